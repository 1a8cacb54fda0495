use proptest::prelude::*;
use rand::SeedableRng;

use super::*;
use crate::{
    formats::ron::Document,
    harness::failing,
    model::Model,
    simulation::{Settings, Simulation, simulate},
    solver::{
        Control,
        tests::{assert_close, changed, model, seeded, solve},
    },
};

fn run(model: &Model, precision: f64) -> Result<Simulation, SolveError> {
    let settings = Settings {
        precision,
        time_limit: std::time::Duration::from_secs(600),
        ..Settings::default()
    };
    simulate(&model.compile().unwrap(), &settings, &Control::default())
}

fn queue(center: &str, rate: f64, rest: &str) -> Model {
    model(
        &format!(r#"(name: "Q", discipline: Fcfs, {center})"#),
        &format!(r#"(name: "W", load: Open(rate: {rate}), {rest})"#),
        "",
    )
}

#[test]
fn losses_match_their_closed_forms() {
    let once = r#"demands: {"Q": 1}"#;
    for (center, rate, rest, failed) in [
        (
            "servers: 10, queue_limit: 0, cv: 2",
            7.0,
            once,
            0.078_740_883,
        ),
        ("servers: 4, queue_limit: 6", 4.5, once, 0.168_254_034),
        ("servers: 10, patience: 2", 10.0, once, 0.103_913_212),
        ("max_wait: 2", 0.5, once, 0.101_28),
        ("", 0.5, r#"timeout: 4, demands: {"Q": 1}"#, f64::exp(-2.0)),
    ] {
        let model = queue(center, rate, rest);
        let found = &run(&model, 0.01).unwrap().solution.workloads[0];
        assert_close(found.failed, failed, 0.025);
        assert_close(
            found.response_time,
            solve(&model).workloads[0].response_time,
            0.025,
        );
    }
}

#[test]
fn the_backoff_doubles_and_counts_in_the_response_time() {
    // Half of the attempts take longer than ln 2, each independently.
    let timeout = 2f64.ln();
    let workload = format!(
        r#"(name: "W", load: Open(rate: 5), timeout: {timeout}, retries: 2, backoff: 3, demands: {{"D": 1}})"#
    );
    let found = run(&model(r#"(name: "D", kind: Delay)"#, &workload, ""), 0.01)
        .unwrap()
        .solution;
    let before = (2.0 * (timeout + 3.0) + (2.0 * timeout + 9.0)) / 7.0;
    assert_close(
        found.workloads[0].response_time,
        before + 1.0 - timeout,
        0.02,
    );
    assert_close(found.workloads[0].failed, 0.125, 0.02);
    assert_close(found.workloads[0].attempts, 1.75, 0.01);
    // Those that were given up on run to their end.
    assert_close(found.centers[0].queue_length, 5.0 * 1.75, 0.02);
}

#[test]
fn balancers_give_the_reference_response_times() {
    let model = queue("copies: 10, cv: 0", 4.0, r#"demands: {"Q": 2}"#);
    for (balance, time) in [("Random", 6.0), ("RoundRobin", 2.21), ("TwoChoices", 3.0)] {
        let model = changed(&model, &[("balance", balance)]);
        assert_close(
            run(&model, 0.015).unwrap().solution.response_time(),
            time,
            0.04,
        );
        assert_close(solve(&model).response_time(), time, 0.1);
    }
}

#[test]
fn each_process_has_threads_and_a_lock_of_its_own() {
    let model = model(
        r#"(name: "Lock", copies: 4, discipline: Fcfs), (name: "IO", kind: Delay)"#,
        r#"(name: "W", load: Open(rate: 56), demands: {"Lock": "50ms", "IO": "50ms"})"#,
        r#"pools: [(name: "Threads", slots: 3, per: "Lock", centers: ["Lock", "IO"])]"#,
    );
    let alone = changed(
        &model,
        &[("Lock.copies", "1"), ("slots", "2"), ("rate", "14")],
    );
    assert_close(
        run(&model, 0.015).unwrap().solution.response_time(),
        0.2384,
        0.03,
    );
    assert_close(
        run(&alone, 0.02).unwrap().solution.response_time(),
        0.4443,
        0.04,
    );
    assert_close(solve(&model).response_time(), 0.2384, 0.1);
}

#[test]
fn a_run_that_tips_over_is_no_steady_state() {
    let storm = r#"timeout: 10, retries: 2, demands: {"Q": 1}"#;
    for center in ["", "queue_limit: 100"] {
        let outcome = run(&queue(center, 0.6, storm), 0.01);
        assert!(
            matches!(outcome, Err(SolveError::Metastable(_))),
            "{center}"
        );
    }
    // Without a healthy state, the storm is the steady one.
    let collapsed = run(&queue("queue_limit: 100", 1.2, storm), 0.05)
        .unwrap()
        .solution;
    assert!(collapsed.failed() > 0.999);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_request_ends_and_every_slot_comes_back(seed in 0..10_000u64, traffic in 0.5..3.0) {
        let text = if seed % 3 == 0 { crate::harness::graphs::model(seed) } else { failing::model(seed / 3) };
        let mut model = Document::read(&text).unwrap().model;
        // Calls that time out, are retried and are turned away must give back what they hold too.
        if !model.operations.is_empty() {
            model = changed(&model, &[("o2.timeout", "30ms"), ("o2.retries", "1"), ("s1.queue_limit", "2")]);
            for pool in 0..model.pools.len() {
                model.pool_mut(pool).per = Some(model.centers[0].name.clone());
            }
        }
        let [network, silent] = [traffic, 0.0].map(|factor| changed(&model, &[("traffic", &factor.to_string())]).compile().unwrap());
        let layout = Layout::new(&network, false).unwrap();
        let mut run = Replication::new(&layout, super::Rng::seed_from_u64(seed));
        let mut all = Tally::new(&layout);
        for horizon in [layout.time_for(20_000.0), 1e7] {
            prop_assert!(run.run_until(horizon, &|_| Ok(())).is_ok());
            all.merge(&run.rounds.pop_back().unwrap());
            run.change_arrivals(&silent.classes.iter().map(|class| class.arrivals).collect::<Vec<_>>());
        }
        prop_assert!(all.ended(0) > 0.0);
        for (c, &arrivals) in all.arrivals.iter().enumerate() {
            prop_assert_eq!(arrivals, all.ended(c));
        }
        prop_assert_eq!((run.jobs.len(), run.requests.len(), run.copies.keepers()), (0, 0, 0));
        prop_assert!(run.lines.iter().all(|line| line.present == 0));
        prop_assert!(run.gates.iter().all(|gate| gate.free == network.pools[gate.pool].slots && gate.waiting.is_empty()));
        prop_assert_eq!(run.alarms.next_time(), f64::INFINITY);
    }

    #[test]
    fn limits_that_are_never_reached_leave_the_run_as_it_is(seed in 0..10_000u64) {
        let plain = Document::read(&crate::harness::services::model(seed)).unwrap().model.compile().unwrap();
        let mut limited = plain.clone();
        for pool in &mut limited.pools {
            pool.admission = crate::model::Admission { queue_limit: Some(1 << 20), max_wait: Some(1e6), patience: None };
        }
        for class in &mut limited.classes {
            class.caller = crate::model::Caller { timeout: Some(1e6), retries: 2, backoff: 1.0 };
        }
        let [plain, limited] = [&plain, &limited].map(|network| {
            let layout = Layout::new(network, false).unwrap();
            let mut run = Replication::new(&layout, super::Rng::seed_from_u64(seed));
            assert!(run.run_until(layout.time_for(5_000.0), &|_| Ok(())).is_ok());
            run.rounds.pop_back().unwrap().responses
        });
        prop_assert_eq!(plain, limited);
    }
}

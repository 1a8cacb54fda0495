//! Expected values are closed forms, or come from the balance equations solved independently.

use proptest::prelude::*;

use crate::{
    formats::ron::Document,
    harness::{failing, services},
    model::{Metric, Model},
    solver::{
        Choice, Method, Solution, SolveError,
        tests::{assert_close, assert_prints_as, changed, model, seeded, solve, try_solve},
    },
};

fn queue(center: &str, rate: f64, caller: &str) -> Model {
    model(
        &format!(r#"(name: "Q", {center})"#),
        &format!(r#"(name: "W", load: Open(rate: {rate}), {caller} demands: {{"Q": 1}})"#),
        "",
    )
}

fn exact(model: &Model) -> Solution {
    let solution = solve(model);
    assert!(solution.exact && solution.method == Method::Shedding);
    solution
}

fn value(model: &Model, name: &str) -> f64 {
    exact(model)
        .value(Metric::resolve(model, name).unwrap())
        .unwrap()
}

#[test]
fn erlang_b_holds_whatever_the_cv() {
    for (servers, rate, lost) in [
        (10, 7.0, "0.0787408830"),
        (100, 90.0, "0.0269573805"),
        (1000, 950.0, "0.0036492937"),
    ] {
        for cv in [0.0, 1.0, 3.0] {
            let model = queue(
                &format!("servers: {servers}, queue_limit: 0, discipline: Fcfs, cv: {cv}"),
                rate,
                "",
            );
            assert_prints_as(value(&model, "Q.turned_away"), lost);
            assert_prints_as(value(&model, "W.failed"), lost);
            assert_close(value(&model, "W.response_time"), 1.0, 1e-9);
        }
    }
}

#[test]
fn a_bounded_queue_is_m_m_c_k() {
    for discipline in ["Fcfs", "Ps"] {
        let model = queue(
            &format!("servers: 4, queue_limit: 6, discipline: {discipline}"),
            4.5,
            "",
        );
        assert_prints_as(value(&model, "Q.turned_away"), "0.1682540341");
        assert_prints_as(value(&model, "Q.queue_length"), "6.6899025175");
        assert_prints_as(value(&model, "W.response_time"), "1.7873786766");
    }
}

#[test]
fn patience_is_erlang_a() {
    let model = queue("servers: 10, patience: 2, discipline: Fcfs", 10.0, "");
    assert_prints_as(value(&model, "Q.abandoned"), "0.1039132123");
    assert_prints_as(value(&model, "Q.wait_probability"), "0.6196552309");
    assert_prints_as(10.0 * value(&model, "Q.wait_time"), "2.0782642465");
}

#[test]
fn a_longest_wait_has_barrers_closed_form() {
    let model = queue("max_wait: 2, discipline: Fcfs", 0.5, "");
    assert_prints_as(value(&model, "Q.abandoned"), "0.10128");
    // The virtual wait has the density p₀ρe^(-(1-ρ)v) up to the limit, and p₀ = 1 - ρ(1 - lost).
    let empty = 1.0 - 0.5 * (1.0 - 0.101_285);
    let wait_p80 = -2.0 * f64::ln(1.0 - (0.8 - empty) / empty);
    assert_close(value(&model, "Q.wait_p80"), wait_p80, 1e-3);
    assert_close(value(&model, "Q.wait_p95"), 2.0, 1e-9);
}

#[test]
fn with_room_for_one_the_wait_is_one_service() {
    // Of those let in at load 1, half find the server busy.
    let model = queue("queue_limit: 1, discipline: Fcfs", 1.0, "");
    assert_close(value(&model, "Q.wait_p90"), 5f64.ln(), 1e-4);
}

#[test]
fn a_timeout_cuts_the_exponential_response_time_of_m_m_1() {
    let model = queue("discipline: Fcfs", 0.5, "timeout: 4,");
    let late = f64::exp(-2.0);
    assert_close(value(&model, "W.failed"), late, 1e-9);
    assert_close(
        value(&model, "W.response_time"),
        2.0 - 4.0 * late / (1.0 - late),
        1e-9,
    );
    assert_close(value(&model, "Q.utilization"), 0.5, 1e-9);
}

#[test]
fn a_pool_in_each_copy_waits_more_than_one_for_all() {
    let model = model(
        r#"(name: "App", copies: 5), (name: "DB", kind: Delay)"#,
        r#"(name: "W", load: Open(rate: 800), demands: {"DB": "100ms"})"#,
        r#"pools: [(name: "P", slots: 20, per: "App", centers: ["DB"])]"#,
    );
    assert_prints_as(value(&model, "P.wait_probability"), "0.256");
    assert_prints_as(1e3 * value(&model, "P.wait_time"), "6.40");
    assert_close(value(&model, "P.utilization"), 0.8, 1e-9);
    let common = changed(&model, &[("P.per", ""), ("P.slots", "100")]);
    assert_prints_as(1e3 * solve(&common).pools[0].wait_time, "0.098");
}

#[test]
fn retries_swell_the_load_as_their_fixed_point_says() {
    let found = solve(&queue("discipline: Fcfs", 0.6, "timeout: 10, retries: 2,"));
    let attempts = found.workloads[0].attempts;
    let fails = f64::exp(-10.0 * (1.0 - 0.6 * attempts));
    assert_close(attempts, 1.0 + fails + fails * fails, 1e-7);
    assert_close(found.workloads[0].failed, fails.powi(3), 1e-6);
    assert!(attempts < 1.1 && !found.exact);
    let beyond = queue("discipline: Fcfs", 0.7, "timeout: 10, retries: 2,")
        .compile()
        .unwrap();
    assert!(
        matches!(try_solve(&beyond, Choice::Auto), Err(SolveError::Overloaded(why)) if why.to_string().contains("retry storm"))
    );
}

#[test]
fn other_methods_refuse_what_they_would_ignore() {
    let network = queue("queue_limit: 3", 0.9, "").compile().unwrap();
    let refusal = try_solve(&network, Choice::Use(Method::Mva)).unwrap_err();
    assert!(
        refusal.to_string().contains("Q limits its queue"),
        "{refusal}"
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn limits_too_large_to_bind_change_nothing(seed in 0..10_000u64) {
        let model = Document::read(&services::model(seed)).unwrap().model;
        let mut limited = model.clone();
        let mut set = |name: String, value| limited.set_named(&name, &crate::model::Literal::typed(value)).unwrap();
        for name in model.center_names().chain(model.pool_names()) {
            set(format!("{name}.queue_limit"), "1000000000");
        }
        for name in model.workload_names() {
            set(format!("{name}.timeout"), "1000h");
            set(format!("{name}.retries"), "3");
        }
        let [plain, limited] = [&model, &limited].map(solve);
        prop_assert_eq!((plain.workloads, plain.centers), (limited.workloads, limited.centers));
    }

    #[test]
    fn what_is_served_fits_the_servers_and_covers_the_successes(seed in 0..10_000u64) {
        let network = Document::read(&failing::model(seed)).unwrap().model.compile().unwrap();
        let found = match try_solve(&network, Choice::Auto) {
            Err(SolveError::Overloaded(_)) => return Ok(()),
            found => found.unwrap(),
        };
        let app = &found.centers[0];
        let work: f64 = app.workloads.iter().zip(&found.workloads).map(|(pair, own)| pair.demand * own.offered).sum();
        prop_assert!(work < 1.03 * network.stations[0].capacity());
        prop_assert!(found.throughput() <= app.throughput * (1.0 + 1e-9));
        prop_assert!(found.workloads.iter().all(|each| (0.0..=1.0).contains(&each.failed) && each.attempts >= 1.0));
    }
}

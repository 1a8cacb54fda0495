use super::*;
use crate::{
    model::{CenterResult, Metric, Model, WorkloadResult},
    solver::{
        Choice, Method,
        tests::{
            assert_close, assert_same, changed, model, random::Shape, sample, solve, solve_by,
            try_solve,
        },
    },
};

fn settings(seed: u64, precision: f64) -> Settings {
    Settings {
        seed,
        precision,
        time_limit: Duration::from_secs(600),
        ..Settings::default()
    }
}

fn run(model: &Model, precision: f64) -> Simulation {
    simulate(
        &model.compile().unwrap(),
        &settings(1, precision),
        &Control::default(),
    )
    .unwrap()
}

fn open_queue(center: &str, rate: f64) -> Model {
    model(
        &format!(r#"(name: "Q", {center})"#),
        &format!(r#"(name: "W", load: Open(rate: {rate}), demands: {{"Q": 1}})"#),
        "",
    )
}

#[test]
fn intervals_cover_the_exact_values_about_95_times_in_100() {
    let (mut covered, mut all) = (0, 0);
    for seed in 0..120 {
        let network = Shape {
            closed: 2,
            open: 1,
            users: 6,
            stations: 3,
            ..Shape::ANYTHING
        }
        .network(seed);
        let exact = try_solve(&network, Choice::Exact).unwrap();
        let simulation = simulate(&network, &settings(seed, 0.08), &Control::default()).unwrap();
        for &(metric, width) in &simulation.half_widths {
            let is_main = matches!(
                metric,
                Metric::Workload(_, WorkloadResult::Throughput | WorkloadResult::ResponseTime)
                    | Metric::Center(_, CenterResult::QueueLength)
            );
            if is_main && width > 1e-9 {
                all += 1;
                covered += u32::from(
                    (simulation.solution.value(metric).unwrap() - exact.value(metric).unwrap())
                        .abs()
                        <= width,
                );
            }
        }
    }
    let share = f64::from(covered) / f64::from(all);
    println!(
        "{covered} of {all} intervals cover the exact value: {:.1}%",
        100.0 * share
    );
    assert!((0.90..=0.99).contains(&share));
}

#[test]
fn a_seed_gives_one_answer_on_any_number_of_threads() {
    let network = sample("connection-pool").compile().unwrap();
    let with = |seed, threads| {
        simulate(
            &network,
            &Settings {
                threads,
                ..settings(seed, 0.1)
            },
            &Control::default(),
        )
        .unwrap()
    };
    assert_eq!(with(7, 1), with(7, 5));
    assert_ne!(with(7, 1).solution, with(8, 1).solution);
}

#[test]
fn mm1_response_times_are_exponential() {
    let simulation = run(&open_queue("discipline: Fcfs", 0.5), 0.01);
    for (share, found) in [0.5f64, 0.9, 0.95, 0.99]
        .into_iter()
        .zip(simulation.solution.workloads[0].percentiles.unwrap())
    {
        assert_close(found, -2.0 * (1.0 - share).ln(), 0.025);
    }
    assert_close(
        simulation.histograms[0].share_below(2.0),
        1.0 - (-1f64).exp(),
        0.01,
    );
}

#[test]
fn mg1_follows_pollaczek_khinchine() {
    for cv in [0.0, 0.3, 0.8, 2.5] {
        let simulation = run(
            &open_queue(&format!("discipline: Fcfs, cv: {cv}"), 0.6),
            0.015,
        );
        assert_close(
            simulation.solution.workloads[0].response_time,
            1.0 + 0.6 * (1.0 + cv * cv) / (2.0 * 0.4),
            0.03,
        );
        assert_close(
            simulation.solution.centers[0].utilization.unwrap(),
            0.6,
            0.015,
        );
    }
}

#[test]
fn priority_queues_follow_cobham() {
    for (scenario, expected) in [(None, [0.0125, 1.0125]), (Some(0), [0.1625, 0.9625])] {
        let simulation = run(&sample("priorities").in_scenario(scenario).unwrap(), 0.015);
        for (found, expected) in simulation.solution.workloads.iter().zip(expected) {
            assert_close(found.response_time, expected, 0.03);
        }
    }
}

#[test]
fn every_discipline_with_nested_pools_matches_the_markov_chain() {
    let workloads = r#"(name: "U", load: Batch(jobs: 2), priority: 1, demands: {"C": 1, "A": "2 x 0.5", "B": "0.5 x 1"}),
        (name: "V", load: Terminal(users: 2, think: 1), route: [(center: "A", service: 2, next: {"B": 0.7}), (center: "B", service: 0.5, next: {"A": 0.2})])"#;
    let pools = r#"pools: [(name: "Inner", slots: 1, centers: ["B"]), (name: "Outer", slots: 3, centers: ["A", "B"])]"#;
    for discipline in crate::model::Discipline::NAMES {
        for shape in ["servers: 2", "speedup: [1, 1.5]"] {
            let centers = format!(
                r#"(name: "A", {shape}, discipline: {discipline}, cv: 1.5), (name: "B", copies: 2), (name: "C", kind: Delay)"#
            );
            let model = model(&centers, workloads, pools);
            let exact = solve_by(&model, Method::Markov);
            let found = run(&model, 0.02).solution;
            assert_same(&found, &exact, 0.05);
            for (found, exact) in found.pools.iter().zip(&exact.pools) {
                assert_close(found.wait_probability, exact.wait_probability, 0.06);
                assert_close(found.utilization, exact.utilization, 0.04);
            }
        }
    }
}

#[test]
fn disks_lose_rotations_about_as_knadlers_formula_says() {
    let model = sample("knadler-channel");
    let analytic = solve(&model);
    let simulated = run(&model, 0.02).solution;
    assert_close(
        simulated.channels[0].utilization,
        analytic.channels[0].utilization,
        0.03,
    );
    assert_close(
        simulated.centers[1].workloads[0].demand,
        analytic.centers[1].workloads[0].demand,
        0.04,
    );
    assert!(simulated.centers[1].workloads[0].demand > 1.05 * 9.0 * 0.0433);
}

#[test]
fn overlapping_pools_that_deadlock_are_named() {
    let class = |name, [a, b, c]: [&str; 3]| {
        let step =
            |center, next| format!(r#"(center: "{center}", service: 1, next: {{"{next}": 1}}),"#);
        format!(
            r#"(name: "{name}", load: Batch(jobs: 2), route: [{}{}(center: "{c}", service: 1)]),"#,
            step(a, b),
            step(b, c)
        )
    };
    let pools = r#"pools: [(name: "P", slots: 1, centers: ["A", "B"]), (name: "Q", slots: 1, centers: ["B", "C"])]"#;
    let model = model(
        r#"(name: "A"), (name: "B"), (name: "C")"#,
        &(class("U", ["A", "B", "C"]) + &class("V", ["C", "B", "A"])),
        pools,
    );
    let error = simulate(
        &model.compile().unwrap(),
        &settings(1, 0.1),
        &Control::default(),
    )
    .unwrap_err();
    assert!(error.to_string().contains("P and Q deadlock"), "{error}");
}

#[test]
fn the_time_limit_is_reported_and_cancelling_gives_nothing() {
    let network = changed(&sample("central-server"), &[("jobs", "2")])
        .compile()
        .unwrap();
    let brief = Settings {
        time_limit: Duration::from_millis(500),
        ..settings(1, 1e-9)
    };
    let simulation = simulate(&network, &brief, &Control::default()).unwrap();
    assert_eq!(simulation.stop, StoppedBy::TimeLimit);
    assert!(simulation.solution.warnings[0].contains("time limit of 0.5 s"));
    let control = Control::default();
    control.cancel();
    assert_eq!(
        simulate(&network, &brief, &control),
        Err(SolveError::Cancelled)
    );
}

#[test]
fn waits_are_erlangs_whoever_does_the_waiting() {
    // Erlang's C for 4 servers and a load of 3 is 27/53, and the queue drains at the rate 1.
    let probability: f64 = 27.0 / 53.0;
    let pooled = model(
        r#"(name: "D", kind: Delay)"#,
        r#"(name: "W", load: Open(rate: 3), demands: {"D": 1})"#,
        r#"pools: [(name: "Q", slots: 4, centers: ["D"])]"#,
    );
    for model in [
        open_queue("servers: 4, discipline: Fcfs", 3.0),
        open_queue("servers: 4", 3.0),
        pooled,
    ] {
        let solution = run(&model, 0.01).solution;
        let value = |name| {
            solution
                .value(Metric::resolve(&model, name).unwrap())
                .unwrap()
        };
        assert_close(value("Q.wait_probability"), probability, 0.02);
        assert_close(value("Q.wait_time"), probability, 0.04);
        assert_close(value("Q.wait_p90"), (probability / 0.1).ln(), 0.04);
    }
}

#[test]
fn intervals_of_percentiles_cover_the_exact_ones() {
    let network = open_queue("discipline: Fcfs", 0.6).compile().unwrap();
    let mut covered = 0;
    for seed in 0..50 {
        let solution = simulate(&network, &settings(seed, 0.05), &Control::default())
            .unwrap()
            .solution;
        for percentile in crate::model::Percentile::USUAL {
            let tail = solution.tail(Metric::percentile_of(0, percentile)).unwrap();
            let exact = -(1.0 - percentile.share()).ln() / 0.4;
            assert!(tail.accuracy.range().size() < 0.25);
            covered += usize::from(
                (tail.accuracy.range().low..=tail.accuracy.range().high)
                    .contains(&(exact / tail.value)),
            );
        }
    }
    assert!((175..200).contains(&covered), "{covered} of 200");
}

#[test]
fn an_exact_number_of_visits_takes_the_time_of_just_that_many() {
    let model = model(
        r#"(name: "A", kind: Delay, cv: 0), (name: "B", kind: Delay, cv: 0)"#,
        r#"(name: "W", load: Open(rate: 1), demands: {"A": "exactly 10 x 5ms", "B": "exactly 2.2 x 1s"})"#,
        "",
    );
    let solution = run(&model, 0.01).solution;
    assert_eq!(
        [1.0, 75.0, 85.0, 99.9].map(|percent| solution.percentile(0, percent)),
        [2.05, 2.05, 3.05, 3.05].map(Some)
    );
}

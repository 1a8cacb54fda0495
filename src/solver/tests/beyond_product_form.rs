//! Variable service, priorities, pools and channels. `--nocapture` shows the measured errors.

use rand::{RngExt, SeedableRng};

use super::{random::Shape, *};
use crate::model::{Discipline, Name, Service, SlotPool};

#[test]
fn a_model_without_product_form_is_never_called_exact_by_mva() {
    let unequal = changed(&sample("two-classes"), &[("Disk.discipline", "Fcfs")]);
    let cases = [
        (sample("balbo-denning"), "CPU serves in turn with a cv of 5"),
        (unequal, "Disk serves in turn, but its visits differ"),
        (sample("priorities"), "Worker serves by priority"),
        (sample("knadler-memory"), "slot of Memory"),
        (sample("knadler-channel"), "channel Channel"),
    ];
    for (model, reason) in cases {
        let solution = solve_by(&model, Method::Mva);
        assert!(
            !solution.exact
                && solution
                    .warnings
                    .iter()
                    .any(|warning| warning.contains(reason)),
            "{:?}",
            solution.warnings
        );
    }
}

#[test]
fn sharing_and_last_come_disciplines_ignore_the_cv() {
    let centers = |extra| format!(r#"(name: "A", servers: 2, {extra}), (name: "B")"#);
    let workloads = r#"(name: "U", load: Batch(jobs: 2), demands: {"A": 3, "B": 1}), (name: "V", load: Terminal(users: 2, think: 1), demands: {"A": 1})"#;
    let expected = solve(&model(&centers(""), workloads, ""));
    for extra in ["cv: 3", "discipline: Lcfs, cv: 0.75", "discipline: Lcfs"] {
        let model = model(&centers(extra), workloads, "");
        assert!(solve(&model).exact);
        assert_same(&solve_by(&model, Method::Markov), &expected, 1e-9);
    }
}

#[test]
fn the_markov_chain_matches_independent_solutions() {
    // Computed from the same chains by a separate program.
    let variable = |settings: &[_]| {
        solve(&changed(&sample("balbo-denning"), settings)).workloads[0].throughput
    };
    assert_close(variable(&[("CPU.cv", "0.5")]), 1.774_139_680_470_035, 1e-10);
    assert_close(
        variable(&[("Disk 1.cv", "5"), ("Disk 2.cv", "5")]),
        1.391_753_507_608_112,
        1e-10,
    );
    let route = r#"(name: "U", load: Terminal(users: 20, think: 10), route: [(center: "C", service: 0.02, next: {"D": 0.5, "E": 0.4}),
        (center: "D", service: 0.05, next: {"C": 1}), (center: "E", service: 0.08, next: {"C": 1})])"#;
    let memory = model(
        r#"(name: "C"), (name: "D"), (name: "E")"#,
        route,
        r#"pools: [(name: "M", slots: 4, centers: ["C", "D", "E"])]"#,
    );
    assert_close(
        solve(&memory).workloads[0].response_time,
        1.464_239_211_082_02,
        1e-10,
    );
    assert_close(
        solve_by(&memory, Method::Fesc).workloads[0].response_time,
        1.464_239_211_082_02,
        0.015,
    );
}

#[test]
fn ignoring_a_high_cv_overstates_utilization_as_balbo_and_denning_found() {
    let model = changed(&sample("balbo-denning"), &[("CPU.cv", "10")]);
    let [ignored, exact] = [Method::Mva, Method::Markov]
        .map(|method| solve_by(&model, method).centers[0].utilization.unwrap());
    assert!(
        (0.10..0.17).contains(&(ignored / exact - 1.0)),
        "{ignored} against {exact}"
    );
}

#[test]
fn one_variable_queue_with_terminals_follows_takacs() {
    // The finite-source M/G/1 queue, for Erlang-4 service of mean 1: Marie's method is exact for it
    // too.
    let (users, think) = (6, 5.0);
    let transform = |s: f64| (1.0 + s / 4.0).powi(-4);
    let mut terms = vec![1.0];
    for k in 1..users {
        let at = transform(f64::from(k) / think);
        terms.push(terms[k as usize - 1] * f64::from(users - k) / f64::from(k) * (1.0 - at) / at);
    }
    let idle = 1.0 / (1.0 + f64::from(users) / think * terms.iter().sum::<f64>());
    let model = model(
        r#"(name: "Q", discipline: Fcfs, cv: 0.5)"#,
        r#"(name: "U", load: Terminal(users: 6, think: 5), demands: {"Q": 1})"#,
        "",
    );
    assert_close(
        solve_by(&model, Method::Markov).workloads[0].throughput,
        1.0 - idle,
        1e-10,
    );
    assert_close(
        solve_by(&model, Method::Marie).workloads[0].throughput,
        1.0 - idle,
        1e-5,
    );
}

#[test]
fn open_queues_follow_pollaczek_khinchine_and_cobham() {
    let queue = model(
        r#"(name: "Q", discipline: Fcfs, cv: 3)"#,
        r#"(name: "W", load: Open(rate: 8), demands: {"Q": 0.1})"#,
        "",
    );
    assert!(solve(&queue).exact);
    assert_close(
        solve(&queue).workloads[0].response_time,
        0.1 + 0.8 * 0.1 * (1.0 + 9.0) / (2.0 * 0.2),
        1e-12,
    );
    assert!(!solve_by(&changed(&queue, &[("servers", "4")]), Method::OpenQueues).exact);

    // Loads 0.2 and 0.6; mean residual work 0.2 × 0.01 + 0.6 × 0.2 = 0.122.
    let responses = |scenario| {
        solve(&sample("priorities").in_scenario(scenario).unwrap())
            .workloads
            .iter()
            .map(|w| w.response_time)
            .collect::<Vec<_>>()
    };
    let expected = [
        (None, [0.01 / 0.8, 0.2 / 0.8 + 0.122 / (0.8 * 0.2)]),
        (Some(0), [0.01 + 0.122 / 0.8, 0.2 + 0.122 / (0.8 * 0.2)]),
        (Some(1), [0.01 + 0.122 / 0.2, 0.2 + 0.122 / 0.2]),
    ];
    for (scenario, expected) in expected {
        for (found, expected) in responses(scenario).into_iter().zip(expected) {
            assert_close(found, expected, 1e-12);
        }
        let iterated = solve_by(
            &sample("priorities").in_scenario(scenario).unwrap(),
            Method::Corrected,
        );
        for (found, expected) in iterated.workloads.iter().zip(expected) {
            assert_close(found.response_time, expected, 1e-5);
        }
    }
}

#[test]
fn a_pool_around_a_delay_is_a_multi_server_queue() {
    let pool = r#"pools: [(name: "P", slots: 2, centers: ["D"])]"#;
    let pooled = |rate| {
        model(
            r#"(name: "D", kind: Delay)"#,
            &format!(r#"(name: "W", load: Open(rate: {rate}), demands: {{"D": 1}})"#),
            pool,
        )
    };
    let solution = solve(&pooled(1));
    // M/M/2 at half load.
    assert_close(solution.pools[0].wait_probability, 1.0 / 3.0, 1e-9);
    assert_close(solution.pools[0].wait_time, 1.0 / 3.0, 1e-9);
    assert_close(solution.pools[0].time_inside, 1.0, 1e-9);
    assert_eq!(solution.bottleneck(), Some("P"));
    let error = try_solve(&pooled(3).compile().unwrap(), Choice::Auto)
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("Overloaded: P") && error.contains("2/s"),
        "{error}"
    );
}

#[test]
fn channel_retries_follow_knadlers_formula() {
    let disk = |name| {
        format!(
            r#"(name: "{name}", disk: (channel: "C", seek: "20ms", latency: "8ms", transfer: "10ms", rotation: "16ms")),"#
        )
    };
    let model = model(
        &(disk("A") + &disk("B")),
        r#"(name: "W", load: Open(rate: 5), demands: {"A": "3 visits", "B": "1 visit"})"#,
        "",
    );
    let solution = solve(&model);
    assert_close(solution.channels[0].utilization, 0.2, 1e-12);
    assert_close(
        solution.centers[0].workloads[0].demand,
        3.0 * (0.038 + 0.016 * 0.05 / 0.8),
        1e-12,
    );
    assert_close(
        solution.centers[1].workloads[0].demand,
        0.038 + 0.016 * 0.15 / 0.8,
        1e-12,
    );

    let closed = solve(&sample("knadler-channel"));
    let busy = closed.workloads[0].throughput * 9.0 * 0.01;
    assert_close(
        closed.centers[1].workloads[0].demand,
        9.0 * (0.0433 + 0.0167 * 0.75 * busy / (1.0 - busy)),
        1e-6,
    );
}

#[test]
fn what_no_method_covers_points_to_the_simulator() {
    let mut model = sample("priorities");
    model.pools = super::model(
        r#"(name: "Worker")"#,
        "",
        r#"pools: [(name: "P", slots: 3, centers: ["Worker"])]"#,
    )
    .pools;
    let error = try_solve(&model.compile().unwrap(), Choice::Auto).unwrap_err();
    assert!(
        matches!(&error, SolveError::Unsupported(why) if why.to_string().contains("simulate")),
        "{error}"
    );
}

/// Mean and worst throughput error against the Markov chain, over 200 random networks as `alter`
/// changes them.
fn errors(
    label: &str,
    shape: Shape,
    method: Method,
    alter: impl Fn(&mut Network, &mut dyn FnMut() -> f64),
) -> (f64, f64) {
    let mut errors = Vec::new();
    for seed in 0..200 {
        let mut network = shape.network(seed);
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(!seed);
        alter(&mut network, &mut || rng.random_range(0.0..1.0));
        let Ok(exact) = try_solve(&network, Choice::Use(Method::Markov)) else {
            continue;
        };
        let found = try_solve(&network, Choice::Use(method))
            .unwrap_or_else(|error| panic!("{label}, seed {seed}: {error}"));
        errors.extend(
            found
                .workloads
                .iter()
                .zip(&exact.workloads)
                .map(|(a, b)| relative_error(a.throughput, b.throughput)),
        );
    }
    assert!(errors.len() >= 150);
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!(
        "{label}, {}: mean {:.2}%, worst {:.1}%",
        method.title(),
        100.0 * mean,
        100.0 * worst
    );
    (mean, worst)
}

const TINY: Shape = Shape {
    closed: 2,
    open: 0,
    users: 3,
    stations: 3,
    servers: 1,
    speedups: false,
    copies: 1,
};

fn discipline_at_queues(
    network: &mut Network,
    discipline: Discipline,
    mut cv: impl FnMut() -> f64,
) {
    let mut stations = network.stations.to_vec();
    for s in stations.iter_mut().filter(|s| s.service != Service::Delay) {
        s.discipline = discipline;
        s.cv = cv();
    }
    network.stations = stations.into();
}

#[test]
fn methods_for_variable_service_beat_ignoring_it() {
    let vary = |network: &mut Network, random: &mut dyn FnMut() -> f64| {
        discipline_at_queues(network, Discipline::Fcfs, || 0.5 * 10f64.powf(random()))
    };
    let [ignored, marie, epf, corrected] =
        [Method::Mva, Method::Marie, Method::Epf, Method::Corrected].map(|method| {
            errors(
                "cv 0.5 to 5",
                Shape {
                    closed: 1,
                    users: 10,
                    ..TINY
                },
                method,
                vary,
            )
        });
    assert!(marie.0 < 0.02 && marie.1 < 0.12 && epf.0 < ignored.0 && corrected.0 < ignored.0);
}

#[test]
fn corrected_mva_beats_ignoring_unequal_service_and_priorities() {
    for discipline in [Discipline::Fcfs, Discipline::Priority, Discipline::Hol] {
        let rank = |network: &mut Network, _: &mut dyn FnMut() -> f64| {
            discipline_at_queues(network, discipline, || 1.0);
            network.classes[0].priority = 1;
        };
        let [ignored, corrected] = [Method::Convolution, Method::Corrected].map(|method| {
            errors(
                discipline.name(),
                Shape { servers: 2, ..TINY },
                method,
                rank,
            )
        });
        assert!(corrected.0 < 0.6 * ignored.0);
    }
}

#[test]
fn flow_equivalence_beats_ignoring_a_pool() {
    let limit = |network: &mut Network, random: &mut dyn FnMut() -> f64| {
        let stations = (0..network.stations.len() - usize::from(random() < 0.5)).collect();
        network.pools.push(SlotPool::new(
            Name::lossy("P"),
            1 + (3.0 * random()) as u32,
            stations,
        ));
    };
    for (label, shape, most) in [
        (
            "pool, one workload",
            Shape {
                closed: 1,
                users: 12,
                ..TINY
            },
            0.01,
        ),
        ("pool, two workloads", Shape { users: 4, ..TINY }, 0.04),
    ] {
        let [ignored, fesc] =
            [Method::Mva, Method::Fesc].map(|method| errors(label, shape, method, limit));
        assert!(fesc.0 < most && fesc.0 < ignored.0 / 2.0);
    }
}

#[test]
fn the_example_in_the_manual_solves_at_every_load() {
    let page = include_str!("../../../docs/model-file.md");
    let shop = crate::formats::Document::read(
        page.split("```ron")
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap(),
    )
    .unwrap()
    .model;
    for tenths in 5..=40 {
        let network = changed(&shop, &[("load", &format!("{tenths}0%"))])
            .compile()
            .unwrap();
        for budget in [0.0, 0.1] {
            let solved = crate::solver::solve(
                &network,
                &crate::solver::Options::new(Choice::Auto, budget),
                &Default::default(),
            );
            assert_eq!(solved.err(), None, "at {tenths} tenths, within {budget} s");
        }
    }
}

#[test]
fn a_workload_without_arrivals_is_not_given_the_time_of_another_discipline() {
    let idle = changed(&super::sample("priorities"), &[("Urgent.rate", "0")]);
    assert_eq!(solve(&idle).workloads[0].response_time, 0.0);
    assert_close(
        solve(&changed(&idle, &[("discipline", "Ps")])).workloads[0].response_time,
        0.01 / (1.0 - 0.6),
        1e-12,
    );
}

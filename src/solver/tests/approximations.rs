//! The accuracy and robustness of Linearizer and Bard-Schweitzer. `--nocapture` shows the measured
//! errors.

use super::{properties::for_textbook, random::Shape, *};
use crate::solver::bounds::{Asymptotes, Subject};

/// The mean and the worst relative error in the throughput of closed workloads.
fn errors(shape: Shape, method: Method, models: u64) -> (f64, f64) {
    let mut errors = Vec::new();
    for network in (0..models).map(|seed| shape.network(seed)) {
        let [exact, found] =
            [Choice::Exact, Choice::Use(method)].map(|choice| try_solve(&network, choice).unwrap());
        let closed = (0..network.classes.len()).filter(|&c| !network.classes[c].is_open());
        errors.extend(
            closed.map(|c| {
                relative_error(found.workloads[c].throughput, exact.workloads[c].throughput)
            }),
        );
    }
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!(
        "{}, up to {} servers: mean {:.3}%, worst {:.2}%",
        method.title(),
        shape.servers,
        100.0 * mean,
        100.0 * worst
    );
    (mean, worst)
}

const SMALL: Shape = Shape {
    closed: 3,
    open: 1,
    users: 20,
    stations: 6,
    servers: 16,
    speedups: false,
    copies: 3,
};
const LARGE: Shape = Shape {
    closed: 2,
    users: 120,
    servers: 64,
    ..SMALL
};

#[test]
fn linearizer_is_within_a_fraction_of_a_percent() {
    for shape in [
        Shape {
            servers: 1,
            ..SMALL
        },
        SMALL,
        LARGE,
    ] {
        let (mean, worst) = errors(shape, Method::Linearizer, 1_000);
        assert!(mean < 0.003 && worst < 0.02, "mean {mean}, worst {worst}");
    }
}

#[test]
fn schweitzer_is_within_a_few_percent() {
    for shape in [
        Shape {
            servers: 1,
            ..SMALL
        },
        SMALL,
        LARGE,
    ] {
        let (mean, worst) = errors(shape, Method::Schweitzer, 1_000);
        assert!(mean < 0.03 && worst < 0.25, "mean {mean}, worst {worst}");
    }
}

#[test]
fn linearizer_matches_the_textbook() {
    let mut compared = 0;
    for seed in 0..200 {
        let network = Shape {
            closed: 6,
            open: 0,
            users: 60,
            copies: 1,
            ..Shape::SINGLE_SERVERS
        }
        .network(seed);
        let found = try_solve(&network, Choice::Use(Method::Linearizer)).unwrap();
        let problem = for_textbook(&network);
        let expected = problem.linearizer(1e-14);
        // The textbook can load a queue past 100% or serve faster than its demand. Kneepoint
        // corrects both.
        let load = |k: usize| {
            problem
                .demands
                .iter()
                .zip(&expected.throughputs)
                .map(|(demands, x)| demands[k] * x)
                .sum::<f64>()
        };
        let too_quick = problem
            .demands
            .iter()
            .flatten()
            .zip(expected.residences.iter().flatten())
            .any(|(demand, time)| time < demand);
        if too_quick || (0..problem.demands[0].len()).any(|k| load(k) > 1.0) {
            continue;
        }
        compared += 1;
        for (found, expected) in found.workloads.iter().zip(expected.throughputs) {
            assert_close(found.throughput, expected, 1e-9);
        }
    }
    assert!(compared > 100, "only {compared} models were compared");
}

#[test]
fn auto_answers_within_bounds_at_any_size() {
    for (users, servers) in [
        (3, 4),
        (1_000, 1),
        (1_000, 256),
        (1_000_000, 1),
        (1_000_000, 2_048),
        (1_000_000_000, 1),
        (1_000_000_000, 64),
    ] {
        for seed in 0..150 {
            let network = Shape {
                closed: 8,
                open: 2,
                users,
                stations: 12,
                servers,
                speedups: servers > 1,
                copies: 20,
            }
            .network(seed);
            let outcome = crate::solver::solve(
                &network,
                &Options::new(Choice::Auto, 0.0),
                &Control::default(),
            );
            let solution = outcome.unwrap_or_else(|error| {
                panic!("{users} users, {servers} servers, seed {seed}: {error}")
            });
            for (c, workload) in solution.workloads.iter().enumerate() {
                let bounds =
                    Asymptotes::of(&network, Subject::Workload(c), &Control::default()).unwrap();
                assert!(
                    workload.throughput
                        <= bounds
                            .ceilings
                            .iter()
                            .fold(bounds.light_load, |low, c| low.min(c.throughput))
                            * (1.0 + 1e-9)
                );
            }
        }
    }
}

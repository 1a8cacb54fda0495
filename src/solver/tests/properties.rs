//! Identities that every solution must satisfy, on seeded random networks.

use proptest::prelude::*;

use super::{random::Shape, *};
use crate::{
    model::{Arrivals, Class, Service, Station},
    solver::{
        Distributions,
        bounds::{Asymptotes, Subject, Tighter},
        solve_all, textbook,
    },
};

fn by(network: &Network, method: Method) -> Solution {
    try_solve(network, Choice::Use(method)).unwrap()
}

fn exact(network: &Network) -> Solution {
    try_solve(network, Choice::Exact).unwrap()
}

fn with_stations(network: &Network, change: impl Fn(&Station) -> Station) -> Network {
    Network {
        stations: network.stations.iter().map(change).collect(),
        ..network.clone()
    }
}

/// `network`, which has single-server queues and closed classes only, for the textbook methods.
pub fn for_textbook(network: &Network) -> textbook::Network {
    let (delays, queues): (Vec<_>, Vec<_>) =
        (0..network.stations.len()).partition(|&k| network.stations[k].is_delay());
    textbook::Network {
        users: network
            .classes
            .iter()
            .map(|class| class.users() as usize)
            .collect(),
        think: network
            .classes
            .iter()
            .map(|class| class.think() + delays.iter().map(|&k| class.demands[k]).sum::<f64>())
            .collect(),
        demands: network
            .classes
            .iter()
            .map(|class| queues.iter().map(|&k| class.demands[k]).collect())
            .collect(),
    }
}

fn check_against_textbook(network: &Network) {
    let solution = by(network, Method::Mva);
    let expected = for_textbook(network).mva();
    for (c, workload) in solution.workloads.iter().enumerate() {
        assert_close(workload.throughput, expected.throughputs[c], 1e-11);
        let queues = solution
            .centers
            .iter()
            .filter(|center| center.utilization.is_some());
        for (center, &time) in queues.zip(&expected.residences[c]) {
            assert_close(center.workloads[c].residence_time, time, 1e-10)
        }
    }
}

const TEXTBOOK: Shape = Shape {
    open: 0,
    copies: 1,
    ..Shape::SINGLE_SERVERS
};

#[test]
fn large_lattices_match_the_textbook() {
    // These take the paths for two threads, for many axes, and for constants too large for `f64`.
    for users in [
        &[40, 35, 30, 25][..],
        &[2, 1, 3, 2, 1, 2, 3, 2, 1],
        &[900, 1_100],
        &[1_500, 20, 12, 9],
        &[5_000],
    ] {
        let stations: Vec<_> = (0..9)
            .map(|k| {
                Station::new(
                    crate::model::Name::lossy(&k.to_string()),
                    Service::Servers(1),
                )
            })
            .collect();
        let class = |(c, &users): (usize, &u64)| {
            let demands = (0..9)
                .map(|k| 0.002 * 3f64.powi(((5 * c + 2 * k) % 7) as i32))
                .collect();
            Class::new(
                stations[c].name.clone(),
                Arrivals::Closed {
                    users,
                    think: c as f64 * 3.0,
                },
                demands,
                [1.0; 9].into(),
            )
        };
        check_against_textbook(&Network::new(
            stations.clone().into(),
            users.iter().enumerate().map(class).collect(),
        ));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn mva_matches_the_textbook(seed: u64) {
        check_against_textbook(&TEXTBOOK.network(seed));
    }

    #[test]
    fn mva_and_convolution_agree(seed: u64) {
        let network = Shape::SINGLE_SERVERS.network(seed);
        assert_same(
            &by(&network, Method::Convolution),
            &by(&network, Method::Mva),
            1e-10,
        );
        let crowded = Shape {
            closed: 2,
            users: 150,
            ..Shape::SINGLE_SERVERS
        }
        .network(seed);
        assert_same(
            &exact(&with_stations(&crowded, |station| match station.service {
                Service::Servers(1) => Station {
                    service: Service::Table([1.0, 1.0].into()),
                    ..station.clone()
                },
                _ => station.clone(),
            })),
            &by(&crowded, Method::Mva),
            1e-9,
        );
    }

    #[test]
    fn convolution_matches_the_markov_chain(seed: u64) {
        let network = Shape {
            closed: 2,
            open: 0,
            users: 3,
            stations: 3,
            copies: 2,
            ..Shape::ANYTHING
        }
        .network(seed);
        assert_same(
            &by(&network, Method::Convolution),
            &by(&network, Method::Markov),
            1e-9,
        );
    }

    #[test]
    fn an_open_workload_is_the_limit_of_a_large_closed_one(seed: u64) {
        let mixed = Shape {
            closed: 1,
            open: 1,
            users: 4,
            stations: 3,
            speedups: false,
            ..Shape::ANYTHING
        }
        .network(seed);
        let mut closed = mixed.clone();
        for class in closed.classes.iter_mut().filter(|class| class.is_open()) {
            class.arrivals = Arrivals::Closed {
                users: 5_000,
                think: 5_000.0 / class.rate(),
            };
        }
        assert_same(&exact(&closed), &exact(&mixed), 0.02);
    }

    #[test]
    fn operational_laws_hold(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        for method in [Method::Convolution, Method::Linearizer, Method::Schweitzer] {
            let solution = by(&network, method);
            for (c, (class, workload)) in
                network.classes.iter().zip(&solution.workloads).enumerate()
            {
                let present: f64 = solution
                    .centers
                    .iter()
                    .map(|center| center.workloads[c].queue_length)
                    .sum();
                assert_close(present, workload.throughput * workload.response_time, 1e-10);
                if !class.is_open() {
                    assert_close(
                        present + workload.throughput * class.think(),
                        class.users() as f64,
                        1e-10,
                    );
                }
                for (k, center) in solution.centers.iter().enumerate() {
                    assert_close(
                        center.workloads[c].throughput,
                        workload.throughput * class.visits[k],
                        1e-12,
                    );
                }
            }
            for (k, (station, center)) in network.stations.iter().zip(&solution.centers).enumerate()
            {
                let work: f64 = network
                    .classes
                    .iter()
                    .zip(&solution.workloads)
                    .map(|(class, w)| w.throughput * class.demands[k])
                    .sum();
                if let Service::Servers(servers) = station.service {
                    assert_close(
                        center.utilization.unwrap() * f64::from(servers * station.copies),
                        work,
                        1e-9,
                    );
                }
            }
        }
    }

    #[test]
    fn distributions_add_up_and_have_the_right_mean(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        let options = Options {
            distributions: Distributions::All,
            ..Options::default()
        };
        let solution = crate::solver::solve(&network, &options, &Control::default()).unwrap();
        for (station, center) in network
            .stations
            .iter()
            .zip(exact(&network).centers.iter().zip(&solution.centers))
        {
            let probabilities = &center.1.distribution.as_ref().unwrap().probabilities;
            let mean: f64 = (0..)
                .zip(probabilities)
                .map(|(n, probability)| f64::from(n) * probability)
                .sum();
            assert_close(probabilities.iter().sum(), 1.0, 1e-9);
            assert_close(
                mean * f64::from(station.copies),
                center.0.queue_length,
                1e-8,
            );
        }
    }

    #[test]
    fn results_stay_within_their_bounds(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        let solution = exact(&network);
        let subjects = (0..network.classes.len()).map(|c| {
            (
                Subject::Workload(c),
                solution.workloads[c].throughput,
                solution.workloads[c].response_time,
            )
        });
        for (subject, throughput, response) in subjects.chain([(
            Subject::System,
            solution.throughput(),
            solution.response_time(),
        )]) {
            let bounds = Asymptotes::of(&network, subject, &Control::default()).unwrap();
            prop_assert!(response >= bounds.least_response * (1.0 - 1e-10));
            for ceiling in bounds
                .ceilings
                .iter()
                .map(|ceiling| ceiling.throughput)
                .chain([bounds.light_load])
            {
                prop_assert!(throughput <= ceiling * (1.0 + 1e-10));
                prop_assert!(
                    bounds.closed.is_none_or(|(users, think)| ceiling == 0.0 || response >= users / ceiling - think - 1e-9)
                );
            }
        }
    }

    #[test]
    fn tighter_bounds_hold_and_nest(seed: u64, servers in 1..5u32) {
        let network = Shape {
            closed: 1,
            users: 80,
            servers,
            open: if servers == 1 { 2 } else { 0 },
            ..Shape::SINGLE_SERVERS
        }
        .network(seed);
        let throughput = exact(&network).workloads[0].throughput;
        let [balanced, geometric] =
            [Tighter::BalancedJob, Tighter::Geometric].map(|kind| kind.band(&network, 0).unwrap());
        let rising = [
            balanced.low,
            geometric.low,
            throughput,
            geometric.high,
            balanced.high,
        ];
        prop_assert!(
            rising
                .windows(2)
                .all(|pair| pair[0] <= pair[1] * (1.0 + 1e-9)),
            "{rising:?}"
        );
    }

    #[test]
    fn servers_equal_a_linear_speedup(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        let tables = exact(&with_stations(&network, |station| match station.service {
            Service::Servers(servers) => Station {
                service: Service::Table((1..=servers).map(f64::from).collect()),
                ..station.clone()
            },
            _ => station.clone(),
        }));
        for (found, expected) in tables.centers.iter().zip(exact(&network).centers) {
            assert_close(found.queue_length, expected.queue_length, 1e-10);
        }
    }

    #[test]
    fn copies_equal_the_centers_written_out(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        let originals: Vec<_> = (0..network.stations.len())
            .flat_map(|k| vec![k; network.stations[k].copies as usize])
            .collect();
        let spread = |values: &[f64]| {
            originals
                .iter()
                .map(|&k| values[k] / f64::from(network.stations[k].copies))
                .collect()
        };
        let classes = network.classes.iter().map(|c| {
            Class::new(
                c.name.clone(),
                c.arrivals,
                spread(&c.demands),
                spread(&c.visits),
            )
        });
        let stations = originals
            .iter()
            .map(|&k| Station {
                copies: 1,
                ..network.stations[k].clone()
            })
            .collect();
        let written_out = exact(&Network::new(stations, classes.collect()));
        let compact = exact(&network);
        for (center, &k) in written_out.centers.iter().zip(&originals) {
            assert_close(
                center.queue_length * f64::from(network.stations[k].copies),
                compact.centers[k].queue_length,
                1e-10,
            );
            assert_close(
                center.utilization.unwrap_or(0.0),
                compact.centers[k].utilization.unwrap_or(0.0),
                1e-10,
            );
        }
    }

    #[test]
    fn splitting_a_workload_changes_no_total(seed: u64) {
        let network = Shape::ANYTHING.network(seed);
        let mut split = network.clone();
        let whole = &network.classes[0];
        let part = |users| Class {
            arrivals: Arrivals::Closed {
                users,
                think: whole.think(),
            },
            ..whole.clone()
        };
        split.classes[0] = part(whole.users() / 3);
        split.classes.push(part(whole.users() - whole.users() / 3));
        let found = exact(&split);
        let expected = exact(&network);
        assert_close(found.throughput(), expected.throughput(), 1e-10);
        for (a, b) in found.centers.iter().zip(&expected.centers) {
            assert_close(a.queue_length, b.queue_length, 1e-10);
        }
    }

    #[test]
    fn the_time_unit_changes_nothing_else(seed: u64, unit in prop_oneof![Just(1e9), Just(1e-9)]) {
        let network = Shape::ANYTHING.network(seed);
        let mut scaled = network.clone();
        for class in &mut scaled.classes {
            class.demands = class.demands.iter().map(|demand| demand * unit).collect();
            class.arrivals = match class.arrivals {
                Arrivals::Closed { users, think } => Arrivals::Closed {
                    users,
                    think: think * unit,
                },
                Arrivals::Open { rate } => Arrivals::Open { rate: rate / unit },
            };
        }
        for (method, tolerance) in [(Method::Convolution, 1e-10), (Method::Linearizer, 1e-5)] {
            let mut found = by(&scaled, method);
            for w in found.workloads.iter_mut() {
                (w.throughput, w.response_time) = (w.throughput * unit, w.response_time / unit);
            }
            assert_same(&found, &by(&network, method), tolerance);
        }
    }

    #[test]
    fn one_pass_gives_what_separate_solves_give(seed: u64, single_servers: bool) {
        let shape = if single_servers {
            Shape::SINGLE_SERVERS
        } else {
            Shape::ANYTHING
        };
        let network = Shape {
            closed: 2,
            users: 6,
            ..shape
        }
        .network(seed);
        let with_users = |users| {
            let mut network = network.clone();
            network.classes[0].arrivals = Arrivals::Closed {
                users,
                think: 100.0 * network.classes[0].think(),
            };
            network
        };
        let networks = [0, 1, 7, 900, 40, 1_500].map(with_users);
        let together = solve_all(
            &networks,
            &Options::new(Choice::Exact, 0.0),
            &Control::default(),
            |_, solution| solution,
        );
        for (found, network) in together.into_iter().zip(&networks) {
            assert_same(&found.unwrap(), &exact(network), 1e-9);
        }
    }
}

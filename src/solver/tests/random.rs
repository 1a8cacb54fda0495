//! Random product-form networks, the same for the same seed.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::{Arrivals, Class, Name, Network, Service, Station};

#[derive(Clone, Copy)]
pub struct Shape {
    pub closed: usize,
    pub open: usize,
    pub users: u64,
    pub stations: usize,
    pub servers: u32,
    pub speedups: bool,
    pub copies: u32,
}

impl Shape {
    pub const SINGLE_SERVERS: Self = Self {
        closed: 4,
        open: 2,
        users: 12,
        stations: 6,
        servers: 1,
        speedups: false,
        copies: 3,
    };
    pub const ANYTHING: Self = Self {
        closed: 3,
        servers: 8,
        speedups: true,
        ..Self::SINGLE_SERVERS
    };

    /// Each field is the most there can be.
    pub fn network(self, seed: u64) -> Network {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let station = |k: usize| {
            let service = match rng.random_range(0..6) {
                0 if k > 0 => Service::Delay,
                1 if self.speedups => {
                    let law = Service::Usl {
                        contention: rng.random_range(0.0..0.3),
                        coherency: rng.random_range(0.0..0.03),
                    };
                    Service::Table((1..=rng.random_range(1..12)).map(|n| law.rate(n)).collect())
                }
                1..=3 => Service::Servers(
                    f64::from(self.servers)
                        .powf(rng.random_range(0.0..1.0))
                        .round() as u32,
                ),
                _ => Service::Servers(1),
            };
            let copies = if service != Service::Delay && rng.random_bool(0.2) {
                rng.random_range(1..=self.copies)
            } else {
                1
            };
            Station {
                copies,
                ..Station::new(Name::lossy(&format!("c{k}")), service)
            }
        };
        let stations: Vec<_> = (0..2 + seed as usize % (self.stations - 1))
            .map(station)
            .collect();
        let closed = rng.random_range(1..=self.closed);
        let open = rng.random_range(0..=self.open);
        let class = |c: usize| {
            // Demands grow with capacity, so that any station can be the bottleneck.
            let demand = |(k, station): (usize, &Station)| {
                let size = if station.is_delay() {
                    3.0
                } else {
                    f64::from(station.copies) * station.service.final_rate()
                };
                if k == c % stations.len() || rng.random_bool(0.8) {
                    size * rng.random_range(0.005..0.1)
                } else {
                    0.0
                }
            };
            let demands: std::sync::Arc<[f64]> = stations.iter().enumerate().map(demand).collect();
            let users = rng.random_range(1..=self.users);
            let think = if rng.random_bool(0.25) {
                0.0
            } else {
                users as f64 * closed as f64 * rng.random_range(0.01..0.15)
            };
            let arrivals = if c < closed {
                Arrivals::Closed { users, think }
            } else {
                Arrivals::Open {
                    rate: rng.random_range(0.5..7.0) / open as f64,
                }
            };
            let visits = demands
                .iter()
                .map(|&demand| f64::from(demand > 0.0))
                .collect();
            Class::new(Name::lossy(&format!("w{c}")), arrivals, demands, visits)
        };
        let classes = (0..closed + open).map(class).collect();
        Network::new(stations.into(), classes)
    }
}

/// A small stable model as a user would write it, with every kind of load.
pub fn model(seed: u64) -> crate::model::Model {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let kinds = [
        "",
        ", servers: 4",
        ", copies: 3",
        ", speed: 1.5",
        ", speedup: [1, 1.7, 2]",
        ", kind: Delay",
    ];
    let centers: Vec<_> = (0..rng.random_range(1..5))
        .map(|k| {
            format!(
                "(name: \"c{k}\"{})",
                kinds[rng.random_range(0..kinds.len() - usize::from(k == 0))]
            )
        })
        .collect();
    let workload = |w: usize| {
        let count = rng.random_range(1..12);
        let loads = [
            format!("Terminal(users: {count}, think: \"2s\")"),
            format!("Batch(jobs: {count})"),
            format!("Open(rate: \"{count}0/min\")"),
        ];
        let demands: String = (0..centers.len())
            .map(|k| {
                format!(
                    "\"c{k}\": \"{} x {}ms\", ",
                    rng.random_range(1..4),
                    rng.random_range(1..70)
                )
            })
            .collect();
        format!(
            "(name: \"w{w}\", load: {}, demands: {{{demands}}}),",
            loads[rng.random_range(0..3)]
        )
    };
    super::model(
        &centers.join(", "),
        &(0..1 + seed as usize % 2).map(workload).collect::<String>(),
        "",
    )
}

//! Seeded models with instance types, scenarios and requirements, and their least cost by a brute
//! force that shares no code with the planner.

use rand::{RngExt, SeedableRng};

use super::{plans::Question, services::pick};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// One copy of a type is an M/M/c queue.
#[derive(Clone, Copy)]
struct Machine {
    servers: u32,
    speed: f64,
    /// By the month.
    price: u32,
}

struct Tier {
    /// In milliseconds.
    demand: u32,
    machines: Vec<Machine>,
}

/// Tiers in a row, under three scenarios: more traffic, a third of the first tier lost, and the last
/// tier slowed.
pub struct Shop {
    tiers: Vec<Tier>,
    most_copies: u32,
    rate: u32,
    /// In percent.
    margin: u32,
    surge: f64,
    /// In milliseconds.
    limit: f64,
}

const SLOWED: f64 = 0.8;

/// The mean of M/M/c, by Erlang's recursion.
pub fn erlang(rate: f64, service: f64, servers: u32) -> f64 {
    let (load, count) = (rate * service, f64::from(servers));
    let blocked = (1..=servers).fold(1.0, |before, n| {
        load * before / (f64::from(n) + load * before)
    });
    let waits = blocked / (1.0 - load / count * (1.0 - blocked));
    if load < count {
        service + waits * service / (count - load)
    } else {
        f64::INFINITY
    }
}

impl Shop {
    /// Two or three tiers with two to four types each.
    pub fn small(seed: u64) -> Self {
        let rng = &mut Rng::seed_from_u64(seed);
        let types: Vec<_> = (0..rng.random_range(2..=3))
            .map(|_| rng.random_range(2..=4))
            .collect();
        let (rate, slack) = (rng.random_range(60..250), rng.random_range(0.9..2.5));
        Self::new(rng, &types, 10, rate, slack)
    }

    /// Ten tiers with four types each. The limit is `slack` times the time without waiting.
    pub fn large(seed: u64, slack: f64) -> Self {
        Self::new(&mut Rng::seed_from_u64(seed), &[4; 10], 100, 1_500, slack)
    }

    fn new(rng: &mut Rng, types: &[usize], most_copies: u32, rate: u32, slack: f64) -> Self {
        let tier = |&count: &usize| {
            let each = rng.random_range(10.0..60.0);
            let machine = |_| {
                let (servers, speed) = (pick(rng, &[1, 2, 4, 8]), pick(rng, &[0.8, 1.0, 1.3, 1.6]));
                let price = each * f64::from(servers) * speed * rng.random_range(0.75..1.35);
                Machine {
                    servers,
                    speed,
                    price: price as u32,
                }
            };
            let machines = (0..count).map(machine).collect();
            Tier {
                demand: rng.random_range(4..30),
                machines,
            }
        };
        let tiers: Vec<_> = types.iter().map(tier).collect();
        let work: u32 = tiers.iter().map(|tier| tier.demand).sum();
        Self {
            tiers,
            most_copies,
            rate,
            margin: pick(rng, &[10, 20, 35]),
            surge: pick(rng, &[1.2, 1.5, 2.0]),
            limit: (slack * f64::from(work)).round(),
        }
    }

    /// With a target on `result`.
    pub fn question(&self, result: &str) -> Question {
        let Self {
            rate,
            margin,
            surge,
            limit,
            most_copies,
            ..
        } = self;
        let (mut centers, mut demands) = (String::new(), String::new());
        for (k, tier) in self.tiers.iter().enumerate() {
            let typed = |(
                at,
                Machine {
                    servers,
                    speed,
                    price,
                },
            ): (usize, &Machine)| {
                format!(
                    r#"(name: "t{at}", servers: {servers}, speed: {speed}, cost: "${price}/month"),"#
                )
            };
            let types: String = tier.machines.iter().enumerate().map(typed).collect();
            centers += &format!(r#"(name: "C{k}", copies: 6, type: "t0", types: [{types}]),"#);
            demands += &format!(r#""C{k}": "{}ms","#, tier.demand);
        }
        let last = self.tiers.len() - 1;
        Question {
            model: format!(
                r#"(version: 1, centers: [{centers}],
                workloads: [(name: "A", load: Open(rate: {rate}), demands: {{{demands}}})],
                scenarios: [(name: "Surge", set: {{"rate": "x{surge}"}}), (name: "Zone", set: {{"C0.copies": "-33%"}}),
                    (name: "Slow", set: {{"C{last}.speed": "x{SLOWED}"}})],
                targets: ["{result} <= {limit}ms"],
                requirements: (scenarios: ["Surge", "Zone", "Slow"], margin: "{margin}%"))"#
            ),
            ranges: (0..=last)
                .map(|k| format!("C{k}.copies=1..{most_copies}"))
                .collect(),
        }
    }

    /// The mean time at tier `k`, in the base and in each scenario.
    fn times(&self, k: usize, machine: Machine, copies: u32) -> [f64; 4] {
        let time = |traffic: f64, copies: f64, speed: f64| {
            let rate = f64::from(self.rate) * (1.0 + f64::from(self.margin) / 100.0) * traffic;
            let service = f64::from(self.tiers[k].demand) / 1e3 / (machine.speed * speed);
            erlang(rate / copies, service, machine.servers)
        };
        let copies = f64::from(copies);
        let left = if k == 0 {
            (0.67 * copies).round()
        } else {
            copies
        };
        let slowed = if k + 1 == self.tiers.len() {
            SLOWED
        } else {
            1.0
        };
        [
            time(1.0, copies, 1.0),
            time(self.surge, copies, 1.0),
            time(1.0, left, 1.0),
            time(1.0, copies, slowed),
        ]
    }

    /// Every choice that meets a target on the mean, the cheapest first: its cost and its types.
    pub fn all_that_meet(&self) -> Vec<(u32, Vec<usize>)> {
        let mut all = vec![(0, Vec::new(), [0.0; 4])];
        for (k, tier) in self.tiers.iter().enumerate() {
            let mut longer = Vec::new();
            for (at, &machine) in tier.machines.iter().enumerate() {
                for copies in 1..=self.most_copies {
                    let own = self.times(k, machine, copies);
                    longer.extend(all.iter().map(
                        |(cost, types, times): &(u32, Vec<usize>, [f64; 4])| {
                            let sums = std::array::from_fn(|case| times[case] + own[case]);
                            (
                                cost + machine.price * copies,
                                [&types[..], &[at]].concat(),
                                sums,
                            )
                        },
                    ));
                }
            }
            longer.retain(|(.., times)| times.iter().all(|time| 1e3 * time <= self.limit));
            all = longer;
        }
        let mut all: Vec<_> = all
            .into_iter()
            .map(|(cost, types, _)| (cost, types))
            .collect();
        all.sort();
        all
    }
}

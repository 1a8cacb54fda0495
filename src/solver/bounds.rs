//! Bounds on throughput that need no solving, and the knee where they meet.
//!
//! Each holds for its subject whatever the other workloads do. Response-time bounds follow from
//! them by R = N / X - Z, so they are not derived twice.

use super::{Control, Resource, SolveError, problem::assumptions, saturation::saturation};
use crate::model::{Class, Network, Service};

/// Whose throughput is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Workload(usize),
    /// All workloads together.
    System,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Asymptotes {
    /// The throughput if nobody ever waited.
    pub light_load: f64,
    /// The response time if nobody ever waited.
    pub least_response: f64,
    /// The most that each center or pool allows, lowest first.
    pub ceilings: Vec<Ceiling>,
    /// For one closed workload: its users, and their think time.
    pub closed: Option<(f64, f64)>,
}

/// The most throughput that one resource allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ceiling {
    pub resource: Resource,
    pub throughput: f64,
}

/// A lower and an upper bound on a throughput.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub low: f64,
    pub high: f64,
}

/// The response time if nobody ever waited, given each station's least stretch.
pub fn least_response(class: &Class, stretches: &[f64]) -> f64 {
    if class.tree.as_ref().is_some_and(|tree| !tree.is_serial) {
        return class.shortest() * stretches.iter().copied().fold(1.0, f64::min);
    }
    let times = class.demands.iter().zip(stretches);
    times.map(|(demand, stretch)| demand * stretch).sum()
}

impl Asymptotes {
    pub fn of(network: &Network, subject: Subject, control: &Control) -> Result<Self, SolveError> {
        let stretches = network.least_stretches();
        let least = |class: &Class| least_response(class, &stretches);
        let unhindered = |class: &Class| match class.users() {
            0 => class.rate(),
            users => users as f64 / (class.think() + least(class)),
        };
        let open_loads = network.open_loads();
        let spare = |k: usize| network.stations[k].capacity() - open_loads[k];
        let queues =
            (0..network.stations.len()).filter(|&k| network.stations[k].capacity().is_finite());
        let at = |k: usize, throughput: f64| Ceiling {
            resource: Resource::Center(k),
            throughput: throughput.max(0.0),
        };
        let mut found = match subject {
            Subject::Workload(c) => {
                let class = &network.classes[c];
                let mut ceilings: Vec<_> = queues
                    .filter(|&k| class.demands[k] > 0.0)
                    .map(|k| at(k, class.rate() + spare(k) / class.demands[k]))
                    .collect();
                let alone: Vec<_> = (0..network.classes.len())
                    .map(|other| f64::from(other == c))
                    .collect();
                for (index, pool) in network
                    .pools
                    .iter()
                    .enumerate()
                    .filter(|(_, pool)| pool.is_used_by(class))
                {
                    let share = saturation(network, index, &alone, control)?;
                    let steady = pool
                        .stations
                        .iter()
                        .all(|&k| !network.stations[k].service.falls());
                    if share > 0.0 && steady {
                        ceilings.push(Ceiling {
                            resource: Resource::Pool(index),
                            throughput: share.recip(),
                        });
                    }
                }
                let closed = (!class.is_open()).then(|| (class.users() as f64, class.think()));
                Self {
                    light_load: unhindered(class),
                    least_response: least(class),
                    ceilings,
                    closed,
                }
            }
            Subject::System => {
                let lights: Vec<_> = network.classes.iter().map(unhindered).collect();
                // The closed visitors pass most if the one with the least demand has the center to
                // itself.
                let ceiling = |k: usize| {
                    let limited = |class: &Class| class.users() > 0 && class.demands[k] > 0.0;
                    let lightest = network
                        .classes
                        .iter()
                        .filter(|class| limited(class))
                        .map(|class| class.demands[k])
                        .reduce(f64::min)?;
                    let others: f64 = network
                        .classes
                        .iter()
                        .zip(&lights)
                        .filter(|(class, _)| !limited(class))
                        .map(|(_, x)| x)
                        .sum();
                    Some(at(k, others + spare(k) / lightest))
                };
                let quickest = network
                    .classes
                    .iter()
                    .filter(|class| class.is_active())
                    .map(least)
                    .reduce(f64::min);
                Self {
                    light_load: lights.iter().sum(),
                    least_response: quickest.unwrap_or(0.0),
                    ceilings: queues.filter_map(ceiling).collect(),
                    closed: None,
                }
            }
        };
        found
            .ceilings
            .sort_by(|a, b| a.throughput.total_cmp(&b.throughput));
        Ok(found)
    }

    /// The users at which the light-load line meets the lowest ceiling; for an open workload, that
    /// rate.
    pub fn knee(&self) -> Option<f64> {
        let ceiling = self.ceilings.first()?.throughput;
        Some(self.closed.map_or(ceiling, |(_, think)| {
            ceiling * (think + self.least_response)
        }))
    }
}

/// One closed class at single-server queues, which is what the tighter bounds are proved for.
struct Simple {
    users: f64,
    delay: f64,
    /// The demand at one queue, and how many such queues there are.
    queues: Vec<(f64, f64)>,
    total: f64,
    largest: f64,
}

impl Simple {
    /// A multi-server center is no faster than one server of their joint speed, and no slower than
    /// as many separate ones. So each gives a `fast` and a slow network, which bound the real one.
    fn of(network: &Network, c: usize, fast: bool) -> Option<Self> {
        let class = &network.classes[c];
        let alone = network
            .classes
            .iter()
            .filter(|class| class.users() > 0)
            .count()
            == 1
            && class.users() > 0;
        if !alone || !assumptions::violations(network).is_empty() {
            return None;
        }
        let mut delay = class.think();
        let mut queues = Vec::new();
        for ((station, &demand), open) in network
            .stations
            .iter()
            .zip(class.demands.iter())
            .zip(network.open_loads())
        {
            match station.service {
                _ if demand == 0.0 => {}
                Service::Delay => delay += demand,
                Service::Servers(servers)
                    if (servers == 1 || open == 0.0) && open < station.capacity() =>
                {
                    let count = f64::from(station.copies) * if fast { 1.0 } else { servers.into() };
                    queues.push((demand / (station.capacity() - open), count));
                }
                _ => return None,
            }
        }
        let largest = queues.iter().map(|queue| queue.0).reduce(f64::max)?;
        Some(Self {
            users: class.users() as f64,
            delay,
            total: queues.iter().map(|(d, count)| d * count).sum(),
            largest,
            queues,
        })
    }

    /// Zahorjan and others (1982), with think time as in Lazowska and others (1984).
    fn balanced(&self, n: f64) -> Band {
        let (total, delay) = (self.total, self.delay);
        let average = total / self.queues.iter().map(|queue| queue.1).sum::<f64>();
        Band {
            low: n / (total + delay + (n - 1.0) * self.largest / (1.0 + delay / (n * total))),
            high: (n / (total + delay + (n - 1.0) * average / (1.0 + delay / total)))
                .min(self.largest.recip()),
        }
    }

    /// Casale, Muntz and Serazzi (2008): each queue lies between two geometric sums, and the
    /// throughput then solves a quadratic.
    fn geometric(&self) -> Band {
        let n = self.users;
        let balanced = self.balanced(self.users);
        if n == 1.0 {
            return balanced;
        }
        let bound = |throughput: f64, lagged: f64| {
            let queue = |busy: f64| {
                if busy < 1.0 - 1e-9 {
                    (busy - busy.powf(n)) / (1.0 - busy)
                } else {
                    n - 1.0
                }
            };
            let elsewhere: f64 = self
                .queues
                .iter()
                .map(|(d, count)| count * (self.largest - d) * queue(d * throughput))
                .sum();
            let b = self.delay + self.total + self.largest * (n - 1.0) - elsewhere;
            let discriminant = b * b - 4.0 * self.delay * self.largest * lagged;
            (b > 0.0 && discriminant >= 0.0).then(|| 2.0 * n / (b + discriminant.sqrt()))
        };
        let slowest = (n - 1.0) / (self.delay + self.total + self.largest * (n - 1.0));
        Band {
            low: bound(slowest, n - 1.0).map_or(balanced.low, |low| low.max(balanced.low)),
            high: bound(self.balanced(n - 1.0).high, n)
                .map_or(balanced.high, |high| high.min(balanced.high)),
        }
    }
}

/// Bounds tighter than the asymptotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tighter {
    BalancedJob,
    Geometric,
}

impl Tighter {
    pub const SCOPE: &str = "one closed workload at queues without speedups, pools or priorities";

    pub fn title(self) -> &'static str {
        match self {
            Self::BalancedJob => "balanced-job bounds",
            Self::Geometric => "geometric bounds",
        }
    }

    /// `None` outside [`Tighter::SCOPE`].
    pub fn band(self, network: &Network, class: usize) -> Option<Band> {
        let [slow, fast] = [false, true].map(|fast| {
            Simple::of(network, class, fast).map(|simple| match self {
                Self::BalancedJob => simple.balanced(simple.users),
                Self::Geometric => simple.geometric(),
            })
        });
        let class = &network.classes[class];
        let unhindered = class.users() as f64 / (class.think() + class.demands.iter().sum::<f64>());
        Some(Band {
            low: slow?.low,
            high: fast?.high.min(unhindered),
        })
    }
}

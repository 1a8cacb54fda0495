//! The wait of one visit for a server or a slot.
//!
//! A request that finds all of them taken waits for a number of departures, each an exponential
//! step. The steps are scaled so that the mean wait is the solver's.

use super::{
    arrival::{ArrivalDistribution, Feed},
    stay::Stay,
};
use crate::solver::numerics::root::root;
use crate::{
    model::{Class, Network, Service},
    solver::Solution,
};

/// With more workloads than this, the busiest stand for all.
const MAX_MIXED: usize = 8;

pub struct Waiting {
    /// That there is any wait.
    pub probability: f64,
    /// Given that there is.
    mean: f64,
    /// Numbers of departures, and their chances given a wait. Empty for one exponential.
    steps: Vec<(f64, f64)>,
}

/// Over all the visits that need any service.
pub fn mean_at_center(network: &Network, solution: &Solution, k: usize) -> f64 {
    let (mut waiting, mut visits) = (0.0, 0.0);
    for (c, class) in network.classes.iter().enumerate() {
        let pair = solution.centers[k].workloads[c];
        let throughput = solution.workloads[c].throughput;
        // What is left of an equal residence and demand is rounding.
        if pair.residence_time > pair.demand * (1.0 + 1e-13) {
            waiting += throughput * (pair.residence_time - pair.demand);
        }
        visits += throughput * visits_served(class, k);
    }
    if visits > 0.0 { waiting / visits } else { 0.0 }
}

fn visits_served(class: &Class, k: usize) -> f64 {
    class.calls(k).iter().map(|call| call.visits).sum()
}

/// Erlang's C: the chance that all `servers` are busy under an open `load`.
fn all_busy(servers: u32, load: f64) -> f64 {
    let lost = (1..=servers).fold(1.0, |lost, n| load * lost / (f64::from(n) + load * lost));
    (lost / (1.0 - load / f64::from(servers) * (1.0 - lost))).clamp(0.0, 1.0)
}

/// Each number of departures to wait for, with its chance.
fn departures<'a>(
    arrival: &'a ArrivalDistribution,
    servers: u32,
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let ahead = move |(others, probability): (u64, f64)| {
        Some((
            (others + 1)
                .checked_sub(servers.into())
                .filter(|&count| count > 0)? as f64,
            probability,
        ))
    };
    arrival.states().filter_map(ahead)
}

impl Waiting {
    /// `mean` is over all visits.
    fn new(probability: f64, mean: f64, mut steps: Vec<(f64, f64)>) -> Self {
        let total: f64 = steps.iter().map(|(_, probability)| probability).sum();
        steps
            .iter_mut()
            .for_each(|(_, probability)| *probability /= total);
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mean = if probability > 0.0 {
            mean / probability
        } else {
            0.0
        };
        Self {
            probability: probability.min(1.0),
            mean,
            steps,
        }
    }

    pub fn at_center(network: &Network, solution: &Solution, k: usize) -> Self {
        let station = &network.stations[k];
        let servers = station.service.settles_at().unwrap_or(1) as u32;
        let mean = mean_at_center(network, solution, k);
        let erlang = || {
            let load = solution.centers[k].saturation * f64::from(servers);
            Self::new(all_busy(servers, load), mean, Vec::new())
        };
        let is_pooled = network.pools.iter().any(|pool| pool.covers(k));
        if network.visitors(k).all(Class::is_open) && !is_pooled {
            return erlang();
        }
        let rate =
            |c: usize| solution.workloads[c].throughput * visits_served(&network.classes[c], k);
        let mut classes: Vec<_> = (0..network.classes.len())
            .filter(|&c| rate(c) > 0.0)
            .collect();
        classes.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
        classes.truncate(MAX_MIXED);
        let total: f64 = classes.iter().map(|&c| rate(c)).sum();
        let mut steps = Vec::new();
        for c in classes {
            let Some(arrival) = ArrivalDistribution::found(network, solution, c, k) else {
                return erlang();
            };
            let weight = rate(c) / total;
            steps.extend(
                departures(&arrival, servers)
                    .map(|(count, probability)| (count, weight * probability)),
            );
        }
        Self::new(
            steps
                .iter()
                .map(|(_, probability)| probability)
                .sum::<f64>()
                + 0.0,
            mean,
            steps,
        )
    }

    pub fn at_pool(network: &Network, solution: &Solution, index: usize) -> Self {
        let (pool, solved) = (&network.pools[index], &solution.pools[index]);
        let classes = network.classes.iter().zip(&solution.workloads);
        let users = || {
            classes
                .clone()
                .filter(|(class, _)| class.is_active() && pool.is_used_by(class))
        };
        let entries: f64 = users()
            .map(|(class, workload)| {
                workload.throughput * network.flow_on_average(class).entries(pool)
            })
            .sum();
        let mean = if entries > 0.0 {
            solved.waiting / entries
        } else {
            0.0
        };
        let held = solved.utilization * f64::from(pool.slots);
        let service = Service::Servers(pool.slots);
        let steps = Network::most_requests(users().map(|(class, _)| class))
            .filter(|&most| most > 0 && solved.time_inside > 0.0)
            .and_then(|most| {
                let feed = Feed {
                    open_load: 0.0,
                    closed_load: held,
                    other_users: (most - 1) as f64,
                    present: held + solved.waiting,
                    stretch: 1.0 + solved.wait_time / solved.time_inside,
                };
                Some(
                    departures(&ArrivalDistribution::fitted(&service, &feed)?, pool.slots)
                        .collect(),
                )
            });
        Self::new(solved.wait_probability, mean, steps.unwrap_or_default())
    }

    fn mean_of(&self, figure: impl Fn(f64) -> f64) -> f64 {
        self.steps
            .iter()
            .map(|&(count, probability)| probability * figure(count))
            .sum()
    }

    /// The wait of those who wait, were its mean this.
    pub fn as_stay(&self, mean: f64) -> Stay {
        let count = self.mean_of(|count| count);
        let variance = count + self.mean_of(|each| (each - count).powi(2));
        let squared_cv = if count > 0.0 {
            variance / (count * count)
        } else {
            1.0
        };
        Stay::Gamma { mean, squared_cv }
    }

    /// Given a wait, the chance of one longer than this many mean steps: that fewer departures
    /// than needed come by then, their number being Poisson.
    fn outlasts(&self, steps: f64) -> f64 {
        let mode = steps.floor();
        let first = (mode - 9.0 * steps.sqrt() - 9.0).max(0.0).floor();
        let last = mode + 9.0 * steps.sqrt() + 30.0;
        let (mut count, mut weight, mut fewer, mut sum) = (first, 1.0, 0.0, 0.0);
        for &(needed, probability) in &self.steps {
            while count < needed.min(last) {
                fewer += weight;
                count += 1.0;
                weight *= steps / count;
            }
            sum += probability * fewer;
        }
        while count < last {
            fewer += weight;
            count += 1.0;
            weight *= steps / count;
        }
        sum / fewer
    }

    /// The time that `share` of all visits stay within.
    pub fn quantile(&self, share: f64) -> f64 {
        let beyond = (1.0 - share) / self.probability;
        if beyond >= 1.0 || self.mean <= 0.0 {
            return 0.0;
        } else if self.steps.is_empty() {
            return -self.mean * beyond.ln();
        }
        let count = self.mean_of(|count| count);
        let excess = |x: f64| beyond.ln() - self.outlasts(count * x.exp()).max(1e-300).ln();
        let found = root(excess, 0.0, count.sqrt().recip(), -25.0..=6.0, 1e-9).clamped();
        // Markov's inequality bounds it, whatever the shape.
        self.mean * found.map_or(beyond.recip(), f64::exp)
    }
}

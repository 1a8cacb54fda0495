//! The inside of a pool as a closed network of its own, and how fast that passes requests at each
//! population.

use std::sync::Arc;

use crate::{
    model::{Arrivals, Class, Network, SlotPool, Station},
    solver::{
        Choice, Control, Distributions, Means, Options, SolveError, TooLarge,
        problem::{InnerSolver, assumptions, closed::Closed},
        product_form::{convolution, mva},
    },
};

/// The inside of a pool, with one class that stands for an average entry.
pub struct Inside {
    pub network: Network,
    /// The outer network's index of each of its pools.
    pub pools: Vec<usize>,
    /// Entries per second at the throughputs it was built from.
    pub flow: f64,
}

/// The solution with this many requests inside.
pub struct Occupied {
    pub present: u64,
    pub means: Means,
}

/// How often one request of each class takes a slot of `pool`.
pub fn entries(network: &Network, pool: &SlotPool) -> Vec<f64> {
    network
        .classes
        .iter()
        .map(|class| {
            if pool.is_used_by(class) {
                network.flow(class).entries(pool)
            } else {
                0.0
            }
        })
        .collect()
}

impl Inside {
    pub fn new(network: &Network, index: usize, throughputs: &[f64], entries: &[f64]) -> Self {
        let pool = &network.pools[index];
        let flow: f64 = throughputs
            .iter()
            .zip(entries)
            .map(|(throughput, entries)| throughput * entries)
            .sum();
        let mean = |of: &dyn Fn(&Class) -> f64| {
            network
                .classes
                .iter()
                .zip(throughputs)
                .map(|(class, x)| x * of(class))
                .sum::<f64>()
                / flow
        };
        let demands: Arc<[_]> = pool
            .stations
            .iter()
            .map(|&k| mean(&|class| class.demands[k]))
            .collect();
        let visits: Arc<[_]> = pool
            .stations
            .iter()
            .map(|&k| mean(&|class| class.visits[k]))
            .collect();
        let station = |(i, &k): (usize, &usize)| {
            let mut station = Station {
                drive: None,
                ..network.stations[k].clone()
            };
            if station.discipline.serves_in_turn() && demands[i] > 0.0 {
                // Unequal service times become variability of the average one.
                let residual =
                    mean(&|class| class.demands[k] * class.residual(k, station.cv)) / demands[i];
                let cv = (2.0 * residual * visits[i] / demands[i] - 1.0)
                    .max(0.0)
                    .sqrt();
                station.cv = if (cv - 1.0).abs() < 1e-6 { 1.0 } else { cv };
            }
            station
        };
        let stations = pool.stations.iter().enumerate().map(station).collect();
        let class = Class::new(
            pool.name.clone(),
            Arrivals::Closed {
                users: pool.slots.into(),
                think: 0.0,
            },
            demands.clone(),
            visits.clone(),
        );
        let later = network
            .pools_outermost_first()
            .into_iter()
            .skip_while(|&other| other != index)
            .skip(1);
        // One with as many slots as this one never fills.
        let can_fill = |other: &SlotPool| pool.contains(other) && other.slots < pool.slots;
        let pools: Vec<_> = later
            .filter(|&other| can_fill(&network.pools[other]))
            .collect();
        let renumbered = |&other: &usize| {
            let stations = network.pools[other]
                .stations
                .iter()
                .filter_map(|k| pool.stations.binary_search(k).ok());
            SlotPool {
                stations: stations.collect(),
                ..network.pools[other].clone()
            }
        };
        let network = Network {
            pools: pools.iter().map(renumbered).collect(),
            ..Network::new(stations, vec![class])
        };
        Self {
            network,
            pools,
            flow,
        }
    }

    /// Those of its pools that lie in no other.
    pub fn outermost_pools(&self) -> impl Iterator<Item = usize> {
        let pools = &self.network.pools;
        (0..pools.len()).filter(|&at| !pools[..at].iter().any(|outer| outer.contains(&pools[at])))
    }

    /// Each point of a curve takes a whole curve of every pool inside, so their numbers multiply.
    fn check_depth(&self) -> Result<(), SolveError> {
        const MAX_INNER_SOLVES: f64 = 2e4;
        let points =
            |pool: &SlotPool| f64::from(pool.slots).min(32.0 * f64::from(pool.slots).ln().max(1.0));
        let solves = |k: usize| {
            self.network
                .pools
                .iter()
                .filter(|pool| pool.covers(k))
                .map(points)
                .product::<f64>()
        };
        match (0..self.network.stations.len()).any(|k| solves(k) > MAX_INNER_SOLVES) {
            true => Err(TooLarge::NestedCurves(self.network.classes[0].name.clone()).into()),
            false => Ok(()),
        }
    }

    fn with_users(&self, users: u64) -> Network {
        let mut network = self.network.clone();
        network.classes[0].arrivals = Arrivals::Closed { users, think: 0.0 };
        network
    }

    /// Solutions at every small population, at populations 3% apart above that, and at `slots`.
    pub fn curve(
        &self,
        slots: u64,
        inner: InnerSolver,
        budget: f64,
        control: &Control,
    ) -> Result<Vec<Occupied>, SolveError> {
        self.check_depth()?;
        let next = |&n: &u64| (n < slots).then(|| (n + (n / 32).max(1)).min(slots));
        let sizes: Vec<_> = std::iter::successors(Some(1), next).collect();
        let options = Options::new(Choice::Auto, budget / sizes.len() as f64);
        let closed = Closed::new(&self.network, &Distributions::None, control)?;
        let one_pass = assumptions::violations(&self.network).is_empty()
            && (mva::applies(&closed)
                || convolution::cost(&closed, sizes.len()).seconds < budget.max(0.02));
        if !one_pass {
            return sizes
                .into_iter()
                .map(|n| {
                    Ok(Occupied {
                        present: n,
                        means: inner.solve(&self.with_users(n), &options, control)?,
                    })
                })
                .collect();
        }
        let populations: Vec<_> = sizes.iter().map(|&n| vec![n]).collect();
        let solve = if mva::applies(&closed) {
            mva::solve
        } else {
            convolution::solve
        };
        let answers = sizes
            .into_iter()
            .zip(solve(&closed, &populations, &control.part())?);
        answers
            .map(|(n, answer)| {
                Ok(Occupied {
                    present: n,
                    means: closed.means(&self.with_users(n), answer, control)?,
                })
            })
            .collect()
    }
}

/// Calls `visit(n, index, weight)` to spread each population from 1 to the last over the curve's
/// two nearest points.
pub fn interpolate(curve: &[Occupied], mut visit: impl FnMut(usize, usize, f64)) {
    let mut below = 0;
    for (index, &Occupied { present: size, .. }) in curve.iter().enumerate() {
        for n in below + 1..=size {
            let weight = (n - below) as f64 / (size - below) as f64;
            visit(n as usize, index, weight);
            if weight < 1.0 {
                visit(n as usize, index - 1, 1.0 - weight);
            }
        }
        below = size;
    }
}

//! Tells a pool that is full of work from one whose holders only wait for something else.

use crate::{
    model::{Manner, Network},
    solver::{Resource, Solution},
};

/// With less of this, nobody would call the pool full.
const WAIT_CHANCE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blame {
    pub pool: usize,
    /// The share of its holders' time that goes to their calls.
    pub on_calls: f64,
    /// The center that most of the time goes to in the end, and the pool that lets work in there.
    pub center: usize,
    pub behind: Option<usize>,
}

/// The seconds that the holders of `pool` spend a second: by resource, and on their own demands.
fn times(network: &Network, solution: &Solution, pool: usize) -> (Vec<(Resource, f64)>, f64) {
    let graph = &network.graph;
    let entries = |pool: usize| -> f64 {
        let holders = graph.operations.iter().zip(&solution.operations);
        holders
            .filter(|(body, _)| body.pool == Some(pool))
            .map(|(_, found)| found.calls)
            .sum()
    };
    let (mut at_centers, mut at_pools) = (
        vec![0.0; network.stations.len()],
        vec![0.0; network.pools.len()],
    );
    let mut own = 0.0;
    for (holder, found) in graph
        .operations
        .iter()
        .zip(&solution.operations)
        .filter(|(body, _)| body.pool == Some(pool))
    {
        let runs = graph.runs(holder, Manner::waits);
        for (nth, (body, runs)) in graph.reached(holder, &runs).enumerate() {
            for (k, time) in solution.own_times(network, body) {
                at_centers[k] += found.calls * runs * time;
                own += if nth == 0 { found.calls * time } else { 0.0 };
            }
            if let Some(inner) = body.pool.filter(|&inner| inner != pool) {
                at_pools[inner] += found.calls * runs * solution.pools[inner].waiting
                    / entries(inner).max(f64::MIN_POSITIVE);
            }
        }
    }
    let of_centers = at_centers
        .into_iter()
        .enumerate()
        .map(|(k, time)| (Resource::Center(k), time));
    (
        of_centers
            .chain(
                at_pools
                    .into_iter()
                    .enumerate()
                    .map(|(p, time)| (Resource::Pool(p), time)),
            )
            .collect(),
        own,
    )
}

impl Blame {
    /// For the pool that operations hold at which most wait, if any is often full.
    pub fn of(network: &Network, solution: &Solution) -> Option<Self> {
        let is_full = |&pool: &usize| {
            let found = &solution.pools[pool];
            network.is_held(pool) && found.wait_probability.max(found.turned_away) > WAIT_CHANCE
        };
        let by_waiting = |a: &usize, b: &usize| {
            solution.pools[*a]
                .waiting
                .total_cmp(&solution.pools[*b].waiting)
        };
        let pool = (0..network.pools.len())
            .filter(is_full)
            .max_by(by_waiting)?;
        let (mut spent, own) = times(network, solution, pool);
        let on_calls = 1.0 - own / spent.iter().map(|(_, time)| time).sum::<f64>();
        let mut behind = None;
        for _ in 0..network.pools.len() {
            // The wait for an inner pool is short beside the work, if the outer one holds the queue.
            let weight = |&(resource, time): &(Resource, f64)| match resource {
                Resource::Pool(inner) if is_full(&inner) => 5.0 * time,
                Resource::Pool(_) | Resource::Center(_) => time,
            };
            match spent
                .iter()
                .max_by(|a, b| weight(a).total_cmp(&weight(b)))?
                .0
            {
                Resource::Center(center) => {
                    return on_calls.is_finite().then_some(Self {
                        pool,
                        on_calls,
                        center,
                        behind,
                    });
                }
                Resource::Pool(inner) => {
                    behind = Some(inner);
                    spent = times(network, solution, inner).0;
                }
            }
        }
        None
    }
}

//! Tells an overload from a queue that is merely slow to settle.
//!
//! In overload the backlog grows in step with time, and alike in every replication. A stable queue
//! grows at most with the square root of time, and very differently from one run to the next.

use super::replication::Replication;
use crate::{
    model::{Class, Network},
    solver::{Overload, SolveError},
};

/// A smaller backlog proves nothing.
const LEAST: f64 = 200.0;
/// Growth with at least this power of time counts as steady.
const STEADY: f64 = 0.8;
const ROUNDS_OF_GROWTH: u32 = 2;

pub(super) struct Backlog<'a> {
    tipping: super::tipping::Tipping<'a>,
    /// Until then, even a stable system may fill steadily.
    filling_time: f64,
    last_time: f64,
    last_mean: f64,
    growing_for: u32,
    has_open_load: bool,
}

impl<'a> Backlog<'a> {
    pub fn new(network: &'a Network) -> Self {
        let demand = |class: &Class| class.demands.iter().sum::<f64>();
        let longest = network
            .classes
            .iter()
            .map(|class| class.think() + demand(class))
            .fold(0.0, f64::max);
        let cv = network
            .stations
            .iter()
            .map(|station| station.cv)
            .fold(1.0, f64::max);
        let one_each: f64 = network
            .classes
            .iter()
            .map(|class| class.users() as f64 * demand(class))
            .sum();
        Self {
            tipping: super::tipping::Tipping::new(network),
            filling_time: 50.0 * longest * cv * cv + 5.0 * one_each,
            last_time: 0.0,
            last_mean: f64::INFINITY,
            growing_for: 0,
            has_open_load: network.has_open_load(),
        }
    }

    /// Call after each round, which ended at `time`.
    pub fn check(&mut self, replications: &[Replication], time: f64) -> Result<(), SolveError> {
        self.tipping.check(replications, time)?;
        let counts: Vec<_> = replications
            .iter()
            .map(|one| one.unbounded_jobs() as f64)
            .collect();
        let mean = counts.iter().sum::<f64>() / counts.len() as f64;
        let is_growing = time > self.filling_time
            && mean > LEAST
            && mean > self.last_mean * (time / self.last_time).powf(STEADY)
            && counts.iter().all(|&count| count > 0.5 * mean);
        self.growing_for = if is_growing { self.growing_for + 1 } else { 0 };
        self.last_time = time;
        self.last_mean = mean;
        if self.growing_for < ROUNDS_OF_GROWTH {
            return Ok(());
        }
        Err(Overload::Growing {
            resource: replications[0].most_crowded().name.clone(),
            has_open_load: self.has_open_load,
        }
        .into())
    }
}

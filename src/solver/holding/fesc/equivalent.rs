//! A pool as one station of the outer network, and the way back from that station's figures.

use super::inside::{Inside, Occupied, entries, interpolate};
use crate::{
    model::Network,
    solver::problem::{Means, PoolMeans, means::tail},
};

/// An outermost pool, on its way to becoming a station.
pub struct Equivalent {
    pub index: usize,
    /// Per request, by class.
    pub entries: Vec<f64>,
    /// Each class's time per entry, relative to the others'.
    pub weights: Vec<f64>,
}

impl Equivalent {
    pub fn new(network: &Network, index: usize) -> Self {
        Self {
            index,
            entries: entries(network, &network.pools[index]),
            weights: vec![1.0; network.classes.len()],
        }
    }

    /// Replaces the figures of the equivalent station, where `present` requests are on average, by
    /// those of the pool's centers and its queue.
    pub fn unpack(
        &self,
        network: &Network,
        inside: &Inside,
        curve: &[Occupied],
        probabilities: &[f64],
        present: f64,
        means: &mut Means,
    ) {
        let flow = self.unpack_inside(network, inside, curve, probabilities, means);
        let slots = network.pools[self.index].slots as usize;
        let partly: f64 = probabilities
            .iter()
            .take(slots)
            .enumerate()
            .map(|(n, probability)| n as f64 * probability)
            .sum();
        let in_use = partly + slots as f64 * tail(probabilities, slots);
        let top_rate = curve[curve.len() - 1].means.throughputs[0];
        // A request that waits is later admitted by a departure from a pool with a queue.
        let wait_probability = (top_rate * tail(probabilities, slots + 1) / flow).min(1.0);
        let waiting = if wait_probability > 0.0 {
            (present - in_use).max(0.0)
        } else {
            0.0
        };
        means.pools[self.index] = shared_equally(&self.entries, means, waiting, wait_probability);
    }

    /// Fills in the figures of the centers and pools inside, given the `probabilities` of 0, 1... requests
    /// at the pool. Returns the entries per second that those imply.
    pub fn unpack_inside(
        &self,
        network: &Network,
        inside: &Inside,
        curve: &[Occupied],
        probabilities: &[f64],
        means: &mut Means,
    ) -> f64 {
        let pool = &network.pools[self.index];
        let slots = pool.slots as usize;
        let probability = |n: usize| {
            if n == slots {
                tail(probabilities, n)
            } else {
                probabilities.get(n).copied().unwrap_or(0.0)
            }
        };
        let mut weights = vec![0.0; curve.len()];
        interpolate(curve, |n, index, weight| {
            weights[index] += weight * probability(n)
        });
        let mean = |of: &dyn Fn(&Means) -> f64| {
            curve
                .iter()
                .zip(&weights)
                .map(|(load, weight)| weight * of(&load.means))
                .sum::<f64>()
        };
        let flow = mean(&|at| at.throughputs[0]).max(f64::MIN_POSITIVE);
        let average = &inside.network.classes[0];
        for (i, &k) in pool.stations.iter().enumerate() {
            let station = &network.stations[k];
            let residence = mean(&|at| at.queue_length(i)) / flow;
            let alone = station.service.rate(1).recip();
            for (class, residences) in network.classes.iter().zip(&mut means.residences) {
                residences[k] = match class.demands[k] {
                    demand if demand == 0.0 || average.demands[i] == 0.0 => demand * alone,
                    demand if station.discipline.serves_in_turn() => {
                        demand * alone
                            + class.visits[k] * (residence - average.demands[i] * alone)
                                / average.visits[i]
                    }
                    demand => demand * residence / average.demands[i],
                };
            }
            means.occupied[k] =
                curve[0].means.occupied[i].map(|_| mean(&|at| at.occupied[i].unwrap_or(0.0)));
        }
        for (i, &index) in inside.pools.iter().enumerate() {
            let delayed = mean(&|at| at.throughputs[0] * at.pools[i].wait_probability) / flow;
            let entries = entries(network, &network.pools[index]);
            means.pools[index] =
                shared_equally(&entries, means, mean(&|at| at.waiting(i)), delayed);
        }
        flow
    }

    /// Moves the weights toward each class's time per entry in `means`. Returns the largest
    /// relative gap.
    pub fn reweigh(&mut self, network: &Network, means: &Means, pace: f64) -> f64 {
        let pool = &network.pools[self.index];
        let time = |c: usize| {
            let waits = (0..network.pools.len())
                .filter(|&p| pool.contains(&network.pools[p]))
                .map(|p| means.pools[p].waits[c]);
            pool.stations
                .iter()
                .map(|&k| means.residences[c][k])
                .chain(waits)
                .sum::<f64>()
        };
        let users: Vec<_> = (0..self.entries.len())
            .filter(|&c| self.entries[c] > 0.0 && network.classes[c].is_active())
            .collect();
        let total = |of: &dyn Fn(usize) -> f64| {
            users
                .iter()
                .map(|&c| means.throughputs[c] * of(c))
                .sum::<f64>()
        };
        let average = total(&time) / total(&|c| self.entries[c]);
        let mut change = 0.0f64;
        for &c in &users {
            let wanted = time(c) / self.entries[c] / average;
            change = change.max((wanted / self.weights[c] - 1.0).abs());
            self.weights[c] += pace * (wanted - self.weights[c]);
        }
        change
    }
}

/// The waits at a pool where `waiting` requests wait on average, and every entry equally long.
fn shared_equally(
    entries: &[f64],
    means: &Means,
    waiting: f64,
    wait_probability: f64,
) -> PoolMeans {
    let flow: f64 = entries
        .iter()
        .zip(&means.throughputs)
        .map(|(entries, throughput)| entries * throughput)
        .sum();
    let each = if flow > 0.0 { waiting / flow } else { 0.0 };
    PoolMeans {
        waits: entries.iter().map(|entries| entries * each).collect(),
        wait_probability,
    }
}

//! Chooses the scale of each class for convolution.
//!
//! If class c arrived from outside at rate z_c, the scaled normalizing constant at n would be the
//! probability of finding n requests. So z should make the mean population about the wanted one. A
//! rough match is enough: the result never depends on z, and `f64` has a hundred orders of
//! magnitude to spare.

use crate::solver::numerics::root::Bracket;
use crate::solver::problem::closed::{Closed, Queue};

pub(super) fn scales(closed: &Closed, population: &[u64]) -> Vec<f64> {
    let users: Vec<_> = population
        .iter()
        .map(|&users| (users as f64).max(0.5))
        .collect();
    let classes = 0..users.len();
    let total = users.iter().sum::<f64>();
    let outlines: Vec<_> = closed.queues.iter().map(Outline::new).collect();
    let unloaded = |c: usize| closed.delays[c] + closed.demands[c].iter().sum::<f64>();
    let mut scales: Vec<_> = classes.clone().map(|c| users[c] / unloaded(c)).collect();
    for round in 0..if users.len() > 1 { 8 } else { 1 } {
        let load = |k: usize| {
            classes
                .clone()
                .map(|c| scales[c] * closed.demands[c][k])
                .sum::<f64>()
        };
        let loads: Vec<_> = (0..outlines.len()).map(load).collect();
        let thinking: f64 = classes.clone().map(|c| scales[c] * closed.delays[c]).sum();
        let queues = |factor: f64| {
            outlines
                .iter()
                .zip(&loads)
                .map(move |(outline, load)| outline.queue(factor * load))
        };
        let full = outlines
            .iter()
            .zip(&loads)
            .map(|(outline, load)| outline.capacity() / load);
        // Within a standard deviation of the population, the scale keeps every term in range.
        let most = full.fold(total / thinking, f64::min);
        let fits = |factor: f64| factor * thinking + queues(factor).sum::<f64>() <= total;
        let low = Bracket {
            holds: 0.0,
            fails: most,
        }
        .narrowed(0.1 / total.max(1.0).powf(1.5), fits)
        .holds;
        let stretches: Vec<_> = queues(low)
            .zip(&loads)
            .map(|(queue, load)| queue / (low * load))
            .collect();
        for c in classes.clone() {
            let queueing: f64 = closed.demands[c]
                .iter()
                .zip(&stretches)
                .map(|(demand, stretch)| demand * stretch)
                .sum();
            let matched = users[c] / (closed.delays[c] + queueing);
            scales[c] = if round == 7 || users.len() == 1 {
                low * scales[c]
            } else {
                (low * scales[c] * matched).sqrt()
            };
        }
    }
    scales
}

/// A queue, reduced to what decides its mean length.
struct Outline<'a> {
    queue: &'a Queue,
    /// The length from which `top` holds.
    last: u64,
    top: f64,
}

impl<'a> Outline<'a> {
    fn new(queue: &'a Queue) -> Self {
        let last = queue
            .service
            .settles_at()
            .unwrap_or(u64::MAX)
            .min(queue.most + 1);
        Self {
            queue,
            last,
            top: queue.service.rate(last),
        }
    }

    fn capacity(&self) -> f64 {
        f64::from(self.queue.copies) * self.top
    }

    /// About the mean number present: as many as it takes to serve `load`, and a geometric tail.
    fn queue(&self, load: f64) -> f64 {
        let copies = f64::from(self.queue.copies);
        let service = &self.queue.service;
        let each = load / copies;
        let mut slower = 0;
        let mut enough = self.last;
        while enough - slower > 1 {
            let middle = slower + (enough - slower) / 2;
            if service.rate(middle) < each {
                slower = middle;
            } else {
                enough = middle;
            }
        }
        let between = ((each - service.rate(slower))
            / (service.rate(enough) - service.rate(slower)))
        .clamp(0.0, 1.0);
        let busy = each / self.top;
        copies * (slower as f64 + between + busy * busy / (1.0 - busy).max(1e-300))
    }
}

//! Solves the approximate MVA equations by Newton's method, which unlike plain iteration stays
//! quick at saturation.
//!
//! Class c's residence at k is D·(a + b·A), where A = Q - q/n + correction is the queue it sees, Q
//! the whole queue and q its own part. With q = X·R that gives q = u·(a + b·(Q + correction)) for u
//! = X·D / (1 + X·D·b/n). The unknowns are X and Q; the equations say that each class's requests
//! add up to n, and each queue's parts to Q. At a constant rate a and b are fixed. Otherwise they
//! are the tangent to the stretch that `occupancy.rs` estimates.

mod kernels;

use kernels::{Evaluate, NewtonStep};
use nalgebra::{DMatrix, DVector};
use pulp::Arch;

use super::occupancy::{Occupancy, Surroundings};
use crate::solver::{
    Control, SolveError,
    problem::closed::{Closed, ClosedSolution, QueueSolution},
};

const MAX_STEPS: usize = 400;

/// About how long one step takes.
pub(super) fn step_seconds(closed: &Closed) -> f64 {
    let classes = closed.users.len() as f64;
    let queues = closed.queues.len() as f64;
    let varying = closed
        .queues
        .iter()
        .filter(|queue| queue.constant_rate().is_none())
        .count() as f64;
    2e-7 + classes * queues * (4e-9 + 0.07e-9 * classes) + 0.1e-9 * classes.powi(3) + 1e-6 * varying
}

#[derive(Clone, Debug)]
pub(super) struct Estimate {
    users: Vec<f64>,
    throughputs: Vec<f64>,
    queues: Vec<f64>,
    intercepts: Vec<f64>,
    slopes: Vec<f64>,
}

impl Estimate {
    /// A starting point for a slightly different population.
    pub fn rescale(&mut self, users: &[f64]) {
        for ((throughput, old), new) in self.throughputs.iter_mut().zip(&mut self.users).zip(users)
        {
            *throughput *= if *old > 0.0 { new / *old } else { 0.0 };
            *old = *new;
        }
    }

    /// Moves as a neighbouring population's solution has moved.
    pub fn follow(&mut self, before: &Self, after: &Self) {
        let old = before.throughputs.iter().chain(&before.queues);
        let new = after.throughputs.iter().chain(&after.queues);
        for (value, (old, new)) in self
            .throughputs
            .iter_mut()
            .chain(&mut self.queues)
            .zip(old.zip(new))
        {
            *value *= if *old > 0.0 { new / old } else { 1.0 };
        }
    }
}

/// A queue whose rate varies.
struct Varying {
    k: usize,
    surroundings: Surroundings,
    /// The mean queue that arrivals see is `seen`·Q + `correction`.
    seen: f64,
    correction: f64,
}

pub(super) struct Newton<'a> {
    closed: &'a Closed,
    /// Of the method, for when it fails.
    title: &'static str,
    pub control: &'a Control,
    /// The queues, padded to whole vectors. Arrays by class and queue have rows of this length.
    pub width: usize,
    demands: Vec<f64>,
    varying: Vec<Varying>,
    terms: Terms,
}

/// The equations' values and derivatives at the latest estimate.
struct Terms {
    /// q, ∂q/∂Q and ∂q/∂X, by class and queue.
    parts: Vec<f64>,
    by_queue: Vec<f64>,
    by_throughput: Vec<f64>,
    /// Σ q and Σ ∂q/∂Q, by queue.
    totals: Vec<f64>,
    feedback: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub fn new(closed: &'a Closed, title: &'static str, control: &'a Control) -> Self {
        let width = closed.queues.len().max(1).next_multiple_of(8);
        let padded = |row: &'a Vec<f64>| {
            row.iter()
                .copied()
                .chain(std::iter::repeat(0.0))
                .take(width)
        };
        let demands: Vec<_> = closed.demands.iter().flat_map(padded).collect();
        let varies = |k: &usize| closed.queues[*k].constant_rate().is_none();
        let varying = (0..closed.queues.len()).filter(varies);
        let varying = varying
            .map(|k| Varying {
                k,
                surroundings: Surroundings::OPEN,
                seen: 1.0,
                correction: 0.0,
            })
            .collect();
        let pairs = vec![0.0; demands.len()];
        let row = vec![0.0; width];
        let terms = Terms {
            parts: pairs.clone(),
            by_queue: pairs.clone(),
            by_throughput: pairs,
            totals: row.clone(),
            feedback: row,
        };
        Self {
            closed,
            title,
            control,
            width,
            demands,
            varying,
            terms,
        }
    }

    /// Each class's queue at each station, as of the latest solve.
    pub fn pair_queues(&self) -> &[f64] {
        &self.terms.parts
    }

    /// A few rounds of plain iteration, with every queue at its top rate, from an even spread.
    pub fn first_guess(&self, users: &[f64]) -> Estimate {
        let mut intercepts = vec![0.0; self.width];
        let mut slopes = vec![0.0; self.width];
        for (k, queue) in self.closed.queues.iter().enumerate() {
            intercepts[k] = queue.service.rate(1).recip();
            slopes[k] = (queue.service.rate(queue.most) * f64::from(queue.copies)).recip();
        }
        let even = users.iter().sum::<f64>() / self.width as f64;
        let mut estimate = Estimate {
            users: users.into(),
            throughputs: users.into(),
            queues: vec![even; self.width],
            intercepts,
            slopes,
        };
        for _ in 0..3 {
            self.iterate(&mut estimate);
        }
        estimate
    }

    fn iterate(&self, estimate: &mut Estimate) {
        let stretch = |k: usize| estimate.intercepts[k] + estimate.slopes[k] * estimate.queues[k];
        let stretches: Vec<_> = (0..self.width).map(stretch).collect();
        estimate.queues.fill(0.0);
        for (c, demands) in self.demands.chunks_exact(self.width).enumerate() {
            let residences = || {
                demands
                    .iter()
                    .zip(&stretches)
                    .map(|(demand, stretch)| demand * stretch)
            };
            let throughput =
                estimate.users[c] / (self.closed.delays[c] + residences().sum::<f64>());
            for (queue, residence) in estimate.queues.iter_mut().zip(residences()) {
                *queue += throughput * residence;
            }
            estimate.throughputs[c] = throughput;
        }
    }

    pub fn solve(
        &mut self,
        users: &[f64],
        corrections: &[f64],
        estimate: &mut Estimate,
    ) -> Result<(), SolveError> {
        // Newton's error is about the square of its last step, but tangents that lag make it
        // linear.
        let tolerance = if self.varying.is_empty() { 1e-6 } else { 1e-7 };
        let (mut last_step, mut damping) = (f64::INFINITY, 1.0);
        for step in 0..MAX_STEPS {
            self.control.check()?;
            if !self.varying.is_empty() {
                if last_step > 1e-3 && step < 24 {
                    self.evaluate(corrections, estimate);
                    self.survey(users, corrections, estimate);
                }
                self.fit_tangents(estimate);
            }
            let size = Arch::new().dispatch(NewtonStep {
                newton: self,
                corrections,
                estimate,
                damping,
            });
            if size < tolerance {
                self.evaluate(corrections, estimate);
                return Ok(());
            }
            // Full steps can cycle around a sharp knee.
            damping = if size > 0.9 * last_step && step > 8 {
                (damping * 0.6f64).max(0.05)
            } else {
                (damping * 1.2).min(1.0)
            };
            last_step = size;
        }
        Err(SolveError::not_converged(self.title))
    }

    fn evaluate(&mut self, corrections: &[f64], estimate: &Estimate) {
        Arch::new().dispatch(Evaluate {
            terms: &mut self.terms,
            demands: &self.demands,
            corrections,
            estimate,
        });
    }

    /// Describes the rest of the network to each varying queue, from the covariance of the class
    /// populations.
    fn survey(&mut self, users: &[f64], corrections: &[f64], estimate: &Estimate) {
        let classes = users.len();
        let width = self.width;
        let terms = &self.terms;
        let shares = |k: usize| {
            DVector::from_fn(classes, |c, _| {
                terms.parts[c * width + k] / terms.totals[k].max(f64::MIN_POSITIVE)
            })
        };
        // How much more than a Poisson count the queue at one copy would vary, if the network were
        // open.
        let excess = |k: usize| {
            let queue = estimate.queues[k];
            let copies = f64::from(self.closed.queues[k].copies);
            let growth = (estimate.slopes[k] * queue
                / estimate.intercepts[k].max(1e-9 * estimate.slopes[k]))
            .max(0.0);
            queue / copies * growth
        };
        let mut covariance = DMatrix::from_diagonal(&DVector::from_iterator(
            classes,
            users.iter().map(|n| n.max(1e-9)),
        ));
        for (k, queue) in self.closed.queues.iter().enumerate() {
            let shares = shares(k);
            covariance.syger(excess(k) * f64::from(queue.copies), &shares, &shares, 1.0);
        }
        let factored = covariance.cholesky();
        for varying in &mut self.varying {
            let k = varying.k;
            let shares = shares(varying.k);
            let weighted = |of: &dyn Fn(usize) -> f64| {
                (0..classes)
                    .filter(|&c| users[c] > 0.0)
                    .map(|c| shares[c] * of(c))
                    .sum::<f64>()
            };
            let population = weighted(&|c| shares[c] / users[c]).max(1e-12).recip();
            let here = estimate.queues[k] / f64::from(self.closed.queues[k].copies);
            let variance = factored.as_ref().map_or(0.0, |f| {
                shares.dot(&f.solve(&shares)).recip() - excess(k) - here
            });
            varying.surroundings = Surroundings::new(population, population - here, variance);
            varying.seen = 1.0 - population.recip();
            varying.correction = weighted(&|c| corrections[c * width + k]);
        }
    }

    fn fit_tangents(&self, estimate: &mut Estimate) {
        for varying in &self.varying {
            let k = varying.k;
            let queue = &self.closed.queues[varying.k];
            let copies = f64::from(queue.copies);
            let seen = (varying.seen * estimate.queues[k] + varying.correction).max(0.0);
            let found = Occupancy::fit(
                &queue.service,
                seen / copies,
                varying.surroundings.less_one(),
            );
            estimate.slopes[k] = found.slope.max(0.0) / copies;
            estimate.intercepts[k] = found.stretch - estimate.slopes[k] * seen;
        }
    }

    pub fn answer(
        &self,
        users: &[f64],
        corrections: &[f64],
        estimate: &Estimate,
    ) -> ClosedSolution {
        let mut answer = ClosedSolution::default();
        let queues = &self.closed.queues;
        let least: Vec<_> = queues
            .iter()
            .map(|queue| queue.service.least_stretch())
            .collect();
        for (c, demands) in self.closed.demands.iter().enumerate() {
            let stretch = |k: usize| {
                let at = c * self.width + k;
                let seen = estimate.queues[k] + corrections[at] - self.terms.parts[at] / users[c];
                (estimate.intercepts[k] + estimate.slopes[k] * seen).max(least[k])
            };
            let stretches: Vec<_> = (0..queues.len()).map(stretch).collect();
            let response: f64 = demands
                .iter()
                .zip(&stretches)
                .map(|(demand, stretch)| demand * stretch)
                .sum();
            answer
                .throughputs
                .push(users[c] / (self.closed.delays[c] + response));
            answer.stretches.push(stretches);
        }
        let linear = |k: usize| estimate.intercepts[k] + estimate.slopes[k] * estimate.queues[k];
        answer.queues = (0..queues.len())
            .map(|k| QueueSolution {
                open_stretch: linear(k),
                ..Default::default()
            })
            .collect();
        for &Varying {
            k, surroundings, ..
        } in &self.varying
        {
            let found = Occupancy::fit(
                &queues[k].service,
                estimate.queues[k] / f64::from(queues[k].copies),
                surroundings,
            );
            answer.queues[k].open_stretch = found.stretch;
            answer.queues[k].empty = Some(found.empty);
        }
        answer
    }
}

//! A queue whose requests are short or long, as a chain of levels.
//!
//! The level is the number of requests present, and within it a state is the number of long ones in
//! service. That is what formulas of two moments miss: a few long requests hold a few servers, and
//! the short ones pass on the rest. With Poisson arrivals this is M/H2/c, exactly.

use super::{
    matrix::{Matrix, Vector, first_descent, product, sojourns, totals},
    moments::Phases,
    queue::{Queue, Supply, Tally, Waits, arrival_rates},
};
use crate::solver::{Control, SolveError};

/// The chain is cut where it spends this many times as long below a level as on it.
const RARE: f64 = 1e4;
/// The same for Poisson arrivals, whose answer is exact.
const NEVER: f64 = 1e30;

pub struct Chain<'a> {
    queue: &'a Queue,
    phases: Phases,
    /// By source: the chance that an entry is long, and its shares of the short and long entries.
    long_probabilities: Vec<f64>,
    short_shares: Vec<f64>,
    long_shares: Vec<f64>,
    most_long: usize,
}

/// The moves out of one level, as `[(to, from)]`.
struct Level {
    up: Matrix,
    down: Matrix,
    /// Each source's arrival rate (rows) in each state.
    arrivals: Matrix,
}

/// What the way back down needs of a level.
struct Step {
    arrivals: Matrix,
    /// The time in each state of the level below, per unit of time in each of this one's.
    below: Matrix,
}

impl<'a> Chain<'a> {
    pub fn new(queue: &'a Queue, phases: Phases) -> Self {
        let sources = &queue.sources;
        let long_probabilities: Vec<_> = sources
            .iter()
            .map(|source| phases.probability_of_long(source.holding.mean))
            .collect();
        let shares = |probability: fn(f64) -> f64| -> Vec<f64> {
            let flows = || {
                sources
                    .iter()
                    .zip(&long_probabilities)
                    .map(|(source, &long)| source.flow * probability(long))
            };
            let total: f64 = flows().sum();
            flows().map(|flow| flow / total).collect()
        };
        Self {
            queue,
            phases,
            short_shares: shares(|long| 1.0 - long),
            long_shares: shares(|long| long),
            long_probabilities,
            most_long: queue.servers,
        }
    }

    /// Leaves out the states with more long requests than there can be, or plausibly will be.
    pub fn trimmed(self) -> Self {
        let mut users = 0.0;
        let mut usual = 0.0;
        for (source, &long) in self.queue.sources.iter().zip(&self.long_probabilities) {
            usual += source.flow * long * self.phases.long
                / self.queue.speed(self.queue.servers).min(1.0);
            users += match source.supply {
                _ if long <= 0.0 => 0.0,
                Supply::Open => f64::INFINITY,
                Supply::Closed { users, .. } => users * long.max(1.0),
            };
        }
        let most = (usual + 5.0 * usual.sqrt() + 2.0).min(users - 1e-6).ceil();
        Self {
            most_long: self.most_long.min(most as usize),
            ..self
        }
    }

    /// The multiply-adds that it takes, if closed sources reach this many requests present.
    pub fn work(&self, reach: usize) -> f64 {
        const WORK_OF_THE_TAIL: f64 = 60.0;
        let states = self.most_long as f64 + 1.0;
        let levels = if self.queue.is_open() {
            self.queue.servers as f64 + WORK_OF_THE_TAIL
        } else {
            reach as f64
        };
        levels * (states.powi(3) + 40.0 * states * self.queue.sources.len() as f64 + 500.0)
    }

    fn states(&self, present: usize) -> usize {
        present.min(self.most_long) + 1
    }

    /// `ages` are the guesses for [`arrival_rates`], by state.
    fn level(&self, present: usize, ages: &mut [f64]) -> Level {
        let queue = self.queue;
        let serving = present.min(queue.servers);
        let waiting = (present - serving) as f64;
        let states = self.states(present);
        let mut up = Matrix::zeros(self.states(present + 1), states);
        let mut down = Matrix::zeros(self.states(present.saturating_sub(1)), states);
        let mut arrivals = Matrix::zeros(queue.sources.len(), states);
        let columns = arrivals
            .as_mut_slice()
            .chunks_exact_mut(queue.sources.len());
        for (long, rates) in columns.enumerate() {
            let short = serving - long;
            let in_service = |index: usize| {
                short as f64 * self.short_shares[index] + long as f64 * self.long_shares[index]
            };
            arrival_rates(&queue.sources, in_service, waiting, &mut ages[long], rates);
            // A trickle keeps every level within reach, so that no matrix is singular.
            let total = rates.iter().sum::<f64>().max(1e-40 / self.phases.long);
            let long_rate: f64 = rates
                .iter()
                .zip(&self.long_probabilities)
                .map(|(rate, probability)| rate * probability)
                .sum();
            let probability = (long_rate / total).clamp(0.0, 1.0);
            // Whether a request is long is drawn when its service starts.
            let start = |moves: &mut Matrix, others: usize, rate: f64| {
                moves[(others, long)] += rate * (1.0 - probability);
                moves[((others + 1).min(self.most_long), long)] += rate * probability;
            };
            if present < queue.servers {
                start(&mut up, long, total);
            } else {
                up[(long, long)] = total;
            }
            let ends = [
                (short, self.phases.short, long),
                (long, self.phases.long, long.saturating_sub(1)),
            ];
            for (count, mean, others) in ends.into_iter().filter(|end| end.0 > 0) {
                let rate = count as f64 * queue.speed(serving) / mean;
                if waiting > 0.0 {
                    start(&mut down, others, rate);
                } else {
                    down[(others, long)] += rate;
                }
            }
        }
        Level { up, down, arrivals }
    }

    /// Folds each level into the next, from the empty queue up, and then weighs them on the way
    /// back down. `None` if closed sources reach beyond `most_levels`.
    pub fn solve(
        &self,
        most_levels: usize,
        control: &Control,
    ) -> Result<Option<Waits>, SolveError> {
        let queue = self.queue;
        let is_open = queue.is_open();
        let is_rare = if is_open { NEVER } else { RARE };
        let mut ages = vec![0.0; self.most_long + 1];
        let mut steps = Vec::new();
        let mut level = self.level(0, &mut ages);
        let mut below = Matrix::zeros(0, 1);
        // The moves within the level by way of those below, and the time that it stands for.
        let mut within = Matrix::zeros(1, 1);
        let mut time = Vector::from_element(1, 1.0);
        let mut present = 0;
        while time.min() < is_rare && !(is_open && present == queue.servers) {
            control.check()?;
            if present > most_levels {
                return Ok(None);
            }
            present += 1;
            let next = self.level(present, &mut ages);
            let next_below = product(&sojourns(within, totals(&level.up)), &next.down);
            within = product(&next_below.transpose(), &level.up.transpose()).transpose();
            time = next_below.tr_mul(&time).add_scalar(1.0);
            steps.push(Step {
                arrivals: level.arrivals,
                below,
            });
            level = next;
            below = next_below;
        }
        let mut tally = Tally::new(queue);
        let mut weights = if is_open && present == queue.servers {
            let Some(weights) = self.weigh_tail(within, &mut ages, &mut tally) else {
                return Ok(None);
            };
            weights
        } else {
            self.stationary(within)
        };
        steps.push(Step {
            arrivals: level.arrivals,
            below,
        });
        for (present, step) in steps.iter().enumerate().rev() {
            let serving = present.min(queue.servers);
            for (&weight, rates) in weights
                .iter()
                .zip(step.arrivals.as_slice().chunks_exact(queue.sources.len()))
            {
                tally.add(weight, serving, (present - serving) as f64, rates);
            }
            weights = &step.below * weights;
        }
        Ok(Some(tally.into_waits()))
    }

    /// The steady state of these moves: where the time goes while a very rare exit is awaited.
    fn stationary(&self, within: Matrix) -> Vector {
        let exit = 1e-14 / self.phases.long;
        let exits = Vector::from_element(within.ncols(), exit);
        sojourns(within, exits).column(0) * exit
    }

    /// Tallies the endless levels in which requests wait, which are matrix-geometric. Returns the
    /// weights of the level below them, whose moves by way of lower ones are `within`.
    fn weigh_tail(&self, within: Matrix, ages: &mut [f64], tally: &mut Tally) -> Option<Vector> {
        let servers = self.queue.servers;
        let Level { up, down, arrivals } = self.level(servers + 1, ages);
        let from_above = product(&first_descent(&up, &down), &up);
        let weights = self.stationary(within + &from_above);
        let ratio = product(&sojourns(from_above, totals(&down)), &up);
        let series = (Matrix::identity(ratio.nrows(), ratio.ncols()) - &ratio).lu();
        let above = series.solve(&(&ratio * &weights))?;
        let waiting = series.solve(&above)?.sum();
        if above.sum() > 0.0 {
            let rates = &arrivals.as_slice()[..arrivals.nrows()];
            tally.add(above.sum(), servers, waiting / above.sum(), rates);
        }
        Some(weights)
    }
}

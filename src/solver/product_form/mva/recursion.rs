//! The problem as the recursion uses it.

use crate::solver::problem::closed::{ClosedSolution, QueueSolution};

/// Residence time = demand × (1 + queue seen at one copy).
pub(super) struct Recursion<'a> {
    pub users: &'a [u64],
    pub delays: &'a [f64],
    /// Over the queue's rate, by class and then queue.
    pub demands: Vec<Vec<f64>>,
    pub copies: Vec<f64>,
}

impl Recursion<'_> {
    /// The last step of the recursion, from the queues that each class sees.
    pub fn answer(
        &self,
        population: &[u64],
        seen: &mut impl Iterator<Item = Vec<f64>>,
        rates: &[f64],
    ) -> ClosedSolution {
        let mut answer = ClosedSolution::default();
        let mut queues = vec![0.0; rates.len()];
        for ((c, &users), seen) in population.iter().enumerate().zip(seen) {
            let residences = || {
                self.demands[c]
                    .iter()
                    .zip(&seen)
                    .map(|(demand, seen)| demand * (1.0 + seen))
            };
            let throughput = users as f64 / (self.delays[c] + residences().sum::<f64>());
            for (queue, residence) in queues.iter_mut().zip(residences()) {
                *queue += throughput * residence;
            }
            answer.throughputs.push(throughput);
            answer.stretches.push(
                seen.iter()
                    .zip(rates)
                    .map(|(seen, rate)| (1.0 + seen) / rate)
                    .collect(),
            );
        }
        let open_stretch = |k: usize| (1.0 + queues[k] / self.copies[k]) / rates[k];
        answer.queues = (0..rates.len())
            .map(|k| QueueSolution {
                open_stretch: open_stretch(k),
                ..Default::default()
            })
            .collect();
        answer
    }
}

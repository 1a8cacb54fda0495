//! Exact Mean Value Analysis.
//!
//! Solves: closed problems whose queues have a constant rate, at any number of populations in one pass.
//! Assumes: product form.
//! Costs: classes × queues per point of the population lattice, in memory for the lattice less its longest side.

mod kernel;
mod lattice;
mod single;

use super::{
    Control, SolveError,
    closed::{Answer, Closed, QueueAnswer},
};

/// The problem as the recursion uses it: residence time = demand × (1 + queue seen at one copy).
struct Problem<'a> {
    users: &'a [u64],
    delays: &'a [f64],
    /// Over the queue's rate, by class and then queue.
    demands: Vec<Vec<f64>>,
    copies: Vec<f64>,
}

pub fn applies(closed: &Closed) -> bool {
    closed.queues.iter().all(|queue| queue.constant_rate().is_some())
}

/// Estimated seconds and bytes.
pub fn cost(closed: &Closed) -> super::choose::Cost {
    let (points, queues) = (closed.lattice_size(), closed.queues.len() as f64);
    match closed.users[..] {
        _ if closed.queues.is_empty() => super::choose::Cost::default(),
        [] | [_] => super::choose::Cost { seconds: points * (7e-9 + 0.15e-9 * queues), bytes: 0.0 },
        _ => lattice::cost(&closed.users, closed.queues.len()),
    }
}

pub fn solve(closed: &Closed, populations: &[Vec<u64>], control: &Control) -> Result<Vec<Answer>, SolveError> {
    let rates: Vec<_> = closed.queues.iter().map(|queue| queue.service.rate(1)).collect();
    let problem = Problem {
        users: &closed.users,
        delays: &closed.delays,
        demands: closed.demands.iter().map(|row| row.iter().zip(&rates).map(|(d, rate)| d / rate).collect()).collect(),
        copies: closed.queues.iter().map(|queue| queue.copies.into()).collect(),
    };
    // By the arrival theorem, a request sees the network with one fewer of its own class.
    let one_fewer = |population: &Vec<u64>, c: usize| {
        let mut point = population.clone();
        point[c] = point[c].saturating_sub(1);
        point
    };
    let points: Vec<_> = populations.iter().flat_map(|p| (0..p.len()).map(move |c| one_fewer(p, c))).collect();
    let mut seen = match closed.users.len() {
        _ if rates.is_empty() => vec![Vec::new(); points.len()],
        1 => single::queues_at(&problem, &points, control)?,
        _ => lattice::queues_at(&problem, &points, control)?,
    }
    .into_iter();
    Ok(populations.iter().map(|population| problem.answer(population, &mut seen, &rates)).collect())
}

impl Problem<'_> {
    fn answer(&self, population: &[u64], seen: &mut impl Iterator<Item = Vec<f64>>, rates: &[f64]) -> Answer {
        let (mut answer, mut queues) = (Answer::default(), vec![0.0; rates.len()]);
        for ((c, &users), seen) in population.iter().enumerate().zip(seen) {
            let residences = || self.demands[c].iter().zip(&seen).map(|(demand, seen)| demand * (1.0 + seen));
            let throughput = users as f64 / (self.delays[c] + residences().sum::<f64>());
            queues.iter_mut().zip(residences()).for_each(|(queue, residence)| *queue += throughput * residence);
            answer.throughputs.push(throughput);
            answer.stretches.push(seen.iter().zip(rates).map(|(seen, rate)| (1.0 + seen) / rate).collect());
        }
        let open_stretch = |k: usize| (1.0 + queues[k] / self.copies[k]) / rates[k];
        answer.queues =
            (0..rates.len()).map(|k| QueueAnswer { open_stretch: open_stretch(k), ..Default::default() }).collect();
        answer
    }
}

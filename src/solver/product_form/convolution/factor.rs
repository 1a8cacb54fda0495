//! One copy of one queue, as a factor of the generating function: Σⱼ pⱼ·sʲ with s = Σ_c
//! share_c·z_c.

use super::lattice::{Lattice, Real, STRETCH};
use crate::solver::{
    SolveError,
    problem::{
        closed::{Closed, ClosedSolution, Queue},
        wide::Wide,
    },
};

/// One queue's factor of the normalizing constant, as a power series in its load.
pub(super) struct Factor<T> {
    /// Each class's share of the load; they add up to 1.
    shares: Vec<f64>,
    /// p₀, p₁... Never empty.
    head: Vec<T>,
    /// Each term after the head is this times the one before. Zero where there are no more.
    ratio: f64,
    /// The most requests that can be here.
    most: usize,
}

/// The unnormalized distribution of a queue at one population.
pub(super) struct Marginal<T> {
    /// By the number present.
    weights: Vec<T>,
    /// By class, the weights times that class's number present.
    moments: Vec<T>,
}

impl<T: Real> Factor<T> {
    pub fn new(closed: &Closed, k: usize, scales: &[f64], sides: &[u64]) -> Self {
        let queue = &closed.queues[k];
        let loads: Vec<_> = (closed.demands.iter().zip(scales))
            .map(|(row, z)| row[k] * z / f64::from(queue.copies))
            .collect();
        let load: f64 = loads.iter().sum();
        let most: u64 = sides
            .iter()
            .zip(&loads)
            .filter(|(_, load)| **load > 0.0)
            .map(|(side, _)| side)
            .sum();
        let settled = queue.service.settles_at().filter(|&last| last <= most + 1);
        let mut ratio = settled.map_or(0.0, |last| load / queue.service.rate(last));
        let mut terms = vec![Wide::ONE];
        let mut sum = Wide::ONE;
        for n in 1..settled.unwrap_or(most + 1) {
            terms.push(terms[n as usize - 1] * Wide::from(load / queue.service.rate(n)));
            sum = sum + terms[n as usize];
        }
        if ratio < 1.0 {
            sum = sum + terms[terms.len() - 1] * Wide::from(ratio / (1.0 - ratio));
        }
        let mut head: Vec<_> = terms
            .into_iter()
            .map(|term| T::from_wide(term / sum))
            .collect();
        while head.len() > 1 && head[head.len() - 1].is_zero() {
            head.pop();
            ratio = 0.0;
        }
        Self {
            shares: loads.iter().map(|part| part / load).collect(),
            head,
            ratio,
            most: most as usize,
        }
    }

    fn tail_weights(&self) -> Vec<f64> {
        self.shares.iter().map(|share| share * self.ratio).collect()
    }

    /// `values` convolved with this factor.
    pub fn apply(&self, lattice: &Lattice, mut values: Vec<T>) -> Result<Vec<T>, SolveError> {
        let last = self.head[self.head.len() - 1];
        let earlier = &self.head[..self.head.len() - 1];
        let base = if earlier.is_empty() {
            Vec::new()
        } else {
            values.clone()
        };
        lattice.divide(&mut values, last, &self.tail_weights())?;
        if earlier.is_empty() {
            Ok(values)
        } else {
            lattice.horner(&base, earlier, &self.shares, values)
        }
    }

    /// For a constant rate: G·(1 + Q), which is G with one more copy of the queue.
    pub fn doubled(&self, lattice: &Lattice, constants: &[T]) -> Result<Vec<T>, SolveError> {
        let mut values = constants.to_vec();
        lattice.divide(&mut values, T::of(1.0), &self.tail_weights())?;
        Ok(values)
    }

    /// The factor's own coefficient at each point: the term for its total, times the multinomial
    /// chance of its mix.
    pub fn compositions(&self, lattice: &Lattice) -> Result<Vec<T>, SolveError> {
        let mut terms = self.head.clone();
        let ratio = T::of(self.ratio);
        while terms.len() <= self.most {
            terms.push((terms[terms.len() - 1] * ratio).flushed());
        }
        let mut values = lattice.unit();
        lattice.divide(&mut values, T::of(1.0), &self.shares)?;
        lattice.for_rows(&mut values, |row, present| {
            let terms = terms.get(present..).unwrap_or_default();
            for (value, &term) in row.iter_mut().zip(terms) {
                *value = (*value * term).flushed();
            }
        });
        Ok(values)
    }

    /// `own` is from [`Factor::compositions`], and `others` is the rest of the network.
    pub fn marginal(
        &self,
        lattice: &Lattice,
        own: &[T],
        others: &[T],
        population: &[u64],
    ) -> Result<Marginal<T>, SolveError> {
        let inner = lattice.inner;
        let end = lattice.index(population);
        let reach = if self.ratio == 0.0 {
            self.head.len() - 1
        } else {
            self.most
        };
        let mut weights = vec![T::ZERO; reach.min(population.iter().sum::<u64>() as usize) + 1];
        let mut moments = vec![T::ZERO; population.len()];
        let mut place = vec![0; population.len()];
        loop {
            let start = lattice.index(&place);
            let present = place.iter().sum::<u64>() as usize;
            let row = own[start..=start + population[inner] as usize]
                .iter()
                .zip(others[..=end - start].iter().rev());
            let (mut sum, mut moment) = (T::ZERO, T::ZERO);
            for (i, (weight, (&own, &other))) in
                weights.iter_mut().skip(present).zip(row).enumerate()
            {
                if i % STRETCH == 0 {
                    lattice.control.check()?;
                }
                let term = own * other;
                *weight = *weight + term;
                sum = sum + term;
                moment = moment + term * T::of(i as f64);
            }
            for (c, total) in moments.iter_mut().enumerate() {
                *total = *total
                    + if c == inner {
                        moment
                    } else {
                        sum * T::of(place[c] as f64)
                    };
            }
            if !lattice.next_row(&mut place, |c| population[c] + 1) {
                return Ok(Marginal { weights, moments });
            }
        }
    }
}

impl<T: Real> Marginal<T> {
    /// The normalizing constant.
    pub fn total(&self) -> T {
        self.weights
            .iter()
            .fold(T::ZERO, |sum, &weight| sum + weight)
    }

    /// `None` when the scaling does not suit this population.
    pub fn normalized(self) -> Option<Marginal<f64>> {
        let total = Some(self.total()).filter(|total| total.is_accurate())?;
        let divided = |values: Vec<T>| values.into_iter().map(|value| value.over(total)).collect();
        Some(Marginal {
            weights: divided(self.weights),
            moments: divided(self.moments),
        })
    }
}

impl Marginal<f64> {
    /// Leaves each class's queue length where its stretch will go.
    pub fn record(self, queue: &Queue, k: usize, answer: &mut ClosedSolution) {
        for (stretches, moment) in answer.stretches.iter_mut().zip(self.moments) {
            stretches[k] = moment * f64::from(queue.copies);
        }
        let found = &mut answer.queues[k];
        let stretch = |(joined, probability): (u64, &f64)| {
            probability * joined as f64 / queue.service.rate(joined)
        };
        found.open_stretch = (1..)
            .zip(&self.weights)
            .filter(|(_, probability)| **probability > 0.0)
            .map(stretch)
            .sum();
        found.empty = Some(self.weights[0]);
        if queue.wants_distribution {
            found.distribution = self.weights;
        }
    }
}

//! Carries what a few good solutions show over to quick ones at other values of a parameter.
//!
//! It is the waiting that an approximation gets wrong. Where there is less of it than at a calibration point,
//! the correction shrinks in proportion; where there is more, it stays as it is, since at saturation
//! every method is right.

mod losses;
mod ratios;
mod tails;

use super::verify::explained;
use crate::{
    model::{Metric, Network},
    solver::{Accuracy, Basis, ErrorBounds, Means, Method, Solution, percentiles},
};
pub use ratios::Ratios;
use tails::Miss;

/// A calibration point vouches for the values within this share of its own.
pub const NEAR: f64 = 0.02;

/// The best solution at one value of the parameter, and how the quick one differed.
#[derive(Clone, Debug)]
struct CalibrationPoint {
    x: f64,
    best: Solution,
    better: Means,
    rough: Means,
    /// By class, in the quick solution.
    waiting: Vec<f64>,
    /// By class: what the best solution adds to that.
    missed: Vec<f64>,
    /// For each of the tails that are carried over.
    misses: Vec<Option<Miss>>,
}

#[derive(Clone, Debug)]
pub struct CalibrationPoints {
    /// In the order of their values.
    all: Vec<CalibrationPoint>,
    tails: Vec<Metric>,
}

fn waiting(solution: &Solution) -> Vec<f64> {
    let demand = |w: usize| {
        solution
            .centers
            .iter()
            .map(|center| center.workloads[w].demand)
            .sum::<f64>()
    };
    let workloads = solution.workloads.iter().enumerate();
    workloads
        .map(|(w, workload)| (workload.response_time - demand(w)).abs())
        .collect()
}

impl CalibrationPoints {
    /// They correct the means, and these percentiles and waits.
    pub fn new(tails: &[Metric]) -> Self {
        Self {
            all: Vec::new(),
            tails: tails.into(),
        }
    }

    pub fn clear(&mut self) {
        self.all.clear();
    }

    pub fn add(&mut self, x: f64, rough: &Solution, best: Solution) {
        let point = CalibrationPoint {
            x,
            better: best.means(),
            rough: rough.means(),
            waiting: waiting(rough),
            missed: (best.workloads.iter().zip(&rough.workloads))
                .map(|(best, rough)| best.response_time - rough.response_time)
                .collect(),
            misses: self
                .tails
                .iter()
                .map(|&metric| Miss::of(&best, metric))
                .collect(),
            best,
        };
        self.all.retain(|other| other.x != x);
        self.all
            .insert(self.all.partition_point(|other| other.x < x), point);
    }

    /// Each value, with its best solution.
    pub fn iter(&self) -> impl Iterator<Item = (f64, &Solution)> {
        self.all.iter().map(|point| (point.x, &point.best))
    }

    /// The calibration point nearest to `x`, with its value.
    pub fn nearest(&self, x: f64) -> Option<(f64, &Solution)> {
        let nearest = self
            .all
            .iter()
            .min_by(|a, b| (a.x - x).abs().total_cmp(&(b.x - x).abs()))?;
        Some((nearest.x, &nearest.best))
    }

    /// `rough`, which solves `network` at `x`, as the calibration points say it should be.
    pub fn apply(&self, x: f64, network: &Network, rough: Solution) -> Solution {
        let Some((at, nearest)) = self.nearest(x) else {
            return rough;
        };
        if at == x {
            return nearest.clone();
        } else if rough.method == Method::Simulation {
            return rough;
        }
        let mut solution = self.apply_to_means(x, network, rough, (at, nearest));
        for (index, &metric) in self.tails.iter().enumerate() {
            let simulated: Vec<_> = self
                .all
                .iter()
                .filter(|point| point.misses[index].is_some())
                .collect();
            let sides = neighbours(&simulated, x);
            let is_near = sides
                .iter()
                .any(|(point, _)| (point.x - x).abs() <= NEAR * x.abs());
            let misses: Vec<_> = sides
                .iter()
                .filter_map(|(point, weight)| Some((point.misses[index]?, *weight)))
                .collect();
            if !misses.is_empty()
                && let Some(tail) = solution
                    .tail(metric)
                    .and_then(|own| tails::corrected(own, &misses, is_near))
            {
                solution.tails.corrected.push((metric, tail));
            }
        }
        solution
    }

    fn apply_to_means(
        &self,
        x: f64,
        network: &Network,
        rough: Solution,
        (at, nearest): (f64, &Solution),
    ) -> Solution {
        if rough.exact {
            return rough;
        }
        let neighbours = neighbours(&self.all.iter().collect::<Vec<_>>(), x);
        let effective = rough.effective(network);
        let mut means = rough.means();
        let own_waiting = waiting(&rough);
        if rough.losses.is_some() {
            for &(point, weight) in &neighbours {
                // Beyond the last calibration point the correction fades, since light loads need none.
                let nearness = (point.x / x).min(x / point.x).clamp(0.0, 1.0);
                let difference = losses::Difference {
                    rough: &point.rough,
                    better: &point.better,
                    network,
                    weight: if neighbours.len() == 1 {
                        nearness
                    } else {
                        weight
                    },
                };
                difference.apply(&mut means);
            }
            losses::respect_capacities(&mut means, &rough.means(), network);
        } else if let [(left, _), (right, by_value)] = neighbours[..] {
            let classes = own_waiting.iter().enumerate();
            let of_right: Vec<_> = classes
                .map(|(c, &own)| left.weight_of(right, c, own).unwrap_or(by_value))
                .collect();
            let of_left: Vec<_> = of_right.iter().map(|weight| 1.0 - weight).collect();
            left.shift(&mut means, &of_left);
            right.shift(&mut means, &of_right);
        } else if let [(only, _)] = neighbours[..] {
            let shares = own_waiting.iter().zip(&only.waiting);
            let shares: Vec<_> = shares
                .map(|(own, there)| if own < there { own / there } else { 1.0 })
                .collect();
            only.shift(&mut means, &shares);
        }
        let uncorrected = rough.accuracy();
        let is_corrected = neighbours
            .iter()
            .any(|(point, _)| point.better.residences != point.rough.residences);
        let mut solution = if is_corrected {
            if rough.losses.is_none() {
                keep_possible(&mut means, &effective);
            }
            let Ok(mut corrected) = means.into_solution(&effective, rough.method, false) else {
                return rough;
            };
            for (pool, before) in corrected.pools.iter_mut().zip(&rough.pools) {
                pool.saturation = before.saturation;
                if rough.losses.is_none() && network.has_calls() {
                    pool.utilization = before.utilization;
                }
            }
            corrected.operations = rough.operations;
            if rough.method.follows_requests() || network.has_calls() {
                corrected.tails.formulas = rough.tails.formulas;
            } else {
                percentiles::attach(&effective.flat(), &mut corrected);
            }
            corrected.warnings = rough.warnings;
            corrected
        } else {
            rough
        };
        let is_near = (at - x).abs() <= NEAR * x.abs();
        let error = if is_near {
            nearest
                .error
                .map(|error| error.max(((at - x) / x).abs() * 0.1))
        } else if let [(left, _), (right, _)] = neighbours[..] {
            left.best
                .error
                .zip(right.best.error)
                .map(|(a, b)| a.max(b) + 0.5 * left.disagreement(right))
        } else {
            None
        };
        let added = (error.unwrap_or(0.0) - nearest.error.unwrap_or(0.0)).max(0.0);
        let widened = |&(metric, bounds): &(Metric, ErrorBounds)| (metric, bounds.widened(added));
        solution.bounds = nearest.bounds.iter().map(widened).collect();
        let basis = if is_corrected {
            Basis::Corrected
        } else {
            Basis::Confirmed
        };
        solution.set_accuracy(match error {
            Some(error) => Accuracy::new(basis, ErrorBounds::within(error)),
            None if is_near => nearest.accuracy(),
            None => uncorrected,
        });
        if !crate::solver::has_product_form(network) {
            explained(solution, network)
        } else {
            solution
        }
    }
}

/// Those of `calibration` on either side of `x`, with weights that add up to 1.
fn neighbours<'a>(
    calibration: &[&'a CalibrationPoint],
    x: f64,
) -> Vec<(&'a CalibrationPoint, f64)> {
    let (before, after) = calibration.split_at(calibration.partition_point(|point| point.x < x));
    match (before.last(), after.first()) {
        (Some(left), Some(right)) => {
            let share = (x - left.x) / (right.x - left.x);
            vec![(*left, 1.0 - share), (*right, share)]
        }
        (left, right) => left
            .or(right)
            .map(|only| (*only, 1.0))
            .into_iter()
            .collect(),
    }
}

impl CalibrationPoint {
    /// How much of `other`'s correction, as against this one's, suits class `c` where the quick
    /// method has it wait `own`. `None` if that does not lie between the two.
    ///
    /// Near an overload both waits are hyperbolas in the load, and then the ratio of the quick one
    /// to the true one is a straight line in the quick one.
    fn weight_of(&self, other: &Self, c: usize, own: f64) -> Option<f64> {
        let ratio = |point: &Self| point.waiting[c] / (point.waiting[c] + point.missed[c]);
        let along = (own - self.waiting[c]) / (other.waiting[c] - self.waiting[c]);
        let missed = own / (ratio(self) + along * (ratio(other) - ratio(self))) - own;
        let weight = (missed - self.missed[c]) / (other.missed[c] - self.missed[c]);
        let is_sound = (0.0..=1.0).contains(&along) && ratio(self) > 0.0 && ratio(other) > 0.0;
        (is_sound && weight.is_finite()).then(|| weight.clamp(0.0, 1.0))
    }

    /// Adds a share of this calibration point's correction to `means`, for each class.
    fn shift(&self, means: &mut Means, shares: &[f64]) {
        let least_share = shares.iter().copied().fold(1.0, f64::min);
        for (c, (residences, share)) in means.residences.iter_mut().zip(shares).enumerate() {
            for (k, residence) in residences.iter_mut().enumerate() {
                *residence += share * (self.better.residences[c][k] - self.rough.residences[c][k]);
            }
            for (p, pool) in means.pools.iter_mut().enumerate() {
                pool.waits[c] +=
                    share * (self.better.pools[p].waits[c] - self.rough.pools[p].waits[c]);
            }
        }
        for (p, pool) in means.pools.iter_mut().enumerate() {
            pool.wait_probability += least_share
                * (self.better.pools[p].wait_probability - self.rough.pools[p].wait_probability);
        }
    }

    /// The most by which the two calibration points' relative corrections of a response time differ.
    fn disagreement(&self, other: &Self) -> f64 {
        let ratio =
            |point: &Self, c: usize| point.rough.response_time(c) / point.better.response_time(c);
        let gaps = (0..self.waiting.len()).map(|c| (ratio(self, c) - ratio(other, c)).abs());
        gaps.filter(|gap| gap.is_finite()).fold(0.0, f64::max)
    }
}

/// No time may end up below the service that it includes, and no load above a capacity.
fn keep_possible(means: &mut Means, network: &Network) {
    for (class, residences) in network.classes.iter().zip(&mut means.residences) {
        for ((residence, demand), station) in residences
            .iter_mut()
            .zip(class.demands.iter())
            .zip(network.stations.iter())
        {
            let is_fixed = station.is_delay() || *demand == 0.0;
            *residence = if is_fixed {
                *demand
            } else {
                residence.max(demand * station.service.least_stretch())
            };
        }
    }
    for pool in &mut means.pools {
        pool.wait_probability = pool.wait_probability.clamp(0.0, 1.0);
        for wait in &mut pool.waits {
            *wait = wait.max(0.0);
        }
    }
    means.close_cycles(network);
    means.respect_capacities(network);
}

//! Results that are read off a distribution of times: percentiles, the waits at a center, and the
//! times of an operation.
//!
//! They have an accuracy of their own, and are worked out only when asked for.

use std::{fmt, sync::Arc};

use rayon::prelude::*;

use super::{Accuracy, Basis, Estimate, Method, Solution, Wait};
use crate::model::{CenterResult, Metric, Percentile, PoolResult};

/// The distributions of a solution's times, from one source.
pub trait SojournDistribution: Send + Sync {
    /// Cheap, unlike the result itself. `None` if this source lacks it.
    fn basis(&self, solution: &Solution, metric: Metric) -> Option<Basis>;

    fn tail(&self, solution: &Solution, metric: Metric) -> Option<Estimate>;

    /// The share of the requests of `workload` that take at most `time`.
    fn cdf(&self, solution: &Solution, workload: usize, time: f64) -> Option<f64>;
}

#[derive(Clone, Default)]
pub struct Tails {
    pub formulas: Option<Arc<dyn SojournDistribution>>,
    pub simulated: Option<Arc<dyn SojournDistribution>>,
    pub corrected: Vec<(Metric, Estimate)>,
}

/// The sources follow from the rest of the solution.
impl PartialEq for Tails {
    fn eq(&self, other: &Self) -> bool {
        self.simulated.is_some() == other.simulated.is_some() && self.corrected == other.corrected
    }
}

impl fmt::Debug for Tails {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Tails").finish_non_exhaustive()
    }
}

impl Solution {
    fn firmest_source(&self, metric: Metric) -> Option<(Basis, &dyn SojournDistribution)> {
        let sources = self.tails.formulas.iter().chain(&self.tails.simulated);
        let found: Vec<_> = sources
            .filter_map(|source| Some((source.basis(self, metric)?, &**source)))
            .collect();
        // A simulation that was run for another result may be vaguer on this one than the formula.
        if let [formula @ (Basis::Approximate, _), simulated] = found[..]
            && self.method != Method::Simulation
        {
            let error = |(_, source): (Basis, &dyn SojournDistribution)| {
                source.tail(self, metric)?.accuracy.error()
            };
            return Some(if error(simulated) < error(formula) {
                simulated
            } else {
                formula
            });
        }
        found.into_iter().min_by_key(|(basis, _)| *basis)
    }

    fn corrected(&self, metric: Metric) -> Option<Estimate> {
        let mut all = self.tails.corrected.iter();
        all.find(|(own, _)| *own == metric).map(|(_, tail)| *tail)
    }

    /// Of a percentile or a wait, without working it out.
    pub(crate) fn basis(&self, metric: Metric) -> Option<Basis> {
        match self.corrected(metric) {
            Some(tail) => Some(tail.accuracy.basis),
            None => Some(self.firmest_source(metric)?.0),
        }
    }

    /// `None` for any other kind of result.
    pub(crate) fn tail(&self, metric: Metric) -> Option<Estimate> {
        let Estimate { value, accuracy } = self
            .corrected(metric)
            .or_else(|| self.firmest_source(metric)?.1.tail(self, metric))?;
        // A percentile that a simulation was to check lacks that for the same reason as the means.
        let accuracy = match self.accuracy.basis {
            Basis::Unverified(_)
                if self.method == Method::Simulation || accuracy.basis.is_unverified() =>
            {
                self.accuracy
            }
            _ => accuracy,
        };
        Some(
            Accuracy {
                fit: self.accuracy.fit,
                ..accuracy
            }
            .of(value),
        )
    }

    /// The share of the requests of `workload` that take at most `time`.
    pub(crate) fn cdf(&self, workload: usize, time: f64) -> Option<f64> {
        let (_, source) = self.firmest_source(Metric::percentile_of(workload, Percentile::P99))?;
        source.cdf(self, workload, time)
    }

    /// The `percent`th percentile of a workload's response time, such as 99.9. `None` unless that is
    /// from 0.001 to 99.999 in such steps, and the workload exists.
    pub fn percentile(&self, workload: usize, percent: f64) -> Option<f64> {
        self.workloads.get(workload)?;
        self.value(Metric::percentile_of(
            workload,
            Percentile::of_percent(percent)?,
        ))
    }

    /// The usual percentiles of each workload that has requests.
    pub(crate) fn usual_percentiles(&self) -> impl Iterator<Item = Metric> + Clone + '_ {
        let timed = (0..self.workloads.len()).filter(|&w| self.workloads[w].has_times());
        timed.flat_map(|w| Percentile::USUAL.map(|each| Metric::percentile_of(w, each)))
    }

    /// Works out the usual percentiles, for the public fields.
    pub(crate) fn list_percentiles(&mut self) {
        let of_workload = |w: usize| {
            self.workloads[w]
                .has_times()
                .then(|| self.usual(|each| Metric::percentile_of(w, each)))?
        };
        let all: Vec<_> = (0..self.workloads.len())
            .into_par_iter()
            .with_min_len(4)
            .map(of_workload)
            .collect();
        for (workload, percentiles) in self.workloads.iter_mut().zip(all) {
            workload.percentiles = percentiles;
        }
    }

    /// Likewise for the waits.
    pub(crate) fn list_waits(&mut self) {
        for k in 0..self.centers.len() {
            self.centers[k].wait = self.wait_at(k);
        }
        for pool in 0..self.pools.len() {
            self.pools[pool].wait_percentiles =
                self.usual(|each| Metric::Pool(pool, PoolResult::WaitPercentile(each)));
        }
    }

    fn wait_at(&self, k: usize) -> Option<Wait> {
        self.centers[k].utilization.filter(|&busy| busy > 0.0)?;
        Some(Wait {
            probability: self.value(Metric::Center(k, CenterResult::WaitProbability))?,
            time: self.value(Metric::Center(k, CenterResult::WaitTime))?,
            percentiles: self
                .usual(|each| Metric::Center(k, CenterResult::WaitPercentile(each)))?,
        })
    }

    fn usual(&self, metric: impl Fn(Percentile) -> Metric) -> Option<[f64; 4]> {
        let [a, b, c, d] = Percentile::USUAL.map(|each| self.value(metric(each)));
        Some([a?, b?, c?, d?])
    }
}

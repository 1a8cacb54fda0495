//! Percentiles of response times and waits, by formulas that are fitted to a solution's means.
//!
//! Each stop's time gets a Laplace transform, the route combines them, and the result is inverted.
//! Assumes: the stops of a route are independent, apart from repeated visits to one of them.
//! `reach.rs` says how far that can be trusted.
//! Costs: about a hundred values of the transform for each percentile.

mod arrival;
mod inversion;
mod reach;
mod route;
mod sharing;
mod stay;
mod tagged_job;
mod wait;

#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Accuracy, Basis, ErrorBounds, Estimate, SojournDistribution, Solution};
use crate::model::{CenterResult, Metric, Network, PoolResult, WorkloadResult};
use inversion::Inverse;
use reach::at_share;
use route::Route;
use wait::Waiting;

type Complex = nalgebra::Complex<f64>;

/// Lets `solution`, which has the means of `network`, work out its percentiles when asked.
pub fn attach(network: &Network, solution: &mut Solution) {
    solution.tails.formulas = Some(Arc::new(Formulas {
        network: network.clone(),
        has_product_form: OnceLock::new(),
        routes: network.classes.iter().map(|_| OnceLock::new()).collect(),
        found: Mutex::default(),
    }));
}

struct Formulas {
    network: Network,
    has_product_form: OnceLock<bool>,
    /// By class.
    routes: Vec<OnceLock<Option<Route>>>,
    found: Mutex<Vec<(Metric, Estimate)>>,
}

impl Formulas {
    fn reach(&self, solution: &Solution, metric: Metric) -> Option<Accuracy> {
        let network = &self.network;
        let has_product_form = *self
            .has_product_form
            .get_or_init(|| super::has_product_form(network));
        reach::Judge {
            network,
            solution,
            has_product_form,
        }
        .of(metric)
    }

    fn inverse(&self, solution: &Solution, class: usize) -> Option<Inverse<'_>> {
        let route = self.routes[class].get_or_init(|| Route::of(&self.network, solution, class));
        let route = route.as_ref()?;
        Some(Inverse::new(
            Box::new(|s| route.transform(s)),
            solution.workloads[class].response_time,
        ))
    }

    fn response(&self, solution: &Solution, class: usize, share: f64, reach: Accuracy) -> Estimate {
        let mean = solution.workloads[class].response_time;
        if mean <= 0.0 {
            return Accuracy::EXACT.of(0.0);
        }
        match self
            .inverse(solution, class)
            .and_then(|inverse| inverse.quantile(share))
        {
            Some(time) => at_share(reach, share).of(time),
            None => Accuracy::UNCHECKED.of(-mean * (1.0 - share).ln()),
        }
    }

    fn work_out(&self, solution: &Solution, metric: Metric) -> Option<Estimate> {
        let reach = self.reach(solution, metric)?;
        let of_wait = |waiting: Waiting, share: f64| {
            let (value, accuracy) = (waiting.quantile(share), at_share(reach, share));
            // Near the share that does not wait at all, a small error in that share is a large one in time.
            let at = |factor: f64| waiting.quantile((1.0 - (1.0 - share) * factor).max(0.0));
            let widened = |bounds: ErrorBounds| {
                let (least, most) = (at(bounds.high.sqrt()), at(bounds.low.sqrt()));
                bounds.or(ErrorBounds::of(
                    value,
                    least.midpoint(most),
                    (most - least) / 2.0,
                ))
            };
            Accuracy {
                bounds: accuracy.bounds.map(widened),
                ..accuracy
            }
            .of(value)
        };
        let at_center = |k| Waiting::at_center(&self.network, solution, k);
        Some(match metric {
            Metric::Workload(class, WorkloadResult::Percentile(percentile)) => {
                self.response(solution, class, percentile.share(), reach)
            }
            Metric::Center(k, CenterResult::WaitTime) => {
                reach.of(wait::mean_at_center(&self.network, solution, k))
            }
            Metric::Center(k, CenterResult::WaitProbability) => {
                let value = at_center(k).probability;
                let capped = |bounds: ErrorBounds| ErrorBounds {
                    high: bounds.high.min(value.recip()),
                    ..bounds
                };
                Accuracy {
                    bounds: reach.bounds.map(capped),
                    ..reach
                }
                .of(value)
            }
            Metric::Center(k, CenterResult::WaitPercentile(percentile)) => {
                of_wait(at_center(k), percentile.share())
            }
            Metric::Pool(pool, PoolResult::WaitPercentile(percentile)) => of_wait(
                Waiting::at_pool(&self.network, solution, pool),
                percentile.share(),
            ),
            _ => return None,
        })
    }
}

impl SojournDistribution for Formulas {
    fn basis(&self, solution: &Solution, metric: Metric) -> Option<Basis> {
        self.reach(solution, metric).map(|reach| reach.basis)
    }

    fn tail(&self, solution: &Solution, metric: Metric) -> Option<Estimate> {
        let found = || self.found.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, tail)) = found().iter().find(|(own, _)| *own == metric) {
            return Some(*tail);
        }
        let tail = self.work_out(solution, metric)?;
        found().push((metric, tail));
        Some(tail)
    }

    fn cdf(&self, solution: &Solution, workload: usize, time: f64) -> Option<f64> {
        let mean = Some(solution.workloads[workload].response_time).filter(|&mean| mean > 0.0)?;
        let share = self
            .inverse(solution, workload)
            .map(|inverse| inverse.cdf(time));
        let share = share.filter(|share| share.is_finite());
        Some(share.unwrap_or(1.0 - (-time / mean).exp()).clamp(0.0, 1.0))
    }
}

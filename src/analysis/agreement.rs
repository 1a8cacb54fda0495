//! Analytic results against simulated ones.

use crate::{
    model::{CenterResult, Metric, Percentile, PoolResult, WorkloadResult},
    simulation::Simulation,
    solver::Solution,
};

/// An approximation that is this near to a simulation is as good as the inputs of most models.
pub const GOOD: f64 = 0.05;
/// One that is this near still ranks the choices rightly.
const ROUGH: f64 = 0.2;
/// A simulation with a wider interval cannot tell those two apart.
const VAGUE: f64 = 0.1;

/// One result by formula and by simulation.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub metric: Metric,
    pub analytic: Option<f64>,
    pub simulated: f64,
    pub half_width: f64,
    /// Whether the simulation reached a steady state.
    is_settled: bool,
}

/// How far simulation bears out the analytic answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    /// Or within the simulation's own noise.
    Good,

    Rough,
    Poor,
    /// The simulation is too imprecise to tell.
    Unknown,
}

impl Comparison {
    pub fn all(analytic: Option<&Solution>, simulation: &Simulation) -> Vec<Self> {
        let shown = |metric: &Metric| {
            matches!(
                metric,
                Metric::Workload(
                    _,
                    WorkloadResult::Throughput
                        | WorkloadResult::ResponseTime
                        | WorkloadResult::Failed
                ) | Metric::Workload(
                    _,
                    WorkloadResult::Percentile(Percentile::P50 | Percentile::P99)
                ) | Metric::Center(_, CenterResult::Utilization | CenterResult::QueueLength)
                    | Metric::Pool(_, PoolResult::WaitTime | PoolResult::WaitProbability)
            )
        };
        let compare = |&(metric, half_width): &(Metric, f64)| {
            // Failures that are hardly ever seen say nothing about the formulas.
            let is_unseen = metric.is_about_failures()
                && simulation.solution.value(metric)? < 10.0 * half_width
                && simulation.solution.value(metric)? < 1e-3;
            (!is_unseen).then_some(Self {
                metric,
                analytic: analytic.and_then(|solution| solution.value(metric)),
                simulated: simulation.solution.value(metric)?,
                half_width,
                is_settled: !simulation.solution.accuracy().basis.is_unverified(),
            })
        };
        simulation
            .half_widths
            .iter()
            .filter(|(metric, _)| shown(metric))
            .filter_map(compare)
            .collect()
    }

    /// The analytic value's relative error.
    pub fn error(&self) -> Option<f64> {
        let analytic = self.analytic?;
        (self.simulated > 0.0).then(|| analytic / self.simulated - 1.0)
    }

    /// The part of the error that the simulation's noise cannot explain.
    fn certain_error(&self) -> f64 {
        self.error().map_or(0.0, |error| {
            (error.abs() - self.half_width / self.simulated).max(0.0)
        })
    }
}

/// Judged on the workloads' throughputs, failures and mean response times. Also returns the one that is
/// furthest off.
pub fn judge(comparisons: &[Comparison]) -> Option<(Agreement, &Comparison)> {
    judge_among(comparisons, |metric| {
        matches!(metric, Metric::Workload(..)) && !metric.is_tail()
    })
}

/// Likewise on the percentiles.
pub fn judge_percentiles(comparisons: &[Comparison]) -> Option<(Agreement, &Comparison)> {
    judge_among(comparisons, Metric::is_tail)
}

fn judge_among(
    comparisons: &[Comparison],
    counts: fn(Metric) -> bool,
) -> Option<(Agreement, &Comparison)> {
    let headline = comparisons
        .iter()
        .filter(|c| counts(c.metric) && c.error().is_some());
    let size = |c: &Comparison| c.certain_error() + 1e-3 * c.error().map_or(0.0, f64::abs);
    let worst = headline
        .clone()
        .max_by(|a, b| size(a).total_cmp(&size(b)))?;
    let agreement = match worst.certain_error() {
        _ if !worst.is_settled => Agreement::Unknown,
        ROUGH.. => Agreement::Poor,
        _ if headline.clone().any(|c| c.half_width > VAGUE * c.simulated) => Agreement::Unknown,
        GOOD.. => Agreement::Rough,
        _ => Agreement::Good,
    };
    Some((agreement, worst))
}

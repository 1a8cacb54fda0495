//! How a result stands to its target.

use crate::{
    model::{Metric, Target, WorkloadResult},
    solver::{Accuracy, Estimate, FitError, Solution, bounds::Subject},
};

/// A target and the result that it is about.
#[derive(Clone, Debug, PartialEq)]
pub struct TargetStatus {
    pub target: Target,
    /// `None` if the solution lacks it.
    pub estimate: Option<Estimate>,
}

/// What may be said of a target, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Met,
    /// By a fitted model, whose own error has not been counted.
    ProbablyMet,
    /// The limit lies within the figure's bounds.
    TooClose,
    /// Met by a figure that may be far off.
    Unverified,
    Unknown,
    /// By a figure that may be far off.
    ProbablyMissed,
    Missed,
}

impl TargetStatus {
    pub fn of(target: &Target, solution: &Solution) -> Self {
        Self {
            target: target.clone(),
            estimate: solution.estimate(target.metric),
        }
    }

    pub fn all(targets: &[Target], solution: &Solution) -> Vec<Self> {
        targets
            .iter()
            .map(|target| Self::of(target, solution))
            .collect()
    }

    pub fn value(&self) -> Option<f64> {
        Some(self.estimate?.value)
    }

    pub fn accuracy(&self) -> Option<Accuracy> {
        Some(self.estimate?.accuracy)
    }

    /// By the best estimate.
    pub fn is_met(&self) -> Option<bool> {
        Some(self.target.is_met_by(self.value()?))
    }

    pub fn is_unverified(&self) -> bool {
        self.accuracy()
            .is_some_and(|accuracy| accuracy.basis.is_unverified())
    }

    /// Whether the limit lies within the result's range.
    pub fn is_too_close(&self) -> bool {
        let meets = self
            .estimate
            .map(|estimate| estimate.range().map(|end| self.target.is_met_by(end)));
        meets.is_some_and(|[low, high]| low != high)
    }

    /// Rises with how badly it fares.
    pub fn severity(&self) -> (Verdict, f64) {
        (
            self.verdict(),
            self.value().map_or(0.0, |value| -self.target.margin(value)),
        )
    }

    pub fn verdict(&self) -> Verdict {
        let Some(Estimate { value, accuracy }) = self.estimate else {
            return Verdict::Unknown;
        };
        match (accuracy.fit, self.target.is_met_by(value)) {
            (Some(FitError::MadeUp), _) => Verdict::Unknown,
            (_, true) if self.is_unverified() => Verdict::Unverified,
            (_, false) if self.is_unverified() => Verdict::ProbablyMissed,
            (Some(FitError::Omitted), true) => Verdict::ProbablyMet,
            (Some(FitError::Omitted), false) => Verdict::Missed,
            _ if self.is_too_close() => Verdict::TooClose,
            (_, true) => Verdict::Met,
            (_, false) => Verdict::Missed,
        }
    }
}

/// The percentiles and waits that `targets` are about.
pub fn tails_of(targets: &[Target]) -> Vec<Metric> {
    let mut tails = Vec::new();
    for Target { metric, .. } in targets {
        if metric.is_tail() && !tails.contains(metric) {
            tails.push(*metric);
        }
    }
    tails
}

/// The first workload that one of the `targets` is about.
pub fn targeted_workload(targets: &[Target]) -> Option<usize> {
    targets.iter().find_map(|target| match target.metric {
        Metric::Workload(workload, _) | Metric::Pair { workload, .. } => Some(workload),
        _ => None,
    })
}

pub fn subject_metric(subject: Subject, result: WorkloadResult) -> Metric {
    match subject {
        Subject::Workload(w) => Metric::Workload(w, result),
        Subject::System => Metric::System(result),
    }
}

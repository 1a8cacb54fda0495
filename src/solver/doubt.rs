//! Where a solution's figures come from, and how far off each may be.

use super::{Method, Solution};
use crate::model::{CenterResult, Metric, WorkloadResult};

/// The true value is taken to lie between these multiples of the one given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorBounds {
    pub low: f64,
    pub high: f64,
}

/// What a reader needs in order to weigh a figure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Provenance {
    pub method: Method,
    pub exact: bool,
    pub error: Option<f64>,
    pub is_corrected: bool,
    pub is_fitted: bool,
}

impl Provenance {
    /// Whether the figures may be called exact, which those of a fitted model may not.
    pub fn is_exact(self) -> bool {
        self.exact && !self.is_fitted
    }
}

impl ErrorBounds {
    pub const NONE: Self = Self {
        low: 1.0,
        high: 1.0,
    };

    /// Of `value`, where a simulation found `simulated` within `half_width`.
    pub fn of(value: f64, simulated: f64, half_width: f64) -> Self {
        if value <= 0.0 {
            return Self::NONE;
        }
        Self {
            low: ((simulated - half_width) / value).clamp(0.0, 1.0),
            high: ((simulated + half_width) / value).max(1.0),
        }
    }

    pub fn widened(self, share: f64) -> Self {
        Self {
            low: self.low / (1.0 + share),
            high: self.high * (1.0 + share),
        }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// The larger of its two sides, as a share of the value.
    pub fn size(self) -> f64 {
        (1.0 - self.low).max(self.high - 1.0)
    }
}

impl Solution {
    pub(crate) fn provenance(&self) -> Provenance {
        Provenance {
            method: self.method,
            exact: self.exact,
            error: self.error,
            is_corrected: self.is_corrected,
            is_fitted: self.is_fitted,
        }
    }

    /// Sets its error and doubts from a simulation, whose results have these 95% `half_widths`.
    pub(crate) fn judge_by(&mut self, half_widths: &[(Metric, f64)], simulated: &Self) {
        let mut error: f64 = 0.0;
        self.doubts.clear();
        for &(metric, half_width) in half_widths.iter().filter(|(metric, _)| !metric.is_tail()) {
            let Some((own, found)) = self.value(metric).zip(simulated.value(metric)) else {
                continue;
            };
            self.doubts
                .push((metric, ErrorBounds::of(own, found, half_width)));
            if matches!(metric, Metric::Workload(w, WorkloadResult::ResponseTime) if !simulated.workloads[w].hardly_succeeds())
                && found > 0.0
            {
                error = error.max(((own - found).abs() + half_width) / found);
            }
        }
        self.error = Some(error);
    }

    /// A result without an interval of its own takes that of the results it follows from.
    pub(crate) fn doubt(&self, metric: Metric) -> ErrorBounds {
        if metric.is_tail() {
            return self
                .tail(metric)
                .map_or(ErrorBounds::NONE, |tail| tail.doubt);
        }
        if let Some((_, doubt)) = self.doubts.iter().find(|(own, _)| *own == metric) {
            return *doubt;
        }
        let of_any_workload = |result: WorkloadResult| {
            let all = self
                .doubts
                .iter()
                .filter(|(own, _)| matches!(own, Metric::Workload(_, each) if *each == result));
            all.fold(ErrorBounds::NONE, |widest, (_, doubt)| widest.or(*doubt))
        };
        match metric {
            Metric::System(result) => of_any_workload(result),
            Metric::Center(k, CenterResult::ResidenceTime) => {
                self.doubt(Metric::Center(k, CenterResult::QueueLength))
            }
            Metric::Center(_, CenterResult::Throughput) => {
                of_any_workload(WorkloadResult::Throughput)
            }
            Metric::Pair {
                workload,
                result: CenterResult::Utilization | CenterResult::Throughput,
                ..
            } => self.doubt(Metric::Workload(workload, WorkloadResult::Throughput)),
            Metric::Pair { center, result, .. } => self.doubt(Metric::Center(center, result)),
            Metric::Workload(..) | Metric::Center(..) | Metric::Pool(..) | Metric::Cost => {
                ErrorBounds::NONE
            }
        }
    }
}

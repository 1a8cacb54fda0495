//! How good a figure is. Colours, sentences and JSON all follow from its [`Accuracy`].

use super::Solution;
use crate::model::{CenterResult, Metric, WorkloadResult};

/// A figure, and what is known of its error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub accuracy: Accuracy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    pub basis: Basis,
    /// `None` if nothing says how far off the figure may be.
    pub bounds: Option<ErrorBounds>,
    /// `None` unless the model is itself an estimate, from a fit.
    pub fit: Option<FitError>,
}

/// What a figure rests on, the firmest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    /// A closed form, or an exact method.
    Exact,
    Simulated,
    /// An approximation that a simulation agrees with.
    Confirmed,
    /// An approximation, moved toward verified figures at nearby values.
    Corrected,
    /// An approximation, on a kind of model for which its error is small.
    Approximate,
    /// An approximation that may be far off.
    Unverified(Reason),
}

/// Why no simulation vouches for a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// None has been run: it is still to come, or the user has named a method.
    Unchecked,
    TooLarge,
    /// It did not reach a steady state within its budget.
    Unsettled,
    /// It fell into a retry storm.
    Metastable,
}

/// Whether the bounds cover the error of the fit, which takes further solves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FitError {
    Omitted,
    Included,
    /// The figure is a time, and the data had none.
    MadeUp,
}

/// The true value is taken to lie between these multiples of the one given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorBounds {
    pub low: f64,
    pub high: f64,
}

impl ErrorBounds {
    pub const NONE: Self = Self {
        low: 1.0,
        high: 1.0,
    };
    /// Stands in where an unverified figure must have a range. It is no guarantee.
    const NOMINAL: Self = Self {
        low: 0.5,
        high: 2.0,
    };

    pub fn within(share: f64) -> Self {
        Self {
            low: (1.0 - share).max(0.0),
            high: 1.0 + share,
        }
    }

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

    pub const fn widened(self, share: f64) -> Self {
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

impl Basis {
    pub const UNCHECKED: Self = Self::Unverified(Reason::Unchecked);

    pub fn is_unverified(self) -> bool {
        matches!(self, Self::Unverified(_))
    }

    /// Whether a simulation has tried to verify the figure, and could not.
    pub fn is_unverifiable(self) -> bool {
        self.is_unverified() && self != Self::UNCHECKED
    }

    /// Whether a simulation, or an exact solution nearby, has bounded the figure.
    pub fn is_checked(self) -> bool {
        matches!(self, Self::Simulated | Self::Confirmed | Self::Corrected)
    }
}

impl Accuracy {
    pub const EXACT: Self = Self::new(Basis::Exact, ErrorBounds::NONE);
    pub const UNCHECKED: Self = Self::unbounded(Basis::UNCHECKED);

    pub const fn new(basis: Basis, bounds: ErrorBounds) -> Self {
        Self {
            basis,
            bounds: Some(bounds),
            fit: None,
        }
    }

    pub const fn unbounded(basis: Basis) -> Self {
        Self {
            basis,
            bounds: None,
            fit: None,
        }
    }

    pub const fn unverified(reason: Reason) -> Self {
        Self::unbounded(Basis::Unverified(reason))
    }

    /// No figure of a fitted model is.
    pub fn is_exact(self) -> bool {
        self.basis == Basis::Exact && self.fit.is_none()
    }

    /// The bounds, or else what stands in for them.
    pub fn range(self) -> ErrorBounds {
        let stand_in = if self.basis.is_unverified() {
            ErrorBounds::NOMINAL
        } else {
            ErrorBounds::NONE
        };
        self.bounds.unwrap_or(stand_in)
    }

    /// The share by which the figure may be off.
    pub fn error(self) -> Option<f64> {
        self.bounds.map(ErrorBounds::size)
    }

    /// One that stands for `all`: the least firm basis, and the widest bounds.
    pub fn worst(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter().reduce(|a, b| Self {
            basis: a.basis.max(b.basis),
            bounds: a.bounds.zip(b.bounds).map(|(a, b)| a.or(b)),
            fit: a.fit.or(b.fit),
        })
    }

    pub fn of(self, value: f64) -> Estimate {
        Estimate {
            value,
            accuracy: self,
        }
    }
}

impl Estimate {
    /// The least and the most that the true value is taken to be.
    pub fn range(self) -> [f64; 2] {
        let ErrorBounds { low, high } = self.accuracy.range();
        [low * self.value, high * self.value]
    }
}

impl Solution {
    /// Of the worst mean response time.
    pub(crate) fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// The public fields follow. Whether the model is fitted stays as it is.
    pub(crate) fn set_accuracy(&mut self, accuracy: Accuracy) {
        self.accuracy = Accuracy {
            fit: self.accuracy.fit,
            ..accuracy
        };
        self.exact = accuracy.basis == Basis::Exact;
        self.error = accuracy.error();
    }

    pub(crate) fn is_fitted(&self) -> bool {
        self.accuracy.fit.is_some()
    }

    /// Takes its bounds from a simulation, whose results have these 95% `half_widths`.
    pub(crate) fn judge_by(
        &mut self,
        basis: Basis,
        half_widths: &[(Metric, f64)],
        simulated: &Self,
    ) {
        let mut error: f64 = 0.0;
        self.bounds.clear();
        for &(metric, half_width) in half_widths.iter().filter(|(metric, _)| !metric.is_tail()) {
            let Some((own, found)) = self.value(metric).zip(simulated.value(metric)) else {
                continue;
            };
            self.bounds
                .push((metric, ErrorBounds::of(own, found, half_width)));
            if let Metric::Workload(w, WorkloadResult::ResponseTime) = metric
                && simulated.workloads[w].has_times()
            {
                error = error.max(((own - found).abs() + half_width) / found);
            }
        }
        self.set_accuracy(Accuracy::new(basis, ErrorBounds::within(error)));
    }

    /// `None` for a result that this solution lacks.
    pub(crate) fn estimate(&self, metric: Metric) -> Option<Estimate> {
        let accuracy = match metric {
            _ if metric.is_tail() => return self.tail(metric),
            Metric::Cost => Accuracy::EXACT,
            _ => Accuracy {
                bounds: self.accuracy.bounds.map(|_| self.bounds_of(metric)),
                ..self.accuracy
            },
        };
        Some(accuracy.of(self.value(metric)?))
    }

    /// A mean without an interval of its own takes that of the results it follows from.
    fn bounds_of(&self, metric: Metric) -> ErrorBounds {
        if let Some((_, bounds)) = self.bounds.iter().find(|(own, _)| *own == metric) {
            return *bounds;
        }
        let of_any_workload = |result: WorkloadResult| {
            let all = self
                .bounds
                .iter()
                .filter(|(own, _)| matches!(own, Metric::Workload(_, each) if *each == result));
            all.fold(ErrorBounds::NONE, |widest, (_, bounds)| widest.or(*bounds))
        };
        match metric {
            Metric::System(result) => of_any_workload(result),
            Metric::Center(k, CenterResult::ResidenceTime) => {
                self.bounds_of(Metric::Center(k, CenterResult::QueueLength))
            }
            Metric::Center(_, CenterResult::Throughput) => {
                of_any_workload(WorkloadResult::Throughput)
            }
            Metric::Pair {
                workload,
                result: CenterResult::Utilization | CenterResult::Throughput,
                ..
            } => self.bounds_of(Metric::Workload(workload, WorkloadResult::Throughput)),
            Metric::Pair { center, result, .. } => self.bounds_of(Metric::Center(center, result)),
            Metric::Workload(..)
            | Metric::Center(..)
            | Metric::Pool(..)
            | Metric::Operation(..)
            | Metric::Cost => ErrorBounds::NONE,
        }
    }
}

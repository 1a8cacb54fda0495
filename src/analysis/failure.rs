//! Why a question about a model has no answer.

use std::fmt;

use crate::{
    model::{CapacityRange, Dimension, ModelError, figures::brief},
    solver::{Overload, Solution, SolveError},
};

/// Why a model has no solution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Fitted(#[from] FittedOverload),
    /// The data leaves something open, which on the command line `flags` settle.
    #[error("{fault}; {flags}")]
    Unclear { fault: String, flags: String },
}

/// An overload of a fitted model, which is an estimate like its capacity.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct FittedOverload {
    pub overload: Overload,
    pub capacity: CapacityRange,
    pub unit: Dimension,
    pub is_bought_by_size: bool,
}

impl FittedOverload {
    pub fn title(&self) -> String {
        format!("{}, by the fit's best estimate", self.overload.title())
    }
}

impl fmt::Display for FittedOverload {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (overload, rate) = (&self.overload, |value: f64| brief(value, self.unit));
        let (low, best) = (rate(self.capacity.low), rate(self.capacity.best));
        let high = match self.capacity.high {
            f64::INFINITY => "could be far more".into(),
            high => format!("may be up to {}", rate(high)),
        };
        write!(
            formatter,
            "{}: {}. {}",
            self.title(),
            overload.account(),
            overload.remedy()
        )?;
        write!(
            formatter,
            " The capacity is at least {low}, probably {best}, and {high}."
        )?;
        if self.is_bought_by_size {
            write!(formatter, " Set `size` for a larger system.")?;
        }
        Ok(())
    }
}

pub type Outcome<T = Solution> = Result<T, Failure>;

impl Failure {
    /// Whether the model may well have a solution, which no method found.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Solve(error) if error.is_unknown())
    }

    pub fn overload(&self) -> Option<&Overload> {
        match self {
            Self::Solve(SolveError::Overloaded(overload))
            | Self::Fitted(FittedOverload { overload, .. }) => Some(overload),
            Self::Model(_) | Self::Solve(_) | Self::Unclear { .. } => None,
        }
    }

    pub fn is_overload(&self) -> bool {
        self.overload().is_some()
    }

    /// The same failure for a reader who cannot give flags.
    pub fn without_flags(self) -> Self {
        match self {
            Self::Unclear { fault, .. } => Self::because(fault),
            Self::Model(_) | Self::Solve(_) | Self::Fitted(_) => self,
        }
    }

    pub fn because(message: impl Into<String>) -> Self {
        ModelError::new(message).into()
    }
}

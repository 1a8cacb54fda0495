//! What the caller wants of a solve, and how long it may take.

use crate::solver::Choice;

#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub choice: Choice,
    /// The estimated seconds that `Auto` may spend on an exact answer.
    pub budget: f64,
    /// Only convolution gives them, so `Auto` uses it when any are wanted.
    pub distributions: Distributions,
}

impl Options {
    /// Short enough to fit between a key and its frame.
    pub const INSTANT: f64 = 0.008;
    /// Short enough to wait for.
    pub const PATIENT: f64 = 3.0;

    pub fn new(choice: Choice, budget: f64) -> Self {
        Self {
            choice,
            budget,
            distributions: Distributions::None,
        }
    }

    pub fn with_budget(&self, budget: f64) -> Self {
        Self {
            budget,
            ..self.clone()
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Choice::Auto, Self::PATIENT)
    }
}

/// Which stations' queue-length distributions are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Distributions {
    #[default]
    None,
    Of(Vec<usize>),
    All,
}

impl Distributions {
    pub fn includes(&self, station: usize) -> bool {
        match self {
            Self::None => false,
            Self::Of(stations) => stations.contains(&station),
            Self::All => true,
        }
    }
}

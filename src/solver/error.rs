//! Why a network has no solution. Each error carries its values, and `Display` words them with the
//! cause and the remedy.

use super::Overload;
use crate::model::{Dimension, Name, figures::brief, list, plain, rounded};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    #[error(transparent)]
    Overloaded(#[from] Overload),
    #[error(transparent)]
    Metastable(#[from] Metastable),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    Unsupported(#[from] Unsupported),
    #[error(transparent)]
    Failed(#[from] Failed),
    #[error("cancelled")]
    Cancelled,
}

/// A simulation fell from a healthy state into a retry storm, so the network has two states.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "It tips over by chance: within {}, {fallen} of {runs} simulated runs fell into a retry storm \
     and stayed there, so there is no one steady state. Limit the queue, retry less, or add servers.",
    brief(rounded(*seconds, 2), Dimension::Time)
)]
pub struct Metastable {
    pub seconds: f64,
    pub fallen: usize,
    pub runs: usize,
}

/// The method would take too long or too much memory.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TooLarge {
    #[error(
        "this model is too large for {title}: {} {counted} would take {} s and {} MB; use auto for \
         a close approximation",
        rough(*count), rough(*seconds), rough((bytes / 1e6).ceil())
    )]
    Estimated {
        title: &'static str,
        count: f64,
        counted: &'static str,
        seconds: f64,
        bytes: f64,
    },
    #[error(
        "{station} lies inside more than {limit} pools; keep the smallest of those that cover the same centers"
    )]
    Nesting { station: Name, limit: usize },
    #[error(
        "{0} has too many pools inside one another for flow equivalence; use auto, or simulate it"
    )]
    NestedCurves(Name),
    #[error("this model has too many centers for its Markov chain; use auto")]
    MarkovCenters,
    #[error("this model's Markov chain has more than {0} states; use auto, or simulate it")]
    MarkovStates(usize),
    #[error("a queue grows too long to follow; lower its limit, or the load")]
    Queue,
    #[error("the route of {0} is too long to follow with its losses; simulate it instead")]
    Route(Name),
    #[error("the simulator takes at most {limit} {counted}; simplify the model")]
    Simulator { limit: usize, counted: &'static str },
    #[error(
        "more than {limit} requests and calls are in the system at once, most at {crowded}, which \
         is more than the simulator holds; use fewer users, or fewer parallel calls"
    )]
    Jobs { limit: usize, crowded: Name },
}

/// The method does not cover this model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unsupported {
    #[error("{title} {limitation}")]
    By {
        title: &'static str,
        limitation: &'static str,
    },
    /// `reasons` are the model's violations of product form, as a clause.
    #[error("no exact method covers this model, because {reasons}; use auto, or simulate it")]
    Exactly { reasons: String },
    #[error("no analytic method covers this model, because {reasons}; simulate it instead")]
    Analytically { reasons: String },
    #[error("no form of {title} covers this model, because {reasons}; use auto")]
    InAnyForm {
        title: &'static str,
        reasons: String,
    },
    #[error(
        "no analytic method covers this model: the pools {0} and {1} overlap without one \
         containing the other; simulate it instead"
    )]
    CrossingPools(Name, Name),
    #[error(
        "no analytic method covers this model: {station} serves by priority inside the pool \
         {pool}; simulate it instead"
    )]
    PriorityInPool { station: Name, pool: Name },
}

/// The method ran and has no answer that can be trusted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failed {
    #[error("the target {0} has no result to judge")]
    NoResult(String),
    #[error("{title} did not converge on this model; try another method, or simulate it")]
    NotConverged { title: &'static str },
    #[error(
        "{title} found no finite answer{}; try another method",
        workload.as_ref().map_or_else(String::new, |name| format!(" for {name}"))
    )]
    NotFinite {
        title: &'static str,
        workload: Option<Name>,
    },
    #[error("more urgent work may starve the rest, at {station} or elsewhere: {cause}")]
    MayStarve { station: Name, cause: Box<Failed> },
    #[error(
        "some workload completed no request within the time limit of {} s; raise the limit, or \
         check that more urgent work does not starve it",
        plain(rounded(*seconds, 3))
    )]
    NoCompletions { seconds: f64 },
    #[error(
        "the pools {} deadlock: each one's holders wait for another; make one contain the other",
        list(.0)
    )]
    Deadlock(Vec<Name>),
}

impl SolveError {
    /// `title` is the method's.
    pub(super) fn not_converged(title: &'static str) -> Self {
        Failed::NotConverged { title }.into()
    }

    pub(super) fn unsupported(title: &'static str, limitation: &'static str) -> Self {
        Unsupported::By { title, limitation }.into()
    }

    /// Whether it says something about the method, and nothing about the system.
    pub fn is_unknown(&self) -> bool {
        matches!(
            self,
            Self::TooLarge(_) | Self::Unsupported(_) | Self::Failed(_)
        )
    }
}

/// An estimate that may be enormous.
fn rough(value: f64) -> String {
    if value.is_finite() {
        plain(rounded(value, 2))
    } else {
        "over 1e308".into()
    }
}

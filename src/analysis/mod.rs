//! Questions that take many solutions to answer: curves, capacity, advice, fitting, and the
//! operational laws.
//!
//! The front ends hold no policy. They put questions to a [`Study`]; the [`Evaluator`] says how an
//! answer is reached and how hard it is tried, and `agenda.rs` in which order while a model is being
//! edited.

pub mod advice;
pub mod agenda;
pub mod agreement;
pub mod capacity;
pub mod compare;

pub mod curves;
pub mod defaults;
pub mod evaluator;
mod failure;
pub mod fit;
pub mod headroom;
pub mod homogeneous;

pub mod laws;
pub mod limits;
pub mod measured;
pub mod plan;
mod questions;
pub mod requirements;
pub mod sensitivity;
mod status;
pub mod storm;
pub mod structure;
mod study;
pub mod sweep;
pub mod takeover;
pub mod timeline;
pub mod traces;
pub mod trial;
pub mod uncertainty;
pub mod validation;

#[cfg(test)]
mod tests;

pub use evaluator::{Budget, Evaluator, Pace};
pub use failure::{Failure, FittedOverload, Outcome};
pub use questions::{Advised, Checked, Searched, Series, Validated};
pub use status::{TargetStatus, Verdict, subject_metric, tails_of, targeted_workload};
pub use study::{Solved, Study};

//! Questions that take many solutions to answer: curves, capacity, advice, fitting, and the
//! operational laws.
//!
//! The front ends hold no policy. They put questions to a [`Study`]; `ladder.rs` says how an answer
//! is reached, `effort.rs` how hard each is tried, and `agenda.rs` in which order while a model is
//! being edited.

pub mod advice;
pub mod agenda;
pub mod agreement;
pub mod capacity;
pub mod compare;
mod correction;
pub mod curves;
pub mod defaults;
mod effort;
mod engine;
pub mod fit;
pub mod headroom;
pub mod homogeneous;
pub mod ladder;
pub mod laws;
pub mod limits;
pub mod plan;
pub mod sensitivity;
mod status;
pub mod storm;
pub mod structure;
mod study;
pub mod sweep;
pub mod timeline;
pub mod traces;
pub mod trial;
pub mod uncertainty;
pub mod validation;

#[cfg(test)]
mod tests;

pub use effort::{Effort, Pace};
pub use engine::{Engine, Failure, FittedOverload, Outcome, subject_metric};
pub use status::{TargetStatus, Verdict};
pub use study::{Advised, Searched, Series, Solved, Study, Validated};

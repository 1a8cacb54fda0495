//! Questions that take many solutions to answer: curves, capacity, advice, fitting, and the operational laws.

pub mod advice;
pub mod capacity;
pub mod curves;
mod engine;
pub mod fit;
pub mod homogeneous;
pub mod laws;
pub mod outlook;
pub mod sensitivity;
pub mod sweep;
pub mod trust;
pub mod validation;

#[cfg(test)]
mod tests;

pub use engine::{Engine, Failure, Outcome, TargetStatus, subject_metric};

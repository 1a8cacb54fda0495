//! Whether the targets hold everywhere that they should: in the scenarios, through the profile, with a
//! margin, and after a loss.
//!
//! A [`Scope`] spells the requirements out as [`Case`]s, which are steady loads. An [`Audit`] says how
//! each of them stands. It covers the cases that are not required too, so that no answer can pass over
//! one that misses.

mod audit;
mod case;
mod failures;
mod scope;
#[cfg(test)]
mod tests;

pub use audit::{Audit, Backlog, Finding, Grade, Standing};
pub use case::{Case, Role, Situation};
pub use failures::{TOLERATED_FAILURES, tolerances};
pub use scope::{Cases, Scope};

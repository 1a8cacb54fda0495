//! Network in, solution out. One file or folder per method; `choose.rs` picks among them.

mod approximate;
mod assumptions;
pub mod bounds;
mod channel;
mod choose;
mod closed;
mod control;
mod convolution;
mod corrected;
mod epf;
mod error;
mod marie;
mod markov;
mod means;
mod method;
mod mva;
mod open;
mod pools;
mod solution;
mod wide;

#[cfg(test)]
pub mod textbook;

#[cfg(test)]
pub mod tests;

#[cfg(any(test, feature = "harness"))]
pub use choose::estimated_seconds;
pub use choose::{Options, can_improve, solve, solve_all};
pub use closed::{Distributions, check_stable, stable_share};
pub use control::Control;
pub use convolution::complement;
pub use error::SolveError;
pub use means::{Means, PoolMeans};
pub use method::{Choice, Method};
pub use pools::rate_pools;
pub use solution::*;

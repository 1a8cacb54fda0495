//! Network in, solution out.
//!
//! Imports point one way. `problem` says what a method is given and what it must find. The methods,
//! by family, rest on that alone, and each describes itself. `table.rs` lists them, `choose.rs`
//! picks among them, and `solve.rs` and `batch.rs` are the ways in.

mod accuracy;
mod assemble;
mod batch;
pub mod bounds;
mod choose;
mod control;
mod decomposition;
mod error;
mod flattened;
pub mod fluid;
mod holding;
mod in_turn;
mod markov;
mod method;
pub mod numerics;
mod overload;
pub mod percentiles;
mod problem;
mod product_form;
mod saturation;
mod shedding;
mod solution;
mod solve;
mod table;
mod tail;

#[cfg(test)]
pub mod tests;
#[cfg(test)]
#[path = "../../benches/baseline/textbook.rs"]
pub mod textbook;

pub use accuracy::{Accuracy, Basis, ErrorBounds, Estimate, FitError, Reason};
pub use batch::solve_all;
#[cfg(any(test, feature = "harness"))]
pub use choose::estimated_seconds;
pub use choose::{can_improve, expected_seconds};
pub use control::Control;
pub use error::{Failed, Metastable, SolveError, TooLarge, Unsupported};
pub use method::{Choice, Method};
pub use overload::{Overload, StableRate};
pub use problem::{
    Distributions, Losses, Means, OperationMeans, Options, Shed,
    assumptions::{describe_violations, has_product_form},
    check_stable, stable_share,
};
pub use product_form::convolution::complement;
pub use saturation::{pool_shares, rate_pools};
pub use shedding::{Regime, Start, has_healthy_state, regime};
pub use solution::*;
pub use solve::{attach_tails, solve};
pub use tail::{SojournDistribution, Tails};

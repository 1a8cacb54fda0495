//! The results in plain words: what saturates first, and how much room is left.

mod bottleneck;
mod capacity;
mod defaults;
mod failures;
mod headroom;
mod terms;

pub use bottleneck::limits;
pub use capacity::{capacity, target};
pub use failures::{failures, storm};
pub use headroom::{forecasts, headroom};

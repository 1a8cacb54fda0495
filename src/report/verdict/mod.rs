//! The results in plain words: what saturates first, and how much room is left.

mod bottleneck;
mod capacity;
mod defaults;
mod headroom;
mod terms;

pub use bottleneck::limits;
pub use capacity::{capacity, target};
pub use headroom::{forecasts, headroom};

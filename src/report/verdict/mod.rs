//! The results in plain words: what saturates first, and how much room is left.

mod answer;
mod bottleneck;
mod capacity;
mod cases;
mod cost;
mod defaults;
mod elsewhere;
mod failures;
mod fitted;
mod headroom;
mod takeover;
mod terms;

pub use answer::{Answer, Fact};
pub use bottleneck::limits;
pub use capacity::{capacity, capacity_after, figure, of_failures_after, target};
pub use cases::demands;
pub use cost::unpriced;
pub use elsewhere::Elsewhere;
pub use failures::{failures, storm};
pub use fitted::{capacity_in_full, capacity_range, edge_range, unmodelled, untested_size};
pub use headroom::{forecasts, headroom, headroom_after, unknown};
pub use takeover::takeover;
pub use terms::{loads, name_of};

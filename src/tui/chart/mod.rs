//! The charts pane: what it shows, and where each plot goes.

mod hold;
pub mod placement;
mod state;

pub use state::ChartState;

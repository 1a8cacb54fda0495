//! The shape of a solved system: who sends work to whom, where one request's time goes, and what a
//! full pool is really waiting for.

mod blame;
mod map;
mod waterfall;

pub use blame::Blame;
pub use map::{Link, Node, map};
pub use waterfall::{Bar, Doing, waterfall};

//! What every method is given, what it must find, and how it describes itself.

pub mod assumptions;
pub mod closed;
mod description;
mod folding;
mod losses;
pub mod means;
mod options;

pub mod stability;
pub mod wide;

pub use assumptions::ProductFormViolation;
pub use description::{Cost, Description, Fitness, Found, InnerSolver, Problem, Size, Traits};
pub use losses::{Fate, Losses, OperationMeans, Shed};
pub use means::{Means, PoolMeans};
pub use options::{Distributions, Options};
pub use stability::{check_stable, stable_share};

//! The numerical methods that more than one solver or analysis needs.

pub mod birth_death;
pub mod root;
#[cfg(test)]
mod tests;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// Student's t for a two-sided 95% interval. Infinite without a degree of freedom.
pub fn t_95(freedom: usize) -> f64 {
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975))
}

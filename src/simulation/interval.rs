//! The 95% interval of a mean over the replications.

use std::sync::LazyLock;

use super::REPLICATIONS;
use crate::solver::numerics::t_95;

/// By degrees of freedom. A quantile takes too long to work out for every result.
static T_95: LazyLock<[f64; REPLICATIONS]> = LazyLock::new(|| std::array::from_fn(t_95));

pub(super) fn half_width(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    T_95[values.len().clamp(1, REPLICATIONS) - 1] * (squares / (count - 1.0) / count).sqrt()
}

//! The 95% interval of a mean over the replications.

use super::REPLICATIONS;

/// Student's t for 95% with `REPLICATIONS - 1` degrees of freedom.
const T_95: f64 = 2.131_449_545_559_77;
const _: () = assert!(REPLICATIONS == 16);

pub(super) fn half_width(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    T_95 * (squares / (count - 1.0) / count).sqrt()
}

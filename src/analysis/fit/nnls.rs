//! Non-negative least squares by Lawson and Hanson's active-set method, on the normal equations.

use nalgebra::{DMatrix, DVector};

/// Minimizes xᵀ·`gram`·x - 2·xᵀ·`moments` over x ≥ 0. `gram` has a unit diagonal.
pub(super) fn solve(gram: &DMatrix<f64>, moments: &DVector<f64>) -> DVector<f64> {
    let count = moments.len();
    let mut x = DVector::zeros(count);
    let mut free = Vec::new();
    for _ in 0..5 * count {
        let gradient = moments - gram * &x;
        let steepest = (0..count)
            .filter(|i| !free.contains(i))
            .max_by(|&a, &b| gradient[a].total_cmp(&gradient[b]));
        let Some(next) = steepest.filter(|&i| gradient[i] > 1e-10 * moments.amax()) else {
            break;
        };
        free.push(next);
        while !free.is_empty() {
            let Some(factored) = gram.select_rows(&free).select_columns(&free).cholesky() else {
                return x;
            };
            let wanted = factored.solve(&moments.select_rows(&free));
            // Go toward the unconstrained optimum until the first value would turn negative, and
            // drop that one.
            let blocked = free
                .iter()
                .zip(wanted.iter())
                .filter(|(_, to)| **to <= 0.0)
                .map(|(&i, to)| (x[i] / (x[i] - to).max(f64::MIN_POSITIVE), i));
            let blocked = blocked.min_by(|a, b| a.0.total_cmp(&b.0));
            for (&i, to) in free.iter().zip(wanted.iter()) {
                x[i] += blocked.map_or(1.0, |(share, _)| share) * (to - x[i]);
            }
            let Some((_, dropped)) = blocked else { break };
            x[dropped] = 0.0;
            free.retain(|&i| i != dropped);
        }
    }
    x
}

//! Non-linear least squares over non-negative parameters, by Levenberg and Marquardt's method.

use nalgebra::{DMatrix, DVector};

use crate::analysis::Outcome;
use crate::solver::numerics::t_95;

const MAX_STEPS: usize = 120;

/// When a search stops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// Enough to compare squared errors.
    Rough,
    /// Enough for the values that are saved.
    Fine,
    Full,
}

impl Precision {
    /// A step that gains a smaller share of the squared error is the last.
    fn least_gain(self) -> f64 {
        match self {
            Self::Rough => 3e-3,
            Self::Fine => 1e-5,
            Self::Full => 1e-11,
        }
    }
}

pub(super) struct Minimum {
    pub values: Vec<f64>,
    pub squared_error: f64,
    /// Of each value's 95% interval. `None` when there are too few residuals, or the value is not
    /// determined.
    pub half_widths: Vec<Option<f64>>,
    /// The parameters that can move, alone or together, without changing the residuals.
    pub undetermined: Vec<usize>,
}

impl Minimum {
    pub fn interval(&self, index: usize) -> Option<(f64, f64)> {
        self.half_widths[index].map(|width| {
            (
                (self.values[index] - width).max(0.0),
                self.values[index] + width,
            )
        })
    }
}

/// `scales` are typical sizes. `residuals` gives `None` where the model has no answer.
pub(super) fn minimize(
    start: &[f64],
    scales: &[f64],
    precision: Precision,
    mut residuals: impl FnMut(&[f64]) -> Outcome<Option<Vec<f64>>>,
) -> Outcome<Option<Minimum>> {
    let count = start.len();
    let mut evaluate = |at: &DVector<f64>| -> Outcome<_> {
        Ok(residuals(at.as_slice())?
            .filter(|found| found.iter().all(|r| r.is_finite()))
            .map(DVector::from_vec))
    };
    let mut values = DVector::from_column_slice(start);
    let Some(mut current) = evaluate(&values)? else {
        return Ok(None);
    };
    if count == 0 {
        return Ok(Some(Minimum {
            values: Vec::new(),
            squared_error: current.norm_squared(),
            half_widths: Vec::new(),
            undetermined: Vec::new(),
        }));
    }
    let mut damping = 1e-3;
    let mut jacobian = DMatrix::zeros(current.len(), count);
    let size = |values: &DVector<f64>, i: usize| values[i].max(1e-3 * scales[i]);
    'steps: for _ in 0..MAX_STEPS {
        for i in 0..count {
            for step in [1e-6, -1e-6].map(|share| share * size(&values, i)) {
                let mut moved = values.clone();
                moved[i] += step;
                if let Some(there) = if moved[i] >= 0.0 {
                    evaluate(&moved)?
                } else {
                    None
                } {
                    jacobian.set_column(i, &((there - &current) / step));
                    break;
                }
            }
        }
        let normal = jacobian.tr_mul(&jacobian);
        let gradient = jacobian.tr_mul(&current);
        loop {
            let mut system = normal.clone();
            let mut wanted = -&gradient;
            for i in 0..count {
                system[(i, i)] *= 1.0 + damping;
                // A value at zero that would go lower stays there.
                if values[i] == 0.0 && gradient[i] > 0.0 || normal[(i, i)] == 0.0 {
                    system.row_mut(i).fill(0.0);
                    system[(i, i)] = 1.0;
                    wanted[i] = 0.0;
                }
            }
            let Some(step) = system.lu().solve(&wanted) else {
                break 'steps;
            };
            let next = DVector::from_fn(count, |i, _| {
                (values[i] + step[i]).clamp(0.0, 10.0 * (values[i] + scales[i]))
            });
            if let Some(better) =
                evaluate(&next)?.filter(|there| there.norm_squared() < current.norm_squared())
            {
                let gain = 1.0 - better.norm_squared() / current.norm_squared();
                let settled = gain < precision.least_gain();
                values = next;
                current = better;
                damping = (damping / 5.0).max(1e-12);
                if settled { break 'steps } else { break }
            }
            damping *= 6.0;
            if damping > 1e8 {
                break 'steps;
            }
        }
    }

    // Directions along which relative changes leave the residuals alone are not determined.
    for i in 0..count {
        jacobian.column_mut(i).scale_mut(values[i].max(scales[i]));
    }
    let eigen = jacobian.tr_mul(&jacobian).symmetric_eigen();
    let flat = |j: usize| eigen.eigenvalues[j] <= 1e-9 * eigen.eigenvalues.max() + 1e-14;
    let undetermined: Vec<_> = (0..count)
        .filter(|&i| (0..count).any(|j| flat(j) && eigen.eigenvectors[(i, j)].abs() > 0.01))
        .collect();
    let squared_error = current.norm_squared();
    let freedom = current.len().saturating_sub(count);
    let half_width = |i: usize| {
        let spread: f64 = (0..count)
            .filter(|&j| !flat(j))
            .map(|j| eigen.eigenvectors[(i, j)].powi(2) / eigen.eigenvalues[j])
            .sum();
        (freedom > 0 && !undetermined.contains(&i)).then(|| {
            t_95(freedom)
                * (spread * squared_error / freedom as f64).sqrt()
                * values[i].max(scales[i])
        })
    };
    Ok(Some(Minimum {
        half_widths: (0..count).map(half_width).collect(),
        values: values.as_slice().into(),
        squared_error,
        undetermined,
    }))
}

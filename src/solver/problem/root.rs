//! The zero of a rising function.

use std::ops::RangeInclusive;

const MAX_STEPS: usize = 60;

/// By the Illinois method, from `start` and a first `stride`, until `excess` is within `tolerance`
/// of zero. It is an end of `range` if there is no zero before that.
pub fn root(
    mut excess: impl FnMut(f64) -> f64,
    start: f64,
    mut stride: f64,
    range: RangeInclusive<f64>,
    tolerance: f64,
) -> f64 {
    let mut at = |x: f64| {
        let x = x.clamp(*range.start(), *range.end());
        (x, excess(x))
    };
    let mut far = at(start);
    let mut near = far;
    while near.1 * far.1 > 0.0 && far.1.abs() > tolerance {
        let next = at(far.0 - stride.copysign(far.1));
        if next.0 == far.0 {
            return far.0;
        }
        (near, far) = (far, next);
        stride *= 3.0;
    }
    for _ in 0..MAX_STEPS {
        if far.1.is_nan() || far.1.abs() <= tolerance || (far.0 - near.0).abs() < 1e-12 {
            break;
        }
        let next = at((near.0 * far.1 - far.0 * near.1) / (far.1 - near.1));
        near = if next.1 * far.1 < 0.0 {
            far
        } else {
            (near.0, near.1 / 2.0)
        };
        far = next;
    }
    far.0
}

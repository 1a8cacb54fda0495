//! Carries simulated percentiles and waits over to the formulas' figures at other values.

use crate::{
    model::Metric,
    solver::{Accuracy, Basis, ErrorBounds, Estimate, Method, Solution},
};

/// Beyond this ratio of a simulation to a formula, one of them is next to nothing, as a short wait's
/// percentile can be, and their difference says more.
const MAX_RATIO: f64 = 3.0;

/// How a simulation differed from the formula for one result.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    factor: f64,
    shift: f64,
    /// `None` if the simulation had not settled, and only showed that the formula is too low.
    bounds: Option<ErrorBounds>,
}

impl Miss {
    /// `None` unless `best` has simulated `metric`.
    pub fn of(best: &Solution, metric: Metric) -> Option<Self> {
        let simulated = best.tail(metric).filter(|tail| {
            tail.accuracy.basis == Basis::Simulated
                || best.method == Method::Simulation && tail.accuracy.basis.is_unverifiable()
        })?;
        let own = best.tails.formulas.as_ref()?.tail(best, metric)?.value;
        let ratio = simulated.value / own;
        let (factor, shift) = if (MAX_RATIO.recip()..MAX_RATIO).contains(&ratio) {
            (ratio, 0.0)
        } else {
            (1.0, simulated.value - own)
        };
        Some(Self {
            factor,
            shift,
            bounds: simulated.accuracy.bounds,
        })
    }

    fn applied(self, value: f64) -> f64 {
        (value * self.factor + self.shift).max(0.0)
    }
}

/// `own`, moved by the `misses` on one or both sides of it, each with its weight. Beyond the last
/// of them it keeps its accuracy, unless that one `is_near`.
pub fn corrected(own: Estimate, misses: &[(Miss, f64)], is_near: bool) -> Option<Estimate> {
    let moved = |(miss, _): &(Miss, f64)| miss.applied(own.value);
    let value: f64 = misses.iter().map(|each| moved(each) * each.1).sum();
    let bounds = match misses {
        _ if own.accuracy.basis == Basis::Exact => return None,
        [] => return None,
        [(only, _)] if is_near => only.bounds,
        [_] => None,
        [left, right, ..] if is_near => if left.1 > right.1 { left } else { right }.0.bounds,
        [left, right, ..] => {
            let gap = (moved(left) - moved(right)).abs() / value.max(f64::MIN_POSITIVE);
            let both = left.0.bounds.zip(right.0.bounds);
            both.map(|(left, right)| left.or(right).widened(0.5 * gap.min(2.0)))
        }
    };
    let accuracy = bounds.map_or(own.accuracy, |bounds| {
        Accuracy::new(Basis::Corrected, bounds)
    });
    Some(accuracy.of(value))
}

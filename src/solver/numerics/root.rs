//! Where a function crosses zero, or a condition stops holding.

use std::{convert::Infallible, ops::RangeInclusive};

/// The Illinois method gains about half a digit a step at worst, so more would not help.
const MAX_STEPS: usize = 60;
/// A function that is still off zero within so short a distance jumps there.
const JUMP: f64 = 1e-12;

/// How a search for a zero has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Root {
    Found(f64),
    /// There is none before this end of the range.
    Beyond(f64),
    NotConverged,
}

impl Root {
    /// The zero, or the end of the range that is nearest to it.
    pub fn clamped(self) -> Option<f64> {
        match self {
            Self::Found(x) | Self::Beyond(x) => Some(x),
            Self::NotConverged => None,
        }
    }
}

/// Of a rising function, by the Illinois method: from `start` and a first `stride`, until `excess`
/// is within `tolerance` of zero.
pub fn root(
    mut excess: impl FnMut(f64) -> f64,
    start: f64,
    mut stride: f64,
    range: RangeInclusive<f64>,
    tolerance: f64,
) -> Root {
    let mut at = |x: f64| {
        let x = x.clamp(*range.start(), *range.end());
        (x, excess(x))
    };
    let mut far = at(start);
    let mut near = far;
    while near.1 * far.1 > 0.0 && far.1.abs() > tolerance {
        let next = at(far.0 - stride.copysign(far.1));
        if next.0 == far.0 {
            return Root::Beyond(far.0);
        }
        (near, far) = (far, next);
        stride *= 3.0;
    }
    for step in 0..2 * MAX_STEPS {
        if far.1.is_nan() {
            break;
        } else if far.1.abs() <= tolerance || (far.0 - near.0).abs() < JUMP {
            return Root::Found(far.0);
        }
        let next = at(match step {
            ..MAX_STEPS => (near.0 * far.1 - far.0 * near.1) / (far.1 - near.1),
            // Halving is slow, but no shape can stall it.
            _ => near.0.midpoint(far.0),
        });
        near = if next.1 * far.1 < 0.0 {
            far
        } else {
            (near.0, near.1 / 2.0)
        };
        far = next;
    }
    Root::NotConverged
}

/// Two values, at one of which a condition holds and at the other not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    pub holds: f64,
    pub fails: f64,
}

impl Bracket {
    /// Halves it until its width is within the share `tolerance` of the larger end, which always
    /// converges. Positive ends are halved by their ratio, since they may be orders of magnitude apart.
    pub fn try_narrowed<E>(
        mut self,
        tolerance: f64,
        mut holds: impl FnMut(f64) -> Result<bool, E>,
    ) -> Result<Self, E> {
        // An edge at zero has no share to be within.
        let finest = f64::EPSILON * (self.holds - self.fails).abs();
        loop {
            let (low, high) = (self.holds.min(self.fails), self.holds.max(self.fails));
            let (middle, floor) = match low > 0.0 {
                true => (low.sqrt() * high.sqrt(), 0.0),
                false => (low.midpoint(high), finest),
            };
            if !(low < middle && middle < high && high - low > (tolerance * high).max(floor)) {
                return Ok(self);
            }
            *if holds(middle)? {
                &mut self.holds
            } else {
                &mut self.fails
            } = middle;
        }
    }

    pub fn narrowed(self, tolerance: f64, mut holds: impl FnMut(f64) -> bool) -> Self {
        let Ok(found) = self.try_narrowed(tolerance, |x| Ok::<_, Infallible>(holds(x)));
        found
    }

    pub fn middle(self) -> f64 {
        self.holds.midpoint(self.fails)
    }
}

/// The first whole number from `from` at which a condition holds, which it then goes on doing. It
/// is `to` if there is none before.
pub fn try_first_where<E>(
    mut from: u64,
    mut to: u64,
    mut holds: impl FnMut(u64) -> Result<bool, E>,
) -> Result<u64, E> {
    while from < to {
        let middle = from.midpoint(to);
        if holds(middle)? {
            to = middle
        } else {
            from = middle + 1
        }
    }
    Ok(from)
}

pub fn first_where(from: u64, to: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    let Ok(found) = try_first_where(from, to, |at| Ok::<_, Infallible>(holds(at)));
    found
}

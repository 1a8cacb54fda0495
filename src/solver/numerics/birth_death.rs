//! The steady state of a birth-death chain, one state after another.
//!
//! A chain is given by its odds: the weight of state n + 1 over that of n, which is the rate of
//! births in n over the rate of deaths in n + 1. Callers keep their own sums over the states.

use super::root::first_where;

/// Weights are scaled back from here, long before their products with other figures overflow.
const HEAVIEST: f64 = 1e50;
/// So few states take less time to walk than to skip.
const FEW_STATES: u64 = 64;

/// A walk up the states. Weights are in proportion to the probabilities.
#[derive(Clone, Copy, Debug)]
pub struct Walk {
    pub state: u64,
    pub weight: f64,
    /// Of the states before this one.
    pub passed: f64,
}

impl Walk {
    pub fn from(state: u64) -> Self {
        Self {
            state,
            weight: 1.0,
            passed: 0.0,
        }
    }

    /// Moves up by `states`, over which the odds multiply to `odds`. If that rescales the weights,
    /// it returns the factor, by which all sums so far must be multiplied.
    #[inline]
    pub fn step(&mut self, states: u64, odds: f64) -> Option<f64> {
        self.passed += self.weight;
        self.weight *= odds;
        self.state += states;
        (self.weight > HEAVIEST).then(|| {
            let factor = self.weight.recip();
            (self.weight, self.passed) = (1.0, self.passed * factor);
            factor
        })
    }

    /// Whether this state weighs no more than the share `negligible` of those before it.
    #[inline]
    pub fn has_faded(&self, negligible: f64) -> bool {
        self.weight <= negligible * self.passed
    }
}

/// The first state, up to `last`, that is at least as likely as the next. The odds must fall.
pub fn mode(odds: impl Fn(u64) -> f64, last: u64) -> u64 {
    first_where(0, last, |state| odds(state) <= 1.0)
}

/// A state below which each weighs less than the share `negligible` of the `mode`'s.
pub fn first_that_counts(odds: impl Fn(u64) -> f64, mode: u64, negligible: f64) -> u64 {
    let (mut state, mut fallen) = (mode, 0.0);
    while state > FEW_STATES {
        // The odds only rise on the way down, so those at the top of a stride understate its fall.
        let stride = ((mode - state) / 4).clamp(4, state);
        fallen += stride as f64 * odds(state - 1).ln();
        state -= stride;
        if fallen > -negligible.ln() {
            return state;
        }
    }
    0
}

//! A distribution from its Laplace transform, by Abate and Whitt's Euler summation.

use std::f64::consts::PI;

use super::Complex;

/// The error of the summation is about e to the minus this.
const DAMPING: f64 = 18.4;
const MIN_TERMS: f64 = 20.0;
const MAX_TERMS: f64 = 400.0;
/// The further terms over which the partial sums are averaged.
const AVERAGED: u32 = 11;
/// Newton's next step would be about the square of this.
const LAST_STEP: f64 = 1e-4;
const MAX_STEPS: usize = 80;

pub struct Inverse<'a> {
    transform: Box<dyn Fn(Complex) -> Complex + 'a>,
    mean: f64,
    cv: f64,
    terms: u32,
}

impl<'a> Inverse<'a> {
    /// For a time with about this `mean`.
    pub fn new(transform: Box<dyn Fn(Complex) -> Complex + 'a>, mean: f64) -> Self {
        let logarithm = |s: f64| transform((s / mean).into()).re.ln();
        let cv = ((logarithm(0.2) - 2.0 * logarithm(0.1)) / 0.01)
            .max(1e-12)
            .sqrt();
        // The narrower the distribution, the more terms it takes to resolve it.
        let terms = (2.0 / cv).clamp(MIN_TERMS, MAX_TERMS) as u32;
        Self {
            transform,
            mean,
            cv,
            terms,
        }
    }

    pub fn cdf(&self, time: f64) -> f64 {
        if time > 0.0 { self.at(time).re } else { 0.0 }
    }

    /// The chance of at most `time`, and as the imaginary part the density there.
    fn at(&self, time: f64) -> Complex {
        let term = |k: u32| {
            let b = Complex::new(DAMPING / 2.0, PI * f64::from(k));
            let value = (self.transform)(b / time);
            Complex::new((value / b).re, value.re / time)
                * if k.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let mut partial = term(0) / 2.0 + (1..=self.terms).map(term).sum::<Complex>();
        let mut weight = 0.5f64.powi(AVERAGED as i32);
        let mut average = partial * weight;
        for further in 1..=AVERAGED {
            partial += term(self.terms + further);
            weight *= f64::from(AVERAGED + 1 - further) / f64::from(further);
            average += partial * weight;
        }
        average * (DAMPING / 2.0).exp()
    }

    /// By Newton's method on the logarithm of the tail, which is nearly a straight line, and by
    /// halving where that strays.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let wanted = (1.0 - share).ln();
        let mut time = self.mean * (1.0 - self.cv * (wanted + 1.0)).max(0.05);
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..MAX_STEPS {
            let Complex {
                re: within,
                im: density,
            } = self.at(time);
            if !within.is_finite() {
                return None;
            }
            if within < share {
                low = time
            } else {
                high = time
            }
            let next = time + ((1.0 - within).ln() - wanted) * (1.0 - within) / density;
            let is_sound =
                (low..=high).contains(&next) && (0.1 * time..10.0 * time).contains(&next);
            if is_sound && (next - time).abs() < LAST_STEP * self.cv.min(1.0) * time {
                return Some(next);
            } else if high < 1e-11 * self.mean {
                // That many requests take no time at all.
                return Some(0.0);
            } else if high - low < 1e-7 * low {
                return Some(high);
            }
            time = match (low > 0.0, high.is_finite()) {
                _ if is_sound => next,
                (true, true) => (low * high).sqrt(),
                (true, false) => 4.0 * low,
                (false, _) => high / 4.0,
            };
        }
        high.is_finite().then_some(time)
    }
}

//! Quantiles from a Laplace transform, by Abate and Whitt's Euler summation.

use std::f64::consts::PI;

use super::Complex;

/// The error of the summation is about e to the minus this.
const DAMPING: f64 = 18.4;
const FEWEST_TERMS: f64 = 20.0;
const MOST_TERMS: f64 = 400.0;
/// The further terms over which the partial sums are averaged.
const AVERAGED: u32 = 11;
const TOLERANCE: f64 = 1e-7;

type Transform<'a> = &'a dyn Fn(Complex) -> Complex;

/// For each of `shares`, of a time with about this `mean`.
pub fn quantiles<const N: usize>(transform: Transform, mean: f64, shares: [f64; N]) -> [f64; N] {
    // The narrower the distribution, the more terms it takes to resolve it.
    let logarithm = |s: f64| transform((s / mean).into()).re.ln();
    let squared_cv = (logarithm(0.2) - 2.0 * logarithm(0.1)) / 0.01;
    let terms = (2.0 / squared_cv.max(1e-12).sqrt()).clamp(FEWEST_TERMS, MOST_TERMS) as u32;
    shares.map(|share| root(|time| distribution(transform, time, terms) - share, mean))
}

/// The chance of at most `time`.
fn distribution(transform: Transform, time: f64, terms: u32) -> f64 {
    let term = |k: u32| {
        let b = Complex::new(DAMPING / 2.0, PI * f64::from(k));
        (transform(b / time) / b).re * if k.is_multiple_of(2) { 1.0 } else { -1.0 }
    };
    let mut partial = term(0) / 2.0 + (1..=terms).map(term).sum::<f64>();
    let mut weight = 0.5f64.powi(AVERAGED as i32);
    let mut average = weight * partial;
    for further in 1..=AVERAGED {
        partial += term(terms + further);
        weight *= f64::from(AVERAGED + 1 - further) / f64::from(further);
        average += weight * partial;
    }
    (DAMPING / 2.0).exp() * average
}

/// Where the rising `excess` is zero, by the Illinois method on the logarithm of the time.
fn root(excess: impl Fn(f64) -> f64, start: f64) -> f64 {
    let at = |x: f64| (x, excess(start * x.exp()));
    let mut near = at(0.0);
    let stride = if near.1 > 0.0 { -1.0 } else { 1.0 };
    let mut far = at(stride);
    while near.1 * far.1 > 0.0 {
        if far.0.abs() > 25.0 {
            // That many requests take no time at all.
            return if stride < 0.0 { 0.0 } else { f64::NAN };
        }
        (near, far) = (far, at(far.0 + stride));
    }
    for _ in 0..60 {
        let next = at((near.0 * far.1 - far.0 * near.1) / (far.1 - near.1));
        near = if next.1 * far.1 < 0.0 {
            far
        } else {
            (near.0, near.1 / 2.0)
        };
        let is_settled = (next.0 - far.0).abs() < TOLERANCE || next.1.abs() < 1e-9;
        far = next;
        if is_settled || far.1.is_nan() {
            break;
        }
    }
    start * far.0.exp()
}

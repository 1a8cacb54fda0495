//! The posterior distribution of the capacity, by Bayesian model averaging.
//!
//! It is over the excess, ln(capacity / sustained throughput), which is never negative. Each shape
//! adds its profile likelihood, averaged over how noisy the test may be. A further part stands for
//! systems that fit no shape, and goes by the last slope of the curve alone. The constants were
//! calibrated on public load tests; `docs/accuracy.md` has the method and the scores.

use rayon::prelude::*;

use super::{
    fitter::{Candidate, Fitter, Held},
    shape::{Shape, value::FURTHER, value::SOFTNESS},
};
use crate::analysis::{Outcome, fit::least_squares::Precision};

/// The cells cover an excess up to this, which is 55 times the sustained throughput.
const MAX_EXCESS: f64 = 4.0;
const CELLS: usize = 400;
/// The excesses at which each shape is fitted. Between them its error is interpolated.
const PROFILED: [f64; 12] = [
    0.002, 0.02, 0.06, 0.13, 0.23, 0.37, 0.56, 0.82, 1.2, 1.7, 2.6, MAX_EXCESS,
];
/// The prior falls at this rate with the excess, since people test up to near the limit.
const PRIOR_DECAY: f64 = 1.5;
/// The standard deviations that the noise in a logarithm may have, all equally likely.
const NOISES: [f64; 6] = [0.003, 0.01, 0.03, 0.06, 0.12, 0.25];
/// A free value could have been this far off, which is what it costs a shape (an Occam factor).
const VALUE_SPREAD: f64 = 0.15;
/// Misses at neighbouring loads are alike, so more figures than this count as this many.
const MAX_INDEPENDENT: f64 = 12.0;
/// The probability that the system fits no shape, without and with measured centers.
const FITS_NONE: [f64; 2] = [0.5, 0.15];
/// Its excess is then log-normal, with this median while throughput climbs in proportion to the load.
const EXCESS_WHILE_CLIMBING: f64 = 0.8;
/// The median falls with this power of the last slope, since real curves level off sooner than Amdahl's.
const SLOPE_POWER: f64 = 1.3;
const EXCESS_SIGMA: f64 = 0.8;
/// A flat curve may still creep up this steeply.
const MIN_SLOPE: f64 = 0.045;
/// Below this last slope the throughput was seen to level off, and the shapes count ever less.
const LEVEL_SLOPE: f64 = 0.1;
/// Their share then falls to this part of itself.
const SHAPES_WHEN_LEVEL: f64 = 0.1;
/// The prior odds that the fullest measured center is the limit, and no queue that was not measured.
const MEASURED_ODDS: f64 = 20.0;

pub struct Posterior {
    sustained: f64,
    /// Of each cell. They add up to 1.
    probabilities: Vec<f64>,
    /// What each shape contributes among the shapes, and its best fit.
    pub shapes: Vec<(Candidate, f64)>,
    /// That of the noise, by the shape that fits best.
    pub variance: f64,
}

/// What a test at a smaller size leads one to expect.
#[derive(Clone, Copy)]
pub struct Expected {
    pub capacity: f64,
    /// Of its logarithm.
    pub scale: f64,
}

/// Cells are narrow near zero, where a complete test puts all the probability.
fn excess_at(cell: f64) -> f64 {
    MAX_EXCESS * (cell / CELLS as f64).powi(2)
}

fn cell_of(excess: f64) -> f64 {
    CELLS as f64 * (excess.clamp(0.0, MAX_EXCESS) / MAX_EXCESS).sqrt()
}

/// Each cell's middle and its width.
fn cells() -> impl Iterator<Item = (f64, f64)> {
    (0..CELLS).map(|cell| {
        let [from, middle, to] = [0.0, 0.5, 1.0].map(|part| excess_at(cell as f64 + part));
        (middle, to - from)
    })
}

fn normalized(mut masses: Vec<f64>) -> Vec<f64> {
    let total: f64 = masses.iter().sum();
    if total > 0.0 {
        masses.iter_mut().for_each(|mass| *mass /= total);
    }
    masses
}

/// A shape's least squared error at each capacity.
struct Profile {
    best: Candidate,
    /// By rising excess.
    errors: Vec<(f64, f64)>,
}

impl Profile {
    fn of(fitter: &Fitter, shape: Shape, most: f64) -> Outcome<Option<Self>> {
        let sustained = fitter.points.sustained();
        let mut fits = Vec::<(f64, Candidate)>::new();
        for excess in PROFILED {
            let capacity = sustained * excess.exp();
            let held = Held::capacity(capacity);
            let found = match fits.last() {
                Some((before, last)) => {
                    let mut start = last.values;
                    if shape.values().contains(&FURTHER) {
                        start[FURTHER] = last.count() * (excess - before).exp() - 1.0;
                    }
                    // At either end of its range the softness would have no gradient to follow.
                    start[SOFTNESS] = start[SOFTNESS].clamp(0.2, 0.95);
                    fitter.refine(shape, &start, held)?
                }
                None => fitter.fit(shape, held)?,
            };
            fits.extend(found.map(|found| (excess, found)));
            if excess >= most {
                break;
            }
        }
        let Some(mut best) = Candidate::best(fits.iter().map(|(_, fit)| fit.clone())) else {
            return Ok(None);
        };
        let errors = fits
            .iter()
            .map(|(excess, fit)| (*excess, fit.squared_error));
        let mut errors: Vec<_> = errors.collect();
        if let Some(free) = fitter.refine(shape, &best.values, Held::default())? {
            let excess = (free.capacity() / sustained).ln();
            if (0.0..most.min(MAX_EXCESS)).contains(&excess) {
                let at = errors.partition_point(|(own, _)| *own < excess);
                errors.insert(at, (excess, free.squared_error));
                best = free;
            }
        }
        Ok(Some(Self { best, errors }))
    }

    /// Near its minimum the error is a parabola, whose root is a straight line.
    fn error_at(&self, excess: f64) -> f64 {
        let least = self.best.squared_error;
        let root = |at: usize| (self.errors[at].1 - least).max(0.0).sqrt();
        let above = self.errors.partition_point(|(own, _)| *own < excess);
        let root = match (above.checked_sub(1), self.errors.get(above)) {
            (Some(below), Some((to, _))) => {
                let from = self.errors[below].0;
                root(below) + (root(above) - root(below)) * (excess - from) / (to - from)
            }
            (Some(last), None) => root(last),
            (None, _) => root(0),
        };
        least + root * root
    }
}

/// Of a fit with this error and so many `free` values, averaged over the noise.
fn likelihood(squared_error: f64, observations: f64, free: usize) -> f64 {
    let counted = observations.min(MAX_INDEPENDENT);
    let squared_error = squared_error * counted / observations;
    let given = |noise: f64| {
        let occam = (noise / VALUE_SPREAD).min(1.0).powi(free as i32);
        occam * noise.powf(-counted) * (-0.5 * squared_error / (noise * noise)).exp()
    };
    NOISES.into_iter().map(given).sum()
}

fn fits_none(slope: f64) -> Vec<f64> {
    /// Keeps an excess of zero possible.
    const SHIFT: f64 = 0.01;
    let median = EXCESS_WHILE_CLIMBING * slope.max(MIN_SLOPE).powf(SLOPE_POWER) + SHIFT;
    let mass = |(excess, width): (f64, f64)| {
        let deviations = ((excess + SHIFT) / median).ln() / EXCESS_SIGMA;
        width / (excess + SHIFT) * (-0.5 * deviations * deviations).exp()
    };
    normalized(cells().map(mass).collect())
}

impl Posterior {
    pub fn of(fitter: &Fitter, expected: Option<Expected>) -> Outcome<Self> {
        let slope = fitter.points.last_slope();
        let points = &fitter.points.without_the_fall();
        let fitter = &Fitter {
            points,
            precision: Precision::Rough,
            ..*fitter
        };
        let sustained = points.sustained();
        let [ceiling, measured] = [points.ceiling(), fitter.measured_capacity()]
            .map(|capacity| (capacity / sustained).ln().max(PROFILED[0]));
        let most = ceiling.min(measured);
        let shapes = Shape::ALL
            .into_par_iter()
            .filter(|shape| shape.prior() > 0.0);
        let profiles = shapes.map(|shape| Profile::of(fitter, shape, most));
        let profiles = profiles.collect::<Outcome<Vec<_>>>()?;
        let observations = fitter.observations();
        let mut of_shapes = vec![0.0; CELLS];
        let mut shapes = Vec::new();
        for profile in profiles.into_iter().flatten() {
            let shape = profile.best.shape;
            let free = fitter.free(shape).len() - 1;
            let mut weight = 0.0;
            let allowed = cells().take_while(|(excess, _)| *excess <= most);
            for (sum, (excess, width)) in of_shapes.iter_mut().zip(allowed) {
                let prior = shape.prior() * width * PRIOR_DECAY * (-PRIOR_DECAY * excess).exp();
                let mass = prior * likelihood(profile.error_at(excess), observations, free);
                *sum += mass;
                weight += mass;
            }
            shapes.push((profile.best, weight));
        }
        let last_cell = (cell_of(most) as usize).min(CELLS - 1);
        let mut of_none = fits_none(slope);
        let beyond: f64 = of_none.drain(last_cell + 1..).sum();
        if measured <= ceiling && measured.is_finite() {
            of_none[last_cell] += beyond;
            if let Some(alone) = fitter.fit(Shape::Delay, Held::default())? {
                let free = fitter.free(Shape::Delay).len();
                let weight = MEASURED_ODDS * likelihood(alone.squared_error, observations, free);
                of_shapes[last_cell] += weight;
                shapes.push((alone, weight));
            }
        }
        let total: f64 = shapes.iter().map(|(_, weight)| weight).sum();
        for (_, weight) in &mut shapes {
            *weight /= total.max(f64::MIN_POSITIVE);
        }
        let still_rising = (slope / LEVEL_SLOPE).clamp(SHAPES_WHEN_LEVEL, 1.0);
        let share = still_rising * (1.0 - FITS_NONE[usize::from(!fitter.centers.is_empty())]);
        let both = normalized(of_shapes).into_iter().zip(normalized(of_none));
        let mixed = both.zip(cells()).map(|((shaped, none), (excess, _))| {
            let by_size = expected.map_or(1.0, |each| each.density(sustained * excess.exp()));
            by_size * (share * shaped + (1.0 - share) * none)
        });
        Ok(Self {
            sustained,
            probabilities: normalized(mixed.collect()),
            variance: variance(fitter, &shapes),
            shapes,
        })
    }

    /// The capacity that the true one lies below with this probability.
    pub fn quantile(&self, mut probability: f64) -> f64 {
        let mut cell = 0.0;
        for &own in &self.probabilities {
            if own >= probability {
                cell += probability / own;
                break;
            }
            probability -= own;
            cell += 1.0;
        }
        self.sustained * excess_at(cell).exp()
    }
}

impl Expected {
    /// A Cauchy curve, whose tails let a measurement overrule it.
    fn density(self, capacity: f64) -> f64 {
        (1.0 + ((capacity / self.capacity).ln() / self.scale).powi(2)).recip()
    }
}

/// Few points cannot show how noisy they are, so their scatter is pooled with three figures of 2%.
fn variance(fitter: &Fitter, shapes: &[(Candidate, f64)]) -> f64 {
    const USUAL_FIGURES: f64 = 3.0;
    const USUAL_NOISE: f64 = 0.02;
    let variance = |(fit, _): &(Candidate, f64)| {
        let freedom = (fitter.observations() - fitter.free(fit.shape).len() as f64).max(0.0);
        (USUAL_FIGURES * USUAL_NOISE.powi(2) + fit.squared_error) / (USUAL_FIGURES + freedom)
    };
    shapes.iter().map(variance).fold(1.0, f64::min)
}

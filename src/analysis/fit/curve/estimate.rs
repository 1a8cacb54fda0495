//! The capacity with its range, and the shape that the saved model takes to reach it.

use rayon::prelude::*;

use super::{
    fitter::{Candidate, Fitter, Held, Loss},
    points::{Load, Point},
    posterior::{Expected, Posterior},
    shape::{Shape, value::SOFTNESS},
};
use crate::{
    analysis::{Failure, Outcome},
    model::CapacityRange,
};

/// The range ends where the capacity lies below it with this probability.
const HIGH_QUANTILE: f64 = 0.95;
/// Above this last slope no bend shows, and so no upper end.
const UNBENT: f64 = 0.93;
/// A steady rate lies at least this far below the capacity.
const MIN_RATE_MARGIN: f64 = 1.005;
/// A shape keeps its own best capacity if that is within this ratio of the posterior median.
const AS_GOOD: f64 = 1.02;
/// For that it must miss no point by more than this share.
const CLOSE_FIT: f64 = 0.1;
/// A request may cost less under load, so a measured center's limit may be this share further off.
const MEASURED_SLACK: f64 = 0.25;
/// No monitor gives a demand more closely than this ratio.
const MONITOR_ERROR: f64 = 1.02;
/// Servers as many as the tested size may fit worse by this many variances, being the real ones.
const REAL_COUNT_BONUS: f64 = 9.0;
/// A knee that is sharper than this is only a fraction of servers, and yields to whole ones likewise.
const SHARP: f64 = 0.1;
/// No queue loses throughput, so where the data does, the law's misfit counts only this much.
const FALLING_DISCOUNT: f64 = 0.3;

pub struct Estimate {
    pub capacity: CapacityRange,
    pub chosen: Candidate,
    /// Each shape's own best fit, and its weight.
    pub rivals: Vec<(Candidate, f64)>,
}

/// What is known or asked for besides the points.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    pub shape: Option<Shape>,
    /// The real number of servers, if the tested size may be that.
    pub servers: Option<f64>,
    pub expected: Option<Expected>,
}

fn unfitted() -> Failure {
    Failure::because("no model follows these rows; check the columns and their units")
}

/// The most that a measured center's `capacity` may be, if it was `seen` only up to a lower throughput.
fn high_end_of_measured(capacity: f64, seen: f64) -> f64 {
    capacity * (capacity / seen).powf(MEASURED_SLACK) * MONITOR_ERROR
}

impl Estimate {
    pub fn of(fitter: &Fitter, hints: Hints) -> Outcome<Self> {
        if !fitter.points.can_show_a_limit() {
            return Self::of_one_load(fitter, hints);
        }
        let posterior = Posterior::of(fitter, hints.expected)?;
        let points = fitter.points;
        let margin = if points.is_closed() {
            1.0
        } else {
            MIN_RATE_MARGIN
        };
        let least = points.sustained().max(margin * points.peak());
        let median = posterior.quantile(0.5).max(least);
        let mut rivals = posterior.shapes.clone();
        if points.is_closed() && (points.falls() || hints.shape == Some(Shape::Usl)) {
            rivals.extend(law(fitter, Held::default())?.map(|law| (law, 0.0)));
        }
        let choice = Choice {
            fitter,
            hints,
            least,
            variance: posterior.variance,
        };
        let chosen = match hints.shape {
            Some(shape) => choice.asked_for(shape, median)?,
            None => choice.reaching(median, &rivals)?,
        };
        let measured = fitter.measured_capacity();
        let of_measured = high_end_of_measured(measured, least);
        let quantile = posterior.quantile(HIGH_QUANTILE);
        let high = if quantile * MONITOR_ERROR >= measured {
            of_measured
        } else if points.last_slope() > UNBENT {
            of_measured.min(points.ceiling())
        } else {
            quantile
        };
        let best = highest_throughput(fitter, &chosen);
        Ok(Self {
            capacity: CapacityRange::new(points.sustained(), best, high),
            chosen,
            rivals,
        })
    }

    fn of_one_load(fitter: &Fitter, hints: Hints) -> Outcome<Self> {
        if let Some(shape) = hints.shape.filter(|&shape| shape != Shape::Delay) {
            return Err(Failure::because(format!(
                "one load cannot show the shape `{}`; test at several loads",
                shape.name()
            )));
        }
        let chosen = fitter.fit(Shape::Delay, Held::default())?;
        let chosen = chosen.ok_or_else(unfitted)?;
        let (low, best) = (fitter.points.sustained(), fitter.measured_capacity());
        let high = high_end_of_measured(best, low);
        Ok(Self {
            capacity: CapacityRange::new(low, best, high),
            rivals: vec![(chosen.clone(), 1.0)],
            chosen,
        })
    }
}

/// The most that the model delivers at any load, which a center that slows down keeps below its best rate.
fn highest_throughput(fitter: &Fitter, candidate: &Candidate) -> f64 {
    const STEPS: i32 = 80;
    const RATIO: f64 = 1.1;
    let system = fitter.system(candidate.shape, &candidate.values);
    if candidate.shape != Shape::Usl || !fitter.points.falls() {
        return system.capacity();
    }
    let heaviest = fitter.points.heaviest();
    let think = fitter.think(heaviest, &candidate.values);
    let at = |step: i32| {
        let point = Point {
            load: Load::Users((heaviest.intensity() / RATIO.powi(step)).round().max(1.0)),
            ..heaviest.clone()
        };
        Some(system.predict(&point, think)?.throughput)
    };
    (0..STEPS)
        .filter_map(at)
        .fold(0.0, f64::max)
        .min(system.capacity())
}

/// The scalability law, fitted as its published coefficients are where there are only throughputs.
fn law(fitter: &Fitter, held: Held) -> Outcome<Option<Candidate>> {
    let points = fitter.points;
    // Any peak before the first load would fit, so the model claims none.
    let held = match held.capacity {
        None if points.falls_from_the_first() => Held::capacity(1.005 * points.peak()),
        _ => held,
    };
    let Some(relative) = fitter.fit(Shape::Usl, held)? else {
        return Ok(None);
    };
    if !fitter.centers.is_empty() || points.points.iter().any(|point| point.response > 0.0) {
        return Ok(Some(relative));
    }
    let by_differences = Fitter {
        loss: Loss::Absolute,
        ..*fitter
    };
    // Differences may lose the light loads from sight.
    let absolute = by_differences.refine(Shape::Usl, &relative.values, held)?;
    let absolute = absolute.filter(|found| fitter.worst_miss(found) < 0.5);
    Ok(Some(absolute.map_or(relative.clone(), |found| Candidate {
        squared_error: relative.squared_error,
        ..found
    })))
}

struct Choice<'a> {
    fitter: &'a Fitter<'a>,
    hints: Hints,
    /// No model may have less capacity.
    least: f64,
    variance: f64,
}

impl Choice<'_> {
    /// With its own best capacity, if the data gives one.
    fn asked_for(&self, shape: Shape, median: f64) -> Outcome<Candidate> {
        /// A best fit this many times above the measurements has found no limit.
        const FARTHEST: f64 = 50.0;
        if shape == Shape::Usl && !self.fitter.points.is_closed() {
            return Err(Failure::because(
                "the scalability law needs a test with users, and this one has rates; choose another shape",
            ));
        }
        let free = self.whole(shape, Held::default())?;
        let own = free
            .as_ref()
            .map(|fit| highest_throughput(self.fitter, fit));
        let found = match own {
            _ if shape == Shape::Delay => free,
            Some(own) if own < self.least => self.held_at(shape, self.least)?,
            Some(own) if own < FARTHEST * self.least => free,
            Some(_) | None => self.held_at(shape, median)?,
        };
        found.ok_or_else(unfitted)
    }

    /// The simplest shape that follows the points with this capacity.
    fn reaching(&self, capacity: f64, rivals: &[(Candidate, f64)]) -> Outcome<Candidate> {
        let fitter = self.fitter;
        let is_measured = capacity * AS_GOOD >= fitter.measured_capacity();
        let shapes = rivals.par_iter().map(|(rival, _)| rival);
        let is_near = |own: f64| own >= self.least && (own / capacity).ln().abs() < AS_GOOD.ln();
        let is_as_good = |own: &Candidate| {
            is_near(highest_throughput(fitter, own)) && fitter.worst_miss(own) < CLOSE_FIT
        };
        let fit = |rival: &Candidate| {
            if rival.shape == Shape::Delay {
                let alone = self.whole(Shape::Delay, Held::default())?;
                return Ok(alone.filter(|_| is_measured));
            }
            if is_near(highest_throughput(fitter, rival))
                && let Some(own) = self.whole(rival.shape, Held::default())?.filter(is_as_good)
            {
                return Ok(Some(own));
            }
            // Behind a measured limit, a further queue may have any higher capacity.
            let further = if is_measured { rival.capacity() } else { 0.0 };
            self.held_at(rival.shape, capacity.max(further))
        };
        let found = shapes.map(fit).collect::<Outcome<Vec<_>>>()?;
        self.simplest(found.into_iter().flatten())
            .ok_or_else(unfitted)
    }

    fn held_at(&self, shape: Shape, capacity: f64) -> Outcome<Option<Candidate>> {
        const CORRECTIONS: usize = 4;
        let mut held = capacity;
        let mut found = self.whole(shape, Held::capacity(held))?;
        for _ in (0..CORRECTIONS).filter(|_| shape == Shape::Usl) {
            let Some(peak) = found
                .as_ref()
                .map(|law| highest_throughput(self.fitter, law))
            else {
                break;
            };
            if peak >= capacity.min(self.fitter.measured_capacity()) {
                break;
            }
            held *= 1.002 * capacity / peak;
            found = self.whole(shape, Held::capacity(held))?;
        }
        let reaches = |fit: &Candidate| highest_throughput(self.fitter, fit) > 0.999 * self.least;
        Ok(found.filter(|fit| shape != Shape::Usl || reaches(fit)))
    }

    /// The best fit with a whole number of servers, which may be the real one.
    fn whole(&self, shape: Shape, held: Held) -> Outcome<Option<Candidate>> {
        let fitter = self.fitter;
        if shape == Shape::Usl {
            return law(fitter, held);
        }
        let Some(found) = fitter.fit(shape, held)? else {
            return Ok(None);
        };
        let real = match self.hints.servers {
            Some(count) if count > 1.0 && shape.has_whole_count() => {
                fitter.with_count(&found, count, held)?
            }
            Some(_) | None => None,
        };
        Ok(self.simplest(fitter.made_whole(&found, held)?.into_iter().chain(real)))
    }

    fn simplest(&self, candidates: impl Iterator<Item = Candidate>) -> Option<Candidate> {
        let score = |candidate: &Candidate| {
            let (shape, misfit) = (candidate.shape, candidate.squared_error / self.variance);
            let has_count = shape.has_whole_count() || shape == Shape::Bottleneck;
            match shape {
                Shape::Usl => FALLING_DISCOUNT * misfit + shape.complexity(),
                Shape::SoftKnee if candidate.values[SOFTNESS] < SHARP => {
                    misfit + shape.complexity() + REAL_COUNT_BONUS
                }
                _ if has_count && self.hints.servers == Some(candidate.count()) => {
                    misfit + shape.complexity() - REAL_COUNT_BONUS
                }
                _ => misfit + shape.complexity(),
            }
        };
        candidates.min_by(|a, b| score(a).total_cmp(&score(b)))
    }
}

//! The capacities that the data allows, over all shapes and all their values.
//!
//! Each family of shapes is fitted again with its capacity held ever further from the best one,
//! until it fits clearly worse: a profile of the likelihood.

use rayon::prelude::*;

use super::{
    fitter::{Candidate, Fitter, Held, Weighing},
    shape::Shape,
};
use crate::analysis::{
    Outcome,
    fit::{Range, least_squares::t_95},
};

/// Few points cannot show how noisy they are, so their own scatter is pooled with this many
/// figures of this much noise.
const USUAL_FIGURES: f64 = 3.0;
const USUAL_NOISE: f64 = 0.02;
/// A limit further than this above the measured throughputs is as good as none.
const FARTHEST: f64 = 50.0;
const LEAST_DOUBT: f64 = 0.01;
const HALVINGS: usize = 4;

/// How far the points scatter about the shape that follows them best.
#[derive(Clone, Copy)]
pub struct Noise {
    pub variance: f64,
    /// The most squared error with which a model still fits.
    pub tolerated: f64,
}

impl Noise {
    pub fn of(fitter: &Fitter, candidates: &[Candidate]) -> Self {
        let observations = fitter.observations();
        let freedom = |candidate: &Candidate| {
            USUAL_FIGURES + (observations - fitter.free(candidate.shape).len() as f64).max(0.0)
        };
        let variance = |candidate: &Candidate| {
            (USUAL_FIGURES * USUAL_NOISE.powi(2) + candidate.squared_error) / freedom(candidate)
        };
        let best = candidates
            .iter()
            .min_by(|a, b| variance(a).total_cmp(&variance(b)));
        let (variance, freedom) = best.map_or((1.0, 1.0), |best| (variance(best), freedom(best)));
        let least = candidates
            .iter()
            .map(|candidate| candidate.squared_error)
            .fold(f64::MAX, f64::min);
        Self {
            variance,
            tolerated: least + t_95(freedom.round() as usize).powi(2) * variance,
        }
    }
}

/// `candidates` may have fractions of servers. The range includes the capacity of `chosen`.
pub fn capacity(fitter: &Fitter, candidates: &[Candidate], chosen: &Candidate) -> Outcome<Range> {
    let fitter = &Fitter {
        weighing: Weighing::Wary,
        ..*fitter
    };
    let again = |candidate: &Candidate| {
        let found = fitter.refine(candidate.shape, &candidate.values, Held::Nothing)?;
        Outcome::Ok(found.unwrap_or_else(|| candidate.clone()))
    };
    let candidates = &candidates.iter().map(again).collect::<Outcome<Vec<_>>>()?;
    let noise = Noise::of(fitter, candidates);
    let fitting = || {
        candidates
            .iter()
            .filter(|candidate| candidate.squared_error <= noise.tolerated)
    };
    let best_of = |family: Shape| {
        let members = fitting().filter(|candidate| candidate.shape.families().contains(&family));
        Some(Candidate {
            shape: family,
            ..Candidate::best(members.cloned())?
        })
    };
    let families: Vec<_> = Shape::ALL.into_iter().filter_map(best_of).collect();
    let profile = Profile {
        fitter,
        tolerated: noise.tolerated,
    };
    let of_family = |best: &Candidate| {
        let own = best
            .shape
            .queue(&best.values)
            .map_or(f64::INFINITY, |queue| queue.capacity());
        profile.around(best, own, Held::Capacity)
    };
    let mut ranges = families
        .par_iter()
        .map(of_family)
        .collect::<Outcome<Vec<_>>>()?;
    if fitting().any(|candidate| candidate.shape == Shape::Delay) {
        ranges.push(Range::exactly(f64::INFINITY));
    }
    let system = fitter.system(chosen.shape, &chosen.values);
    let own = Range::exactly(system.capacity());
    let mut range = ranges.into_iter().reduce(Range::spanning).unwrap_or(own);
    if !fitter.centers.is_empty() {
        let margin = noise.tolerated
            - candidates
                .iter()
                .map(|each| each.squared_error)
                .fold(f64::MAX, f64::min);
        let best = again(chosen)?;
        let profile = Profile {
            fitter,
            tolerated: best.squared_error + margin,
        };
        let capacity = fitter.system(best.shape, &best.values).queues[0].capacity();
        let measured = profile.around(&best, capacity, Held::MeasuredCapacity)?;
        range.low = range.low.min(measured.low);
        range.high = range.high.min(measured.high);
    }
    let peak = fitter.points.peak();
    if own.low.is_infinite() {
        return Ok(Range {
            low: peak,
            high: f64::INFINITY,
        });
    }
    // The fit takes each rate as it is, but the nearer to the limit, the more its noise moves that.
    let of_rates = if fitter.points.is_closed() {
        0.0
    } else {
        2.0 * USUAL_NOISE * peak / own.low
    };
    let widened = |end: f64| (end / own.low).ln().hypot(of_rates).max(LEAST_DOUBT).exp();
    // Squares can be outweighed by quiet points, so a rival that misses no point by more counts too.
    let worst = fitter.worst_miss(chosen);
    let rivals = candidates
        .iter()
        .filter(|rival| fitter.worst_miss(rival) < worst);
    let rivals =
        rivals.map(|rival| Range::exactly(fitter.system(rival.shape, &rival.values).capacity()));
    range = rivals.fold(range.spanning(own), Range::spanning);
    range = Range {
        low: own.low / widened(range.low),
        high: own.low * widened(range.high),
    };
    // What has been measured can be reached, but for the noise in it.
    range.low = range
        .low
        .max(peak / (2.0 * noise.variance.sqrt().max(USUAL_NOISE)).exp());
    range.high = range.high.max(peak);
    Ok(range.spanning(own))
}

struct Profile<'a> {
    fitter: &'a Fitter<'a>,
    tolerated: f64,
}

impl Profile<'_> {
    /// `best` fits, and has this `capacity`.
    fn around(&self, best: &Candidate, capacity: f64, held: fn(f64) -> Held) -> Outcome<Range> {
        let peak = self.fitter.points.peak();
        let from = capacity.min(FARTHEST * peak);
        Ok(Range {
            low: self
                .edge(best, from, 0.5 * peak, held)?
                .unwrap_or(0.5 * peak),
            high: self
                .edge(best, from, FARTHEST * peak, held)?
                .unwrap_or(f64::INFINITY),
        })
    }

    /// The capacity between `from` and `end` at which the shape stops fitting, if there is one.
    fn edge(
        &self,
        best: &Candidate,
        from: f64,
        end: f64,
        held: fn(f64) -> Held,
    ) -> Outcome<Option<f64>> {
        let mut values = best.values.clone();
        let mut fits = |capacity: f64| -> Outcome<bool> {
            let found = self.fitter.refine(best.shape, &values, held(capacity))?;
            let found = found.filter(|found| found.squared_error <= self.tolerated);
            Ok(found.map(|found| values = found.values).is_some())
        };
        let mut inside = from;
        let mut stride: f64 = 0.02;
        let mut outside = loop {
            let left = (end / inside).ln();
            if left.abs() < 1e-9 {
                return Ok(None);
            }
            let next = inside * left.clamp(-stride, stride).exp();
            if !fits(next)? {
                break next;
            }
            inside = next;
            stride = (2.0 * stride).min(0.5);
        };
        for _ in 0..HALVINGS {
            let middle = (inside * outside).sqrt();
            if fits(middle)? {
                inside = middle
            } else {
                outside = middle
            }
        }
        Ok(Some(outside))
    }
}

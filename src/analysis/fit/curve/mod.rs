//! A model of one workload from its results at several loads: users or rates, with throughput,
//! response time and utilizations, as far as they were measured.
//!
//! Measured centers get their own demands. What they leave unexplained takes the simplest shape
//! that fits.

mod centers;
mod describe;
mod fitter;
mod model;
mod points;
mod range;
mod shape;
mod system;

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::{Data, Fit, Range};
use crate::{
    analysis::{Failure, Outcome},
    model::Model,
    solver::Control,
};
use fitter::{Candidate, Fitter, Held, Weighing};
use points::Points;
use range::Noise;
use shape::Shape;

/// Loads that differ by less show nothing of a queue.
const LEAST_SPREAD: f64 = 1.2;

pub(super) fn fit(data: &Data, control: &Control) -> Outcome<Fit> {
    let mut fit = Fit::new(Model::default(), "", 0);
    let points = Points::of(data, &mut fit)?;
    let centers = centers::measured(data, &points, &mut fit);
    let fitter = Fitter {
        points: &points,
        centers: &centers,
        weighing: Weighing::Usual,
        control,
    };
    // Any peak before the first load would fit, so the model claims none.
    let peak_is_unknown = points.falls_from_the_first();
    let try_shape = |shape: Shape| {
        let is_held = peak_is_unknown && shape == Shape::Usl;
        fitter.fit(
            shape,
            if is_held {
                Held::Capacity(1.005 * points.peak())
            } else {
                Held::Nothing
            },
        )
    };
    let shapes = shapes(&points);
    let found = shapes
        .into_par_iter()
        .map(try_shape)
        .collect::<Outcome<Vec<_>>>()?;
    let candidates: Vec<_> = found.into_iter().flatten().collect();
    control.report(0.4);
    let noise = Noise::of(&fitter, &candidates);
    let mut whole = Vec::new();
    for candidate in candidates
        .iter()
        .filter(|candidate| is_determined(&fitter, candidate.shape))
    {
        whole.extend(fitter.made_whole(candidate)?);
    }
    let chosen = choose(&fitter, &whole, noise, peak_is_unknown)?;
    let range = if peak_is_unknown || candidates.len() == 1 && centers.is_empty() {
        Range {
            low: points.peak(),
            high: f64::INFINITY,
        }
    } else {
        range::capacity(&fitter, &candidates, &chosen)?
    };
    control.report(0.9);
    fit.model = model::build(data, &fitter, &chosen)?;
    fit.model.validate()?;
    fit.capacity = Some(range);
    describe::qualities(&fitter, &whole, &chosen, &mut fit);
    describe::estimates(&fitter, &chosen, &mut fit);
    describe::limit(&fitter, &chosen, range, &mut fit, control)?;
    Ok(fit)
}

fn shapes(points: &Points) -> Vec<Shape> {
    let is_spread = points.heaviest().intensity() >= LEAST_SPREAD * points.points[0].intensity();
    let applies = |shape: &Shape| match shape {
        Shape::Delay => true,
        // Requests at a rate would pile up for good at a center that slows down.
        Shape::Usl => is_spread && points.is_closed(),
        _ => is_spread,
    };
    Shape::ALL.into_iter().filter(applies).collect()
}

/// Whether there are loads enough for the shape's values. Three values would follow any three loads.
fn is_determined(fitter: &Fitter, shape: Shape) -> bool {
    let spare = shape.values().len() > 2 && !(shape == Shape::Usl && fitter.points.falls());
    shape.values().len() + usize::from(spare) <= fitter.points.points.len()
}

fn choose(
    fitter: &Fitter,
    candidates: &[Candidate],
    noise: Noise,
    peak_is_unknown: bool,
) -> Outcome<Candidate> {
    let falls = fitter.points.falls();
    let has_only_throughput = fitter.centers.is_empty()
        && fitter
            .points
            .points
            .iter()
            .all(|point| point.response.is_nan());
    let score = |candidate: &&Candidate| {
        let misfit = candidate.squared_error / noise.variance;
        match candidate.shape {
            // A queue cannot lose throughput, so where the data does, it must win by far.
            Shape::Usl if falls => 0.3 * misfit,
            // Throughputs alone hardly tell servers from copies, and the law is made for them.
            Shape::Usl if has_only_throughput => 0.5 * misfit + Shape::Servers.complexity(),
            shape => misfit + shape.complexity(),
        }
    };
    let Some(best) = candidates
        .iter()
        .min_by(|a, b| score(a).total_cmp(&score(b)))
    else {
        return Err(Failure::because(
            "no model follows these rows; check the columns and their units",
        ));
    };
    if best.shape != Shape::Usl || !has_only_throughput || peak_is_unknown {
        return Ok(best.clone());
    }
    // The law's published coefficients are fitted to the throughputs' differences, which may lose
    // the light loads from sight.
    let usual = Fitter {
        weighing: Weighing::Absolute,
        ..*fitter
    };
    let found = usual.refine(Shape::Usl, &best.values, Held::Nothing)?;
    Ok(found
        .filter(|found| fitter.worst_miss(found) < 0.5)
        .unwrap_or_else(|| best.clone()))
}

//! A model of one workload from its results at several loads: users or rates, with throughput,
//! response time and utilizations, as far as they were measured.
//!
//! Measured centers get their own demands. The capacity is weighed over all shapes, and what the
//! measured centers leave unexplained takes the simplest shape that fits with that capacity.

mod centers;
mod describe;
mod estimate;
mod fitter;
mod little;
mod model;
mod overload;
mod points;
mod posterior;
mod rows;
mod shape;
mod system;

#[cfg(test)]
mod tests;

pub use estimate::Hints;
pub use posterior::Expected;
pub use shape::Shape;

use super::{Data, Fit, least_squares::Precision, peak};
use crate::{analysis::Outcome, model::Model, solver::Control};
use estimate::Estimate;
use fitter::{Fitter, Loss};
use points::Points;

const MAX_CORRECTIONS: usize = 6;

pub(super) fn fit(data: &Data, hints: Hints, control: &Control) -> Outcome<Fit> {
    let mut fit = Fit::new(Model::default(), "", 0);
    let points = Points::of(data, &mut fit)?;
    if points.are_all_behind {
        fit.warnings.push("Every run fell behind its offered rate, so the test shows the capacity and no response time. Add runs below the capacity.".into());
        let most = points.sustained();
        return peak::model(fit, most, peak::ERROR * most, hints);
    }
    let centers = centers::measured(data, &points, &mut fit);
    let fitter = Fitter {
        points: &points,
        centers: &centers,
        loss: Loss::Relative,
        precision: Precision::Fine,
        control,
    };
    let estimate = Estimate::of(&fitter, hints)?;
    control.report(0.7);
    let mut speed = 1.0;
    let mut end = None;
    // Where a center slows down beside others, the real solver may find a lower peak than the fit did.
    for _ in 0..MAX_CORRECTIONS {
        fit.model = model::build(data, &fitter, &estimate, speed)?;
        fit.model.validate()?;
        end = fit.end_of_growth(control)?;
        match end.filter(|_| estimate.chosen.shape == Shape::Usl) {
            Some(end) if end.throughput < points.sustained() => {
                speed *= 1.002 * points.sustained() / end.throughput
            }
            Some(_) | None => break,
        }
    }
    describe::qualities(&fitter, &estimate, &mut fit);
    describe::estimates(&fitter, &estimate.chosen, &mut fit);
    describe::limit(&fitter, &estimate, end, &mut fit)?;
    describe::beyond(&points, &mut fit)?;
    Ok(fit)
}

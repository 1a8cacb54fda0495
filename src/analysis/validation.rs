//! A model against the measurements saved with it.

use super::{Budget, Evaluator, Outcome, evaluator::Watch};
use crate::{
    model::{Metric, Model, Path},
    solver::{Control, Estimate},
};

/// One measured result.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    /// Index into the model's measurements.
    pub row: usize,
    pub metric: Metric,
    pub measured: f64,
    /// `None` where the model has no answer, such as in overload.
    pub predicted: Option<f64>,
    /// The same with its accuracy, for a percentile or a wait.
    pub tail: Option<Estimate>,
}

impl Check {
    pub fn error(&self) -> Option<f64> {
        let predicted = self.predicted?;
        (self.measured > 0.0).then(|| predicted / self.measured - 1.0)
    }
}

/// The model as it was when measurement `row` was taken, and what was seen.
pub fn conditions(model: &Model, row: usize) -> Outcome<(Model, Vec<(Metric, f64)>)> {
    let measurement = &model.measurements[row];
    let mut then = model.clone();
    if let Some(size) = &mut then.size {
        size.count = size.tested.clone();
    }
    let mut then = then.with_settings(&measurement.set, &Path::row("measurements", row))?;
    then.measurements.clear();
    let mut observed = Vec::new();
    for entry in measurement.observed.iter() {
        let metric = Metric::resolve(model, &entry.key)?;
        observed.push((metric, metric.read(&entry.value)?));
    }
    Ok((then, observed))
}

pub fn validate(model: &Model, evaluator: &Evaluator, control: &Control) -> Outcome<Vec<Check>> {
    check(model, evaluator, control, |_| true)
}

/// Without the percentiles and waits.
pub fn validate_means(
    model: &Model,
    evaluator: &Evaluator,
    control: &Control,
) -> Outcome<Vec<Check>> {
    check(model, evaluator, control, |metric| !metric.is_tail())
}

fn check(
    model: &Model,
    evaluator: &Evaluator,
    control: &Control,
    counts: fn(Metric) -> bool,
) -> Outcome<Vec<Check>> {
    let rows = model.measurements.len();
    let evaluator = evaluator.shared_by(rows).sharing(Budget::SERIES, rows);
    let mut checks = Vec::new();
    for row in 0..model.measurements.len() {
        let (then, mut observed) = conditions(model, row)?;
        observed.retain(|(metric, _)| counts(*metric));
        let results: Vec<_> = observed.iter().map(|(metric, _)| *metric).collect();
        let solve = |network| {
            evaluator
                .solve_verified(&network, Watch::results(&results), &control.part())
                .ok()
        };
        let solution = then.compile().ok().and_then(solve);
        control.check()?;
        let check = |(metric, measured)| Check {
            row,
            metric,
            measured,
            predicted: solution.as_ref().and_then(|s| s.value(metric)),
            tail: solution.as_ref().and_then(|s| s.tail(metric)),
        };
        checks.extend(observed.into_iter().map(check));
    }
    Ok(checks)
}

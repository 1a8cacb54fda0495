//! A model against the measurements saved with it.

use super::{Effort, Engine, Outcome, ladder::Watch};
use crate::{
    model::{Metric, Model, Parameter, Path, WorkloadField, WorkloadResult, plain, rounded},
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

pub fn validate(model: &Model, engine: &Engine, control: &Control) -> Outcome<Vec<Check>> {
    check(model, engine, control, |_| true)
}

/// Without the percentiles and waits.
pub fn validate_means(model: &Model, engine: &Engine, control: &Control) -> Outcome<Vec<Check>> {
    check(model, engine, control, |metric| !metric.is_tail())
}

fn check(
    model: &Model,
    engine: &Engine,
    control: &Control,
    counts: fn(Metric) -> bool,
) -> Outcome<Vec<Check>> {
    let rows = model.measurements.len();
    let engine = Effort::for_each_of(&engine.shared_by(rows), rows);
    let mut checks = Vec::new();
    for row in 0..model.measurements.len() {
        let (then, mut observed) = conditions(model, row)?;
        observed.retain(|(metric, _)| counts(*metric));
        let results: Vec<_> = observed.iter().map(|(metric, _)| *metric).collect();
        let solve = || {
            let network = then.compile()?;
            let mut solution = engine.solve_network(&network, &control.part())?;
            let watch = Watch {
                results: &results,
                targets: &[],
            };
            watch.settle(&network, &mut solution, engine.events(), &control.part())?;
            Outcome::Ok(solution)
        };
        let solution = solve().ok();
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

/// The value that measurement `row` gives `parameter`, if it sets it.
pub fn setting(model: &Model, row: usize, parameter: Parameter) -> Option<f64> {
    let entry = model.measurements[row]
        .set
        .iter()
        .find(|entry| Parameter::resolve(model, &entry.key) == Ok(parameter))?;
    parameter.dimension()?.read(&entry.value).ok()
}

/// Whether measurement `row` was taken at the size that the model is written for, or else has now.
fn is_at_size(model: &Model, row: usize) -> bool {
    let Some(size) = &model.size else {
        return true;
    };
    let wanted = if size.is_tested() {
        &size.count
    } else {
        &size.tested
    };
    setting(model, row, Parameter::SIZE).unwrap_or(size.tested.value()) == wanted.value()
}

fn observation(model: &Model, row: usize, metric: Metric) -> Option<f64> {
    let mut observed = model.measurements[row].observed.iter();
    let seen = observed.find(|entry| Metric::resolve(model, &entry.key) == Ok(metric))?;
    metric.read(&seen.value).ok()
}

/// A test with users has measured the rates that they reached.
pub fn measured_range(model: &Model, parameter: Parameter) -> Option<(f64, f64)> {
    let value = |row: usize| {
        setting(model, row, parameter).or_else(|| match parameter {
            Parameter::Workload(w, WorkloadField::Rate) => {
                observation(model, row, Metric::Workload(w, WorkloadResult::Throughput))
            }
            _ => None,
        })
    };
    (0..model.measurements.len())
        .filter(|&row| parameter == Parameter::SIZE || is_at_size(model, row))
        .filter_map(value)
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The measurements of `metric` that belong on a chart against `parameter`: those that vary nothing
/// else.
pub fn measured_points(model: &Model, parameter: Parameter, metric: Metric) -> Vec<(f64, f64)> {
    let point = |row: usize| {
        let measurement = &model.measurements[row];
        let seen = observation(model, row, metric)?;
        let agrees = |other: Parameter| {
            other == parameter || setting(model, row, other) == other.number(model)
        };
        let alone = measurement
            .set
            .iter()
            .all(|entry| Parameter::resolve(model, &entry.key).is_ok_and(agrees));
        let is_resized = model.size.as_ref().is_some_and(|size| !size.is_tested());
        if !alone || parameter != Parameter::SIZE && (is_resized || !is_at_size(model, row)) {
            return None;
        }
        let x = setting(model, row, parameter).or(parameter.number(model))?;
        Some((x, seen))
    };
    (0..model.measurements.len()).filter_map(point).collect()
}

/// A warning when a workload's load lies above or below everything that was measured.
pub fn extrapolation(model: &Model) -> Option<String> {
    model.measurements.first()?;
    // No load was measured at an untested size, and the verdict says so.
    if model.size.as_ref().is_some_and(|size| !size.is_tested()) {
        return None;
    }
    (0..model.workloads.len())
        .map(|w| Parameter::intensity(model, w))
        .find_map(|parameter| {
            let now = parameter.number(model)?;
            let (least, most) = measured_range(model, parameter)?;
            let (side, end) = if now > most * (1.0 + 1e-6) {
                ("up", most)
            } else if now < least * (1.0 - 1e-6) {
                ("down", least)
            } else {
                return None;
            };
            Some(format!(
                "Extrapolated: {} was measured only {side} to {}.",
                parameter.name(model),
                plain(rounded(end, 4))
            ))
        })
}

//! The loads that a model's measurements cover, and what was seen there.

use crate::model::{Metric, Model, Parameter, WorkloadField, WorkloadResult, plain, rounded};

/// The value that measurement `row` gives `parameter`, if it sets it.
pub fn setting(model: &Model, row: usize, parameter: Parameter) -> Option<f64> {
    let entry = model.measurements[row]
        .set
        .iter()
        .find(|entry| Parameter::resolve(model, &entry.key) == Ok(parameter))?;
    match parameter.factor_of(&entry.value) {
        Some(factor) => Some(factor * parameter.number(model)?),
        None => parameter.dimension()?.read(&entry.value).ok(),
    }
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

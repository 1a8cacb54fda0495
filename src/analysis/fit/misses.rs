//! Holds a fitted model against its own measurements, as `validate` will.

use super::Fit;
use crate::{
    analysis::{
        Budget, Evaluator, Outcome, measured,
        validation::{self, Check},
    },
    model::{
        Dimension, FitError, Metric, Parameter, Ratio, WorkloadResult,
        figures::{brief, percent, short},
        rounded,
    },
    solver::Control,
};

/// A larger error is a warning.
const MUCH: f64 = 0.15;
/// A utilization this near is no miss, however small it is.
const NEAR_UTILIZATION: f64 = 0.05;

/// A fit follows its own data more closely than the next run, so its errors in a throughput, a mean
/// and a percentile are taken as at least these.
const MIN_ERRORS: [f64; 3] = [0.02, 0.05, 0.1];

/// A measured figure, and the model's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    pub measured: f64,
    pub model: Option<f64>,
}

/// One load of a model of one workload.
#[derive(Clone, Debug, PartialEq)]
pub struct Compared {
    /// `None` unless the data had a column of sizes.
    pub size: Option<f64>,
    /// Users, or a rate.
    pub load: f64,
    pub throughput: Option<Pair>,
    pub response: Option<Pair>,
    /// The lowest measured percentile, which stands in for a mean that was not measured.
    pub median: Option<f64>,
}

/// The root mean squares of the logarithms of the misses.
fn fit_error(checks: &[Check], has_times: bool, of_percentiles: Option<f64>) -> Outcome<FitError> {
    let of = |result: WorkloadResult| {
        let is_it =
            |check: &&Check| matches!(check.metric, Metric::Workload(_, own) if own == result);
        let errors = checks.iter().filter(is_it).filter_map(Check::error);
        super::mean(errors.map(|error| error.ln_1p().powi(2))).sqrt()
    };
    let share = |error: f64, least: f64| Ratio::new(rounded(error.exp_m1().max(least).min(1e3), 2));
    let [throughput, mean, percentile] = MIN_ERRORS;
    Ok(FitError {
        throughput: share(of(WorkloadResult::Throughput), throughput)?,
        response_time: has_times
            .then(|| share(of(WorkloadResult::ResponseTime), mean))
            .transpose()?,
        percentiles: of_percentiles
            .map(|error| share(error, percentile))
            .transpose()?,
    })
}

impl Fit {
    /// `of_percentiles` is how far off the model's percentiles are, if any were measured.
    pub(super) fn check_against_measurements(
        &mut self,
        of_percentiles: Option<f64>,
        control: &Control,
    ) -> Outcome<()> {
        let evaluator = Evaluator::default().within(Budget::FIT_REPORT);
        let checks = validation::validate_means(&self.model, &evaluator, control)?;
        self.model.fit_error = Some(fit_error(&checks, self.has_times, of_percentiles)?);
        let model = &self.model;
        let intensity = Parameter::intensity(model, 0);
        let load = |check: &Check| measured::setting(model, check.row, intensity);
        let compared = |row: usize| {
            let pair = |result| {
                let is_it = |check: &&Check| {
                    check.row == row && check.metric == Metric::Workload(0, result)
                };
                checks.iter().find(is_it).map(|check| Pair {
                    measured: check.measured,
                    model: check.predicted,
                })
            };
            let median = model.measurements[row].observed.iter().find_map(|entry| {
                let metric = Metric::resolve(model, &entry.key)
                    .ok()
                    .filter(|own| own.is_tail())?;
                metric.read(&entry.value).ok()
            });
            Some(Compared {
                size: measured::setting(model, row, Parameter::SIZE),
                load: measured::setting(model, row, intensity)?,
                throughput: pair(WorkloadResult::Throughput),
                response: pair(WorkloadResult::ResponseTime),
                median,
            })
        };
        if self.capacity.is_some() {
            self.points = (0..model.measurements.len()).filter_map(compared).collect();
        }
        let size = |check: &Check| check.error().map_or(0.0, f64::abs);
        let is_miss = |check: &&Check| {
            let is_near = check.metric.dimension() == Dimension::Share
                && check
                    .predicted
                    .is_some_and(|own| (own - check.measured).abs() < NEAR_UTILIZATION);
            size(check) > MUCH && !is_near
        };
        let misses: Vec<_> = checks.iter().filter(is_miss).collect();
        let Some(worst) = misses.iter().max_by(|a, b| size(a).total_cmp(&size(b))) else {
            return Ok(());
        };
        let dimension = worst.metric.dimension();
        let at = match load(worst) {
            Some(1.0) if intensity.is_whole() => " at 1 user".into(),
            Some(users) if intensity.is_whole() => format!(" at {} users", short(users, 6)),
            Some(rate) => format!(" at {}", brief(rate, Dimension::Rate)),
            None => String::new(),
        };
        self.warnings.push(format!(
            "The model misses {} of {} measured figures by more than {}. The worst is {}{at}: {} measured, {} in the model.",
            misses.len(),
            checks.len(),
            percent(MUCH),
            worst.metric.name(model),
            brief(worst.measured, dimension),
            brief(worst.predicted.unwrap_or(0.0), dimension)
        ));
        Ok(())
    }
}

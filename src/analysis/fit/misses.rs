//! Holds a fitted model against its own measurements, as `validate` will.

use super::Fit;
use crate::{
    analysis::{
        Engine, Outcome,
        validation::{self, Check},
    },
    model::{
        Dimension, Metric, Parameter, WorkloadResult,
        figures::{brief, percent, short},
    },
    solver::Control,
};

/// A larger error is a warning.
const MUCH: f64 = 0.15;
/// A utilization this near is no miss, however small it is.
const NEAR_UTILIZATION: f64 = 0.05;

/// A measured figure, and the model's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    pub measured: f64,
    pub model: Option<f64>,
}

/// One load of a model of one workload.
#[derive(Clone, Debug, PartialEq)]
pub struct Compared {
    /// Users, or a rate.
    pub load: f64,
    pub throughput: Option<Pair>,
    pub response: Option<Pair>,
}

impl Fit {
    pub(super) fn check_against_measurements(&mut self, control: &Control) -> Outcome<()> {
        let model = &self.model;
        let checks = validation::validate_means(model, &Engine::default().hurried(2.0), control)?;
        let intensity = Parameter::intensity(model, 0);
        let load = |check: &Check| validation::setting(model, check.row, intensity);
        let compared = |checks: &[Check]| {
            let pair = |result| {
                let check = checks
                    .iter()
                    .find(|check| check.metric == Metric::Workload(0, result))?;
                Some(Pair {
                    measured: check.measured,
                    model: check.predicted,
                })
            };
            Some(Compared {
                load: load(&checks[0])?,
                throughput: pair(WorkloadResult::Throughput),
                response: pair(WorkloadResult::ResponseTime),
            })
        };
        if self.capacity.is_some() {
            self.points = checks
                .chunk_by(|a, b| a.row == b.row)
                .filter_map(compared)
                .collect();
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

//! How much the results move with each input, which tells which measurement to get right.

use super::{Budget, Evaluator, Outcome, advice::headline};
use crate::{
    model::{DemandField, Dimension, Model, Parameter, WorkloadField},
    solver::{Choice, Control, Solution, bounds::Subject},
};

/// Of each kind of input, only those likely to matter most are tried.
const MAX_TRIED: usize = 12;
const STEP: f64 = 0.002;

/// The percent change in each result for 1% more of the input.
#[derive(Clone, Debug, PartialEq)]
pub struct Sensitivity {
    pub parameter: Parameter,
    pub response_time: f64,
    pub throughput: f64,
}

fn inputs(model: &Model, solution: &Solution) -> Vec<Parameter> {
    let workloads = 0..model.workloads.len().min(MAX_TRIED);
    let loads = workloads.flat_map(|w| {
        [
            Parameter::intensity(model, w),
            Parameter::Workload(w, WorkloadField::Think),
        ]
    });
    let pairs = solution.centers.iter().enumerate().flat_map(|(k, center)| {
        center
            .workloads
            .iter()
            .enumerate()
            .map(move |(w, pair)| (pair.queue_length, w, k))
    });
    let mut pairs: Vec<_> = pairs.filter(|pair| pair.0 > 0.0).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let demands = pairs
        .into_iter()
        .take(MAX_TRIED)
        .map(|(_, workload, center)| match model.centers[center].disk {
            Some(_) => Parameter::Center(center, crate::model::CenterField::Speed),
            None if !model.workloads[workload].calls.is_empty() => {
                Parameter::Center(center, crate::model::CenterField::Speed)
            }
            None => Parameter::Demand {
                workload,
                center,
                field: DemandField::Demand,
            },
        });
    let mut inputs: Vec<_> = loads
        .chain(demands)
        .filter(|input| input.number(model).is_some_and(|value| value > 0.0))
        .collect();
    inputs.dedup();
    inputs
}

/// By central differences, the strongest effect on response time first.
pub fn sensitivities(
    model: &Model,
    subject: Subject,
    evaluator: &Evaluator,
    control: &Control,
) -> Outcome<Vec<Sensitivity>> {
    let network = model.compile()?;
    let control = control.part();
    let base = evaluator
        .shared_by(2 * MAX_TRIED)
        .within(Budget::SENSITIVITY)
        .solve_network(&network, &control);
    // Simulated figures are too noisy to take differences of.
    let Ok(base) = base else {
        return Ok(control.check().map(|()| Vec::new())?);
    };
    // A change of method between the two sides would swamp the difference.
    let evaluator = Evaluator::analytic(Choice::Use(base.method)).within(Budget::SENSITIVITY);
    let results = |solution: &Solution| {
        let (throughput, response_time) = headline(model, subject, solution);
        [response_time, throughput]
    };
    let mut found = Vec::new();
    for parameter in inputs(model, &base) {
        let now = parameter.number(model).unwrap_or(0.0);
        let step = if parameter.dimension() == Some(Dimension::Count) {
            (STEP * now).ceil()
        } else {
            STEP * now
        };
        let side = |value: f64| {
            let solution = model
                .compile_with(&network, parameter, value)
                .ok()
                .and_then(|changed| evaluator.solve_network(&changed, &control).ok());
            match solution {
                Some(solution) if value > 0.0 => (value, results(&solution)),
                _ => (now, results(&base)),
            }
        };
        let low = side(now - step);
        let high = side(now + step);
        control.check()?;
        let [response_time, throughput] =
            [0, 1].map(|i| (high.1[i] - low.1[i]) / results(&base)[i] / ((high.0 - low.0) / now));
        if (response_time + throughput).is_finite() {
            found.push(Sensitivity {
                parameter,
                response_time,
                throughput,
            });
        }
    }
    found.sort_by(|a, b| b.response_time.abs().total_cmp(&a.response_time.abs()));
    Ok(found)
}

//! Rows of data as the measurements of a model that exists.

use std::sync::Arc;

use super::{Data, Role, SAVED_ROWS, Series, measurement, spread};
use crate::{
    analysis::{Failure, Outcome},
    model::{Kind, Measurement, Model, ModelError, Name, Parameter, WorkloadField},
};

/// A column under the name that the model has for it.
struct Named {
    name: String,
    is_parameter: bool,
    values: Vec<f64>,
}

impl Named {
    fn parameter(name: String, values: Vec<f64>) -> Option<Self> {
        Some(Self {
            name,
            is_parameter: true,
            values,
        })
    }

    fn result(name: String, values: Vec<f64>) -> Option<Self> {
        Some(Self {
            name,
            is_parameter: false,
            values,
        })
    }
}

fn unmatched(series: &Series, error: &ModelError) -> Failure {
    Failure::because(format!(
        "the column `{}` must be named after its row in the model: {error}",
        series.name
    ))
}

fn workload_of(series: &Series, model: &Model) -> Outcome<usize> {
    match model.workloads.len() {
        1 => Ok(0),
        _ => (model.workload_index(&series.name)).map_err(|error| unmatched(series, &error)),
    }
}

fn utilization(series: &Series, model: &Model) -> Outcome<Option<Named>> {
    let queues = model.centers.iter().filter(|each| each.kind == Kind::Queue);
    let center = match queues.collect::<Vec<_>>()[..] {
        [only] => only,
        _ => {
            let found = model.center_index(&series.name);
            &model.centers[found.map_err(|error| unmatched(series, &error))?]
        }
    };
    let servers = series.servers.map_or(center.servers.value(), |_| 1.0);
    let shares = series.values.iter().map(|busy| busy / servers);
    Ok(Named::result(
        format!("{}.utilization", center.name),
        shares.collect(),
    ))
}

/// `None` for a column that the model has no use for.
fn named(series: &Series, data: &Data, model: &Model) -> Outcome<Option<Named>> {
    let values = series.values.clone();
    // The data has one share of failures, which only a model of one workload can claim.
    let can_fail = || model.workloads.len() == 1 && model.compile().is_ok_and(|own| own.can_fail());
    let failed = data.all(Role::Failed).next().filter(|_| can_fail());
    match series.role {
        Role::Utilization => return utilization(series, model),
        Role::Size if model.size.is_some() => return Ok(Named::parameter("size".into(), values)),
        Role::Size | Role::Offered => return Ok(None),
        Role::Failed if failed.is_none() => return Ok(None),
        Role::Users | Role::Think | Role::Throughput | Role::Response | Role::Failed => {}
    }
    let w = workload_of(series, model)?;
    let name = |word: &str| format!("{}.{word}", model.workloads[w].name);
    let has = |field| Parameter::Workload(w, field).exists(model);
    Ok(match series.role {
        Role::Users if has(WorkloadField::Users) => {
            Named::parameter(name("users"), values.into_iter().map(f64::round).collect())
        }
        Role::Think if has(WorkloadField::Think) => Named::parameter(name("think"), values),
        Role::Throughput if has(WorkloadField::Rate) => {
            let share = |row: usize| failed.map_or(0.0, |failed| failed.values[row].max(0.0));
            let arrivals = (0..values.len()).map(|row| values[row] / (1.0 - share(row)));
            Named::parameter(name("rate"), arrivals.collect())
        }
        Role::Throughput => Named::result(name("throughput"), values),
        Role::Response => Named::result(name("response_time"), values),
        Role::Failed => Named::result(name("failed"), values),
        _ => None,
    })
}

/// A column goes to the workload or center that it is named after, or to the only one there is.
pub fn measurements_from(data: &Data, model: &Model) -> Outcome<Vec<Arc<Measurement>>> {
    let mut columns = Vec::new();
    for series in &data.series {
        columns.extend(named(series, data, model)?);
    }
    let timed: Option<&Name> = match data.all(Role::Response).last() {
        Some(series) => Some(&model.workloads[workload_of(series, model)?].name),
        None => model
            .workload_names()
            .next()
            .filter(|_| model.workloads.len() == 1),
    };
    let side = |are_parameters: bool, row: usize| {
        let own = columns
            .iter()
            .filter(|each| each.is_parameter == are_parameters);
        own.map(|each| (each.name.clone(), each.values[row]))
            .collect::<Vec<_>>()
    };
    let is_complete = |&row: &usize| side(true, row).iter().all(|(_, value)| value.is_finite());
    let rows: Vec<_> = (0..data.rows()).filter(is_complete).collect();
    let of_row = |row: usize| {
        let mut observed = side(false, row);
        if let Some(workload) = timed {
            observed.extend(data.observed_percentiles(workload, |_, each| each.values[row]));
        }
        measurement(side(true, row), observed)
    };
    let measurements = spread(&rows, 2 * SAVED_ROWS).into_iter().map(of_row);
    Ok(measurements
        .filter(|row| !row.observed.is_empty())
        .collect())
}

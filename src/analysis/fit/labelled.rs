//! One run split by the kind of request: a workload for each, at its measured latency.

use super::{
    Data, Fit, Role, measurement,
    parts::{add_demand, delay, open},
};
use crate::{
    analysis::{Failure, Outcome},
    model::{Model, Name, limits, list, unused_name},
};

pub(super) fn fit(data: &Data) -> Outcome<Fit> {
    let rates = data.single(Role::Throughput)?.unwrap_or_default();
    let latencies = data.single(Role::Response)?.unwrap_or_default();
    let rows = (0..data.rows()).partition(|&row| rates[row] > 0.0 && latencies[row].is_finite());
    let (rows, empty): (Vec<_>, Vec<_>) = rows;
    if rows.is_empty() {
        return Err(Failure::because(
            "no row has both a throughput above zero and a response time",
        ));
    }
    let mut fit = Fit::new(
        Model::default(),
        "open workloads at their measured latency",
        rows.len(),
    );
    if !empty.is_empty() {
        let names = list(empty.iter().map(|&row| &data.row_names[row]));
        fit.warnings.push(format!(
            "Left out, as none of their requests succeeded: {names}."
        ));
    }
    let center = delay(Name::lossy("System"));
    let mut add = |name: &str, rate: f64, latency: f64| {
        let mut workload = open(unused_name(name, fit.model.workload_names()), rate)?;
        add_demand(&mut workload, &center, latency, 4)?;
        fit.estimate_open(&workload.name, rate, latency);
        fit.model.workloads.push(workload.into());
        Outcome::Ok(())
    };
    if rows.len() <= limits::WORKLOADS {
        for &row in &rows {
            add(&data.row_names[row], rates[row], latencies[row])?;
        }
        let observed = rows
            .iter()
            .zip(&fit.model.workloads)
            .flat_map(|(&row, workload)| {
                let mut own =
                    data.observed_percentiles(&workload.name, |_, measured| measured.values[row]);
                if !own.is_empty() {
                    own.insert(
                        0,
                        (format!("{}.response_time", workload.name), latencies[row]),
                    );
                }
                own
            });
        let observed: Vec<_> = observed.collect();
        if !observed.is_empty() {
            fit.model
                .measurements
                .push(measurement(Vec::new(), observed));
        }
    } else {
        let rate: f64 = rows.iter().map(|&row| rates[row]).sum();
        let in_flight: f64 = rows.iter().map(|&row| rates[row] * latencies[row]).sum();
        add("Requests", rate, in_flight / rate)?;
        fit.notes.push(format!(
            "The {} labels are too many, so they become one workload.",
            rows.len()
        ));
    }
    fit.model.centers.push(center.into());
    fit.warnings.push(
        "The data lacks users and utilizations, so it shows no capacity limit and the model has none. Add a \
         utilization file, or test at several loads."
            .into(),
    );
    Ok(fit)
}

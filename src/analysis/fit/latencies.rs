//! Gives each of several workloads a delay for the latency that the measured centers leave.

use super::{
    Data, Fit, Role, Series, mean,
    parts::{add_demand, delay},
};
use crate::{
    analysis::{Evaluator, Outcome, validation},
    model::{Dimension, Metric, Model, WorkloadResult, list, unused_name},
    solver::Control,
};

/// Each column of response times that is named after a workload, with that workload.
pub fn measured<'a>(data: &'a Data, model: &Model) -> Vec<(&'a Series, usize)> {
    let owner = |series: &Series| {
        model
            .workload_names()
            .position(|name| name.resembles(&series.name))
    };
    let mut found: Vec<_> = data
        .all(Role::Response)
        .filter_map(|series| Some((series, owner(series)?)))
        .collect();
    found.sort_by_key(|(_, w)| *w);
    found.dedup_by_key(|(_, w)| *w);
    found
}

/// The model of `fit` has the response times among its measurements.
pub fn add(data: &Data, fit: &mut Fit, control: &Control) -> Outcome<()> {
    let measured = measured(data, &fit.model);
    let is_unused = |series: &&Series| {
        !measured
            .iter()
            .any(|(used, _)| std::ptr::eq(*used, *series))
    };
    let unused: Vec<_> = data
        .all(Role::Response)
        .filter(is_unused)
        .map(|series| format!("`{}`", series.name))
        .collect();
    if !unused.is_empty() {
        fit.warnings.push(format!(
            "The response times in {} are not used, since it is unclear whose they are. Name each column after its workload.",
            list(unused)
        ));
    }
    if measured.is_empty() {
        return Ok(());
    }
    let checks = validation::validate(&fit.model, &Evaluator::default(), control)?;
    let center = delay(unused_name("Everything else", fit.model.center_names()));
    for (_, w) in measured {
        let own = checks
            .iter()
            .filter(|check| check.metric == Metric::Workload(w, WorkloadResult::ResponseTime));
        let gaps: Vec<_> = own
            .filter_map(|check| Some((check.measured - check.predicted?, check.measured.powi(-2))))
            .collect();
        let unexplained = (mean(gaps.iter().map(|(gap, weight)| gap * weight))
            / mean(gaps.iter().map(|(_, weight)| *weight)))
        .max(0.0);
        add_demand(fit.model.workload_mut(w), &center, unexplained, 3)?;
        fit.estimate(
            format!("{} delay", fit.model.workloads[w].name),
            unexplained,
            Dimension::Time,
            None,
        );
    }
    fit.model.centers.push(center.into());
    Ok(())
}

//! Resources and amounts of traffic, in the model's own terms.

use crate::{
    model::{Dimension, Model, Parameter, list},
    report::figures::{amount, brief},
    solver::Resource,
};

pub fn name_of(model: &Model, resource: Resource) -> &str {
    match resource {
        Resource::Center(k) => &model.centers[k].name,
        Resource::Pool(pool) => &model.pools[pool].name,
    }
}

pub fn names_of(model: &Model, resources: &[Resource]) -> String {
    list(resources.iter().map(|&resource| name_of(model, resource)))
}

/// `factor` times today's traffic, in the model's own terms.
pub fn traffic(model: &Model, factor: f64) -> String {
    let parameter = Parameter::growing(model);
    amount(
        model,
        parameter,
        factor * parameter.number(model).unwrap_or(1.0),
    )
}

/// What a factor comes to, in brackets, to follow it in a sentence.
pub fn loads(model: &Model, parameter: Parameter, factor: f64) -> String {
    listed_loads(model, parameter, factor).map_or_else(String::new, |each| format!(" ({each})"))
}

/// What a factor on the workloads comes to, for a few of them.
fn listed_loads(model: &Model, parameter: Parameter, factor: f64) -> Option<String> {
    let scaled = model.with(parameter, factor).ok()?;
    let changed = model.scaled_by(parameter);
    if changed.len() > 3 {
        return None;
    }
    let each = changed.iter().map(|&w| {
        let workload = &scaled.workloads[w];
        let dimension = if workload.load.population().is_some() {
            Dimension::Count
        } else {
            model.rate_unit(Some(w))
        };
        format!(
            "{} {}",
            workload.name,
            brief(workload.load.intensity(), dimension)
        )
    });
    Some(each.collect::<Vec<_>>().join(", "))
}

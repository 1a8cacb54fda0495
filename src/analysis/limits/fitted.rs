//! The limits that a fitted model takes from its load test.

use super::{End, Ending};
use crate::{
    model::{CapacityRange, Model, Network, Parameter, RangeEnd, WorkloadField},
    solver::Resource,
};

/// The most traffic that the centers can carry in today's mix, beside the background work.
fn bottleneck_bound(model: &Model, network: &Network, throughputs: &[f64]) -> f64 {
    let is_traffic = |w: &usize| !model.is_background(*w);
    let workloads = || 0..network.classes.len();
    let total: f64 = workloads().filter(is_traffic).map(|w| throughputs[w]).sum();
    let bound = |k: usize| {
        let load = |w: usize| throughputs[w] * network.classes[w].demands[k];
        let traffic: f64 = workloads().filter(is_traffic).map(load).sum();
        let background: f64 = workloads().filter(|w| !is_traffic(w)).map(load).sum();
        total * (network.stations[k].capacity() - background).max(0.0) / traffic
    };
    (0..network.stations.len())
        .map(bound)
        .fold(f64::INFINITY, f64::min)
}

/// The range at the model's present size and inputs. `end` is where its own growth ends, if known.
pub fn capacity(model: &Model, end: Option<End>) -> Option<CapacityRange> {
    let fitted = model.fitted_capacity.as_ref()?;
    // A fit states a capacity only for one workload, and any that were added count as they are.
    let intensity = |w: usize| model.workloads[w].load.intensity();
    let is_alone = |w: usize| w == 0 && model.has_one_foreground_workload();
    let mix: Vec<_> = (0..model.workloads.len())
        .map(|w| if is_alone(w) { 1.0 } else { intensity(w) })
        .collect();
    let bound = |at: RangeEnd| {
        Some(bottleneck_bound(
            model,
            &model.assuming(at).compile().ok()?,
            &mix,
        ))
    };
    let best = bound(RangeEnd::Best)?;
    let (share, most) = match end {
        Some(end) if matches!(end.resource, Resource::Pool(_)) => (1.0, end.throughput),
        Some(end) if end.ending == Ending::Peak || is_alone(0) && mix.len() == 1 => {
            ((end.throughput / best).min(1.0), f64::INFINITY)
        }
        Some(_) | None => (1.0, f64::INFINITY),
    };
    let at = |bound: f64| (share * bound).min(most);
    let low = match (&fitted.best, &model.size) {
        (Some(_), _) => bound(RangeEnd::Low)?,
        (None, None) => fitted.low.value(),
        (None, Some(size)) => fitted.low.value() * size.growth(None, RangeEnd::Low),
    };
    Some(CapacityRange::new(
        at(low),
        at(best),
        at(bound(RangeEnd::High)?),
    ))
}

/// The most users that the test vouches for at the present size, if requests failed with more.
pub fn most_users_unfailed(model: &Model) -> Option<f64> {
    let tested = model.fitted_capacity.as_ref()?.users.as_ref()?;
    let think = Parameter::Workload(0, WorkloadField::Think).number(model)?;
    // Users who pause for longer are a lighter load than those of the test.
    if model
        .measured_think(0)
        .is_some_and(|then| think > 1.001 * then.value())
    {
        return None;
    }
    let written = model.fitted_capacity.as_ref()?.range();
    let end = model.assumed_end;
    let now = capacity(model, None)?;
    let growths = [end, RangeEnd::Best, RangeEnd::Low].map(|end| now.at(end) / written.at(end));
    let growth = growths.into_iter().find(|own| own.is_finite());
    Some(
        (tested.passed.value() * growth.unwrap_or(1.0))
            .round()
            .max(1.0),
    )
}

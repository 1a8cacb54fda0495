//! The limit on failures that holds where no target sets one. A target on a time is no excuse, since
//! it counts only the requests that succeed.

use std::cell::LazyCell;

use crate::model::{
    CenterResult, Dimension, Metric, Model, ModelError, Network, OperationResult, PoolResult,
    Target, WorkloadResult, figures::exact,
};

pub const TOLERATED_FAILURES: f64 = 0.01;

/// The limits on failures that `targets` leave to be understood.
pub fn tolerances(model: &Model, targets: &[Target]) -> Result<Vec<Target>, ModelError> {
    let ceilings = || targets.iter().filter(|target| target.is_a_ceiling());
    let is_limited = |metric: &Metric| ceilings().any(|target| target.metric == *metric);
    let system = Metric::System(WorkloadResult::Failed);
    let of_workload = |w| Metric::Workload(w, WorkloadResult::Failed);
    // Each has its own, since a busy workload that succeeds would hide a small one that fails.
    let mut open: Vec<_> = (0..model.workloads.len()).map(of_workload).collect();
    open.retain(|metric| !is_limited(metric) && !is_limited(&system));
    if let ([only], 1) = (&mut open[..], model.workloads.len()) {
        *only = system;
    }
    // The failure of a call that nobody waits for fails no request.
    let groups = model
        .callers()
        .filter_map(|caller| model.calls_of(caller))
        .flat_map(|calls| &calls.0);
    for entry in groups
        .filter(|group| !group.manner.waits())
        .flat_map(|group| group.callees.iter())
    {
        let metric = Metric::Operation(model.operation_index(&entry.key)?, OperationResult::Failed);
        open.extend((!is_limited(&metric) && !open.contains(&metric)).then_some(metric));
    }
    // What a center or a pool may lose is allowed on top, for the requests that it can lose.
    let network = LazyCell::new(|| model.compile());
    let target = |metric: Metric| {
        let is_allowed = |loss: &&Target| {
            loss.metric.is_about_failures()
                && matches!(loss.metric, Metric::Center(..) | Metric::Pool(..))
                && network
                    .as_ref()
                    .is_ok_and(|network| can_befall(network, loss.metric, metric))
        };
        let allowed: f64 = ceilings().filter(is_allowed).map(|loss| loss.limit).sum();
        let limit = exact((TOLERATED_FAILURES + allowed).min(1.0), Dimension::Share);
        // A workload may be called `system`, so the name does not decide.
        let parsed = Target::parse(model, &format!("{} <= {limit}", metric.name(model)))?;
        Ok(Target { metric, ..parsed })
    };
    open.into_iter().map(target).collect()
}

/// Whether `loss`, at a center or a pool, can happen to the requests whose failures `failed` counts.
fn can_befall(network: &Network, loss: Metric, failed: Metric) -> bool {
    let class = match failed {
        Metric::Workload(w, _) => network.classes.get(w),
        _ => None,
    };
    let (admission, is_used, is_at_the_door) = match loss {
        Metric::Center(k, result) => (
            network.stations[k].admission,
            class.is_none_or(|class| class.visits[k] > 0.0),
            result == CenterResult::TurnedAway,
        ),
        Metric::Pool(pool, result) => (
            network.pools[pool].admission,
            class.is_none_or(|class| network.pools[pool].is_used_by(class)),
            result == PoolResult::TurnedAway,
        ),
        _ => return false,
    };
    is_used
        && match is_at_the_door {
            true => admission.queue_limit.is_some(),
            false => admission.max_wait.or(admission.patience).is_some(),
        }
}

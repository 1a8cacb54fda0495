//! A model that has only the highest throughput right, for data that shows nothing else.

use super::{
    Fit,
    curve::Hints,
    parts::{add_demand, open, rounded_down},
};
use crate::{
    analysis::Outcome,
    model::{CapacityRange, Center, Count, Model, Name, Origin},
};

/// A peak that was reported alone may be this ratio short of the capacity.
pub const ERROR: f64 = 1.05;
/// The model stands at this share of the peak, so that it has an answer.
pub const LOAD: f64 = 0.7;

/// Gives `fit` such a model. `high` is the most that the capacity may be.
pub fn model(mut fit: Fit, peak: f64, high: f64, hints: Hints) -> Outcome<Fit> {
    let mut center = Center::new(Name::lossy("Server"));
    center.origin = Some(Origin::Fitted);
    center.servers = Count::new(hints.servers.unwrap_or(1.0))?;
    let mut workload = open(Name::lossy("Requests"), LOAD * peak)?;
    let demand = rounded_down(center.servers.value() / peak, 4);
    add_demand(&mut workload, &center, demand, 4)?;
    let best = center.servers.value() / demand;
    fit.model = Model {
        centers: vec![center.into()],
        workloads: vec![workload.into()],
        ..Model::default()
    };
    fit.kind = "the highest throughput alone";
    fit.has_times = false;
    fit.state_capacity(CapacityRange::new(peak, best, high), false)?;
    Ok(fit)
}

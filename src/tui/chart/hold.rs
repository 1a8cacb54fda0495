//! The axes and the curve from before a tweak, so that the curve is seen to move.

use std::sync::Arc;

use crate::{
    analysis::{agenda::Drawn, curves::Request},
    model::Model,
    report::{
        charts::{Plotted, Scale},
        plot::Axis,
    },
};

/// What the charts are of. Nothing is held across a change to this.
#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub request: Request,
    pub quantities: [Plotted; 3],
    pub scale: Scale,
    pub overlay: bool,
}

#[derive(Clone, Debug)]
pub struct Hold {
    pub range: (f64, f64),
    /// By chart, from the top.
    pub y_axes: [Option<Axis>; 3],
    pub ghost: Option<Arc<Drawn>>,
}

/// Whether `new` only has other values than `old`. While a model is being built, the charts follow it.
pub fn is_tweak(old: &Model, new: &Model) -> bool {
    let sizes = |model: &Model| {
        [
            model.pools.len(),
            model.operations.len(),
            model.targets.len(),
            model.measurements.len(),
        ]
    };
    let workloads = |model: &Model| {
        let each = model.workloads.iter();
        each.map(|workload| (workload.id, workload.load.name(), workload.demands.len()))
            .collect::<Vec<_>>()
    };
    sizes(old) == sizes(new)
        && workloads(old) == workloads(new)
        && (old.centers.iter().map(|center| center.id))
            .eq(new.centers.iter().map(|center| center.id))
}

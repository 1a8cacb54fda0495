//! The x axis in absolute terms. A factor on the workloads is shown as users, or as arrivals.

use crate::model::{Model, Parameter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruler {
    /// The axis has the dimension of this parameter.
    pub like: Parameter,
    /// Whether it adds up several workloads.
    pub is_sum: bool,
    /// The length on the axis of one unit of the charted parameter.
    pub unit: f64,
}

impl Ruler {
    /// A factor is measured in the sum of the loads that it scales. Where users and arrivals are
    /// mixed, it is in the load of the first workload with users.
    pub fn of(model: &Model, parameter: Parameter) -> Self {
        let own = Self {
            like: parameter,
            is_sum: false,
            unit: 1.0,
        };
        if !parameter.is_factor() {
            return own;
        }
        let load = |w: usize| &model.workloads[w].load;
        let mut scaled = model.scaled_by(parameter);
        scaled.retain(|&w| load(w).intensity() > 0.0);
        let is_closed = |w: &usize| load(*w).population().is_some();
        if let Some(first) = scaled.iter().copied().find(is_closed)
            && !scaled.iter().all(is_closed)
        {
            scaled = vec![first];
        }
        scaled.first().map_or(own, |&first| Self {
            like: Parameter::intensity(model, first),
            is_sum: scaled.len() > 1,
            unit: scaled.iter().map(|&w| load(w).intensity()).sum(),
        })
    }
}

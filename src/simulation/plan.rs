//! Workloads and operations as the event loop runs them.

use crate::model::{Caller, Manner};

/// One class's own work, or an operation's on behalf of one class. Those of the classes come first.
pub(super) struct Body {
    pub class: usize,
    pub operation: Option<usize>,
    /// Its first stop, if it has any.
    pub start: Option<u32>,
    /// A stop at no station, where a job is while it waits for its pool or its calls.
    pub desk: u32,
    pub pool: Option<usize>,
    pub caller: Caller,
    /// Each serial callee is a step of its own.
    pub steps: Vec<Step>,
}

pub(super) struct Step {
    pub manner: Manner,
    /// Bodies, and how often each is called.
    pub callees: Vec<(u32, f64)>,
}

impl Step {
    /// `body_of` gives the body that runs an operation.
    pub fn all(groups: &[crate::model::Group], body_of: impl Fn(usize) -> u32) -> Vec<Self> {
        let mut steps = Vec::new();
        for group in groups {
            let size = if group.manner == Manner::Serial {
                1
            } else {
                group.callees.len()
            };
            steps.extend(group.callees.chunks(size).map(|callees| {
                Self {
                    manner: group.manner,
                    callees: callees
                        .iter()
                        .map(|each| (body_of(each.operation), each.count))
                        .collect(),
                }
            }));
        }
        steps
    }
}

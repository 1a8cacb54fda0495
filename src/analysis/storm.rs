//! Retry storms. With timeouts and retries a system can have a healthy state and a collapsed one
//! at the same load, and then stays in whichever it is put.

use super::Outcome;
use crate::{
    model::{Model, Network, Parameter},
    solver::{self, Control, SolveError, Start},
};

/// The traffic is tried from this many times less than today's to this many times more.
const REACH: f64 = 1e6;
const TOLERANCE: f64 = 1e-4;
/// Thresholds nearer than this are one, and the system has one state at each load.
const MIN_GAP: f64 = 1.02;
/// Beyond this many pairs of a workload and a center, the thresholds are found only to a percent.
const MAX_PAIRS_IN_FULL: usize = 200;

/// Between these factors on today's traffic there are two states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Storm {
    pub recovers_below: f64,
    pub works_up_to: f64,
}

impl Storm {
    /// `None` if the model recovers from a spike at any load that it can bear, and an error if no
    /// method can tell.
    pub fn of(model: &Model, network: &Network, control: &Control) -> Outcome<Option<Self>> {
        if !network.can_storm() {
            return Ok(None);
        }
        let find = |start| threshold(model, network, start, control);
        let (flooded, empty) = rayon::join(|| find(Start::Flooded), || find(Start::Empty));
        let storm = flooded?
            .zip(empty?)
            .map(|(recovers_below, works_up_to)| Self {
                recovers_below,
                works_up_to,
            });
        Ok(storm.filter(|storm| storm.works_up_to > MIN_GAP * storm.recovers_below))
    }

    /// Whether a spike at today's traffic would start one that never ends.
    pub fn threatens(self) -> bool {
        self.recovers_below <= 1.0
    }
}

/// The most traffic with which the model comes to no storm from `start`.
fn threshold(
    model: &Model,
    network: &Network,
    start: Start,
    control: &Control,
) -> Outcome<Option<f64>> {
    let storms = |factor: f64| -> Outcome<bool> {
        let Ok(there) = model.compile_with(network, Parameter::Traffic, factor) else {
            return Ok(false);
        };
        match solver::storms(&there, start, control) {
            Err(error @ (SolveError::Cancelled | SolveError::Unsupported(_))) => Err(error.into()),
            // A queue too long to follow, or rounds that do not end, mark the edge as well.
            found => Ok(found.unwrap_or(true)),
        }
    };
    let is_in_one = storms(1.0)?;
    let stride = if is_in_one { 0.5 } else { 2.0 };
    let mut near = 1.0;
    while storms(near * stride)? == is_in_one {
        near *= stride;
        if !(REACH.recip()..REACH).contains(&near) {
            return Ok(None);
        }
    }
    let (mut calm, mut stormy) = if is_in_one {
        (near * stride, near)
    } else {
        (near, near * stride)
    };
    let is_large = network.stations.len() * network.classes.len() > MAX_PAIRS_IN_FULL;
    while stormy > calm * (1.0 + if is_large { 0.01 } else { TOLERANCE }) {
        let middle = (calm * stormy).sqrt();
        if storms(middle)? {
            stormy = middle
        } else {
            calm = middle
        }
    }
    Ok(Some(calm))
}

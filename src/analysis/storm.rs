//! Retry storms. With timeouts and retries a system can have a healthy state and a collapsed one
//! at the same load, and then stays in whichever it is put.

use super::Outcome;
use crate::{
    model::{Model, Network, Parameter},
    solver::{self, Control, Regime, SolveError, Start, numerics::root::Bracket},
};

/// The traffic is tried from this many times less than today's to this many times more.
const REACH: f64 = 1e6;
/// The thresholds are shown to three digits, and the rounds get ever slower toward them.
const TOLERANCE: f64 = 5e-4;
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
        let Some(recovers_below) = find(Start::Flooded)? else {
            return Ok(None);
        };
        let storm = find(Start::Empty)?.map(|works_up_to| Self {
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
    let regime = |factor: f64| -> Outcome<Regime> {
        let Ok(there) = model.compile_with(network, Parameter::Traffic, factor) else {
            return Ok(Regime::Healthy);
        };
        match solver::regime(&there, start, control) {
            Err(error @ (SolveError::Cancelled | SolveError::Unsupported(_))) => Err(error.into()),
            // A queue too long to follow, or rounds that do not end, mark the edge as well.
            found => Ok(found.unwrap_or(Regime::Storm)),
        }
    };
    let is_in_one = regime(1.0)? == Regime::Storm;
    let stride = if is_in_one { 0.5 } else { 2.0 };
    let mut near = 1.0;
    loop {
        match regime(near * stride)? {
            next if (next == Regime::Storm) != is_in_one => break,
            Regime::Overwhelmed => return Ok(None),
            _ if !(REACH.recip()..REACH).contains(&near) => return Ok(None),
            Regime::Healthy | Regime::Storm => near *= stride,
        }
    }
    let ends = [near, near * stride];
    let bracket = Bracket {
        holds: ends[0].min(ends[1]),
        fails: ends[0].max(ends[1]),
    };
    let is_large = network.stations.len() * network.classes.len() > MAX_PAIRS_IN_FULL;
    let is_calm = |factor| Outcome::Ok(regime(factor)? != Regime::Storm);
    Ok(Some(
        bracket
            .try_narrowed(if is_large { 0.01 } else { TOLERANCE }, is_calm)?
            .holds,
    ))
}

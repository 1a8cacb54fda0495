//! Checks where a model overloads by simulating it past that point.
//!
//! No formula gives the limit of disks on a channel, or of work that waits behind urgent users.

use crate::{
    analysis::{Budget, Outcome},
    model::{Discipline, Network},
    simulation::{self, Events},
    solver::Control,
};

/// How far a limit found in this way may be off.
pub const ERROR: f64 = 0.02;
/// With fewer, chance hides a shortfall of a few percent.
const MIN_EVENTS: Events = 50_000;
const ROUNDS: usize = 4;

/// Whether only a simulation can tell where `network` overloads.
pub fn is_needed(network: &Network, events: Events) -> bool {
    let has_urgent_users = |k: usize| {
        Discipline::ranks(network.stations[k].discipline)
            && network.visitors(k).any(|class| !class.is_open())
    };
    events / 4 >= MIN_EVENTS
        && (!network.channels.is_empty() || (0..network.stations.len()).any(has_urgent_users))
}

/// The factor on the traffic that overloads the model, if that is below `estimate`.
pub fn lower_limit(
    estimate: f64,
    network_at: impl Fn(f64) -> Outcome<Network> + Sync,
    events: Events,
    control: &Control,
) -> Outcome<Option<f64>> {
    let events = (events / 4).min(Budget::FLOODING.events);
    let passed = |factor: f64| -> Outcome<f64> {
        Ok(factor * simulation::share_passed(&network_at(factor)?, events, control)?)
    };
    let mut limit = estimate;
    for _ in 0..ROUNDS {
        let [near, far] = [1.03 * limit, 1.15 * limit];
        let (at_near, at_far) = rayon::join(|| passed(near), || passed(far));
        let (at_near, at_far) = (at_near?, at_far?);
        // Where workloads compete, the worst served gets less as more is offered. The limit is
        // where that line meets what is offered.
        let slope = ((at_far - at_near) / (far - near)).min(0.0);
        let found = ((at_near - slope * near) / (1.0 - slope)).max(0.5 * limit);
        let is_settled = found > 0.95 * limit;
        limit = found.min(estimate);
        if is_settled {
            break;
        }
    }
    Ok((limit < (1.0 - ERROR / 2.0) * estimate).then_some(limit))
}

//! Networks with queue limits, impatience, timeouts, retries, balancers, a pool in each copy, or
//! calls.
//!
//! Each queue and pool is a birth-death chain of its own, the routes thin the flows by what is
//! shed, retries swell them, and the two are iterated until they agree.
//!
//! Assumes: requests arrive at each place by chance, a retry fares like any other attempt, and
//! all workloads wait alike. `exactness.rs` says when nothing is lost by that.
//! Costs: the states of the chains, times some tens of rounds.

mod attempts;
mod calls;
mod chain;
mod copies;
mod crowds;
mod exactness;
mod fixed_point;
mod gamma;
mod inside;
mod places;
mod tails;
#[cfg(test)]
mod tests;
mod usage;
mod virtual_wait;
mod walk;

use super::{
    Control, SolveError,
    problem::{Cost, Description, Fitness, Found, Traits},
};
use crate::model::Network;
use fixed_point::{FixedPoint, Retrying};
pub use tails::Shapes;

pub const METHOD: Description = Description {
    name: "shedding",
    title: "loss analysis",
    summary: "For queue limits, timeouts, retries and balancers",
    // No other method covers its networks, so `solve` goes to it without choosing.
    fitness: |_| Fitness::Unsuited,
    cost: |_| Ok(Cost::default()),
    run: |problem, control| Ok(analyse(problem.network, control)?.found),
    traits: Traits::USUAL,
};

pub const LAYERS: Description = Description {
    name: "layers",
    title: "layered analysis",
    summary: "For operations that hold pools or call in parallel",
    ..METHOD
};

/// A share of losses that rounding would hide many times over, so that it is none even if the
/// approximation is far off in the tail.
const NO_LOSS: f64 = 1e-30;

pub struct Analysis {
    pub found: Found,
    pub shapes: Shapes,
    /// Whether any limit or timeout is ever reached.
    pub binds: bool,
}

/// The state that the network reaches from empty.
pub fn analyse(network: &Network, control: &Control) -> Result<Analysis, SolveError> {
    let fixed_point = settled(network, Retrying::Never, control)?;
    if let Some(overload) = fixed_point.overload() {
        return Err(overload.into());
    }
    let exact = exactness::is_exact(network);
    Ok(Analysis {
        found: Found::new(fixed_point.means(), exact),
        shapes: Shapes::of(&fixed_point, exact),
        binds: fixed_point
            .fates
            .iter()
            .chain(fixed_point.called.iter().flatten())
            .any(|fate| fate.attempt_fails > NO_LOSS)
            || (0..network.pools.len())
                .any(|pool| network.is_held(pool) && may_fill(&fixed_point, pool)),
    })
}

/// Whether a pool that operations hold has waiters often enough to show in any figure. Its chain
/// has one holding time, so the longest queue that can form inside it counts too.
fn may_fill(fixed_point: &FixedPoint, pool: usize) -> bool {
    const NEVER: f64 = 1e-12;
    let (places, network) = (&fixed_point.places, fixed_point.places.network);
    let load = |k: usize| fixed_point.inflows[k].work / network.stations[k].capacity();
    let fullest = (0..network.stations.len()).map(load).fold(0.0, f64::max);
    let place = places.of_pool(pool);
    let free = f64::from(places.servers(place))
        - fixed_point.inflows[place].work / f64::from(places.copies(place));
    network.can_fill(&network.pools[pool])
        && (fixed_point.treatments[place].metrics.wait_probability > NEVER
            || fullest.powf(free.max(0.0)) > NEVER)
}

fn settled<'a>(
    network: &'a Network,
    first: Retrying,
    control: &Control,
) -> Result<FixedPoint<'a>, SolveError> {
    let mut fixed_point = FixedPoint::new(network)?;
    if network
        .classes
        .iter()
        .chain(network.graph.operations.iter().map(|body| &body.own))
        .any(|class| class.caller.retries > 0)
    {
        fixed_point.settle(first, control)?;
    }
    fixed_point.settle(Retrying::AsNeeded, control)?;
    Ok(fixed_point)
}

/// Where a network starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Empty,
    /// A spike has made every attempt late.
    Flooded,
}

/// What a network comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    Healthy,
    /// Most of the work that is done is for callers who have gone.
    Storm,
    /// Whoever could start a storm is nearly always turned away first.
    Overwhelmed,
}

/// The share of requests that fail, from which more traffic only adds to what is turned away.
const OVERWHELMED: f64 = 0.95;

pub fn regime(network: &Network, start: Start, control: &Control) -> Result<Regime, SolveError> {
    let first = match start {
        Start::Empty => Retrying::Never,
        Start::Flooded => Retrying::Always,
    };
    let fixed_point = settled(network, first, control)?;
    let classes = network
        .classes
        .iter()
        .zip(&fixed_point.fates)
        .filter(|(class, _)| class.is_active());
    let mut all = classes
        .clone()
        .map(|(_, fate)| fate)
        .chain(fixed_point.called.iter().flatten());
    let mut stormers =
        classes.filter(|(class, _)| class.caller.can_storm() || class.tree.is_some());
    Ok(
        if all.any(|fate| fate.caller.can_storm() && fate.late > 0.5) {
            Regime::Storm
        } else if stormers.all(|(_, fate)| fate.failed() > OVERWHELMED) {
            Regime::Overwhelmed
        } else {
            Regime::Healthy
        },
    )
}

pub fn has_healthy_state(network: &Network) -> bool {
    regime(network, Start::Empty, &Control::default()).is_ok_and(|regime| regime != Regime::Storm)
}

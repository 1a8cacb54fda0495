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

use std::sync::Arc;

use super::{
    Control, SolveError,
    problem::{Cost, Description, Fitness, Found, Traits},
};
use crate::model::Network;
use fixed_point::{Aim, FixedPoint, Retrying};
pub use tails::Shapes;

pub const METHOD: Description = Description {
    name: "shedding",
    title: "queue formulas",
    summary: "For queue limits, timeouts, retries and balancers",
    fitness: |problem| fitness(problem.network, !problem.network.has_calls()),
    cost: |problem| Ok(cost(problem.network)),
    run: |problem, control| analyse(problem.network, problem.options.budget, control),
    traits: Traits {
        follows_requests: true,
        allowance: |_| f64::INFINITY,
        ..Traits::USUAL
    },
};

pub const LAYERS: Description = Description {
    name: "layers",
    title: "call formulas",
    summary: "For operations that hold pools or call in parallel",
    fitness: |problem| fitness(problem.network, problem.network.has_calls()),
    ..METHOD
};

fn fitness(network: &Network, is_of_its_kind: bool) -> Fitness {
    if network.is_plain() || !is_of_its_kind {
        Fitness::Unsuited
    } else if exactness::is_exact(network) {
        Fitness::Exact
    } else {
        Fitness::LastResort
    }
}

fn cost(network: &Network) -> Cost {
    const SECONDS_PER_PAIR: f64 = 1e-4;
    /// Users make the rounds go on so many times longer.
    const WITH_USERS: f64 = 8.0;
    let places = network.stations.len() + network.pools.len() + network.graph.operations.len();
    let rounds = if network.users() > 0 { WITH_USERS } else { 1.0 };
    Cost {
        // No other method could take its place, so no network is too large for it.
        seconds: ((places * network.classes.len()) as f64 * SECONDS_PER_PAIR * rounds)
            .min(Cost::HOPELESS),
        bytes: 0.0,
    }
}

/// A share of losses that rounding would hide many times over, so that it is none even if the
/// approximation is far off in the tail.
const NO_LOSS: f64 = 1e-30;
/// Long queues are followed for as long as the budget allows, but for a second at most.
const STATES_PER_SECOND: f64 = 4e7;
/// However small the budget, since no other method could take over.
const FEWEST_STATES: f64 = 6e5;

/// The state that the network reaches from empty.
fn analyse(network: &Network, seconds: f64, control: &Control) -> Result<Found, SolveError> {
    let states = (seconds * STATES_PER_SECOND).clamp(FEWEST_STATES, STATES_PER_SECOND);
    let fixed_point = settled(
        FixedPoint::new(network, Aim::Figures, states as usize)?,
        Retrying::Never,
        control,
    )?;
    if let Some(overload) = fixed_point.overload() {
        return Err(overload.into());
    }
    let exact = exactness::is_exact(network);
    let binds = fixed_point
        .fates
        .iter()
        .chain(fixed_point.called.iter().flatten())
        .any(|fate| fate.attempt_fails > NO_LOSS)
        || (0..network.pools.len())
            .any(|pool| network.is_held(pool) && may_fill(&fixed_point, pool));
    Ok(Found {
        shapes: Some(Arc::new(Shapes::of(&fixed_point, exact))),
        may_be_flattened: !binds && is_serial_and_untied(network),
        ..Found::new(fixed_point.means(), exact)
    })
}

/// Whether nothing but its limits and timeouts keeps `network` from being plain.
fn is_serial_and_untied(network: &Network) -> bool {
    let mut trees = network
        .classes
        .iter()
        .filter_map(|class| class.tree.as_ref());
    trees.all(|tree| tree.is_serial)
        && !network.stations.iter().any(|station| station.is_balanced())
        && network
            .pools
            .iter()
            .all(|pool| pool.per.is_none() || pool.stations.is_empty())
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
    mut fixed_point: FixedPoint<'a>,
    first: Retrying,
    control: &Control,
) -> Result<FixedPoint<'a>, SolveError> {
    let network = fixed_point.places.network;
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
    let fixed_point = settled(
        FixedPoint::new(network, Aim::Regime, FEWEST_STATES as usize)?,
        first,
        control,
    )?;
    let classes = network
        .classes
        .iter()
        .zip(&fixed_point.fates)
        .filter(|(class, _)| class.is_active());

    let mut stormers =
        classes.filter(|(class, _)| class.caller.can_storm() || class.tree.is_some());
    Ok(if fixed_point.storms(0.5) {
        Regime::Storm
    } else if stormers.all(|(_, fate)| fate.failed() > OVERWHELMED) {
        Regime::Overwhelmed
    } else {
        Regime::Healthy
    })
}

pub fn has_healthy_state(network: &Network) -> bool {
    regime(network, Start::Empty, &Control::default()).is_ok_and(|regime| regime != Regime::Storm)
}

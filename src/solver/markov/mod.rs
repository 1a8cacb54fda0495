//! The exact Markov chain of a closed network.
//!
//! Solves: every discipline, `cv` above 0.125, routes and nested pools; not open workloads or
//! channels.
//! Assumes: nothing beyond the model itself. Think times are exponential.
//! Costs: the number of states, which grows exponentially with users and centers.

mod chain;
mod stationary;

use rustc_hash::FxHashMap;

use super::{
    Choice, Control, Means, SolveError,
    problem::{Cost, Description, Fitness, Found, Problem, Traits},
};
use crate::model::{Discipline, Network, Service, Station, Variability};
use crate::solver::TooLarge;
use crate::solver::problem::Size;
use chain::{Chain, MAX_PHASES, State};

pub const METHOD: Description = Description {
    name: "markov",
    title: "Markov chain",
    summary: "Exact; small closed models with pools, cv or priorities",
    fitness: |problem| {
        let is_closed = problem.network.classes.iter().all(|class| !class.is_open());
        Fitness::Exact.only_if(!problem.has_product_form() && is_closed)
    },
    cost: |problem| cost(problem.network),
    run,
    traits: Traits {
        needs_routes: true,
        size: |problem| Size {
            count: estimated_states(problem.network),
            counted: "states",
        },
        ..Traits::USUAL
    },
};

const MAX_STATES: usize = 300_000;
/// Jobs in all stored states together, which bounds memory when states are long.
const MAX_ENTRIES: usize = 12_000_000;

/// Every move copies its state, so long states cost more.
fn seconds_for(states: f64, entries: f64) -> f64 {
    states * (6e-6 + 2e-9 * states) + 1.5e-7 * entries
}

/// The ways to spread `items` over `places`.
fn ways(items: f64, places: f64) -> f64 {
    (1..places.min(400.0) as u32)
        .map(|i| (items + f64::from(i)) / f64::from(i))
        .product()
}

/// The factor on the states from several servers of one station being in different phases.
fn mixtures_of_phases(network: &Network) -> f64 {
    let factor = |station: &Station| {
        let phases = Variability::of(station.cv).phases(MAX_PHASES)?.len() as f64;
        let Service::Servers(servers) = station.service else {
            return None;
        };
        let serving = f64::from(servers).min(network.users() as f64).max(1.0);
        Some((ways(serving, phases) / phases).powf(f64::from(station.copies)))
    };
    let used = (0..network.stations.len()).filter(|&k| network.visitors(k).next().is_some());
    used.filter_map(|k| factor(&network.stations[k])).product()
}

/// A rough count, good for ruling the method out. Exploration stops by itself if the count was low.
fn estimated_states(network: &Network) -> f64 {
    let room = network
        .pools
        .iter()
        .filter(|pool| network.can_fill(pool))
        .map(|pool| f64::from(pool.slots))
        .reduce(f64::min);
    let mut states = 1.0;
    for class in network.classes.iter().filter(|class| class.users() > 0) {
        let copies = |k: usize| (class.calls(k).len() * network.stations[k].copies as usize) as f64;
        let visited = || (0..network.stations.len()).filter(|&k| class.demands[k] > 0.0);
        let pooled = |k: &usize| room.is_some() && network.pools.iter().any(|pool| pool.covers(*k));
        let inside = visited().filter(pooled).map(copies).sum::<f64>();
        let all = visited().map(copies).sum::<f64>();
        let users = class.users() as f64;
        let thinks = f64::from(class.think() > 0.0);
        states *= ways(users, all - inside + inside.min(1.0) + thinks)
            * ways(room.unwrap_or(0.0).min(users), inside);
    }
    for (k, station) in network
        .stations
        .iter()
        .enumerate()
        .filter(|(k, _)| network.visitors(*k).next().is_some())
    {
        let phases = Variability::of(station.cv)
            .phases(MAX_PHASES)
            .map_or(1, |phases| phases.len()) as f64;
        let kinds: usize = network.visitors(k).map(|class| class.calls(k).len()).sum();
        let orders = match station.discipline {
            Discipline::Fcfs | Discipline::Lcfs if kinds > 1 => {
                (kinds as f64).powf(0.4 * (network.users() as f64).min(room.unwrap_or(1e3)))
            }
            _ => 1.0,
        };
        states *= phases.powf(0.8 * f64::from(station.copies)) * orders;
    }
    states
}

/// The cost, or why the method does not apply.
fn cost(network: &Network) -> Result<Cost, &'static str> {
    let used = |k: &usize| network.visitors(*k).next().is_some();
    let stations = || {
        (0..network.stations.len())
            .filter(used)
            .map(|k| &network.stations[k])
    };
    if network.classes.iter().any(|class| class.is_open()) {
        return Err("needs every workload to be closed; use auto");
    }
    if stations().any(|station| station.drive.is_some()) || network.crossing_pools().is_some() {
        return Err("cannot handle channels or overlapping pools; use auto");
    }
    if stations().any(|station| Variability::of(station.cv).phases(MAX_PHASES).is_none()) {
        return Err("cannot handle a cv below 0.125; use auto");
    }
    let states = estimated_states(network);
    let entries = states * (network.users() as f64 + network.stations.len() as f64);
    let within = states <= MAX_STATES as f64 && entries <= MAX_ENTRIES as f64;
    let likely = (states * mixtures_of_phases(network)).min(states.max(MAX_STATES as f64));
    let solving = stationary::seconds(likely, network.users() as f64);
    let seconds = seconds_for(states, entries) + solving;
    Ok(Cost {
        seconds,
        bytes: if within {
            500.0 * states
        } else {
            (500.0 * states + 8.0 * entries).max(1e9)
        },
    })
}

/// Freeing a chain's many small vectors takes longer than a cancelled solve may.
fn free_later(garbage: impl Send + 'static) {
    rayon::spawn(move || drop(garbage));
}

fn run(problem: &Problem, control: &Control) -> Result<Found, SolveError> {
    let is_automatic = problem.options.choice == Choice::Auto;
    let seconds = if is_automatic {
        2.0 * problem.options.budget
    } else {
        Cost::HOPELESS
    };
    Ok(Found::new(solve(problem.network, seconds, control)?, true))
}

fn solve(network: &Network, seconds: f64, control: &Control) -> Result<Means, SolveError> {
    let chain = Chain::new(network)?;
    let mut states: Vec<State> = vec![chain.first_state()];
    let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0u32)]);
    let mut transitions = Vec::new();
    let mut delayed = Vec::new();
    let mut entries = 0;
    while let Some(state) = states.get(transitions.len()).cloned() {
        if let Err(cancelled) = control.check() {
            free_later((states, numbers, transitions, delayed));
            return Err(cancelled);
        }
        entries += state.len();
        if states.len() > MAX_STATES
            || entries > MAX_ENTRIES
            || seconds_for(states.len() as f64, entries as f64) > seconds
        {
            return Err(TooLarge::MarkovStates(states.len()).into());
        }
        let mut row = Vec::new();
        let mut waits = vec![0.0; network.pools.len()];
        for step in chain.moves(&state) {
            for &pool in step.delayed_at.iter() {
                waits[pool] += step.rate;
            }
            let to = *numbers.entry(step.state).or_insert_with_key(|state| {
                states.push(state.clone());
                states.len() as u32 - 1
            });
            if to as usize != transitions.len() {
                row.push((to, step.rate));
            }
        }
        transitions.push(row);
        delayed.push(waits);
    }
    free_later(numbers);
    let probabilities = match stationary::solve(&transitions, seconds, control)
        .and_then(|found| found.ok_or_else(|| SolveError::not_converged(METHOD.title)))
    {
        Ok(probabilities) => probabilities,
        Err(error) => {
            free_later((states, transitions, delayed));
            return Err(error);
        }
    };
    let mut means = chain.means(&states, &probabilities)?;
    for (index, pool) in network.pools.iter().enumerate() {
        let flow: f64 = network
            .classes
            .iter()
            .zip(&means.throughputs)
            .map(|(class, x)| x * network.flow(class).entries(pool))
            .sum();
        let waits: f64 = delayed
            .iter()
            .zip(&probabilities)
            .map(|(waits, probability)| waits[index] * probability)
            .sum();
        means.pools[index].wait_probability = if flow > 0.0 {
            (waits / flow).min(1.0)
        } else {
            0.0
        };
    }
    Ok(means)
}

//! Pools, as flow-equivalent service centers.
//!
//! Solves: open, closed and mixed networks whose pools are separate or nested.
//! Assumes: with n requests inside, a pool's centers complete them as a closed network of n would.
//! Several classes are averaged inside the pool at their present mix, and wait equally long for a
//! slot.
//! Costs: one curve of the inner network and one outer solve; some twenty of each for several
//! classes.

pub mod equivalent;
pub mod inside;

use equivalent::Equivalent;
use inside::{Inside, interpolate};

use crate::{
    model::{Class, Network, Service, Station},
    solver::{
        Choice, Control, Distributions, Means, Options, SolveError, Unsupported,
        problem::{
            Cost, Description, Fitness, Found, Problem, ProductFormViolation, Traits,
            assumptions::differ,
        },
        product_form::approximate::occupancy::{Occupancy, Surroundings},
    },
};

pub const METHOD: Description = Description {
    name: "fesc",
    title: "flow equivalence",
    summary: "Pools; exact for one around a single delay center",
    fitness: |problem| {
        if is_lossless(problem) {
            Fitness::Exact
        } else {
            Fitness::LastResort.only_if(problem.has_pool() && !problem.has_channel())
        }
    },
    cost: |problem| {
        if problem.has_channel() {
            return Err("cannot handle channels; use auto");
        }
        Ok(Cost::default())
    },
    run: solve,
    traits: Traits::USUAL,
};

const MAX_ROUNDS: usize = 200;
/// Inner solves that iterate themselves can keep the mix from settling further. This is far below
/// the method's error.
const SETTLED: f64 = 1e-3;

/// Whether every pool that can fill is a first-come queue of exponential servers in disguise: it
/// covers one delay center, where all stays have the same exponential length.
fn is_lossless(problem: &Problem) -> bool {
    let network = problem.network;
    let is_plain_queue = |violation: &ProductFormViolation| {
        let ProductFormViolation::Pool(index) = *violation else {
            return false;
        };
        let pool = &network.pools[index];
        let [k] = pool.stations[..] else { return false };
        let station = &network.stations[k];
        let stay = |class: &Class| class.demands[k] / network.flow(class).entries(pool);
        station.is_delay()
            && station.cv == 1.0
            && network.pools.iter().filter(|other| other.covers(k)).count() == 1
            && network
                .visitors(k)
                .all(|class| class.calls(k).len() == 1 && !class.is_counted(k))
            && !differ(network.visitors(k).map(stay))
    };
    problem.has_pool() && problem.violations.iter().all(is_plain_queue)
}

fn solve(problem: &Problem, control: &Control) -> Result<Found, SolveError> {
    let network = problem.network;
    let lossless = is_lossless(problem);
    let budget = if lossless {
        problem.options.budget
    } else {
        problem.options.budget.min(1.0) / 10.0
    };
    let mut equivalents: Vec<_> = (outermost(problem)?.into_iter())
        .map(|index| Equivalent::new(network, index))
        .collect();
    let mixed = !lossless
        && equivalents.iter().any(|e| {
            network
                .classes
                .iter()
                .zip(&e.entries)
                .filter(|(c, n)| c.is_active() && **n > 0.0)
                .count()
                > 1
        });
    let mut throughputs = if mixed {
        problem
            .inner
            .solve_ignoring_violations(network, 0.0, control)?
            .throughputs
    } else {
        network
            .classes
            .iter()
            .map(|class| f64::from(class.is_active()))
            .collect()
    };
    let mut pace = 0.7;
    let mut stalled = 0;
    let mut best = None::<(f64, Means)>;
    for _ in 0..MAX_ROUNDS {
        let Found { means, exact, .. } =
            solve_at_mix(problem, &equivalents, &throughputs, budget, control)?;
        let mut change = 0.0f64;
        for equivalent in &mut equivalents {
            change = change.max(equivalent.reweigh(network, &means, pace));
        }
        for (assumed, found) in throughputs
            .iter_mut()
            .zip(&means.throughputs)
            .filter(|(_, found)| **found > 0.0)
        {
            change = change.max((*assumed / found - 1.0).abs());
            *assumed += pace * (found - *assumed);
        }
        if !mixed || change < 1e-6 {
            return Ok(Found::new(close_cycles(network, means), lossless && exact));
        }
        // Near saturation the mix overshoots and swings, which shorter steps cure.
        stalled = if best
            .as_ref()
            .is_some_and(|(least, _)| change > 0.95 * least)
        {
            stalled + 1
        } else {
            0
        };
        pace = if stalled % 4 == 3 {
            (0.5 * pace).max(0.04)
        } else {
            pace
        };
        best = best
            .filter(|(least, _)| *least < change)
            .or(Some((change, means)));
        if stalled >= 8 && best.as_ref().is_some_and(|(least, _)| *least < SETTLED) {
            break;
        }
    }
    let settled = best.filter(|(least, _)| *least < SETTLED);
    settled
        .map(|(_, means)| Found::approximate(close_cycles(network, means)))
        .ok_or_else(|| SolveError::not_converged(METHOD.title))
}

/// Removes what the iteration left of the gap in each closed class's response-time law.
fn close_cycles(network: &Network, mut means: Means) -> Means {
    means.close_cycles(network);
    means.respect_capacities(network);
    means
}

/// The pools that can fill and lie in no other such pool, or why the method does not apply.
pub fn outermost(problem: &Problem) -> Result<Vec<usize>, SolveError> {
    let network = problem.network;
    let mut outer = Vec::<usize>::new();

    if let Some((first, second)) = network.crossing_pools() {
        return Err(Unsupported::CrossingPools(first.name.clone(), second.name.clone()).into());
    }
    for index in network
        .pools_outermost_first()
        .into_iter()
        .filter(|&index| {
            problem
                .violations
                .contains(&ProductFormViolation::Pool(index))
        })
    {
        let pool = &network.pools[index];
        if let Some(&k) = pool.stations.iter().find(|&&k| {
            problem
                .violations
                .contains(&ProductFormViolation::Priorities(k))
        }) {
            return Err(Unsupported::PriorityInPool {
                station: network.stations[k].name.clone(),
                pool: pool.name.clone(),
            }
            .into());
        }
        if !outer
            .iter()
            .any(|&other| network.pools[other].contains(pool))
        {
            outer.push(index);
        }
    }
    Ok(outer)
}

/// The answer is exact as far as the outer network goes.
fn solve_at_mix(
    problem: &Problem,
    equivalents: &[Equivalent],
    throughputs: &[f64],
    budget: f64,
    control: &Control,
) -> Result<Found, SolveError> {
    let network = problem.network;
    // A pool takes the place of its first station, and its other stations are left unvisited.
    let mut stations = network.stations.to_vec();
    let mut demands: Vec<_> = network
        .classes
        .iter()
        .map(|class| class.demands.to_vec())
        .collect();
    let mut insides = Vec::new();
    for equivalent in equivalents {
        let pool = &network.pools[equivalent.index];
        let inside = Inside::new(network, equivalent.index, throughputs, &equivalent.entries);
        let curve = inside.curve(pool.slots.into(), problem.inner, budget, control)?;
        let alone = curve[0].means.throughputs[0].recip();
        let mut rates = vec![0.0; pool.slots as usize];
        interpolate(&curve, |n, index, weight| {
            rates[n - 1] += weight * curve[index].means.throughputs[0] * alone
        });
        let load = |c: usize| equivalent.entries[c] * equivalent.weights[c];
        let scale = alone * inside.flow
            / (0..demands.len())
                .map(|c| throughputs[c] * load(c))
                .sum::<f64>();
        for (c, row) in demands.iter_mut().enumerate() {
            for &k in pool.stations.iter() {
                row[k] = 0.0;
            }
            row[pool.stations[0]] = scale * load(c);
        }
        stations[pool.stations[0]] = Station::new(pool.name.clone(), Service::Table(rates.into()));
        insides.push((inside, curve));
    }
    let classes = network
        .classes
        .iter()
        .zip(demands)
        .map(|(class, demands)| Class {
            demands: demands.into(),
            ..class.clone()
        });
    let outer = Network::new(stations.into(), classes.collect());
    let places: Vec<_> = equivalents
        .iter()
        .map(|equivalent| network.pools[equivalent.index].stations[0])
        .collect();
    let options = Options {
        distributions: Distributions::Of(places.clone()),
        ..Options::new(Choice::Auto, budget)
    };
    let Found {
        mut means, exact, ..
    } = problem.inner.find(&outer, &options, control)?;
    means.pools = Means::unhindered(network).pools;
    for ((equivalent, (inside, curve)), k) in equivalents.iter().zip(insides).zip(places) {
        let present = means.queue_length(k);
        let service = &outer.stations[k].service;
        let mut probabilities = std::mem::take(&mut means.distributions[k]);
        if probabilities.is_empty() {
            let most = Network::most_requests(outer.visitors(k));
            let surroundings = most.map_or(Surroundings::OPEN, |most| {
                Surroundings::new(most as f64, 1.0, 0.0)
            });
            probabilities = Occupancy::distribution(service, present, surroundings);
        }
        let stays: Vec<_> = means.residences.iter().map(|row| row[k]).collect();
        equivalent.unpack(
            network,
            &inside,
            &curve,
            &probabilities,
            present,
            &mut means,
        );
        // Users do not find themselves ahead in the queue, so they wait less than open requests.
        if is_lossless(problem) {
            let waits = &mut means.pools[equivalent.index].waits;
            for ((wait, stay), class) in waits.iter_mut().zip(stays).zip(&network.classes) {
                *wait = (stay - class.demands[k]).max(0.0);
            }
        }
    }
    Ok(Found::new(means, exact))
}

//! Marie's method.
//!
//! Solves: closed networks whose only departure from product form is a `cv` at single-server FCFS
//! stations.
//! Assumes: each such station sees state-dependent Poisson arrivals. Alone under them, it completes
//! requests at some rate for each queue length; with those rates as a speedup the network has
//! product form, and gives new arrivals.
//! Costs: about ten convolutions.

use std::sync::Arc;

use crate::{
    model::{Discipline, Network, Phase, Service, Variability},
    solver::{
        Choice, Control, Distributions, Means, Method, Options, SolveError,
        problem::{
            Cost, Description, Fitness, Found, Problem, ProductFormViolation, Traits,
            closed::Closed,
        },
        product_form::convolution,
    },
};

pub const METHOD: Description = Description {
    name: "marie",
    title: "Marie's method",
    summary: "Approximate; closed models with a cv at Fcfs centers",
    fitness: |problem| {
        Fitness::Close.only_if(!problem.has_product_form() && stations(problem).is_ok())
    },
    cost,
    run: |problem, control| solve(problem, control).map(Found::approximate),
    // It is what there is when nothing better fits, so it gets more time.
    traits: Traits {
        allowance: |budget| budget.max(0.002),
        ..Traits::USUAL
    },
};

/// Service steadier than this many Erlang stages is treated as that many.
const MAX_PHASES: u32 = 64;
const MAX_ROUNDS: usize = 200;
const MAX_USERS: u64 = 100_000;

/// The stations that need a correction, or why the method does not apply.
pub(super) fn stations(problem: &Problem) -> Result<Vec<usize>, &'static str> {
    if problem.network.has_open_load() || problem.network.users() > MAX_USERS {
        return Err("needs a closed model of at most 100,000 users; use auto");
    }
    let covered = |violation: &ProductFormViolation| match *violation {
        ProductFormViolation::Variability(k)
            if problem.network.stations[k].service == Service::Servers(1) =>
        {
            Ok(k)
        }
        _ => Err("covers only a cv at single-server Fcfs centers; use auto"),
    };
    problem.violations.iter().map(covered).collect()
}

/// The cost of one convolution with these stations load-dependent.
pub(super) fn round_cost(network: &Network, stations: &[usize]) -> Cost {
    let falling = Service::Usl {
        contention: 0.0,
        coherency: 1.0,
    };
    let shaped = replace(network, stations.iter().map(|&k| (k, falling.clone())));
    convolution::cost(&Closed::outline(&shaped, &Distributions::None), 1)
}

fn cost(problem: &Problem) -> Result<Cost, &'static str> {
    let round = round_cost(problem.network, &stations(problem)?);
    Ok(Cost {
        seconds: 8.0 * round.seconds,
        ..round
    })
}

fn solve(problem: &Problem, control: &Control) -> Result<Means, SolveError> {
    let network = problem.network;
    let stations =
        stations(problem).map_err(|reason| SolveError::unsupported(METHOD.title, reason))?;
    let most = |k: usize| {
        network
            .visitors(k)
            .map(|class| class.users() as usize)
            .sum()
    };
    let mut rates: Vec<_> = stations.iter().map(|&k| vec![1.0; most(k)]).collect();
    let mut last = f64::NAN;
    for _ in 0..MAX_ROUNDS {
        let mut means = solve_with_rates(problem, &stations, &rates, control)?;
        let mut change = 0.0f64;
        for (&k, rates) in stations.iter().zip(&mut rates) {
            let probabilities = &means.distributions[k];
            // Flow up balances flow down, which gives the arrival rate at each length.
            let mut arrivals: Vec<_> = (0..rates.len())
                .map(|n| probabilities[n + 1] * rates[n] / probabilities[n])
                .collect();
            fill_gaps(&mut arrivals);
            let next = completion_rates(network.stations[k].cv, &arrivals);
            change += next
                .iter()
                .zip(&*rates)
                .zip(&probabilities[1..])
                .map(|((new, old), p)| p * (new / old - 1.0).abs())
                .sum::<f64>();
            // Stations that all move at once can overshoot each other.
            let weight = if change > 0.8 * last { 0.5 } else { 1.0 };
            for (rate, next) in rates.iter_mut().zip(next) {
                *rate += weight * (next - *rate);
            }
        }
        if change < 1e-5 {
            means.distributions.iter_mut().for_each(Vec::clear);
            means.respect_capacities(network);
            return Ok(means);
        }
        last = change;
    }
    Err(SolveError::not_converged(METHOD.title))
}

/// Lengths too improbable to measure take the rate of the nearest one that is not.
fn fill_gaps(rates: &mut [f64]) {
    // A length that is never seen below one that is: the station refills at once.
    for rate in rates.iter_mut().filter(|rate| **rate > 1e6) {
        *rate = 1e6;
    }
    let mut known = rates
        .iter()
        .copied()
        .find(|rate| rate.is_normal())
        .unwrap_or(1.0);
    for rate in rates {
        if rate.is_normal() {
            known = *rate;
        }
        *rate = known;
    }
}

fn replace(network: &Network, services: impl Iterator<Item = (usize, Service)>) -> Network {
    let mut stations = network.stations.to_vec();
    for (k, service) in services {
        stations[k].service = service;
        stations[k].discipline = Discipline::Ps;
    }
    Network {
        stations: stations.into(),
        ..network.clone()
    }
}

/// Solves with `rates` as the speedups of `stations`, whose distributions come back at full length.
pub(super) fn solve_with_rates(
    problem: &Problem,
    stations: &[usize],
    rates: &[Vec<f64>],
    control: &Control,
) -> Result<Means, SolveError> {
    let tables = stations
        .iter()
        .zip(rates)
        .map(|(&k, rates)| (k, Service::Table(Arc::from(&rates[..]))));
    let options = Options {
        distributions: Distributions::Of(stations.into()),
        ..Options::new(Choice::Use(Method::Convolution), 0.0)
    };
    let mut means = problem
        .inner
        .solve(&replace(problem.network, tables), &options, control)?;
    for (&k, rates) in stations.iter().zip(rates) {
        means.distributions[k].resize(rates.len() + 1, 0.0);
    }
    Ok(means)
}

/// The completion rate of one server with 1, 2... present, given the arrival rate with 0, 1...
/// present and none beyond. Time is in mean services.
///
/// With u the phase distribution at length n and T the phase generator, balance gives
/// u·(λₙ·I - T) = νₙ·(u at n - 1) + λₙ·start, and the sum of u being 1 fixes νₙ.
pub(super) fn completion_rates(cv: f64, arrivals: &[f64]) -> Vec<f64> {
    let steadiest = Variability::Erlang {
        stages: MAX_PHASES,
        shorter: 0.0,
    };
    let phases = Variability::of(cv)
        .phases(MAX_PHASES)
        .or_else(|| steadiest.phases(MAX_PHASES))
        .unwrap_or_default();
    let start: Vec<_> = phases.iter().map(|phase| phase.start).collect();
    let mut current = start.clone();
    let rate_at = |n: usize| {
        let arrival = arrivals.get(n).copied().unwrap_or(0.0);
        let carried = sojourns(&phases, arrival, &current);
        let fresh = sojourns(&phases, arrival, &start);
        let finishing: f64 = phases
            .iter()
            .zip(&fresh)
            .filter(|(phase, _)| phase.last)
            .map(|(phase, time)| phase.rate * time)
            .sum();
        let rate = (finishing / carried.iter().sum::<f64>()).clamp(1e-12, 1e12);
        current = carried
            .iter()
            .zip(fresh)
            .map(|(carried, fresh)| rate * carried + arrival * fresh)
            .collect();
        rate
    };
    (1..=arrivals.len()).map(rate_at).collect()
}

/// The mean time in each phase, starting from `start`, until service ends or a request arrives.
fn sojourns(phases: &[Phase], arrival: f64, start: &[f64]) -> Vec<f64> {
    let mut inflow = 0.0;
    let time = |(phase, start): (&Phase, &f64)| {
        let time = (start + inflow) / (phase.rate + arrival);
        inflow = if phase.last { 0.0 } else { time * phase.rate };
        time
    };
    phases.iter().zip(start).map(time).collect()
}

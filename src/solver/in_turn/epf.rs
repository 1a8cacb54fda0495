//! The extended product form, as Balbo and Denning (1978) describe it. Shum and Buzen's own paper
//! was not consulted.
//!
//! Solves: one closed class with a `cv` at single-server FCFS stations.
//! Assumes: each such station's factor is its M/G/1/N distribution under a trial arrival rate. The
//! rate chosen is the one at which the stations' completion rates agree best.
//! Costs: about fifty convolutions.

use super::marie;
use crate::solver::{
    Control, Means, SolveError,
    problem::{Cost, Description, Fitness, Found, Problem, Traits},
};

pub const METHOD: Description = Description {
    name: "epf",
    title: "EPF",
    summary: "Approximate; like marie, for one workload",
    // Marie's method covers the same models, and is closer.
    fitness: |_| Fitness::Unsuited,
    cost,
    run: |problem, control| solve(problem, control).map(Found::approximate),
    traits: Traits::USUAL,
};

const GRID: usize = 24;
const REFINEMENTS: usize = 12;

fn cost(problem: &Problem) -> Result<Cost, &'static str> {
    if problem
        .network
        .classes
        .iter()
        .filter(|class| class.is_active())
        .count()
        != 1
    {
        return Err("needs exactly one workload; use marie");
    }
    let round = marie::round_cost(problem.network, &marie::stations(problem)?);
    Ok(Cost {
        seconds: (GRID + 2 * REFINEMENTS) as f64 * round.seconds,
        ..round
    })
}

/// The solution at one guess, and how far it is from agreeing with that guess.
struct Candidate {
    means: Means,
    /// The mean of the stations' completion rates, and their relative spread.
    throughput: f64,
    disagreement: f64,
}

fn solve(problem: &Problem, control: &Control) -> Result<Means, SolveError> {
    let network = problem.network;
    let stations =
        marie::stations(problem).map_err(|reason| SolveError::unsupported(METHOD.title, reason))?;
    let c = network
        .classes
        .iter()
        .position(|class| class.is_active())
        .unwrap_or(0);
    let class = &network.classes[c];
    let per_copy = |k: usize| class.demands[k] / f64::from(network.stations[k].copies);
    let trial = |arrivals: f64| -> Result<Candidate, SolveError> {
        let rates_of = |&k: &usize| {
            marie::completion_rates(
                network.stations[k].cv,
                &vec![arrivals * per_copy(k); class.users() as usize],
            )
        };
        let means = marie::solve_with_rates(
            problem,
            &stations,
            &stations.iter().map(rates_of).collect::<Vec<_>>(),
            control,
        )?;
        let completions = |k: usize| match means.occupied[k] {
            Some(busy) if stations.contains(&k) => busy / per_copy(k),
            _ => means.throughputs[c],
        };
        let mut rates: Vec<_> = (0..network.stations.len())
            .filter(|&k| class.demands[k] > 0.0)
            .map(completions)
            .collect();
        if class.think() > 0.0 || rates.is_empty() {
            rates.push(means.throughputs[c]);
        }
        let throughput = rates.iter().sum::<f64>() / rates.len() as f64;
        let disagreement = rates
            .iter()
            .map(|rate| (rate / throughput - 1.0).powi(2))
            .sum();
        Ok(Candidate {
            means,
            throughput,
            disagreement,
        })
    };

    // The disagreement has several dips, so a grid around the product-form rate comes before the
    // refinement.
    let nominal = problem
        .inner
        .solve_ignoring_violations(network, 0.0, control)?
        .throughputs[c];
    let mut step = 64f64.powf((GRID as f64).recip());
    let mut best = (nominal, f64::INFINITY);
    let mut candidates: Vec<_> = (0..=GRID as i32)
        .map(|i| 0.5 * nominal * step.powi(i))
        .collect();
    for _ in 0..=REFINEMENTS {
        for arrivals in candidates {
            let disagreement = trial(arrivals)?.disagreement;
            best = if disagreement < best.1 {
                (arrivals, disagreement)
            } else {
                best
            };
        }
        step = step.sqrt();
        candidates = vec![best.0 / step, best.0 * step];
    }

    // The queues share whoever is not in a delay, so that Little's law holds at the agreed rate.
    let Candidate {
        mut means,
        throughput,
        ..
    } = trial(best.0)?;
    let queues: Vec<_> = (0..network.stations.len())
        .filter(|&k| !network.stations[k].is_delay())
        .collect();
    let (queueing, least) = queues.iter().fold((0.0, 0.0), |(r, d), &k| {
        (r + means.residences[c][k], d + class.demands[k])
    });
    let delays = class.think() + means.response_time(c) - queueing;
    let wanted = (class.users() as f64 / throughput - delays).max(f64::min(least, queueing));
    if queueing > 0.0 {
        for k in queues {
            means.residences[c][k] *= wanted / queueing;
        }
    }
    means.throughputs[c] = class.users() as f64 / (class.think() + means.response_time(c));
    means.distributions.iter_mut().for_each(Vec::clear);
    means.respect_capacities(network);
    Ok(means)
}

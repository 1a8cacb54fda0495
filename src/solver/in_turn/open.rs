//! Open networks without product form, one station at a time.
//!
//! Solves: `cv`, unequal service times, and `Priority` and `Hol`, when every workload is open.
//! Assumes: Poisson arrivals at every station. With one server that gives the Pollaczek-Khinchine
//! and Cobham formulas. Several servers wait as one fast server would, scaled by the same ratio as
//! with exponential service (Lee-Longton for one class, Bondi-Buzen for priorities).
//! Costs: classes² per station.

use crate::{
    model::{Class, Discipline, Itinerary, Network, Service},
    solver::{
        Control, Means, SolveError,
        problem::{Cost, Description, Fitness, Found, Problem, Traits},
    },
};

pub const METHOD: Description = Description {
    name: "open",
    title: "M/G/m formulas",
    summary: "Open models with priorities or variable service",
    fitness,
    cost,
    run: |problem, control| Ok(Found::new(solve(problem, control)?, is_exact(problem))),
    traits: Traits::USUAL,
};

fn fitness(problem: &Problem) -> Fitness {
    if problem.has_product_form() || cost(problem).is_err() {
        Fitness::Unsuited
    } else if is_exact(problem) {
        Fitness::Exact
    } else {
        Fitness::LastResort
    }
}

fn cost(problem: &Problem) -> Result<Cost, &'static str> {
    if !problem.violations_only_at_stations() {
        return Err("cannot handle pools or channels; use auto");
    }
    if problem.network.users() > 0 {
        return Err("need every workload to be open; use auto");
    }
    Ok(Cost::default())
}

/// Arrivals really are Poisson if each request queues just once, and the formulas are exact for one
/// server.
fn is_exact(problem: &Problem) -> bool {
    let network = problem.network;
    let queues_once = |class: &Class| {
        let mut queued = (0..network.stations.len())
            .filter(|&k| class.demands[k] > 0.0 && !network.stations[k].is_delay());
        let forward = match &class.itinerary {
            Itinerary::Listed(_) => true,
            Itinerary::Routed(flow) => flow
                .stops
                .iter()
                .enumerate()
                .all(|(at, stop)| stop.next.iter().all(|(to, _)| *to > at)),
        };
        let once = queued
            .next()
            .is_none_or(|k| class.visits[k] <= 1.0 && class.calls(k).len() == 1);
        class.users() == 0 && forward && once && queued.next().is_none()
    };
    let single = |k: usize| network.stations[k].service == Service::Servers(1);
    problem
        .violations
        .iter()
        .all(|violation| violation.station().is_some_and(single))
        && network.classes.iter().all(queues_once)
}

fn solve(problem: &Problem, control: &Control) -> Result<Means, SolveError> {
    let mut means = problem
        .inner
        .solve_ignoring_violations(problem.network, 0.0, control)?;
    let mut stations: Vec<_> = problem
        .violations
        .iter()
        .filter_map(|violation| violation.station())
        .collect();
    stations.dedup();
    for k in stations {
        control.check()?;
        correct(problem.network, k, &mut means);
    }
    Ok(means)
}

fn correct(network: &Network, k: usize, means: &mut Means) {
    let station = &network.stations[k];
    let load = means.load(network, k);
    let alone = station.service.rate(1).recip();
    let rate = station.service.final_rate();
    let busy = |class: &Class| class.rate() * class.demands[k] / (f64::from(station.copies) * rate);
    let residuals: Vec<_> = network
        .classes
        .iter()
        .map(|class| busy(class) * class.residual(k, station.cv) / rate)
        .collect();
    let total: f64 = network.classes.iter().map(busy).sum();
    // The wait with exponential service, over that at one server of the same capacity.
    let pooling = (means.queue_length(k) / load - alone).max(0.0) / (total / (1.0 - total) / rate);
    let rank = |class: &Class| {
        if station.discipline == Discipline::Fcfs {
            0
        } else {
            class.priority
        }
    };
    for (c, class) in network
        .classes
        .iter()
        .enumerate()
        .filter(|(_, class)| class.demands[k] > 0.0)
    {
        let mut above = 0.0;
        let mut not_below = 0.0;
        let mut ahead = 0.0;
        for (other, residual) in network.classes.iter().zip(&residuals) {
            above += if rank(other) > rank(class) {
                busy(other)
            } else {
                0.0
            };
            not_below += if rank(other) >= rank(class) {
                busy(other)
            } else {
                0.0
            };
            ahead += if rank(other) >= rank(class) || station.discipline == Discipline::Hol {
                *residual
            } else {
                0.0
            };
        }
        let wait = class.visits[k] * ahead / ((1.0 - above) * (1.0 - not_below));
        let (interrupted, pooling) = match station.discipline {
            // Lower classes do not exist for this one, so its servers are less often all busy than
            // `total` says.
            Discipline::Priority => {
                let exponent = (2.0 * (rate / station.service.rate(1) + 1.0)).sqrt() - 2.0;
                (
                    class.demands[k] / rate * above / (1.0 - above),
                    pooling * (not_below / total).powf(exponent.max(0.0)),
                )
            }
            _ => (0.0, pooling),
        };
        means.residences[c][k] = class.demands[k] * alone + pooling * (wait + interrupted);
    }
}

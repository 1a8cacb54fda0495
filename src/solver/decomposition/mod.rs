//! Each pool and each first-come station as a small Markov chain of its own.
//!
//! Solves: pools, and `Fcfs` or `Hol` stations of several servers, whose holding times differ or
//! vary, under open or many closed users.
//! Assumes: a user who is elsewhere comes back at random, and holding times are a mixture of two
//! exponentials with the same moments. To the rest of the network, each such queue is a delay.
//! Costs: servers³ for each queue length, capped at a few milliseconds a queue; a few rounds.

mod exactness;
mod matrix;
mod moments;
mod one_phase;
mod queue;
mod resource;
mod two_phase;
mod waiting;

use super::{
    Choice, Control, Means, Options, SolveError,
    holding::fesc::outermost,
    problem::{Cost, Description, Fitness, Found, Problem, Traits},
};
use crate::model::{Class, Discipline, Network, Service, Station};
use exactness::is_exact;
use resource::Resource;
use waiting::Care;

pub const METHOD: Description = Description {
    name: "decomposition",
    title: "decomposition",
    summary: "Pools and multi-server Fcfs centers with unequal or variable service",
    fitness,
    cost,
    run,
    traits: Traits {
        needs_routes: true,
        // It is what draws the curves, however little time they are given.
        allowance: |budget| budget.max(0.05),
        ..Traits::USUAL
    },
};

/// With fewer users who think, it matters more how they move than how their times vary.
const MANY_USERS: u64 = 13;
const MAX_ROUNDS: usize = 60;
const SETTLED: f64 = 1e-4;
/// Seconds for each solve of the rest of the network.
const OUTER_BUDGET: f64 = 0.001;

fn fitness(problem: &Problem) -> Fitness {
    let network = problem.network;
    let Ok(resources) = resources(problem) else {
        return Fitness::Unsuited;
    };
    let thinking = network.classes.iter().filter(|class| class.think() > 0.0);
    let is_large = network.has_open_load() || thinking.map(Class::users).sum::<u64>() >= MANY_USERS;
    if is_exact(problem, &resources) {
        Fitness::Exact
    } else {
        Fitness::Close.only_if(
            is_large
                && (problem.has_pool() || resources.iter().any(|each| each.servers(network) > 1)),
        )
    }
}

fn cost(problem: &Problem) -> Result<Cost, &'static str> {
    let resources = resources(problem)?;
    let pairs = problem.network.classes.len() * problem.network.stations.len();
    Ok(Cost {
        seconds: 2e-4 * resources.len() as f64 + 2e-6 * pairs as f64,
        bytes: 0.0,
    })
}

/// The queues that get a chain, or why the method does not apply.
fn resources(problem: &Problem) -> Result<Vec<Resource>, &'static str> {
    let network = problem.network;
    if problem.has_channel() {
        return Err("cannot handle channels; use auto");
    }
    let pools = outermost(problem)
        .map_err(|_| "cannot handle overlapping pools, or priorities in a pool; use auto")?;
    let mut stations: Vec<_> = problem
        .violations
        .iter()
        .filter_map(|violation| violation.station())
        .collect();
    stations.dedup();
    stations.retain(|&k| !pools.iter().any(|&pool| network.pools[pool].covers(k)));
    let mut resources: Vec<_> = pools
        .into_iter()
        .map(|index| Resource::pool(network, index))
        .collect();
    for index in stations {
        let station = &network.stations[index];
        if let Service::Servers(servers) = station.service
            && station.discipline != Discipline::Priority
        {
            resources.push(Resource::Station {
                index,
                servers: servers as usize,
            });
        }
    }
    if resources.is_empty() {
        return Err("needs a pool, or a Fcfs or Hol center without product form; use auto");
    }
    Ok(resources)
}

fn run(problem: &Problem, control: &Control) -> Result<Found, SolveError> {
    let network = problem.network;
    let mut resources =
        resources(problem).map_err(|reason| SolveError::unsupported(METHOD.title, reason))?;
    let exact_seconds = |each: &Resource| {
        let servers = each.servers(network) as f64;
        5e-10 * servers.powi(3) * (100.0 + servers)
    };
    let is_affordable =
        resources.iter().map(exact_seconds).sum::<f64>() <= problem.options.budget.max(0.002);
    let exact = is_exact(problem, &resources) && is_affordable;
    let care = if exact { Care::Exact } else { Care::Quick };
    let mut means = problem
        .inner
        .solve_ignoring_violations(network, OUTER_BUDGET, control)?;
    for _ in 0..MAX_ROUNDS {
        let before: Vec<_> = (0..network.classes.len())
            .map(|c| means.response_time(c))
            .collect();
        for resource in &mut resources {
            resource.update(problem, care, &mut means, control)?;
            means.close_cycles(network);
        }
        solve_the_rest(problem, &resources, &mut means, control)?;
        let is_settled =
            |(c, old): (usize, &f64)| (means.response_time(c) - old).abs() <= SETTLED * old;
        if network.users() == 0 || before.iter().enumerate().all(is_settled) {
            break;
        }
    }
    means.respect_capacities(network);
    Ok(Found::new(means, exact))
}

/// Solves the other stations, with a delay in place of each resource.
fn solve_the_rest(
    problem: &Problem,
    resources: &[Resource],
    means: &mut Means,
    control: &Control,
) -> Result<(), SolveError> {
    let network = problem.network;
    let replaced: Vec<_> = resources
        .iter()
        .flat_map(|each| each.stations(network))
        .copied()
        .collect();
    let mut stations = network.stations.to_vec();
    for &k in &replaced {
        stations[k] = Station::new(stations[k].name.clone(), Service::Delay);
    }
    let with_delays = |(c, class): (usize, &Class)| {
        let mut demands = class.demands.to_vec();
        for &k in &replaced {
            demands[k] = means.residences[c][k];
        }
        demands[replaced[0]] += means.pools.iter().map(|pool| pool.waits[c]).sum::<f64>();
        Class {
            demands: demands.into(),
            ..class.clone()
        }
    };
    let rest = Network::new(
        stations.into(),
        network
            .classes
            .iter()
            .enumerate()
            .map(with_delays)
            .collect(),
    );
    let found = problem
        .inner
        .solve(&rest, &Options::new(Choice::Auto, OUTER_BUDGET), control)?;
    means.throughputs = found.throughputs;
    for k in (0..network.stations.len()).filter(|k| !replaced.contains(k)) {
        means.occupied[k] = found.occupied[k];
        for (own, found) in means.residences.iter_mut().zip(&found.residences) {
            own[k] = found[k];
        }
    }
    Ok(())
}

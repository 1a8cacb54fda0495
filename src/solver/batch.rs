//! Solving many networks within one budget.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{
    Choice, Control, Method, Options, Solution, SolveError, check_stable, choose,
    problem::{Cost, Problem},
    solve::{finish, solve},
};
use crate::model::{Arrivals, Network};

/// Solves many networks, keeping what `keep` makes of each solution. The budget is for all of them.
/// Networks that differ only in their populations share one exact pass.
pub fn solve_all<T: Send>(
    networks: &[Network],
    options: &Options,
    control: &Control,
    keep: impl Fn(usize, Solution) -> T + Sync,
) -> Vec<Result<T, SolveError>> {
    in_one_pass(networks, options, control, &keep)
        .unwrap_or_else(|| one_by_one(networks, options, control, &keep))
}

/// `None` if the networks cannot share a pass, or would gain nothing by it.
fn in_one_pass<T: Send>(
    networks: &[Network],
    options: &Options,
    control: &Control,
    keep: &(dyn Fn(usize, Solution) -> T + Sync),
) -> Option<Vec<Result<T, SolveError>>> {
    let envelope = envelope(networks)?;
    let problem = Problem {
        populations: networks.len(),
        ..choose::problem(&envelope, options)
    };
    let method = shared_method(&problem, networks)?;
    let run_all = method.description().traits.run_all?;
    let finished = |(index, found)| {
        Ok(keep(
            index,
            finish(&problem, &networks[index], method, found, control)?,
        ))
    };
    Some(
        match check_stable(&envelope).and_then(|()| run_all(&problem, networks, control)) {
            Ok(found) => found.into_par_iter().enumerate().map(finished).collect(),
            Err(error) => networks.iter().map(|_| Err(error.clone())).collect(),
        },
    )
}

fn one_by_one<T: Send>(
    networks: &[Network],
    options: &Options,
    control: &Control,
    keep: &(dyn Fn(usize, Solution) -> T + Sync),
) -> Vec<Result<T, SolveError>> {
    let each = options.with_budget(share_budget(networks, options));
    let done = AtomicUsize::new(0);
    let solve_one = |index: usize| {
        control.check()?;
        let solution = solve(&networks[index], &each, &control.part());
        control.report((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / networks.len() as f64);
        Ok(keep(index, solution?))
    };
    // A few at a time, so that memory stays bounded however many cores there are.
    let most_at_once = if options.budget > 0.2 { 2 } else { 64 };
    let lanes = networks
        .len()
        .div_ceil(networks.len().div_ceil(most_at_once).max(1));
    // The networks are dealt out in turn, since their costs tend to rise along the list.
    let solve_lane = |lane: usize| {
        (lane..networks.len())
            .step_by(lanes)
            .map(solve_one)
            .collect::<Vec<_>>()
            .into_iter()
    };
    let mut solved: Vec<_> = (0..lanes).into_par_iter().map(solve_lane).collect();
    (0..networks.len())
        .filter_map(|index| solved[index % lanes].next())
        .collect()
}

/// The largest budget for each network that keeps their exact solves within the whole budget.
fn share_budget(networks: &[Network], options: &Options) -> f64 {
    let pairs = networks
        .first()
        .map_or(0, |network| network.stations.len() * network.classes.len());
    if options.choice != Choice::Auto || pairs > 1_000 {
        return options.budget / networks.len().max(1) as f64;
    }
    let exact_seconds = |network| {
        let problem = choose::problem(network, options);
        Some(
            choose::cost(&problem, choose::exact_method(&problem)?)
                .ok()?
                .seconds,
        )
    };
    let total: f64 = networks.iter().filter_map(exact_seconds).sum();
    if total <= options.budget {
        options.budget
    } else {
        options.budget / networks.len() as f64
    }
}

/// The network with each class's largest population, if the networks differ in nothing else.
fn envelope(networks: &[Network]) -> Option<Network> {
    let (first, rest) = networks
        .split_first()
        .filter(|(_, rest)| !rest.is_empty())?;
    let mut envelope = first.clone();
    for other in rest {
        if !first.differs_only_in_users(other) {
            return None;
        }
        for (class, other) in envelope.classes.iter_mut().zip(&other.classes) {
            if let Arrivals::Closed { users, .. } = &mut class.arrivals {
                *users = other.users().max(*users);
            }
        }
    }
    Some(envelope)
}

/// The method for `problem`, which is the envelope of `networks`, if solving that is worth it.
fn shared_method(problem: &Problem, networks: &[Network]) -> Option<Method> {
    let (method, seconds) = match problem.options.choice {
        Choice::Use(method) => (method, Cost::HOPELESS),
        Choice::Exact => (choose::exact_method(problem)?, Cost::HOPELESS),
        Choice::Auto => (choose::exact_method(problem)?, problem.options.budget),
    };
    // Along a mix, the envelope of many classes can cost more than all the points together.
    let lattice = |network: &Network| {
        network
            .classes
            .iter()
            .map(|class| class.users() as f64 + 1.0)
            .product::<f64>()
    };
    let saves = lattice(problem.network) <= networks.iter().map(lattice).sum();
    let fits = || choose::cost(problem, method).is_ok_and(|cost| cost.fits(seconds));
    (problem.has_product_form() && saves && fits()).then_some(method)
}

//! Solving one network.

use std::sync::Arc;

use super::{
    Accuracy, Basis, Choice, Control, Distributions, Failed, Method, Options, Solution, SolveError,
    Unsupported,
    choose::{self, Origin},
    percentiles,
    problem::{Found, Problem, ProductFormViolation, assumptions},
    rate_pools, shedding,
};
use crate::model::Network;

pub fn solve(
    network: &Network,
    options: &Options,
    control: &Control,
) -> Result<Solution, SolveError> {
    if !network.is_plain() {
        return solve_with_losses(network, options, control);
    }
    // Whoever asks for convolution by name wants what only it gives.
    if options.choice == Choice::Use(Method::Convolution)
        && options.distributions == Distributions::None
    {
        let with_distributions = Options {
            distributions: Distributions::All,
            ..options.clone()
        };
        let problem = choose::problem(network, &with_distributions);
        if choose::plan(&problem, Origin::Model).is_ok() {
            return solve_problem(&problem, control);
        }
    }
    solve_problem(&choose::problem(network, options), control)
}

/// For a network that is not plain. One whose limits are never reached is solved without them.
fn solve_with_losses(
    network: &Network,
    options: &Options,
    control: &Control,
) -> Result<Solution, SolveError> {
    super::check_stable(network)?;
    let analysis = shedding::analyse(network, control);
    let is_named = matches!(options.choice, Choice::Use(method) if method.follows_requests());
    let is_serial = network
        .classes
        .iter()
        .all(|class| class.tree.as_ref().is_none_or(|tree| tree.is_serial));
    let is_tied = network.stations.iter().any(|station| station.is_balanced())
        || network
            .pools
            .iter()
            .any(|pool| pool.per.is_some() && !pool.stations.is_empty());
    let analysis = match analysis {
        Ok(analysis) if !is_named && is_serial && !is_tied && !analysis.binds => {
            return solve_flat(network, analysis.shapes, options, control);
        }
        other => other,
    };
    let problem = choose::problem(network, options);
    if let (Choice::Use(method), false) = (options.choice, is_named) {
        return Err(Unsupported::InAnyForm {
            title: method.title(),
            reasons: assumptions::describe_violations(network),
        }
        .into());
    }
    let shedding::Analysis { found, shapes, .. } = analysis?;
    if options.choice == Choice::Exact && !found.exact {
        return Err(Unsupported::Exactly {
            reasons: assumptions::describe_violations(network),
        }
        .into());
    }
    let method = if network.has_calls() {
        Method::Layers
    } else {
        Method::Shedding
    };
    let mut solution = finish(&problem, network, method, found, control)?;
    solution.tails.formulas = Some(Arc::new(shapes));
    Ok(solution)
}

fn solve_flat(
    network: &Network,
    shapes: shedding::Shapes,
    options: &Options,
    control: &Control,
) -> Result<Solution, SolveError> {
    let flat = network.flat();
    let mut solution = solve(&flat, options, control)?;
    super::flattened::restore_operations(network, &mut solution);
    if network.has_calls() {
        solution.tails.formulas = Some(Arc::new(shapes));
        // The flat routes have the right visits in another order, which only product form ignores.
        if !assumptions::has_product_form(&flat) {
            solution.set_accuracy(Accuracy::UNCHECKED);
        }
    }
    Ok(solution)
}

/// Lets `solution`, which has the means of `network`, work out its percentiles when asked.
pub fn attach_tails(network: &Network, solution: &mut Solution) {
    if network.is_plain() {
        percentiles::attach(network, solution);
    } else {
        solution.tails.formulas = Some(Arc::new(shedding::Shapes::exponential(network, solution)));
    }
}

fn solve_problem(problem: &Problem, control: &Control) -> Result<Solution, SolveError> {
    choose::attempt(problem, Origin::Model, control)
        .and_then(|(method, found)| finish(problem, problem.network, method, found, control))
        .map_err(|error| suspect_starvation(problem, error))
}

/// With priorities, that is the usual reason for a method to fail.
fn suspect_starvation(problem: &Problem, error: SolveError) -> SolveError {
    let ranked = problem
        .violations
        .iter()
        .find(|violation| matches!(violation, ProductFormViolation::Priorities(_)));
    match (error, ranked.and_then(|violation| violation.station())) {
        (SolveError::Failed(cause), Some(k)) => Failed::MayStarve {
            station: problem.network.stations[k].name.clone(),
            cause: cause.into(),
        }
        .into(),
        (error, _) => error,
    }
}

/// The whole solution of `network`, which is the problem's or has fewer users.
pub(super) fn finish(
    problem: &Problem,
    network: &Network,
    method: Method,
    found: Found,
    control: &Control,
) -> Result<Solution, SolveError> {
    let network = found.effective.as_ref().unwrap_or(network);
    let mut solution = found.means.into_solution(network, method, found.exact)?;
    rate_pools(network, &mut solution, control)?;
    attach_tails(network, &mut solution);
    if !found.exact && problem.has_product_form() {
        solution.set_accuracy(Accuracy::unbounded(Basis::Approximate));
    }
    if !found.exact {
        solution.warnings.extend(caveat(problem, network, method));
    }
    Ok(solution)
}

/// Why an approximate answer may be far off.
fn caveat(problem: &Problem, network: &Network, method: Method) -> Option<String> {
    if problem.has_product_form() {
        let name = &network
            .stations
            .iter()
            .find(|station| station.service.falls())?
            .name;
        return Some(format!(
            "The speedup of {name} falls, so near a collapse this approximation can be far off."
        ));
    }
    let reasons = assumptions::describe_violations(problem.network);
    Some(if method.description().traits.ignores_violations {
        format!("Not exact: {} ignores that {reasons}.", method.title())
    } else {
        format!("Approximate, because {reasons}. Simulate to check it.")
    })
}

//! Solving one network.

use std::sync::Arc;

use super::{
    Accuracy, Basis, Choice, Control, Distributions, Failed, Method, Options, SojournDistribution,
    Solution, SolveError,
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

/// `network` without the limits that it never reaches, by the methods for plain networks.
fn solve_flat(
    network: &Network,
    shapes: Option<Arc<dyn SojournDistribution>>,
    options: &Options,
    control: &Control,
) -> Result<Solution, SolveError> {
    let flat = network.flat();
    let mut solution = solve(&flat, options, control)?;
    super::flattened::restore_operations(network, &mut solution);
    if network.has_calls() {
        solution.tails.formulas = shapes;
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
    let (network, options) = (problem.network, problem.options);
    // Whether another method covers a network that is not plain shows only once it is solved.
    let automatic = Options::new(Choice::Auto, options.budget);
    let trial = (!problem.is_plain).then(|| choose::problem(network, &automatic));
    let attempt = choose::attempt(trial.as_ref().unwrap_or(problem), Origin::Model, control);
    let is_named = matches!(options.choice, Choice::Use(method) if method.follows_requests());
    match attempt {
        Ok((_, found)) if found.may_be_flattened && !is_named => {
            solve_flat(network, found.shapes, options, control)
        }
        Err(error) if !error.is_unknown() => Err(error),
        attempt => {
            if trial.is_some() {
                choose::plan(problem, Origin::Model)?;
            }
            attempt
                .and_then(|(method, found)| finish(problem, network, method, found, control))
                .map_err(|error| suspect_starvation(problem, error))
        }
    }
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
    match found.shapes {
        Some(shapes) => solution.tails.formulas = Some(shapes),
        None => attach_tails(network, &mut solution),
    }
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

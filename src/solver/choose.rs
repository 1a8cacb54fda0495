//! The one place that chooses a method. Choices rest on estimated costs, never on a clock, so they
//! are repeatable.

use super::{
    Choice, Control, Method, Options, Solution, SolveError, TooLarge, Unsupported, check_stable,
    describe_violations,
    problem::{Cost, Fitness, Found, InnerSolver, Problem, Size},
};
use crate::model::Network;

/// Whether a network has the user's routes, or is one that a method has built.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Model,
    Method,
}

pub(super) const INNER: InnerSolver = InnerSolver(|problem, control| {
    attempt(problem, Origin::Method, control).map(|(_, found)| found)
});

pub(super) fn problem<'a>(network: &'a Network, options: &'a Options) -> Problem<'a> {
    Problem::new(network, options, INNER)
}

/// The methods that suit `problem` in this way, the preferred first.
fn suited<'a>(problem: &'a Problem, fitness: Fitness) -> impl Iterator<Item = Method> + 'a {
    Method::ANALYTIC.iter().copied().filter(move |&method| {
        covers(method, problem) && (method.description().fitness)(problem) == fitness
    })
}

fn covers(method: Method, problem: &Problem) -> bool {
    method.follows_requests() || problem.is_plain
}

/// The exact method for this kind of network, whatever it costs.
pub(super) fn exact_method(problem: &Problem) -> Option<Method> {
    suited(problem, Fitness::Exact).next()
}

/// What `method` would cost, or why it does not apply.
pub(super) fn cost(problem: &Problem, method: Method) -> Result<Cost, SolveError> {
    if !covers(method, problem) {
        let (title, reasons) = (method.title(), describe_violations(problem.network));
        return Err(Unsupported::InAnyForm { title, reasons }.into());
    }
    (method.description().cost)(problem)
        .map_err(|reason| SolveError::unsupported(method.title(), reason))
}

/// The methods to try in turn.
pub(super) fn plan(problem: &Problem, origin: Origin) -> Result<Vec<Method>, SolveError> {
    let (method, cost) = match problem.options.choice {
        Choice::Auto => return Ok(automatic_plan(problem, origin)),
        Choice::Use(method) => (method, cost(problem, method)?),
        Choice::Exact => {
            let priced = suited(problem, Fitness::Exact)
                .filter_map(|method| Some((method, cost(problem, method).ok()?)));
            // The first that is not hopeless, or else the first.
            priced
                .min_by_key(|(_, cost)| !cost.fits(Cost::HOPELESS))
                .ok_or_else(|| Unsupported::Exactly {
                    reasons: describe_violations(problem.network),
                })?
        }
    };
    if cost.fits(Cost::HOPELESS) {
        Ok(vec![method])
    } else {
        Err(hopeless(problem, method, cost))
    }
}

fn automatic_plan(problem: &Problem, origin: Origin) -> Vec<Method> {
    let is_affordable = |&method: &Method| {
        let traits = &method.description().traits;
        let allowance = (traits.allowance)(problem.options.budget);
        (origin == Origin::Model || !traits.needs_routes)
            && cost(problem, method).is_ok_and(|cost| cost.fits(allowance))
    };
    let preferred = suited(problem, Fitness::Exact).chain(suited(problem, Fitness::Close));
    preferred
        .filter(is_affordable)
        .chain(suited(problem, Fitness::LastResort))
        .collect()
}

fn hopeless(problem: &Problem, method: Method, Cost { seconds, bytes }: Cost) -> SolveError {
    let (title, Size { count, counted }) =
        (method.title(), (method.description().traits.size)(problem));
    TooLarge::Estimated {
        title,
        count,
        counted,
        seconds,
        bytes,
    }
    .into()
}

/// Runs the plan until a method succeeds.
pub(super) fn attempt(
    problem: &Problem,
    origin: Origin,
    control: &Control,
) -> Result<(Method, Found), SolveError> {
    check_stable(problem.network)?;
    super::saturation::check_nesting(problem.network)?;
    let mut failure = None;
    for method in plan(problem, origin)? {
        match (method.description().run)(problem, control) {
            Ok(found) => return Ok((method, found)),
            Err(error @ (SolveError::Cancelled | SolveError::Overloaded(_))) => return Err(error),
            Err(error) => failure = Some(error),
        }
    }
    Err(failure.unwrap_or_else(|| {
        Unsupported::Analytically {
            reasons: describe_violations(problem.network),
        }
        .into()
    }))
}

/// For the benchmark that holds the estimates against the clock.
#[cfg(any(test, feature = "harness"))]
pub fn estimated_seconds(network: &Network, method: Method) -> Result<f64, SolveError> {
    Ok(cost(&problem(network, &Options::default()), method)?.seconds)
}

/// About how long one solve takes, for work that must share out many without reading a clock.
pub fn expected_seconds(network: &Network, options: &Options) -> f64 {
    const PER_PAIR: f64 = 2e-6;

    let places = network.stations.len() + network.pools.len() + network.graph.operations.len();
    let pairs = (places * network.classes.len()) as f64;

    let problem = problem(network, options);
    let first = plan(&problem, Origin::Model)
        .ok()
        .and_then(|plan| plan.first().copied());
    let own = first.and_then(|method| cost(&problem, method).ok());
    pairs * PER_PAIR + own.map_or(0.0, |cost| cost.seconds)
}

/// Whether `options` would use a better method than the one that gave `solution`, or than one that
/// gave none.
pub fn can_improve(network: &Network, solution: Option<&Solution>, options: &Options) -> bool {
    if !network.is_plain() {
        let is_of_plain = solution.is_some_and(|solution| !solution.method.follows_requests());
        return is_of_plain && can_improve(&network.flat(), solution, options);
    }
    let best = || {
        plan(&problem(network, options), Origin::Model)
            .ok()?
            .first()
            .copied()
    };
    match solution {
        Some(solution) => !solution.exact && best().is_some_and(|best| best != solution.method),
        // Only a method that follows the routes can succeed where the approximations have failed.
        None => {
            options.choice == Choice::Auto
                && best().is_some_and(|best| best.description().traits.needs_routes)
        }
    }
}

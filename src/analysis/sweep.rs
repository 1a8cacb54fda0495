//! Solving at many values of one parameter.

use super::{
    Evaluator, Failure, Outcome,
    evaluator::{Checks, Series},
};

use crate::{
    model::{Model, Network, Parameter, Sweep, WorkloadField, rounded},
    solver::{self, Control, Solution},
};

/// Workload and center pairs held in memory at once.
const PAIRS_AT_ONCE: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Point<T> {
    /// As solved. Users are whole, so a mix or a load factor may differ a little from the one asked
    /// for.
    pub value: f64,
    /// Each workload's users or rate.
    pub loads: Vec<f64>,
    pub outcome: Outcome<T>,
}

fn loads_of(network: &Network) -> Vec<f64> {
    network
        .classes
        .iter()
        .map(|class| class.users() as f64 + class.rate())
        .collect()
}

fn really_solved(
    model: &Model,
    base: &Network,
    parameter: Parameter,
    asked: f64,
    loads: &[f64],
) -> f64 {
    let share = |part: f64, whole: f64| {
        if whole > 0.0 {
            rounded(part / whole, 14)
        } else {
            asked
        }
    };
    match parameter {
        Parameter::Workload(w, WorkloadField::Mix) => model
            .mix_partner(w)
            .map_or(asked, |other| share(loads[w], loads[w] + loads[other])),
        Parameter::Load if !base.has_open_load() => share(loads.iter().sum(), base.users() as f64),
        _ => asked,
    }
}

/// Solves at each value, and keeps what `keep` makes of the solution. A point that fails does not
/// stop the rest.
pub fn sweep<T: Send>(
    model: &Model,
    sweep: &Sweep,
    evaluator: &Evaluator,
    checks: Checks,
    control: &Control,
    keep: impl Fn(&Network, Solution) -> T + Sync,
) -> Outcome<Vec<Point<T>>> {
    let base = model.compile()?;
    let at_once = (PAIRS_AT_ONCE / (base.stations.len() * base.classes.len())).clamp(2, 20_000);
    let evaluator = evaluator.shared_by(sweep.values.len().div_ceil(at_once));
    let mut points: Vec<Point<T>> = Vec::new();
    for values in sweep.values.chunks(at_once) {
        let first = points.len();
        let mut networks = Vec::new();
        let mut places = Vec::new();
        for &asked in values {
            control.check()?;
            let compiled = model.compile_with(&base, sweep.parameter, asked);
            let loads = compiled.as_ref().map_or_else(|_| Vec::new(), loads_of);
            let value = if compiled.is_ok() {
                really_solved(model, &base, sweep.parameter, asked, &loads)
            } else {
                asked
            };
            if points
                .last()
                .is_some_and(|last| (last.value, &last.loads) == (value, &loads))
            {
                continue;
            }
            let pending = compiled
                .map(|network| networks.push(network))
                .map(|()| places.push(points.len()));
            let outcome = Err(pending
                .err()
                .map_or(Failure::Solve(solver::SolveError::Cancelled), Failure::from));
            points.push(Point {
                value,
                loads,
                outcome,
            });
        }
        let xs: Vec<_> = places.iter().map(|&place| points[place].value).collect();
        let series = Series {
            xs: &xs,
            networks: &networks,
            current: sweep.parameter.number(model),
        };
        let share = |done: usize| done as f64 / sweep.values.len() as f64;
        let outcomes = evaluator.solve_series(
            series,
            checks,
            &control.stage(share(first), share(first + values.len())),
            &keep,
        );
        control.check()?;
        for (place, outcome) in places.into_iter().zip(outcomes) {
            points[place].outcome = outcome.map_err(Failure::from);
        }
    }
    Ok(points)
}

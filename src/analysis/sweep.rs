//! Solving at many values of one parameter.

use rayon::prelude::*;

use super::{
    Budget, Evaluator, Failure, Outcome,
    evaluator::{CalibrationPoints, Watch},
};
use crate::simulation::Events;
use crate::{
    model::{Metric, Model, Network, Parameter, Sweep, WorkloadField, rounded},
    solver::{self, Control, Solution, SolveError},
};

/// Workload and center pairs held in memory at once.
const PAIRS_AT_ONCE: usize = 2_000_000;

/// How the points that need a simulation get one.
#[derive(Clone, Copy)]
pub struct Checks<'a> {
    /// The most that are simulated. They correct the rest.
    pub most: usize,
    /// The model's own solution, which the points then agree with.
    pub present: Option<&'a Solution>,
    /// The percentiles and waits that will be read.
    pub tails: &'a [Metric],
}

impl<'a> Checks<'a> {
    /// For figures that are read one by one.
    pub fn thorough(tails: &'a [Metric]) -> Self {
        Self {
            most: 24,
            present: None,
            tails,
        }
    }
}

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
        let may_be_corrected = || {
            let is_corrected = checks
                .present
                .is_some_and(|present| present.tails.simulated.is_some());
            (evaluator.events() > 0 || is_corrected)
                && (!checks.tails.is_empty()
                    || networks
                        .iter()
                        .any(|network| !solver::has_product_form(network)))
        };
        let outcomes = match &evaluator.options() {
            Some(options) if evaluator.verifies() && may_be_corrected() => {
                let rough = solver::solve_all(
                    &networks,
                    options,
                    &control.stage(0.0, 0.2),
                    |_, solution| solution,
                );
                let xs: Vec<_> = places.iter().map(|&place| points[place].value).collect();
                let series = Series {
                    xs: &xs,
                    networks: &networks,
                    current: sweep.parameter.number(model),
                };
                let checked = series.check(rough, &evaluator, checks, &control.stage(0.2, 1.0));
                let kept = |(outcome, network): (Result<Solution, SolveError>, _)| {
                    Ok(keep(network, outcome?))
                };
                checked.into_par_iter().zip(&networks).map(kept).collect()
            }
            Some(options) => solver::solve_all(&networks, options, control, |index, solution| {
                keep(&networks[index], solution)
            }),
            None => (networks.iter().enumerate())
                .map(|(index, network)| {
                    control.report((first + index) as f64 / sweep.values.len() as f64);
                    Ok(keep(
                        network,
                        evaluator.solve_network(network, &control.part())?,
                    ))
                })
                .collect(),
        };
        control.check()?;
        for (place, outcome) in places.into_iter().zip(outcomes) {
            points[place].outcome = outcome.map_err(Failure::from);
        }
    }
    Ok(points)
}

/// The points of a sweep that have a network.
struct Series<'a> {
    xs: &'a [f64],
    networks: &'a [Network],
    /// The parameter's value in the model.
    current: Option<f64>,
}

impl Series<'_> {
    /// Verifies some of the `rough` solutions, and corrects the others by them.
    fn check(
        &self,
        mut rough: Vec<Result<Solution, SolveError>>,
        evaluator: &Evaluator,
        checks: Checks,
        control: &Control,
    ) -> Vec<Result<Solution, SolveError>> {
        let watch = Watch::results(checks.tails);
        let is_unverified = |&at: &usize| watch.would_gain(&self.networks[at], rough[at].as_ref());
        let unverified: Vec<_> = (0..rough.len()).filter(is_unverified).collect();
        let count = if evaluator.events() > 0 {
            checks.most.min(unverified.len())
        } else {
            0
        };
        let mut surrogate = evaluator.sharing(Budget::SERIES, count).surrogate(
            Budget::ANALYTIC,
            count as Events,
            CalibrationPoints::new(checks.tails),
        );
        // The middle of each of `count` equal stretches, which is every point if there are no more.
        let picked =
            (0..count).map(|nth| unverified[(2 * nth + 1) * unverified.len() / (2 * count)]);
        let own = (0..rough.len())
            .find(|&at| Some(self.xs[at]) == self.current)
            .zip(checks.present)
            .filter(|(at, present)| unverified.contains(at) || present.tails.simulated.is_some());
        let mut best = Vec::new();
        for (done, at) in picked.enumerate() {
            let control =
                control.stage(done as f64 / count as f64, (done + 1) as f64 / count as f64);
            best.push((
                at,
                surrogate
                    .best()
                    .verify(&self.networks[at], rough[at].clone(), watch, &control),
            ));
        }
        best.extend(own.map(|(at, present)| (at, Ok(present.clone()))));

        for (at, best) in best {
            match (&rough[at], best) {
                (Ok(quick), Ok(best)) => surrogate.corrections.add(self.xs[at], quick, best),
                (_, best) => rough[at] = best,
            }
        }
        let corrected = |(at, outcome): (usize, Result<Solution, SolveError>)| {
            Ok(surrogate
                .corrections
                .apply(self.xs[at], &self.networks[at], outcome?))
        };
        rough.into_par_iter().enumerate().map(corrected).collect()
    }
}

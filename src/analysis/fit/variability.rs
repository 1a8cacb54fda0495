//! Sets the centers' `cv`, and perhaps their discipline, so that the measured percentiles come out.
//!
//! Each percentile counts as a multiple of its mean, so that a miss in the mean is not made up for
//! with variability. Serving in turn changes the means too, and then their misses count.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Fit, spread};
use crate::{
    analysis::{Budget, Evaluator, Outcome, validation},
    model::{
        CenterField, Dimension, Discipline, Kind, Literal, Metric, Model, Network, Parameter,
        WorkloadResult, figures::percent, list,
    },
    solver::{self, Control, Solution, percentiles},
};

const CVS: [f64; 13] = [
    0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.3, 1.6, 2.0, 3.0, 4.0,
];
const MAX_LOADS: usize = 6;
/// With more pairs of a workload and a center, all centers get one `cv`.
const MAX_PAIRS_APART: usize = 10;
/// A choice with more to it must bring the misfit down to this share.
const WORTH_IT: f64 = 0.8;
/// Serving in turn needs only this share, since workers and pools mostly do.
const WORTH_SERVING_IN_TURN: f64 = 0.95;
/// A misfit this small is as good as the measurements.
const GOOD_ENOUGH: f64 = 0.03;
/// A larger mean miss is a warning.
const MUCH: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Choice {
    at_queues: f64,
    at_delays: f64,
    in_turn: bool,
}

/// One measured load.
struct Case {
    network: Network,
    solution: Solution,
    observed: Vec<Observed>,
}

struct Observed {
    metric: Metric,
    measured: f64,
    /// The workload's mean response time, and what was measured of that.
    mean: (Metric, Option<f64>),
}

/// The model's percentile over the measured one.
#[derive(Clone, Copy)]
struct Miss {
    metric: Metric,
    percentile: f64,
    /// Likewise of the mean, and 1 if none was measured.
    mean: f64,
}

impl Miss {
    /// The same if the means agreed.
    fn of_spread(self) -> f64 {
        self.percentile / self.mean
    }
}

fn solve(network: &Network, control: &Control) -> Option<Solution> {
    let evaluator = Evaluator::default().within(Budget::ASIDE);
    evaluator.solve_network(network, &control.part()).ok()
}

fn root_mean_square(ratios: impl Iterator<Item = f64>) -> f64 {
    super::mean(ratios.map(|ratio| ratio.max(1e-3).ln().powi(2))).sqrt()
}

impl Choice {
    const USUAL: Self = Self {
        at_queues: 1.0,
        at_delays: 1.0,
        in_turn: false,
    };

    fn apply(self, network: &Network) -> Network {
        let mut network = network.clone();
        for station in Arc::make_mut(&mut network.stations) {
            station.cv = if station.is_delay() {
                self.at_delays
            } else {
                self.at_queues
            };
            if self.in_turn && !station.is_delay() {
                station.discipline = Discipline::Fcfs;
            }
        }
        network
    }

    fn misses(self, cases: &[Case], control: &Control) -> Vec<Miss> {
        let of_case = |case: &Case| {
            let network = self.apply(&case.network);
            let mut solution = if self.in_turn && !solver::has_product_form(&network) {
                solve(&network, control)
            } else {
                Some(case.solution.clone())
            };
            if let Some(solution) = &mut solution {
                percentiles::attach(&network, solution);
            }
            let value = |metric| solution.as_ref()?.value(metric);
            let miss = |each: &Observed| Miss {
                metric: each.metric,
                percentile: value(each.metric).unwrap_or(0.0) / each.measured,
                mean: (value(each.mean.0).zip(each.mean.1)).map_or(1.0, |(own, seen)| own / seen),
            };
            case.observed.iter().map(miss).collect::<Vec<_>>()
        };
        cases.par_iter().flat_map_iter(of_case).collect()
    }

    fn misfit(self, cases: &[Case], control: &Control) -> Misfit {
        let misses = self.misses(cases, control);
        Misfit {
            spread: root_mean_square(misses.iter().map(|miss| miss.of_spread())),
            mean: root_mean_square(misses.iter().map(|miss| miss.mean)),
            choice: self,
        }
    }
}

#[derive(Clone, Copy)]
struct Misfit {
    spread: f64,
    mean: f64,
    choice: Choice,
}

/// The best of a family whose members differ in one `cv`, by descent from `start`.
fn descend(start: f64, misfit: impl Fn(f64) -> Misfit) -> Misfit {
    let mut at = CVS.partition_point(|&cv| cv < start);
    let mut tried = vec![at];
    let mut best = misfit(CVS[at]);
    for stride in [3, 2, 1] {
        let untried = |at: usize, tried: &[usize]| {
            let sides = [at.saturating_sub(stride), (at + stride).min(CVS.len() - 1)];
            sides.into_iter().find(|side| !tried.contains(side))
        };
        while let Some(next) = untried(at, &tried) {
            tried.push(next);
            let found = misfit(CVS[next]);
            if found.spread < best.spread {
                (at, best) = (next, found);
            }
        }
    }
    best
}

fn cases(model: &Model, control: &Control) -> Outcome<Vec<Case>> {
    let mut timed = Vec::new();
    for row in 0..model.measurements.len() {
        let (then, seen) = validation::conditions(model, row)?;
        if seen.iter().any(|(metric, _)| metric.is_tail()) {
            timed.push((then, seen));
        }
    }
    let mut cases = Vec::new();
    for (then, seen) in spread(&timed, MAX_LOADS) {
        let network = then.compile()?;
        let Some(solution) = solve(&network, control) else {
            control.check()?;
            continue;
        };
        let observed = |&(metric, measured): &(Metric, f64)| {
            let Metric::Workload(w, WorkloadResult::Percentile(_)) = metric else {
                return None;
            };
            let mean = Metric::Workload(w, WorkloadResult::ResponseTime);
            let seen = seen.iter().find(|(own, time)| *own == mean && *time > 0.0);
            (solution.workloads[w].response_time > 0.0 && measured > 0.0).then_some(Observed {
                metric,
                measured,
                mean: (mean, seen.map(|(_, time)| *time)),
            })
        };
        let observed: Vec<_> = seen.iter().filter_map(observed).collect();
        if !observed.is_empty() {
            cases.push(Case {
                observed,
                network,
                solution,
            });
        }
    }
    Ok(cases)
}

/// The simplest choice that the percentiles do not speak against.
fn choose(cases: &[Case], control: &Control) -> Outcome<Choice> {
    let network = &cases[0].network;
    let delays = network
        .stations
        .iter()
        .filter(|station| station.is_delay())
        .count();
    let has_queues = delays < network.stations.len();
    let misfit = |choice: Choice| choice.misfit(cases, control);
    let alike = |cv: f64, in_turn: bool| Choice {
        at_queues: cv,
        at_delays: cv,
        in_turn,
    };
    let mut best = misfit(Choice::USUAL);
    let consider = |best: &mut Misfit, rival: Misfit, share: f64| {
        // What the means miss anyway would hide what a choice gains.
        let worse_mean = (rival.mean - best.mean).max(0.0);
        let gain = if rival.choice.in_turn {
            (best.mean - rival.mean).max(0.0)
        } else {
            0.0
        };
        if best.spread > GOOD_ENOUGH && rival.spread + worse_mean - gain < share * best.spread {
            *best = rival;
        }
        control.check()
    };
    let shared = descend(1.0, |cv| misfit(alike(cv, false)));
    consider(&mut best, shared, WORTH_IT)?;
    let has_servers = (network.stations.iter()).all(|station| !station.service.is_speedup());
    let usual_in_turn = alike(1.0, true).apply(network);
    if has_queues && has_servers && solver::has_product_form(&usual_in_turn) {
        let in_turn = descend(shared.choice.at_queues, |cv| misfit(alike(cv, true)));
        consider(&mut best, in_turn, WORTH_SERVING_IN_TURN)?;
    }
    let pairs = network.stations.len() * network.classes.len();
    if has_queues && delays > 0 && pairs <= MAX_PAIRS_APART {
        let from = best.choice;
        let of_delays = descend(from.at_delays, |at_delays| {
            misfit(Choice { at_delays, ..from })
        });
        let from = of_delays.choice;
        let apart = descend(from.at_queues, |at_queues| {
            misfit(Choice { at_queues, ..from })
        });
        consider(&mut best, apart, WORTH_IT)?;
    }
    Ok(best.choice)
}

/// Returns the root mean square of the logarithms by which the model misses the measured
/// percentile that it follows worst, if there is any.
pub(super) fn fit(fit: &mut Fit, control: &Control) -> Outcome<Option<f64>> {
    let cases = cases(&fit.model, control)?;
    if cases.is_empty() {
        return Ok(None);
    }
    let choice = choose(&cases, control)?;
    let mut in_turn = Vec::new();
    for k in 0..fit.model.centers.len() {
        let is_delay = fit.model.centers[k].kind == Kind::Delay;
        let cv = if is_delay {
            choice.at_delays
        } else {
            choice.at_queues
        };
        if cv != 1.0 {
            let parameter = Parameter::Center(k, CenterField::Cv);
            fit.model.set(parameter, &Literal::Number(cv))?;
            fit.estimate(parameter.name(&fit.model), cv, Dimension::Ratio, None);
        }
        if choice.in_turn && !is_delay {
            fit.model.set(
                Parameter::Center(k, CenterField::Discipline),
                &Literal::text(Discipline::Fcfs.name()),
            )?;
            in_turn.push(fit.model.centers[k].name.clone());
        }
    }
    let finding = match choice {
        Choice::USUAL => "The measured percentiles leave each cv at 1.".into(),
        Choice { in_turn: true, .. } => format!(
            "The measured percentiles fit best if requests are served in turn at {}.",
            list(in_turn)
        ),
        Choice { in_turn: false, .. } => {
            "The measured percentiles set how much service times vary (cv).".into()
        }
    };
    let misses = choice.misses(&cases, control);
    let miss = super::mean(misses.iter().map(|miss| (miss.of_spread() - 1.0).abs()));
    let text = format!(
        "{finding} Even with the right mean, the model's percentiles would be about {} off.",
        percent(miss)
    );
    if miss > MUCH {
        fit.warnings
            .push(format!("{text} Take its percentiles as rough."));
    } else {
        fit.notes.push(text);
    }
    let of_result = |miss: &Miss| {
        let same = misses.iter().filter(|other| other.metric == miss.metric);
        root_mean_square(same.map(|other| other.percentile))
    };
    Ok(misses.iter().map(of_result).reduce(f64::max))
}

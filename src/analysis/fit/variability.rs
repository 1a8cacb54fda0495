//! Sets the centers' `cv`, and perhaps their discipline, so that the measured percentiles come out.
//!
//! Only changes that leave the means as they were fitted are tried. Each percentile counts as a
//! multiple of its mean, so that a miss in the mean is not made up for with variability.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Fit, spread};
use crate::{
    analysis::{Engine, Outcome, validation},
    model::{
        CenterField, Dimension, Discipline, Kind, Literal, Metric, Model, Network, Parameter,
        WorkloadResult, figures::percent, list,
    },
    solver::{self, Control, Solution, percentiles},
};

const CVS: [f64; 13] = [
    1.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.3, 1.6, 2.0, 3.0, 4.0,
];
const MOST_LOADS: usize = 8;
/// With more pairs of a workload and a center, all centers get one `cv`.
const MOST_PAIRS_APART: usize = 10;
/// A choice with more to it must bring the misfit down to this share.
const WORTH_IT: f64 = 0.8;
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
    /// The model's mean over the measured one.
    scale: f64,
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

    /// The model's percentiles over the measured ones, were the means the same.
    fn ratios(self, cases: &[Case]) -> Vec<f64> {
        let mut ratios = Vec::new();
        for case in cases {
            let mut solution = case.solution.clone();
            percentiles::attach(&self.apply(&case.network), &mut solution);
            let ratio = |each: &Observed| {
                solution.value(each.metric).unwrap_or(0.0) / each.scale / each.measured
            };
            ratios.extend(case.observed.iter().map(ratio));
        }
        ratios
    }

    /// The root mean square of the logarithms.
    fn misfit(self, cases: &[Case]) -> f64 {
        super::mean(
            self.ratios(cases)
                .iter()
                .map(|ratio| ratio.max(1e-3).ln().powi(2)),
        )
        .sqrt()
    }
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
    for (then, seen) in spread(&timed, MOST_LOADS) {
        let network = then.compile()?;
        let Ok(solution) = Engine::default()
            .hurried(0.02)
            .solve_network(&network, &control.part())
        else {
            control.check()?;
            continue;
        };
        let observed = |&(metric, measured): &(Metric, f64)| {
            let Metric::Workload(w, WorkloadResult::Percentile(_)) = metric else {
                return None;
            };
            let (_, mean) = seen
                .iter()
                .find(|(own, _)| *own == Metric::Workload(w, WorkloadResult::ResponseTime))?;
            let scale = solution.workloads[w].response_time / mean;
            (scale.is_normal() && measured > 0.0).then_some(Observed {
                metric,
                measured,
                scale,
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
    let alike = CVS.map(|cv| Choice {
        at_queues: cv,
        at_delays: cv,
        in_turn: false,
    });
    let mut families = vec![alike.to_vec()];
    let in_turn = Choice {
        in_turn: true,
        ..Choice::USUAL
    };
    let has_servers = network
        .stations
        .iter()
        .all(|station| !station.service.is_speedup());
    if has_queues && has_servers && solver::departure(&in_turn.apply(network)).is_none() {
        families.push(
            CVS.map(|at_delays| Choice {
                at_delays,
                ..in_turn
            })
            .into(),
        );
    }
    if has_queues
        && delays > 0
        && network.stations.len() * network.classes.len() <= MOST_PAIRS_APART
    {
        families.push(
            alike
                .iter()
                .flat_map(|&each| CVS.map(|at_delays| Choice { at_delays, ..each }))
                .collect(),
        );
    }
    let (mut least, mut chosen) = (Choice::USUAL.misfit(cases), Choice::USUAL);
    for family in families {
        control.check()?;
        let tried: Vec<_> = family
            .into_par_iter()
            .map(|choice| (choice.misfit(cases), choice))
            .collect();
        let best = tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(best) =
            best.filter(|(misfit, _)| least > GOOD_ENOUGH && *misfit < WORTH_IT * least)
        {
            (least, chosen) = best;
        }
    }
    Ok(chosen)
}

/// Returns whether the model's measurements have any percentiles to go by.
pub(super) fn fit(fit: &mut Fit, control: &Control) -> Outcome<bool> {
    let cases = cases(&fit.model, control)?;
    if cases.is_empty() {
        return Ok(false);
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
    let miss = super::mean(
        choice
            .ratios(&cases)
            .iter()
            .map(|ratio| (ratio - 1.0).abs()),
    );
    let text = format!(
        "{finding} As multiples of the mean, the model's are about {} off them.",
        percent(miss)
    );
    if miss > MUCH {
        fit.warnings
            .push(format!("{text} Take its percentiles as rough."));
    } else {
        fit.notes.push(text);
    }
    Ok(true)
}

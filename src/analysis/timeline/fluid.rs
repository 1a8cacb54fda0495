//! The timeline without chance: steady states while the system keeps up, and otherwise a backlog
//! at each workload's bottleneck that grows by what comes in beyond its capacity.
//!
//! Assumes: a steady state is reached at once, and a retry comes without delay.
//! Costs: a few dozen quick solves, however long the profile and however heavy the traffic.

use std::collections::VecDeque;

use super::{Figures, Point, Recovery, bottleneck::Bottleneck, schedule::Schedule};
use crate::{
    analysis::{
        Evaluator, Outcome,
        evaluator::{Checks, Series},
    },
    model::{Arrivals, Caller, Class},
    solver::{self, Control, Solution, SolveError},
};

/// Other levels of traffic get their steady state from the nearest two of these.
const MAX_SOLVED: usize = 32;
/// Of those, this many are verified.
const MAX_VERIFIED: usize = 3;
const STEPS_PER_BIN: usize = 16;
/// A steady state that fails this much more or less is another state than the fluid's.
const SAME_STATE: f64 = 0.25;

pub struct Flow {
    pub points: Vec<Point>,
    pub recovery: Recovery,
    /// Roughly what a simulation of it would have.
    pub events: f64,
    /// At the usual traffic.
    pub usual: Figures,
    pub is_usually_steady: bool,
}

fn figures_of(solution: &Solution) -> Vec<Figures> {
    let of = |workload: &solver::WorkloadSolution| Figures {
        offered: workload.offered,
        throughput: workload.throughput,
        failures: workload.offered * workload.failed,
        time: workload.throughput * workload.response_time,
        in_system: workload.in_system(),
    };
    solution.workloads.iter().map(of).collect()
}

fn total(figures: impl Iterator<Item = Figures>) -> Figures {
    figures.fold(Figures::default(), |sum, each| sum.plus(1.0, each))
}

/// By level; `None` where there is none.
fn steady_states(
    schedule: &Schedule,
    evaluator: &Evaluator,
    control: &Control,
) -> Outcome<Vec<Option<Vec<Figures>>>> {
    let levels = &schedule.levels;
    let mut picked: Vec<_> = (0..levels.len())
        .step_by(levels.len().div_ceil(MAX_SOLVED))
        .collect();
    picked.extend([levels.len() - 1, schedule.usual]);
    picked.sort_unstable();
    picked.dedup();
    let networks: Vec<_> = picked
        .iter()
        .map(|&level| schedule.network_at(level))
        .collect();
    let xs: Vec<_> = picked.iter().map(|&level| levels[level].factor).collect();
    let series = Series {
        xs: &xs,
        networks: &networks,
        current: None,
    };
    let checks = Checks {
        most: MAX_VERIFIED,
        present: None,
        tails: &[],
    };
    let solved = evaluator.solve_series(series, checks, &control.part(), |_, solution| {
        figures_of(&solution)
    });
    control.check()?;
    let state = |level: usize| -> Result<Vec<Figures>, SolveError> {
        let above = picked.partition_point(|&other| other < level);
        if picked[above] == level {
            return solved[above].clone();
        }
        let [low, high] = [above - 1, above].map(|at| levels[picked[at]].factor);
        let share = (levels[level].factor - low) / (high - low);
        let pairs = solved[above - 1]
            .clone()?
            .into_iter()
            .zip(solved[above].clone()?);
        Ok(pairs
            .map(|(low, high)| Figures::default().plus(1.0 - share, low).plus(share, high))
            .collect())
    };
    Ok((0..levels.len()).map(|level| state(level).ok()).collect())
}

/// One bottleneck's backlog as time goes by.
struct Backlog<'a> {
    neck: Bottleneck<'a>,
    wait: f64,
    /// Of those who are in it: when they will be through, and what they will have waited.
    exits: VecDeque<[f64; 2]>,
    /// By member: its attempts among those served in a second of the whole capacity.
    mix: Vec<f64>,
}

/// The traffic for a while, and the steady state that it has, if any.
#[derive(Clone, Copy)]
struct Load<'a> {
    arrivals: &'a [Arrivals],
    steady: Option<&'a [Figures]>,
}

/// By class, at one moment.
struct Moment {
    now: f64,
    figures: Vec<Figures>,
    /// Attempts per second: made, and served.
    attempts: Vec<f64>,
    served: Vec<f64>,
}

impl Backlog<'_> {
    /// Moves on by `time`, and brings its members' part of `moment` up to date.
    fn step(&mut self, load: Load, time: f64, moment: &mut Moment) {
        let spare = self.neck.spare;
        self.neck.make_way(&moment.served);
        let neck = &self.neck;
        self.wait = (self.wait * spare / neck.spare).min(neck.longest);
        let of_members = |state: &[Figures]| total(neck.members.iter().map(|&c| state[c]));
        // Chance alone starts a storm where there is no healthy state.
        if load
            .steady
            .is_some_and(|state| of_members(state).failed() > 0.5)
        {
            let callers = neck.members.iter().map(|&c| neck.classes[c].caller);
            let timeouts = callers
                .filter(Caller::can_storm)
                .filter_map(|caller| caller.timeout);
            self.wait = timeouts.fold(self.wait, f64::max).min(neck.longest);
        }
        let (wait, is_at_rest) = neck.after(load.arrivals, self.wait, time);
        let mean_wait = std::mem::replace(&mut self.wait, wait).midpoint(wait);
        self.exits.push_back([moment.now + wait, wait]);
        while self.exits.front().is_some_and(|exit| exit[0] < moment.now) {
            self.exits.pop_front();
        }
        let waited = self.exits.front().map_or(wait, |exit| exit[1]);
        let reactions = neck.reactions(load.arrivals, wait);
        let members = || neck.members.iter().copied().zip(&reactions);
        let work: f64 = members()
            .map(|(c, each)| each.admitted * neck.weight(c) * neck.spare)
            .sum();
        if work > 0.0 {
            self.mix = reactions.iter().map(|each| each.admitted / work).collect();
        }
        for ((c, reaction), mix) in members().zip(&self.mix) {
            let (served, late, waited, waiting) = match mean_wait > 0.0 && neck.weight(c) > 0.0 {
                true => (mix * neck.spare, neck.late(c, waited), waited, mean_wait),
                false => (reaction.admitted, reaction.late, 0.0, 0.0),
            };
            let timeout = neck.classes[c].caller.timeout.unwrap_or(f64::INFINITY);
            moment.attempts[c] = reaction.attempts;
            moment.served[c] = served;
            moment.figures[c] = Figures {
                offered: reaction.offered,
                throughput: served * (1.0 - late),
                failures: reaction.offered * reaction.failed,
                time: served * (1.0 - late) * (neck.bases[c] + waited).min(timeout),
                in_system: served * (neck.bases[c] + waiting),
            };
        }
        let own = of_members(&moment.figures).failed();
        let is_this_state = |state: &&[Figures]| {
            is_at_rest && (wait == 0.0 || (of_members(state).failed() - own).abs() < SAME_STATE)
        };
        if let Some(state) = load.steady.filter(is_this_state) {
            neck.members
                .iter()
                .for_each(|&c| moment.figures[c] = state[c]);
        }
    }

    /// The seconds until it is down to `calm`, at its present pace.
    fn draining(&self, load: Load, calm: f64) -> f64 {
        match -self.neck.drift(load.arrivals, self.wait, 1.0) {
            _ if self.wait <= calm => 0.0,
            pace if pace > 1e-6 => (self.wait - calm) / pace,
            _ => f64::INFINITY,
        }
    }
}

struct System<'a> {
    backlogs: Vec<Backlog<'a>>,
    moment: Moment,
}

impl System<'_> {
    fn step(&mut self, load: Load, time: f64) {
        self.moment.now += time;
        for backlog in &mut self.backlogs {
            backlog.step(load, time, &mut self.moment);
        }
    }

    /// To where the backlogs of a long-standing load rest. Without a steady state they start empty.
    fn settle(&mut self, load: Load) {
        self.backlogs
            .iter_mut()
            .for_each(|backlog| backlog.wait = 0.0);
        let mut time = self.backlogs[0]
            .neck
            .bases
            .iter()
            .copied()
            .fold(1e-9, f64::max);
        for _ in 0..if load.steady.is_some() { 200 } else { 1 } {
            self.step(load, time);
            time *= 1.2;
        }
        self.moment.now = 0.0;
        self.backlogs
            .iter_mut()
            .for_each(|backlog| backlog.exits.clear());
    }
}

/// `evaluator` finds the steady states.
pub fn follow(schedule: &Schedule, evaluator: &Evaluator, control: &Control) -> Outcome<Flow> {
    let (network, classes) = (&schedule.network, schedule.network.classes.len());
    let steady = steady_states(schedule, evaluator, control)?;
    let load = |level: usize| Load {
        arrivals: &schedule.levels[level].arrivals,
        steady: steady[level].as_deref(),
    };
    let peak = schedule.network_at(schedule.levels.len() - 1);
    let backlog = |neck| Backlog {
        neck,
        wait: 0.0,
        exits: VecDeque::new(),
        mix: vec![0.0; classes],
    };
    let mut system = System {
        backlogs: Bottleneck::all(network, &peak, control)?
            .into_iter()
            .map(backlog)
            .collect(),
        moment: Moment {
            now: 0.0,
            figures: vec![Figures::default(); classes],
            attempts: vec![0.0; classes],
            served: vec![0.0; classes],
        },
    };
    system.settle(load(schedule.usual));
    let usual = total(system.moment.figures.iter().copied());
    let calm: Vec<_> = system
        .backlogs
        .iter()
        .map(|backlog| 1.05 * backlog.wait)
        .collect();
    let draining = |system: &System, load: Load| {
        let each = system.backlogs.iter().zip(&calm);
        each.map(|(backlog, &calm)| backlog.draining(load, calm))
            .fold(0.0, f64::max)
    };
    system.settle(load(schedule.initial));
    let events_of = |class: &Class| {
        1.0 + class.visits.iter().sum::<f64>() + f64::from(class.caller.timeout.is_some())
    };
    let events_each: Vec<_> = network.classes.iter().map(events_of).collect();
    let (mut points, mut events, mut recovered) = (Vec::new(), 0.0, None);
    for (index, bin) in schedule.bins.iter().enumerate() {
        control.check()?;
        let mut sums = vec![Figures::default(); classes];
        let time = bin.length / STEPS_PER_BIN as f64;
        for _ in 0..STEPS_PER_BIN {
            let watched = schedule
                .calm_from
                .filter(|&from| index >= from && recovered.is_none());
            let left = watched.map(|from| {
                system.moment.now - schedule.start_of(from)
                    + draining(&system, load(bin.level)).min(time)
            });
            system.step(load(bin.level), time);
            if left.is_some() && draining(&system, load(bin.level)) == 0.0 {
                recovered = left.map(|left| if left < 1e-6 * time { 0.0 } else { left });
            }
            for (sum, &part) in sums.iter_mut().zip(&system.moment.figures) {
                *sum = sum.plus((STEPS_PER_BIN as f64).recip(), part);
            }
            events += time
                * system
                    .moment
                    .attempts
                    .iter()
                    .zip(&events_each)
                    .map(|(rate, each)| rate * each)
                    .sum::<f64>();
        }
        points.push(bin.point(sums));
    }
    let is_stuck = network.can_storm() && draining(&system, load(schedule.usual)).is_infinite();
    let recovery = match (schedule.calm_from, recovered) {
        (None, _) => Recovery::NotNeeded,
        (_, Some(time)) => Recovery::After(time),
        (Some(from), None) if from < schedule.bins.len() && is_stuck => Recovery::Never,
        (Some(_), None) => Recovery::Pending,
    };
    Ok(Flow {
        points,
        recovery,
        events,
        usual,
        is_usually_steady: steady[schedule.usual].is_some(),
    })
}

//! The timeline without chance: steady states while the system keeps up, and otherwise one backlog
//! at the bottleneck that grows by what comes in beyond its capacity.
//!
//! Assumes: a steady state is reached at once, and a retry comes without delay.
//! Costs: a few dozen quick solves, however long the profile and however heavy the traffic.

use std::collections::VecDeque;

use super::{Figures, Point, Recovery, schedule::Schedule};
use crate::{
    analysis::Outcome,
    model::{Admission, Arrivals, Class, Discipline, Network},
    solver::{self, Choice, Control, Options, Solution, SolveError},
};

/// Other levels of traffic get their steady state from the nearest two of these.
const MOST_SOLVED: usize = 32;
const SECONDS_TO_SOLVE: f64 = 0.02;
const STEPS_PER_BIN: usize = 16;
const HALVINGS: usize = 24;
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

/// Where the backlog forms.
struct Bottleneck<'a> {
    classes: &'a [Class],
    /// By class: the seconds of its whole capacity that an attempt takes, and an attempt's time
    /// without waiting.
    weights: Vec<f64>,
    bases: Vec<f64>,
    /// The longest wait that its limits allow.
    longest: f64,
    patience: f64,
    shares: bool,
}

/// What one class does while the backlog is some seconds long.
#[derive(Clone, Copy, Default)]
struct Reaction {
    offered: f64,
    /// Attempts per second, and those of them that will be served.
    attempts: f64,
    admitted: f64,
    late: f64,
    failed: f64,
}

impl<'a> Bottleneck<'a> {
    /// At the mix of the traffic's peak.
    fn of(network: &'a Network, peak: &Network, control: &Control) -> Outcome<Self> {
        let bases: Vec<f64> = network
            .classes
            .iter()
            .map(|class| class.demands.iter().sum())
            .collect();
        let rate = |(class, base): (&Class, &f64)| {
            class.rate() + class.users() as f64 / (class.think() + base).max(1e-30)
        };
        let rates: Vec<_> = peak.classes.iter().zip(&bases).map(rate).collect();
        let plain = network.plain();
        let at_station = |k: usize| -> Vec<_> {
            let capacity = Some(plain.sustained_capacity(k)).filter(|&capacity| capacity > 0.0);
            let capacity = capacity.unwrap_or(plain.stations[k].capacity());
            network
                .classes
                .iter()
                .map(|class| class.demands[k] / capacity)
                .collect()
        };
        let load = |weights: &[f64]| {
            weights
                .iter()
                .zip(&rates)
                .map(|(weight, rate)| weight * rate)
                .sum::<f64>()
        };
        let loads: Vec<_> = (0..network.stations.len())
            .map(|k| load(&at_station(k)))
            .collect();
        let mut station = (0..loads.len())
            .max_by(|&a, &b| loads[a].total_cmp(&loads[b]))
            .unwrap_or(0);
        let (mut weights, mut most) = (at_station(station), loads[station]);
        for (pool, share) in network
            .pools
            .iter()
            .zip(solver::pool_shares(&plain, &rates, control)?)
        {
            if share > most {
                let held: Vec<f64> = (network.classes.iter())
                    .map(|class| pool.stations.iter().map(|&k| class.demands[k]).sum())
                    .collect();
                weights = held.iter().map(|time| time * share / load(&held)).collect();
                (station, most) = (pool.stations[0], share);
            }
        }
        let visiting: f64 = rates
            .iter()
            .zip(&weights)
            .filter(|(_, weight)| **weight > 0.0)
            .map(|(rate, _)| rate)
            .sum();
        let (admission, copies) = admission_at(network, station);
        let queued = admission
            .queue_limit
            .map(|limit| limit as f64 * f64::from(copies) * most / visiting);
        Ok(Self {
            classes: &network.classes,
            weights,
            bases,
            longest: queued
                .into_iter()
                .chain(admission.max_wait)
                .fold(f64::INFINITY, f64::min),
            patience: admission.patience.unwrap_or(f64::INFINITY),
            shares: network.stations[station].discipline == Discipline::Ps
                && !network.pools.iter().any(|pool| pool.covers(station)),
        })
    }

    fn late(&self, c: usize, wait: f64) -> f64 {
        let (base, wait) = (
            self.bases[c],
            if self.weights[c] > 0.0 { wait } else { 0.0 },
        );
        self.classes[c]
            .caller
            .timeout
            .map_or(0.0, |timeout| match self.shares {
                true => (-timeout / (base + wait)).exp(),
                false => (-(timeout - wait).max(0.0) / base.max(f64::MIN_POSITIVE)).exp(),
            })
    }

    /// `room` is the share of the attempts that a full queue has room for.
    fn reaction(&self, c: usize, arrivals: Arrivals, wait: f64, room: f64) -> Reaction {
        let caller = self.classes[c].caller;
        let (wait, room) = if self.weights[c] > 0.0 {
            (wait, room)
        } else {
            (0.0, 1.0)
        };
        let served = room
            * if wait > 0.0 {
                (-wait / self.patience).exp()
            } else {
                1.0
            };
        let late = self.late(c, wait);
        let fails = 1.0 - served * (1.0 - late);
        let chances =
            || (0..=caller.retries).map(|failures| (failures, fails.powi(failures as i32)));
        let attempts: f64 = chances().map(|(_, chance)| chance).sum();
        let offered = match arrivals {
            Arrivals::Open { rate } => rate,
            Arrivals::Closed { users, think } => {
                let each =
                    served * (self.bases[c] + wait).min(caller.timeout.unwrap_or(f64::INFINITY));
                let pauses: f64 = chances()
                    .skip(1)
                    .map(|(failures, chance)| chance * caller.pause_after(failures))
                    .sum();
                users as f64 / (think + attempts * each + pauses).max(1e-30)
            }
        };
        Reaction {
            offered,
            attempts: offered * attempts,
            admitted: offered * attempts * served,
            late,
            failed: fails.powi(caller.retries as i32 + 1),
        }
    }

    /// The seconds by which the backlog grows each second.
    fn drift(&self, arrivals: &[Arrivals], wait: f64, room: f64) -> f64 {
        let work = |(c, &arrivals): (usize, &Arrivals)| {
            self.weights[c] * self.reaction(c, arrivals, wait, room).admitted
        };
        arrivals.iter().enumerate().map(work).sum::<f64>() - 1.0
    }

    /// The backlog after `time`, and whether it has come to rest. It does not pass a resting point.
    fn after(&self, arrivals: &[Arrivals], wait: f64, time: f64) -> (f64, bool) {
        let drift = self.drift(arrivals, wait, 1.0);
        let next = (wait + drift * time).clamp(0.0, self.longest);
        if next == wait {
            (wait, true)
        } else if self.drift(arrivals, next, 1.0) * drift < 0.0 {
            let rest = halve(wait, next, |at| self.drift(arrivals, at, 1.0) * drift > 0.0);
            (rest, (rest - wait).abs() < 0.01 * rest)
        } else {
            (next, (next - wait).abs() < 1e-6 * wait)
        }
    }

    fn reactions(&self, arrivals: &[Arrivals], wait: f64) -> Vec<Reaction> {
        let is_full = wait >= self.longest && self.drift(arrivals, wait, 1.0) > 0.0;
        let room = if is_full {
            halve(0.0, 1.0, |room| self.drift(arrivals, wait, room) < 0.0)
        } else {
            1.0
        };
        arrivals
            .iter()
            .enumerate()
            .map(|(c, &arrivals)| self.reaction(c, arrivals, wait, room))
            .collect()
    }
}

/// That of `station`, or else of the innermost pool around it that has any, with its copies.
fn admission_at(network: &Network, station: usize) -> (Admission, u32) {
    let own = &network.stations[station];
    let pools = network
        .pools_outermost_first()
        .into_iter()
        .rev()
        .map(|pool| &network.pools[pool]);
    let around = pools
        .filter(|pool| pool.covers(station))
        .map(|pool| (pool.admission, pool.copies()));
    let mut all = [(own.admission, own.copies)].into_iter().chain(around);
    all.find(|(admission, _)| admission.sheds())
        .unwrap_or_default()
}

/// Where `holds` stops holding, between `from` and `to`.
fn halve(mut from: f64, mut to: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVINGS {
        let middle = from.midpoint(to);
        if holds(middle) {
            from = middle
        } else {
            to = middle
        }
    }
    from.midpoint(to)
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

fn total(figures: &[Figures]) -> Figures {
    figures
        .iter()
        .fold(Figures::default(), |sum, &each| sum.plus(1.0, each))
}

/// By level; `None` where there is none.
fn steady_states(schedule: &Schedule, control: &Control) -> Outcome<Vec<Option<Vec<Figures>>>> {
    let levels = &schedule.levels;
    let mut picked: Vec<_> = (0..levels.len())
        .step_by(levels.len().div_ceil(MOST_SOLVED))
        .collect();
    picked.extend([levels.len() - 1, schedule.usual]);
    picked.sort_unstable();
    picked.dedup();
    let networks: Vec<_> = picked
        .iter()
        .map(|&level| schedule.network_at(level))
        .collect();
    let options = Options::new(Choice::Auto, SECONDS_TO_SOLVE);
    let solved = solver::solve_all(&networks, &options, &control.part(), |_, solution| {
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

/// The backlog as time goes by.
struct Backlog<'a> {
    bottleneck: Bottleneck<'a>,
    now: f64,
    wait: f64,
    /// Of those who are in it: when they will be through, and what they will have waited.
    exits: VecDeque<[f64; 2]>,
    /// By class: attempts served per second while it lasts.
    mix: Vec<f64>,
}

impl Backlog<'_> {
    /// Moves on by `time`. Returns each class's figures, and its attempts per second.
    fn step(
        &mut self,
        arrivals: &[Arrivals],
        steady: Option<&Vec<Figures>>,
        time: f64,
    ) -> (Vec<Figures>, Vec<f64>) {
        let neck = &self.bottleneck;
        // Chance alone starts a storm where there is no healthy state.
        let is_doomed = steady.is_none_or(|state| total(state).failed() > 0.5);
        for class in neck
            .classes
            .iter()
            .filter(|class| is_doomed && class.caller.can_storm())
        {
            self.wait = self
                .wait
                .max(class.caller.timeout.unwrap_or(0.0).min(neck.longest));
        }
        let (wait, is_at_rest) = neck.after(arrivals, self.wait, time);
        let is_backed_up = self.wait > 0.0 || wait > 0.0;
        let usual_wait = self.wait.midpoint(wait);
        self.now += time;
        self.wait = wait;
        self.exits.push_back([self.now + wait, wait]);
        while self.exits.front().is_some_and(|exit| exit[0] < self.now) {
            self.exits.pop_front();
        }
        let waited = self.exits.front().map_or(wait, |exit| exit[1]);
        let reactions = neck.reactions(arrivals, wait);
        let work: f64 = reactions
            .iter()
            .zip(&neck.weights)
            .map(|(each, weight)| each.admitted * weight)
            .sum();
        if work > 0.0 {
            self.mix = reactions.iter().map(|each| each.admitted / work).collect();
        }
        let of_class = |(c, reaction): (usize, &Reaction)| {
            let is_queued = is_backed_up && neck.weights[c] > 0.0;
            let throughput = if is_queued {
                self.mix[c] * (1.0 - neck.late(c, waited))
            } else {
                reaction.admitted * (1.0 - reaction.late)
            };
            let response = neck.bases[c] + if is_queued { waited } else { 0.0 };
            Figures {
                offered: reaction.offered,
                throughput,
                failures: reaction.offered * reaction.failed,
                time: throughput
                    * response.min(neck.classes[c].caller.timeout.unwrap_or(f64::INFINITY)),
                in_system: if is_queued {
                    self.mix[c] * (neck.bases[c] + usual_wait)
                } else {
                    reaction.admitted * neck.bases[c]
                },
            }
        };
        let own: Vec<_> = reactions.iter().enumerate().map(of_class).collect();
        let is_this_state = |state: &&Vec<Figures>| {
            is_at_rest
                && (wait == 0.0
                    || (total(state).failed() - total(&own).failed()).abs() < SAME_STATE)
        };
        let figures = steady.filter(is_this_state).cloned().unwrap_or(own);
        (
            figures,
            reactions.iter().map(|each| each.attempts).collect(),
        )
    }

    /// Where the backlog of a long-standing traffic rests. Without a steady state it starts empty.
    fn settle(&mut self, arrivals: &[Arrivals], steady: Option<&Vec<Figures>>) -> Figures {
        self.wait = 0.0;
        let mut time = self.bottleneck.bases.iter().copied().fold(1e-9, f64::max);
        let mut figures = self.step(arrivals, steady, time).0;
        for _ in (0..200).filter(|_| steady.is_some()) {
            time *= 1.2;
            figures = self.step(arrivals, steady, time).0;
        }
        self.now = 0.0;
        self.exits.clear();
        total(&figures)
    }
}

pub fn follow(schedule: &Schedule, control: &Control) -> Outcome<Flow> {
    let network = &schedule.network;
    let steady = steady_states(schedule, control)?;
    let peak = schedule.network_at(schedule.levels.len() - 1);
    let mut backlog = Backlog {
        bottleneck: Bottleneck::of(network, &peak, control)?,
        now: 0.0,
        wait: 0.0,
        exits: VecDeque::new(),
        mix: vec![0.0; network.classes.len()],
    };
    let at = |level: usize| (&schedule.levels[level].arrivals[..], steady[level].as_ref());
    let usual = backlog.settle(at(schedule.usual).0, at(schedule.usual).1);
    let calm = 1.05 * backlog.wait;
    backlog.settle(at(schedule.initial).0, at(schedule.initial).1);
    let events_of = |class: &Class| {
        1.0 + class.visits.iter().sum::<f64>() + f64::from(class.caller.timeout.is_some())
    };
    let events_each: Vec<_> = network.classes.iter().map(events_of).collect();
    let (mut points, mut events, mut recovered) = (Vec::new(), 0.0, None);
    for (index, bin) in schedule.bins.iter().enumerate() {
        control.check()?;
        let mut sums = vec![Figures::default(); network.classes.len()];
        let (time, (arrivals, state)) = (bin.length / STEPS_PER_BIN as f64, at(bin.level));
        for _ in 0..STEPS_PER_BIN {
            let Backlog { now, wait, .. } = backlog;
            let (figures, attempts) = backlog.step(arrivals, state, time);
            for (sum, part) in sums.iter_mut().zip(figures) {
                *sum = sum.plus((STEPS_PER_BIN as f64).recip(), part);
            }
            events += time
                * attempts
                    .iter()
                    .zip(&events_each)
                    .map(|(rate, each)| rate * each)
                    .sum::<f64>();
            if let Some(from) = schedule
                .calm_from
                .filter(|&from| index >= from && recovered.is_none() && backlog.wait <= calm)
            {
                let draining = (wait - calm) / -backlog.bottleneck.drift(arrivals, wait, 1.0);
                let within = if wait > calm {
                    draining.clamp(0.0, time)
                } else {
                    0.0
                };
                recovered = Some((now + within - schedule.start_of(from)).max(0.0));
            }
        }
        points.push(bin.point(sums));
    }
    let (arrivals, _) = at(schedule.usual);
    let stays = backlog
        .bottleneck
        .after(arrivals, backlog.wait, 1e-3 * backlog.wait)
        .0
        >= backlog.wait * (1.0 - 1e-6);
    let recovery = match (schedule.calm_from, recovered) {
        (None, _) => Recovery::NotNeeded,
        (_, Some(time)) => Recovery::After(time),
        (Some(from), None) if from < schedule.bins.len() && stays && network.can_storm() => {
            Recovery::Never
        }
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

//! Where each workload's backlog forms, and what its callers do as that grows.

use crate::solver::numerics::root::Bracket;
use crate::{
    analysis::Outcome,
    model::{Admission, Arrivals, Class, Discipline, Network},
    solver::{self, Control},
};

/// Of a wait or a share at rest: far finer than a chart shows.
const TOLERANCE: f64 = 1e-7;

/// A center or a pool, for the workloads of one rank that it holds back more than any other does.
pub struct Bottleneck<'a> {
    pub classes: &'a [Class],
    pub members: Vec<usize>,
    /// By class: the seconds of its whole capacity that an attempt takes, and an attempt's time
    /// without waiting.
    weights: Vec<f64>,
    pub bases: Vec<f64>,
    /// The other classes that take of its capacity first, and the share that they leave.
    rivals: Vec<usize>,
    pub spare: f64,
    /// The longest wait that its limits allow.
    pub longest: f64,
    patience: f64,
    shares: bool,
}

/// What one class does while the backlog is some seconds long.
#[derive(Clone, Copy, Default)]
pub struct Reaction {
    pub offered: f64,
    /// Attempts per second, and those of them that will be served.
    pub attempts: f64,
    pub admitted: f64,
    pub late: f64,
    pub failed: f64,
}

/// A center, or a pool with one of its centers.
struct Candidate {
    station: usize,
    /// The pool, if operations hold it.
    held: Option<usize>,
    weights: Vec<f64>,
    /// At the traffic's peak.
    load: f64,
}

fn candidates(network: &Network, rates: &[f64], control: &Control) -> Outcome<Vec<Candidate>> {
    let plain = network.without_losses();
    let load = |weights: &[f64]| {
        weights
            .iter()
            .zip(rates)
            .map(|(weight, rate)| weight * rate)
            .sum::<f64>()
    };
    let of_station = |station: usize| {
        let capacity = Some(plain.sustained_capacity(station)).filter(|&capacity| capacity > 0.0);
        let capacity = capacity.unwrap_or(plain.stations[station].capacity());
        let weights: Vec<_> = network
            .classes
            .iter()
            .map(|class| class.demands[station] / capacity)
            .collect();
        Candidate {
            station,
            held: None,
            load: load(&weights),
            weights,
        }
    };
    let mut all: Vec<_> = (0..network.stations.len()).map(of_station).collect();
    let shares = solver::pool_shares(&plain, rates, control)?;
    let shortest = network.graph.shortest();
    for (index, share) in shares
        .into_iter()
        .enumerate()
        .filter(|(_, share)| *share > 0.0)
    {
        let pool = &network.pools[index];
        let held = |class: &Class| {
            let operations = class
                .tree
                .iter()
                .flat_map(|tree| tree.runs.iter().enumerate());
            let holders =
                operations.filter(|(o, _)| network.graph.operations[*o].pool == Some(index));
            holders
                .map(|(o, runs)| runs * shortest[o])
                .chain(pool.stations.iter().map(|&k| class.demands[k]))
                .sum()
        };
        let held: Vec<f64> = network.classes.iter().map(held).collect();
        let per_second = share / load(&held);
        all.push(Candidate {
            station: pool.stations.first().copied().unwrap_or(0),
            held: network.is_held(index).then_some(index),
            weights: held.iter().map(|time| time * per_second).collect(),
            load: share,
        });
    }
    Ok(all)
}

impl<'a> Bottleneck<'a> {
    /// Each class is a member of one, by the mix at the traffic's `peak`.
    pub fn all(network: &'a Network, peak: &Network, control: &Control) -> Outcome<Vec<Self>> {
        let classes = &network.classes;
        let bases: Vec<f64> = classes.iter().map(Class::shortest).collect();
        let rate = |(class, base): (&Class, &f64)| {
            class.rate() + class.users() as f64 / (class.think() + base).max(1e-30)
        };
        let rates: Vec<_> = peak.classes.iter().zip(&bases).map(rate).collect();
        let candidates = candidates(network, &rates, control)?;
        let rank = |at: usize, c: usize| {
            let ranks = network.stations[candidates[at].station].discipline.ranks();
            if ranks { classes[c].priority } else { 0 }
        };
        let mut groups = std::collections::BTreeMap::<_, Vec<usize>>::new();
        for c in 0..classes.len() {
            let used = (0..candidates.len()).filter(|&at| candidates[at].weights[c] > 0.0);
            let at = used
                .max_by(|&a, &b| candidates[a].load.total_cmp(&candidates[b].load))
                .unwrap_or(0);
            groups.entry((at, rank(at, c))).or_default().push(c);
        }
        let bottleneck = |((at, own), members): ((usize, u64), Vec<usize>)| {
            let Candidate {
                station,
                held,
                ref weights,
                load,
            } = candidates[at];
            let visitors = || (0..classes.len()).filter(|&c| weights[c] > 0.0);
            let visiting: f64 = visitors().map(|c| rates[c]).sum();
            let of_pool =
                |pool: usize| (network.pools[pool].admission, network.pools[pool].copies());
            let (admission, copies) = held.map_or_else(|| admission_at(network, station), of_pool);
            let queued = admission
                .queue_limit
                .map(|limit| limit as f64 * f64::from(copies) * load / visiting);
            Self {
                classes,
                rivals: visitors()
                    .filter(|&c| !members.contains(&c) && rank(at, c) >= own)
                    .collect(),
                members,
                weights: weights.clone(),
                bases: bases.clone(),
                spare: 1.0,
                longest: queued
                    .into_iter()
                    .chain(admission.max_wait)
                    .fold(f64::INFINITY, f64::min),
                patience: admission.patience.unwrap_or(f64::INFINITY),
                shares: held.is_none()
                    && network.stations[station].discipline == Discipline::Ps
                    && !network.pools.iter().any(|pool| pool.covers(station)),
            }
        };
        Ok(groups.into_iter().map(bottleneck).collect())
    }

    /// Leaves the rivals their part of it. `served` is each class's attempts per second.
    pub fn make_way(&mut self, served: &[f64]) {
        let taken: f64 = self
            .rivals
            .iter()
            .map(|&c| served[c] * self.weights[c])
            .sum();
        self.spare = (1.0 - taken).max(1e-3);
    }

    /// The seconds of backlog that an attempt of class `c` adds.
    pub fn weight(&self, c: usize) -> f64 {
        self.weights[c] / self.spare
    }

    pub fn late(&self, c: usize, wait: f64) -> f64 {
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
        let probabilities =
            || (0..=caller.retries).map(|failures| (failures, fails.powi(failures as i32)));
        let attempts: f64 = probabilities().map(|(_, probability)| probability).sum();
        let offered = match arrivals {
            Arrivals::Open { rate } => rate,
            Arrivals::Closed { users, think } => {
                let each =
                    served * (self.bases[c] + wait).min(caller.timeout.unwrap_or(f64::INFINITY));
                let pauses: f64 = probabilities()
                    .skip(1)
                    .map(|(failures, probability)| probability * caller.pause_after(failures))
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
    pub fn drift(&self, arrivals: &[Arrivals], wait: f64, room: f64) -> f64 {
        let work = |&c: &usize| self.weight(c) * self.reaction(c, arrivals[c], wait, room).admitted;
        self.members.iter().map(work).sum::<f64>() - 1.0
    }

    /// The backlog after `time`, and whether it has come to rest. It does not pass a resting point.
    pub fn after(&self, arrivals: &[Arrivals], wait: f64, time: f64) -> (f64, bool) {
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

    /// Of each member.
    pub fn reactions(&self, arrivals: &[Arrivals], wait: f64) -> Vec<Reaction> {
        let is_full = wait >= self.longest && self.drift(arrivals, wait, 1.0) > 0.0;
        let room = if is_full {
            halve(0.0, 1.0, |room| self.drift(arrivals, wait, room) < 0.0)
        } else {
            1.0
        };
        self.members
            .iter()
            .map(|&c| self.reaction(c, arrivals[c], wait, room))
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

/// Where `condition` stops holding, between two values.
fn halve(holds: f64, fails: f64, condition: impl Fn(f64) -> bool) -> f64 {
    Bracket { holds, fails }
        .narrowed(TOLERANCE, condition)
        .middle()
}

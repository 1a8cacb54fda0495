//! The model at one value of the parameter, and how it stands to the targets.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
};

use rayon::prelude::*;

use super::{Beyond, Edge, Side};
use crate::{
    analysis::{
        Budget, Evaluator, Outcome, TargetStatus, Verdict,
        evaluator::{CalibrationPoints, NEAR, Probe, Surrogate, Watch},
        limits::{End, fitted},
        tails_of,
    },
    model::{Model, Network, Parameter, Target, WorkloadField, limits, rounded},
    solver::{self, Control, Failed, Solution},
};

/// Without a natural end, a parameter is searched this many times above and below its present
/// value.
const REACH: f64 = 1e9;
/// Likewise for a limit on waiting, whose queue takes long to follow when it is long.
const LIMIT_REACH: f64 = 1e3;
/// A search by simulation is content with this relative width.
const SIMULATED_TOLERANCE: f64 = 0.01;
/// Likewise without product form, where the error of the edge is far larger.
const APPROXIMATE_TOLERANCE: f64 = 2e-4;
/// Likewise where the methods give out. That tells nothing of the system, and each try is slow.
const UNKNOWN_TOLERANCE: f64 = 0.2;
/// The margins of samples that have no solution start at these.
const OVERLOADED: f64 = -2.0;
const UNKNOWN: f64 = f64::MIN;

#[derive(Clone)]
pub struct Sample {
    pub value: f64,
    network: Arc<Network>,
    pub probe: Probe,
    pub met: bool,
    /// Of the target nearest to, or furthest past, its limit: from -1 to 1. In overload it is
    /// lower, the more so the worse that is, and lowest where nothing is known.
    pub margin: f64,
    pub tightest: usize,
}

pub struct Prober<'a> {
    model: &'a Model,
    network: Network,
    pub parameter: Parameter,
    pub targets: &'a [Target],
    pub surrogate: Surrogate<CalibrationPoints>,
    pub control: Control,
    pub whole: bool,
    pub ends: (f64, f64),
    /// The relative width at which the edge counts as found.
    pub tolerance: f64,

    /// Values at which a verification found an overload that the quick solver does not see.
    overloads: Vec<f64>,
    /// The value above which requests may fail, by a fitted model's test.
    most_unfailed: Option<f64>,
    /// The value from which a simulation overloads, with its error.
    flooded: Option<(f64, f64)>,
    probes: AtomicU32,
    /// Whether a walk has ended because the load is nearly all shed.
    pub has_shed_all: AtomicBool,
    open_end: Mutex<Vec<Sample>>,
}

impl<'a> Prober<'a> {
    pub fn new(
        model: &'a Model,
        parameter: Parameter,
        current: f64,
        targets: &'a [Target],
        evaluator: &Evaluator,
        control: &Control,
    ) -> Outcome<Self> {
        let corrections = CalibrationPoints::new(&tails_of(targets));
        Ok(Self {
            model,
            network: model.compile()?,
            parameter,
            targets,
            tolerance: if evaluator.options().is_some() {
                1e-9
            } else {
                SIMULATED_TOLERANCE
            },
            surrogate: evaluator.surrogate(
                Budget::ROUGH_PROBE,
                Budget::VERIFICATIONS_IN_A_SEARCH,
                corrections,
            ),
            control: control.clone(),
            whole: parameter.is_whole(),
            ends: ends(model, parameter, current),

            overloads: Vec::new(),
            most_unfailed: fitted::most_users_unfailed(model)
                .filter(|_| parameter == Parameter::intensity(model, 0)),
            flooded: None,
            probes: AtomicU32::new(0),
            has_shed_all: false.into(),
            open_end: Mutex::default(),
        })
    }

    /// Takes over an overload that only a simulation has seen, if the traffic is what is searched.
    pub fn respect(&mut self, end: End, current: f64) {
        if self.parameter == Parameter::Traffic || self.parameter == Parameter::growing(self.model)
        {
            self.flooded = end.error.map(|error| (end.factor * current, error));
        }
    }

    pub fn probe_within(&mut self, budget: Budget, control: Control) {
        self.surrogate.probe_within(budget);
        self.control = control;
        self.probes = AtomicU32::new(0);
    }

    /// The latest walk in the costly direction, if it met the targets all the way.
    pub fn open_end(&self) -> MutexGuard<'_, Vec<Sample>> {
        self.open_end.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the figure of some target is unverified at `sample`.
    pub fn is_unverified(&self, sample: &Sample) -> bool {
        let statuses = sample
            .probe
            .solution()
            .map(|solution| TargetStatus::all(self.targets, solution));
        statuses.iter().flatten().any(TargetStatus::is_unverified)
    }

    /// Whether five servers will do or six has to be decided, however close it is.
    pub fn watch(&self) -> Watch<'_> {
        let watch = Watch::verdict(self.targets);
        let is_counted = self.whole && self.parameter.field().is_resource;
        if is_counted {
            watch
        } else {
            watch.at_an_edge()
        }
    }

    /// Whether each solve keeps all the cores busy by itself.
    pub fn simulates(&self) -> bool {
        self.surrogate.quick().only_simulates()
    }

    /// The share of its value within which an exact solution vouches for an edge.
    pub fn exact_reach(&self) -> f64 {
        if self.whole { 0.0 } else { 1e-3 }
    }

    /// Whether two values are within the share `reach` of each other, and so are the whole users that
    /// they come to.
    pub fn is_near(&self, value: f64, other: f64, reach: f64) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= reach * a;
        let (Ok(here), Ok(there)) = (self.network_at(value), self.network_at(other)) else {
            return false;
        };
        let mut classes = here.classes.iter().zip(&there.classes);
        is_near(value, other) && classes.all(|(a, b)| is_near(a.users() as f64, b.users() as f64))
    }

    /// How narrowly an edge is worth finding between these two.
    pub fn tolerance_between(&self, good: &Sample, bad: &Sample) -> f64 {
        let is_simulated = |sample: &Sample| {
            let method = sample.probe.solution().map(|solution| solution.method);
            let verified = self.surrogate.corrections.nearest(sample.value);
            method == Some(solver::Method::Simulation)
                && verified.is_none_or(|(at, _)| at != sample.value)
        };
        let floor = match good.probe.solution() {
            _ if bad.probe.is_unknown() => UNKNOWN_TOLERANCE,
            _ if is_simulated(good) || is_simulated(bad) => SIMULATED_TOLERANCE,
            Some(solution) if solution.accuracy().basis == solver::Basis::Approximate => 1e-5,
            Some(solution) if !solution.exact => APPROXIMATE_TOLERANCE,
            // A factor on whole users moves in steps, which only trying can find.
            Some(_) if self.parameter.is_factor() && self.network.users() > 0 => 1e-5,
            Some(_) if self.targets.iter().any(|target| target.metric.is_tail()) => 1e-6,
            Some(_) | None => 0.0,
        };
        self.tolerance.max(floor)
    }

    pub fn network_at(&self, value: f64) -> Outcome<Network> {
        Ok(self
            .model
            .compile_with(&self.network, self.parameter, value)?)
    }

    /// Takes the `best` probe at `value` into account. Returns whether it has told anything.
    pub fn calibrate(&mut self, value: f64, best: Probe) -> Outcome<bool> {
        // That is the quick solution itself, which would undo the corrections nearby.
        let is_untold = |best: &Solution| {
            best.accuracy().basis.is_unverifiable() && best.method != solver::Method::Simulation
        };
        match best {
            Probe::Solved(best) if !is_untold(&best) => {
                let (network, best) = (self.network_at(value)?, Arc::unwrap_or_clone(best));
                self.surrogate
                    .calibrate(value, &network, best, &self.control);
            }
            Probe::Overloaded => self.overloads.push(value),
            Probe::Solved(_) | Probe::Unknown(_) => return Ok(false),
        }
        Ok(true)
    }

    /// The value nearest to `edge`, on its good side, at which the targets are verified to hold.
    pub fn nearest_verified(&self, edge: &Edge) -> Option<f64> {
        let holds = |solution: &Solution| {
            let statuses = TargetStatus::all(self.targets, solution);
            statuses
                .iter()
                .all(|status| status.verdict() <= Verdict::ProbablyMet)
        };
        let verified = self
            .surrogate
            .corrections
            .iter()
            .filter(|&(at, best)| edge.includes(at) && holds(best));
        verified
            .map(|(at, _)| at)
            .min_by(|a, b| (a - edge.value).abs().total_cmp(&(b - edge.value).abs()))
    }

    /// The nearest value that the parameter can take.
    pub fn valid(&self, value: f64) -> f64 {
        let value = if self.whole {
            value.round()
        } else {
            rounded(value, 14)
        };
        value.clamp(self.ends.0, self.ends.1)
    }

    pub fn probe(&self, value: f64, known: &[&Sample]) -> Outcome<Sample> {
        Ok(self.probe_all(&[value], known)?.swap_remove(0))
    }

    /// Side by side. `known` may have the same network, as a factor on whole users often does.
    pub fn probe_all(&self, values: &[f64], known: &[&Sample]) -> Outcome<Vec<Sample>> {
        let mut points = Vec::new();
        for value in values.iter().map(|&value| self.valid(value)) {
            let network = self.network_at(value)?;
            let same = known.iter().find(|known| *known.network == network);
            let probe = same
                .map(|same| same.probe.clone())
                .or(self.is_known_overload(value).then_some(Probe::Overloaded));
            points.push((value, network, probe));
        }
        let new = points.iter().filter(|(.., probe)| probe.is_none());
        let new: Vec<_> = new.map(|(value, network, _)| (*value, network)).collect();
        let count = self.probes.fetch_add(new.len() as u32, Relaxed) + 1;
        self.control.report(1.0 - 0.93f64.powi(count as i32));
        let mut found = self
            .surrogate
            .probe_along(&new, self.watch(), &self.control)?
            .into_iter();
        let points: Vec<_> = points
            .into_iter()
            .filter_map(|(value, network, probe)| {
                Some((value, network, probe.or_else(|| found.next())?))
            })
            .collect();
        // Percentiles are worked out when they are read.
        let judged = |(value, network, probe)| self.judged(value, network, probe);
        Ok(points.into_par_iter().map(judged).collect())
    }

    fn judged(&self, value: f64, network: Network, mut probe: Probe) -> Sample {
        let (mut met, mut margin, mut tightest) = (false, UNKNOWN, 0);
        if let Probe::Solved(solution) = probe.clone() {
            (met, margin) = (true, f64::INFINITY);
            for (index, target) in self.targets.iter().enumerate() {
                let Some(found) = solution.value(target.metric) else {
                    probe = Probe::Unknown(Failed::NoResult(target.text.clone()).into());
                    (met, margin) = (false, UNKNOWN);
                    break;
                };
                met &= target.is_met_by(found);
                if target.margin(found) < margin {
                    (margin, tightest) = (target.margin(found), index);
                }
            }
        } else if !probe.is_unknown() {
            margin = OVERLOADED - solver::stable_share(&network).map_or(0.0, |(_, share)| share);
        }
        Sample {
            value,
            network: network.into(),
            probe,
            met,
            margin,
            tightest,
        }
    }

    /// Whether more of the load would only add to what fails. Its queues would take long to follow.
    pub fn sheds_all(&self, sample: &Sample) -> bool {
        let growing = match self.parameter {
            Parameter::Workload(w, _) => vec![w],
            _ => self.model.growing_workloads(),
        };
        let sheds = |solution: &Solution| {
            growing
                .iter()
                .all(|&w| solution.workloads[w].hardly_succeeds())
        };
        let sheds_all = self.parameter.is_load() && sample.probe.solution().is_some_and(sheds);
        self.has_shed_all.fetch_or(sheds_all, Relaxed);
        sheds_all
    }

    /// What lies beyond an edge at which `bad` is the first not to meet the targets.
    pub fn beyond(&self, bad: &Sample) -> Beyond {
        match bad.probe {
            Probe::Solved(_) => Beyond::Missed(self.targets[bad.tightest].clone()),
            Probe::Overloaded => Beyond::Overload,
            Probe::Unknown(_) => Beyond::Unknown,
        }
    }

    fn is_known_overload(&self, value: f64) -> bool {
        let sign = Side::usual_for(self.parameter).sign();
        self.flooded.is_some_and(|(from, _)| value > from)
            || self.most_unfailed.is_some_and(|most| value > most)
            || self
                .overloads
                .iter()
                .any(|at| sign * (value - at) >= -2.0 * NEAR * at)
    }

    /// The share by which the edge would move if its limiting result were off by all its error.
    pub fn error_of(&self, edge: &Edge) -> Outcome<f64> {
        const STEP: f64 = 0.05;
        let Some(target) = edge.limit() else {
            return Ok(self.flooded.map_or(0.0, |(_, error)| error));
        };
        let error = edge.accuracy().range().size();
        if error == 0.0 || self.whole && edge.value * STEP < 1.0 {
            return Ok(0.0);
        }
        let inside = self.probe(edge.value * (1.0 - STEP * edge.side.sign()), &[])?;
        let there = inside
            .probe
            .solution()
            .and_then(|solution| solution.value(target.metric));
        let change = there
            .zip(edge.solution.value(target.metric))
            .map_or(1.0, |(there, here)| (there / here - 1.0).abs());
        Ok((STEP * error / change).min(1.0))
    }
}

/// The least and the most value that are worth trying.
fn ends(model: &Model, parameter: Parameter, current: f64) -> (f64, f64) {
    let scale = if current > 0.0 { current } else { 1.0 };
    let most = *parameter.range().end();
    let populations = model
        .scaled_by(parameter)
        .into_iter()
        .filter_map(|w| model.workloads[w].load.population());
    let most_users = populations.map(|users| users.value()).fold(0.0, f64::max);
    if matches!(parameter, Parameter::Workload(_, WorkloadField::Priority)) {
        (0.0, 1e6)
    } else if parameter.field().limits_waiting && parameter.is_whole() {
        (0.0, most.min(LIMIT_REACH * scale))
    } else if parameter.field().limits_waiting {
        (scale / LIMIT_REACH, scale * LIMIT_REACH)
    } else if parameter.is_whole() {
        (1.0, most)
    } else if parameter.is_factor() && most_users > 0.0 {
        // Scaled to nobody, every target on a time would be met.
        (most_users.recip(), limits::USERS as f64 / most_users)
    } else {
        ((scale / REACH).max(1e-24), (scale * REACH).min(most))
    }
}

//! How far one parameter can go before a target is missed.
//!
//! A quick method steers to the edge. The best one is then asked there, the quick one is corrected
//! by what it says, and the edge is found again, until it stays where it has been confirmed.

mod edge;
mod probe;

use super::{
    Budget, Evaluator, Failure, Outcome, TargetStatus,
    evaluator::{NEAR, Probe},
    limits::Present,
};
use crate::{
    model::{Model, Parameter, Target},
    solver::{self, Accuracy, Control, Solution},
};
use probe::{Prober, Sample};

const MAX_CONFIRMATIONS: usize = 4;
/// A share of failures can be off by orders of magnitude, and its edge by far.
const MAX_WITH_FAILURES: usize = 12;
/// An edge that a confirmation moves by more than this share is confirmed again, even in a hurry.
const LEAP: f64 = 0.08;
/// This share inside an overload, a queue forgets its start within the events of a verification.
const RETREAT: f64 = 0.1;
/// The share of requests that fail, from which the times of the rest say nothing of the system.
const MOST: f64 = 0.5;
/// With this share failing, the queues are as long as they get, and most workloads still have times.
const CLEARLY_FULL: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The answer is the largest value that meets the targets.
    Most,
    Least,
}

/// The last value at which every target is met.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub side: Side,
    pub value: f64,
    pub solution: Solution,
    pub beyond: Beyond,
    /// The nearest value that was not found to meet them.
    first_beyond: f64,
    /// Where the targets hold only within a window, its other end.
    pub other_end: Option<f64>,
    /// The share by which the value may be off, as far as the solution's error says.
    pub error: f64,
    /// For one that is unverified: the nearest value at which the targets are verified to hold.
    pub verified_to: Option<f64>,
}

/// What happens just beyond an edge.
#[derive(Clone, Debug, PartialEq)]
pub enum Beyond {
    Missed(Target),
    Overload,
    /// No method could solve the model there, so the targets may hold further.
    Unknown,
}

/// The value that comes closest to meeting the targets, and its results.
#[derive(Clone, Debug, PartialEq)]
pub struct Closest {
    pub value: f64,
    pub statuses: Vec<TargetStatus>,
}

/// Which values of the parameter meet the targets.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Edge(Box<Edge>),
    EveryValue,
    NoValue {
        /// `None` if none is stable.
        closest: Option<Closest>,
        /// The nearest value that might have done better, but that no method could solve.
        unsolved: Option<f64>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Capacity {
    pub parameter: Parameter,
    /// Infinite for a limit that is left blank.
    pub current: f64,
    pub answer: Finding,
    /// Whether the targets hold so far only because most of the load fails, which none of them limits.
    pub rests_on_failures: bool,
    /// Whether no end was found in the costly direction, but by figures that may be far off.
    pub is_end_unverified: bool,
}

impl Capacity {
    /// Whether every value meets the targets, by figures that can be relied on.
    pub fn has_no_limit(&self) -> bool {
        self.answer == Finding::EveryValue && !self.is_end_unverified && !self.rests_on_failures
    }

    pub fn edge(&self) -> Option<&Edge> {
        if let Finding::Edge(edge) = &self.answer {
            Some(edge)
        } else {
            None
        }
    }
}

impl Edge {
    /// The target that is missed just beyond.
    pub fn limit(&self) -> Option<&Target> {
        match &self.beyond {
            Beyond::Missed(target) => Some(target),
            Beyond::Overload | Beyond::Unknown => None,
        }
    }

    /// Of the result that sets it.
    pub fn accuracy(&self) -> Accuracy {
        let limiting = self
            .limit()
            .and_then(|target| self.solution.estimate(target.metric));
        limiting.map_or(self.solution.accuracy(), |estimate| estimate.accuracy)
    }

    pub fn is_unverified(&self) -> bool {
        self.accuracy().basis.is_unverified()
    }

    pub fn is_set_by_a_tail(&self) -> bool {
        self.limit().is_some_and(|target| target.metric.is_tail())
    }

    /// Whether the targets hold at `value`.
    pub fn includes(&self, value: f64) -> bool {
        match self.side {
            Side::Most => value <= self.value && self.other_end.is_none_or(|end| end <= value),
            Side::Least => value >= self.value && self.other_end.is_none_or(|end| end >= value),
        }
    }
}

impl Side {
    /// Resources are wanted as few as possible; loads and costs as large as can be borne.
    fn usual_for(parameter: Parameter) -> Self {
        if parameter.field().is_resource {
            Self::Least
        } else {
            Self::Most
        }
    }

    fn opposite(self) -> Self {
        if self == Self::Most {
            Self::Least
        } else {
            Self::Most
        }
    }

    pub(super) fn sign(self) -> f64 {
        if self == Self::Most { 1.0 } else { -1.0 }
    }
}

pub struct Search<'a> {
    prober: Prober<'a>,

    /// Where the search starts, and whether the model has no value of its own there.
    current: f64,
    is_blank: bool,
    present: Option<&'a Solution>,
    confirmations: usize,
    control: Control,
}

impl<'a> Search<'a> {
    pub fn new(
        model: &'a Model,
        parameter: Parameter,
        targets: &'a [Target],
        evaluator: &Evaluator,
        control: &Control,
    ) -> Outcome<Self> {
        parameter.check_is_of_the_system(model)?;
        let Some(current) = parameter.number_or_typical(model) else {
            return Err(Failure::because(format!(
                "`{}` is not a number, so it cannot be searched",
                parameter.name(model)
            )));
        };
        if targets.is_empty() {
            return Err(Failure::because(format!(
                "there is no target to meet; add {}",
                Target::EXPECTED
            )));
        }

        Ok(Self {
            prober: Prober::new(
                model,
                parameter,
                current,
                targets,
                &evaluator.within(Budget::VERIFICATION),
                control,
            )?,
            current,
            is_blank: parameter.number(model).is_none(),
            present: None,
            confirmations: MAX_CONFIRMATIONS,
            control: control.clone(),
        })
    }

    /// For an answer that is only to be shown, not acted on to its last digit.
    pub fn roughly(mut self) -> Self {
        self.prober.tolerance = self.prober.tolerance.max(1e-5);
        self.prober
            .surrogate
            .allow(Budget::VERIFICATIONS_OF_A_HEADROOM);
        self
    }

    /// For an answer that is shown to two or three digits.
    pub fn coarsely(mut self) -> Self {
        self.prober.tolerance = self.prober.tolerance.max(2e-3);
        self
    }

    /// The answer will agree with this solution of the model as it is.
    pub fn given(mut self, present: Option<Present<'a>>) -> Self {
        self.present = present
            .map(|present| present.solution)
            .filter(|_| !self.is_blank);
        if let Some(end) = present.and_then(|present| present.end) {
            self.prober.respect(end, self.current);
        }
        self
    }

    /// Unless the answer still leaps about by then.
    pub fn confirmed_at_most(self, confirmations: usize) -> Self {
        Self {
            confirmations,
            ..self
        }
    }

    pub fn run(mut self) -> Outcome<Capacity> {
        let mut answer = self.steer()?;
        if self.refutes_open_end()? {
            answer = self.prober.find(self.current, 1.0)?;
        }
        let can_fail = self.prober.network_at(self.current)?.can_fail();
        for round in 0..if can_fail {
            MAX_WITH_FAILURES
        } else {
            MAX_CONFIRMATIONS
        } {
            let done = |round: usize| 1.0 - 0.7 * 0.5f64.powi(round as i32);
            let control = self.control.stage(done(round), done(round + 1));
            if !self.confirm(&answer, &control)? {
                break;
            }
            self.prober.control = control.part();
            let next = self.find_again(&answer)?;
            let has_leapt = match (&answer, &next) {
                (Finding::Edge(before), Finding::Edge(after)) => {
                    (after.value - before.value).abs()
                        > if can_fail { NEAR } else { LEAP } * before.value
                }
                (before, after) => {
                    can_fail && std::mem::discriminant(before) != std::mem::discriminant(after)
                }
            };
            answer = next;
            if round + 1 >= self.confirmations && !has_leapt {
                break;
            }
        }
        if let Finding::Edge(edge) = &mut answer {
            self.rest_on_an_exact_point(edge);

            edge.error = self.prober.error_of(edge)?;
            if edge.is_unverified() {
                edge.verified_to = self.verified_inside(edge)?;
            }
        }
        let limits_failures = self
            .prober
            .targets
            .iter()
            .any(|target| target.metric.is_about_failures());
        let rests_on_failures = match &answer {
            Finding::EveryValue => *self.prober.has_shed_all.get_mut(),
            Finding::Edge(edge) => {
                self.prober.parameter.is_load()
                    && edge.side == Side::Most
                    && edge.solution.failed() > MOST
                    && !limits_failures
            }
            Finding::NoValue { .. } => false,
        };
        let is_end_unverified = self
            .prober
            .open_end()
            .iter()
            .any(|sample| self.prober.is_unverified(sample));
        Ok(Capacity {
            rests_on_failures,
            is_end_unverified,
            parameter: self.prober.parameter,
            current: if self.is_blank {
                f64::INFINITY
            } else {
                self.current
            },
            answer,
        })
    }

    /// The answer by solvers alone: a very quick one, and then a firmer one if that is better.
    fn steer(&mut self) -> Outcome<Finding> {
        let share = if self.prober.simulates() { 1.0 } else { 0.15 };
        self.prober.control = self.control.stage(0.0, share);
        self.calibrate_by_the_present()?;
        let answer = self.prober.find(self.current, 1.0)?;
        let firm = self.prober.surrogate.best().within(Budget::FIRM_PROBE);
        if !self.would_improve(self.decisive(&answer)[0], &firm)? {
            return Ok(answer);
        }
        self.prober
            .probe_within(Budget::FIRM_PROBE, self.control.stage(0.15, 0.3));
        self.calibrate_by_the_present()?;
        self.find_again(&answer)
    }

    /// That the quick figures never miss a target is no proof. So they are verified where the system
    /// is clearly full, and at the far end. Returns whether a target is missed there after all.
    fn refutes_open_end(&mut self) -> Outcome<bool> {
        let walk = self.prober.open_end().clone();
        let is_full = |sample: &&Sample| {
            sample
                .probe
                .solution()
                .is_some_and(|solution| solution.failed() > CLEARLY_FULL)
        };
        for sample in walk.iter().find(is_full).into_iter().chain(walk.last()) {
            if self.prober.is_unverified(sample)
                && self.verify_at(sample.value)?
                && !self.prober.probe(sample.value, &[])?.met
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Corrects the surrogate at `value`, if any events are left. Returns whether that has told anything.
    fn verify_at(&mut self, value: f64) -> Outcome<bool> {
        let best = self.prober.surrogate.best();
        if best.events() == 0 {
            return Ok(false);
        }
        let network = self.prober.network_at(value)?;
        let outcome = best.solve_verified(&network, self.prober.watch(), &self.control.part());
        self.prober.calibrate(value, Probe::of(outcome)?)
    }

    fn calibrate_by_the_present(&mut self) -> Outcome<()> {
        if let Some(present) = self.present {
            let network = self.prober.network_at(self.current)?;
            self.prober
                .surrogate
                .calibrate(self.current, &network, present.clone(), &self.control);
        }
        Ok(())
    }

    fn find_again(&self, before: &Finding) -> Outcome<Finding> {
        if let Finding::Edge(edge) = before {
            match self.prober.find(edge.value, 4e-3) {
                // All around it may be unknown, which says nothing of the values further off.
                Ok(Finding::NoValue { .. }) => {}
                Err(failure) if failure.is_unknown() => {}
                found => return found,
            }
        }
        self.prober.find(self.current, 1.0)
    }

    /// The values whose solutions decide `answer`, the most telling first.
    fn decisive(&self, answer: &Finding) -> Vec<f64> {
        match answer {
            Finding::Edge(edge) => {
                let beyond = edge.limit().map(|_| edge.first_beyond);
                [edge.value]
                    .into_iter()
                    .chain(beyond)
                    .chain(edge.other_end)
                    .collect()
            }
            Finding::NoValue {
                closest: Some(closest),
                ..
            } => vec![self.current, closest.value],
            Finding::NoValue { .. } | Finding::EveryValue => vec![self.current],
        }
    }

    /// Whether `evaluator` has a better solver for `value` than the one that steers.
    fn would_improve(&self, value: f64, evaluator: &Evaluator) -> Outcome<bool> {
        let Some(options) = evaluator.options() else {
            return Ok(false);
        };
        let network = self.prober.network_at(value)?;
        let rough = self.prober.surrogate.solve_quickly(&network, &self.control);
        Ok(rough.is_ok_and(|rough| solver::can_improve(&network, Some(&rough), &options)))
    }

    /// Verifies where `answer` needs it. Returns whether that has told anything.
    fn confirm(&mut self, answer: &Finding, control: &Control) -> Outcome<bool> {
        let (best, watch) = (self.prober.surrogate.best(), self.prober.watch());
        let mut wanted = Vec::new();
        for value in self.decisive(answer) {
            let network = self.prober.network_at(value)?;
            let is_solved_better = self.would_improve(value, &best)?;
            let is_simulated = best.events() > 0 && {
                let quick = self.prober.surrogate.solve_quickly(&network, control);
                watch.would_gain(&network, quick.as_ref())
            };
            // A simulation is too vague to tell values apart that an exact method can.
            let reach = if is_solved_better {
                self.prober.exact_reach()
            } else {
                NEAR
            };
            let is_near = |other: f64| self.prober.is_near(value, other, reach);
            let is_known = self
                .prober
                .surrogate
                .corrections
                .nearest(value)
                .is_some_and(|(at, _)| is_near(at));
            if (is_solved_better || is_simulated)
                && !is_known
                && !wanted.iter().copied().any(is_near)
            {
                wanted.push(value);
            }
        }
        // A hair inside, the exact solution meets the targets and can itself be the answer.
        if let (Finding::Edge(edge), Some(first)) = (answer, wanted.first_mut())
            && *first == edge.value
        {
            *first *= 1.0 - 0.3 * edge.side.sign() * self.prober.exact_reach();
        }
        let solve = |value: Option<&f64>, control: &Control| {
            let solve = |&value: &f64| {
                let outcome = best.solve_verified(&self.prober.network_at(value)?, watch, control);
                Outcome::Ok((value, Probe::of(outcome)?))
            };
            value.map(solve).transpose()
        };
        let (first, second) = rayon::join(
            || solve(wanted.first(), control),
            || solve(wanted.get(1), &control.part()),
        );
        let mut is_news = false;
        for (value, probe) in [first?, second?].into_iter().flatten() {
            is_news |= self.prober.calibrate(value, probe)?;
        }
        Ok(is_news)
    }

    /// Near an overload no simulation settles, but one a little further inside may.
    fn verified_inside(&mut self, edge: &Edge) -> Outcome<Option<f64>> {
        let known = self.prober.nearest_verified(edge);
        let inside = self
            .prober
            .valid(edge.value * (1.0 - RETREAT * edge.side.sign()));
        let is_nearer =
            known.is_none_or(|known| edge.side.sign() * (inside - known) > NEAR * inside);
        if is_nearer && inside != edge.value && self.confirmations != 1 {
            self.verify_at(inside)?;
        }
        Ok(self.prober.nearest_verified(edge))
    }

    /// An exact solution just inside the edge is a better answer than a corrected one on it.
    fn rest_on_an_exact_point(&self, edge: &mut Edge) {
        if let Some((at, best)) = self.prober.surrogate.corrections.nearest(edge.value)
            && best.exact
            && !edge.solution.exact
            && edge.includes(at)
            && (at - edge.value).abs() <= self.prober.exact_reach() * edge.value
        {
            edge.value = at;
            edge.solution = best.clone();
        }
    }
}

//! How far one parameter can go before a target is missed.
//!
//! The search finds a value that meets the targets, strides from it in the costly direction until
//! one does not, and closes in on the edge between them. It never assumes that all easier values
//! meet the targets too, so it is right when throughput falls with load and only a window does.

use super::{Engine, Failure, Outcome, TargetStatus};
use crate::{
    model::{Dimension, Model, Network, Parameter, Target, WorkloadField, rounded},
    solver::{Control, Solution},
};

/// Without a natural end, a parameter is searched this many times above and below its present
/// value.
const REACH: f64 = 1e9;
/// Seconds for each solve while the edge is still far off.
const ROUGH_BUDGET: f64 = 0.002;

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
    /// The target that is missed just beyond. `None` when the model overloads first.
    pub limit: Option<Target>,
}

/// Which values of the parameter meet the targets.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Edge(Box<Edge>),
    EveryValue,
    /// With the value that comes closest and its results, if any is stable.
    NoValue(Option<(f64, Vec<TargetStatus>)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Capacity {
    pub parameter: Parameter,
    pub current: f64,
    pub answer: Finding,
}

impl Capacity {
    pub fn edge(&self) -> Option<&Edge> {
        if let Finding::Edge(edge) = &self.answer {
            Some(edge)
        } else {
            None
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
}

/// The model solved at one value of the parameter.
#[derive(Clone)]
struct Probe {
    value: f64,
    /// `None` when overloaded.
    solution: Option<Solution>,
    met: bool,
    /// Of the target nearest to, or furthest past, its limit.
    margin: f64,
    tightest: usize,
}

#[derive(Clone)]
pub struct Search<'a> {
    model: &'a Model,
    network: Network,
    parameter: Parameter,
    targets: &'a [Target],
    engine: Engine,
    control: Control,
    whole: bool,
    ends: (f64, f64),
    /// The relative width at which the edge counts as found.
    tolerance: f64,
}

impl<'a> Search<'a> {
    pub fn new(
        model: &'a Model,
        parameter: Parameter,
        targets: &'a [Target],
        engine: &Engine,
        control: &Control,
    ) -> Outcome<Self> {
        let (Some(dimension), Some(now)) = (parameter.dimension(), parameter.number(model)) else {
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
        let whole = dimension == Dimension::Count;
        let scale = if now > 0.0 { now } else { 1.0 };
        let range = parameter.range();
        let most_users = model
            .workloads
            .iter()
            .filter_map(|w| w.load.population())
            .map(|users| users.value())
            .fold(0.0, f64::max);
        let ends = match parameter {
            Parameter::Workload(_, WorkloadField::Priority) => (0.0, 1e6),
            _ if whole => (1.0, *range.end()),
            // Scaled to nobody, every target on a time would be met.
            Parameter::Load if most_users > 0.0 => (
                most_users.recip(),
                crate::model::limits::USERS as f64 / most_users,
            ),
            _ => (
                (scale / REACH).max(1e-24),
                (scale * REACH).min(*range.end()),
            ),
        };
        let tolerance = if matches!(engine, Engine::Simulation(_)) {
            0.01
        } else {
            1e-9
        };
        Ok(Self {
            model,
            network: model.compile()?,
            parameter,
            targets,
            engine: engine.clone(),
            control: control.part(),
            whole,
            ends,
            tolerance,
        })
    }

    /// For an answer that is only to be shown, not acted on to its last digit.
    pub fn roughly(self) -> Self {
        Self {
            tolerance: self.tolerance.max(5e-4),
            ..self
        }
    }

    pub fn run(self) -> Outcome<Capacity> {
        let current = self.parameter.number(self.model).unwrap_or(1.0);
        let rough = Self {
            engine: self.engine.hurried(ROUGH_BUDGET),
            ..self.clone()
        };
        let mut answer = rough.answer(current, 1.0)?;
        // Where quick solves were approximate, the edge is found again from there with the full
        // budget.
        if let Finding::Edge(edge) = &answer
            && !edge.solution.exact
            && rough.engine != self.engine
        {
            answer = self.answer(edge.value, 1e-3)?;
        }
        Ok(Capacity {
            parameter: self.parameter,
            current,
            answer,
        })
    }

    fn probe(&self, value: f64) -> Outcome<Probe> {
        let value = if self.whole {
            value.round()
        } else {
            rounded(value, 14)
        }
        .clamp(self.ends.0, self.ends.1);
        let network = self
            .model
            .compile_with(&self.network, self.parameter, value)?;
        let solution = match self
            .engine
            .solve_network(&network, &self.control)
            .map_err(Failure::from)
        {
            Err(failure) if failure.is_overload() => {
                return Ok(Probe {
                    value,
                    solution: None,
                    met: false,
                    margin: f64::NEG_INFINITY,
                    tightest: 0,
                });
            }
            solved => solved?,
        };
        let mut met = true;
        let mut margin = f64::INFINITY;
        let mut tightest = 0;
        for (index, target) in self.targets.iter().enumerate() {
            let Some(found) = solution.value(target.metric) else {
                return Err(Failure::because(format!(
                    "`{}` is about a percentile, which needs simulation",
                    target.text
                )));
            };
            met &= target.is_met_by(found);
            if target.margin(found) < margin {
                margin = target.margin(found);
                tightest = index;
            }
        }
        Ok(Probe {
            value,
            solution: Some(solution),
            met,
            margin,
            tightest,
        })
    }

    /// Probes from `from` toward one end, in strides that start at the share `stride` and grow,
    /// until `stop` holds. Returns all the probes.
    fn walk(
        &self,
        from: f64,
        side: Side,
        mut stride: f64,
        stop: impl Fn(&Probe) -> bool,
    ) -> Outcome<Vec<Probe>> {
        let end = if side == Side::Most {
            self.ends.1
        } else {
            self.ends.0
        };
        let mut at = from;
        let mut probes = Vec::new();
        while at != end && !probes.last().is_some_and(&stop) {
            let least = f64::from(self.whole);
            let next = if side == Side::Most {
                (at * (1.0 + stride)).max(at + least)
            } else {
                (at / (1.0 + stride)).min(at - least)
            };
            probes.push(self.probe(next)?);
            at = probes[probes.len() - 1].value;
            stride *= if stride < 1.0 { 4.0 } else { 1.5 };
        }
        Ok(probes)
    }

    fn answer(&self, start: f64, stride: f64) -> Outcome<Finding> {
        let usual = Side::usual_for(self.parameter);
        let mut seen = vec![self.probe(start)?];
        for side in [usual.opposite(), usual] {
            if !seen.iter().any(|probe| probe.met) {
                seen.extend(self.walk(seen[0].value, side, stride, |probe| probe.met)?);
            }
        }
        let good = match seen.iter().find(|probe| probe.met) {
            Some(good) => good.clone(),
            None => self.best_between(&mut seen)?,
        };
        if !good.met {
            return Ok(Finding::NoValue(good.solution.map(|solution| {
                (good.value, TargetStatus::all(self.targets, &solution))
            })));
        }
        for side in [usual, usual.opposite()] {
            let distance = |probe: &Probe| {
                (probe.value - good.value) * if side == Side::Most { 1.0 } else { -1.0 }
            };
            let known = seen
                .iter()
                .filter(|probe| !probe.met && distance(probe) > 0.0)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let mut path = vec![good.clone()];
            match known {
                Some(bad) => path.push(bad.clone()),
                None => path.extend(self.walk(good.value, side, stride, |probe| !probe.met)?),
            }
            if let (Some(bad), Some(good)) = (path.pop_if(|last| !last.met), path.pop()) {
                return self.close_in(good, bad, side);
            }
        }
        Ok(Finding::EveryValue)
    }

    /// Looks between the neighbours of the best of `seen` for a window too narrow for the strides
    /// to have hit.
    fn best_between(&self, seen: &mut Vec<Probe>) -> Outcome<Probe> {
        loop {
            seen.sort_by(|a, b| a.value.total_cmp(&b.value));
            let best = (0..seen.len()).fold(0, |best, at| {
                if seen[at].margin > seen[best].margin + 1e-12 {
                    at
                } else {
                    best
                }
            });
            let value = seen[best].value;
            let neighbours = [best.checked_sub(1), Some(best + 1)];
            let gaps = neighbours
                .into_iter()
                .flatten()
                .filter_map(|at| Some(seen.get(at)?.value));
            let widest = gaps
                .max_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
                .unwrap_or(value);
            let narrow = (widest - value).abs()
                <= if self.whole {
                    1.0
                } else {
                    1e-4f64.max(self.tolerance) * value
                };
            if seen[best].met
                || narrow
                || seen[best].solution.is_none()
                || best == 0
                || best + 1 == seen.len()
            {
                return Ok(seen[best].clone());
            }
            seen.push(self.probe(value + 0.45 * (widest - value))?);
        }
    }

    /// Regula falsi on the margins, with halving when that stalls.
    fn close_in(&self, mut good: Probe, mut bad: Probe, side: Side) -> Outcome<Finding> {
        let mut weights = (1.0, 1.0);
        for round in 0.. {
            let gap = bad.value - good.value;
            let least = if self.whole && self.tolerance < 0.01 {
                1.0
            } else {
                (self.tolerance * good.value).max(f64::from(self.whole))
            };
            if gap.abs() <= least {
                break;
            }
            let ahead = weights.0 * good.margin.max(0.0);
            let behind = -weights.1 * bad.margin.min(0.0);
            let share = if behind.is_finite() && ahead + behind > 0.0 && round % 4 != 3 {
                ahead / (ahead + behind)
            } else {
                0.5
            };
            let step = (share * gap.abs())
                .clamp(0.51 * least, (gap.abs() - 0.51 * least).max(0.51 * least));
            let probe = self.probe(good.value + step.copysign(gap))?;
            if probe.met {
                good = probe;
                weights = (1.0, 0.5 * weights.1);
            } else {
                bad = probe;
                weights = (0.5 * weights.0, 1.0);
            }
        }
        // An edge that is a round number in theory should be reported as that number.
        let round = rounded(good.value, 7);
        if !self.whole && round != good.value && (round / good.value - 1.0).abs() < 2e-9 {
            let at_round = self.probe(round)?;
            if at_round.met {
                good = at_round;
            }
        }
        let limit = bad.solution.map(|_| self.targets[bad.tightest].clone());
        Ok(good.solution.map_or(Finding::NoValue(None), |solution| {
            Finding::Edge(Box::new(Edge {
                side,
                value: good.value,
                solution,
                limit,
            }))
        }))
    }
}

//! The one headroom: how far the traffic can grow, what gives way then, and when.
//!
//! The verdict, the charts, `check`, `capacity`, the comparison and the advice all read it here.

use super::storm::Storm;
use super::{
    Evaluator, Failure, Outcome, TargetStatus,
    capacity::{Beyond, Capacity, Edge, Finding, Search, Side},
    limits::{End, Ending, Present},
    requirements::tolerances,
    uncertainty::EdgeRange,
};
use crate::{
    model::{Growth, Model, Parameter, Target},
    solver::{Control, Solution},
};

/// Each further target costs a search.
const MAX_FORECASTS: usize = 20;
/// Enough for a figure that is shown to two digits.
pub(super) const CONFIRMATIONS: usize = 3;
/// Less growth than this share rounds to none in a sentence.
pub const NO_ROOM: f64 = 0.005;
/// With less room than this share, the bottleneck is over 90% full, which deserves a warning.
pub const LITTLE_ROOM: f64 = 0.11;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Headroom {
    /// How far the targets hold, if there are any. It is then the headroom.
    pub capacity: Option<Capacity>,
    /// Where that edge may lie, for a fitted model.
    pub edge_range: Option<EdgeRange>,
    /// Whether that is for the tolerated failures, which end it before any target does.
    pub is_of_failures: bool,
    pub storm: Option<Storm>,
    /// Where growth ends whatever the targets. `None` also while the model has no solution.
    pub end: Option<End>,
    pub growth: Option<Growth>,
    /// Why it is not known how far the targets hold, if that is so.
    pub unknown: Option<Failure>,
    /// Whether no method could tell if it recovers from a spike.
    pub is_storm_unknown: bool,
}

/// What happens when the headroom is used up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GivesWay<'a> {
    Target(&'a Target),
    End(Ending),
    /// It would not recover from a spike.
    Storm,
    /// No method could tell. The headroom, if there is one, is the least that it can be.
    Unknown,
}

/// When growth uses some room up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    Already,
    /// In this many of the growth's periods.
    In(f64),
    Never,
    /// Not by the figures at hand, which may be far off.
    Unknown,
}

/// When growth makes one target break.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    pub target: Target,
    pub horizon: Horizon,
    /// What comes at the horizon, which may be an overload while the target still holds.
    pub beyond: Option<Beyond>,
}

impl Headroom {
    /// `present` is `None` in overload. A search that fails leaves the headroom unknown rather than
    /// the model unsolved.
    pub fn of(
        model: &Model,
        present: Option<Present>,
        evaluator: &Evaluator,
        control: &Control,
    ) -> Self {
        let mut headroom =
            Self::confirmed_at_most(CONFIRMATIONS, model, present, evaluator, control);
        if let Some(found) = headroom
            .capacity
            .as_ref()
            .filter(|_| !headroom.is_of_failures)
        {
            let range = || {
                EdgeRange::of(
                    model,
                    found,
                    &model.parsed_targets()?,
                    headroom.end,
                    control,
                )
            };
            headroom.edge_range = range().unwrap_or_default();
        }
        headroom
    }

    pub(super) fn confirmed_at_most(
        confirmations: usize,
        model: &Model,
        present: Option<Present>,
        evaluator: &Evaluator,
        control: &Control,
    ) -> Self {
        Self::search(confirmations, model, present, evaluator, control).unwrap_or_else(|failure| {
            Self {
                // What is wrong with the model itself is told in place of its solution.
                unknown: (present.is_some() || matches!(failure, Failure::Solve(_)))
                    .then_some(failure),
                is_storm_unknown: present.is_some(),
                ..Self::default()
            }
        })
    }

    fn search(
        confirmations: usize,
        model: &Model,
        present: Option<Present>,
        evaluator: &Evaluator,
        control: &Control,
    ) -> Outcome<Self> {
        let network = model.compile()?;
        let search = |targets: &[Target]| {
            let search = Search::new(
                model,
                Parameter::growing(model),
                targets,
                evaluator,
                control,
            )?;
            let search = search.roughly().given(present);
            search.confirmed_at_most(confirmations).run()
        };
        let targets = model.parsed_targets()?;
        let of_targets = (!targets.is_empty())
            .then(|| search(&targets))
            .transpose()?;
        let tolerated = tolerances(model, &targets)?;
        let fails_too_often = |edge: &Edge| {
            TargetStatus::all(&tolerated, &edge.solution)
                .iter()
                .any(|status| status.is_met() == Some(false))
        };
        let may_fail_first = of_targets.as_ref().is_none_or(|found| {
            found.rests_on_failures
                || match &found.answer {
                    Finding::Edge(edge) => {
                        edge.side == Side::Least && edge.includes(found.current)
                            || edge.side == Side::Most && fails_too_often(edge)
                    }
                    Finding::EveryValue => true,
                    Finding::NoValue { .. } => false,
                }
        });
        let of_failures = if may_fail_first && network.can_fail() && !tolerated.is_empty() {
            // A verification may show that a target breaks sooner after all.
            let ceilings = targets.iter().filter(|target| target.is_a_ceiling());
            let all: Vec<_> = ceilings.chain(&tolerated).cloned().collect();
            // If something else gives way first, the end of the growth tells it.
            search(&all).ok().filter(|found| match &found.answer {
                Finding::Edge(edge) => edge.limit().is_some() && edge.side == Side::Most,
                Finding::NoValue { closest, .. } => closest.is_some(),
                Finding::EveryValue => false,
            })
        } else {
            None
        };
        let storm = Storm::of(model, &network, control);
        control.check()?;
        Ok(Self {
            unknown: None,
            is_storm_unknown: storm.is_err(),
            is_of_failures: of_failures.as_ref().is_some_and(|found| {
                found
                    .edge()
                    .is_none_or(|edge| edge.limit().is_some_and(|limit| tolerated.contains(limit)))
            }),
            storm: storm.unwrap_or_default(),
            capacity: of_failures.or(of_targets),
            edge_range: None,
            end: present.and_then(|present| present.end),
            growth: model.parsed_growth()?,
        })
    }

    /// The most traffic, as a multiple of today's: zero if none meets the targets, and `None` if
    /// nothing limits it or [`Self::gives_way`] says that it is unknown.
    pub fn factor(&self) -> Option<f64> {
        self.limiting_storm()
            .map(|storm| storm.recovers_below)
            .or(self.factor_when_calm())
    }

    /// Whether the figures at the edge of the targets may be far off.
    pub fn is_unverified(&self) -> bool {
        self.capacity
            .as_ref()
            .and_then(Capacity::edge)
            .is_some_and(Edge::is_unverified)
    }

    /// Whether it would recover from a spike at today's traffic, if that is known.
    pub fn recovers(&self) -> Option<bool> {
        (!self.is_storm_unknown).then(|| !self.storm.is_some_and(Storm::threatens))
    }

    /// The risk of a storm, if that comes before anything else gives way.
    pub fn limiting_storm(&self) -> Option<Storm> {
        self.storm.filter(|storm| {
            self.factor_when_calm()
                .is_none_or(|calm| storm.recovers_below < calm)
        })
    }

    fn factor_when_calm(&self) -> Option<f64> {
        match &self.capacity {
            Some(capacity) => {
                Some(most(capacity)? / capacity.current).filter(|factor| factor.is_finite())
            }
            None => Some(self.end?.factor),
        }
    }

    /// The least traffic that meets the targets, as a multiple of today's, if less does not.
    pub fn least_factor(&self) -> Option<f64> {
        let capacity = self.capacity.as_ref()?;
        let edge = capacity.edge()?;
        let least = if edge.side == Side::Least {
            edge.value
        } else {
            edge.other_end?
        };
        Some(least / capacity.current).filter(|factor| factor.is_finite())
    }

    /// The most traffic that meets the targets, in the terms of [`Parameter::growing`].
    pub fn most_within_targets(&self) -> Option<f64> {
        let capacity = self.capacity.as_ref()?;
        self.limiting_storm()
            .map(|storm| storm.recovers_below * capacity.current)
            .or(most(capacity))
    }

    pub fn gives_way(&self) -> Option<GivesWay<'_>> {
        if self.limiting_storm().is_some() {
            return Some(GivesWay::Storm);
        } else if self.unknown.is_some() {
            return Some(GivesWay::Unknown);
        }
        let Some(capacity) = &self.capacity else {
            return Some(GivesWay::End(self.end?.ending));
        };
        if capacity.is_end_unverified {
            return Some(GivesWay::Unknown);
        }
        let edge = capacity.edge().filter(|edge| edge.side == Side::Most)?;
        Some(match &edge.beyond {
            Beyond::Missed(target) => GivesWay::Target(target),
            Beyond::Overload => GivesWay::End(Ending::Overload),
            Beyond::Unknown => GivesWay::Unknown,
        })
    }

    /// `None` without a growth, or if the headroom is unknown.
    pub fn horizon(&self) -> Option<Horizon> {
        let growth = self.growth.filter(|_| self.unknown.is_none())?;
        if let Some(storm) = self.limiting_storm() {
            let is_left = !storm.threatens();
            return Some(if is_left {
                Horizon::In(growth.periods_to(storm.recovers_below))
            } else {
                Horizon::Already
            });
        }
        Some(match (&self.capacity, self.end) {
            (Some(capacity), _) => horizon(growth, capacity),
            (None, Some(end)) if end.factor < 1.0 + NO_ROOM => Horizon::Already,
            (None, Some(end)) => Horizon::In(growth.periods_to(end.factor)),
            (None, None) => Horizon::Never,
        })
    }

    /// When each target breaks by itself. Empty without a growth.
    pub fn forecasts(
        &self,
        model: &Model,
        present: &Solution,
        evaluator: &Evaluator,
        control: &Control,
    ) -> Outcome<Vec<Forecast>> {
        let (Some(growth), Some(all)) = (self.growth, &self.capacity) else {
            return Ok(Vec::new());
        };
        let targets = model.parsed_targets()?;
        let forecast = |status: TargetStatus| {
            let is_first = all.edge().is_some_and(|edge| {
                edge.includes(all.current) && edge.limit() == Some(&status.target)
            });
            let own = if status.is_met() != Some(true) {
                None
            } else if is_first || targets.len() == 1 && !self.is_of_failures {
                Some(all.clone())
            } else {
                let search = Search::new(
                    model,
                    all.parameter,
                    std::slice::from_ref(&status.target),
                    evaluator,
                    &control.part(),
                )?;
                Some(
                    search
                        .roughly()
                        .given(Some(Present {
                            solution: present,
                            end: self.end,
                        }))
                        .confirmed_at_most(1)
                        .run()?,
                )
            };
            Ok(Forecast {
                horizon: own
                    .as_ref()
                    .map_or(Horizon::Already, |own| horizon(growth, own)),
                beyond: own
                    .as_ref()
                    .and_then(Capacity::edge)
                    .map(|edge| edge.beyond.clone()),
                target: status.target,
            })
        };
        TargetStatus::all(&targets, present)
            .into_iter()
            .take(MAX_FORECASTS)
            .map(forecast)
            .collect()
    }
}

fn most(capacity: &Capacity) -> Option<f64> {
    match &capacity.answer {
        Finding::Edge(edge) => (edge.side == Side::Most).then_some(edge.value),
        Finding::EveryValue => None,
        Finding::NoValue { .. } => Some(0.0),
    }
}

fn horizon(growth: Growth, capacity: &Capacity) -> Horizon {
    match &capacity.answer {
        Finding::NoValue { .. } => Horizon::Already,
        Finding::Edge(edge) if !edge.includes(capacity.current) => Horizon::Already,
        Finding::Edge(edge) if edge.side == Side::Most && capacity.current > 0.0 => {
            Horizon::In(growth.periods_to(edge.value / capacity.current))
        }
        _ if capacity.is_end_unverified => Horizon::Unknown,
        Finding::Edge(_) | Finding::EveryValue => Horizon::Never,
    }
}

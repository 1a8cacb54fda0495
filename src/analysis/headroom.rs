//! The one headroom: how far the traffic can grow, what gives way then, and when.
//!
//! The verdict, the charts, `check`, `capacity`, the comparison and the advice all read it here.

use super::storm::Storm;
use super::{
    Engine, Outcome, TargetStatus,
    capacity::{Capacity, Finding, Search, Side},
    limits::{End, Ending},
    uncertainty::EdgeRange,
};
use crate::{
    model::{Growth, Model, Parameter, Target},
    model::{Metric, WorkloadResult},
    solver::{Control, Solution},
};

/// Each further target costs a search.
const MAX_FORECASTS: usize = 20;
/// Less growth than this share rounds to none in a sentence.
pub const NO_ROOM: f64 = 0.005;
/// With less room than this share, the bottleneck is over 90% full, which deserves a warning.
pub const LITTLE_ROOM: f64 = 0.11;
/// Stands in for the targets of a model that has none, if its requests can fail.
pub const TOLERATED_FAILURES: &str = "1%";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Headroom {
    /// How far the targets hold, if there are any. It is then the headroom.
    pub capacity: Option<Capacity>,
    /// Where that edge may lie, for a fitted model.
    pub edge_range: Option<EdgeRange>,
    /// Whether that is for the tolerated failures, since there are no targets.
    pub is_of_failures: bool,
    pub storm: Option<Storm>,
    /// Where growth ends whatever the targets. `None` also while the model has no solution.
    pub end: Option<End>,
    pub growth: Option<Growth>,
}

/// What happens when the headroom is used up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GivesWay<'a> {
    Target(&'a Target),
    End(Ending),
    /// It would not recover from a spike.
    Storm,
}

/// When growth uses some room up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    Already,
    /// In this many of the growth's periods.
    In(f64),
    Never,
}

/// When growth makes one target break.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    pub target: Target,
    pub horizon: Horizon,
    /// Whether the target holds to the last, so that the horizon is that of an overload.
    pub outlasts_the_model: bool,
}

/// A solved model, as far as the headroom needs it.
#[derive(Clone, Copy)]
pub struct Present<'a> {
    pub solution: &'a Solution,
    pub end: Option<End>,
}

impl Headroom {
    /// `present` is `None` in overload.
    pub fn of(
        model: &Model,
        present: Option<Present>,
        engine: &Engine,
        control: &Control,
    ) -> Outcome<Self> {
        let mut headroom = Self::confirmed_at_most(3, model, present, engine, control)?;
        if let Some(found) = headroom
            .capacity
            .as_ref()
            .filter(|_| !headroom.is_of_failures)
        {
            let targets = model.parsed_targets()?;
            headroom.edge_range = EdgeRange::of(model, found, &targets, headroom.end, control)?;
        }
        Ok(headroom)
    }

    pub(super) fn confirmed_at_most(
        confirmations: usize,
        model: &Model,
        present: Option<Present>,
        engine: &Engine,
        control: &Control,
    ) -> Outcome<Self> {
        let network = model.compile()?;
        let search = |targets: &[Target]| {
            let search = Search::new(model, Parameter::growing(model), targets, engine, control)?;
            let search = search.roughly().given(present);
            search.confirmed_at_most(confirmations).run()
        };
        let targets = model.parsed_targets()?;
        let capacity = if !targets.is_empty() {
            Some(search(&targets)?)
        } else if network.can_fail() {
            let tolerated = Target {
                metric: Metric::System(WorkloadResult::Failed),
                ..Target::parse(model, &format!("system.failed <= {TOLERATED_FAILURES}"))?
            };
            // If something else gives way first, the end of the growth tells it.
            search(&[tolerated])
                .ok()
                .filter(|found| match &found.answer {
                    Finding::Edge(edge) => edge.limit.is_some() && edge.side == Side::Most,
                    Finding::NoValue(closest) => closest.is_some(),
                    Finding::EveryValue => false,
                })
        } else {
            None
        };
        Ok(Self {
            is_of_failures: targets.is_empty() && capacity.is_some(),
            storm: Storm::of(model, &network, control)?,
            capacity,
            edge_range: None,
            end: present.and_then(|present| present.end),
            growth: model.parsed_growth()?,
        })
    }

    /// The most traffic, as a multiple of today's: zero if none meets the targets, and `None` if
    /// nothing limits it.
    pub fn factor(&self) -> Option<f64> {
        self.limiting_storm()
            .map(|storm| storm.recovers_below)
            .or(self.factor_when_calm())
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
        }
        let Some(capacity) = &self.capacity else {
            return Some(GivesWay::End(self.end?.ending));
        };
        let edge = capacity.edge().filter(|edge| edge.side == Side::Most)?;
        Some(
            edge.limit
                .as_ref()
                .map_or(GivesWay::End(Ending::Overload), GivesWay::Target),
        )
    }

    /// `None` without a growth.
    pub fn horizon(&self) -> Option<Horizon> {
        let growth = self.growth?;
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
        engine: &Engine,
        control: &Control,
    ) -> Outcome<Vec<Forecast>> {
        let (Some(growth), Some(all)) = (self.growth, &self.capacity) else {
            return Ok(Vec::new());
        };
        let targets = model.parsed_targets()?;
        let forecast = |status: TargetStatus| {
            let is_first = all.edge().is_some_and(|edge| {
                edge.includes(all.current) && edge.limit.as_ref() == Some(&status.target)
            });
            let own = if status.is_met() != Some(true) {
                None
            } else if is_first || targets.len() == 1 {
                Some(all.clone())
            } else {
                let search = Search::new(
                    model,
                    all.parameter,
                    std::slice::from_ref(&status.target),
                    engine,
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
                outlasts_the_model: own
                    .as_ref()
                    .and_then(Capacity::edge)
                    .is_some_and(|edge| edge.limit.is_none()),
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
        Finding::NoValue(_) => Some(0.0),
    }
}

fn horizon(growth: Growth, capacity: &Capacity) -> Horizon {
    match &capacity.answer {
        Finding::NoValue(_) => Horizon::Already,
        Finding::Edge(edge) if !edge.includes(capacity.current) => Horizon::Already,
        Finding::Edge(edge) if edge.side == Side::Most && capacity.current > 0.0 => {
            Horizon::In(growth.periods_to(edge.value / capacity.current))
        }
        Finding::Edge(_) | Finding::EveryValue => Horizon::Never,
    }
}

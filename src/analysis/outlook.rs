//! What limits a model and how much room it has: the facts that the verdict puts into words.

use super::{
    Engine, Outcome, TargetStatus,
    capacity::{Capacity, Finding, Search, Side},
    engine::SortedTargets,
    validation,
};
use crate::{
    model::{Growth, Model, Network, Parameter, Target},
    solver::{
        Control, Resource, Solution, TIE,
        bounds::{Asymptotes, Subject},
    },
};

/// Resources that saturate together.
#[derive(Clone, Debug, PartialEq)]
pub struct Tier {
    pub resources: Vec<Resource>,
    pub saturation: f64,
    /// The total throughput at which they are full, at the present mix.
    pub ceiling: f64,
}

/// What limits the model's throughput, and where its knee is.
#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    /// The bottleneck and the one after it.
    pub tiers: Vec<Tier>,
    /// For a model of one workload: the users at its knee, or its highest rate.
    pub knee: Option<f64>,
    /// Whether the knee lies beyond the measured loads.
    pub knee_extrapolated: bool,
    /// Whether the bottleneck slows down under more load, and whether it is already past its peak.
    pub falls: bool,
    pub past_peak: bool,
}

impl Limits {
    pub fn of(
        model: &Model,
        network: &Network,
        solution: &Solution,
        control: &Control,
    ) -> Outcome<Self> {
        let ranking = solution.ranking();
        let tied = |&a: &Resource, &b: &Resource| {
            solution.saturation(b) >= solution.saturation(a) * (1.0 - TIE)
        };
        let tier = |resources: &[Resource]| {
            let saturation = solution.saturation(resources[0]);
            Tier {
                resources: resources.into(),
                saturation,
                ceiling: solution.throughput() / saturation,
            }
        };
        let mut limits = Self {
            tiers: ranking.chunk_by(tied).take(2).map(tier).collect(),
            knee: None,
            knee_extrapolated: false,
            falls: false,
            past_peak: false,
        };
        if let Some(&Resource::Center(k)) = ranking.first() {
            let station = &network.stations[k];
            let center = &solution.centers[k];
            let present = (center.queue_length / f64::from(station.copies)) as u64;
            limits.falls = station.service.falls();
            limits.past_peak =
                station.service.peak_rate_from(present) < station.service.peak_rate();
            limits.tiers[0].ceiling *=
                station.service.peak_rate() / station.service.peak_rate_from(present);
        }
        if network.classes.len() == 1 {
            limits.knee = Asymptotes::of(network, Subject::Workload(0), control)?.knee();
            let measured = validation::measured_range(model, Parameter::intensity(model, 0));
            limits.knee_extrapolated = limits
                .knee
                .zip(measured)
                .is_some_and(|(knee, (_, most))| knee > most);
        }
        Ok(limits)
    }
}

/// When growth makes a target break.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    /// `None` stands for the bottleneck filling up, in a model without targets.
    pub target: Option<Target>,
    pub horizon: Horizon,
}

/// When growth will break a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    Already,
    /// In this many of the growth's periods.
    In(f64),
    Never,
}

/// How much more load the targets allow.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Headroom {
    pub capacity: Option<Capacity>,
    pub growth: Option<Growth>,
    pub forecasts: Vec<Forecast>,
    /// Percentile targets, which only a simulation could have taken into account.
    pub left_out: Vec<Target>,
}

impl Headroom {
    /// Percentile targets count only if `engine` simulates.
    pub fn of(
        model: &Model,
        solution: Option<&Solution>,
        engine: &Engine,
        control: &Control,
    ) -> Outcome<Self> {
        let SortedTargets {
            judged: targets,
            left_out,
        } = engine.sort_targets(model)?;
        let search = |targets: &[Target]| {
            Search::new(
                model,
                Parameter::overall_load(model),
                targets,
                engine,
                control,
            )?
            .roughly()
            .run()
        };
        let capacity = (!targets.is_empty())
            .then(|| search(&targets))
            .transpose()?;
        let mut headroom = Self {
            capacity,
            growth: model.parsed_growth()?,
            forecasts: Vec::new(),
            left_out,
        };
        let (Some(growth), Some(solution)) = (headroom.growth, solution) else {
            return Ok(headroom);
        };
        for status in TargetStatus::all(&targets, solution).into_iter().take(20) {
            let own = match &headroom.capacity {
                _ if status.is_met() != Some(true) => None,
                Some(all)
                    if targets.len() == 1
                        || all.edge().is_some_and(|e| {
                            e.value >= all.current && e.limit.as_ref() == Some(&status.target)
                        }) =>
                {
                    Some(all.clone())
                }
                _ => Some(search(std::slice::from_ref(&status.target))?),
            };
            let horizon = own.map_or(Horizon::Already, |own| match own.answer {
                Finding::Edge(edge) if edge.side == Side::Most && own.current > 0.0 => {
                    Horizon::In(growth.periods_to(edge.value / own.current).max(0.0))
                }
                _ => Horizon::Never,
            });
            headroom.forecasts.push(Forecast {
                target: Some(status.target),
                horizon,
            });
        }
        if targets.is_empty()
            && let Some(&bottleneck) = solution.ranking().first()
        {
            let saturation = solution.saturation(bottleneck);
            let horizon = if saturation > 0.99 {
                Horizon::Already
            } else {
                Horizon::In(growth.periods_to(saturation.recip()))
            };
            headroom.forecasts.push(Forecast {
                target: None,
                horizon,
            });
        }
        Ok(headroom)
    }
}

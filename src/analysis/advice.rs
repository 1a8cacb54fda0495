//! Which upgrade helps most, found by solving each one.

use rayon::prelude::*;

use super::{
    Engine, Outcome,
    capacity::{Finding, Search, Side},
    engine::SortedTargets,
    subject_metric,
};
use crate::{
    model::{
        CenterField, Kind, Literal, Model, Network, Parameter, PoolField, Target, WorkloadResult,
    },
    solver::{Control, Solution, bounds::Subject},
};

/// Only the centers that are busiest or take the most time are tried.
const CENTERS_TRIED: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Upgrade {
    /// Also a good name for a scenario.
    pub title: String,
    pub parameter: Parameter,
    pub value: Literal,
    /// `None` if the model is overloaded even so.
    pub effect: Option<Effect>,
}

/// The results with one upgrade made.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub response_time: f64,
    pub throughput: f64,
    /// In terms of [`Advice::measure`]. `None` when nothing limits it, and zero when no load meets
    /// the targets.
    pub capacity: Option<f64>,
    pub bottlenecks: Vec<String>,
    pub exact: bool,
}

/// What capacity means for a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The most of this load that meets the targets.
    WithinTargets(Parameter),
    /// With no targets, the throughput at which the bottleneck is full.
    Throughput,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Advice {
    pub subject: Subject,
    pub measure: Measure,
    /// The targets that the capacities do not take into account.
    pub left_out: Vec<Target>,
    /// `None` if the model is overloaded.
    pub present: Option<Effect>,
    /// The shortest response time first.
    pub upgrades: Vec<Upgrade>,
}

pub fn advise(
    model: &Model,
    subject: Subject,
    engine: &Engine,
    control: &Control,
) -> Outcome<Advice> {
    let SortedTargets {
        judged: targets,
        left_out,
    } = engine.sort_targets(model)?;
    let measure = if targets.is_empty() {
        Measure::Throughput
    } else {
        Measure::WithinTargets(Parameter::overall_load(model))
    };
    let judge = Judge {
        subject,
        measure,
        targets: &targets,
        engine: engine.shared_by(4),
        control: control.part(),
    };
    let present = judge.solve(model)?;
    let mut upgrades = candidates(model, &model.compile()?, present.as_ref());
    // Two at a time, so that memory stays bounded however many cores there are.
    let half = upgrades.len().div_ceil(2).max(1);
    upgrades
        .par_chunks_mut(half)
        .flat_map_iter(|share| share)
        .try_for_each(|upgrade| {
            let mut changed = model.clone();
            changed.set(upgrade.parameter, &upgrade.value)?;
            upgrade.effect = judge
                .solve(&changed)?
                .map(|solution| judge.effect(&changed, &solution))
                .transpose()?;
            Outcome::Ok(())
        })?;
    // Twice the capacity counts as much as half the response time.
    let has_limits = upgrades
        .iter()
        .filter_map(|upgrade| upgrade.effect.as_ref())
        .all(|effect| effect.capacity.is_some_and(|most| most > 0.0));
    let cost = |effect: &Effect| match effect.capacity {
        Some(capacity) if has_limits => effect.response_time / capacity,
        _ => effect.response_time,
    };
    let key = |upgrade: &Upgrade| {
        upgrade
            .effect
            .as_ref()
            .map_or(f32::MAX, |effect| cost(effect) as f32)
    };
    upgrades.sort_by(|a, b| key(a).total_cmp(&key(b)));
    Ok(Advice {
        subject,
        measure,
        left_out,
        present: present
            .map(|solution| judge.effect(model, &solution))
            .transpose()?,
        upgrades,
    })
}

fn candidates(model: &Model, network: &Network, solution: Option<&Solution>) -> Vec<Upgrade> {
    let open_loads = network.open_loads();
    let weight = |k: usize| match solution {
        Some(solution) => {
            solution.centers[k].saturation.powi(4)
                + solution.centers[k].queue_length / solution.in_system().max(f64::MIN_POSITIVE)
        }
        None => open_loads[k] / network.stations[k].capacity(),
    };
    let mut centers: Vec<_> = (0..model.centers.len())
        .map(|k| (weight(k), k))
        .filter(|(weight, _)| *weight > 0.0)
        .collect();
    centers.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut upgrades = Vec::new();
    let mut offer = |title: String, parameter: Parameter, value: f64| {
        if parameter.range().contains(&value) {
            upgrades.push(Upgrade {
                title,
                parameter,
                value: Literal::Number(value),
                effect: None,
            });
        }
    };
    for (_, k) in centers.into_iter().take(CENTERS_TRIED) {
        let center = &model.centers[k];
        let name = &center.name;
        let servers = center.servers.value() + 1.0;
        let copies = center.copies.value() + 1.0;
        offer(
            format!("{name} twice as fast"),
            Parameter::Center(k, CenterField::Speed),
            2.0 * center.speed.value(),
        );
        let fixed_servers = center.speedup.is_some() || center.disk.is_some();
        if center.kind == Kind::Queue && !fixed_servers {
            offer(
                format!("{name} with {servers} servers"),
                Parameter::Center(k, CenterField::Servers),
                servers,
            );
        }
        if center.kind == Kind::Queue {
            offer(
                format!("{name} in {copies} copies"),
                Parameter::Center(k, CenterField::Copies),
                copies,
            );
        }
    }
    for (index, pool) in network
        .pools
        .iter()
        .enumerate()
        .filter(|(_, pool)| network.can_fill(pool))
        .take(CENTERS_TRIED)
    {
        let slots = (1.5 * f64::from(pool.slots)).ceil();
        offer(
            format!("{} with {slots} slots", pool.name),
            Parameter::Pool(index, PoolField::Slots),
            slots,
        );
    }
    upgrades
}

/// Works out each upgrade's effect in the same way.
struct Judge<'a> {
    subject: Subject,
    measure: Measure,
    targets: &'a [Target],
    engine: Engine,
    control: Control,
}

impl Judge<'_> {
    /// `None` when overloaded.
    fn solve(&self, model: &Model) -> Outcome<Option<Solution>> {
        match self.engine.solve(model, &self.control) {
            Err(failure) if failure.is_overload() => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn effect(&self, model: &Model, solution: &Solution) -> Outcome<Effect> {
        let bottlenecks = solution.bottlenecks();
        let capacity = match self.measure {
            Measure::Throughput => bottlenecks
                .first()
                .map(|&first| solution.throughput() / solution.saturation(first)),
            Measure::WithinTargets(load) => {
                match Search::new(
                    model,
                    load,
                    self.targets,
                    &self.engine.shared_by(8),
                    &self.control,
                )?
                .roughly()
                .run()?
                .answer
                {
                    Finding::Edge(edge) => (edge.side == Side::Most).then_some(edge.value),
                    Finding::EveryValue => None,
                    Finding::NoValue(_) => Some(0.0),
                }
            }
        };
        let [response_time, throughput] =
            [WorkloadResult::ResponseTime, WorkloadResult::Throughput].map(|result| {
                solution
                    .value(subject_metric(self.subject, result))
                    .unwrap_or(0.0)
            });
        let bottlenecks = bottlenecks
            .into_iter()
            .map(|resource| solution.name_of(resource).into())
            .collect();
        Ok(Effect {
            response_time,
            throughput,
            capacity,
            bottlenecks,
            exact: solution.exact,
        })
    }
}

//! Solves the model with each upgrade, and finds its capacity.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Effect, Measure, Upgrade, headline};
use crate::analysis::{
    Evaluator, Failure, Outcome,
    headroom::{GivesWay, Headroom},
    limits::{Limits, Present},
};
use crate::{
    model::{Metric, Model},
    solver::{Control, Resource, Solution, SolveError, bounds::Subject},
};

/// Works out each upgrade's effect in the same way.
pub(super) struct Judge {
    pub subject: Subject,
    pub tail: Option<Metric>,
    pub measure: Measure,
    /// Of the model as it is.
    pub can_fail: bool,
    pub can_storm: bool,
    pub evaluator: Evaluator,
    pub confirmations: usize,
    pub control: Control,
}

impl Judge {
    /// Gives each of `upgrades` its effect, and drops those that `model` does not allow. Those that no
    /// method can solve go too, and their titles are returned.
    pub fn try_all(
        &self,
        model: &Model,
        upgrades: &mut Vec<Upgrade>,
        control: &Control,
    ) -> Outcome<Vec<String>> {
        upgrades.retain(|upgrade| {
            upgrade
                .applied(model)
                .is_ok_and(|changed| changed.compile().is_ok())
        });
        let (count, done) = (upgrades.len(), AtomicUsize::new(0));
        // Two at a time, so that memory stays bounded however many cores there are.
        let unsolved = upgrades
            .par_chunks_mut(count.div_ceil(2).max(1))
            .flat_map_iter(|share| share)
            .map(|upgrade| {
                let changed = upgrade.applied(model)?;
                match self.solve(&changed) {
                    Err(failure) if failure.is_unknown() => return Ok(Some(upgrade.title.clone())),
                    effect => upgrade.effect = effect?,
                }
                let added = changed
                    .cost()
                    .zip(model.cost())
                    .map(|(after, now)| crate::model::rounded(after - now, 10));
                upgrade.cost = added.filter(|&added| added > 0.0);
                control.report((done.fetch_add(1, Relaxed) + 1) as f64 / (count + 1) as f64);
                Ok(None)
            })
            .filter_map(Result::transpose)
            .collect::<Outcome<Vec<_>>>()?;
        upgrades.retain(|upgrade| !unsolved.contains(&upgrade.title));
        Ok(unsolved)
    }

    /// `None` when overloaded.
    fn solve(&self, model: &Model) -> Outcome<Option<Effect>> {
        let network = model.compile()?;
        let solution = match self
            .evaluator
            .solve_compiled(model, &network, &self.control)
        {
            Err(Failure::Solve(SolveError::Metastable(_))) => return Ok(None),
            Err(failure) if failure.is_overload() => return Ok(None),
            outcome => outcome?,
        };
        let limits = Limits::of(
            model,
            &network,
            &solution,
            self.evaluator.events(),
            &self.control,
        )?;
        self.effect(model, &solution, &limits).map(Some)
    }

    pub fn effect(&self, model: &Model, solution: &Solution, limits: &Limits) -> Outcome<Effect> {
        let (mut recovers, mut is_of_failures) = (Some(true), false);
        let (mut is_capacity_open, mut is_capacity_unverified) = (false, false);
        let capacity = match self.measure {
            Measure::Throughput => limits.end.map(|end| end.throughput),
            Measure::WithinTargets(load) => {
                let present = Present {
                    solution,
                    end: limits.end,
                };
                let evaluator = self.evaluator.shared_by(4);
                let headroom = Headroom::confirmed_at_most(
                    self.confirmations,
                    model,
                    Some(present),
                    &evaluator,
                    &self.control,
                );
                self.control.check()?;
                recovers = headroom.recovers();
                is_of_failures = headroom.is_of_failures;
                is_capacity_open = headroom.gives_way() == Some(GivesWay::Unknown);
                is_capacity_unverified = headroom.is_unverified();
                let now = load.number(model).unwrap_or(1.0);
                match headroom.capacity {
                    Some(_) => headroom.most_within_targets(),
                    None => headroom.factor().map(|factor| factor * now),
                }
            }
        };
        let (throughput, response_time) = headline(model, self.subject, solution);
        let name = |&resource: &Resource| solution.name_of(resource).into();
        Ok(Effect {
            response_time,
            throughput,
            failed: self.can_fail.then(|| solution.failed()),
            recovers: recovers.filter(|_| self.can_storm),
            tail: self.tail.and_then(|metric| solution.tail(metric)),
            capacity,
            is_capacity_open,
            is_capacity_unverified,
            is_of_failures,
            bottlenecks: limits.bottlenecks().iter().map(name).collect(),
            method: solution.method,
            accuracy: solution.accuracy(),
        })
    }
}

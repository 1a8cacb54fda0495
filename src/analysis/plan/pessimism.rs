//! The plan of a fitted model whose capacity is at the low end of its range.

use super::{Judged, Plan, PlanRequest, Sizing};
use crate::analysis::limits::fitted;
use crate::{
    analysis::{Outcome, Study, limits::End, uncertainty},
    model::RangeEnd,
};

#[derive(Clone, Debug)]
pub enum Pessimistic {
    /// The plan itself holds there.
    Same,
    Takes(Sizing),
    NothingFound,
}

impl Pessimistic {
    /// `planned` is the plan by the best estimate, whose growth has this `end`.
    pub(super) fn of(
        study: &Study,
        request: &PlanRequest,
        planned: &Judged,
        end: Option<End>,
    ) -> Outcome<Option<Self>> {
        if study.model.tested_capacity().is_none() {
            return Ok(None);
        }
        let mut cases = planned.standings.iter().map(|each| each.model.as_ref());
        let is_measured = |model| uncertainty::is_measured(model, fitted::capacity(model, end));
        if cases.all(|model| model.is_some_and(is_measured)) {
            return Ok(Some(Self::Same));
        }
        let (model, control) = (study.model.assuming(RangeEnd::Low), study.control.part());
        let study = Study::new(&model, study.evaluator.clone(), &control);
        let plan = Plan::of(
            &study,
            &request.beside(|scope| scope.base.assumed_end = RangeEnd::Low),
        );
        control.check()?;
        let is_covered = |sizing: &Sizing| {
            let mut both = sizing.sizes.iter().zip(&planned.sizes);
            both.all(|((knob, needed), (_, planned))| {
                needed == planned || needed < planned && !knob.is_type()
            })
        };
        Ok(Some(match plan {
            Ok(plan) if plan.met().is_some() && is_covered(&plan.after) => Self::Same,
            Ok(plan) if plan.met().is_some() => Self::Takes(plan.after),
            Ok(_) | Err(_) => Self::NothingFound,
        }))
    }
}

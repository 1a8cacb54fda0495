//! One steady load under which the targets are judged.

use crate::{
    analysis::Outcome,
    model::{CenterField, Deferred, Model, Parameter},
};

/// What sets a case apart from the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Situation {
    /// `None` for the base model.
    pub scenario: Option<usize>,
    pub name: String,
    /// The factor of the profile's step, if it stands for one.
    pub step: Option<f64>,
    /// The margin and the growth, as a factor on the traffic.
    pub traffic: f64,
    /// The center that has lost a copy.
    pub lost: Option<usize>,
    /// Whether it repeats a required case with the sizes that the scenario sets, which a plan replaces.
    pub keeps_own_sizes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Required,
    /// Required, but a heavier case all but decides it, so a search leaves it out.
    Implied,
    /// A miss is mentioned, and decides nothing.
    Optional,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub situation: Situation,
    pub role: Role,
    /// With its traffic, and before the `deferred` changes and the loss.
    pub model: Model,
    pub deferred: Vec<Deferred>,
    /// Whether a size that the scenario gives outright stands, whatever is planned.
    pub sizes_stand: bool,
}

impl Situation {
    /// Whether it is its scenario at its own traffic, with nothing lost.
    pub fn is_as_written(&self) -> bool {
        self.step.is_none() && self.traffic == 1.0 && self.lost.is_none()
    }
}

impl Case {
    /// With these sizes. `None` if a center is then left without a copy.
    pub fn sized(
        &self,
        sizes: impl IntoIterator<Item = (Parameter, f64)>,
    ) -> Outcome<Option<Model>> {
        let mut model = self.model.clone();
        model.resize(sizes)?;
        let applies = |change: &&Deferred| self.sizes_stand || !change.overrules;
        for Deferred {
            parameter, value, ..
        } in self.deferred.iter().filter(applies)
        {
            let left = parameter.factor_of(value).zip(parameter.number(&model));
            let least = if parameter.is_whole() {
                0.5
            } else {
                f64::MIN_POSITIVE
            };
            if left.is_some_and(|(factor, now)| factor * now < least) {
                return Ok(None);
            }
            model.set(*parameter, value)?;
        }
        if let Some(k) = self.situation.lost {
            let counted = copies_of(&model, k);
            let left = counted.number(&model).unwrap_or(1.0) - 1.0;
            if left <= 0.0 {
                return Ok(None);
            }
            model.resize([(counted, left)])?;
        }
        Ok(Some(model))
    }

    pub fn with_traffic(&self, factor: f64) -> Outcome<Self> {
        let mut case = self.clone();
        if factor != 1.0 {
            case.model = self.model.with(Parameter::Traffic, factor)?;
        }
        Ok(case)
    }
}

/// What counts the copies of center `k`. In a fitted model, a copy is a unit of the size.
pub(super) fn copies_of(model: &Model, k: usize) -> Parameter {
    if model.is_bought_by_size() && model.is_sized(&model.centers[k]) {
        Parameter::SIZE
    } else {
        Parameter::Center(k, CenterField::Copies)
    }
}

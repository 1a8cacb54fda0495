//! Cells in a scenario, where an edit becomes an override of the base.

use super::cell::InputCell;
use crate::model::{
    CenterField, DemandField, Literal, Model, ModelError, Name, Parameter, WorkloadField,
};

impl InputCell {
    /// Sets the cell: as an override if there is a scenario and it can be one, and else in the
    /// base.
    pub fn set_in(
        self,
        base: &mut Model,
        scenario: Option<usize>,
        text: &str,
    ) -> Result<(), ModelError> {
        let text = self.term(text);
        if let Some((w, kind)) = self.other_load(text) {
            if scenario.is_some() {
                return Err(ModelError::new(
                    "a scenario cannot change users to arrivals or back; press [ for the base, and type it there",
                ));
            }
            Self::LoadKind(w).set(base, kind)?;
            return base.set(Parameter::intensity(base, w), &Literal::typed(text));
        }
        match (self, scenario) {
            (Self::Parameter(Parameter::Requirement(_)), _) => self.set(base, text),
            (Self::Parameter(parameter), Some(scenario)) => {
                record_override(base, scenario, parameter, &Literal::typed(text))
            }
            _ => self.set(base, text),
        }
    }
    /// Whether an override of `parameter` shows in this cell.
    pub fn is_decided_by(self, parameter: Parameter) -> bool {
        match (parameter, self) {
            (Parameter::Usl(a, _), Self::Parameter(Parameter::Center(b, CenterField::Speedup))) => {
                a == b
            }
            (
                Parameter::Demand {
                    workload, center, ..
                },
                Self::Routed { .. },
            ) => self == Self::Routed { workload, center },
            (_, Self::Parameter(cell)) => is_replaced_by(parameter, cell),
            _ => false,
        }
    }
}

/// Whether setting `later` decides all that `earlier` does.
fn is_replaced_by(earlier: Parameter, later: Parameter) -> bool {
    match (earlier, later) {
        (
            Parameter::Demand {
                workload, center, ..
            },
            Parameter::Demand {
                field: DemandField::Demand,
                ..
            },
        ) => {
            later
                == Parameter::Demand {
                    workload,
                    center,
                    field: DemandField::Demand,
                }
        }
        (
            Parameter::Work {
                operation, center, ..
            },
            Parameter::Work {
                field: field @ DemandField::Demand,
                ..
            },
        ) => {
            later
                == Parameter::Work {
                    operation,
                    center,
                    field,
                }
        }
        _ => earlier == later,
    }
}

/// Makes `scenario` give `parameter` this value.
fn record_override(
    base: &mut Model,
    scenario: usize,
    parameter: Parameter,
    value: &Literal,
) -> Result<(), ModelError> {
    let shown = base.in_scenario(Some(scenario))?;
    shown.clone().set(parameter, value)?;
    let name = Name::compound(&parameter.name(&shown))?;
    let named = |key: &Name| Parameter::resolve(&shown, key).ok();
    let set = &mut base.scenario_mut(scenario).set;
    let same = set
        .iter()
        .position(|entry| named(&entry.key) == Some(parameter));
    // An entry keeps its place and its comments, unless a later `load` or `mix` would change the
    // value again.
    let scales = |key: &Name| {
        matches!(
            named(key),
            Some(Parameter::Load | Parameter::Traffic | Parameter::Workload(_, WorkloadField::Mix))
        )
    };
    let kept = same
        .filter(|&at| !set[at + 1..].iter().any(|entry| scales(&entry.key)))
        .map(|at| set[at].key.clone());
    set.retain(|entry| {
        Some(&entry.key) == kept.as_ref()
            || named(&entry.key).is_none_or(|other| !is_replaced_by(other, parameter))
    });
    let key = kept.unwrap_or(name);
    set.put(key.clone(), value.clone());

    // Going back to the base's value is no override.
    let mut without = base.clone();
    without.scenario_mut(scenario).set.delete(&key);
    if !parameter.is_factor()
        && without
            .in_scenario(Some(scenario))
            .is_ok_and(|model| parameter.value(&model).as_ref() == Some(value))
    {
        *base = without;
    }
    base.in_scenario(Some(scenario)).map(drop)
}

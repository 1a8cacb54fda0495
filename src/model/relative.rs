//! Relative changes, such as `-33%` and `x2`, and what they are relative to.

use super::{
    CenterField, Dimension, Literal, Model, ModelError, Parameter, Path, WorkloadField,
    error::refuse, rounded,
};

/// A change that is made on top of a scenario, as `--set` makes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub name: String,
    pub value: Literal,
}

/// A scenario's change that has to wait until a plan has chosen the sizes.
#[derive(Clone, Debug, PartialEq)]
pub struct Deferred {
    pub parameter: Parameter,
    pub value: Literal,
    /// Whether it would undo the plan's choice, and not build on it.
    pub overrules: bool,
}

/// What goes between a scenario's changes.
#[derive(Clone, Copy, Default)]
pub struct Layers<'a> {
    pub settings: &'a [Setting],
    /// Whether the scenario's `traffic` or `load` multiplies a load among the settings, which would
    /// otherwise undo it.
    pub scales_settings: bool,
    /// Whether the result leaves the scenarios out, so that it is quick to change and to copy.
    pub is_bare: bool,
    /// What a plan will choose.
    pub planned: &'a [Parameter],
}

impl Literal {
    /// What it multiplies a value by, if it is `+50%`, `-33%` or `x2`.
    pub fn relative_factor(&self) -> Option<f64> {
        let Self::Text(text) = self else { return None };
        let text = text.trim();
        if let Some(factor) = text.strip_prefix(['x', 'X', '×']) {
            return Dimension::Ratio.parse(factor).ok();
        }
        let share = text
            .strip_prefix(['+', '-', '−'])
            .filter(|share| share.ends_with('%'))?;
        let share = Dimension::Ratio.parse(share).ok()?;
        Some(if text.starts_with('+') {
            1.0 + share
        } else {
            1.0 - share
        })
    }
}

impl Parameter {
    /// What `value` multiplies it by, if that is a relative change.
    pub fn factor_of(self, value: &Literal) -> Option<f64> {
        let is_relative = self.dimension().is_some() && !matches!(self, Self::Requirement(_));
        value.relative_factor().filter(|_| is_relative)
    }

    /// Whether `value` reads like an addition, as `+2` does, though it is the new value itself.
    pub fn is_no_addition(self, value: &Literal) -> bool {
        let has_plus = matches!(value, Literal::Text(text) if text.trim_start().starts_with('+'));
        has_plus && self.dimension().is_some() && value.relative_factor().is_none()
    }

    /// Its value in `model` times `factor`. Counts round to the nearest.
    pub(super) fn scaled(self, model: &Model, factor: f64) -> Result<Literal, ModelError> {
        let Some(now) = self.number(model) else {
            refuse!("there is no value here for a relative change to start from; give one outright")
        };
        if factor < 0.0 {
            refuse!("nothing can fall by more than 100%");
        }
        // So that half a copy is a half, and not a hair less.
        let value = rounded(now * factor, 12);
        self.spell(
            model,
            if self.is_whole() {
                value.round()
            } else {
                value
            },
        )
    }

    /// Whether a scenario that gives it `value` builds on a change of `other`.
    fn builds_on(self, value: &Literal, other: Self) -> bool {
        match (self, other) {
            (
                Self::Center(k, CenterField::Servers | CenterField::Speed),
                Self::Center(typed, CenterField::Type),
            ) => k == typed,
            _ => self == other && self.factor_of(value).is_some(),
        }
    }
}

impl Model {
    /// A test has users where a goal is in requests a second, so here a rate replaces them with
    /// arrivals in any model. Only a fitted one goes the other way too.
    pub fn apply(&mut self, Setting { name, value }: &Setting) -> Result<(), ModelError> {
        let edit = |model: &mut Self| {
            if let Some(rate @ Parameter::Workload(_, WorkloadField::Rate)) =
                model.load_parameter(name)
                && Parameter::resolve(model, name).is_err()
            {
                model.convert_load_for(rate);
            }
            model.set_named(name, value).map(drop)
        };
        self.edit(edit).map(drop)
    }

    /// The model in `scenario` and then with the settings, except that a change of the scenario
    /// which builds on a setting comes after it. Those that concern what is planned are returned.
    pub fn layered(
        &self,
        scenario: Option<usize>,
        layers: Layers,
    ) -> Result<(Self, Vec<Deferred>), ModelError> {
        let resolved = |setting: &Setting| Parameter::resolve(self, &setting.name).ok();
        let set: Vec<_> = layers.settings.iter().filter_map(resolved).collect();
        let scales =
            layers.scales_settings && set.iter().any(|each| each.is_load() && !each.is_factor());
        let (mut model, mut late, mut deferred) = (self.with_period_kept(), Vec::new(), Vec::new());
        if layers.is_bare {
            model.scenarios = Vec::new();
            model.requirements = Default::default();
        }
        let entries = scenario.into_iter().flat_map(|index| {
            let entries = self.scenarios[index].set.iter().enumerate();
            entries.map(move |(at, entry)| {
                (entry, Path::row("scenarios", index).field("set").index(at))
            })
        });
        for (entry, at) in entries {
            if let Ok(parameter) = Parameter::resolve(&model, &entry.key) {
                let builds_on = |all: &[Parameter]| {
                    all.iter()
                        .any(|&other| parameter.builds_on(&entry.value, other))
                };
                let is_replaced =
                    set.contains(&parameter) && parameter.factor_of(&entry.value).is_none();
                if !is_replaced
                    && (builds_on(layers.planned) || layers.planned.contains(&parameter))
                {
                    let overrules = !builds_on(layers.planned);
                    deferred.push(Deferred {
                        parameter,
                        value: entry.value.clone(),
                        overrules,
                    });
                    if !overrules {
                        continue;
                    }
                } else if !is_replaced && (builds_on(&set) || scales && parameter.is_factor()) {
                    late.push((entry, at));
                    continue;
                }
            }
            model
                .set_named(&entry.key, &entry.value)
                .map_err(|error| error.at(at))?;
        }
        for setting in layers.settings {
            model.apply(setting)?;
        }
        for (entry, at) in late {
            model
                .set_named(&entry.key, &entry.value)
                .map_err(|error| error.at(at))?;
        }
        Ok((model, deferred))
    }
}

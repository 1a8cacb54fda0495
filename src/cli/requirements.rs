//! From the flags to where the targets must hold.

use anyhow::Result;

use super::{Usage, arguments::Requiring, input::Loaded, output::tell, usage};
use crate::{
    analysis::requirements::Scope,
    model::{Literal, Parameter, Path, RequirementField, Setting, list},
    report::verdict,
};

impl Requiring {
    /// `loaded` has the targets and the growth already.
    pub(super) fn scope(&self, loaded: &Loaded) -> Result<Scope> {
        let mut base = loaded.document.model.clone();
        base.targets = loaded.model.targets.clone();
        base.growth = loaded.model.growth.clone();
        base.requirements = loaded.model.requirements.clone();
        // `--months` and `--spare-copy` alone leave failures to the targets, as scripts expect.
        let limits_failures =
            base.requirements.are_stated() || self.margin.is_some() || self.profile;
        let typed = [
            ("--margin", RequirementField::Margin, &self.margin),
            ("--months", RequirementField::Months, &self.months),
        ];
        for (flag, field, text) in typed {
            if let Some(text) = text {
                base.set(Parameter::Requirement(field), &Literal::typed(text))
                    .map_err(usage(flag))?;
            }
        }
        base.requirements.profile |= self.profile;
        base.requirements.spare_copy |= self.spare_copy;
        let lacks_profile = !loaded.model.has_any_profile();
        if self.profile && lacks_profile {
            return Err(Usage(format!(
                "--profile: {} has no profile; add one to it",
                loaded.label
            ))
            .into());
        }

        let is_of_the_system = |setting: &&Setting| {
            !matches!(
                Parameter::resolve(&base, &setting.name),
                Ok(Parameter::Requirement(_))
            )
        };
        let mut scope = Scope {
            settings: loaded
                .settings
                .iter()
                .filter(is_of_the_system)
                .cloned()
                .collect(),

            limits_failures,
            ..Scope::of(&base, loaded.scenario)
        };
        scope.require(base.base_and_scenarios().filter(|_| self.all_scenarios));
        scope.growth().map_err(|failure| match self.months {
            Some(_) => Usage(format!("--months: {failure}")).into(),
            None => {
                let place = Path::default().field("requirements").field("months");
                loaded.explain(place.error(format!("{failure}, or add `growth` to the model")))
            }
        })?;
        if base.requirements.profile && lacks_profile {
            tell(
                "warning",
                "The profile is required, but the model has none.",
            );
        }
        warn_of_replaced_changes(&scope);
        Ok(scope)
    }
}

/// A scenario can lose its whole point to a setting, and would then pass for met.
fn warn_of_replaced_changes(scope: &Scope) {
    let base = &scope.base;
    let outright = |name: &str, value: &Literal| {
        Parameter::resolve(base, name)
            .ok()
            .filter(|own| !own.is_factor() && own.factor_of(value).is_none())
    };
    let set: Vec<_> = scope
        .settings
        .iter()
        .filter_map(|each| outright(&each.name, &each.value))
        .collect();
    let others = (0..base.scenarios.len()).filter(|&index| Some(index) != scope.required[0]);
    let replaced = others.flat_map(|index| {
        let scenario = &base.scenarios[index];
        let own = scenario
            .set
            .iter()
            .filter_map(|entry| outright(&entry.key, &entry.value));
        own.filter(|each| set.contains(each))
            .map(|each| format!("{} in {}", each.name(base), scenario.name))
    });
    let replaced = list(replaced);
    if !replaced.is_empty() {
        tell(
            "warning",
            &format!(
                "--set takes the place of {replaced}. A relative change, such as +50%, would build on it."
            ),
        );
    }
}

impl Loaded {
    /// Says so if the scenario or a setting makes a center faster at no cost.
    pub(super) fn warn_of_unpriced_gains(&self) {
        let name = self
            .scenario
            .map_or("--set", |_| self.model.scenario_name(self.scenario));
        if let Some(note) = verdict::unpriced(name, &self.model, &self.document.model) {
            tell("warning", &note.text);
        }
    }
}

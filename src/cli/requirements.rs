//! From the flags to where the targets must hold.

use anyhow::Result;

use super::{Usage, arguments::Requiring, input::Loaded, output::tell, usage};
use crate::{
    analysis::requirements::Scope,
    model::{Literal, Parameter, RequirementField, Setting},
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
        if self.profile && loaded.model.profile.is_empty() {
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
            profiled: loaded.scenario.filter(|_| self.profile),
            limits_failures,
            ..Scope::of(&base, loaded.scenario)
        };
        scope.require(base.base_and_scenarios().filter(|_| self.all_scenarios));
        scope
            .growth()
            .map_err(|failure| Usage(format!("--months: {failure}")))?;
        if base.requirements.profile && loaded.model.profile.is_empty() {
            tell(
                "warning",
                "The profile is required, but the model has none.",
            );
        }
        Ok(scope)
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

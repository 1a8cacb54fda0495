//! Where the targets must hold, besides the base model at today's traffic.

use serde::Deserialize;

use super::{
    CenterField, Dimension, Entry, Field, FieldValue, Layers, Literal, Model, ModelError, Name,
    Parameter, Path, PoolField, Ratio, error::refuse, field::fields, split_list,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirements {
    #[serde(default = "RequirementField::scenarios")]
    pub scenarios: Vec<Name>,
    #[serde(default = "RequirementField::profile")]
    pub profile: bool,
    /// Extra traffic in every case, as a share.
    #[serde(default = "RequirementField::margin")]
    pub margin: Ratio,
    #[serde(default = "RequirementField::spare_copy")]
    pub spare_copy: bool,
    /// Of the model's growth.
    #[serde(default = "RequirementField::months")]
    pub months: Ratio,
}

fields! {
    /// In the order of their rows in the editor.
    pub enum RequirementField of Requirements besides [] {
        Margin in margin: Ratio = Ratio::whole(0) => Field::number("margin", Dimension::Share)
            .at_most(100.0, "for so much more traffic, add a scenario")
            .expecting("a share of extra traffic, such as 20%")
            .column("Margin")
            .help("Extra traffic under which the targets must still hold, in every case."),
        Scenarios in scenarios: Vec<Name> = Vec::new() => Field::text("scenarios")
            .expecting("names of scenarios with commas between, or all")
            .column("Scenarios")
            .help("The scenarios in which the targets must hold too. Type all for every one."),
        Profile in profile: bool = false => Field::flag("profile")
            .column("Profile")
            .help("Whether the targets must hold at every step of the profile."),
        SpareCopy in spare_copy: bool = false => Field::flag("spare_copy")
            .column("Spare copy")
            .help("Whether the targets must hold after the loss of any one copy."),
        Months in months: Ratio = Ratio::whole(0) => Field::number("months", Dimension::Ratio)
            .at_most(1_200.0, "that is a hundred years")
            .expecting("a number of months, such as 12")
            .column("Months")
            .help("For how many months of the model's growth the targets must hold."),
    }
}

impl Default for Requirements {
    fn default() -> Self {
        Self {
            scenarios: RequirementField::scenarios(),
            profile: RequirementField::profile(),
            margin: RequirementField::margin(),
            spare_copy: RequirementField::spare_copy(),
            months: RequirementField::months(),
        }
    }
}

impl Requirements {
    /// It keeps a center at about five sixths of what it can bear, which covers the usual error of a
    /// forecast.
    pub const USUAL_MARGIN: &str = "20%";

    /// Whether anything is required beyond the base model.
    pub fn are_stated(&self) -> bool {
        let Self {
            scenarios,
            profile,
            margin,
            spare_copy,
            months,
        } = self;
        !scenarios.is_empty()
            || *profile
            || *spare_copy
            || margin.value() > 0.0
            || months.value() > 0.0
    }

    pub fn set_usual_margin(&mut self) {
        self.margin = Ratio::parse(Self::USUAL_MARGIN).unwrap_or(Ratio::whole(0));
    }

    /// `20` could be meant as 20%, and would be 2000%.
    fn check_margin(&self) -> Result<(), ModelError> {
        let margin = &self.margin;
        if margin.value() >= 1.0 && !margin.to_string().contains('%') {
            refuse!("a margin of {margin} is unclear; write it as a percentage, such as 20%");
        }
        Ok(())
    }
}

impl FieldValue for Vec<Name> {
    fn written(&self) -> Option<Literal> {
        let names: Vec<_> = self.iter().map(|name| &**name).collect();
        (!names.is_empty()).then(|| Literal::text(&names.join(", ")))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        let parts = split_list(&value.to_string(), |_| false);
        *self = parts
            .iter()
            .map(|part| Name::parse(part))
            .collect::<Result<_, _>>()?;
        Ok(())
    }
}

impl Model {
    /// Whether its targets are to be judged anywhere but in the base model at today's traffic.
    pub fn has_other_cases(&self) -> bool {
        !self.targets.is_empty()
            && (self.requirements.are_stated()
                || !self.scenarios.is_empty()
                || !self.profile.is_empty())
    }

    /// The model as it would be with the sizes of `scenario` for its own, if that does nothing but give
    /// sizes outright and is not required. Such a scenario is a proposal, as a plan is.
    pub fn with_sizes_of(&self, scenario: usize) -> Option<Self> {
        let is_a_size = |entry: &Entry<Literal>| {
            Parameter::resolve(self, &entry.key).is_ok_and(|parameter| {
                let is_counted = matches!(
                    parameter,
                    Parameter::SIZE
                        | Parameter::Center(_, CenterField::Servers | CenterField::Copies)
                        | Parameter::Pool(_, PoolField::Slots)
                );
                (is_counted || parameter.is_type()) && parameter.factor_of(&entry.value).is_none()
            })
        };
        let changes = &self.scenarios[scenario].set;
        let is_required = self.required_scenarios().contains(&scenario);
        if is_required || changes.is_empty() || !changes.iter().all(is_a_size) {
            return None;
        }
        let (mut resized, _) = self.layered(Some(scenario), Layers::default()).ok()?;
        resized.scenarios.remove(scenario);
        Some(resized)
    }

    /// Whether `scenario` gives a profile of its own.
    pub fn sets_profile(&self, scenario: usize) -> bool {
        self.scenarios[scenario]
            .set
            .iter()
            .any(|entry| Parameter::resolve(self, &entry.key) == Ok(Parameter::Profile))
    }

    pub fn has_any_profile(&self) -> bool {
        !self.profile.is_empty() || (0..self.scenarios.len()).any(|index| self.sets_profile(index))
    }

    /// The indices of the scenarios that the requirements name, in the model's order.
    pub fn required_scenarios(&self) -> Vec<usize> {
        let names = self.requirements.scenarios.iter();
        let mut all: Vec<_> = names
            .filter_map(|name| self.scenario_index(name).ok()?)
            .collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    pub(super) fn set_requirement(
        &mut self,
        field: RequirementField,
        value: &Literal,
    ) -> Result<(), ModelError> {
        let (mut requirements, text) = (self.requirements.clone(), value.to_string());
        match field {
            RequirementField::Scenarios => requirements.scenarios = self.scenarios_in(value)?,
            RequirementField::Months => {
                let number = text.trim_end_matches("months").trim_end_matches("month");
                field.assign(&mut requirements, &Literal::typed(number))?;
            }
            _ => field.assign(&mut requirements, value)?,
        }
        requirements.check_margin()?;
        self.requirements = requirements;
        Ok(())
    }

    /// Names may hold commas, so only the model can tell where one ends.
    fn scenarios_in(&self, value: &Literal) -> Result<Vec<Name>, ModelError> {
        let text = value.to_string();
        let is_a_name = self.scenario_index(&text).is_ok();
        if value.is_blank() && !is_a_name {
            return Ok(Vec::new());
        } else if text.eq_ignore_ascii_case("all") && !is_a_name {
            return Ok(self.scenario_names().cloned().collect());
        }
        let mut names = Vec::new();
        for part in split_list(&text, |part| self.scenario_index(part).is_ok()) {
            let name = self
                .scenario_index(&part)?
                .map(|index| self.scenarios[index].name.clone());
            names.extend(name.filter(|name| !names.contains(name)));
        }
        Ok(names)
    }

    pub(super) fn validate_requirements(&self) -> Result<(), ModelError> {
        let at = || Path::default().field("requirements");
        RequirementField::check_ranges(&self.requirements, &at())?;
        self.requirements
            .check_margin()
            .map_err(|error| error.at(at().field("margin")))?;
        for (index, name) in self.requirements.scenarios.iter().enumerate() {
            self.scenario_index(name)
                .map_err(|error| error.at(at().field("scenarios").index(index)))?;
        }
        Ok(())
    }

    /// A required scenario stays so under a new name.
    pub(super) fn follow_required_scenarios(&mut self, old: &Self) {
        if self.requirements.scenarios != old.requirements.scenarios {
            return;
        }
        let followed = |name: &Name| match old.scenario_index(name) {
            Ok(Some(index)) => {
                let now = &self.scenarios[old.follow_scenario(index, self)?].name;
                Some(
                    if *now == old.scenarios[index].name {
                        name
                    } else {
                        now
                    }
                    .clone(),
                )
            }
            Ok(None) | Err(_) => Some(name.clone()),
        };
        self.requirements.scenarios = old
            .requirements
            .scenarios
            .iter()
            .filter_map(followed)
            .collect();
    }
}

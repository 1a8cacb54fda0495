//! One cell: what it shows, and how text changes the model.

use super::measured;
use crate::{
    model::{
        AboutField, CenterField, Count, DemandField, Dimension, Literal, Load, Member, Model,
        ModelError, Name, Parameter, PoolField, Rate, Target, Time, UslField, WorkloadField,
        choose, cycle, printable, split_list,
    },
    report::topics::validation::settings_text,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputCell {
    /// The only kind that a scenario can override.
    Parameter(Parameter),
    CenterName(usize),
    TypeName {
        center: usize,
        index: usize,
    },
    /// The center that a type is of.
    TypeOwner(usize),
    WorkloadName(usize),
    LoadKind(usize),
    /// A demand that follows from a route.
    Routed {
        workload: usize,
        center: usize,
    },
    StepName {
        workload: usize,
        step: usize,
    },
    StepCenter {
        workload: usize,
        step: usize,
    },
    OperationName(usize),
    PoolName(usize),
    PoolCenters(usize),
    Target(usize),
    TargetStatus(usize),
    ChangeName {
        scenario: usize,
        entry: usize,
    },
    ChangeValue {
        scenario: usize,
        entry: usize,
    },
    /// Of a measurement.
    Conditions(usize),
    /// `result` counts the results that any measurement has.
    Observed {
        row: usize,
        result: usize,
    },
    About(AboutField),
    /// Text that cannot be edited, and why.
    Fixed(&'static str, &'static str),
}

/// A name that none of `others` has.
pub fn fresh<'a>(
    text: &str,
    own: Option<&Name>,
    mut others: impl Iterator<Item = &'a Name>,
) -> Result<Name, ModelError> {
    let name = Name::parse(text)?;
    if others.any(|other| *other == name) && own != Some(&name) {
        Err(ModelError::new(format!(
            "`{name}` is taken; choose another name"
        )))
    } else {
        Ok(name)
    }
}

impl InputCell {
    pub fn text(self, model: &Model) -> String {
        match self {
            Self::Parameter(parameter) => parameter
                .value(model)
                .map(|value| value.to_string())
                .unwrap_or_default(),
            Self::CenterName(k) | Self::TypeOwner(k) => model.centers[k].name.to_string(),
            Self::TypeName { center, index } => model.centers[center].types[index].name.to_string(),
            Self::WorkloadName(w) => model.workloads[w].name.to_string(),
            Self::LoadKind(w) => model.workloads[w].load.name().into(),
            Self::Routed { workload, center } => {
                if model.workloads[workload].visits(&model.centers[center].name) {
                    "route"
                } else {
                    ""
                }
                .into()
            }
            Self::StepName { workload, step } => {
                model.workloads[workload].route[step].name().to_string()
            }
            Self::StepCenter { workload, step } => {
                model.workloads[workload].route[step].center.to_string()
            }
            Self::OperationName(o) => model.operations[o].name.to_string(),
            Self::PoolName(pool) => model.pools[pool].name.to_string(),
            Self::PoolCenters(pool) => model.pools[pool]
                .centers
                .iter()
                .map(|member| &*member.center)
                .collect::<Vec<_>>()
                .join(", "),
            Self::Target(row) => printable(&model.targets[row].text).into(),
            Self::TargetStatus(_) => String::new(),
            Self::ChangeName { scenario, entry } => {
                model.scenarios[scenario].set[entry].key.to_string()
            }
            Self::ChangeValue { scenario, entry } => {
                model.scenarios[scenario].set[entry].value.to_string()
            }
            Self::Conditions(row) => settings_text(&model.measurements[row].set),
            Self::Observed { row, result } => measured::observed(model, row, result),
            Self::About(AboutField::Notes) => model.notes.chars().take(4_000).collect(),
            Self::About(about) => printable(model.about(about)).into(),
            Self::Fixed(text, _) => text.into(),
        }
    }

    /// What stands in the sheet, where that reads better than the text that is edited.
    pub fn summary(self, model: &Model) -> Option<String> {
        match self {
            Self::Conditions(row) => Some(measured::conditions(model, row)),
            _ => self.plain(model).map(|choice| choice.words.into()),
        }
    }

    /// What a cell has until it is changed, where that is not worth the reader's eye.
    pub fn default_text(self) -> Option<String> {
        match self {
            Self::Parameter(parameter) => parameter.field().cleared(),
            Self::About(about) => about.field().cleared(),
            Self::PoolCenters(_) | Self::Observed { .. } => Some(String::new()),
            _ => None,
        }
    }

    pub fn is_editable(self) -> bool {
        !matches!(
            self,
            Self::Fixed(..)
                | Self::TypeOwner(_)
                | Self::TargetStatus(_)
                | Self::Routed { .. }
                | Self::ChangeName { .. }
        )
    }

    /// Names are not tried out while they are typed: no result depends on them.
    pub fn is_name(self) -> bool {
        matches!(
            self,
            Self::CenterName(_)
                | Self::TypeName { .. }
                | Self::WorkloadName(_)
                | Self::OperationName(_)
                | Self::PoolName(_)
                | Self::StepName { .. }
                | Self::About(AboutField::Name)
        )
    }

    /// The number that the cell stands for, to chart or search.
    pub fn parameter(self, model: &Model) -> Option<Parameter> {
        let parameter = match self {
            Self::Parameter(Parameter::Center(k, CenterField::Speedup)) => {
                Parameter::Usl(k, UslField::Coherency)
            }
            Self::Parameter(Parameter::Requirement(_)) => return None,
            Self::Parameter(parameter) => parameter,
            Self::WorkloadName(w) | Self::LoadKind(w) => Parameter::intensity(model, w),
            Self::CenterName(k) => Parameter::Center(k, CenterField::Speed),
            Self::PoolName(pool) | Self::PoolCenters(pool) => {
                Parameter::Pool(pool, PoolField::Slots)
            }
            Self::Routed { workload, center } => Parameter::Demand {
                workload,
                center,
                field: DemandField::Demand,
            },
            Self::ChangeName { scenario, entry } | Self::ChangeValue { scenario, entry } => {
                Parameter::resolve(model, &model.scenarios[scenario].set[entry].key).ok()?
            }
            _ => return None,
        };
        (parameter.exists(model) && parameter.dimension().is_some()).then_some(parameter)
    }

    /// Changes the base model.
    pub fn set(self, model: &mut Model, text: &str) -> Result<(), ModelError> {
        match self {
            Self::Parameter(parameter) => model.set(parameter, &Literal::typed(text))?,
            Self::CenterName(k) => {
                model.center_mut(k).name =
                    fresh(text, Some(&model.centers[k].name), model.center_names())?
            }
            Self::TypeName { center, index } => {
                let center = model.center_mut(center);
                let is_in_use = center.index_in_use() == Some(index);
                center.types[index].name =
                    fresh(text, Some(&center.types[index].name), center.type_names())?;
                if is_in_use {
                    center.use_type(index);
                }
            }
            Self::WorkloadName(w) => {
                model.workload_mut(w).name =
                    fresh(text, Some(&model.workloads[w].name), model.workload_names())?
            }
            Self::OperationName(o) => {
                model.operation_mut(o).name = fresh(
                    text,
                    Some(&model.operations[o].name),
                    model.operation_names(),
                )?
            }
            Self::PoolName(pool) => {
                model.pool_mut(pool).name =
                    fresh(text, Some(&model.pools[pool].name), model.pool_names())?
            }
            Self::LoadKind(w) => {
                let kind = Load::NAMES[choose(text, &Load::NAMES)?];
                // A fitted model knows a load of the other kind that suits its system.
                if model.is_from_a_fit() {
                    let field = if kind == "open" {
                        WorkloadField::Rate
                    } else {
                        WorkloadField::Users
                    };
                    model.convert_load_for(Parameter::Workload(w, field));
                }
                model.workload_mut(w).load = converted(&model.workloads[w].load, kind)?
            }
            Self::StepName { workload, step } => {
                let owner = model.workload_mut(workload);
                let name = fresh(text, Some(owner.route[step].name()), owner.step_names())?;
                owner.route[step].step =
                    Some(name).filter(|name| *name != owner.route[step].center);
            }
            Self::StepCenter { workload, step } => {
                let center = model.centers[model.center_index(text)?].name.clone();
                let owner = model.workload_mut(workload);
                let taken = owner.step_names().any(|name| *name == center);
                let step = &mut owner.route[step];
                step.step = step
                    .step
                    .take()
                    .or_else(|| taken.then(|| step.center.clone()))
                    .filter(|name| *name != center);
                step.center = center;
            }
            Self::PoolCenters(pool) => {
                let mut members = Vec::<Member>::new();
                for part in split_list(text, |part| model.center_index(part).is_ok()) {
                    let center = model.centers[model.center_index(&part)?].name.clone();
                    let kept = model.pools[pool]
                        .centers
                        .iter()
                        .find(|member| member.center == center)
                        .cloned();
                    members.retain(|member| member.center != center);
                    members.push(kept.unwrap_or_else(|| Member::new(center)));
                }
                model.pool_mut(pool).centers = members;
            }
            Self::Target(row) => model.targets[row].text = Target::parse(model, text)?.text.into(),
            Self::ChangeValue { scenario, entry } => {
                model.scenario_mut(scenario).set[entry].value = Literal::typed(text);
                model.in_scenario(Some(scenario))?;
            }
            Self::Conditions(row) => measured::set_conditions(model, row, text)?,
            Self::Observed { row, result } => measured::set_observed(model, row, result, text)?,
            Self::About(about) => model.set_about(about, text)?,
            Self::Fixed(..)
            | Self::TypeOwner(_)
            | Self::TargetStatus(_)
            | Self::Routed { .. }
            | Self::ChangeName { .. } => {
                return Err(ModelError::new(self.meaning()));
            }
        }
        Ok(())
    }

    /// If `text` is a load of another kind than this cell has: its workload, and that kind.
    pub(super) fn other_load(self, text: &str) -> Option<(usize, &'static str)> {
        let reads_as = |dimension: Dimension| dimension.parse(text).is_ok();
        // A bare number, with a multiple or without, suits both kinds.
        let is_bare =
            reads_as(Dimension::Ratio) || reads_as(Dimension::Rate) && reads_as(Dimension::Count);
        match self {
            Self::Parameter(Parameter::Workload(w, WorkloadField::Users))
                if !is_bare && reads_as(Dimension::Rate) =>
            {
                Some((w, "open"))
            }
            Self::Parameter(Parameter::Workload(w, WorkloadField::Rate))
                if !is_bare && reads_as(Dimension::Count) =>
            {
                Some((
                    w,
                    if text.to_lowercase().contains("job") {
                        "batch"
                    } else {
                        "terminal"
                    },
                ))
            }
            _ => None,
        }
    }

    /// The text one step up or down.
    pub fn nudged(self, model: &Model, up: bool) -> Result<String, ModelError> {
        let nothing = || ModelError::new("this cannot be nudged; press Enter to edit it");
        Ok(match self {
            Self::Parameter(parameter) => parameter.nudged(model, up)?.to_string(),
            Self::LoadKind(_) => cycle(&Load::NAMES, &self.text(model), up).into(),
            Self::StepCenter { .. } => cycle(
                &model.center_names().map(|name| &**name).collect::<Vec<_>>(),
                &self.text(model),
                up,
            )
            .into(),
            Self::ChangeValue { scenario, entry } => {
                let dimension = self
                    .parameter(model)
                    .and_then(Parameter::dimension)
                    .ok_or_else(nothing)?;
                let value = &model.scenarios[scenario].set[entry].value;
                if value.relative_factor().is_some() {
                    return Err(nothing());
                }
                dimension
                    .read(value)
                    .map(|_| dimension.nudged(value, up).to_string())
                    .map_err(|_| nothing())?
            }
            Self::Target(_) => {
                let text = self.text(model);
                let (start, limit) =
                    text.split_at(text.trim_end_matches(|c| !"<>=≤≥".contains(c)).len());
                format!(
                    "{start} {}",
                    Target::parse(model, &text)?
                        .metric
                        .dimension()
                        .nudged(&Literal::typed(limit), up)
                )
            }
            _ => return Err(nothing()),
        })
    }
}

/// The same load, roughly, as another kind of workload.
fn converted(load: &Load, kind: &str) -> Result<Load, ModelError> {
    let think = if let Load::Terminal { think, .. } = load {
        think.clone()
    } else {
        Time::parse("5s")?
    };
    let users = match load.population() {
        Some(users) => users.clone(),
        None => Count::new((load.intensity() * think.value()).round().clamp(1.0, 1e9))?,
    };
    Ok(match kind {
        _ if kind == load.name() => load.clone(),
        "terminal" => Load::Terminal { users, think },
        "batch" => Load::Batch { jobs: users },
        _ => Load::Open {
            rate: Rate::parse(&format!(
                "{}/s",
                crate::model::rounded(users.value() / think.value().max(0.01), 3)
            ))?,
        },
    })
}

//! Reading and changing the value of a [`Parameter`].

use std::sync::Arc;

use super::{
    AboutField, Calling, Demand, DemandField, Dimension, Entries, FieldValue, Form, Growth,
    Literal, Model, ModelError, OperationField, Parameter, Path, PoolField, Speedup, Sweep,
    WorkloadField, cycle, error::refuse, numeral, rounded,
};

impl Parameter {
    /// The value as the user wrote it, or `None` when there is none.
    pub fn value(self, model: &Model) -> Option<Literal> {
        if !self.exists(model) {
            return None;
        }
        match self.holder(model) {
            Self::Size(field) => field.of(model.size.as_ref()?)?.written(),
            Self::Load | Self::Traffic => Some(Literal::Number(1.0)),
            Self::Workload(w, WorkloadField::Mix) => {
                let own = model.workloads[w].load.intensity();
                let total = own + model.workloads[model.mix_partner(w)?].load.intensity();
                Some(Literal::Number(if total > 0.0 { own / total } else { 0.0 }))
            }
            Self::Center(k, field) => model.centers[k].value(field),
            Self::Demand {
                workload,
                center,
                field,
            } => {
                let workload = &model.workloads[workload];
                let (row, center) = (center, &model.centers[center].name);
                if !workload.route.is_empty() {
                    return workload
                        .routed_demand(center)
                        .map(|demand| Literal::Number(rounded(demand, 14)));
                }
                Some(workload.demands.find_near(center, row)?.value(field))
            }
            Self::Step {
                workload,
                step,
                field,
            } => model.workloads[workload].route[step].value(field),
            Self::Work {
                operation,
                center,
                field,
            } => Some(
                model.operations[operation]
                    .demands
                    .find(&model.centers[center].name)?
                    .value(field),
            ),
            Self::Operation(..)
            | Self::Count { .. }
            | Self::Profile
            | Self::Requirement(_)
            | Self::Type { .. }
            | Self::Workload(..)
            | Self::Usl(..)
            | Self::Disk(..)
            | Self::Pool(..) => self.input(model)?.written(),
        }
    }

    /// The value in seconds, per second or plain.
    pub fn number(self, model: &Model) -> Option<f64> {
        match (self.demand_field(), self.value(model)) {
            (Some(DemandField::Demand), Some(value)) => Some(Demand::read(&value).ok()?.total()),
            (Some(_), None) => Some(0.0),
            (_, value) => self.dimension()?.read(&value?).ok(),
        }
    }

    /// The same, or for a limit that is left blank, a value of the size that it might have.
    pub fn number_or_typical(self, model: &Model) -> Option<f64> {
        const TYPICAL: f64 = 10.0;
        let dimension = self.dimension()?;
        self.number(model).or_else(|| {
            let network = model.compile().ok()?;
            let demands = network
                .classes
                .iter()
                .map(|class| class.demands.iter().sum::<f64>());
            let longest = demands.fold(1e-6, f64::max);
            Some(if dimension == Dimension::Time {
                rounded(TYPICAL * longest, 1)
            } else {
                TYPICAL
            })
        })
    }

    /// `number`, spelt like the present value.
    pub fn spell(self, model: &Model, number: f64) -> Result<Literal, ModelError> {
        let Some(dimension) = self.dimension() else {
            refuse!("`{}` is not a number", self.name(model))
        };
        Ok(match (self.demand_field(), self.value(model)) {
            (Some(DemandField::Demand), Some(old)) => {
                Demand::read(&old)?.with_total(number)?.literal().clone()
            }
            (_, Some(old)) => dimension.in_unit_of(&old, number),
            (_, None) => Literal::Number(number),
        })
    }

    /// The next value up or down: a round step for a number, the next choice otherwise.
    pub fn nudged(self, model: &Model, up: bool) -> Result<Literal, ModelError> {
        let Some(value) = self.value(model) else {
            refuse!("there is nothing here to nudge; type a value first")
        };
        if self.demand_field() == Some(DemandField::Demand) {
            return Ok(Demand::read(&value)?.nudged(up)?.literal().clone());
        }
        if let Self::Center(k, super::CenterField::Type) = self {
            let names: Vec<_> = model.centers[k].type_names().map(|name| &**name).collect();
            return Ok(Literal::text(cycle(&names, &value.to_string(), up)));
        }
        match self.field().form {
            Form::Number(dimension)
                if self == Self::Requirement(super::RequirementField::Margin) =>
            {
                // In steps of 5%, since a margin is a round figure.
                let steps = (20.0 * dimension.read(&value)?).round() + if up { 1.0 } else { -1.0 };
                Ok(Literal::text(&format!("{}%", 5.0 * steps.max(0.0))))
            }
            Form::Number(dimension)
                if self == Self::Requirement(super::RequirementField::Months) =>
            {
                Ok(Literal::Number(numeral::nudged(
                    dimension.read(&value)?,
                    up,
                    1.0,
                )))
            }
            Form::Number(dimension) if self == Self::SIZE => {
                let now = dimension.read(&value)?;
                let whole = if up {
                    now.floor() + 1.0
                } else {
                    now.ceil() - 1.0
                };
                Ok(Literal::Number(if whole < 1.0 { now / 2.0 } else { whole }))
            }
            Form::Choice(choices) => Ok(Literal::text(cycle(choices, &value.to_string(), up))),
            Form::Number(dimension)
                if self.field().steps_by_tenths && dimension.read(&value)? <= 1.0 =>
            {
                // Tenths, so that a few steps down from 1 reach the values people try.
                let now = dimension.read(&value)?;
                let stepped = rounded(now + if up { 0.1 } else { -0.1 }, 12);
                Ok(Literal::Number(if stepped > 1e-9 {
                    stepped
                } else {
                    numeral::nudged(now, up, 0.0)
                }))
            }
            Form::Number(dimension) => Ok(dimension.nudged(&value, up)),
            Form::Text => refuse!("this cannot be nudged; press Enter to edit it"),
        }
    }
}

/// Changes a copy of `row`, and keeps that only if all went well.
fn change<T: Clone>(
    row: &mut Arc<T>,
    edit: impl FnOnce(&mut T) -> Result<(), ModelError>,
) -> Result<(), ModelError> {
    let mut changed = T::clone(row);
    edit(&mut changed)?;
    *row = changed.into();
    Ok(())
}

impl Model {
    /// Changes one input, outright or relative to its value. On an error the model is as it was.
    pub fn set(&mut self, parameter: Parameter, value: &Literal) -> Result<(), ModelError> {
        if !parameter.exists(self) {
            refuse!("this model has no such parameter");
        }
        if let Some(factor) = parameter.factor_of(value) {
            return self.set(parameter, &parameter.scaled(self, factor)?);
        }
        match parameter.holder(self) {
            Parameter::Requirement(field) => self.set_requirement(field, value),
            Parameter::Type {
                center,
                index,
                field,
            } => change(&mut self.centers[center], |center| {
                center.set_of_type(index, field, value)
            }),
            Parameter::Size(field) => {
                let mut size = self.size.clone();
                if let Some(size) = &mut size {
                    field.assign(size, value)?;
                }
                self.size = size;
                Ok(())
            }
            factor @ (Parameter::Load | Parameter::Traffic) => {
                self.scale(self.scaled_by(factor), value)
            }
            Parameter::Profile => self.profile.assign(value),
            Parameter::Workload(w, WorkloadField::Calls) => {
                self.set_calls(Calling::Workload(w), value)
            }
            Parameter::Operation(o, OperationField::Calls) => {
                self.set_calls(Calling::Operation(o), value)
            }
            Parameter::Operation(o, OperationField::Pool) if !value.is_blank() => {
                let pool = super::lookup::index_of("pool", &value.to_string(), self.pool_names())?;
                self.operation_mut(o).pool = Some(self.pools[pool].name.clone());
                Ok(())
            }
            Parameter::Operation(o, field) => change(&mut self.operations[o], |operation| {
                field.assign(operation, value)
            }),
            Parameter::Work {
                operation,
                center,
                field,
            } => {
                let center = &self.centers[center].name;
                change(&mut self.operations[operation], |operation| {
                    operation.demands.set(&operation.name, center, field, value)
                })
            }
            Parameter::Count { caller, callee } => {
                let callee = self.operations[callee].name.clone();
                self.calls_mut(caller).set_count(&callee, value)
            }
            Parameter::Workload(w, WorkloadField::Mix) => {
                self.set_mix(w, Dimension::Share.read(value)?)
            }
            Parameter::Workload(w, field) => change(&mut self.workloads[w], |workload| {
                workload.set(field, value)
            }),
            Parameter::Center(k, field) => {
                change(&mut self.centers[k], |center| center.set(field, value))
            }
            Parameter::Usl(k, field) => {
                change(&mut self.centers[k], |center| match &mut center.speedup {
                    Some(Speedup::Usl(usl)) => field.assign(usl, value),
                    Some(Speedup::Table(_) | Speedup::SoftKnee(_)) | None => {
                        refuse!("{} follows no scalability law", center.name)
                    }
                })
            }
            Parameter::Disk(k, field) => {
                change(&mut self.centers[k], |center| match &mut center.disk {
                    Some(disk) => field.assign(disk, value),
                    None => refuse!("{} is no disk", center.name),
                })
            }
            Parameter::Pool(pool, PoolField::Per) if !value.is_blank() => {
                let center = self.center_index(&value.to_string())?;
                self.pool_mut(pool).per = Some(self.centers[center].name.clone());
                Ok(())
            }
            Parameter::Pool(pool, field) => {
                change(&mut self.pools[pool], |pool| field.assign(pool, value))
            }
            Parameter::Demand {
                workload,
                center,
                field,
            } => {
                let center = &self.centers[center].name;
                change(&mut self.workloads[workload], |workload| {
                    workload.set_demand(center, field, value)
                })
            }
            Parameter::Step {
                workload,
                step,
                field,
            } => change(&mut self.workloads[workload], |workload| {
                workload.set_step(step, field, value)
            }),
        }
    }

    /// Blank text clears the field.
    pub fn set_about(&mut self, field: AboutField, text: &str) -> Result<(), ModelError> {
        let trimmed = text.trim();
        match field {
            AboutField::Name => self.name = trimmed.into(),
            AboutField::Notes => self.notes = text.into(),
            AboutField::Growth if trimmed.is_empty() => self.growth = None,
            AboutField::Growth => {
                Growth::parse(trimmed)?;
                self.growth = Some(trimmed.into());
            }
            AboutField::Sweep if trimmed.is_empty() => self.sweep = None,
            AboutField::Sweep => {
                Sweep::parse(self, trimmed)?;
                self.sweep = Some(trimmed.into());
            }
        }
        Ok(())
    }

    /// Gives workload `w` this share of what it and its partner have together.
    fn set_mix(&mut self, w: usize, share: f64) -> Result<(), ModelError> {
        let is_share = WorkloadField::Mix.field().range().contains(&share);
        let other = match self.mix_partner(w) {
            Some(other) if is_share => other,
            _ => refuse!("a mix is a share between 0 and 100%"),
        };
        let load = &self.workloads[w].load;
        let total = load.intensity() + self.workloads[other].load.intensity();
        let own = if load.population().is_some() {
            (share * total).round()
        } else {
            share * total
        };
        self.set_intensities(vec![(w, own), (other, total - own)])
    }

    fn scale(&mut self, workloads: Vec<usize>, factor: &Literal) -> Result<(), ModelError> {
        let factor = Dimension::Ratio.read(factor)?;
        let scaled = |w: usize| (w, self.workloads[w].load.intensity() * factor);
        self.set_intensities(workloads.into_iter().map(scaled).collect())
    }

    fn set_intensities(&mut self, intensities: Vec<(usize, f64)>) -> Result<(), ModelError> {
        let mut loads = Vec::new();
        for (w, intensity) in intensities {
            let mut load = self.workloads[w].load.clone();
            load.set_intensity(intensity)?;
            load.validate()?;
            loads.push((w, load));
        }
        for (w, load) in loads {
            self.workload_mut(w).load = load;
        }
        Ok(())
    }

    /// A copy with one number changed.
    pub fn with(&self, parameter: Parameter, number: f64) -> Result<Self, ModelError> {
        let mut changed = self.clone();
        changed.set(parameter, &parameter.spell(self, number)?)?;
        Ok(changed)
    }

    /// Sets the parameter called `name`.
    pub fn set_named(&mut self, name: &str, value: &Literal) -> Result<Parameter, ModelError> {
        let parameter = self.resolve_converting(name)?;
        self.set(parameter, value)
            .map_err(|error| ModelError::new(format!("{}: {error}", parameter.name(self))))?;
        Ok(parameter)
    }

    /// A copy with `settings` applied in order. An error's path is that of the setting, below `at`.
    pub fn with_settings(
        &self,
        settings: &Entries<Literal>,
        at: &Path,
    ) -> Result<Self, ModelError> {
        let mut changed = self.with_period_kept();
        for (index, entry) in settings.iter().enumerate() {
            changed
                .set_named(&entry.key, &entry.value)
                .map_err(|e| e.at(at.clone().field("set").index(index)))?;
        }
        Ok(changed)
    }

    /// The model as a scenario sees it, or the base model for `None`.
    pub fn in_scenario(&self, scenario: Option<usize>) -> Result<Self, ModelError> {
        match scenario.and_then(|index| Some((index, self.scenarios.get(index)?))) {
            Some((index, scenario)) => {
                self.with_settings(&scenario.set, &Path::row("scenarios", index))
            }
            None => Ok(self.clone()),
        }
    }

    /// The model in each of `scenarios`. None of them has scenarios itself, or memory would grow with
    /// the square of their number.
    pub fn in_each_scenario(&self, scenarios: &[Option<usize>]) -> Result<Vec<Self>, ModelError> {
        let bare = Self {
            scenarios: Vec::new(),
            ..self.clone()
        };
        let model = |scenario: &Option<usize>| match *scenario {
            Some(index) => {
                bare.with_settings(&self.scenarios[index].set, &Path::row("scenarios", index))
            }
            None => Ok(bare.clone()),
        };
        scenarios.iter().map(model).collect()
    }
}

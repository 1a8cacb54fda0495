//! Adding, duplicating, moving and deleting a sheet's rows.

use std::sync::Arc;

use super::{Grid, Sheet};
use crate::model::{
    Center, Count, Disk, InstanceType, Literal, Load, Measurement, Member, Metric, Model,
    ModelError, Name, Operation, Parameter, Pool, Ratio, RowId, Step, TargetRow, Time, Workload,
    WorkloadResult, limits, too_many, unused_name,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowEdit {
    Add,
    Duplicate,
    Delete,
    Move { down: bool },
}

impl RowEdit {
    /// Applies the edit at `row`, and returns the row that the cursor should be on.
    /// `make` builds a new row, from the one to duplicate if there is one.
    fn apply<T>(
        self,
        rows: &mut Vec<T>,
        row: usize,
        make: impl FnOnce(Option<&T>) -> Result<T, ModelError>,
    ) -> Result<usize, ModelError> {
        match self {
            Self::Add => rows.push(make(None)?),
            _ if row >= rows.len() => {
                return Err(ModelError::new("there is no row here; press a to add one"));
            }
            Self::Duplicate => rows.insert(row + 1, make(rows.get(row))?),
            Self::Delete => drop(rows.remove(row)),
            Self::Move { down } => {
                let to = if down {
                    (row + 1).min(rows.len() - 1)
                } else {
                    row.saturating_sub(1)
                };
                rows.swap(row, to);
                return Ok(to);
            }
        }
        Ok(match self {
            Self::Add => rows.len() - 1,
            Self::Duplicate => row + 1,
            _ => row,
        })
    }
}

impl Grid<'_> {
    /// Edits `base`, of which this grid shows a scenario. Returns the row for the cursor.
    pub fn edit_rows(
        &self,
        base: &mut Model,
        edit: RowEdit,
        row: usize,
    ) -> Result<usize, ModelError> {
        let model = self.model;
        let row = match self.sheet {
            Sheet::Centers | Sheet::Demands => edit_centers(base, edit, row, None)?,
            Sheet::Disks => {
                edit_centers(
                    base,
                    edit,
                    self.center(row).unwrap_or(usize::MAX),
                    Some(Disk::typical()?),
                )?;
                if edit == RowEdit::Add {
                    self.rows()
                } else {
                    row + usize::from(edit == RowEdit::Duplicate)
                }
            }
            Sheet::Workloads => edit.apply(&mut base.workloads, row, |original| {
                let fresh = Workload::new(
                    Name::lossy("Users"),
                    Load::Terminal {
                        users: Count::whole(100),
                        think: Time::parse("5s")?,
                    },
                );
                let workload = original.map_or(fresh, |original| Workload::clone(original));
                Ok(Workload {
                    id: RowId::default(),
                    name: unused_name(&workload.name, model.workload_names()),
                    ..workload
                }
                .into())
            })?,
            Sheet::Operations => edit.apply(&mut base.operations, row, |original| {
                let fresh = Operation::new(Name::lossy("operation"));
                let operation = original.map_or(fresh, |original| Operation::clone(original));
                let name = unused_name(&operation.name, model.operation_names());
                Ok(Operation {
                    id: RowId::default(),
                    name,
                    ..operation
                }
                .into())
            })?,
            Sheet::Types => self.edit_types(base, edit, row)?,
            Sheet::Route => edit_route(base, self.workload, edit, row)?,
            Sheet::Pools => edit.apply(&mut base.pools, row, |original| {
                let centers = model
                    .centers
                    .last()
                    .map(|center| Member::new(center.name.clone()))
                    .into_iter()
                    .collect();
                let fresh = Pool::new(Name::lossy("Pool"), Count::whole(10), centers);
                let pool = original.map_or(fresh, |original| Pool::clone(original));
                Ok(Pool {
                    id: RowId::default(),
                    name: unused_name(&pool.name, model.pool_names()),
                    ..pool
                }
                .into())
            })?,
            Sheet::Targets => edit.apply(&mut base.targets, row, |original| {
                let fresh = || {
                    Ok::<_, ModelError>(format!(
                        "{} <= 1s",
                        self.result_name(WorkloadResult::ResponseTime)?
                    ))
                };
                Ok(TargetRow::new(
                    &original.map_or_else(fresh, |original| Ok(original.text.to_string()))?,
                ))
            })?,
            Sheet::Measurements => edit.apply(&mut base.measurements, row, |original| {
                let mut measurement = Measurement {
                    id: RowId::default(),
                    ..original
                        .map(|original| Measurement::clone(original))
                        .unwrap_or_default()
                };
                if original.is_none() {
                    measurement.observed.put(
                        Name::compound(&self.result_name(WorkloadResult::Throughput)?)?,
                        Literal::Number(1.0),
                    );
                    let load = Parameter::intensity(model, self.workload);
                    measurement.set.put(
                        Name::compound(&load.name(model))?,
                        load.value(model).unwrap_or(Literal::Number(1.0)),
                    );
                }
                Ok(measurement.into())
            })?,
            Sheet::Changes => {
                let refuse =
                    || ModelError::new("to add a change, edit an input while in the scenario");
                edit.apply(
                    &mut base.scenario_mut(self.scenario.ok_or_else(refuse)?).set,
                    row,
                    |_| Err(refuse()),
                )?
            }
            Sheet::About | Sheet::Size | Sheet::Requirements => {
                return Err(ModelError::new(
                    "these rows are fixed; Backspace clears one",
                ));
            }
        };
        base.validate_sizes().map(|()| row)
    }

    /// A row stays among those of its own center.
    fn edit_types(&self, base: &mut Model, edit: RowEdit, row: usize) -> Result<usize, ModelError> {
        let (k, index) = self
            .types()
            .nth(row)
            .ok_or_else(|| ModelError::new(":types gives a center its first type"))?;
        if edit == RowEdit::Add {
            base.add_type(k)?;
            return Ok(row - index + base.centers[k].types.len() - 1);
        }
        let center = base.center_mut(k);
        let (original, names) = (
            center.types[index].clone(),
            center.type_names().cloned().collect::<Vec<_>>(),
        );
        if edit == RowEdit::Delete && center.index_in_use() == Some(index) {
            if names.len() > 1 {
                return Err(ModelError::new(format!(
                    "{} uses this type; give it another first",
                    center.name
                )));
            }
            center.drop_type()?;
        }
        let copy = |_: Option<&InstanceType>| {
            Ok(InstanceType {
                id: RowId::default(),
                name: unused_name(&original.name, &names),
                ..original
            })
        };
        let at = edit.apply(&mut center.types, index, copy)?;
        base.validate()?;
        Ok(row - index + at)
    }

    fn result_name(&self, result: WorkloadResult) -> Result<String, ModelError> {
        let metric = Some(Metric::Workload(self.workload, result))
            .filter(|metric| metric.exists(self.model));
        Ok(metric
            .ok_or_else(|| ModelError::new("add a workload first"))?
            .name(self.model))
    }
}

fn edit_centers(
    base: &mut Model,
    edit: RowEdit,
    row: usize,
    disk: Option<Disk>,
) -> Result<usize, ModelError> {
    let names: Vec<_> = base.center_names().cloned().collect();
    let at = edit.apply(&mut base.centers, row, |original| {
        let fresh = Center {
            disk: disk.clone(),
            ..Center::new(Name::lossy(if disk.is_some() { "Disk" } else { "Center" }))
        };
        let center = original.map_or(fresh, |original| Center::clone(original));
        Ok(Center {
            id: RowId::default(),
            name: unused_name(&center.name, &names),
            ..center
        }
        .into())
    })?;
    if edit == RowEdit::Duplicate {
        for workload in &mut base.workloads {
            if let Some(demand) = workload.demands.find(&names[row]).cloned() {
                Arc::make_mut(workload)
                    .demands
                    .put(base.centers[at].name.clone(), demand);
            }
        }
    }
    Ok(at)
}

fn edit_route(
    base: &mut Model,
    workload: usize,
    edit: RowEdit,
    row: usize,
) -> Result<usize, ModelError> {
    let owner = base
        .workloads
        .get(workload)
        .filter(|owner| owner.demands.is_empty())
        .cloned();
    let owner = owner.ok_or_else(|| ModelError::new("press r on a workload to give it a route"))?;
    let unvisited = base
        .center_names()
        .find(|name| !owner.visits(name))
        .or(base.center_names().next())
        .cloned();
    let route = &mut base.workload_mut(workload).route;
    let at = edit.apply(route, row, |original| {
        let fresh = Step::new(
            unvisited.ok_or_else(|| ModelError::new("add a center first"))?,
            Time::parse("10ms")?,
        );
        let step = original.cloned().unwrap_or(fresh);
        let name = unused_name(step.name(), owner.step_names());
        Ok(Step {
            id: RowId::default(),
            step: Some(name).filter(|name| *name != step.center),
            ..step
        })
    })?;
    // A new step follows the last one, if that ended the request.
    if let [.., previous, added] = &mut route[..]
        && edit == RowEdit::Add
        && previous.next.is_empty()
    {
        previous.next.put(added.name().clone(), Ratio::one());
    }
    if route.len() > limits::ROUTE_STEPS {
        Err(too_many("steps", route.len(), limits::ROUTE_STEPS))
    } else {
        Ok(at)
    }
}

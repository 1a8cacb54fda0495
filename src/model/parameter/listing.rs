//! The parameters that a model, or one of its rows, has.

use super::Parameter;
use crate::model::{
    CenterField, DemandField, DiskField, Form, Model, OperationField, PoolField, SizeField,
    StepField, TypeField, UslField, WorkloadField,
};

impl Parameter {
    /// All that a workload can have, whether or not this one does.
    pub fn of_workload(w: usize) -> impl Iterator<Item = Self> {
        WorkloadField::ALL
            .iter()
            .map(move |&field| Self::Workload(w, field))
    }

    /// All that a center can have. Of its own fields the numbers, which are varied most, come
    /// first.
    pub(super) fn of_center(k: usize) -> impl Iterator<Item = Self> {
        let mut own = CenterField::ALL.to_vec();
        own.sort_by_key(|field| match field.field().form {
            Form::Number(_) => 0,
            Form::Choice(_) => 1,
            Form::Text => 2,
        });
        let own = own.into_iter().map(move |field| Self::Center(k, field));
        let of_law = UslField::ALL.iter().map(move |&field| Self::Usl(k, field));
        let of_disk = DiskField::ALL
            .iter()
            .map(move |&field| Self::Disk(k, field));
        own.chain(of_law).chain(of_disk)
    }

    pub fn of_type(center: usize, index: usize) -> impl Iterator<Item = Self> {
        TypeField::ALL.iter().map(move |&field| Self::Type {
            center,
            index,
            field,
        })
    }

    pub(super) fn of_types(model: &Model) -> impl Iterator<Item = Self> {
        let centers = model.centers.iter().enumerate();
        centers.flat_map(|(k, center)| {
            (0..center.types.len()).flat_map(move |index| Self::of_type(k, index))
        })
    }

    pub fn of_pool(pool: usize) -> impl Iterator<Item = Self> {
        PoolField::ALL
            .iter()
            .map(move |&field| Self::Pool(pool, field))
    }

    pub fn of_operation(o: usize) -> impl Iterator<Item = Self> {
        OperationField::ALL
            .iter()
            .map(move |&field| Self::Operation(o, field))
    }

    /// The demands of the operations, and the counts of all calls.
    pub(super) fn of_calls(model: &Model) -> impl Iterator<Item = Self> {
        let demands = model
            .operations
            .iter()
            .enumerate()
            .flat_map(|(operation, row)| {
                let centers = row
                    .demands
                    .iter()
                    .filter_map(|entry| model.center_index(&entry.key).ok());
                centers.flat_map(move |center| {
                    DemandField::ALL.iter().map(move |&field| Self::Work {
                        operation,
                        center,
                        field,
                    })
                })
            });
        let counts = model.callers().flat_map(move |caller| {
            let names = model
                .calls_of(caller)
                .into_iter()
                .flat_map(crate::model::Calls::names);
            names.filter_map(move |name| {
                Some(Self::Count {
                    caller,
                    callee: model.operation_index(name).ok()?,
                })
            })
        });
        demands.chain(counts)
    }

    pub fn of_step(workload: usize, step: usize) -> impl Iterator<Item = Self> {
        StepField::ALL.iter().map(move |&field| Self::Step {
            workload,
            step,
            field,
        })
    }

    /// Every parameter of the system that the model can have a value for, the most used first.
    pub fn all(model: &Model) -> impl Iterator<Item = Self> {
        let workloads = || 0..model.workloads.len();
        let of_workloads = workloads().flat_map(Self::of_workload);
        let of_centers = (0..model.centers.len()).flat_map(Self::of_center);
        let of_demands = workloads().flat_map(move |workload| {
            let visited =
                move |&k: &usize| model.workloads[workload].visits(&model.centers[k].name);
            (0..model.centers.len())
                .filter(visited)
                .flat_map(move |center| {
                    DemandField::ALL.iter().map(move |&field| Self::Demand {
                        workload,
                        center,
                        field,
                    })
                })
        });
        let of_steps = workloads().flat_map(move |workload| {
            (0..model.workloads[workload].route.len())
                .flat_map(move |step| Self::of_step(workload, step))
        });
        let of_pools = (0..model.pools.len()).flat_map(Self::of_pool);
        let all = of_workloads
            .chain([Self::Load, Self::Traffic])
            .chain(SizeField::ALL.iter().map(|&field| Self::Size(field)))
            .chain(of_pools)
            .chain(of_centers)
            .chain(Self::of_types(model))
            .chain(of_demands)
            .chain(of_steps)
            .chain((0..model.operations.len()).flat_map(Self::of_operation))
            .chain(Self::of_calls(model))
            .chain([Self::Profile]);
        all.filter(|parameter| parameter.exists(model))
    }
}

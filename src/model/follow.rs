//! Finds a row or a parameter again in an edited copy of a model.

use super::{Calling, Model, Parameter};

impl Parameter {
    /// The same input in `to`, an edited copy of `from`, unless the edit removed it.
    pub fn follow(self, from: &Model, to: &Model) -> Option<Self> {
        let moved = match self {
            Self::Load | Self::Traffic | Self::Profile | Self::Size(_) | Self::Requirement(_) => {
                self
            }
            Self::Type {
                center,
                index,
                field,
            } => Self::Type {
                center: from.follow_center(center, to)?,
                index: from.follow_type(center, index, to)?,
                field,
            },
            Self::Workload(w, field) => Self::Workload(from.follow_workload(w, to)?, field),
            Self::Center(k, field) => Self::Center(from.follow_center(k, to)?, field),
            Self::Usl(k, field) => Self::Usl(from.follow_center(k, to)?, field),
            Self::Disk(k, field) => Self::Disk(from.follow_center(k, to)?, field),
            Self::Pool(pool, field) => Self::Pool(from.follow_pool(pool, to)?, field),
            Self::Operation(o, field) => Self::Operation(from.follow_operation(o, to)?, field),
            Self::Work {
                operation,
                center,
                field,
            } => Self::Work {
                operation: from.follow_operation(operation, to)?,
                center: from.follow_center(center, to)?,
                field,
            },
            Self::Count { caller, callee } => Self::Count {
                caller: match caller {
                    Calling::Workload(w) => Calling::Workload(from.follow_workload(w, to)?),
                    Calling::Operation(o) => Calling::Operation(from.follow_operation(o, to)?),
                },
                callee: from.follow_operation(callee, to)?,
            },
            Self::Demand {
                workload,
                center,
                field,
            } => Self::Demand {
                workload: from.follow_workload(workload, to)?,
                center: from.follow_center(center, to)?,
                field,
            },
            Self::Step {
                workload,
                step,
                field,
            } => {
                let id = from.workloads.get(workload)?.route.get(step)?.id;
                let workload = from.follow_workload(workload, to)?;
                Self::Step {
                    workload,
                    step: to.workloads[workload]
                        .route
                        .iter()
                        .position(|s| s.id == id)?,
                    field,
                }
            }
        };
        moved.exists(to).then_some(moved)
    }
}

impl Model {
    pub fn follow_center(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.centers, index, &to.centers, |row| (row.id, &row.name))
    }

    pub fn follow_type(&self, center: usize, index: usize, to: &Self) -> Option<usize> {
        let moved = &to.centers[self.follow_center(center, to)?];
        follow(&self.centers[center].types, index, &moved.types, |row| {
            (row.id, &row.name)
        })
    }

    pub fn follow_workload(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.workloads, index, &to.workloads, |row| {
            (row.id, &row.name)
        })
    }

    pub fn follow_pool(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.pools, index, &to.pools, |row| (row.id, &row.name))
    }

    pub fn follow_operation(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.operations, index, &to.operations, |row| {
            (row.id, &row.name)
        })
    }

    pub fn follow_scenario(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.scenarios, index, &to.scenarios, |row| {
            (row.id, &row.name)
        })
    }
}

/// By identity, or else by name, because reading a file again gives its rows new identities.
fn follow<T>(
    from: &[T],
    index: usize,
    to: &[T],
    key: impl Fn(&T) -> (super::RowId, &super::Name),
) -> Option<usize> {
    let (id, name) = key(from.get(index)?);
    to.iter()
        .position(|row| key(row).0 == id)
        .or_else(|| to.iter().position(|row| key(row).1 == name))
}

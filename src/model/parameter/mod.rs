//! One input of a model. `naming` has its name, such as `Shoppers.users`, and `setting.rs` reads and
//! writes its value.

mod listing;
mod naming;

use super::{
    Calling, CenterField, DemandField, Dimension, DiskField, Field, FieldValue, Load, Model,
    ModelError, OperationField, PoolField, Profile, RequirementField, SizeField, StepField,
    TypeField, UslField, WorkloadField,
};

/// One input of one model. Rows are addressed by index; [`Parameter::follow`] carries it across an
/// edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Multiplies every workload's population or rate.
    Load,
    /// The same for the workloads that grow, which batch jobs do not.
    Traffic,
    Profile,
    /// Of a fitted model.
    Size(SizeField),
    Requirement(RequirementField),
    /// Of one of a center's instance types.
    Type {
        center: usize,
        index: usize,
        field: TypeField,
    },
    Workload(usize, WorkloadField),
    Center(usize, CenterField),
    /// Of the center whose speedup is the scalability law.
    Usl(usize, UslField),
    /// Of the center that is a disk.
    Disk(usize, DiskField),
    Pool(usize, PoolField),
    Operation(usize, OperationField),
    /// An operation's demand at a center.
    Work {
        operation: usize,
        center: usize,
        field: DemandField,
    },
    /// How often an operation is called, by a row that calls it in one entry.
    Count {
        caller: Calling,
        callee: usize,
    },
    Demand {
        workload: usize,
        center: usize,
        field: DemandField,
    },
    Step {
        workload: usize,
        step: usize,
        field: StepField,
    },
}

const LOAD: Field =
    Field::number("load", Dimension::Ratio).help("Multiplies every workload's users or rate.");

const TRAFFIC: Field = Field::number("traffic", Dimension::Ratio).help(
    "Multiplies the users and rates, but leaves batch jobs alone unless there is nothing else.",
);

impl Parameter {
    pub const SIZE: Self = Self::Size(SizeField::Count);

    /// Its description.
    pub fn field(self) -> &'static Field {
        match self {
            Self::Load => &LOAD,
            Self::Traffic => &TRAFFIC,
            Self::Profile => &Profile::FIELD,
            Self::Size(field) => field.field(),
            Self::Requirement(field) => field.field(),
            Self::Type { field, .. } => field.field(),
            Self::Workload(_, field) => field.field(),
            Self::Center(_, field) => field.field(),
            Self::Usl(_, field) => field.field(),
            Self::Disk(_, field) => field.field(),
            Self::Pool(_, field) => field.field(),
            Self::Operation(_, field) => field.field(),
            Self::Count { .. } => &super::calls::COUNT,
            Self::Demand { field, .. } | Self::Work { field, .. } => field.field(),
            Self::Step { field, .. } => field.field(),
        }
    }

    /// Itself, unless another parameter holds its value: fitted servers have no price but the size's.
    pub(super) fn holder(self, model: &Model) -> Self {
        let is_fitted = |k: usize| {
            let center = model.centers.get(k);
            center.is_some_and(|center| center.origin == Some(super::Origin::Fitted))
        };
        match self {
            Self::Center(k, CenterField::Cost) if is_fitted(k) && model.size.is_some() => {
                Self::Size(SizeField::Cost)
            }
            _ => self,
        }
    }

    /// Where the model keeps it. `None` if the owner lacks it, or if it follows from several
    /// things.
    pub(super) fn input(self, model: &Model) -> Option<&dyn FieldValue> {
        match self {
            Self::Workload(w, field) => model.workloads.get(w)?.input(field),
            Self::Center(k, field) => field.of(model.centers.get(k)?),
            Self::Usl(k, field) => field.of(model.centers.get(k)?.usl()?),
            Self::Disk(k, field) => field.of(model.centers.get(k)?.disk.as_ref()?),
            Self::Pool(pool, field) => field.of(model.pools.get(pool)?),
            Self::Step {
                workload,
                step,
                field,
            } => field.of(model.workloads.get(workload)?.route.get(step)?),
            Self::Profile => Some(&model.profile),
            Self::Requirement(field) => field.of(&model.requirements),
            Self::Type {
                center,
                index,
                field,
            } => field.of(model.centers.get(center)?.types.get(index)?),
            Self::Size(field) => field.of(model.size.as_ref()?),
            Self::Operation(o, field) => field.of(model.operations.get(o)?),
            Self::Count { caller, callee } => Some(
                model
                    .calls_of(caller)?
                    .count_of(&model.operations.get(callee)?.name)?,
            ),
            Self::Load | Self::Traffic | Self::Demand { .. } | Self::Work { .. } => None,
        }
    }

    /// Whether the owner has this field as it is now: an open workload has no `users`, for example.
    pub fn exists(self, model: &Model) -> bool {
        match self {
            Self::Load | Self::Traffic | Self::Profile => true,
            Self::Workload(w, WorkloadField::Mix) => {
                w < model.workloads.len() && model.mix_partner(w).is_some()
            }
            Self::Demand {
                workload,
                center,
                field,
            } => model
                .workloads
                .get(workload)
                .zip(model.centers.get(center))
                .is_some_and(|(workload, center)| {
                    workload.route.is_empty()
                        || field == DemandField::Demand && workload.visits(&center.name)
                }),
            Self::Step { workload, step, .. } => model
                .workloads
                .get(workload)
                .is_some_and(|w| step < w.route.len()),
            Self::Work {
                operation, center, ..
            } => operation < model.operations.len() && center < model.centers.len(),
            Self::Operation(..)
            | Self::Count { .. }
            | Self::Size(_)
            | Self::Requirement(_)
            | Self::Type { .. }
            | Self::Workload(..)
            | Self::Center(..)
            | Self::Usl(..)
            | Self::Disk(..)
            | Self::Pool(..) => self.input(model).is_some(),
        }
    }

    /// `None` for a parameter that is not a number.
    pub fn dimension(self) -> Option<Dimension> {
        self.field().dimension()
    }

    /// Refuses a requirement where an input is to be varied, since no solution depends on one.
    pub fn check_is_of_the_system(self, model: &Model) -> Result<(), ModelError> {
        match self {
            Self::Requirement(_) => Err(ModelError::new(format!(
                "`{}` says where the targets must hold, and changes no result; vary `traffic` instead",
                self.name(model)
            ))),
            _ => Ok(()),
        }
    }

    /// Which part of a demand it is, if it is one.
    pub fn demand_field(self) -> Option<DemandField> {
        match self {
            Self::Demand { field, .. } | Self::Work { field, .. } => Some(field),
            _ => None,
        }
    }

    /// Whether it chooses a center's instance type.
    pub fn is_type(self) -> bool {
        matches!(self, Self::Center(_, CenterField::Type))
    }

    /// Whether it is a whole number.
    pub fn is_whole(self) -> bool {
        self.dimension() == Some(Dimension::Count)
    }

    /// The values that a numeric parameter can take.
    pub fn range(self) -> std::ops::RangeInclusive<f64> {
        self.field().range()
    }

    /// The parameter that sets how much load a workload brings: its users or its rate.
    pub fn intensity(model: &Model, workload: usize) -> Self {
        let closed = model.workloads[workload].load.population().is_some();
        Self::Workload(
            workload,
            if closed {
                WorkloadField::Users
            } else {
                WorkloadField::Rate
            },
        )
    }

    /// What "more traffic" means for this model: its only workload's intensity, or else a factor. That
    /// is `load` wherever `traffic` would mean the same.
    pub fn growing(model: &Model) -> Self {
        match model.workloads.len() {
            1 => Self::intensity(model, 0),
            all if model.growing_workloads().len() == all => Self::Load,
            _ => Self::Traffic,
        }
    }

    /// Whether it multiplies the users and rates of several workloads.
    pub fn is_factor(self) -> bool {
        matches!(self, Self::Load | Self::Traffic)
    }

    /// Whether more of it means more requests.
    pub fn is_load(self) -> bool {
        self.is_factor()
            || matches!(
                self,
                Self::Workload(_, WorkloadField::Users | WorkloadField::Rate)
            )
    }
}

impl Model {
    /// The workloads that `traffic` scales: all but batch jobs, unless nothing else sends requests.
    pub fn growing_workloads(&self) -> Vec<usize> {
        let all = 0..self.workloads.len();
        let is_batch = |w: &usize| matches!(self.workloads[*w].load, Load::Batch { .. });
        let has_traffic = all
            .clone()
            .any(|w| !is_batch(&w) && self.workloads[w].load.intensity() > 0.0);
        all.filter(|w| !(has_traffic && is_batch(w))).collect()
    }

    /// The workloads whose load is in proportion to `parameter`.
    pub fn scaled_by(&self, parameter: Parameter) -> Vec<usize> {
        match parameter {
            Parameter::Load => (0..self.workloads.len()).collect(),
            Parameter::Traffic => self.growing_workloads(),
            Parameter::Workload(w, _) if parameter.is_load() => vec![w],
            _ => Vec::new(),
        }
    }

    /// The other workload of a mix: there must be exactly two closed ones, or two open ones.
    pub fn mix_partner(&self, workload: usize) -> Option<usize> {
        let closed = |w: usize| self.workloads[w].load.population().is_some();
        let mut alike =
            (0..self.workloads.len()).filter(|&w| w != workload && closed(w) == closed(workload));
        match (alike.next(), alike.next()) {
            (only, None) => only,
            (_, Some(_)) => None,
        }
    }
}

//! The names of a model's inputs, such as `Shoppers.users`. `setting.rs` reads and writes their
//! values.

use super::{
    Calling, CenterField, DemandField, Dimension, DiskField, Field, FieldValue, Form, Load, Model,
    ModelError, OperationField, PoolField, Profile, SizeField, StepField, UslField, WorkloadField,
    lookup::{only, owner_and_field, owner_pairs, owners},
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

    /// All that a workload can have, whether or not this one does.
    pub fn of_workload(w: usize) -> impl Iterator<Item = Self> {
        WorkloadField::ALL
            .iter()
            .map(move |&field| Self::Workload(w, field))
    }

    /// All that a center can have. Of its own fields the numbers, which are varied most, come
    /// first.
    fn of_center(k: usize) -> impl Iterator<Item = Self> {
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
    fn of_calls(model: &Model) -> impl Iterator<Item = Self> {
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
                .flat_map(super::Calls::names);
            names.filter_map(move |name| {
                Some(Self::Count {
                    caller,
                    callee: model.operation_index(name).ok()?,
                })
            })
        });
        demands.chain(counts)
    }

    /// Those of `of_calls` that `owner.word` can mean. A full name may add a demand.
    fn among_calls(model: &Model, owner: Option<&str>, word: &str) -> Vec<Self> {
        let pairs = || owner.into_iter().flat_map(owner_pairs);
        let field = DemandField::ALL
            .iter()
            .copied()
            .find(|each| each.field().is_called(word));
        let in_full = pairs().find_map(|(first, second)| {
            let (operation, center) = (
                model.operation_index(first).ok()?,
                model.center_index(second).ok()?,
            );
            Some(Self::Work {
                operation,
                center,
                field: field?,
            })
        });
        let is_meant = |parameter: &Self| {
            let [first, second] = match *parameter {
                Self::Work {
                    operation, center, ..
                } => [
                    &model.operations[operation].name,
                    &model.centers[center].name,
                ],
                Self::Count { caller, callee } => {
                    [model.name_of_caller(caller), &model.operations[callee].name]
                }
                _ => return false,
            };
            parameter.field().is_called(word)
                && (owner.is_none_or(|owner| {
                    first.resembles(owner.trim()) || second.resembles(owner.trim())
                }) || pairs().any(|(one, other)| {
                    first.resembles(one.trim()) && second.resembles(other.trim())
                }))
        };
        in_full.map_or_else(
            || Self::of_calls(model).filter(is_meant).take(50).collect(),
            |found| vec![found],
        )
    }

    pub fn of_step(workload: usize, step: usize) -> impl Iterator<Item = Self> {
        StepField::ALL.iter().map(move |&field| Self::Step {
            workload,
            step,
            field,
        })
    }

    /// `size`, `size.cost` and `size.unit`. A bare `cost` is the size's too, where that is what is bought.
    fn among_size(model: &Model, owner: Option<&str>, word: &str) -> Option<Self> {
        model.size.as_ref()?;
        let field = *SizeField::ALL
            .iter()
            .find(|each| each.field().is_called(word))?;
        let is_meant = match owner {
            Some(owner) => owner.trim().eq_ignore_ascii_case("size"),
            None => field != SizeField::Cost || model.is_bought_by_size(),
        };
        is_meant.then_some(Self::Size(field))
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

    pub fn resolve(model: &Model, text: &str) -> Result<Self, ModelError> {
        let (owner, word) = owner_and_field(text);
        if let Some(of_size) = Self::among_size(model, owner, &word) {
            return Ok(of_size);
        }
        let is_meant = |parameter: &Self| parameter.field().is_called(&word);
        let mut found = Vec::new();
        // Looking a name up takes long in a large model, so only the kinds of row that have the
        // field are searched.
        if Self::of_workload(0).any(|each| is_meant(&each)) {
            found.extend(
                owners(owner, model.workload_names())
                    .flat_map(Self::of_workload)
                    .filter(is_meant),
            );
        }
        if Self::of_center(0).any(|each| is_meant(&each)) {
            found.extend(
                owners(owner, model.center_names())
                    .flat_map(Self::of_center)
                    .filter(is_meant),
            );
        }
        if Self::of_pool(0).any(|each| is_meant(&each)) {
            found.extend(
                owners(owner, model.pool_names())
                    .flat_map(Self::of_pool)
                    .filter(is_meant),
            );
        }
        if Self::of_operation(0).any(|each| is_meant(&each)) {
            found.extend(
                owners(owner, model.operation_names())
                    .flat_map(Self::of_operation)
                    .filter(is_meant),
            );
        }
        if owner.is_none() {
            found.extend(
                [Self::Load, Self::Traffic, Self::Profile]
                    .into_iter()
                    .filter(is_meant),
            );
        }
        if found.is_empty() {
            found = Self::with_two_owners(model, owner, &word);
            let of_calls = Self::among_calls(model, owner, &word);
            // A short name means a demand that exists rather than one that it could add.
            if !of_calls.is_empty() && owner.is_none_or(|owner| model.center_index(owner).is_ok()) {
                found.retain(|parameter| parameter.value(model).is_some());
            }
            found.extend(of_calls);
        }
        found.retain(|parameter| parameter.exists(model));
        // Only a queue has servers to count or to pay for, so a delay need not be ruled out by name.
        let is_at_a_delay = |parameter: &Self| {
            let Self::Center(k, CenterField::Servers | CenterField::Copies | CenterField::Cost) =
                *parameter
            else {
                return false;
            };
            model.centers[k].kind == super::Kind::Delay
        };
        if found
            .iter()
            .filter(|parameter| !is_at_a_delay(parameter))
            .count()
            == 1
        {
            found.retain(|parameter| !is_at_a_delay(parameter));
        }
        only(
            "parameter",
            text,
            &found,
            || Self::all(model),
            |parameter| parameter.name(model),
        )
    }

    fn with_two_owners(model: &Model, owner: Option<&str>, word: &str) -> Vec<Self> {
        let step_field = StepField::ALL
            .iter()
            .copied()
            .find(|each| each.field().is_called(word));
        let demand_field = DemandField::ALL
            .iter()
            .copied()
            .find(|each| each.field().is_called(word));
        let within = |workloads: Option<&str>, second: Option<&str>| {
            let mut found = Vec::new();
            for w in owners(workloads, model.workload_names()) {
                let workload = &model.workloads[w];
                if let Some(field) = step_field
                    && !workload.route.is_empty()
                {
                    let steps = owners(second, workload.step_names());
                    found.extend(steps.map(|step| Self::Step {
                        workload: w,
                        step,
                        field,
                    }));
                } else if let Some(field) = demand_field {
                    // A full name may add a demand; a short one picks among those that exist.
                    let full = workloads.is_some() && second.is_some()
                        || model.workloads.len() == 1 && second.is_some();
                    let centers = owners(second, model.center_names());
                    let centers = centers
                        .filter(|&k| full || workload.visits(&model.centers[k].name))
                        .take(50);
                    found.extend(centers.map(|center| Self::Demand {
                        workload: w,
                        center,
                        field,
                    }));
                }
            }
            found
        };
        let Some(owner) = owner else {
            return within(None, None);
        };
        let full =
            owner_pairs(owner).map(|(workload, second)| within(Some(workload), Some(second)));
        let short = [(None, Some(owner)), (Some(owner), None)]
            .into_iter()
            .map(|(w, second)| within(w, second));
        full.chain(short)
            .find(|found| !found.is_empty())
            .unwrap_or_default()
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
            | Self::Workload(..)
            | Self::Center(..)
            | Self::Usl(..)
            | Self::Disk(..)
            | Self::Pool(..) => self.input(model).is_some(),
        }
    }

    /// Every parameter that the model can have a value for, the most used first.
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
            .chain(of_demands)
            .chain(of_steps)
            .chain((0..model.operations.len()).flat_map(Self::of_operation))
            .chain(Self::of_calls(model))
            .chain([Self::Profile]);
        all.filter(|parameter| parameter.exists(model))
    }

    /// The full name.
    pub fn name(self, model: &Model) -> String {
        let word = self.field().name;
        match self {
            Self::Load | Self::Traffic | Self::Profile | Self::SIZE => word.into(),
            Self::Size(_) => format!("size.{word}"),
            Self::Workload(w, _) => format!("{}.{word}", model.workloads[w].name),
            Self::Center(k, _) | Self::Usl(k, _) | Self::Disk(k, _) => {
                format!("{}.{word}", model.centers[k].name)
            }
            Self::Pool(pool, _) => format!("{}.{word}", model.pools[pool].name),
            Self::Operation(o, _) => format!("{}.{word}", model.operations[o].name),
            Self::Work {
                operation, center, ..
            } => {
                format!(
                    "{}.{}.{word}",
                    model.operations[operation].name, model.centers[center].name
                )
            }
            Self::Count { caller, callee } => {
                format!(
                    "{}.{}.{word}",
                    model.name_of_caller(caller),
                    model.operations[callee].name
                )
            }
            Self::Demand {
                workload, center, ..
            } => {
                format!(
                    "{}.{}.{word}",
                    model.workloads[workload].name, model.centers[center].name
                )
            }
            Self::Step { workload, step, .. } => {
                let workload = &model.workloads[workload];
                format!("{}.{}.{word}", workload.name, workload.route[step].name())
            }
        }
    }

    /// `None` for a parameter that is not a number.
    pub fn dimension(self) -> Option<Dimension> {
        self.field().dimension()
    }

    /// Which part of a demand it is, if it is one.
    pub fn demand_field(self) -> Option<DemandField> {
        match self {
            Self::Demand { field, .. } | Self::Work { field, .. } => Some(field),
            _ => None,
        }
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

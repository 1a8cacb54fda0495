//! The names of a model's inputs, such as `Shoppers.users`. `setting.rs` reads and writes their values.

use super::{Dimension, Load, Model, ModelError, Speedup, document::position, list, quantity::excerpt, suggestion};

/// One input of one model. Rows are addressed by index; [`Parameter::follow`] carries it across an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Multiplies every workload's population or rate.
    Load,
    Workload(usize, WorkloadField),
    Center(usize, CenterField),
    Slots(usize),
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

/// Declares the fields of one kind of owner, with the word for each.
macro_rules! fields {
    ($name:ident { $($variant:ident = $word:literal),* $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }

            pub(super) fn named(word: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|field| field.word() == word)
            }
        }
    };
}
pub(super) use fields;

fields!(WorkloadField { Users = "users", Think = "think", Rate = "rate", Priority = "priority", Mix = "mix" });
fields!(DemandField { Demand = "demand", Visits = "visits", Service = "service" });
fields!(StepField { Service = "service", Next = "next" });
fields!(CenterField {
    Servers = "servers",
    Copies = "copies",
    Speed = "speed",
    Cv = "cv",
    Kind = "kind",
    Discipline = "discipline",
    Speedup = "speedup",
    Contention = "contention",
    Coherency = "coherency",
    Channel = "channel",
    Seek = "seek",
    Latency = "latency",
    Transfer = "transfer",
    Rotation = "rotation",
});

/// Splits `Owner.field` at its last dot. The owner may be missing.
pub(super) fn owner_and_field(text: &str) -> (Option<&str>, String) {
    let (owner, field) = text.rsplit_once('.').map_or((None, text), |(owner, field)| (Some(owner), field));
    (owner, field.trim().to_lowercase().replace([' ', '-'], "_"))
}

/// Every way to read `owner` as two names, since names may hold dots.
pub(super) fn owner_pairs(owner: &str) -> impl Iterator<Item = (&str, &str)> {
    owner.match_indices('.').map(|(at, _)| (&owner[..at], &owner[at + 1..]))
}

/// The rows that `owner` may mean: the one with that name, or all of them when it is left out.
pub(super) fn owners<'a>(
    owner: Option<&str>,
    names: impl Iterator<Item = &'a super::Name> + Clone,
) -> std::ops::Range<usize> {
    match owner {
        None => 0..names.count(),
        Some(owner) => position(owner, names).map_or(0..0, |index| index..index + 1),
    }
}

/// The one thing that `text` names, or a message listing the choices.
pub(super) fn only<T: Copy, I: IntoIterator<Item = T>>(
    noun: &str,
    text: &str,
    found: &[T],
    all: impl FnOnce() -> I,
    name: impl Fn(T) -> String,
) -> Result<T, ModelError> {
    let text = excerpt(text);
    Err(ModelError::new(match found {
        [only] => return Ok(*only),
        [] => format!("unknown {noun} `{text}`; {}", suggestion(&text, all().into_iter().map(name))),
        _ => format!(
            "`{text}` fits {}; write one of them in full",
            list(found.iter().map(|&f| format!("`{}`", name(f))))
        ),
    }))
}

impl Parameter {
    pub fn resolve(model: &Model, text: &str) -> Result<Self, ModelError> {
        let (owner, field) = owner_and_field(text);
        let field = match field.as_str() {
            "jobs" | "population" => "users",
            "think_time" => "think",
            "cores" => "servers",
            "hosts" | "replicas" => "copies",
            other => other,
        };
        let mut found = Vec::new();
        if let Some(field) = WorkloadField::named(field) {
            found.extend(owners(owner, model.workload_names()).map(|w| Self::Workload(w, field)));
        } else if let Some(field) = CenterField::named(field) {
            found.extend(owners(owner, model.center_names()).map(|k| Self::Center(k, field)));
        } else if field == "slots" {
            found.extend(owners(owner, model.pool_names()).map(Self::Slots));
        } else if field == "load" && owner.is_none() {
            found.push(Self::Load);
        } else {
            found = Self::with_two_owners(model, owner, field);
        }
        found.retain(|parameter| parameter.exists(model));
        only("parameter", text, &found, || Self::all(model), |parameter| parameter.name(model))
    }

    fn with_two_owners(model: &Model, owner: Option<&str>, field: &str) -> Vec<Self> {
        let (step_field, demand_field) = (StepField::named(field), DemandField::named(field));
        let within = |workloads: Option<&str>, second: Option<&str>| {
            let mut found = Vec::new();
            for w in owners(workloads, model.workload_names()) {
                let workload = &model.workloads[w];
                if let Some(field) = step_field.filter(|_| !workload.route.is_empty()) {
                    let steps = owners(second, workload.step_names());
                    found.extend(steps.map(|step| Self::Step { workload: w, step, field }));
                } else if let Some(field) = demand_field {
                    // A full name may add a demand; a short one picks among those that exist.
                    let full =
                        workloads.is_some() && second.is_some() || model.workloads.len() == 1 && second.is_some();
                    let centers = owners(second, model.center_names());
                    let centers = centers.filter(|&k| full || workload.visits(&model.centers[k].name)).take(50);
                    found.extend(centers.map(|center| Self::Demand { workload: w, center, field }));
                }
            }
            found
        };
        let Some(owner) = owner else { return within(None, None) };
        let full = owner_pairs(owner).map(|(workload, second)| within(Some(workload), Some(second)));
        let short = [(None, Some(owner)), (Some(owner), None)].into_iter().map(|(w, second)| within(w, second));
        full.chain(short).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// Whether the owner has this field as it is now: an open workload has no `users`, for example.
    pub fn exists(self, model: &Model) -> bool {
        use CenterField as C;
        use WorkloadField as W;
        match self {
            Self::Load => true,
            Self::Workload(w, field) => model.workloads.get(w).is_some_and(|workload| match field {
                W::Users => workload.load.population().is_some(),
                W::Think => matches!(workload.load, Load::Terminal { .. }),
                W::Rate => workload.load.population().is_none(),
                W::Priority => true,
                W::Mix => model.mix_partner(w).is_some(),
            }),
            Self::Center(k, field) => model.centers.get(k).is_some_and(|center| match field {
                C::Contention | C::Coherency => matches!(center.speedup, Some(Speedup::Usl(_))),
                C::Channel | C::Seek | C::Latency | C::Transfer | C::Rotation => center.disk.is_some(),
                _ => true,
            }),
            Self::Slots(pool) => pool < model.pools.len(),
            Self::Demand { workload, center, field } => {
                model.workloads.get(workload).zip(model.centers.get(center)).is_some_and(|(workload, center)| {
                    workload.route.is_empty() || field == DemandField::Demand && workload.visits(&center.name)
                })
            }
            Self::Step { workload, step, .. } => model.workloads.get(workload).is_some_and(|w| step < w.route.len()),
        }
    }

    /// Every parameter that has a value, the most used first.
    pub fn all(model: &Model) -> impl Iterator<Item = Self> {
        let workloads = || 0..model.workloads.len();
        let of_workloads = workloads().flat_map(|w| WorkloadField::ALL.iter().map(move |&f| Self::Workload(w, f)));
        let of_centers =
            (0..model.centers.len()).flat_map(|k| CenterField::ALL.iter().map(move |&f| Self::Center(k, f)));
        let of_demands = workloads().flat_map(move |workload| {
            let visited = move |&k: &usize| model.workloads[workload].visits(&model.centers[k].name);
            (0..model.centers.len()).filter(visited).flat_map(move |center| {
                DemandField::ALL.iter().map(move |&field| Self::Demand { workload, center, field })
            })
        });
        let of_steps = workloads().flat_map(move |workload| {
            (0..model.workloads[workload].route.len())
                .flat_map(move |step| StepField::ALL.iter().map(move |&field| Self::Step { workload, step, field }))
        });
        let of_pools = (0..model.pools.len()).map(Self::Slots);
        let all = of_workloads.chain([Self::Load]).chain(of_pools).chain(of_centers).chain(of_demands).chain(of_steps);
        all.filter(|parameter| parameter.exists(model))
    }

    /// The full name.
    pub fn name(self, model: &Model) -> String {
        let workload_name = |w: usize| &model.workloads[w].name;
        match self {
            Self::Load => "load".into(),
            Self::Workload(w, field) => format!("{}.{}", workload_name(w), field.word()),
            Self::Center(k, field) => format!("{}.{}", model.centers[k].name, field.word()),
            Self::Slots(pool) => format!("{}.slots", model.pools[pool].name),
            Self::Demand { workload, center, field } => {
                format!("{}.{}.{}", workload_name(workload), model.centers[center].name, field.word())
            }
            Self::Step { workload, step, field } => {
                format!("{}.{}.{}", workload_name(workload), model.workloads[workload].route[step].name(), field.word())
            }
        }
    }

    /// `None` for a parameter that is not a number.
    pub fn dimension(self) -> Option<Dimension> {
        use CenterField as C;
        use WorkloadField as W;
        Some(match self {
            Self::Workload(_, W::Users | W::Priority) | Self::Center(_, C::Servers | C::Copies) | Self::Slots(_) => {
                Dimension::Count
            }
            Self::Workload(_, W::Rate) => Dimension::Rate,
            Self::Workload(_, W::Mix) => Dimension::Share,
            Self::Center(_, C::Speed) => Dimension::Factor,
            Self::Load
            | Self::Center(_, C::Cv | C::Contention | C::Coherency)
            | Self::Demand { field: DemandField::Visits, .. } => Dimension::Ratio,
            Self::Center(_, C::Kind | C::Discipline | C::Speedup | C::Channel)
            | Self::Step { field: StepField::Next, .. } => return None,
            _ => Dimension::Time,
        })
    }

    /// The parameter that sets how much load a workload brings: its users or its rate.
    pub fn intensity(model: &Model, workload: usize) -> Self {
        let closed = model.workloads[workload].load.population().is_some();
        Self::Workload(workload, if closed { WorkloadField::Users } else { WorkloadField::Rate })
    }

    /// What "more load" means for this model: its only workload's intensity, or all of them scaled.
    pub fn overall_load(model: &Model) -> Self {
        if model.workloads.len() == 1 { Self::intensity(model, 0) } else { Self::Load }
    }

    /// The same input in `to`, an edited copy of `from`, unless the edit removed it.
    pub fn follow(self, from: &Model, to: &Model) -> Option<Self> {
        let moved = match self {
            Self::Load => self,
            Self::Workload(w, field) => Self::Workload(from.follow_workload(w, to)?, field),
            Self::Center(k, field) => Self::Center(from.follow_center(k, to)?, field),
            Self::Slots(pool) => Self::Slots(from.follow_pool(pool, to)?),
            Self::Demand { workload, center, field } => Self::Demand {
                workload: from.follow_workload(workload, to)?,
                center: from.follow_center(center, to)?,
                field,
            },
            Self::Step { workload, step, field } => {
                let id = from.workloads.get(workload)?.route.get(step)?.id;
                let workload = from.follow_workload(workload, to)?;
                Self::Step { workload, step: to.workloads[workload].route.iter().position(|s| s.id == id)?, field }
            }
        };
        moved.exists(to).then_some(moved)
    }
}

impl Model {
    /// The other workload of a mix: there must be exactly two closed ones, or two open ones.
    pub fn mix_partner(&self, workload: usize) -> Option<usize> {
        let closed = |w: usize| self.workloads[w].load.population().is_some();
        let mut alike = (0..self.workloads.len()).filter(|&w| w != workload && closed(w) == closed(workload));
        alike.next().filter(|_| alike.next().is_none())
    }

    pub fn follow_center(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.centers, index, &to.centers, |row| (row.id, &row.name))
    }

    pub fn follow_workload(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.workloads, index, &to.workloads, |row| (row.id, &row.name))
    }

    pub fn follow_pool(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.pools, index, &to.pools, |row| (row.id, &row.name))
    }

    pub fn follow_scenario(&self, index: usize, to: &Self) -> Option<usize> {
        follow(&self.scenarios, index, &to.scenarios, |row| (row.id, &row.name))
    }
}

/// By identity, or else by name, because reading a file again gives its rows new identities.
fn follow<T>(from: &[T], index: usize, to: &[T], key: impl Fn(&T) -> (super::RowId, &super::Name)) -> Option<usize> {
    let (id, name) = key(from.get(index)?);
    to.iter().position(|row| key(row).0 == id).or_else(|| to.iter().position(|row| key(row).1 == name))
}

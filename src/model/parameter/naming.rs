//! From a parameter to its name, and back.

use super::Parameter;
use crate::model::{
    CenterField, DemandField, Model, ModelError, RequirementField, SizeField, StepField,
    lookup::{only, owner_and_field, owner_pairs, owners},
};

impl Parameter {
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

    /// `requirements.margin`, or just `margin`. A bare `profile` is the traffic's.
    fn among_requirements(owner: Option<&str>, word: &str) -> Option<Self> {
        let field = *RequirementField::ALL
            .iter()
            .find(|each| each.field().is_called(word))?;
        let is_meant = owner.map_or(field != RequirementField::Profile, |owner| {
            owner.trim().eq_ignore_ascii_case("requirements")
        });
        is_meant.then_some(Self::Requirement(field))
    }

    /// Those that `Center.type.word` can mean.
    fn among_types(model: &Model, owner: &str, word: &str) -> Vec<Self> {
        let of_pair = |(center, name)| {
            let k = model.center_index(center).ok()?;
            Self::of_type(k, model.centers[k].type_index(name).ok()?)
                .find(|each| each.field().is_called(word))
        };
        owner_pairs(owner).filter_map(of_pair).collect()
    }

    pub fn resolve(model: &Model, text: &str) -> Result<Self, ModelError> {
        let (owner, word) = owner_and_field(text);
        if let Some(of_model) =
            Self::among_size(model, owner, &word).or_else(|| Self::among_requirements(owner, &word))
        {
            return Ok(of_model);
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
            found.extend(
                owner
                    .into_iter()
                    .flat_map(|owner| Self::among_types(model, owner, &word)),
            );
        }
        found.retain(|parameter| parameter.exists(model));
        // Only a queue has servers to count or to pay for, so a delay need not be ruled out by name.
        let is_at_a_delay = |parameter: &Self| {
            let Self::Center(k, CenterField::Servers | CenterField::Copies | CenterField::Cost) =
                *parameter
            else {
                return false;
            };
            model.centers[k].kind == crate::model::Kind::Delay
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

    /// The full name.
    pub fn name(self, model: &Model) -> String {
        let word = self.field().name;
        match self {
            Self::Load | Self::Traffic | Self::Profile | Self::SIZE => word.into(),
            Self::Size(_) => format!("size.{word}"),
            Self::Requirement(_) => format!("requirements.{word}"),
            Self::Type { center, index, .. } => {
                let center = &model.centers[center];
                format!("{}.{}.{word}", center.name, center.types[index].name)
            }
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
}

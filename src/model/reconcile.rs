//! Keeps references true when rows are renamed, added or removed.

use std::sync::Arc;

use super::{Entries, Literal, Metric, Model, Name, Parameter, StepField, Sweep, Target, Workload};

impl Model {
    /// Applies `edit`, then repairs everything that named a row it changed.
    /// Returns a description of each setting, target or measurement that had to go with its row.
    pub fn edit<E>(
        &mut self,
        edit: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<Vec<String>, E> {
        let mut edited = self.clone();
        edit(&mut edited)?;
        edited.follow_centers(self);
        edited.follow_steps(self);
        edited.follow_operations(self);
        edited.follow_required_scenarios(self);
        let dropped = edited.follow_names(self);
        *self = edited;
        Ok(dropped)
    }

    fn follow_centers(&mut self, old: &Self) {
        let now: rustc_hash::FxHashMap<_, _> = self
            .centers
            .iter()
            .map(|c| (c.id, c.name.clone()))
            .collect();
        for center in old
            .centers
            .iter()
            .filter(|center| now.get(&center.id) != Some(&center.name))
        {
            let from = &center.name;
            let to = now.get(&center.id);
            for workload in self
                .workloads
                .iter_mut()
                .filter(|workload| workload.visits(from))
            {
                Arc::make_mut(workload).follow_center(from, to);
            }
            for pool in self
                .pools
                .iter_mut()
                .filter(|pool| pool.centers.iter().any(|m| m.center == *from))
            {
                Arc::make_mut(pool).centers.retain_mut(|member| match to {
                    _ if member.center != *from => true,
                    Some(to) => {
                        member.center = to.clone();
                        true
                    }
                    None => false,
                });
            }
            for pool in self
                .pools
                .iter_mut()
                .filter(|pool| pool.per.as_ref() == Some(from))
            {
                Arc::make_mut(pool).per = to.cloned();
            }
            for operation in self
                .operations
                .iter_mut()
                .filter(|row| row.demands.find(from).is_some())
            {
                let demands = &mut Arc::make_mut(operation).demands;
                match to {
                    Some(to) => demands.rename(from, to),
                    None => demands.delete(from),
                }
            }
        }
    }

    /// Calls follow their operations, and operations their pools.
    fn follow_operations(&mut self, old: &Self) {
        let now: rustc_hash::FxHashMap<_, _> =
            (self.operations.iter().map(|row| (row.id, row.name.clone())))
                .chain(self.pools.iter().map(|row| (row.id, row.name.clone())))
                .collect();
        for before in old
            .operations
            .iter()
            .filter(|row| now.get(&row.id) != Some(&row.name))
        {
            for caller in self.callers() {
                if self
                    .calls_of(caller)
                    .is_some_and(|calls| calls.names().any(|name| *name == before.name))
                {
                    self.calls_mut(caller)
                        .follow(&before.name, now.get(&before.id));
                }
            }
        }
        for before in old
            .pools
            .iter()
            .filter(|row| now.get(&row.id) != Some(&row.name))
        {
            for operation in self
                .operations
                .iter_mut()
                .filter(|row| row.pool.as_ref() == Some(&before.name))
            {
                Arc::make_mut(operation).pool = now.get(&before.id).cloned();
            }
        }
    }

    fn follow_steps(&mut self, old: &Self) {
        for before in old
            .workloads
            .iter()
            .filter(|workload| !workload.route.is_empty())
        {
            let Some(after) = self
                .workloads
                .iter_mut()
                .find(|workload| workload.id == before.id)
            else {
                continue;
            };
            if Arc::ptr_eq(before, after) {
                continue;
            }
            let route = &mut Arc::make_mut(after).route;
            for step in &before.route {
                let to = route
                    .iter()
                    .find(|other| other.id == step.id)
                    .map(|other| other.name().clone());
                match to {
                    Some(to) if to == *step.name() => {}
                    Some(to) => route
                        .iter_mut()
                        .for_each(|other| other.next.rename(step.name(), &to)),
                    None => route
                        .iter_mut()
                        .for_each(|other| other.next.delete(step.name())),
                }
            }
        }
    }

    fn follow_names(&mut self, old: &Self) -> Vec<String> {
        let new = self.clone();
        let mut names = Names {
            old,
            new: &new,
            dropped: Vec::new(),
        };
        for scenario in &mut self.scenarios {
            let set = names.settings(&scenario.set, &format!("in {}", scenario.name));
            if set != scenario.set {
                Arc::make_mut(scenario).set = set;
            }
        }
        self.measurements.retain_mut(|measurement| {
            let set = names.settings(&measurement.set, "in a measurement");
            let mut observed = measurement.observed.clone();
            observed.retain_mut(|entry| rekey(&mut entry.key, |key| names.metric(key)));
            // Without one of its conditions, a measurement would describe a different system.
            let keep = set.len() == measurement.set.len()
                && (!observed.is_empty() || measurement.observed.is_empty());
            if (&set, &observed) != (&measurement.set, &measurement.observed) {
                let measurement = Arc::make_mut(measurement);
                measurement.set = set;
                measurement.observed = observed;
            }
            keep
        });
        self.targets.retain_mut(|row| {
            let Some((name, condition)) = Target::split(&row.text) else {
                return true;
            };
            let Some(renamed) = names.metric(name) else {
                return false;
            };
            if renamed != name {
                row.text = format!("{renamed} {condition}").into();
            }
            true
        });
        self.sweep = self.sweep.as_ref().and_then(|text| {
            let (name, values) = text.rsplit_once('=')?;
            let text = format!("{}={values}", names.parameter(name, &mut new.clone())?.0);
            Sweep::parse(&new, &text).is_ok().then(|| text.into())
        });
        names.dropped.dedup();
        names.dropped
    }
}

impl Workload {
    fn follow_center(&mut self, from: &Name, to: Option<&Name>) {
        let Some(to) = to else {
            self.demands.delete(from);
            self.route.retain(|step| step.center != *from);
            return;
        };
        self.demands.rename(from, to);
        // A step named after its center keeps its old name if another step has the new one.
        let taken = self.step_names().any(|name| name == to);
        for step in self.route.iter_mut().filter(|step| step.center == *from) {
            step.step = step.step.take().or_else(|| taken.then(|| from.clone()));
            step.center = to.clone();
        }
    }
}

fn rekey(key: &mut Name, rename: impl FnOnce(&str) -> Option<String>) -> bool {
    match rename(key).and_then(|name| Name::compound(&name).ok()) {
        Some(name) if name == *key => true,
        Some(name) => {
            *key = name;
            true
        }
        None => false,
    }
}

/// Translates names that held in `old` to names that hold in `new`. Text that still means the same
/// is kept.
struct Names<'a> {
    old: &'a Model,
    new: &'a Model,
    dropped: Vec<String>,
}

impl Names<'_> {
    /// A fitted `new` gets the kind of load that `text` needs.
    fn parameter(&self, text: &str, new: &mut Model) -> Option<(String, Parameter)> {
        let of_load = (self.old.is_from_a_fit()).then(|| self.old.load_parameter(text));
        let before = match of_load.flatten() {
            Some(Parameter::Workload(w, field)) => {
                let moved = self.old.follow_workload(w, new)?;
                new.convert_load_for(Parameter::Workload(moved, field));
                Ok(Parameter::Workload(w, field))
            }
            _ => Parameter::resolve(self.old, text),
        };
        let now = new.resolve_converting(text).ok();
        let Ok(before) = before else {
            return Some((text.into(), now?));
        };
        let followed = before.follow(self.old, new)?;
        Some((
            if now == Some(followed) {
                text.into()
            } else {
                followed.name(new)
            },
            followed,
        ))
    }

    fn metric(&mut self, text: &str) -> Option<String> {
        let now = Metric::resolve(self.new, text).ok();
        let followed =
            Metric::resolve(self.old, text).map_or(now, |before| before.follow(self.old, self.new));
        if followed.is_none() {
            self.dropped.push(text.trim().into());
        }
        followed.map(|metric| {
            if now == followed {
                text.into()
            } else {
                metric.name(self.new)
            }
        })
    }

    fn settings(&mut self, settings: &Entries<Literal>, place: &str) -> Entries<Literal> {
        let mut kept = Entries::default();
        let mut applied = self.new.clone();
        for entry in settings.iter() {
            let mut entry = entry.clone();
            let followed = self
                .parameter(&entry.key, &mut applied)
                .filter(|&(_, parameter)| {
                    entry.value = self
                        .value(&entry.key, parameter, &entry.value)
                        .unwrap_or(entry.value.clone());
                    applied.set(parameter, &entry.value).is_ok()
                });
            if rekey(&mut entry.key, |_| followed.map(|(name, _)| name)) {
                kept.delete(&entry.key);
                kept.push(entry);
            } else {
                self.dropped.push(format!("{} {place}", entry.key));
            }
        }
        kept
    }

    /// Some settings name rows in their value too. `None` where that needs no change.
    fn value(&self, name: &str, parameter: Parameter, value: &Literal) -> Option<Literal> {
        use super::{OperationField as O, WorkloadField as W};
        if let Parameter::Operation(_, O::Calls | O::Pool) | Parameter::Workload(_, W::Calls) =
            parameter
        {
            let mut changed = self.old.clone();
            let own = changed.set_named(name, value).ok()?;
            let before = own.value(&changed);
            for row in 0..changed.operations.len() {
                changed.operation_mut(row).name = self
                    .new
                    .operations
                    .get(
                        self.old
                            .follow_operation(row, self.new)
                            .unwrap_or(usize::MAX),
                    )
                    .map_or(&self.old.operations[row].name, |now| &now.name)
                    .clone();
            }
            changed.pools.clone_from(&self.new.pools);
            changed.follow_operations(self.old);
            return own
                .value(&changed)
                .filter(|after| Some(after) != before.as_ref());
        }
        if let Parameter::Center(now, super::CenterField::Type) = parameter {
            let k = self.new.follow_center(now, self.old)?;
            let before = self.old.centers[k].type_index(&value.to_string()).ok()?;
            let after =
                &self.new.centers[now].types[self.old.follow_type(k, before, self.new)?].name;
            return (*after != self.old.centers[k].types[before].name)
                .then(|| Literal::text(after));
        }
        if let Parameter::Pool(_, super::PoolField::Per) = parameter {
            let before = self.old.center_index(&value.to_string()).ok()?;
            let after = &self.new.centers[self.old.follow_center(before, self.new)?].name;
            return (*after != self.old.centers[before].name).then(|| Literal::text(after));
        }
        let Parameter::Step {
            workload,
            step,
            field: StepField::Next,
        } = parameter
        else {
            return None;
        };
        let mut before = self.old.clone();
        let Parameter::Step {
            workload: old_workload,
            step: old_step,
            ..
        } = before.set_named(name, value).ok()?
        else {
            return None;
        };
        let mut after = self.new.clone();
        let next = &before.workloads[old_workload].route[old_step].next;
        after.workload_mut(workload).route[step].next = next.clone();
        after.follow_steps(&before);
        if after.workloads[workload].route[step].next == *next {
            return None;
        }
        parameter.value(&after)
    }
}

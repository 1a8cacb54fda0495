//! What every model must satisfy to be opened or saved: unique names, sound references, sizes
//! within limits. A valid model may still be half-built; `compile.rs` says what it lacks.

use rustc_hash::FxHashSet;

use super::{
    Entries, Metric, Model, ModelError, Name, Path, PoolField, StepField, Workload, WorkloadField,
    limits, lookup::unknown,
};

fn unique<'a>(
    noun: &str,
    names: impl Iterator<Item = &'a Name>,
    place: impl Fn(usize) -> Path,
) -> Result<FxHashSet<&'a Name>, ModelError> {
    let mut seen = FxHashSet::default();
    for (index, name) in names.enumerate() {
        if !seen.insert(name) {
            return Err(place(index).error(format!(
                "the {noun} `{name}` appears twice; rename or remove one"
            )));
        }
    }
    Ok(seen)
}

fn keys<V>(entries: &Entries<V>) -> impl Iterator<Item = &Name> + Clone {
    entries.iter().map(|entry| &entry.key)
}

/// The rows of one kind, for checking references to them.
struct Known<'a, I> {
    noun: &'static str,
    set: FxHashSet<&'a Name>,
    in_order: I,
}

impl<'a, I: Iterator<Item = &'a Name> + Clone> Known<'a, I> {
    fn new(
        noun: &'static str,
        names: I,
        place: impl Fn(usize) -> Path,
    ) -> Result<Self, ModelError> {
        for (index, name) in names.clone().enumerate() {
            Name::parse(name).map_err(|error| error.at(place(index)))?;
        }
        Ok(Self {
            noun,
            set: unique(noun, names.clone(), place)?,
            in_order: names,
        })
    }

    /// Each of `names` is one of the rows, and none is repeated.
    fn check<'b>(
        &self,
        names: impl Iterator<Item = &'b Name> + Clone,
        place: impl Fn(usize) -> Path,
    ) -> Result<(), ModelError> {
        // Most are in the order of the rows, which is quick to see for a long list.
        let mut rows = self.in_order.clone();
        if names.clone().nth(self.set.len() / 4).is_some()
            && names.clone().all(|name| rows.any(|row| row == name))
        {
            return Ok(());
        }
        if let Some((index, name)) = names
            .clone()
            .enumerate()
            .find(|(_, name)| !self.set.contains(name))
        {
            return Err(unknown(self.noun, name, self.in_order.clone()).at(place(index)));
        }
        unique(self.noun, names, place).map(drop)
    }
}

impl Model {
    pub fn validate(&self) -> Result<(), ModelError> {
        self.validate_sizes()?;
        let name_in = |list| move |index| Path::row(list, index).field("name");
        let centers = Known::new("center", self.center_names(), name_in("centers"))?;
        Known::new("workload", self.workload_names(), name_in("workloads"))?;
        let pools = Known::new("pool", self.pool_names(), name_in("pools"))?;
        let operations = Known::new("operation", self.operation_names(), name_in("operations"))?;
        Known::new("scenario", self.scenario_names(), name_in("scenarios"))?;
        for (index, center) in self.centers.iter().enumerate() {
            center.validate(&Path::row("centers", index))?;
        }
        for (index, workload) in self.workloads.iter().enumerate() {
            workload.validate(&centers, &Path::row("workloads", index))?;
        }
        for (index, pool) in self.pools.iter().enumerate() {
            let at = Path::row("pools", index);
            PoolField::check_ranges(pool, &at)?;
            let members = pool.centers.iter().map(|member| &member.center);
            centers.check(members, |member| at.clone().field("centers").index(member))?;
            centers.check(pool.per.iter(), |_| at.clone().field("per"))?;
        }
        for (index, operation) in self.operations.iter().enumerate() {
            let at = Path::row("operations", index);
            super::OperationField::check_ranges(operation, &at)?;
            pools.check(operation.pool.iter(), |_| at.clone().field("pool"))?;
            centers.check(keys(&operation.demands), |entry| {
                at.clone().field("demands").index(entry)
            })?;
        }
        for caller in self.callers() {
            for (index, group) in self
                .calls_of(caller)
                .iter()
                .flat_map(|calls| &calls.0)
                .enumerate()
            {
                let at = || caller.path().field("calls").index(index);
                operations.check(keys(&group.callees), |_| at())?;
                let mut counts = group.callees.iter();
                counts
                    .try_for_each(|entry| super::calls::COUNT.check(&entry.value))
                    .map_err(|error| error.at(at()))?;
            }
        }
        if let Some(size) = &self.size {
            size.validate(&Path::default().field("size"))?;
        }
        self.profile.validate()?;
        self.validate_requirements()?;
        self.validate_references()
    }

    pub fn validate_sizes(&self) -> Result<(), ModelError> {
        let sizes = [
            ("centers", self.centers.len(), limits::CENTERS),
            ("workloads", self.workloads.len(), limits::WORKLOADS),
            ("pools", self.pools.len(), limits::ROWS),
            ("operations", self.operations.len(), limits::OPERATIONS),
            ("scenarios", self.scenarios.len(), limits::ROWS),
            ("targets", self.targets.len(), limits::ROWS),
            ("measurements", self.measurements.len(), limits::ROWS),
        ];
        let measured = self
            .measurements
            .iter()
            .map(|row| row.set.len() + row.observed.len());
        let settings: usize = self
            .scenarios
            .iter()
            .map(|scenario| scenario.set.len())
            .chain(measured)
            .sum();
        if settings > limits::SETTINGS {
            return Err(too_many(
                "settings in scenarios and measurements",
                settings,
                limits::SETTINGS,
            ));
        }
        match sizes.into_iter().find(|(_, size, limit)| size > limit) {
            Some((list, size, limit)) => {
                Err(too_many(list, size, limit).at(Path::row(list, limit)))
            }
            None => Ok(()),
        }
    }

    fn validate_references(&self) -> Result<(), ModelError> {
        for (index, scenario) in self.scenarios.iter().enumerate() {
            unique("parameter", keys(&scenario.set), |i| {
                Path::row("scenarios", index).field("set").index(i)
            })?;
            if self.in_scenario(Some(index))?.requirements != self.requirements {
                return Err(Path::row("scenarios", index).error(format!("{} changes the requirements, which are the same for all scenarios; remove that change", scenario.name)));
            }
        }
        for (index, measurement) in self.measurements.iter().enumerate() {
            let at = |field, i| Path::row("measurements", index).field(field).index(i);
            unique("parameter", keys(&measurement.set), |i| at("set", i))?;
            unique("result", keys(&measurement.observed), |i| at("observed", i))?;
            self.with_settings(&measurement.set, &Path::row("measurements", index))?;
            for (i, entry) in measurement.observed.iter().enumerate() {
                let value =
                    Metric::resolve(self, &entry.key).and_then(|metric| metric.read(&entry.value));
                value.map_err(|error| error.at(at("observed", i)))?;
            }
        }
        self.parsed_targets()?;
        self.parsed_growth()?;
        self.parsed_sweep().map(drop)
    }
}

pub fn too_many(list: &str, size: usize, limit: usize) -> ModelError {
    ModelError::new(format!(
        "there are {size} {list} and the limit is {limit}; merge or remove some"
    ))
}

impl Workload {
    fn validate<'a, I>(&self, centers: &Known<'a, I>, at: &Path) -> Result<(), ModelError>
    where
        I: Iterator<Item = &'a Name> + Clone,
    {
        let field = |field| at.clone().field(field);
        self.load
            .validate()
            .map_err(|error| error.at(field("load")))?;
        WorkloadField::check_ranges(self, at)?;
        if !self.route.is_empty() && !self.demands.is_empty() {
            return Err(field("route").error(format!(
                "{} has both demands and a route; remove one",
                self.name
            )));
        }
        if self.route.len() > limits::ROUTE_STEPS {
            return Err(too_many("steps", self.route.len(), limits::ROUTE_STEPS).at(field("route")));
        }
        centers.check(keys(&self.demands), |index| field("demands").index(index))?;
        let steps = Known::new("step", self.step_names(), |index| {
            field("route").index(index)
        })
        .map_err(|error| ModelError {
            message: format!("{error} (name a step with `step: \"...\"`)"),
            ..error
        })?;
        for (index, step) in self.route.iter().enumerate() {
            StepField::check_ranges(step, &field("route").index(index))?;
            let here = |name| field("route").index(index).field(name);
            centers.check(std::iter::once(&step.center), |_| here("center"))?;
            steps.check(keys(&step.next), |branch| here("next").index(branch))?;
        }
        Ok(())
    }
}

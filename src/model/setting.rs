//! Reading and changing the value of a [`Parameter`].

use super::{
    Center, CenterField as C, Count, Demand, DemandField, Dimension, Discipline, Disk, Entries, Flow, Kind, Literal,
    Load, Model, ModelError, Name, Parameter, Path, Quantity, Ratio, Speedup, StepField, Workload, WorkloadField as W,
    choose, document::index_of, error::refuse, limits, numeral, rounded,
};

impl Center {
    /// What the `kind` parameter accepts. A file spells the third as a `disk` field.
    pub const KINDS: [&str; 3] = ["queue", "delay", "disk"];

    pub fn kind_name(&self) -> &'static str {
        Self::KINDS[if self.disk.is_some() { 2 } else { self.kind as usize }]
    }

    fn value(&self, field: C) -> Option<Literal> {
        let usl = || if let Some(Speedup::Usl(usl)) = &self.speedup { Some(usl) } else { None };
        let text = |text: &str| Literal::Text(text.into());
        Some(match field {
            C::Servers => self.servers.literal().clone(),
            C::Copies => self.copies.literal().clone(),
            C::Speed => self.speed.literal().clone(),
            C::Cv => self.cv.literal().clone(),
            C::Kind => text(self.kind_name()),
            C::Discipline => text(self.discipline.name()),
            C::Speedup => text(&self.speedup.as_ref()?.to_string()),
            C::Contention => usl()?.contention.literal().clone(),
            C::Coherency => usl()?.coherency.literal().clone(),
            C::Channel => text(&self.disk.as_ref()?.channel),
            C::Seek => self.disk.as_ref()?.seek.literal().clone(),
            C::Latency => self.disk.as_ref()?.latency.literal().clone(),
            C::Transfer => self.disk.as_ref()?.transfer.literal().clone(),
            C::Rotation => self.disk.as_ref()?.rotation.literal().clone(),
        })
    }

    fn set(&mut self, field: C, value: &Literal) -> Result<(), ModelError> {
        match (field, &mut self.speedup, &mut self.disk) {
            (C::Servers, ..) => self.servers = Quantity::read(value)?,
            (C::Copies, ..) => self.copies = Quantity::read(value)?,
            (C::Speed, ..) => self.speed = Quantity::read(value)?,
            (C::Cv, ..) => self.cv = Quantity::read(value)?,
            (C::Discipline, ..) => self.discipline = Discipline::ALL[choose(&value.to_string(), &Discipline::NAMES)?],
            (C::Kind, _, disk) => {
                let choice = Self::KINDS[choose(&value.to_string(), &Self::KINDS)?];
                self.kind = if choice == "delay" { Kind::Delay } else { Kind::Queue };
                *disk = if choice == "disk" { Some(disk.take().map_or_else(Disk::typical, Ok)?) } else { None };
            }
            (C::Speedup, speedup, _) => {
                *speedup = Speedup::parse(&value.to_string())?;
                if speedup.is_some() {
                    self.servers = Count::one();
                }
            }
            (C::Contention, Some(Speedup::Usl(usl)), _) => usl.contention = Quantity::read(value)?,
            (C::Coherency, Some(Speedup::Usl(usl)), _) => usl.coherency = Quantity::read(value)?,
            (C::Channel, _, Some(disk)) => disk.channel = Name::parse(&value.to_string())?,
            (C::Seek, _, Some(disk)) => disk.seek = Quantity::read(value)?,
            (C::Latency, _, Some(disk)) => disk.latency = Quantity::read(value)?,
            (C::Transfer, _, Some(disk)) => disk.transfer = Quantity::read(value)?,
            (C::Rotation, _, Some(disk)) => disk.rotation = Quantity::read(value)?,
            _ => refuse!("{} has no {}", self.name, field.word()),
        }
        self.validate(&Path::default())
    }
}

impl Workload {
    /// Reads branches typed as `Disk 0.9, Cache 10%`. A lone name means all requests.
    fn parse_branches(&self, text: &str, old: &Entries<Ratio>) -> Result<Entries<Ratio>, ModelError> {
        let mut branches = Entries::default();
        for part in split_list(text.trim().trim_matches(['{', '}']), |part| self.branch(part).is_ok()) {
            let (step, chance) = self.branch(&part)?;
            if branches.find(&step).is_some() {
                refuse!("`{step}` is listed twice; keep one");
            }
            branches.put(step, chance);
        }
        for branch in branches.iter_mut() {
            branch.id = old.iter().find(|entry| entry.key == branch.key).map_or(branch.id, |entry| entry.id);
        }
        Ok(branches)
    }

    fn branch(&self, text: &str) -> Result<(Name, Ratio), ModelError> {
        let step = |name: &str| {
            let name = name.trim().trim_end_matches([':', '=']);
            let index = |name: &str| index_of("step", name, self.step_names());
            index(name).or_else(|_| index(name.trim_matches('"'))).map(|index| self.route[index].name().clone())
        };
        let text = text.trim();
        let split =
            text.rsplit_once([' ', ':', '=']).and_then(|(name, chance)| Some((name, Ratio::parse(chance).ok()?)));
        match split {
            Some((name, chance)) if step(name).is_ok() || step(text).is_err() => Ok((step(name)?, chance)),
            _ => Ok((step(text)?, Ratio::one())),
        }
    }

    /// The demand at `center` that the route adds up to.
    fn routed_demand(&self, center: &Name) -> Option<f64> {
        let visits = Flow::step_visits(self, &Path::default()).ok()?;
        let here = self.route.iter().zip(visits).filter(|(step, _)| step.center == *center);
        Some(here.map(|(step, visits)| visits * step.service.value()).sum())
    }

    fn set_demand(&mut self, center: &Name, field: DemandField, value: &Literal) -> Result<(), ModelError> {
        if !self.route.is_empty() {
            let Some(now) = self.routed_demand(center).filter(|&demand| demand > 0.0) else {
                refuse!("{} follows a route, so set the service time of its step at {center}", self.name);
            };
            let factor = Dimension::Time.read(value)? / now;
            for step in self.route.iter_mut().filter(|step| step.center == *center) {
                step.service = step.service.with_value(step.service.value() * factor)?;
            }
            return Ok(());
        }
        let demand = match (field, self.demands.find(center)) {
            (DemandField::Demand, _) if value.to_string().trim().is_empty() => {
                self.demands.delete(center);
                return Ok(());
            }
            (DemandField::Demand, _) => Demand::read(value)?,
            (DemandField::Service, None) => Demand::of(1.0, 0.0)?.with_service(value)?,
            (DemandField::Service, Some(old)) => old.with_service(value)?,
            (DemandField::Visits, Some(old)) => old.with_visits(value)?,
            (DemandField::Visits, None) => refuse!("{} does not use {center} yet; set its demand first", self.name),
        };
        self.demands.put(center.clone(), demand);
        Ok(())
    }
}

/// Splits at commas and semicolons, except where the pieces only make sense together:
/// names may hold commas, and so may numbers.
pub fn split_list(text: &str, is_whole: impl Fn(&str) -> bool) -> Vec<String> {
    let pieces: Vec<_> = text.split_inclusive([',', ';']).collect();
    let joined = |range: std::ops::Range<usize>| {
        let text = pieces[range].concat();
        text.strip_suffix([',', ';']).unwrap_or(&text).trim().to_owned()
    };
    let (mut parts, mut start) = (Vec::new(), 0);
    while start < pieces.len() {
        let longest = (start + 2..=pieces.len().min(start + 4)).rev().find(|&end| is_whole(&joined(start..end)));
        let end = longest.unwrap_or(start + 1);
        parts.push(joined(start..end));
        start = end;
    }
    parts.retain(|part| !part.is_empty());
    parts
}

impl Parameter {
    /// The value as the user wrote it, or `None` when there is none.
    pub fn value(self, model: &Model) -> Option<Literal> {
        if !self.exists(model) {
            return None;
        }
        match self {
            Self::Load => Some(Literal::Number(1.0)),
            Self::Center(k, field) => model.centers[k].value(field),
            Self::Slots(pool) => Some(model.pools[pool].slots.literal().clone()),
            Self::Workload(w, field) => Some(match (field, &model.workloads[w].load) {
                (W::Priority, _) => model.workloads[w].priority.literal().clone(),
                (W::Mix, load) => {
                    let total = load.intensity() + model.workloads[model.mix_partner(w)?].load.intensity();
                    Literal::Number(if total > 0.0 { load.intensity() / total } else { 0.0 })
                }
                (W::Think, Load::Terminal { think, .. }) => think.literal().clone(),
                (_, Load::Open { rate }) => rate.literal().clone(),
                (_, closed) => closed.population()?.literal().clone(),
            }),
            Self::Demand { workload, center, field } => {
                let (workload, center) = (&model.workloads[workload], &model.centers[center].name);
                if !workload.route.is_empty() {
                    return workload.routed_demand(center).map(|demand| Literal::Number(rounded(demand, 14)));
                }
                workload.demands.find(center).map(|demand| match field {
                    DemandField::Demand => demand.literal().clone(),
                    DemandField::Visits => demand.visits_literal(),
                    DemandField::Service => demand.service_literal(),
                })
            }
            Self::Step { workload, step, field } => {
                let step = &model.workloads[workload].route[step];
                let branches = step.next.iter().map(|branch| format!("{} {}", branch.key, branch.value));
                Some(match field {
                    StepField::Service => step.service.literal().clone(),
                    StepField::Next => Literal::Text(branches.collect::<Vec<_>>().join(", ").into()),
                })
            }
        }
    }

    /// The value in seconds, per second or plain.
    pub fn number(self, model: &Model) -> Option<f64> {
        match (self, self.value(model)) {
            (Self::Demand { field: DemandField::Demand, .. }, Some(value)) => Some(Demand::read(&value).ok()?.total()),
            (Self::Demand { .. }, None) => Some(0.0),
            (_, value) => self.dimension()?.read(&value?).ok(),
        }
    }

    /// The values that a numeric parameter can take.
    pub fn range(self) -> std::ops::RangeInclusive<f64> {
        let largest = *limits::MAGNITUDES.end();
        match self {
            Self::Workload(_, W::Users) => 0.0..=limits::USERS as f64,
            Self::Workload(_, W::Mix) => 0.0..=1.0,
            Self::Center(_, C::Servers | C::Copies) => 1.0..=limits::SERVERS as f64,
            Self::Slots(_) => 1.0..=limits::SLOTS as f64,
            Self::Center(_, C::Cv) => 0.0..=limits::CV,
            Self::Center(_, C::Speed) => *limits::MAGNITUDES.start()..=largest,
            _ => 0.0..=largest,
        }
    }

    /// `number`, spelt like the present value.
    pub fn spell(self, model: &Model, number: f64) -> Result<Literal, ModelError> {
        let Some(dimension) = self.dimension() else { refuse!("`{}` is not a number", self.name(model)) };
        Ok(match (self, self.value(model)) {
            (Self::Demand { field: DemandField::Demand, .. }, Some(old)) => {
                Demand::read(&old)?.with_total(number)?.literal().clone()
            }
            (_, Some(old)) => dimension.in_unit_of(&old, number),
            (_, None) => Literal::Number(number),
        })
    }

    /// The next value up or down: a round step for a number, the next choice otherwise.
    pub fn nudged(self, model: &Model, up: bool) -> Result<Literal, ModelError> {
        let Some(value) = self.value(model) else { refuse!("there is nothing here to nudge; type a value first") };
        let cycled = |choices: &[&str]| Ok(Literal::Text(cycle(choices, &value.to_string(), up).into()));
        match (self, self.dimension()) {
            (Self::Center(_, C::Kind), _) => cycled(&Center::KINDS),
            (Self::Center(_, C::Discipline), _) => cycled(&Discipline::NAMES),
            (Self::Demand { field: DemandField::Demand, .. }, _) => {
                Ok(Demand::read(&value)?.nudged(up)?.literal().clone())
            }
            (Self::Center(_, C::Speed | C::Cv), Some(dimension)) if dimension.read(&value)? <= 1.0 => {
                // Tenths, so that a few steps down from 1 reach the values people try.
                let now = dimension.read(&value)?;
                let stepped = rounded(now + if up { 0.1 } else { -0.1 }, 12);
                Ok(Literal::Number(if stepped > 1e-9 { stepped } else { numeral::nudged(now, up, 0.0) }))
            }
            (_, Some(dimension)) => Ok(dimension.nudged(&value, up)),
            (_, None) => refuse!("this cannot be nudged; press Enter to edit it"),
        }
    }

    /// What may be typed for this parameter.
    pub fn expected(self) -> String {
        match self {
            Self::Center(_, C::Kind) => Center::KINDS.join(", "),
            Self::Center(_, C::Discipline) => Discipline::NAMES.join(", "),
            Self::Center(_, C::Speedup) => Speedup::EXPECTED.into(),
            Self::Demand { field: DemandField::Demand, .. } => Demand::EXPECTED.into(),
            Self::Step { field: StepField::Next, .. } => "steps and their chances, such as Disk 0.7, Cache 20%".into(),
            _ => self.dimension().map_or("a name", Dimension::expected).into(),
        }
    }
}

/// The choice after or before `current`.
pub fn cycle<'a>(choices: &[&'a str], current: &str, forward: bool) -> &'a str {
    let at = choices.iter().position(|choice| *choice == current).unwrap_or(0);
    choices[(at + if forward { 1 } else { choices.len() - 1 }) % choices.len()]
}

impl Model {
    /// Changes one input. On an error the model is as it was.
    pub fn set(&mut self, parameter: Parameter, value: &Literal) -> Result<(), ModelError> {
        if !parameter.exists(self) {
            refuse!("this model has no such parameter");
        }
        match parameter {
            Parameter::Load => {
                let factor = Dimension::Ratio.read(value)?;
                let scaled = self.workloads.iter().map(|workload| workload.load.intensity() * factor);
                self.set_intensities(scaled.enumerate().collect())?;
            }
            Parameter::Workload(w, W::Mix) => {
                let share = Dimension::Share.read(value)?;
                let (Some(other), true) = (self.mix_partner(w), share <= 1.0) else {
                    refuse!("a mix is a share between 0 and 100%");
                };
                let load = &self.workloads[w].load;
                let total = load.intensity() + self.workloads[other].load.intensity();
                let own = if load.population().is_some() { (share * total).round() } else { share * total };
                self.set_intensities(vec![(w, own), (other, total - own)])?;
            }
            Parameter::Workload(w, W::Priority) => self.workload_mut(w).priority = Quantity::read(value)?,
            Parameter::Workload(w, field) => {
                let mut load = self.workloads[w].load.clone();
                match (field, &mut load) {
                    (W::Think, Load::Terminal { think, .. }) => *think = Quantity::read(value)?,
                    (_, Load::Open { rate }) => *rate = Quantity::read(value)?,
                    (_, Load::Terminal { users: count, .. } | Load::Batch { jobs: count }) => {
                        *count = Quantity::read(value)?
                    }
                }
                load.validate()?;
                self.workload_mut(w).load = load;
            }
            Parameter::Center(k, field) => {
                let mut center = Center::clone(&self.centers[k]);
                center.set(field, value)?;
                self.centers[k] = center.into();
            }
            Parameter::Slots(pool) => {
                let slots = Quantity::read(value)?;
                super::validate::within("slots", &slots, 1, limits::SLOTS)?;
                self.pool_mut(pool).slots = slots;
            }
            Parameter::Demand { workload, center, field } => {
                let mut changed = Workload::clone(&self.workloads[workload]);
                changed.set_demand(&self.centers[center].name, field, value)?;
                self.workloads[workload] = changed.into();
            }
            Parameter::Step { workload, step, field: StepField::Service } => {
                self.workload_mut(workload).route[step].service = Quantity::read(value)?;
            }
            Parameter::Step { workload, step, field: StepField::Next } => {
                let owner = &self.workloads[workload];
                let next = owner.parse_branches(&value.to_string(), &owner.route[step].next)?;
                self.workload_mut(workload).route[step].next = next;
            }
        }
        Ok(())
    }

    fn set_intensities(&mut self, intensities: Vec<(usize, f64)>) -> Result<(), ModelError> {
        let mut loads = Vec::new();
        for (w, intensity) in intensities {
            let mut load = self.workloads[w].load.clone();
            load.set_intensity(intensity)?;
            load.validate()?;
            loads.push((w, load));
        }
        loads.into_iter().for_each(|(w, load)| self.workload_mut(w).load = load);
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
        let parameter = Parameter::resolve(self, name)?;
        self.set(parameter, value).map_err(|error| ModelError::new(format!("{}: {error}", parameter.name(self))))?;
        Ok(parameter)
    }

    /// A copy with `settings` applied in order. An error's path is that of the setting, below `at`.
    pub fn with_settings(&self, settings: &Entries<Literal>, at: &Path) -> Result<Self, ModelError> {
        let mut changed = self.clone();
        for (index, entry) in settings.iter().enumerate() {
            changed.set_named(&entry.key, &entry.value).map_err(|e| e.at(at.clone().field("set").index(index)))?;
        }
        Ok(changed)
    }

    /// The model as a scenario sees it, or the base model for `None`.
    pub fn in_scenario(&self, scenario: Option<usize>) -> Result<Self, ModelError> {
        match scenario.and_then(|index| Some((index, self.scenarios.get(index)?))) {
            Some((index, scenario)) => self.with_settings(&scenario.set, &Path::row("scenarios", index)),
            None => Ok(self.clone()),
        }
    }
}

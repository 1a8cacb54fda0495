//! The rows of a model. They sit behind `Arc` so that an edit copies only the row it changes.

use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use super::{
    Count, Demand, Entries, Factor, Literal, ModelError, Name, Rate, Ratio, RowId, Speedup, Time, error::refuse,
    suggestion,
};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub version: u32,
    #[serde(default)]
    pub name: Arc<str>,
    #[serde(default)]
    pub notes: Arc<str>,
    pub centers: Vec<Arc<Center>>,
    pub workloads: Vec<Arc<Workload>>,
    #[serde(default)]
    pub pools: Vec<Arc<Pool>>,
    #[serde(default)]
    pub scenarios: Vec<Arc<Scenario>>,
    #[serde(default)]
    pub targets: Vec<TargetRow>,
    /// How fast the load grows, as [`super::Growth`] reads it.
    #[serde(default)]
    pub growth: Option<Arc<str>>,
    /// The x axis that charts open with, as [`super::Sweep`] reads it.
    #[serde(default)]
    pub sweep: Option<Arc<str>>,
    #[serde(default)]
    pub measurements: Vec<Arc<Measurement>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Center {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    #[serde(default)]
    pub kind: Kind,
    #[serde(default = "Count::one")]
    pub servers: Count,
    #[serde(default = "Count::one")]
    pub copies: Count,
    #[serde(default)]
    pub speed: Factor,
    #[serde(default)]
    pub speedup: Option<Speedup>,
    #[serde(default)]
    pub discipline: Discipline,
    #[serde(default = "Ratio::one")]
    pub cv: Ratio,
    #[serde(default)]
    pub disk: Option<Disk>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Kind {
    #[default]
    Queue,
    Delay,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Discipline {
    #[default]
    Ps,
    Fcfs,
    Lcfs,
    Priority,
    Hol,
}

/// A disk with rotational position sensing. A demand's own time is added to each visit, off the channel.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Disk {
    pub channel: Name,
    pub seek: Time,
    pub latency: Time,
    pub transfer: Time,
    pub rotation: Time,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Workload {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    pub load: Load,
    #[serde(default)]
    pub priority: Count,
    #[serde(default)]
    pub demands: Entries<Demand>,
    #[serde(default)]
    pub route: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Load {
    Terminal {
        #[serde(alias = "jobs")]
        users: Count,
        think: Time,
    },
    Batch {
        #[serde(alias = "users")]
        jobs: Count,
    },
    Open {
        rate: Rate,
    },
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    #[serde(skip)]
    pub id: RowId,
    #[serde(default)]
    pub step: Option<Name>,
    pub center: Name,
    #[serde(default)]
    pub service: Time,
    #[serde(default)]
    pub next: Entries<Ratio>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pool {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    pub slots: Count,
    pub centers: Vec<Member>,
}

/// A center that a pool covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub id: RowId,
    pub center: Name,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    /// Parameter names and their values, applied in order.
    #[serde(default)]
    pub set: Entries<Literal>,
}

/// Text that [`super::Target`] reads.
#[derive(Clone, Debug, PartialEq)]
pub struct TargetRow {
    pub id: RowId,
    pub text: Arc<str>,
}

/// Results observed on the real system while its parameters were as in `set`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Measurement {
    #[serde(skip)]
    pub id: RowId,
    #[serde(default)]
    pub set: Entries<Literal>,
    pub observed: Entries<Literal>,
}

impl Default for Model {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            name: Arc::default(),
            notes: Arc::default(),
            centers: Vec::new(),
            workloads: Vec::new(),
            pools: Vec::new(),
            scenarios: Vec::new(),
            targets: Vec::new(),
            growth: None,
            sweep: None,
            measurements: Vec::new(),
        }
    }
}

impl Model {
    pub fn center_mut(&mut self, index: usize) -> &mut Center {
        Arc::make_mut(&mut self.centers[index])
    }

    pub fn workload_mut(&mut self, index: usize) -> &mut Workload {
        Arc::make_mut(&mut self.workloads[index])
    }

    pub fn pool_mut(&mut self, index: usize) -> &mut Pool {
        Arc::make_mut(&mut self.pools[index])
    }

    pub fn scenario_mut(&mut self, index: usize) -> &mut Scenario {
        Arc::make_mut(&mut self.scenarios[index])
    }

    pub fn center_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.centers.iter().map(|center| &center.name)
    }

    pub fn workload_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.workloads.iter().map(|workload| &workload.name)
    }

    pub fn pool_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.pools.iter().map(|pool| &pool.name)
    }

    pub fn scenario_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.scenarios.iter().map(|scenario| &scenario.name)
    }

    pub fn center_index(&self, name: &str) -> Result<usize, ModelError> {
        index_of("center", name, self.center_names())
    }

    pub fn workload_index(&self, name: &str) -> Result<usize, ModelError> {
        index_of("workload", name, self.workload_names())
    }

    /// `None` for the base model, which is called `Base` unless a scenario has that name.
    pub fn scenario_index(&self, name: &str) -> Result<Option<usize>, ModelError> {
        let base = Name::lossy(Scenario::BASE);
        let index = index_of("scenario", name, self.scenario_names().chain([&base]))?;
        Ok((index < self.scenarios.len()).then_some(index))
    }

    pub fn scenario_name(&self, scenario: Option<usize>) -> &str {
        scenario.and_then(|index| self.scenarios.get(index)).map_or(Scenario::BASE, |scenario| &scenario.name)
    }
}

/// Where `wanted` is among `names`: as spelt, or else in another letter case.
pub(super) fn position<'a>(wanted: &str, mut names: impl Iterator<Item = &'a Name> + Clone) -> Option<usize> {
    let wanted = wanted.trim();
    names.clone().position(|name| **name == *wanted).or_else(|| names.position(|name| name.resembles(wanted)))
}

pub(super) fn index_of<'a>(
    noun: &str,
    wanted: &str,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> Result<usize, ModelError> {
    position(wanted, names.clone()).ok_or_else(|| unknown(noun, wanted, names))
}

pub(super) fn unknown<'a>(noun: &str, wanted: &str, names: impl Iterator<Item = &'a Name>) -> ModelError {
    let hint = suggestion(wanted, names.map(|name| &**name));
    ModelError::new(format!("unknown {noun} `{}`; {hint}", super::quantity::excerpt(wanted)))
}

impl Center {
    pub fn new(name: Name) -> Self {
        Self {
            id: RowId::default(),
            name,
            kind: Kind::Queue,
            servers: Count::one(),
            copies: Count::one(),
            speed: Factor::one(),
            speedup: None,
            discipline: Discipline::Ps,
            cv: Ratio::one(),
            disk: None,
        }
    }
}

impl Disk {
    /// A 7,200 rpm drive, as a starting point for editing.
    pub fn typical() -> Result<Self, ModelError> {
        Ok(Self {
            channel: Name::parse("Channel")?,
            seek: Time::parse("8ms")?,
            latency: Time::parse("4.17ms")?,
            transfer: Time::parse("1ms")?,
            rotation: Time::parse("8.33ms")?,
        })
    }
}

impl Discipline {
    pub const ALL: [Self; 5] = [Self::Ps, Self::Fcfs, Self::Lcfs, Self::Priority, Self::Hol];
    pub const NAMES: [&str; 5] = ["Ps", "Fcfs", "Lcfs", "Priority", "Hol"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// Which of `choices` the user's `text` names, in any case. An unambiguous beginning will do.
pub fn choose(text: &str, choices: &[&str]) -> Result<usize, ModelError> {
    let text = text.trim().to_lowercase();
    let begun: Vec<_> = (0..choices.len()).filter(|&i| choices[i].to_lowercase().starts_with(&text)).collect();
    match begun[..] {
        [only] => Ok(only),
        _ => refuse!("expected one of {}", choices.join(", ")),
    }
}

impl Workload {
    pub fn new(name: Name, load: Load) -> Self {
        let (demands, route) = Default::default();
        Self { id: RowId::default(), name, load, priority: Count::default(), demands, route }
    }

    pub fn step_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.route.iter().map(Step::name)
    }

    pub fn visits(&self, center: &Name) -> bool {
        self.demands.find(center).is_some() || self.route.iter().any(|step| step.center == *center)
    }
}

impl Load {
    pub const NAMES: [&str; 3] = ["terminal", "batch", "open"];

    pub fn name(&self) -> &'static str {
        match self {
            Self::Terminal { .. } => Self::NAMES[0],
            Self::Batch { .. } => Self::NAMES[1],
            Self::Open { .. } => Self::NAMES[2],
        }
    }

    /// `None` for an open workload.
    pub fn population(&self) -> Option<&Count> {
        match self {
            Self::Terminal { users: count, .. } | Self::Batch { jobs: count } => Some(count),
            Self::Open { .. } => None,
        }
    }

    /// The population, or the arrival rate.
    pub fn intensity(&self) -> f64 {
        match self {
            Self::Terminal { users: count, .. } | Self::Batch { jobs: count } => count.value(),
            Self::Open { rate } => rate.value(),
        }
    }

    /// Populations are rounded to whole numbers.
    pub fn set_intensity(&mut self, value: f64) -> Result<(), ModelError> {
        match self {
            Self::Terminal { users: count, .. } | Self::Batch { jobs: count } => *count = Count::new(value.round())?,
            Self::Open { rate } => *rate = rate.with_value(value)?,
        }
        Ok(())
    }
}

impl Step {
    pub fn new(center: Name, service: Time) -> Self {
        Self { id: RowId::default(), step: None, center, service, next: Entries::default() }
    }

    pub fn name(&self) -> &Name {
        self.step.as_ref().unwrap_or(&self.center)
    }
}

impl Scenario {
    pub const BASE: &str = "Base";

    pub fn new(name: Name) -> Self {
        Self { id: RowId::default(), name, set: Entries::default() }
    }
}

impl Member {
    pub fn new(center: Name) -> Self {
        Self { id: RowId::default(), center }
    }
}

impl TargetRow {
    pub fn new(text: &str) -> Self {
        Self { id: RowId::default(), text: text.into() }
    }
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Name::deserialize(deserializer).map(Self::new)
    }
}

impl<'de> Deserialize<'de> for TargetRow {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}

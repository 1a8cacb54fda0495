//! A workload: one kind of user or request, and how much of it there is.

use serde::Deserialize;

use super::{
    Calls, Count, Demand, DemandField, Dimension, Entries, Field, FieldValue, Literal, ModelError,
    Name, Path, Rate, RowId, Step, Time, error::refuse, field::fields, limits,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Workload {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    pub load: Load,
    #[serde(default = "WorkloadField::priority")]
    pub priority: Count,
    #[serde(default = "WorkloadField::timeout")]
    pub timeout: Option<Time>,
    #[serde(default = "WorkloadField::retries")]
    pub retries: Count,
    #[serde(default = "WorkloadField::backoff")]
    pub backoff: Time,
    #[serde(default)]
    pub demands: Entries<Demand>,
    #[serde(default)]
    pub route: Vec<Step>,
    #[serde(default = "WorkloadField::calls")]
    pub calls: Calls,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Load {
    /// Users who wait for each answer, and then think.
    Terminal {
        #[serde(alias = "jobs")]
        users: Count,
        think: Time,
    },
    /// A fixed number of jobs that are always running.
    Batch {
        #[serde(alias = "users")]
        jobs: Count,
    },
    /// Arrivals that do not slow down.
    Open { rate: Rate },
}

pub(super) const TIMEOUT: Field = Field::number("timeout", Dimension::Time)
    .resource()
    .rare()
    .limiting_waits()
    .column("Timeout")
    .help("The caller gives up on an attempt after this long. Its work runs on.");

pub(super) const RETRIES: Field = Field::count("retries", 0, limits::RETRIES)
    .each_a("retry")
    .rare()
    .limiting_waits()
    .column("Retries")
    .help("Further attempts after one that timed out or was turned away.");

pub(super) const BACKOFF: Field = Field::number("backoff", Dimension::Time)
    .rare()
    .limiting_waits()
    .column("Backoff")
    .help("The pause before the first retry. It doubles each time.");

fields! {
    /// The inputs of a workload, in the order of their columns. The first three are kept in its
    /// load.
    pub enum WorkloadField of Workload besides [id, name, load, demands, route] {
        Users => Field::count("users", 0, limits::USERS)
            .also(&["jobs", "population"])
            .each_a("user")
            .column("Load")
            .help("How many users or jobs there are. Each has one request at a time."),
        Think => Field::number("think", Dimension::Time)
            .also(&["think_time"])
            .resource()
            .column("Think")
            .help("How long a user pauses between an answer and the next request.")
            .absent_because(
                "Only users think; change the type to users to give this one a think time.",
            ),
        Rate => Field::number("rate", Dimension::Rate)
            .column("Load")
            .help("How often requests arrive, however slow the system is."),
        Priority in priority: Count = Count::whole(0) => Field::number("priority", Dimension::Count)
            .resource()
            .column("Priority")
            .help("Larger is more urgent, at centers whose discipline is Priority or Hol."),
        Calls in calls: Calls = Calls::default() => super::calls::CALLS.rare(),
        Timeout in timeout: Option<Time> = None => TIMEOUT,
        Retries in retries: Count = Count::whole(0) => RETRIES,
        Backoff in backoff: Time = Time::whole(0) => BACKOFF,
        Mix => Field::number("mix", Dimension::Share)
            .at_most(1.0, "it is a share")
            .help("This workload's share of the users, or of the arrivals, of two."),
    }
}

impl Workload {
    pub fn new(name: Name, load: Load) -> Self {
        Self {
            id: RowId::default(),
            name,
            load,
            priority: WorkloadField::priority(),
            timeout: WorkloadField::timeout(),
            retries: WorkloadField::retries(),
            backoff: WorkloadField::backoff(),
            demands: Entries::default(),
            route: Vec::new(),
            calls: WorkloadField::calls(),
        }
    }

    pub fn visits(&self, center: &Name) -> bool {
        self.demands.find(center).is_some() || self.route.iter().any(|step| step.center == *center)
    }

    /// `None` for a field that this kind of workload lacks, and for the mix, which takes two
    /// workloads.
    pub(super) fn input(&self, field: WorkloadField) -> Option<&dyn FieldValue> {
        match (field, &self.load) {
            (WorkloadField::Users, load) => Some(load.population()?),
            (WorkloadField::Think, Load::Terminal { think, .. }) => Some(think),
            (WorkloadField::Rate, Load::Open { rate }) => Some(rate),
            (member, _) => member.of(self),
        }
    }

    pub(super) fn set(&mut self, field: WorkloadField, value: &Literal) -> Result<(), ModelError> {
        match (field, &mut self.load) {
            (WorkloadField::Users, Load::Terminal { users, .. } | Load::Batch { jobs: users }) => {
                users.assign(value)?
            }
            (WorkloadField::Think, Load::Terminal { think, .. }) => think.assign(value)?,
            (WorkloadField::Rate, Load::Open { rate }) => rate.assign(value)?,
            (member, _) => member.assign(self, value)?,
        }
        self.load.validate()
    }

    pub(super) fn set_demand(
        &mut self,
        center: &Name,
        field: DemandField,
        value: &Literal,
    ) -> Result<(), ModelError> {
        if !self.route.is_empty() {
            let Some(now) = self.routed_demand(center).filter(|&demand| demand > 0.0) else {
                refuse!(
                    "{} follows a route, so set the service time of its step at {center}",
                    self.name
                );
            };
            let factor = Dimension::Time.read(value)? / now;
            for step in self.route.iter_mut().filter(|step| step.center == *center) {
                step.service = step.service.with_value(step.service.value() * factor)?;
            }
            return Ok(());
        }
        self.demands.set(&self.name, center, field, value)
    }
}

impl Entries<Demand> {
    /// `owner` has these demands.
    pub(super) fn set(
        &mut self,
        owner: &Name,
        center: &Name,
        field: DemandField,
        value: &Literal,
    ) -> Result<(), ModelError> {
        let demand = match (field, self.find(center)) {
            (DemandField::Demand, _) if value.to_string().trim().is_empty() => {
                self.delete(center);
                return Ok(());
            }
            (DemandField::Demand, _) => Demand::read(value)?,
            (DemandField::Service, None) => Demand::of(1.0, 0.0)?.with_service(value)?,
            (DemandField::Service, Some(old)) => old.with_service(value)?,
            (DemandField::Visits, Some(old)) => old.with_visits(value)?,
            (DemandField::Visits, None) => {
                refuse!("{owner} does not use {center} yet; set its demand first")
            }
        };
        self.put(center.clone(), demand);
        Ok(())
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

    pub(super) fn validate(&self) -> Result<(), ModelError> {
        match self {
            Self::Terminal { users, think } => {
                WorkloadField::Users.field().check(users)?;
                WorkloadField::Think.field().check(think)
            }
            Self::Batch { jobs } => WorkloadField::Users.field().check(jobs),
            Self::Open { rate } => WorkloadField::Rate.field().check(rate),
        }
    }

    /// Populations are rounded to whole numbers.
    pub fn set_intensity(&mut self, value: f64) -> Result<(), ModelError> {
        match self {
            Self::Terminal { users: count, .. } | Self::Batch { jobs: count } => {
                *count = Count::new(value.round())?
            }
            Self::Open { rate } => *rate = rate.with_value(value)?,
        }
        Ok(())
    }
}

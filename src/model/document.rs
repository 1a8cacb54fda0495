//! A model as the user wrote it. Its rows sit behind `Arc` so that an edit copies only the row it
//! changes.

use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use super::{
    BillingPeriod, Center, Entries, Field, FitError, FittedCapacity, Growth, Literal, ModelError,
    Name, Pool, Profile, RangeEnd, Requirements, RowId, Size, Workload, field::fields,
    lookup::index_of,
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
    pub operations: Vec<Arc<super::Operation>>,
    #[serde(default)]
    pub scenarios: Vec<Arc<Scenario>>,
    #[serde(default)]
    pub targets: Vec<TargetRow>,
    #[serde(default)]
    pub requirements: Requirements,
    /// How fast the load grows, as [`super::Growth`] reads it.
    #[serde(default)]
    pub growth: Option<Arc<str>>,
    #[serde(default)]
    pub profile: Profile,
    /// The x axis that charts open with, as [`super::Sweep`] reads it.
    #[serde(default)]
    pub sweep: Option<Arc<str>>,
    #[serde(default)]
    pub measurements: Vec<Arc<Measurement>>,
    #[serde(default)]
    pub fitted_capacity: Option<FittedCapacity>,
    #[serde(default)]
    pub fit_error: Option<FitError>,
    #[serde(default)]
    pub size: Option<Size>,
    /// No part of the file: [`Model::assuming`] sets it for one question.
    #[serde(skip)]
    pub assumed_end: RangeEnd,
    /// No part of the file either: the period of the costs before a scenario changed any.
    #[serde(skip)]
    pub billed_by: Option<BillingPeriod>,
}

fields! {
    /// The texts that are about the model as a whole, in the order of their rows in the editor.
    pub enum AboutField {
        Name => Field::text("name")
            .optional()
            .column("Name")
            .help("The title of reports."),
        Growth => Field::text("growth")
            .expecting(Growth::EXPECTED)
            .optional()
            .column("Growth")
            .help("How fast the load grows, such as 8%/month, to see when targets break."),
        Sweep => Field::text("sweep")
            .expecting("a parameter and its values, such as users=1..200")
            .optional()
            .column("Sweep")
            .help("The x axis that charts open with, such as users=1..200."),
        Notes => Field::text("notes")
            .optional()
            .column("Notes")
            .help("Where the figures came from, and anything else worth remembering."),
    }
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
            operations: Vec::new(),
            scenarios: Vec::new(),
            targets: Vec::new(),
            requirements: Requirements::default(),
            growth: None,
            profile: Profile::default(),
            sweep: None,
            measurements: Vec::new(),
            fitted_capacity: None,
            fit_error: None,
            size: None,
            assumed_end: RangeEnd::Best,
            billed_by: None,
        }
    }
}

impl Model {
    /// Whether it has neither a center nor a workload yet.
    pub fn is_blank(&self) -> bool {
        self.centers.is_empty() && self.workloads.is_empty()
    }

    pub fn about(&self, field: AboutField) -> &str {
        match field {
            AboutField::Name => &self.name,
            AboutField::Growth => self.growth.as_deref().unwrap_or_default(),
            AboutField::Sweep => self.sweep.as_deref().unwrap_or_default(),
            AboutField::Notes => &self.notes,
        }
    }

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

    /// `None` for the base model, and then each scenario.
    pub fn base_and_scenarios(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        [None]
            .into_iter()
            .chain((0..self.scenarios.len()).map(Some))
    }

    /// `None` for the base model, which is called `Base` unless a scenario has that name.
    pub fn scenario_index(&self, name: &str) -> Result<Option<usize>, ModelError> {
        let base = Name::lossy(Scenario::BASE);
        let index = index_of("scenario", name, self.scenario_names().chain([&base]))?;
        Ok((index < self.scenarios.len()).then_some(index))
    }

    pub fn scenario_name(&self, scenario: Option<usize>) -> &str {
        scenario
            .and_then(|index| self.scenarios.get(index))
            .map_or(Scenario::BASE, |scenario| &scenario.name)
    }
}

impl Scenario {
    pub const BASE: &str = "Base";

    pub fn new(name: Name) -> Self {
        Self {
            id: RowId::default(),
            name,
            set: Entries::default(),
        }
    }
}

impl TargetRow {
    pub fn new(text: &str) -> Self {
        Self {
            id: RowId::default(),
            text: text.into(),
        }
    }
}

impl<'de> Deserialize<'de> for TargetRow {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}

impl Model {
    /// Whether the two say the same, whatever the identities of their rows.
    ///
    /// It rests on the derived comparison, so no field can be left out of it.
    pub fn has_same_content(&self, other: &Self) -> bool {
        self.anonymous() == other.anonymous()
    }

    /// A copy in which every row has the same identity.
    fn anonymous(&self) -> Self {
        fn forget<V: Clone>(entries: &mut Entries<V>) {
            for entry in entries.iter_mut() {
                entry.id = RowId::NOBODY;
            }
        }
        let mut model = Self {
            billed_by: None,
            ..self.clone()
        };
        for center in model.centers.iter_mut().map(Arc::make_mut) {
            center.id = RowId::NOBODY;
            for own in &mut center.types {
                own.id = RowId::NOBODY;
            }
        }
        for workload in model.workloads.iter_mut().map(Arc::make_mut) {
            workload.id = RowId::NOBODY;
            forget(&mut workload.demands);
            for step in &mut workload.route {
                step.id = RowId::NOBODY;
                forget(&mut step.next);
            }
        }
        for operation in model.operations.iter_mut().map(Arc::make_mut) {
            operation.id = RowId::NOBODY;
            forget(&mut operation.demands);
        }
        for caller in self.callers() {
            model
                .calls_mut(caller)
                .0
                .iter_mut()
                .for_each(|group| forget(&mut group.callees));
        }
        for pool in model.pools.iter_mut().map(Arc::make_mut) {
            pool.id = RowId::NOBODY;
            for member in pool.centers.iter_mut() {
                member.id = RowId::NOBODY;
            }
        }
        for scenario in model.scenarios.iter_mut().map(Arc::make_mut) {
            scenario.id = RowId::NOBODY;
            forget(&mut scenario.set);
        }
        for target in &mut model.targets {
            target.id = RowId::NOBODY;
        }
        for measurement in model.measurements.iter_mut().map(Arc::make_mut) {
            measurement.id = RowId::NOBODY;
            forget(&mut measurement.set);
            forget(&mut measurement.observed);
        }
        model
    }
}

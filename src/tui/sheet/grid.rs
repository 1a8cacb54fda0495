//! Which cell is where in each sheet.

use super::{cell::InputCell, measured};
use crate::model::{
    AboutField, CenterField, DemandField, DiskField, Model, Parameter, RequirementField, SizeField,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sheet {
    Centers,
    Types,
    Disks,
    Workloads,
    /// Of a fitted model.
    Size,
    Operations,
    Demands,
    Route,
    Pools,
    Targets,
    Requirements,
    /// The present scenario's overrides.
    Changes,
    Measurements,
    About,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub row: usize,
    pub column: usize,
    /// The first row shown, and how many columns after the first are scrolled away.
    pub top: usize,
    pub left: usize,
}

/// A sheet over a model.
#[derive(Clone, Copy)]
pub struct Grid<'a> {
    pub sheet: Sheet,
    pub model: &'a Model,
    /// Whose route is shown.
    pub workload: usize,
    pub scenario: Option<usize>,
    /// Without it, About and Requirements leave out their empty rows.
    pub has_focus: bool,
}

impl Sheet {
    pub const ALL: [Self; 14] = [
        Self::Centers,
        Self::Types,
        Self::Disks,
        Self::Workloads,
        Self::Size,
        Self::Operations,
        Self::Demands,
        Self::Route,
        Self::Pools,
        Self::Targets,
        Self::Requirements,
        Self::Changes,
        Self::Measurements,
        Self::About,
    ];

    /// Always on screen, even when empty.
    pub fn is_core(self) -> bool {
        matches!(self, Self::Centers | Self::Workloads | Self::Demands)
    }

    /// Whether its columns are the fields of a row, which the inspector can list.
    pub fn has_fields(self) -> bool {
        matches!(
            self,
            Self::Centers
                | Self::Disks
                | Self::Workloads
                | Self::Operations
                | Self::Route
                | Self::Pools
        )
    }

    pub fn first_cursor(self) -> Cursor {
        Cursor {
            column: usize::from(matches!(
                self,
                Self::Demands | Self::About | Self::Changes | Self::Requirements
            )),
            ..Cursor::default()
        }
    }

    pub fn when_empty(self) -> &'static str {
        match self {
            Self::Centers => "a adds one: a CPU, disk, service...",
            Self::Workloads => "a adds one: users or requests",
            Self::Demands => "Needs a center and a workload",
            Self::Changes => "None yet: edit any input",
            _ => "a adds a row",
        }
    }
}

impl Grid<'_> {
    fn disks(&self) -> impl Iterator<Item = usize> {
        (0..self.model.centers.len()).filter(|&k| self.model.centers[k].disk.is_some())
    }

    /// Each as its center, and its place among that one's.
    pub fn types(&self) -> impl Iterator<Item = (usize, usize)> {
        let centers = self.model.centers.iter().enumerate();
        centers.flat_map(|(k, center)| (0..center.types.len()).map(move |index| (k, index)))
    }

    /// None without a target.
    fn requirements(&self) -> Vec<Parameter> {
        let all = RequirementField::ALL
            .iter()
            .map(|&field| Parameter::Requirement(field));
        let is_shown = |each: &Parameter| {
            self.has_focus || !each.field().is_default(each.value(self.model).as_ref())
        };
        all.filter(|_| !self.model.targets.is_empty())
            .filter(is_shown)
            .collect()
    }

    fn about(&self) -> Vec<InputCell> {
        let texts = AboutField::ALL.iter().map(|&each| InputCell::About(each));
        let mut cells: Vec<_> = texts
            .chain([InputCell::Parameter(Parameter::Profile)])
            .collect();
        cells.retain(|&cell| match cell {
            _ if self.has_focus => true,
            InputCell::About(about) => {
                about == AboutField::Name || !self.model.about(about).is_empty()
            }
            _ => !self.model.profile.is_empty(),
        });
        cells
    }

    pub fn rows(&self) -> usize {
        let model = self.model;
        match self.sheet {
            Sheet::Centers => model.centers.len(),
            Sheet::Types => self.types().count(),
            Sheet::Requirements => self.requirements().len(),
            Sheet::Disks => self.disks().count(),
            Sheet::Workloads => model.workloads.len(),
            Sheet::Size => {
                let has_queue = model.centers.iter().any(|center| model.is_sized(center));
                usize::from(model.size.is_some() && has_queue)
            }
            Sheet::Operations => model.operations.len(),
            Sheet::Demands => model.centers.len() * usize::from(!model.workloads.is_empty()),
            Sheet::Route => model
                .workloads
                .get(self.workload)
                .map_or(0, |workload| workload.route.len()),
            Sheet::Pools => model.pools.len(),
            Sheet::Targets => model.targets.len(),
            Sheet::Changes => self
                .scenario
                .map_or(0, |index| model.scenarios[index].set.len()),
            Sheet::Measurements => model.measurements.len(),
            Sheet::About => self.about().len(),
        }
    }

    /// The parameters that the row with this index in the model can have, from its table of fields.
    fn parameters(&self, owner: usize) -> Vec<Parameter> {
        match self.sheet {
            Sheet::Centers => CenterField::ALL
                .iter()
                .map(|&field| Parameter::Center(owner, field))
                .collect(),
            Sheet::Disks => DiskField::ALL
                .iter()
                .map(|&field| Parameter::Disk(owner, field))
                .collect(),
            Sheet::Workloads => Parameter::of_workload(owner).collect(),
            Sheet::Size => SizeField::ALL
                .iter()
                .map(|&field| Parameter::Size(field))
                .collect(),
            Sheet::Route => Parameter::of_step(self.workload, owner).collect(),
            Sheet::Pools => Parameter::of_pool(owner).collect(),
            Sheet::Operations => Parameter::of_operation(owner).collect(),
            Sheet::Demands
            | Sheet::Types
            | Sheet::Requirements
            | Sheet::Targets
            | Sheet::Changes
            | Sheet::Measurements
            | Sheet::About => Vec::new(),
        }
    }

    /// The sheet's own columns, around those of its table of fields. The rare ones come last.
    fn fixed_headers(&self) -> Vec<&'static str> {
        let (before, after): (&[_], &[_]) = match self.sheet {
            Sheet::Centers => (&["Centers"], &[]),
            Sheet::Types => (&["Types", "Of", "Servers", "Speed", "Cost"], &[]),
            Sheet::Requirements => (&["Requirements", ""], &[]),
            Sheet::Disks => (&["Disks"], &[]),
            Sheet::Workloads => (&["Workloads", "Type"], &[]),
            Sheet::Size => (&[], &[]),
            Sheet::Operations => (&["Operations"], &[]),
            Sheet::Demands => (&["Demands"], &[]),
            Sheet::Route => (&["Route", "Center"], &[]),
            Sheet::Pools => (&["Pools"], &["Centers"]),
            Sheet::Targets => (&["Targets", "Now"], &[]),
            Sheet::Changes => (&["Changes", "To"], &[]),
            Sheet::Measurements => (&["Measured at"], &[]),
            Sheet::About => (&["About", ""], &[]),
        };
        let mut headers = before.to_vec();
        for is_rare in [false, true] {
            for field in self.parameters(0).into_iter().map(Parameter::field) {
                let column = field.column.filter(|_| field.is_rare == is_rare);
                headers.extend(column.filter(|column| !headers.contains(column)));
            }
            headers.extend(after.iter().filter(|_| !is_rare));
        }
        headers
    }

    /// The columns in which every row has the default, or nothing.
    pub fn unused_columns(&self) -> Vec<usize> {
        let headers = self.fixed_headers();
        let owners: Vec<_> = if self.sheet == Sheet::Disks {
            self.disks().collect()
        } else {
            (0..self.rows()).collect()
        };
        let fields: Vec<_> = self
            .parameters(0)
            .into_iter()
            .map(Parameter::field)
            .collect();
        let defaults: Vec<_> = fields.iter().map(|field| field.default_value()).collect();
        let mut is_used: Vec<_> = fields.iter().map(|field| field.is_prominent).collect();
        for owner in owners.into_iter().filter(|_| !fields.is_empty()) {
            for (at, parameter) in self.parameters(owner).into_iter().enumerate() {
                is_used[at] = is_used[at]
                    || parameter
                        .value(self.model)
                        .is_some_and(|value| Some(value) != defaults[at]);
            }
        }
        let is_unused = |&column: &usize| {
            let own = fields
                .iter()
                .zip(&is_used)
                .filter(|(field, _)| field.column == Some(headers[column]));
            own.map(|(_, &is_used)| !is_used).reduce(|a, b| a && b) == Some(true)
        };
        (0..headers.len()).filter(is_unused).collect()
    }

    /// The cell of whichever field of this column the row has.
    fn parameter_cell(&self, owner: usize, column: usize) -> Option<InputCell> {
        let header = self.fixed_headers()[column];
        let mut candidates = self.parameters(owner);
        candidates.retain(|parameter| parameter.field().column == Some(header));
        match candidates
            .iter()
            .find(|parameter| parameter.exists(self.model))
        {
            Some(&parameter) => Some(InputCell::Parameter(parameter)),
            None => Some(InputCell::Fixed("", candidates.first()?.field().absence)),
        }
    }

    pub fn columns(&self) -> usize {
        let varying = match self.sheet {
            Sheet::Demands => self.model.workloads.len() + self.model.operations.len(),
            Sheet::Measurements => measured::results(self.model).len().max(1),
            _ => 0,
        };
        self.fixed_headers().len() + varying
    }

    /// The first column's is the sheet's title.
    pub fn header(&self, column: usize) -> String {
        match (self.sheet, column) {
            (Sheet::Demands, 1..) => {
                let caller = self.model.callers().nth(column - 1);
                caller
                    .map(|caller| self.model.name_of_caller(caller).to_string())
                    .unwrap_or_default()
            }
            (Sheet::Measurements, 1..) => measured::header(self.model, column - 1),
            (Sheet::Route, 0) if self.model.workloads.len() > 1 => {
                format!("Route: {}", self.model.workloads[self.workload].name)
            }
            _ => self.fixed_headers()[column].into(),
        }
    }

    /// The center that a row is about, if it is about one.
    pub fn center(&self, row: usize) -> Option<usize> {
        match self.sheet {
            Sheet::Centers | Sheet::Demands => Some(row).filter(|&row| row < self.rows()),
            Sheet::Disks => self.disks().nth(row),
            Sheet::Types => self.types().nth(row).map(|(k, _)| k),
            _ => None,
        }
    }

    pub fn cell(&self, row: usize, column: usize) -> Option<InputCell> {
        if row >= self.rows() || column >= self.columns() {
            return None;
        }
        let workload = self.workload;
        Some(match (self.sheet, column) {
            (Sheet::Centers | Sheet::Demands | Sheet::Disks, 0) => {
                InputCell::CenterName(self.center(row)?)
            }
            (Sheet::Centers | Sheet::Disks, _) => self.parameter_cell(self.center(row)?, column)?,
            (Sheet::Types, _) => {
                let (center, index) = self.types().nth(row)?;
                match column {
                    0 => InputCell::TypeName { center, index },
                    1 => InputCell::TypeOwner(center),
                    _ => InputCell::Parameter(Parameter::of_type(center, index).nth(column - 2)?),
                }
            }
            (Sheet::Requirements, 0) => InputCell::Fixed(
                self.requirements()[row].field().column?,
                "Move right to edit this.",
            ),
            (Sheet::Requirements, _) => InputCell::Parameter(self.requirements()[row]),
            (Sheet::Workloads, 0) => InputCell::WorkloadName(row),
            (Sheet::Workloads, 1) => InputCell::LoadKind(row),
            (Sheet::Operations, 0) => InputCell::OperationName(row),
            (Sheet::Demands, _) if column > self.model.workloads.len() => {
                InputCell::Parameter(Parameter::Work {
                    operation: column - 1 - self.model.workloads.len(),
                    center: row,
                    field: DemandField::Demand,
                })
            }
            (Sheet::Demands, _) if !self.model.workloads[column - 1].route.is_empty() => {
                InputCell::Routed {
                    workload: column - 1,
                    center: row,
                }
            }
            (Sheet::Demands, _) => InputCell::Parameter(Parameter::Demand {
                workload: column - 1,
                center: row,
                field: DemandField::Demand,
            }),
            (Sheet::Route, 0) => InputCell::StepName {
                workload,
                step: row,
            },
            (Sheet::Route, 1) => InputCell::StepCenter {
                workload,
                step: row,
            },
            (Sheet::Pools, 0) => InputCell::PoolName(row),
            (Sheet::Pools, _) if self.header(column) == "Centers" => InputCell::PoolCenters(row),
            (
                Sheet::Workloads | Sheet::Size | Sheet::Operations | Sheet::Route | Sheet::Pools,
                _,
            ) => self.parameter_cell(row, column)?,
            (Sheet::Targets, 0) => InputCell::Target(row),
            (Sheet::Targets, _) => InputCell::TargetStatus(row),
            (Sheet::Changes, 0) => InputCell::ChangeName {
                scenario: self.scenario?,
                entry: row,
            },
            (Sheet::Changes, _) => InputCell::ChangeValue {
                scenario: self.scenario?,
                entry: row,
            },
            (Sheet::Measurements, 0) => InputCell::Conditions(row),
            (Sheet::Measurements, _) => InputCell::Observed {
                row,
                result: column - 1,
            },
            (Sheet::About, 0) => {
                let field = match self.about()[row] {
                    InputCell::About(about) => about.field(),
                    _ => Parameter::Profile.field(),
                };
                InputCell::Fixed(field.column?, "Move right to edit this.")
            }
            (Sheet::About, _) => self.about()[row],
        })
    }
}

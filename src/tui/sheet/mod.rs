//! The input panes, as grids of [`Field`]s.

mod field;
mod meaning;
mod rows;

pub use field::{Field, fresh};
pub use rows::RowEdit;

use crate::model::{CenterField as C, DemandField, Model, Parameter, StepField, WorkloadField as W};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sheet {
    Centers,
    Disks,
    Workloads,
    Demands,
    Route,
    Pools,
    Targets,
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
}

const CENTER_COLUMNS: [(&str, C); 7] = [
    ("Kind", C::Kind),
    ("Servers", C::Servers),
    ("Copies", C::Copies),
    ("Speed", C::Speed),
    ("Speedup", C::Speedup),
    ("Discipline", C::Discipline),
    ("CV", C::Cv),
];
const DISK_COLUMNS: [(&str, C); 5] = [
    ("Channel", C::Channel),
    ("Seek", C::Seek),
    ("Latency", C::Latency),
    ("Transfer", C::Transfer),
    ("Rotation", C::Rotation),
];
const ABOUT_ROWS: [(&str, Field); 4] =
    [("Name", Field::Title), ("Growth", Field::Growth), ("Sweep", Field::Sweep), ("Notes", Field::Notes)];

impl Sheet {
    pub const ALL: [Self; 10] = [
        Self::Centers,
        Self::Disks,
        Self::Workloads,
        Self::Demands,
        Self::Route,
        Self::Pools,
        Self::Targets,
        Self::Changes,
        Self::Measurements,
        Self::About,
    ];

    /// Always on screen, even when empty.
    pub fn is_core(self) -> bool {
        matches!(self, Self::Centers | Self::Workloads | Self::Demands)
    }

    pub fn first_cursor(self) -> Cursor {
        Cursor { column: usize::from(matches!(self, Self::Demands | Self::About | Self::Changes)), ..Cursor::default() }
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

    pub fn rows(&self) -> usize {
        let model = self.model;
        match self.sheet {
            Sheet::Centers => model.centers.len(),
            Sheet::Disks => self.disks().count(),
            Sheet::Workloads => model.workloads.len(),
            Sheet::Demands => model.centers.len() * usize::from(!model.workloads.is_empty()),
            Sheet::Route => model.workloads.get(self.workload).map_or(0, |workload| workload.route.len()),
            Sheet::Pools => model.pools.len(),
            Sheet::Targets => model.targets.len(),
            Sheet::Changes => self.scenario.map_or(0, |index| model.scenarios[index].set.len()),
            Sheet::Measurements => model.measurements.len(),
            Sheet::About => ABOUT_ROWS.len(),
        }
    }

    fn fixed_headers(&self) -> Vec<&'static str> {
        let with_title = |title, columns: &[(&'static str, C)]| {
            [title].into_iter().chain(columns.iter().map(|column| column.0)).collect()
        };
        match self.sheet {
            Sheet::Centers => with_title("Centers", &CENTER_COLUMNS),
            Sheet::Disks => with_title("Disks", &DISK_COLUMNS),
            Sheet::Workloads => vec!["Workloads", "Type", "Load", "Think", "Priority"],
            Sheet::Demands => vec!["Demands"],
            Sheet::Route => vec!["Route", "Center", "Service", "Next"],
            Sheet::Pools => vec!["Pools", "Slots", "Centers"],
            Sheet::Targets => vec!["Targets", "Now"],
            Sheet::Changes => vec!["Changes", "To"],
            Sheet::Measurements => vec!["Measured at", "Observed"],
            Sheet::About => vec!["About", ""],
        }
    }

    pub fn columns(&self) -> usize {
        self.fixed_headers().len() + if self.sheet == Sheet::Demands { self.model.workloads.len() } else { 0 }
    }

    /// The first column's is the sheet's title.
    pub fn header(&self, column: usize) -> String {
        match (self.sheet, column) {
            (Sheet::Demands, 1..) => self.model.workloads[column - 1].name.to_string(),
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
            _ => None,
        }
    }

    pub fn field(&self, row: usize, column: usize) -> Option<Field> {
        if row >= self.rows() || column >= self.columns() {
            return None;
        }
        let (workload, parameter) = (self.workload, Field::Parameter);
        Some(match (self.sheet, column) {
            (Sheet::Centers | Sheet::Demands | Sheet::Disks, 0) => Field::CenterName(self.center(row)?),
            (Sheet::Centers, _) => parameter(Parameter::Center(row, CENTER_COLUMNS[column - 1].1)),
            (Sheet::Disks, _) => parameter(Parameter::Center(self.center(row)?, DISK_COLUMNS[column - 1].1)),
            (Sheet::Workloads, 0) => Field::WorkloadName(row),
            (Sheet::Workloads, 1) => Field::LoadKind(row),
            (Sheet::Workloads, 2) => parameter(Parameter::intensity(self.model, row)),
            (Sheet::Workloads, _) => match Parameter::Workload(row, if column == 3 { W::Think } else { W::Priority }) {
                found if found.exists(self.model) => parameter(found),
                _ => Field::Fixed("", "Only terminal workloads think; change the type to give this one a think time."),
            },
            (Sheet::Demands, _) if !self.model.workloads[column - 1].route.is_empty() => {
                Field::Routed { workload: column - 1, center: row }
            }
            (Sheet::Demands, _) => {
                parameter(Parameter::Demand { workload: column - 1, center: row, field: DemandField::Demand })
            }
            (Sheet::Route, 0) => Field::StepName { workload, step: row },
            (Sheet::Route, 1) => Field::StepCenter { workload, step: row },
            (Sheet::Route, _) => parameter(Parameter::Step {
                workload,
                step: row,
                field: if column == 2 { StepField::Service } else { StepField::Next },
            }),
            (Sheet::Pools, 0) => Field::PoolName(row),
            (Sheet::Pools, 1) => parameter(Parameter::Slots(row)),
            (Sheet::Pools, _) => Field::PoolCenters(row),
            (Sheet::Targets, 0) => Field::Target(row),
            (Sheet::Targets, _) => Field::TargetStatus(row),
            (Sheet::Changes, 0) => Field::ChangeName { scenario: self.scenario?, entry: row },
            (Sheet::Changes, _) => Field::ChangeValue { scenario: self.scenario?, entry: row },
            (Sheet::Measurements, _) => Field::Measured { row, observed: column == 1 },
            (Sheet::About, 0) => Field::Fixed(ABOUT_ROWS[row].0, "Move right to edit this."),
            (Sheet::About, _) => ABOUT_ROWS[row].1,
        })
    }
}

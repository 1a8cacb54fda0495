//! A table of measurements, what its columns are taken for, and the model that this gives.

use std::{path::PathBuf, sync::Arc};

use crate::{
    analysis::fit::{self, Data, Role},
    formats::{
        measured::{self, Reading},
        table::{Overrides, Remark, Table},
    },
    model::Model,
    report::{Tone, sentence, topics::fit::Fitted},
    solver::Control,
    tui::{input::Input, key::cycled, listing::Listing},
};

/// Those for which a narrow screen has no room among its hints.
const FURTHER_KEYS: &str = "m checks the open model against this data, n shows the next of several tables, and z sets the zone of local times.";

#[derive(Debug)]
pub struct Import {
    /// The first one.
    pub file: PathBuf,
    pub readings: Arc<[Reading]>,
    /// Empty while the files cannot be combined.
    pub table: Table,
    pub overrides: Overrides,
    /// The selected one.
    pub column: usize,
    pub preview: Preview,
    /// The preview's first line on screen.
    pub top: usize,
    pub asking: Option<(Setting, Input)>,
}

/// What can be typed in the preview.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Think,
    Rate,
    /// Of the center with this name.
    Servers(String),
    Zone,
    File,
}

impl Setting {
    pub fn prompt(&self) -> String {
        match self {
            Self::Think => "Think time, as in 5s:".into(),
            Self::Rate => "Mean request rate, as in 20/s:".into(),
            Self::Servers(center) => format!("CPUs or servers of {center}:"),
            Self::Zone => "Zone of the local times, as in +02:00:".into(),
            Self::File => "Add the file:".into(),
        }
    }
}

/// What the present choice of columns gives, as far as that is known.
#[derive(Debug, Default)]
pub struct Preview {
    pub listing: Listing,
    pub data: Option<Data>,
    pub model: Option<Model>,
}

impl Import {
    /// The name of the selected utilization, or else of the first.
    pub fn selected_center(&self) -> Option<String> {
        let roles = self.roles();
        let is_center = |at: &usize| roles[*at].is_some_and(|(role, _)| role == Role::Utilization);
        let centers: Vec<_> = (0..roles.len()).filter(is_center).collect();
        let rank = centers
            .iter()
            .position(|&at| at == self.column)
            .unwrap_or(0);
        Some(
            self.preview
                .data
                .as_ref()?
                .all(Role::Utilization)
                .nth(rank)?
                .name
                .to_string(),
        )
    }

    /// Returns whether there is more than one.
    pub fn next_table(&mut self) -> bool {
        let count = self
            .readings
            .iter()
            .map(|reading| reading.choices().len())
            .max()
            .unwrap_or(0);
        let now = self
            .overrides
            .table
            .as_ref()
            .and_then(|number| number.parse().ok())
            .unwrap_or(0usize);
        if count > 0 {
            self.overrides.table = (now < count).then(|| (now + 1).to_string());
            self.overrides.columns.clear();
            self.overrides.ignored.clear();
        }
        count > 0
    }
    /// Each column's role and the unit that the user gave it.
    pub fn roles(&self) -> Vec<Option<(Role, &str)>> {
        self.table.roles(&self.overrides).unwrap_or_default()
    }

    pub fn next_role(&mut self, forward: bool) {
        let roles: Vec<_> = [None].into_iter().chain(Role::ALL.map(Some)).collect();
        self.reassign(|now| {
            cycled(&roles, &now.map(|(role, _)| role), forward).map(|role| (role, ""))
        });
    }

    pub fn next_unit(&mut self) {
        self.reassign(|now| now.map(|(role, unit)| (role, cycled(units(role), &unit, true))));
    }

    /// Changes the selected column's role or unit, and fixes every other column's as it is.
    fn reassign(
        &mut self,
        choose: impl for<'a> FnOnce(Option<(Role, &'a str)>) -> Option<(Role, &'a str)>,
    ) {
        let mut roles = self.roles();
        let Some(selected) = roles.get_mut(self.column) else {
            return;
        };
        *selected = choose(*selected);
        let mut columns = Vec::new();
        let mut ignored = Vec::new();
        for (column, role) in self.table.columns.iter().zip(roles) {
            match role {
                Some((role, "")) => columns.push((role, column.header.clone())),
                Some((role, unit)) => columns.push((role, format!("{}:{unit}", column.header))),
                None => ignored.push(column.header.clone()),
            }
        }
        self.overrides.columns = columns;
        self.overrides.ignored = ignored;
    }
}

/// The units that `u` goes through. The first leaves it to the file.
fn units(role: Role) -> &'static [&'static str] {
    match role {
        Role::Users => &[""],
        Role::Throughput => &["", "/s", "/min", "/h"],
        Role::Response | Role::Think => &["", "s", "ms", "us"],
        Role::Failed => &["", "%", "fraction"],
        Role::Utilization => &["", "%", "fraction", "cores"],
    }
}

impl Preview {
    pub fn pending() -> Self {
        Self {
            listing: Listing::of_note(Tone::Quiet.note("Fitting...")),
            ..Self::default()
        }
    }

    /// The table that `readings` come to, and a model fitted to it.
    pub fn of(readings: &[Reading], overrides: &Overrides, control: &Control) -> (Table, Self) {
        match measured::combine(readings, overrides) {
            Ok(table) => {
                let preview = Self::of_table(&table, readings, overrides, control);
                (table, preview)
            }
            Err(error) => (Table::default(), Self::failed(&error.without_flags(), &[])),
        }
    }

    fn of_table(
        table: &Table,
        readings: &[Reading],
        overrides: &Overrides,
        control: &Control,
    ) -> Self {
        let selected = table
            .select(overrides)
            .and_then(|selection| Ok((selection.data(table, overrides)?, selection)));
        let (data, selection) = match selected {
            Ok(selected) => selected,
            Err(error) => return Self::failed(&error.without_flags(), &table.remarks),
        };
        let remarks = selection.remarks(table, overrides, &data);
        let mut fit = match fit::fit(&data, control) {
            Ok(fit) => fit,
            Err(failure) => {
                return Self {
                    data: Some(data),
                    ..Self::failed(&failure.without_flags(), &remarks)
                };
            }
        };
        let texts = |are_warnings: bool| {
            let kept = remarks
                .iter()
                .filter(move |remark| remark.is_warning == are_warnings);
            kept.map(|remark| remark.text.clone())
        };
        fit.warnings.splice(0..0, texts(true));
        fit.sign(readings.first().map_or("", |first| &first.name).as_ref());
        let fitted = Fitted {
            formats: readings.iter().map(|reading| reading.format).collect(),
            columns: texts(false)
                .chain(selection.describe_assumptions(table))
                .collect(),
            fit,
        };
        Self {
            listing: Listing::new(
                fitted
                    .with_warnings()
                    .into_iter()
                    .chain([Tone::Quiet.block(FURTHER_KEYS)]),
            ),
            data: Some(data),
            model: Some(fitted.fit.model),
        }
    }

    /// Here the remedy is a key, not a flag.
    fn failed(fault: &dyn std::fmt::Display, remarks: &[Remark]) -> Self {
        let remedy = "Left and Right change a column's role, and u its unit. Press a to add a file, r to give a known \
                      request rate, or n for the next of several tables.";
        let blocks = [
            Tone::Bad.block(sentence(&fault.to_string())),
            Tone::Plain.block(remedy),
        ];
        let remarks = remarks.iter().map(|remark| Tone::Quiet.block(&remark.text));
        let blocks = blocks.into_iter().chain(remarks);
        Self {
            listing: Listing::new(blocks),
            ..Self::default()
        }
    }
}

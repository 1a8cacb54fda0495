//! A table of measurements, what its columns are taken for, and the model that this gives.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    analysis::fit::{self, Data, Role},
    formats::table::{Overrides, Table},
    model::Model,
    report::{Tone, sentence, topics::fit::Fitted},
    solver::Control,
    tui::{key::cycled, listing::Listing},
};

#[derive(Debug)]
pub struct Import {
    pub file: PathBuf,
    pub table: Arc<Table>,
    pub overrides: Overrides,
    /// The selected one.
    pub column: usize,
    pub preview: Preview,
}

/// What the present choice of columns gives, as far as that is known.
#[derive(Debug, Default)]
pub struct Preview {
    pub listing: Listing,
    pub data: Option<Data>,
    pub model: Option<Model>,
}

impl Import {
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

    /// Fits a model to `table`, which was read from `file`.
    pub fn of(file: &Path, table: &Table, overrides: &Overrides, control: &Control) -> Self {
        let selected = table
            .select(overrides)
            .and_then(|selection| Ok((selection.data(table, overrides)?, selection)));
        let (data, selection) = match selected {
            Ok(selected) => selected,
            Err(error) => return Self::failed(&error.without_flags()),
        };
        let mut fit = match fit::fit(&data, control) {
            Ok(fit) => fit,
            Err(failure) => {
                return Self {
                    data: Some(data),
                    ..Self::failed(&failure.without_flags())
                };
            }
        };
        fit.sign(file);
        let columns = [selection.describe_assumptions(table), table.notes.clone()].concat();
        let fitted = Fitted { columns, fit };
        Self {
            listing: Listing::new(fitted.with_warnings()),
            data: Some(data),
            model: Some(fitted.fit.model),
        }
    }

    /// Here the remedy is a key, not a flag.
    fn failed(fault: &dyn std::fmt::Display) -> Self {
        let remedy = "Left and Right change a column's role, and u its unit. To add a second file \
                      or a known rate, use :import A + B, or :import A + rate=20/s.";
        let blocks = [
            Tone::Bad.block(sentence(&fault.to_string())),
            Tone::Plain.block(remedy),
        ];
        Self {
            listing: Listing::new(blocks),
            ..Self::default()
        }
    }
}

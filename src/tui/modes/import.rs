//! A table of measurements, what its columns are taken for, and the model that this gives.

use std::{path::PathBuf, sync::Arc};

use crate::{
    analysis::fit::{self, Data, Options, Outline, Role, Shape},
    formats::{
        measured::{self, Reading},
        table::{Overrides, Remark, Table},
    },
    model::Model,
    report::{Note, Tone, charts, plot::Plot, sentence, topics::fit::Fitted},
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
    pub options: Options,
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
    Size,
    Zone,
    File,
}

impl Setting {
    pub fn prompt(&self) -> String {
        match self {
            Self::Think => "Think time, as in 5s:".into(),
            Self::Rate => "Mean request rate, as in 20/s:".into(),
            Self::Servers(center) => format!("CPUs or servers of {center}:"),
            Self::Size => "Tested size, as in 4 workers:".into(),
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
    /// The measured points, the curve and its band.
    pub plot: Option<Plot>,
    /// Those that can be chosen.
    pub shapes: Vec<Shape>,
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

    /// After the last, the choice goes back to the fit. Returns whether there is any to choose.
    pub fn next_shape(&mut self) -> bool {
        let shapes = self.preview.shapes.iter().copied().map(Some);
        let choices: Vec<_> = [None].into_iter().chain(shapes).collect();
        let before = self.options.shape;
        self.options.shape = cycled(&choices, &before, true).filter(|_| choices.contains(&before));
        self.options.shape != before
    }

    /// What is asked above the preview, or has been answered. Empty while there is no model.
    pub fn questions(&self) -> Vec<Note> {
        let Some(size) = self
            .preview
            .model
            .as_ref()
            .and_then(|model| model.size.as_ref())
        else {
            return Vec::new();
        };
        let of_size = match size.unit {
            Some(_) => Tone::Plain.note(format!(
                "Tested with {} (w).",
                size.counted(size.tested.value())
            )),
            None => Tone::Warning.note("What size did you test? Press w."),
        };
        let of_shape = match self.options.shape {
            Some(shape) => Some(format!("Shape: only {} (f).", shape.name())),
            None => (!self.preview.shapes.is_empty()).then(|| "f tries a rival shape.".into()),
        };
        [of_size]
            .into_iter()
            .chain(of_shape.map(|text| Tone::Plain.note(text)))
            .collect()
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
        Role::Users | Role::Size => &[""],
        Role::Throughput | Role::Offered => &["", "/s", "/min", "/h"],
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
    pub fn of(
        readings: &[Reading],
        overrides: &Overrides,
        options: &Options,
        control: &Control,
    ) -> (Table, Self) {
        match measured::combine(readings, overrides) {
            Ok(table) => {
                let preview = Self::of_table(&table, readings, overrides, options, control);
                (table, preview)
            }
            Err(error) => (Table::default(), Self::failed(&error.without_flags(), &[])),
        }
    }

    fn of_table(
        table: &Table,
        readings: &[Reading],
        overrides: &Overrides,
        options: &Options,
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
        let mut fit = match fit::fit(&data, options, control) {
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
        let outline = Outline::of(&fit, control).ok().flatten();
        let plot = outline.map(|outline| charts::fit::plot(&fit.model, &outline));
        // In a fixed order, since the weights would reorder them under the key.
        let is_rival = |shape: &Shape| fit.qualities.iter().any(|each| each.shape == Some(*shape));
        let mut shapes: Vec<_> = Shape::ALL.into_iter().filter(is_rival).collect();
        if shapes.len() == 1 {
            shapes.clear();
        }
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
            plot,
            shapes,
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

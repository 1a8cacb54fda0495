//! Measurements or traces, what their columns are taken for, and the model that this gives.

use std::{path::PathBuf, sync::Arc};

use crate::{
    analysis::{
        fit::{Data, Fit, Options, Outline, Role, Shape},
        traces::Traced,
    },
    formats::{
        measured::{self, Audience, Made, Reading},
        table::{Overrides, Table},
    },
    model::{Model, suggestion},
    report::{Note, Tone, Topic, charts, plot::Plot, sentence, topics::fit::Fitted},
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
    /// The name of a traced service, and its servers.
    Service,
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
            Self::Service => "A service and its servers, as in frontend=4:".into(),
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
    pub fn has_traces(&self) -> bool {
        self.readings.iter().any(Reading::has_traces)
    }

    /// As the model spells it. A wrong name is refused here, since no key would take it back.
    pub fn service_named(&self, name: &str) -> anyhow::Result<String> {
        let names = || self.preview.model.iter().flat_map(Model::center_names);
        let found = names().find(|known| known.resembles(name));
        let unknown = || {
            anyhow::anyhow!(
                "the traces have no service `{name}`; {}",
                suggestion(name, names().map(|name| &**name))
            )
        };
        found.map(ToString::to_string).ok_or_else(unknown)
    }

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
        if self.has_traces() {
            let question = |is_open: bool, text: &str| {
                (is_open && self.preview.model.is_some()).then(|| Tone::Warning.note(text))
            };
            let rate = question(
                self.overrides.constants.is_empty(),
                "What is the real rate? Press r.",
            );
            let servers = question(
                self.overrides.servers.is_empty(),
                "How many servers? Press s.",
            );
            return rate.into_iter().chain(servers).collect();
        }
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
        let own = self.overrides.of_columns(|name| self.table.knows(name));
        let listed = |(role, unit): (Role, &str)| {
            (
                role,
                units(role)
                    .iter()
                    .find(|own| **own == unit)
                    .map_or("", |own| *own),
            )
        };
        let roles = self.table.roles(&own).unwrap_or_default();
        roles.into_iter().map(|role| role.map(listed)).collect()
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
        // Those that the table lacks are of a log's rows, which its steps were made from.
        let Overrides {
            mut columns,
            mut ignored,
            ..
        } = self.overrides.of_columns(|name| !self.table.knows(name));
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

    /// The table that `readings` come to, and the model that they give.
    pub fn of(
        readings: &[Reading],
        overrides: &Overrides,
        options: &Options,
        control: &Control,
    ) -> (Table, Self) {
        let mut import = measured::Import::new(Audience::Editor);
        let preview = match import.model(readings, overrides, options, control) {
            Ok(Made::Fitted(fit)) => Self::of_fit(fit, &import, control),
            Ok(Made::Traced(traced)) => Self::of_traces(traced),
            Err(refusal) => Self::failed(&refusal.without_flags(), &import),
        };
        (
            import.table,
            Self {
                data: import.data,
                ..preview
            },
        )
    }

    fn of_fit(fit: Fit, import: &measured::Import, control: &Control) -> Self {
        let outline = Outline::of(&fit, control).ok().flatten();
        let plot = outline.map(|outline| charts::fit::plot(&fit.model, &outline));
        // In a fixed order, since the weights would reorder them under the key.
        let is_rival = |shape: &Shape| fit.qualities.iter().any(|each| each.shape == Some(*shape));
        let mut shapes: Vec<_> = Shape::ALL.into_iter().filter(is_rival).collect();
        if shapes.len() == 1 {
            shapes.clear();
        }
        let fitted = Fitted {
            formats: import.formats.clone(),
            columns: import.notes.clone(),
            fit,
        };
        let blocks = fitted.with_warnings().into_iter();
        Self {
            listing: Listing::new(blocks.chain([Tone::Quiet.block(FURTHER_KEYS)])),
            data: None,
            model: Some(fitted.fit.model),
            plot,
            shapes,
        }
    }

    fn of_traces(traced: Traced) -> Self {
        let mut blocks = traced.blocks();
        // Under the heading, the counts and the response times.
        blocks.splice(
            3..3,
            traced
                .warnings
                .iter()
                .map(|warning| Tone::Warning.block(warning)),
        );
        Self {
            listing: Listing::new(blocks),
            model: Some(traced.model),
            ..Self::default()
        }
    }

    /// Here the remedy is a key, not a flag.
    fn failed(fault: &dyn std::fmt::Display, import: &measured::Import) -> Self {
        let remedy = match import.table.columns.len() {
            0 => {
                "Press a to add a file, r to give a known request rate, or n for the next of several tables."
            }
            _ => {
                "Left and Right change a column's role, and u its unit. Press a to add a file, r to give a known \
                  request rate, or n for the next of several tables."
            }
        };
        let blocks = [
            Tone::Bad.block(sentence(&fault.to_string())),
            Tone::Plain.block(remedy),
        ];
        let remarks = import.notes.iter().chain(&import.warnings);
        Self {
            listing: Listing::new(
                blocks
                    .into_iter()
                    .chain(remarks.map(|remark| Tone::Quiet.block(remark))),
            ),
            ..Self::default()
        }
    }
}

//! From a table of measurements to a model, with a preview of how it is read.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context as _, anyhow, bail};

use super::{files::typed_path, views::Tab};
use crate::{
    analysis::fit::{self, Role},
    formats::{
        read_path,
        table::{self, Overrides, Table},
    },
    model::Dimension,
    report::{Tone, Topic, topics::fit::Fitted},
    tui::{
        app::{App, Done},
        jobs::sentence,
        key::{Key, cycled, moved},
        listing::Listing,
        mode::{Import, Mode, Next},
    },
};

fn read_tables(paths: &[PathBuf]) -> anyhow::Result<Table> {
    let read = |path: &PathBuf| anyhow::Ok(Table::from_bytes(&read_path(path, table::FILE_BYTES)?)?);
    let mut tables = paths.iter().map(|path| read(path).with_context(|| format!("cannot read {}", path.display())));
    let first = tables.next().context("name a file")??;
    tables.try_fold(first, |joined, next| Ok(joined.join(next?)?))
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

impl Import {
    /// Each column's role and the unit that the user gave it.
    pub fn roles(&self) -> Vec<Option<(Role, &str)>> {
        self.table.roles(&self.overrides).unwrap_or_default()
    }

    /// Changes the selected column's role or unit, and fixes every other column's as it is.
    fn reassign(&mut self, choose: impl for<'a> FnOnce(Option<(Role, &'a str)>) -> Option<(Role, &'a str)>) {
        let mut roles = self.roles();
        let Some(selected) = roles.get_mut(self.column) else { return };
        *selected = choose(*selected);
        let (mut columns, mut ignored) = (Vec::new(), Vec::new());
        for (column, role) in self.table.columns.iter().zip(roles) {
            match role {
                Some((role, "")) => columns.push((role, column.header.clone())),
                Some((role, unit)) => columns.push((role, format!("{}:{unit}", column.header))),
                None => ignored.push(column.header.clone()),
            }
        }
        (self.overrides.columns, self.overrides.ignored) = (columns, ignored);
    }
}

impl App {
    /// `FILE [+ FILE...] [+ think=TIME] [+ rate=RATE] [+ CENTER=SERVERS]`, or nothing for the file picker.
    pub fn import_named(&mut self, text: &str) -> Done {
        let (mut paths, mut overrides) = (Vec::new(), Overrides::default());
        for part in text.split(" + ").map(str::trim).filter(|part| !part.is_empty()) {
            match part.split_once('=').filter(|_| !typed_path(part).exists()) {
                Some(("think", time)) => overrides.constants.push((Role::Think, Dimension::Time.parse(time)?)),
                Some(("rate", rate)) => overrides.constants.push((Role::Throughput, Dimension::Rate.parse(rate)?)),
                Some((center, count)) => {
                    overrides.servers.push((center.into(), Dimension::Count.parse(count)?.clamp(1.0, 1e5) as u32))
                }
                None => paths.push(typed_path(part)),
            }
        }
        if paths.is_empty() {
            self.open_picker(None, true)
        } else {
            self.import(paths, overrides)
        }
        Ok(())
    }

    pub(super) fn import(&mut self, paths: Vec<PathBuf>, overrides: Overrides) {
        self.mode = Mode::Normal;
        self.run_errand("reading", move |_| {
            let (table, file) = (Arc::new(read_tables(&paths)?), paths[0].clone());
            Ok(move |app: &mut Self| {
                anyhow::ensure!(
                    matches!(app.mode, Mode::Normal),
                    "the import was put off, since you were typing; start it again"
                );
                app.mode = Mode::Import(Box::new(Import {
                    file,
                    table,
                    overrides,
                    column: 0,
                    preview: Listing::default(),
                    data: None,
                    model: None,
                }));
                app.preview_fit();
                Ok(())
            })
        });
    }

    fn preview_fit(&mut self) {
        let Mode::Import(import) = &mut self.mode else { return };
        (import.preview, import.data, import.model) = (Listing::of_note(Tone::Quiet.note("Fitting...")), None, None);
        let (table, overrides, file) = (import.table.clone(), import.overrides.clone(), import.file.clone());
        self.run_errand("fitting", move |control| {
            let selected = table.select(&overrides).and_then(|selection| Ok((selection.data(&table, &overrides)?, selection.describe_assumptions(&table))));
            let fitted = selected.as_ref().map_err(|error| error.clone().without_flags().to_string()).and_then(|(data, assumed)| {
                let mut fit = fit::fit(data, control).map_err(|failure| failure.without_flags().to_string())?;
                fit.sign(&file);
                Ok(Fitted { columns: assumed.iter().chain(&table.notes).cloned().collect(), fit })
            });
            let preview = match &fitted {
                Ok(fitted) => Listing::new(fitted.fit.warnings.iter().map(|warning| Tone::Warning.block(warning)).chain(fitted.blocks())),
                // Here the remedy is a key, not a flag.
                Err(fault) => {
                    let remedy = "Left and Right change a column's role, and u its unit. To add a second file or a known rate, use :import A + B, or :import A + rate=20/s.";
                    Listing::new([Tone::Bad.block(sentence(fault)), Tone::Plain.block(remedy)])
                }
            };
            Ok(move |app: &mut Self| {
                if let Mode::Import(import) = &mut app.mode {
                    (import.preview, import.data, import.model) = (preview, selected.ok().map(|(data, _)| data), fitted.ok().map(|fitted| fitted.fit.model));
                }
                Ok(())
            })
        });
    }

    pub(super) fn import_key(&mut self, key: Key) -> Done {
        let Mode::Import(import) = &mut self.mode else { return Ok(()) };
        match key.as_motion() {
            Key::Esc => self.mode = Mode::Normal,
            key @ (Key::Left | Key::Right | Key::Char('+' | '-' | ' ')) => {
                let roles: Vec<_> = [None].into_iter().chain(Role::ALL.map(Some)).collect();
                let forward = !matches!(key, Key::Left | Key::Char('-'));
                import.reassign(|now| cycled(&roles, &now.map(|(role, _)| role), forward).map(|role| (role, "")));
                self.preview_fit();
            }
            Key::Char('u') => {
                import.reassign(|now| now.map(|(role, unit)| (role, cycled(units(role), &unit, true))));
                self.preview_fit();
            }
            Key::Enter => {
                let model =
                    import.model.clone().ok_or_else(|| anyhow!("there is no model yet; choose the columns first"))?;
                return self.guard(Next::Adopt(model.into()));
            }
            Key::Char('m') => {
                let Some(data) = &import.data else { bail!("choose the columns first") };
                let measurements = fit::measurements_from(data, &self.history.document().model)?;
                self.change("add measurements", None, |base| {
                    base.measurements = measurements;
                    base.validate()
                })?;
                self.mode = Mode::Normal;
                self.show_tab(Tab::Errors);
                self.say(Tone::Plain, "These are now the model's measurements. :calibrate fits inputs to them.");
            }
            key => import.column = moved(import.column, key.rows(5).unwrap_or(0), import.table.columns.len()),
        }
        Ok(())
    }
}

//! Editing cells and rows.

use anyhow::{anyhow, bail};

use super::document::{is_replaced_by, set_field};
use crate::{
    model::{AboutField, CenterField, Parameter},
    report::Tone,
    tui::{
        app::{App, Done, Pane},
        history::Run,
        input::Input,
        key::Key,
        layout,
        mode::{CellEdit, Mode, Next},
        sheet::{Field, Grid, RowEdit, Sheet},
    },
};

impl App {
    fn required_field(&self) -> anyhow::Result<Field> {
        self.field().ok_or_else(|| {
            anyhow!(if self.sheet().is_some() {
                "there is no row here yet; press a to add one"
            } else {
                "move to an input cell first"
            })
        })
    }

    fn describe(&self, field: Field) -> String {
        match field {
            Field::Parameter(parameter) => format!("change {}", parameter.name(&self.model)),
            _ if field.is_name() => "rename".into(),
            _ => format!(
                "change {}",
                self.sheet().map(|sheet| self.grid(sheet).header(0).to_lowercase()).unwrap_or_default()
            ),
        }
    }

    /// Starts with the cell's text selected, or with `first` in its place.
    pub fn begin_edit(&mut self, first: Option<char>) -> Done {
        if self.field().is_none() && self.sheet().is_some() {
            return self.edit_rows(RowEdit::Add);
        }
        let field = match self.required_field()? {
            Field::Routed { .. } => return self.show_route(),
            Field::About(AboutField::Notes) => {
                self.begin_notes();
                return Ok(());
            }
            field if !field.is_editable() => bail!(field.meaning()),
            field => field,
        };
        self.mode = Mode::Cell(CellEdit {
            field,
            input: Input::selected(&field.text(&self.model)),
            problem: None,
            changed: false,
        });
        first.map_or(Ok(()), |c| self.cell_key(Key::Char(c)))
    }

    pub(super) fn cell_key(&mut self, key: Key) -> Done {
        let Mode::Cell(edit) = &mut self.mode else { return Ok(()) };
        let (rows, columns) = match key {
            Key::Enter | Key::Ctrl('s') => (0, 0),
            Key::Up => (-1, 0),
            Key::Down => (1, 0),
            Key::Tab => (0, 1),
            Key::BackTab => (0, -1),
            Key::Esc => {
                let is_new_row = self.history.run == Some(Run::NewRow);
                (self.mode, self.history.run) = (Mode::Normal, None);
                self.drop_draft();
                // A new row holds made-up values, which nobody who backs out wants.
                return if is_new_row { self.undo(true) } else { Ok(()) };
            }
            _ => {
                if edit.input.key(key, 0) {
                    self.try_cell();
                }
                return Ok(());
            }
        };
        self.keep_cell()?;
        self.move_cursor(rows, columns);
        if key == Key::Ctrl('s') { self.save(None, Next::Stay) } else { Ok(()) }
    }

    /// Results follow the text while it is valid, and stay at the last valid text while it is not.
    pub(super) fn try_cell(&mut self) {
        let Mode::Cell(CellEdit { field, input, .. }) = &self.mode else { return };
        let (field, text, scenario) = (*field, input.text(), self.scenario);
        let outcome = match field.is_name() {
            true => field.set(&mut self.model.clone(), &text),
            false => {
                self.edited(|base| set_field(base, scenario, field, &text)).map(|(document, _)| self.preview(document))
            }
        };
        if let Mode::Cell(edit) = &mut self.mode {
            (edit.problem, edit.changed) = (outcome.err().map(|error| error.message), true);
        }
    }

    /// Leaves the cell with its text kept. Text that is not valid stays there to be mended.
    pub(super) fn keep_cell(&mut self) -> Done {
        let Mode::Cell(CellEdit { field, input, changed, .. }) = &self.mode else { return Ok(()) };
        let (field, text, scenario) = (*field, input.text(), self.scenario);
        if *changed {
            let run = self.history.run.filter(|run| *run == Run::NewRow);
            self.change(&self.describe(field), run, |base| set_field(base, scenario, field, &text))
                .map_err(|error| anyhow!("{error}. Esc restores the old value"))?;
            self.note_shared(field);
        }
        (self.mode, self.history.run) = (Mode::Normal, None);
        Ok(())
    }

    fn note_shared(&mut self, field: Field) {
        let is_structural = matches!(field, Field::LoadKind(_) | Field::StepCenter { .. } | Field::PoolCenters(_));
        if is_structural && self.scenario.is_some() && self.message.is_none() {
            self.say(Tone::Plain, "A scenario cannot override this, so it changed in the base and in all scenarios.");
        }
    }

    pub fn nudge(&mut self, up: bool) -> Done {
        let (field, scenario) = (self.required_field()?, self.scenario);
        let text = field.nudged(&self.model, up)?;
        self.change(&self.describe(field), Some(Run::Nudge(field)), |base| set_field(base, scenario, field, &text))?;
        self.note_shared(field);
        Ok(())
    }

    /// The parameter of each of the scenario's overrides.
    pub fn overridden(&self) -> Vec<Option<Parameter>> {
        let entries = self.scenario.into_iter().flat_map(|scenario| self.model.scenarios[scenario].set.iter());
        entries.map(|entry| Parameter::resolve(&self.model, &entry.key).ok()).collect()
    }

    /// Takes back a scenario's override, or else returns the cell to its default.
    pub fn revert(&mut self) -> Done {
        let field = self.required_field()?;
        let deciding: Vec<_> = self
            .overridden()
            .into_iter()
            .map(|parameter| parameter.is_some_and(|parameter| field.is_decided_by(parameter)))
            .collect();
        match (self.scenario, field.default_text()) {
            (Some(_), _) if self.sheet() == Some(Sheet::Changes) => self.edit_rows(RowEdit::Delete),
            (Some(scenario), _) if deciding.contains(&true) => self.change("revert to the base", None, |base| {
                let mut deciding = deciding.into_iter();
                base.scenario_mut(scenario).set.retain(|_| deciding.next() != Some(true));
                Ok(())
            }),
            (Some(_), _) if matches!(field, Field::Parameter(_)) => bail!("this scenario does not override this cell"),
            (_, Some(default)) => self.change("clear a cell", None, |base| field.set(base, &default)),
            (_, None) => bail!("this cell needs a value; press Enter to edit it, or d to delete its row"),
        }
    }

    pub fn edit_rows(&mut self, edit: RowEdit) -> Done {
        let mut sheet = self.sheet().ok_or_else(|| anyhow!("move to an input pane first"))?;
        if sheet == Sheet::Demands && self.model.workloads.is_empty() {
            sheet = if self.model.centers.is_empty() { Sheet::Centers } else { Sheet::Workloads };
        }
        let (shown, mut row) = (self.model.clone(), self.cursor(sheet).row);
        let grid = Grid { sheet, model: &shown, workload: self.workload, scenario: self.scenario };
        let name = grid.field(row, 0).map(|field| field.text(&shown)).unwrap_or_default();
        let (label, run) = match edit {
            RowEdit::Add => (format!("add to {}", grid.header(0).to_lowercase()), Some(Run::NewRow)),
            RowEdit::Duplicate => (format!("duplicate {name}"), None),
            RowEdit::Delete => (format!("delete {name}"), None),
            RowEdit::Move { .. } => (format!("move {name}"), None),
        };
        self.history.run = None;
        self.change(&label, run, |base| grid.edit_rows(base, edit, row).map(|at| row = at))?;
        (self.focus, self.cursors[sheet as usize].row) = (Pane::Sheet(sheet), row);
        if edit == RowEdit::Delete && self.message.is_none() {
            self.say(Tone::Plain, format!("Deleted {name}. u undoes."));
        } else if edit == RowEdit::Add {
            self.cursors[sheet as usize].column = usize::from(matches!(sheet, Sheet::Route | Sheet::Measurements));
            self.keep_cursors_in_view();
            return self.field().map_or(Ok(()), |_| self.begin_edit(None));
        }
        Ok(())
    }

    /// Goes to a pane that is hidden while empty, and gives it a first row.
    pub fn visit(&mut self, sheet: Sheet) -> Done {
        self.focus = Pane::Sheet(sheet);
        if self.grid(sheet).rows() == 0 { self.edit_rows(RowEdit::Add) } else { Ok(()) }
    }

    pub fn begin_notes(&mut self) {
        let mut input = Input::lines(&self.model.notes);
        input.jump_to(input.line_count(), usize::MAX);
        self.mode = Mode::Notes(input);
    }

    /// Every way out keeps the text; undo takes it back.
    pub(super) fn notes_key(&mut self, key: Key) -> Done {
        let (Mode::Notes(input), height) = (&mut self.mode, layout::inside(layout::notes(self.size)).height) else {
            return Ok(());
        };
        if !matches!(key, Key::Esc | Key::Ctrl('s')) {
            self.safekeeping.typed += u64::from(input.key(key, height.into()));
            return Ok(());
        }
        let text = input.text();
        self.mode = Mode::Normal;
        self.change("edit the notes", None, |base| Field::About(AboutField::Notes).set(base, &text))?;
        if key == Key::Esc { Ok(()) } else { self.save(None, Next::Stay) }
    }
}

impl Field {
    /// Whether an override of `parameter` shows in this cell.
    pub fn is_decided_by(self, parameter: Parameter) -> bool {
        match (parameter, self) {
            (Parameter::Usl(a, _), Self::Parameter(Parameter::Center(b, CenterField::Speedup))) => a == b,
            (Parameter::Demand { workload, center, .. }, Self::Routed { .. }) => {
                self == Self::Routed { workload, center }
            }
            (_, Self::Parameter(cell)) => is_replaced_by(parameter, cell),
            _ => false,
        }
    }
}

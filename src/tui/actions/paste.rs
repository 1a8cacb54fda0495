//! Pasted text. It is only ever text: no character of it runs a command.

use anyhow::bail;

use super::document::set_field;
use crate::{
    model::{Demand, Model, ModelError, Name},
    report::Tone,
    tui::{
        app::{App, Done},
        mode::Mode,
        sheet::{Cursor, Field, Grid, RowEdit, Sheet},
    },
};

/// More than this is better made into a file.
const MOST_CELLS: usize = 10_000;

/// Spreadsheets copy cells with tabs between them. Empty rows at the end are dropped.
fn cells(text: &str) -> Vec<Vec<String>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let cell = |cell: &str| {
        let unquoted = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        unquoted.map_or_else(|| cell.trim().to_owned(), |inner| inner.replace("\"\"", "\""))
    };
    text.trim_end_matches('\n').split('\n').map(|line| line.split('\t').map(cell).collect()).collect()
}

struct Filling {
    sheet: Sheet,
    workload: usize,
    scenario: Option<usize>,
}

impl Filling {
    fn grid<'a>(&self, sheet: Sheet, model: &'a Model) -> Grid<'a> {
        Grid { sheet, model, workload: self.workload, scenario: self.scenario }
    }

    /// Adds rows to `sheet` until it has `row`.
    fn reach(&self, base: &mut Model, sheet: Sheet, row: usize) -> Result<usize, ModelError> {
        while self.grid(sheet, base).rows() <= row {
            let shown = base.clone();
            base.edit(|base| self.grid(sheet, &shown).edit_rows(base, RowEdit::Add, 0).map(drop))?;
        }
        Ok(row)
    }

    fn set(&self, base: &mut Model, sheet: Sheet, [row, column]: [usize; 2], text: &str) -> Result<(), ModelError> {
        let field = self
            .grid(sheet, base)
            .field(row, column)
            .ok_or_else(|| ModelError::new("it lies beyond the last column"))?;
        match field {
            Field::Routed { .. } | Field::Fixed(..) if text.is_empty() => Ok(()),
            _ => base
                .edit(|base| {
                    set_field(
                        base,
                        self.scenario,
                        field,
                        &if text.is_empty() { field.default_text().unwrap_or_default() } else { text.into() },
                    )
                })
                .map(drop),
        }
    }

    /// The center or workload called `name`, which is added if there is none.
    fn named(&self, base: &mut Model, sheet: Sheet, name: &str) -> Result<usize, ModelError> {
        let name = Name::parse(name)?;
        if let Ok(found) = if sheet == Sheet::Centers { base.center_index(&name) } else { base.workload_index(&name) } {
            return Ok(found);
        }
        let row = self.reach(base, sheet, self.grid(sheet, base).rows())?;
        self.set(base, sheet, [row, 0], &name).map(|()| row)
    }

    /// In the demand matrix, names along the top or down the left say where the cells go. Otherwise the cursor does.
    fn fill(&self, base: &mut Model, cursor: Cursor, block: &[Vec<String>]) -> Result<usize, ModelError> {
        let is_matrix = self.sheet == Sheet::Demands;
        let is_name = |cell: &String| {
            is_matrix
                && !cell.starts_with(|c: char| c.is_ascii_digit() || "-+.".contains(c))
                && !cell.is_empty()
                && Demand::parse(cell).is_err()
        };
        let has_labels = block.iter().any(|row| row.len() > 1)
            && block.iter().skip(usize::from(block.len() > 1)).all(|row| is_name(&row[0]));
        let has_header = block.len() > 1
            && block[0].len() > usize::from(has_labels)
            && block[0].iter().skip(has_labels.into()).all(is_name);
        let (mut count, first_row, first_column) = (0, usize::from(has_header), usize::from(has_labels));
        for (r, cells) in block.iter().enumerate().skip(first_row) {
            for (c, text) in cells.iter().enumerate().skip(first_column) {
                let mut place = || {
                    let (row, column) =
                        (cursor.row + r - first_row, cursor.column.max(is_matrix.into()) + c - first_column);
                    if !is_matrix {
                        return self
                            .reach(base, self.sheet, row)
                            .and_then(|row| self.set(base, self.sheet, [row, column], text));
                    }
                    let center = if has_labels {
                        self.named(base, Sheet::Centers, &cells[0])
                    } else {
                        self.reach(base, Sheet::Centers, row)
                    }?;
                    let workload = match block[0].get(c).filter(|_| has_header) {
                        Some(name) => self.named(base, Sheet::Workloads, name)?,
                        None => self.reach(base, Sheet::Workloads, column - 1)?,
                    };
                    self.set(base, self.sheet, [center, workload + 1], text)
                };
                place().map_err(|error| {
                    ModelError::new(format!("nothing was pasted, because of row {}, column {}: {error}", r + 1, c + 1))
                })?;
                count += 1;
            }
        }
        Ok(count)
    }
}

impl App {
    pub(in crate::tui) fn paste(&mut self, text: &str) -> Done {
        let is_block = text.trim_matches(['\n', '\r']).contains(['\t', '\n', '\r']);
        match &mut self.mode {
            _ if self.question.is_some() => {}
            Mode::Cell(edit) if !is_block => {
                edit.input.paste(text);
                self.try_cell();
            }
            Mode::Cell(_) | Mode::Normal => return self.paste_block(text),
            Mode::Notes(input) => self.safekeeping.typed += u64::from(input.paste(text)),
            Mode::Source(source) => {
                source.input.paste(text);
                self.try_source();
            }
            Mode::Palette(menu) => {
                menu.input.paste(text);
                self.suggest_commands();
            }
            Mode::Picker(picker) => {
                picker.menu.input.paste(text);
                self.suggest_files();
            }
            Mode::Import(_) | Mode::Page { .. } => {}
        }
        Ok(())
    }

    fn paste_block(&mut self, text: &str) -> Done {
        let Some(sheet) = self.sheet() else {
            bail!("to paste cells, move to the demands or another input pane first")
        };
        let block = cells(text);
        if block.iter().map(Vec::len).sum::<usize>() > MOST_CELLS {
            bail!("that is more than {MOST_CELLS} cells; paste it in parts");
        }
        self.mode = Mode::Normal;
        self.drop_draft();
        // Each cell repairs the references to what it changes, so the whole needs no further repair.
        let mut document = self.history.document().clone();
        let count = Filling { sheet, workload: self.workload, scenario: self.scenario }.fill(
            &mut document.model,
            self.cursor(sheet),
            &block,
        )?;
        self.commit(document, "paste", None);
        let units = if sheet == Sheet::Demands { " A bare number is in seconds." } else { "" };
        self.say(Tone::Plain, format!("Pasted {count} cell{}.{units} u undoes.", if count == 1 { "" } else { "s" }));
        Ok(())
    }
}

//! Filling a sheet from a block of pasted cells.

use super::{Cursor, Grid, InputCell, RowEdit, Sheet};
use crate::model::{Demand, Model, ModelError, Name};

/// More than this is better made into a file.
const MOST_CELLS: usize = 10_000;

/// Spreadsheets copy cells with tabs between them. Empty rows at the end are dropped.
fn cells(text: &str) -> Vec<Vec<String>> {
    // tmux turns each line feed into a carriage return, so Windows' line ends come as two.
    let is_doubled = !text.replace("\r\r", "").contains(['\r', '\n']);
    let text = text
        .replace(if is_doubled { "\r\r" } else { "\r\n" }, "\n")
        .replace('\r', "\n");
    let cell = |cell: &str| {
        let unquoted = cell
            .trim()
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        unquoted.map_or_else(
            || cell.trim().to_owned(),
            |inner| inner.replace("\"\"", "\""),
        )
    };
    text.trim_end_matches('\n')
        .split('\n')
        .map(|line| line.split('\t').map(cell).collect())
        .collect()
}

/// The cells that a paste brings.
pub struct Filling {
    sheet: Sheet,
    workload: usize,
    scenario: Option<usize>,
    block: Vec<Vec<String>>,
    hidden: Vec<usize>,
    /// What no longer applies after the cells so far, and has been removed.
    pub dropped: Vec<String>,
    /// In the demand matrix, names along the top or down the left say where the cells go. Otherwise
    /// the cursor does.
    has_header: bool,
    has_labels: bool,
}

impl Filling {
    /// `hidden` are the columns that are not on screen.
    pub fn new(grid: Grid, hidden: Vec<usize>, text: &str) -> Result<Self, ModelError> {
        let block = cells(text);
        if block.iter().map(Vec::len).sum::<usize>() > MOST_CELLS {
            return Err(ModelError::new(format!(
                "that is more than {MOST_CELLS} cells; paste it in parts"
            )));
        }
        let is_name = |cell: &String| {
            grid.sheet == Sheet::Demands
                && !cell.starts_with(|c: char| c.is_ascii_digit() || "-+.".contains(c))
                && !cell.is_empty()
                && Demand::parse(cell).is_err()
        };
        let is_labelled = |rows: &[Vec<String>]| rows.iter().all(|row| is_name(&row[0]));
        let is_header = |skipped: usize| {
            block.len() > 1 && block[0].len() > skipped && block[0][skipped..].iter().all(is_name)
        };
        // Only a row of names can have a corner that is no name.
        let has_labels = block.iter().any(|row| row.len() > 1)
            && is_labelled(&block[usize::from(is_header(1))..]);
        let has_header = is_header(has_labels.into());
        if let Some(row) = block.iter().position(|row| has_labels && row.len() == 1) {
            return Err(ModelError::new(format!(
                "nothing was pasted, because row {} has a name but no demand; add one, or leave the row out",
                row + 1
            )));
        }
        Ok(Self {
            sheet: grid.sheet,
            workload: grid.workload,
            scenario: grid.scenario,
            block,
            hidden,
            dropped: Vec::new(),
            has_header,
            has_labels,
        })
    }
    fn grid<'a>(&self, sheet: Sheet, model: &'a Model) -> Grid<'a> {
        Grid {
            sheet,
            model,
            workload: self.workload,
            scenario: self.scenario,
            has_focus: true,
        }
    }

    /// Adds rows to `sheet` until it has `row`.
    fn reach(&self, base: &mut Model, sheet: Sheet, row: usize) -> Result<usize, ModelError> {
        while self.grid(sheet, base).rows() <= row {
            let shown = base.clone();
            base.edit(|base| {
                self.grid(sheet, &shown)
                    .edit_rows(base, RowEdit::Add, 0)
                    .map(drop)
            })?;
        }
        Ok(row)
    }

    fn set(
        &mut self,
        base: &mut Model,
        sheet: Sheet,
        [row, column]: [usize; 2],
        text: &str,
    ) -> Result<(), ModelError> {
        let cell = self
            .grid(sheet, base)
            .cell(row, column)
            .ok_or_else(|| ModelError::new("it lies beyond the last column"))?;
        let text = match cell {
            _ if !text.is_empty() => text.into(),
            InputCell::Routed { .. } | InputCell::Fixed(..) => return Ok(()),
            _ => cell.default_text().unwrap_or_default(),
        };
        self.dropped
            .extend(base.edit(|base| cell.set_in(base, self.scenario, &text))?);
        Ok(())
    }

    /// The center or workload called `name`, which is added if there is none.
    fn named(&mut self, base: &mut Model, sheet: Sheet, name: &str) -> Result<usize, ModelError> {
        let name = Name::parse(name)?;
        if let Ok(found) = if sheet == Sheet::Centers {
            base.center_index(&name)
        } else {
            base.workload_index(&name)
        } {
            return Ok(found);
        }
        let row = self.reach(base, sheet, self.grid(sheet, base).rows())?;
        self.set(base, sheet, [row, 0], &name).map(|()| row)
    }

    /// Returns the number of cells.
    pub fn fill(&mut self, base: &mut Model, cursor: Cursor) -> Result<usize, ModelError> {
        let mut count = 0;
        for r in usize::from(self.has_header)..self.block.len() {
            for c in usize::from(self.has_labels)..self.block[r].len() {
                self.place(base, cursor, r, c).map_err(|error| {
                    ModelError::new(format!(
                        "nothing was pasted, because of row {}, column {}: {error}",
                        r + 1,
                        c + 1
                    ))
                })?;
                count += 1;
            }
        }
        Ok(count)
    }

    /// Puts the block's cell at row `r` and column `c` where it belongs.
    fn place(
        &mut self,
        base: &mut Model,
        cursor: Cursor,
        r: usize,
        c: usize,
    ) -> Result<(), ModelError> {
        let is_matrix = self.sheet == Sheet::Demands;
        let text = &self.block[r][c].clone();
        let row = cursor.row + r - usize::from(self.has_header);
        let column = cursor.column.max(is_matrix.into()) + c - usize::from(self.has_labels);
        if !is_matrix {
            // The cells go where the user sees columns.
            let mut shown = (cursor.column..).filter(|column| !self.hidden.contains(column));
            let column = shown.nth(c).unwrap_or(column);
            self.reach(base, self.sheet, row)?;
            return self.set(base, self.sheet, [row, column], text);
        }
        let center = if self.has_labels {
            self.named(base, Sheet::Centers, &self.block[r][0].clone())?
        } else {
            self.reach(base, Sheet::Centers, row)?
        };
        let workload = match self.block[0].get(c).cloned() {
            Some(name) if self.has_header => self.named(base, Sheet::Workloads, &name)?,
            _ => self.reach(base, Sheet::Workloads, column - 1)?,
        };
        self.set(base, self.sheet, [center, workload + 1], text)
    }
}

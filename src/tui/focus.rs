//! Where the user is: the pane with the focus, each sheet's cursor, and the rows that those have
//! selected.

use super::{
    document::OpenDocument,
    key::{cycled, moved},
    pane::Pane,
    sheet::{Cursor, Grid, InputCell, Sheet},
};
use crate::model::Model;

pub struct Focus {
    pub pane: Pane,
    /// Whether that pane has the whole screen.
    pub zoomed: bool,
    /// Whether the sheet shows all the fields of the cursor's row, instead of all the rows.
    pub is_inspecting: bool,
    /// Whether Tab has just kept the last cell, so that typing has nowhere to go.
    pub is_past_the_end: bool,
    /// The one that had the focus last, to which Esc returns.
    pub last_sheet: Sheet,
    cursors: [Cursor; Sheet::ALL.len()],
    /// Each sheet's unused columns, and the revision and the workload that they were found for.
    unused: [Vec<usize>; Sheet::ALL.len()],
    unused_of: Option<(u64, usize)>,
    /// The rows that the cursor was last on.
    pub workload: usize,
    pub center: usize,
}

impl Focus {
    /// Where work on `model` starts.
    pub fn new(model: &Model) -> Self {
        let has_cells = !model.centers.is_empty() && !model.workloads.is_empty();
        let sheet = if has_cells {
            Sheet::Demands
        } else {
            Sheet::Centers
        };
        Self {
            pane: Pane::Sheet(sheet),
            last_sheet: sheet,
            is_past_the_end: false,
            zoomed: false,
            is_inspecting: false,
            unused: Default::default(),
            unused_of: None,
            cursors: Sheet::ALL.map(Sheet::first_cursor),
            workload: 0,
            center: 0,
        }
    }

    pub fn follow(&mut self, old: &Model, new: &Model) {
        self.workload = old.follow_workload(self.workload, new).unwrap_or(0);
        self.center = old.follow_center(self.center, new).unwrap_or(0);
    }

    pub fn sheet(&self) -> Option<Sheet> {
        match self.pane {
            Pane::Sheet(sheet) => Some(sheet),
            Pane::Results | Pane::Charts => None,
        }
    }

    pub fn cursor(&self, sheet: Sheet) -> Cursor {
        self.cursors[sheet as usize]
    }

    pub fn cursor_mut(&mut self, sheet: Sheet) -> &mut Cursor {
        &mut self.cursors[sheet as usize]
    }

    pub fn grid<'a>(&self, sheet: Sheet, document: &'a OpenDocument) -> Grid<'a> {
        Grid {
            sheet,
            model: document.model(),
            workload: self.workload,
            scenario: document.scenario(),
            has_focus: self.sheet() == Some(sheet),
        }
    }

    /// The unused ones, but for the one that the cursor is on.
    pub fn hidden_columns(&self, sheet: Sheet) -> impl Iterator<Item = usize> + use<'_> {
        let own = (self.sheet() == Some(sheet)).then_some(self.cursor(sheet).column);
        self.unused[sheet as usize]
            .iter()
            .copied()
            .filter(move |&column| Some(column) != own)
    }

    pub fn shown_columns(&self, grid: Grid) -> Vec<usize> {
        let is_shown = |column: &usize| {
            !self
                .hidden_columns(grid.sheet)
                .any(|hidden| hidden == *column)
        };
        (0..grid.columns()).filter(is_shown).collect()
    }

    /// Leaves the cursor on a column that the sheet shows anyway.
    pub fn stop_inspecting(&mut self) {
        if let Some(sheet) = self.sheet().filter(|_| self.is_inspecting) {
            let cursor = &mut self.cursors[sheet as usize];
            while self.unused[sheet as usize].contains(&cursor.column) {
                cursor.column -= 1;
            }
        }
        self.is_inspecting = false;
    }

    /// The cell under the cursor.
    pub fn cell(&self, document: &OpenDocument) -> Option<InputCell> {
        let sheet = self.sheet()?;
        let cursor = self.cursor(sheet);
        self.grid(sheet, document).cell(cursor.row, cursor.column)
    }

    /// The sheets that have something to show, in order.
    pub fn sheets(&self, document: &OpenDocument) -> Vec<Sheet> {
        let is_shown = |&sheet: &Sheet| {
            if sheet == Sheet::Changes {
                return document.scenario().is_some();
            }
            sheet.is_core() || self.grid(sheet, document).rows() > 0
        };
        Sheet::ALL.into_iter().filter(is_shown).collect()
    }

    pub fn next_pane(&mut self, document: &OpenDocument, forward: bool) {
        self.stop_inspecting();
        let sheets = self.sheets(document).into_iter().map(Pane::Sheet);
        let panes: Vec<_> = sheets.chain([Pane::Results, Pane::Charts]).collect();
        self.pane = cycled(&panes, &self.pane, forward);
    }

    /// Returns whether the cursor has moved.
    pub fn move_cursor(&mut self, grid: Grid, rows: isize, columns: isize) -> bool {
        // The inspector lists the columns downwards.
        let is_turned = self.is_inspecting && grid.has_focus;
        let (rows, columns) = if is_turned {
            (columns, rows)
        } else {
            (rows, columns)
        };
        let shown = if is_turned {
            (0..grid.columns()).collect()
        } else {
            self.shown_columns(grid)
        };
        let cursor = self.cursor_mut(grid.sheet);
        let before = *cursor;
        let at = shown
            .partition_point(|&column| column <= cursor.column)
            .saturating_sub(1);
        cursor.row = moved(cursor.row, rows, grid.rows());
        cursor.column = shown[moved(at, columns, shown.len())];
        *cursor != before
    }

    /// Goes to the nearest row of the sheet below or above, if there is one.
    pub fn enter_neighbour(&mut self, document: &OpenDocument, down: bool) {
        let sheets = self.sheets(document);
        let here = sheets.iter().position(|&sheet| Some(sheet) == self.sheet());
        let step = if down { 1 } else { -1 };
        if let Some(&next) = here.and_then(|at| sheets.get(at.checked_add_signed(step)?)) {
            self.pane = Pane::Sheet(next);
            self.cursor_mut(next).row = if down { 0 } else { usize::MAX };
        }
    }

    /// Moves whatever has lost its row or its sheet, and selects the rows that the cursor is on.
    pub fn settle(&mut self, document: &OpenDocument) {
        if self
            .sheet()
            .is_some_and(|sheet| !self.sheets(document).contains(&sheet))
        {
            self.pane = Pane::Sheet(Sheet::Demands);
        }
        self.is_inspecting &= self
            .sheet()
            .is_some_and(|sheet| sheet.has_fields() && self.grid(sheet, document).rows() > 0);
        self.clamp_cursors(document);
        let Some(sheet) = self.sheet() else { return };
        self.last_sheet = sheet;
        let cursor = self.cursor(sheet);
        self.center = self
            .grid(sheet, document)
            .center(cursor.row)
            .unwrap_or(self.center);
        if sheet == Sheet::Workloads {
            self.workload = cursor.row;
            // The demands follow the workload chosen elsewhere, so that the two never disagree.
            self.cursor_mut(Sheet::Demands).column = cursor.row + 1;
        } else if sheet == Sheet::Demands
            && (1..=document.model().workloads.len()).contains(&cursor.column)
        {
            self.workload = cursor.column - 1;
        }
        self.clamp_cursors(document);
    }

    fn clamp_cursors(&mut self, document: &OpenDocument) {
        let now = (document.revision(), self.workload);
        if self.unused_of.replace(now) != Some(now) {
            self.unused = Sheet::ALL.map(|sheet| self.grid(sheet, document).unused_columns());
        }
        for sheet in Sheet::ALL {
            let grid = self.grid(sheet, document);
            if grid.rows() == 0 {
                *self.cursor_mut(sheet) = sheet.first_cursor();
            } else {
                self.move_cursor(grid, 0, 0);
            }
        }
    }
}

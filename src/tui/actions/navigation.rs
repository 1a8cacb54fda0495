//! Moving the focus and the cursors, and keeping them on screen.

use crate::tui::{
    app::{App, Pane},
    key::{cycled, moved},
    layout::{self, Screen},
    mode::Mode,
    sheet::Sheet,
};

impl App {
    /// The sheets that have something to show, in order.
    pub fn sheets(&self) -> Vec<Sheet> {
        let is_shown = |&sheet: &Sheet| match sheet {
            Sheet::Changes => self.scenario.is_some(),
            _ => sheet.is_core() || self.grid(sheet).rows() > 0,
        };
        Sheet::ALL.into_iter().filter(is_shown).collect()
    }

    pub fn next_pane(&mut self, forward: bool) {
        let panes: Vec<_> = self.sheets().into_iter().map(Pane::Sheet).chain([Pane::Results, Pane::Charts]).collect();
        (self.focus, self.history.run) = (cycled(&panes, &self.focus, forward), None);
    }

    /// Rows to a page in the focused pane.
    pub fn page(&self) -> isize {
        Screen::of(self).rect(self.focus).map_or(1, |rect| rect.height as isize - 3).max(2)
    }

    /// One row past the end of a sheet lies the next sheet.
    pub fn step_rows(&mut self, down: bool) {
        let step = if down { 1 } else { -1 };
        let at_end = |&sheet: &Sheet| {
            !self.zoomed && moved(self.cursor(sheet).row, step, self.grid(sheet).rows()) == self.cursor(sheet).row
        };
        let Some(sheet) = self.sheet().filter(at_end) else { return self.move_cursor(step, 0) };
        let sheets = self.sheets();
        let neighbour =
            sheets.iter().position(|&other| other == sheet).and_then(|at| sheets.get(at.checked_add_signed(step)?));
        if let Some(&next) = neighbour {
            (self.focus, self.cursors[next as usize].row) = (Pane::Sheet(next), if down { 0 } else { usize::MAX });
        }
    }

    pub fn move_cursor(&mut self, rows: isize, columns: isize) {
        match self.focus {
            Pane::Sheet(sheet) => {
                let (grid, mut cursor) = (self.grid(sheet), self.cursor(sheet));
                (cursor.row, cursor.column) =
                    (moved(cursor.row, rows, grid.rows()), moved(cursor.column, columns, grid.columns()));
                if cursor != self.cursor(sheet) {
                    (self.cursors[sheet as usize], self.history.run) = (cursor, None);
                }
            }
            Pane::Results if columns != 0 => self.next_tab(columns > 0),
            Pane::Results => self.scroll_results(rows),
            // Up and down take longer strides along the axis.
            Pane::Charts => {
                self.move_chart_cursor(columns.saturating_add(if rows.unsigned_abs() == 1 { -10 * rows } else { rows }))
            }
        }
    }

    pub fn keep_cursors_in_view(&mut self) {
        if self.sheet().is_some_and(|sheet| !self.sheets().contains(&sheet)) {
            self.focus = Pane::Sheet(Sheet::Demands);
        }
        self.clamp_cursors();
        if let Some(sheet) = self.sheet() {
            let cursor = self.cursor(sheet);
            self.center = self.grid(sheet).center(cursor.row).unwrap_or(self.center);
            self.workload = match sheet {
                Sheet::Workloads => cursor.row,
                Sheet::Demands => {
                    cursor.column.checked_sub(1).filter(|&w| w < self.model.workloads.len()).unwrap_or(self.workload)
                }
                _ => self.workload,
            };
            // The demands follow the workload chosen elsewhere, so that the two never disagree.
            if sheet == Sheet::Workloads {
                self.cursors[Sheet::Demands as usize].column = self.workload + 1;
            }
            self.clamp_cursors();
        }
        let screen = Screen::of(self);
        for &(pane, rect) in &screen.panes {
            if let Pane::Sheet(sheet) = pane {
                self.scroll_sheet(sheet, layout::inside(rect));
            }
        }
        match &mut self.mode {
            Mode::Source(source) => source.input.scroll(layout::inside(screen.source).height.into()),
            Mode::Notes(input) => input.scroll(layout::inside(layout::notes(self.size)).height.into()),
            _ => {}
        }
    }

    fn scroll_sheet(&mut self, sheet: Sheet, area: ratatui::layout::Rect) {
        let (height, mut cursor) = (usize::from(area.height).max(1), self.cursor(sheet));
        cursor.top = cursor
            .top
            .min(self.grid(sheet).rows().saturating_sub(height))
            .clamp((cursor.row + 1).saturating_sub(height), cursor.row);
        // No column is narrower than three cells with its gap.
        cursor.left = cursor
            .left
            .max(cursor.column.saturating_sub(usize::from(area.width) / 3))
            .min(cursor.column.saturating_sub(1));
        self.cursors[sheet as usize] = cursor;
        let is_whole = |app: &Self| {
            layout::columns(app, sheet, area).iter().any(|column| column.index == cursor.column && column.is_whole)
        };
        while self.cursor(sheet).left + 1 < cursor.column && !is_whole(self) {
            self.cursors[sheet as usize].left += 1;
        }
    }

    fn clamp_cursors(&mut self) {
        for sheet in Sheet::ALL {
            let (rows, columns) = (self.grid(sheet).rows(), self.grid(sheet).columns());
            let cursor = &mut self.cursors[sheet as usize];
            *cursor = if rows == 0 {
                sheet.first_cursor()
            } else {
                crate::tui::sheet::Cursor {
                    row: moved(cursor.row, 0, rows),
                    column: moved(cursor.column, 0, columns),
                    ..*cursor
                }
            };
        }
    }
}

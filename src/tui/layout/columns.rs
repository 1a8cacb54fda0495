//! Which of a sheet's columns show, and how wide.

use ratatui::layout::Rect;

use crate::{
    report::render::text::{GAP, width},
    tui::{
        app::App,
        modes::Mode,
        sheet::{InputCell, Sheet},
    },
};

/// One of a sheet's columns, as far as it shows.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub index: usize,
    pub x: u16,
    pub width: u16,
    pub is_whole: bool,
}

/// The first column, and as many as fit of those after the ones scrolled away.
pub fn columns(app: &App, sheet: Sheet, area: Rect) -> Vec<Column> {
    let grid = app.grid(sheet);
    let cursor = app.focus.cursor(sheet);
    let room = usize::from(area.width);
    let editing = match &app.mode {
        Mode::Cell(edit) if app.focus.sheet() == Some(sheet) => Some(edit),
        _ => None,
    };
    let wanted = |column: usize| {
        let cells = (cursor.top..cursor.top + usize::from(area.height))
            .filter_map(|row| grid.cell(row, column));
        let needs = |cell: InputCell| match editing {
            Some(edit) if edit.cell == cell => width(&edit.input.text()).max(6) + 2,
            _ => width(&app.scene().cell_text(cell)),
        };
        cells
            .map(needs)
            .fold(width(&grid.header(column)), usize::max)
            .max(1)
    };
    let is_typed_in = editing.is_some() && cursor.column == 0;
    let first_most = match sheet {
        _ if is_typed_in => room,
        Sheet::Targets | Sheet::Changes => room.saturating_sub(wanted(1) + GAP).max(room / 3),
        _ => room * 2 / 5,
    };
    let mut found = Vec::new();
    let mut used = 0;
    let later = app
        .focus
        .shown_columns(grid)
        .into_iter()
        .filter(|&column| column > cursor.left);
    for index in [0].into_iter().chain(later) {
        let wanted = wanted(index);
        let left = room.saturating_sub(used);
        let width = wanted.min(if index == 0 { first_most } else { left });
        if width == 0 || width < wanted.min(4) && found.len() > 1 {
            break;
        }
        found.push(Column {
            index,
            x: area.x + used as u16,
            width: width as u16,
            is_whole: width == wanted,
        });
        used += width + GAP;
    }
    found
}

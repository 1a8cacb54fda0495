//! The inspector's lines: each field of one row, its value, and what it does.

use ratatui::layout::Rect;

use crate::tui::{
    app::App,
    geometry::columns_of,
    listing::wrapped,
    sheet::{InputCell, Sheet},
};

const LABEL_WIDTH: u16 = 13;
const VALUE_WIDTHS: [u16; 2] = [10, 24];
/// With less room than this, only the status line says what a field does.
const LEAST_FOR_HELP: u16 = 24;

pub struct Inspector {
    /// From the first that is in view.
    pub lines: Vec<InspectorLine>,
    /// How many lie above that.
    pub top: usize,
    /// Where the values and the explanations start.
    pub value_x: u16,
    pub help_x: u16,
}

pub struct InspectorLine {
    /// The sheet's, of the field that the line is about.
    pub column: usize,
    /// On a field's first line.
    pub cell: Option<InputCell>,
    pub help: String,
}

pub fn inspector(app: &App, sheet: Sheet, area: Rect) -> Inspector {
    let (grid, cursor) = (app.grid(sheet), app.focus.cursor(sheet));
    let cells: Vec<_> = (0..grid.columns())
        .filter_map(|column| grid.cell(cursor.row, column))
        .collect();
    let widest = cells
        .iter()
        .map(|&cell| columns_of(&app.scene().cell_text(cell)))
        .max();
    let value_x = area.x + LABEL_WIDTH.min(area.width / 2);
    let help_x = Some(value_x + widest.unwrap_or(0).clamp(VALUE_WIDTHS[0], VALUE_WIDTHS[1]) + 2)
        .filter(|x| x + LEAST_FOR_HELP <= area.right());
    let mut lines = Vec::new();
    for (column, cell) in cells.into_iter().enumerate() {
        let help = cell
            .plain(app.model())
            .map_or(cell.meaning(), |choice| choice.effect);
        let texts = help_x.map_or(vec![String::new()], |x| {
            wrapped(help, (area.right() - x).into())
        });
        let line = |(at, help)| InspectorLine {
            column,
            cell: Some(cell).filter(|_| at == 0),
            help,
        };
        lines.extend(texts.into_iter().enumerate().map(line));
    }
    let height = usize::from(area.height);
    let selected = lines
        .iter()
        .position(|line| line.column == cursor.column)
        .unwrap_or(0);
    let top = selected
        .saturating_sub(height / 2)
        .min(lines.len().saturating_sub(height));
    Inspector {
        lines: lines.split_off(top),
        top,
        value_x,
        help_x: help_x.unwrap_or(area.right()),
    }
}

//! Moving the focus and the cursors, and keeping them on screen.

use ratatui::layout::Rect;

use crate::tui::{
    app::{App, Done},
    geometry::{self, inside},
    key::moved,
    layout::{self, Screen},
    modes::Mode,
    pane::Pane,
    sheet::{InputCell, Sheet},
};

/// Up and down take this many points at a time along a chart's axis.
const CHART_STRIDE: isize = 10;

pub fn next_pane(app: &mut App, forward: bool) {
    app.focus.next_pane(&app.document, forward);
    app.document.end_run();
}

/// Up or down by as many rows as the focused pane shows.
pub fn turn_page(app: &mut App, pages: isize) {
    let rows = Screen::of(app)
        .rect(app.focus.pane)
        .map_or(1, |rect| rect.height as isize - 3);
    move_cursor(app, pages * rows.max(2), 0);
}

/// One row past the end of a sheet lies the next sheet.
pub fn step_rows(app: &mut App, down: bool) {
    let step = if down { 1 } else { -1 };
    let is_at_end = app.focus.sheet().is_some_and(|sheet| {
        let row = app.focus.cursor(sheet).row;
        moved(row, step, app.grid(sheet).rows()) == row
    });
    if is_at_end && !app.focus.zoomed && !app.focus.is_inspecting {
        app.focus.enter_neighbour(&app.document, down);
    } else {
        move_cursor(app, step, 0);
    }
}

pub fn move_cursor(app: &mut App, rows: isize, columns: isize) {
    match app.focus.pane {
        Pane::Sheet(sheet) => {
            let grid = app.focus.grid(sheet, &app.document);
            let hidden = app.focus.hidden_columns(sheet).next();
            if app.focus.move_cursor(grid, rows, columns) {
                app.document.end_run();
            } else if let Some(first) = hidden.filter(|_| columns == 1 && !app.focus.is_inspecting)
            {
                // Beyond the last column lie the fields that no row uses yet.
                app.focus.is_inspecting = true;
                app.focus.cursor_mut(sheet).column = first;
            }
        }
        Pane::Results if columns != 0 => next_view(app, columns > 0),
        Pane::Results => scroll_results(app, rows),
        Pane::Charts => {
            let stride = if rows.unsigned_abs() == 1 {
                -CHART_STRIDE * rows
            } else {
                rows
            };
            app.chart
                .move_cursor(&app.results, columns.saturating_add(stride));
        }
    }
}

/// Goes to the next cell that can be typed in, row after row. Returns whether there is one.
pub fn next_cell(app: &mut App, forward: bool) -> bool {
    let Some(sheet) = app.focus.sheet() else {
        return false;
    };
    let (grid, cursor) = (app.grid(sheet), app.focus.cursor(sheet));
    let (rows, columns) = if app.focus.is_inspecting {
        (cursor.row..cursor.row + 1, (0..grid.columns()).collect())
    } else {
        (
            cursor.row.saturating_sub(1)..cursor.row + 2,
            app.focus.shown_columns(grid),
        )
    };
    let cells = rows.flat_map(|row| columns.iter().map(move |&column| (row, column)));
    // The names down the side of the demands are labels.
    let is_for_typing = |&(row, column): &(usize, usize)| {
        grid.cell(row, column).is_some_and(InputCell::is_editable)
            && (sheet != Sheet::Demands || column > 0)
    };
    let (mut cells, here) = (cells.filter(is_for_typing), (cursor.row, cursor.column));
    let next = if forward {
        cells.find(|&at| at > here)
    } else {
        cells.rfind(|&at| at < here)
    };
    let cursor = app.focus.cursor_mut(sheet);
    (cursor.row, cursor.column) = next.unwrap_or(here);
    next.is_some()
}

/// From a pane without fields, it is those of the center that the cursor was last on.
pub fn toggle_inspector(app: &mut App) -> Done {
    if app.focus.is_inspecting {
        app.focus.stop_inspecting();
        return Ok(());
    }
    if !app.focus.sheet().is_some_and(Sheet::has_fields) {
        app.focus.pane = Pane::Sheet(Sheet::Centers);
        app.focus.cursor_mut(Sheet::Centers).row = app.focus.center;
    }
    super::cells::required(app)?;
    app.focus.is_inspecting = true;
    Ok(())
}

pub fn next_view(app: &mut App, forward: bool) {
    let (views, scene) = app.views_in_scene();
    views.show_next(scene, forward);
}

pub fn scroll_results(app: &mut App, rows: isize) {
    if let Some(area) = Screen::of(app).results_area {
        let (views, scene) = app.views_in_scene();
        views.step(rows, scene, area);
    }
}

pub fn scroll_results_sideways(app: &mut App, columns: isize) {
    let area = Screen::of(app).results_area.unwrap_or_default();
    let (views, scene) = app.views_in_scene();
    views.scroll_sideways(columns, scene, area);
}

pub fn keep_cursors_in_view(app: &mut App) {
    app.focus.settle(&app.document);
    let screen = Screen::of(app);
    for &(pane, rect) in &screen.panes {
        if let Pane::Sheet(sheet) = pane
            && !app.focus.is_inspecting
        {
            scroll_sheet(app, sheet, inside(rect));
        }
    }
    match &mut app.mode {
        Mode::Source(source) => source.input.scroll(inside(screen.source).height.into()),
        Mode::Notes(input) => input.scroll(inside(geometry::notes(app.display.size)).height.into()),
        _ => {}
    }
}

fn scroll_sheet(app: &mut App, sheet: Sheet, area: Rect) {
    let height = usize::from(area.height).max(1);
    let last_top = app.grid(sheet).rows().saturating_sub(height);
    let cursor = app.focus.cursor_mut(sheet);
    let column = cursor.column;
    cursor.top = cursor
        .top
        .min(last_top)
        .clamp((cursor.row + 1).saturating_sub(height), cursor.row);
    // No column is narrower than three cells with its gap.
    let least_left = column.saturating_sub(usize::from(area.width) / 3);
    // Columns come and go in a sheet of fields, so there it is worked out afresh.
    cursor.left = if sheet.has_fields() {
        0
    } else {
        cursor.left.max(least_left).min(column.saturating_sub(1))
    };
    let is_whole = |app: &App| {
        layout::columns(app, sheet, area)
            .iter()
            .any(|shown| shown.index == column && shown.is_whole)
    };
    while app.focus.cursor(sheet).left + 1 < column && !is_whole(app) {
        app.focus.cursor_mut(sheet).left += 1;
    }
}

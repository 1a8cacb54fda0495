//! An input pane: a grid with its headers in the top border.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::{Modifier, Style},
};

use crate::{
    report::{
        Tone,
        render::text::{padded, width},
    },
    tui::{
        app::App,
        geometry::inside,
        layout,
        modes::Mode,
        paint::{frame, more_marks, put},
        scene::Scene,
        sheet::{InputCell, Sheet},
        theme::{PLAIN, QUIET, SELECTED, STRONG},
    },
};

use crate::model::Parameter;

pub fn draw(app: &App, buffer: &mut Buffer, sheet: Sheet, rect: Rect) {
    let theme = app.display.theme;
    let area = inside(rect);
    let grid = app.grid(sheet);
    let cursor = app.focus.cursor(sheet);
    let has_focus = app.focus.sheet() == Some(sheet);
    let title_style = frame::title_style(theme, has_focus);
    if grid.rows() == 0 || area.is_empty() {
        frame::label(
            buffer,
            rect.x + 2,
            rect.y,
            area.width,
            &grid.header(0),
            title_style,
        );
        put(
            buffer,
            area.x,
            area.y,
            area.width,
            sheet.when_empty(),
            if has_focus { PLAIN } else { QUIET },
        );
        return;
    }
    if app.focus.is_inspecting {
        return inspector(app, buffer, sheet, rect);
    }
    let columns = layout::columns(app, sheet, area);
    let overridden = app.document.overridden();
    for column in &columns {
        let style = if column.index == 0 {
            title_style
        } else {
            PLAIN
        };
        frame::label(
            buffer,
            column.x,
            rect.y,
            column.width,
            &grid.header(column.index),
            style,
        );
        for (y, row) in (area.top()..area.bottom()).zip(cursor.top..) {
            let Some(cell) = grid.cell(row, column.index) else {
                break;
            };
            let shown = ShownCell {
                cell,
                is_first: column.index == 0,
                is_cursor: has_focus && row == cursor.row && column.index == cursor.column,
                is_overridden: is_among(cell, &overridden),
            };
            shown.draw(app, buffer, Rect::new(column.x, y, column.width, 1));
        }
    }
    let shown = app.focus.shown_columns(grid);
    if shown.get(1).is_some_and(|&second| second <= cursor.left)
        && let Some(second) = columns.get(1)
    {
        put(buffer, second.x - 1, rect.y, 1, "‹", theme.accent());
    }
    if columns
        .last()
        .is_some_and(|last| Some(&last.index) != shown.last())
    {
        put(buffer, area.right(), rect.y, 1, "›", theme.accent());
    }
    more_marks(buffer, rect, cursor.top, grid.rows(), theme);
}

fn is_among(cell: InputCell, overridden: &[Option<Parameter>]) -> bool {
    overridden
        .iter()
        .flatten()
        .any(|&parameter| cell.is_decided_by(parameter))
}

/// The cursor's row, turned on its side.
fn inspector(app: &App, buffer: &mut Buffer, sheet: Sheet, rect: Rect) {
    let (area, theme) = (inside(rect), app.display.theme);
    let (grid, cursor) = (app.grid(sheet), app.focus.cursor(sheet));
    let title = format!("{}: {} of {}", grid.header(0), cursor.row + 1, grid.rows());
    frame::label(
        buffer,
        area.x,
        rect.y,
        area.width,
        &title,
        frame::title_style(theme, true),
    );
    let laid_out = layout::inspector(app, sheet, area);
    let (value_x, help_x) = (laid_out.value_x, laid_out.help_x);
    let overridden = app.document.overridden();
    for (y, line) in (area.top()..area.bottom()).zip(&laid_out.lines) {
        let is_cursor = line.column == cursor.column;
        // What is typed may need the whole line.
        let is_typed_in = is_cursor && line.cell.is_some() && matches!(app.mode, Mode::Cell(_));
        if !is_typed_in {
            put(
                buffer,
                help_x,
                y,
                area.right() - help_x,
                &line.help,
                if is_cursor { PLAIN } else { QUIET },
            );
        }
        let Some(cell) = line.cell else { continue };
        let label = if line.column == 0 {
            "Name".into()
        } else {
            grid.header(line.column)
        };
        put(buffer, area.x, y, value_x - area.x, &label, PLAIN);
        let end = if is_typed_in {
            area.right()
        } else {
            help_x.saturating_sub(2)
        };
        let shown = ShownCell {
            cell,
            is_first: false,
            is_cursor,
            is_overridden: is_among(cell, &overridden),
        };
        shown.draw(
            app,
            buffer,
            Rect::new(value_x, y, end.saturating_sub(value_x).max(1), 1),
        );
    }
    more_marks(
        buffer,
        rect,
        laid_out.top,
        laid_out.top + laid_out.lines.len(),
        theme,
    );
}

struct ShownCell {
    cell: InputCell,
    /// Whether it is in the first column.
    is_first: bool,
    is_cursor: bool,
    /// Whether the scenario changes it.
    is_overridden: bool,
}

impl ShownCell {
    fn draw(&self, app: &App, buffer: &mut Buffer, area: Rect) {
        let scene = app.scene();
        if self.is_cursor
            && let Mode::Cell(edit) = &app.mode
        {
            let style = if edit.problem.is_some() {
                scene.theme.tone(Tone::Warning)
            } else {
                STRONG
            };
            return edit
                .input
                .draw(buffer, area, style.add_modifier(Modifier::UNDERLINED));
        }
        let mut text = scene.cell_text(self.cell);
        let style = self.style(scene, &text);
        if let InputCell::Target(_) | InputCell::ChangeName { .. } = self.cell {
            text = ending(&text, area.width.into());
        }
        let end = put(
            buffer,
            area.x,
            area.y,
            area.width,
            &padded(&text, area.width.into(), false),
            style,
        );
        if self.is_overridden {
            put(
                buffer,
                end,
                area.y,
                1,
                "*",
                scene.theme.tone(Tone::Warning).patch(STRONG),
            );
        }
    }

    fn style(&self, scene: Scene, text: &str) -> Style {
        let is_default = text == Scene::BLANK
            || self
                .cell
                .default_text()
                .is_some_and(|default| default == self.cell.text(scene.model()));
        match self.cell {
            _ if self.is_cursor => SELECTED,
            _ if self.is_overridden => scene.theme.tone(Tone::Warning).patch(STRONG),
            InputCell::TargetStatus(row) => scene.theme.tone(scene.target_note(row).tone),
            cell if is_default || !cell.is_editable() && !self.is_first => QUIET,
            _ => PLAIN,
        }
    }
}

/// The end of `text`, for cells whose limit or field says more than their owner.
fn ending(text: &str, room: usize) -> String {
    let fitting = text
        .char_indices()
        .map(|(at, _)| &text[at..])
        .find(|rest| width(rest) < room);
    if width(text) <= room {
        text.into()
    } else {
        format!("…{}", fitting.unwrap_or_default())
    }
}

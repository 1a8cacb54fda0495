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
                is_overridden: overridden
                    .iter()
                    .flatten()
                    .any(|&parameter| cell.is_decided_by(parameter)),
            };
            shown.draw(app, buffer, Rect::new(column.x, y, column.width, 1));
        }
    }
    if cursor.left > 0
        && let Some(second) = columns.get(1)
    {
        put(buffer, second.x - 1, rect.y, 1, "‹", theme.accent());
    }
    if columns
        .last()
        .is_some_and(|last| last.index + 1 < grid.columns())
    {
        put(buffer, area.right(), rect.y, 1, "›", theme.accent());
    }
    more_marks(buffer, rect, cursor.top, grid.rows(), theme);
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
                .is_some_and(|default| default == text);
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

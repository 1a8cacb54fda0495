//! An input pane: a grid with its headers in the top border.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    frame,
    text::{more_marks, put},
};
use crate::{
    report::{
        Note, Tone,
        render::text::{padded, width},
        verdict,
    },
    tui::{
        app::App,
        layout,
        mode::Mode,
        sheet::{Field, Sheet},
        theme::{PLAIN, QUIET, SELECTED, STRONG},
    },
};

/// A percentile is known only from a simulation of the model as it is now.
fn target_status(app: &App, row: usize) -> Note {
    let solved = app
        .results
        .solved()
        .and_then(|solved| solved.targets.get(row).filter(|_| solved.targets.len() == app.model.targets.len()));
    let simulated = || app.simulated()?.targets().into_iter().nth(row);
    match solved.filter(|status| status.value.is_some()).cloned().or_else(simulated).or(solved.cloned()) {
        Some(status) if app.results.solved.is_stale() => Tone::Quiet.note(verdict::target(&status).text),
        Some(status) => verdict::target(&status),
        None => Tone::Quiet.note("unknown"),
    }
}

pub fn cell_text(app: &App, field: Field) -> String {
    match (field, field.text(&app.model)) {
        (Field::TargetStatus(row), _) => target_status(app, row).text,
        (Field::About(crate::model::AboutField::Notes), text) if !text.is_empty() => {
            text.split_whitespace().take(40).collect::<Vec<_>>().join(" ")
        }
        (_, text) if text.is_empty() => "·".into(),
        (_, text) => text.chars().take(200).collect(),
    }
}

/// The end of `text`, for cells whose limit or field says more than their owner.
fn ending(text: &str, room: usize) -> String {
    let fitting = text.char_indices().map(|(at, _)| &text[at..]).find(|rest| width(rest) < room);
    if width(text) <= room { text.into() } else { format!("…{}", fitting.unwrap_or_default()) }
}

pub fn draw(app: &App, buffer: &mut Buffer, sheet: Sheet, rect: Rect) {
    let (area, grid, cursor, has_focus) =
        (layout::inside(rect), app.grid(sheet), app.cursor(sheet), app.sheet() == Some(sheet));
    let title_style = frame::title_style(app.theme, has_focus);
    if grid.rows() == 0 || area.is_empty() {
        frame::label(buffer, rect.x + 2, rect.y, area.width, &grid.header(0), title_style);
        put(buffer, area.x, area.y, area.width, sheet.when_empty(), if has_focus { PLAIN } else { QUIET });
        return;
    }
    let (columns, overridden) = (layout::columns(app, sheet, area), app.overridden());
    for column in &columns {
        frame::label(
            buffer,
            column.x,
            rect.y,
            column.width,
            &grid.header(column.index),
            if column.index == 0 { title_style } else { PLAIN },
        );
        for (y, row) in (area.top()..area.bottom()).zip(cursor.top..) {
            let Some(field) = grid.field(row, column.index) else { break };
            let is_cursor = has_focus && (row, column.index) == (cursor.row, cursor.column);
            if let (Mode::Cell(edit), true) = (&app.mode, is_cursor) {
                let style = if edit.problem.is_some() { app.theme.tone(Tone::Warning) } else { STRONG };
                edit.input.draw(
                    buffer,
                    Rect::new(column.x, y, column.width, 1),
                    style.add_modifier(ratatui::style::Modifier::UNDERLINED),
                );
                continue;
            }
            let (text, is_changed) =
                (cell_text(app, field), overridden.iter().flatten().any(|&parameter| field.is_decided_by(parameter)));
            let style = match field {
                _ if is_cursor => SELECTED,
                _ if is_changed => app.theme.tone(Tone::Warning).patch(STRONG),
                Field::TargetStatus(row) => app.theme.tone(target_status(app, row).tone),
                _ if text == "·"
                    || field.default_text().as_ref() == Some(&text)
                    || !field.is_editable() && column.index > 0 =>
                {
                    QUIET
                }
                _ => PLAIN,
            };
            let text = if matches!(field, Field::Target(_) | Field::ChangeName { .. }) {
                ending(&text, column.width.into())
            } else {
                text
            };
            let end = put(buffer, column.x, y, column.width, &padded(&text, column.width.into(), false), style);
            if is_changed {
                put(buffer, end, y, 1, "*", app.theme.tone(Tone::Warning).patch(STRONG));
            }
        }
    }
    if cursor.left > 0
        && let Some(second) = columns.get(1)
    {
        put(buffer, second.x - 1, rect.y, 1, "‹", app.theme.accent());
    }
    if columns.last().is_some_and(|last| last.index + 1 < grid.columns()) {
        put(buffer, area.right(), rect.y, 1, "›", app.theme.accent());
    }
    more_marks(buffer, rect, cursor.top, grid.rows(), app.theme);
}

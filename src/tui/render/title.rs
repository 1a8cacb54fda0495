//! The top lines: the file, its scenarios and the method, and then the answer.

use ratatui::buffer::Buffer;

use crate::tui::{
    app::App,
    geometry::columns_of,
    layout::{self, TitleLine},
    paint::put,
    theme::{PLAIN, QUIET, SELECTED, STRONG},
};

pub fn draw(app: &App, buffer: &mut Buffer) {
    let width = app.display.size.width;
    let TitleLine { name, method, tabs } = TitleLine::of(app);
    let mark = if app.has_unsaved_work() { " *" } else { "" };
    let end = put(buffer, 1, 0, width, &(name + mark), STRONG);
    let x = width
        .saturating_sub(columns_of(&method.text) + 1)
        .max(end + 1);
    put(
        buffer,
        x,
        0,
        width.saturating_sub(x),
        &method.text,
        app.display.theme.tone(method.tone),
    );
    for tab in &tabs {
        let style = if tab.item == app.document.scenario() {
            SELECTED
        } else {
            PLAIN
        };
        put(
            buffer,
            tab.x - 1,
            0,
            width,
            &format!(" {} ", tab.text),
            style,
        );
        if !app.model().targets.is_empty() && tab.item != app.document.scenario() {
            let mark = layout::mark(app, tab.item);
            put(
                buffer,
                tab.x,
                0,
                1,
                &mark.text,
                app.display.theme.tone(mark.tone),
            );
        }
    }
    let Some(last) = tabs.last() else {
        put(
            buffer,
            end + 3,
            0,
            x.saturating_sub(end + 5),
            &app.model().name,
            QUIET,
        );
        return;
    };
    if last.item != app.model().scenarios.len().checked_sub(1) {
        put(
            buffer,
            last.x + columns_of(&last.text) + 1,
            0,
            1,
            "›",
            QUIET,
        );
    }
}

pub fn draw_answer(app: &App, buffer: &mut Buffer, line: ratatui::layout::Rect) {
    let scene = app.scene();
    let is_stale = scene.results.solved.is_stale() && scene.admits_staleness;
    let mut x = line.x;
    for (_, note) in scene
        .answer()
        .iter()
        .flat_map(|answer| answer.within(line.width.into()))
    {
        let style = if is_stale {
            QUIET
        } else {
            scene.theme.tone(note.tone).patch(STRONG)
        };
        x = put(
            buffer,
            x,
            line.y,
            line.right().saturating_sub(x),
            &note.text,
            style,
        ) + 1;
    }
}

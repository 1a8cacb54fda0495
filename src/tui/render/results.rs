//! The results pane: its tabs, and the view that is chosen.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::tui::{
    app::App,
    geometry::{columns_of, inside},
    paint::{frame, put},
    pane::Pane,
    theme::{PLAIN, QUIET, SELECTED},
    views::Strip,
};

pub fn draw(app: &App, buffer: &mut Buffer, rect: Rect) {
    let scene = app.scene();
    let has_focus = app.focus.pane == Pane::Results;
    let chosen =
        frame::title_style(scene.theme, has_focus).patch(if has_focus { SELECTED } else { PLAIN });
    let Strip { questions, views } = app.views.strip(scene, rect);
    for tab in &questions {
        let style = match app.views.is_open(tab.item) {
            true if views.is_empty() => chosen,
            true => frame::title_style(scene.theme, has_focus),
            false => QUIET,
        };
        frame::label(
            buffer,
            tab.x,
            rect.y,
            columns_of(&tab.text),
            &tab.text,
            style,
        );
    }
    if let Some(first) = views.first().filter(|_| rect.height > 2) {
        put(buffer, first.x - 2, rect.y + 1, 1, "└", QUIET);
        for tab in &views {
            let style = if tab.item == app.views.tab() {
                chosen.patch(SELECTED)
            } else {
                PLAIN
            };
            put(
                buffer,
                tab.x,
                rect.y + 1,
                columns_of(&tab.text),
                &tab.text,
                style,
            );
        }
    }
    let rect = app.views.below_strip(rect);
    let view = app.views.shown();
    view.draw(scene, app.views.scroll(), buffer, rect);
    if let Some(words) = view.staleness(scene).filter(|_| scene.admits_staleness) {
        frame::dim(buffer, inside(rect), words, scene.theme);
    }
}

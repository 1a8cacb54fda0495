//! The results pane: its tabs, and the view that is chosen.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::tui::{
    app::App,
    geometry::{columns_of, inside},
    paint::frame,
    pane::Pane,
    theme::{PLAIN, QUIET, SELECTED},
};

use crate::tui::views::TabLabel;

pub fn draw(app: &App, buffer: &mut Buffer, rect: Rect) {
    let scene = app.scene();
    let has_focus = app.focus.pane == Pane::Results;
    let chosen =
        frame::title_style(scene.theme, has_focus).patch(if has_focus { SELECTED } else { PLAIN });
    for tab in app.views.tabs(scene, rect) {
        let style = match tab.item {
            TabLabel::View(own) if own == app.views.tab() => chosen,
            TabLabel::View(_) => PLAIN,
            TabLabel::Question(_) => QUIET,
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
    let view = app.views.shown();
    view.draw(scene, app.views.scroll(), buffer, rect);
    if let Some(words) = view.staleness(scene).filter(|_| scene.admits_staleness) {
        frame::dim(buffer, inside(rect), words, scene.theme);
    }
}

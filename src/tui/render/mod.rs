//! Drawing. It only reads the state, and each part of the screen has a file.

mod bars;
mod canvas;
mod charts;
mod dialogs;
mod frame;
mod import;
mod results;
mod sheet;
mod summary;
mod text;

pub use bars::scenario_tabs;
pub use charts::chart_value_at;
use ratatui::buffer::Buffer;
pub use results::{result_lines, result_tabs};
pub use sheet::cell_text;

use super::{
    app::{App, Pane},
    layout::Screen,
    mode::Mode,
    theme,
};

pub fn draw(app: &App, buffer: &mut Buffer) {
    let screen = Screen::of(app);
    let source = if let Mode::Source(source) = &app.mode { Some(source) } else { None };
    let chart_boxes = screen.rect(Pane::Charts).into_iter().flat_map(charts::boxes);
    let boxes = screen.panes.iter().map(|(_, rect)| *rect).chain(chart_boxes).chain(source.map(|_| screen.source));
    frame::borders(buffer, boxes, theme::QUIET);
    if let Some(rect) = if source.is_some() { Some(screen.source) } else { screen.rect(app.focus) } {
        frame::highlight(buffer, rect, app.theme.accent());
    }
    for &(pane, rect) in &screen.panes {
        match pane {
            Pane::Sheet(sheet) => sheet::draw(app, buffer, sheet, rect),
            Pane::Results => results::draw(app, buffer, rect),
            Pane::Charts => charts::draw(app, buffer, rect),
        }
    }
    if let Some(source) = source {
        dialogs::source(app, buffer, source, screen.source);
    }
    bars::title(app, buffer);
    dialogs::draw(app, buffer);
    bars::status(app, buffer);
    bars::hints(app, buffer);
    if app.theme.ascii {
        for cell in &mut buffer.content {
            if let Some(stand_in) = theme::ascii(cell.symbol()) {
                cell.set_symbol(stand_in);
            }
        }
    }
}

/// Makes `area` look out of date, and says so in words for terminals that cannot dim.
fn dim(app: &App, buffer: &mut Buffer, area: ratatui::layout::Rect, words: &str) {
    buffer.set_style(area, ratatui::style::Style::reset().patch(theme::QUIET));
    let x = area.right().saturating_sub(text::columns_of(words)).max(area.x);
    frame::label(buffer, x, area.y, area.right() - x, words, app.theme.tone(crate::report::Tone::Warning));
}

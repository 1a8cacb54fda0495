//! Drawing. It only reads the state, and each part of the screen has a file.

mod charts;
mod dialogs;
mod hints;
mod import;
mod plot;
mod results;
mod sheet;
mod status;
mod title;

use ratatui::buffer::Buffer;

use super::{
    app::App, chart::placement, layout::Screen, modes::Mode, paint::frame, pane::Pane, theme,
};

pub fn draw(app: &App, buffer: &mut Buffer) {
    let screen = Screen::of(app);
    let source = if let Mode::Source(source) = &app.mode {
        Some(source)
    } else {
        None
    };
    let source_rect = source.is_some().then_some(screen.source);
    let chart_boxes = screen
        .rect(Pane::Charts)
        .into_iter()
        .flat_map(|rect| placement::boxes(app.scene(), rect));
    let boxes = screen
        .panes
        .iter()
        .map(|(_, rect)| *rect)
        .chain(chart_boxes)
        .chain(source_rect);
    frame::borders(buffer, boxes, theme::QUIET);
    if let Some(rect) = source_rect.or(screen.rect(app.focus.pane)) {
        frame::highlight(buffer, rect, app.display.theme.accent());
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
    title::draw(app, buffer);
    if let Some(line) = screen.answer {
        title::draw_answer(app, buffer, line);
    }
    dialogs::draw(app, buffer);
    status::draw(app, buffer);
    hints::draw(app, buffer);
    if app.display.theme.ascii {
        for cell in &mut buffer.content {
            if let Some(stand_in) = theme::ascii(cell.symbol()) {
                cell.set_symbol(stand_in);
            }
        }
    }
}

//! One plot by itself, with its ticks.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::{
    report::plot::Plot,
    tui::{
        geometry::columns_of,
        paint::{Canvas, fit_rows, put_x_ticks, put_y_ticks},
        theme::Theme,
    },
};

pub fn draw(buffer: &mut Buffer, plot: &Plot, inner: Rect, theme: Theme) {
    let mut plot = plot.clone();
    let height = inner.height.saturating_sub(1);
    let ticks = fit_rows(&mut plot.y, height.max(1));
    let gutter = ticks.iter().map(|(_, label)| columns_of(label) + 1).max();
    let gutter = gutter.unwrap_or(0).min(inner.width);
    let area = Rect {
        x: inner.x + gutter,
        width: inner.width - gutter,
        height,
        ..inner
    };
    if area.width >= 4 && area.height >= 1 {
        Canvas::new(&plot, area).draw(buffer, None, theme);
        put_y_ticks(buffer, &ticks, area);
        put_x_ticks(buffer, &plot.x, area);
    }
}

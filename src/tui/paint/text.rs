//! Putting text and listings on screen, cut to their room and free of control characters.

use ratatui::{buffer::Buffer, layout::Rect, style::Style, text::Line};

use crate::{
    model::printable,
    report::render::text::truncated,
    tui::{geometry::inside, lines::styled, listing::Listing, theme::Theme},
};

/// Returns the column after the text.
pub fn put(buffer: &mut Buffer, x: u16, y: u16, room: u16, text: &str, style: Style) -> u16 {
    if room == 0 || !buffer.area.contains((x, y).into()) {
        return x;
    }
    buffer
        .set_stringn(
            x,
            y,
            truncated(&printable(text), room.into()),
            room.into(),
            Style::reset().patch(style),
        )
        .0
}

pub fn put_lines<'a>(buffer: &mut Buffer, area: Rect, lines: impl IntoIterator<Item = Line<'a>>) {
    for (y, line) in (area.top()..area.bottom()).zip(lines) {
        line.spans.iter().fold(area.x, |x, span| {
            put(
                buffer,
                x,
                y,
                area.right().saturating_sub(x),
                &span.content,
                span.style,
            )
        });
    }
}

/// Draws the inside of `rect`, from line `top` on.
pub fn put_listing(
    buffer: &mut Buffer,
    rect: Rect,
    listing: &Listing,
    top: usize,
    skipped: usize,
    theme: Theme,
) {
    let area = inside(rect);
    let lines = listing.lines(area.width.into());
    let top = top.min(lines.len().saturating_sub(area.height.into()));
    put_lines(
        buffer,
        area,
        lines[top..]
            .iter()
            .map(|line| styled(line, area.width, skipped, theme)),
    );
    more_marks(buffer, rect, top, lines.len(), theme);
}

/// Arrows at the right edge of `rect` when some of `count` lines are out of view.
pub fn more_marks(buffer: &mut Buffer, rect: Rect, top: usize, count: usize, theme: Theme) {
    let area = inside(rect);
    if area.is_empty() {
        return;
    }
    if top > 0 {
        put(buffer, area.right(), area.y, 1, "↑", theme.accent());
    }
    if top + usize::from(area.height) < count {
        put(
            buffer,
            area.right(),
            area.bottom() - 1,
            1,
            "↓",
            theme.accent(),
        );
    }
}

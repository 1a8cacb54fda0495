//! Boxes whose borders join where they meet.

use ratatui::{
    buffer::{Buffer, Cell},
    layout::Rect,
    style::Style,
};

use super::text::put;
use crate::{
    report::Tone,
    tui::{
        geometry::columns_of,
        theme::{QUIET, STRONG, Theme},
    },
};

const LEFT: u8 = 1;
const RIGHT: u8 = 2;
const UP: u8 = 4;
const DOWN: u8 = 8;
/// By the directions in which a line leaves the cell.
const JOINTS: [char; 16] = [
    ' ', '─', '─', '─', '│', '┘', '└', '┴', '│', '┐', '┌', '┬', '│', '┤', '├', '┼',
];

/// Each cell of the border, with the directions in which the border goes on.
fn outline(rect: Rect) -> impl Iterator<Item = ((u16, u16), u8)> {
    let right = rect.right().saturating_sub(1);
    let bottom = rect.bottom().saturating_sub(1);
    let across = (rect.x..right)
        .flat_map(move |x| [rect.y, bottom].map(|y| [((x, y), RIGHT), ((x + 1, y), LEFT)]));
    let down = (rect.y..bottom)
        .flat_map(move |y| [rect.x, right].map(|x| [((x, y), DOWN), ((x, y + 1), UP)]));
    let cells = if rect.is_empty() { 0 } else { usize::MAX };
    across.chain(down).flatten().take(cells)
}

pub fn borders(buffer: &mut Buffer, boxes: impl IntoIterator<Item = Rect>, style: Style) {
    let mut joints = vec![0; buffer.content.len()];
    for ((x, y), direction) in boxes.into_iter().flat_map(outline) {
        if buffer.area.contains((x, y).into()) {
            let at = buffer.index_of(x, y);
            joints[at] |= direction;
            buffer.content[at]
                .set_char(JOINTS[usize::from(joints[at])])
                .set_style(style);
        }
    }
}

pub fn highlight(buffer: &mut Buffer, rect: Rect, style: Style) {
    for (at, _) in outline(rect) {
        if let Some(cell) = buffer.cell_mut(at) {
            cell.set_style(Style::reset().patch(style));
        }
    }
}

/// Text set into a border, with a space on each side. `x` is where the text itself starts.
pub fn label(buffer: &mut Buffer, x: u16, y: u16, room: u16, text: &str, style: Style) -> u16 {
    if text.is_empty() || room == 0 {
        return x;
    }
    let end = put(buffer, x, y, room, text, style);
    for gap in [x.saturating_sub(1), end] {
        put(buffer, gap, y, 1, " ", Style::new());
    }
    end
}

/// A title that shows whether its pane has the focus, with colour or without.
pub fn title_style(theme: Theme, has_focus: bool) -> Style {
    match (has_focus, theme.color) {
        (true, true) => theme.accent(),
        (true, false) => STRONG.add_modifier(ratatui::style::Modifier::UNDERLINED),
        (false, _) => STRONG,
    }
}

/// An empty box over whatever is there.
pub fn dialog(buffer: &mut Buffer, rect: Rect, title: &str, theme: Theme) {
    let rect = rect.intersection(buffer.area);
    for y in rect.top()..rect.bottom() {
        // A wide character just outside would spill over the border.
        let spills = |x: &u16| crate::report::render::text::width(buffer[(*x, y)].symbol()) > 1;
        for x in rect.x.checked_sub(1).filter(spills).unwrap_or(rect.x)..rect.right() {
            buffer[(x, y)] = Cell::EMPTY;
        }
    }
    borders(buffer, [rect], theme.accent());
    label(
        buffer,
        rect.x + 2,
        rect.y,
        rect.width.saturating_sub(4),
        title,
        theme.accent(),
    );
}

/// Makes `area` look out of date, and says so in words for terminals that cannot dim.
pub fn dim(buffer: &mut Buffer, area: Rect, words: &str, theme: Theme) {
    buffer.set_style(area, Style::reset().patch(QUIET));
    let x = area.right().saturating_sub(columns_of(words)).max(area.x);
    label(
        buffer,
        x,
        area.y,
        area.right() - x,
        words,
        theme.tone(Tone::Warning),
    );
}

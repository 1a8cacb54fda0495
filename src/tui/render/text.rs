//! Putting text and listings on screen, cut to their room and free of control characters.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
};

use super::frame;
use crate::{
    model::printable,
    report::render::text::{GAP, bar, padded, truncated, width},
    tui::{
        listing::{self, Kind, Listing, Shown, Table},
        theme::{QUIET, STRONG, Theme},
    },
};

/// Returns the column after the text.
pub fn put(buffer: &mut Buffer, x: u16, y: u16, room: u16, text: &str, style: Style) -> u16 {
    if room == 0 || !buffer.area.contains((x, y).into()) {
        return x;
    }
    buffer.set_stringn(x, y, truncated(&printable(text), room.into()), room.into(), Style::reset().patch(style)).0
}

pub fn columns_of(text: &str) -> u16 {
    width(text).min(9_999) as u16
}

pub fn put_lines<'a>(buffer: &mut Buffer, area: Rect, lines: impl IntoIterator<Item = Line<'a>>) {
    for (y, line) in (area.top()..area.bottom()).zip(lines) {
        line.spans
            .iter()
            .fold(area.x, |x, span| put(buffer, x, y, area.right().saturating_sub(x), &span.content, span.style));
    }
}

pub fn paragraph(text: &str, width: u16, style: Style) -> impl Iterator<Item = Line<'static>> + use<> {
    listing::wrapped(text, width.into()).into_iter().map(move |line| Span::styled(line, style).into())
}

/// Several texts as one paragraph, for where lines are scarce.
pub fn flowed(texts: impl IntoIterator<Item = (String, Style)>, room: u16) -> Vec<Line<'static>> {
    let mut lines = Vec::<Line>::new();
    for (text, style) in texts {
        for word in text.split(' ').take(400) {
            match lines.last_mut().filter(|line| line.width() + 1 + width(word) <= room.into()) {
                Some(line) => line.push_span(Span::styled(format!(" {word}"), style)),
                None => lines.push(Span::styled(word.to_owned(), style).into()),
            }
        }
    }
    lines
}

fn filled_bar(share: f64, columns: usize, style: Style) -> Vec<Span<'static>> {
    let filled = bar(share, columns);
    let track = "·".repeat(columns.saturating_sub(width(&filled)));
    vec![Span::styled(filled, style), Span::styled(track, QUIET)]
}

/// A table's row, or its header. `skipped` columns after the first are scrolled away.
fn row(table: &Table, cells: Option<&[Shown]>, room: usize, skipped: usize, theme: Theme) -> Line<'static> {
    let (mut spans, mut used) = (Vec::new(), 0);
    let skipped = skipped.min(table.columns.len().saturating_sub(2));
    for (index, columns) in table
        .fitted(room)
        .into_iter()
        .enumerate()
        .filter(|&(index, columns)| columns > 0 && (index == 0 || index > skipped))
    {
        let column = &table.columns[index];
        // Part of a number would be another number.
        let columns = if column.kind == Kind::Text { columns.min(room.saturating_sub(used).max(8)) } else { columns };
        if used + columns > room && index > 0 {
            spans.pop();
            spans.push(Span::styled(format!("{:>1$}", "›", (room + GAP).saturating_sub(used)), theme.accent()));
            break;
        }
        let text = |text: &str, style| vec![Span::styled(padded(text, columns, column.kind == Kind::Number), style)];
        spans.extend(match cells.map(|cells| cells.get(index)) {
            None => text(&column.header, QUIET),
            Some(None) => text("", QUIET),
            Some(Some(Shown::Text(tone, shown))) => text(shown, theme.tone(*tone)),
            Some(Some(Shown::Bar(share))) => filled_bar(*share, columns, theme.series(0)),
            Some(Some(Shown::Gauge(share))) => filled_bar(*share, columns, theme.fullness(*share)),
        });
        used += columns + GAP;
        spans.push(Span::raw(" ".repeat(GAP.min((room + GAP).saturating_sub(used)))));
    }
    spans.into()
}

pub fn styled(line: &listing::Line, room: u16, skipped: usize, theme: Theme) -> Line<'static> {
    match line {
        listing::Line::Blank => Line::default(),
        listing::Line::Heading(heading) => Span::styled(heading.to_string(), STRONG).into(),
        listing::Line::Text(tone, text) => Span::styled(text.clone(), theme.tone(*tone)).into(),
        listing::Line::Header(table) => row(table, None, room.into(), skipped, theme),
        listing::Line::Row(table, index) => row(table, Some(&table.rows[*index]), room.into(), skipped, theme),
    }
}

/// For a listing that is short enough to style whole.
pub fn lines_of(listing: &Listing, room: u16, theme: Theme) -> Vec<Line<'static>> {
    listing.lines(room.into()).iter().map(|line| styled(line, room, 0, theme)).collect()
}

/// Draws the inside of `rect`, from line `top` on.
pub fn put_listing(buffer: &mut Buffer, rect: Rect, listing: &Listing, top: usize, skipped: usize, theme: Theme) {
    let area = crate::tui::layout::inside(rect);
    let lines = listing.lines(area.width.into());
    let top = top.min(lines.len().saturating_sub(area.height.into()));
    put_lines(buffer, area, lines[top..].iter().map(|line| styled(line, area.width, skipped, theme)));
    more_marks(buffer, rect, top, lines.len(), theme);
}

/// Arrows at the right edge of `rect` when some of `count` lines are out of view.
pub fn more_marks(buffer: &mut Buffer, rect: Rect, top: usize, count: usize, theme: Theme) {
    let area = crate::tui::layout::inside(rect);
    let marks =
        [(top > 0, area.y, "↑"), (top + usize::from(area.height) < count, area.bottom().saturating_sub(1), "↓")];
    for (_, y, mark) in marks.into_iter().filter(|(shown, ..)| *shown && !area.is_empty()) {
        put(buffer, area.right(), y, 1, mark, theme.accent());
    }
}

/// A word in a row of words that can be clicked.
pub struct TabAt<T> {
    pub item: T,
    pub text: String,
    pub x: u16,
}

impl<T> TabAt<T> {
    pub fn covers(&self, x: u16) -> bool {
        (self.x.saturating_sub(1)..=self.x + columns_of(&self.text)).contains(&x)
    }

    pub fn draw(&self, buffer: &mut Buffer, y: u16, style: Style) {
        frame::label(buffer, self.x, y, columns_of(&self.text), &self.text, style);
    }
}

/// As many of the items as fit from `x`, with the `current` one among them.
pub fn tabs<T>(items: Vec<(T, String)>, current: usize, mut x: u16, room: u16, gap: u16) -> Vec<TabAt<T>> {
    let items: Vec<_> =
        items.into_iter().map(|(item, text)| (item, truncated(&text, usize::from(room).min(28)))).collect();
    let reach = |first: usize| {
        items[first..=current].iter().map(|(_, text)| usize::from(columns_of(text) + gap)).sum::<usize>()
    };
    let (first, end) = (
        (0..=current).rev().take_while(|&first| reach(first) <= usize::from(room + gap)).last().unwrap_or(current),
        x + room,
    );
    let place = |(item, text): (T, String)| {
        let at = x;
        x += columns_of(&text) + gap;
        (x <= end + gap).then_some(TabAt { item, text, x: at })
    };
    items.into_iter().skip(first).map_while(place).collect()
}

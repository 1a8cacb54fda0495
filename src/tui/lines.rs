//! Text and listings as styled lines of a given width, ready to be counted or drawn.

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::{
    listing::{self, Kind, Listing, Shown, Table},
    theme::{QUIET, STRONG, Theme},
};
use crate::report::render::text::{GAP, bar, padded, width};

pub fn paragraph(
    text: &str,
    width: u16,
    style: Style,
) -> impl Iterator<Item = Line<'static>> + use<> {
    listing::wrapped(text, width.into())
        .into_iter()
        .map(move |line| Span::styled(line, style).into())
}

/// Several texts as one paragraph, for where lines are scarce.
pub fn flowed(texts: impl IntoIterator<Item = (String, Style)>, room: u16) -> Vec<Line<'static>> {
    let mut lines = Vec::<Line>::new();
    for (text, style) in texts {
        for word in listing::glued(&text).split(' ').take(400) {
            let word = &word.replace(listing::GLUE, " ");
            match lines
                .last_mut()
                .filter(|line| line.width() + 1 + width(word) <= room.into())
            {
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
fn row(
    table: &Table,
    cells: Option<&[Shown]>,
    room: usize,
    skipped: usize,
    theme: Theme,
) -> Line<'static> {
    let mut spans = Vec::new();
    let mut used = 0;
    let skipped = skipped.min(table.columns.len().saturating_sub(2));
    for (index, columns) in table
        .fitted(room)
        .into_iter()
        .enumerate()
        .filter(|&(index, columns)| columns > 0 && (index == 0 || index > skipped))
    {
        let column = &table.columns[index];
        // Part of a number would be another number.
        let columns = if column.kind == Kind::Text {
            columns.min(room.saturating_sub(used).max(8))
        } else {
            columns
        };
        if used + columns > room && index > 0 {
            spans.pop();
            spans.push(Span::styled(
                format!("{:>1$}", "›", (room + GAP).saturating_sub(used)),
                theme.accent(),
            ));
            break;
        }
        let text = |text: &str, style| {
            vec![Span::styled(
                padded(text, columns, column.kind == Kind::Number),
                style,
            )]
        };
        spans.extend(match cells.map(|cells| cells.get(index)) {
            None => text(&column.header, QUIET),
            Some(None) => text("", QUIET),
            Some(Some(Shown::Text(tone, shown))) => text(shown, theme.tone(*tone)),
            Some(Some(Shown::Bar(share))) => filled_bar(*share, columns, theme.series(0)),
            Some(Some(Shown::Gauge(share))) => filled_bar(*share, columns, theme.fullness(*share)),
        });
        used += columns + GAP;
        spans.push(Span::raw(
            " ".repeat(GAP.min((room + GAP).saturating_sub(used))),
        ));
    }
    spans.into()
}

pub fn styled(line: &listing::Line, room: u16, skipped: usize, theme: Theme) -> Line<'static> {
    match line {
        listing::Line::Blank => Line::default(),
        listing::Line::Heading(heading) => Span::styled(heading.to_string(), STRONG).into(),
        listing::Line::Text(tone, text) => Span::styled(text.clone(), theme.tone(*tone)).into(),
        listing::Line::Header(table) => row(table, None, room.into(), skipped, theme),
        listing::Line::Row(table, index) => row(
            table,
            Some(&table.rows[*index]),
            room.into(),
            skipped,
            theme,
        ),
    }
}

/// For a listing that is short enough to style whole.
pub fn lines_of(listing: &Listing, room: u16, theme: Theme) -> Vec<Line<'static>> {
    listing
        .lines(room.into())
        .iter()
        .map(|line| styled(line, room, 0, theme))
        .collect()
}

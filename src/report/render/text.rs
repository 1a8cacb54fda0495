//! Plain text with aligned columns, and the measuring that the editor shares.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::{
    model::printable,
    report::{Block, Cell, Table},
};

pub const GAP: usize = 2;
pub const BAR_WIDTH: usize = 10;
const LINE_WIDTH: usize = 100;

/// Columns on screen, counted by grapheme as a terminal buffer does.
pub fn width(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.graphemes(true).map(UnicodeWidthStr::width).sum()
    }
}

/// `text` in at most `most` columns, with an ellipsis where it is cut.
pub fn truncated(text: &str, most: usize) -> String {
    if width(text) <= most {
        return text.into();
    }
    let mut used = 1;
    let kept = text.graphemes(true).take_while(|grapheme| {
        used += grapheme.width();
        used <= most
    });
    kept.chain((most > 0).then_some("…")).collect()
}

/// `text` in exactly `columns` columns.
pub fn padded(text: &str, columns: usize, right_aligned: bool) -> String {
    let text = truncated(text, columns);
    let padding = " ".repeat(columns - width(&text));
    if right_aligned {
        padding + &text
    } else {
        text + &padding
    }
}

/// A bar of `columns` cells, filled to `share` in eighths of a cell. Anything outside 0..=1 is
/// clamped.
pub fn bar(share: f64, columns: usize) -> String {
    let eighths =
        (if share > 0.0 { share.min(1.0) } else { 0.0 } * 8.0 * columns as f64).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

pub fn column_widths(table: &Table) -> Vec<usize> {
    let of = |cell: &Cell| {
        if cell.bar().is_some() {
            BAR_WIDTH
        } else {
            width(&cell.shown())
        }
    };
    let widest = |column: usize| {
        table
            .rows
            .iter()
            .filter_map(|row| row.get(column))
            .map(of)
            .fold(width(&table.headers[column]), usize::max)
    };
    (0..table.headers.len()).map(widest).collect()
}

fn table_lines(table: &Table) -> Vec<String> {
    let widths: Vec<_> = column_widths(table);
    let numeric: Vec<_> = (0..table.headers.len())
        .map(|column| table.is_numeric(column))
        .collect();
    let line = |cells: Vec<String>| {
        let cells: Vec<_> = cells
            .iter()
            .enumerate()
            .map(|(column, text)| padded(text, widths[column], numeric[column]))
            .collect();
        cells.join(&" ".repeat(GAP)).trim_end().to_owned()
    };
    let shown = |cell: &Cell| {
        if let Some(share) = cell.bar() {
            bar(share, BAR_WIDTH)
        } else {
            cell.shown()
        }
    };
    let header = line(
        table
            .headers
            .iter()
            .map(|header| printable(header).into())
            .collect(),
    );
    [header]
        .into_iter()
        .chain(
            table
                .rows
                .iter()
                .map(|row| line(row.iter().map(shown).collect())),
        )
        .collect()
}

pub fn render(blocks: &[Block]) -> String {
    let mut text = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let lines = match block {
            Block::Heading(heading) => vec![printable(heading).into()],
            Block::Note(note) => textwrap::wrap(&printable(&note.text), LINE_WIDTH)
                .into_iter()
                .map(Into::into)
                .collect(),
            Block::Table(table) => table_lines(table),
            Block::Folded(label, _) => {
                vec![format!("{}: see the JSON or the report.", printable(label))]
            }
            Block::Plot(_) | Block::PageBreak => continue,
        };
        let runs_on = index == 0
            || matches!(
                (&blocks[index - 1], block),
                (Block::Note(_) | Block::Heading(_), Block::Note(_))
            );
        text += if runs_on { "" } else { "\n" };
        for line in lines {
            text += &(line + "\n");
        }
    }
    text
}

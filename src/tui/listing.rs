//! Report blocks with their text formatted and measured, off the UI thread, so that drawing touches
//! only visible rows.

use crate::{
    model::printable,
    report::{Block, Cell, Note, Tone, render::text},
};

#[derive(Clone, Debug, Default)]
pub struct Listing(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Heading(String),
    Note(Note),
    Table(Table),
}

#[derive(Clone, Debug)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Shown>>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub header: String,
    pub width: usize,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Number,
    Bar,
}

/// What a table's cell holds on screen.
#[derive(Clone, Debug)]
pub enum Shown {
    Text(Tone, String),
    Bar(f64),
    Gauge(f64),
}

/// One line on screen.
#[derive(Clone, Debug)]
pub enum Line<'a> {
    Blank,
    Heading(&'a str),
    Text(Tone, String),
    Header(&'a Table),
    Row(&'a Table, usize),
}

impl Listing {
    pub fn new(blocks: impl IntoIterator<Item = Block>) -> Self {
        let part = |block| match block {
            Block::Heading(heading) => Some(Part::Heading(printable(&heading).into())),
            Block::Note(note) => Some(Part::Note(note)),
            Block::Table(table) if table.rows.is_empty() => None,
            Block::Table(table) | Block::Folded(_, table) => Some(Part::Table(Table::new(&table))),
            Block::Plot(_) | Block::PageBreak => None,
        };
        Self(blocks.into_iter().filter_map(part).collect())
    }

    pub fn of_note(note: Note) -> Self {
        Self::new([Block::Note(note)])
    }

    pub fn most_columns(&self) -> usize {
        self.0
            .iter()
            .map(|part| {
                if let Part::Table(table) = part {
                    table.columns.len()
                } else {
                    0
                }
            })
            .max()
            .unwrap_or(0)
    }

    pub fn lines(&self, width: usize) -> Vec<Line<'_>> {
        let mut lines = Vec::new();
        for (index, part) in self.0.iter().enumerate() {
            let runs_on = index == 0
                || matches!(
                    (&self.0[index - 1], part),
                    (Part::Note(_), Part::Note(_)) | (Part::Heading(_), _)
                );
            if !runs_on {
                lines.push(Line::Blank);
            }
            match part {
                Part::Heading(heading) => lines.push(Line::Heading(heading)),
                Part::Note(note) => lines.extend(
                    wrapped(&note.text, width)
                        .into_iter()
                        .map(|line| Line::Text(note.tone, line)),
                ),
                Part::Table(table) => {
                    if table.columns.iter().any(|column| !column.header.is_empty()) {
                        lines.push(Line::Header(table));
                    }
                    lines.extend((0..table.rows.len()).map(|row| Line::Row(table, row)));
                }
            }
        }
        lines
    }
}

/// Stands for a space at which no line may end.
pub const GLUE: char = '\u{202f}';

/// `text` with each number glued to its unit.
pub fn glued(text: &str) -> String {
    let mut glued = String::with_capacity(text.len());
    for (at, word) in text.split(' ').enumerate() {
        let unit = word.trim_end_matches(['.', ',', ';', ':', ')']);
        let is_unit = ["ns", "µs", "ms", "s", "min", "h", "×"].contains(&unit)
            && glued.ends_with(|c: char| c.is_ascii_digit());
        glued.extend((at > 0).then_some(if is_unit { GLUE } else { ' ' }));
        glued += word;
    }
    glued
}

/// Only the start of a very long text is wrapped, since only that can be seen.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let start: String = text.chars().take(4_000).collect();
    let options = textwrap::Options::new(width.max(1))
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit)
        .word_separator(textwrap::WordSeparator::AsciiSpace);
    textwrap::wrap(
        &glued(&printable(&start)),
        options.word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
    .into_iter()
    .map(|line| line.replace(GLUE, " "))
    .collect()
}

impl Table {
    fn new(table: &crate::report::Table) -> Self {
        let column = |(index, width): (usize, usize)| {
            let kind = if table.has_bars(index) {
                Kind::Bar
            } else if table.is_numeric(index) {
                Kind::Number
            } else {
                Kind::Text
            };
            Column {
                header: printable(&table.headers[index]).into(),
                width,
                kind,
            }
        };
        let shown = |cell: &Cell| match cell {
            Cell::Bar(share) => Shown::Bar(*share),
            Cell::Gauge(share) => Shown::Gauge(*share),
            Cell::Drawn(tone, _) | Cell::Marked(tone, _) => Shown::Text(*tone, cell.shown()),
            _ => Shown::Text(Tone::Plain, cell.shown()),
        };
        Self {
            columns: text::column_widths(table)
                .into_iter()
                .enumerate()
                .map(column)
                .collect(),
            rows: table
                .rows
                .iter()
                .map(|row| row.iter().map(shown).collect())
                .collect(),
        }
    }

    /// Each column's width within `room`. Long text is cut first, then bars; numbers never are.
    pub fn fitted(&self, room: usize) -> Vec<usize> {
        let mut widths: Vec<_> = self.columns.iter().map(|column| column.width).collect();
        for (kind, least) in [
            (Kind::Text, 24),
            (Kind::Bar, 5),
            (Kind::Text, 18),
            (Kind::Bar, 0),
            (Kind::Text, 14),
        ] {
            let excess = widths
                .iter()
                .map(|&width| width + text::GAP * usize::from(width > 0))
                .sum::<usize>()
                .saturating_sub(room + text::GAP);
            for _ in 0..excess {
                let shrinkable = (0..widths.len())
                    .filter(|&at| self.columns[at].kind == kind && widths[at] > least);
                let Some(widest) = shrinkable.max_by_key(|&at| widths[at]) else {
                    break;
                };
                widths[widest] -= 1;
            }
        }
        widths
    }
}

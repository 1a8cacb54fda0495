//! Text tables: finds the separator and the header, then reads the rows.

mod column;
mod layout;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{
    MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Moment, Remark, Table, Text,
    cell::{self, Cell, Mark},
    unknown_output, words,
};
use crate::formats::{Position, ReadError, text::prefix};
use column::{Builder, decimal_commas};
use layout::{Layout, Separator, for_records};

/// A longer one is no name, and would only take memory.
const LONGEST_LABEL: usize = 100;
/// More different ones are ids or notes, and would take more memory than the figures.
const MOST_LABELS: usize = 100_000;
const SUMMARY_LABELS: [&str; 16] = [
    "total",
    "totals",
    "sum",
    "subtotal",
    "grand",
    "average",
    "avg",
    "mean",
    "summary",
    "overall",
    "aggregated",
    "gesamt",
    "summe",
    "max",
    "min",
    "median",
];

pub(super) fn read(text: &str) -> Result<Table, ReadError> {
    check_lines(text)?;
    let separators = [b'\t', b';', b'|', b',']
        .into_iter()
        .filter(|byte| start(text).as_bytes().contains(byte))
        .map(Separator::Byte)
        .chain([Separator::Gaps, Separator::Spaces]);
    let layout = separators
        .rev()
        .filter_map(|separator| Layout::with(start(text), separator))
        .max_by_key(|layout| (layout.is_markdown(), layout.score));
    let Some(Layout {
        separator,
        headers,
        header_line,
        is_doubtful,
        ..
    }) = layout
    else {
        return Err(unknown_output());
    };
    if headers.len() > MOST_COLUMNS {
        return Err(ReadError::new(format!(
            "the table has more than {MOST_COLUMNS} columns, which is the limit; remove some"
        )));
    }
    // The bar that opens a row of Markdown has no column before it.
    let first = usize::from(separator != Separator::Byte(b'|') || !headers[0].is_empty());
    let builder = |(index, header): (usize, &String)| Builder::new(header, index + first);
    let mut rows = Rows {
        builders: headers.iter().enumerate().map(builder).collect(),
        headers: &headers,
        table: Table {
            is_doubtful,
            ..Table::default()
        },
        ..Rows::default()
    };
    let mut failure = None;
    let unclosed = for_records(text, separator, |line, fields| {
        failure = if line > header_line {
            rows.add(line, fields).err()
        } else {
            None
        };
        failure.is_none()
    });
    let failure = failure.or(unclosed.map(long_row));
    // Semicolons separate where the comma is the decimal mark.
    failure.map_or_else(
        || Ok(rows.finish((separator == Separator::Byte(b';')).then_some(true))),
        |error| Err(if is_doubtful { unknown_output() } else { error }),
    )
}

/// A row has at most so many bytes, since its cells take many times that while it is split.
const LONGEST_ROW: usize = 1 << 20;

pub fn check_lines(text: &str) -> Result<(), ReadError> {
    match text.split('\n').position(|line| line.len() >= LONGEST_ROW) {
        Some(at) => Err(long_row(at + 1)),
        None => Ok(()),
    }
}

fn long_row(line: usize) -> ReadError {
    ReadError::on_line(
        line,
        "this line, or a quoted text that starts in it, is over 1 MB long, and so no row of a table; check that it is the right file",
    )
}

/// Enough to find the layout in.
fn start(text: &str) -> &str {
    prefix(text, 4 * LONGEST_ROW)
}

/// A table that is still being read.
#[derive(Default)]
struct Rows<'a> {
    headers: &'a [String],
    builders: Vec<Builder>,
    table: Table,
    /// The columns of the times and the labels, once the first row has shown them.
    special: Option<(Option<usize>, Option<usize>)>,
    fields: Vec<String>,
    labels: FxHashSet<Arc<str>>,
    count: usize,
    summaries: usize,
    repeated_headers: usize,
    /// The lines of comments and other text among the rows, and the first of those.
    asides: usize,
    first_aside: Option<usize>,
}

impl Rows<'_> {
    fn add(
        &mut self,
        line: usize,
        fields: &mut dyn Iterator<Item = &str>,
    ) -> Result<(), ReadError> {
        let at_line = |message: String| {
            Err(ReadError {
                position: Some(Position { line, column: 1 }),
                ..ReadError::new(message)
            })
        };
        self.fields.resize(self.headers.len(), String::new());
        for field in &mut self.fields {
            field.clear();
            field.push_str(fields.next().unwrap_or_default());
        }
        let cells: Vec<_> = self.fields.iter().map(|field| cell::read(field)).collect();
        let label = cells
            .iter()
            .position(|cell| *cell != Cell::Empty)
            .filter(|&first| cells[first] == Cell::Text)
            .map(|first| cell::trimmed(&self.fields[first]));
        let repeats_header = label.is_some()
            && self
                .fields
                .iter()
                .zip(self.headers)
                .all(|(field, header)| cell::trimmed(field) == header);
        if repeats_header {
            self.repeated_headers += 1;
            return Ok(());
        }
        let has_numbers = cells.iter().any(|cell| matches!(cell, Cell::Number { .. }));
        // `#1 Login` is a label, but `#1,100` and `# too slow` are comments.
        let is_comment = label
            .and_then(|label| label.strip_prefix('#'))
            .is_some_and(|rest| {
                !rest.starts_with(|c: char| c.is_ascii_digit()) || cell::read(rest) != Cell::Text
            });
        if !has_numbers || is_comment {
            self.asides += usize::from(label.is_some());
            self.first_aside = self.first_aside.or(label.map(|_| line));
            return Ok(());
        }
        if label.is_some_and(is_summary) {
            self.summaries += 1;
            return Ok(());
        }
        if fields.map(cell::trimmed).any(|extra| !extra.is_empty()) {
            return at_line(format!(
                "this row has more cells than the {} in the header; if commas are decimal marks \
                 here, put those numbers in quotes",
                self.headers.len()
            ));
        }
        self.count += 1;
        if self.count > MOST_ROWS || self.count * self.headers.len() > MOST_CELLS {
            return at_line(format!(
                "the table has more than {MOST_ROWS} rows or {MOST_CELLS} cells, which is the limit; keep fewer rows \
                 or columns"
            ));
        }
        let (time, label) = *self.special.get_or_insert_with(|| {
            let named_time = |index: usize| {
                words(&self.headers[index]).iter().any(|word| {
                    word.starts_with("time")
                        || ["ts", "epoch", "start", "end"].contains(&word.as_str())
                })
            };
            let is_text =
                |index: usize| cells[index] == Cell::Text && !self.builders[index].holds_lengths;
            let time = (0..cells.len()).find(|&index| {
                (is_text(index) || named_time(index))
                    && Moment::parse(&self.fields[index]).is_some()
            });
            (
                time,
                (0..cells.len()).find(|&index| is_text(index) && Some(index) != time),
            )
        });
        if let Some(index) = time {
            let time = Moment::parse(&self.fields[index]).unwrap_or(Moment::UNKNOWN);
            let earlier = self.table.times.last().copied().unwrap_or(time);
            self.table.times.push(time.after(earlier));
            self.table.lines.push(line as u32);
        }
        if let Some(index) = label.filter(|_| self.labels.len() <= MOST_LABELS) {
            let text = cell::trimmed(&self.fields[index]);
            let text: String = text.chars().take(LONGEST_LABEL).collect();
            // Merged cells are saved with their text in the first row only.
            let above = self.table.labels.last().filter(|_| text.is_empty());
            let known = above.or(self.labels.get(text.as_str())).cloned();
            let label = known.unwrap_or_else(|| {
                let new = Arc::<str>::from(text);
                self.labels.insert(new.clone());
                new
            });
            self.table.labels.push(label);
        }
        for (index, (builder, cell)) in self
            .builders
            .iter_mut()
            .zip(cells)
            .enumerate()
            .filter(|(index, _)| Some(*index) != time)
        {
            builder.push(line, &self.fields[index], cell);
        }
        Ok(())
    }

    fn finish(mut self, usual_mark: Option<bool>) -> Table {
        let marks = std::array::from_fn(|mark| {
            self.builders
                .iter()
                .map(|builder| builder.marks[mark])
                .sum()
        });
        let points_only =
            marks[Mark::AmbiguousComma as usize] == 0 && marks[Mark::AmbiguousPoint as usize] > 0;
        let assumed = if points_only { None } else { usual_mark };
        let file_uses_commas = decimal_commas(&marks).or(assumed);
        if self.labels.len() > MOST_LABELS {
            self.table.labels = Vec::new();
        }
        let remarks = &mut self.table.remarks;
        remarks.extend(self.builders.iter().filter_map(Builder::warning_of_figures));
        let time = self.special.and_then(|(time, _)| time);
        self.table.time_header = time
            .map(|at| self.builders[at].column.header.clone())
            .unwrap_or_default();
        let (numeric, others): (Vec<_>, Vec<_>) =
            self.builders.into_iter().partition(Builder::is_numeric);
        let texts = others.into_iter().filter(|builder| builder.texts > 0);
        self.table.texts = texts
            .map(|builder| Text {
                is_warned_of: builder.warning_of_figures().is_some(),
                header: builder.column.header,
                words: builder.words,
            })
            .collect();
        self.table.columns = numeric
            .into_iter()
            .map(|builder| builder.finish(file_uses_commas, remarks))
            .collect();
        if points_only && usual_mark.is_some() && file_uses_commas.is_none() {
            remarks.push(Remark::warning(
                "Numbers such as 1.000 are read with a decimal point. If it marks thousands, remove it.",
            ));
        }
        if self.summaries > 0 {
            remarks.push(Remark::note(format!(
                "Total or average rows left out: {}.",
                self.summaries
            )));
        }
        if let Some(first) = self.first_aside {
            remarks.push(Remark::note(format!(
                "Comments and rows without numbers left out: {}, the first on line {first}.",
                self.asides
            )));
        }
        if self.repeated_headers > 0 {
            remarks.push(Remark::note(
                "The header repeats, and the rows under all of them are taken as one table.",
            ));
        }
        self.table
    }
}

/// `Total` and `Grand total:` are, and `Summary page` is not.
fn is_summary(label: &str) -> bool {
    let mut words = label
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty());
    let is_usual = |word: &str| {
        SUMMARY_LABELS
            .iter()
            .any(|usual| word.eq_ignore_ascii_case(usual))
    };
    words.next().is_some_and(is_usual)
        && words.all(|word| is_usual(word) || ["all", "of", "n"].contains(&word))
}

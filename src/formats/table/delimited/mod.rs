//! Text tables: finds the separator and the header, then reads the rows.

mod column;
mod layout;

use super::{
    Column, MOST_CELLS, MOST_COLUMNS, Moment, Table,
    cell::{self, Cell, Mark},
    words,
};
use crate::{
    formats::{Position, ReadError},
    model::{Dimension, printable},
};
use column::{Builder, decimal_commas};
use layout::{Layout, Separator, for_records};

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
    let separators = [b'\t', b';', b'|', b',']
        .map(Separator::Byte)
        .into_iter()
        .chain([Separator::Gaps, Separator::Spaces]);
    let layout = separators
        .rev()
        .filter_map(|separator| Layout::with(text, separator))
        .max_by_key(|layout| layout.score);
    let Some(Layout {
        separator,
        headers,
        header_line,
        ..
    }) = layout
    else {
        return Err(ReadError::new(
            "found no table here; it needs a header line such as `users,throughput` with rows of \
             numbers under it",
        ));
    };
    if headers.len() > MOST_COLUMNS {
        return Err(ReadError::new(format!(
            "the table has more than {MOST_COLUMNS} columns, which is the limit; remove some"
        )));
    }
    let has = |wanted: &str| headers.iter().any(|header| words(header) == [wanted]);
    let is_aggregate = has("label") && has("samples") && has("average") && has("throughput");
    let builder = |(index, header): (usize, &String)| {
        let in_milliseconds = is_aggregate && words(header) == ["average"];
        let header_unit = if in_milliseconds {
            Some((Dimension::Time, 1e-3))
        } else {
            cell::unit_in_header(header)
        };
        let header = if header.is_empty() {
            format!("column {}", index + 1)
        } else {
            printable(header.trim_start_matches("# ")).replace('\n', " ")
        };
        Builder {
            column: Column {
                header,
                unit: header_unit.map(|unit| unit.0),
                ..Column::default()
            },
            header_unit,
            ..Builder::default()
        }
    };
    let mut rows = Rows {
        builders: headers.iter().enumerate().map(builder).collect(),
        headers: &headers,
        table: Table {
            is_aggregate,
            ..Table::default()
        },
        ..Rows::default()
    };
    let mut failure = None;
    for_records(text, separator, |line, fields| {
        failure = if line > header_line {
            rows.add(line, fields).err()
        } else {
            None
        };
        failure.is_none()
    });
    // Semicolons separate where the comma is the decimal mark.
    failure.map_or_else(
        || Ok(rows.finish((separator == Separator::Byte(b';')).then_some(true))),
        Err,
    )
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
    count: usize,
    summaries: usize,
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
        let is_summary = |label: &str| {
            let first_word = label
                .split(|c: char| !c.is_alphabetic())
                .next()
                .unwrap_or_default();
            label.len() < first_word.len() + 8
                && SUMMARY_LABELS
                    .iter()
                    .any(|word| first_word.eq_ignore_ascii_case(word))
        };
        let repeats_header = label.is_some()
            && self
                .fields
                .iter()
                .zip(self.headers)
                .all(|(field, header)| cell::trimmed(field) == header);
        if !cells.iter().any(|cell| matches!(cell, Cell::Number { .. }))
            || repeats_header
            || label.is_some_and(|label| label.starts_with('#'))
        {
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
        if self.count * self.headers.len() > MOST_CELLS {
            return at_line(format!(
                "the table has more than {MOST_CELLS} cells, which is the limit; keep fewer rows \
                 or columns"
            ));
        }
        let (time, label) = *self.special.get_or_insert_with(|| {
            let named_time = |index: usize| {
                words(&self.headers[index])
                    .iter()
                    .any(|word| word.starts_with("time") || word == "ts" || word == "epoch")
            };
            let time = (0..cells.len()).find(|&index| {
                (cells[index] == Cell::Text || named_time(index))
                    && cell::moment(&self.fields[index]).is_some()
            });
            (
                time,
                (0..cells.len()).find(|&index| cells[index] == Cell::Text && Some(index) != time),
            )
        });
        if let Some(index) = time {
            self.table
                .times
                .push(cell::moment(&self.fields[index]).unwrap_or(Moment {
                    day: None,
                    second: f64::NAN,
                }));
        }
        self.table
            .labels
            .extend(label.map(|index| cell::trimmed(&self.fields[index]).into()));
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
        let numeric = self
            .builders
            .into_iter()
            .filter(|builder| builder.numbers > 0);
        self.table.columns = numeric
            .map(|builder| builder.finish(file_uses_commas))
            .collect();
        if self.summaries > 0 {
            self.table.notes.push(format!(
                "Total or average rows left out: {}.",
                self.summaries
            ));
        }
        if self.table.is_aggregate && !self.table.times.is_empty() {
            rates_from_counts(&mut self.table);
        }
        self.table
    }
}

/// In an aggregate report whose labels are times, JMeter's throughput covers only the moments
/// between a row's first and last request. The true rate is the row's requests over the time
/// between rows.
fn rates_from_counts(table: &mut Table) {
    let mut seconds: Vec<_> = table
        .times
        .iter()
        .map(|time| time.second)
        .filter(|second| second.is_finite())
        .collect();
    seconds.sort_by(f64::total_cmp);
    let spacing = seconds
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|&gap| gap > 0.0)
        .reduce(f64::min);
    let column = |name: &str| {
        table
            .columns
            .iter()
            .position(|column| words(&column.header) == [name])
    };
    if let (Some(spacing), Some(counts), Some(rates)) =
        (spacing, column("samples"), column("throughput"))
    {
        table.columns[rates].values = table.columns[counts]
            .values
            .iter()
            .map(|count| count / spacing)
            .collect();
        table.notes.push(format!(
            "The labels are times, so each row's throughput is its samples over {spacing} s."
        ));
    }
}

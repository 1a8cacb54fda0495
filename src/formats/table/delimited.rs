//! Text tables: finds the separator and the header, then reads the rows.

use super::{
    Column, MOST_CELLS, MOST_COLUMNS, Moment, Table,
    cell::{self, Cell, Mark},
    words,
};
use crate::{
    formats::{Position, ReadError},
    model::{Dimension, printable},
};

/// Lines looked at to find the layout.
const SAMPLE: usize = 80;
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

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Byte(u8),
    /// Runs of two or more spaces, which lets headers and cells hold single ones.
    Gaps,
    Spaces,
}

/// The line under the header of a Markdown table or a database's output.
fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+:| ".contains(&byte))
        && (line.contains("---") || line.contains("==="))
}

/// Calls `visit` with each record's line number and fields, until it returns false.
fn for_records(
    text: &str,
    separator: Separator,
    mut visit: impl FnMut(usize, &mut dyn Iterator<Item = &str>) -> bool,
) {
    let Separator::Byte(delimiter) = separator else {
        let _ = text
            .lines()
            .zip(1..)
            .filter(|(line, _)| !is_rule(line))
            .all(|(line, number)| match separator {
                Separator::Gaps => visit(
                    number,
                    &mut line.split("  ").filter(|field| !field.trim().is_empty()),
                ),
                _ => visit(number, &mut line.split_ascii_whitespace()),
            });
        return;
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).unwrap_or(false) {
        if is_rule(record.as_slice()) {
            continue;
        }
        // The position is that of any blank lines before the record.
        let blank = |at: &csv::Position| {
            text.as_bytes()[at.byte() as usize..]
                .iter()
                .take_while(|b| matches!(b, b'\n' | b'\r'))
                .filter(|b| **b == b'\n')
                .count()
        };
        if !visit(
            record
                .position()
                .map_or(0, |at| at.line() as usize + blank(at)),
            &mut record.iter(),
        ) {
            break;
        }
    }
}

struct Layout {
    separator: Separator,
    headers: Vec<String>,
    /// Rows come after this line.
    header_line: usize,
    /// Sampled rows that have numbers and fit the header.
    score: usize,
}

impl Layout {
    fn with(text: &str, separator: Separator) -> Option<Self> {
        let mut records = Vec::new();
        for_records(text, separator, |line, fields| {
            let mut fields: Vec<_> = fields
                .take(MOST_COLUMNS + 1)
                .map(|field| cell::trimmed(field).to_owned())
                .collect();
            fields.truncate(
                fields
                    .iter()
                    .rposition(|field| !field.is_empty())
                    .map_or(0, |last| last + 1),
            );
            if !fields.is_empty() {
                records.push((line, fields));
            }
            records.len() < SAMPLE
        });
        let count = |fields: &[String], test: fn(Cell) -> bool| {
            fields
                .iter()
                .filter(|field| test(cell::read(field)))
                .count()
        };
        let numbers = |fields: &[String]| count(fields, |cell| matches!(cell, Cell::Number { .. }));
        let is_header = |fields: &[String]| {
            count(fields, |cell| cell == Cell::Text) >= 2 && 2 * numbers(fields) < fields.len()
        };
        let rate = |at: usize| {
            let headers = &records[at].1;
            let rows = &records[at + 1..];
            let fits = |fields: &[String]| {
                numbers(fields) > 0 && fields.len() <= headers.len() && fields.len() > 1
            };
            let points = |fields: &[String]| {
                if fits(fields) {
                    2 * numbers(fields) + if fields.len() == headers.len() { 4 } else { 0 }
                } else {
                    0
                }
            };
            // A title has fewer fields than the rows, or the header right under it.
            let next_is_row = rows
                .iter()
                .find(|(_, fields)| numbers(fields) > 0 || is_header(fields))
                .is_some_and(|(_, fields)| fits(fields));
            (is_header(headers) && next_is_row)
                .then(|| rows.iter().map(|(_, fields)| points(fields)).sum::<usize>())
        };
        let best = (0..records.len().min(SAMPLE / 2))
            .rev()
            .filter_map(|at| Some((rate(at)?, at)))
            .max_by_key(|(score, _)| *score);
        let (line, first) = records.first()?;
        if numbers(first) == first.len() && first.len() > 1 {
            return Some(Self {
                separator,
                headers: vec![String::new(); first.len()],
                header_line: line - 1,
                score: 1,
            });
        }
        best.map(|(score, at)| Self {
            separator,
            headers: records[at].1.clone(),
            header_line: records[at].0,
            score,
        })
    }
}

#[derive(Default)]
struct Builder {
    column: Column,
    header_unit: Option<(Dimension, f64)>,
    /// How often each `Mark` was seen.
    marks: [usize; 5],
    /// Rows with an ambiguous point, and with an ambiguous comma.
    ambiguous: [Vec<u32>; 2],
    numbers: usize,
    /// The first of each kind of cell that may turn out to be a problem, with its line.
    first_ambiguous_comma: Option<(usize, String)>,
    first_text: Option<(usize, String)>,
    first_bare: Option<(usize, String)>,
    last_unit: (String, Option<(Dimension, f64)>),
}

impl Builder {
    fn push(&mut self, line: usize, text: &str, cell: Cell) {
        let place = || Some((line, cell::trimmed(text).chars().take(40).collect()));
        let Cell::Number { value, mark, unit } = cell else {
            if cell == Cell::Text && self.first_text.is_none() {
                self.first_text = place();
            }
            return self.column.values.push(f64::NAN);
        };
        if self.last_unit.0 != unit {
            self.last_unit = (unit.into(), cell::unit_of(unit));
        }
        let own = self.last_unit.1;
        let outer = self.header_unit.map_or(1.0, |(_, scale)| scale);
        let scale = match own {
            Some((Dimension::Ratio, multiple)) => multiple * outer,
            Some((dimension, scale)) => {
                if self
                    .column
                    .unit
                    .replace(dimension)
                    .is_some_and(|earlier| earlier != dimension)
                {
                    self.complain(
                        line,
                        format!(
                            "`{text}` is a different kind of quantity from the rest; use one kind"
                        ),
                    );
                }
                scale
            }
            None => outer,
        };
        if own.is_none() && value != 0.0 && self.first_bare.is_none() {
            self.first_bare = place();
        }
        if !(0.0..=1e24).contains(&value) {
            self.complain(
                line,
                format!("`{text}` is negative or too large; correct it, or leave the cell empty"),
            );
        }
        match mark {
            Mark::AmbiguousPoint => self.ambiguous[0].push(self.column.values.len() as u32),
            Mark::AmbiguousComma => {
                self.ambiguous[1].push(self.column.values.len() as u32);
                self.first_ambiguous_comma = self.first_ambiguous_comma.take().or_else(place);
            }
            _ => {}
        }
        self.marks[mark as usize] += 1;
        self.numbers += 1;
        self.column.values.push(value * scale);
    }

    fn complain(&mut self, line: usize, message: String) {
        let message = format!(
            "in the column `{}`, {}",
            self.column.header,
            printable(&message)
        );
        self.column.problem.get_or_insert(ReadError {
            position: Some(Position { line, column: 1 }),
            ..ReadError::new(message)
        });
    }

    /// `file_uses_commas` is whether the file's other columns show decimal commas, if they show
    /// anything.
    fn finish(mut self, file_uses_commas: Option<bool>) -> Column {
        let uses_commas = decimal_commas(&self.marks).or(file_uses_commas);
        // Whole numbers beside `1,234` suggest thousands, but only the file can say.
        if let Some((line, text)) = self.first_ambiguous_comma.take()
            && uses_commas.is_none()
        {
            let decimal = text.replace(',', ".");
            let whole = text.replace(',', "");
            self.complain(
                line,
                format!("`{text}` could mean {decimal} or {whole}; write it as one of those"),
            );
        }
        for &row in &self.ambiguous[usize::from(uses_commas != Some(true))] {
            self.column.values[row as usize] *= 1e3;
        }
        if let Some((line, text)) = self.first_text.take() {
            self.complain(
                line,
                format!("`{text}` is not a number; correct it, or leave the cell empty"),
            );
        }
        if let Some((line, text)) = self.first_bare.take()
            && self.header_unit.is_none()
            && self.column.unit.is_some()
        {
            self.complain(
                line,
                format!("`{text}` has no unit though other cells do; add its unit"),
            );
        }
        self.column
    }
}

fn decimal_commas(marks: &[usize; 5]) -> Option<bool> {
    let points = marks[Mark::DecimalPoint as usize];
    let commas = marks[Mark::DecimalComma as usize];
    (points + commas > 0).then_some(commas > points)
}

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

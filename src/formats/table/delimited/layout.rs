//! Finds a text table's separator and header.

use std::io::Read;

use crate::formats::table::{
    MOST_COLUMNS,
    cell::{self, Cell},
};

/// Lines looked at to find the layout.
const SAMPLE: usize = 80;
/// The bytes of one record, with what the reader has buffered beyond it.
const LIMIT: u64 = 2 * super::LONGEST_ROW as u64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Byte(u8),
    /// Runs of two or more spaces, which lets headers and cells hold single ones.
    Gaps,
    Spaces,
}

/// The line under the header of a Markdown table or a database's output.
fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+:| ".contains(&byte))
        && ["--", "==", ":-", "-:"]
            .iter()
            .any(|part| line.contains(part))
}

/// Calls `visit` with each record's line number and fields, until it returns false. Returns the
/// line of a record that is too long, at which it stops.
pub(super) fn for_records(
    text: &str,
    separator: Separator,
    mut visit: impl FnMut(usize, &mut dyn Iterator<Item = &str>) -> bool,
) -> Option<usize> {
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
        return None;
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes().take(LIMIT));
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).unwrap_or(false) {
        if reader.get_ref().limit() == 0 {
            return Some(record.position().map_or(1, |at| at.line() as usize));
        }
        reader.get_mut().set_limit(LIMIT);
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
    None
}

/// What a record has, as far as the layout depends on it.
struct Shape {
    fields: usize,
    numbers: usize,
    is_header: bool,
}

/// One guess at the separator and the header, and how well it fits.
pub(super) struct Layout {
    pub separator: Separator,
    pub headers: Vec<String>,
    /// Rows come after this line.
    pub header_line: usize,
    /// Sampled rows that have numbers and fit the header.
    pub score: usize,
    pub is_doubtful: bool,
}

impl Layout {
    /// Its bars leave no doubt, even where spaces would part more numbers.
    pub(super) fn is_markdown(&self) -> bool {
        self.separator == Separator::Byte(b'|') && self.headers[0].is_empty() && self.score > 1
    }

    pub(super) fn with(text: &str, separator: Separator) -> Option<Self> {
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
            let is_percentile =
                |field: &&String| field.ends_with('%') && cell::is_percentile(field);
            let percentiles = fields.iter().filter(is_percentile).count();
            let texts = count(fields, |cell| cell == Cell::Text);
            // Only a header has nothing but percentiles for numbers.
            texts >= 2 && 2 * numbers(fields) < fields.len()
                || texts >= 1 && percentiles >= 2 && percentiles == numbers(fields)
        };
        // Each record is weighed under every possible header, so its cells are read only once.
        let shapes = records.iter().map(|(_, fields)| Shape {
            fields: fields.len(),
            numbers: numbers(fields),
            is_header: is_header(fields),
        });
        let shapes: Vec<_> = shapes.collect();
        let rate = |at: usize| {
            let (header, rows) = (&shapes[at], &shapes[at + 1..]);
            let fits = |row: &&Shape| row.numbers > 0 && (2..=header.fields).contains(&row.fields);
            let points =
                |row: &Shape| 2 * row.numbers + if row.fields == header.fields { 4 } else { 0 };
            // A title has fewer fields than the rows, or the header right under it.
            let next = rows.iter().find(|row| row.numbers > 0 || row.is_header);
            (header.is_header && next.filter(fits).is_some())
                .then(|| rows.iter().filter(fits).map(points).sum::<usize>())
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
                is_doubtful: false,
            });
        }
        best.map(|(score, at)| Self {
            separator,
            headers: records[at].1.clone(),
            header_line: records[at].0,
            score,
            is_doubtful: !is_regular(&records, at, separator),
        })
    }
}

/// Whether the `records` look like a table under the one at `header`, and not like a tool's report
/// or log in which a few lines happen to line up.
fn is_regular(records: &[(usize, Vec<String>)], header: usize, separator: Separator) -> bool {
    /// So many lines with figures may stand around a table, as its title and its notes.
    const ASIDES: usize = 3;
    let is_number = |field: &String| matches!(cell::read(field), Cell::Number { .. });
    let pattern = |fields: &[String]| fields.iter().map(is_number).collect::<Vec<_>>();
    let headers = &records[header].1;
    let rows = records[header + 1..]
        .iter()
        .map(|(_, fields)| pattern(fields));
    let mut rows: Vec<_> = rows
        .filter(|row| row.contains(&true) && (2..=headers.len()).contains(&row.len()))
        .collect();
    let is_row = rows.first() == Some(&pattern(headers));
    let mut has_sentences = false;
    if !matches!(separator, Separator::Byte(_)) {
        has_sentences = records[header + 1..].iter().any(|(_, fields)| {
            fields.len() > headers.len() && !is_number(&fields[0]) && fields.iter().any(is_number)
        });
        let first = rows.first().cloned();
        rows.retain(|row| row.len() == headers.len() && Some(row) == first.as_ref());
    }
    let has_digits = |(_, fields): &&(usize, Vec<String>)| {
        fields
            .iter()
            .any(|field| field.contains(|c: char| c.is_ascii_digit()))
    };
    let is_markdown = separator == Separator::Byte(b'|') && headers[0].is_empty();
    is_markdown
        || !is_row
            && !has_sentences
            && !rows.is_empty()
            && !headers.iter().any(|header| header.ends_with(':'))
            && records.iter().filter(has_digits).count() <= 2 * rows.len() + ASIDES
}

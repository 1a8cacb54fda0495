//! Which of a table's single requests failed, by its columns of statuses and errors.

use std::collections::BTreeSet;

use crate::{
    formats::{
        measured::outcome::{is_error, is_failure, verdict},
        table::{Column, Remark, Table, mentions},
    },
    model::{list, printable},
};

const STATUSES: [&str; 7] = [
    "status",
    "code",
    "success",
    "successful",
    "ok",
    "result",
    "outcome",
];
const ERRORS: [&str; 5] = ["error", "err", "failed", "failure", "exception"];

/// A request has failed if any column says so.
pub struct Verdicts<'a> {
    pub headers: Vec<&'a String>,
    pub failed: Vec<bool>,
    /// Whether a column has statuses of HTTP.
    pub has_http: bool,
    /// The values that were taken for failures.
    signs: BTreeSet<String>,
    /// The statuses that name neither a success nor a failure.
    unknown: BTreeSet<&'a String>,
}

/// How a column of numbers marks a failure, if it is one that does.
fn rule(column: &Column) -> Option<fn(f64) -> bool> {
    Some(match column.largest() {
        // More in one row would be a count of several requests.
        ..=1.0 if column.unit.is_none() && column.mentions(&["errors", "failures"]) => {
            |flag| flag > 0.0
        }
        _ if column.unit.is_some() || !column.mentions(&STATUSES) && !column.mentions(&ERRORS) => {
            return None;
        }
        100.0..600.0 if !column.mentions(&ERRORS) => is_failure,
        _ if column.mentions(&ERRORS) => |code| code > 0.0,
        // Under a mere `status`, the usual value is the success.
        ..=1.0 if column.mentions(&["success", "successful", "ok"]) || column.mean() > 0.5 => {
            |flag| flag != 1.0
        }
        ..100.0 => |code| code > 0.0,
        _ => return None,
    })
}

impl<'a> Verdicts<'a> {
    pub fn of(table: &'a Table) -> Self {
        let mut found = Self {
            headers: Vec::new(),
            failed: vec![false; table.rows()],
            has_http: false,
            signs: BTreeSet::new(),
            unknown: BTreeSet::new(),
        };
        for column in table
            .columns
            .iter()
            .filter(|column| column.number.is_some())
        {
            if let Some(has_failed) = rule(column) {
                found.has_http |= column.largest() >= 200.0;
                let sign = |value: f64| {
                    if value.is_nan() {
                        "no number".into()
                    } else {
                        value.to_string()
                    }
                };
                found.add(&column.header, |row| {
                    Some(column.values[row])
                        .filter(|&value| has_failed(value))
                        .map(sign)
                });
            }
        }
        for text in &table.texts {
            let has_failed: fn(&str) -> bool = if mentions(&text.header, &ERRORS) {
                is_error
            } else if mentions(&text.header, &STATUSES) {
                let names = text.words.names().iter();
                found
                    .unknown
                    .extend(names.filter(|word| verdict(word).is_none()));
                |word| verdict(word) == Some(true)
            } else {
                continue;
            };
            let failure = text.words.passing(has_failed);
            found.add(&text.header, |row| failure(row).map(String::from));
        }
        found
    }

    /// `sign` gives the value of a row that has failed.
    fn add(&mut self, header: &'a String, sign: impl Fn(usize) -> Option<String>) {
        const MOST_TOLD: usize = 100;
        self.headers.push(header);
        for (row, sign) in (0..self.failed.len()).filter_map(|row| Some((row, sign(row)?))) {
            self.failed[row] = true;
            if self.signs.len() < MOST_TOLD {
                self.signs.insert(sign);
            }
        }
    }

    pub fn remarks(&self) -> Vec<Remark> {
        let quoted = |text: &String| format!("`{}`", printable(text));
        let headers = list(self.headers.iter().copied().map(quoted));
        let note = Remark::note(match (self.headers.len(), self.signs.len()) {
            (0, _) => "No column has a status, so every request is taken to have succeeded.".into(),
            (_, 0) => format!("No status in {headers} counts as failed."),
            _ => format!(
                "In {headers}, these count as failed: {}.",
                list(self.signs.iter().map(quoted))
            ),
        });
        let doubt = (!self.unknown.is_empty()).then(|| {
            Remark::warning(format!(
                "These statuses are not known, and count as successes: {}. If one is a failure, write `failed` in its place.",
                list(self.unknown.iter().copied().map(quoted))
            ))
        });
        [note].into_iter().chain(doubt).collect()
    }
}

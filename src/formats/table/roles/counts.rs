//! Counts of requests, and the lengths of the runs that turn them into rates.

use crate::{
    analysis::fit::Role,
    formats::table::{Column, Meaning, Remark, Table, cell, words},
    model::Dimension,
};

/// Throughput words that may as well head a count.
pub(super) const COUNTS: [&str; 5] = ["req", "reqs", "requests", "transactions", "hits"];

impl Column {
    /// Whether its header is a bare `requests` or the like, which may as well be a count as a rate.
    pub(super) fn may_be_a_count(&self) -> bool {
        let is_plain = |word: &String| {
            COUNTS.contains(&word.as_str())
                || ["total", "complete", "completed", "num", "number", "of"]
                    .contains(&word.as_str())
        };
        self.meaning == Meaning::Open
            && self.unit.is_none()
            && words(&self.header).iter().all(is_plain)
    }

    /// Whether it is a time that may as well be a run's as a request's.
    fn may_be_a_length(&self) -> bool {
        let is_plain = |word: &String| {
            [
                "duration", "time", "taken", "test", "tests", "run", "total", "of", "for",
            ]
            .contains(&word.as_str())
                || cell::unit_of(word).is_some()
        };
        let words = words(&self.header);
        // `min` before it is the least, and after it the unit.
        self.meaning == Meaning::Open
            && self.unit == Some(Dimension::Time)
            && words.iter().all(is_plain)
            && words
                .first()
                .is_some_and(|first| cell::unit_of(first).is_none())
    }

    fn is_length_of_runs(&self) -> bool {
        self.unit == Some(Dimension::Time)
            && self.mentions(&["duration"])
            && is_run_length(self)
            && !cell::is_percentile(&self.header)
            && (self.may_be_a_length() || !self.mentions(&["min", "max"]))
    }

    /// Over two rows or more.
    fn is_constant(&self) -> bool {
        self.values.len() > 1 && self.values.iter().all(|&value| value == self.values[0])
    }
}

impl Table {
    /// Where the only throughput is a count beside the length of its run, adds their ratio.
    pub(in crate::formats::table) fn add_rate_of_counts(&mut self) {
        let guesses = self.guesses();
        let sound = || {
            self.columns
                .iter()
                .zip(&guesses)
                .filter(|(column, _)| column.problem.is_none())
        };
        let counts = sound()
            .find(|(column, role)| **role == Some(Role::Throughput) && column.may_be_a_count());
        let Some((counts, _)) = counts else {
            return;
        };
        // No rate or latency is the same at every load, but a test has a fixed length or count.
        let is_length = |column: &Column| {
            column.is_length_of_runs()
                || column.may_be_a_length()
                    && column.mean() >= 1.0
                    && (counts.is_constant() || column.is_constant())
        };
        let is_found = |column: &Column| column.problem.is_none() && is_length(column);
        let Some(at) = self.columns.iter().position(is_found) else {
            return;
        };
        let lengths = &self.columns[at];
        let rates = counts
            .values
            .iter()
            .zip(&lengths.values)
            .map(|(count, length)| {
                Some(count / length)
                    .filter(|rate| rate.is_finite())
                    .unwrap_or(f64::NAN)
            });
        self.remarks.push(Remark::note(format!(
            "The throughput is `{}` over `{}`.",
            counts.header, lengths.header
        )));
        self.columns.push(Column {
            meaning: Meaning::Open,
            sources: vec![counts.header.clone(), lengths.header.clone()],
            ..Column::known("throughput", Role::Throughput, rates.collect())
        });
        if !self.columns[at].is_length_of_runs() {
            self.columns[at].meaning = Meaning::Other;
        }
    }

    /// For each row, the requests of its run and the seconds that this took, where columns say.
    pub fn counts_and_lengths(&self) -> (Option<&[f64]>, Option<&[f64]>) {
        let sound = || {
            self.columns
                .iter()
                .zip(self.guesses())
                .filter(|(column, role)| role.is_none() && column.problem.is_none())
        };
        let is_count = |column: &Column| {
            column.unit.is_none()
                && matches!(
                    &*words(&column.header).concat(),
                    "requests" | "totalrequests"
                )
        };
        let find = |test: &dyn Fn(&Column) -> bool| {
            sound()
                .find(|(column, _)| test(column))
                .map(|(column, _)| &column.values[..])
        };
        (find(&is_count), find(&Column::is_length_of_runs))
    }
}

/// A `duration` of a few whole seconds that recur is how long each test ran.
pub(super) fn is_run_length(column: &Column) -> bool {
    let words = words(&column.header);
    let has = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    if column.meaning != Meaning::Open
        || !has(&["duration", "elapsed"])
        || has(&["avg", "mean", "average", "req", "request"])
    {
        return false;
    }
    let mut values: Vec<_> = column
        .values
        .iter()
        .copied()
        .filter(|value| value.is_finite())
        .take(1_000)
        .collect();
    let rows = values.len();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let are_round = values.iter().all(|value| value % 5.0 == 0.0);
    has(&["test", "run", "total"]) || are_round && 2 * values.len() <= rows
}

//! The columns that hold percentiles of the response time.

use super::{Overrides, Selection, typical};
use crate::{
    analysis::fit::Role,
    formats::table::{Column, Meaning, Table, cell, words},
    model::{Dimension, Percentile},
};

/// Any other word makes it the percentile of something else, such as a CPU's load.
const NEUTRAL: [&str; 17] = [
    "%",
    "percentile",
    "pct",
    "th",
    "line",
    "median",
    "response",
    "resp",
    "latency",
    "lat",
    "time",
    "rt",
    "duration",
    "req",
    "http",
    "in",
    "of",
];
/// A percentile that is usually outside these multiples of the mean is in another unit.
const PLAUSIBLE: std::ops::RangeInclusive<f64> = 0.03..=100.0;

/// A column of percentiles that a fit will use.
pub(super) struct Used {
    pub column: usize,
    pub percentile: Percentile,
    pub scale: f64,
}

impl Column {
    /// The one that its header names, as `p95`, `99.9%`, `p(90)` and `95th percentile (ms)` do.
    pub fn percentile(&self) -> Option<Percentile> {
        match self.meaning {
            Meaning::Percentile(percentile) => return Some(percentile),
            Meaning::Open if self.unit.is_none_or(|unit| unit == Dimension::Time) => {}
            _ => return None,
        }
        let header = self.header.to_lowercase();
        let is_digit = |c: char| c.is_ascii_digit() || c == '.';
        let start = header
            .find(|c: char| c.is_ascii_digit())
            .unwrap_or(header.len());
        let (before, rest) = header.split_at(start);
        let (number, after) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
        let others = [words(before), words(after)].concat();
        let has = |names: &[&str]| others.iter().any(|word| names.contains(&word.as_str()));
        let is_neutral = |word: &String| {
            word == "p"
                || NEUTRAL.contains(&word.as_str())
                || cell::unit_of(word).is_some_and(|(unit, _)| unit == Dimension::Time)
        };
        if !others.iter().all(is_neutral) {
            None
        } else if number.is_empty() {
            has(&["median"]).then_some(Percentile::P50)
        } else {
            Percentile::parse(&format!("p{number}"))
                .filter(|_| has(&["p", "%", "th", "percentile", "pct"]))
        }
    }
}

/// In seconds, if the header ends in one.
fn time_unit(column: &Column) -> Option<f64> {
    let (dimension, scale) = cell::unit_of(words(&column.header).last()?)?;
    (dimension == Dimension::Time).then_some(scale)
}

impl Selection {
    /// One without a unit takes that of the mean.
    pub(super) fn percentiles(&self, table: &Table, overrides: &Overrides) -> Vec<Used> {
        let mut means = self
            .assignments
            .iter()
            .filter(|each| each.role == Role::Response);
        let (Some(mean), None) = (means.next(), means.next()) else {
            return Vec::new();
        };
        let mean_column = &table.columns[mean.column];
        let used = |(at, column): (usize, &Column)| {
            let percentile = column.percentile().filter(|_| column.problem.is_none())?;
            let is_taken = self.assignments.iter().any(|each| each.column == at)
                || overrides
                    .ignored
                    .iter()
                    .any(|name| table.find(name) == Ok(at));
            let scale = match (column.unit, mean_column.unit) {
                _ if is_taken => return None,
                (Some(_), _) => 1.0,
                (None, None) => time_unit(column).unwrap_or(mean.scale),
                (None, Some(_)) => time_unit(column).or(time_unit(mean_column))?,
            };
            let ratios = column
                .values
                .iter()
                .zip(&mean_column.values)
                .map(|(own, time)| own * scale / (time * mean.scale));
            PLAUSIBLE.contains(&typical(ratios)).then_some(Used {
                column: at,
                percentile,
                scale,
            })
        };
        let mut found: Vec<_> = table.columns.iter().enumerate().filter_map(used).collect();
        found.sort_by_key(|used| used.percentile);
        found.dedup_by_key(|used| used.percentile);
        found
    }
}

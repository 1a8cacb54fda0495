//! The columns that hold percentiles of the response time.

use super::{IN_MILLISECONDS, Overrides, Selection, typical};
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
        let header = self.header.to_lowercase().replace("e2e", "");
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
    pub(super) fn percentiles(&self, table: &Table, overrides: &Overrides) -> Vec<Used> {
        let count = |role| {
            self.assignments
                .iter()
                .filter(|each| each.role == role)
                .count()
        };
        let mean = self
            .assignments
            .iter()
            .find(|each| each.role == Role::Response);
        let is_of_one_curve = count(Role::Throughput) <= 1 && !table.is_aggregate;
        if count(Role::Response) > 1 || mean.is_none() && !is_of_one_curve {
            return Vec::new();
        }
        let used = |(at, column): (usize, &Column)| {
            let percentile = column.percentile().filter(|_| column.problem.is_none())?;
            let is_taken = self.assignments.iter().any(|each| each.column == at)
                || (overrides.ignored.iter())
                    .any(|name| table.find(name).is_ok_and(|found| found.contains(&at)));
            let scale = match mean {
                _ if is_taken => return None,
                Some(mean) => scale_beside(column, &table.columns[mean.column], mean.scale)?,
                None => self.scale_alone(column, table)?,
            };
            Some(Used {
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

    /// Without a unit, Little's law may show that the lowest percentile is in milliseconds.
    fn scale_alone(&self, column: &Column, table: &Table) -> Option<f64> {
        let by_littles_law = || {
            let all = table.columns.iter();
            let (_, lowest) = all
                .filter_map(|each| Some((each.percentile()?, each)))
                .min_by_key(|(percentile, _)| *percentile)?;
            let times = lowest.values.iter().zip(self.cycles(table)?);
            let share = typical(times.map(|(time, cycle)| time / cycle));
            (share >= *IN_MILLISECONDS.start() && lowest.unit.is_none()).then_some(1e-3)
        };
        (column.unit.map(|_| 1.0))
            .or(time_unit(column))
            .or_else(by_littles_law)
    }
}

/// One without a unit takes that of the mean.
fn scale_beside(column: &Column, mean: &Column, mean_scale: f64) -> Option<f64> {
    let scale = match (column.unit, mean.unit) {
        (Some(_), _) => 1.0,
        (None, None) => time_unit(column).unwrap_or(mean_scale),
        (None, Some(_)) => time_unit(column).or(time_unit(mean))?,
    };
    if column.unit.is_some() && mean.unit.is_some() {
        // If the two disagree, that is a contradiction and no doubt about a unit.
        return Some(scale);
    }
    let rows = column.values.iter().zip(&mean.values);
    let ratios = rows.map(|(own, time)| own * scale / (time * mean_scale));
    PLAUSIBLE.contains(&typical(ratios)).then_some(scale)
}

//! Puts several tables side by side, such as a load generator's and a monitor's.

use super::{Column, Table, words};
use crate::formats::ReadError;

impl Table {
    /// By time where both have times, and else row by row.
    pub fn join(self, other: Self) -> Result<Self, ReadError> {
        let (mut base, mut added) = if self.rows() <= other.rows() {
            (self, other)
        } else {
            (other, self)
        };
        let timed = |table: &Self| !table.times.is_empty();
        if timed(&base) && timed(&added) {
            let ranges = base.windows_in(&mut added)?;
            for column in added.columns.iter_mut() {
                column.values = ranges
                    .iter()
                    .map(|range| mean(&column.values[range.clone()]))
                    .collect()
            }
        } else if base.is_aggregate || added.is_aggregate || base.rows() == 1 {
            // One figure for the whole run can only be set against the other file's means.
            [&mut base, &mut added]
                .into_iter()
                .for_each(Self::summarize);
        } else if base.rows() != added.rows() {
            let fewer = base.rows();
            let more = added.rows();
            return Err(ReadError::new(format!(
                "the files have {fewer} and {more} rows and no times to match them by; give both \
                 a time column"
            )));
        }
        base.columns.extend(added.columns);
        base.notes.extend(added.notes);
        Ok(base)
    }

    /// Sorts `other` by time, and returns for each of this table's rows the rows of `other` in the
    /// interval it ends.
    fn windows_in(&self, other: &mut Self) -> Result<Vec<std::ops::Range<usize>>, ReadError> {
        let dated = self
            .times
            .iter()
            .chain(&other.times)
            .all(|time| time.day.is_some() || time.second.is_nan());
        let seconds = |table: &Self| {
            table
                .times
                .iter()
                .map(|t| {
                    t.second
                        + if dated {
                            86_400.0 * t.day.unwrap_or(0) as f64
                        } else {
                            0.0
                        }
                })
                .collect::<Vec<_>>()
        };
        let own = seconds(self);
        let theirs = seconds(other);
        let mut order: Vec<_> = (0..theirs.len())
            .filter(|&row| theirs[row].is_finite())
            .collect();
        order.sort_by(|&a, &b| theirs[a].total_cmp(&theirs[b]));
        for column in other.columns.iter_mut() {
            column.values = order.iter().map(|&row| column.values[row]).collect()
        }
        let mut gaps: Vec<_> = own
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .filter(|&gap| gap > 0.0)
            .collect();
        gaps.sort_by(f64::total_cmp);
        let interval = gaps.get(gaps.len() / 2).copied().unwrap_or(f64::INFINITY);
        // Clocks that differ by a moment should not shift a row into the next interval.
        let up_to = |time: f64| {
            order.partition_point(|&row| theirs[row] <= time + (0.25 * interval).min(2.0))
        };
        let ranges: Vec<_> = own
            .iter()
            .map(|&time| up_to(time - interval)..up_to(time))
            .collect();
        if ranges.iter().all(|range| range.is_empty()) {
            Err(ReadError::new(
                "the files' times do not overlap; check that they are from the same run and time \
                 zone",
            ))
        } else {
            Ok(ranges)
        }
    }

    /// Reduces the table to one row of means. An aggregate report's throughputs add up instead.
    fn summarize(&mut self) {
        let is_total = |column: &Column| {
            self.is_aggregate && self.times.is_empty() && words(&column.header) == ["throughput"]
        };
        let summary = |column: &Column| {
            mean(&column.values)
                * if is_total(column) {
                    column.values.len() as f64
                } else {
                    1.0
                }
        };
        let summaries: Vec<_> = self.columns.iter().map(summary).collect();
        for (column, value) in self.columns.iter_mut().zip(summaries) {
            column.values = vec![value];
        }
        self.labels.clear();
        self.times = Default::default();
    }
}

fn mean(values: &[f64]) -> f64 {
    let present = || values.iter().filter(|value| value.is_finite());
    present().sum::<f64>() / present().count() as f64
}

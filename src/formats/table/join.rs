//! Puts two tables side by side, such as a load generator's and a monitor's.

mod clocks;

use super::{Remark, Table, Zone, mean};
use crate::{analysis::fit::Role, formats::ReadError, model::Dimension, model::figures::brief};
use clocks::Windows;

impl Table {
    /// By time where both have times, and else row by row or by their means. `zone` is that of any
    /// times that have none.
    pub fn join(self, other: Self, zone: Option<Zone>) -> Result<Self, ReadError> {
        let are_timed = !self.times.is_empty() && !other.times.is_empty();
        // Load steps keep their rows. Otherwise the finer table is averaged over the coarser one's.
        let keeps_rows = match (self.has(Role::Users), other.has(Role::Users)) {
            (true, false) => true,
            (false, true) => false,
            _ if are_timed => self.usual_length() >= other.usual_length(),
            _ => true,
        };
        let (mut base, mut added) = if keeps_rows {
            (self, other)
        } else {
            (other, self)
        };
        let (fewer, more) = (base.rows().min(added.rows()), base.rows().max(added.rows()));
        let is_series = !base.has(Role::Users) && fewer > 20 && 10 * fewer >= 9 * more;
        if are_timed {
            base.average_by_time(&mut added, zone)?;
        } else if base.is_aggregate || added.is_aggregate || fewer == 1 || fewer < more && is_series
        {
            if more > 1 {
                base.remarks.push(Remark::note(
                    "The files cannot be matched by time, so their means are set against each other.",
                ));
            }
            base.summarize();
            added.summarize();
        } else if fewer < more {
            return Err(ReadError::new(format!(
                "the files have {fewer} and {more} rows and no times to match them by; record times \
                 in both (as `vmstat -t` and `iostat -t` do), or give one monitoring file for each run"
            )));
        } else {
            base.remarks.push(Remark::note(
                "The files have no common times, so they are matched row by row.",
            ));
            if base.times.is_empty() {
                base.times = added.times;
                base.lengths = added.lengths;
            }
        }
        base.columns.extend(added.columns);
        base.texts.extend(added.texts);
        base.remarks.extend(added.remarks);
        Ok(base)
    }

    /// Gives `other` this table's rows, each the mean of its own over the same time.
    fn average_by_time(&mut self, other: &mut Self, zone: Option<Zone>) -> Result<(), ReadError> {
        let windows = Windows::of(self, other, zone)?;
        self.remarks.extend(windows.remark.clone());
        let (own, theirs) = (self.usual_length(), other.usual_length());
        if theirs > 1.5 * own && theirs.is_finite() {
            let [own, theirs] = [own, theirs].map(|length| brief(length, Dimension::Time));
            self.remarks.push(Remark::warning(format!(
                "One file has a row every {theirs}, which blurs steps of {own}. Sample more often."
            )));
        }
        let unmatched = windows.unmatched();
        if unmatched > 0 {
            self.remarks.push(Remark::note(format!(
                "Rows that the other file does not cover: {unmatched}."
            )));
        }
        for column in &mut other.columns {
            column.values = windows.averages(&column.values);
        }
        Ok(())
    }

    /// The usual seconds that a row covers. Infinite for one row of unknown length.
    pub(super) fn usual_length(&self) -> f64 {
        let mut lengths = self.lengths.clone();
        if lengths.is_empty() {
            let gaps = self
                .times
                .windows(2)
                .map(|pair| (pair[1].seconds - pair[0].seconds).abs());
            lengths = gaps.filter(|&gap| gap > 0.0).collect();
        }
        lengths.sort_by(f64::total_cmp);
        lengths
            .get(lengths.len() / 2)
            .copied()
            .unwrap_or(f64::INFINITY)
    }

    pub(super) fn row_lengths(&self) -> Vec<f64> {
        if self.lengths.is_empty() {
            vec![self.usual_length(); self.times.len()]
        } else {
            self.lengths.clone()
        }
    }

    /// From the start of the first row to the end of the last.
    pub fn span(&self) -> Option<(f64, f64)> {
        let rows = self.times.iter().zip(self.row_lengths());
        rows.filter(|(time, _)| time.seconds.is_finite())
            .map(|(time, length)| (time.seconds - length.min(1e9), time.seconds))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// Reduces the table to one row of means. Response times are weighted by their requests, and
    /// the throughputs of different kinds of request add up.
    pub fn summarize(&mut self) {
        let roles = self.guesses();
        let throughput = roles
            .iter()
            .position(|role| *role == Some(Role::Throughput));
        let weights = throughput.map(|at| self.columns[at].values.clone());
        if self.is_aggregate && self.rows() > 1 {
            self.remarks.push(Remark::note(format!(
                "The {} labels become one workload, since one utilization cannot tell them apart.",
                self.rows()
            )));
        }
        for (column, role) in self.columns.iter_mut().zip(roles) {
            let summary = match (role, &weights) {
                // Those of several rows do not add up.
                (None, _) if column.values.len() > 1 && column.percentile().is_some() => f64::NAN,
                (Some(Role::Throughput), _) if self.is_aggregate => column.values.iter().sum(),
                (Some(Role::Response), Some(weights)) => {
                    let rows = column.values.iter().zip(weights);
                    let (sum, weight) = rows
                        .filter(|(value, weight)| (*value * *weight).is_finite())
                        .fold((0.0, 0.0), |(sum, all), (value, weight)| {
                            (sum + value * weight, all + weight)
                        });
                    sum / weight
                }
                _ => mean(&column.values),
            };
            column.values = vec![summary];
        }
        self.is_aggregate = false;
        self.labels.clear();
        self.times.clear();
        self.lengths.clear();
    }
}

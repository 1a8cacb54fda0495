//! Columns of measurements: read from a plain table, joined, and given their roles.

pub(super) mod cell;
mod delimited;
mod devices;
mod failures;
mod groups;
mod join;
pub(super) mod moment;
mod remark;
mod roles;
mod serial;
mod spread;
mod texts;

#[cfg(test)]
mod tests;

pub(super) use delimited::check_lines;
pub use devices::observed_devices;
pub use failures::warning_of_failures;
pub use moment::{Moment, Zone};
pub use remark::Remark;
pub use roles::{Overrides, listed_in_full};
use texts::{Text, Words};

use std::sync::Arc;

use super::{Encoding, ReadError};
use crate::{
    analysis::fit::{self, Role},
    model::{Dimension, Percentile},
};

/// For a file that is read whole. Logs are read as they stream by, at any size.
pub const FILE_BYTES: usize = 256 << 20;
pub(super) const MOST_COLUMNS: usize = 1_000;
/// With these, a table is read and fitted within 1 GB.
pub(super) const MOST_ROWS: usize = 2_000_000;
pub(super) const MOST_CELLS: usize = 20_000_000;

/// For text that is no table, and that no reader knows.
pub fn unknown_output() -> ReadError {
    ReadError::new(
        "found no table here, and no output of a tool that is read. Give the figures under a header line such as \
         `users,throughput,latency (ms)`, or a load tool's own file, as from k6, JMeter, Locust, Gatling, wrk, oha or vegeta",
    )
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The numeric columns, all of one length.
    pub columns: Vec<Column>,
    /// The first column of text but the time, unless it has too many different texts to be names.
    pub labels: Vec<Arc<str>>,
    /// Every column of text but the time. They follow the rows only until tables are combined.
    pub texts: Vec<Text>,
    /// When each row's measuring ended, if the table says.
    pub times: Vec<Moment>,
    pub time_header: String,
    /// For each of the times, its line in a plain table. As the texts, they are of one file.
    pub lines: Vec<u32>,
    /// How many seconds each row covers, where that is not just the time since the row before.
    pub lengths: Vec<f64>,
    /// Whether each row is a different kind of request.
    pub is_aggregate: bool,
    /// Whether too little of its text is in rows and columns to be sure that it is a table.
    pub is_doubtful: bool,
    pub remarks: Vec<Remark>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub header: String,
    /// Its place in a plain table, counted from 1 over all columns.
    pub number: Option<usize>,
    pub meaning: Meaning,
    /// The machine that it is about, if the file names it.
    pub host: Option<String>,
    /// NaN where empty. Converted to seconds, per second or a fraction if `unit` is known.
    pub values: Vec<f64>,
    /// What the header or the cells say that the values are.
    pub unit: Option<Dimension>,
    /// For a utilization, the servers that the file says it is the mean of.
    pub servers: Option<u32>,
    /// Why the column cannot be used. That matters only if it is chosen.
    pub problem: Option<ReadError>,
    /// The headers of the columns that it was worked out from.
    pub sources: Vec<String>,
    /// The header of the long table's column that it is one name's part of.
    pub spread_from: Option<String>,
}

/// What the file's format says of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    /// Nothing, so it is guessed from the header.
    #[default]
    Open,
    Known(Role),
    /// A utilization that counts the busy servers.
    BusyServers,
    /// Of the response time.
    Percentile(Percentile),
    /// None of the roles.
    Other,
}

impl Column {
    /// `values` are in seconds, per second or fractions.
    pub fn known(header: impl Into<String>, role: Role, values: Vec<f64>) -> Self {
        Self {
            header: header.into(),
            meaning: Meaning::Known(role),
            unit: (!matches!(role, Role::Users | Role::Size)).then_some(role.dimension()),
            values,
            ..Self::default()
        }
    }

    /// Whether its header has any of these words.
    pub fn mentions(&self, names: &[&str]) -> bool {
        mentions(&self.header, names)
    }

    fn is_of_failures(&self) -> bool {
        self.meaning == Meaning::Known(Role::Failed)
    }

    /// Zero if it has no values.
    pub fn largest(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    pub fn mean(&self) -> f64 {
        mean(&self.values)
    }
}

impl Table {
    /// Reads a plain table, whatever tool may have written it.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ReadError> {
        Self::from_text(&Encoding::decode(bytes)?.0)
    }

    pub fn from_text(text: &str) -> Result<Self, ReadError> {
        let mut table = delimited::read(text)?;
        table.take_serial_dates();
        table.add_rate_of_counts();
        table.add_failed_share();
        if table.rows() == 0 {
            return Err(ReadError::new(
                "there are no rows of numbers here; a table needs a header line and rows under it",
            ));
        }
        Ok(table)
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    /// Whether a column has, or is guessed to have, this role.
    pub fn has(&self, role: Role) -> bool {
        self.guesses().contains(&Some(role))
    }

    /// But for the share that failed, which a reader leaves out of a time without failures.
    pub fn has_same_columns(&self, other: &Self) -> bool {
        let names = |table: &Self| {
            let columns = table
                .columns
                .iter()
                .filter(|column| !column.is_of_failures());
            columns
                .map(|column| (column.header.clone(), column.host.clone()))
                .collect::<Vec<_>>()
        };
        names(self) == names(other)
    }

    /// Adds the columns of failures that only `other` has, without values.
    fn add_failures_of(&mut self, other: &Self) {
        for (at, column) in other.columns.iter().enumerate() {
            if column.is_of_failures()
                && self
                    .columns
                    .get(at)
                    .is_none_or(|own| own.header != column.header)
            {
                let values = vec![f64::NAN; self.rows()];
                self.columns.insert(
                    at.min(self.columns.len()),
                    Column {
                        values,
                        ..column.clone()
                    },
                );
            }
        }
    }

    pub fn in_order_of_time(mut self) -> Self {
        let mut order: Vec<_> = (0..self.times.len()).collect();
        order.sort_by(|&a, &b| self.times[a].seconds.total_cmp(&self.times[b].seconds));
        if !order.is_sorted() {
            for column in &mut self.columns {
                column.values = order.iter().map(|&row| column.values[row]).collect();
            }
            self.times = order.iter().map(|&row| self.times[row]).collect();
        }
        self
    }

    /// Adds the rows of `other`, which has the same columns.
    pub fn append(&mut self, mut other: Self) {
        self.add_failures_of(&other);
        other.add_failures_of(self);
        if self.times.is_empty() || other.times.is_empty() {
            self.times.clear();
            self.lengths.clear();
        } else {
            self.lengths = [self.row_lengths(), other.row_lengths()].concat();
            self.times.extend(other.times);
        }
        if self.labels.is_empty() || other.labels.is_empty() {
            self.labels.clear();
        } else {
            self.labels.extend(other.labels);
        }
        for (column, added) in self.columns.iter_mut().zip(other.columns) {
            column.values.extend(added.values);
            column.problem = column.problem.take().or(added.problem);
        }
        self.remarks.extend(other.remarks);
    }
}

/// Of the values that are there.
pub(super) fn mean(values: &[f64]) -> f64 {
    fit::mean(values.iter().copied())
}

/// Whether `header` has any of these words.
pub(super) fn mentions(header: &str, names: &[&str]) -> bool {
    words(header)
        .iter()
        .any(|word| names.contains(&word.as_str()))
}

/// A header's words, in lower case. `avgLatency_ms` has three.
pub(super) fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in header.chars() {
        if c == '%' || c.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() || c == '%' {
            c
        } else {
            ' '
        });
        if c == '%' {
            spaced.push(' ');
        }
        previous = c;
    }
    spaced
        .to_lowercase()
        .split_whitespace()
        .map(String::from)
        .collect()
}

//! The columns that a model is fitted to.

use crate::{
    analysis::{Failure, Outcome},
    model::{Dimension, Name, Percentile},
};

/// What a column measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Users,
    Throughput,
    Response,
    Think,
    Utilization,
    /// The share of the requests that failed.
    Failed,
    /// The rate that the load generator aimed for, beside the throughput that it got.
    Offered,
    /// How large the tested system was.
    Size,
}

impl Role {
    pub const ALL: [Self; 8] = [
        Self::Users,
        Self::Throughput,
        Self::Response,
        Self::Think,
        Self::Utilization,
        Self::Failed,
        Self::Offered,
        Self::Size,
    ];

    pub fn name(self) -> &'static str {
        [
            "users",
            "throughput",
            "response",
            "think",
            "utilization",
            "failed",
            "offered",
            "size",
        ][self as usize]
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Users | Self::Size => Dimension::Ratio,
            Self::Throughput | Self::Offered => Dimension::Rate,
            Self::Response | Self::Think => Dimension::Time,
            Self::Utilization | Self::Failed => Dimension::Share,
        }
    }
}

/// One column, in seconds, per second or plain. NaN marks a missing value.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub role: Role,
    /// The workload or center that it is about.
    pub name: Name,
    pub values: Vec<f64>,
    /// For a utilization, the servers that it is the mean of. `None` if it counts busy servers.
    pub servers: Option<u32>,
}

impl Series {
    /// A utilization as a number of busy servers.
    pub(super) fn busy(&self, row: usize) -> f64 {
        self.values[row] * f64::from(self.servers.unwrap_or(1))
    }
}

/// One percentile of the response time, in seconds. NaN marks a missing value.
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    pub percentile: Percentile,
    pub values: Vec<f64>,
}

/// Columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Data {
    pub series: Vec<Series>,
    /// Whether each row is a different workload, as in JMeter's aggregate report, and their names.
    pub row_names: Vec<Name>,
    /// They go with the only column of response times.
    pub percentiles: Vec<Measured>,
    /// Whether the only throughput is a rate that was asked for, which an overload does not deliver.
    pub has_offered_rates: bool,
}

impl Data {
    /// The name and the value of each percentile of `workload` that `value` has.
    pub(super) fn observed_percentiles(
        &self,
        workload: &str,
        value: impl Fn(usize, &Measured) -> f64,
    ) -> Vec<(String, f64)> {
        let all = self.percentiles.iter().enumerate();
        let named = all.map(|(at, measured)| {
            (
                format!("{workload}.{}", measured.percentile),
                value(at, measured),
            )
        });
        named.filter(|(_, time)| *time > 0.0).collect()
    }

    pub fn all(&self, role: Role) -> impl Iterator<Item = &Series> + Clone {
        self.series.iter().filter(move |series| series.role == role)
    }

    /// Whether it has a mean or a percentile of the response time.
    pub(super) fn has_times(&self) -> bool {
        self.all(Role::Response).next().is_some() || !self.percentiles.is_empty()
    }

    pub(super) fn rows(&self) -> usize {
        self.series.first().map_or(0, |series| series.values.len())
    }

    /// Only these rows, without their size.
    pub(super) fn of_rows(&self, rows: &[usize]) -> Self {
        let picked = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        let series = self.series.iter().filter(|each| each.role != Role::Size);
        let series = series.map(|each| Series {
            values: picked(&each.values),
            name: each.name.clone(),
            ..*each
        });
        let percentiles = self.percentiles.iter().map(|each| Measured {
            values: picked(&each.values),
            ..*each
        });
        Self {
            series: series.collect(),
            row_names: Vec::new(),
            percentiles: percentiles.collect(),
            has_offered_rates: self.has_offered_rates,
        }
    }

    /// The column of a role that must have at most one.
    pub(super) fn single(&self, role: Role) -> Outcome<Option<&[f64]>> {
        if self.all(role).count() > 1 {
            let names =
                crate::model::list(self.all(role).map(|series| format!("`{}`", series.name)));
            return Err(Failure::Unclear {
                fault: format!("{names} could each be the {}", role.name()),
                flags: format!("choose one with --{}", role.name()),
            });
        }
        Ok(self.all(role).next().map(|series| &series.values[..]))
    }
}

//! Figures over time, each with times of its own, as the columns of one table.

use crate::{
    analysis::fit::{Role, mean},
    formats::{
        ReadError,
        measured::{Found, Observation},
        table::{Column, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Meaning, Moment, Remark, Table},
    },
    model::{Dimension, figures::brief},
};

/// With more columns, only the first ones' means are told.
const MOST_TOLD: usize = 16;

pub struct Series {
    /// Without values.
    pub column: Column,
    /// In order of time.
    pub samples: Vec<Sample>,
}

/// The mean from `start` to `end`.
#[derive(Clone, Copy)]
pub struct Sample {
    pub start: f64,
    pub end: f64,
    pub value: f64,
}

pub fn too_large() -> ReadError {
    ReadError::new(format!(
        "it holds more than {MOST_COLUMNS} series, {MOST_ROWS} times or {MOST_CELLS} samples, which is the limit; sum the series, or choose a longer step"
    ))
}

/// One row for each time at which any sample ends. `clock` is any moment of theirs.
pub fn table_of(series: Vec<Series>, clock: Moment) -> Result<Table, ReadError> {
    let mut ends: Vec<_> = series
        .iter()
        .flat_map(|series| &series.samples)
        .map(|sample| sample.end)
        .collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    if ends.is_empty() {
        return Err(ReadError::new(
            "it holds no samples over time; choose a longer range, with at least two of them",
        ));
    }
    if series.len() > MOST_COLUMNS
        || ends.len() > MOST_ROWS
        || series.len() * ends.len() > MOST_CELLS
    {
        return Err(too_large());
    }
    let column = |Series { column, samples }: Series| {
        let value = |&end: &f64| {
            let sample = samples.get(samples.partition_point(|sample| sample.end < end));
            sample
                .filter(|sample| sample.start < end || sample.end == end)
                .map_or(f64::NAN, |sample| sample.value)
        };
        Column {
            values: ends.iter().map(value).collect(),
            ..column
        }
    };
    Ok(Table {
        columns: series.into_iter().map(column).collect(),
        times: ends.iter().map(|&end| clock.at(end)).collect(),
        ..Table::default()
    })
}

/// Gives `table` a row for each of `ends`, with its means over the `period` before. Its own rows are
/// in order of time.
pub fn coarsen(table: &mut Table, ends: Vec<Moment>, period: f64) {
    let after = |seconds: f64| table.times.partition_point(|time| time.seconds <= seconds);
    let rows = |end: &Moment| after(end.seconds - period)..after(end.seconds);
    let windows: Vec<_> = ends.iter().map(rows).collect();
    for column in &mut table.columns {
        let means = windows
            .iter()
            .map(|rows| mean(column.values[rows.clone()].iter().copied()));
        column.values = means.collect();
    }
    table.times = ends;
}

/// With the mean of each column, so that the user can hold them against what they know.
pub fn found(table: Table) -> Found {
    let told = |column: &Column| {
        let name = column.header.trim_end_matches(" utilization");
        let host = column
            .host
            .as_ref()
            .filter(|_| table.columns.iter().any(|other| other.host != column.host));
        let mean = column.mean();
        let figure = match (column.meaning, column.servers) {
            _ if mean.is_nan() => "never measured".into(),
            (Meaning::BusyServers, _) => format!("{} cores", brief(mean, Dimension::Ratio)),
            (Meaning::Known(Role::Utilization), servers) => {
                let of = servers
                    .filter(|_| name.contains("CPU"))
                    .map(|count| format!(" of {count} CPU{}", if count == 1 { "" } else { "s" }));
                format!(
                    "{}%{} busy",
                    brief(100.0 * mean, Dimension::Ratio),
                    of.unwrap_or_default()
                )
            }
            _ => brief(mean, column.unit.unwrap_or(Dimension::Ratio)),
        };
        format!(
            "{}{name} {figure}",
            host.map(|host| format!("{host} ")).unwrap_or_default()
        )
    };
    let mut means: Vec<_> = table.columns.iter().take(MOST_TOLD).map(told).collect();
    means.extend(
        (table.columns.len() > MOST_TOLD)
            .then(|| format!("and {} more", table.columns.len() - MOST_TOLD)),
    );
    let plural = if table.rows() == 1 { "" } else { "s" };
    let facts = Remark::note(format!(
        "{} sample{plural}, on average: {}.",
        table.rows(),
        means.join(", ")
    ));
    Found::from(Observation::Table(table)).with([facts])
}

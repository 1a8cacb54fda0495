//! Plain tables with a row for each request: a log if they have times, and else the mean of each
//! number of users.

mod coarse;
mod verdicts;

use std::collections::BTreeMap;

use super::{Found, Observation, load::log::Log};
use crate::{
    analysis::fit::{Role, mean, timeline::Request},
    formats::{
        ReadError,
        table::{
            Column, Overrides, Remark, Table, listed_in_full, mentions, warning_of_failures, words,
        },
    },
    model::Dimension,
};
use coarse::Coarse;
use verdicts::Verdicts;

/// Fewer rows are more likely the results of runs.
const MIN_ROWS: usize = 20;
const MIN_ROWS_OF_A_LOAD: usize = 10;
/// Seconds between rows. Monitors sample more seldom than the first; rows with a status of HTTP may
/// be as far apart as the last, and those at uneven times or with another status as the second.
const DENSE: f64 = 0.9;
const FREQUENT: f64 = 5.0;
const OCCASIONAL: f64 = 60.0;

/// The header of a column that says how many requests a row sums up.
const COUNTS: [&str; 7] = [
    "count",
    "cnt",
    "num",
    "calls",
    "samples",
    "total",
    "requestcount",
];

struct Rows<'a> {
    table: &'a Table,
    response: &'a Column,
    /// The seconds in a unit of that.
    scale: f64,
    users: Option<&'a Column>,
    /// Of the user who sent each request.
    ids: Option<&'a Column>,
    verdicts: Verdicts<'a>,
}

/// `None` if the rows of `table` are no single requests, or it leaves a question open.
pub fn read(table: &Table, overrides: &Overrides) -> Option<Result<Found, ReadError>> {
    let own = overrides.of_columns(|name| table.knows(name));
    let roles = table
        .roles(&own)
        .ok()
        .filter(|_| table.rows() >= MIN_ROWS)?;
    let is_filled = |column: &Column| {
        2 * column
            .values
            .iter()
            .filter(|value| value.is_finite())
            .count()
            > table.rows()
    };
    let is_summary = |(column, role): (&Column, &Option<(Role, &str)>)| match role {
        Some((Role::Response, _)) => column.mentions(&["avg", "mean", "average"]),
        Some((Role::Utilization, _)) => {
            is_filled(column) && roles.iter().flatten().any(|(role, _)| *role == Role::Users)
        }
        None if COUNTS.contains(&&*words(&column.header).concat()) => is_filled(column),
        Some((Role::Throughput | Role::Offered | Role::Size | Role::Think, _)) => is_filled(column),
        Some((Role::Users | Role::Failed, _)) => false,
        None => column.percentile().is_some() && is_filled(column),
    };
    if table.is_aggregate || table.columns.iter().zip(&roles).any(is_summary) {
        return None;
    }
    let selection = table.select(&own).ok()?;
    let all = |role| {
        selection
            .assignments
            .iter()
            .filter(move |each| each.role == role)
    };
    let response = all(Role::Response)
        .next()
        .filter(|_| all(Role::Response).count() == 1)?;
    let column = all(Role::Users)
        .next()
        .map(|each| &table.columns[each.column]);
    let ids = column.filter(|column| are_ids(column));
    let rows = Rows {
        table,
        response: &table.columns[response.column],
        scale: response.scale,
        users: column.filter(|_| ids.is_none()),
        ids,
        verdicts: Verdicts::of(table),
    };
    let found = if table.times.is_empty() {
        Ok(rows.by_users()?)
    } else {
        let stamps = rows.stamps();
        rows.are_requests(&stamps).then(|| rows.as_log(&stamps))?
    };
    let described = Some(response.describe(table));
    Some(found.map(|found| found.with(rows.remarks()).with(described.map(Remark::note))))
}

/// The users of a load stay the same from one request to the next, and who sent it does not.
fn are_ids(users: &Column) -> bool {
    let changes = users
        .values
        .windows(2)
        .filter(|pair| pair[0] != pair[1])
        .count();
    users.mentions(&["user", "vu", "vuser"]) && 2 * changes > users.values.len()
}

impl Rows<'_> {
    fn has_failed(&self, row: usize) -> bool {
        self.verdicts.failed[row]
    }

    fn seconds(&self, row: usize) -> f64 {
        self.response.values[row] * self.scale
    }

    /// In order.
    fn stamps(&self) -> Vec<f64> {
        let stamps = self.table.times.iter().map(|time| time.seconds);
        let mut stamps: Vec<_> = stamps.filter(|stamp| stamp.is_finite()).collect();
        stamps.sort_by(f64::total_cmp);
        stamps
    }

    /// A monitor's rows of a mean latency come at even intervals, and have no status.
    fn are_requests(&self, stamps: &[f64]) -> bool {
        let mut gaps: Vec<_> = stamps.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let Some(&usual) = gaps.get(gaps.len() / 2) else {
            return false;
        };
        let even = gaps
            .iter()
            .filter(|&&gap| (gap - usual).abs() <= 0.2 * usual)
            .count();
        usual < DENSE
            || usual < FREQUENT && (!self.verdicts.headers.is_empty() || 5 * even < 4 * gaps.len())
            || usual < OCCASIONAL && self.verdicts.has_http
    }

    fn as_log(&self, stamps: &[f64]) -> Result<Found, ReadError> {
        let is_end = mentions(
            &self.table.time_header,
            &["end", "finish", "finished", "completed"],
        );
        let mut log = Log::default();
        let mut coarse = Coarse::of(stamps, &self.table.time_header)?;
        for (row, &time) in self.table.times.iter().enumerate() {
            let Some(time) = coarse
                .as_mut()
                .map_or(Some(time), |coarse| coarse.refined(time))
            else {
                continue;
            };
            let has_failed = self.has_failed(row);
            // A request that failed may have no time.
            let seconds = if has_failed {
                self.seconds(row).max(0.0)
            } else {
                self.seconds(row)
            };
            let request = (time.seconds + seconds).is_finite().then(|| Request {
                end: log.seconds(time) + if is_end { 0.0 } else { seconds },
                seconds,
                has_failed,
                users: self
                    .users
                    .map(|users| users.values[row])
                    .filter(|&users| users > 0.0),
            });
            // A monitor's table has no lines of its own.
            let line = self
                .table
                .lines
                .get(row)
                .map_or(row + 1, |&line| line as usize);
            log.add(line, "", request);
        }
        let text = format!(
            "Each row is taken as one request, which {} at `{}`.",
            if is_end { "ended" } else { "started" },
            self.table.time_header
        );
        Ok(log
            .finish("a time and a response time")?
            .with([Remark::note(text)])
            .with(coarse.map(|coarse| coarse.remark())))
    }

    fn by_users(&self) -> Option<Found> {
        let mut loads = BTreeMap::<u64, Vec<usize>>::new();
        for (row, users) in self
            .users
            .or(self.ids)?
            .values
            .iter()
            .enumerate()
            .filter(|(_, users)| users.is_finite())
        {
            loads.entry(users.to_bits()).or_default().push(row);
        }
        (!loads.is_empty() && MIN_ROWS_OF_A_LOAD * loads.len() <= self.table.rows())
            .then_some(())?;
        if self.ids.is_some() {
            let count = loads.len() as f64;
            loads = [(count.to_bits(), loads.into_values().flatten().collect())].into();
        }
        let column = |header, role, figure: &dyn Fn(&[usize]) -> f64| {
            Column::known(
                header,
                role,
                loads.values().map(|rows| figure(rows)).collect(),
            )
        };
        let columns = [
            Column::known(
                "users",
                Role::Users,
                loads.keys().map(|&bits| f64::from_bits(bits)).collect(),
            ),
            column("response time", Role::Response, &|rows| {
                mean(
                    rows.iter()
                        .filter(|&&row| !self.has_failed(row))
                        .map(|&row| self.seconds(row)),
                )
            }),
            column("failed", Role::Failed, &|rows| {
                mean(rows.iter().map(|&row| self.has_failed(row).into()))
            }),
        ];
        let is_told =
            |column: &Column| column.unit != Some(Dimension::Share) || column.largest() > 0.0;
        let table = Table {
            columns: columns.into_iter().filter(is_told).collect(),
            ..Table::default()
        };
        let note = Remark::note(match self.ids {
            Some(ids) => format!(
                "Each row is taken as one request, and `{}` as the user who sent it.",
                ids.header
            ),
            None => {
                "Each row is taken as one request, and each number of users as one load.".into()
            }
        });
        Some(Found::from(Observation::Table(table)).with([note]))
    }

    fn remarks(&self) -> Vec<Remark> {
        let used = [
            Some(&self.response.header),
            self.users
                .or(self.ids.filter(|_| self.table.times.is_empty()))
                .map(|users| &users.header),
        ];
        let columns = self
            .table
            .columns
            .iter()
            .filter(|column| column.number.is_some());
        let headers = columns
            .map(|column| &column.header)
            .chain(self.table.texts.iter().map(|text| &text.header));
        let unused: Vec<_> = headers
            .filter(|header| {
                !used.contains(&Some(header)) && !self.verdicts.headers.contains(header)
            })
            .collect();
        let mut remarks = self.table.remarks.clone();
        for header in &self.verdicts.headers {
            remarks.retain(|remark| *remark != warning_of_failures(header));
        }
        remarks.extend(self.verdicts.remarks());
        remarks.extend(
            (!unused.is_empty())
                .then(|| Remark::note(format!("Not used: {}.", listed_in_full(&unused)))),
        );
        remarks
    }
}

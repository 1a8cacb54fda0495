//! Plain tables with a row for each request: a log if they have times, and else the mean of each
//! number of users.

use std::collections::BTreeMap;

use super::{
    Found, Observation,
    load::{is_failure, log::Log},
};
use crate::{
    analysis::fit::{Role, mean, timeline::Request},
    formats::{
        ReadError,
        table::{Column, Overrides, Remark, Table, listed_in_full, words},
    },
    model::Dimension,
};

/// Fewer rows are more likely the results of runs.
const MIN_ROWS: usize = 20;
const MIN_ROWS_OF_A_LOAD: usize = 10;
/// Seconds between rows. Monitors sample more seldom than the first; rows with a status of HTTP may
/// be as far apart as the last, and those at uneven times or with another status as the second.
const DENSE: f64 = 0.9;
const FREQUENT: f64 = 5.0;
const OCCASIONAL: f64 = 60.0;

const STATUSES: [&str; 7] = [
    "status",
    "code",
    "success",
    "successful",
    "ok",
    "result",
    "outcome",
];
const ERRORS: [&str; 3] = ["error", "failed", "exception"];
const SUCCESSES: [&str; 9] = [
    "ok",
    "success",
    "successful",
    "succeeded",
    "true",
    "yes",
    "pass",
    "passed",
    "completed",
];

struct Rows<'a> {
    table: &'a Table,
    response: &'a Column,
    /// The seconds in a unit of that.
    scale: f64,
    users: Option<&'a Column>,
    /// The header that tells, and for each row whether it failed.
    verdicts: Option<(&'a String, Vec<bool>)>,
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
        Some((
            Role::Throughput | Role::Offered | Role::Utilization | Role::Size | Role::Think,
            _,
        )) => is_filled(column),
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
    let rows = Rows {
        table,
        response: &table.columns[response.column],
        scale: response.scale,
        users: all(Role::Users)
            .next()
            .map(|each| &table.columns[each.column]),
        verdicts: verdicts(table),
    };
    let found = if table.times.is_empty() {
        Ok(rows.by_users()?)
    } else {
        rows.are_requests().then(|| rows.as_log())?
    };
    let described = selection.describe(table).into_iter();
    Some(found.map(|found| found.with(rows.remarks()).with(described.map(Remark::note))))
}

fn verdicts(table: &Table) -> Option<(&String, Vec<bool>)> {
    let rows = || 0..table.rows();
    let numbers = table
        .columns
        .iter()
        .filter(|column| column.unit.is_none())
        .find_map(|column| {
            let has_failed: fn(f64) -> bool = match column.largest() {
                _ if !column.mentions(&STATUSES) && !column.mentions(&ERRORS) => return None,
                100.0..600.0 => is_failure,
                ..=1.0 if column.mentions(&["success", "successful", "ok"]) => |flag| flag != 1.0,
                ..100.0 => |code| code > 0.0,
                _ => return None,
            };
            Some((
                &column.header,
                column
                    .values
                    .iter()
                    .map(|&value| has_failed(value))
                    .collect(),
            ))
        });
    let named = |names: &[&str]| {
        let mut texts = table
            .texts
            .iter()
            .filter(|text| !text.words.names().is_empty());
        texts.find(|text| {
            words(&text.header)
                .iter()
                .any(|word| names.contains(&word.as_str()))
        })
    };
    let is_success = |word: &str| {
        SUCCESSES
            .iter()
            .any(|usual| word.eq_ignore_ascii_case(usual))
            || word.starts_with(['2', '3'])
    };
    let statuses = || {
        let text = named(&STATUSES)
            .filter(|text| text.words.names().iter().any(|name| is_success(name)))?;
        Some((
            &text.header,
            rows()
                .map(|row| !text.words.get(row).is_some_and(is_success))
                .collect(),
        ))
    };
    let errors = || {
        let text = named(&ERRORS)?;
        let is_error = |word: &str| {
            !["false", "no"]
                .iter()
                .any(|none| word.eq_ignore_ascii_case(none))
        };
        Some((
            &text.header,
            rows()
                .map(|row| text.words.get(row).is_some_and(is_error))
                .collect(),
        ))
    };
    numbers.or_else(statuses).or_else(errors)
}

impl Rows<'_> {
    fn has_failed(&self, row: usize) -> bool {
        self.verdicts
            .as_ref()
            .is_some_and(|(_, verdicts)| verdicts[row])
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
    fn are_requests(&self) -> bool {
        let mut gaps: Vec<_> = self
            .stamps()
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect();
        gaps.sort_by(f64::total_cmp);
        let Some(&usual) = gaps.get(gaps.len() / 2) else {
            return false;
        };
        let even = gaps
            .iter()
            .filter(|&&gap| (gap - usual).abs() <= 0.2 * usual)
            .count();
        let has_http = self
            .table
            .columns
            .iter()
            .any(|column| column.mentions(&STATUSES) && column.largest() >= 200.0);
        usual < DENSE
            || usual < FREQUENT && (self.verdicts.is_some() || 5 * even < 4 * gaps.len())
            || usual < OCCASIONAL && has_http
    }

    fn as_log(&self) -> Result<Found, ReadError> {
        let is_end = words(&self.table.time_header)
            .iter()
            .any(|word| ["end", "finish", "finished", "completed"].contains(&word.as_str()));
        let mut log = Log::default();
        for (row, &time) in self.table.times.iter().enumerate() {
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
            // The header is the first line.
            log.add(row + 2, "", request);
        }
        let text = format!(
            "Each row is taken as one request, which {} at `{}`.",
            if is_end { "ended" } else { "started" },
            self.table.time_header
        );
        Ok(log
            .finish("a time and a response time")?
            .with([Remark::note(text)]))
    }

    fn by_users(&self) -> Option<Found> {
        let mut loads = BTreeMap::<u64, Vec<usize>>::new();
        for (row, users) in self
            .users?
            .values
            .iter()
            .enumerate()
            .filter(|(_, users)| users.is_finite())
        {
            loads.entry(users.to_bits()).or_default().push(row);
        }
        (!loads.is_empty() && MIN_ROWS_OF_A_LOAD * loads.len() <= self.table.rows())
            .then_some(())?;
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
        let note =
            Remark::note("Each row is taken as one request, and each number of users as one load.");
        Some(Found::from(Observation::Table(table)).with([note]))
    }

    fn remarks(&self) -> Vec<Remark> {
        let status = self.verdicts.as_ref().map(|(header, _)| *header);
        let used = [
            Some(&self.response.header),
            self.users.map(|users| &users.header),
            status,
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
            .filter(|header| !used.contains(&Some(header)))
            .collect();
        let mut remarks = self.table.remarks.clone();
        remarks.push(Remark::note(match status {
            Some(header) => format!("`{header}` tells which requests failed."),
            None => "No column has a status, so every request is taken to have succeeded.".into(),
        }));
        remarks.extend(
            (!unused.is_empty())
                .then(|| Remark::note(format!("Not used: {}.", listed_in_full(&unused)))),
        );
        remarks
    }
}

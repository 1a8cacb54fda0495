//! Locust's `--csv` files: the history, whose counts and mean are cumulative, and the statistics.

use std::collections::BTreeMap;

use crate::{
    analysis::fit::{
        timeline::{Slice, Timeline, Users},
        times::{Percentiles, Times},
    },
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation, Source,
            observation::{MAX_LABELS, Run, warning_of_mixed_times},
            source::Record,
            text::{Header, Skipped, excerpt},
        },
        table::{MOST_ROWS, Moment, Remark},
    },
};

pub(in crate::formats::measured) const HISTORY: Format = Format {
    name: "Locust's history",
    recognizes: |head| Header::with(head, &HISTORY_COLUMNS).is_some(),
    read: history,
};

pub(in crate::formats::measured) const STATISTICS: Format = Format {
    name: "Locust's statistics",
    recognizes: |head| statistics_header(head).is_some(),
    read: statistics,
};

const HISTORY_COLUMNS: [&str; 4] = [
    "Timestamp",
    "User Count",
    "Total Request Count",
    "Total Average Response Time",
];
const ALL: [&str; 2] = ["Aggregated", "Total"];

/// One row of the history: everything since the start.
#[derive(Clone, Copy)]
struct Totals {
    time: Moment,
    users: f64,
    requests: f64,
    failed: f64,
    seconds: f64,
    percentiles: Percentiles,
}

/// The seconds that the percentiles of a full history look back.
const WINDOW: f64 = 10.0;

fn percentiles(header: &Header, row: Record) -> Percentiles {
    Percentiles::by_percent(|percent| {
        super::whole_milliseconds(row.number(header.find(&format!("{percent}%")))?)
    })
}

fn history(source: Source) -> Result<Found, ReadError> {
    let header = Header::with(source.head(), &HISTORY_COLUMNS)
        .ok_or_else(|| ReadError::new("there is no header"))?;
    let [time, users, requests, mean] = HISTORY_COLUMNS.map(|name| header.find(name));
    let [method, name, failed] =
        ["Type", "Name", "Total Failure Count"].map(|name| header.find(name));
    let totals = |row: Record| {
        Some(Totals {
            time: Moment::parse(row.text(time))?,
            users: row.whole(users)?,
            requests: row.whole(requests)?,
            failed: row.whole(failed).unwrap_or(0.0),
            seconds: row.whole(requests)? * row.number(mean)? / 1e3,
            percentiles: percentiles(&header, row),
        })
    };
    let mut skipped = Skipped::default();
    let mut rows = Vec::new();
    let mut endpoints = Endpoints::default();
    let mut is_too_long = false;
    source.for_records(header.delimiter, |line, row| {
        is_too_long |= rows.len() == MOST_ROWS;
        if line <= header.line || row.text(time) == "Timestamp" || is_too_long {
        } else if name.is_none() || ALL.contains(&row.text(name)) {
            rows.extend(skipped.count(line, totals(row)));
        } else {
            endpoints.add([row.text(method), row.text(name)].join(" "), totals(row));
        }
    })?;
    let remark = skipped.remark("a timestamp, users and the totals of all requests")?;
    if is_too_long {
        return Err(ReadError::new(format!(
            "it has more than {MOST_ROWS} rows of totals, which is the limit; keep a shorter time"
        )));
    }
    put_in_order(&mut rows);
    let has_endpoints = endpoints.rows > 0;
    let endpoints = match endpoints.whole_request(&rows) {
        Some((name, own)) => {
            rows = own;
            Some(Remark::warning(format!(
                "The endpoints together take more time than the users had, so several must time the same request. Only the longest, `{}`, is used.",
                excerpt(&name)
            )))
        }
        None => has_endpoints.then(|| {
            Remark::note("All endpoints are taken as one workload, from the `Aggregated` rows.")
        }),
    };
    let slices = slices(&rows);
    if slices.is_empty() {
        return Err(ReadError::new(
            "it has no requests between two of its rows; run the test for longer",
        ));
    }
    let total = Slice::total(&slices);
    let remark = remark
        .into_iter()
        .chain(warning_of_mixed_times(total.failed / total.requests()));
    let (times, cumulative) = if has_endpoints {
        let rows = rows
            .iter()
            .map(|row| (row.time.seconds, row.percentiles))
            .collect();
        (
            Times::Reported {
                window: WINDOW,
                rows,
            },
            None,
        )
    } else {
        let text = "Its percentiles count from the start of the test, so they are not used. Locust's `--csv-full-history` gives each step's.";
        (Times::Unknown, Some(Remark::note(text)))
    };
    Ok(Found::from(Observation::Timeline(
        Timeline { slices, times },
        Some(rows[0].time),
    ))
    .with(cumulative)
    .with(remark)
    .with(endpoints))
}

fn put_in_order(rows: &mut Vec<Totals>) {
    rows.sort_by(|a, b| a.time.seconds.total_cmp(&b.time.seconds));
    rows.dedup_by_key(|row| row.time.seconds);
}

/// The rows of a full history, as far as they fit in memory.
#[derive(Default)]
struct Endpoints {
    histories: BTreeMap<String, Vec<Totals>>,
    rows: usize,
}

impl Endpoints {
    fn add(&mut self, name: String, row: Option<Totals>) {
        self.rows += 1;
        if self.rows <= MOST_ROWS {
            self.histories
                .entry(name.trim().chars().take(100).collect())
                .or_default()
                .extend(row);
        }
    }

    /// The endpoint that times whole requests, if the others time parts of those, as the time to a
    /// first token does. Then `all` of them together keep more users busy than there are.
    fn whole_request(self, all: &[Totals]) -> Option<(String, Vec<Totals>)> {
        /// Users are counted once a second, and leave after their last request.
        const SLACK: f64 = 1.2;
        let spans = all.windows(2).map(|pair| {
            pair[0].users.max(pair[1].users) * (pair[1].time.seconds - pair[0].time.seconds)
        });
        let available = SLACK * spans.sum::<f64>();
        let busy = |rows: &[Totals]| {
            rows.last()
                .zip(rows.first())
                .map_or(0.0, |(last, first)| last.seconds - first.seconds)
        };
        (self.rows <= MOST_ROWS && busy(all) > available).then_some(())?;
        let (name, mut rows) = self
            .histories
            .into_iter()
            .max_by(|a, b| busy(&a.1).total_cmp(&busy(&b.1)))?;
        put_in_order(&mut rows);
        (0.5 * available..=available)
            .contains(&busy(&rows))
            .then_some((name, rows))
    }
}

fn slices(rows: &[Totals]) -> Vec<Slice> {
    let [first, second, ..] = rows else {
        return Vec::new();
    };
    let nothing = Totals {
        requests: 0.0,
        failed: 0.0,
        seconds: 0.0,
        ..*first
    };
    // The first row's totals are one interval's only if the next interval is much the same.
    let is_start = first.requests <= 1.2 * (second.requests - first.requests);
    let mut before = Totals {
        time: first
            .time
            .at(2.0 * first.time.seconds - second.time.seconds),
        ..if is_start { nothing } else { *first }
    };
    let mut slices = Vec::new();
    for row in rows {
        if row.requests < before.requests {
            // The statistics were reset, or another run has begun.
            before = Totals {
                time: before.time,
                ..*row
            };
        }
        let requests = row.requests - before.requests;
        let failed = (row.failed - before.failed).clamp(0.0, requests);
        let mean = (row.seconds - before.seconds).max(0.0) / requests.max(1.0);
        // Workers report in bursts, so an interval without requests is still part of its step.
        if requests > 0.0
            || row.users > 0.0
                && !slices.is_empty()
                && row.time.seconds - before.time.seconds < 30.0
        {
            slices.push(Slice {
                succeeded: requests - failed,
                failed,
                time: mean * (requests - failed),
                failed_time: mean * failed,
                users: Some(Users::exactly(row.users)),
                ..Slice::empty(before.time.seconds, row.time.seconds)
            });
        }
        before = *row;
    }
    slices
}

fn statistics_header(head: &str) -> Option<Header> {
    let of = |count| {
        Header::with(
            head,
            &["Name", count, "Average Response Time", "Requests/s"],
        )
    };
    of("Request Count").or_else(|| of("# requests"))
}

fn statistics(source: Source) -> Result<Found, ReadError> {
    let header =
        statistics_header(source.head()).ok_or_else(|| ReadError::new("there is no header"))?;
    let either = |new, old| header.find(new).or(header.find(old));
    let requests = either("Request Count", "# requests");
    let failed = either("Failure Count", "# failures");
    let method = either("Type", "Method");
    let [name, mean, rate] =
        ["Name", "Average Response Time", "Requests/s"].map(|name| header.find(name));
    let run = |row: Record| {
        Some(Run {
            requests: row.whole(requests)?,
            failed: row.whole(failed).unwrap_or(0.0),
            rate: row.number(rate)?,
            response: row.number(mean)? / 1e3,
            percentiles: percentiles(&header, row),
            ..Run::UNKNOWN
        })
    };
    let mut skipped = Skipped::default();
    let mut rows = Vec::new();
    source.for_rows(header.delimiter, MAX_LABELS, |line, row| {
        let is_total = [name, method]
            .into_iter()
            .all(|at| ALL.contains(&row.text(at)) || ["", "None"].contains(&row.text(at)));
        if line > header.line && !is_total {
            rows.extend(
                skipped
                    .count(line, run(row))
                    .map(|run| (row.text(method).to_owned(), row.text(name).to_owned(), run)),
            );
        }
    })?;
    let remark = skipped.remark("an endpoint with its count, mean and rate")?;
    let mut uses = rustc_hash::FxHashMap::<&str, usize>::default();
    for (_, name, _) in &rows {
        *uses.entry(name).or_default() += 1;
    }
    let labelled = |(method, name, run): &(String, String, Run)| {
        (
            if uses[name.as_str()] > 1 {
                format!("{method} {name}")
            } else {
                name.clone()
            },
            *run,
        )
    };
    let history = Remark::note(
        "These are means over the whole test, ramps included. The history file has its steps.",
    );
    Ok(
        Found::from(Observation::Labels(rows.iter().map(labelled).collect()))
            .with(remark)
            .with([history]),
    )
}

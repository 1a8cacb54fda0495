//! k6: the points of `--out json` and `--out csv`, and the summary as JSON.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::Value;

use super::{is_failure, log::Log};
use crate::{
    analysis::fit::{timeline::Request, times::Percentiles},
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation, Source,
            json::{self, has_keys},
            observation::Run,
            text::{Header, first_line, number},
        },
        table::{Moment, Remark},
    },
};

pub(in crate::formats::measured) const JSON_POINTS: Format = Format {
    name: "k6's JSON output",
    recognizes: |head| has_keys(first_line(head), &["metric", "type", "data"]),
    read: json_points,
};

pub(in crate::formats::measured) const CSV_POINTS: Format = Format {
    name: "k6's CSV output",
    recognizes: |head| Header::with(head, &COLUMNS).is_some(),
    read: csv_points,
};

pub(in crate::formats::measured) const SUMMARY: Format = Format {
    name: "k6's summary",
    recognizes: |head| {
        has_keys(head, &["metrics", "iteration_duration"])
            || has_keys(head, &["metrics", DURATIONS[0]])
    },
    read: summary,
};

const COLUMNS: [&str; 3] = ["metric_name", "timestamp", "metric_value"];
const DURATIONS: [&str; 2] = ["http_req_duration", "grpc_req_duration"];
const SUCCEEDED: &str = "http_req_duration{expected_response:true}";
const EXPECTED: &str = "an `http_req_duration` and its time";

#[derive(Deserialize)]
struct Line<'a> {
    metric: &'a str,
    #[serde(borrow)]
    data: Point<'a>,
}

#[derive(Deserialize)]
struct Point<'a> {
    time: &'a str,
    value: f64,
    #[serde(borrow)]
    tags: Option<Tags<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tags<'a> {
    expected_response: &'a str,
    status: &'a str,
    #[serde(borrow)]
    name: Cow<'a, str>,
}

fn add(log: &mut Log, line: usize, metric: &str, point: Option<Point>) {
    let timed = point.and_then(|point| Some((log.seconds(Moment::parse(point.time)?), point)));
    let Some((time, Point { value, tags, .. })) = timed.filter(|(_, point)| point.value >= 0.0)
    else {
        return log.add(line, "", None);
    };
    if metric == "vus" {
        return log.recorder.count_users(time, value);
    }
    let tags = tags.unwrap_or_default();
    let has_failed = match (tags.expected_response, number(tags.status)) {
        ("", Some(status)) if metric == DURATIONS[0] => is_failure(status),
        ("", Some(status)) => status != 0.0,
        (expected, _) => expected.eq_ignore_ascii_case("false"),
    };
    log.add(
        line,
        &tags.name,
        Some(Request {
            end: time,
            seconds: value / 1e3,
            has_failed,
            users: None,
        }),
    );
}

fn is_wanted(metric: &str) -> bool {
    metric == "vus" || DURATIONS.contains(&metric)
}

fn json_points(source: Source) -> Result<Found, ReadError> {
    let mut log = Log::default();
    source.for_lines(|number, line| {
        // Most lines are about other metrics, and are not worth parsing.
        if !(line.contains("_req_duration\"") || line.contains("\"vus\""))
            || line.contains("\"Metric\"")
        {
            return;
        }
        match serde_json::from_str::<Line>(line) {
            Ok(Line { metric, data }) if is_wanted(metric) => {
                add(&mut log, number, metric, Some(data))
            }
            Ok(_) => {}
            Err(_) => add(&mut log, number, "", None),
        }
    })?;
    log.finish(EXPECTED)
}

fn csv_points(source: Source) -> Result<Found, ReadError> {
    let header = Header::with(source.head(), &COLUMNS)
        .ok_or_else(|| ReadError::new("there is no header"))?;
    let [metric, time, value] = COLUMNS.map(|name| header.find(name));
    let [expected, status, name] =
        ["expected_response", "status", "name"].map(|name| header.find(name));
    let mut log = Log::default();
    source.for_records(header.delimiter, |line, row| {
        if is_wanted(row.text(metric)) {
            let tags = Tags {
                expected_response: row.text(expected),
                status: row.text(status),
                name: row.text(name).into(),
            };
            let point = row.number(value).map(|value| Point {
                time: row.text(time),
                value,
                tags: Some(tags),
            });
            add(&mut log, line, row.text(metric), point);
        }
    })?;
    log.finish(EXPECTED)
}

fn summary(source: Source) -> Result<Found, ReadError> {
    let mut remarks = Vec::new();
    let mut run = |summary: &Value| {
        // `handleSummary` has each metric's figures one level further down.
        let figure = |metric: &str, name: &str| {
            let metric = &summary["metrics"][metric];
            json::number(&metric[name]).or_else(|| json::number(&metric["values"][name]))
        };
        let most = figure("vus", "max");
        let users =
            most.filter(|most| figure("vus", "min").is_some_and(|fewest| fewest >= 0.9 * most));
        if let (None, Some(most)) = (users, most) {
            remarks.push(Remark::warning(format!(
                "The users varied, up to {most}, so this is a mean over several loads. `--out csv` keeps them apart."
            )));
        }
        Some(Run {
            has_uncounted_users: false,
            users,
            requests: figure("http_reqs", "count")?,
            failed: figure("http_req_failed", "passes").unwrap_or(0.0),
            rate: figure("http_reqs", "rate")?,
            percentiles: Percentiles::by_percent(|percent| {
                let name = if percent == "50" {
                    "med".into()
                } else {
                    format!("p({percent})")
                };
                Some(figure(SUCCEEDED, &name).or(figure(DURATIONS[0], &name))? / 1e3)
            }),
            response: figure(SUCCEEDED, "avg").or(figure(DURATIONS[0], "avg"))? / 1e3,
        })
    };
    let runs = json::trees(source)?
        .iter()
        .map(&mut run)
        .collect::<Option<_>>();
    let runs = runs.ok_or_else(|| ReadError::new("it lacks `http_reqs` or the mean of `http_req_duration`; keep `avg` in `summaryTrendStats`"))?;
    Ok(Found {
        observation: Observation::Runs(runs),
        remarks,
    })
}

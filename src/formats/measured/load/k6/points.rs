//! The points of k6's `--out json` and `--out csv`.

use std::borrow::Cow;

use serde::Deserialize;

use crate::{
    analysis::fit::{
        steps::turns,
        timeline::{Request, Slice},
    },
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::has_keys,
            load::log::Log,
            outcome::is_failure,
            text::{Header, first_line, number},
        },
        table::Moment,
    },
};

pub(in crate::formats::measured) const JSON: Format = Format {
    name: "k6's JSON output",
    recognizes: |head| has_keys(first_line(head), &["metric", "type", "data"]),
    read: json_points,
};

pub(in crate::formats::measured) const CSV: Format = Format {
    name: "k6's CSV output",
    recognizes: |head| Header::with(head, &COLUMNS).is_some(),
    read: csv_points,
};

const COLUMNS: [&str; 3] = ["metric_name", "timestamp", "metric_value"];
const DURATIONS: [&str; 2] = ["http_req_duration", "grpc_req_duration"];
const DROPPED: &str = "dropped_iterations";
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

#[derive(Default)]
struct Points {
    log: Log,
    most_users: f64,
    allocated_users: f64,
    requests: f64,
    iterations: f64,
    has_dropped: bool,
}

impl Points {
    fn add(&mut self, line: usize, metric: &str, point: Option<Point>) {
        let log = &mut self.log;
        let timed = point.and_then(|point| Some((log.seconds(Moment::parse(point.time)?), point)));
        let Some((time, Point { value, tags, .. })) = timed.filter(|(_, point)| point.value >= 0.0)
        else {
            return log.add(line, "", None);
        };
        match metric {
            "vus" => {
                self.most_users = self.most_users.max(value);
                log.recorder.count_users(time, value);
            }
            "vus_max" => self.allocated_users = self.allocated_users.max(value),
            // A larger value is what a test of so many iterations had left when its time was up.
            DROPPED if value == 1.0 => {
                self.has_dropped = true;
                log.recorder.count_unsent(time);
            }
            DROPPED => {}
            _ => {
                let tags = tags.unwrap_or_default();
                let has_failed = match (tags.expected_response, number(tags.status)) {
                    ("", Some(status)) if metric == DURATIONS[0] => is_failure(status),
                    ("", Some(status)) => status != 0.0,
                    (expected, _) => expected.eq_ignore_ascii_case("false"),
                };
                let request = Request {
                    end: time,
                    seconds: value / 1e3,
                    has_failed,
                    users: None,
                };
                self.requests += 1.0;
                log.add(line, &tags.name, Some(request));
            }
        }
    }

    fn finish(self) -> Result<Found, ReadError> {
        let mut found = self.log.finish(EXPECTED)?;
        // Scenarios in turn, or a test that was stopped early, also leave users unused.
        let has_spare_users = self.most_users < super::AT_WORK * self.allocated_users;
        let is_open = self.has_dropped || has_spare_users && come_and_go(found.slices_mut());
        let each = if self.iterations > 0.0 {
            self.requests / self.iterations
        } else {
            1.0
        };
        for slice in found.slices_mut().iter_mut().filter(|_| is_open) {
            slice.users = None;
            slice.unsent *= each;
        }
        found.has_parallel_users = true;
        Ok(found.with(is_open.then(|| super::note_of_arrivals(self.has_dropped))))
    }
}

/// Whether the users often change direction, or are none while requests end, as looping users never do.
fn come_and_go(slices: &[Slice]) -> bool {
    let levels: Vec<_> = slices
        .iter()
        .filter_map(|slice| Some(slice.users?.most))
        .collect();
    let idle = levels.iter().filter(|&&users| users == 0.0).count();
    turns(&levels) + idle > 3 + levels.len() / 10
}

fn is_wanted(metric: &str) -> bool {
    ["vus", "vus_max", DROPPED].contains(&metric) || DURATIONS.contains(&metric)
}

fn json_points(source: Source) -> Result<Found, ReadError> {
    let mut points = Points::default();
    source.for_lines(|number, line| {
        // Most lines are about other metrics, and are not worth parsing.
        let may_be_wanted = ["_req_duration\"", "\"vus", "iterations\""];
        if !may_be_wanted.iter().any(|name| line.contains(name)) || line.contains("\"Metric\"") {
            return;
        }
        match serde_json::from_str::<Line>(line) {
            Ok(Line { metric, data }) if is_wanted(metric) => {
                points.add(number, metric, Some(data))
            }
            Ok(Line { metric, .. }) => points.iterations += f64::from(metric == "iterations"),
            Err(_) => points.add(number, "", None),
        }
    })?;
    points.finish()
}

fn csv_points(source: Source) -> Result<Found, ReadError> {
    let header = Header::with(source.head(), &COLUMNS)
        .ok_or_else(|| ReadError::new("there is no header"))?;
    let [metric, time, value] = COLUMNS.map(|name| header.find(name));
    let [expected, status, name] =
        ["expected_response", "status", "name"].map(|name| header.find(name));
    let mut points = Points::default();
    source.for_records(header.delimiter, |line, row| {
        let metric = row.text(metric);
        points.iterations += f64::from(metric == "iterations");
        if is_wanted(metric) {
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
            points.add(line, metric, point);
        }
    })?;
    points.finish()
}

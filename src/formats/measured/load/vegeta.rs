//! The results that `vegeta encode` writes, as JSON or CSV.

use serde::Deserialize;

use super::log::Log;
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::has_keys,
            outcome::is_failure,
            text::{first_line, number},
        },
        table::{Moment, cell::trimmed},
    },
};

pub(in crate::formats::measured) const RESULTS: Format = Format {
    name: "vegeta's results",
    recognizes: |head| {
        let is_row = |line: &str| {
            let has_nanoseconds = |attempt: Attempt| {
                attempt.timestamp.len() == 19 && attempt.timestamp.parse::<u64>().is_ok()
            };
            fields(line).count() >= 7 && csv_result(line).is_some_and(has_nanoseconds)
        };
        // Under a header of someone's own, the columns may be others.
        let mut lines = head
            .lines()
            .take(6)
            .skip_while(|line| fields(line).count() < 7 || line.ends_with(",,,"));
        has_keys(first_line(head), &["seq", "code", "timestamp", "latency"])
            || is_row(first_line(head))
            || lines.next().is_some_and(is_row)
    },
    read: results,
};

/// Those that are needed come first, and hold no delimiter.
fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split([',', ';', '\t']).map(trimmed)
}

#[derive(Deserialize)]
struct Attempt<'a> {
    /// Of its start.
    timestamp: &'a str,
    code: f64,
    /// In nanoseconds.
    latency: f64,
}

fn csv_result(line: &str) -> Option<Attempt<'_>> {
    let mut fields = fields(line);
    Some(Attempt {
        timestamp: fields.next()?,
        code: fields.next()?.parse::<u16>().ok()?.into(),
        latency: number(fields.next()?)?,
    })
}

fn results(source: Source) -> Result<Found, ReadError> {
    let mut log = Log::default();
    source.for_lines(|number, line| {
        let attempt = if line.starts_with('{') {
            serde_json::from_str(line).ok()
        } else {
            csv_result(line)
        };
        let request = attempt
            .filter(|attempt: &Attempt| attempt.latency >= 0.0)
            .and_then(
                |Attempt {
                     timestamp,
                     code,
                     latency,
                 }| {
                    Some(Request {
                        end: log.seconds(Moment::parse(timestamp)?) + latency / 1e9,
                        seconds: latency / 1e9,
                        has_failed: is_failure(code),
                        users: None,
                    })
                },
            );
        log.add(number, "", request);
    })?;
    log.finish("a timestamp, a code and a latency")
}

//! vegeta: `report` as text or JSON, and the results that `encode` writes as JSON or CSV.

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
            text::{duration, first_line, number},
        },
        table::Moment,
    },
};

pub(in crate::formats::measured) const TEXT_REPORT: Format = Format {
    name: "vegeta's report",
    recognizes: |head| head.contains(MARKER) && head.contains("Latencies "),
    read: |source| {
        super::runs(
            &source.text()?,
            MARKER,
            "`Duration`, `Latencies` or `Success`",
            text_run,
        )
    },
};

pub(in crate::formats::measured) const JSON_REPORT: Format = Format {
    name: "vegeta's JSON report",
    recognizes: |head| has_keys(head, &["latencies", "status_codes", "success"]),
    read: json_report,
};

pub(in crate::formats::measured) const RESULTS: Format = Format {
    name: "vegeta's results",
    recognizes: |head| {
        let line = first_line(head);
        has_keys(line, &["seq", "code", "timestamp", "latency"])
            || line.find(',') == Some(19)
                && line.split(',').count() >= 7
                && csv_result(line).is_some()
    },
    read: results,
};

const MARKER: &str = "[total, rate";

/// In `Label [a, b] 1, 2`, the figure that `name` stands for.
fn figure<'a>(text: &'a str, label: &str, name: &str) -> Option<&'a str> {
    let line = text
        .lines()
        .find(|line| line.trim_start().starts_with(label))?;
    let (names, figures) = line.split_once('[')?.1.split_once(']')?;
    let at = names.split(',').position(|own| own.trim() == name)?;
    Some(figures.split(',').nth(at)?.trim())
}

fn text_run(text: &str) -> Option<Run> {
    let requests = number(text.split_once(']')?.1.split(',').next()?.trim())?;
    Some(Run {
        has_uncounted_users: false,
        users: None,
        requests,
        failed: (requests * (1.0 - number(figure(text, "Success", "ratio")?)? / 100.0)).round(),
        rate: requests / duration(figure(text, "Duration", "total")?)?,
        response: duration(figure(text, "Latencies", "mean")?)?,
        percentiles: Percentiles::by_percent(|percent| {
            duration(figure(text, "Latencies", percent)?)
        }),
    })
}

fn json_report(source: Source) -> Result<Found, ReadError> {
    let run = |report: &Value| {
        let requests = json::number(&report["requests"])?;
        let nanoseconds = json::number(&report["duration"])? + json::number(&report["wait"])?;
        Some(Run {
            has_uncounted_users: false,
            users: None,
            requests,
            failed: (requests * (1.0 - json::number(&report["success"])?)).round(),
            rate: Some(1e9 * requests / nanoseconds).filter(|rate| rate.is_finite())?,
            response: json::number(&report["latencies"]["mean"])? / 1e9,
            percentiles: Percentiles::by_percent(|percent| {
                Some(json::number(&report["latencies"][format!("{percent}th")])? / 1e9)
            }),
        })
    };
    let runs = json::trees(source)?.iter().map(run).collect::<Option<_>>();
    let runs = runs.ok_or_else(|| {
        ReadError::new(
            "it lacks its requests, duration, success or mean latency; check that the attack ran",
        )
    })?;
    Ok(Observation::Runs(runs).into())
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
    let mut fields = line.split(',');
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

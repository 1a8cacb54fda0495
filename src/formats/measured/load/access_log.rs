//! Web servers' access logs, as text in the common layout or as JSON lines.

use serde_json::Value;

use super::log::Log;
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::{self, has_keys},
            text::{first_line, first_lines},
        },
        table::{Moment, Remark},
    },
};

pub(in crate::formats::measured) const TEXT: Format = Format {
    name: "an access log",
    recognizes: |head| {
        first_lines(head, 5)
            .lines()
            .any(|line| entry(line).is_some())
    },
    read: text,
};

pub(in crate::formats::measured) const JSON: Format = Format {
    name: "an access log in JSON",
    recognizes: |head| {
        let has = |key: &str| has_keys(first_line(head), &[key]);
        STATUS_KEYS.into_iter().any(has)
            && DURATION_KEYS.into_iter().any(|(key, _)| has(key))
            && json_request(first_line(head)).is_some()
    },
    read: json,
};

const TIME_KEYS: [&str; 8] = [
    "msec",
    "time",
    "time_iso8601",
    "time_local",
    "@timestamp",
    "timestamp",
    "ts",
    "StartUTC",
];
const STATUS_KEYS: [&str; 3] = ["status", "status_code", "DownstreamStatus"];
/// With their seconds: nginx's, Caddy's, Traefik's, and those that name their unit.
const DURATION_KEYS: [(&str, f64); 5] = [
    ("request_time", 1.0),
    ("duration", 1.0),
    ("Duration", 1e-9),
    ("duration_ms", 1e-3),
    ("latency_ms", 1e-3),
];

/// A server does the work for a 404 too. It has failed if it errs, refuses, or is given up on.
fn is_failure(status: f64) -> bool {
    status >= 499.0 || status == 429.0 || status == 0.0
}

struct Entry<'a> {
    end: Moment,
    status: f64,
    /// The fields after the size.
    rest: &'a str,
}

fn entry(line: &str) -> Option<Entry<'_>> {
    let (before, after) = line.split_once("] \"")?;
    let mut fields = after.split_once("\" ")?.1.splitn(3, ' ');
    Some(Entry {
        end: Moment::parse(before.rsplit_once('[')?.1)?,
        status: fields.next()?.parse::<u16>().ok()?.into(),
        rest: fields.nth(1).unwrap_or_default(),
    })
}

/// Where in a line the request's time is.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Named(&'static str),
    /// The first number with decimals, which nginx writes in seconds.
    Decimal,
    /// A whole number at the end, as Apache's `%D`.
    Microseconds,
}

impl Place {
    const ALL: [Self; 5] = [
        Self::Named(" rt="),
        Self::Named("request_time="),
        Self::Decimal,
        Self::Named(" urt="),
        Self::Microseconds,
    ];

    fn seconds(self, rest: &str) -> Option<f64> {
        let is_decimal = |word: &&str| {
            word.split_once('.')
                .is_some_and(|(_, decimals)| decimals.len() >= 3)
        };
        match self {
            Self::Named(name) => {
                let after = rest
                    .strip_prefix(name.trim_start())
                    .or(rest.split_once(name).map(|(_, after)| after))?;
                after
                    .split(' ')
                    .next()?
                    .trim_matches(['"', ','])
                    .parse()
                    .ok()
            }
            // A quoted text counts only as a whole, since a browser's name is full of versions, and
            // only without a name, such as that of the time to connect.
            Self::Decimal => {
                let mut is_named = false;
                rest.split('"').enumerate().find_map(|(at, part)| {
                    let is_skipped =
                        std::mem::replace(&mut is_named, at % 2 == 0 && part.ends_with('='));
                    let words = part.split(if at % 2 == 0 { ' ' } else { '"' });
                    words
                        .filter(|word| !is_skipped && is_decimal(word))
                        .find_map(|word| word.parse().ok())
                })
            }
            Self::Microseconds => {
                Some(rest.trim_end().rsplit(' ').next()?.parse::<u64>().ok()? as f64 / 1e6)
            }
        }
        .filter(|&seconds| seconds >= 0.0)
    }
}

fn text(source: Source) -> Result<Found, ReadError> {
    let sample: Vec<_> = first_lines(source.head(), 100)
        .lines()
        .filter_map(entry)
        .collect();
    let fits = |place: &Place| {
        2 * sample
            .iter()
            .filter_map(|entry| place.seconds(entry.rest))
            .count()
            > sample.len()
    };
    let place = Place::ALL.into_iter().find(fits);
    let mut log = Log::default();
    source.for_lines(|number, line| {
        let request = entry(line).and_then(|Entry { end, status, rest }| {
            Some(Request {
                seconds: place.map_or(Some(f64::NAN), |place| place.seconds(rest))?,
                end: log.seconds(end),
                has_failed: is_failure(status),
                users: None,
            })
        });
        log.add(number, "", request);
    })?;
    let remark = match place {
        None => Remark::warning(
            "It has no request times. Add `$request_time` to nginx's log format, or `%D` to Apache's.",
        ),
        Some(Place::Microseconds) => Remark::warning(
            "The number that ends each line is taken as microseconds, as Apache's `%D` is.",
        ),
        Some(Place::Decimal) => Remark::note(
            "The first unnamed number with three decimals is taken as the request time, in seconds.",
        ),
        Some(Place::Named(name)) => {
            Remark::note(format!("Request times are `{}`, in seconds.", name.trim()))
        }
    };
    finished(log, remark)
}

fn finished(log: Log, remark: Remark) -> Result<Found, ReadError> {
    let mut found = log.finish("a time, a status and a request time")?;
    if let crate::formats::measured::Observation::Timeline(timeline, _) = &mut found.observation {
        // Its times are whole seconds, which say less than the slices do.
        for slice in &mut timeline.slices {
            (slice.first_sent, slice.last_answered) = (slice.start, slice.end);
        }
    }
    Ok(found.with([
        remark,
        Remark::note(
            "All paths are taken as one workload. The statuses 429, 499 and 5xx count as failed.",
        ),
    ]))
}

fn json_request(line: &str) -> Option<(Moment, Request)> {
    let entry: Value = serde_json::from_str(line).ok()?;
    let end = TIME_KEYS
        .iter()
        .find_map(|key| json::moment(entry.get(key)?))?;
    let request = Request {
        end: end.seconds,
        seconds: DURATION_KEYS
            .iter()
            .find_map(|(key, unit)| Some(json::number(entry.get(key)?)? * unit))?,
        has_failed: is_failure(
            STATUS_KEYS
                .iter()
                .find_map(|key| json::number(&entry[key]))?,
        ),
        users: None,
    };
    Some((end, request))
}

fn json(source: Source) -> Result<Found, ReadError> {
    let found = DURATION_KEYS
        .into_iter()
        .find(|(key, _)| has_keys(first_line(source.head()), &[key]));
    let (key, unit) = found.unwrap_or(DURATION_KEYS[0]);
    let text = format!(
        "Request times are `{key}`, in units of {}.",
        crate::model::figures::brief(unit, crate::model::Dimension::Time)
    );
    let mut log = Log::default();
    source.for_lines(|number, line| {
        let request = json_request(line).map(|(end, request)| Request {
            end: log.seconds(end),
            ..request
        });
        log.add(number, "", request);
    })?;
    // Only Caddy's `duration` is known to be seconds.
    finished(
        log,
        if key == "duration" {
            Remark::warning(text)
        } else {
            Remark::note(text)
        },
    )
}

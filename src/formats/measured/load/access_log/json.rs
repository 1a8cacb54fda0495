//! Access logs with a JSON object on each line.

use serde_json::Value;

use super::{Entry, LINES_TO_RECOGNIZE, Stamp};
use crate::{
    formats::{
        ReadError,
        measured::{
            Format, Found, Source, json,
            text::{first_lines, number, time},
        },
        table::Remark,
    },
    model::{Dimension, figures::brief},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "an access log in JSON",
    recognizes: |head| objects(head).any(|object| Keys::of(&object).is_some()),
    read,
};

/// Envoy's and Istio's, whose `duration` is in milliseconds.
const ENVOY_START: &str = "start_time";
const STARTS: [&str; 2] = [ENVOY_START, "StartUTC"];
const ENDS: [&str; 7] = [
    "msec",
    "time",
    "time_iso8601",
    "time_local",
    "@timestamp",
    "timestamp",
    "ts",
];
const STATUSES: [&str; 5] = [
    "status",
    "status_code",
    "statusCode",
    "response_code",
    "DownstreamStatus",
];
/// With their seconds: nginx's, Traefik's, and those that name their unit.
const DURATIONS: [(&str, f64); 7] = [
    ("request_time", 1.0),
    ("Duration", 1e-9),
    ("duration_ms", 1e-3),
    ("latency_ms", 1e-3),
    ("response_time_ms", 1e-3),
    ("duration_us", 1e-6),
    ("duration_ns", 1e-9),
];
/// A longer line is no request's, and its tree would take too much memory.
const LONGEST: usize = 1 << 20;

fn object(line: &str) -> Option<Value> {
    (line.len() < LONGEST && line.starts_with('{')).then(|| serde_json::from_str(line).ok())?
}

fn objects(head: &str) -> impl Iterator<Item = Value> {
    first_lines(head.trim_start(), LINES_TO_RECOGNIZE)
        .lines()
        .filter_map(object)
}

/// Those that a log uses.
#[derive(Clone, Copy)]
struct Keys {
    stamp: &'static str,
    status: &'static str,
    duration: &'static str,
    /// The seconds in a duration, if the keys tell.
    unit: Option<f64>,
}

impl Keys {
    fn of(object: &Value) -> Option<Self> {
        let has = |key: &&str| object.get(key).is_some();
        let stamp = STARTS
            .into_iter()
            .chain(ENDS)
            .find(|key| json::moment(&object[key]).is_some())?;
        let status = STATUSES.into_iter().find(has)?;
        let (duration, unit) = match DURATIONS.into_iter().find(|(key, _)| has(key)) {
            Some((key, unit)) => (key, Some(unit)),
            None => (
                Some("duration").filter(has)?,
                (stamp == ENVOY_START && status == "response_code").then_some(1e-3),
            ),
        };
        let keys = Self {
            stamp,
            status,
            duration,
            unit,
        };
        keys.entry(object).map(|_| keys)
    }

    fn entry(self, object: &Value) -> Option<Entry> {
        let (moment, unit) = (json::moment(&object[self.stamp])?, self.unit.unwrap_or(1.0));
        // Envoy logs connections that are not HTTP too.
        let is_request = object
            .get("method")
            .is_none_or(|method| !method.is_null() && method != "-");
        Some(Entry {
            stamp: if STARTS.contains(&self.stamp) {
                Stamp::Start(moment)
            } else {
                Stamp::End(moment)
            },
            status: json::number(&object[self.status]).filter(|_| is_request)?,
            seconds: match &object[self.duration] {
                Value::String(text) => time(text, unit)?,
                other => json::number(other)? * unit,
            },
        })
    }
}

fn read(source: Source) -> Result<Found, ReadError> {
    let sample: Vec<_> = objects(source.head()).collect();
    let keys = sample
        .iter()
        .find_map(Keys::of)
        .ok_or_else(|| ReadError::new("there is no request in it"))?;
    let key = keys.duration;
    let bare: Vec<_> = sample
        .iter()
        .filter_map(|object| {
            let value = &object[key];
            value.as_f64().or_else(|| number(value.as_str()?))
        })
        .collect();
    let remark = match keys.unit {
        _ if bare.is_empty() => {
            Remark::note(format!("Request times are `{key}`, in their own units."))
        }
        None | Some(1.0)
            if bare.iter().all(|time| time.fract() == 0.0)
                && bare.iter().any(|&time| time > 0.0) =>
        {
            return Err(ReadError::new(format!(
                "`{key}` has whole numbers without a unit, which are hardly seconds; rename it to `duration_ms`, `duration_us` or `duration_ns`"
            )));
        }
        Some(unit) => Remark::note(format!(
            "Request times are `{key}`, in units of {}.",
            brief(unit, Dimension::Time)
        )),
        None => {
            Remark::warning("Request times are `duration`, taken in seconds as Caddy writes them.")
        }
    };
    super::read(source, remark, |line| keys.entry(&object(line)?))
}

//! What a column's header says that it measures.

use crate::formats::table::{Column, cell, words};
use crate::{
    analysis::fit::Role,
    model::{Dimension, Name},
};

const USERS: [&str; 19] = [
    "users",
    "user",
    "vus",
    "vu",
    "vusers",
    "threads",
    "concurrency",
    "conc",
    "concurrent",
    "load",
    "size",
    "n",
    "clients",
    "connections",
    "population",
    "jobs",
    "sessions",
    "workers",
    "agents",
];

const THROUGHPUT: [&str; 15] = [
    "throughput",
    "tput",
    "thruput",
    "x",
    "rate",
    "rps",
    "tps",
    "qps",
    "rpm",
    "tpm",
    "req",
    "reqs",
    "requests",
    "transactions",
    "hits",
];

const RESPONSE: [&str; 8] = [
    "response",
    "resp",
    "latency",
    "rt",
    "r",
    "elapsed",
    "duration",
    "responsetime",
];

const UTILIZATION: [&str; 6] = ["utilization", "utilisation", "util", "busy", "usage", "u"];

/// Words that mark a column as about something else, whatever other words it has.
const OTHER: [&str; 26] = [
    "error",
    "errors",
    "err",
    "failed",
    "failure",
    "failures",
    "kb",
    "mb",
    "bytes",
    "min",
    "max",
    "std",
    "dev",
    "stddev",
    "median",
    "line",
    "percentile",
    "p50",
    "p75",
    "p90",
    "p95",
    "p99",
    "idle",
    "mem",
    "memory",
    "iowait",
];

const FILLER: [&str; 12] = [
    "avg", "mean", "average", "time", "per", "of", "number", "virtual", "level", "total", "%", "in",
];

pub(super) fn guess(column: &Column, is_aggregate: bool) -> Option<Role> {
    let mut words = words(&column.header);
    // In `req/min` the last word is a unit, not a statistic.
    words.retain(|word| {
        column
            .unit
            .is_none_or(|unit| unit == Dimension::Time && word != "min")
            || cell::unit_of(word).is_none_or(|u| u.0 != Dimension::Time)
    });
    let alone = words
        .iter()
        .filter(|word| !FILLER.contains(&word.as_str()) && cell::unit_of(word).is_none())
        .count()
        <= 1;
    let has = |names: &[&str]| {
        words
            .iter()
            .any(|word| names.contains(&word.as_str()) && (alone || word.len() > 1))
    };
    let could_be = |dimension| column.unit.is_none_or(|unit| unit == dimension);
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["average"] if is_aggregate => Some(Role::Response),
        ["throughput"] => Some(Role::Throughput),
        _ if is_aggregate
            || has(&OTHER)
                && !(column.unit == Some(Dimension::Time)
                    && words.last().is_some_and(|w| w == "min")
                    && words.len() > 2) =>
        {
            None
        }
        ["cpu"] | ["cpu", "time"] if column.unit.is_none() => Some(Role::Utilization),
        _ if has(&["think", "thinktime", "z", "pause"]) && could_be(Dimension::Time) => {
            Some(Role::Think)
        }
        _ if column.unit == Some(Dimension::Share)
            || has(&UTILIZATION) && column.unit.is_none() =>
        {
            Some(Role::Utilization)
        }
        _ if has(&RESPONSE) && could_be(Dimension::Time) => Some(Role::Response),
        _ if column.unit == Some(Dimension::Rate) || has(&THROUGHPUT) && column.unit.is_none() => {
            Some(Role::Throughput)
        }
        _ if has(&USERS)
            && column.unit.is_none()
            && (alone || !has(&["load", "size"]) || has(&["users"])) =>
        {
            Some(Role::Users)
        }
        _ if column.unit == Some(Dimension::Time) && has(&["avg", "mean", "average"]) => {
            Some(Role::Response)
        }
        _ => None,
    }
}

/// The workload or center that a header is about: `Web` for `Web utilization (%)`.
pub(super) fn subject(header: &str, role: Role) -> Name {
    let keywords: &[_] = match role {
        Role::Users => &USERS,
        Role::Throughput => &THROUGHPUT,
        Role::Response => &RESPONSE,
        Role::Think => &["think"],
        Role::Utilization => &UTILIZATION,
    };
    let is_noise = |word: &String| {
        keywords.contains(&word.as_str())
            || FILLER.contains(&word.as_str())
            || cell::unit_of(word).is_some()
    };
    let parts: Vec<_> = header
        .split([' ', '_', '.', '(', ')', '[', ']', ':'])
        .filter(|part| !words(part).iter().all(is_noise))
        .collect();
    match parts.join(" ").trim_matches(['%', ' ']) {
        "" if role == Role::Utilization => Name::lossy("Server"),
        "" if role == Role::Throughput && words(header).len() == 1 => Name::lossy("Requests"),
        "" => Name::lossy(header),
        name => Name::lossy(name),
    }
}

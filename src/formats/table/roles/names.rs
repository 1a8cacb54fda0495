//! What a column's header says that it measures.

use super::{
    counts::{COUNTS, is_run_length},
    pairs::{self, ACHIEVED, OFFERED},
};
use crate::formats::table::{Column, Meaning, Table, cell, failures::FAILED, words};
use crate::{
    analysis::fit::{MAX_SIZES, Role},
    model::{Dimension, Name},
};

const USERS: [&str; 20] = [
    "users",
    "user",
    "vus",
    "vu",
    "vusers",
    "vuser",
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

const SIZES: [&str; 10] = [
    "size",
    "replicas",
    "pods",
    "nodes",
    "workers",
    "cores",
    "instances",
    "cpus",
    "vcpus",
    "processes",
];

pub(super) const THROUGHPUT: [&str; 15] = [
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

const RESPONSE: [&str; 11] = [
    "antwortzeit",
    "antwortzeiten",
    "antwortzeitintervalle",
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
const OTHER: [&str; 33] = [
    "recall",
    "precision",
    "accuracy",
    "hit",
    "timeout",
    "success",
    "ok",
    "bandwidth",
    "received",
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
    "heap",
    "ram",
    "vram",
    "kv",
    "iowait",
];

/// What a response has besides a time.
const OF_A_RESPONSE: [&str; 9] = [
    "code", "codes", "status", "length", "size", "count", "body", "tokens", "id",
];

pub(super) const FILLER: [&str; 14] = [
    "je", "sekunde", "avg", "mean", "average", "time", "per", "of", "number", "virtual", "level",
    "total", "%", "in",
];

impl Table {
    /// Each column's role, by its format or else its header.
    pub fn guesses(&self) -> Vec<Option<Role>> {
        let role = |column: &Column| match column.meaning {
            Meaning::Open if !self.is_aggregate && is_size(column) => Some(Role::Size),
            Meaning::Open => column.guess(),
            Meaning::Known(role) => Some(role),
            Meaning::BusyServers => Some(Role::Utilization),
            Meaning::Percentile(_) | Meaning::Other => None,
        };
        let roles: Vec<_> = self.columns.iter().map(role).collect();
        let has_better = |role: Role| {
            let mut rivals = self.columns.iter().zip(&roles);
            rivals.any(|(column, own)| *own == Some(role) && !is_second_best(column, role))
        };
        let settled = self.columns.iter().zip(&roles).map(|(column, role)| {
            role.filter(|&role| {
                !(is_second_best(column, role) && has_better(role) || is_run_length(column))
            })
        });
        let mut roles: Vec<_> = settled.collect();
        pairs::tell_offered_from_achieved(&self.columns, &mut roles);
        pairs::find_peaks(&self.columns, &mut roles);
        pairs::tell_users_from_sizes(&self.columns, &mut roles);
        roles
    }
}

fn is_size(column: &Column) -> bool {
    let mut words = words(&column.header);
    words.retain(|word| !["number", "num", "n", "no", "of", "count"].contains(&word.as_str()));
    let is_named = matches!(&words[..], [only] if SIZES.contains(&only.as_str()));
    if !is_named || column.unit.is_some() {
        return false;
    }
    let values = column.values.iter().filter(|value| value.is_finite());
    let distinct: rustc_hash::FxHashSet<_> = values.map(|value| value.to_bits()).collect();
    // Busy cores come in any fraction, and sizes in halves or quarters.
    let is_round = |bits: &u64| (4.0 * f64::from_bits(*bits)).fract() == 0.0;
    distinct.len() <= MAX_SIZES && distinct.iter().all(is_round)
}

/// Whether the header could also be something else, so that any other column for `role` wins.
fn is_second_best(column: &Column, role: Role) -> bool {
    let words = words(&column.header);
    let is_only = |names: &[&str]| {
        let is_plain = |word: &String| {
            names.contains(&word.as_str()) || ["total", "num", "n"].contains(&word.as_str())
        };
        column.meaning == Meaning::Open && words.iter().all(is_plain)
    };
    let is_per_copy = || {
        let copies = [
            "pod", "replica", "node", "instance", "core", "worker", "user", "vu",
        ];
        matches!(&words[..], [.., per, copy] if per == "per" && copies.contains(&copy.as_str()))
    };
    match role {
        // A load generator's threads each drive many connections.
        Role::Users => is_only(&["threads", "workers", "size"]),
        Role::Throughput => is_only(&COUNTS) || column.may_be_a_count() || is_per_copy(),
        Role::Response => is_only(&["duration", "elapsed", "time", "s", "sec", "seconds"]),
        Role::Think | Role::Utilization | Role::Failed | Role::Offered | Role::Size => false,
    }
}

impl Column {
    /// The role that its header and its unit suggest, whatever the other columns are.
    pub fn guess(&self) -> Option<Role> {
        guess(self)
    }
}

fn guess(column: &Column) -> Option<Role> {
    if cell::is_percentile(&column.header) {
        return None;
    }
    let mut words = words(&column.header);
    if matches!(&words[..], [first, _, ..] if first == "min") {
        return None;
    }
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
        ["throughput" | "offered" | "achieved" | "goodput"] | ["offered", "load"] => {
            Some(Role::Throughput)
        }
        _ if has(&FAILED) => (column.unit == Some(Dimension::Share)).then_some(Role::Failed),
        _ if has(&OTHER)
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
        _ if has(&RESPONSE) && column.unit.is_none() && has(&OF_A_RESPONSE) => None,
        _ if has(&RESPONSE) && could_be(Dimension::Time) => Some(Role::Response),
        _ if column.unit == Some(Dimension::Rate) || has(&THROUGHPUT) && column.unit.is_none() => {
            Some(Role::Throughput)
        }
        _ if has(&USERS)
            && !has(&["id"])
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
        Role::Throughput | Role::Offered => &[&THROUGHPUT[..], &ACHIEVED, &OFFERED].concat(),
        Role::Size => &["num", "n", "no", "count"],
        Role::Response => &RESPONSE,
        Role::Think => &["think"],
        Role::Failed => &FAILED,
        Role::Utilization => &UTILIZATION,
    };
    let is_noise = |word: &String| {
        keywords.contains(&word.as_str())
            || FILLER.contains(&word.as_str())
            || cell::unit_of(word).is_some()
            || role == Role::Utilization && cell::is_millicores(word)
    };
    let parts: Vec<_> = header
        .split([' ', '_', '.', '(', ')', '[', ']', ':'])
        .filter(|part| !words(part).iter().all(is_noise))
        .collect();
    match parts.join(" ").trim_matches(['%', ' ']) {
        "" if role == Role::Utilization => Name::lossy("Server"),
        "" if role == Role::Throughput
            && (words(header).len() == 1 || header.contains("Sekunde")) =>
        {
            Name::lossy("Requests")
        }
        "" => Name::lossy(header),
        name => Name::lossy(name),
    }
}

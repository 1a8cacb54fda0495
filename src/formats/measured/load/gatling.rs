//! Gatling's `simulation.log`, as long as it was text: up to version 3.11.
//!
//! Fields moved between versions, so they are found beside `OK`, `KO`, `START` and `END`.

use rustc_hash::FxHashMap;

use super::log::Log;
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{Format, Found, Source},
        table::Moment,
    },
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "Gatling's log",
    recognizes: |head| {
        let has = |kind: &str| {
            head.lines()
                .take(10)
                .any(|line| line.split('\t').take(3).any(|field| field == kind))
        };
        has("RUN") && head.contains("USER\t")
    },
    read,
};

fn read(source: Source) -> Result<Found, ReadError> {
    let mut log = Log::default();
    // By second, since the lines are only roughly in order.
    let mut changes = FxHashMap::<i64, f64>::default();
    source.for_lines(|number, line| {
        let fields: Vec<_> = line.split('\t').collect();
        let is = |kind: &str| fields.iter().take(3).any(|field| *field == kind);
        let time = |field: &&str| Moment::parse(field).filter(|_| !field.contains(':'));
        if is("REQUEST") {
            let status = fields
                .iter()
                .rposition(|field| ["OK", "KO"].contains(field));
            let (before, after) = fields.split_at(status.unwrap_or(0));
            let times: Vec<_> = before.iter().rev().map_while(time).collect();
            let request = times
                .first()
                .zip(times.last())
                .filter(|_| times.len() > 1)
                .map(|(end, start)| Request {
                    end: log.seconds(*end),
                    seconds: (end.seconds - start.seconds).max(0.0),
                    has_failed: after.first() == Some(&"KO"),
                    users: None,
                });
            log.add(
                number,
                before[..before.len() - times.len()].last().unwrap_or(&""),
                request,
            );
        } else if is("USER")
            && let Some(at) = fields
                .iter()
                .rposition(|field| ["START", "END"].contains(field))
        {
            let mut times = fields[at..].iter().filter_map(time);
            let (time, change) = if fields[at] == "START" {
                (times.next(), 1.0)
            } else {
                (times.next_back(), -1.0)
            };
            if let Some(time) = time {
                *changes.entry(time.seconds as i64).or_default() += change;
            }
        }
    })?;
    let mut changes: Vec<_> = changes.into_iter().collect();
    changes.sort_by_key(|(second, _)| *second);
    let mut users = 0.0;
    for (second, change) in changes {
        users += change;
        log.recorder
            .count_users(second as f64 + 0.5, users.max(0.0));
    }
    log.finish("a request's start, end and status")
}

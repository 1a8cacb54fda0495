//! The log as text, up to version 3.12.
//!
//! Fields moved between versions, so they are found beside `OK`, `KO`, `START` and `END`.

use super::{Log, Sessions};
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
                .filter(|line| !line.starts_with("ASSERTION"))
                .take(10)
                .any(|line| line.split('\t').take(3).any(|field| field == kind))
        };
        has("RUN") && head.contains("USER\t")
    },
    read,
};

fn read(source: Source) -> Result<Found, ReadError> {
    let mut log = Log::default();
    let mut sessions = Sessions::default();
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
            let is_start = fields[at] == "START";
            if let Some(time) = if is_start {
                times.next()
            } else {
                times.next_back()
            } {
                sessions.add(time.seconds, is_start);
            }
        }
    })?;
    sessions.finish(log)
}

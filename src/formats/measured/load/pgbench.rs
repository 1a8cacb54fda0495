//! The log of transactions that `pgbench -l` writes.

use rustc_hash::FxHashSet;

use super::log::Log;
use crate::{
    analysis::fit::timeline::{Request, Users},
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            text::{first_lines, number},
        },
        table::Moment,
    },
};

pub(in crate::formats::measured) const LOG: Format = Format {
    name: "pgbench's log",
    recognizes: |head| {
        !head.trim().is_empty()
            && first_lines(head.trim(), 3)
                .lines()
                .all(|line| transaction(line).is_some())
    },
    read: log,
};

/// Far more than a database takes.
const MAX_CLIENTS: u32 = 1_000_000;

struct Transaction {
    client: u32,
    end: f64,
    /// `None` if it failed or was skipped.
    seconds: Option<f64>,
    /// Whether it was sent at a rate.
    has_lag: bool,
}

/// The client, a count, microseconds, the script, and the end in seconds and microseconds.
fn transaction(line: &str) -> Option<Transaction> {
    let fields: Vec<_> = line.split(' ').collect();
    let [
        client,
        count,
        time,
        script,
        second,
        microsecond,
        ref further @ ..,
    ] = fields[..]
    else {
        return None;
    };
    let has_failed = ["failed", "skipped", "serialization", "deadlock"].contains(&time);
    count
        .parse::<u64>()
        .ok()
        .and(script.parse::<u16>().ok())
        .filter(|_| further.len() <= 2 && second.len() == 10)?;
    Some(Transaction {
        client: client.parse().ok()?,
        end: Moment::parse(second)?.seconds + number(microsecond)? / 1e6,
        seconds: if has_failed {
            None
        } else {
            Some(number(time)? / 1e6)
        },
        has_lag: further.first().is_some_and(|lag| *lag != "0"),
    })
}

fn log(source: Source) -> Result<Found, ReadError> {
    let mut log = Log::default();
    let mut clients = FxHashSet::default();
    let mut is_paced = false;
    source.for_lines(|number, line| {
        let request = transaction(line).map(
            |Transaction {
                 client,
                 end,
                 seconds,
                 has_lag,
             }| {
                clients.insert(client.min(MAX_CLIENTS));
                is_paced |= has_lag;
                Request {
                    end: log.seconds(Moment::utc(end)),
                    seconds: seconds.unwrap_or(0.0),
                    has_failed: seconds.is_none(),
                    users: None,
                }
            },
        );
        log.add(number, "", request);
    })?;
    let mut found = log.finish("a client, a time and when it ended")?;
    for slice in found.slices_mut().iter_mut().filter(|_| !is_paced) {
        slice.users = Some(Users::exactly(clients.len() as f64));
    }
    Ok(found)
}

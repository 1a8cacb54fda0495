//! Gatling's `simulation.log`. It does not name its injection, so that is told from when users start.

pub mod binary;
pub mod text;

use std::collections::BTreeMap;

use super::log::Log;
use crate::formats::{ReadError, measured::Found, table::Remark};

/// A closed injection replaces a user within so many seconds.
const AT_ONCE: f64 = 0.01;
/// With fewer, too few users have followed others to tell.
const MIN_SUCCESSORS: f64 = 10.0;
/// Users are not counted in a longer test. That is over three weeks.
const MAX_SECONDS: usize = 2_000_000;

/// The starts and ends of the virtual users.
#[derive(Default)]
struct Sessions {
    /// By second, since the records are only roughly in order.
    changes: BTreeMap<i64, f64>,
    started: f64,
    last_end: Option<f64>,
    /// Those that started after another had ended, and those of them that did so at once.
    successors: f64,
    replacements: f64,
}

impl Sessions {
    fn add(&mut self, time: f64, is_start: bool) {
        if self.changes.len() < MAX_SECONDS {
            *self.changes.entry(time as i64).or_default() += if is_start { 1.0 } else { -1.0 };
        }
        if !is_start {
            self.last_end = Some(time);
            return;
        }
        self.started += 1.0;
        if let Some(end) = self.last_end {
            self.successors += 1.0;
            self.replacements += f64::from((time - end).abs() <= AT_ONCE);
        }
    }

    /// Whether many users came after others had left, and at times of their own.
    fn is_open(&self) -> bool {
        self.successors >= MIN_SUCCESSORS.max(0.2 * self.started)
            && self.replacements < 0.5 * self.successors
    }

    fn finish(self, mut log: Log) -> Result<Found, ReadError> {
        let is_open = self.is_open();
        let is_too_long = !is_open && self.changes.len() == MAX_SECONDS;
        let mut users = 0.0;
        for (second, change) in self
            .changes
            .into_iter()
            .filter(|_| !is_open && !is_too_long)
        {
            users += change;
            log.recorder
                .count_users(second as f64 + 0.5, users.max(0.0));
        }
        let found = Found {
            has_parallel_users: true,
            ..log.finish("a request's start, end and status")?
        };
        let uncounted = is_too_long.then(|| {
            Remark::warning(
                "The test is too long to count its users, so the load is taken as a rate.",
            )
        });
        Ok(found.with(uncounted).with(is_open.then(|| {
            Remark::note("Users start without waiting for others to end, as in an open injection, so the load is taken as a rate.")
        })))
    }
}

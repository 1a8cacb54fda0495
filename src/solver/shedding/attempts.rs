//! From one attempt to a whole request. If an attempt fails with chance q and there are at most n,
//! a request makes (1 - qⁿ) / (1 - q) of them, and fails with chance qⁿ.

use super::{gamma::Gamma, walk::Walk};
use crate::model::Caller;

/// One class's requests, as their caller sees them.
#[derive(Clone, Debug)]
pub struct Requests {
    pub caller: Caller,
    pub attempt_fails: f64,
    /// The share of the attempts that get through which come too late.
    pub late: f64,
    /// Of an attempt that gets through, in time or not.
    time: Gamma,
    /// The caller's mean time on an attempt that fails, and on one that succeeds.
    failing: f64,
    succeeding: f64,
}

impl Requests {
    pub fn of(walk: &Walk, caller: Caller) -> Self {
        let timeout = caller.timeout.unwrap_or(f64::INFINITY);
        let late = walk.time.beyond(timeout);
        let timed_out = walk.through.share * late;
        let attempt_fails = (walk.shed.share + timed_out).min(1.0);
        let lost = walk.shed.time.min(walk.shed.share * timeout)
            + timed_out * caller.timeout.unwrap_or(0.0);
        let succeeding = walk.time.mean_within(timeout);

        Self {
            caller,
            attempt_fails,
            late,
            time: walk.time,
            failing: lost / attempt_fails.max(f64::MIN_POSITIVE),
            succeeding,
        }
    }

    /// As if every attempt timed out.
    pub fn all_late(self) -> Self {
        Self {
            attempt_fails: 1.0,
            failing: self.caller.timeout.unwrap_or(0.0),
            ..self
        }
    }

    /// For each attempt: the chance that it is made, and when it starts.
    fn tries(&self) -> impl Iterator<Item = (f64, f64)> {
        let next = |&(failures, probability, start): &(u32, f64, f64)| {
            let start = start + self.failing + self.caller.pause_after(failures + 1);
            (failures < self.caller.retries).then_some((
                failures + 1,
                probability * self.attempt_fails,
                start,
            ))
        };
        std::iter::successors(Some((0, 1.0, 0.0)), next)
            .map(|(_, probability, start)| (probability, start))
    }

    pub fn attempts(&self) -> f64 {
        self.tries().map(|(probability, _)| probability).sum()
    }

    pub fn failed(&self) -> f64 {
        self.attempt_fails.powi(self.caller.retries as i32 + 1)
    }

    /// Of a request that succeeds.
    pub fn response_time(&self) -> f64 {
        self.succeeding
            + self
                .tries()
                .map(|(probability, start)| probability * start)
                .sum::<f64>()
                / self.attempts()
    }

    /// That, and its mean square.
    pub fn success(&self) -> [f64; 2] {
        let mean = self.response_time();
        let room = self.caller.timeout.map_or(f64::INFINITY, |timeout| {
            self.succeeding * (timeout - self.succeeding)
        });
        let of_start =
            |(probability, start): (f64, f64)| probability * (start + self.succeeding).powi(2);
        [
            mean,
            self.time.variance().min(room)
                + self.tries().map(of_start).sum::<f64>() / self.attempts(),
        ]
    }

    /// The mean time of a request that fails.
    pub fn failure(&self) -> f64 {
        self.failing + self.tries().last().map_or(0.0, |(_, start)| start)
    }

    pub fn pauses(&self) -> f64 {
        let retries = self.tries().zip(0..).skip(1);
        retries
            .map(|((probability, _), failures)| probability * self.caller.pause_after(failures))
            .sum()
    }

    /// Of any request.
    pub fn duration(&self) -> f64 {
        let attempt =
            self.attempt_fails * self.failing + (1.0 - self.attempt_fails) * self.succeeding;
        self.attempts() * attempt + self.pauses()
    }

    /// The share of those that succeed which take at most `time`.
    pub fn cdf(&self, time: f64) -> f64 {
        let timeout = self.caller.timeout.unwrap_or(f64::INFINITY);
        let in_time = self.time.within(timeout);
        let of_one = |left: f64| match left >= timeout {
            true => 1.0,
            false if in_time > 0.0 => self.time.within(left) / in_time,
            false => 0.0,
        };
        self.tries()
            .map(|(probability, start)| probability * of_one(time - start))
            .sum::<f64>()
            / self.attempts()
    }
}

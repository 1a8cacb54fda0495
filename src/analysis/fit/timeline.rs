//! Requests over time, as a log of them comes to.

use rustc_hash::FxHashMap;

use super::times::{Sample, Times};

/// Beyond this many, neighbouring slices are merged, so that a log of any length fits in memory.
const MAX_SLICES: usize = 100_000;
/// A longer silence, in seconds, separates two runs. In a busy log a short one does too.
const LONG_SILENCE: f64 = 60.0;
const SHORT_SILENCE: f64 = 3.0;

/// The requests that ended within some seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slice {
    pub start: f64,
    pub end: f64,
    /// When the earliest of them began, and the last one ended.
    pub first_sent: f64,
    pub last_answered: f64,
    pub succeeded: f64,
    pub failed: f64,
    /// Those that were due, and that the tool had no free user to send.
    pub unsent: f64,
    /// The sums of their response times. NaN if the log has none.
    pub time: f64,
    pub failed_time: f64,
    pub users: Option<Users>,
}

/// The fewest and the most that were seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Users {
    pub fewest: f64,
    pub most: f64,
}

/// One line of a log.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub end: f64,
    /// NaN if the log has none.
    pub seconds: f64,
    pub has_failed: bool,
    pub users: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline {
    /// In order, and without those in which nothing ended.
    pub slices: Vec<Slice>,
    /// Of the requests that succeeded.
    pub times: Times,
}

impl Users {
    pub fn exactly(count: f64) -> Self {
        Self {
            fewest: count,
            most: count,
        }
    }

    pub fn middle(self) -> f64 {
        (self.fewest + self.most) / 2.0
    }

    pub fn spanning(self, other: Self) -> Self {
        Self {
            fewest: self.fewest.min(other.fewest),
            most: self.most.max(other.most),
        }
    }
}

impl Slice {
    pub fn empty(start: f64, end: f64) -> Self {
        Self {
            start,
            end,
            first_sent: start,
            last_answered: end,
            succeeded: 0.0,
            failed: 0.0,
            unsent: 0.0,
            time: 0.0,
            failed_time: 0.0,
            users: None,
        }
    }

    pub fn requests(&self) -> f64 {
        self.succeeded + self.failed
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    pub fn merged(self, other: Self) -> Self {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
            first_sent: self.first_sent.min(other.first_sent),
            last_answered: self.last_answered.max(other.last_answered),
            succeeded: self.succeeded + other.succeeded,
            failed: self.failed + other.failed,
            unsent: self.unsent + other.unsent,
            time: self.time + other.time,
            failed_time: self.failed_time + other.failed_time,
            users: [self.users, other.users]
                .into_iter()
                .flatten()
                .reduce(Users::spanning),
        }
    }

    pub fn total(slices: &[Self]) -> Self {
        slices
            .iter()
            .copied()
            .reduce(Self::merged)
            .unwrap_or(Self::empty(0.0, 0.0))
    }
}

impl Timeline {
    /// The stretches between long silences.
    pub fn runs(&self) -> impl Iterator<Item = &[Slice]> {
        let mut gaps: Vec<_> = self
            .slices
            .windows(2)
            .map(|pair| pair[1].end - pair[0].end)
            .collect();
        gaps.sort_by(f64::total_cmp);
        let usual = gaps
            .get(gaps.len().saturating_sub(1) / 2)
            .copied()
            .unwrap_or(0.0);
        let silence = |a: &Slice, b: &Slice| b.first_sent.min(b.start) - a.end;
        // No steady load skips twenty requests by chance.
        let requests: f64 = self.slices.iter().map(Slice::requests).sum();
        let short = SHORT_SILENCE.max(20.0 * usual * self.slices.len() as f64 / requests);
        let pauses = self
            .slices
            .windows(2)
            .filter(|pair| silence(&pair[0], &pair[1]) > short)
            .count();
        // Users who pause in step leave a silence after every burst.
        let longest = if 8 * pauses < self.slices.len() {
            short
        } else {
            LONG_SILENCE.max(30.0 * usual)
        };
        self.slices.chunk_by(move |a, b| silence(a, b) <= longest)
    }

    /// Both at once, if they cover much the same seconds, as the logs of two load generators do.
    pub fn alongside(&self, other: &Self) -> Option<Self> {
        let (own, theirs) = (Slice::total(&self.slices), Slice::total(&other.slices));
        let shared = own.end.min(theirs.end) - own.start.max(theirs.start);
        if shared < 0.5 * own.length().min(theirs.length()) {
            return None;
        }
        let mut ends: Vec<_> = self
            .slices
            .iter()
            .chain(&other.slices)
            .map(|slice| slice.end)
            .collect();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let both = |end: f64| {
            let parts = [self, other].map(|timeline| {
                timeline
                    .slices
                    .get(timeline.slices.partition_point(|slice| slice.end < end))
            });
            let present = parts
                .into_iter()
                .flatten()
                .filter(|slice| slice.first_sent.min(slice.start) < end);
            let users = present
                .filter_map(|slice| slice.users)
                .reduce(|a, b| Users {
                    fewest: a.fewest + b.fewest,
                    most: a.most + b.most,
                });
            let ending = parts.into_iter().flatten().filter(|slice| slice.end == end);
            Some(Slice {
                users,
                ..ending.copied().reduce(Slice::merged)?
            })
        };
        Some(Self {
            slices: ends.into_iter().filter_map(both).collect(),
            times: self.times.alongside(&other.times),
        })
    }
}

/// Gathers requests, in any order, into a timeline.
pub struct Recorder {
    /// Of a slice, in seconds.
    width: f64,
    slices: FxHashMap<i64, Slice>,
    /// Counts of users that the log gives apart from its requests, each with its time.
    readings: FxHashMap<i64, (f64, f64)>,
    sample: Sample,
}

impl Default for Recorder {
    fn default() -> Self {
        Self {
            width: 1.0,
            slices: FxHashMap::default(),
            readings: FxHashMap::default(),
            sample: Sample::default(),
        }
    }
}

impl Recorder {
    pub fn add(&mut self, request: Request) {
        let Request {
            end,
            seconds,
            has_failed,
            users,
        } = request;
        let start = self.width * (end / self.width).floor();
        let mut slice = Slice {
            first_sent: end - seconds.max(0.0),
            last_answered: end,
            users: users.map(Users::exactly),
            ..Slice::empty(start, start + self.width)
        };
        if has_failed {
            (slice.failed, slice.failed_time) = (1.0, seconds);
        } else {
            (slice.succeeded, slice.time) = (1.0, seconds);
            self.sample.add(end, seconds);
        }
        self.put(slice);
        self.coarsen();
    }

    /// A request was due at `time`, and was never sent.
    pub fn count_unsent(&mut self, time: f64) {
        let start = self.width * (time / self.width).floor();
        self.put(Slice {
            unsent: 1.0,
            first_sent: time,
            last_answered: time,
            ..Slice::empty(start, start + self.width)
        });
        self.coarsen();
    }

    fn coarsen(&mut self) {
        while self.slices.len().max(self.readings.len()) > MAX_SLICES {
            self.width *= 2.0;
            for (time, users) in std::mem::take(&mut self.readings).into_values() {
                self.readings
                    .insert((time / self.width).floor() as i64, (time, users));
            }
            for slice in std::mem::take(&mut self.slices).into_values() {
                let start = self.width * (slice.start / self.width).floor();
                self.put(Slice {
                    start,
                    end: start + self.width,
                    ..slice
                });
            }
        }
    }

    fn put(&mut self, slice: Slice) {
        self.slices
            .entry((slice.start / self.width) as i64)
            .and_modify(|known| *known = known.merged(slice))
            .or_insert(slice);
    }

    /// There are `users` from `time` on.
    pub fn count_users(&mut self, time: f64, users: f64) {
        self.readings
            .insert((time / self.width).floor() as i64, (time, users));
        self.coarsen();
    }

    pub fn finish(self) -> Timeline {
        let mut slices: Vec<_> = self.slices.into_values().collect();
        slices.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut readings: Vec<_> = self.readings.into_values().collect();
        readings.sort_by(|a, b| a.0.total_cmp(&b.0));
        if !readings.is_empty() {
            for slice in &mut slices {
                let before = |time: f64| readings.partition_point(|(at, _)| *at < time);
                let first = before(slice.start).saturating_sub(1);
                let during = &readings[first..before(slice.end).max(first + 1)];
                slice.users = during
                    .iter()
                    .map(|(_, users)| Users::exactly(*users))
                    .reduce(Users::spanning);
            }
        }
        Timeline {
            slices,
            times: self.sample.finish(),
        }
    }
}

//! Times that were rounded to whole minutes, as a spreadsheet saves them.

use std::collections::BTreeMap;

use crate::{
    formats::{
        ReadError,
        table::{Moment, Remark},
    },
    model::{Dimension, figures::brief},
};

/// Fewer leave too little once the first and the last, which are only partly filled, are gone.
const MIN_INTERVALS: usize = 5;
/// A log is counted by the second, so that this would leave seconds empty.
const MIN_LENGTH: f64 = 2.0;

pub struct Coarse {
    length: f64,
    /// For each stamp in milliseconds, its requests and how many of them have been placed.
    intervals: BTreeMap<i64, (f64, f64)>,
}

fn key(seconds: f64) -> i64 {
    (1e3 * seconds).round() as i64
}

impl Coarse {
    /// `None` if the `stamps`, which are in order, are fine enough.
    pub fn of(stamps: &[f64], header: &str) -> Result<Option<Self>, ReadError> {
        let gaps = stamps.windows(2).map(|pair| pair[1] - pair[0]);
        let length = gaps.filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
        let groups = || stamps.chunk_by(|a, b| a == b);
        if length < MIN_LENGTH || 2 * groups().count() > stamps.len() {
            return Ok(None);
        }
        if groups().count() < MIN_INTERVALS {
            return Err(ReadError::new(format!(
                "`{header}` has fewer than {MIN_INTERVALS} different times, which show no rate; save it with its seconds"
            )));
        }
        let mut intervals: BTreeMap<_, _> = groups()
            .map(|group| (key(group[0]), (group.len() as f64, 0.0)))
            .collect();
        intervals.pop_first();
        intervals.pop_last();
        Ok(Some(Self { length, intervals }))
    }

    /// The next of the even places in the interval of `time`. `None` if that is left out.
    pub fn refined(&mut self, time: Moment) -> Option<Moment> {
        let (count, placed) = self.intervals.get_mut(&key(time.seconds))?;
        *placed += 1.0;
        Some(time.at(time.seconds + self.length * (*placed - 0.5) / *count))
    }

    pub fn remark(&self) -> Remark {
        Remark::warning(format!(
            "The times are rounded to {}, so the requests are spread evenly over that, and the first and the last interval are left out.",
            brief(self.length, Dimension::Time)
        ))
    }
}

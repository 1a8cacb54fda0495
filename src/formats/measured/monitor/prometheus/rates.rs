//! From counters to rates. A query whose step is finer than the scrapes repeats each scraped value,
//! so its differences must span the samples that changed.

use super::answer::Point;
use crate::formats::measured::monitor::series::Sample;

/// With fewer repeats, or a smaller share of them, the counters just stood still now and then.
const MIN_REPEATS: usize = 3;
const REPEATED_SHARE: f64 = 0.05;
/// With so many requests in a sample on average, one with none is rarer than that share.
const MIN_COUNT: f64 = 4.0;
/// Where the step does not divide the scrapes, each end of an interval is up to a step off. Over so
/// many steps that is a tenth at worst, but at least `MIN_INTERVALS` must remain.
const STEPS_IN_AN_INTERVAL: f64 = 10.0;
const MIN_INTERVALS: f64 = 6.0;
/// Times within this share of a step are the same.
const ROUNDING: f64 = 0.01;

/// The times between which to take the differences of one target's `counters`. `None` if every
/// sample is fresh.
pub fn bounds(counters: &[&[Point]]) -> Option<Vec<f64>> {
    let pairs = || counters.iter().flat_map(|points| points.windows(2));
    let step = pairs()
        .map(|pair| pair[1].time - pair[0].time)
        .reduce(f64::min)?;
    let changed = pairs().filter(|pair| pair[1].value != pair[0].value);
    let mut changes: Vec<_> = changed.map(|pair| pair[1].time).collect();
    changes.sort_by(f64::total_cmp);
    changes.dedup();
    let mut gaps: Vec<_> = changes.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    let usual = *gaps.get(gaps.len() / 2)?;
    // A longer gap is a time without work.
    let longest = usual + (1.0 + ROUNDING) * step;
    gaps.retain(|&gap| gap < longest);
    let repeats = gaps
        .iter()
        .filter(|&&gap| gap > (1.0 + ROUNDING) * step)
        .count();
    if repeats < MIN_REPEATS || (repeats as f64) < REPEATED_SHARE * gaps.len() as f64 {
        return None;
    }
    // Requests that come one or two at a time leave a counter standing by chance.
    let increments = pairs().map(|pair| pair[1].value - pair[0].value);
    let counted: f64 = increments
        .filter(|change| *change > 0.0 && change.fract() == 0.0)
        .sum();
    if repeats < gaps.len() && counted > 0.0 && counted < MIN_COUNT * changes.len() as f64 {
        return None;
    }
    let is_even = gaps.last()? - gaps.first()? < ROUNDING * step;
    let span = changes.last()? - changes.first()?;
    let shortest = if is_even {
        0.0
    } else {
        (STEPS_IN_AN_INTERVAL * step).min(span / MIN_INTERVALS)
    };
    let mut bounds = vec![changes[0]];
    for pair in changes.windows(2) {
        if pair[1] - pair[0] > longest {
            // The work began in the last scrape before the change, and not over all the idle time.
            bounds.push(pair[1] - usual);
        }
        if bounds.last().is_some_and(|last| pair[1] - last >= shortest) {
            bounds.push(pair[1]);
        }
    }
    Some(bounds)
}

/// Across a reset, part of the count is lost, so that interval has no rate.
pub fn of_counter(points: &[Point], bounds: Option<&[f64]>) -> Vec<Sample> {
    let is_bound = |time: f64| {
        bounds.is_none_or(|bounds| {
            let next = bounds.get(bounds.partition_point(|&bound| bound < time - 1e-4));
            next.is_some_and(|&bound| bound < time + 1e-4)
        })
    };
    let mut samples = Vec::new();
    let (mut start, mut before) = (None::<Point>, 0.0);
    for &point in points {
        start = start.filter(|_| point.value >= before);
        before = point.value;
        if is_bound(point.time) {
            samples.extend(start.replace(point).map(|start| Sample {
                start: start.time,
                end: point.time,
                value: (point.value - start.value) / (point.time - start.time),
            }));
        }
    }
    samples
}

pub fn of_gauge(points: &[Point]) -> Vec<Sample> {
    let sample = |point: &Point| Sample {
        start: point.time,
        end: point.time,
        value: point.value,
    };
    points.iter().map(sample).collect()
}

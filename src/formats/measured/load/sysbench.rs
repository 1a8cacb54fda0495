//! The summary of each sysbench run. An event is a transaction in its database tests.

use crate::analysis::fit::times::Percentiles;
use crate::formats::measured::{
    Format,
    observation::Run,
    text::{duration, number, number_after, words_after},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "sysbench's report",
    recognizes: |head| {
        head.contains(MARKER) && (head.contains("sysbench") || head.contains("Threads started"))
    },
    read: |source| super::runs(&source.text()?, MARKER, "the closing statistics", run),
};

const MARKER: &str = "Number of threads:";

fn run(text: &str) -> Option<Run> {
    let events = number_after(text, "total number of events:")?;
    let failed = number_after(text, "ignored errors:").unwrap_or(0.0);
    let seconds = ["total time:", "time elapsed:"]
        .iter()
        .find_map(|label| duration(words_after(text, label).next()?))?;
    // The mean is rounded to 10 µs, and the sum is not.
    let mean = words_after(text, " avg:").next()?;
    let response = number_after(text, " sum:")
        .map(|sum| sum / 1e3 / events)
        .or(number(mean).map(|ms| ms / 1e3))
        .or(duration(mean))?;
    Some(Run {
        has_uncounted_users: false,
        users: Some(number_after(text, "")?).filter(|_| !text.contains("Target transaction rate")),
        requests: events + failed,
        failed,
        rate: (events + failed) / seconds,
        response,
        percentiles: Percentiles::by_percent(|percent| {
            Some(number_after(text, &format!(" {percent}th percentile:"))? / 1e3)
        }),
    })
}

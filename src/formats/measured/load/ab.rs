//! The report of ApacheBench.

use super::whole_milliseconds;
use crate::{
    analysis::fit::times::Percentiles,
    formats::measured::{Format, observation::Run, text::number_after},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "ab's report",
    recognizes: |head| head.contains(MARKER) && head.contains("Complete requests:"),
    read: |source| {
        super::runs(
            &source.text()?,
            MARKER,
            "`Requests per second` or `Time per request`",
            run,
        )
    },
};

const MARKER: &str = "Concurrency Level:";

fn run(text: &str) -> Option<Run> {
    let count = |label| number_after(text, label).unwrap_or(0.0);
    // ab calls an answer failed if its length differs from the first one's, as dynamic pages' do.
    let broken = (count("Failed requests:") - count(", Length:")).max(0.0);
    Some(Run {
        has_uncounted_users: false,
        users: Some(number_after(text, "")?),
        requests: number_after(text, "Complete requests:")?,
        failed: broken + count("Non-2xx responses:"),
        rate: number_after(text, "Requests per second:")?,
        response: number_after(text, "Time per request:")? / 1e3,
        percentiles: Percentiles::by_percent(|percent| {
            whole_milliseconds(number_after(
                text.split_once("served within")?.1,
                &format!(" {percent}%"),
            )?)
        }),
    })
}

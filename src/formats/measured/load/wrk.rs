//! The report of wrk, and of wrk2, which sends at a fixed rate.

use crate::analysis::fit::times::Percentiles;
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        observation::Run,
        text::{duration, number, number_after, words_after},
    },
    table::Remark,
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "wrk's report",
    recognizes: |head| head.contains(MARKER) && head.contains(" threads and "),
    read,
};

const MARKER: &str = " test @ ";

fn read(source: Source) -> Result<Found, ReadError> {
    let text = source.text()?;
    let errors = text.contains("Socket errors:").then(|| {
        Remark::warning("wrk had socket errors or timeouts, and leaves the times of those requests out of its figures. With timeouts, the mean is taken from Little's law instead, and the percentiles are left out.")
    });
    Ok(super::runs(&text, MARKER, "`Latency` or `Requests/sec`", run)?.with(errors))
}

fn run(text: &str) -> Option<Run> {
    let before = |label: &str| number(text.split_once(label)?.0.split_whitespace().next_back()?);
    let threads = before(" threads and ")?.max(1.0);
    let is_paced = text.contains("Thread calibration") || text.contains("HdrHistogram");
    let run = Run {
        // Each thread gets the same whole number of them.
        users: Some((before(" connections")? / threads).floor() * threads).filter(|_| !is_paced),
        requests: before(" requests in ")?,
        failed: number_after(text, "Non-2xx or 3xx responses:").unwrap_or(0.0),
        rate: number_after(text, "Requests/sec:")?,
        response: duration(words_after(text, "Latency").next()?)?,
        percentiles: Percentiles::by_percent(|percent| {
            let (_, listed) = text.split_once("Latency Distribution")?;
            // wrk2 writes three decimals.
            let mut labels = ["%", ".000%"]
                .into_iter()
                .map(|ending| format!(" {percent}{ending}"));
            labels.find_map(|label| duration(words_after(listed, &label).next()?))
        }),
        has_uncounted_users: false,
    };
    // A request that timed out is counted once it is answered, but its time is not.
    let errors = text
        .split_once("Socket errors:")
        .map_or("", |(_, rest)| rest);
    let has_timeouts = number_after(errors, "timeout").is_some_and(|count| count > 0.0);
    Some(match run.users {
        Some(users) if has_timeouts => Run {
            response: run.response.max(users / run.rate),
            percentiles: Percentiles::UNKNOWN,
            ..run
        },
        Some(_) | None => run,
    })
}

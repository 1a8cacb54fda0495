//! hey's summary and its `-o csv`. Neither says how many workers there were.

use super::is_failure;
use crate::analysis::fit::times::{Percentiles, Sample};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Observation, Source,
        observation::Run,
        text::{Header, Skipped, number, number_after},
    },
};

pub(in crate::formats::measured) const SUMMARY: Format = Format {
    name: "hey's summary",
    recognizes: |head| {
        ["Summary:", "Slowest:", "Requests/sec:"]
            .iter()
            .all(|label| head.contains(label))
    },
    read: |source| super::runs(&source.text()?, "Summary:", "any answered request", run),
};

pub(in crate::formats::measured) const CSV: Format = Format {
    name: "hey's CSV",
    recognizes: |head| Header::with(head, &COLUMNS).is_some(),
    read: csv,
};

const COLUMNS: [&str; 3] = ["response-time", "status-code", "offset"];

fn run(text: &str) -> Option<Run> {
    let (answers, errors) = text.split_once("Error distribution:").unwrap_or((text, ""));
    let bracketed = |line: &str| {
        let (inside, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
        Some((
            number(inside)?,
            rest.split_whitespace()
                .next()
                .and_then(number)
                .unwrap_or(0.0),
        ))
    };
    let statuses = || {
        answers
            .split_once("Status code distribution:")
            .map_or("", |(_, rest)| rest)
            .lines()
            .filter_map(bracketed)
    };
    let unanswered: f64 = errors
        .lines()
        .filter_map(bracketed)
        .map(|(count, _)| count)
        .sum();
    Some(Run {
        users: None,
        has_uncounted_users: true,
        requests: unanswered + statuses().map(|(_, count)| count).sum::<f64>(),
        failed: unanswered
            + statuses()
                .filter(|(status, _)| is_failure(*status))
                .map(|(_, count)| count)
                .sum::<f64>(),
        rate: number_after(text, "Requests/sec:")?,
        response: number_after(text, "Average:")?,
        // Some versions double the sign.
        percentiles: Percentiles::by_percent(|percent| {
            ["%", "%%"]
                .into_iter()
                .find_map(|sign| number_after(text, &format!(" {percent}{sign} in")))
        }),
    })
}

fn csv(source: Source) -> Result<Found, ReadError> {
    let header = Header::with(source.head(), &COLUMNS)
        .ok_or_else(|| ReadError::new("there is no header"))?;
    let [time, status, offset] = COLUMNS.map(|name| header.find(name));
    let mut skipped = Skipped::default();
    let mut runs = Vec::<Sums>::new();
    source.for_records(header.delimiter, |line, row| {
        if row.text(time) == COLUMNS[0] || line == header.line {
            runs.push(Sums::default());
        } else if let Some(sums) = runs.last_mut()
            && let Some(((seconds, status), start)) = skipped.count(
                line,
                row.number(time)
                    .zip(row.number(status))
                    .zip(row.number(offset)),
            )
        {
            sums.requests += 1.0;
            sums.end = sums.end.max(start + seconds);
            if is_failure(status) {
                sums.failed += 1.0
            } else {
                sums.seconds += seconds;
                sums.sample.add(0.0, seconds);
            }
        }
    })?;
    let remark = skipped.remark("a response time, a status and an offset")?;
    let run = |sums: &Sums| Run {
        users: None,
        has_uncounted_users: true,
        requests: sums.requests,
        failed: sums.failed,
        rate: sums.requests / sums.end,
        response: sums.seconds / (sums.requests - sums.failed),
        percentiles: sums.sample.clone().finish().between(0.0, 1.0),
    };
    let runs = runs.iter().filter(|sums| sums.end > 0.0).map(run).collect();
    Ok(Found::from(Observation::Runs(runs)).with(remark))
}

#[derive(Default)]
struct Sums {
    requests: f64,
    failed: f64,
    /// Of those that succeeded.
    seconds: f64,
    end: f64,
    sample: Sample,
}

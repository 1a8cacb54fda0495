//! The CSV of hey and of oha: a row for each answer. Neither says how many workers there were.

use crate::{
    analysis::fit::times::{Percentiles, Sample},
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation, Source,
            observation::{Load, Run},
            outcome::is_failure,
            text::{Header, Skipped},
        },
    },
};

pub(in crate::formats::measured) const HEY: Format = Format {
    name: "hey's CSV",
    recognizes: |head| Header::with(head, &HEY_COLUMNS).is_some(),
    read: |source| read(source, HEY_COLUMNS),
};

pub(in crate::formats::measured) const OHA: Format = Format {
    name: "oha's CSV",
    recognizes: |head| Header::with(head, &OHA_COLUMNS).is_some(),
    read: |source| read(source, OHA_COLUMNS),
};

/// A request's seconds, its status, and its start in seconds since the run's.
type Columns = [&'static str; 3];
const HEY_COLUMNS: Columns = ["response-time", "status-code", "offset"];
const OHA_COLUMNS: Columns = ["request-duration", "status", "request-start"];
/// No test has more.
const MAX_RUNS: usize = 1_000;

fn read(source: Source, columns: Columns) -> Result<Found, ReadError> {
    let header = Header::with(source.head(), &columns)
        .ok_or_else(|| ReadError::new("there is no header"))?;
    let [time, status, offset] = columns.map(|name| header.find(name));
    let mut skipped = Skipped::default();
    let mut runs = Vec::<Sums>::new();
    source.for_records(header.delimiter, |line, row| {
        if row.text(time) == columns[0] || line == header.line {
            runs.last_mut().into_iter().for_each(Sums::close);
            runs.truncate(MAX_RUNS);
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
    if runs.len() > MAX_RUNS {
        return Err(ReadError::new(format!(
            "it holds more than {MAX_RUNS} runs, which is the limit; keep those of one test"
        )));
    }
    runs.last_mut().into_iter().for_each(Sums::close);
    let run = |sums: &Sums| Run {
        load: Load::UncountedUsers,
        requests: sums.requests,
        failed: sums.failed,
        rate: sums.requests / sums.end,
        response: sums.seconds / (sums.requests - sums.failed),
        percentiles: sums.percentiles.unwrap_or(Percentiles::UNKNOWN),
        has_mixed_times: false,
        ..Run::UNKNOWN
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
    percentiles: Option<Percentiles>,
}

impl Sums {
    /// Trades the sample, which is large, for its percentiles.
    fn close(&mut self) {
        self.percentiles = Some(std::mem::take(&mut self.sample).finish().between(0.0, 1.0));
    }
}

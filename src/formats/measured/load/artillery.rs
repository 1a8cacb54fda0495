//! Artillery's figures for each period of ten seconds, from `--output` or from its console. It starts
//! its users at a rate, so the load is always one.

use std::collections::BTreeMap;

use serde_json::Value;

use super::whole_milliseconds;
use crate::{
    analysis::fit::{
        timeline::{Slice, Timeline},
        times::{Percentiles, Times},
    },
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation,
            json::{self, has_keys},
            observation::warning_of_mixed_times,
            outcome::is_failure,
            text::{duration, number, words_after},
        },
        table::Moment,
    },
};

pub(in crate::formats::measured) const JSON: Format = Format {
    name: "Artillery's JSON",
    recognizes: |head| {
        has_keys(head, &["aggregate", "vusers.created"])
            || has_keys(head, &["aggregate", "scenariosCreated"])
    },
    read: |source| {
        let trees = json::trees(source)?;
        let periods = trees
            .iter()
            .flat_map(|tree| json::items(&tree["intermediate"]));
        found(periods.filter_map(Period::of_json))
    },
};

pub(in crate::formats::measured) const CONSOLE: Format = Format {
    name: "Artillery's console output",
    recognizes: |head| head.contains(HEADING) && head.contains("vusers.created"),
    read: |source| {
        found(
            source
                .text()?
                .split(HEADING)
                .skip(1)
                .filter_map(Period::of_text),
        )
    },
};

const HEADING: &str = "Metrics for period to:";
const PERIOD: f64 = 10.0;
/// Over eleven days.
const MAX_PERIODS: usize = 100_000;
/// The lines of a period, which has a few for each endpoint.
const MAX_LINES: usize = 10_000;
/// Those of the successes, and for older versions those of all answers.
const TIMES: [&str; 2] = ["http.response_time.2xx", "http.response_time"];

struct Period<'a> {
    end: Moment,
    /// From its first figure to its last, which around a pause is not all of it.
    width: Option<f64>,
    counters: Vec<(&'a str, f64)>,
    /// By their name and their statistic.
    summaries: BTreeMap<(&'a str, &'a str), f64>,
}

impl<'a> Period<'a> {
    fn of_json(period: &'a Value) -> Option<Self> {
        let start = json::moment(&period["period"])?;
        let figures = |name| {
            json::counts(&period["summaries"][name]).map(move |(key, value)| ((name, key), value))
        };
        Some(Self {
            end: start.at(start.seconds + PERIOD),
            width: json::number(&period["lastMetricAt"])
                .zip(json::number(&period["firstMetricAt"]))
                .map(|(last, first)| (last - first) / 1e3),
            counters: json::counts(&period["counters"]).collect(),
            summaries: TIMES.into_iter().flat_map(figures).collect(),
        })
    }

    /// ` 16:49:00(+0000) (width: 9.3s)`, and then `name: .... figure`, indented under a summary's name.
    fn of_text(text: &'a str) -> Option<Self> {
        let mut lines = text
            .lines()
            .take(MAX_LINES)
            .take_while(|line| !line.contains("Summary report"));
        let clock = lines.next()?.split_whitespace().next()?;
        let mut period = Self {
            end: Moment::parse(&clock.replace(['(', ')'], ""))?,
            width: words_after(text, "(width:").next().and_then(duration),
            counters: Vec::new(),
            summaries: BTreeMap::new(),
        };
        let mut summary = "";
        for line in lines {
            let Some((name, rest)) = line.split_once(": .") else {
                summary = line.trim_end().trim_end_matches(':');
                continue;
            };
            match rest.split_whitespace().next_back().and_then(number) {
                Some(value) if name.starts_with(' ') => {
                    period.summaries.extend([((summary, name.trim()), value)])
                }
                Some(value) => period.counters.push((name, value)),
                None => {}
            }
        }
        Some(period)
    }

    fn milliseconds(&self, statistic: &str) -> Option<f64> {
        TIMES
            .iter()
            .find_map(|name| self.summaries.get(&(name, statistic)).copied())
    }

    fn slice(&self, end: f64, before: Option<&Slice>) -> Slice {
        /// So many requests are not missing from the ends of a period by chance.
        const CLEAR: f64 = 5.0;
        let mut slice = Slice::empty(end - PERIOD, end);
        for (name, count) in &self.counters {
            match name.strip_prefix("http.codes.").and_then(number) {
                Some(status) if !is_failure(status) => slice.succeeded += count,
                Some(_) => slice.failed += count,
                // A failed capture or expectation follows an answer, which is counted already.
                None if name.starts_with("errors.") && !name.starts_with("errors.Failed") => {
                    slice.failed += count
                }
                None => {}
            }
        }
        let mean = self
            .milliseconds("mean")
            .map_or(f64::NAN, |time| time / 1e3);
        if slice.succeeded > 0.0 {
            (slice.time, slice.failed_time) = (mean * slice.succeeded, mean * slice.failed);
        }
        let width = self.width.unwrap_or(PERIOD).clamp(0.1, PERIOD);
        if (PERIOD - width) / width * slice.requests() > CLEAR && width < 0.9 * PERIOD {
            // The load began or ended within this period.
            if before.is_some_and(|before| before.end == slice.start && before.requests() > 0.0) {
                slice.end = slice.start + width;
            } else {
                slice.start = slice.end - width;
            }
            (slice.first_sent, slice.last_answered) = (slice.start, slice.end);
        }
        slice
    }
}

fn found<'a>(periods: impl Iterator<Item = Period<'a>>) -> Result<Found, ReadError> {
    let (mut slices, mut rows, mut clock, mut is_mixed) = (Vec::new(), Vec::new(), None, true);
    for period in periods {
        if slices.len() == MAX_PERIODS {
            return Err(ReadError::new(format!(
                "it holds more than {MAX_PERIODS} periods, which is the limit; keep those of one test"
            )));
        }
        let end = period.end.after(clock.unwrap_or(period.end));
        clock = Some(end);
        is_mixed &= !period.summaries.contains_key(&(TIMES[0], "mean"));
        slices.push(period.slice(end.seconds, slices.last()));
        rows.push((
            end.seconds,
            Percentiles::by_percent(|percent| match percent {
                "50" => whole_milliseconds(period.milliseconds("median")?),
                _ => whole_milliseconds(period.milliseconds(&format!("p{percent}"))?),
            }),
        ));
    }
    slices.retain(|slice| slice.requests() > 0.0);
    slices.sort_by(|a, b| a.start.total_cmp(&b.start));
    if slices.is_empty() {
        return Err(ReadError::new(
            "it has no period with HTTP requests, as Artillery writes them from version 2 on; run an HTTP test with that",
        ));
    }
    let total = Slice::total(&slices);
    let mixed = warning_of_mixed_times(total.failed / total.requests()).filter(|_| is_mixed);
    let times = Times::Reported {
        window: PERIOD,
        rows,
    };
    Ok(Found::from(Observation::Timeline(Timeline { slices, times }, clock)).with(mixed))
}

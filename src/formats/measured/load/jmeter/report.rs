//! JMeter's aggregate and summary reports, saved as CSV.
//!
//! Their headers are translated, so columns are taken by place: the label, the samples and their
//! mean come first, and the throughput follows the share of errors.

use crate::{
    analysis::fit::{
        timeline::{Slice, Timeline},
        times::{Percentiles, Times},
    },
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation, Source,
            load::whole_milliseconds,
            observation::{MAX_LABELS, Run},
            source::Record,
            text::{Header, Skipped, number},
        },
        table::{
            Moment, Remark,
            cell::{self, Cell},
        },
    },
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "JMeter's aggregate or summary report",
    recognizes: |head| layout(head).is_some(),
    read,
};

struct Layout {
    header: Header,
    samples: usize,
    mean: usize,
    errors: Option<usize>,
    throughput: usize,
}

fn layout(head: &str) -> Option<Layout> {
    let named = |header: &Header, names: &[&str]| names.iter().find_map(|name| header.find(name));
    let by_name = |header: Header| {
        named(&header, &["Label", "sampler_label"]).filter(|&at| at == 0)?;
        Some(Layout {
            samples: named(
                &header,
                &["# Samples", "#Samples", "Samples", "aggregate_report_count"],
            )?,
            mean: named(&header, &["Average", "aggregate_report_average"])?,
            errors: named(&header, &["Error %", "aggregate_report_error%"]),
            throughput: named(&header, &["Throughput", "aggregate_report_rate"])?,
            header,
        })
    };
    let by_place = |header: Header| {
        let next = head
            .lines()
            .skip(header.line)
            .find(|line| !line.trim().is_empty())?;
        let row = Header::of(next, 0).names;
        let errors = row
            .iter()
            .position(|cell| cell.ends_with('%') && number(cell).is_some())?;
        let is_report = (6..=9).contains(&errors)
            && row.len() == header.names.len()
            && (2..=4).contains(&(row.len() - errors - 1))
            && row[1..=errors + 1]
                .iter()
                .all(|cell| number(cell).is_some())
            && row[1..errors - 1]
                .iter()
                .all(|cell| cell.parse::<u64>().is_ok())
            && number(&header.names[1]).is_none()
            && (header.names[1].starts_with('#') || number(&row[0]).is_none());
        is_report.then_some(Layout {
            header,
            samples: 1,
            mean: 2,
            errors: Some(errors),
            throughput: errors + 1,
        })
    };
    let headers = || {
        head.lines()
            .zip(1..)
            .take(6)
            .map(|(text, line)| Header::of(text, line))
    };
    headers()
        .find_map(by_name)
        .or_else(|| headers().find_map(by_place))
}

impl Layout {
    fn run(&self, row: Record) -> Option<Run> {
        let requests = row.whole(self.samples)?;
        let share = self.errors.map_or(Some(0.0), |at| {
            Some(
                row.number(at)?
                    / if row.text(at).ends_with('%') {
                        100.0
                    } else {
                        1.0
                    },
            )
        })?;
        let (value, unit) = match cell::read(row.text(self.throughput)) {
            Cell::Number { value, unit, .. } => (value, unit),
            // One request that took no time has the rate ∞.
            Cell::Empty if requests <= 1.0 => (0.0, ""),
            Cell::Empty | Cell::Text => return None,
        };
        Some(Run {
            requests,
            failed: (requests * share.min(1.0)).round(),
            rate: value * cell::unit_of(unit).map_or(1.0, |(_, scale)| scale),
            response: row.whole(self.mean)? / 1e3,
            percentiles: Percentiles::by_percent(|percent| {
                let names = match percent {
                    "50" => ["Median".into(), "aggregate_report_median".into()],
                    _ => [
                        format!("{percent}% Line"),
                        format!("aggregate_report_{percent}%_line"),
                    ],
                };
                let at = names
                    .iter()
                    .find_map(|name: &String| self.header.find(name));
                whole_milliseconds(row.number(at)?)
            }),
            ..Run::UNKNOWN
        })
        .filter(|run| (0.0..1e24).contains(&run.rate))
    }
}

fn read(source: Source) -> Result<Found, ReadError> {
    let layout = layout(source.head()).ok_or_else(|| ReadError::new("there is no header"))?;
    let mut skipped = Skipped::default();
    let mut labels = Vec::<(String, Run)>::new();
    source.for_rows(layout.header.delimiter, MAX_LABELS, |line, row| {
        if line > layout.header.line {
            labels.extend(
                skipped
                    .count(line, layout.run(row))
                    .map(|run| (row.text(0).into(), run)),
            );
        }
    })?;
    let remark = skipped.remark("a label with its samples, average and throughput")?;
    let all = Run::total(labels.iter().map(|(_, run)| *run));
    let is_only = labels.len() == 1;
    let is_total = |(label, run): &mut (String, Run)| {
        let is_named =
            ["total", "gesamt", "总体", "總計", "合計", "총계"].contains(&&*label.to_lowercase());
        !is_only
            && (is_named
                || 2.0 * run.requests == all.requests
                    && *label == label.to_uppercase()
                    && label.chars().all(char::is_alphabetic))
    };
    if let Some((_, total)) = labels.pop_if(is_total) {
        super::share_rate(total, &mut labels);
    }
    let found = by_time(&labels).unwrap_or(Observation::Labels(labels).into());
    Ok(found.with(remark))
}

/// Where the labels are times, a row's requests are those of the time between rows.
fn by_time(labels: &[(String, Run)]) -> Option<Found> {
    let mut rows = Vec::<(Moment, Run)>::new();
    for (label, run) in labels {
        let time = Moment::parse(label)?;
        rows.push((
            rows.last()
                .map_or(time, |(earlier, _)| time.after(*earlier)),
            *run,
        ));
    }
    rows.sort_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
    let gaps = rows
        .windows(2)
        .map(|pair| pair[1].0.seconds - pair[0].0.seconds);
    let spacing = gaps.filter(|&gap| gap > 0.0).reduce(f64::min)?;
    let slice = |(time, run): &(Moment, Run)| Slice {
        succeeded: run.requests - run.failed,
        failed: run.failed,
        time: run.response * (run.requests - run.failed),
        failed_time: run.response * run.failed,
        ..Slice::empty(time.seconds, time.seconds + spacing)
    };
    let timeline = Observation::Timeline(
        Timeline {
            slices: rows.iter().map(slice).collect(),
            times: Times::Unknown,
        },
        Some(rows[0].0),
    );
    let remark = Remark::note(format!(
        "The labels are times, so each row's throughput is its samples over {spacing} s."
    ));
    Some(Found::from(timeline).with([remark]))
}

//! The requests per second over time, from any file that has them.

use super::{Reading, combine, observation::Observation, request_rows};
use crate::{
    analysis::{
        fit::{Role, timeline::Slice},
        timeline::Span,
    },
    formats::{
        ReadError,
        table::{Column, Overrides, Remark, Table},
    },
    model::{Dimension, figures::brief, list},
};

/// A row that comes this many times later than usual follows a gap in the data.
const GAP: f64 = 3.0;

pub struct Traffic {
    pub spans: Vec<Span>,
    pub remarks: Vec<Remark>,
}

impl Reading {
    /// `column` names the one with the rate, in a table where that cannot be told.
    pub fn traffic(&self, column: Option<&str>) -> Result<Traffic, ReadError> {
        let requests = match &self.found.observation {
            Observation::Table(table) if column.is_none() && !table.times.is_empty() => {
                request_rows::read(table, &Overrides::default()).transpose()?
            }
            _ => None,
        };
        let found = requests.as_ref().unwrap_or(&self.found);
        let traffic = match &found.observation {
            Observation::Timeline(timeline, _) => {
                let mut remarks = vec![Remark::note(format!("Read as {}.", self.format))];
                remarks.extend(found.remarks.iter().cloned());
                remarks.push(Remark::note("Requests count when they ended, so a spike that the system could not keep up with looks flatter than it was."));
                Traffic {
                    spans: of_slices(&timeline.slices),
                    remarks,
                }
            }
            Observation::Table(_) | Observation::Tables(_) => {
                let named = column.map(|name| (Role::Throughput, name.to_owned()));
                let overrides = Overrides {
                    columns: named.into_iter().collect(),
                    ..Overrides::default()
                };
                of_table(
                    combine(std::slice::from_ref(self), &overrides)?
                        .table
                        .in_order_of_time(),
                    &overrides,
                )?
            }
            Observation::Traces(_) => {
                return Err(ReadError::new(
                    "these are traces, which are mostly a sample; give a log of the requests, or their rate over time",
                ));
            }
            Observation::Runs(_) | Observation::Labels(_) => {
                return Err(ReadError::new(format!(
                    "this is {}, which has totals only; give a log of the requests, or their rate over time",
                    self.format
                )));
            }
        };
        if traffic.spans.len() < 2 {
            return Err(ReadError::new(
                "there is the traffic of one moment only; give a series over time",
            ));
        }
        Ok(traffic)
    }
}

fn of_slices(slices: &[Slice]) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut end = slices.first().map_or(0.0, |first| first.start);
    for slice in slices.iter().filter(|slice| slice.length() > 0.0) {
        if slice.start - end > 1e-3 * slice.length() {
            spans.push(Span {
                length: slice.start - end,
                rate: 0.0,
            });
        }
        spans.push(Span {
            length: slice.length(),
            rate: slice.requests() / slice.length(),
        });
        end = slice.end;
    }
    spans
}

/// The seconds in the unit of a column that counts the time since the start.
fn clock_unit(column: &Column) -> Option<f64> {
    let header = column.header.to_lowercase();
    let words: Vec<_> = header
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .collect();
    let unit = |word: &&str| match *word {
        "ms" => Some(1e-3),
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "min" | "mins" | "minute" | "minutes" => Some(60.0),
        "h" | "hour" | "hours" => Some(3_600.0),
        "day" | "days" => Some(86_400.0),
        _ => None,
    };
    let is_plain = |word: &&str| ["t", "time", "elapsed", "offset", "of", "in"].contains(word);
    let is_clock = !words.is_empty()
        && words
            .iter()
            .all(|word| is_plain(word) || unit(word).is_some());
    let rises = column.values.windows(2).all(|pair| pair[0] < pair[1]);
    let own = if column.unit == Some(Dimension::Time) {
        None
    } else {
        words.iter().find_map(unit)
    };
    (is_clock && rises).then(|| own.unwrap_or(1.0))
}

fn of_table(mut table: Table, overrides: &Overrides) -> Result<Traffic, ReadError> {
    let mut remarks = std::mem::take(&mut table.remarks);
    let clock = table
        .columns
        .iter()
        .enumerate()
        .find_map(|(at, column)| Some((at, clock_unit(column)?)));
    let times: Vec<_> = match clock {
        _ if !table.times.is_empty() => table.times.iter().map(|moment| moment.seconds).collect(),
        Some((at, unit)) => table.columns[at]
            .values
            .iter()
            .map(|value| value * unit)
            .collect(),
        None => {
            return Err(ReadError::new(
                "no column has the time; add one of timestamps, or one named seconds, minutes or hours",
            ));
        }
    };
    let others: Vec<_> = (0..table.columns.len())
        .filter(|&at| clock.is_none_or(|(clock, _)| clock != at))
        .collect();
    let roles = table.roles(overrides)?;
    let of_rates: Vec<_> = others
        .iter()
        .copied()
        .filter(|&at| matches!(roles[at], Some((Role::Throughput, _))))
        .collect();
    let names = |columns: &[usize]| {
        list(
            columns
                .iter()
                .map(|&at| format!("`{}`", table.columns[at].header)),
        )
    };
    let column = match (&of_rates[..], &others[..]) {
        ([only], _) => *only,
        ([], [only]) if roles[*only].is_none() => *only,
        _ => {
            let candidates = if of_rates.is_empty() {
                &others
            } else {
                &of_rates
            };
            return Err(ReadError::needing_flags(
                format!(
                    "cannot tell which of {} has the requests per second",
                    names(candidates)
                ),
                "name it with --column",
            ));
        }
    };
    let name = names(&[column]);
    let column = &table.columns[column];
    column.problem.clone().map_or(Ok(()), Err)?;
    let rows: Vec<_> = times
        .iter()
        .zip(&column.values)
        .filter(|(time, value)| time.is_finite() && **value >= 0.0)
        .collect();
    let mut lengths: Vec<_> = rows.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    if lengths.iter().any(|&length| length <= 0.0) {
        return Err(ReadError::new(
            "several rows have the same time; give one series, with the total traffic",
        ));
    }
    let mut sorted = lengths.clone();
    sorted.sort_by(f64::total_cmp);
    let usual = sorted.get(sorted.len() / 2).copied().unwrap_or(1.0);
    lengths.push(usual);
    let header = column.header.to_lowercase();
    let is_count = column.unit != Some(Dimension::Rate)
        && ["count", "requests", "calls", "hits", "orders"]
            .iter()
            .any(|word| header.contains(word))
        && !["per", "/", "rate", "rps"]
            .iter()
            .any(|word| header.contains(word));
    let rises = rows
        .windows(2)
        .filter(|pair| pair[1].1 >= pair[0].1)
        .count();
    if header.ends_with("total") && 10 * rises >= 9 * (rows.len().max(1) - 1) {
        remarks.push(Remark::warning(format!(
            "{name} is taken as a running total, which restarts from zero where it falls."
        )));
        let span = |(pair, length): (&[(&f64, &f64)], f64)| {
            let (before, after) = (*pair[0].1, *pair[1].1);
            Span {
                length,
                rate: if after >= before {
                    after - before
                } else {
                    after
                } / length,
            }
        };
        return Ok(Traffic {
            spans: rows.windows(2).zip(lengths).map(span).collect(),
            remarks,
        });
    }
    remarks.push(
        match (
            is_count,
            column.unit == Some(Dimension::Rate) || header.contains("ps"),
        ) {
            (true, _) => Remark::warning(format!(
                "{name} is taken as a count in each {}.",
                brief(usual, Dimension::Time)
            )),
            (false, true) => Remark::note(format!("The traffic is {name}.")),
            (false, false) => Remark::warning(format!("{name} is taken as requests per second.")),
        },
    );
    let gaps = lengths
        .iter()
        .filter(|&&length| length > GAP * usual)
        .count();
    if gaps > 0 || rows.len() < times.len() {
        remarks.push(Remark::warning(format!(
            "Rows without a time or a value: {}; gaps in time: {gaps}. The rate before each is taken to last through it.",
            times.len() - rows.len()
        )));
    }
    let span = |(&(_, &value), length): (&(&f64, &f64), f64)| Span {
        length,
        rate: if is_count { value / usual } else { value },
    };
    Ok(Traffic {
        spans: rows.iter().zip(lengths).map(span).collect(),
        remarks,
    })
}

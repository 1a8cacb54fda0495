//! Matches the rows of two tables by time, also where their clocks are in different zones.

use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        table::{Remark, Table, Zone, mean, moment::DAY},
    },
    model::{Dimension, figures::brief},
};

/// Zones differ by multiples of this.
const QUARTER_HOUR: f64 = 900.0;
/// Rows looked at to judge a zone.
const SAMPLE: usize = 100;
/// Another zone must fit this much better to be preferred to the same clock.
const CLEARLY: f64 = 0.25;

#[derive(Clone, Copy)]
struct Span {
    start: f64,
    end: f64,
    row: usize,
}

/// For each row of one table, the rows of another that fall in its time, and by how many seconds.
pub struct Windows {
    overlaps: Vec<Vec<(usize, f64)>>,
    /// What was assumed about the clocks.
    pub remark: Option<Remark>,
}

/// With times of day only, unless `are_dated`.
fn spans(table: &Table, are_dated: bool) -> Vec<Span> {
    let seconds = table.times.iter().map(|time| time.seconds);
    let first = seconds.clone().fold(f64::INFINITY, f64::min);
    let midnight = if are_dated {
        0.0
    } else {
        DAY * (first / DAY).floor()
    };
    let rows = seconds.zip(table.row_lengths()).enumerate();
    rows.map(|(row, (end, length))| Span {
        start: end - midnight - length.min(DAY),
        end: end - midnight,
        row,
    })
    .collect()
}

impl Windows {
    pub fn of(base: &Table, other: &Table, zone: Option<Zone>) -> Result<Self, ReadError> {
        let are_dated = base
            .times
            .iter()
            .chain(&other.times)
            .all(|time| time.is_dated);
        let [is_utc, other_is_utc] =
            [base, other].map(|table| table.times.iter().all(|time| time.is_utc));
        let own = spans(base, are_dated);
        let mut theirs = spans(other, are_dated);
        theirs.retain(|span| span.end.is_finite());
        theirs.sort_by(|a, b| a.end.total_cmp(&b.end));
        // How far the other clock is ahead, for each second that the local one is ahead of UTC.
        let sign = if other_is_utc { -1.0 } else { 1.0 };
        let offsets: Vec<_> = match zone {
            _ if is_utc && other_is_utc => vec![0.0],
            Some(Zone(offset)) if is_utc != other_is_utc => vec![offset],
            _ => (-56..=56)
                .map(|quarters| f64::from(quarters) * QUARTER_HOUR)
                .collect(),
        };
        let days: &[f64] = if are_dated { &[0.0] } else { &[0.0, -DAY, DAY] };
        let stride = own.len().div_ceil(SAMPLE).max(1);
        let sample: Vec<_> = own.iter().copied().step_by(stride).collect();
        let mut trials = Vec::new();
        for &offset in &offsets {
            for day in days {
                let shift = sign * offset + day;
                let windows = Self::shifted(&sample, &theirs, shift);
                trials.push(Trial {
                    offset,
                    shift,
                    covered: sample.len() - windows.unmatched(),
                    agreement: windows.agreement(base, other, stride),
                });
            }
        }
        let Some(best) = Trial::best(trials, is_utc == other_is_utc) else {
            return Err(ReadError::new(
                "the files' times do not overlap in any time zone; check that they are from the same run",
            ));
        };
        let remark = if offsets.len() == 1 {
            None
        } else if is_utc != other_is_utc {
            let text = format!(
                "Times without a zone are taken as {}, which matches the files best.",
                Zone(best.offset)
            );
            Some(Remark::note(text).with_flags("--zone sets another."))
        } else {
            (best.offset != 0.0).then(|| {
                let gap = brief(best.offset.abs(), Dimension::Time);
                Remark::warning(format!("The files match only with their clocks {gap} apart, which is taken for a difference of zones."))
            })
        };
        Ok(Self {
            remark,
            ..Self::shifted(&own, &theirs, best.shift)
        })
    }

    /// `theirs` are in order, on a clock that is `shift` ahead.
    fn shifted(own: &[Span], theirs: &[Span], shift: f64) -> Self {
        let overlaps = |span: &Span| {
            let (start, end) = (span.start + shift, span.end + shift);
            let first = theirs.partition_point(|other| other.end <= start);
            let near = theirs[first..].iter().take_while(|other| other.start < end);
            near.filter_map(|other| {
                let shared = end.min(other.end) - start.max(other.start);
                // A row that mostly belongs to a neighbour would bring its load in.
                let shorter = (end - start).min(other.end - other.start);
                (shared >= 0.499 * shorter && shared > 0.0).then_some((other.row, shared))
            })
            .collect()
        };
        Self {
            overlaps: own.iter().map(overlaps).collect(),
            remark: None,
        }
    }

    pub fn unmatched(&self) -> usize {
        self.overlaps.iter().filter(|rows| rows.is_empty()).count()
    }

    pub fn averages(&self, values: &[f64]) -> Vec<f64> {
        let average = |rows: &Vec<(usize, f64)>| {
            let present = || rows.iter().filter(|(row, _)| values[*row].is_finite());
            present()
                .map(|(row, shared)| values[*row] * shared)
                .sum::<f64>()
                / present().map(|(_, shared)| shared).sum::<f64>()
        };
        self.overlaps.iter().map(average).collect()
    }

    /// How much these windows look like the same test in both tables: busy when it runs, and the
    /// busier the more requests there are.
    fn agreement(&self, base: &Table, other: &Table, stride: usize) -> f64 {
        let busiest = |table: &Table| {
            let roles = table.guesses();
            let with = |role| {
                (0..roles.len())
                    .filter(|&at| roles[at] == Some(role))
                    .collect::<Vec<_>>()
            };
            let used = with(Role::Throughput)
                .into_iter()
                .chain(with(Role::Utilization));
            used.into_iter().next()
        };
        if self.unmatched() == self.overlaps.len() {
            return 0.0;
        }
        let (Some(own), Some(theirs)) = (busiest(base), busiest(other)) else {
            return 0.0;
        };
        let column = &other.columns[theirs];
        let own = base.columns[own].values.iter().copied().step_by(stride);
        let (own, theirs): (Vec<_>, Vec<_>) = own
            .zip(self.averages(&column.values))
            .filter(|(a, b)| (a + b).is_finite())
            .unzip();
        let level = mean(&theirs) / column.largest();
        let centered = |values: &[f64]| {
            let middle = mean(values);
            values
                .iter()
                .map(|value| value - middle)
                .collect::<Vec<_>>()
        };
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (own, theirs) = (centered(&own), centered(&theirs));
        let correlation =
            product(&own, &theirs) / (product(&own, &own) * product(&theirs, &theirs)).sqrt();
        // Two rows always correlate.
        let parts = [level, if own.len() > 2 { correlation } else { 0.0 }];
        parts.into_iter().filter(|part| part.is_finite()).sum()
    }
}

/// How well one difference between the clocks matches the tables.
struct Trial {
    offset: f64,
    shift: f64,
    covered: usize,
    agreement: f64,
}

impl Trial {
    /// Clocks that `are_alike` are taken to agree whenever that matches any rows.
    fn best(mut trials: Vec<Self>, are_alike: bool) -> Option<Self> {
        trials.retain(|trial| trial.covered > 0);
        if are_alike && trials.iter().any(|trial| trial.offset == 0.0) {
            trials.retain(|trial| trial.offset == 0.0);
        }
        let most = trials.iter().map(|trial| trial.covered).max()? as f64;
        let score = |trial: &Self| {
            let is_usual = trial.offset % 3_600.0 == 0.0;
            trial.agreement
                + trial.covered as f64 / most
                + if trial.offset == 0.0 { CLEARLY } else { 0.0 }
                + if is_usual { 0.2 * CLEARLY } else { 0.0 }
        };
        trials
            .into_iter()
            .max_by(|a, b| score(a).total_cmp(&score(b)))
    }
}

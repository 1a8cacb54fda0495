//! The system over time: whether it recovers, the worst of it, and the figures at each moment.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::timeline::{Figures, Imported, Point, Recovery, Runs, Source, Timeline, Unsimulated},
    model::{Dimension as D, rounded},
    report::{
        Block, Cell, Note, Table, Tone, Topic,
        figures::{self, brief, grouped},
    },
};

/// The rows of the table for people, and the steps that a heading spells out.
const MOST_ROWS: usize = 24;
const MOST_STEPS_NAMED: usize = 4;

/// In the unit that a person would say it in.
fn duration(seconds: f64) -> String {
    match seconds {
        ..120.0 => brief(rounded(seconds, 2), D::Time),
        ..7_200.0 => format!("{} min", figures::short(seconds / 60.0, 3)),
        _ => format!("{} h", figures::short(seconds / 3_600.0, 3)),
    }
}

/// A moment of a profile of this `length`.
fn clock(seconds: f64, length: f64) -> String {
    let whole = seconds.round() as u64;
    match length {
        ..120.0 => brief(seconds, D::Time),
        ..3_600.0 => format!("{}:{:02}", whole / 60, whole % 60),
        _ => format!("{}:{:02}:{:02}", whole / 3_600, whole / 60 % 60, whole % 60),
    }
}

impl Timeline {
    /// `1x for 1min, 3x for 10s`, or `288 steps over 24 h`.
    pub fn traffic(&self) -> String {
        match self.profile.steps().len() {
            ..=MOST_STEPS_NAMED => self.profile.to_string(),
            steps => format!("{steps} steps over {}", duration(self.profile.length())),
        }
    }

    fn outcome(&self) -> Note {
        let last = self.points.last().map(Point::total).unwrap_or_default();
        let left = self
            .calm_from
            .map_or(0.0, |from| self.profile.length() - from);
        let backlog = grouped(last.in_system.round());
        match self.recovery {
            Recovery::NotNeeded => Tone::Plain.note("No step raises the traffic, so there is nothing to recover from."),
            Recovery::After(0.0) => Tone::Good.note("No backlog is left when the traffic drops."),
            Recovery::After(time) => Tone::Good.note(format!("It recovers {} after the traffic drops.", duration(time))),
            Recovery::Never => Tone::Bad.note(format!(
                "It never recovers: retries keep it overloaded, and {} after the traffic dropped {} of requests still fail.",
                duration(left),
                figures::failures(last.failed())
            )),
            Recovery::Pending if left <= 1e-9 * self.profile.length() => Tone::Warning.note(format!(
                "The profile ends with the traffic still raised, and a backlog of {backlog}. Add a calm step to see it recover."
            )),
            Recovery::Pending => Tone::Bad.note(format!(
                "It has not recovered {} after the traffic dropped: the backlog is still {backlog}.",
                duration(left)
            )),
        }
    }

    fn worst(&self) -> Note {
        let totals = || self.points.iter().map(Point::total);
        let backlog = totals().map(|each| each.in_system).fold(0.0, f64::max);
        let response = totals()
            .filter_map(Figures::response_time)
            .fold(0.0, f64::max);
        let count = |of: fn(Figures) -> f64| {
            self.points
                .iter()
                .map(|point| point.length * of(point.total()))
                .sum::<f64>()
        };
        let (failures, ended) = (
            count(|each| each.failures),
            count(|each| each.failures + each.throughput),
        );
        let failures = match failures {
            ..0.5 => String::new(),
            _ => format!(
                " In all, {} requests fail ({}).",
                grouped(rounded(failures, 3).round()),
                figures::percent(failures / ended)
            ),
        };
        let backlog = if backlog < 100.0 {
            figures::short(backlog, 2)
        } else {
            grouped(rounded(backlog, 3))
        };
        Tone::Plain.note(format!(
            "At worst the backlog is {backlog} and the mean response time {}.{failures}",
            brief(response, D::Time)
        ))
    }

    fn method(&self) -> Note {
        let fluid = "Approximate: steady states, and a backlog at each workload's bottleneck.";
        match self.source {
            Source::Fluid(Unsimulated::NotYet) => Tone::Quiet.note(format!("{fluid} A simulation follows.")),
            Source::Fluid(Unsimulated::TooManyEvents) => Tone::Quiet.note(format!(
                "{fluid} It has too many requests to simulate, and may be far off near the capacity."
            )),
            Source::Fluid(Unsimulated::TooManyRequests) => Tone::Quiet.note(format!("{fluid} The backlog is too large to simulate.")),
            Source::Simulation(Runs { count, recovered, range }) => {
                let spread = match range {
                    _ if self.recovery == Recovery::NotNeeded => String::new(),
                    None => ", none of which recovered".into(),
                    Some([soonest, latest]) => {
                        let which = if recovered == count { "they".into() } else { recovered.to_string() };
                        format!("; {which} recovered after {} to {}", duration(soonest), duration(latest))
                    }
                };
                let is_split = self.recovery != Recovery::NotNeeded && (1..count).contains(&recovered);
                let tone = if is_split { Tone::Warning } else { Tone::Quiet };
                tone.note(format!("The mean of {count} simulated runs{spread}."))
            }
        }
    }

    pub fn verdict(&self) -> [Note; 3] {
        [self.outcome(), self.worst(), self.method()]
    }

    /// Moments at even distances, and the one with the largest backlog.
    fn table(&self) -> Block {
        let backlog = |&at: &usize| self.points[at].total().in_system;
        let worst = (0..self.points.len()).max_by(|a, b| backlog(a).total_cmp(&backlog(b)));
        let stride = self.points.len().div_ceil(MOST_ROWS);
        let shown =
            (0..self.points.len()).filter(|&at| at % stride == stride / 2 || Some(at) == worst);
        let fails = self.points.iter().any(|point| point.total().failures > 0.0);
        let row = |at: usize| {
            let total = self.points[at].total();
            vec![
                Cell::Numeric(clock(self.points[at].time, self.profile.length())),
                Cell::Figure(total.offered, self.model.rate_unit(None)),
                Cell::Figure(total.throughput, self.model.rate_unit(None)),
                if fails {
                    Cell::failures(total.failed())
                } else {
                    Cell::Blank
                },
                Cell::number(total.in_system),
                Cell::maybe(total.response_time(), D::Time),
            ]
        };
        Table::new(
            [
                "At",
                "Offered",
                "Successful",
                "Failed",
                "Backlog",
                "Response time",
            ],
            shown.map(row),
        )
        .block()
    }
}

impl Topic for Timeline {
    fn blocks(&self) -> Vec<Block> {
        let heading = Block::Heading(format!("Timeline: {}", self.traffic()));
        [heading]
            .into_iter()
            .chain(self.verdict().map(Block::Note))
            .chain([self.table()])
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        let point = |point: &Point| {
            let workloads =
                self.model
                    .workload_names()
                    .zip(&point.workloads)
                    .map(|(name, each)| {
                        json!({
                            "name": &**name,
                            "offered": each.offered,
                            "throughput": each.throughput,
                            "failed": each.failed(),
                            "response_time": each.response_time(),
                            "in_system": each.in_system,
                        })
                    });
            json!({"time": point.time, "length": point.length, "workloads": workloads.collect::<Value>()})
        };
        let (method, runs) = match self.source {
            Source::Fluid(_) => ("fluid", None),
            Source::Simulation(runs) => ("simulation", Some(runs)),
        };
        json!({
            "method": method,
            "runs": runs.map(|runs| runs.count),
            "runs_recovered": runs.map(|runs| runs.recovered),
            "verdict": self.verdict().map(|note| note.text).join(" "),
            "recovers_after": self.recovers_after(),
            "points": self.points.iter().map(point).collect::<Value>(),
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let rows = self.points.iter().flat_map(|point| {
            self.model
                .workload_names()
                .zip(&point.workloads)
                .map(|(name, each)| {
                    vec![
                        Cell::number(point.time),
                        Cell::text(name),
                        Cell::number(each.offered),
                        Cell::number(each.throughput),
                        Cell::number(each.failed()),
                        Cell::number(each.response_time()),
                        Cell::number(each.in_system),
                    ]
                })
        });
        (
            headers([
                "time",
                "workload",
                "offered",
                "throughput",
                "failed",
                "response_time",
                "in_system",
            ]),
            rows,
        )
    }
}

impl Imported {
    /// What the series has become.
    pub fn summary(&self) -> String {
        let rate = |rate: f64| brief(rate, D::Rate);
        let flattened = match self.peak > 1.05 * self.kept_peak {
            true => format!(", averaged down from {}", rate(self.peak)),
            false => String::new(),
        };
        format!(
            "The profile has {} steps over {}. 1x is the model's {}, and the peak is {}{flattened}.",
            self.profile.steps().len(),
            duration(self.profile.length()),
            rate(self.today),
            rate(self.kept_peak)
        )
    }
}

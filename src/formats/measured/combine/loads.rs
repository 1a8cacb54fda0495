//! What load tools have measured, as one row for each steady step.

use crate::{
    analysis::fit::{
        Role,
        steps::{Step, Steps},
        timeline::{Slice, Timeline},
    },
    formats::{
        measured::observation::{self, Found, Load, Observation, Run},
        table::{Column, Meaning, Moment, Remark, Table},
    },
    model::{Dimension, Percentile, figures::brief, list},
};

/// With more, each run's figures are left to the table of results.
const MOST_RUNS_TOLD: usize = 3;
/// Requests in flight for each user. Below is noise, and above is deeper than tools pipeline.
const PARALLEL: std::ops::RangeInclusive<f64> = 1.3..=64.1;
/// A tool that sent less of its rate has missed it by more than its start and its end explain.
const BEHIND: f64 = 0.93;
/// Answers that take this many times as long as the quickest have waited in the system.
const SLOWED: f64 = 1.5;

#[derive(Default)]
pub struct Loads {
    timelines: Vec<(Timeline, Option<Moment>)>,
    runs: Vec<Run>,
    /// Of the only report so far.
    labels: Vec<(String, Run)>,
    has_parallel_users: bool,
}

impl Loads {
    /// Returns the facts of what was `found`.
    pub fn add(&mut self, found: &Found) -> Vec<Remark> {
        self.has_parallel_users |= found.has_parallel_users;
        match &found.observation {
            Observation::Timeline(timeline, clock) => {
                if self
                    .timelines
                    .iter()
                    .any(|(known, _)| is_copy(known, timeline))
                {
                    return vec![Remark::warning(
                        "It holds the same requests as an earlier file, so it is left out.",
                    )];
                }
                let mut dated = self
                    .timelines
                    .iter_mut()
                    .filter(|(_, own)| own.is_some() && clock.is_some());
                let Some((known, both)) = dated
                    .find_map(|(known, _)| known.alongside(timeline).map(|both| (known, both)))
                else {
                    self.timelines.push((timeline.clone(), *clock));
                    return Vec::new();
                };
                *known = both;
                vec![Remark::note(
                    "It covers the same time as an earlier file, so their loads add up.",
                )]
            }
            Observation::Runs(runs) => {
                self.runs.extend(runs);
                if runs.len() > MOST_RUNS_TOLD {
                    return vec![Remark::note(format!("{} runs.", runs.len()))];
                }
                runs.iter()
                    .map(|run| Remark::note(format!("{}.", run.facts())))
                    .collect()
            }
            Observation::Labels(labels) => {
                let total = Run::total(labels.iter().map(|(_, run)| *run));
                self.runs.push(total);
                self.labels.clone_from(labels);
                let plural = if labels.len() == 1 { "" } else { "s" };
                vec![Remark::note(format!(
                    "{} label{plural}, {}.",
                    labels.len(),
                    total.facts()
                ))]
            }
            Observation::Table(_) | Observation::Tables(_) | Observation::Traces(_) => Vec::new(),
        }
    }

    pub fn runs(&self) -> usize {
        self.runs.len() + self.timelines.len()
    }

    /// Gives several runs the users that their tool did not record. One run shows no curve either way.
    fn count_users(&mut self) -> Option<Remark> {
        self.runs
            .iter()
            .find(|run| run.load == Load::UncountedUsers)?;
        let users = |run: &Run| run.users().or(run.implied_users());
        if self.runs.len() == 1 || self.runs.iter().any(|run| users(run).is_none()) {
            return Some(Remark::note(
                "The tool does not record its workers, so the load is taken as a rate.",
            ));
        }
        for run in &mut self.runs {
            run.load = users(run).map_or(run.load, Load::Users);
        }
        Some(Remark::note(
            "The tool does not record its workers, so they are taken as rate times latency.",
        ))
    }

    /// `None` if no load tool's file was added.
    pub fn into_table(mut self, remarks: &mut Vec<Remark>) -> Option<Table> {
        remarks.extend(self.count_users());
        if self.runs() == 1 && !self.labels.is_empty() {
            let steps: Vec<_> = self.labels.iter().map(|(_, run)| run.step()).collect();
            remarks.extend(warning_of_mixed_times(&self.runs));
            return Some(Table {
                labels: self
                    .labels
                    .into_iter()
                    .map(|(label, _)| label.into())
                    .collect(),
                is_aggregate: true,
                ..table_of(&steps)
            });
        }
        if !self.labels.is_empty() {
            remarks.push(Remark::note(
                "Each report is one step, with all its labels as one workload.",
            ));
        }
        remarks.extend(warning_of_mixed_times(&self.runs));
        let mut steps: Vec<_> = self.runs.iter().map(|run| run.step()).collect();
        let mut times = Vec::new();
        let mut lengths = Vec::new();
        for (timeline, clock) in &self.timelines {
            let found = Steps::of(timeline);
            remarks.extend(found.notes.into_iter().map(Remark::note));
            remarks.extend(found.warnings.into_iter().map(Remark::warning));
            for (clock, (start, end)) in found.steps.iter().filter_map(|step| clock.zip(step.span))
            {
                times.push(clock.at(end));
                lengths.push(end - start);
            }
            steps.extend(found.steps);
        }
        if times.len() < steps.len() {
            times.clear();
            lengths.clear();
        }
        if steps.iter().any(|step| step.users.is_some())
            && steps.iter().any(|step| step.users.is_none())
        {
            remarks.push(Remark::note(
                "Only some runs have a number of users, so all are taken by their rates.",
            ));
        }
        if self.has_parallel_users {
            remarks.extend(count_parallel_requests(&mut steps));
        }
        remarks.extend(forget_doubtful_offers(&mut steps));
        (!steps.is_empty()).then(|| Table {
            times,
            lengths,
            ..table_of(&steps)
        })
    }
}

/// Where users have several requests in flight, makes each of those a user.
fn count_parallel_requests(steps: &mut [Step]) -> Option<Remark> {
    // Over a shorter time, the requests that end are not those that were in flight.
    let is_long = |step: &&Step| {
        step.span
            .is_none_or(|(start, end)| end - start > 10.0 * step.response)
    };
    let shares = steps
        .iter()
        .filter(is_long)
        .map(|step| Some(step.throughput * step.response / step.users?));
    let most = shares
        .collect::<Option<Vec<_>>>()?
        .into_iter()
        .fold(0.0, f64::max);
    if !PARALLEL.contains(&most) {
        return None;
    }
    let each = (most - 0.1).ceil();
    for step in steps {
        step.users = step.users.map(|users| each * users);
    }
    Some(Remark::warning(format!(
        "Each user had up to {each} requests in flight, as with k6's `http.batch` or with pipelining. The model has {each} users for each of the test's."
    )))
}

/// A tool also falls behind its rate when it has too few users. Only slower answers show that the
/// system was the limit.
fn forget_doubtful_offers(steps: &mut [Step]) -> Option<Remark> {
    let quickest = steps
        .iter()
        .map(|step| step.response)
        .fold(f64::MAX, f64::min);
    let mut doubtful = Vec::new();
    for step in steps {
        let sent = step.throughput / (1.0 - step.failed);
        let is_doubtful =
            |offered: &mut f64| sent < BEHIND * *offered && step.response < SLOWED * quickest;
        let rate = |rate| brief(rate, Dimension::Rate);
        doubtful.extend(
            step.offered
                .take_if(is_doubtful)
                .map(|offered| format!("{} of {}", rate(sent), rate(offered))),
        );
    }
    (!doubtful.is_empty()).then(|| {
        Remark::warning(format!(
            "The tool sent only {}. No lighter load was much quicker, so it may have had too few users, and this is not taken as the system's limit.",
            list(doubtful)
        ))
    })
}

fn is_copy(a: &Timeline, b: &Timeline) -> bool {
    let traits = |slice: &Slice| (slice.last_answered, slice.requests(), slice.time.to_bits());
    a.slices.iter().map(traits).eq(b.slices.iter().map(traits))
}

fn warning_of_mixed_times(runs: &[Run]) -> Option<Remark> {
    runs.iter()
        .filter(|run| run.has_mixed_times)
        .find_map(|run| observation::warning_of_mixed_times(run.failed / run.requests))
}

fn table_of(steps: &[Step]) -> Table {
    let column = |header, role, figure: fn(&Step) -> f64| {
        Column::known(header, role, steps.iter().map(figure).collect())
    };
    let columns = [
        steps
            .iter()
            .all(|step| step.users.is_some())
            .then(|| column("users", Role::Users, |step| step.users.unwrap_or(0.0))),
        steps.iter().any(|step| step.offered.is_some()).then(|| {
            column("offered", Role::Offered, |step| {
                step.offered
                    .unwrap_or(step.throughput / (1.0 - step.failed))
            })
        }),
        Some(column("throughput", Role::Throughput, |step| {
            step.throughput
        })),
        steps
            .iter()
            .any(|step| step.response.is_finite() || step.failed == 1.0)
            .then(|| column("response time", Role::Response, |step| step.response)),
        steps
            .iter()
            .any(|step| step.failed > 0.0)
            .then(|| column("failed", Role::Failed, |step| step.failed)),
    ];
    let percentiles = Percentile::USUAL
        .into_iter()
        .enumerate()
        .map(|(at, percentile)| Column {
            header: percentile.to_string(),
            meaning: Meaning::Percentile(percentile),
            unit: Some(Dimension::Time),
            values: steps.iter().map(|step| step.percentiles.0[at]).collect(),
            ..Column::default()
        });
    let measured = percentiles.filter(|column| column.largest() > 0.0);
    Table {
        columns: columns.into_iter().flatten().chain(measured).collect(),
        ..Table::default()
    }
}

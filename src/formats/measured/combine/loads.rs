//! What load tools have measured, as one row for each steady step.

use crate::{
    analysis::fit::{
        Role,
        steps::{Step, Steps},
        timeline::{Slice, Timeline},
    },
    formats::{
        measured::observation::{self, Observation, Run},
        table::{Column, Meaning, Moment, Remark, Table},
    },
    model::{Dimension, Percentile},
};

/// With more, each run's figures are left to the table of results.
const MOST_RUNS_TOLD: usize = 3;

#[derive(Default)]
pub struct Loads {
    timelines: Vec<(Timeline, Option<Moment>)>,
    runs: Vec<Run>,
    /// Of the only report so far.
    labels: Vec<(String, Run)>,
}

impl Loads {
    /// Returns the facts of `observation`.
    pub fn add(&mut self, observation: &Observation) -> Vec<Remark> {
        match observation {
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
        self.runs.iter().find(|run| run.has_uncounted_users)?;
        let users = |run: &Run| run.users.or(run.implied_users());
        if self.runs.len() == 1 || self.runs.iter().any(|run| users(run).is_none()) {
            return Some(Remark::note(
                "The tool does not record its workers, so the load is taken as a rate.",
            ));
        }
        for run in &mut self.runs {
            run.users = users(run);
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
                labels: self.labels.into_iter().map(|(label, _)| label).collect(),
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
        (!steps.is_empty()).then(|| Table {
            times,
            lengths,
            ..table_of(&steps)
        })
    }
}

fn is_copy(a: &Timeline, b: &Timeline) -> bool {
    let traits = |slice: &Slice| (slice.last_answered, slice.requests(), slice.time.to_bits());
    a.slices.iter().map(traits).eq(b.slices.iter().map(traits))
}

fn warning_of_mixed_times(runs: &[Run]) -> Option<Remark> {
    runs.iter()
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

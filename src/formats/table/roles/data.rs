//! The chosen columns as data to fit, with a remark on whatever that leaves out or assumes.

use super::{Assignment, Overrides, Selection, names::subject, pairs::is_offered};
use crate::{
    analysis::fit::{Data, Measured, Role, Series},
    formats::{
        ReadError,
        table::{Column, Meaning, Remark, Table, cell, mentions, words},
    },
    model::{Dimension, Name, figures::brief, list, plain, rounded, suggestion},
};

fn is_in_millicores(column: &Column) -> bool {
    words(&column.header)
        .last()
        .is_some_and(|last| cell::is_millicores(last))
}

impl Selection {
    pub fn data(&self, table: &Table, overrides: &Overrides) -> Result<Data, ReadError> {
        let mut series: Vec<_> = self
            .assignments
            .iter()
            .map(|each| self.series(each, table))
            .collect();
        let has_offered_rates = self.has_only_offered_rates(table);
        for offered in series
            .iter_mut()
            .filter(|each| has_offered_rates && each.role == Role::Offered)
        {
            offered.role = Role::Throughput;
        }
        for (center, count) in &overrides.servers {
            for at in centers_named(&series, center)? {
                let found = &mut series[at];
                if found.servers.replace(*count).is_none() {
                    for busy in found.values.iter_mut().filter(|busy| busy.is_finite()) {
                        *busy = (*busy / f64::from(*count)).min(1.0);
                    }
                }
            }
        }
        if let Some(failed) = self.failures_to_deduct(table) {
            let shares = series[failed].values.clone();
            for throughput in series
                .iter_mut()
                .filter(|series| series.role == Role::Throughput)
            {
                for (rate, share) in throughput.values.iter_mut().zip(&shares) {
                    *rate *= 1.0
                        - if share.is_finite() {
                            share.min(1.0)
                        } else {
                            0.0
                        };
                }
            }
        }
        let constant = |&(role, value): &(Role, f64)| Series {
            role,
            name: Name::lossy("Requests"),
            values: vec![value; table.rows()],
            servers: None,
        };
        series.extend(overrides.constants.iter().map(constant));
        let labels = if table.is_aggregate {
            &table.labels[..]
        } else {
            &[]
        };
        let row_names = labels.iter().map(|label| Name::lossy(label)).collect();
        let percentiles = self
            .percentiles(table, overrides)
            .into_iter()
            .map(|used| Measured {
                percentile: used.percentile,
                values: table.columns[used.column]
                    .values
                    .iter()
                    .map(|value| value * used.scale)
                    .collect(),
            });
        Ok(Data {
            series,
            row_names,
            percentiles: percentiles.collect(),
            has_offered_rates,
        })
    }

    fn has_only_offered_rates(&self, table: &Table) -> bool {
        let is_rate = |each: &&Assignment| matches!(each.role, Role::Throughput | Role::Offered);
        let has_users = self.assignments.iter().any(|each| each.role == Role::Users);
        match self.assignments.iter().filter(is_rate).collect::<Vec<_>>()[..] {
            [only] if !has_users => {
                only.role == Role::Offered || is_offered(&table.columns[only.column])
            }
            _ => false,
        }
    }

    fn series(&self, assignment: &Assignment, table: &Table) -> Series {
        let column = &table.columns[assignment.column];
        let role = assignment.role;
        let name_of = |at: usize| match &table.columns[at] {
            // These are the names of hosts and devices, which may hold any word.
            column
                if role == Role::Utilization
                    && column.meaning != Meaning::Open
                    && !is_in_millicores(column) =>
            {
                Name::lossy(column.header.trim_end_matches(" utilization"))
            }
            column => subject(&column.header, role),
        };
        let name = name_of(assignment.column);
        let is_alike = |other: &&Assignment| other.role == role && name_of(other.column) == name;
        let is_shared = self.assignments.iter().filter(is_alike).count() > 1;
        Series {
            role,
            name: if is_shared {
                Name::lossy(&column.header)
            } else {
                name
            },
            values: column
                .values
                .iter()
                .map(|value| value * assignment.scale)
                .collect(),
            servers: (!assignment.counts_servers).then_some(column.servers.unwrap_or(1)),
        }
    }

    /// The assignment of a share of failures that the throughput still includes. A tool's reader
    /// has taken them out already.
    fn failures_to_deduct(&self, table: &Table) -> Option<usize> {
        self.assignments.iter().position(|assignment| {
            let column = &table.columns[assignment.column];
            assignment.role == Role::Failed
                && column.meaning == Meaning::Open
                && column.mean() > 0.0
        })
    }

    /// `data` is what this selection gave.
    pub fn remarks(&self, table: &Table, overrides: &Overrides, data: &Data) -> Vec<Remark> {
        let mut remarks = table.remarks.clone();
        remarks.extend(table.warning_of_groups());
        let used = self.percentiles(table, overrides);
        let is_used = |at: usize| {
            let feeds = |column: usize| {
                table.columns[column]
                    .sources
                    .contains(&table.columns[at].header)
            };
            self.assignments
                .iter()
                .any(|each| each.column == at || feeds(each.column))
                || used.iter().any(|each| each.column == at)
        };
        for (_, error) in &self.dropped {
            let remark = Remark::warning(format!("Not used, since {}.", error.message));
            remarks.push(Remark {
                flags: error
                    .flags
                    .as_ref()
                    .map(|flags| format!("To use it, {flags}.")),
                ..remark
            });
        }
        let is_dropped = |at: usize| self.dropped.iter().any(|(column, _)| *column == at);
        let unused = (0..table.columns.len()).filter(|&at| !is_used(at) && !is_dropped(at));
        let unused = unused.map(|at| {
            table.columns[at]
                .spread_from
                .as_ref()
                .unwrap_or(&table.columns[at].header)
        });
        let (percentiles, mut others): (Vec<_>, Vec<_>) =
            unused.partition(|header| cell::is_percentile(header));
        others.dedup();
        // The first holds the labels.
        let texts = table.texts.iter().skip(usize::from(
            table.is_aggregate || !table.groups().is_empty(),
        ));
        others.extend(
            texts
                .filter(|text| !text.is_warned_of)
                .map(|text| &text.header),
        );
        for (headers, words) in [
            (
                percentiles,
                "Percentile columns need one workload, and a unit as in `p99 (ms)` or a mean of 0.01 to 30 times their size beside them. Not used",
            ),
            (others, "Not used"),
        ] {
            if !headers.is_empty() {
                remarks.push(Remark::note(format!(
                    "{words}: {}.",
                    listed_in_full(&headers)
                )));
            }
        }
        if self.failures_to_deduct(table).is_some() {
            remarks.push(Remark::note(
                "The failed share is taken out of the throughput.",
            ));
        }
        let has = |role| data.all(role).next().is_some();
        let is_bare = |each: &super::percentiles::Used| {
            let column = &table.columns[each.column];
            column.unit.is_none() && !column.header.to_lowercase().contains("ms")
        };
        if !has(Role::Response) && used.iter().any(|each| each.scale == 1e-3 && is_bare(each)) {
            remarks.push(Remark::note(
                "The percentiles are taken in milliseconds, as Little's law requires.",
            ));
        }
        let has_times = has(Role::Response) || !used.is_empty();
        if has(Role::Users) && !has(Role::Think) && has(Role::Throughput) != has_times {
            let text = "No think time is known, so it is taken as zero.";
            remarks.push(Remark::note(text).with_flags("Give it with --think if users paused."));
        }
        remarks.extend(self.doubtful_counts(table));
        remarks.extend(self.uncounted_servers(table, overrides, data));
        remarks
    }

    fn doubtful_counts(&self, table: &Table) -> Option<Remark> {
        let is_doubtful = |each: &&Assignment| {
            each.role == Role::Throughput
                && !each.unit_is_given
                && table.columns[each.column].may_be_a_count()
        };
        let header = &table.columns[self.assignments.iter().find(is_doubtful)?.column].header;
        let faulty = table
            .columns
            .iter()
            .filter(|column| column.problem.is_some());
        let mut unread = faulty
            .map(|column| &column.header)
            .chain(table.texts.iter().map(|text| &text.header));
        if let Some(lengths) = unread.find(|header| mentions(header, &["duration", "taken"])) {
            return Some(Remark::warning(format!(
                "`{header}` is taken per second, since `{lengths}` has cells that are no times. If it is a count, correct those."
            )));
        }
        let length = Some(table.usual_length()).filter(|length| (1.5..1e9).contains(length))?;
        let text = format!(
            "`{header}` is taken per second, but may be the count in each row's {}.",
            brief(length, Dimension::Time)
        );
        Some(Remark::warning(text).with_flags(format!(
            "Give its unit: --throughput '{header}:/s' or '{header}:/{}s'.",
            plain(rounded(length, 4))
        )))
    }

    fn uncounted_servers(
        &self,
        table: &Table,
        overrides: &Overrides,
        data: &Data,
    ) -> Option<Remark> {
        let given = overrides.servers.iter();
        let given: Vec<_> = given
            .flat_map(|(center, _)| centers_named(&data.series, center).unwrap_or_default())
            .collect();
        let lacks_count = |&at: &usize| {
            let assignment = &self.assignments[at];
            assignment.role == Role::Utilization
                && !assignment.counts_servers
                && table.columns[assignment.column].servers.is_none()
                && !given.contains(&at)
        };
        let lacking: Vec<_> = (0..self.assignments.len()).filter(lacks_count).collect();
        let first = &data.series[*lacking.first()?].name;
        let names = list(lacking.iter().map(|&at| &data.series[at].name));
        let text = format!(
            "The file has no count of CPUs or servers for {names}, so one is assumed. With more, each request needs that many times as long."
        );
        Some(
            Remark::warning(text)
                .with_flags(format!("Give the count, as in --servers '{first}=8'.")),
        )
    }
}

/// Unlike a `list`, it names all that an ordinary table has.
pub fn listed_in_full(headers: &[&String]) -> String {
    const MOST: usize = 24;
    let mut names: Vec<_> = headers
        .iter()
        .take(MOST)
        .map(|header| format!("`{header}`"))
        .collect();
    names.extend((headers.len() > MOST).then(|| format!("{} more", headers.len() - MOST)));
    match &names[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}

/// The utilizations that `center` names: one in full, a host's CPU, or a device on every host.
fn centers_named(series: &[Series], center: &str) -> Result<Vec<usize>, ReadError> {
    let utilizations = || (0..series.len()).filter(|&at| series[at].role == Role::Utilization);
    let ending = format!(" {}", center.to_lowercase());
    let tests: [&dyn Fn(&Name) -> bool; 3] = [
        &|name| name.resembles(center),
        &|name| name.resembles(&format!("{center} CPU")),
        &|name| name.to_lowercase().ends_with(&ending),
    ];
    let mut found = tests.iter().map(|test| {
        utilizations()
            .filter(|&at| test(&series[at].name))
            .collect::<Vec<_>>()
    });
    found.find(|found| !found.is_empty()).ok_or_else(|| {
        let names = utilizations().map(|at| series[at].name.to_string());
        ReadError::new(format!(
            "unknown center `{center}`; {}",
            suggestion(center, names)
        ))
    })
}

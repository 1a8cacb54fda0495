//! An answer of Prometheus's `query_range`. Counters become rates, and the usual series get their
//! roles from their conventions.

mod answer;
mod group;
mod rates;
mod requests;
mod resources;

use std::collections::{BTreeMap, BTreeSet};

use super::{
    conventions::{self, Convention, Kind, Measure, PROMETHEUS},
    series::{self, Series},
};
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        measured::{Format, Found, Source, json::has_keys},
        table::{Column, MOST_COLUMNS, Meaning, Moment, Remark, Table},
    },
    model::{list, printable},
};
use answer::{Identity, Matrix, Point};
use group::Member;

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "a Prometheus answer",
    recognizes: |head| has_keys(head, &["resultType"]) || has_keys(head, &["status", "errorType"]),
    read,
};

const CPU_MODES: [&str; 9] = [
    "idle",
    "iowait",
    "irq",
    "nice",
    "softirq",
    "steal",
    "system",
    "user",
    "privileged",
];

impl Identity {
    /// With its place in the table. `rate` drops the name, but some labels still tell.
    fn convention(&self) -> Option<(usize, &'static Convention)> {
        let name = match &*self.name {
            "" if self.labels.contains_key("le") => "_bucket",
            "" if self
                .label(&["mode"])
                .is_some_and(|mode| CPU_MODES.contains(&mode)) =>
            {
                "node_cpu_seconds_total"
            }
            "" if conventions::has_failed(&self.labels).is_some() => "requests_total",
            name => name,
        };
        conventions::find(PROMETHEUS, name)
    }

    fn is_counter(&self) -> bool {
        match self.convention() {
            _ if self.name.is_empty() => false,
            Some((_, convention)) => convention.kind != Kind::Gauge,
            // A recording rule's name has colons, and what it did to the counter at its end.
            None => {
                self.name.ends_with("_total")
                    || conventions::histogram_of(&self.name).is_some() && !self.name.contains(':')
            }
        }
    }

    /// What was scraped.
    fn target(&self) -> [Option<&str>; 2] {
        [self.label(&["job"]), self.label(&["instance"])]
    }
}

fn read(source: Source) -> Result<Found, ReadError> {
    let (mut matrix, mut remarks) = answer::read(source)?;
    remarks.extend(name_totals(&mut matrix));
    remarks.extend(drop_second_scrapes(&mut matrix));
    let mut useless: Vec<_> = Vec::new();
    matrix.retain(|identity, _| {
        let is_useless = identity
            .convention()
            .is_some_and(|(_, each)| each.measure == Measure::Nothing);
        useless.extend(is_useless.then(|| identity.name.ends_with("_created")));
        !is_useless
    });
    if matrix.is_empty() {
        return Err(ReadError::new(
            "it holds only histogram buckets or times of creation; query the `_sum` and the `_count`",
        ));
    }
    if matrix.len() > MOST_COLUMNS {
        return Err(series::too_large());
    }
    for (is_stamp, what) in [
        (false, "Histogram buckets"),
        (true, "The `_created` series, which are timestamps,"),
    ] {
        remarks.extend(
            useless
                .contains(&is_stamp)
                .then(|| Remark::note(format!("{what} are left out."))),
        );
    }
    let (identities, raw) = table_of(matrix, &mut remarks)?;
    let members = identities.iter().zip(&raw.columns);
    let members: Vec<_> = members
        .map(|(identity, column)| Member::new(identity, &column.values))
        .collect();
    let mut columns = resources::columns(&members, &mut remarks);
    columns.extend(requests::columns(&members, &mut remarks));
    columns.extend(others(&members, &mut remarks));
    if columns.is_empty() {
        let reasons: Vec<_> = remarks
            .iter()
            .filter(|remark| remark.is_warning)
            .map(|remark| &*remark.text)
            .collect();
        return Err(ReadError::new(format!(
            "none of its series can be used. {}",
            reasons.join(" ").trim_end_matches('.')
        )));
    }
    Ok(series::found(Table { columns, ..raw }).with(remarks))
}

/// `sum` drops a counter's name as `rate` does. Its values never fall, and are whole or far above
/// any host's number of CPUs.
fn name_totals(matrix: &mut Matrix) -> Option<Remark> {
    const MOST_CPUS: f64 = 1_024.0;
    /// No measured rate rises at so many samples in a row.
    const LONGEST_RISE: usize = 30;
    let mut is_any = false;
    for name in ["requests_total", "node_cpu_seconds_total"] {
        let rank = conventions::find(PROMETHEUS, name).map(|(rank, _)| rank);
        let is_it = |identity: &Identity| {
            identity.name.is_empty() && identity.convention().map(|(rank, _)| rank) == rank
        };
        let all = || {
            matrix
                .iter()
                .filter(|(identity, _)| is_it(identity))
                .map(|(_, points)| points)
        };
        let changes = || {
            all()
                .flat_map(|points| points.windows(2))
                .map(|pair| pair[1].value - pair[0].value)
        };
        let mut values = all().flatten().map(|point| point.value);
        let are_totals = changes().all(|change| change >= 0.0)
            && all().any(|points| {
                points.len() > 3 && points.windows(2).all(|pair| pair[1].value > pair[0].value)
            })
            && if name == "requests_total" {
                values.all(|value| value.fract() == 0.0)
                    || all().any(|points| points.len() > LONGEST_RISE)
            } else {
                values.any(|value| value > MOST_CPUS)
            };
        if are_totals {
            let renamed = |(identity, points): (Identity, _)| match is_it(&identity) {
                true => (
                    Identity {
                        name: name.into(),
                        ..identity
                    },
                    points,
                ),
                false => (identity, points),
            };
            *matrix = std::mem::take(matrix).into_iter().map(renamed).collect();
            is_any = true;
        }
    }
    is_any.then(|| Remark::warning("The series without a name only ever rise, so they are taken as running totals and not as rates."))
}

fn drop_second_scrapes(matrix: &mut Matrix) -> Option<Remark> {
    let (count, mut seen) = (matrix.len(), BTreeSet::new());
    matrix.retain(|identity, _| {
        let mut jobless = identity.clone();
        jobless.labels.remove("job");
        // Several services may each call themselves `localhost`, or have no port.
        let is_address = identity.label(&["instance"]).is_some_and(|at| {
            at.contains(':') && !at.starts_with("localhost") && !at.starts_with("127.")
        });
        !is_address || seen.insert(jobless)
    });
    (matrix.len() < count)
        .then(|| Remark::note("An instance that several jobs scrape counts once."))
}

/// A column for each series, with the rates of those that are counters.
fn table_of(
    matrix: Matrix,
    remarks: &mut Vec<Remark>,
) -> Result<(Vec<Identity>, Table), ReadError> {
    let mut targets = BTreeMap::<_, Vec<&[Point]>>::new();
    for (identity, points) in matrix.iter().filter(|(identity, _)| identity.is_counter()) {
        targets.entry(identity.target()).or_default().push(points);
    }
    let bounds: BTreeMap<_, _> = targets
        .into_iter()
        .filter_map(|(target, counters)| Some((target, rates::bounds(&counters)?)))
        .collect();
    remarks.extend((!bounds.is_empty()).then(|| {
        Remark::note("The counters repeat their values, as when the step is finer than the scrapes, so each rate spans the samples between changes.")
    }));
    let series = matrix.iter().map(|(identity, points)| Series {
        column: Column::default(),
        samples: match identity.is_counter() {
            true => rates::of_counter(points, bounds.get(&identity.target()).map(Vec::as_slice)),
            false => rates::of_gauge(points),
        },
    });
    let series = series.collect();
    let identities = matrix.into_keys().collect();
    Ok((identities, series::table_of(series, Moment::utc(0.0))?))
}

/// The series that no convention gives a role. A name may suggest one, but a label's value may not.
fn others(members: &[Member], remarks: &mut Vec<Remark>) -> Vec<Column> {
    let is_other = |member: &&Member| {
        member
            .measure()
            .is_none_or(|measure| measure == Measure::Other)
    };
    let mut totals = Vec::new();
    let column = |member: &Member| {
        let Identity { name, labels } = member.identity;
        let words = [name]
            .into_iter()
            .chain(labels.values())
            .map(String::as_str);
        let title = words.collect::<Vec<_>>().join(" ");
        let guess = |header: &str| {
            Column {
                header: header.into(),
                ..Column::default()
            }
            .guess()
        };
        let is_open = match guess(&title) {
            _ if member.measure().is_some() => false,
            role if name.is_empty() => role != Some(Role::Users),
            role if member.identity.is_counter() => {
                role == guess(name) && role == Some(Role::Throughput) && !name.ends_with("_sum")
            }
            role => role == guess(name) && !(role == Some(Role::Users) && name.contains("cpu")),
        };
        if is_open
            && guess(name) == Some(Role::Throughput)
            && !member.identity.is_counter()
            && only_rises(member.values)
        {
            totals.push(format!("`{}`", printable(name)));
        }
        Column {
            header: printable(
                Some(title.trim())
                    .filter(|title| !title.is_empty())
                    .unwrap_or("value"),
            )
            .into(),
            meaning: if is_open {
                Meaning::Open
            } else {
                Meaning::Other
            },
            values: member.values.to_vec(),
            ..Column::default()
        }
    };
    let columns = members.iter().filter(is_other).map(column).collect();
    totals.dedup();
    remarks.extend((!totals.is_empty()).then(|| {
        Remark::warning(format!(
            "{} only ever rises, as a running total does, but is taken as a rate. If it is a counter, query its `rate`.",
            list(totals)
        ))
    }));
    columns
}

fn only_rises(values: &[f64]) -> bool {
    let known: Vec<_> = values.iter().filter(|value| value.is_finite()).collect();
    known.len() > 3 && known.windows(2).all(|pair| pair[0] < pair[1])
}

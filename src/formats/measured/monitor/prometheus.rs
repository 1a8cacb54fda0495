//! An answer of Prometheus's `query_range`. Counters become rates, and the usual metrics of CPUs
//! and requests get their roles.

use std::collections::BTreeMap;

use serde_json::Value;

use super::series::{self, Sample, Series};
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::{self, has_keys},
        },
        table::{Column, Meaning, Moment, Remark, Table},
    },
    model::{Dimension, figures::brief, list},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "a Prometheus answer",
    recognizes: |head| has_keys(head, &["resultType"]) || has_keys(head, &["status", "errorType"]),
    read,
};

/// A series's name and labels.
struct Identity {
    name: String,
    labels: BTreeMap<String, String>,
}

/// What a series measures, as far as its name tells.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// Seconds a second of a host's CPUs, in one mode.
    NodeCpu {
        host: String,
    },
    /// The cores that a process or container keeps busy.
    Cores {
        owner: String,
    },
    Requests {
        counter: String,
    },
    /// The sum of the times of the requests in the `_count` of the same name.
    Seconds {
        counter: String,
    },
    Bucket,
    Other {
        title: String,
    },
}

impl Identity {
    fn of(metric: &Value) -> Self {
        let pairs = metric.as_object().into_iter().flatten();
        let mut labels: BTreeMap<_, _> = pairs
            .filter_map(|(key, value)| Some((key.clone(), value.as_str()?.to_owned())))
            .collect();
        Self {
            name: labels.remove("__name__").unwrap_or_default(),
            labels,
        }
    }

    fn label(&self, keys: &[&str]) -> Option<&str> {
        keys.iter()
            .find_map(|key| Some(self.labels.get(*key)?.as_str()))
    }

    fn is_counter(&self) -> bool {
        ["_total", "_count", "_sum", "_bucket"]
            .iter()
            .any(|ending| self.name.ends_with(ending))
    }

    fn has_failed(&self) -> bool {
        self.label(&["code", "status", "status_code", "response_code"])
            .is_some_and(|code| code.starts_with(['4', '5']))
    }

    fn kind(&self) -> Kind {
        let name = &self.name;
        let owner = || {
            self.label(&["pod", "container", "instance", "job"])
                .unwrap_or_default()
                .to_owned()
        };
        let is_about_requests = ["request", "_server_", "transaction", "queries"]
            .iter()
            .any(|word| name.contains(word))
            && !["size", "bytes", "error", "fail"]
                .iter()
                .any(|word| name.contains(word));
        if name == "node_cpu_seconds_total" {
            Kind::NodeCpu {
                host: self.label(&["instance"]).unwrap_or_default().into(),
            }
        } else if name.ends_with("cpu_seconds_total") || name.ends_with("cpu_usage_seconds_total") {
            Kind::Cores { owner: owner() }
        } else if name.ends_with("_bucket") {
            Kind::Bucket
        } else if let Some(stem) = name
            .strip_suffix("_sum")
            .filter(|stem| is_about_requests && stem.ends_with("_seconds"))
        {
            Kind::Seconds {
                counter: format!("{stem}_count"),
            }
        } else if is_about_requests && self.is_counter() && !name.ends_with("_sum") {
            Kind::Requests {
                counter: name.clone(),
            }
        } else {
            let values: Vec<_> = self.labels.values().map(String::as_str).collect();
            let title = format!("{name} {}", values.join(" "));
            Kind::Other {
                title: if title.trim().is_empty() {
                    "value".into()
                } else {
                    title.trim().into()
                },
            }
        }
    }
}

fn samples(values: &Value, is_counter: bool) -> Vec<Sample> {
    let pairs = values.as_array().into_iter().flatten();
    let mut points: Vec<_> = pairs
        .filter_map(|pair| json::number(&pair[0]).zip(json::number(&pair[1])))
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by_key(|point| point.0);
    if !is_counter {
        return points
            .into_iter()
            .map(|(end, value)| Sample {
                start: end,
                end,
                value,
            })
            .collect();
    }
    // Across a reset, part of the count is lost, so that interval has no rate.
    let rate = |pair: &[(f64, f64)]| {
        let [(start, before), (end, after)] = [pair[0], pair[1]];
        (after >= before).then(|| Sample {
            start,
            end,
            value: (after - before) / (end - start),
        })
    };
    points.windows(2).filter_map(rate).collect()
}

fn read(source: Source) -> Result<Found, ReadError> {
    let mut identities = Vec::new();
    let mut series = Vec::new();
    for answer in json::trees(source)? {
        let data = answer.get("data").unwrap_or(&answer);
        if data["resultType"] != "matrix" {
            return Err(ReadError::new(
                "this is no range of values; save a successful answer of `/api/v1/query_range`",
            ));
        }
        for result in data["result"].as_array().into_iter().flatten() {
            let identity = Identity::of(&result["metric"]);
            series.push(Series {
                column: Column::default(),
                samples: samples(&result["values"], identity.is_counter()),
            });
            identities.push(identity);
        }
    }
    let raw = series::table_of(series, Moment::utc(0.0))?;
    let mut groups = BTreeMap::<Kind, Group>::new();
    for (identity, column) in identities.iter().zip(&raw.columns) {
        groups
            .entry(identity.kind())
            .or_default()
            .0
            .push((identity, column));
    }
    let mut remarks = Vec::new();
    let mut columns = Vec::new();
    for (kind, group) in &groups {
        columns.extend(columns_of(kind, group, &groups, &mut remarks));
    }
    if columns.is_empty() {
        return Err(ReadError::new(
            "it holds only histogram buckets; query the `_sum` and the `_count` too",
        ));
    }
    Ok(series::found(Table {
        columns,
        ..raw.clone()
    })
    .with(remarks))
}

/// The series of one kind.
#[derive(Default)]
struct Group<'a>(Vec<(&'a Identity, &'a Column)>);

impl Group<'_> {
    /// For each row. A series that has begun and not ended must be there, so that a gap is no drop.
    fn sum(&self, counts: impl Fn(&Identity) -> bool) -> Vec<f64> {
        let rows = self.0.first().map_or(0, |(_, column)| column.values.len());
        let mut sums = vec![0.0; rows];
        let mut is_seen = vec![false; rows];
        for (identity, Column { values, .. }) in &self.0 {
            let present = || (0..rows).filter(|&row| values[row].is_finite());
            for row in
                present().next().unwrap_or(rows)..present().next_back().map_or(0, |last| last + 1)
            {
                is_seen[row] = true;
                sums[row] += if counts(identity) { values[row] } else { 0.0 };
            }
        }
        sums.into_iter()
            .zip(is_seen)
            .map(|(sum, is_seen)| if is_seen { sum } else { f64::NAN })
            .collect()
    }

    /// The rate of each series, by the labels that tell it from the others.
    fn rates(&self) -> String {
        let rate = |(identity, column): &(&Identity, &Column)| {
            let differs = |(key, value): &(&String, &String)| {
                self.0
                    .iter()
                    .any(|(other, _)| other.labels.get(*key) != Some(value))
            };
            let labels: Vec<_> = identity
                .labels
                .iter()
                .filter(differs)
                .map(|(key, value)| format!("{key}={value}"))
                .collect();
            format!(
                "{} at {}",
                labels.join(","),
                brief(column.mean(), Dimension::Rate)
            )
        };
        list(self.0.iter().map(rate))
    }
}

fn ratios(above: Vec<f64>, below: &[f64]) -> Vec<f64> {
    above
        .into_iter()
        .zip(below)
        .map(|(above, &below)| if below > 0.0 { above / below } else { f64::NAN })
        .collect()
}

fn columns_of(
    kind: &Kind,
    group: &Group,
    groups: &BTreeMap<Kind, Group>,
    remarks: &mut Vec<Remark>,
) -> Vec<Column> {
    let succeeded = |group: &Group| group.sum(|identity| !identity.has_failed());
    match kind {
        Kind::NodeCpu { host } => vec![node_cpu(host, group)],
        Kind::Cores { owner } => {
            // cAdvisor gives each pod's total beside its containers'.
            let is_container = |identity: &Identity| {
                identity
                    .label(&["container"])
                    .is_some_and(|name| !["", "POD"].contains(&name))
            };
            let has_containers = group.0.iter().any(|(identity, _)| is_container(identity));
            vec![Column {
                header: format!("{owner} CPU").trim_start().into(),
                meaning: Meaning::BusyServers,
                values: group.sum(|identity| !has_containers || is_container(identity)),
                ..Column::default()
            }]
        }
        Kind::Requests { counter } => {
            let is_timed = |counter: &String| {
                groups.contains_key(&Kind::Seconds {
                    counter: counter.clone(),
                })
            };
            if !is_timed(counter)
                && groups
                    .keys()
                    .any(|kind| matches!(kind, Kind::Requests { counter } if is_timed(counter)))
            {
                return vec![Column {
                    header: counter.clone(),
                    meaning: Meaning::Other,
                    values: group.sum(|_| true),
                    ..Column::default()
                }];
            }
            if group.0.len() > 1 {
                remarks.push(Remark::note(format!(
                    "The counters of `{counter}` are summed, with 4xx and 5xx as failed: {}.",
                    group.rates()
                )));
            }
            let is_only = groups
                .keys()
                .filter(|kind| matches!(kind, Kind::Requests { .. }))
                .count()
                == 1;
            let header = if is_only || is_timed(counter) {
                "throughput"
            } else {
                counter
            };
            let failed = Column::known(
                "failed",
                Role::Failed,
                ratios(group.sum(Identity::has_failed), &group.sum(|_| true)),
            );
            let failed = Some(failed).filter(|failed| failed.mean() > 0.0);
            [Column::known(header, Role::Throughput, succeeded(group))]
                .into_iter()
                .chain(failed)
                .collect()
        }
        Kind::Seconds { counter } => {
            match groups.get(&Kind::Requests {
                counter: counter.clone(),
            }) {
                Some(counts) => vec![Column::known(
                    "response time",
                    Role::Response,
                    ratios(succeeded(group), &succeeded(counts)),
                )],
                None => {
                    remarks.push(Remark::warning(format!("A sum of times is left out, since `{counter}` is not there to divide it by.")));
                    Vec::new()
                }
            }
        }
        Kind::Bucket => {
            remarks.push(Remark::note("Histogram buckets are left out."));
            Vec::new()
        }
        Kind::Other { title } => vec![Column {
            header: title.clone(),
            values: group.sum(|_| true),
            ..Column::default()
        }],
    }
}

fn node_cpu(host: &str, group: &Group) -> Column {
    let is_unused = |identity: &Identity| {
        identity
            .label(&["mode"])
            .is_some_and(|mode| ["idle", "iowait", "steal"].contains(&mode))
    };
    let mut cpus: Vec<_> = group
        .0
        .iter()
        .map(|(identity, _)| identity.label(&["cpu"]))
        .collect();
    cpus.sort_unstable();
    cpus.dedup();
    let count = cpus.len() as f64;
    let has_idle = group
        .0
        .iter()
        .any(|(identity, _)| identity.label(&["mode"]) == Some("idle"));
    let shares = group
        .sum(|identity| is_unused(identity) == has_idle)
        .into_iter()
        .map(|sum| sum / count);
    let values = shares
        .map(|share| if has_idle { 1.0 - share } else { share }.clamp(0.0, 1.0))
        .collect();
    Column {
        servers: Some(count as u32),
        ..Column::known(
            format!("{host} CPU utilization").trim_start(),
            Role::Utilization,
            values,
        )
    }
}

//! CloudWatch: the JSON of `get-metric-statistics` and `get-metric-data`, and the console's CSV.
//! A sample is stamped with the start of its period.

use serde_json::Value;

use super::series::{self, Sample, Series};
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::{self, has_keys},
            text::{Header, Skipped},
        },
        table::{Column, Meaning, Moment, Remark},
    },
};

pub(in crate::formats::measured) const JSON: Format = Format {
    name: "CloudWatch's JSON",
    recognizes: |head| has_keys(head, &["Datapoints"]) || has_keys(head, &["MetricDataResults"]),
    read: json,
};

pub(in crate::formats::measured) const CSV: Format = Format {
    name: "CloudWatch's CSV",
    recognizes: |head| {
        head.contains("StatusCode")
            && labels(head).is_some()
            && row_named(head, "StatusCode").is_some()
    },
    read: csv,
};

/// One metric as it was exported.
struct Metric {
    label: String,
    /// Empty where the export does not say.
    statistic: &'static str,
    unit: String,
    points: Vec<(Moment, f64)>,
}

fn json(source: Source) -> Result<Found, ReadError> {
    let items = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let label = |value: &Value| {
        value["Label"]
            .as_str()
            .or(value["Id"].as_str())
            .unwrap_or("Metric")
            .to_owned()
    };
    let mut metrics = Vec::new();
    for answer in json::trees(source)? {
        for result in items(&answer["MetricDataResults"]) {
            let pairs = items(&result["Timestamps"])
                .into_iter()
                .zip(items(&result["Values"]));
            let points = pairs
                .filter_map(|(time, value)| json::moment(&time).zip(json::number(&value)))
                .collect();
            metrics.push(Metric {
                label: label(&result),
                statistic: "",
                unit: String::new(),
                points,
            });
        }
        let points = items(&answer["Datapoints"]);
        let Some(first) = points.first() else {
            continue;
        };
        let order = if is_count(&label(&answer)) {
            ["Sum", "Average", "Maximum", "Minimum"]
        } else {
            ["Average", "Maximum", "Minimum", "Sum"]
        };
        let statistic = order
            .into_iter()
            .find(|name| first.get(name).is_some())
            .unwrap_or_default();
        metrics.push(Metric {
            label: label(&answer),
            statistic,
            unit: first["Unit"].as_str().unwrap_or_default().into(),
            points: points
                .iter()
                .filter_map(|point| {
                    json::moment(&point["Timestamp"]).zip(json::number(&point[statistic]))
                })
                .collect(),
        });
    }
    found(metrics)
}

fn row_named(head: &str, name: &str) -> Option<Header> {
    Header::where_found(head, |row| {
        row.names.first().is_some_and(|first| first == name)
    })
}

fn labels(head: &str) -> Option<Header> {
    row_named(head, "Label")
}

fn csv(source: Source) -> Result<Found, ReadError> {
    let header =
        labels(source.head()).ok_or_else(|| ReadError::new("there is no row of labels"))?;
    let full = row_named(source.head(), "Full label")
        .map(|row| row.names)
        .unwrap_or_default();
    let metric = |(at, label): (usize, &String)| {
        // The short label may be only an instance's id.
        let label = full
            .get(at)
            .filter(|_| role_of(label).is_none())
            .unwrap_or(label);
        Metric {
            label: label.clone(),
            statistic: "",
            unit: String::new(),
            points: Vec::new(),
        }
    };
    let mut metrics: Vec<_> = header
        .names
        .iter()
        .enumerate()
        .skip(1)
        .map(metric)
        .collect();
    let mut skipped = Skipped::default();
    source.for_records(header.delimiter, |line, row| {
        if line > header.line
            && let Some(time) = skipped.count(line, Moment::parse(row.text(0)))
        {
            for (at, metric) in metrics.iter_mut().enumerate() {
                metric
                    .points
                    .extend(row.number(at + 1).map(|value| (time, value)));
            }
        }
    })?;
    let remark = skipped.remark("a time")?;
    Ok(found(metrics)?.with(remark))
}

fn is_count(label: &str) -> bool {
    role_of(label) == Some(Role::Throughput)
}

fn role_of(label: &str) -> Option<Role> {
    let label = label.to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| label.contains(word));
    if has(&["cpuutiliz"]) {
        Some(Role::Utilization)
    } else if has(&["requestcount", "invocations"]) || label == "count" {
        Some(Role::Throughput)
    } else {
        has(&["responsetime", "latency", "duration"]).then_some(Role::Response)
    }
}

fn found(metrics: Vec<Metric>) -> Result<Found, ReadError> {
    let clock = metrics
        .iter()
        .flat_map(|metric| &metric.points)
        .next()
        .map_or(Moment::UNKNOWN, |(time, _)| *time);
    let mut remarks = Vec::new();
    let series = metrics
        .into_iter()
        .map(|metric| series_of(metric, &mut remarks))
        .collect::<Result<_, _>>()?;
    Ok(series::found(series::table_of(series, clock)?).with(remarks))
}

fn series_of(
    Metric {
        label,
        statistic,
        unit,
        mut points,
    }: Metric,
    remarks: &mut Vec<Remark>,
) -> Result<Series, ReadError> {
    points.sort_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
    let gaps = points
        .windows(2)
        .map(|pair| pair[1].0.seconds - pair[0].0.seconds);
    let period = gaps.filter(|&gap| gap > 0.0).reduce(f64::min);
    let role = role_of(&label);
    let scale = match (role, &*unit) {
        (Some(Role::Utilization), _) => Some(0.01),
        (Some(Role::Throughput), _) => {
            let Some(period) = period.filter(|_| ["Sum", ""].contains(&statistic)) else {
                return Err(ReadError::new(format!(
                    "`{label}` is a rate only as the Sum of two or more periods; export that"
                )));
            };
            remarks.push(Remark::note(format!(
                "`{label}` is taken as the sum for each {period} s, failed requests included."
            )));
            Some(period.recip())
        }
        (Some(Role::Response), "Milliseconds") => Some(1e-3),
        (Some(Role::Response), "Seconds") => Some(1.0),
        (Some(Role::Response), "") if label.contains("TargetResponseTime") => Some(1.0),
        _ => None,
    };
    if role.is_some() && !is_count(&label) && !["Average", ""].contains(&statistic) {
        remarks.push(Remark::warning(format!("`{label}` has only the {statistic} of each period, which is not its mean. Export the Average.")));
    }
    let column = match role.zip(scale) {
        Some((role, _)) => Column::known(
            if role == Role::Utilization {
                cpu_name(&label)
            } else {
                label
            },
            role,
            Vec::new(),
        ),
        None => Column {
            header: label,
            meaning: role.map_or(Meaning::Other, |_| Meaning::Open),
            ..Column::default()
        },
    };
    let sample = |(time, value): &(Moment, f64)| Sample {
        start: time.seconds,
        end: time.seconds + period.unwrap_or(60.0),
        value: value * scale.unwrap_or(1.0),
    };
    Ok(Series {
        column,
        samples: points.iter().map(sample).collect(),
    })
}

/// `i-0abc CPU utilization` for `i-0abc CPUUtilization`.
fn cpu_name(label: &str) -> String {
    let owner = label
        .replace("CPUUtilization", "")
        .replace("CpuUtilization", "");
    format!("{} CPU utilization", owner.trim())
        .trim_start()
        .into()
}

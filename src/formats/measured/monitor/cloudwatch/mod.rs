//! CloudWatch: the JSON of `get-metric-statistics` and `get-metric-data`, and the console's CSV.
//! A sample is stamped with the start of its period.

mod columns;
mod periods;

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::{self, has_keys},
            text::{Header, Skipped, excerpt},
        },
        table::{MOST_CELLS, MOST_COLUMNS, Moment, Remark},
    },
    model::{Percentile, list},
};
use columns::{convention, found};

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
#[derive(Default)]
struct Metric {
    label: String,
    statistic: Statistic,
    unit: String,
    points: Vec<(Moment, f64)>,
    /// That of its last page, unless that is `Complete`.
    status: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Statistic {
    /// The export does not say.
    #[default]
    Unknown,
    Named(&'static str),
    Percentile(Percentile),
}

fn label(value: &Value) -> String {
    excerpt(
        value["Label"]
            .as_str()
            .or(value["Id"].as_str())
            .unwrap_or("Metric"),
    )
}

fn status(code: &str) -> Option<String> {
    (!["", "Complete"].contains(&code)).then(|| excerpt(code))
}

fn json(source: Source) -> Result<Found, ReadError> {
    let answers = json::trees(source)?;
    // The pages of one metric have the same id and label. Its statistics each have their own.
    let mut places = BTreeMap::new();
    let mut metrics = Vec::<Metric>::new();
    let mut messages = Vec::new();
    let mut add = |id: String, page: Metric| match places.get(&(id.clone(), page.label.clone())) {
        Some(&at) => {
            let known: &mut Metric = &mut metrics[at];
            known.points.extend(page.points);
            known.status = page.status;
        }
        None => {
            places.insert((id, page.label.clone()), metrics.len());
            metrics.push(page);
        }
    };
    let mut starts = BTreeMap::new();
    for answer in &answers {
        let results = json::items(&answer["MetricDataResults"]);
        for result in results {
            let pairs = json::items(&result["Timestamps"])
                .iter()
                .zip(json::items(&result["Values"]));
            let page = Metric {
                label: label(result),
                points: pairs
                    .filter_map(|(time, value)| json::moment(time).zip(json::number(value)))
                    .collect(),
                status: result["StatusCode"].as_str().and_then(status),
                ..Metric::default()
            };
            add(result["Id"].to_string(), page);
        }
        for (at, metric) in statistics(answer).into_iter().enumerate() {
            // Answers for further times go on, and those for the same times are of another instance.
            let first = metric
                .points
                .iter()
                .map(|(time, _)| time.seconds as i64)
                .min();
            let earlier = starts.entry((metric.label.clone(), at, first)).or_insert(0);
            *earlier += 1;
            add(format!("{at} {earlier} {:?}", metric.statistic), metric);
        }
        let all = [answer]
            .into_iter()
            .chain(results)
            .flat_map(|each| json::items(&each["Messages"]));
        messages.extend(
            all.filter_map(|message| message["Value"].as_str())
                .map(excerpt),
        );
    }
    messages.dedup();
    let has_more = answers
        .last()
        .is_some_and(|last| last["NextToken"].is_string());
    let remarks = [
        has_more.then(|| "It ends with a `NextToken`, so further pages follow. Give those too, or let the AWS CLI fetch them all.".into()),
        (!messages.is_empty()).then(|| format!("CloudWatch said: {}.", list(messages))),
    ];
    Ok(found(metrics)?.with(remarks.into_iter().flatten().map(Remark::warning)))
}

/// In an answer of `get-metric-statistics`: the statistic that suits the metric best, and any percentiles.
fn statistics(answer: &Value) -> Vec<Metric> {
    let Some(points) = answer["Datapoints"].as_array() else {
        return Vec::new();
    };
    let first = points.first().unwrap_or(&Value::Null);
    let metric = |statistic, value: &dyn Fn(&Value) -> Option<f64>| Metric {
        label: label(answer),
        statistic,
        unit: first["Unit"].as_str().unwrap_or_default().into(),
        points: points
            .iter()
            .filter_map(|point| json::moment(&point["Timestamp"]).zip(value(point)))
            .collect(),
        status: None,
    };
    let order = match columns::is_sum(&label(answer)) {
        true => ["Sum", "SampleCount", "Average", "Maximum", "Minimum"],
        false => ["Average", "Maximum", "Minimum", "Sum", "SampleCount"],
    };
    let named = order.into_iter().find(|name| first.get(name).is_some());
    let named =
        named.map(|name| metric(Statistic::Named(name), &|point| json::number(&point[name])));
    // CloudWatch gives ten at most.
    let extended = json::counts(&first["ExtendedStatistics"])
        .take(10)
        .filter_map(|(name, _)| {
            Some(metric(
                Statistic::Percentile(Percentile::parse(name)?),
                &|point| json::number(&point["ExtendedStatistics"][name]),
            ))
        });
    let mut metrics: Vec<_> = named.into_iter().chain(extended).collect();
    if metrics.is_empty() {
        metrics.push(metric(Statistic::Unknown, &|_| None));
    }
    metrics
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
    if header.names.len() > MOST_COLUMNS {
        return Err(super::series::too_large());
    }
    let row = |name| {
        row_named(source.head(), name)
            .map(|row| row.names)
            .unwrap_or_default()
    };
    let (full, statuses) = (row("Full label"), row("StatusCode"));
    let metric = |(at, label): (usize, &String)| {
        // The short label may be only an instance's id.
        let label = full
            .get(at)
            .filter(|_| convention(label).is_none())
            .unwrap_or(label);
        Metric {
            label: excerpt(label),
            status: statuses.get(at).and_then(|code| status(code)),
            ..Metric::default()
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
    let most = MOST_CELLS / 4 / header.names.len();
    source.for_rows(header.delimiter, most, |line, row| {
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

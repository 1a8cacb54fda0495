//! The `statistics.json` of JMeter's HTML dashboard: an object for each label, and one for all.

use serde_json::Value;

use crate::{
    analysis::fit::times::Percentiles,
    formats::{
        ReadError,
        measured::{
            Format, Found, Observation, Source,
            json::{self, has_keys},
            load::whole_milliseconds,
            observation::Run,
        },
        table::Remark,
    },
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "JMeter's dashboard statistics",
    recognizes: |head| has_keys(head, &["transaction", "sampleCount", "meanResTime"]),
    read,
};

fn run(label: &Value) -> Option<Run> {
    let figure = |key: &str| json::number(&label[key]);
    Some(Run {
        requests: figure("sampleCount")?,
        failed: figure("errorCount").unwrap_or(0.0),
        rate: figure("throughput")?,
        response: figure("meanResTime")? / 1e3,
        percentiles: Percentiles::by_percent(|percent| {
            whole_milliseconds(figure(match percent {
                "50" => "medianResTime",
                "90" => "pct1ResTime",
                "95" => "pct2ResTime",
                _ => "pct3ResTime",
            })?)
        }),
        ..Run::UNKNOWN
    })
}

fn read(source: Source) -> Result<Found, ReadError> {
    let trees = json::trees(source)?;
    let totals = trees.iter().map(|tree| run(&tree["Total"]));
    let totals: Vec<_> = totals.collect::<Option<_>>().ok_or_else(|| {
        ReadError::new(
            "it lacks the count, mean or throughput of `Total`; generate the dashboard again",
        )
    })?;
    let entries = trees.iter().filter_map(Value::as_object).flatten();
    let mut labels: Vec<_> = entries
        .filter(|(name, _)| *name != "Total")
        .filter_map(|(name, label)| Some((name.clone(), run(label)?)))
        .collect();
    let counted: f64 = labels.iter().map(|(_, run)| run.requests).sum();
    let percentiles = totals
        .iter()
        .any(|total| total.percentiles.0[1].is_finite())
        .then(|| {
            Remark::note(
                "Its three percentiles are taken as JMeter's defaults: the 90th, 95th and 99th.",
            )
        });
    let found = match totals[..] {
        [total] if counted == total.requests && counted > 0.0 => {
            super::share_rate(total, &mut labels);
            Found::from(Observation::Labels(labels))
        }
        [_] if counted > 0.0 => Found::from(Observation::Runs(totals)).with([Remark::note(
            "Only `Total` is used, since the labels do not add up to it, as with transactions.",
        )]),
        _ => Found::from(Observation::Runs(totals)),
    };
    Ok(found.with(percentiles))
}

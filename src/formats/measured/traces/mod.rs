//! Distributed traces as JSON: one document, or one on each line. They are read as a stream, and
//! only what a model needs is kept of each span.

mod attributes;
mod jaeger;
mod lists;
mod otlp;
mod values;
mod zipkin;

use super::{
    Format, Reading, combine, json,
    observation::{Found, Observation},
    source::Source,
};
use crate::{
    analysis::{
        Outcome,
        fit::Role,
        traces::{Busy, Known, Span, Traced},
    },
    formats::{
        ReadError,
        table::{Overrides, Remark},
    },
    solver::Control,
};
use json::has_keys;
use lists::{Collected, Nested, Spans};

pub(super) const OTLP: Format = Format {
    name: "OpenTelemetry traces",
    recognizes: |head| {
        let keys: [&[&str]; 3] = [
            &["resourceSpans"],
            &["resource_spans"],
            &["batches", "resource"],
        ];
        keys.iter().any(|keys| has_keys(head, keys))
    },
    read: read::<Nested<otlp::Document>>,
};

pub(super) const JAEGER: Format = Format {
    name: "Jaeger traces",
    recognizes: |head| has_keys(head, &["traceID", "spans", "operationName"]),
    read: read::<Nested<jaeger::Document>>,
};

pub(super) const ZIPKIN: Format = Format {
    name: "Zipkin traces",
    recognizes: |head| has_keys(head, &["traceId", "localEndpoint"]),
    read: read::<Nested<zipkin::Record>>,
};

fn read<D: Spans>(source: Source) -> Result<Found, ReadError> {
    let (mut all, mut remarks) = (Collected::default(), Vec::new());
    let names = values::Names::scope();
    match json::for_documents(source, |document: D| all.append(document.collected())) {
        Ok(()) => {}
        Err(json::Fault::CutShort(_)) if !all.spans.is_empty() => remarks.push(Remark::warning(
            "The file is cut short, so its last batch of spans is left out.",
        )),
        Err(fault) => return Err(fault.into_error("export fewer traces")),
    }
    drop(names);
    let Collected {
        mut spans,
        unfinished,
    } = all;
    if spans.is_empty() && unfinished == 0 {
        return Err(ReadError::new(
            "it holds no spans; check the search, and that the services send traces",
        ));
    }
    spans.shrink_to_fit();
    remarks.extend((unfinished > 0).then(|| {
        Remark::warning(format!(
            "Spans without a start and an end, which are left out: {unfinished}."
        ))
    }));
    Ok(Found::from(Observation::Traces(spans.into())).with(remarks))
}

impl Reading {
    fn spans(&self) -> Option<&[Span]> {
        if let Observation::Traces(spans) = &self.found.observation {
            Some(spans)
        } else {
            None
        }
    }

    pub fn has_traces(&self) -> bool {
        self.spans().is_some()
    }
}

/// The model from all traces among `readings`. The other files give utilizations.
pub fn traced(
    readings: &[Reading],
    overrides: &Overrides,
    control: &Control,
) -> Result<Outcome<Traced>, ReadError> {
    let rate = overrides
        .constants
        .iter()
        .find(|(role, _)| *role == Role::Throughput)
        .map(|(_, rate)| *rate);
    let mut known = Known {
        rate,
        servers: overrides.servers.clone(),
        utilizations: Vec::new(),
    };
    let mut remarks = Vec::new();
    for reading in readings {
        remarks.push(Remark::note(format!(
            "Read {} as {}.",
            reading.name, reading.format
        )));
        if reading.has_traces() {
            remarks.extend(reading.found.remarks.iter().cloned());
            continue;
        }
        let overrides = Overrides {
            servers: Vec::new(),
            constants: Vec::new(),
            ..overrides.clone()
        };
        let table = combine(std::slice::from_ref(reading), &overrides)?;
        let data = table.select(&overrides)?.data(&table, &overrides)?;
        let mean = |values: &[f64]| {
            let finite = || values.iter().filter(|value| value.is_finite());
            finite().sum::<f64>() / finite().count().max(1) as f64
        };
        known
            .utilizations
            .extend(data.all(Role::Utilization).map(|series| Busy {
                name: series.name.to_string(),
                share: mean(&series.values),
                servers: series.servers,
            }));
        if let Some(series) = data
            .all(Role::Throughput)
            .next()
            .filter(|_| known.rate.is_none())
        {
            known.rate = Some(mean(&series.values));
            remarks.push(Remark::note(format!(
                "The rate is the mean throughput in {}.",
                reading.name
            )));
        }
    }
    let spans = readings
        .iter()
        .filter_map(Reading::spans)
        .flatten()
        .collect();
    Ok(Traced::of(spans, &known, control).map(|mut traced| {
        let (warnings, notes): (Vec<_>, Vec<_>) =
            remarks.into_iter().partition(|remark| remark.is_warning);
        traced
            .notes
            .splice(0..0, notes.into_iter().map(|remark| remark.text));
        traced
            .warnings
            .splice(0..0, warnings.into_iter().map(|remark| remark.text));
        traced
    }))
}

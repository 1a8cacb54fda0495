//! Distributed traces as JSON: one document, or one on each line. They are read as a stream, and
//! only what a model needs is kept of each span.

mod jaeger;
mod otlp;
mod values;
mod zipkin;

use serde::de::DeserializeOwned;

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

pub(super) const OTLP: Format = Format {
    name: "OpenTelemetry traces",
    recognizes: |head| {
        is_json(head)
            && ["\"resourceSpans\"", "\"resource_spans\"", "\"batches\""]
                .iter()
                .any(|key| head.contains(key))
    },
    read: read::<otlp::Document>,
};

pub(super) const JAEGER: Format = Format {
    name: "Jaeger traces",
    recognizes: |head| {
        is_json(head)
            && head.contains("\"traceID\"")
            && (head.contains("\"spans\"") || head.contains("\"processes\""))
    },
    read: read::<values::Nested<jaeger::Document>>,
};

pub(super) const ZIPKIN: Format = Format {
    name: "Zipkin traces",
    recognizes: |head| {
        is_json(head) && head.contains("\"traceId\"") && head.contains("\"localEndpoint\"")
    },
    read: read::<values::Nested<zipkin::Record>>,
};

fn is_json(head: &str) -> bool {
    head.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n'])
        .starts_with(['{', '['])
}

/// A JSON value with spans in it. `None` stands for one that lacks its times.
trait Spans: DeserializeOwned {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>));
}

fn read<D: Spans>(source: Source) -> Result<Found, ReadError> {
    let (mut spans, mut unfinished, mut remarks) = (Vec::new(), 0, Vec::new());
    let names = values::Names::scope();
    let read = json::for_documents(source, |document: D| {
        document.into_spans(&mut |span| match span {
            Some(span) => spans.push(span),
            None => unfinished += 1,
        })
    });
    match read {
        Ok(()) => {}
        Err(json::Fault::CutShort(_)) if !spans.is_empty() => remarks.push(Remark::warning(
            "The file is cut short, so its last batch of spans is left out.",
        )),
        Err(fault) => return Err(fault.into_error("export fewer traces")),
    }
    drop(names);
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

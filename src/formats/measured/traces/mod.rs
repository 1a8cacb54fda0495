//! Distributed traces as JSON: one document, or one on each line. They are read as a stream, and
//! only what a model needs is kept of each span.

mod attributes;
mod jaeger;
mod lists;
mod otlp;
mod values;
mod zipkin;

use super::{
    Format, Reading, json,
    observation::{Found, Observation},
    source::Source,
};
use crate::{
    analysis::traces::Span,
    formats::{ReadError, table::Remark},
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
    pub(super) fn spans(&self) -> Option<&[Span]> {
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

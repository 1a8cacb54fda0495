//! OTLP as JSON, from the collector's file exporter or from Tempo.

use serde::Deserialize;

use super::{
    Spans,
    values::{Id, Key, Kind, Nested, Text, Value, Whole, peer},
};
use crate::analysis::traces::Span;

#[derive(Deserialize)]
pub struct Document {
    #[serde(rename = "resourceSpans", alias = "resource_spans", alias = "batches")]
    batches: Option<Nested<Batch>>,
    /// Tempo and Jaeger's newer API wrap it.
    #[serde(alias = "result")]
    trace: Option<Box<Document>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Batch {
    resource: Option<Resource>,
    #[serde(
        rename = "scopeSpans",
        alias = "scope_spans",
        alias = "instrumentationLibrarySpans"
    )]
    scopes: Option<Vec<Scope>>,
}

#[derive(Deserialize)]
struct Resource {
    attributes: Option<Vec<Attribute>>,
}

#[derive(Deserialize)]
struct Scope {
    spans: Option<Nested<Record>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Attribute {
    key: Key,
    value: Option<AnyValue>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct AnyValue {
    #[serde(rename = "stringValue", alias = "string_value")]
    text: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Record {
    #[serde(rename = "traceId", alias = "trace_id")]
    trace: Id,
    #[serde(rename = "spanId", alias = "span_id")]
    id: Id,
    #[serde(rename = "parentSpanId", alias = "parent_span_id")]
    parent: Id,
    name: Text,
    kind: Kind,
    #[serde(rename = "startTimeUnixNano", alias = "start_time_unix_nano")]
    start: Whole,
    #[serde(rename = "endTimeUnixNano", alias = "end_time_unix_nano")]
    end: Whole,
    attributes: Option<Vec<Attribute>>,
}

fn pairs(attributes: &Option<Vec<Attribute>>) -> impl Iterator<Item = (Key, &str)> {
    attributes
        .iter()
        .flatten()
        .filter_map(|each| Some((each.key, &*each.value.as_ref()?.text.0)))
}

impl Record {
    /// Without its service.
    fn span(self) -> Option<Span> {
        let start = self.start.0.filter(|&start| start > 0)?;
        let name = self.name.or("unnamed");
        Some(Span {
            trace: self.trace.0?,
            id: self.id.0?,
            parent: self.parent.0,
            start,
            length: self
                .end
                .0?
                .checked_sub(start)
                .filter(|&length| length >= 0)?,
            side: self.kind.0,
            service: name.clone(),
            name,
            peer: peer(self.kind.0, pairs(&self.attributes)),
        })
    }
}

impl Spans for Record {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        keep(self.span());
    }
}

impl Spans for Batch {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        let attributes = self.resource.and_then(|resource| resource.attributes);
        let named = pairs(&attributes).find(|(key, _)| *key == Key::Service);
        let service = Text::of(named.map_or("", |(_, name)| name)).or("unknown service");
        for spans in self
            .scopes
            .into_iter()
            .flatten()
            .filter_map(|scope| scope.spans)
        {
            spans.into_spans(&mut |span| {
                keep(span.map(|span| Span {
                    service: service.clone(),
                    ..span
                }))
            });
        }
    }
}

impl Spans for Document {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        self.batches
            .into_iter()
            .for_each(|batches| batches.into_spans(keep));
        self.trace
            .into_iter()
            .for_each(|inner| inner.into_spans(keep));
    }
}

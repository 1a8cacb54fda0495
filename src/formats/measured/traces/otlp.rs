//! OTLP as JSON, from the collector's file exporter or from Tempo.

use serde::Deserialize;

use super::{
    attributes::{self, Key},
    lists::{Collected, Few, Nested, SPAN_BYTES, Spans, Wanted},
    values::{Id, Kind, Text, Value, Whole},
};
use crate::analysis::traces::{Link, Span};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Document {
    #[serde(rename = "resourceSpans", alias = "resource_spans", alias = "batches")]
    batches: Nested<Batch>,
    /// Tempo and Jaeger's newer API wrap it.
    #[serde(alias = "result")]
    trace: Nested<Document>,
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
    scopes: Nested<Scope>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Resource {
    attributes: Few<Attribute>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Scope {
    spans: Nested<Record>,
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
    #[serde(rename = "intValue", alias = "int_value")]
    whole: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Linked {
    #[serde(rename = "traceId", alias = "trace_id")]
    trace: Id,
    #[serde(rename = "spanId", alias = "span_id")]
    id: Id,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Status {
    code: Value,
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
    attributes: Few<Attribute>,
    links: Few<Linked>,
    status: Option<Status>,
    #[serde(rename = "traceState", alias = "trace_state")]
    state: Value,
}

impl Wanted for Attribute {
    fn is_wanted(&self) -> bool {
        self.key != Key::Other
    }
}

impl Wanted for Linked {}

fn find(attributes: &Few<Attribute>, key: Key) -> Option<&str> {
    let AnyValue { text, whole } = attributes
        .0
        .iter()
        .find(|each| each.key == key)?
        .value
        .as_ref()?;
    Some(if text.0.is_empty() { &whole.0 } else { &text.0 })
}

impl Record {
    /// Without its service.
    fn span(self) -> Option<Span> {
        let start = self.start.0.filter(|&start| start > 0)?;
        let length = self
            .end
            .0?
            .checked_sub(start)
            .filter(|&length| length >= 0)?;
        let name = self.name.or("unnamed");
        let link = |to: &Linked| {
            Some(
                Link {
                    trace: to.trace.0?,
                    id: to.id.0?,
                }
                .into(),
            )
        };
        let mut span = Span {
            trace: self.trace.0?,
            id: self.id.0?,
            parent: self.parent.0,
            start,
            length,
            side: self.kind.0,
            service: name.clone(),
            name,
            peer: None,
            link: self.links.0.first().and_then(link),
            probability: attributes::probability(&self.state.0),
            has_failed: self
                .status
                .is_some_and(|status| ["2", "STATUS_CODE_ERROR"].contains(&&*status.code.0)),
            receives: false,
        };
        attributes::apply(&mut span, |key| find(&self.attributes, key));
        Some(span)
    }
}

impl Spans for Record {
    const BYTES: usize = SPAN_BYTES;

    fn collected(self) -> Collected {
        Collected::one(self.span())
    }
}

impl Spans for Scope {
    fn collected(self) -> Collected {
        self.spans.collected()
    }
}

impl Spans for Batch {
    fn collected(self) -> Collected {
        let attributes = self.resource.unwrap_or_default().attributes;
        let service =
            Text::of(find(&attributes, Key::Service).unwrap_or_default()).or("unknown service");
        let mut collected = self.scopes.collected();
        for span in &mut collected.spans {
            span.service = service.clone();
        }
        collected
    }
}

impl Spans for Document {
    fn collected(self) -> Collected {
        let mut collected = self.batches.collected();
        collected.append(self.trace.collected());
        collected
    }
}

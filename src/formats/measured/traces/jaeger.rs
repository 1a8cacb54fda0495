//! What Jaeger's query API answers, and its interface downloads.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    Spans,
    values::{Id, Key, Kind, Nested, Text, Value, Whole, peer},
};
use crate::analysis::traces::{Side, Span};

/// An answer with traces, or one of those.
#[derive(Deserialize)]
pub struct Document {
    data: Option<Nested<Document>>,
    spans: Option<Vec<Record>>,
    processes: Option<BTreeMap<String, Process>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Process {
    service_name: Text,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Record {
    #[serde(rename = "traceID")]
    trace: Id,
    #[serde(rename = "spanID")]
    id: Id,
    #[serde(rename = "parentSpanID")]
    parent: Id,
    operation_name: Text,
    references: Option<Vec<Reference>>,
    /// In microseconds.
    start_time: Whole,
    duration: Whole,
    tags: Option<Vec<Tag>>,
    #[serde(rename = "processID")]
    process_id: Text,
    process: Option<Process>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reference {
    #[serde(rename = "refType")]
    kind: Text,
    #[serde(rename = "traceID")]
    trace: Id,
    #[serde(rename = "spanID")]
    id: Id,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tag {
    key: Key,
    value: Value,
}

impl Record {
    fn span(self, processes: &BTreeMap<String, Process>) -> Option<Span> {
        let tags = || {
            self.tags
                .iter()
                .flatten()
                .map(|tag| (tag.key, &*tag.value.0))
        };
        let side = tags()
            .find(|(key, _)| *key == Key::Kind)
            .map_or(Side::Internal, |(_, kind)| Kind::of(kind).0);
        let follows = |reference: &&Reference| reference.kind.0.as_deref() == Some("FOLLOWS_FROM");
        let references = self
            .references
            .iter()
            .flatten()
            .filter(|each| each.trace.0.is_none() || each.trace == self.trace);
        let parent = references.min_by_key(follows);
        let process = self
            .process
            .as_ref()
            .or_else(|| processes.get(self.process_id.0.as_deref()?));
        Some(Span {
            trace: self.trace.0?,
            id: self.id.0?,
            parent: parent
                .and_then(|reference| reference.id.0)
                .or(self.parent.0),
            start: self.start_time.0?.checked_mul(1_000)?,
            length: self
                .duration
                .0
                .filter(|&length| length >= 0)?
                .checked_mul(1_000)?,
            side: if parent.as_ref().is_some_and(follows) {
                Side::Consumer
            } else {
                side
            },
            service: process
                .map(|process| process.service_name.clone())
                .unwrap_or_default()
                .or("unknown service"),
            peer: peer(side, tags()),
            name: self.operation_name.or("unnamed"),
        })
    }
}

impl Spans for Document {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        self.data
            .into_iter()
            .for_each(|traces| traces.into_spans(keep));
        let processes = self.processes.unwrap_or_default();
        self.spans
            .into_iter()
            .flatten()
            .for_each(|record| keep(record.span(&processes)));
    }
}

//! What Jaeger's query API answers, and its interface downloads.

use serde::Deserialize;

use super::{
    attributes::{self, Key},
    lists::{Collected, Few, Nested, SPAN_BYTES, Spans, Wanted},
    values::{Id, Kind, Text, Value, Whole},
};
use crate::{
    analysis::traces::{Link, Side, Span},
    formats::measured::json::Transient,
};

/// An answer with traces, or one of those.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Document {
    data: Nested<Document>,
    spans: Nested<Record>,
    processes: Transient,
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
    references: Few<Reference>,
    /// In microseconds.
    start_time: Whole,
    duration: Whole,
    tags: Few<Tag>,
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

impl Wanted for Reference {}

impl Wanted for Tag {
    fn is_wanted(&self) -> bool {
        self.key != Key::Other
    }
}

impl Record {
    /// Unless it has its process with it, its service is that process's id.
    fn span(self) -> Option<Span> {
        let tag = |key| Some(&*self.tags.0.iter().find(|tag| tag.key == key)?.value.0);
        let follows = |reference: &&Reference| reference.kind.0.as_deref() == Some("FOLLOWS_FROM");
        let is_own =
            |reference: &&Reference| reference.trace.0.is_none() || reference.trace == self.trace;
        let parent = self.references.0.iter().filter(is_own).min_by_key(follows);
        let other = self
            .references
            .0
            .iter()
            .find(|reference| !is_own(reference));
        let service = self
            .process
            .map_or(self.process_id, |process| process.service_name);
        let mut span = Span {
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
            side: match parent.as_ref().is_some_and(follows) {
                true => Side::Consumer,
                false => Kind::of(tag(Key::Kind).unwrap_or_default()).0,
            },
            service: service.or("unknown service"),
            name: self.operation_name.or("unnamed"),
            peer: None,
            link: other.and_then(|to| {
                Some(
                    Link {
                        trace: to.trace.0?,
                        id: to.id.0?,
                    }
                    .into(),
                )
            }),
            probability: None,
            has_failed: false,
            receives: false,
        };
        attributes::apply(&mut span, tag);
        Some(span)
    }
}

impl Spans for Record {
    const BYTES: usize = SPAN_BYTES;

    fn collected(self) -> Collected {
        Collected::one(self.span())
    }
}

impl Spans for Document {
    fn collected(self) -> Collected {
        let mut collected = self.spans.collected();
        for span in &mut collected.spans {
            if let Some(name) = self.processes.0[&*span.service]["serviceName"].as_str() {
                span.service = Text::of(name).or("unknown service");
            }
        }
        collected.append(self.data.collected());
        collected
    }
}

//! Zipkin's second JSON format.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    Spans,
    values::{Id, Key, Kind, Text, Value, Whole, peer},
};
use crate::analysis::traces::{Side, Span};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Record {
    trace_id: Id,
    id: Id,
    parent_id: Id,
    name: Text,
    kind: Kind,
    /// In microseconds.
    timestamp: Whole,
    duration: Whole,
    local_endpoint: Option<Endpoint>,
    remote_endpoint: Option<Endpoint>,
    tags: Option<BTreeMap<Key, Value>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Endpoint {
    service_name: Text,
}

impl Record {
    fn span(self) -> Option<Span> {
        let side = self.kind.0;
        let remote = self
            .remote_endpoint
            .and_then(|endpoint| endpoint.service_name.0)
            .filter(|_| side == Side::Client);
        Some(Span {
            trace: self.trace_id.0?,
            id: self.id.0?,
            parent: self.parent_id.0,
            start: self.timestamp.0?.checked_mul(1_000)?,
            length: self
                .duration
                .0
                .filter(|&length| length >= 0)?
                .checked_mul(1_000)?,
            side,
            service: self
                .local_endpoint
                .unwrap_or_default()
                .service_name
                .or("unknown service"),
            name: self.name.or("unnamed"),
            peer: remote.or_else(|| {
                peer(
                    side,
                    self.tags
                        .iter()
                        .flatten()
                        .map(|(key, value)| (*key, &*value.0)),
                )
            }),
        })
    }
}

impl Spans for Record {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        keep(self.span());
    }
}

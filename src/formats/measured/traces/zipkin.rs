//! Zipkin's second JSON format.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    attributes::{self, Key},
    lists::{Collected, SPAN_BYTES, Spans},
    values::{Id, Kind, Text, Value, Whole},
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
        let (side, tags) = (self.kind.0, self.tags.unwrap_or_default());
        let remote = self
            .remote_endpoint
            .and_then(|endpoint| endpoint.service_name.0)
            .filter(|_| side == Side::Client);
        let mut span = Span {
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
            peer: None,
            link: None,
            probability: None,
            // Its value is the message, which may be empty.
            has_failed: tags
                .get(&Key::Error)
                .is_some_and(|error| error.0 != "false"),
            receives: false,
        };
        attributes::apply(&mut span, |key| match (key, &remote) {
            (Key::PeerService, Some(remote)) => Some(remote),
            _ => Some(&tags.get(&key)?.0),
        });
        Some(span)
    }
}

impl Spans for Record {
    const BYTES: usize = SPAN_BYTES;

    fn collected(self) -> Collected {
        Collected::one(self.span())
    }
}

//! What a span's attributes say, by OpenTelemetry's conventions, old and current, and OpenTracing's.

use std::sync::Arc;

use super::values::{Text, shared};
use crate::analysis::traces::{Peer, Side, Span};

/// The attributes that matter.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    PeerService,
    Database,
    Broker,
    Host,
    Url,
    Port,
    MessagingOperation,
    Service,
    Kind,
    Error,
    Status,
    TraceState,
    SamplerType,
    SamplerParameter,
    #[default]
    Other,
}

impl Key {
    pub fn named(name: &str) -> Self {
        match name {
            "peer.service" | "service.peer.name" => Self::PeerService,
            "db.system.name" | "db.system" | "db.type" => Self::Database,
            "messaging.system" => Self::Broker,
            "server.address" | "net.peer.name" | "peer.hostname" => Self::Host,
            "url.full" | "http.url" => Self::Url,
            "server.port" | "net.peer.port" | "peer.port" => Self::Port,
            "messaging.operation.type" | "messaging.operation" => Self::MessagingOperation,
            "service.name" => Self::Service,
            "span.kind" => Self::Kind,
            "error" => Self::Error,
            "otel.status_code" => Self::Status,
            "w3c.tracestate" => Self::TraceState,
            "sampler.type" => Self::SamplerType,
            "sampler.param" => Self::SamplerParameter,
            _ => Self::Other,
        }
    }
}

/// Completes `span` from its attributes, which `get` looks up.
pub fn apply<'a>(span: &mut Span, get: impl Fn(Key) -> Option<&'a str>) {
    let get = |key| get(key).filter(|value| !value.trim().is_empty());
    span.has_failed |=
        get(Key::Error).is_some_and(|error| error != "false") || get(Key::Status) == Some("ERROR");
    let by_jaeger = || {
        get(Key::SamplerParameter)
            .filter(|_| get(Key::SamplerType) == Some("probabilistic"))?
            .parse()
            .ok()
    };
    let probability = get(Key::TraceState)
        .and_then(probability)
        .or_else(by_jaeger);
    span.probability = span
        .probability
        .or(probability)
        .filter(|chance| (1e-12..=1.0).contains(chance));
    span.receives = get(Key::MessagingOperation) == Some("receive");
    span.peer = peer(span, get).map(shared);
}

fn peer<'a>(span: &Span, get: impl Fn(Key) -> Option<&'a str>) -> Option<Peer> {
    let is_client = span.side == Side::Client;
    (is_client || matches!(span.side, Side::Internal | Side::Producer) || span.receives)
        .then_some(())?;
    let text = |text: &str| Text::of(text).0;
    let host = || -> Option<Arc<str>> {
        match (get(Key::Host), get(Key::Port)) {
            (Some(host), Some(port)) if !["80", "443"].contains(&port) => {
                text(&format!("{host}:{port}"))
            }
            (Some(host), _) => text(host),
            (None, _) => text(authority(get(Key::Url)?)?),
        }
    };
    if let Some(name) = get(Key::PeerService) {
        return Some(Peer::Named(text(name)?));
    }
    if let Some(system) = get(Key::Database) {
        return Some(Peer::Database {
            system: text(system)?,
            host: host(),
        });
    }
    match get(Key::Broker) {
        Some(broker) if is_client || span.receives => text(broker).map(Peer::Named),
        _ => host().filter(|_| is_client).map(Peer::Host),
    }
}

/// The host and any port, without a user and a password.
fn authority(url: &str) -> Option<&str> {
    let rest = url.split_once("://")?.1.split(['/', '?', '#']).next()?;
    let host = rest.rsplit('@').next()?;
    Some(
        host.strip_suffix(":443")
            .or(host.strip_suffix(":80"))
            .unwrap_or(host),
    )
}

/// That with which the span was sampled: `ot=th:` and the hexadecimal fraction that was rejected, or
/// formerly `ot=p:` and how often it was halved.
pub fn probability(state: &str) -> Option<f32> {
    let own = state
        .split(',')
        .find_map(|entry| entry.trim().strip_prefix("ot="))?;
    own.split(';')
        .find_map(|field| match field.split_once(':')? {
            ("th", digits) if digits.len() <= 14 => {
                let rejected =
                    u64::from_str_radix(digits, 16).ok()? as f64 / 16f64.powi(digits.len() as i32);
                Some((1.0 - rejected) as f32)
            }
            ("p", halvings) => Some(0.5f32.powi(halvings.parse::<u8>().ok()?.into())),
            _ => None,
        })
}

//! The values that tracers write in more than one way, read without keeping their text.

use std::{
    cell::RefCell,
    fmt,
    hash::{DefaultHasher, Hash, Hasher},
    marker::PhantomData,
    sync::Arc,
};

use rustc_hash::FxHashSet;
use serde::{
    Deserialize, Deserializer,
    de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};

use super::Spans;
use crate::analysis::traces::{Side, Span};

thread_local! {
    static NAMES: RefCell<FxHashSet<Arc<str>>> = RefCell::default();
}

/// While it lives, equal names share their memory.
pub struct Names;

impl Names {
    pub fn scope() -> Self {
        Self
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        NAMES.take();
    }
}

/// Made from a string, a number or a truth value, and the default for anything else.
trait FromScalar: Default {
    fn of_text(text: &str) -> Self;

    fn of_number(number: i64) -> Self {
        Self::of_text(&number.to_string())
    }
}

struct ScalarVisitor<T>(PhantomData<T>);

impl<'de, T: FromScalar> Visitor<'de> for ScalarVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string or a number")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        Ok(T::of_text(text))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        Ok(T::of_number(number.try_into().unwrap_or(i64::MAX)))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        Ok(T::of_number(number))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        Ok(T::of_number(number as i64))
    }

    fn visit_bool<E: de::Error>(self, _: bool) -> Result<T, E> {
        Ok(T::default())
    }

    fn visit_unit<E: de::Error>(self) -> Result<T, E> {
        Ok(T::default())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<T, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| T::default())
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<T, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| T::default())
    }
}

macro_rules! scalars {
    ($($Type:ty),*) => {$(
        impl<'de> Deserialize<'de> for $Type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(ScalarVisitor(PhantomData))
            }
        }
    )*};
}

scalars!(Id, Whole, Text, Kind, Key);

/// A hash of an id in hex or base64. An empty one, or one of zeros, is none.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Id(pub Option<u64>);

impl FromScalar for Id {
    fn of_text(text: &str) -> Self {
        let (text, mut hasher) = (text.trim_start_matches('0'), DefaultHasher::new());
        text.hash(&mut hasher);
        Self((!text.is_empty()).then(|| hasher.finish()))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Whole(pub Option<i64>);

impl FromScalar for Whole {
    fn of_text(text: &str) -> Self {
        Self(text.trim().parse().ok())
    }

    fn of_number(number: i64) -> Self {
        Self(Some(number))
    }
}

#[derive(Clone, Default)]
pub struct Text(pub Option<Arc<str>>);

impl FromScalar for Text {
    fn of_text(text: &str) -> Self {
        let shared = |names: &mut FxHashSet<Arc<str>>| {
            let name = names.get(text).cloned().unwrap_or_else(|| text.into());
            names.insert(name.clone());
            name
        };
        Self((!text.trim().is_empty()).then(|| NAMES.with_borrow_mut(shared)))
    }
}

impl Text {
    pub fn or(self, other: &str) -> Arc<str> {
        self.0
            .or_else(|| Self::of_text(other).0)
            .unwrap_or_default()
    }

    pub fn of(text: &str) -> Self {
        Self::of_text(text)
    }
}

#[derive(Clone, Copy)]
pub struct Kind(pub Side);

impl Default for Kind {
    fn default() -> Self {
        Self(Side::Internal)
    }
}

impl FromScalar for Kind {
    fn of_text(text: &str) -> Self {
        let text = text.trim_start_matches("SPAN_KIND_");
        let words = [
            ("server", "2", Side::Server),
            ("client", "3", Side::Client),
            ("consumer", "5", Side::Consumer),
        ];
        let found = words
            .into_iter()
            .find(|(word, number, _)| text.eq_ignore_ascii_case(word) || text == *number);
        found.map_or_else(Self::default, |(_, _, side)| Self(side))
    }
}

impl Kind {
    pub fn of(text: &str) -> Self {
        Self::of_text(text)
    }
}

/// The attributes that matter, the more telling name of a peer first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    PeerService,
    Database,
    Service,
    Kind,
    #[default]
    Other,
}

impl FromScalar for Key {
    fn of_text(text: &str) -> Self {
        match text {
            "peer.service" => Self::PeerService,
            "db.system" | "db.system.name" | "db.type" => Self::Database,
            "service.name" => Self::Service,
            "span.kind" => Self::Kind,
            _ => Self::Other,
        }
    }
}

/// The value of an attribute, which is dropped unless it matters.
#[derive(Default)]
pub struct Value(pub String);

impl FromScalar for Value {
    fn of_text(text: &str) -> Self {
        Self(text.into())
    }
}

scalars!(Value);

/// The peer that a span of this `side` names in its `attributes`.
pub fn peer<'a>(side: Side, attributes: impl Iterator<Item = (Key, &'a str)>) -> Option<Arc<str>> {
    let named = attributes
        .filter(|(key, _)| *key <= Key::Database && matches!(side, Side::Client | Side::Internal));
    Text::of(named.min_by_key(|(key, _)| *key)?.1).0
}

/// Objects, alone or in lists of lists.
pub struct Nested<T>(Vec<Option<Span>>, PhantomData<T>);

impl<'de, T: Spans> Deserialize<'de> for Nested<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(Vec::new(), PhantomData))
    }
}

impl<'de, T: Spans> Visitor<'de> for Nested<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("spans or traces, or a list of them")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(Self(spans, _)) = items.next_element()? {
            self.0.extend(spans);
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, entries: A) -> Result<Self, A::Error> {
        T::deserialize(MapAccessDeserializer::new(entries))?
            .into_spans(&mut |span| self.0.push(span));
        Ok(self)
    }
}

impl<T: Spans> Spans for Nested<T> {
    fn into_spans(self, keep: &mut dyn FnMut(Option<Span>)) {
        self.0.into_iter().for_each(keep);
    }
}

//! The values that tracers write in more than one way, read without keeping their text.

use std::{cell::RefCell, fmt, hash::BuildHasher, marker::PhantomData, sync::Arc};

use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{
    Deserialize, Deserializer,
    de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor},
};

use super::attributes::Key;
use crate::{
    analysis::traces::{Peer, Side},
    formats::{measured::json, text::prefix},
};

thread_local! {
    static NAMES: RefCell<FxHashSet<Arc<str>>> = RefCell::default();
    static PEERS: RefCell<FxHashSet<Arc<Peer>>> = RefCell::default();
}

/// Only so many bytes of a name or a value are kept.
const LONGEST: usize = 300;
/// What a distinct name takes on its way into a model, besides its text.
const NAME_BYTES: usize = 400;

/// Past the budget, the next span fails.
fn spend_on_name(name: &str) {
    let _ = json::spend::<de::value::Error>(NAME_BYTES + name.len());
}

pub fn shared(peer: Peer) -> Arc<Peer> {
    PEERS.with_borrow_mut(|peers| {
        peers.get(&peer).cloned().unwrap_or_else(|| {
            spend_on_name("");
            let peer = Arc::new(peer);
            peers.insert(peer.clone());
            peer
        })
    })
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
        PEERS.take();
    }
}

/// Made from a string, a number or a truth value, and the default for anything else.
trait FromScalar: Default {
    fn of_text(text: &str) -> Self;

    fn of_number(number: i64) -> Self {
        Self::of_text(&number.to_string())
    }

    fn of_fraction(number: f64) -> Self {
        Self::of_number(number as i64)
    }

    fn of_truth(_: bool) -> Self {
        Self::default()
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
        Ok(T::of_fraction(number))
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<T, E> {
        Ok(T::of_truth(truth))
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

scalars!(Id, Whole, Text, Kind, Key, Value);

/// A hash of an id in hex or base64. An empty one, or one of zeros, is none.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Id(pub Option<u64>);

impl FromScalar for Id {
    fn of_text(text: &str) -> Self {
        let text = text.trim_start_matches('0');
        Self((!text.is_empty()).then(|| FxBuildHasher.hash_one(text)))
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
        let text = prefix(text, LONGEST);
        let shared = |names: &mut FxHashSet<Arc<str>>| {
            names.get(text).cloned().unwrap_or_else(|| {
                spend_on_name(text);
                let name = Arc::<str>::from(text);
                names.insert(name.clone());
                name
            })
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

/// OTLP numbers them from 2.
const KINDS: [(&str, Side); 4] = [
    ("server", Side::Server),
    ("client", Side::Client),
    ("producer", Side::Producer),
    ("consumer", Side::Consumer),
];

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
        let is_named = |(word, _): &(&str, Side)| text.eq_ignore_ascii_case(word);
        match KINDS.into_iter().find(is_named) {
            Some((_, side)) => Self(side),
            None => Self::of_number(text.parse().unwrap_or(0)),
        }
    }

    fn of_number(number: i64) -> Self {
        let found = (2..).zip(KINDS).find(|(own, _)| *own == number);
        found.map_or_else(Self::default, |(_, (_, side))| Self(side))
    }
}

impl Kind {
    pub fn of(text: &str) -> Self {
        Self::of_text(text)
    }
}

impl FromScalar for Key {
    fn of_text(text: &str) -> Self {
        Self::named(text)
    }
}

/// The value of an attribute, as text.
#[derive(Default)]
pub struct Value(pub String);

impl FromScalar for Value {
    fn of_text(text: &str) -> Self {
        Self(prefix(text, LONGEST).into())
    }

    fn of_number(number: i64) -> Self {
        Self(number.to_string())
    }

    fn of_fraction(number: f64) -> Self {
        Self(format!("{number:e}"))
    }

    fn of_truth(truth: bool) -> Self {
        Self(truth.to_string())
    }
}

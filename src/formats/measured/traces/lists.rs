//! Lists of spans and of their parts, read without keeping more than a model needs.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};

use crate::{analysis::traces::Span, formats::measured::json};

/// What a span takes, with its place in its trace's tree.
pub const SPAN_BYTES: usize = size_of::<Span>() + 48;

#[derive(Default)]
pub struct Collected {
    pub spans: Vec<Span>,
    /// Those that lack their times.
    pub unfinished: usize,
}

impl Collected {
    pub fn one(span: Option<Span>) -> Self {
        Self {
            unfinished: usize::from(span.is_none()),
            spans: Vec::from_iter(span),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.unfinished += other.unfinished;
        if self.spans.is_empty() {
            // One list may hold all of a file's, and a copy would double them.
            self.spans = other.spans;
        } else {
            self.spans.extend(other.spans);
        }
    }
}

/// A JSON value with spans in it.
pub trait Spans: DeserializeOwned {
    /// What it keeps itself, besides its parts.
    const BYTES: usize = 0;

    fn collected(self) -> Collected;
}

/// Objects, alone or in lists of lists.
pub struct Nested<T>(Collected, PhantomData<T>);

impl<T> Default for Nested<T> {
    fn default() -> Self {
        Self(Collected::default(), PhantomData)
    }
}

impl<'de, T: Spans> Deserialize<'de> for Nested<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de, T: Spans> Visitor<'de> for Nested<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("spans or traces, or a list of them")
    }

    fn visit_unit<E: serde::de::Error>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(Self(part, _)) = items.next_element()? {
            self.0.append(part);
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self, A::Error> {
        json::spend(T::BYTES)?;
        let collected = T::deserialize(MapAccessDeserializer::new(entries))?.collected();
        Ok(Self(collected, PhantomData))
    }
}

impl<T: Spans> Spans for Nested<T> {
    fn collected(self) -> Collected {
        self.0
    }
}

/// An item of a list that may not be worth keeping.
pub trait Wanted: DeserializeOwned {
    fn is_wanted(&self) -> bool {
        true
    }
}

/// The first wanted items of a list, which may be null.
pub struct Few<T>(pub Vec<T>);

impl<T> Default for Few<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Wanted> Deserialize<'de> for Few<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de, T: Wanted> Visitor<'de> for Few<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_unit<E: serde::de::Error>(self) -> Result<Self, E> {
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        /// More than there are attributes that matter.
        const MOST: usize = 32;
        while let Some(item) = items.next_element::<T>()? {
            if item.is_wanted() && self.0.len() < MOST {
                self.0.push(item);
            }
        }
        Ok(self)
    }
}

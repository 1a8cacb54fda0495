//! Row identity, and the ordered maps of a model file.

use std::{
    fmt,
    marker::PhantomData,
    ops::{Deref, DerefMut},
    sync::atomic::{AtomicU64, Ordering},
};

use serde::{Deserialize, Deserializer, de};

use super::Name;

/// Follows a row through renames and moves, so that its comments and the references to it can too.
/// Never saved: every row that is read or created gets a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowId(u64);

impl RowId {
    /// The identity of no row.
    pub(super) const NOBODY: Self = Self(u64::MAX);
}

impl Default for RowId {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// One line of a map in the file, which keeps its identity when its key is edited.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry<V> {
    pub id: RowId,
    pub key: Name,
    pub value: V,
}

/// A map in the user's order. It keeps duplicate keys so that validation can point at them.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries<V>(Vec<Entry<V>>);

impl<V> Entries<V> {
    pub fn find(&self, key: &str) -> Option<&V> {
        self.0
            .iter()
            .find(|entry| *entry.key == *key)
            .map(|entry| &entry.value)
    }

    pub fn put(&mut self, key: Name, value: V) {
        match self.0.iter_mut().find(|entry| entry.key == key) {
            Some(entry) => entry.value = value,
            None => self.0.push(Entry {
                id: RowId::default(),
                key,
                value,
            }),
        }
    }

    /// Gives each entry the identity that its key has in `old`, so that its comments stay with it.
    pub fn keep_identities(&mut self, old: &Self) {
        for entry in &mut self.0 {
            if let Some(before) = old.iter().find(|before| before.key == entry.key) {
                entry.id = before.id;
            }
        }
    }

    pub fn delete(&mut self, key: &str) {
        self.0.retain(|entry| *entry.key != *key);
    }

    pub fn rename(&mut self, from: &Name, to: &Name) {
        for entry in self.0.iter_mut().filter(|entry| entry.key == *from) {
            entry.key = to.clone();
        }
    }
}

impl<V> Default for Entries<V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<V> Deref for Entries<V> {
    type Target = Vec<Entry<V>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<V> DerefMut for Entries<V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<V> FromIterator<(Name, V)> for Entries<V> {
    fn from_iter<I: IntoIterator<Item = (Name, V)>>(pairs: I) -> Self {
        Self(
            pairs
                .into_iter()
                .map(|(key, value)| Entry {
                    id: RowId::default(),
                    key,
                    value,
                })
                .collect(),
        )
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Entries<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<V>(PhantomData<V>);

        impl<'de, V: Deserialize<'de>> de::Visitor<'de> for Visitor<V> {
            type Value = Entries<V>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("names and values in braces")
            }

            fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect()
            }
        }

        deserializer.deserialize_map(Visitor(PhantomData))
    }
}

//! Row identity, and the ordered maps of a model file.

use std::{
    fmt,
    marker::PhantomData,
    ops::{Deref, DerefMut},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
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

    /// That many new ones, at the cost of one.
    pub fn several(count: usize) -> impl Iterator<Item = Self> {
        let first = NEXT_ID.fetch_add(count as u64, Ordering::Relaxed);
        (first..).take(count).map(Self)
    }
}

static NEXT_ID: AtomicU64 = AtomicU64::new(0);

impl Default for RowId {
    fn default() -> Self {
        Self(NEXT_ID.fetch_add(1, Ordering::Relaxed))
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
/// Copies share it until one is changed, so a copy of a workload does not copy its demands.
#[derive(Clone, Debug)]
pub struct Entries<V>(Arc<Vec<Entry<V>>>);

impl<V: PartialEq> PartialEq for Entries<V> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<V> From<Vec<Entry<V>>> for Entries<V> {
    fn from(entries: Vec<Entry<V>>) -> Self {
        Self(entries.into())
    }
}

impl<V: Clone> Entries<V> {
    pub fn find(&self, key: &str) -> Option<&V> {
        self.0
            .iter()
            .find(|entry| *entry.key == *key)
            .map(|entry| &entry.value)
    }

    /// Looks at `likely` first.
    pub fn find_near(&self, key: &str, likely: usize) -> Option<&V> {
        let there = self.0.get(likely).filter(|entry| *entry.key == *key);
        there.map(|entry| &entry.value).or_else(|| self.find(key))
    }

    pub fn put(&mut self, key: Name, value: V) {
        match self.iter_mut().find(|entry| entry.key == key) {
            Some(entry) => entry.value = value,
            None => self.push(Entry {
                id: RowId::default(),
                key,
                value,
            }),
        }
    }

    /// Gives each entry the identity that its key has in `old`, so that its comments stay with it.
    pub fn keep_identities(&mut self, old: &Self) {
        for entry in self.iter_mut() {
            if let Some(before) = old.iter().find(|before| before.key == entry.key) {
                entry.id = before.id;
            }
        }
    }

    pub fn delete(&mut self, key: &str) {
        self.retain(|entry| *entry.key != *key);
    }

    pub fn rename(&mut self, from: &Name, to: &Name) {
        for entry in self.iter_mut().filter(|entry| entry.key == *from) {
            entry.key = to.clone();
        }
    }
}

impl<V> Default for Entries<V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<V> Deref for Entries<V> {
    type Target = Vec<Entry<V>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<V: Clone> DerefMut for Entries<V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        Arc::make_mut(&mut self.0)
    }
}

impl<V> FromIterator<(Name, V)> for Entries<V> {
    fn from_iter<I: IntoIterator<Item = (Name, V)>>(pairs: I) -> Self {
        Self::from(
            pairs
                .into_iter()
                .map(|(key, value)| Entry {
                    id: RowId::default(),
                    key,
                    value,
                })
                .collect::<Vec<_>>(),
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

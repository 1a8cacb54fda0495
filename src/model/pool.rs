//! A pool: a limit on the requests inside a group of centers.

use serde::{Deserialize, Deserializer};

use super::{
    Count, Field, FieldValue, Literal, ModelError, Name, Path, RowId, field::fields, limits,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pool {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    pub slots: Count,
    pub centers: Vec<Member>,
}

fields! {
    /// The inputs of a pool, in the order of their columns.
    pub enum PoolField of Pool besides [id, name, centers] {
        Slots in slots => Field::count("slots", 1, limits::SLOTS)
            .each_a("slot")
            .resource()
            .column("Slots")
            .help("The most requests that can be inside the pool's centers at once."),
    }
}

/// A center that a pool covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub id: RowId,
    pub center: Name,
}

impl Member {
    pub fn new(center: Name) -> Self {
        Self {
            id: RowId::default(),
            center,
        }
    }
}

impl<'de> Deserialize<'de> for Member {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Name::deserialize(deserializer).map(Self::new)
    }
}

//! A pool: a limit on the requests inside a group of centers.

use serde::{Deserialize, Deserializer};

use super::{
    Count, Field, FieldValue, Literal, ModelError, Name, Path, RowId, Time, admission,
    field::fields, limits,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pool {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    pub slots: Count,
    #[serde(default)]
    pub centers: Vec<Member>,
    #[serde(default = "PoolField::per")]
    pub per: Option<Name>,
    #[serde(default = "PoolField::queue_limit")]
    pub queue_limit: Option<Count>,
    #[serde(default = "PoolField::max_wait")]
    pub max_wait: Option<Time>,
    #[serde(default = "PoolField::patience")]
    pub patience: Option<Time>,
}

fields! {
    /// The inputs of a pool, in the order of their columns.
    pub enum PoolField of Pool besides [id, name, centers] {
        Slots in slots => Field::count("slots", 1, limits::SLOTS)
            .each_a("slot")
            .resource()
            .column("Slots")
            .help("The most requests that can be inside the pool's centers at once."),
        Per in per: Option<Name> = None => Field::text("per")
            .expecting("the name of a center")
            .rare()
            .column("Per")
            .help("Each copy of this center has a pool of its own, with that many slots."),
        QueueLimit in queue_limit: Option<Count> = None => admission::QUEUE_LIMIT,
        MaxWait in max_wait: Option<Time> = None => admission::MAX_WAIT,
        Patience in patience: Option<Time> = None => admission::PATIENCE,
    }
}

impl Pool {
    pub fn new(name: Name, slots: Count, centers: Vec<Member>) -> Self {
        Self {
            id: RowId::default(),
            name,
            slots,
            centers,
            per: PoolField::per(),
            queue_limit: PoolField::queue_limit(),
            max_wait: PoolField::max_wait(),
            patience: PoolField::patience(),
        }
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

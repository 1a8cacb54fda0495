//! What a view needs to have solved, beyond the solution and the curves.

use std::{any::Any, sync::Arc};

use super::listing::Listing;
use crate::{
    analysis::{Outcome, Study, advice::Upgrade},
    model::Model,
    report::{Block, plot::Plot},
};

/// A question for the solving thread. It is asked again when the model changes, or when it does
/// itself.
pub trait Query: Comparable + Send + Sync {
    /// `base` is the study's model without the scenario.
    fn answer(&self, study: &Study, base: &Model) -> Outcome<Detail>;

    /// Whether it only fills spare room, so that it comes last and may fail unsaid.
    fn is_aside(&self) -> bool {
        false
    }

    /// Whether it runs a simulation of its own once the user pauses.
    fn simulates(&self) -> bool {
        false
    }
}

/// Equality between values that may be of different types.
pub trait Comparable: Any {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq> Comparable for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

/// The answer to a query.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    /// What it is called while a simulation is still to verify it.
    pub provisional: Option<&'static str>,
    pub listing: Listing,
    /// The changes that the listing offers, in the order of their rows.
    pub proposals: Vec<Upgrade>,
    /// What its rows stand for, if it is the map.
    pub nodes: Vec<crate::analysis::structure::Node>,
    /// They take the place of the usual charts.
    pub plots: Vec<Plot>,
}

impl Detail {
    pub fn of(blocks: impl IntoIterator<Item = Block>) -> Self {
        Self {
            listing: Listing::new(blocks),
            ..Self::default()
        }
    }
}

/// What a view wants solved beyond the model itself.
#[derive(Clone, Default)]
pub struct Needs {
    pub query: Option<Arc<dyn Query>>,
    /// Whether the charts show the other scenarios too.
    pub overlay: bool,
}

impl Needs {
    pub fn query(query: impl Query) -> Self {
        Self {
            query: Some(Arc::new(query)),
            overlay: false,
        }
    }

    pub fn asks_the_same(&self, other: &Self) -> bool {
        match (self.query.as_deref(), other.query.as_deref()) {
            (Some(own), Some(other)) => own.equals(other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Whether the answer to one can stand in for the answer to the other until that is found.
    pub fn asks_alike(&self, other: &Self) -> bool {
        let kind = |needs: &Self| {
            needs
                .query
                .as_deref()
                .map(|query| (query as &dyn Any).type_id())
        };
        kind(self) == kind(other)
    }
}

//! Numbers with units. Each remembers how it was typed, so that it is shown and saved that way.

mod dimension;
mod literal;
mod money;

pub use dimension::{Dimension, Period};
pub use literal::Literal;
pub use money::{BillingPeriod, Denomination, Money};
use std::{fmt, marker::PhantomData};

use serde::{Deserialize, Deserializer, de};

use super::{ModelError, plain, printable, rounded};

/// Enough of a user's text to recognise it in a message.
pub(super) fn excerpt(text: &str) -> String {
    let short: String = text.trim().chars().take(40).collect();
    printable(&short).replace('\n', " ")
}

/// Ties a [`Quantity`] to its dimension at compile time.
pub trait Unit {
    const DIMENSION: Dimension;
}

macro_rules! units {
    ($($alias:ident: $marker:ident),*) => {$(
        #[derive(Clone, Debug, PartialEq)]
        pub struct $marker;

        impl Unit for $marker {
            const DIMENSION: Dimension = Dimension::$alias;
        }

        pub type $alias = Quantity<$marker>;
    )*};
}
units!(Time: Seconds, Rate: PerSecond, Count: Whole, Factor: Positive, Ratio: NonNegative);

/// A finite, non-negative value and its spelling.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity<U> {
    value: f64,
    literal: Literal,
    unit: PhantomData<U>,
}

impl<U: Unit> Quantity<U> {
    pub fn read(literal: &Literal) -> Result<Self, ModelError> {
        Ok(Self {
            value: U::DIMENSION.read(literal)?,
            literal: literal.clone(),
            unit: PhantomData,
        })
    }

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Self::read(&Literal::typed(text))
    }

    pub fn new(value: f64) -> Result<Self, ModelError> {
        Self::read(&Literal::Number(value))
    }

    /// For defaults, which every dimension accepts.
    pub fn whole(value: u32) -> Self {
        Self {
            value: value.into(),
            literal: Literal::Number(value.into()),
            unit: PhantomData,
        }
    }

    pub fn one() -> Self {
        Self::whole(1)
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    pub fn literal(&self) -> &Literal {
        &self.literal
    }

    pub fn with_value(&self, value: f64) -> Result<Self, ModelError> {
        Self::read(&U::DIMENSION.in_unit_of(&self.literal, value))
    }
}

impl Count {
    pub fn get(&self) -> u64 {
        self.value as u64
    }
}

impl Time {
    /// `seconds` to `digits` significant digits, in the unit a person would choose.
    pub fn readable(seconds: f64, digits: usize) -> Result<Self, ModelError> {
        let (scale, unit) = match seconds {
            s if s == 0.0 || s >= 1.0 => (1.0, "s"),
            s if s >= 1e-3 => (1e3, "ms"),
            _ => (1e6, "us"),
        };
        Self::parse(&format!(
            "{}{unit}",
            plain(rounded(seconds * scale, digits))
        ))
    }
}

impl<U> fmt::Display for Quantity<U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.literal.fmt(f)
    }
}

impl<'de, U: Unit> Deserialize<'de> for Quantity<U> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(&Literal::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

//! Numbers with units. Each remembers how it was typed, so that it is shown and saved that way.

use std::{fmt, marker::PhantomData, sync::Arc};

use serde::{Deserialize, Deserializer, de};

use super::{ModelError, error::refuse, limits, numeral, plain, printable, rounded};

/// A value as a file holds it.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Number(f64),
    Text(Arc<str>),
}

impl Literal {
    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// What the user typed, as a bare number where saving it so changes nothing.
    pub fn typed(text: &str) -> Self {
        let text = text.trim();
        match text.parse::<f64>() {
            // Adding zero drops the sign of `-0`, as reading it from a file would.
            Ok(value) if value.is_finite() && plain(value + 0.0) == text => Self::Number(value),
            _ => Self::Text(text.into()),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => f.write_str(&plain(*value)),
            Self::Text(text) => f.write_str(&printable(text)),
        }
    }
}

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Literal;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number, or text in double quotes")
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Literal, E> {
                if value.is_finite() {
                    Ok(Literal::Number(value + 0.0))
                } else {
                    Err(E::custom(
                        "this is not a finite number; write an ordinary one, such as 0.5",
                    ))
                }
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Literal, E> {
                self.visit_f64(value as f64)
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<Literal, E> {
                self.visit_f64(value as f64)
            }

            fn visit_u128<E: de::Error>(self, value: u128) -> Result<Literal, E> {
                self.visit_f64(value as f64)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Literal, E> {
                Ok(Literal::Text(text.into()))
            }

            /// A scenario may override a speedup with a list.
            fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Literal, A::Error> {
                let values: Result<Vec<f64>, _> =
                    std::iter::from_fn(|| items.next_element().transpose()).collect();
                let texts: Vec<_> = values?.into_iter().map(plain).collect();
                Ok(Literal::Text(format!("[{}]", texts.join(", ")).into()))
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

/// What a number measures, which decides the units it may carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Seconds.
    Time,
    /// Per second.
    Rate,
    /// A whole number.
    Count,
    /// A plain number above zero.
    Factor,
    /// A plain number or a percentage, zero included.
    Ratio,
    /// Like `Ratio`, and shown as a percentage.
    Share,
}

impl Dimension {
    pub fn expected(self) -> &'static str {
        match self {
            Self::Time => "a time such as 5ms, 1.5s or 2min",
            Self::Rate => "a rate such as 20/s, 600/min or 300/h",
            Self::Count => "a whole number such as 8 or 10k",
            Self::Factor => "a number above zero such as 1.5",
            Self::Ratio | Self::Share => "a number such as 0.5, or a percentage",
        }
    }

    /// The value of `text` in seconds, per second or plain.
    pub fn parse(self, text: &str) -> Result<f64, ModelError> {
        let (number, unit) = self.split(text)?;
        let scale = self.scale(unit)?;
        // Dividing by 1000 gives the number that `0.005` reads as; multiplying by 0.001 may not.
        self.check(if scale < 1.0 {
            number / rounded(1.0 / scale, 14)
        } else {
            number * scale
        })
    }

    fn split(self, text: &str) -> Result<(f64, &str), ModelError> {
        match numeral::split(text, self == Self::Count)? {
            Some(parts) => Ok(parts),
            None if text.trim().is_empty() => refuse!("expected {}", self.expected()),
            None => refuse!(
                "`{}` is not a number; expected {}",
                excerpt(text),
                self.expected()
            ),
        }
    }

    /// How many seconds, requests per second or items one `unit` is.
    pub fn scale(self, unit: &str) -> Result<f64, ModelError> {
        let word: String = unit
            .to_lowercase()
            .chars()
            .filter(|c| !c.is_whitespace())
            .collect();
        let found = match self {
            _ if word.is_empty() => Some(1.0),
            Self::Time if word == "m" => {
                refuse!("`m` could mean minutes or milliseconds; write `min` or `ms`")
            }
            Self::Time => seconds_in(&word),
            Self::Rate => per_second(&word),
            Self::Count => multiple(
                ["users", "user", "jobs", "job"]
                    .iter()
                    .fold(&word[..], |w, s| w.trim_end_matches(s)),
            ),
            Self::Factor | Self::Ratio | Self::Share => match word.as_str() {
                "%" => Some(0.01),
                "x" | "×" => Some(1.0),
                "k" => Some(1e3),
                _ => None,
            },
        };
        found.ok_or_else(|| {
            ModelError::new(format!(
                "unknown unit `{}`; expected {}",
                excerpt(unit),
                self.expected()
            ))
        })
    }

    pub fn check(self, value: f64) -> Result<f64, ModelError> {
        if value < 0.0 {
            refuse!("this cannot be negative; expected {}", self.expected());
        }
        if value != 0.0 && !limits::MAGNITUDES.contains(&value) {
            refuse!("this is too large or too small; stay between 1e-24 and 1e24");
        }
        match self {
            Self::Count if (value - value.round()).abs() > 1e-12 * value => {
                refuse!(
                    "{} is not a whole number; use {} or {}",
                    plain(value),
                    value.floor(),
                    value.ceil()
                )
            }
            Self::Count => Ok(value.round()),
            Self::Factor if value == 0.0 => {
                refuse!("this cannot be zero; expected {}", self.expected())
            }
            Self::Time | Self::Rate | Self::Factor | Self::Ratio | Self::Share => Ok(value),
        }
    }

    pub fn read(self, literal: &Literal) -> Result<f64, ModelError> {
        match literal {
            Literal::Number(value) => self.check(*value),
            Literal::Text(text) => self.parse(text),
        }
    }

    /// `like` with its number replaced by `change(number, size of its unit)` and its unit kept.
    fn respell(self, like: &Literal, change: impl Fn(f64, f64) -> f64) -> Literal {
        let text = like.to_string();
        let parts = self
            .split(&text)
            .and_then(|(number, unit)| Ok((number, unit, self.scale(unit)?)));
        let (number, unit, scale) = parts.unwrap_or((0.0, "", 1.0));
        if self == Self::Count {
            return Literal::Number(change(number * scale, 1.0));
        }
        let gap = if text
            .trim_end()
            .strip_suffix(unit)
            .is_some_and(|rest| rest.ends_with(' '))
        {
            " "
        } else {
            ""
        };
        Literal::typed(&format!("{}{gap}{unit}", plain(change(number, scale))))
    }

    /// `value`, written in the unit of `like`.
    pub fn in_unit_of(self, like: &Literal, value: f64) -> Literal {
        self.respell(like, |_, scale| {
            if scale == 1.0 {
                value
            } else {
                rounded(value / scale, 14)
            }
        })
    }

    pub fn nudged(self, like: &Literal, up: bool) -> Literal {
        self.respell(like, |number, _| {
            numeral::nudged(number, up, if self == Self::Count { 1.0 } else { 0.0 })
        })
    }
}

fn seconds_in(unit: &str) -> Option<f64> {
    let singular = if unit.len() > 3 {
        unit.trim_end_matches('s')
    } else {
        unit
    };
    Some(match singular {
        "ns" | "nsec" | "nanosecond" => 1e-9,
        "us" | "µs" | "μs" | "usec" | "microsecond" => 1e-6,
        "ms" | "msec" | "milli" | "millisecond" => 1e-3,
        "s" | "sec" | "second" => 1.0,
        "m" | "min" | "minute" => 60.0,
        "h" | "hr" | "hrs" | "hour" => 3_600.0,
        "d" | "day" => 86_400.0,
        _ => return None,
    })
}

fn multiple(prefix: &str) -> Option<f64> {
    [("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9)]
        .iter()
        .find(|(p, _)| *p == prefix)
        .map(|(_, size)| *size)
}

fn per_second(unit: &str) -> Option<f64> {
    const NOUNS: [&str; 13] = [
        "",
        "r",
        "req",
        "reqs",
        "requests",
        "tx",
        "txn",
        "transactions",
        "ops",
        "jobs",
        "queries",
        "calls",
        "orders",
    ];
    let unprefixed = |unit: &str| match unit {
        "" | "rps" | "tps" | "qps" | "iops" | "hz" => Some(1.0),
        "rpm" | "tpm" | "qpm" => Some(1.0 / 60.0),
        "rph" | "tph" | "qph" => Some(1.0 / 3_600.0),
        _ => {
            let (noun, period) = unit.split_once('/').or_else(|| unit.split_once("per"))?;
            if !NOUNS.contains(&noun) {
                return None;
            }
            seconds_in(period).map(f64::recip)
        }
    };
    unprefixed(unit).or_else(|| Some(multiple(unit.get(..1)?)? * unprefixed(&unit[1..])?))
}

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

//! A value as it was written: a bare number or text.

use crate::model::{plain, printable};
use serde::{Deserialize, Deserializer, de};
use std::{fmt, sync::Arc};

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

    /// Whether it clears an optional field.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Text(text) if text.trim().is_empty() || text.trim().eq_ignore_ascii_case("none"))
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

            fn visit_bool<E: de::Error>(self, value: bool) -> Result<Literal, E> {
                Ok(Literal::text(&value.to_string()))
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

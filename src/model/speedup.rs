//! How a center's total service rate depends on the number of requests present.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use super::{
    Count, Dimension, Factor, Field, FieldValue, Literal, ModelError, Path, Ratio, error::refuse,
    field::fields, limits, plain,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Speedup {
    /// The rate with 1, 2, 3... present. Never empty; the last value holds from there on.
    Table(Vec<f64>),
    Usl(Usl),
    SoftKnee(SoftKnee),
}

/// Servers whose rate bends toward their number, instead of meeting it at a corner. On logarithmic
/// axes it is a cubic smooth minimum of the requests present and `servers`.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftKnee {
    /// The highest rate. It may be a fraction.
    pub servers: Factor,
    /// The bend reaches from `servers` / e^softness to `servers` × e^softness requests.
    pub softness: Ratio,
}

impl SoftKnee {
    /// The bend then ends at 20 times the servers, which keeps the table of rates short.
    pub const MAX_SOFTNESS: f64 = 3.0;

    pub fn new(servers: Factor, softness: Ratio) -> Result<Self, ModelError> {
        if servers.value() > limits::SERVERS as f64 {
            refuse!("a soft knee can have at most {} servers", limits::SERVERS);
        }
        if softness.value() > Self::MAX_SOFTNESS {
            refuse!("a softness is between 0 and {}", Self::MAX_SOFTNESS);
        }
        Ok(Self { servers, softness })
    }

    pub fn rate(servers: f64, softness: f64, present: f64) -> f64 {
        let within_bend = softness - (present / servers).ln().abs();
        let corner = present.min(servers);
        if within_bend > 0.0 {
            corner * (-within_bend.powi(3) / (6.0 * softness * softness)).exp()
        } else {
            corner
        }
    }

    /// With 1, 2, 3... present, up to the first that is the highest.
    pub fn rates(&self) -> impl Iterator<Item = f64> + use<> {
        let (servers, softness) = (self.servers.value(), self.softness.value());
        let end = (servers * softness.exp()).ceil() as u64;
        (1..end.min(limits::SERVERS))
            .map(move |present| Self::rate(servers, softness, present as f64))
            .chain([servers])
    }
}

/// The Universal Scalability Law: n / (1 + contention·(n-1) + coherency·n·(n-1)).
#[derive(Clone, Debug, PartialEq)]
pub struct Usl {
    pub contention: Ratio,
    pub coherency: Ratio,
    /// The rate stops changing from this many present.
    pub up_to: Option<Count>,
}

fields! {
    /// The inputs of the scalability law. They are typed as part of the speedup.
    pub enum UslField of Usl besides [up_to] {
        Contention in contention: Ratio = Ratio::whole(0) =>
            Field::number("contention", Dimension::Ratio)
                .help("The share of the work that cannot run in parallel."),
        Coherency in coherency: Ratio = Ratio::whole(0) =>
            Field::number("coherency", Dimension::Ratio)
                .help("What each pair of requests present costs in keeping each other up to date."),
    }
}

impl FieldValue for Option<Speedup> {
    fn written(&self) -> Option<Literal> {
        self.as_ref()
            .map(|speedup| Literal::text(&speedup.to_string()))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Speedup::parse(&value.to_string())?;
        Ok(())
    }
}

impl Speedup {
    pub const EXPECTED: &str =
        "rates (1 1.8 2.4), usl CONTENTION COHERENCY [UP_TO], or knee SERVERS SOFTNESS";

    pub fn table(rates: Vec<f64>) -> Result<Self, ModelError> {
        if rates.is_empty() || rates.len() as u64 > limits::SERVERS {
            refuse!(
                "a speedup needs 1 to {} rates, as in [1.0, 1.8, 2.4]",
                limits::SERVERS
            );
        }
        rates
            .iter()
            .try_for_each(|&rate| Dimension::Factor.check(rate).map(drop))?;
        Ok(Self::Table(rates))
    }

    pub fn usl(
        contention: Ratio,
        coherency: Ratio,
        up_to: Option<Count>,
    ) -> Result<Self, ModelError> {
        if up_to
            .as_ref()
            .is_some_and(|n| !(1..=limits::SERVERS).contains(&n.get()))
        {
            refuse!("`up_to` must be between 1 and {}", limits::SERVERS);
        }
        Ok(Self::Usl(Usl {
            contention,
            coherency,
            up_to,
        }))
    }

    /// Reads the one-line form that `Display` writes. `None` for a blank or `none`.
    pub fn parse(text: &str) -> Result<Option<Self>, ModelError> {
        let text = text
            .to_lowercase()
            .replace(['[', ']', '(', ')', ';', ':'], " ")
            .replace(", ", " ");
        const LABELS: [&str; 7] = [
            "contention",
            "coherency",
            "up_to",
            "up",
            "to",
            "servers",
            "softness",
        ];
        let is_label = |word: &&str| LABELS.contains(word);
        let mut words: Vec<_> = text
            .split_whitespace()
            .map(|w| w.trim_matches(','))
            .filter(|w| !is_label(w))
            .collect();
        // `1,1.8,2.4` is a list, where `1 1,8 2,4` has decimal commas.
        if let [only] = words[..]
            && (only.matches(',').count() > 1 || only.contains('.'))
        {
            words = only.split(',').collect();
        }
        match words[..] {
            [] | ["none"] => Ok(None),
            ["usl", contention, coherency, ref up_to @ ..] if up_to.len() <= 1 => {
                let up_to = up_to.first().map(|n| Count::parse(n)).transpose()?;
                Self::usl(Ratio::parse(contention)?, Ratio::parse(coherency)?, up_to).map(Some)
            }
            ["knee" | "softknee", servers, softness] => {
                let knee = SoftKnee::new(Factor::parse(servers)?, Ratio::parse(softness)?)?;
                Ok(Some(Self::SoftKnee(knee)))
            }
            _ => match words
                .iter()
                .map(|word| Dimension::Factor.parse(word))
                .collect()
            {
                Ok(rates) => Self::table(rates).map(Some),
                Err(_) => refuse!("expected {}", Self::EXPECTED),
            },
        }
    }
}

impl fmt::Display for Speedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Table(rates) => f.write_str(
                &rates
                    .iter()
                    .map(|&r| plain(r))
                    .collect::<Vec<_>>()
                    .join(" "),
            ),
            Self::Usl(usl) => {
                write!(
                    f,
                    "usl {} {}",
                    plain(usl.contention.value()),
                    plain(usl.coherency.value())
                )?;
                usl.up_to
                    .as_ref()
                    .map_or(Ok(()), |n| write!(f, " {}", n.get()))
            }
            Self::SoftKnee(SoftKnee { servers, softness }) => {
                write!(
                    f,
                    "knee {} {}",
                    plain(servers.value()),
                    plain(softness.value())
                )
            }
        }
    }
}

/// The fields of both laws, since a value that may also be a list is read without its name.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Law {
    contention: Option<Ratio>,
    coherency: Option<Ratio>,
    up_to: Option<Count>,
    servers: Option<Factor>,
    softness: Option<Ratio>,
}

impl Law {
    fn speedup(self) -> Result<Speedup, ModelError> {
        let is_usl = self.contention.is_some() || self.coherency.is_some() || self.up_to.is_some();
        match (self.servers, self.softness) {
            (None, None) => Speedup::usl(
                self.contention.unwrap_or_else(UslField::contention),
                self.coherency.unwrap_or_else(UslField::coherency),
                self.up_to,
            ),
            (Some(servers), Some(softness)) if !is_usl => {
                SoftKnee::new(servers, softness).map(Speedup::SoftKnee)
            }
            _ => refuse!("a SoftKnee has both `servers` and `softness`, and nothing else"),
        }
    }
}

impl<'de> Deserialize<'de> for Speedup {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Speedup;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(
                    "a list such as [1.0, 1.8, 2.4], Usl(contention: 0.03, coherency: 0.0007) or \
                     SoftKnee(servers: 8, softness: 1)",
                )
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Speedup, A::Error> {
                let rates = std::iter::from_fn(|| items.next_element::<Factor>().transpose());
                let rates: Result<_, _> = rates.map(|rate| rate.map(|rate| rate.value())).collect();
                Speedup::table(rates?).map_err(de::Error::custom)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Speedup, A::Error> {
                let law = Law::deserialize(de::value::MapAccessDeserializer::new(map))?;
                law.speedup().map_err(de::Error::custom)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

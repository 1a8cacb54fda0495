//! What a number measures, and the units that it can be written in.

use super::{Denomination, Literal, Money, excerpt};
use crate::model::{ModelError, error::refuse, limits, numeral, plain, rounded};

/// What a number measures, which decides the units it may carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Seconds.
    Time,
    /// Per second.
    Rate,
    /// Per second too, but shown per this period.
    RatePer(Period),
    /// A whole number.
    Count,
    /// A plain number above zero.
    Factor,
    /// A plain number or a percentage, zero included.
    Ratio,
    /// Like `Ratio`, and shown as a percentage.
    Share,
    /// An amount as written, whatever its currency and period.
    Money,
    /// The same, shown with these.
    MoneyIn(Denomination),
}

/// What a slow rate is counted over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Minute,
    Hour,
    Day,
}

impl Period {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Minute => "min",
            Self::Hour => "h",
            Self::Day => "day",
        }
    }

    pub fn seconds(self) -> f64 {
        match self {
            Self::Minute => 60.0,
            Self::Hour => 3_600.0,
            Self::Day => 86_400.0,
        }
    }
}

impl Dimension {
    /// That in which rates are shown to someone who wrote one like this. `None` if it has no unit.
    pub fn of_rate(like: &Literal) -> Option<Self> {
        let Literal::Text(text) = like else {
            return None;
        };
        let unit = Self::Rate
            .split(text)
            .ok()?
            .1
            .to_lowercase()
            .replace(' ', "");
        // Without the prefix, as in `2k/h`.
        let period = unit
            .rsplit_once('/')
            .or_else(|| unit.rsplit_once("per"))
            .map(|(_, period)| format!("/{period}"));
        let seconds = per_second(period.as_deref().unwrap_or(&unit))?.recip();
        (!unit.is_empty()).then_some(match seconds {
            ..1.5 => Self::Rate,
            ..90.0 => Self::RatePer(Period::Minute),
            ..40_000.0 => Self::RatePer(Period::Hour),
            _ => Self::RatePer(Period::Day),
        })
    }

    pub fn is_rate(self) -> bool {
        matches!(self, Self::Rate | Self::RatePer(_))
    }

    /// What all of `rates` are shown in, or else per second.
    pub fn shared_by(mut rates: impl Iterator<Item = Self>) -> Self {
        rates
            .next()
            .filter(|&first| rates.all(|other| other == first))
            .unwrap_or(Self::Rate)
    }

    pub fn is_money(self) -> bool {
        matches!(self, Self::Money | Self::MoneyIn(_))
    }

    pub fn expected(self) -> &'static str {
        match self {
            Self::Time => "a time such as 5ms, 1.5s or 2min",
            Self::Rate | Self::RatePer(_) => "a rate such as 20/s, 600/min or 300/h",
            Self::Count => "a whole number such as 8 or 10k",
            Self::Factor => "a number above zero such as 1.5",
            Self::Ratio | Self::Share => "a number such as 0.5, or a percentage",
            Self::Money | Self::MoneyIn(_) => "a price such as 35, $35/month or 0.096 EUR/h",
        }
    }

    /// The value of `text` in seconds, per second or plain.
    pub fn parse(self, text: &str) -> Result<f64, ModelError> {
        if self.is_money() {
            return Ok(Money::read(&Literal::text(text))?.amount);
        }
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
            Some((number, rest)) => self.as_fraction(number, rest),
            None if text.trim().is_empty() => refuse!("expected {}", self.expected()),
            None => refuse!(
                "`{}` is not a number; expected {}",
                excerpt(text),
                self.expected()
            ),
        }
    }

    /// Reads `1/3` as a third. In a rate such as `100/30min`, the slash belongs to the unit.
    pub(super) fn as_fraction(self, number: f64, rest: &str) -> Result<(f64, &str), ModelError> {
        let below = rest.strip_prefix('/').filter(|_| self.scale(rest).is_err());
        match below
            .map(|below| numeral::split(below, false))
            .transpose()?
            .flatten()
        {
            Some((0.0, _)) => refuse!("this divides by zero; expected {}", self.expected()),
            Some((denominator, unit)) => Ok((number / denominator, unit)),
            None => Ok((number, rest)),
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
            Self::Rate | Self::RatePer(_) => per_second(&word),
            Self::Money | Self::MoneyIn(_) => (word == "k").then_some(1e3),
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
            Self::Time
            | Self::Rate
            | Self::RatePer(_)
            | Self::Factor
            | Self::Ratio
            | Self::Share
            | Self::Money
            | Self::MoneyIn(_) => Ok(value),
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
        if self.is_money()
            && let Ok(Money {
                amount,
                denomination,
                ..
            }) = Money::read(like)
        {
            return Literal::typed(&denomination.write(&plain(change(amount, 1.0))));
        }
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
            // As in `100/30min`.
            let digits = period.find(|c: char| !c.is_ascii_digit() && c != '.')?;
            let count = if digits == 0 {
                1.0
            } else {
                period[..digits].parse().ok()?
            };
            (count > 0.0).then_some((count * seconds_in(&period[digits..])?).recip())
        }
    };
    unprefixed(unit).or_else(|| Some(multiple(unit.get(..1)?)? * unprefixed(&unit[1..])?))
}

//! Prices, with the currency and the period that they were written in.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use super::{Dimension, Literal, excerpt};
use crate::model::{FieldValue, ModelError, error::refuse, numeral};

/// An amount and its spelling, such as `$35/month`.
#[derive(Clone, Debug, PartialEq)]
pub struct Money {
    pub amount: f64,
    pub denomination: Denomination,
    literal: Literal,
}

/// What an amount is counted in. A bare number has neither part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Denomination {
    pub currency: Option<Currency>,
    pub period: Option<BillingPeriod>,
}

/// An ISO 4217 code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Currency([u8; 3]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BillingPeriod {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

const SYMBOLS: [(char, Currency); 6] = [
    ('$', Currency(*b"USD")),
    ('€', Currency(*b"EUR")),
    ('£', Currency(*b"GBP")),
    ('¥', Currency(*b"JPY")),
    ('₹', Currency(*b"INR")),
    ('₩', Currency(*b"KRW")),
];

impl Currency {
    /// The symbol or the code that `text` starts with, and the rest.
    fn split(text: &str) -> (Option<Self>, &str) {
        for (symbol, currency) in SYMBOLS {
            if let Some(rest) = text.strip_prefix(symbol) {
                return (Some(currency), rest.trim_start());
            }
        }
        let (word, rest) = text.split_at(
            text.find(|c: char| !c.is_ascii_alphabetic())
                .unwrap_or(text.len()),
        );
        let code = <[u8; 3]>::try_from(word.to_ascii_uppercase().as_bytes()).map(Self);
        // In lower case, most three-letter words are something else, such as `per`.
        match code {
            Ok(code) if code.code() == word || code.symbol().is_some() => {
                (Some(code), rest.trim_start())
            }
            _ => (None, text),
        }
    }

    pub fn code(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }

    fn symbol(self) -> Option<char> {
        SYMBOLS
            .iter()
            .find(|(_, own)| *own == self)
            .map(|(symbol, _)| *symbol)
    }
}

impl BillingPeriod {
    /// `/month`, `per hour`, `a year` or `monthly`.
    fn named(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let joints = ["/", "per ", "an ", "a "];
        let word = joints.iter().find_map(|joint| text.strip_prefix(joint));
        Some(
            match word.or(text.ends_with("ly").then_some(&text))?.trim() {
                "s" | "sec" | "second" => Self::Second,
                "min" | "minute" => Self::Minute,
                "h" | "hr" | "hour" | "hourly" => Self::Hour,
                "d" | "day" | "daily" => Self::Day,
                "wk" | "week" | "weekly" => Self::Week,
                "mo" | "month" | "monthly" => Self::Month,
                "y" | "yr" | "year" | "yearly" | "annually" => Self::Year,
                _ => return None,
            },
        )
    }

    pub fn word(self) -> &'static str {
        ["second", "minute", "hour", "day", "week", "month", "year"][self as usize]
    }

    /// A month is a twelfth of 365 days, as in the price lists of clouds.
    fn hours(self) -> f64 {
        [1.0 / 3_600.0, 1.0 / 60.0, 1.0, 24.0, 168.0, 730.0, 8_760.0][self as usize]
    }
}

impl Denomination {
    /// `number` with the currency and the period around it.
    pub fn write(self, number: &str) -> String {
        let (sign, digits) = number.split_at(usize::from(number.starts_with('-')));
        let amount = match self.currency.map(|currency| (currency.symbol(), currency)) {
            Some((Some(symbol), _)) => format!("{sign}{symbol}{digits}"),
            Some((None, currency)) => format!("{number} {}", currency.code()),
            None => number.into(),
        };
        match self.period {
            Some(period) => format!("{amount}/{}", period.word()),
            None => amount,
        }
    }

    /// Whether amounts in the two can be added up. No rate of exchange is known.
    pub fn converts_to(self, other: Self) -> bool {
        self.currency
            .zip(other.currency)
            .is_none_or(|(own, other)| own == other)
    }

    /// `amount` over the period of `other`. Without both periods, it stays as it is.
    pub fn convert(self, amount: f64, other: Self) -> f64 {
        match self.period.zip(other.period) {
            Some((own, other)) if own != other => amount * other.hours() / own.hours(),
            _ => amount,
        }
    }
}

impl Money {
    pub fn read(literal: &Literal) -> Result<Self, ModelError> {
        let (amount, denomination) = match literal {
            Literal::Number(amount) => (*amount, Denomination::default()),
            Literal::Text(text) => parts(text)?,
        };
        Ok(Self {
            amount: Dimension::Money.check(amount)?,
            denomination,
            literal: literal.clone(),
        })
    }

    pub fn times(&self, factor: f64) -> Result<Self, ModelError> {
        Self::read(
            &Dimension::Money.in_unit_of(&self.literal, numeral::rounded(self.amount * factor, 12)),
        )
    }

    pub fn amount_in(&self, other: Denomination) -> f64 {
        self.denomination.convert(self.amount, other)
    }
}

fn parts(text: &str) -> Result<(f64, Denomination), ModelError> {
    let expected = Dimension::Money.expected();
    let (before, rest) = Currency::split(text.trim());
    // Behind any symbol but the euro's, a comma marks thousands.
    let groups_by_commas = before
        .and_then(Currency::symbol)
        .is_some_and(|symbol| symbol != '€');
    let split = match numeral::split(rest, false) {
        Err(_) if groups_by_commas => numeral::split(rest, true),
        split => split,
    };
    let Some((number, rest)) = split? else {
        refuse!("`{}` is not a number; expected {expected}", excerpt(text))
    };
    let (number, rest) = Dimension::Money.as_fraction(number, rest)?;
    let thousands = rest
        .strip_prefix(['k', 'K'])
        .filter(|rest| !rest.starts_with(|c: char| c.is_ascii_alphabetic()));
    let (number, rest) = thousands.map_or((number, rest), |rest| (1e3 * number, rest.trim_start()));
    let (after, rest) = Currency::split(rest);
    let period = BillingPeriod::named(rest);
    if period.is_none() && !rest.is_empty() {
        refuse!("unknown unit `{}`; expected {expected}", excerpt(rest));
    }
    // `$35 CAD` is in Canadian dollars.
    Ok((
        number,
        Denomination {
            currency: after.or(before),
            period,
        },
    ))
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.literal.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Money {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(&Literal::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl FieldValue for Option<Money> {
    fn written(&self) -> Option<Literal> {
        Some(self.as_ref()?.literal.clone())
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = (!value.is_blank())
            .then(|| Money::read(value))
            .transpose()?;
        Ok(())
    }

    fn number(&self) -> Option<f64> {
        Some(self.as_ref()?.amount)
    }
}

//! What one request asks of one center.

use serde::{Deserialize, Deserializer, de};

use super::{Dimension, Field, Literal, ModelError, error::refuse, field::fields, limits};

/// A time (`40ms`), visits times a time (`6 x 2ms`), or at a disk just visits (`8 visits`). The
/// visits are a geometric number with that mean, unless `exactly` comes first.
#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    visits: f64,
    service: f64,
    literal: Literal,
}

fields! {
    /// A demand as a whole, and its two factors.
    pub enum DemandField {
        Demand => Field::number("demand", Dimension::Time)
            .expecting(Demand::EXPECTED)
            .optional()
            .help("Service that one request needs here, without waiting: 40ms, or 6 x 2ms."),
        Visits => Field::number("visits", Dimension::Ratio)
            .help("How often one request comes here."),
        Service => Field::number("service", Dimension::Time)
            .help("Service that one visit needs, without waiting."),
    }
}

/// How a demand is written.
enum Form<'a> {
    Time,
    Product {
        visits: &'a str,
        sign: &'a str,
        service: &'a str,
    },
    Visits(&'a str),
}

impl<'a> Form<'a> {
    fn of(text: &'a str) -> Self {
        let text = without_exactly(text).unwrap_or(text);
        if let Some((left, right)) = text.split_once(['x', 'X', '*', '×', '·']) {
            let visits = left.trim_end();
            let service = right.trim_start();
            let sign = &text[visits.len()..text.len() - service.len()];
            return Self::Product {
                visits: without_noun(visits).unwrap_or(visits),
                sign,
                service,
            };
        }
        without_noun(text).map_or(Self::Time, Self::Visits)
    }
}

fn without_exactly(text: &str) -> Option<&str> {
    let (word, rest) = text.trim_start().split_at_checked(Demand::EXACTLY.len())?;
    word.eq_ignore_ascii_case(Demand::EXACTLY)
        .then(|| rest.trim_start())
}

fn without_noun(text: &str) -> Option<&str> {
    let lower = text.trim_end().to_ascii_lowercase();
    Some(
        &text[..lower
            .strip_suffix("visits")
            .or_else(|| lower.strip_suffix("visit"))?
            .len()],
    )
}

impl Demand {
    pub const EXPECTED: &str = "a time such as 40ms, or visits x time such as 6 x 2ms";

    const EXACTLY: &str = "exactly";

    pub fn read(literal: &Literal) -> Result<Self, ModelError> {
        let (visits, service) = match literal {
            Literal::Number(_) => (1.0, Dimension::Time.read(literal)?),
            Literal::Text(text) => match Form::of(text) {
                Form::Time if !text.contains(|c: char| c.is_ascii_digit()) => {
                    refuse!("expected {}", Self::EXPECTED)
                }
                Form::Time if without_exactly(text).is_some() => refuse!(
                    "`exactly` is for visits, as in exactly 10 x 5ms; for a constant time, set the center's cv to 0"
                ),
                Form::Time => (1.0, Dimension::Time.parse(text)?),
                Form::Visits(visits) => (Dimension::Ratio.parse(visits)?, 0.0),
                Form::Product {
                    visits, service, ..
                } => match Dimension::Ratio.parse(visits) {
                    Err(_) if Dimension::Time.parse(visits).is_ok() => {
                        refuse!("put the visits first, as in 6 x 2ms")
                    }
                    visits => (visits?, Dimension::Time.parse(service)?),
                },
            },
        };
        let demand = Self {
            visits,
            service,
            literal: literal.clone(),
        };
        if demand.is_exact() && visits > limits::EXACT_VISITS {
            refuse!(
                "at most {} visits can be exact; leave out `exactly`",
                limits::EXACT_VISITS
            );
        }
        Ok(demand)
    }

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Self::read(&Literal::typed(text))
    }

    pub fn of(visits: f64, service: f64) -> Result<Self, ModelError> {
        if visits == 1.0 {
            return Self::read(&Literal::Number(service));
        }
        Self::parse(&format!(
            "{} x {}",
            Literal::Number(visits),
            Literal::Number(service)
        ))
    }

    fn product(
        &self,
        visits: &Literal,
        service: &Literal,
        sign: Option<&str>,
    ) -> Result<Self, ModelError> {
        sign.map_or_else(
            || Self::read(service),
            |sign| self.respelt(&format!("{visits}{sign}{service}")),
        )
    }

    /// `text`, as exact as this is.
    fn respelt(&self, text: &str) -> Result<Self, ModelError> {
        if self.is_exact() {
            Self::parse(&format!("{} {text}", Self::EXACTLY))
        } else {
            Self::parse(text)
        }
    }

    pub fn is_exact(&self) -> bool {
        without_exactly(self.text()).is_some()
    }

    pub fn visits(&self) -> f64 {
        self.visits
    }

    /// Seconds per visit.
    pub fn service(&self) -> f64 {
        self.service
    }

    /// Seconds per request.
    pub fn total(&self) -> f64 {
        self.visits * self.service
    }

    pub fn literal(&self) -> &Literal {
        &self.literal
    }

    pub(super) fn value(&self, field: DemandField) -> Literal {
        match field {
            DemandField::Demand => self.literal.clone(),
            DemandField::Visits => self.visits_literal(),
            DemandField::Service => self.service_literal(),
        }
    }

    pub fn is_visits_only(&self) -> bool {
        matches!(Form::of(self.text()), Form::Visits(_))
    }

    fn text(&self) -> &str {
        if let Literal::Text(text) = &self.literal {
            text
        } else {
            ""
        }
    }

    pub fn visits_literal(&self) -> Literal {
        match Form::of(self.text()) {
            Form::Time => Literal::Number(1.0),
            Form::Product { visits, .. } | Form::Visits(visits) => Literal::typed(visits),
        }
    }

    pub fn service_literal(&self) -> Literal {
        match Form::of(self.text()) {
            Form::Time => self.literal.clone(),
            Form::Product { service, .. } => Literal::typed(service),
            Form::Visits(_) => Literal::Number(0.0),
        }
    }

    pub fn with_visits(&self, visits: &Literal) -> Result<Self, ModelError> {
        Dimension::Ratio.read(visits)?;
        match Form::of(self.text()) {
            Form::Time => self.product(visits, &self.literal, Some(" x ")),
            Form::Product { sign, .. } => self.product(visits, &self.service_literal(), Some(sign)),
            Form::Visits(_) => self.respelt(&format!("{visits} visits")),
        }
    }

    pub fn with_service(&self, service: &Literal) -> Result<Self, ModelError> {
        Dimension::Time.read(service)?;
        let sign = match Form::of(self.text()) {
            Form::Time => None,
            Form::Product { sign, .. } => Some(sign),
            Form::Visits(_) => Some(" x "),
        };
        self.product(&self.visits_literal(), service, sign)
    }

    /// Keeps the visits, and changes the time of each.
    pub fn with_total(&self, total: f64) -> Result<Self, ModelError> {
        if self.visits == 0.0 {
            return Self::of(1.0, total);
        }
        self.with_service(&Dimension::Time.in_unit_of(&self.service_literal(), total / self.visits))
    }

    pub fn nudged(&self, up: bool) -> Result<Self, ModelError> {
        if self.is_visits_only() {
            return self.with_visits(&Dimension::Ratio.nudged(&self.visits_literal(), up));
        }
        self.with_service(&Dimension::Time.nudged(&self.service_literal(), up))
    }
}

impl<'de> Deserialize<'de> for Demand {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read(&Literal::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

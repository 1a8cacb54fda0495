//! Goals that results should meet, and the growth that erodes them.

use super::{
    Dimension, Literal, Metric, Model, ModelError, Path, error::refuse, numeral, quantity::excerpt,
};

/// How a result must stand to its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Below,
    AtLeast,
    Above,
}

/// For example `Shoppers.response_time <= 500ms`.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub metric: Metric,
    pub comparison: Relation,
    pub limit: f64,
    /// What its figures are shown in.
    pub dimension: Dimension,
    /// As the user wrote it.
    pub text: String,
}

impl Target {
    pub const EXPECTED: &str = "a target such as response_time <= 500ms or Web.utilization <= 70%";

    /// The result's name, and the rest. Names may hold `<` and `>`, limits may not.
    pub(super) fn split(text: &str) -> Option<(&str, &str)> {
        text.rfind(['<', '>', '≤', '≥']).map(|at| text.split_at(at))
    }

    pub fn parse(model: &Model, text: &str) -> Result<Self, ModelError> {
        let Some((name, condition)) = Self::split(text) else {
            refuse!("expected {}", Self::EXPECTED)
        };
        let metric = Metric::resolve(model, name)?;
        let signs = [
            ("<=", Relation::AtMost),
            ("≤", Relation::AtMost),
            ("<", Relation::Below),
            (">=", Relation::AtLeast),
            ("≥", Relation::AtLeast),
            (">", Relation::Above),
        ];
        let found = signs
            .iter()
            .find_map(|&(sign, comparison)| Some((comparison, condition.strip_prefix(sign)?)));
        let Some((comparison, limit)) = found else {
            refuse!("expected {}", Self::EXPECTED)
        };
        let limit = Literal::typed(limit);
        let typed = || Dimension::of_rate(&limit);
        let (limit, dimension) = match metric {
            Metric::Cost => (model.read_amount(&limit)?, model.money()),
            _ => (
                metric.read(&limit)?,
                metric.shown_by(|workload| typed().unwrap_or_else(|| model.rate_unit(workload))),
            ),
        };
        Ok(Self {
            metric,
            comparison,
            limit,
            dimension,
            text: super::printable(text.trim()).replace('\n', " "),
        })
    }

    pub fn is_met_by(&self, value: f64) -> bool {
        // A result that is on the limit in theory may be a rounding error to either side of it.
        let slack = 1e-12 * self.limit;
        match self.comparison {
            Relation::AtMost => value <= self.limit + slack,
            Relation::Below => value < self.limit - slack,
            Relation::AtLeast => value >= self.limit - slack,
            Relation::Above => value > self.limit + slack,
        }
    }

    /// Whether lower values are the good ones.
    pub fn is_a_ceiling(&self) -> bool {
        matches!(self.comparison, Relation::AtMost | Relation::Below)
    }

    /// How far `value` is on the good side of the limit, between -1 and 1.
    pub fn margin(&self, value: f64) -> f64 {
        let excess = (value - self.limit) / (value + self.limit).max(f64::MIN_POSITIVE);
        if self.is_a_ceiling() { -excess } else { excess }
    }
}

impl Metric {
    /// A value of this result, as a target's limit or a measurement gives it.
    pub fn read(self, literal: &Literal) -> Result<f64, ModelError> {
        let value = self.dimension().read(literal)?;
        if self.dimension() == Dimension::Share && value > 1.0 {
            refuse!(
                "`{literal}` is above 100%; write a percentage such as 70%, or a fraction such as \
                 0.7"
            );
        }
        Ok(value)
    }
}

impl Model {
    pub fn parsed_targets(&self) -> Result<Vec<Target>, ModelError> {
        let parse = |(index, row): (usize, &super::TargetRow)| {
            Target::parse(self, &row.text).map_err(|error| error.at(Path::row("targets", index)))
        };
        self.targets.iter().enumerate().map(parse).collect()
    }

    pub fn parsed_growth(&self) -> Result<Option<Growth>, ModelError> {
        self.growth
            .as_deref()
            .map(Growth::parse)
            .transpose()
            .map_err(|error| error.at(Path::default().field("growth")))
    }
}

/// Compound growth of the load, such as `8%/month`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    /// 0.08 for 8%.
    pub rate: f64,
    pub period: &'static str,
}

impl Growth {
    pub const EXPECTED: &str = "a growth rate such as 8%/month (or per day, week, quarter, year)";

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        let lower = text
            .to_lowercase()
            .replace("daily", "day")
            .replace("annual", "year");
        let read = |(percent, rest): (f64, &str)| {
            let rest = rest.strip_prefix('%')?;
            let period = ["day", "week", "month", "quarter", "year"]
                .into_iter()
                .find(|period| rest.contains(period))?;
            (1e-6..=1e6).contains(&percent).then_some(Self {
                rate: percent / 100.0,
                period,
            })
        };
        match numeral::split(&lower, false)?.and_then(read) {
            Some(growth) => Ok(growth),
            None => refuse!("`{}` is not {}", excerpt(text), Self::EXPECTED),
        }
    }

    pub const DAYS_IN_A_MONTH: f64 = 365.25 / 12.0;

    fn months_in_a_period(self) -> f64 {
        match self.period {
            "day" => 1.0 / Self::DAYS_IN_A_MONTH,
            "week" => 7.0 / Self::DAYS_IN_A_MONTH,
            "quarter" => 3.0,
            "year" => 12.0,
            _ => 1.0,
        }
    }

    /// The load after `months`, as a multiple of today's.
    pub fn factor_after(self, months: f64) -> f64 {
        (1.0 + self.rate).powf(months / self.months_in_a_period())
    }

    pub fn months_to(self, factor: f64) -> f64 {
        self.periods_to(factor) * self.months_in_a_period()
    }

    /// The periods until the load is `factor` times what it is now.
    pub fn periods_to(self, factor: f64) -> f64 {
        factor.ln() / self.rate.ln_1p()
    }
}

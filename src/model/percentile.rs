//! A percentile, such as `p99.9`.

use std::fmt;

use super::plain;

/// In thousandths of a percent, above none and below all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Percentile(u32);

impl Percentile {
    pub const P50: Self = Self(50_000);
    pub const P80: Self = Self(80_000);
    pub const P90: Self = Self(90_000);
    pub const P95: Self = Self(95_000);
    pub const P99: Self = Self(99_000);
    /// Those that are given unasked.
    pub const USUAL: [Self; 4] = [Self::P50, Self::P90, Self::P95, Self::P99];
    pub const EXPECTED: &str = "a percentile from p0.001 to p99.999";

    pub fn of_percent(percent: f64) -> Option<Self> {
        let parts = 1e3 * percent;
        let is_whole = (parts - parts.round()).abs() < 1e-6;
        (is_whole && (1.0..=99_999.0).contains(&parts.round())).then(|| Self(parts.round() as u32))
    }

    /// Whether `word` is a `p` and a number, whatever that is.
    pub fn is_meant_by(word: &str) -> bool {
        word.strip_prefix('p').is_some_and(|number| {
            number.starts_with(|c: char| c.is_ascii_digit()) && number.parse::<f64>().is_ok()
        })
    }

    /// `p95`, `p99.9`, or `p999` as monitoring tools write that.
    pub fn parse(word: &str) -> Option<Self> {
        if word == "median" {
            return Some(Self::P50);
        }
        let number = word.strip_prefix('p').filter(|_| Self::is_meant_by(word))?;
        let percent = match number.strip_prefix("99") {
            Some(rest) if !rest.is_empty() && !rest.contains('.') => format!("99.{rest}").parse(),
            _ => number.parse(),
        };
        Self::of_percent(percent.ok()?)
    }

    /// Of the requests that stay within it.
    pub fn share(self) -> f64 {
        f64::from(self.0) / 1e5
    }
}

impl fmt::Display for Percentile {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "p{}", plain(f64::from(self.0) / 1e3))
    }
}

//! Times as tools write them.

use std::{fmt, str::FromStr};

use super::cell::trimmed;
use time::{Date, Month, OffsetDateTime};

pub const DAY: f64 = 86_400.0;
const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

/// When something was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// Since 1970 if it is dated, and else since midnight. NaN if unknown.
    pub seconds: f64,
    /// Whether the date is given without ambiguity.
    pub is_dated: bool,
    /// Whether it has a zone, and so is in UTC. Otherwise it is on some local clock.
    pub is_utc: bool,
}

/// Seconds ahead of UTC.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zone(pub f64);

impl Moment {
    pub const UNKNOWN: Self = Self::utc(f64::NAN);

    pub const fn utc(seconds: f64) -> Self {
        Self {
            seconds,
            is_dated: true,
            is_utc: true,
        }
    }

    /// Another time on the same clock.
    pub fn at(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// A time of day, with or without a date and a zone; or seconds, or a thousandth, millionth or
    /// billionth of them, since 1970.
    pub fn parse(text: &str) -> Option<Self> {
        let text = trimmed(text);
        if let Ok(count) = text.parse::<f64>() {
            let mut readings = [1.0, 1e3, 1e6, 1e9].into_iter().map(|unit| count / unit);
            return readings
                .find(|seconds| (5e8..5e9).contains(seconds))
                .map(Self::utc);
        }
        let (date, clock, rest) = split(text)?;
        let mut parts = clock
            .split(':')
            .map(|part| part.replace(',', ".").parse::<f64>().ok());
        let mut hour = parts.next()??;
        let minute = parts.next()??;
        let second = parts.next().unwrap_or(Some(0.0))?;
        let mut rest = rest.trim_start();
        let is_half = |half: &&str| {
            rest.get(..2)
                .is_some_and(|start| start.eq_ignore_ascii_case(half))
        };
        if let Some(half) = ["am", "pm"].iter().position(is_half) {
            hour = hour % 12.0 + 12.0 * half as f64;
            rest = &rest[2..];
        }
        let is_wordy = date.chars().filter(|c| c.is_alphabetic()).count() > 6;
        // A version, as in `llama3:13b` or `qwen2.5:1.5b`.
        let is_tag =
            date.ends_with(|c: char| c.is_ascii_alphabetic() && c != 'T') || minute.fract() != 0.0;
        if is_tag || hour >= 24.0 || minute >= 60.0 || second >= 62.0 || is_wordy {
            return None;
        }
        let day = day_of(date);
        let zone = rest.parse::<Zone>().ok();
        let of_day = 3_600.0 * hour + 60.0 * minute + second;
        Some(Self {
            seconds: DAY * day.unwrap_or(0) as f64 + of_day - zone.map_or(0.0, |zone| zone.0),
            is_dated: day.is_some(),
            is_utc: zone.is_some(),
        })
    }

    /// This time, moved past each midnight that a clock without dates has passed since `earlier`.
    pub fn after(self, earlier: Self) -> Self {
        let behind = earlier.seconds - self.seconds;
        if self.is_dated || behind.is_nan() {
            return self;
        }
        self.at(self.seconds + DAY * (behind / DAY).round().max(0.0))
    }
}

/// What stands before the time of day, that time, and what follows.
fn split(text: &str) -> Option<(&str, &str, &str)> {
    let colon = text.find(':')?;
    let before = text[..colon]
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .len();
    // In a web server's `29/Jun/2017:03:50:22`, the first colon follows the year.
    let start = if colon - before == 4 {
        colon + 1
    } else {
        before
    };
    let length = text[start..]
        .find(|c: char| !(c.is_ascii_digit() || matches!(c, ':' | '.' | ',')))
        .unwrap_or(text.len() - start);
    let (clock, rest) = text[start..].split_at(length);
    Some((&text[..start], clock, rest))
}

/// Days since 1970, for a date with its year first or its month in letters.
fn day_of(date: &str) -> Option<i64> {
    let parts: Vec<_> = date
        .trim_end_matches('T')
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|part| !part.is_empty())
        .collect();
    let number = |text: &str| text.parse::<u16>().ok().map(i64::from);
    let named = |text: &str| {
        let index = MONTHS
            .iter()
            .position(|month| text.eq_ignore_ascii_case(month))?;
        Some(index as i64 + 1)
    };
    let [first, second, third] = parts[..] else {
        return None;
    };
    let (year, month, day) = match (named(first), named(second)) {
        (Some(month), _) => (number(third)?, month, number(second)?),
        (_, Some(month)) => (number(third)?, month, number(first)?),
        (None, None) => (number(first)?, number(second)?, number(third)?),
    };
    let month = Month::try_from(u8::try_from(month).ok()?).ok()?;
    let first = Date::from_calendar_date(year as i32, month, 1)
        .ok()
        .filter(|_| year > 1_900)?;
    Some((first - OffsetDateTime::UNIX_EPOCH.date()).whole_days() + day - 1)
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.trim().to_ascii_uppercase();
        let offset = ["UTC", "GMT", "Z"]
            .iter()
            .find_map(|name| upper.strip_prefix(name));
        if offset == Some("") {
            return Ok(Self(0.0));
        }
        let read = |offset: &str| {
            let digits = offset.strip_prefix(['+', '-'])?;
            let (hours, minutes) = match digits.split_once(':') {
                Some(parts) => parts,
                None if digits.len() == 4 => digits.split_at_checked(2)?,
                None => (digits, "0"),
            };
            let hours = hours.parse::<u8>().ok().filter(|&hours| hours <= 14)?;
            let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
            let sign = if offset.starts_with('-') { -1.0 } else { 1.0 };
            Some(Self(
                sign * (3_600.0 * f64::from(hours) + 60.0 * f64::from(minutes)),
            ))
        };
        read(offset.unwrap_or(&upper))
            .ok_or_else(|| "expected an offset from UTC, such as +02:00, -8 or UTC".into())
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let minutes = (self.0.abs() / 60.0).round() as u32;
        let sign = if self.0 < 0.0 { '-' } else { '+' };
        write!(f, "UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

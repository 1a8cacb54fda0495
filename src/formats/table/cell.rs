//! One cell: a number with its unit and its decimal mark, a time of day, text, or nothing.

use super::Moment;
use crate::model::Dimension;

/// What a cell's punctuation says about how the file writes numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    None,
    DecimalPoint,
    DecimalComma,
    /// One mark before exactly three digits. The value reads it as a decimal mark.
    AmbiguousPoint,
    AmbiguousComma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Empty,
    Number {
        value: f64,
        mark: Mark,
        unit: &'a str,
    },
    Text,
}

pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '"' | '\'' | '“' | '”' | '\u{feff}' | '\u{200b}')
    })
}

pub fn read(text: &str) -> Cell<'_> {
    let text = trimmed(text);
    let body = text.trim_start_matches(['+', '-', '−']);
    let digits_end = body
        .find(|c: char| {
            !(c.is_ascii_digit() || matches!(c, '.' | ',' | '\'' | '_') || c.is_whitespace())
        })
        .unwrap_or(body.len());
    let exponent = body[digits_end..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.trim_start_matches(['+', '-']));
    let end = match exponent.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        Some(rest) => body.len() - rest.trim_start_matches(|c: char| c.is_ascii_digit()).len(),
        None => digits_end,
    };
    let digits = body[..digits_end].trim_end();
    let unit = body[end..].trim();
    if !digits.contains(|c: char| c.is_ascii_digit()) {
        let blank = [
            "", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none", "∞",
        ]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word));
        return if blank { Cell::Empty } else { Cell::Text };
    }
    if !unit.is_empty() && unit_of(unit).is_none() {
        return Cell::Text;
    }
    let Some((mark, separator)) = mark_of(digits) else {
        return Cell::Text;
    };
    let value = match body[..end].parse::<f64>() {
        Ok(value) if separator != Some(',') => Some(value),
        _ => grouped_number(digits, separator, &body[digits_end..end]),
    };
    let sign = if text.starts_with(['-', '−']) {
        -1.0
    } else {
        1.0
    };
    let mark = match mark {
        Mark::AmbiguousComma if end > digits_end => Mark::DecimalComma,
        Mark::AmbiguousPoint if end > digits_end => Mark::DecimalPoint,
        mark => mark,
    };
    value
        .filter(|value| value.is_finite())
        .map_or(Cell::Text, |value| Cell::Number {
            value: sign * value + 0.0,
            mark,
            unit,
        })
}

/// The evidence, and which character to read as the decimal mark. `None` if this is no number, such
/// as a date.
fn mark_of(digits: &str) -> Option<(Mark, Option<char>)> {
    let Some(last) = digits.rfind(['.', ',']) else {
        return Some((Mark::None, None));
    };
    let before = &digits[..last];
    let after = &digits[last + 1..];
    let comma = digits.as_bytes()[last] == b',';
    let (mark, decimal, opposite) = if comma {
        (',', Mark::DecimalComma, Mark::DecimalPoint)
    } else {
        ('.', Mark::DecimalPoint, Mark::DecimalComma)
    };
    let grouped = || {
        before
            .split(['.', ','])
            .skip(1)
            .all(|group| group.len() == 3)
    };
    if before.contains(mark) {
        return (after.len() == 3 && grouped()).then_some((opposite, None));
    }
    let could_group =
        after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    if could_group {
        Some((
            if comma {
                Mark::AmbiguousComma
            } else {
                Mark::AmbiguousPoint
            },
            Some(mark),
        ))
    } else {
        grouped().then_some((decimal, Some(mark)))
    }
}

/// What `unit` measures, and its size in seconds, per second or as a fraction.
pub fn unit_of(unit: &str) -> Option<(Dimension, f64)> {
    let unit = unit.trim();
    match unit.to_lowercase().as_str() {
        "" | "d" => None,
        "%" | "pct" | "percent" => Some((Dimension::Share, 0.01)),
        "k" => Some((Dimension::Ratio, 1e3)),
        "fraction" => Some((Dimension::Share, 1.0)),
        _ => [Dimension::Time, Dimension::Rate]
            .into_iter()
            .find_map(|dimension| Some((dimension, dimension.scale(unit).ok()?))),
    }
}

/// The unit in a header such as `Latency (ms)`, `req/min`, `CPU %` or `think_time_s`.
pub fn unit_in_header(header: &str) -> Option<(Dimension, f64)> {
    let words = super::words(header);
    if words
        .iter()
        .any(|word| matches!(word.as_str(), "%" | "pct" | "percent"))
    {
        return Some((Dimension::Share, 0.01));
    }
    let lower = header.to_lowercase();
    let per = lower
        .rsplit_once('/')
        .map(|(_, period)| super::words(period))
        .and_then(|words| words.into_iter().next());
    let per = per.or_else(|| {
        words
            .iter()
            .skip_while(|word| *word != "per")
            .nth(1)
            .cloned()
    });
    per.and_then(|period| unit_of(&format!("/{period}")))
        .or_else(|| words.iter().rev().take(2).find_map(|word| unit_of(word)))
}

/// A time of day, with its date if that is written year first; or seconds or milliseconds since
/// 1970.
pub fn moment(text: &str) -> Option<Moment> {
    let text = trimmed(text);
    if let Some(epoch) = text
        .parse::<f64>()
        .ok()
        .map(|count| if count > 1e11 { count / 1e3 } else { count })
        .filter(|s| (5e8..5e9).contains(s))
    {
        return Some(Moment {
            day: Some((epoch / 86_400.0) as i64),
            second: epoch % 86_400.0,
        });
    }
    let colon = text.find(':')?;
    let start = text[..colon]
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .len();
    let clock = text[start..]
        .split(|c: char| !(c.is_ascii_digit() || c == ':' || c == '.'))
        .next()?;
    let mut parts = clock.split(':').map(|part| part.parse::<f64>().ok());
    let mut hour = parts.next()??;
    let minute = parts.next()??;
    let second = parts.next().unwrap_or(Some(0.0))?;
    let suffix = text[start + clock.len()..]
        .trim_start()
        .get(..2)
        .unwrap_or_default();
    if let Some(half) = ["am", "pm"]
        .iter()
        .position(|half| suffix.eq_ignore_ascii_case(half))
    {
        hour = hour % 12.0 + 12.0 * half as f64;
    }
    let mut date = text[..start]
        .split(|c: char| !c.is_ascii_digit())
        .map(|part| part.parse::<u16>().ok().map(i64::from));
    let day = (|| {
        Some(days_since_1970(
            date.next()?.filter(|&year| year > 1_900)?,
            date.next()??,
            date.next()??,
        ))
    })();
    let dated = text[..start].chars().filter(|c| c.is_alphabetic()).count() <= 6;
    (hour < 24.0 && minute < 60.0 && dated).then_some(Moment {
        day,
        second: 3_600.0 * hour + 60.0 * minute + second,
    })
}

fn days_since_1970(year: i64, month: i64, day: i64) -> i64 {
    // Counting years from March puts the leap day last.
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469
}

/// Reads digits that are grouped in threes, or whose decimal `separator` is not a point.
fn grouped_number(digits: &str, separator: Option<char>, exponent: &str) -> Option<f64> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '\'' | '_');
    let has_three_digits = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if !digits.split(is_gap).skip(1).all(has_three_digits) {
        return None;
    }
    let mut plain = String::new();
    for c in digits.chars() {
        if Some(c) == separator {
            plain.push('.');
        } else if c.is_ascii_digit() {
            plain.push(c);
        }
    }
    (plain + exponent).parse().ok()
}

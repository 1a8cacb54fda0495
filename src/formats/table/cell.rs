//! One cell: a number with its unit and its decimal mark, text, or nothing.
use crate::model::Dimension;

/// Kubernetes's thousandths of a core. Anywhere else, `m` could be minutes, metres or millions.
pub const MILLICORES: &str = "m";
const MILLICORE_WORDS: [&str; 5] = [MILLICORES, "mcpu", "millicores", "millicore", "mcores"];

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

/// Without spaces, quotes and Markdown's emphasis around it.
pub fn trimmed(text: &str) -> &str {
    let mut text = text.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(
                c,
                '"' | '\'' | '“' | '”' | '*' | '`' | '\u{feff}' | '\u{200b}'
            )
    });
    while let Some(inner) = text
        .strip_prefix('_')
        .and_then(|rest| rest.strip_suffix('_'))
    {
        text = inner;
    }
    text
}

/// Whether `header` names a percentile, as `95%`, `p99` and `90% Line` do.
pub fn is_percentile(header: &str) -> bool {
    let words = super::words(header);
    let is_usual = |digits: &str| {
        [
            "50", "60", "66", "70", "75", "80", "90", "95", "98", "99", "999", "100",
        ]
        .contains(&digits)
    };
    let is_named = |word: &String| {
        ["percentile", "median"].contains(&word.as_str())
            || word
                .strip_prefix('p')
                .or(word.strip_suffix("th"))
                .is_some_and(is_usual)
    };
    words.iter().any(is_named)
        || words.first().is_some_and(|first| is_usual(first))
            && words.iter().any(|word| word == "%")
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
    if !unit.is_empty() && unit != MILLICORES && unit_of(unit).is_none() {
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
        _ if unit == "M" => Some((Dimension::Ratio, 1e6)),
        "" | "d" | "m" | "g" => None,
        "%" | "pct" | "percent" => Some((Dimension::Share, 0.01)),
        "k" => Some((Dimension::Ratio, 1e3)),
        "fraction" => Some((Dimension::Share, 1.0)),
        _ => [Dimension::Time, Dimension::Rate]
            .into_iter()
            .find_map(|dimension| Some((dimension, dimension.scale(unit).ok()?))),
    }
}

/// The seconds in `0:05:00` or `5m`, which are lengths only under a header that says so.
pub fn length(text: &str) -> Option<f64> {
    let number = |part: &str| part.parse::<f64>().ok().filter(|number| number.is_finite());
    match trimmed(text).split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => {
            Some(3_600.0 * number(hours)? + 60.0 * number(minutes)? + number(seconds)?)
        }
        [whole] => {
            let (minutes, seconds) = whole.split_once('m')?;
            let seconds = match seconds {
                "" => 0.0,
                _ => number(seconds.strip_suffix('s')?)?,
            };
            Some(60.0 * number(minutes)? + seconds)
        }
        _ => None,
    }
}

pub fn is_millicores(unit: &str) -> bool {
    MILLICORE_WORDS.contains(&unit.to_lowercase().as_str())
}

pub fn names_units(header: &str) -> bool {
    ["unit", "units"]
        .iter()
        .any(|name| header.eq_ignore_ascii_case(name))
}

/// Whether `header` is about CPUs, as `web CPU (m)` and `millicores` are.
pub fn names_cpu(header: &str) -> bool {
    let is_cpu = |word: &String| {
        ["cpu", "cpus", "cores"].contains(&word.as_str())
            || word != MILLICORES && is_millicores(word)
    };
    super::words(header).iter().any(is_cpu)
}

/// Whether `header` is about CPUs, and says that its figures are thousandths of a core.
pub fn names_millicores(header: &str) -> bool {
    names_cpu(header) && super::words(header).iter().any(|word| is_millicores(word))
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
    if header.contains("(M") && words.last().is_some_and(|last| last == "m") {
        return Some((Dimension::Rate, 1e6)).filter(|_| !names_cpu(header));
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

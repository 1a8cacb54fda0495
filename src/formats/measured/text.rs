//! Picking figures out of tools' text.

use crate::{
    formats::{
        ReadError,
        table::{
            Remark,
            cell::{self, Cell},
        },
    },
    model::{Dimension, figures::grouped, printable},
};

/// A number that is not negative, whatever its decimal mark and with any `%` dropped.
pub fn number(text: &str) -> Option<f64> {
    let value = text.parse::<f64>().ok().or_else(|| match cell::read(text) {
        Cell::Number {
            value,
            unit: "" | "%",
            ..
        } => Some(value),
        Cell::Number { .. } | Cell::Empty | Cell::Text => None,
    });
    value.filter(|value| (0.0..1e24).contains(value))
}

/// The words of the first line that has `label`, from there on.
pub fn words_after<'a>(text: &'a str, label: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let rest = text.split_once(label).map_or("", |(_, rest)| rest);
    let words = rest.lines().next().unwrap_or_default().split_whitespace();
    words
        .map(|word| word.trim_matches([',', '(', ')', ':', '=']))
        .filter(|word| !word.is_empty())
}

/// The seconds in the time that `text` begins with. `unit` is for a number that has none beside it.
pub fn time(text: &str, unit: f64) -> Option<f64> {
    let words = text.split_whitespace();
    let mut words = words.map(|word| word.trim_matches([',', ';', '(', ')', '[', ']']));
    let first = words.next()?;
    let Some(amount) = number(first).filter(|_| !first.ends_with('%')) else {
        return duration(first);
    };
    let scale = |word: Option<&str>| {
        Dimension::Time
            .scale(word.filter(|word| !word.is_empty())?)
            .ok()
    };
    let own = match words.next() {
        // oha counts long times in `10 sec` and `10 min`.
        Some("10") => scale(words.next()).map(|scale| 10.0 * scale),
        word => scale(word),
    };
    Some(amount * own.unwrap_or(unit))
}

/// Seconds in a time such as `101.68us`, `1.00m` or `1m2.5s`.
pub fn duration(text: &str) -> Option<f64> {
    let is_numeral = |c: char| c.is_ascii_digit() || c == '.';
    let mut seconds = None;
    let mut rest = text;
    while !rest.is_empty() {
        let (amount, after) = rest.split_at(rest.find(|c| !is_numeral(c))?);
        let (unit, after) = after.split_at(after.find(is_numeral).unwrap_or(after.len()));
        let size = match unit {
            "ns" => 1e-9,
            "us" | "µs" | "μs" => 1e-6,
            "ms" => 1e-3,
            "s" => 1.0,
            "m" => 60.0,
            "h" => 3_600.0,
            _ => return None,
        };
        *seconds.get_or_insert(0.0) += number(amount)? * size;
        rest = after;
    }
    seconds
}

pub fn first_lines(text: &str, count: usize) -> &str {
    let end = text.match_indices('\n').nth(count.saturating_sub(1));
    end.map_or(text, |(end, _)| &text[..end])
}

pub fn first_line(text: &str) -> &str {
    first_lines(text.trim_start(), 1)
}

/// The header of a tool's CSV, which a spreadsheet may have saved with another delimiter or under
/// a title.
pub struct Header {
    pub delimiter: u8,
    pub names: Vec<String>,
    /// Counted from 1.
    pub line: usize,
}

impl Header {
    /// The first of the first lines that has all these `names`.
    pub fn with(text: &str, names: &[&str]) -> Option<Self> {
        let start = first_lines(text, 12).to_ascii_lowercase();
        names
            .iter()
            .all(|name| start.contains(&name.to_ascii_lowercase()))
            .then_some(())?;
        Self::where_found(text, |header| {
            names.iter().all(|name| header.find(name).is_some())
        })
    }

    pub fn where_found(text: &str, is_wanted: impl Fn(&Self) -> bool) -> Option<Self> {
        let lines = text
            .lines()
            .zip(1..)
            .take(12)
            .filter(|(text, _)| text.contains([',', ';', '\t', '|']));
        lines
            .map(|(text, line)| Self::of(text, line))
            .find(is_wanted)
    }

    pub fn of(text: &str, line: usize) -> Self {
        let text = &text.as_bytes()[..text.len().min(1 << 18)];
        let split = |delimiter: u8| {
            // A reader takes long to set up, and every format looks at every file's first lines.
            if !text.contains(&b'"') {
                let name = |name: &[u8]| cell::trimmed(&String::from_utf8_lossy(name)).to_owned();
                return Self {
                    delimiter,
                    names: text.split(|&byte| byte == delimiter).map(name).collect(),
                    line,
                };
            }
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .from_reader(text);
            let record = reader
                .records()
                .next()
                .and_then(Result::ok)
                .unwrap_or_default();
            let names = record
                .iter()
                .map(|name| cell::trimmed(name).to_owned())
                .collect();
            Self {
                delimiter,
                names,
                line,
            }
        };
        let others = [b';', b'\t', b'|']
            .into_iter()
            .filter(|delimiter| text.contains(delimiter));
        others.map(split).fold(split(b','), |best, next| {
            if next.names.len() > best.names.len() {
                next
            } else {
                best
            }
        })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names
            .iter()
            .position(|own| own.eq_ignore_ascii_case(name))
    }
}

/// The lines that a reader could not use.
#[derive(Default)]
pub struct Skipped {
    count: usize,
    used: usize,
    first: usize,
}

impl Skipped {
    /// Passes on what was read from `line`, and counts it.
    pub fn count<T>(&mut self, line: usize, read: Option<T>) -> Option<T> {
        if read.is_some() {
            self.used += 1;
        } else {
            self.first = if self.count == 0 { line } else { self.first };
            self.count += 1;
        }
        read
    }

    /// An error if most lines were not `expected`.
    pub fn remark(&self, expected: &str) -> Result<Option<Remark>, ReadError> {
        if self.count > self.used {
            return Err(ReadError::on_line(
                self.first,
                format!("expected {expected}; check that the file is as the tool wrote it"),
            ));
        }
        if self.used == 0 {
            return Err(ReadError::new(format!(
                "there is no line with {expected}; check that the tool ran to its end"
            )));
        }
        Ok((self.count > 0).then(|| {
            Remark::warning(format!(
                "Lines left out, since they lack {expected}: {}, the first being line {}.",
                grouped(self.count as f64),
                self.first
            ))
        }))
    }
}

/// The start of a text from a file, fit to stand in a message.
pub fn excerpt(text: &str) -> String {
    const MOST: usize = 200;
    let words = text
        .split_whitespace()
        .take(MOST)
        .collect::<Vec<_>>()
        .join(" ");
    let start: String = words.chars().take(MOST).collect();
    let more = if start.len() < words.len() { "..." } else { "" };
    format!("{}{more}", printable(&start))
}

/// Without the codes for colours and the cursor that a tool writes to a terminal.
pub fn without_escapes(text: String) -> String {
    if !text.contains("\u{1b}[") {
        return text;
    }
    let mut parts = text.split("\u{1b}[");
    let first = parts.next().unwrap_or_default();
    let rests = parts.map(|part| {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit() || matches!(c, ';' | '?'));
        rest.get(1..).unwrap_or(rest)
    });
    [first].into_iter().chain(rests).collect()
}

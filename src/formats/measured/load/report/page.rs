//! One run's report, as text or as JSON, and how a figure is found in it.

use serde_json::Value;

use crate::formats::measured::{json, text};

#[derive(Clone, Copy)]
pub enum Page<'a> {
    Text(&'a str),
    Json(&'a Value),
}

/// Where a report has a figure. In that of a percentile, `{}` stands for its number, such as 95.
#[derive(Clone, Copy)]
pub struct Figure {
    place: Place,
    /// It is looked for only after this text.
    heading: &'static str,
    /// The seconds in a time that has no unit beside it.
    unit: f64,
}

#[derive(Clone, Copy)]
enum Place {
    After(&'static str),
    Before(&'static str),
    /// Keys with `/` between them. `key=value` picks an object from a list.
    Key(&'static str),
    /// In a table that is drawn with lines, or in vegeta's `Row [column, ...] figure, ...`.
    Cell {
        row: &'static str,
        column: &'static str,
    },
    Derived(fn(Page) -> Option<f64>),
}

const fn at(place: Place) -> Figure {
    Figure {
        place,
        heading: "",
        unit: 1.0,
    }
}

pub const fn after(label: &'static str) -> Figure {
    at(Place::After(label))
}

pub const fn before(label: &'static str) -> Figure {
    at(Place::Before(label))
}

pub const fn key(path: &'static str) -> Figure {
    at(Place::Key(path))
}

pub const fn cell(row: &'static str, column: &'static str) -> Figure {
    at(Place::Cell { row, column })
}

pub const fn derived(from: fn(Page) -> Option<f64>) -> Figure {
    at(Place::Derived(from))
}

impl Figure {
    pub const fn below(self, heading: &'static str) -> Self {
        Self { heading, ..self }
    }

    pub const fn in_milliseconds(self) -> Self {
        Self { unit: 1e-3, ..self }
    }

    pub const fn in_nanoseconds(self) -> Self {
        Self { unit: 1e-9, ..self }
    }
}

impl<'a> Page<'a> {
    /// Empty for JSON.
    pub fn text(self) -> &'a str {
        match self {
            Self::Text(text) => text,
            Self::Json(_) => "",
        }
    }

    /// Null where there is nothing at `path`.
    pub fn value(self, path: &str) -> &'a Value {
        let Self::Json(root) = self else {
            return &Value::Null;
        };
        path.split('/')
            .fold(root, |value, step| match step.split_once('=') {
                None => &value[step],
                Some((key, wanted)) => json::items(value)
                    .iter()
                    .find(|item| json::number(&item[key]) == wanted.parse().ok())
                    .unwrap_or(&Value::Null),
            })
    }

    /// A count or a rate.
    pub fn number(self, figure: Figure) -> Option<f64> {
        self.read(figure, "", |words| count(words.split_whitespace().next()?))
    }

    /// The first of `figures` that it has.
    pub fn first_number(self, figures: &[Figure]) -> Option<f64> {
        figures.iter().find_map(|&figure| self.number(figure))
    }

    /// In seconds.
    pub fn time(self, figure: Figure) -> Option<f64> {
        self.percentile(figure, "")
    }

    pub fn percentile(self, figure: Figure, percent: &str) -> Option<f64> {
        self.read(figure, percent, |words| text::time(words, figure.unit))
    }

    /// `parse` is given the text that begins with the figure.
    fn read(
        self,
        figure: Figure,
        percent: &str,
        parse: impl Fn(&str) -> Option<f64>,
    ) -> Option<f64> {
        let filled = |label: &str| label.replace("{}", percent);
        let text = self.text().split_once(figure.heading)?.1;
        match figure.place {
            Place::After(label) => {
                let label = filled(label);
                let places = text.match_indices(&label);
                // A label's words may also stand in a title or an address, without a figure.
                places.take(100).find_map(|(at, _)| {
                    let line = text[at + label.len()..].lines().next()?;
                    parse(line.trim_start_matches([' ', '\t', ':', '=', '(']))
                })
            }
            Place::Before(label) => text.match_indices(label).take(100).find_map(|(at, _)| {
                let word = text[..at].split_whitespace().next_back()?;
                parse(word.trim_start_matches('('))
            }),
            Place::Key(path) => match self.value(&filled(path)) {
                Value::String(text) => parse(text),
                other => Some(json::number(other)? * figure.unit),
            },
            Place::Cell { row, column } => {
                let column = filled(column);
                parse(drawn_cell(text, row, &column).or_else(|| listed_cell(text, row, &column))?)
            }
            Place::Derived(from) => from(self),
        }
    }

    /// The lines `[label] number` under `heading`, as hey and the tools after it write them.
    pub fn bracketed(self, heading: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let rest = self.text().split_once(heading).map_or("", |(_, rest)| rest);
        let section = rest
            .lines()
            .take_while(|line| !line.trim_end().ends_with("distribution:"));
        section.filter_map(|line| {
            let (label, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
            Some((label, rest.trim()))
        })
    }
}

/// No tool writes a count with three decimals and a comma, so that marks thousands.
fn count(word: &str) -> Option<f64> {
    let word = word.trim_end_matches([',', ')', ';']);
    let (digits, multiple) = match word.strip_suffix('k') {
        Some(digits) => (digits, 1e3),
        None => (word, 1.0),
    };
    let is_grouped = digits
        .rsplit_once(',')
        .is_some_and(|(_, last)| last.len() == 3);
    let value = match is_grouped {
        true => text::number(&digits.replace(',', "")),
        false => text::number(digits),
    };
    Some(value? * multiple)
}

fn drawn_cell<'a>(text: &'a str, row: &str, column: &str) -> Option<&'a str> {
    let cells = |line: &'a str| line.split(['│', '|']).map(str::trim).skip(1);
    let mut place = None;
    text.lines().find_map(|line| match cells(line).next()? {
        "Stat" => {
            place = cells(line).position(|own| own == column);
            None
        }
        first if first == row => cells(line).nth(place?),
        _ => None,
    })
}

fn listed_cell<'a>(text: &'a str, row: &str, column: &str) -> Option<&'a str> {
    let mut rows = text.lines().filter(|line| {
        line.split('[')
            .next()
            .is_some_and(|label| label.trim_end().ends_with(row))
    });
    let (names, figures) = rows.find_map(|line| line.split_once('[')?.1.split_once(']'))?;
    let at = names.split(',').position(|own| own.trim() == column)?;
    Some(figures.split(',').nth(at)?.trim())
}

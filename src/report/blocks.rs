//! The pieces that every report is made of, whatever it is rendered as.

use super::{figures, plot::Plot};
use crate::{
    model::{Dimension, Metric},
    solver::{Estimate, Solution},
};

/// Whether some text is good news, bad news or neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    /// Background that a reader can skip.
    Quiet,
    Good,
    Warning,
    Bad,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub tone: Tone,
    pub text: String,
}

impl Tone {
    pub fn note(self, text: impl Into<String>) -> Note {
        Note {
            tone: self,
            text: text.into(),
        }
    }

    pub fn block(self, text: impl Into<String>) -> Block {
        Block::Note(self.note(text))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    Heading(String),
    Note(Note),
    Table(Table),
    Plot(Box<Plot>),
    /// What follows starts a new page, where there are pages.
    PageBreak,
    /// A table that a reader opens by its label. Plain text has only the label.
    Folded(String, Table),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub headers: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Blank,
    Text(String),
    Marked(Tone, String),
    /// Text whose every column counts.
    Drawn(Tone, String),
    Figure(f64, Dimension),
    /// Text that is aligned like a number.
    Numeric(String),
    /// A share of a full bar.
    Bar(f64),
    /// A bar that shows how full something is, so that a long one is a warning.
    Gauge(f64),
}

/// One command's results, for people and for programs.
pub trait Topic {
    fn blocks(&self) -> Vec<Block>;
    fn json(&self) -> impl serde::Serialize;
    /// One flat table, for CSV: its header, and its rows.
    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>);
}

impl Table {
    pub fn new<H: ToString>(
        headers: impl IntoIterator<Item = H>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self {
            headers: headers
                .into_iter()
                .map(|header| header.to_string())
                .collect(),
            rows: rows.into_iter().collect(),
        }
    }

    /// The table without the columns that no row has anything in.
    pub fn block(self) -> Block {
        Block::Table(self.trimmed())
    }

    pub fn trimmed(mut self) -> Self {
        let used: Vec<_> = (0..self.headers.len())
            .map(|column| {
                self.rows
                    .iter()
                    .any(|row| row.get(column).is_some_and(|cell| *cell != Cell::Blank))
            })
            .collect();
        fn keep<T>(items: &mut Vec<T>, used: &[bool]) {
            let mut used = used.iter();
            items.retain(|_| used.next() == Some(&true));
        }
        keep(&mut self.headers, &used);
        for row in self.rows.iter_mut() {
            keep(row, &used);
        }
        self
    }

    pub fn has_bars(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| row.get(column).and_then(Cell::bar).is_some())
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(row.get(column), Some(Cell::Figure(..) | Cell::Numeric(_))))
    }
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn maybe(value: Option<f64>, dimension: Dimension) -> Self {
        value.map_or(Self::Blank, |value| Self::Figure(value, dimension))
    }

    /// A percentile or a wait, marked unless it is exact.
    pub fn tail(tail: Option<Estimate>, dimension: Dimension) -> Self {
        tail.map_or(Self::Blank, |tail| {
            Self::Numeric(figures::marked(tail, dimension))
        })
    }

    /// A share of failures, which matters even when it is small.
    pub fn failures(share: f64) -> Self {
        Self::Numeric(figures::failures(share))
    }

    /// Any result, for people.
    pub fn result(solution: &Solution, metric: Metric) -> Self {
        if metric.is_tail() {
            Self::tail(solution.tail(metric), metric.dimension())
        } else if metric.is_about_failures() && metric.dimension() == Dimension::Share {
            solution.value(metric).map_or(Self::Blank, Self::failures)
        } else {
            Self::maybe(solution.value(metric), solution.dimension_of(metric))
        }
    }

    /// A plain number, for flat records.
    pub fn number(value: impl Into<Option<f64>>) -> Self {
        Self::maybe(value.into(), Dimension::Ratio)
    }

    /// The share that a bar or a gauge shows.
    pub fn bar(&self) -> Option<f64> {
        match *self {
            Self::Bar(share) | Self::Gauge(share) => Some(share),
            Self::Blank
            | Self::Text(_)
            | Self::Marked(..)
            | Self::Drawn(..)
            | Self::Figure(..)
            | Self::Numeric(_) => None,
        }
    }

    /// As a person reads it. A bar has no text.
    pub fn shown(&self) -> String {
        match self {
            Self::Blank | Self::Bar(_) | Self::Gauge(_) => String::new(),
            Self::Text(text)
            | Self::Marked(_, text)
            | Self::Drawn(_, text)
            | Self::Numeric(text) => crate::model::printable(text).replace('\n', " "),
            Self::Figure(value, dimension) => figures::precise(*value, *dimension),
        }
    }
}

/// An error's text as a sentence on its own.
pub fn sentence(text: &str) -> String {
    let is_prose = text
        .split(' ')
        .next()
        .is_some_and(|word| word.chars().all(char::is_lowercase));
    let mut letters = text.chars();
    let first: String = letters
        .next()
        .into_iter()
        .flat_map(|c| {
            if is_prose {
                c.to_uppercase().collect()
            } else {
                vec![c]
            }
        })
        .collect();
    format!(
        "{first}{}{}",
        letters.as_str(),
        if text.ends_with(['.', '?', '!']) {
            ""
        } else {
            "."
        }
    )
}

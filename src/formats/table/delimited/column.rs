//! Builds a column from its cells, and settles their unit and decimal mark.

use crate::formats::table::{
    Column, Meaning, Remark, Words,
    cell::{self, Cell, Mark},
    mentions,
};
use crate::{
    formats::{Position, ReadError},
    model::{Dimension, figures::brief, printable},
};

/// One bad value in this many is rare enough to leave out.
const RARE: usize = 20;

/// A column that is still being read.
#[derive(Default)]
pub(super) struct Builder {
    pub column: Column,
    pub header_unit: Option<(Dimension, f64)>,
    /// How often each `Mark` was seen.
    pub marks: [usize; 5],
    /// Rows with an ambiguous point, and with an ambiguous comma.
    pub ambiguous: [Vec<u32>; 2],
    pub numbers: usize,
    /// The first of each kind of cell that may turn out to be a problem, with its line.
    pub first_ambiguous_comma: Option<(usize, String)>,
    pub first_text: Option<(usize, String)>,
    pub first_bare: Option<(usize, String)>,
    pub first_negative: Option<(usize, String)>,
    pub negatives: usize,
    pub last_unit: (String, Option<(Dimension, f64)>),
    pub is_about_cpus: bool,
    pub holds_units: bool,
    pub holds_lengths: bool,
    /// Whether the header says so, and whether any cell does.
    pub is_in_millicores: bool,
    pub has_millicores: bool,
    pub texts: usize,
    pub words: Words,
}

impl Builder {
    pub(super) fn new(header: &str, number: usize) -> Self {
        let is_about_cpus = cell::names_cpu(header);
        let is_in_millicores = cell::names_millicores(header);
        let header_unit = cell::unit_in_header(header).filter(|(dimension, _)| {
            !is_in_millicores && (*dimension != Dimension::Share || !cell::is_percentile(header))
        });
        let holds_units = cell::names_units(header);
        let holds_lengths = mentions(header, &["duration"]);
        let header = match header {
            "" => format!("column {number}"),
            _ => printable(header.trim_start_matches("# ")).replace('\n', " "),
        };
        Self {
            column: Column {
                header,
                number: Some(number),
                unit: header_unit.map(|unit| unit.0),
                ..Column::default()
            },
            header_unit,
            is_about_cpus,
            holds_units,
            holds_lengths,
            is_in_millicores,
            ..Self::default()
        }
    }

    /// A few numbers among texts, as answers or names may be, make no column of numbers.
    pub(super) fn is_numeric(&self) -> bool {
        let numbers = self.numbers + self.negatives;
        numbers > 0 && self.texts < RARE * numbers
    }

    /// For a column of text that begins like a figure, as `200 / 400` does.
    pub(super) fn warning_of_figures(&self) -> Option<Remark> {
        let (line, text) = self.first_text.as_ref().filter(|_| !self.is_numeric())?;
        // An id may begin with a digit too.
        let is_id = text.len() >= 8 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
        let has_several = text
            .split([' ', '/', '±', '('])
            .filter(|part| part.starts_with(|c: char| c.is_ascii_digit()))
            .count()
            > 1;
        let matters = has_several || self.column.guess().is_some();
        (text.starts_with(|c: char| c.is_ascii_digit()) && !is_id && matters).then(|| {
            Remark::warning(format!(
                "Not used: `{}`, since `{}` on line {line} is not one number. Give each figure a column of its own.",
                self.column.header,
                printable(text)
            ))
        })
    }

    pub(super) fn push(&mut self, line: usize, text: &str, cell: Cell) {
        let place = || Some((line, cell::trimmed(text).chars().take(40).collect()));
        let cell = match cell {
            Cell::Text
            | Cell::Number {
                unit: cell::MILLICORES,
                ..
            } if self.holds_lengths => {
                let seconds = |value| Cell::Number {
                    value,
                    mark: Mark::None,
                    unit: "s",
                };
                cell::length(text).map_or(Cell::Text, seconds)
            }
            Cell::Number {
                unit: cell::MILLICORES,
                ..
            } if !self.is_about_cpus => Cell::Text,
            // `1/s` under `unit` is no figure.
            Cell::Number { .. } if self.holds_units => Cell::Text,
            other => other,
        };
        let Cell::Number { value, mark, unit } = cell else {
            if cell == Cell::Text {
                self.first_text = self.first_text.take().or_else(place);
                self.texts += 1;
                self.words
                    .put(self.column.values.len(), cell::trimmed(text));
            }
            return self.column.values.push(f64::NAN);
        };
        if !(0.0..=1e24).contains(&value) {
            self.first_negative = self.first_negative.take().or_else(place);
            self.negatives += 1;
            return self.column.values.push(f64::NAN);
        }
        if self.last_unit.0 != unit {
            self.last_unit = (unit.into(), cell::unit_of(unit));
        }
        let own = self.last_unit.1;
        let outer = self.header_unit.map_or(1.0, |(_, scale)| scale);
        self.has_millicores |= unit == cell::MILLICORES;
        let scale = match own {
            None if self.is_in_millicores || unit == cell::MILLICORES => 1e-3,
            Some((Dimension::Ratio, multiple)) => multiple * outer,
            Some((dimension, scale)) => {
                if self
                    .column
                    .unit
                    .replace(dimension)
                    .is_some_and(|earlier| earlier != dimension)
                {
                    self.complain(
                        line,
                        format!(
                            "`{text}` is a different kind of quantity from the rest; use one kind"
                        ),
                    );
                }
                scale
            }
            None => outer,
        };
        if own.is_none() && value != 0.0 && self.first_bare.is_none() {
            self.first_bare = place();
        }
        match mark {
            Mark::AmbiguousPoint => self.ambiguous[0].push(self.column.values.len() as u32),
            Mark::AmbiguousComma => {
                self.ambiguous[1].push(self.column.values.len() as u32);
                self.first_ambiguous_comma = self.first_ambiguous_comma.take().or_else(place);
            }
            _ => {}
        }
        self.marks[mark as usize] += 1;
        self.numbers += 1;
        self.column.values.push(value * scale);
    }

    fn complain(&mut self, line: usize, message: String) {
        let message = format!(
            "in the column `{}`, {}",
            self.column.header,
            printable(&message)
        );
        self.column.problem.get_or_insert(ReadError {
            position: Some(Position {
                line,
                column: self.column.number.unwrap_or(1),
            }),
            ..ReadError::new(message)
        });
    }

    /// `file_uses_commas` is whether the file's other columns show decimal commas, if they show
    /// anything.
    pub(super) fn finish(
        mut self,
        file_uses_commas: Option<bool>,
        remarks: &mut Vec<Remark>,
    ) -> Column {
        if let Some((line, text)) = self.first_negative.take() {
            // A few are glitches, such as a counter that was reset.
            if self.negatives * RARE <= self.numbers {
                remarks.push(Remark::note(format!(
                    "Negative or impossible values left out of `{}`: {}, the first on line {line}. The rest average {}.",
                    self.column.header,
                    self.negatives,
                    brief(self.column.mean(), self.column.unit.unwrap_or(Dimension::Ratio))
                )));
            } else {
                self.complain(
                    line,
                    format!(
                        "`{text}` is negative or too large; correct it, or leave the cell empty"
                    ),
                );
            }
        }
        let uses_commas = decimal_commas(&self.marks).or(file_uses_commas);
        // Whole numbers beside `1,234` suggest thousands, but only the file can say.
        if let Some((line, text)) = self.first_ambiguous_comma.take()
            && uses_commas.is_none()
        {
            let decimal = text.replace(',', ".");
            let whole = text.replace(',', "");
            self.complain(
                line,
                format!("`{text}` could mean {decimal} or {whole}; write it as one of those"),
            );
        }
        for &row in &self.ambiguous[usize::from(uses_commas != Some(true))] {
            self.column.values[row as usize] *= 1e3;
        }
        if let Some((line, text)) = self.first_text.take() {
            self.complain(
                line,
                format!("`{text}` is not a number; correct it, or leave the cell empty"),
            );
        }
        if let Some((line, text)) = self.first_bare.take()
            && self.header_unit.is_none()
            && self.column.unit.is_some()
        {
            self.complain(
                line,
                format!("`{text}` has no unit though other cells do; add its unit"),
            );
        }
        if self.is_in_millicores || self.has_millicores {
            // What is reserved, or used by each pod or request, is not what a center uses.
            let is_other = self.column.header.contains('/')
                || self.column.mentions(&[
                    "per", "limit", "limits", "request", "requests", "max", "peak",
                ]);
            self.column.meaning = if is_other {
                Meaning::Other
            } else {
                Meaning::BusyServers
            };
        }
        self.column
    }
}

pub(super) fn decimal_commas(marks: &[usize; 5]) -> Option<bool> {
    let points = marks[Mark::DecimalPoint as usize];
    let commas = marks[Mark::DecimalComma as usize];
    (points + commas > 0).then_some(commas > points)
}

//! Long tables, which have a row for each name at each time, as a series for each name.

use std::collections::BTreeMap;

use super::{Column, MOST_CELLS, MOST_COLUMNS, Meaning, Remark, Table, cell, texts::Text};
use crate::{
    analysis::fit::Role,
    formats::ReadError,
    model::{list, printable},
};

/// The headers of a column whose rows say themselves what they measure.
const VALUES: [&str; 3] = ["value", "values", "val"];
/// Of several columns that tell the series apart, one with such a header is read best.
const NAMES: [&str; 3] = ["name", "names", "service"];

impl Table {
    /// With a column for each name, if the rows are those of several things at the same times.
    pub fn spread(&self) -> Option<Self> {
        let mut texts: Vec<_> = self
            .texts
            .iter()
            .filter(|text| text.words.names().len() > 1 && !cell::names_units(&text.header))
            .collect();
        texts.sort_by_key(|text| !super::mentions(&text.header, &NAMES));
        texts.into_iter().find_map(|text| self.spread_by(text))
    }

    /// The new row of each row. No two with one name share one, and most are shared.
    fn merged_rows(&self, text: &Text) -> Option<Vec<usize>> {
        let mut stamps: Vec<_> = self.times.iter().map(|time| time.seconds).collect();
        stamps.sort_by(f64::total_cmp);
        stamps.dedup();
        let are_shared = |count: usize| 3 * count <= 2 * self.rows();
        let is_by_time = !stamps.is_empty() && are_shared(stamps.len());
        // For each name, its last new row. Otherwise a new row begins where a name comes again.
        let mut last = vec![None; text.words.names().len()];
        let mut seen = rustc_hash::FxHashSet::default();
        let mut rows = Vec::<usize>::new();
        for row in 0..self.rows() {
            let name = text.words.place(row)?;
            let now = rows.last().copied().unwrap_or(0);
            let merged = match is_by_time {
                true => stamps.partition_point(|&stamp| stamp < self.times[row].seconds),
                false => now + usize::from(last[name] == Some(now)),
            };
            last[name] = Some(merged);
            seen.insert((merged as u32, name as u8)).then_some(())?;
            rows.push(merged);
        }
        are_shared(rows.iter().max()? + 1).then_some(rows)
    }

    fn spread_by(&self, text: &Text) -> Option<Self> {
        let roles = self.guesses();
        let is_value = |column: &Column| VALUES.contains(&column.header.to_lowercase().as_str());
        let resources = roles
            .iter()
            .filter(|role| **role == Some(Role::Utilization))
            .count();
        if resources == 0 && !self.columns.iter().any(is_value) {
            return None;
        }
        let (rows, names) = (self.merged_rows(text)?, text.words.names());
        let count = rows.iter().max()? + 1;
        let units = self
            .texts
            .iter()
            .find(|text| cell::names_units(&text.header));
        let units = units.filter(|_| self.columns.iter().any(is_value));
        let gathered = |column: &Column, is_wanted: &dyn Fn(usize) -> bool| {
            let mut values = vec![f64::NAN; count];
            for row in
                (0..rows.len()).filter(|&row| is_wanted(row) && column.values[row].is_finite())
            {
                values[rows[row]] = column.values[row];
            }
            values
        };
        let mut table = Self {
            time_header: self.time_header.clone(),
            remarks: self.remarks.clone(),
            is_doubtful: self.is_doubtful,
            ..Self::default()
        };
        for (column, role) in self.columns.iter().zip(roles) {
            let shared = gathered(column, &|_| true);
            let is_shared = rows
                .iter()
                .zip(&column.values)
                .all(|(&row, &value)| value.is_nan() || value == shared[row]);
            let bare = Column {
                values: Vec::new(),
                header: String::new(),
                problem: column.problem.clone(),
                sources: Vec::new(),
                host: None,
                spread_from: None,
                ..*column
            };
            if is_shared && role != Some(Role::Utilization) && !is_value(column) {
                if role == Some(Role::Throughput) {
                    table.remarks.push(Remark::warning(format!(
                        "`{}` is the same for each name, so it is taken as the total of all. If each \
                         serves that many, add them up.",
                        column.header
                    )));
                }
                table.columns.push(Column {
                    header: column.header.clone(),
                    values: shared,
                    sources: column.sources.clone(),
                    ..bare
                });
                continue;
            }
            // Each name has a load of its own, so they are systems and not parts of one.
            let is_load = role.is_some_and(|role| role != Role::Utilization);
            let columns = table.columns.len() + names.len();
            if is_load || columns > MOST_COLUMNS || columns * count > MOST_CELLS / 2 {
                return None;
            }
            for (place, name) in names.iter().map(|name| printable(name)).enumerate() {
                let is_own = |row: usize| text.words.place(row) == Some(place);
                table.columns.push(match role {
                    _ if is_value(column) => {
                        let unit = |row| units.and_then(|units| units.words.get(row));
                        let own = (0..rows.len())
                            .filter(|&row| is_own(row) && column.values[row].is_finite());
                        let figures = own.map(|row| (rows[row], column.values[row], unit(row)));
                        Column::of_figures(&name, figures, count, &bare)
                    }
                    _ => Column {
                        header: match (role, resources) {
                            (Some(_), 1) => format!("{name} utilization"),
                            _ => format!("{name} {}", column.header),
                        },
                        meaning: match (role, column.meaning) {
                            (Some(role), Meaning::Open) => Meaning::Known(role),
                            (Some(_), meaning) => meaning,
                            (None, _) => Meaning::Other,
                        },
                        spread_from: Some(column.header.clone()),
                        values: gathered(column, &is_own),
                        ..bare.clone()
                    },
                });
            }
        }
        if !self.times.is_empty() {
            table.times = vec![self.times[0]; count];
            table.lines = vec![0; count];
            for ((&row, &time), &line) in rows.iter().zip(&self.times).zip(&self.lines) {
                (table.times[row], table.lines[row]) = (time, line);
            }
        }
        let others = self
            .texts
            .iter()
            .filter(|other| other.header != text.header && Some(*other) != units);
        table.texts = others
            .map(|other| Text {
                header: other.header.clone(),
                is_warned_of: other.is_warned_of,
                ..Text::default()
            })
            .collect();
        if self.columns.iter().any(is_value) {
            table.add_failed_share();
        }
        table.remarks.push(Remark::note(format!(
            "Each name in `{}` is a series of its own: {}.",
            text.header,
            list(names.iter().map(|name| format!("`{}`", printable(name))))
        )));
        Some(table)
    }
}

impl Column {
    /// Of `count` rows, from `figures` that each have a row, a value and perhaps a unit of their own.
    fn of_figures<'a>(
        name: &str,
        figures: impl Iterator<Item = (usize, f64, Option<&'a str>)>,
        count: usize,
        like: &Self,
    ) -> Self {
        let mut values = vec![f64::NAN; count];
        let mut by_unit = BTreeMap::new();
        for (row, value, unit) in figures {
            let header =
                || unit.map_or(name.into(), |unit| format!("{name} ({})", printable(unit)));
            let (_, scale) = by_unit
                .entry(unit)
                .or_insert_with(|| Self::headed(header(), like));
            values[row] = value * *scale;
        }
        let mut kinds: Vec<_> = by_unit.into_values().map(|(column, _)| column).collect();
        // Beside millicores, plain cores are busy ones too.
        kinds.sort_by_key(|column| column.meaning != Meaning::BusyServers);
        let mut kinds = kinds.into_iter();
        let first = kinds
            .next()
            .unwrap_or_else(|| Self::headed(name.into(), like).0);
        let is_alike = |other: &Self| {
            other.unit == first.unit && (first.unit.is_some() || other.mentions(&["cores"]))
        };
        let problem = kinds.find(|other| !is_alike(other)).map(|other| {
            ReadError::new(format!(
                "`{}` and `{}` are one series in units that do not match; give all its rows one unit",
                first.header, other.header
            ))
        });
        Self {
            values,
            problem: first.problem.clone().or(problem),
            ..first
        }
    }

    /// Without values, and what to multiply those by for any unit in `header`.
    fn headed(header: String, like: &Self) -> (Self, f64) {
        let unit = cell::unit_in_header(&header).filter(|_| like.unit.is_none());
        let (meaning, scale) = match cell::names_millicores(&header) {
            true => (Meaning::BusyServers, 1e-3),
            false => (like.meaning, unit.map_or(1.0, |(_, scale)| scale)),
        };
        let column = Self {
            header,
            number: None,
            meaning,
            unit: unit.map(|(dimension, _)| dimension).or(like.unit),
            ..like.clone()
        };
        (column, scale)
    }
}

//! Decides what each column measures and in which unit, by its usual names unless the user says
//! otherwise.

mod counts;
mod data;
mod names;
mod pairs;
mod percentiles;

pub use data::listed_in_full;

use super::{Column, Meaning, Table, Zone, cell, words};
use crate::{
    analysis::fit::Role,
    formats::ReadError,
    model::{Dimension, list, suggestion},
};

/// Times without a unit that are these multiples of a user's whole cycle are in milliseconds.
const IN_MILLISECONDS: std::ops::RangeInclusive<f64> = 3.0..=1_500.0;

/// The user's corrections.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overrides {
    /// A header, a column number or `*` for all without a role, with an optional `:UNIT`. Naming
    /// any column for a role replaces the guesses for it.
    pub columns: Vec<(Role, String)>,
    /// Columns to leave out.
    pub ignored: Vec<String>,
    /// Values that hold in every row.
    pub constants: Vec<(Role, f64)>,
    /// The servers that a center's utilization is the mean of.
    pub servers: Vec<(String, u32)>,
    /// The title or number of the table to read, where a file has several.
    pub table: Option<String>,
    /// That of the times that have none.
    pub zone: Option<Zone>,
}

impl Overrides {
    /// Without what it says of the columns that are not `kept`.
    pub fn of_columns(&self, is_kept: impl Fn(&str) -> bool) -> Self {
        let mut kept = self.clone();
        kept.columns.retain(|(_, name)| is_kept(name));
        kept.ignored.retain(|name| is_kept(name));
        kept
    }
}

/// How one column is read.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub column: usize,
    pub role: Role,
    /// What was assumed about its unit, if anything.
    pub remark: &'static str,
    pub scale: f64,
    counts_servers: bool,
    unit_is_given: bool,
}

/// The columns that a fit will use, each with its role.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    pub assignments: Vec<Assignment>,
    /// The columns that a fit can do without, and why they could not be read.
    dropped: Vec<(usize, ReadError)>,
}

fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values
        .filter(|value| value.is_finite())
        .take(10_000)
        .collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Seconds are seldom this many, and measured ones are seldom all whole.
fn look_like_milliseconds(times: &[f64]) -> bool {
    const MANY: usize = 20;
    typical(times.iter().copied()) >= 20.0
        || times.len() >= MANY
            && times
                .iter()
                .all(|time| time.is_nan() || time.fract() == 0.0)
}

impl Table {
    /// The column with this header or number, or all that a long table's column was spread into.
    fn find(&self, name: &str) -> Result<Vec<usize>, ReadError> {
        let number = name.trim().parse::<usize>().ok();
        let guesses = self.guesses();
        type Test<'a> = &'a dyn Fn(usize, &Column) -> bool;
        let tests: [Test; 5] = [
            &|_, column| column.header == name.trim(),
            &|_, column| words(&column.header) == words(name),
            &|_, column| {
                column
                    .spread_from
                    .as_ref()
                    .is_some_and(|from| words(from) == words(name))
            },
            &|at, column| Some(column.number.unwrap_or(at + 1)) == number,
            // Messages call a column by what it is about.
            &|at, column| {
                guesses[at]
                    .is_some_and(|role| *names::subject(&column.header, role) == *name.trim())
            },
        ];
        let matching = |test: &Test| {
            let places = (0..self.columns.len()).filter(|&at| test(at, &self.columns[at]));
            let mut places: Vec<_> = places.collect();
            if self.columns[*places.first()?].spread_from.is_none() {
                places.truncate(1);
            }
            Some(places)
        };
        tests.iter().find_map(matching).ok_or_else(|| {
            let headers = self.columns.iter().map(|column| &column.header);
            ReadError::new(
                match self
                    .texts
                    .iter()
                    .any(|text| words(&text.header) == words(name))
                {
                    true => format!("the column `{name}` holds text, and no numbers; name another"),
                    false => format!("unknown column `{name}`; {}", suggestion(name, headers)),
                },
            )
        })
    }

    /// Whether `name`, with any `:UNIT`, is one of its columns.
    pub fn knows(&self, name: &str) -> bool {
        let bare = name.rsplit_once(':').map_or(name, |(bare, _)| bare);
        let is_text = self
            .texts
            .iter()
            .any(|text| words(&text.header) == words(name));
        is_text || self.find(name).is_ok() || self.find(bare).is_ok()
    }

    /// Each column's role before any unit is settled, and the unit that the user gave for it.
    pub fn roles<'a>(
        &self,
        overrides: &'a Overrides,
    ) -> Result<Vec<Option<(Role, &'a str)>>, ReadError> {
        let replaced = |role: &Role| {
            overrides.columns.iter().any(|(other, _)| other == role)
                || overrides.constants.iter().any(|(other, _)| other == role)
        };
        let kept =
            |guess: Option<Role>| guess.filter(|role| !replaced(role)).map(|role| (role, ""));
        let mut roles: Vec<_> = self.guesses().into_iter().map(kept).collect();
        for (role, text) in &overrides.columns {
            let is_header = self.find(text).is_ok() && !text.contains(":%");
            let (name, unit) = match text.rsplit_once(':') {
                Some(parts) if !is_header => parts,
                _ => (&text[..], ""),
            };
            let given = Some((*role, unit.trim()));
            if name.trim() == "*" {
                roles.iter_mut().for_each(|own| *own = own.or(given));
            } else {
                self.find(name)?
                    .into_iter()
                    .for_each(|at| roles[at] = given);
            }
        }
        for name in &overrides.ignored {
            match self.find(name) {
                Ok(places) => places.into_iter().for_each(|at| roles[at] = None),
                // A column of text is left out anyway.
                Err(_) if self.knows(name) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(roles)
    }

    pub fn select(&self, overrides: &Overrides) -> Result<Selection, ReadError> {
        let roles = self.roles(overrides)?;
        let mut assignments = Vec::new();
        let mut faults = Vec::new();
        for (column, (role, unit)) in roles
            .iter()
            .enumerate()
            .filter_map(|(column, role)| Some((column, (*role)?)))
        {
            let problem = self.columns[column].problem.clone();
            match problem.map_or_else(|| self.assign(column, role, unit), Err) {
                Ok(assignment) => assignments.push(assignment),
                Err(error) => faults.push((column, role, error)),
            }
        }
        let mut dropped = Vec::new();
        for (column, role, error) in faults {
            if overrides.columns.iter().any(|(named, _)| *named == role)
                || role == Role::Utilization && !overrides.servers.is_empty()
                || self.is_needed(role, &assignments)
            {
                return Err(error);
            }
            dropped.push((column, error));
        }
        let unknown: Vec<_> = (0..roles.len())
            .filter(|&column| roles[column].is_none())
            .map(|column| format!("`{}`", self.columns[column].header))
            .collect();
        if !unknown.is_empty()
            && overrides.constants.is_empty()
            && (assignments.iter()).all(|each| matches!(each.role, Role::Users | Role::Size))
            && (assignments.is_empty()
                || self.columns.iter().all(|each| each.percentile().is_none()))
        {
            let (lacks, flags) = if assignments.is_empty() {
                (
                    "users, a throughput or a utilization, and a fit needs two of those",
                    "--users, --throughput, --response or --utilization",
                )
            } else {
                (
                    "the throughput or the response time",
                    "--throughput or --response",
                )
            };
            return Err(ReadError::needing_flags(
                format!("cannot tell which of {} is {lacks}", list(unknown)),
                format!("name the columns with {flags}"),
            ));
        }
        let mut selection = Selection {
            assignments,
            dropped,
        };
        selection.settle_times(self)?;
        Ok(selection)
    }

    /// Whether a fit would be impossible or wrong without a column of this role, beside the `sound` ones.
    fn is_needed(&self, role: Role, sound: &[Assignment]) -> bool {
        let has = |role| sound.iter().any(|each| each.role == role);
        let has_times = has(Role::Response)
            || self
                .columns
                .iter()
                .any(|column| column.percentile().is_some());
        let signs = [has(Role::Users), has(Role::Throughput), has_times];
        let is_test = signs.into_iter().filter(|&sign| sign).count() >= 2;
        match role {
            Role::Utilization | Role::Offered => !is_test,
            Role::Users | Role::Response => !has(role),
            Role::Throughput => !(has(role) && has(Role::Users)),
            Role::Think | Role::Failed | Role::Size => true,
        }
    }

    fn assign(&self, column: usize, role: Role, unit: &str) -> Result<Assignment, ReadError> {
        let Column {
            header,
            unit: own,
            meaning,
            ..
        } = &self.columns[column];
        let assigned = |scale, remark| Assignment {
            column,
            role,
            remark,
            scale,
            counts_servers: false,
            unit_is_given: own.is_some() || !unit.is_empty(),
        };
        let counting = || Assignment {
            counts_servers: true,
            ..assigned(1.0, "in busy servers")
        };
        let expected = role.dimension();
        let flag = role.name();
        // The parts of one column have one unit.
        let from = &self.columns[column].spread_from;
        let parts = self
            .columns
            .iter()
            .filter(|other| from.is_some() && other.spread_from == *from);
        let largest = parts
            .map(Column::largest)
            .fold(self.columns[column].largest(), f64::max);
        let header = from.as_ref().unwrap_or(header);
        Ok(match (own, role) {
            (Some(own), _) if *own != expected || !unit.is_empty() => {
                return Err(ReadError::new(format!(
                    "the column `{header}` has a unit of its own, which does not fit --{flag} as \
                     given"
                )));
            }
            // A header's or a cell's own millicores are cores by now.
            (None, Role::Utilization)
                if *meaning == Meaning::BusyServers
                    && (unit.is_empty() || cell::is_millicores(unit)) =>
            {
                counting()
            }
            (None, Role::Utilization) if cell::is_millicores(unit) => {
                let is_scaled = words(header).iter().any(|word| cell::is_millicores(word));
                Assignment {
                    scale: if is_scaled { 1.0 } else { 1e-3 },
                    ..counting()
                }
            }
            (Some(_), Role::Utilization) if largest > 1.0 + 1e-9 => counting(),
            (Some(_), _) => assigned(1.0, ""),
            (None, Role::Utilization) if ["cores", "servers", "s/s"].contains(&unit) => counting(),
            (None, _) if !unit.is_empty() => {
                match cell::unit_of(unit).filter(|(dimension, _)| *dimension == expected) {
                    Some((_, scale))
                        if role == Role::Utilization && largest * scale > 1.0 + 1e-9 =>
                    {
                        Assignment {
                            scale,
                            ..counting()
                        }
                    }
                    Some((_, scale)) => assigned(scale, ""),
                    None => {
                        return Err(ReadError::new(format!(
                            "`{unit}` is not a unit for --{flag}; use one such as ms, /min, %, \
                             fraction or cores"
                        )));
                    }
                }
            }
            (None, Role::Utilization) if super::mentions(header, &["time", "cores", "seconds"]) => {
                counting()
            }
            (None, Role::Utilization) if largest <= 1.0 => assigned(1.0, "as a fraction of 1"),
            (None, Role::Utilization) if (8.0..=100.0).contains(&largest) => {
                assigned(0.01, "as a percentage")
            }
            (None, Role::Utilization) => {
                return Err(ReadError::needing_flags(
                    format!(
                        "the column `{header}` could be a percentage or a number of busy servers"
                    ),
                    format!("say which with --utilization '{header}:%' or '{header}:cores'"),
                ));
            }
            (None, Role::Throughput | Role::Offered) => assigned(1.0, "per second"),
            (None, Role::Users | Role::Size) => assigned(1.0, ""),
            (None, Role::Failed) if largest <= 1.0 => assigned(1.0, "as a fraction of 1"),
            (None, Role::Failed) => assigned(0.01, "as a percentage"),
            (None, Role::Response | Role::Think) => assigned(1.0, "in seconds"),
        })
    }
}

impl Assignment {
    pub fn describe(&self, table: &Table) -> String {
        let role = self.role.name();
        let header = &table.columns[self.column].header;
        match self.remark {
            "" => format!("{role}: `{header}`"),
            remark => format!("{role}: `{header}`, taken {remark}"),
        }
    }
}

impl Selection {
    /// Users over throughput in each row, which no response time exceeds by Little's law.
    fn cycles(&self, table: &Table) -> Option<Vec<f64>> {
        let only = |role| {
            let found = self.assignments.iter().find(|each| each.role == role)?;
            Some((&table.columns[found.column].values, found.scale))
        };
        let ((users, _), (rates, scale)) = only(Role::Users).zip(only(Role::Throughput))?;
        Some(
            users
                .iter()
                .zip(rates)
                .map(|(n, x)| n / (x * scale))
                .collect(),
        )
    }

    /// A time without a unit is in seconds, unless Little's law rules that out or the numbers look
    /// like milliseconds.
    fn settle_times(&mut self, table: &Table) -> Result<(), ReadError> {
        let cycles = self.cycles(table);
        for assignment in self
            .assignments
            .iter_mut()
            .filter(|a| !a.unit_is_given && a.role.dimension() == Dimension::Time)
        {
            let Column { header, values, .. } = &table.columns[assignment.column];
            let share = cycles
                .as_ref()
                .map(|cycles| typical(values.iter().zip(cycles).map(|(time, cycle)| time / cycle)));
            if share.is_some_and(|share| IN_MILLISECONDS.contains(&share)) {
                assignment.scale = 1e-3;
                assignment.remark = "in milliseconds, as Little's law requires";
            } else if share.map_or(look_like_milliseconds(values), |share| {
                share > *IN_MILLISECONDS.end()
            }) {
                let flag = assignment.role.name();
                return Err(ReadError::needing_flags(
                    format!(
                        "the column `{header}` has no unit, and could be seconds or milliseconds"
                    ),
                    format!("say which, as in --{flag} '{header}:ms'"),
                ));
            }
        }
        Ok(())
    }

    /// One line for each column used, unless its format settles what it is.
    pub fn describe(&self, table: &Table) -> Vec<String> {
        let is_open = |assignment: &&Assignment| {
            let column = &table.columns[assignment.column];
            column.meaning != Meaning::Known(assignment.role)
                && column.meaning != Meaning::BusyServers
                || column.spread_from.is_some() && !assignment.remark.is_empty()
        };
        let described = self.assignments.iter().filter(is_open);
        described
            .map(|assignment| assignment.describe(table))
            .collect()
    }

    /// One line for each column whose unit was assumed.
    pub fn describe_assumptions(&self, table: &Table) -> Vec<String> {
        let is_assumed = |assignment: &&Assignment| {
            !assignment.remark.is_empty()
                && table.columns[assignment.column].meaning != Meaning::BusyServers
        };
        let assumed = self.assignments.iter().filter(is_assumed);
        assumed
            .map(|assignment| assignment.describe(table))
            .collect()
    }
}

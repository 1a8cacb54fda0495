//! Decides what each column measures and in which unit, by its usual names unless the user says
//! otherwise.

mod data;
mod names;
mod pairs;
mod percentiles;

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

/// How one column is read.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub column: usize,
    pub role: Role,
    /// What was assumed about its unit, if anything.
    pub remark: &'static str,
    scale: f64,
    counts_servers: bool,
    unit_is_given: bool,
}

/// The columns that a fit will use, each with its role.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    pub assignments: Vec<Assignment>,
}

fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values
        .filter(|value| value.is_finite())
        .take(10_000)
        .collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

impl Table {
    fn find(&self, name: &str) -> Result<usize, ReadError> {
        let headers = || self.columns.iter().map(|column| &column.header);
        let numbered = name.trim().parse::<usize>().ok().and_then(|number| {
            let mut places = self.columns.iter().enumerate();
            places.position(|(at, column)| column.number.unwrap_or(at + 1) == number)
        });
        let found = headers()
            .position(|header| header == name.trim())
            .or_else(|| headers().position(|header| words(header) == words(name)))
            .or(numbered);
        found.ok_or_else(|| {
            ReadError::new(format!(
                "unknown column `{name}`; {}",
                suggestion(name, headers())
            ))
        })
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
                roles[self.find(name)?] = given;
            }
        }
        for name in &overrides.ignored {
            roles[self.find(name)?] = None;
        }
        Ok(roles)
    }

    pub fn select(&self, overrides: &Overrides) -> Result<Selection, ReadError> {
        let roles = self.roles(overrides)?;
        let mut assignments = Vec::new();
        for (column, (role, unit)) in roles
            .iter()
            .enumerate()
            .filter_map(|(column, role)| Some((column, (*role)?)))
        {
            self.columns[column].problem.clone().map_or(Ok(()), Err)?;
            assignments.push(self.assign(column, role, unit)?);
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
        let mut selection = Selection { assignments };
        selection.settle_times(self)?;
        Ok(selection)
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
        let largest = self.columns[column].largest();
        Ok(match (own, role) {
            (Some(own), _) if *own != expected || !unit.is_empty() => {
                return Err(ReadError::new(format!(
                    "the column `{header}` has a unit of its own, which does not fit --{flag} as \
                     given"
                )));
            }
            (None, Role::Utilization) if *meaning == Meaning::BusyServers && unit.is_empty() => {
                counting()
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
            (None, Role::Utilization)
                if words(header)
                    .iter()
                    .any(|word| ["time", "cores", "seconds"].contains(&word.as_str())) =>
            {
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
    fn describe(&self, table: &Table) -> String {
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
            } else if share.map_or(typical(values.iter().copied()) >= 20.0, |share| {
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

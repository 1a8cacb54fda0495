//! The files of one test as one table: its steps or runs, and beside them what was monitored.

mod loads;
mod monitors;

use super::{Observation, Reading, request_rows};
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        table::{Overrides, Remark, Table, unknown_output},
    },
    model::list,
};

/// A table, and the name of its file.
struct Named {
    file: String,
    table: Table,
}

/// What the files come to.
pub struct Combined {
    pub table: Table,
    /// Without what it says of the columns of single requests, which are used up.
    pub overrides: Overrides,
}

pub fn combine(readings: &[Reading], overrides: &Overrides) -> Result<Combined, ReadError> {
    if let Some(reading) = readings.iter().find(|reading| reading.has_traces()) {
        return Err(ReadError::new(format!(
            "{} holds traces, which make a model of their own; import it first",
            reading.name
        )));
    }
    let table = combined(readings, overrides);
    let has_columns = |combined: &Combined| combined.table.roles(&combined.overrides).is_ok();
    if table.as_ref().is_ok_and(has_columns)
        || overrides.columns.is_empty() && overrides.ignored.is_empty()
    {
        return table;
    }
    // The user has named a report's own columns, and so wants it read as a plain table.
    let as_plain = |reading: &Reading| match &reading.columns {
        Some(columns)
            if columns.roles(overrides).is_ok()
                || readings.len() > 1 && columns.has(Role::Throughput) =>
        {
            Reading {
                format: super::plain::NAME,
                found: Observation::Table(plain_report(columns, &reading.found.observation)).into(),
                ..reading.clone()
            }
        }
        Some(_) | None => reading.clone(),
    };
    let plain = combined(
        &readings.iter().map(as_plain).collect::<Vec<_>>(),
        overrides,
    );
    plain.ok().filter(has_columns).map_or(table, Ok)
}

/// A report by labels keeps a workload for each.
fn plain_report(columns: &Table, observation: &Observation) -> Table {
    let mut table = columns.clone();
    if let Observation::Labels(labels) = observation {
        table.is_aggregate = table.labels.len() == table.rows() && table.rows() == labels.len();
    }
    table
}

fn combined(readings: &[Reading], overrides: &Overrides) -> Result<Combined, ReadError> {
    let mut remarks = formats(readings);
    let mut loads = loads::Loads::default();
    let mut tables = Vec::<Named>::new();
    let mut monitors = Vec::new();
    let mut left = overrides.clone();
    if let Some(wanted) = &overrides.table
        && readings.iter().all(|reading| reading.choices().is_empty())
    {
        return Err(ReadError::new(format!(
            "there is no table `{wanted}`, since there is only one"
        )));
    }
    for reading in readings {
        let mut own = reading.found.remarks.clone();
        let mut table = chosen(reading, overrides)?;
        let mut found = &reading.found;
        let requests = table
            .as_ref()
            .and_then(|table| request_rows::read(table, overrides))
            .transpose()?;
        if let Some((requests, rows)) = requests.as_ref().zip(table.as_ref()) {
            left = left.of_columns(|name| !rows.knows(name));
            own.extend(requests.remarks.iter().cloned());
            found = requests;
            table = match &requests.observation {
                Observation::Table(loads) => Some(loads.clone()),
                _ => None,
            };
        }
        if let Some(mut table) = table {
            own.append(&mut table.remarks);
            let is_load = table.has(Role::Users) || table.has(Role::Throughput);
            let named = Named {
                file: reading.name.clone(),
                table,
            };
            match tables
                .iter_mut()
                .find(|known| known.table.has_same_columns(&named.table))
            {
                Some(known) if is_load => known.table.append(named.table),
                _ if is_load => tables.push(named),
                _ => monitors.push(named),
            }
        } else {
            own.splice(0..0, loads.add(found));
        }
        for mut remark in own {
            if readings.len() > 1 {
                remark.text = format!("{}: {}", reading.name, remark.text);
            }
            remarks.push(remark);
        }
    }
    let runs = loads.runs();
    let mut parts: Vec<_> = loads.into_table(&mut remarks).into_iter().collect();
    parts.extend(tables.into_iter().map(|named| named.table));
    let is_untimed = parts.first().is_some_and(|first| first.times.is_empty());
    let runs = parts
        .first()
        .filter(|first| is_untimed || first.rows() == runs)
        .map(Table::rows);
    parts.extend(monitors::merged(monitors, runs, is_untimed, &mut remarks));
    let mut parts = parts.into_iter();
    let first = parts.next().ok_or_else(|| ReadError::new("name a file"))?;
    let mut table = parts.try_fold(first, |joined, next| joined.join(next, overrides.zone))?;
    table.remarks.splice(0..0, remarks);
    Ok(Combined {
        table,
        overrides: left,
    })
}

fn formats(readings: &[Reading]) -> Vec<Remark> {
    if let [only] = readings {
        return vec![Remark::note(format!("Read as {}.", only.format))];
    }
    let alike = readings.chunk_by(|a, b| a.format == b.format);
    let sentence = |files: &[Reading]| {
        format!(
            "Read {} as {}.",
            list(files.iter().map(|file| &file.name)),
            files[0].format
        )
    };
    alike.map(sentence).map(Remark::note).collect()
}

/// The reading's table, or that one of several which the user wants. `None` if it is a load tool's.
fn chosen(reading: &Reading, overrides: &Overrides) -> Result<Option<Table>, ReadError> {
    let choices = reading.choices();
    let titles = || list(choices.iter().map(|title| format!("`{title}`")));
    let find = |wanted: &String| {
        let numbered = wanted
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=choices.len()).contains(number));
        let titled = choices
            .iter()
            .position(|title| title.eq_ignore_ascii_case(wanted.trim()));
        titled.or(numbered.map(|number| number - 1)).ok_or_else(|| {
            ReadError::new(format!("there is no table `{wanted}`, only {}", titles()))
        })
    };
    let wanted = overrides
        .table
        .as_ref()
        .filter(|_| !choices.is_empty())
        .map(find)
        .transpose()?;
    let table = match (&reading.found.observation, wanted) {
        (Observation::Table(table), Some(at)) => Some(table.only(choices[at])),
        (Observation::Table(table), None) => table.spread().or_else(|| Some(table.clone())),
        (Observation::Tables(tables), Some(at)) => {
            let (title, mut table) = tables[at].clone();
            table.remarks.push(Remark::note(format!(
                "Of its {} tables, only `{title}` is used.",
                tables.len()
            )));
            Some(table)
        }
        (Observation::Tables(tables), None) => {
            return Err(ReadError::needing_flags(
                format!(
                    "there are {} tables here, {}, which may be of different systems",
                    tables.len(),
                    titles()
                ),
                "choose one by its title or number with --table",
            ));
        }
        (
            Observation::Timeline(..)
            | Observation::Runs(_)
            | Observation::Labels(_)
            | Observation::Traces(_),
            _,
        ) => None,
    };
    table.map(|table| confirmed(table, overrides)).transpose()
}

/// Text that is hardly a table counts as one only if its headers are the usual ones, or the user
/// names them. Any other is no cause for questions about its columns.
fn confirmed(mut table: Table, overrides: &Overrides) -> Result<Table, ReadError> {
    if !table.is_doubtful || overrides.columns.iter().any(|(_, name)| table.knows(name)) {
        return Ok(table);
    }
    let guesses = table.guesses();
    let roles = Role::ALL
        .into_iter()
        .filter(|&role| guesses.contains(&Some(role)))
        .count();
    let has_percentiles = table
        .columns
        .iter()
        .any(|column| column.percentile().is_some());
    let has_faults = table
        .columns
        .iter()
        .zip(&guesses)
        .any(|(column, role)| role.is_some() && column.problem.is_some());
    if has_faults || roles + usize::from(has_percentiles) < 2 {
        return Err(unknown_output());
    }
    table.remarks.push(Remark::warning(
        "Much of this text is not in rows and columns, so it may be the output of a tool that is not known. Check the figures.",
    ));
    Ok(table)
}

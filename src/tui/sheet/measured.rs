//! The measurements as a table: a row's conditions, and then a column for each measured result.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::InputCell;
use crate::{
    model::{
        Dimension, Entries, Literal, Metric, Model, ModelError, Name, Parameter, Time,
        WorkloadField, plain, rounded, split_list,
    },
    report::figures,
};

/// The names of the results, in the order in which they first occur.
pub fn results(model: &Model) -> Vec<&Name> {
    let mut seen = FxHashSet::default();
    let entries = model
        .measurements
        .iter()
        .flat_map(|row| row.observed.iter());
    entries
        .map(|entry| &entry.key)
        .filter(|name| seen.insert(*name))
        .collect()
}

/// `Response` for `Users.response_time`, where there is one workload.
pub fn header(model: &Model, result: usize) -> String {
    let Some(name) = results(model).get(result).copied() else {
        return "Observed".into();
    };
    let is_alone = model.has_one_foreground_workload();
    let word = match Metric::resolve(model, name) {
        Ok(Metric::Workload(0, _)) if is_alone => name.rsplit('.').next().unwrap_or(name),
        _ => name,
    };
    match word {
        "throughput" => "Throughput".into(),
        "response_time" => "Response".into(),
        other => other.replace(".utilization", " busy"),
    }
}

/// With its unit, as it can be typed back. Empty if the row lacks it.
pub fn observed(model: &Model, row: usize, result: usize) -> String {
    let spelt = || {
        let name = *results(model).get(result)?;
        let value = model.measurements[row].observed.find(name)?;
        let (Literal::Number(number), Ok(metric)) = (value, Metric::resolve(model, name)) else {
            return Some(value.to_string());
        };
        Some(match metric.dimension() {
            Dimension::Time => Time::readable(*number, 4).ok()?.literal().to_string(),
            Dimension::Rate => format!("{}/s", plain(rounded(*number, 4))),
            Dimension::Share => format!("{}%", plain(rounded(100.0 * number, 4))),
            _ => plain(rounded(*number, 4)),
        })
    };
    spelt().unwrap_or_default()
}

/// `8 workers, 60 users`. A think time that is the model's own goes without saying.
pub fn conditions(model: &Model, row: usize) -> String {
    let said = model.measurements[row].set.iter().filter_map(|entry| {
        let of_load = model.load_parameter(&entry.key);
        let parameter = of_load.or_else(|| Parameter::resolve(model, &entry.key).ok());
        let value = parameter.and_then(|own| own.dimension()?.read(&entry.value).ok());
        let is_alone = model.has_one_foreground_workload();
        Some(match parameter.zip(value) {
            Some((Parameter::SIZE, count)) => figures::amount(model, Parameter::SIZE, count),
            Some((own @ Parameter::Workload(0, field), value)) if is_alone && of_load.is_some() => {
                match field {
                    WorkloadField::Think if own.number(model).is_none_or(|now| now == value) => {
                        return None;
                    }
                    WorkloadField::Think => {
                        format!("think {}", figures::brief(value, Dimension::Time))
                    }
                    WorkloadField::Rate => figures::exact(value, Dimension::Rate),
                    _ => format!(
                        "{} {}",
                        figures::grouped(value),
                        if value == 1.0 { "user" } else { "users" }
                    ),
                }
            }
            _ => format!("{}={}", entry.key, entry.value),
        })
    });
    said.collect::<Vec<_>>().join(", ")
}

/// The names and values in `text`, each of which passes `check`.
fn entries(
    cell: InputCell,
    text: &str,
    check: impl Fn(&str, &Literal) -> Result<(), ModelError>,
) -> Result<Entries<Literal>, ModelError> {
    let read = |part: &str| {
        let expected = || ModelError::new(format!("expected {}", cell.expected()));
        let (name, value) = part.rsplit_once('=').ok_or_else(expected)?;
        let value = Literal::typed(value);
        check(name, &value)?;
        Ok::<_, ModelError>((Name::compound(name)?, value))
    };
    let mut entries = Entries::default();
    for part in split_list(text, |part| read(part).is_ok()) {
        let (name, value) = read(&part)?;
        entries.put(name, value);
    }
    Ok(entries)
}

pub fn set_conditions(model: &mut Model, row: usize, text: &str) -> Result<(), ModelError> {
    let check = |name: &str, value: &Literal| model.clone().set_named(name, value).map(drop);
    let mut set = entries(InputCell::Conditions(row), text, check)?;
    let measurement = Arc::make_mut(&mut model.measurements[row]);
    set.keep_identities(&measurement.set);
    measurement.set = set;
    Ok(())
}

/// `text` is the value, or nothing for none, or other results with their values to take its place.
pub fn set_observed(
    model: &mut Model,
    row: usize,
    result: usize,
    text: &str,
) -> Result<(), ModelError> {
    let own = results(model).get(result).map(|&name| name.clone());
    let named = match &own {
        Some(name) if !text.contains('=') && !text.trim().is_empty() => format!("{name}={text}"),
        _ => text.into(),
    };
    let check = |name: &str, value: &Literal| Metric::resolve(model, name)?.read(value).map(drop);
    let typed = entries(InputCell::Observed { row, result }, &named, check)?;
    let mut observed = model.measurements[row].observed.clone();
    let mut is_kept = false;
    for entry in typed.iter() {
        // Another spelling of a result belongs in the same column.
        let is_same =
            |name: &&Name| Metric::resolve(model, name) == Metric::resolve(model, &entry.key);
        let name = results(model)
            .into_iter()
            .find(is_same)
            .unwrap_or(&entry.key);
        is_kept |= Some(name) == own.as_ref();
        observed.put(name.clone(), entry.value.clone());
    }
    if let Some(own) = own.filter(|_| !is_kept) {
        observed.delete(&own);
    }
    Arc::make_mut(&mut model.measurements[row]).observed = observed;
    Ok(())
}

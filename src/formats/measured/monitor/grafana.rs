//! A Grafana panel's data as CSV: a time, and a column for each series, mostly without units.

use super::series;
use crate::formats::{
    ReadError,
    measured::{Format, Found, Source, text::first_line},
    table::{Meaning, Remark, Table},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "Grafana's CSV",
    recognizes: |head| {
        let header = first_line(head.strip_prefix("sep=,").unwrap_or(head));
        let names = || {
            header
                .split([',', ';', '\t'])
                .map(|name| name.trim().trim_matches('"'))
        };
        header.starts_with("\"Time\",\"")
            || names().next() == Some("Time") && names().any(|name| service_of(name).is_some())
    },
    read,
};

/// No pod has more cores, and any has more bytes.
const MOST_CORES: f64 = 256.0;

/// `cart` for the Kubernetes pod `cart-57b6f4544-nndv9`.
fn service_of(pod: &str) -> Option<&str> {
    let (rest, suffix) = pod.rsplit_once('-')?;
    let (service, hash) = rest.rsplit_once('-')?;
    let is_random = |part: &str| {
        part.bytes()
            .all(|byte| byte.is_ascii_digit() || b"bcdfghjklmnpqrstvwxz".contains(&byte))
    };
    (suffix.len() == 5 && (8..=10).contains(&hash.len()) && is_random(suffix) && is_random(hash))
        .then_some(service)
}

fn read(source: Source) -> Result<Found, ReadError> {
    let mut table = Table::from_text(&source.text()?)?;
    let guesses = table.guesses();
    let services: Vec<_> = table
        .columns
        .iter()
        .map(|column| service_of(&column.header).map(String::from))
        .collect();
    let are_cores = services.iter().any(Option::is_some)
        && table.columns.iter().all(|column| {
            column.unit.is_none() && !column.values.iter().any(|&value| value > MOST_CORES)
        })
        && guesses
            .iter()
            .zip(&services)
            .all(|(guess, service)| guess.is_none() || service.is_some());
    if !are_cores {
        return Ok(series::found(table));
    }
    for (column, service) in table.columns.iter_mut().zip(&services) {
        column.meaning = Meaning::BusyServers;
        if let Some(service) = service
            .as_ref()
            .filter(|_| services.iter().filter(|other| *other == service).count() == 1)
        {
            column.header.clone_from(service);
        }
    }
    let remark = Remark::warning(
        "The series are named after pods and have no unit, so they are taken as busy cores.",
    );
    Ok(series::found(table)
        .with([remark.with_flags("If they are request rates, say --throughput '*'.")]))
}

//! The files that load tools and monitors write. A file's format is recognized first, and only a
//! plain table has its columns guessed.

mod combine;
mod json;
mod load;
mod monitor;
mod observation;
mod plain;
mod refusals;
mod source;
mod text;
mod traces;
mod traffic;
mod workbook;

#[cfg(test)]
mod tests;

use std::{io::Read, path::Path};

pub use combine::combine;
use observation::{Found, Observation};
use source::Source;
pub use traces::traced;

use super::{ReadError, open_path, table::Table};
use crate::solver::Control;

/// One tool's output.
struct Format {
    /// As it ends the sentence "Read as ...".
    name: &'static str,
    /// Is given the start of the text.
    recognizes: fn(&str) -> bool,
    read: fn(Source) -> Result<Found, ReadError>,
}

/// The first that recognizes a file reads it.
const FORMATS: &[Format] = &[
    traces::OTLP,
    traces::JAEGER,
    traces::ZIPKIN,
    load::jmeter_log::FORMAT,
    load::jmeter_report::FORMAT,
    load::locust::HISTORY,
    load::locust::STATISTICS,
    load::k6::JSON_POINTS,
    load::k6::CSV_POINTS,
    load::k6::SUMMARY,
    load::gatling::FORMAT,
    load::wrk::FORMAT,
    load::ab::FORMAT,
    load::hey::SUMMARY,
    load::hey::CSV,
    load::vegeta::TEXT_REPORT,
    load::vegeta::JSON_REPORT,
    load::vegeta::RESULTS,
    load::pgbench::SUMMARY,
    load::pgbench::LOG,
    load::sysbench::FORMAT,
    load::access_log::TEXT,
    load::access_log::JSON,
    monitor::sadf::FORMAT,
    monitor::iostat::FORMAT,
    monitor::sar::FORMAT,
    monitor::vmstat::FORMAT,
    monitor::prometheus::FORMAT,
    monitor::cloudwatch::JSON,
    monitor::cloudwatch::CSV,
    monitor::perfmon::FORMAT,
    monitor::grafana::FORMAT,
];

/// What one file holds.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The file's name, without its folders.
    pub name: String,
    pub format: &'static str,
    found: Found,
    /// A small report's own columns, for a user who names them.
    columns: Option<Table>,
}

impl Reading {
    /// `size` is in bytes, for the progress.
    pub fn of(
        name: &str,
        bytes: impl Read,
        size: Option<u64>,
        control: &Control,
    ) -> Result<Self, ReadError> {
        let source = Source::open(bytes, size, control)?;
        if workbook::is_workbook(source.first_bytes()) {
            return workbook::read(name, source.all_bytes()?, control);
        }
        refusals::of_bytes(source.first_bytes())?;
        Self::of_text(name, source.decoded()?)
    }

    pub fn of_path(path: &Path, control: &Control) -> Result<Self, ReadError> {
        let file = open_path(path)?;
        let size = file.metadata().ok().map(|facts| facts.len());
        Self::of(
            &path.file_name().unwrap_or_default().to_string_lossy(),
            file,
            size,
            control,
        )
    }

    fn of_text(name: &str, source: Source) -> Result<Self, ReadError> {
        let Some(format) = format_of(source.head()) else {
            refusals::of_text(source.head())?;
            return Ok(Self {
                name: name.into(),
                format: plain::NAME,
                found: plain::read(&source.text()?)?,
                columns: None,
            });
        };
        Ok(Self {
            name: name.into(),
            format: format.name,
            columns: source.whole().and_then(|text| Table::from_text(text).ok()),
            found: (format.read)(source)?,
        })
    }

    /// The titles of the tables to choose from, if it has several.
    pub fn choices(&self) -> Vec<&str> {
        match &self.found.observation {
            Observation::Tables(tables) => tables.iter().map(|(title, _)| title.as_str()).collect(),
            Observation::Table(table) => table.groups(),
            Observation::Timeline(..)
            | Observation::Runs(_)
            | Observation::Labels(_)
            | Observation::Traces(_) => Vec::new(),
        }
    }
}

fn format_of(head: &str) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognizes)(head))
}

/// Whether the file holds measurements, judged by its start.
pub fn is_measured(path: &Path) -> bool {
    let control = Control::default();
    let Some(source) = open_path(path)
        .ok()
        .filter(|_| path.is_file())
        .and_then(|file| Source::open(file, None, &control).ok())
    else {
        return false;
    };
    workbook::is_workbook(source.first_bytes())
        || source.decoded().is_ok_and(|source| {
            let head = source.head();
            let may_be_model =
                head.contains("workloads") || head.trim_start().starts_with(['(', '<', '/']);
            !may_be_model
                && (format_of(head).is_some() || plain::read(text::first_lines(head, 200)).is_ok())
        })
}

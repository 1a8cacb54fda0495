//! The files that load tools and monitors write. A file's format is recognized first, and only a
//! plain table has its columns guessed.

mod combine;
mod contradiction;
mod import;
mod json;
mod load;
mod monitor;
mod observation;
mod outcome;
mod plain;
mod refusals;
mod request_rows;
mod source;
mod text;
mod traces;
mod traffic;
mod workbook;

#[cfg(test)]
mod tests;

use std::{io::Read, path::Path};

use combine::combine;
pub use import::{Audience, Import, Made, Refusal};
use load::{gatling, report};
use observation::{Found, Observation};
use source::Source;

use super::{ReadError, open_path, table::Table};
use crate::solver::Control;

/// Reads one tool's output.
trait Reader {
    /// As it ends the sentence "Read as ...".
    fn name(&self) -> &'static str;
    /// Is given the start of the text, and claims it only on what no other tool writes.
    fn recognizes(&self, head: &str) -> bool;
    fn read(&self, source: Source) -> Result<Found, ReadError>;
}

/// A reader with a parser of its own. A `Report` needs none.
struct Format {
    name: &'static str,
    recognizes: fn(&str) -> bool,
    read: fn(Source) -> Result<Found, ReadError>,
}

impl Reader for Format {
    fn name(&self) -> &'static str {
        self.name
    }

    fn recognizes(&self, head: &str) -> bool {
        (self.recognizes)(head)
    }

    fn read(&self, source: Source) -> Result<Found, ReadError> {
        (self.read)(source)
    }
}

/// The first that recognizes a file reads it.
const READERS: &[&dyn Reader] = &[
    &traces::OTLP,
    &traces::JAEGER,
    &traces::ZIPKIN,
    &load::jmeter::csv::FORMAT,
    &load::jmeter::xml::FORMAT,
    &load::jmeter::dashboard::FORMAT,
    &load::jmeter::report::FORMAT,
    &load::locust::HISTORY,
    &load::locust::STATISTICS,
    &load::k6::points::JSON,
    &load::k6::points::CSV,
    &load::k6::summary::JSON,
    &load::k6::summary::CONSOLE,
    &gatling::text::FORMAT,
    &load::artillery::JSON,
    &load::artillery::CONSOLE,
    &load::hey_csv::HEY,
    &load::hey_csv::OHA,
    &load::vegeta::RESULTS,
    &load::pgbench::LOG,
    &report::http::AB,
    &report::http::WRK,
    &report::http::AUTOCANNON,
    &report::http::AUTOCANNON_JSON,
    &report::http::VEGETA,
    &report::http::VEGETA_JSON,
    &report::http::FORTIO,
    &report::http::FORTIO_JSON,
    &report::hey::HEY,
    &report::hey::OHA,
    &report::hey::OHA_JSON,
    &report::hey::GHZ,
    &report::hey::GHZ_JSON,
    &report::benchmarks::SYSBENCH,
    &report::benchmarks::PGBENCH,
    &report::benchmarks::VLLM,
    &report::benchmarks::VLLM_JSON,
    &load::access_log::proxies::ENVOY,
    &load::access_log::proxies::HAPROXY,
    &load::access_log::proxies::ALB,
    &load::access_log::common::FORMAT,
    &load::access_log::json::FORMAT,
    &monitor::sadf::FORMAT,
    &monitor::iostat::FORMAT,
    &monitor::sar::FORMAT,
    &monitor::vmstat::FORMAT,
    &monitor::prometheus::FORMAT,
    &monitor::cloudwatch::JSON,
    &monitor::cloudwatch::CSV,
    &monitor::perfmon::FORMAT,
    &monitor::docker::FORMAT,
    &monitor::grafana::FORMAT,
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
        if gatling::binary::recognizes(source.first_bytes()) {
            return Ok(Self {
                name: name.into(),
                format: gatling::binary::NAME,
                found: gatling::binary::read(source)?,
                columns: None,
            });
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
            // A report that was copied from a web page has spaces that do not break.
            let respaced = source
                .whole()
                .filter(|text| text.contains('\u{a0}'))
                .map(|text| text.replace('\u{a0}', " "));
            if let Some(text) = respaced.filter(|text| format_of(text).is_some()) {
                return Self::of_text(name, Source::of_text(text));
            }
            refusals::of_text(source.head())?;
            super::table::check_lines(source.head())?;
            return Ok(Self {
                name: name.into(),
                format: plain::NAME,
                found: plain::read(&source.text()?)?,
                columns: None,
            });
        };
        let columns = source.whole().and_then(|text| Table::from_text(text).ok());
        let found = format.read(source)?;
        contradiction::check_runs(&found)?;
        Ok(Self {
            name: name.into(),
            format: format.name(),
            columns,
            found,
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

fn format_of(head: &str) -> Option<&'static dyn Reader> {
    READERS
        .iter()
        .copied()
        .find(|reader| reader.recognizes(head))
}

/// Gives `bytes` to one reader, whether or not it would claim them. `None` if none has this name.
#[cfg(any(test, feature = "harness"))]
pub fn read_as(format: &str, bytes: &[u8]) -> Option<Result<Reading, ReadError>> {
    let control = Control::default();
    let reader = READERS.iter().find(|reader| reader.name() == format);
    (reader.is_some() || [gatling::binary::NAME, plain::NAME].contains(&format)).then_some(())?;
    let read = || {
        let source = Source::open(bytes, None, &control)?;
        let found = match reader {
            Some(reader) => {
                let source = source.decoded()?;
                reader.recognizes(source.head());
                reader.read(source)?
            }
            None if format == plain::NAME => plain::read(&source.decoded()?.text()?)?,
            None => gatling::binary::read(source)?,
        };
        contradiction::check_runs(&found)?;
        Ok(Reading {
            name: String::new(),
            format: "",
            found,
            columns: None,
        })
    };
    Some(read())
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
        || gatling::binary::recognizes(source.first_bytes())
        || source.decoded().is_ok_and(|source| {
            let head = source.head();
            let may_be_model =
                head.contains("workloads") || head.trim_start().starts_with(['(', '<', '/']);
            !may_be_model
                && (format_of(head).is_some() || plain::read(text::first_lines(head, 200)).is_ok())
        })
}

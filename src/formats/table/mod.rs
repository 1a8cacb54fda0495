//! Measurement tables as people save them: CSV and its relatives, `sadf -d`, `iostat -x` and
//! JMeter's aggregate report.

mod cell;
mod delimited;
mod join;
mod observation;
mod roles;
mod sysstat;

#[cfg(test)]
mod tests;

pub use observation::observed_devices;
pub use roles::Overrides;

use super::{Encoding, ReadError};
use crate::model::Dimension;

pub const FILE_BYTES: usize = 256 << 20;
const MOST_COLUMNS: usize = 1_000;
const MOST_CELLS: usize = 40_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The numeric columns, all of one length.
    pub columns: Vec<Column>,
    /// The first column of text, if there is one and it is not a time.
    pub labels: Vec<String>,
    /// When each row was measured, if the table says.
    pub times: Vec<Moment>,
    /// Whether each row is a different kind of request.
    pub is_aggregate: bool,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub header: String,
    /// NaN where empty. Converted to seconds, per second or a fraction if `unit` is known.
    pub values: Vec<f64>,
    /// What the header or the cells say that the values are.
    pub unit: Option<Dimension>,
    /// For a utilization, the servers that the file says it is the mean of.
    pub servers: Option<u32>,
    /// Why the column cannot be used. That matters only if it is chosen.
    pub problem: Option<ReadError>,
}

/// When a row was measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// Days since 1970, where the date is given without ambiguity.
    pub day: Option<i64>,
    pub second: f64,
}

/// Reads the output of one tool.
struct Reader {
    /// Looks only at the start of the text.
    recognizes: fn(&str) -> bool,
    read: fn(&str) -> Result<Table, ReadError>,
}

/// Text that none of these recognizes is read as a delimited table.
const READERS: &[Reader] = &[sysstat::SADF, sysstat::IOSTAT];

impl Table {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ReadError> {
        let (text, _) = Encoding::decode(bytes)?;
        let table = match READERS.iter().find(|reader| (reader.recognizes)(&text)) {
            Some(reader) => (reader.read)(&text)?,
            None => delimited::read(&text)?,
        };
        if table.rows() == 0 {
            return Err(ReadError::new(
                "there are no rows of numbers here; a table needs a header line and rows under it",
            ));
        }
        Ok(table)
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }
}

/// A header's words, in lower case. `avgLatency_ms` has three.
fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in header.chars() {
        if c == '%' || c.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() || c == '%' {
            c
        } else {
            ' '
        });
        if c == '%' {
            spaced.push(' ');
        }
        previous = c;
    }
    spaced
        .to_lowercase()
        .split_whitespace()
        .map(String::from)
        .collect()
}

//! CSV at full precision, in seconds and per second.

use std::io::{self, Write};

use crate::{model::plain, report::Cell};

/// A spreadsheet would run text that starts like a formula, so an apostrophe goes before it.
fn inert(text: String) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

pub fn write(
    out: impl Write,
    (headers, rows): (Vec<String>, impl Iterator<Item = Vec<Cell>>),
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let columns = headers.len();
    let field = |cell: Cell| match cell {
        Cell::Figure(value, _) | Cell::Bar(value) | Cell::Gauge(value) => {
            if value.is_finite() {
                plain(value)
            } else {
                String::new()
            }
        }
        other => inert(other.shown()),
    };
    for mut row in [headers.into_iter().map(Cell::Text).collect()]
        .into_iter()
        .chain(rows)
    {
        row.resize(columns, Cell::Blank);
        writer
            .write_record(row.into_iter().map(field))
            .map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            })?;
    }
    writer.flush()
}

//! Excel and OpenDocument workbooks. Each sheet becomes the text that it would be saved as.

use std::{fmt::Write, io::Cursor};

use calamine::{Data, Reader as _, Sheets};

use super::{Reading, Source, format_of, plain};
use crate::{
    formats::{
        ReadError,
        table::{MOST_COLUMNS, Remark, Table},
    },
    model::Dimension,
    solver::Control,
};

pub fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(&[0xD0, 0xCF, 0x11, 0xE0])
}

pub fn read(name: &str, bytes: Vec<u8>, control: &Control) -> Result<Reading, ReadError> {
    let unreadable = || {
        ReadError::new(
            "this is an archive, a document or a damaged or locked workbook; unpack it, or export the table as CSV",
        )
    };
    let mut sheets = std::panic::catch_unwind(|| sheets(&bytes))
        .ok()
        .flatten()
        .ok_or_else(unreadable)?;
    control
        .check()
        .map_err(|error| ReadError::new(error.to_string()))?;
    sheets.retain(|(_, text)| !text.trim().is_empty());
    if let [(_, text)] = &sheets[..]
        && format_of(text).is_some()
    {
        return Reading::of_text(name, Source::of_text(text.clone()));
    }
    let tables = sheets
        .into_iter()
        .map(|(title, text)| (title, Table::from_text(&text).map(with_true_shares)));
    Ok(Reading {
        name: name.into(),
        format: "a workbook",
        found: plain::choice_of(tables)?,
        columns: None,
    })
}

/// Each sheet's title and its text, with tabs between cells.
fn sheets(bytes: &[u8]) -> Option<Vec<(String, String)>> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).ok()?;
    let mut sheets = Vec::new();
    for title in workbook.sheet_names() {
        let mut text = Text::default();
        // Cell by cell where that can be, since a range allocates all its empty cells too.
        if let Sheets::Xlsx(workbook) = &mut workbook {
            let Ok(mut cells) = workbook.worksheet_cells_reader(&title) else {
                continue;
            };
            while let Some(cell) = cells.next_cell().ok()? {
                let (row, column) = cell.get_position();
                text.put(
                    row as usize,
                    column as usize,
                    &cell.get_value().clone().into(),
                )?;
            }
        } else {
            let range = workbook.worksheet_range(&title).ok()?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, cell) in range.used_cells() {
                text.put(top as usize + row, left as usize + column, cell)?;
            }
        }
        sheets.push((title, text.text));
    }
    Some(sheets)
}

#[derive(Default)]
struct Text {
    text: String,
    row: usize,
    column: usize,
}

impl Text {
    /// Cells come row by row. `None` if the sheet is too large.
    fn put(&mut self, row: usize, column: usize, cell: &Data) -> Option<()> {
        if *cell == Data::Empty {
            return Some(());
        }
        if row > 1 << 20
            || column > MOST_COLUMNS
            || self.text.len() > crate::formats::table::FILE_BYTES
        {
            return None;
        }
        if row > self.row {
            self.text += &"\n".repeat(row - self.row);
            (self.row, self.column) = (row, 0);
        }
        self.text += &"\t".repeat(column.saturating_sub(self.column));
        self.column = column;
        match cell {
            // With an exponent, a point cannot be taken for a mark between thousands.
            Data::Float(value) if value.fract() != 0.0 => write!(self.text, "{value:e}"),
            Data::DateTime(time) if time.is_duration() => {
                write!(self.text, "{:e} s", 86_400.0 * time.as_f64())
            }
            Data::DateTime(time) => {
                let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
                let date = if time.as_f64() < 2.0 {
                    String::new()
                } else {
                    format!("{year}-{month}-{day} ")
                };
                write!(self.text, "{date}{hour}:{minute:02}:{second:02}.{milli:03}")
            }
            other => write!(
                self.text,
                "{}",
                other.to_string().replace(['\t', '\n', '\r', '"'], " ")
            ),
        }
        .ok()
    }
}

/// A cell that shows 50% holds 0.5, which under a header with `%` would read as half a percent.
fn with_true_shares(mut table: Table) -> Table {
    for column in &mut table.columns {
        let largest = column.largest();
        if column.unit == Some(Dimension::Share) && largest > 0.0 && largest <= 0.01 {
            column.values.iter_mut().for_each(|value| *value *= 100.0);
            table.remarks.push(Remark::note(format!(
                "`{}` never exceeds 1, so 1 is taken as 100%.",
                column.header
            )));
        }
    }
    table
}

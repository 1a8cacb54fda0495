//! Excel and OpenDocument workbooks. Each sheet becomes the text that it would be saved as.

mod guard;
mod sizes;

use std::{fmt::Write, io::Cursor};

use calamine::{Data, Reader as _, Sheets};

use super::{Reading, Source, format_of, plain, text};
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

fn unreadable() -> ReadError {
    ReadError::new(
        "this is an archive, a document or a damaged or locked workbook; unpack it, or export the table as CSV",
    )
}

pub fn read(name: &str, bytes: Vec<u8>, control: &Control) -> Result<Reading, ReadError> {
    let mut sheets = guard::quietly(|| sizes::check(&bytes).and_then(|()| sheets(&bytes)))
        .ok_or_else(unreadable)??;
    drop(bytes);
    control
        .check()
        .map_err(|error| ReadError::new(error.to_string()))?;
    sheets.retain(|sheet| !sheet.text.trim().is_empty());
    let strays: Vec<_> = sheets.iter().filter_map(Sheet::warning_of_strays).collect();
    let reading = if let [only] = &mut sheets[..]
        && format_of(text::first_lines(&only.text, 1_000)).is_some()
    {
        Reading::of_text(name, Source::of_text(std::mem::take(&mut only.text)))?
    } else {
        let table = |sheet: Sheet| {
            (
                sheet.title,
                Table::from_text(&sheet.text).map(with_true_shares),
            )
        };
        Reading {
            name: name.into(),
            format: "a workbook",
            found: plain::choice_of(sheets.into_iter().map(table))?,
            columns: None,
        }
    };
    Ok(Reading {
        found: reading.found.with(strays),
        ..reading
    })
}

fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, ReadError> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| unreadable())?;
    let mut sheets = Vec::new();
    let mut room = MOST_TEXT;
    for title in workbook.sheet_names() {
        let mut sheet = Sheet {
            title: title.clone(),
            room,
            ..Sheet::default()
        };
        // Cell by cell where that can be, since a range allocates all its empty cells too.
        macro_rules! stream {
            ($workbook:expr) => {{
                let Ok(mut cells) = $workbook.worksheet_cells_reader(&title) else {
                    continue;
                };
                while let Some(cell) = cells.next_cell().map_err(|_| unreadable())? {
                    let (row, column) = cell.get_position();
                    sheet.put(
                        row as usize,
                        column as usize,
                        &cell.get_value().clone().into(),
                    )?;
                }
            }};
        }
        match &mut workbook {
            Sheets::Xlsx(workbook) => stream!(workbook),
            Sheets::Xlsb(workbook) => stream!(workbook),
            whole => {
                let range = whole.worksheet_range(&title).map_err(|_| unreadable())?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, cell) in range.used_cells() {
                    sheet.put(top as usize + row, left as usize + column, cell)?;
                }
            }
        }
        room = room.saturating_sub(sheet.text.len());
        sheets.push(sheet);
    }
    Ok(sheets)
}

/// The bytes of all sheets as text. Each number takes eight as a value, and may have had two.
const MOST_TEXT: usize = 64 << 20;
const LAST_ROW: usize = 1 << 20;

#[derive(Default)]
struct Sheet {
    title: String,
    /// With tabs between cells.
    text: String,
    room: usize,
    row: usize,
    column: usize,
    /// The cells beyond the widest table, and the row and the column of the first.
    strays: usize,
    first_stray: Option<(usize, usize)>,
}

impl Sheet {
    fn warning_of_strays(&self) -> Option<Remark> {
        let (row, column) = self.first_stray?;
        let numbers = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
        let letters = numbers.fold(String::new(), |letters, rest| {
            format!("{}{letters}", char::from(b'A' + (rest % 26) as u8))
        });
        Some(Remark::warning(format!(
            "Stray cells beyond the first {MOST_COLUMNS} columns of `{}` are left out: {}, the first being {letters}{}.",
            text::excerpt(&self.title),
            self.strays,
            row + 1
        )))
    }

    /// Cells come row by row.
    fn put(&mut self, row: usize, column: usize, cell: &Data) -> Result<(), ReadError> {
        if *cell == Data::Empty {
            return Ok(());
        }
        if row > LAST_ROW || column >= MOST_COLUMNS {
            self.strays += 1;
            self.first_stray.get_or_insert((row, column));
            return Ok(());
        }
        if self.text.len() > self.room {
            return Err(ReadError::new(format!(
                "its sheets hold more than {} MB of text, which is the limit; export the table as CSV",
                MOST_TEXT >> 20
            )));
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
        .map_err(|_| unreadable())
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

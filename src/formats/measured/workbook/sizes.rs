//! Refuses a workbook that would unfold to more than fits in memory, before it is opened.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

use crate::formats::{ReadError, measured::source::Delimited, table::FILE_BYTES};

/// The unzipped bytes of the parts that are kept whole, such as the shared strings. Only the sheets
/// of Excel stream.
const MOST_KEPT: u64 = 32 << 20;
/// An OpenDocument or `.xls` workbook is held with all the empty cells among its filled ones, twice over.
const MOST_CELLS: u64 = 4_000_000;

fn too_large(what: &str) -> ReadError {
    ReadError::new(format!(
        "this workbook unfolds to {what}, which is the limit; delete stray cells, or export the table as CSV"
    ))
}

/// A damaged one is left to the workbook's reader.
pub fn check(bytes: &[u8]) -> Result<(), ReadError> {
    if let Some(stream) = stream_of_xls(bytes)
        && cells_of_xls(&stream) > MOST_CELLS
    {
        return Err(too_large(&format!("more than {MOST_CELLS} cells")));
    }
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else {
        return Ok(());
    };
    let (mut streamed, mut kept) = (FILE_BYTES as u64, MOST_KEPT);
    for at in 0..archive.len() {
        let Ok(part) = archive.by_index(at) else {
            continue;
        };
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let is_sheet = name.contains("worksheets/") || name == "content.xml";
        if !is_sheet
            && ![".xml", ".bin", ".rels"]
                .iter()
                .any(|ending| name.ends_with(ending))
        {
            continue;
        }
        let left = if is_sheet { &mut streamed } else { &mut kept };
        // A part may state a size that it does not have.
        let mut limited = part.take(*left);
        let is_read = match name.as_str() {
            "content.xml" => count_cells(Delimited::by(b'<', &mut limited))?,
            _ if name.ends_with(".bin") => io::copy(&mut limited, &mut io::sink()).is_ok(),
            _ => io::copy(&mut Delimited::by(b'<', &mut limited), &mut io::sink()).is_ok(),
        };
        *left = limited.limit();
        if *left == 0 {
            return Err(too_large(&format!(
                "more than {} MB of sheets or {} MB of texts",
                FILE_BYTES >> 20,
                MOST_KEPT >> 20
            )));
        }
        if !is_read {
            return Err(super::unreadable());
        }
    }
    Ok(())
}

fn stream_of_xls(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let name = ["Workbook", "Book"]
        .into_iter()
        .find(|name| file.is_stream(name))?;
    let mut stream = Vec::new();
    file.open_stream(name)
        .ok()?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)
        .ok()?;
    Some(stream)
}

/// Up to the last filled row and column of each sheet. A record is its kind, its length and its data.
fn cells_of_xls(mut stream: &[u8]) -> u64 {
    /// These begin with their row and column: formulas, texts, numbers and truth values.
    const CELLS: [u16; 7] = [0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];
    /// Numbers side by side, which end with their last column.
    const RUN: u16 = 0x00BD;
    const END_OF_SHEET: u16 = 0x000A;
    let word = |bytes: &[u8], at: usize| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let (mut before, mut height, mut width) = (0, 0, 0);
    while let Some((kind, length)) = word(stream, 0).zip(word(stream, 2))
        && let Some((data, rest)) = stream[4..].split_at_checked(length.into())
    {
        let column = match kind {
            RUN => word(data, data.len().saturating_sub(2)),
            _ => word(data, 2).filter(|_| CELLS.contains(&kind)),
        };
        if let Some((row, column)) = word(data, 0).zip(column) {
            height = height.max(u64::from(row) + 1);
            width = width.max(u64::from(column) + 1);
        } else if kind == END_OF_SHEET {
            (before, height, width) = (before + height * width, 0, 0);
        }
        stream = rest;
    }
    before + height * width
}

fn repeats(element: &BytesStart, name: &str) -> u64 {
    let attribute = element.try_get_attribute(name).ok().flatten();
    attribute
        .and_then(|attribute| attribute.value.parse().ok())
        .unwrap_or(1)
}

/// Of OpenDocument, where one element may stand for a million cells. Returns whether it is valid.
fn count_cells(content: impl Read) -> Result<bool, ReadError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    // The cells of the sheets before, and how far the filled ones of this sheet reach.
    let (mut before, mut height, mut width) = (0u64, 0u64, 0u64);
    let (mut row, mut column, mut rows, mut copies, mut text) = (0u64, 0u64, 1u64, 0u64, 0u64);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element) | Event::Empty(element)) => match element.name().as_ref() {
                "table:table" => (before, height, width, row) = (before + height * width, 0, 0, 0),
                "table:table-row" => {
                    rows = repeats(&element, "table:number-rows-repeated");
                    (row, column) = (row.saturating_add(rows), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let columns = repeats(&element, "table:number-columns-repeated");
                    (column, copies) =
                        (column.saturating_add(columns), rows.saturating_mul(columns));
                    if ["value", "formula"]
                        .iter()
                        .any(|word| element.attributes_raw().contains(word))
                    {
                        (height, width) = (row, width.max(column));
                        text = text.saturating_add(
                            copies.saturating_mul(element.len().saturating_sub(200) as u64),
                        );
                    }
                }
                "text:s" => {
                    text = text.saturating_add(copies.saturating_mul(repeats(&element, "text:c")))
                }
                _ => {}
            },
            Ok(Event::Text(words)) => {
                text = text.saturating_add(copies.saturating_mul(words.trim().len() as u64))
            }
            Ok(Event::Eof) => return Ok(true),
            Ok(_) => {}
            Err(_) => return Ok(false),
        }
        if before.saturating_add(height.saturating_mul(width)) > MOST_CELLS || text > 4 * MOST_KEPT
        {
            return Err(too_large(&format!(
                "more than {MOST_CELLS} cells or {} MB of text",
                (4 * MOST_KEPT) >> 20
            )));
        }
    }
}

//! A file as it streams by: unzipped, decoded, and with its progress reported.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::text::without_escapes;
use crate::{
    formats::{
        Encoding, ReadError, read_limited,
        table::{
            FILE_BYTES,
            cell::{self, Cell, Mark},
        },
        text::prefix,
    },
    solver::Control,
};

/// Bytes looked at to recognize a format.
const HEAD: u64 = 1 << 20;
/// A longer line or record is no log's.
pub const LONGEST: u64 = 16 << 20;

pub struct Source<'a> {
    start: Vec<u8>,
    /// `None` if the start is all there is.
    rest: Option<Box<dyn Read + 'a>>,
    /// The start as text, once it is decoded.
    head: String,
}

struct Watched<'a, R> {
    bytes: R,
    done: u64,
    size: Option<u64>,
    control: &'a Control,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.control.check().map_err(io::Error::other)?;
        let count = self.bytes.read(buffer)?;
        self.done += count as u64;
        if let Some(size) = self.size {
            self.control.report(self.done as f64 / size.max(1) as f64);
        }
        Ok(count)
    }
}

struct Unzipped<R>(flate2::read::MultiGzDecoder<R>);

impl<R: Read> Read for Unzipped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Other => error,
            kind => io::Error::new(
                kind,
                "this gzip file is damaged or cut short; copy it again",
            ),
        })
    }
}

/// Fails where a delimiter does not come for `LONGEST` bytes, since a parser would keep them all.
pub struct Delimited<R> {
    bytes: R,
    delimiter: u8,
    since: u64,
}

impl<R> Delimited<R> {
    pub fn by(delimiter: u8, bytes: R) -> Self {
        Self {
            bytes,
            delimiter,
            since: 0,
        }
    }
}

impl<R: Read> Read for Delimited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let is_delimiter = |pair: &[u8]| pair[1] == self.delimiter && pair[0] != b'\\';
        self.since = match buffer[..count].windows(2).any(is_delimiter) {
            true => 0,
            false => self.since + count as u64,
        };
        if self.since > LONGEST {
            return Err(io::Error::other(format!(
                "it has a text or a list of more than {} MB; check that it is the right file",
                LONGEST >> 20
            )));
        }
        Ok(count)
    }
}

fn take(bytes: &mut impl Read, most: u64) -> io::Result<Vec<u8>> {
    let mut taken = Vec::new();
    bytes.take(most).read_to_end(&mut taken)?;
    Ok(taken)
}

/// A large file in UTF-8 becomes text in place. Any other takes several copies, so it must be smaller.
fn decode(mut bytes: Vec<u8>) -> Result<String, ReadError> {
    const MOST_COPIED: usize = FILE_BYTES / 4;
    if bytes.len() <= MOST_COPIED {
        return Ok(Encoding::decode(&bytes)?.0);
    }
    bytes.retain(|&byte| byte != b'\r');
    bytes.shrink_to_fit();
    let text = String::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('\0'));
    text.ok_or_else(|| {
        ReadError::new(format!("it is not in UTF-8, and larger than the limit of {} MB for other encodings; save it as UTF-8", MOST_COPIED >> 20))
    })
}

fn too_long(line: usize) -> ReadError {
    ReadError::on_line(
        line,
        "this line, or a quoted text in it, never ends; check that it is the right file",
    )
}

impl<'a> Source<'a> {
    pub fn open(
        bytes: impl Read + 'a,
        size: Option<u64>,
        control: &'a Control,
    ) -> io::Result<Self> {
        let mut watched = Watched {
            bytes,
            done: 0,
            size,
            control,
        };
        let magic = take(&mut watched, 2)?;
        let is_zipped = magic == [0x1f, 0x8b];
        let whole = Cursor::new(magic).chain(watched);
        let mut rest: Box<dyn Read> = if is_zipped {
            Box::new(Unzipped(flate2::read::MultiGzDecoder::new(whole)))
        } else {
            Box::new(whole)
        };
        let start = take(&mut rest, HEAD)?;
        Ok(Self {
            rest: (start.len() as u64 == HEAD).then_some(rest),
            start,
            head: String::new(),
        })
    }

    pub fn of_text(text: String) -> Self {
        Self {
            start: Vec::new(),
            rest: None,
            head: without_escapes(text),
        }
    }

    pub fn first_bytes(&self) -> &[u8] {
        &self.start
    }

    pub fn all_bytes(self) -> io::Result<Vec<u8>> {
        read_limited(self.stream(), FILE_BYTES)
    }

    /// With its head. Only text whose lines end in a byte can stream; any other is decoded whole.
    pub fn decoded(mut self) -> Result<Self, ReadError> {
        let lines = self
            .start
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(self.start.len(), |last| last + 1);
        match Encoding::decode(&self.start[..lines]) {
            Ok((head, encoding)) if self.rest.is_some() && encoding.is_bytewise() => {
                if self.start.starts_with("\u{feff}".as_bytes()) {
                    self.start.drain(..3);
                }
                Ok(Self {
                    head: without_escapes(head),
                    ..self
                })
            }
            _ => Ok(Self::of_text(decode(self.all_bytes()?)?)),
        }
    }

    pub fn head(&self) -> &str {
        prefix(&self.head, HEAD as usize)
    }

    /// All the text, if there is little.
    pub fn whole(&self) -> Option<&str> {
        (self.rest.is_none() && self.head.len() as u64 <= HEAD).then_some(&self.head)
    }

    pub fn text(self) -> Result<String, ReadError> {
        match self.rest {
            None => Ok(self.head),
            Some(_) => Ok(without_escapes(decode(self.all_bytes()?)?)),
        }
    }

    pub fn stream(self) -> Box<dyn Read + 'a> {
        match self.rest {
            Some(rest) => Box::new(Cursor::new(self.start).chain(rest)),
            None if self.start.is_empty() => Box::new(Cursor::new(self.head)),
            None => Box::new(Cursor::new(self.start)),
        }
    }

    /// Calls `visit` with each line that is not blank, and its number.
    pub fn for_lines(self, mut visit: impl FnMut(usize, &str)) -> Result<(), ReadError> {
        let mut reader = BufReader::with_capacity(1 << 16, self.stream());
        let mut line = Vec::new();
        for number in 1.. {
            line.clear();
            match reader.by_ref().take(LONGEST).read_until(b'\n', &mut line)? as u64 {
                0 => break,
                LONGEST => return Err(too_long(number)),
                _ if line.trim_ascii().is_empty() => {}
                _ if line.starts_with(b"\x1b") => visit(
                    number,
                    without_escapes(String::from_utf8_lossy(&line).into()).trim_end(),
                ),
                _ => visit(
                    number,
                    String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']),
                ),
            }
        }
        Ok(())
    }

    /// Calls `visit` with each record that is not blank, and its line.
    pub fn for_records(
        self,
        delimiter: u8,
        visit: impl FnMut(usize, Record),
    ) -> Result<(), ReadError> {
        self.for_rows(delimiter, usize::MAX, visit)
    }

    /// For a reader that keeps every record, and so takes only the `most` that fit in memory.
    pub fn for_rows(
        self,
        delimiter: u8,
        most: usize,
        mut visit: impl FnMut(usize, Record),
    ) -> Result<(), ReadError> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            // Otherwise a record after `\r\n` gets the number of the line before it.
            .terminator(csv::Terminator::Any(b'\n'))
            .buffer_capacity(1 << 16)
            .from_reader(self.stream().take(LONGEST));
        let mut record = csv::ByteRecord::new();
        while reader
            .read_byte_record(&mut record)
            .map_err(|error| ReadError::new(error.to_string()))?
        {
            let line = record.position().map_or(0, |at| at.line() as usize);
            if reader.get_ref().limit() == 0 {
                return Err(too_long(line));
            }
            if most < usize::MAX && (line > most || reader.position().byte() > FILE_BYTES as u64) {
                return Err(ReadError::new(format!(
                    "it has more than {most} lines or {} MB, which is the limit; keep a shorter time",
                    FILE_BYTES >> 20
                )));
            }
            reader.get_mut().set_limit(LONGEST);
            if !record.as_slice().trim_ascii().is_empty() {
                visit(line, Record(&record));
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Record<'a>(&'a csv::ByteRecord);

impl<'a> Record<'a> {
    /// Empty if there is no such field. One that is not UTF-8 ends where that shows.
    pub fn text(self, at: impl Into<Option<usize>>) -> &'a str {
        let bytes = at.into().and_then(|at| self.0.get(at)).unwrap_or_default();
        let text = std::str::from_utf8(bytes)
            .unwrap_or_else(|_| bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()));
        text.trim()
    }

    pub fn number(self, at: impl Into<Option<usize>>) -> Option<f64> {
        super::text::number(self.text(at))
    }

    /// For a field that the tool writes whole, so that a mark in it can only be one of thousands.
    pub fn whole(self, at: impl Into<Option<usize>>) -> Option<f64> {
        let text = self.text(at);
        let is_marked = !text.bytes().all(|byte| byte.is_ascii_digit())
            && matches!(
                cell::read(text),
                Cell::Number {
                    mark: Mark::AmbiguousComma | Mark::AmbiguousPoint,
                    ..
                }
            );
        super::text::number(text).map(|value| {
            if is_marked {
                (1e3 * value).round()
            } else {
                value
            }
        })
    }
}

//! The binary log, from version 3.13: records that each start with their kind, in big-endian.

use std::io::{self, BufRead, BufReader, Read};

use super::{Log, Sessions};
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{Found, Source},
        table::{Moment, Remark},
    },
};

pub const NAME: &str = "Gatling's binary log";

const RUN: u8 = 0;
const REQUEST: u8 = 1;
const USER: u8 = 2;
const GROUP: u8 = 3;
const ERROR: u8 = 4;
/// Only so many bytes of a name are kept.
const NAME_BYTES: u64 = 100;
/// Further names are read as empty. Each distinct error message is one, too.
const MAX_NAMES: usize = 100_000;

/// It opens with the run's record, and that with the version.
pub fn recognizes(start: &[u8]) -> bool {
    matches!(
        start,
        [RUN, 0, 0, 0, 5..=40, b'3'..=b'9', b'.', b'0'..=b'9', ..]
    )
}

struct Records<R> {
    bytes: R,
    /// A name is written once, with a number that later stands for it.
    names: rustc_hash::FxHashMap<u32, String>,
    /// Of the run, in seconds since 1970. Other times are milliseconds since then.
    start: f64,
}

fn damaged() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

impl<R: BufRead> Records<R> {
    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.bytes.read_exact(&mut bytes).map(|()| bytes)
    }

    fn int(&mut self) -> io::Result<i32> {
        self.array().map(i32::from_be_bytes)
    }

    fn count(&mut self) -> io::Result<u64> {
        self.int()?.try_into().map_err(|_| damaged())
    }

    fn flag(&mut self) -> io::Result<bool> {
        match self.array()? {
            [byte @ (0 | 1)] => Ok(byte == 1),
            _ => Err(damaged()),
        }
    }

    fn time(&mut self) -> io::Result<f64> {
        Ok(self.start + f64::from(self.int()?) / 1e3)
    }

    /// The first bytes of a counted run of them.
    fn buffer(&mut self) -> io::Result<Vec<u8>> {
        let length = self.count()?;
        let mut kept = vec![0; length.min(NAME_BYTES) as usize];
        self.bytes.read_exact(&mut kept)?;
        let rest = length.saturating_sub(NAME_BYTES);
        if rest > 0 && io::copy(&mut self.bytes.by_ref().take(rest), &mut io::sink())? < rest {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(kept)
    }

    /// As Java holds it: Latin-1, or UTF-16 if the flag after it says so.
    fn string(&mut self) -> io::Result<String> {
        let bytes = self.buffer()?;
        Ok(if !bytes.is_empty() && self.flag()? {
            encoding_rs::UTF_16LE
                .decode_without_bom_handling(&bytes)
                .0
                .into()
        } else {
            bytes.into_iter().map(char::from).collect()
        })
    }

    /// The number of a name. A negative one has been written before.
    fn name(&mut self) -> io::Result<u32> {
        let number = self.int()?;
        if number >= 0 {
            let name = self.string()?;
            if self.names.len() < MAX_NAMES {
                self.names.insert(number.unsigned_abs(), name);
            }
        }
        Ok(number.unsigned_abs())
    }

    fn skip_groups(&mut self) -> io::Result<()> {
        (0..self.count()?).try_for_each(|_| self.name().map(drop))
    }

    fn read_next(
        &mut self,
        number: usize,
        log: &mut Log,
        sessions: &mut Sessions,
    ) -> io::Result<()> {
        match self.array()? {
            [RUN] => {
                let (_version, _simulation) = (self.string()?, self.string()?);
                self.start = i64::from_be_bytes(self.array()?) as f64 / 1e3;
                let _description = self.string()?;
                for _scenario in 0..self.count()? {
                    self.string()?;
                }
                for _assertion in 0..self.count()? {
                    self.buffer()?;
                }
            }
            [USER] => {
                let (_scenario, is_start) = (self.count()?, self.flag()?);
                sessions.add(self.time()?, is_start);
            }
            [REQUEST] => {
                self.skip_groups()?;
                let (name, start, end) = (self.name()?, self.time()?, self.time()?);
                let (has_succeeded, _message) = (self.flag()?, self.name()?);
                let request = Request {
                    end: log.seconds(Moment::utc(end)),
                    seconds: (end - start).max(0.0),
                    has_failed: !has_succeeded,
                    users: None,
                };
                log.add(
                    number,
                    self.names.get(&name).map_or("", String::as_str),
                    Some(request),
                );
            }
            [GROUP] => {
                self.skip_groups()?;
                let (_times, _has_succeeded) = (self.array::<12>()?, self.flag()?);
            }
            [ERROR] => {
                let (_message, _time) = (self.name()?, self.int()?);
            }
            _ => return Err(damaged()),
        }
        Ok(())
    }
}

pub(in crate::formats::measured) fn read(source: Source) -> Result<Found, ReadError> {
    let mut records = Records {
        bytes: BufReader::with_capacity(1 << 16, source.stream()),
        names: Default::default(),
        start: 0.0,
    };
    let (mut log, mut sessions) = (Log::default(), Sessions::default());
    let mut remark = None;
    for number in 1.. {
        if records.bytes.fill_buf()?.is_empty() {
            break;
        }
        match records.read_next(number, &mut log, &mut sessions) {
            Ok(()) => {}
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                remark = Some(Remark::warning(format!(
                    "The log ends within record {number}, so it is cut short or damaged. What comes before is used."
                )));
                break;
            }
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                return Err(ReadError::new(format!(
                    "record {number} of this binary log is damaged, or in a layout newer than that of Gatling 3.13; copy it again, or put the report's figures in a CSV file"
                )));
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(sessions.finish(log)?.with(remark))
}

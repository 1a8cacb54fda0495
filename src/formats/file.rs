//! Opening a model, whichever format it is in.

use std::{fs::File, io, io::Read, path::Path};

use super::{Document, Encoding, ReadError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Ron,
    Jmva,
}

impl Format {
    /// The format that a file of this name should hold.
    pub fn of_path(path: &Path) -> Self {
        let jmva = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("jmva"));
        if jmva { Self::Jmva } else { Self::Ron }
    }

    pub fn of_text(text: &str) -> Self {
        if text.trim_start().starts_with('<') {
            Self::Jmva
        } else {
            Self::Ron
        }
    }
}

/// A model as read from a file.
#[derive(Clone, Debug)]
pub struct Opened {
    pub document: Document,
    pub format: Format,
    /// What another program's file held that the model does not.
    pub notes: Vec<String>,
}

impl Opened {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ReadError> {
        Self::from_text(&Encoding::decode(bytes)?.0)
    }

    pub fn from_text(text: &str) -> Result<Self, ReadError> {
        let format = Format::of_text(text);
        match format {
            Format::Ron => Ok(Self {
                document: Document::read(text)?,
                format,
                notes: Vec::new(),
            }),
            Format::Jmva => super::jmva::import(text).map(|(model, notes)| Self {
                document: model.into(),
                format,
                notes,
            }),
        }
    }
}

/// Reads at most `limit` bytes, so that an endless or enormous input is refused and not swallowed.
pub fn read_limited(reader: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        let message = format!(
            "it is larger than the limit of {} MB; check that it is the right file, or split it",
            limit >> 20
        );
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    Ok(bytes)
}

pub fn read_path(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    read_limited(open_path(path)?, limit)
}

/// Errors say what to do, and leave naming the file to the caller.
pub fn open_path(path: &Path) -> io::Result<File> {
    let opened = if path.is_dir() {
        Err(io::ErrorKind::IsADirectory.into())
    } else {
        File::open(path)
    };
    opened.map_err(|error| {
        let message = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file; check the path",
            io::ErrorKind::IsADirectory => "it is a folder; name a file in it",
            io::ErrorKind::PermissionDenied => "you may not read it; check its permissions",
            _ => return error,
        };
        io::Error::new(error.kind(), message)
    })
}

//! The file behind the open document.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
};

use anyhow::Context;

use crate::{
    formats::{Encoding, read_path},
    model::limits,
};

#[derive(Debug, Default)]
pub struct OpenFile {
    pub path: Option<PathBuf>,
    /// Shown, and offered as a file name, while there is no path.
    pub stem: Option<String>,
    pub encoding: Encoding,
    /// Whether the file is JMVA, which a save must never replace with RON.
    pub imported: bool,
    /// The bytes as last read or written. `None` if the file did not exist.
    pub on_disk: Option<Vec<u8>>,
    /// Other bytes that the user has already been told about.
    pub noticed: Option<Vec<u8>>,
    /// Whether it may have changed since it was last looked at.
    pub touched: bool,
}

impl OpenFile {
    /// For a model that has a name but no file yet.
    pub fn unsaved(stem: &str) -> Self {
        Self {
            stem: Some(stem.into()),
            ..Self::default()
        }
    }

    /// The path that a save may write to without asking for a name.
    pub fn own_path(&self) -> Option<&Path> {
        if self.imported {
            None
        } else {
            self.path.as_deref()
        }
    }

    /// A name for a file with the given extension, beside this one.
    pub fn suggested_name(&self, extension: &str) -> String {
        let stem = || PathBuf::from(self.stem.as_deref().unwrap_or("model"));
        self.path
            .clone()
            .unwrap_or_else(stem)
            .with_extension(extension)
            .to_string_lossy()
            .into_owned()
    }
    pub fn name(&self) -> String {
        let name = self
            .path
            .as_deref()
            .and_then(Path::file_name)
            .map(|name| name.to_string_lossy().into_owned());
        name.or(self.stem.clone()).unwrap_or("untitled".into())
    }
}

/// `None` if there is no such file.
pub fn read_if_present(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match read_path(path, limits::FILE_BYTES) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        bytes => bytes
            .map(Some)
            .with_context(|| format!("cannot read {}", path.display())),
    }
}

/// A path as typed, where `~` is the home folder.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    text.strip_prefix("~/")
        .zip(dirs::home_dir())
        .map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

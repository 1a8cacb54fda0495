//! The file behind the open document, and watching it.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Context;
use notify::Watcher as _;

use crate::{
    formats::{Encoding, read_path, save},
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

/// Tells when another program may have changed a file.
pub struct Watcher {
    on_touch: Arc<dyn Fn() + Send + Sync>,
    watched: Option<PathBuf>,
    /// Watching ends when this is dropped.
    _watching: Option<notify::RecommendedWatcher>,
}

impl Watcher {
    pub fn new(on_touch: impl Fn() + Send + Sync + 'static) -> Self {
        Self {
            on_touch: Arc::new(on_touch),
            watched: None,
            _watching: None,
        }
    }

    pub(super) fn watch(&mut self, file: Option<&Path>) {
        let target = file.map(save::target_of);
        if self.watched != target {
            // Without a watcher, saving still checks the file first.
            self._watching = target.clone().and_then(|target| self.start(target).ok());
            self.watched = target;
        }
    }

    /// Watches the folder rather than the file, because editors save by replacing the file.
    fn start(&self, target: PathBuf) -> notify::Result<notify::RecommendedWatcher> {
        let on_touch = self.on_touch.clone();
        let folder = save::folder_of(&target).to_owned();
        let mut watcher =
            notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
                if let Ok(event) = event
                    && !event.kind.is_access()
                    && event
                        .paths
                        .iter()
                        .any(|path| path.file_name() == target.file_name())
                {
                    on_touch();
                }
            })?;
        watcher.watch(&folder, notify::RecursiveMode::NonRecursive)?;
        Ok(watcher)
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

//! Unsaved work, kept in the user's state directory until it is saved or discarded.
//!
//! Each editor writes its own file and holds a lock beside it. The system drops the lock however
//! the editor dies, so a file whose lock is free is an orphan to offer, and a running editor's file
//! is left alone.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::save;

/// `KNEEPOINT_STATE_DIR`, or else `kneepoint` in the platform's place for state.
pub fn default_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("KNEEPOINT_STATE_DIR")
        .filter(|folder| !folder.is_empty())
        .map(PathBuf::from);
    chosen.or_else(|| {
        Some(
            dirs::state_dir()
                .or_else(dirs::data_local_dir)?
                .join("kneepoint"),
        )
    })
}

/// The first line of a recovery file, as a RON comment. The model's text follows.
#[derive(Serialize, Deserialize)]
struct Header {
    recovery_of: Option<String>,
}

fn identity(file: Option<&Path>) -> Option<String> {
    file.map(|file| save::target_of(file).to_string_lossy().into_owned())
}

/// One editor's place in the folder.
#[derive(Debug)]
pub struct Slot {
    lock: tempfile::NamedTempFile,
}

impl Slot {
    pub fn claim(folder: &Path) -> io::Result<Self> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder)?;
        let lock = tempfile::Builder::new()
            .prefix("unsaved-")
            .suffix(".lock")
            .tempfile_in(folder)?;
        lock.as_file().try_lock()?;
        Ok(Self { lock })
    }

    fn path(&self) -> PathBuf {
        self.lock.path().with_extension("ron")
    }

    /// `file` is the model's own path, if it has one.
    pub fn write(&self, file: Option<&Path>, text: &str) -> io::Result<()> {
        let header = serde_json::to_string(&Header {
            recovery_of: identity(file),
        })?;
        save::replace(&self.path(), format!("// {header}\n{text}").as_bytes())
    }

    pub fn clear(&self) {
        let _ = fs::remove_file(self.path());
    }
}

/// Work left by an editor that is no longer running.
#[derive(Clone, Debug, PartialEq)]
pub struct Orphan {
    path: PathBuf,
    pub file: Option<PathBuf>,
    pub text: String,
    pub written: SystemTime,
}

impl Orphan {
    /// The newest one for `file`; with no file, the newest of all.
    pub fn find(folder: &Path, file: Option<&Path>) -> Option<Self> {
        let wanted = identity(file).map(PathBuf::from);
        let paths = fs::read_dir(folder)
            .ok()?
            .flatten()
            .map(|entry| entry.path());
        let orphans = paths
            .filter(|path| path.extension().is_some_and(|e| e == "ron"))
            .filter_map(Self::read);
        orphans
            .filter(|orphan| wanted.is_none() || orphan.file == wanted)
            .max_by_key(|orphan| orphan.written)
    }

    fn read(path: PathBuf) -> Option<Self> {
        if File::open(path.with_extension("lock")).is_ok_and(|lock| lock.try_lock().is_err()) {
            return None;
        }
        let contents = fs::read_to_string(&path).ok()?;
        let written = fs::metadata(&path).ok()?.modified().ok()?;
        let (header, text) = contents.strip_prefix("// ")?.split_once('\n')?;
        let file = serde_json::from_str::<Header>(header)
            .ok()?
            .recovery_of
            .map(PathBuf::from);
        Some(Self {
            path,
            file,
            text: text.into(),
            written,
        })
    }

    pub fn discard(&self) {
        let _ = fs::remove_file(&self.path);
        let _ = fs::remove_file(self.path.with_extension("lock"));
    }
}

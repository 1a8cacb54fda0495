//! Replacing a file so that, whatever happens, it holds either all of the old bytes or all of the
//! new.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

/// The file that `path` leads to, which need not exist yet.
pub fn target_of(path: &Path) -> PathBuf {
    let mut target = std::path::absolute(path).unwrap_or_else(|_| path.into());
    for _ in 0..40 {
        let Ok(link) = fs::read_link(&target) else {
            break;
        };
        target = folder_of(&target).join(link);
    }
    let real_folder = fs::canonicalize(folder_of(&target)).ok();
    real_folder
        .zip(target.file_name())
        .map_or(target.clone(), |(folder, name)| folder.join(name))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Holds off other Kneepoint editors that save into the same folder, until it is dropped. Gives up
/// after a second.
pub fn take_turn(path: &Path) -> Option<File> {
    let folder = File::open(folder_of(&target_of(path))).ok()?;
    for _ in 0..100 {
        match folder.try_lock() {
            Err(fs::TryLockError::WouldBlock) => {
                std::thread::sleep(std::time::Duration::from_millis(10))
            }
            _ => break,
        }
    }
    Some(folder)
}

/// Follows symbolic links and keeps permissions. Errors say what to do, and leave naming the file
/// to the caller.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace_with(path, |file| file.write_all(bytes)).map_err(|error| {
        let message = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                "the disk is full; free some space, or save elsewhere"
            }
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                "the file or its folder is read-only; allow writing, or save elsewhere"
            }
            ErrorKind::NotFound | ErrorKind::NotADirectory => {
                "its folder does not exist; create it, or save elsewhere"
            }
            ErrorKind::IsADirectory => "it is a folder; give a file name",
            _ => return error,
        };
        io::Error::new(error.kind(), message)
    })
}

pub(super) fn replace_with(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must be written to, never replaced.
        return write(&mut File::options().write(true).open(path)?);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(ErrorKind::PermissionDenied.into());
    }
    let target = target_of(path);
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    if old.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let mut temporary = builder
        .prefix(".kneepoint-")
        .suffix(".tmp")
        .tempfile_in(folder_of(&target))?;
    write(temporary.as_file_mut())?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away; others can at least keep its group.
            let _ = fchown(&temporary, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(&temporary, None, Some(old.gid())));
        }
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file().sync_all()?;
    temporary.persist(&target)?;
    // The new name is in place either way; this only hastens it to the disk.
    let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
    Ok(())
}

//! Writing a file so that it stays the same file to everyone else, and is not left half written.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read, Seek, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use tempfile::NamedTempFile;

/// The start and the end of a temporary file's name.
const PREFIX: &str = ".kneepoint-";
const SUFFIX: &str = ".tmp";
/// A temporary file is locked well within this time of its creation.
const UNTIL_LOCKED: Duration = Duration::from_secs(2);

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

/// Keeps links, the owner, permissions and extended attributes. Errors say what to do, and leave
/// naming the file to the caller.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write(path, bytes).map_err(|error| {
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

fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = match fs::metadata(path) {
        Err(_) => None,
        // A device or a pipe must be written to, never replaced.
        Ok(old) if !old.is_file() => {
            return File::options().write(true).open(path)?.write_all(bytes);
        }
        Ok(old) if old.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
        // A right to the folder is no right to another user's file in it.
        Ok(_) => Some(File::options().write(true).open(path)?),
    };
    let target = target_of(path);
    let folder = folder_of(&target);
    remove_leftovers(folder);
    let mut successor = match (temporary_in(folder, old.is_none()), &old) {
        (Ok(new), None) => new,
        (Ok(new), Some(old)) if take_after(new.as_file(), old).is_ok() => new,
        (Err(error), None) => return Err(error),
        (_, Some(_)) => return overwrite(&target, bytes),
    };
    successor.as_file_mut().write_all(bytes)?;
    successor.as_file().sync_all()?;
    match successor.persist(&target).map_err(|failure| failure.error) {
        // A file that is mounted by itself, as into a container, cannot be replaced.
        Err(_) if old.is_some() => return overwrite(&target, bytes),
        outcome => outcome?,
    };
    // The new name is in place either way; this only hastens it to the disk.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// It is locked for as long as it is open, which tells it from a leftover.
fn temporary_in(folder: &Path, is_for_a_new_file: bool) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    if is_for_a_new_file {
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let temporary = builder.prefix(PREFIX).suffix(SUFFIX).tempfile_in(folder)?;
    let _ = temporary.as_file().try_lock();
    Ok(temporary)
}

/// Removes the temporary files of saves that were killed.
fn remove_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let is_ours = name
            .to_str()
            .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
        let is_past_locking = |file: fs::Metadata| {
            let age = file.modified().ok().and_then(|time| time.elapsed().ok());
            file.is_file() && (file.len() > 0 || age.is_some_and(|age| age > UNTIL_LOCKED))
        };
        if is_ours
            && entry.metadata().is_ok_and(is_past_locking)
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Gives `new` all that `old` has but its bytes. Fails if it cannot stand in for it.
fn take_after(new: &File, old: &File) -> io::Result<()> {
    let metadata = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};

        use xattr::FileExt;

        if metadata.nlink() > 1 {
            return Err(ErrorKind::Unsupported.into());
        }
        let own = new.metadata()?;
        if (own.uid(), own.gid()) != (metadata.uid(), metadata.gid()) {
            fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
        }
        // The folder may have given the new file an access list that the old one lacks.
        let names = [old, new]
            .into_iter()
            .flat_map(|file| file.list_xattr().into_iter().flatten());
        for name in names.collect::<Vec<_>>() {
            match old.get_xattr(&name)? {
                value if value == new.get_xattr(&name)? => {}
                Some(value) => new.set_xattr(&name, &value)?,
                None => new.remove_xattr(&name)?,
            }
        }
    }
    new.set_permissions(metadata.permissions())
}

/// Writes into the file itself, and puts the old bytes back if that fails.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut old = Vec::new();
    let mut file = File::options().read(true).write(true).open(path)?;
    file.read_to_end(&mut old)?;
    // Not emptied first: the old bytes keep their place on a full disk.
    let mut put = |bytes: &[u8]| {
        file.rewind()?;
        let written = file.write_all(bytes);
        file.set_len(if written.is_ok() {
            bytes.len()
        } else {
            old.len()
        } as u64)?;
        written.and_then(|()| file.sync_all())
    };
    put(bytes).inspect_err(|_| _ = put(&old))
}

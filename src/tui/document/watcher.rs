//! Noticing that another program may have changed the open file, or the way to it.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use notify::{EventKind, RecursiveMode, Watcher as _, event::ModifyKind};

use crate::formats::save::{folder_of, target_of};

/// A folder higher up can be replaced without an event, so the way is looked at again with the next
/// key after this time. Watching those folders too would wake an idle editor.
const TRUSTED_FOR: Duration = Duration::from_secs(1);
const MOST_LINKS: usize = 40;

pub struct Watcher {
    on_touch: Arc<dyn Fn() + Send + Sync>,
    /// Absolute, and with its links unresolved.
    path: Option<PathBuf>,
    way: Vec<Turn>,
    looked: Instant,
    /// Whether a watched folder has itself been moved or removed.
    is_lost: Arc<AtomicBool>,
    /// Watching ends when this is dropped.
    _watching: Option<notify::RecommendedWatcher>,
}

/// An entry that decides where a path leads: a link, the file, or the first name that is missing.
#[derive(PartialEq)]
struct Turn {
    entry: PathBuf,
    /// Tells its folder from another that takes its name.
    folder_identity: u64,
}

impl Turn {
    fn at(entry: PathBuf) -> Self {
        #[cfg(unix)]
        let folder_identity = fs::metadata(folder_of(&entry))
            .map_or(0, |folder| std::os::unix::fs::MetadataExt::ino(&folder));
        #[cfg(not(unix))]
        let folder_identity = 0;
        Self {
            entry,
            folder_identity,
        }
    }
}

fn way_to(path: &Path) -> Vec<Turn> {
    let (mut way, mut path) = (Vec::new(), path.to_owned());
    while way.len() < MOST_LINKS {
        let mut steps: Vec<_> = path.ancestors().collect();
        steps.reverse();
        let is_turn =
            |step: &&Path| !fs::symlink_metadata(step).is_ok_and(|entry| !entry.is_symlink());
        let entry = steps.into_iter().find(is_turn).unwrap_or(&path);
        let real_folder = fs::canonicalize(folder_of(entry)).unwrap_or_default();
        way.push(Turn::at(
            real_folder.join(entry.file_name().unwrap_or_default()),
        ));
        let (Ok(link), Ok(rest)) = (fs::read_link(entry), path.strip_prefix(entry)) else {
            break;
        };
        path = real_folder
            .join(link)
            .components()
            .chain(rest.components())
            .collect();
    }
    way
}

impl Watcher {
    pub fn new(on_touch: impl Fn() + Send + Sync + 'static) -> Self {
        Self {
            on_touch: Arc::new(on_touch),
            path: None,
            way: Vec::new(),
            looked: Instant::now(),
            is_lost: Arc::default(),
            _watching: None,
        }
    }

    pub(super) fn watch(&mut self, file: Option<&Path>) {
        self.path = file.and_then(|file| std::path::absolute(file).ok());
        self.follow();
    }

    pub(super) fn is_due(&self) -> bool {
        self.path.is_some() && self.looked.elapsed() > TRUSTED_FOR
    }

    /// The full path, if the working folder has been replaced under a relative one.
    pub(super) fn successor_of(&self, file: &Path) -> Option<PathBuf> {
        self.path.clone().filter(|full| {
            file.is_relative() && full.exists() && target_of(full) != target_of(file)
        })
    }

    /// Watches the way as it is now. Returns whether it has changed.
    pub(super) fn follow(&mut self) -> bool {
        self.looked = Instant::now();
        // It may change again before the watching has begun.
        let changes = (0..4).take_while(|_| {
            let way = self.path.as_deref().map(way_to).unwrap_or_default();
            let has_changed = self.is_lost.swap(false, Ordering::Relaxed) || way != self.way;
            if has_changed {
                self.way = way;
                // Without a watcher, saving still checks the file first.
                self._watching = self.start().ok();
            }
            has_changed
        });
        changes.count() > 0
    }

    /// Watches folders rather than the file, because editors save by replacing the file.
    fn start(&self) -> notify::Result<notify::RecommendedWatcher> {
        let (on_touch, is_lost) = (self.on_touch.clone(), self.is_lost.clone());
        let entries: Vec<_> = self.way.iter().map(|turn| turn.entry.clone()).collect();
        let mut watcher =
            notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
                let Some(event) = event.ok().filter(|event| !event.kind.is_access()) else {
                    return;
                };
                let is_about = |path: &Path| event.paths.iter().any(|other| other == path);
                let is_gone = matches!(
                    event.kind,
                    EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
                );
                if is_gone && entries.iter().any(|entry| is_about(folder_of(entry))) {
                    is_lost.store(true, Ordering::Relaxed);
                    on_touch();
                } else if entries.iter().any(|entry| is_about(entry)) {
                    on_touch();
                }
            })?;
        for turn in &self.way {
            // A folder that may not be listed need not stop the others from being watched.
            let _ = watcher.watch(folder_of(&turn.entry), RecursiveMode::NonRecursive);
        }
        Ok(watcher)
    }
}

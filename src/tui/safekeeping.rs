//! Keeping unsaved work where a crash cannot take it.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    time::Duration,
};

use super::{document::OpenDocument, modes::Mode, worker::Worker};
use crate::formats::recovery::{Orphan, Slot};

/// A large model takes long enough to write that it waits for such a pause in the typing.
const PAUSE: Duration = Duration::from_millis(400);

/// What the recovery file was last brought up to.
#[derive(Clone, Copy, Default, PartialEq)]
struct Kept {
    revision: u64,
    typed: u64,
    unsaved: bool,
}

/// The recovery file could not be written in this folder.
pub struct Unwritable(pub PathBuf);

/// Keeps a copy of unsaved work on disk, for recovery after a crash.
pub struct Safekeeping {
    folder: Option<PathBuf>,
    /// Claimed when there first is something to keep.
    slot: Arc<OnceLock<Option<Slot>>>,
    writer: Worker<Unwritable>,
    /// Counts changes to text that is not yet part of any document.
    typed: u64,
    kept: Kept,
    has_warned: bool,
}

impl Safekeeping {
    pub fn new(folder: Option<PathBuf>, writer: Worker<Unwritable>) -> Self {
        Self {
            folder,
            slot: Arc::default(),
            writer,
            typed: 0,
            kept: Kept::default(),
            has_warned: false,
        }
    }

    /// Text that is not yet part of any document has changed.
    pub fn note_typing(&mut self) {
        self.typed += 1;
    }

    /// Brings the recovery file up to date, off this thread.
    pub fn keep(&mut self, open: &OpenDocument, mode: &Mode) {
        let now = Kept {
            revision: open.revision(),
            typed: self.typed,
            unsaved: mode.has_unsaved_work(open),
        };
        let before = std::mem::replace(&mut self.kept, now);
        let Some(folder) = self.folder.clone() else {
            return;
        };
        if before == now || !(now.unsaved || before.unsaved) {
            return;
        }
        let slot = self.slot.clone();
        if !now.unsaved {
            return self.writer.submit(move |_| clear(&slot));
        }
        let (file, is_large) = (open.file.path.clone(), open.is_large());
        let mut document = open.current().clone();
        let source = if let Mode::Source(source) = mode {
            Some(source.input.text())
        } else {
            None
        };
        if let Mode::Notes(input) = mode {
            document.model.notes = input.text().into();
        }
        self.writer.submit(move |context| {
            if is_large && !context.pause(PAUSE) {
                return;
            }
            let text = source.unwrap_or_else(|| document.text());
            let claimed = slot.get_or_init(|| Slot::claim(&folder).ok());
            if claimed
                .as_ref()
                .is_none_or(|slot| slot.write(file.as_deref(), &text).is_err())
            {
                context.deliver(Unwritable(folder));
            }
        });
    }

    /// True only the first time, so that the user is told once.
    pub fn should_warn(&mut self) -> bool {
        !std::mem::replace(&mut self.has_warned, true)
    }

    /// Work that an earlier editor left unsaved: on `file`, or on anything.
    pub fn orphan(&self, file: Option<&Path>) -> Option<Orphan> {
        Orphan::find(self.folder.as_deref()?, file)
    }

    /// Waits until what was last handed over is on disk. Returns whether there is a place for it.
    pub fn flush(&self) -> bool {
        self.writer.wait();
        self.slot.get().is_some_and(Option::is_some)
    }

    /// For when the user has saved or discarded everything.
    pub fn clear(&self) {
        self.writer.cancel();
        self.flush();
        clear(&self.slot);
    }
}

fn clear(slot: &OnceLock<Option<Slot>>) {
    if let Some(Some(slot)) = slot.get() {
        slot.clear();
    }
}

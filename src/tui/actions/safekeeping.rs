//! Keeping unsaved work where a crash cannot take it, and watching the open file.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock, mpsc::Sender},
    time::Duration,
};

use notify::Watcher;

use super::files::{OpenFile, read_if_present};
use crate::{
    formats::{
        Document, Encoding,
        recovery::{Orphan, Slot},
        save,
    },
    report::Tone,
    tui::{
        Start,
        app::{App, Event},
        mode::{Answer, Mode, Next, Question},
        worker::Worker,
    },
};

/// A model with more demands than this takes long enough to write that it waits for a pause in the typing.
const LARGE: usize = 20_000;

/// What the recovery file was last brought up to.
#[derive(Clone, Copy, Default, PartialEq)]
struct Kept {
    revision: u64,
    typed: u64,
    unsaved: bool,
}

pub struct Safekeeping {
    folder: Option<PathBuf>,
    /// Claimed when there first is something to keep.
    slot: Arc<OnceLock<Option<Slot>>>,
    writer: Worker,
    /// Counts changes to text that is not yet part of any document.
    pub typed: u64,
    kept: Kept,
    warned: bool,
    events: Sender<Event>,
    watcher: Option<notify::RecommendedWatcher>,
    watched: Option<PathBuf>,
}

impl Safekeeping {
    pub fn new(events: &Sender<Event>, folder: Option<PathBuf>) -> Self {
        let (slot, typed, kept, warned, watcher, watched) = Default::default();
        Self {
            folder,
            slot,
            writer: Worker::start(events.clone()),
            typed,
            kept,
            warned,
            events: events.clone(),
            watcher,
            watched,
        }
    }

    /// Watches the folder rather than the file, because editors save by replacing the file.
    pub fn watch(&mut self, file: Option<&Path>) {
        let target = file.map(save::target_of);
        if std::mem::replace(&mut self.watched, target.clone()) == target {
            return;
        }
        self.watcher = target.and_then(|target| {
            let (events, folder) = (self.events.clone(), save::folder_of(&target).to_owned());
            let on_event = move |event: notify::Result<notify::Event>| {
                if event.is_ok_and(|event| {
                    !event.kind.is_access() && event.paths.iter().any(|path| path.file_name() == target.file_name())
                }) {
                    let _ = events.send(Event::FileTouched);
                }
            };
            // Without a watcher, saving still checks the file first.
            let mut watcher = notify::recommended_watcher(on_event).ok()?;
            watcher.watch(&folder, notify::RecursiveMode::NonRecursive).ok().map(|()| watcher)
        });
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
        self.slot.get().into_iter().flatten().for_each(Slot::clear);
    }
}

impl App {
    /// Brings the recovery file up to date, off this thread.
    pub fn keep_safe(&mut self) {
        let now = Kept { revision: self.revision, typed: self.safekeeping.typed, unsaved: self.has_unsaved_work() };
        let before = std::mem::replace(&mut self.safekeeping.kept, now);
        let Some(folder) = self.safekeeping.folder.clone().filter(|_| before != now && (now.unsaved || before.unsaved))
        else {
            return;
        };
        let (slot, file, mut document) =
            (self.safekeeping.slot.clone(), self.file.path.clone(), self.document().clone());
        let source = if let Mode::Source(source) = &self.mode { Some(source.input.text()) } else { None };
        if let Mode::Notes(input) = &self.mode {
            document.model.notes = input.text().into();
        }
        self.safekeeping.writer.submit(move |context| {
            if !now.unsaved {
                return slot.get().into_iter().flatten().for_each(Slot::clear);
            }
            if document.model.centers.len() * document.model.workloads.len() > LARGE
                && !context.pause(Duration::from_millis(400))
            {
                return;
            }
            let text = source.unwrap_or_else(|| document.text());
            if slot
                .get_or_init(|| Slot::claim(&folder).ok())
                .as_ref()
                .is_none_or(|slot| slot.write(file.as_deref(), &text).is_err())
            {
                context.deliver(move |app| {
                    // A full disk fails the save too, and that message matters more.
                    if app.message.is_none() && !std::mem::replace(&mut app.safekeeping.warned, true) {
                        app.say(
                            Tone::Warning,
                            format!("Cannot keep a recovery file in {}, so save often.", folder.display()),
                        );
                    }
                });
            }
        });
    }

    /// Asks about work that an earlier editor left unsaved: on `file`, or on anything.
    pub(super) fn offer_recovery(&mut self, file: Option<&Path>) {
        let Some(orphan) = self.safekeeping.folder.as_deref().and_then(|folder| Orphan::find(folder, file)) else {
            return;
        };
        let on_disk = orphan.file.as_deref().and_then(|file| read_if_present(file).ok()?);
        // The editor may have died between saving and tidying up.
        if on_disk.is_some_and(|bytes| Encoding::decode(&bytes).is_ok_and(|(text, _)| text == orphan.text)) {
            return orphan.discard();
        }
        let age = match orphan.written.elapsed().map_or(0, |age| age.as_secs() / 60) {
            ..2 => "a moment".into(),
            minutes @ ..120 => format!("{minutes} minutes"),
            minutes @ ..2_880 => format!("{} hours", minutes / 60),
            minutes => format!("{} days", minutes / 1_440),
        };
        let name = orphan.file.as_ref().map_or("a model with no file".into(), |file| file.display().to_string());
        let newer = orphan
            .file
            .as_ref()
            .and_then(|file| file.metadata().ok()?.modified().ok())
            .is_some_and(|changed| changed > orphan.written);
        let text = format!(
            "Kneepoint stopped {age} ago with unsaved work on {name}.{} Esc leaves it for later.",
            if newer { " The file has changed since." } else { "" }
        );
        self.question = Some(Question {
            title: "Recover unsaved work?",
            text,
            answers: vec![('r', "recover", Answer::Recover(orphan.clone())), ('d', "discard", Answer::Discard(orphan))],
        });
    }

    /// The recovered text is an edit of the file as it is, so undo shows the file and saving is up to the user.
    pub(super) fn recover(&mut self, orphan: &Orphan) {
        if self.proceed(Next::Open(orphan.file.clone().map_or(Start::New, Start::File))).is_err() {
            self.set_file(OpenFile::default());
        }
        (self.question, self.mode) = Default::default();
        match Document::read(&orphan.text) {
            Ok(document) => self.commit(document, "recover unsaved work", None),
            Err(error) => {
                self.mend(&orphan.text, error);
                self.try_source();
            }
        }
        self.say(Tone::Good, "Recovered your unsaved work. Ctrl-S saves it.");
        // The old copy goes only once the new one is written.
        self.keep_safe();
        if self.safekeeping.flush() {
            orphan.discard();
        }
    }
}

//! Opening models, and following their files when other programs change them.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail};

use crate::{
    formats::{Document, Encoding, Format, Opened, read_path, samples},
    model::{Parameter, limits},
    report::Tone,
    tui::{
        Launch, Start,
        app::{App, Done, Request},
        mode::{Answer, Mode, Next, Question},
    },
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
    pub fn name(&self) -> String {
        let name = self.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        name.or(self.stem.clone()).unwrap_or("untitled".into())
    }
}

/// `None` if there is no such file.
pub(super) fn read_if_present(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match read_path(path, limits::FILE_BYTES) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        bytes => bytes.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

/// A path as typed, where `~` is the home folder.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    text.strip_prefix("~/").zip(dirs::home_dir()).map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

impl App {
    pub fn launch(&mut self, launch: Launch) -> Done {
        self.mouse = launch.mouse;
        self.open(launch.start)?;
        if let Some(name) = &launch.scenario {
            self.switch_scenario(self.model.scenario_index(name)?)?;
        }
        launch.settings.iter().try_for_each(|(name, value)| {
            self.set_parameter(Parameter::resolve(&self.model, name)?, &value.to_string())
        })?;
        self.settle();
        Ok(())
    }

    /// Does `next`, after asking about any unsaved work.
    pub fn guard(&mut self, next: Next) -> Done {
        if !self.has_unsaved_work() {
            return self.proceed(next);
        }
        let answers = vec![('s', "save", Answer::SaveAnd(next.clone())), ('d', "discard", Answer::Proceed(next))];
        self.question = Some(Question {
            title: "Unsaved changes",
            text: format!("Save your changes to {}?", self.file.name()),
            answers,
        });
        Ok(())
    }

    pub fn proceed(&mut self, next: Next) -> Done {
        match next {
            Next::Stay => {}
            Next::Quit => self.request = Some(Request::Quit),
            Next::Open(start) => self.open(start)?,
            Next::Adopt(model) => {
                self.set_file(OpenFile { stem: Some("fitted".into()), ..OpenFile::default() });
                self.start_over((*model).into(), false);
                self.say(Tone::Plain, "This is a new model, built from the data. Ctrl-S saves it.");
            }
        }
        Ok(())
    }

    /// With no name, shows the file picker.
    pub fn open_named(&mut self, name: &str) -> Done {
        match name.strip_prefix(samples::PREFIX) {
            _ if name.is_empty() => self.open_picker(None, false),
            Some(sample) => {
                return self.guard(Next::Open(Start::Sample(
                    samples::Sample::named(sample).ok_or_else(|| anyhow!("there is no sample called `{sample}`"))?,
                )));
            }
            None if typed_path(name).is_dir() => self.open_picker(Some(typed_path(name)), false),
            None => return self.guard(Next::Open(Start::File(typed_path(name)))),
        }
        Ok(())
    }

    pub(super) fn set_file(&mut self, file: OpenFile) {
        self.safekeeping.watch(file.path.as_deref());
        self.file = file;
    }

    /// On an error, what was open stays open.
    fn open(&mut self, start: Start) -> Done {
        let named = |stem: &str| OpenFile { stem: Some(stem.into()), ..OpenFile::default() };
        let (file, bytes) = match start {
            Start::File(folder) if folder.is_dir() => {
                self.open_picker(Some(folder), false);
                return Ok(());
            }
            Start::Menu => {
                self.open_picker(None, false);
                self.offer_recovery(None);
                return Ok(());
            }
            Start::New => (OpenFile::default(), None),
            Start::Sample(sample) => (named(sample.name), Some(sample.text.into())),
            Start::Bytes(bytes) => (named("stdin"), Some(bytes)),
            Start::File(path) => {
                let bytes = read_if_present(&path)?;
                (
                    OpenFile {
                        imported: Format::of_path(&path) == Format::Jmva,
                        path: Some(path),
                        on_disk: bytes.clone(),
                        ..OpenFile::default()
                    },
                    bytes,
                )
            }
        };
        let name = file.name();
        let (text, encoding) =
            Encoding::decode(bytes.as_deref().unwrap_or_default()).with_context(|| format!("cannot open {name}"))?;
        let opened = match text.trim().is_empty() {
            true => Ok(Opened { document: Document::default(), format: Format::Ron, notes: Vec::new() }),
            false => Opened::from_text(&text),
        };
        let imported = Format::of_text(&text) == Format::Jmva;
        if let (Err(error), true) = (&opened, imported) {
            bail!("cannot open {name}: {error}");
        }
        self.set_file(OpenFile {
            encoding: if imported { Encoding::default() } else { encoding },
            imported: imported || file.imported,
            ..file
        });
        self.start_over(opened.as_ref().map(|opened| opened.document.clone()).unwrap_or_default(), true);
        match opened {
            Err(error) => self.mend(&text, error),
            Ok(Opened { notes, .. }) if !notes.is_empty() => self.show_page(
                &format!("Notes on {name}"),
                notes.iter().map(|note| Tone::Plain.block(format!("- {note}"))),
            )?,
            Ok(_) => {}
        }
        if let Some(path) = self.file.path.clone() {
            self.offer_recovery(Some(&path));
        }
        Ok(())
    }

    /// Takes the file as it is now. That is one more step to undo, so no edit is lost by it.
    pub fn reload(&mut self) -> Done {
        let path = self.file.path.clone().ok_or_else(|| anyhow!("this model has no file yet"))?;
        let bytes =
            read_if_present(&path)?.ok_or_else(|| anyhow!("{} does not exist; save to create it", path.display()))?;
        let (name, had_edits) = (self.file.name(), self.has_unsaved_work());
        let read = Encoding::decode(&bytes).and_then(|(text, encoding)| Ok((Opened::from_text(&text)?, encoding)));
        let (opened, encoding) =
            read.map_err(|error| anyhow!("the last good model stays, because {name} is broken on disk: {error}"))?;
        if let Some(draft) = self.draft.clone() {
            self.commit(draft, "edit the source", None);
        }
        self.mode = Mode::Normal;
        self.commit(opened.document, "reload", None);
        self.history.set_saved(true);
        self.file.imported |= opened.format == Format::Jmva;
        (self.file.encoding, self.file.on_disk, self.file.noticed) = (encoding, Some(bytes), None);
        self.say(Tone::Plain, format!("Reloaded {name}.{}", if had_edits { " u brings your edits back." } else { "" }));
        Ok(())
    }

    pub fn notice_file_change(&mut self) {
        self.file.touched = false;
        let Some(Ok(now)) = self.file.path.as_deref().map(read_if_present) else { return };
        // An empty or missing file is one that another program has only begun to write.
        if now.as_ref().is_none_or(Vec::is_empty) || now == self.file.on_disk || now == self.file.noticed {
            return;
        }
        self.file.noticed = now;
        if self.history.is_modified() {
            let text = format!(
                "Another program changed {}, and you have unsaved edits. Reloading can be undone.",
                self.file.name()
            );
            self.question = Some(Question {
                title: "The file changed",
                text,
                answers: vec![('r', "reload theirs", Answer::TakeTheirs), ('k', "keep mine", Answer::KeepMine)],
            });
        } else {
            let done = self.reload();
            self.report(done);
        }
    }
}

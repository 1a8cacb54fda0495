//! Saving, without ever replacing what the user has not seen.

use std::path::PathBuf;

use anyhow::{anyhow, bail};

use super::files::{OpenFile, read_if_present, typed_path};
use crate::{
    formats::{Format, save},
    report::Tone,
    tui::{
        app::{App, Done},
        mode::{Answer, Mode, Next, Question},
    },
};

impl App {
    pub fn has_unsaved_work(&self) -> bool {
        let typing = match &self.mode {
            Mode::Source(source) => source.changed,
            Mode::Notes(input) => input.text() != *self.model.notes,
            _ => self.draft.is_some(),
        };
        typing || self.history.is_modified()
    }

    /// A name for a file of this model's with the given extension, beside the model's own.
    pub fn suggested_name(&self, extension: &str) -> String {
        let stem = || PathBuf::from(self.file.stem.as_deref().unwrap_or("model"));
        self.file.path.clone().unwrap_or_else(stem).with_extension(extension).to_string_lossy().into_owned()
    }

    pub(super) fn ask_for_name(&mut self, next: Next) {
        if matches!(self.mode, Mode::Source(_)) {
            return self.say(Tone::Warning, "To choose a file name, first leave the source with Esc.");
        }
        self.open_palette("save-as ", &self.suggested_name("ron"));
        self.after_save = next;
    }

    /// To the name given, or else to the model's own file.
    pub fn save_named(&mut self, name: &str, next: Next) -> Done {
        let with_extension = |path: PathBuf| {
            if path.extension().is_none() && !path.exists() { path.with_extension("ron") } else { path }
        };
        self.save((!name.is_empty()).then(|| with_extension(typed_path(name))), next)
    }

    pub fn save_as(&mut self, name: &str) -> Done {
        self.save_named(name, self.after_save.clone())
    }

    pub fn save(&mut self, path: Option<PathBuf>, next: Next) -> Done {
        let Some(path) = path.or_else(|| self.file.path.clone().filter(|_| !self.file.imported)) else {
            self.ask_for_name(next);
            return Ok(());
        };
        let is_own = self.file.path.as_deref().is_some_and(|own| save::target_of(own) == save::target_of(&path));
        if Format::of_path(&save::target_of(&path)) == Format::Jmva
            || Format::of_path(&path) == Format::Jmva
            || is_own && self.file.imported
        {
            bail!(
                "a JMVA file cannot hold a Kneepoint model; save as .ron, or write JMVA with :export {}",
                self.suggested_name("jmva")
            );
        }
        // Two editors saving at once must not both find the file unchanged.
        let _turn = save::take_turn(&path);
        let (overwrite, name) = (('o', "overwrite", Answer::Overwrite(path.clone(), next.clone())), path.display());
        let elsewhere = ('a', "save as", Answer::SaveElsewhere(next.clone()));
        self.question = Some(match read_if_present(&path)? {
            Some(now) if is_own && Some(&now) != self.file.on_disk.as_ref() => Question {
                title: "The file changed",
                text: format!(
                    "Another program changed {name} since you opened it. Overwriting would lose that change."
                ),
                answers: vec![elsewhere, ('r', "reload theirs", Answer::TakeTheirs), overwrite],
            },
            Some(_) if !is_own => Question {
                title: "The file exists",
                text: format!("Replace {name}?"),
                answers: vec![elsewhere, overwrite],
            },
            _ => return self.write(path, next),
        });
        Ok(())
    }

    pub(super) fn write(&mut self, path: PathBuf, next: Next) -> Done {
        let failed = |error: &dyn std::fmt::Display| {
            anyhow!("cannot save {}: {error}. Your edits are still here", path.display())
        };
        let (text, is_broken) = match &self.mode {
            Mode::Source(source) if source.problem.is_some() => (source.input.text(), true),
            _ => (self.document().checked_text().map_err(|error| failed(&error))?, false),
        };
        let bytes = self.file.encoding.encode(&text);
        save::replace(&path, &bytes).map_err(|error| failed(&error))?;
        if let Some(draft) = self.draft.clone().filter(|_| !is_broken) {
            self.commit(draft, "edit the source", None);
        }
        if let Mode::Source(source) = &mut self.mode {
            (source.changed, source.mending) = (false, is_broken);
        }
        self.history.set_saved(true);
        self.set_file(OpenFile {
            path: Some(path),
            encoding: self.file.encoding,
            on_disk: Some(bytes),
            ..OpenFile::default()
        });
        self.say(Tone::Good, format!("Saved {}{}.", self.file.name(), if is_broken { ", errors and all" } else { "" }));
        self.proceed(next)
    }
}

//! Choosing a file, a sample or a new model.

use std::path::PathBuf;

use super::menu::{self, Menu, Suggestion};
use crate::{
    formats::samples::{self, Sample},
    tui::input::Input,
};

#[derive(Debug)]
pub struct Picker {
    pub menu: Menu,
    pub folder: PathBuf,
    pub wanted: Wanted,
}

/// What is being picked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Model,
    Measurements,
}

impl Picker {
    /// No file's name is empty, so this can stand for a new model.
    pub const NEW_MODEL: &str = "";

    pub fn new(folder: PathBuf, wanted: Wanted) -> Self {
        Self {
            menu: Menu {
                fills_page: true,
                ..Menu::new(Input::line(""))
            },
            folder: std::fs::canonicalize(&folder).unwrap_or(folder),
            wanted,
        }
    }

    /// A new model, the files, the samples and the folders, as far as they fit the text.
    pub fn suggest(&mut self) {
        let typed = self.menu.input.text();
        let wants_model = self.wanted == Wanted::Model;
        let is_wanted = |name: &str| {
            let is_model = [".ron", ".jmva"]
                .iter()
                .any(|extension| name.to_lowercase().ends_with(extension));
            name == typed || is_model == wants_model
        };
        let (files, folders): (Vec<_>, Vec<_>) = menu::paths(&self.folder, &typed)
            .into_iter()
            .partition(|found| found.is_whole);
        let files = files.into_iter().filter(|file| is_wanted(&file.text));
        let new = Suggestion {
            label: "New model".into(),
            note: "Start from nothing".into(),
            ..Suggestion::whole(Self::NEW_MODEL)
        };
        let sample = |sample: &Sample| Suggestion {
            label: sample.name.into(),
            note: sample.summary().into(),
            ..Suggestion::whole(format!("{}{}", samples::PREFIX, sample.name))
        };
        let fits = |offer: &Suggestion| {
            wants_model
                && offer
                    .label
                    .to_lowercase()
                    .contains(typed.to_lowercase().trim_start_matches(samples::PREFIX))
        };
        let built_in = samples::ALL.iter().map(sample).filter(fits);
        let all = Some(new)
            .filter(fits)
            .into_iter()
            .chain(files)
            .chain(built_in)
            .chain(folders);
        self.menu.suggest(all.collect(), true);
    }
}

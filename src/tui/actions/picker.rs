//! Choosing a file, a sample or a new model.

use std::path::PathBuf;

use super::files::typed_path;
use crate::{
    formats::{samples, save},
    tui::{
        Start,
        app::{App, Done},
        completion::{self, Suggestion},
        input::Input,
        key::Key,
        mode::{Menu, Mode, Next, Picker},
    },
};

/// No file's name is empty, so this can stand for a new model.
const NEW_MODEL: &str = "";

impl App {
    /// In `folder`, or else beside the open file.
    pub fn open_picker(&mut self, folder: Option<PathBuf>, for_data: bool) {
        let folder = folder.or_else(|| Some(save::folder_of(self.file.path.as_ref()?).into())).unwrap_or(".".into());
        self.mode = Mode::Picker(Picker {
            menu: Menu { fills_page: true, ..Menu::new(Input::line("")) },
            folder: std::fs::canonicalize(&folder).unwrap_or(folder),
            for_data,
        });
        self.suggest_files();
    }

    pub(super) fn suggest_files(&mut self) {
        let Mode::Picker(Picker { menu, folder, for_data }) = &mut self.mode else { return };
        let typed = menu.input.text();
        let is_wanted = |name: &str| {
            name == typed
                || [".ron", ".jmva"].iter().any(|extension| name.to_lowercase().ends_with(extension)) != *for_data
        };
        let (folders, files): (Vec<_>, Vec<_>) = completion::paths(folder, &typed)
            .into_iter()
            .filter(|found| !found.is_whole || is_wanted(&found.text))
            .partition(|found| !found.is_whole);
        let new =
            Suggestion { label: "New model".into(), note: "Start from nothing".into(), ..Suggestion::whole(NEW_MODEL) };
        let sample = |sample: &samples::Sample| Suggestion {
            label: sample.name.into(),
            note: sample.summary().into(),
            ..Suggestion::whole(format!("{}{}", samples::PREFIX, sample.name))
        };
        let matches = |offer: &Suggestion| {
            !*for_data && offer.label.to_lowercase().contains(typed.to_lowercase().trim_start_matches(samples::PREFIX))
        };
        let built_in = samples::ALL.iter().map(sample).filter(matches);
        menu.suggestions = Some(new).filter(matches).into_iter().chain(files).chain(built_in).chain(folders).collect();
        menu.selected = (!menu.suggestions.is_empty()).then_some(0);
    }

    pub(super) fn picker_key(&mut self, key: Key) -> Done {
        let Mode::Picker(Picker { menu, folder, for_data }) = &mut self.mode else { return Ok(()) };
        match key {
            Key::Esc => self.mode = Mode::Normal,
            Key::Ctrl('q') => return self.guard(Next::Quit),
            Key::Backspace if menu.input.text().is_empty() => {
                let (parent, for_data) = (folder.join(".."), *for_data);
                self.open_picker(Some(parent), for_data);
            }
            Key::Enter => {
                let name = menu.selected.map_or(menu.input.text(), |at| menu.suggestions[at].text.clone());
                let (path, for_data) = (folder.join(typed_path(&name)), *for_data);
                match name.as_str() {
                    NEW_MODEL if !for_data => return self.guard(Next::Open(Start::New)),
                    sample if sample.starts_with(samples::PREFIX) => return self.open_named(sample),
                    _ if path.is_dir() => self.open_picker(Some(path), for_data),
                    _ if for_data => self.import(vec![path], Default::default()),
                    _ => {
                        return self.guard(Next::Open(Start::File(if path.exists() || path.extension().is_some() {
                            path
                        } else {
                            path.with_extension("ron")
                        })));
                    }
                }
            }
            _ if menu.key(key) => self.suggest_files(),
            _ => {}
        }
        Ok(())
    }
}

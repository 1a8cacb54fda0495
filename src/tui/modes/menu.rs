//! A line of input over a list of suggestions.

use std::path::{Path, PathBuf};

use ratatui::layout::{Rect, Size};

use crate::tui::{
    document::typed_path,
    geometry::{body, centered, inside},
    input::Input,
    key::{Key, moved},
};

#[derive(Debug)]
pub struct Menu {
    pub input: Input,
    pub suggestions: Vec<Suggestion>,
    /// `None` until the user picks one, where the typed text can stand by itself.
    pub selected: Option<usize>,
    /// Whether the text has changed since the suggestions were made.
    pub is_outdated: bool,
    pub fills_page: bool,
}

impl Menu {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            suggestions: Vec::new(),
            selected: None,
            is_outdated: true,
            fills_page: false,
        }
    }

    pub fn suggest(&mut self, suggestions: Vec<Suggestion>, selects_first: bool) {
        self.selected = suggestions
            .iter()
            .position(|each| selects_first && !each.is_heading);
        self.suggestions = suggestions;
        self.is_outdated = false;
    }

    pub fn chosen(&self) -> Option<&Suggestion> {
        self.suggestions.get(self.selected?)
    }

    /// Moves the selection, completes the text or edits it.
    pub fn key(&mut self, key: Key) {
        if key == Key::Tab
            && let Some(chosen) = self.suggestions.get(self.selected.unwrap_or(0))
        {
            self.input = Input::line(&chosen.text);
            self.is_outdated = true;
        } else if let Some(rows) = key.rows(8) {
            let all = 0..self.suggestions.len();
            let choices: Vec<_> = all.filter(|&at| !self.suggestions[at].is_heading).collect();
            let at = choices.iter().position(|&at| Some(at) == self.selected);
            self.selected = choices
                .get(at.map_or(0, |at| moved(at, rows, choices.len())))
                .copied();
        } else {
            self.is_outdated |= self.input.key(key, 0);
        }
    }

    pub fn paste(&mut self, text: &str) {
        self.input.paste(text);
        self.is_outdated = true;
    }

    /// At the bottom, so that the results stay in view above it where there is room.
    pub fn rect(&self, size: Size) -> Rect {
        if self.fills_page {
            return centered(size, 104, 40);
        }
        let most = (size.height * 2 / 3).clamp(13, 24);
        let rect = centered(
            size,
            104,
            most.min(3 + self.suggestions.len().min(99) as u16),
        );
        Rect {
            y: body(size).bottom() - rect.height,
            ..rect
        }
    }

    /// Where the suggestions go, and which is the first shown.
    pub fn list(&self, size: Size) -> (Rect, usize) {
        let area = inside(self.rect(size));
        let list = Rect {
            y: area.y + 1,
            height: area.height.saturating_sub(1),
            ..area
        };
        (
            list,
            (self.selected.unwrap_or(0) + 1).saturating_sub(list.height.into()),
        )
    }
}

/// More than anyone scrolls through; typing narrows the rest.
pub const MOST_SUGGESTED: usize = 500;

/// A model at the size limits has millions of names, and a key must not wait for them.
pub const MOST_SEARCHED: usize = 30_000;

#[derive(Clone, Debug, Default)]
pub struct Suggestion {
    /// The whole line, once this is chosen.
    pub text: String,
    pub label: String,
    pub note: String,
    pub keys: String,
    /// Whether the line can be run as it is.
    pub is_whole: bool,
    /// It stands over those that follow, and cannot be chosen.
    pub is_heading: bool,
}

impl Suggestion {
    pub fn whole(text: impl Into<String>) -> Self {
        let text = text.into();
        Self {
            label: text.clone(),
            text,
            is_whole: true,
            ..Self::default()
        }
    }

    pub fn heading(label: &str) -> Self {
        Self {
            label: label.into(),
            is_heading: true,
            ..Self::default()
        }
    }

    pub fn with_note(self, note: impl ToString) -> Self {
        Self {
            note: note.to_string(),
            ..self
        }
    }

    pub fn unfinished(self, ending: &str) -> Self {
        Self {
            text: self.text + ending,
            is_whole: false,
            ..self
        }
    }
}

/// The entries of the folder that `typed` is in, from `base`, whose names hold its last part.
pub fn paths(base: &Path, typed: &str) -> Vec<Suggestion> {
    let (folder, part) = typed.split_at(
        typed
            .rfind(['/', std::path::MAIN_SEPARATOR])
            .map_or(0, |at| at + 1),
    );
    let entries = std::fs::read_dir(base.join(typed_path(folder)))
        .into_iter()
        .flatten()
        .flatten()
        .take(MOST_SEARCHED);
    let lower = part.to_lowercase();
    let is_wanted = |name: &String| {
        name.to_lowercase().contains(&lower) && (!name.starts_with('.') || part.starts_with('.'))
    };
    let mut found: Vec<_> = entries
        .filter_map(|entry| {
            Some((
                entry.file_name().into_string().ok().filter(is_wanted)?,
                entry.path(),
            ))
        })
        .collect();
    found.sort_by_cached_key(|(name, _)| {
        (
            name != part,
            !name.to_lowercase().starts_with(&lower),
            name.to_lowercase(),
        )
    });
    found.truncate(MOST_SUGGESTED);
    if "..".starts_with(part) {
        found.push(("..".into(), base.into()));
    }
    let suggestion = |(name, path): (String, PathBuf)| {
        let is_folder = path.is_dir();
        let label = if is_folder { name + "/" } else { name };
        Suggestion {
            text: format!("{folder}{label}"),
            is_whole: !is_folder,
            label,
            ..Suggestion::default()
        }
    };
    found.into_iter().map(suggestion).collect()
}

//! Choosing a file, a sample or a shape to start from.

use std::path::PathBuf;

use super::menu::{self, Menu, Suggestion};
use crate::{
    formats::{
        samples::{self, Sample},
        shapes::{self, Shape},
    },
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
    const SHAPE_PREFIX: &str = "shape:";

    /// The one that a suggestion's `text` stands for.
    pub fn shape(text: &str) -> Option<Shape> {
        let title = text.strip_prefix(Self::SHAPE_PREFIX)?;
        shapes::ALL.into_iter().find(|shape| shape.title == title)
    }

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

    /// The ways to start, the files, the samples and the folders, as far as they fit the text.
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
        let shape = |shape: Shape| Suggestion {
            label: shape.title.into(),
            note: shape.summary.into(),
            ..Suggestion::whole(format!("{}{}", Self::SHAPE_PREFIX, shape.title))
        };
        let lower = typed.to_lowercase();
        let part = lower
            .trim_start_matches(samples::PREFIX)
            .trim_start_matches(Self::SHAPE_PREFIX);
        let fits = |offer: &Suggestion| wants_model && offer.label.to_lowercase().contains(part);
        let starts = [new].into_iter().chain(shapes::ALL.map(shape)).filter(fits);
        let (starts, files) = (("Start", starts.collect()), ("Files", files.collect()));
        // Once something is typed, a file by that name is what Enter should open.
        let mut groups: Vec<(&str, Vec<_>)> = if typed.is_empty() {
            vec![starts, files]
        } else {
            vec![files, starts]
        };
        groups.extend(
            samples::ALL
                .chunk_by(|a, b| a.group == b.group)
                .map(|group| {
                    (
                        group[0].group,
                        group.iter().map(sample).filter(fits).collect(),
                    )
                }),
        );
        groups.push(("Folders", folders));
        groups.retain(|(_, offers)| !offers.is_empty());
        let headed = |(title, offers): (&str, Vec<_>)| {
            [Suggestion::heading(title)].into_iter().chain(offers)
        };
        self.menu
            .suggest(groups.into_iter().flat_map(headed).collect(), true);
    }
}

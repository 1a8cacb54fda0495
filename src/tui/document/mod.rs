//! The open document: its history, what is being typed into it, the scenario in view, and its file.

mod file;
mod history;
mod watcher;

pub use file::{OpenFile, read_if_present, typed_path};
pub use history::{Place, Run};
pub use watcher::Watcher;

use history::History;

use crate::{
    formats::Document,
    model::{Entries, Literal, Model, ModelError, Parameter},
};

pub struct OpenDocument {
    history: History,
    /// The document as it would be if what is being typed were kept.
    draft: Option<Document>,
    scenario: Option<usize>,
    /// The draft or the kept document, in the scenario.
    model: Model,
    /// Whether that is of the draft.
    shows_draft: bool,
    revision: u64,
    pub file: OpenFile,
    watcher: Watcher,
}

/// The model on screen is another now. Whatever points at its rows must follow.
#[must_use]
pub struct Change {
    pub before: Model,
    pub baseline: Baseline,
    /// Whether `before` was still being typed.
    pub follows_a_draft: bool,
}

/// What the next results should be compared with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Baseline {
    /// The results now on screen.
    Present,
    /// The same as before, since this change continues the last.
    Unchanged,
    Nothing,
}

/// A step of the history that was undone or redone.
pub struct Travelled {
    pub label: String,
    pub place: Place,
    pub change: Change,
}

impl OpenDocument {
    pub fn new(watcher: Watcher) -> Self {
        Self {
            history: History::new(Document::default(), true),
            draft: None,
            scenario: None,
            model: Model::default(),
            shows_draft: false,
            revision: 0,
            file: OpenFile::default(),
            watcher,
        }
    }

    /// Everything on screen is of this model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Whether work on it takes long enough to be felt between two keys.
    pub fn is_large(&self) -> bool {
        const PAIRS: usize = 1_000;
        self.model.centers.len() * self.model.workloads.len() > PAIRS
    }

    /// Changes whenever the model does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn scenario(&self) -> Option<usize> {
        self.scenario
    }

    /// With what is being typed.
    pub fn current(&self) -> &Document {
        self.draft.as_ref().unwrap_or(self.kept())
    }

    /// Without what is being typed.
    pub fn kept(&self) -> &Document {
        self.history.document()
    }

    pub fn draft(&self) -> Option<&Document> {
        self.draft.as_ref()
    }

    /// The model without the scenario.
    pub fn base(&self) -> &Model {
        &self.current().model
    }

    /// The scenario's overrides, or none for the base.
    pub fn overrides(&self) -> Entries<Literal> {
        self.scenario
            .map(|index| self.model.scenarios[index].set.clone())
            .unwrap_or_default()
    }

    /// The parameter of each of the scenario's overrides.
    pub fn overridden(&self) -> Vec<Option<Parameter>> {
        let entries = self
            .scenario
            .into_iter()
            .flat_map(|index| self.model.scenarios[index].set.iter());
        entries
            .map(|entry| Parameter::resolve(&self.model, &entry.key).ok())
            .collect()
    }

    /// Whether the kept document differs from the saved one.
    pub fn is_modified(&self) -> bool {
        self.history.is_modified()
    }

    pub fn mark_saved(&mut self) {
        self.history.set_saved(true);
    }

    pub fn set_file(&mut self, file: OpenFile) {
        self.watcher.watch(file.path.as_deref());
        self.file = file;
    }

    /// Keeps watching the file when a folder or a link on the way to it is replaced.
    pub fn follow_file(&mut self) {
        if !self.file.touched && !self.watcher.is_due() {
            return;
        }
        self.file.touched |= self.watcher.follow();
        if let Some(path) = self
            .file
            .path
            .as_deref()
            .and_then(|path| self.watcher.successor_of(path))
        {
            self.file.path = Some(path);
        }
    }

    /// Whether a row has just been added, and is still being filled in.
    pub fn is_adding_row(&self) -> bool {
        self.history.run == Some(Run::NewRow)
    }

    /// Makes the next edit a step of its own.
    pub fn end_run(&mut self) {
        self.history.run = None;
    }

    /// The kept document after `edit`, and a description of whatever had to go with it.
    pub fn edited(
        &self,
        edit: impl FnOnce(&mut Model) -> Result<(), ModelError>,
    ) -> Result<(Document, Vec<String>), ModelError> {
        let mut document = self.kept().clone();
        let dropped = document.model.edit(edit)?;
        Ok((document, dropped))
    }

    /// One undoable step, or the continuation of a `run` of them.
    pub fn commit(
        &mut self,
        document: Document,
        label: &str,
        place: Place,
        run: Option<Run>,
    ) -> Option<Change> {
        let had_draft = self.draft.take().is_some();
        if document == *self.kept() {
            return had_draft.then(|| self.refresh(Baseline::Unchanged));
        }
        let continues = had_draft || self.history.continues(run);
        self.follow_scenario(&document);
        self.history.push(document, label, place, run);
        Some(self.refresh(if continues {
            Baseline::Unchanged
        } else {
            Baseline::Present
        }))
    }

    /// Shows a document that is still being typed.
    pub fn preview(&mut self, document: Document) -> Change {
        self.follow_scenario(&document);
        let continues = self.draft.replace(document).is_some();
        self.refresh(if continues {
            Baseline::Unchanged
        } else {
            Baseline::Present
        })
    }

    pub fn drop_draft(&mut self) -> Option<Change> {
        self.draft.take()?;
        Some(self.refresh(Baseline::Nothing))
    }

    /// Undoes or redoes one step, if there is one.
    pub fn travel(&mut self, back: bool) -> Option<Travelled> {
        let (label, place) = self.history.travel(back)?;
        self.scenario = place.scenario;
        Some(Travelled {
            label,
            place,
            change: self.refresh(Baseline::Present),
        })
    }

    pub fn switch_scenario(&mut self, scenario: Option<usize>) -> Option<Change> {
        if scenario == self.scenario {
            return None;
        }
        self.scenario = scenario;
        self.end_run();
        Some(self.refresh(Baseline::Present))
    }

    /// Forgets the previous document, but not its file.
    pub fn start_over(&mut self, document: Document, is_saved: bool) -> Change {
        self.history = History::new(document, is_saved);
        self.draft = None;
        self.scenario = None;
        self.model = Model::default();
        self.refresh(Baseline::Nothing)
    }

    fn follow_scenario(&mut self, document: &Document) {
        self.scenario = self
            .scenario
            .and_then(|index| self.model.follow_scenario(index, &document.model));
    }

    fn refresh(&mut self, baseline: Baseline) -> Change {
        self.scenario = self
            .scenario
            .filter(|&index| index < self.base().scenarios.len());
        let model = self
            .base()
            .in_scenario(self.scenario)
            .unwrap_or_else(|_| self.base().clone());
        self.revision += 1;
        Change {
            before: std::mem::replace(&mut self.model, model),
            baseline,
            follows_a_draft: std::mem::replace(&mut self.shows_draft, self.draft.is_some()),
        }
    }
}

//! Undo and redo. Each step keeps a whole document; unchanged rows are shared, so that is cheap.

use crate::{
    formats::Document,
    tui::{
        pane::Pane,
        sheet::{Cursor, InputCell},
    },
};

const MOST_STEPS: usize = 5_000;
/// Demands held by all steps, were none shared. Bounds the memory that a huge model's history can
/// take.
const MOST_DEMANDS: usize = 20_000_000;

/// Where an edit was made, so that undoing it can show it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub pane: Pane,
    pub cursor: Cursor,
    pub scenario: Option<usize>,
}

/// Edits that merge into one step when they follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Run {
    Nudge(InputCell),
    /// A new row, and then its name.
    NewRow,
}

#[derive(Debug)]
struct Revision {
    document: Document,
    serial: u64,
    label: String,
    place: Place,
}

#[derive(Debug)]
pub struct History {
    /// Never empty.
    steps: Vec<Revision>,
    at: usize,
    serials: u64,
    saved: Option<u64>,
    pub run: Option<Run>,
}

impl History {
    pub fn new(document: Document, is_saved: bool) -> Self {
        let first = Revision {
            document,
            serial: 0,
            label: String::new(),
            place: Place::default(),
        };
        Self {
            steps: vec![first],
            at: 0,
            serials: 0,
            saved: is_saved.then_some(0),
            run: None,
        }
    }

    pub fn document(&self) -> &Document {
        &self.steps[self.at].document
    }

    pub fn is_modified(&self) -> bool {
        self.saved != Some(self.steps[self.at].serial)
    }

    pub fn set_saved(&mut self, is_saved: bool) {
        self.saved = is_saved.then_some(self.steps[self.at].serial);
        self.run = None;
    }

    pub fn continues(&self, run: Option<Run>) -> bool {
        run.is_some() && run == self.run && self.at > 0
    }

    pub fn push(&mut self, document: Document, label: &str, place: Place, run: Option<Run>) {
        self.steps.truncate(self.at + 1);
        let merged = if self.continues(run) {
            self.steps.pop()
        } else {
            None
        };
        self.run = run;
        if merged.is_some()
            && self
                .steps
                .last()
                .is_some_and(|last| last.document == document)
        {
            // The run came back to where it began.
            self.run = None;
        } else {
            self.serials += 1;
            let size = document.model.centers.len() * document.model.workloads.len();
            self.steps.push(Revision {
                document,
                serial: self.serials,
                label: merged.map_or_else(|| label.into(), |step| step.label),
                place,
            });
            self.steps.drain(
                ..self
                    .steps
                    .len()
                    .saturating_sub(MOST_STEPS.min(MOST_DEMANDS / size.max(1))),
            );
        }
        self.at = self.steps.len() - 1;
    }

    /// Undoes or redoes one step. Returns what it was and where.
    pub fn travel(&mut self, back: bool) -> Option<(String, Place)> {
        let to = if back {
            self.at.checked_sub(1)?
        } else {
            Some(self.at + 1).filter(|&to| to < self.steps.len())?
        };
        let step = &self.steps[to.max(self.at)];
        self.at = to;
        self.run = None;
        Some((step.label.clone(), step.place))
    }
}

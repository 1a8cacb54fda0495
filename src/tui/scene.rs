//! What the views and the charts may read of the editor.

use super::{
    document::OpenDocument, focus::Focus, results::Results, sheet::InputCell, simulator::Simulator,
    theme::Theme,
};
use crate::{
    analysis::TargetStatus,
    model::{AboutField, Model},
    report::{Note, Tone, plot::Plot, verdict},
    solver::{Basis, bounds::Subject},
};

/// The state that views and charts may read.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub document: &'a OpenDocument,
    pub results: &'a Results,
    pub simulator: &'a Simulator,
    pub focus: &'a Focus,
    pub theme: Theme,
}

impl<'a> Scene<'a> {
    /// What stands in a cell that is empty.
    pub const BLANK: &'static str = "·";

    pub fn model(self) -> &'a Model {
        self.document.model()
    }

    /// Whose response time the summary and the advice are about.
    pub fn subject(self) -> Subject {
        let workload = self.focus.workload;
        if workload < self.model().workloads.len() {
            Subject::Workload(workload)
        } else {
            Subject::System
        }
    }

    /// The charts of the view, if it has any of its own.
    pub fn view_plots(self) -> &'a [Plot] {
        self.results
            .detail
            .value
            .as_ref()
            .map_or(&[], |detail| &detail.plots)
    }

    /// What a sheet shows of a cell.
    pub fn cell_text(self, cell: InputCell) -> String {
        match (cell, cell.text(self.model())) {
            (InputCell::TargetStatus(row), _) => self.target_note(row).text,
            (_, text) if text.is_empty() => Self::BLANK.into(),
            (InputCell::About(AboutField::Notes), text) => text
                .split_whitespace()
                .take(40)
                .collect::<Vec<_>>()
                .join(" "),
            (_, text) => text.chars().take(200).collect(),
        }
    }

    /// Whether the target in this row is met, in words.
    pub fn target_note(self, row: usize) -> Note {
        match self.target_status(row).as_ref().map(verdict::target) {
            Some(note) if self.results.solved.is_stale() => Tone::Quiet.note(note.text),
            Some(note) => note,
            None => Tone::Quiet.note("unknown"),
        }
    }

    /// A simulation of the model as it is now takes the place of a provisional percentile.
    fn target_status(self, row: usize) -> Option<TargetStatus> {
        let has_same_rows =
            |statuses: &&Vec<TargetStatus>| statuses.len() == self.model().targets.len();
        let statuses = self
            .results
            .solved()
            .map(|solved| &solved.targets)
            .filter(has_same_rows);
        let solved = statuses.and_then(|statuses| statuses.get(row)).cloned();
        if solved
            .as_ref()
            .is_some_and(|status| status.basis != Some(Basis::Provisional))
        {
            return solved;
        }
        let simulated = self.simulator.simulated(self.document);
        simulated
            .and_then(|simulated| simulated.targets().into_iter().nth(row))
            .or(solved)
    }
}

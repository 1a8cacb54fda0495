//! What the views and the charts may read of the editor.

use super::{
    document::OpenDocument, focus::Focus, results::Results, sheet::InputCell, simulator::Simulator,
    theme::Theme,
};
use crate::{
    analysis::{TargetStatus, agenda::Audits},
    model::{AboutField, Model},
    report::{
        Note, Tone,
        plot::Plot,
        verdict::{self, Answer, Elsewhere, Fact},
    },
    solver::bounds::Subject,
};

/// The state that views and charts may read.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub document: &'a OpenDocument,
    pub results: &'a Results,
    pub simulator: &'a Simulator,
    pub focus: &'a Focus,
    pub theme: Theme,
    /// The columns of the line under the title, and none on a screen too low for it.
    pub answer_width: u16,
    /// Not while new results are expected in a moment, or the screen would flicker.
    pub admits_staleness: bool,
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
        let summary = cell.summary(self.model());
        match (cell, summary.unwrap_or_else(|| cell.text(self.model()))) {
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

    /// Whether the headroom has been of an earlier model than the solution for long enough to show it.
    pub fn headroom_lags(self) -> bool {
        self.results.headroom.is_stale() && !self.results.solved.is_stale() && self.admits_staleness
    }

    /// What is known of the other cases. That of an earlier model stands only for a moment.
    pub fn elsewhere(self) -> Elsewhere<'a> {
        let slot = &self.results.audit;
        match &slot.value {
            _ if !self.document.base().has_other_cases() => Elsewhere::Nothing,
            _ if slot.is_stale() && self.admits_staleness => Elsewhere::Pending,
            Some(Some(listed)) => {
                let Audits { of_base, resized } = &listed.audits;
                let here = self.model().scenario_name(self.document.scenario());
                match (&of_base.audit, resized.as_ref().map(|each| &each.audit)) {
                    (Ok(audit), None) => Elsewhere::Judged(audit, here),
                    (Ok(today), Some(Ok(resized))) => Elsewhere::Resized { today, resized },
                    (Err(_), _) | (_, Some(Err(_))) => Elsewhere::Unjudged,
                }
            }
            Some(None) | None => Elsewhere::Pending,
        }
    }

    /// `None` until there is a result, or a reason for none.
    pub fn answer(self) -> Option<Answer> {
        Some(match self.results.solved.value.as_ref()? {
            Err(failure) => Answer::of_failure(self.model(), failure),
            Ok(solved) => {
                let targets: Vec<_> = (0..solved.targets.len())
                    .filter_map(|row| self.target_status(row))
                    .collect();
                let targets = if targets.is_empty() {
                    &solved.targets
                } else {
                    &targets
                };
                // That of an earlier model must not stand beside newer figures for long.
                let told = self
                    .results
                    .headroom
                    .value
                    .as_ref()
                    .filter(|_| !self.headroom_lags());
                Answer::of(
                    solved,
                    targets,
                    told.map(|told| &told.headroom),
                    self.elsewhere(),
                    self.results.baseline.as_deref(),
                )
            }
        })
    }

    /// What the answer says on this screen.
    pub fn said(self) -> Vec<Fact> {
        let facts = |answer: Answer| {
            answer
                .within(self.answer_width.into())
                .map(|(fact, _)| fact)
                .collect()
        };
        self.answer().map(facts).unwrap_or_default()
    }

    /// Whether the target in this row is met, in words.
    pub fn target_note(self, row: usize) -> Note {
        match self.target_status(row).as_ref().map(verdict::target) {
            Some(note) if self.results.solved.is_stale() && self.admits_staleness => {
                Tone::Quiet.note(note.text)
            }
            Some(note) => note,
            None => Tone::Quiet.note("unknown"),
        }
    }

    /// A simulation of the model as it is now takes the place of an unverified figure.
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
            .is_some_and(|status| !status.is_unverified())
        {
            return solved;
        }
        let simulated = self.simulator.simulated(self.document);
        simulated
            .and_then(|simulated| simulated.targets().into_iter().nth(row))
            .or(solved)
    }
}

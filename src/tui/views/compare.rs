//! The scenarios side by side, with their curves overlaid in the charts.

use ratatui::layout::Rect;

use super::view::{Arrangement, View};
use crate::{
    analysis::{Outcome, Study, compare::Scenarios},
    model::Model,
    report::{Tone, Topic},
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

pub struct CompareView;

impl View for CompareView {
    fn title(&self) -> &'static str {
        "Compare"
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Wide
    }

    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs {
            overlay: true,
            ..Needs::query(SideBySide)
        }
    }
}

/// The query for every scenario's results.
#[derive(PartialEq)]
struct SideBySide;

impl Query for SideBySide {
    fn answer(&self, study: &Study, base: &Model) -> Outcome<Detail> {
        if base.scenarios.is_empty() {
            let text = "There are no scenarios to compare yet. Press s to add one, then change \
                        its inputs.";
            return Ok(Detail::of([Tone::Plain.block(text)]));
        }
        let scenarios = Scenarios::of(base, None)?;
        Ok(Detail::of(study.comparison(&scenarios.all)?.blocks()))
    }
}

//! How the response times of the selected workload spread, with a chart of its own.

use ratatui::layout::Rect;

use super::view::{Arrangement, View};
use crate::{
    analysis::{Outcome, Study},
    model::Model,
    report::{Block, Tone, charts, topics::solution},
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

pub struct PercentilesView;

impl View for PercentilesView {
    fn title(&self) -> &'static str {
        "Percentiles"
    }

    fn needs(&self, scene: Scene, _: Rect) -> Needs {
        Needs::query(Spread {
            workload: scene.focus.workload,
        })
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::Brief
    }
}

/// The query for one workload's distribution.
#[derive(PartialEq)]
struct Spread {
    workload: usize,
}

impl Query for Spread {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let solved = study.solved()?;
        let (model, found) = (study.model, &solved.solution);
        let plot = charts::distribution(model, found, self.workload);
        let mut blocks: Vec<_> = solution::percentiles(found).into_iter().collect();
        if plot.is_none() {
            blocks.push(Tone::Plain.block("This workload has no requests that take any time."));
        }
        let notes = charts::beyond_targets(model, found, self.workload);
        blocks.extend(notes.into_iter().map(Block::Note));
        blocks.extend(solution::waits(model, found));
        Ok(Detail {
            plots: plot.into_iter().collect(),
            ..Detail::of(blocks)
        })
    }
}

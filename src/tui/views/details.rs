//! Every figure of the solution, in tables.

use ratatui::layout::Rect;

use super::view::View;
use crate::{
    analysis::{Outcome, Study},
    model::Model,
    report::topics::solution,
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

/// With more pairs of a workload and a center than this, only the selected workload's are listed.
const MOST_PAIRS: usize = 300;

pub struct DetailsView;

impl View for DetailsView {
    fn title(&self) -> &'static str {
        "Details"
    }

    fn needs(&self, scene: Scene, _: Rect) -> Needs {
        Needs::query(Tables {
            workload: scene.focus.workload,
        })
    }
}

/// The query for the result tables.
#[derive(PartialEq)]
struct Tables {
    workload: usize,
}

impl Query for Tables {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let found = study.solved()?;
        let solved = &found.solution;
        let is_large = solved.centers.len() * solved.workloads.len() > MOST_PAIRS;
        let mut blocks = vec![solution::workloads(solved), solution::centers(solved)];
        blocks.extend(solution::per_server(study.model));
        blocks.extend(solution::pools_and_channels(solved));
        blocks.extend(solution::shedding(solved));
        blocks.extend(solution::operations(solved));
        blocks.extend(solution::pairs(
            solved,
            is_large.then_some(self.workload),
            usize::MAX,
        ));
        blocks.extend(solution::percentiles(solved));
        blocks.extend(solution::waits(study.model, solved));
        Ok(Detail::of(blocks))
    }
}

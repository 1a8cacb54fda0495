//! How often the selected center holds how many requests.

use ratatui::layout::Rect;

use super::view::View;
use crate::{
    analysis::{Outcome, Study},
    model::Model,
    report::{Tone, figures, topics::simulation::queue_lengths},
    solver::Method,
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

pub struct QueueView;

impl View for QueueView {
    fn title(&self) -> &'static str {
        "Queue"
    }

    fn needs(&self, scene: Scene, area: Rect) -> Needs {
        Needs::query(Lengths {
            center: scene.focus.center,
            rows: area.height.saturating_sub(3).into(),
        })
    }
}

/// The query for one center's queue-length distribution.
#[derive(PartialEq)]
struct Lengths {
    center: usize,
    /// The most bars that there is room for.
    rows: usize,
}

impl Query for Lengths {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let solution = study.distribution(self.center)?;
        let copies = study.model.centers[self.center].copies.get();
        let mut blocks = queue_lengths(&solution.centers[self.center], copies, self.rows);
        if blocks.is_empty() {
            let too_large = matches!(solution.method, Method::Linearizer | Method::Schweitzer);
            let reason = if too_large {
                "is too large for it"
            } else {
                "does not have product form"
            };
            blocks.push(Tone::Warning.block(format!(
                "Queue-length distributions come from convolution, and this model {reason}."
            )));
        } else if !solution.exact {
            blocks.push(Tone::Quiet.block(figures::method_of(&solution)));
        }
        Ok(Detail::of(blocks))
    }
}

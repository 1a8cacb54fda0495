//! How the response times of the selected workload spread: a chart, and the figures under it.

use ratatui::{buffer::Buffer, layout::Rect};

use super::view::{Scroll, View};
use crate::{
    analysis::{Outcome, Study},
    model::Model,
    report::{Block, Tone, charts, topics::solution},
    tui::{
        geometry::inside,
        paint::put_plot,
        query::{Detail, Needs, Query},
        results::caveats,
        scene::Scene,
    },
};

/// With its title and its ticks.
const PLOT_ROWS: std::ops::RangeInclusive<u16> = 6..=18;
/// What the figures get before the chart grows.
const TEXT_ROWS: u16 = 8;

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

    /// Scrolling down puts the chart away.
    fn draw(&self, scene: Scene, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
        let area = inside(rect);
        let plot = scene
            .results
            .detail
            .value
            .as_ref()
            .and_then(|detail| detail.plot.as_ref());
        let mut below = rect;
        if let Some(plot) = plot.filter(|_| scroll.top == 0 && area.height >= *PLOT_ROWS.start()) {
            let height = area
                .height
                .saturating_sub(TEXT_ROWS)
                .clamp(*PLOT_ROWS.start(), *PLOT_ROWS.end());
            put_plot(buffer, Rect { height, ..area }, plot, scene.theme);
            below.y += height;
            below.height -= height;
        }
        let scroll = Scroll {
            top: scroll.top.saturating_sub(1),
            ..scroll
        };
        self.content(scene, area).draw(scene, scroll, buffer, below);
    }

    fn step(&mut self, rows: isize, scroll: &mut Scroll, scene: Scene, area: Rect) -> bool {
        let lines = self.content(scene, area).height(area.width);
        let tops = lines.saturating_sub(area.height.into()) + 2;
        scroll.top = crate::tui::key::moved(scroll.top, rows, tops);
        true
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
        let otherwise = study.otherwise(&solved);
        let notes = charts::beyond_targets(model, found, self.workload)
            .into_iter()
            .chain(otherwise.iter().flat_map(|each| caveats(model, each, true)));
        blocks.extend(notes.map(Block::Note));
        blocks.extend(solution::waits(model, found));
        Ok(Detail {
            plot,
            ..Detail::of(blocks)
        })
    }
}

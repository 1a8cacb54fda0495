//! The upgrades, ranked. One of them is selected, and Enter makes it a scenario.

use ratatui::{buffer::Buffer, layout::Rect};

use super::view::{Scroll, View};
use crate::{
    analysis::{Outcome, Study, advice::Upgrade},
    model::Model,
    report::Topic,
    solver::bounds::Subject,
    tui::{
        geometry::inside,
        key::{Hint, moved},
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

/// The header and the present state come before the upgrades.
const LINES_BEFORE: usize = 2;
const HINTS: &[Hint] = &[
    Hint::new("adopt", "try as a scenario"),
    Hint::new("down", "choose"),
    Hint::new("zoom", "zoom"),
    Hint::new("back", "back"),
];

#[derive(Default)]
pub struct AdviceView {
    /// Among the upgrades.
    selected: usize,
}

fn upgrades(scene: Scene<'_>) -> &[Upgrade] {
    scene
        .results
        .detail
        .value
        .as_ref()
        .map_or(&[], |detail| &detail.proposals)
}

impl View for AdviceView {
    fn title(&self) -> &'static str {
        "Advice"
    }

    fn needs(&self, scene: Scene, _: Rect) -> Needs {
        Needs::query(Ranking(scene.subject()))
    }

    fn takes_focus(&self) -> bool {
        true
    }

    fn open(&mut self) {
        self.selected = 0;
    }

    fn hints(&self) -> &'static [Hint] {
        HINTS
    }

    /// The selection moves first, and the text scrolls on beyond it.
    fn step(&mut self, rows: isize, scroll: &mut Scroll, scene: Scene, area: Rect) -> bool {
        let selected = moved(self.selected, rows, upgrades(scene).len());
        if selected == self.selected || scroll.top > self.selected + LINES_BEFORE {
            return false;
        }
        self.selected = selected;
        let height = usize::from(area.height).max(1);
        scroll.top = scroll
            .top
            .min(selected)
            .max((selected + LINES_BEFORE + 1).saturating_sub(height));
        true
    }

    fn wheel_rows(&self) -> isize {
        1
    }

    fn click(&mut self, line: usize, scene: Scene) {
        self.selected = moved(line.saturating_sub(LINES_BEFORE), 0, upgrades(scene).len());
    }

    fn chosen<'a>(&self, scene: Scene<'a>) -> Option<&'a Upgrade> {
        if scene.results.detail.is_stale() {
            None
        } else {
            upgrades(scene).get(self.selected)
        }
    }

    fn draw(&self, scene: Scene, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
        let area = inside(rect);
        self.content(scene, area).draw(scene, scroll, buffer, rect);
        if !upgrades(scene).is_empty() {
            super::view::highlight(scene, self.selected + LINES_BEFORE, scroll, buffer, rect);
        }
    }
}

/// The query for the ranked upgrades.
#[derive(PartialEq)]
struct Ranking(Subject);

impl Query for Ranking {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let advised = study.advice(self.0)?;
        Ok(Detail {
            proposals: advised.advice.upgrades.clone(),
            ..Detail::of(advised.blocks())
        })
    }
}

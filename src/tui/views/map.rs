//! The map of the system, in which one box is selected, and the waterfall of one request.

use ratatui::{buffer::Buffer, layout::Rect};

use super::view::{Scroll, View, highlight};
use crate::{
    analysis::{Outcome, Study, structure::Node},
    model::Model,
    tui::{
        geometry::inside,
        key::{Hint, moved},
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

const HINTS: &[Hint] = &[
    Hint::new("adopt", "go to its inputs"),
    Hint::new("down", "choose"),
    Hint::new("waterfall", "one request"),
    Hint::new("zoom", "zoom"),
    Hint::new("back", "back"),
];

#[derive(Default)]
pub struct MapView {
    selected: usize,
}

fn nodes(scene: Scene<'_>) -> &[Node] {
    scene
        .results
        .detail
        .value
        .as_ref()
        .map_or(&[], |detail| &detail.nodes)
}

impl View for MapView {
    fn title(&self) -> &'static str {
        "Map"
    }

    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs::query(Map)
    }

    fn is_offered(&self, scene: Scene) -> bool {
        !scene.model().operations.is_empty()
    }

    fn takes_focus(&self) -> bool {
        true
    }

    fn hints(&self) -> &'static [Hint] {
        HINTS
    }

    fn step(&mut self, rows: isize, scroll: &mut Scroll, scene: Scene, area: Rect) -> bool {
        self.selected = moved(self.selected, rows, nodes(scene).len());
        scroll.top = scroll
            .top
            .min(self.selected)
            .max((self.selected + 2).saturating_sub(usize::from(area.height).max(1)));
        true
    }

    fn wheel_rows(&self) -> isize {
        1
    }

    fn click(&mut self, line: usize, scene: Scene) {
        self.selected = moved(line.saturating_sub(1), 0, nodes(scene).len());
    }

    fn pointed_at(&self, scene: Scene) -> Option<Node> {
        nodes(scene)
            .get(self.selected)
            .copied()
            .filter(|_| !scene.results.detail.is_stale())
    }

    fn draw(&self, scene: Scene, scroll: Scroll, buffer: &mut Buffer, rect: Rect) {
        self.content(scene, inside(rect))
            .draw(scene, scroll, buffer, rect);
        if self.selected < nodes(scene).len() {
            highlight(scene, self.selected + 1, scroll, buffer, rect);
        }
    }
}

#[derive(PartialEq)]
struct Map;

impl Query for Map {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let (blocks, nodes) = study.solved()?.map()?;
        Ok(Detail {
            nodes,
            ..Detail::of(blocks)
        })
    }
}

pub struct WaterfallView;

impl View for WaterfallView {
    fn title(&self) -> &'static str {
        "Request"
    }

    fn needs(&self, scene: Scene, area: Rect) -> Needs {
        Needs::query(Waterfall {
            workload: scene.focus.workload,
            columns: usize::from(area.width).saturating_sub(52).max(16),
        })
    }

    fn is_offered(&self, scene: Scene) -> bool {
        !scene.model().operations.is_empty()
    }

    fn takes_focus(&self) -> bool {
        true
    }
}

#[derive(PartialEq)]
struct Waterfall {
    workload: usize,
    columns: usize,
}

impl Query for Waterfall {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        Ok(Detail::of(
            study.solved()?.waterfall(self.workload, self.columns)?,
        ))
    }
}

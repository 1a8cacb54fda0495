//! The latest simulation beside the analytic answer. It runs only when asked, so it needs nothing
//! solved.

use ratatui::layout::Rect;

use super::view::{Content, View};
use crate::tui::{query::Needs, scene::Scene, theme::PLAIN};

const NOT_YET: &str = "Press S to simulate this model. That checks the answer independently, \
                       percentiles included.";
const RUNNING: &str = "Simulating until the figures are precise. You can go on looking around; an \
                       edit, S or Esc stops it.";

pub struct SimulationView;

impl View for SimulationView {
    fn title(&self) -> &'static str {
        "Simulation"
    }

    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs::default()
    }

    fn content<'a>(&self, scene: Scene<'a>, _: Rect) -> Content<'a> {
        match scene.simulator.listing() {
            Some(listing) => Content::Listing(listing),
            None if scene.simulator.is_running() => Content::Notice(RUNNING, PLAIN),
            None => Content::Notice(NOT_YET, PLAIN),
        }
    }

    fn staleness(&self, scene: Scene) -> Option<&'static str> {
        let is_stale =
            scene.simulator.listing().is_some() && !scene.simulator.is_current(scene.document);
        is_stale.then_some("out of date: S runs it again")
    }
}

//! Each target in each scenario, through the profile and with the margin.

use ratatui::layout::Rect;

use super::view::{Content, OUT_OF_DATE, View};
use crate::tui::{query::Needs, scene::Scene, theme::QUIET};

pub struct RequirementsView;

impl View for RequirementsView {
    fn title(&self) -> &'static str {
        "Requirements"
    }

    /// The top line needs the same audit, so it is always there.
    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs::default()
    }

    fn is_offered(&self, scene: Scene) -> bool {
        scene.document.base().has_other_cases()
    }

    fn content<'a>(&self, scene: Scene<'a>, _: Rect) -> Content<'a> {
        match &scene.results.audit.value {
            Some(Some(audited)) => Content::Listing(&audited.listing),
            Some(None) => Content::Notice(
                "The targets are judged only at today's traffic. Give a margin above, or add a scenario with s.",
                QUIET,
            ),
            None => Content::Notice("Working…", QUIET),
        }
    }

    fn staleness(&self, scene: Scene) -> Option<&'static str> {
        scene.results.audit.is_stale().then_some(OUT_OF_DATE)
    }
}

//! How far one input can go within the targets.

use ratatui::layout::Rect;

use super::view::View;
use crate::{
    analysis::{Outcome, Study},
    model::{Model, Parameter},
    report::{Tone, Topic},
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

#[derive(Default)]
pub struct CapacityView {
    /// Whose capacity is shown, unless it is the load's.
    searched: Option<Parameter>,
}

impl CapacityView {
    /// Returns whether that is what it was searching already.
    pub fn search(&mut self, parameter: Option<Parameter>) -> bool {
        std::mem::replace(&mut self.searched, parameter) == parameter
    }
}

impl View for CapacityView {
    fn title(&self) -> &'static str {
        "Capacity"
    }

    fn needs(&self, scene: Scene, _: Rect) -> Needs {
        Needs::query(Reach(
            self.searched
                .unwrap_or_else(|| Parameter::growing(scene.model())),
        ))
    }

    fn follow(&mut self, old: &Model, new: &Model) {
        self.searched = self
            .searched
            .and_then(|parameter| parameter.follow(old, new));
    }
}

/// The query for how far a parameter can go.
#[derive(PartialEq)]
struct Reach(Parameter);

impl Query for Reach {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        if study.model.targets.is_empty() {
            let text = "Capacity is how far an input can go before a target is missed. Press t to \
                        add a target.";
            return Ok(Detail::of([Tone::Plain.block(text)]));
        }
        Ok(Detail::of(study.capacity(self.0)?.blocks()))
    }
}

//! How far the model is from each of its measurements.

use ratatui::layout::Rect;

use super::view::View;
use crate::{
    analysis::{Outcome, Study},
    model::Model,
    report::Topic,
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

pub struct ErrorsView;

impl View for ErrorsView {
    fn title(&self) -> &'static str {
        "Errors"
    }

    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs::query(Validation)
    }

    fn is_offered(&self, scene: Scene) -> bool {
        !scene.model().measurements.is_empty()
    }
}

#[derive(PartialEq)]
struct Validation;

impl Query for Validation {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        Ok(Detail::of(study.validation()?.blocks()))
    }
}

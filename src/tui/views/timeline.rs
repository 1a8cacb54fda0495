//! The system over time, with charts of its own: through the model's profile, or one spike.

use ratatui::layout::Rect;

use super::view::{Arrangement, View};
use crate::{
    analysis::{Outcome, Study, timeline::USUAL_SPIKE},
    model::{Model, Profile},
    report::{Block, Tone, charts},
    tui::{
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

#[derive(Default)]
pub struct TimelineView {
    /// In place of the model's profile.
    pub spike: Option<Profile>,
}

impl View for TimelineView {
    fn title(&self) -> &'static str {
        "Timeline"
    }

    fn needs(&self, _: Scene, _: Rect) -> Needs {
        Needs::query(Course(self.spike.clone()))
    }

    fn is_offered(&self, scene: Scene) -> bool {
        !scene.model().profile.is_empty()
    }

    fn arrangement(&self) -> Arrangement {
        Arrangement::OverTime
    }

    fn open(&mut self) {
        self.spike = None;
    }
}

#[derive(PartialEq)]
struct Course(Option<Profile>);

impl Query for Course {
    fn answer(&self, study: &Study, _: &Model) -> Outcome<Detail> {
        let profile = match &self.0 {
            Some(spike) => spike.clone(),
            None if study.model.profile.is_empty() => Profile::spike(USUAL_SPIKE)?,
            None => study.model.profile.clone(),
        };
        let timeline = study.timeline(&profile)?;
        let hint = if profile == study.model.profile {
            ""
        } else {
            " :spike tries another."
        };
        let traffic = Tone::Quiet.note(format!("Traffic: {}.{hint}", timeline.traffic()));
        Ok(Detail {
            plots: charts::timeline(&timeline),
            ..Detail::of(
                timeline
                    .verdict()
                    .into_iter()
                    .chain([traffic])
                    .map(Block::Note),
            )
        })
    }

    fn simulates(&self) -> bool {
        true
    }
}

//! The cheapest configuration that meets the targets. Enter makes it a scenario.

use ratatui::layout::Rect;

use super::{Arrangement, View};
use crate::{
    analysis::{
        Outcome, Study,
        advice::Upgrade,
        plan::{Extent, PlanRequest, Varied},
        requirements::Scope,
    },
    model::Model,
    report::{Tone, Topic, charts},
    tui::{
        key::Hint,
        query::{Detail, Needs, Query},
        scene::Scene,
    },
};

const HINTS: &[Hint] = &[
    Hint::new("adopt", "make it a scenario"),
    Hint::new("down", "scroll"),
    Hint::new("zoom", "zoom"),
    Hint::new("back", "back"),
];
const MORE: &str = "! says where the plan must hold, :plan names what to vary, and :apply changes the model itself.";

#[derive(Default)]
pub struct PlanView {
    /// As typed, with semicolons between, so that it means the same after any edit.
    pub varied: String,
}

impl PlanView {
    /// `scenario` is the one of `base` that `model` is.
    pub fn request(
        varied: &str,
        model: &Model,
        base: &Model,
        scenario: Option<usize>,
    ) -> Outcome<PlanRequest> {
        let named = varied.split(';').filter(|text| !text.trim().is_empty());
        Ok(PlanRequest {
            varied: named
                .map(|text| Varied::parse(model, text))
                .collect::<Result<_, _>>()?,
            scope: Scope::of(base, scenario),
            extent: Extent::WithCharts,
        })
    }
}

impl View for PlanView {
    fn title(&self) -> &'static str {
        "Plan"
    }

    fn needs(&self, scene: Scene, _: Rect) -> Needs {
        Needs::query(Cheapest {
            varied: self.varied.clone(),
            scenario: scene.document.scenario(),
        })
    }

    /// The decision comes first, and the charts need the room.
    fn arrangement(&self) -> Arrangement {
        Arrangement::Wide
    }

    fn takes_focus(&self) -> bool {
        true
    }

    fn hints(&self) -> &'static [Hint] {
        HINTS
    }

    fn chosen<'a>(&self, scene: Scene<'a>) -> Option<&'a Upgrade> {
        let detail = &scene.results.detail;
        detail
            .value
            .as_ref()
            .filter(|_| !detail.is_stale())?
            .proposals
            .first()
    }

    fn without_a_choice(&self) -> &'static str {
        "there is no change to make a scenario of, or the plan is still being checked"
    }
}

#[derive(PartialEq)]
struct Cheapest {
    varied: String,
    scenario: Option<usize>,
}

impl Query for Cheapest {
    fn answer(&self, study: &Study, base: &Model) -> Outcome<Detail> {
        if study.model.targets.is_empty() {
            return Ok(Detail::of([Tone::Plain.block(
                "A plan is the cheapest way to meet your targets. Press t to add one.",
            )]));
        }
        let request = PlanView::request(&self.varied, study.model, base, self.scenario)?;
        let plan = study
            .plan(&request)
            .map_err(|failure| failure.without_flags())?;
        let is_firm = plan.met().is_some_and(|met| !met.is_provisional);
        Ok(Detail {
            proposals: plan.as_upgrade().into_iter().filter(|_| is_firm).collect(),
            provisional: plan
                .met()
                .is_some_and(|met| met.is_provisional)
                .then_some("plan"),
            plots: charts::plan(&plan),
            ..Detail::of(plan.blocks().into_iter().chain([Tone::Quiet.block(MORE)]))
        })
    }

    fn simulates(&self) -> bool {
        true
    }
}

//! Puts every question to a model, and says what is missing from the answers.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::{
    analysis::{
        Budget, Evaluator, Study, compare::Scenarios, curves::Request, headroom::GivesWay,
        plan::PlanRequest, requirements::Scope,
    },
    model::{Model, Parameter},
    report::topics::page::{Page, PageFormat},
    solver::{Choice, Control, bounds::Subject},
};

pub const QUESTIONS: [&str; 5] = ["solve", "capacity", "advise", "plan", "report"];

pub struct Answered {
    /// For each of the [`QUESTIONS`].
    pub times: [Duration; 5],
    /// Whether the headroom is unverified, or only a lower bound.
    pub is_headroom_open: bool,
    pub is_plan_unverified: bool,
}

/// Each question starts with an empty cache, and simulates at most `events` at a time. `None` if the
/// model has no solution, and an error if it has one but some question has no sound answer.
pub fn ask_everything(text: &str, events: u64) -> Result<Option<Answered>> {
    let (model, control) = (text.parse::<crate::Model>()?.0.model, Control::default());
    let evaluator = || Evaluator::command(Choice::Auto).within(Budget::events(events));
    let study = || Study::new(&model, evaluator(), &control);
    let mut started = Instant::now();
    let mut lap = || std::mem::replace(&mut started, Instant::now()).elapsed();

    let Ok(solved) = study().solve_with_headroom() else {
        return Ok(None);
    };
    let (solving, headroom) = (lap(), &solved.headroom);
    ensure!(headroom.capacity.is_some(), "no headroom");

    study()
        .capacity_with_forecasts(Parameter::growing(&model))
        .context("no capacity")?;
    let searching = lap();

    let advice = study().advice(Subject::System).context("no advice")?.advice;
    let advising = lap();
    ensure!(
        advice.present.is_some() && !advice.upgrades.is_empty(),
        "empty advice"
    );

    let plan = study()
        .plan(&PlanRequest::within(Scope::of(&model, None)))
        .context("no plan")?;
    let planning = lap();
    let is_met = |status: &crate::analysis::TargetStatus| status.is_met() == Some(true);
    if solved.targets.iter().all(is_met)
        && (!model.requirements.are_stated() || plan.is_met_today())
    {
        ensure!(
            plan.met().is_some(),
            "no plan, although today meets the targets"
        );
        ensure!(
            plan.after.cost <= plan.before.cost,
            "the plan is dearer than today"
        );
    }
    ensure!(
        plan.met().is_none_or(|met| met.headroom.unknown.is_none()),
        "the plan has no headroom"
    );

    page(&model)?
        .render(PageFormat::Html, evaluator(), &control)
        .context("no report")?;
    Ok(Some(Answered {
        times: [solving, searching, advising, planning, lap()],
        is_headroom_open: headroom.is_unverified()
            || headroom.gives_way() == Some(GivesWay::Unknown),
        is_plan_unverified: plan.is_unverified(),
    }))
}

fn page(model: &Model) -> Result<Page> {
    Ok(Page {
        title: String::new(),
        scenarios: Scenarios::of(model, None)?,
        request: Request::default_for(model).context("nothing to chart")?,
        quantities: Vec::new(),
        overlay: false,
        with_distribution: false,
        scale: Default::default(),
        simulated: None,
        planning: PlanRequest::within(Scope::of(model, None)),
    })
}

//! Asking for a plan, and carrying it out.

use anyhow::Context;

use crate::{
    analysis::plan::PlanRequest,
    report::Tone,
    tui::{
        app::{App, Done},
        pane::Pane,
        sheet::InputCell,
        views::{PlanView, SummaryView},
    },
};

fn view(app: &mut App) -> anyhow::Result<&mut PlanView> {
    app.views.get_mut::<PlanView>().context("there is no plan")
}

fn request_for(app: &App, varied: &str) -> anyhow::Result<PlanRequest> {
    let document = &app.document;
    Ok(PlanView::request(
        varied,
        document.model(),
        document.base(),
        document.scenario(),
    )?)
}

/// Varies the sizes named. Without any it shows the usual plan, and again puts it away.
pub fn show(app: &mut App, varied: &str) -> Done {
    request_for(app, varied)?;
    view(app)?.varied = varied.into();
    if varied.is_empty() {
        super::views::toggle::<PlanView>(app);
    } else {
        open(app);
    }
    Ok(())
}

pub fn open(app: &mut App) {
    app.views.show::<PlanView>();
    app.focus.pane = Pane::Results;
}

/// Makes the changes of the plan, or of the chosen upgrade, in the model in view.
pub fn apply(app: &mut App) -> Done {
    let shown = app.views.shown();
    let upgrade = shown
        .chosen(app.scene())
        .context(shown.without_a_choice())?
        .clone();
    let scenario = app.document.scenario();
    app.change(&format!("apply {}", upgrade.title), None, |base| {
        let mut changes = upgrade.changes();
        changes.try_for_each(|(parameter, value)| {
            InputCell::Parameter(parameter).set_in(base, scenario, &value.to_string())
        })
    })?;
    app.views.show::<SummaryView>();
    app.say(
        Tone::Plain,
        format!(
            "Applied to {}. u undoes.",
            app.model().scenario_name(scenario)
        ),
    );
    Ok(())
}

/// As the view has it, so that a report opens with the same plan.
pub fn request(app: &mut App) -> anyhow::Result<PlanRequest> {
    let varied = view(app)?.varied.clone();
    request_for(app, &varied)
}

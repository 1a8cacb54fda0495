//! Asking for a plan, and saying what it is for.

use anyhow::Context;

use crate::{
    analysis::plan::PlanRequest,
    tui::{
        app::{App, Done},
        pane::Pane,
        views::{PlanView, Wishes},
    },
};

/// Shows the plan with the changed wishes, unless they make no sense for this model.
fn wish(app: &mut App, change: impl FnOnce(&mut Wishes)) -> Done {
    let view = app
        .views
        .get_mut::<PlanView>()
        .context("there is no plan")?;
    let mut wishes = view.wishes.clone();
    change(&mut wishes);
    let document = &app.document;
    let request = wishes.request(document.model(), document.base(), document.scenario())?;
    request
        .traffic(document.model())
        .map_err(|failure| anyhow::anyhow!("{}; :growth sets it", failure.without_flags()))?;
    view.wishes = wishes;
    app.views.show::<PlanView>();
    app.focus.pane = Pane::Results;
    Ok(())
}

/// Varies the sizes named. Without any it shows the usual plan, and again puts it away.
pub fn show(app: &mut App, varied: &str) -> Done {
    if !varied.is_empty() {
        return wish(app, |wishes| wishes.varied = varied.into());
    }
    super::views::toggle::<PlanView>(app);
    if let Some(view) = app.views.get_mut::<PlanView>() {
        view.wishes.varied.clear();
    }
    Ok(())
}

pub fn ahead(app: &mut App, months: &str) -> Done {
    let months = PlanRequest::read_months(months)?;
    wish(app, |wishes| wishes.months = months)
}

pub fn toggle_spare_copy(app: &mut App) -> Done {
    wish(app, |wishes| wishes.spares_a_copy ^= true)
}

pub fn toggle_scenarios(app: &mut App) -> Done {
    anyhow::ensure!(
        !app.model().scenarios.is_empty(),
        "there are no scenarios yet; press s to add one"
    );
    wish(app, |wishes| wishes.in_every_scenario ^= true)
}

/// As the view has it, so that a report opens with the same plan.
pub fn request(app: &mut App) -> anyhow::Result<PlanRequest> {
    let view = app
        .views
        .get_mut::<PlanView>()
        .context("there is no plan")?;
    let document = &app.document;
    Ok(view
        .wishes
        .request(document.model(), document.base(), document.scenario())?)
}

//! Saying where the targets must hold. The short cuts here change the same fields as the sheet.

use anyhow::ensure;

use super::{editing::set_parameter, plan};
use crate::{
    model::{Parameter, RequirementField},
    tui::{
        app::{App, Done},
        pane::Pane,
        sheet::Sheet,
        views::RequirementsView,
    },
};

pub fn show(app: &mut App) -> Done {
    ensure!(
        !app.model().targets.is_empty(),
        "requirements say where the targets must hold; press t to add a target first"
    );
    app.views.show::<RequirementsView>();
    app.focus.pane = Pane::Sheet(Sheet::Requirements);
    Ok(())
}

fn plan_with(app: &mut App, field: RequirementField, value: &str) -> Done {
    set_parameter(app, Parameter::Requirement(field), value)?;
    plan::open(app);
    Ok(())
}

pub fn plan_ahead(app: &mut App, months: &str) -> Done {
    ensure!(
        app.model().growth.is_some() || months.trim() == "0",
        "planning ahead needs a growth, such as 8%/month; :growth sets it"
    );
    plan_with(app, RequirementField::Months, months)
}

pub fn toggle_spare_copy(app: &mut App) -> Done {
    let is_required = app.model().requirements.spare_copy;
    plan_with(
        app,
        RequirementField::SpareCopy,
        if is_required { "no" } else { "yes" },
    )
}

pub fn toggle_scenarios(app: &mut App) -> Done {
    let model = app.model();
    ensure!(
        !model.scenarios.is_empty(),
        "there are no scenarios yet; press s to add one"
    );
    let are_all = model.required_scenarios().len() == model.scenarios.len();
    plan_with(
        app,
        RequirementField::Scenarios,
        if are_all { "" } else { "all" },
    )
}

//! Changing the defaults that a percentile rests on, at the centers that the results name.

use anyhow::Context;

use crate::{
    analysis::defaults::Otherwise,
    model::{CenterField, Discipline, Parameter, list},
    report::Tone,
    tui::{
        app::{App, Done},
        sheet::InputCell,
    },
};

pub fn serve_in_turn(app: &mut App) -> Done {
    let centers = named(app, |otherwise| Some(&otherwise.in_turn.as_ref()?.centers))?;
    set(
        app,
        &centers,
        CenterField::Discipline,
        Discipline::Fcfs.name(),
    )
}

pub fn set_cv(app: &mut App, cv: &str) -> Done {
    let centers = named(app, |otherwise| Some(&otherwise.other_cv.as_ref()?.centers))?;
    set(app, &centers, CenterField::Cv, cv)
}

/// The centers that the results name, or else the selected one.
fn named(app: &App, which: fn(&Otherwise) -> Option<&Vec<usize>>) -> anyhow::Result<Vec<usize>> {
    let headroom = &app.results.headroom;
    anyhow::ensure!(
        !headroom.is_stale(),
        "the results are out of date; try again in a moment"
    );
    let named = headroom
        .value
        .as_ref()
        .and_then(|told| which(told.otherwise.as_ref()?));
    let selected = Some(app.focus.center).filter(|&k| k < app.model().centers.len());
    named
        .cloned()
        .or(selected.map(|k| vec![k]))
        .context("there are no centers yet")
}

fn set(app: &mut App, centers: &[usize], field: CenterField, value: &str) -> Done {
    let names = list(centers.iter().map(|&k| &app.model().centers[k].name));
    let what = format!("the {} of {names} to {}", field.field().name, value.trim());
    let scenario = app.document.scenario();
    app.change(&format!("set {what}"), None, |base| {
        let mut cells = centers
            .iter()
            .map(|&k| InputCell::Parameter(Parameter::Center(k, field)));
        cells.try_for_each(|cell| cell.set_in(base, scenario, value))
    })?;
    app.say(Tone::Plain, format!("Set {what}. u undoes."));
    Ok(())
}

//! Answering the question about a default on which a target turns.

use anyhow::{Context, ensure};

use super::dialogs::open_palette;
use crate::{
    analysis::defaults::{Crux, Supposition},
    model::{CenterField, Parameter, list},
    report::Tone,
    tui::{
        app::{App, Done},
        sheet::InputCell,
    },
};

pub fn serve_in_turn(app: &mut App) -> Done {
    let asked = asked(app)?.filter(|crux| crux.supposition == Supposition::InTurn);
    let centers = asked.map_or_else(|| selected(app), |crux| Ok(crux.centers))?;
    let (field, value) = Supposition::InTurn.setting();
    set(app, &centers, field, &value.to_string())
}

/// Without a `cv`, it is the one in the question, or else it is asked for.
pub fn set_cv(app: &mut App, cv: &str) -> Done {
    match asked(app)? {
        Some(Crux {
            supposition: Supposition::Cv(supposed),
            centers,
            ..
        }) => {
            let supposed = supposed.to_string();
            set(
                app,
                &centers,
                CenterField::Cv,
                if cv.is_empty() { &supposed } else { cv },
            )
        }
        _ if cv.is_empty() => {
            open_palette(app, "cv ", "");
            Ok(())
        }
        _ => set(app, &selected(app)?, CenterField::Cv, cv),
    }
}

pub fn deny(app: &mut App) -> Done {
    let crux = asked(app)?.context("there is no question to answer")?;
    app.results.denied.push(crux.supposition);
    app.say(Tone::Plain, "The model stays as it is.");
    Ok(())
}

fn asked(app: &App) -> anyhow::Result<Option<Crux>> {
    ensure!(
        !app.results.headroom.is_stale(),
        "the results are out of date; try again in a moment"
    );
    Ok(app.results.crux().map(|(crux, _)| crux.clone()))
}

fn selected(app: &App) -> anyhow::Result<Vec<usize>> {
    ensure!(
        app.focus.center < app.model().centers.len(),
        "there are no centers yet"
    );
    Ok(vec![app.focus.center])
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

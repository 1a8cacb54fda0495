//! Creating, renaming, deleting and switching scenarios.

use anyhow::{Context, ensure};

use crate::{
    model::{Entries, Literal, Name, Scenario, unused_name},
    report::Tone,
    tui::{
        app::{App, Done},
        key::cycled,
        sheet::fresh,
    },
};

pub fn switch(app: &mut App, scenario: Option<usize>) {
    app.alter(|open| open.switch_scenario(scenario));
}

pub fn switch_by_name(app: &mut App, name: &str) -> Done {
    switch(app, app.model().scenario_index(name)?);
    Ok(())
}

pub fn next(app: &mut App, forward: bool) -> Done {
    let all: Vec<_> = app.model().base_and_scenarios().collect();
    ensure!(
        all.len() > 1,
        "there are no scenarios yet; press s to add one"
    );
    switch(app, cycled(&all, &app.document.scenario(), forward));
    Ok(())
}

fn required(app: &App) -> anyhow::Result<usize> {
    app.document
        .scenario()
        .context("this is the base model; press ] to switch to a scenario")
}

/// Adds a scenario, under `name` or the nearest free one, and switches to it.
pub fn add_with(app: &mut App, name: &str, set: Entries<Literal>) -> Done {
    let base = Name::lossy(Scenario::BASE);
    let name = unused_name(name, app.model().scenario_names().chain([&base]));
    app.change(&format!("add the scenario {name}"), None, |model| {
        model.scenarios.push(
            Scenario {
                set,
                ..Scenario::new(name.clone())
            }
            .into(),
        );
        model.validate_sizes()
    })?;
    switch(app, app.model().scenarios.len().checked_sub(1));
    app.say(
        Tone::Plain,
        "Edits in this scenario override the base. [ and ] switch, c compares.",
    );
    Ok(())
}

pub fn add(app: &mut App, name: &str) -> Done {
    let name = fresh(name, None, app.model().scenario_names())?;
    let origin = app
        .document
        .scenario()
        .map(|index| app.model().scenarios[index].name.clone());
    add_with(app, &name, app.document.overrides())?;
    if let Some(origin) = origin {
        app.say(
            Tone::Plain,
            format!("It starts with the changes of {origin}. [ and ] switch, c compares."),
        );
    }
    Ok(())
}

pub fn duplicate(app: &mut App) -> Done {
    let name = app
        .document
        .scenario()
        .map_or("Scenario", |index| &app.model().scenarios[index].name)
        .to_owned();
    add_with(app, &name, app.document.overrides())
}

pub fn rename(app: &mut App, name: &str) -> Done {
    let index = required(app)?;
    let base = Name::lossy(Scenario::BASE);
    let name = fresh(
        name,
        Some(&app.model().scenarios[index].name),
        app.model().scenario_names().chain([&base]),
    )?;
    app.change("rename a scenario", None, |model| {
        model.scenario_mut(index).name = name;
        Ok(())
    })
}

pub fn delete(app: &mut App) -> Done {
    let index = required(app)?;
    let name = app.model().scenarios[index].name.clone();
    app.change(&format!("delete the scenario {name}"), None, |model| {
        model.scenarios.remove(index);
        Ok(())
    })?;
    app.say(
        Tone::Plain,
        format!("Deleted the scenario {name}. u undoes."),
    );
    Ok(())
}

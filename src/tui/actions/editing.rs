//! Changing inputs by name, and undo.

use anyhow::{Context, bail};

use crate::{
    model::{AboutField, Literal, Name, Parameter},
    report::Tone,
    tui::{
        app::{App, Done},
        document::Travelled,
        sheet::{InputCell, RowEdit, Sheet},
    },
};

pub fn undo(app: &mut App) -> Done {
    let travelled = app
        .document
        .travel(true)
        .context("there is nothing to undo")?;
    show_step(app, "Undid", travelled);
    Ok(())
}

pub fn redo(app: &mut App) -> Done {
    let travelled = app
        .document
        .travel(false)
        .context("there is nothing to redo")?;
    show_step(app, "Redid", travelled);
    Ok(())
}

/// Goes to where the step was made.
fn show_step(
    app: &mut App,
    done: &str,
    Travelled {
        label,
        place,
        change,
    }: Travelled,
) {
    app.follow(&change);
    app.focus.pane = place.pane;
    if let Some(sheet) = app.focus.sheet() {
        *app.focus.cursor_mut(sheet) = place.cursor;
    }
    app.say(Tone::Plain, format!("{done}: {label}."));
}

/// `PARAMETER VALUE` or `PARAMETER=VALUE`. Both may hold spaces.
pub fn set_by_name(app: &mut App, text: &str) -> Done {
    let mut name = text;
    for (at, _) in text.match_indices(['=', ' ']) {
        name = &text[..at];
        let value = text[at + 1..].trim().trim_start_matches('=');
        if let Ok(parameter) = Parameter::resolve(app.model(), name) {
            return set_parameter(app, parameter, value);
        } else if let Ok(parameter) = app.model().clone().resolve_converting(name) {
            return set_other_load(app, parameter, value);
        }
    }
    Parameter::resolve(app.model(), name)?;
    bail!("expected a parameter and its value, as in: set users 1200")
}

pub fn set_parameter(app: &mut App, parameter: Parameter, value: &str) -> Done {
    let label = format!("set {} to {}", parameter.name(app.model()), value.trim());
    let scenario = app.document.scenario();
    app.change(&label, None, |base| {
        InputCell::Parameter(parameter).set_in(base, scenario, value)
    })
}

/// The rate of a model that was fitted to users, or the reverse.
fn set_other_load(app: &mut App, parameter: Parameter, value: &str) -> Done {
    let name = parameter.name(app.model());
    let scenario = app.document.scenario();
    let value = Literal::typed(value);
    app.change(&format!("set {name} to {value}"), None, |base| {
        let Some(index) = scenario else {
            return base.set_named(&name, &value).map(drop);
        };
        let (name, set) = (Name::compound(&name)?, &mut base.scenario_mut(index).set);
        set.delete(&name);
        set.put(name, value);
        base.in_scenario(scenario).map(drop)
    })
}

pub fn add_target(app: &mut App, text: &str) -> Done {
    let mut model = app.model().clone();
    let row = app
        .grid(Sheet::Targets)
        .edit_rows(&mut model, RowEdit::Add, 0)?;
    app.change("add a target", None, |base| {
        base.targets = model.targets;
        InputCell::Target(row).set(base, text)
    })
}

pub fn set_growth(app: &mut App, text: &str) -> Done {
    app.change("set the growth", None, |base| {
        base.set_about(AboutField::Growth, text)
    })
}

//! Typing into a cell, and nudging it.

use anyhow::{anyhow, bail};

use super::{editing, navigation, saving};
use crate::{
    model::{AboutField, Load},
    report::Tone,
    tui::{
        app::{App, Done},
        document::{OpenDocument, Run},
        input::Input,
        key::Key,
        modes::{CellEdit, Mode, Next},
        sheet::InputCell,
    },
};

pub const PAST_THE_END: &str =
    "That was the last cell. Enter finishes, and Tab goes to the next pane.";

/// The cell under the cursor, or why there is none.
pub fn required(app: &App) -> anyhow::Result<InputCell> {
    match (app.cell(), app.focus.sheet()) {
        (Some(cell), _) => Ok(cell),
        (None, Some(_)) => bail!("there is no row here yet; press a to add one"),
        (None, None) => bail!("move to an input cell first"),
    }
}

/// What an edit of `cell` is called when it is undone.
fn label(app: &App, cell: InputCell) -> String {
    match cell {
        InputCell::Parameter(parameter) => format!("change {}", parameter.name(app.model())),
        _ if cell.is_name() => "rename".into(),
        _ => {
            let title = app.focus.sheet().map(|sheet| app.grid(sheet).header(0));
            format!("change {}", title.unwrap_or_default().to_lowercase())
        }
    }
}

/// Starts with the cell's text selected.
pub fn begin(app: &mut App, cell: InputCell) -> Done {
    if !cell.is_editable() {
        bail!(cell.meaning());
    }
    let plain = cell
        .plain(app.model())
        .map(|choice| choice.words.to_owned());
    let input = Input::selected(&plain.unwrap_or_else(|| cell.text(app.model())));
    app.mode = Mode::Cell(CellEdit {
        cell,
        input,
        problem: None,
        changed: false,
    });
    Ok(())
}

pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Cell(edit) = &mut app.mode else {
        return Ok(());
    };
    let go: fn(&mut App) = match key {
        Key::Enter | Key::Ctrl('s') => |_| {},
        Key::Up => |app| navigation::move_cursor(app, -1, 0),
        Key::Down => |app| navigation::move_cursor(app, 1, 0),
        Key::Tab => |app| type_on(app, true),
        Key::BackTab => |app| type_on(app, false),
        Key::Esc => return back_out(app),
        _ => {
            if edit.input.key(key, 0) {
                try_out(app);
            }
            return Ok(());
        }
    };
    keep(app)?;
    go(app);
    if key == Key::Ctrl('s') {
        saving::save(app, None, Next::Stay)
    } else {
        Ok(())
    }
}

/// Opens the next cell, so that another Tab skips it and letters are text and not commands.
fn type_on(app: &mut App, forward: bool) {
    if !navigation::next_cell(app, forward) {
        app.focus.is_past_the_end = true;
        app.message.get_or_insert(Tone::Plain.note(PAST_THE_END));
    } else if let Some(cell) = app
        .cell()
        .filter(|&cell| cell != InputCell::About(AboutField::Notes))
    {
        let done = begin(app, cell);
        app.report(done);
    }
}

fn back_out(app: &mut App) -> Done {
    let is_new_row = app.document.is_adding_row();
    app.mode = Mode::Normal;
    app.document.end_run();
    app.alter(OpenDocument::drop_draft);
    // A new row holds made-up values, which nobody who backs out wants.
    if is_new_row {
        editing::undo(app)
    } else {
        Ok(())
    }
}

/// Results follow the text while it is valid, and stay at the last valid text while it is not.
pub fn try_out(app: &mut App) {
    let Mode::Cell(edit) = &app.mode else { return };
    let cell = edit.cell;
    let text = edit.input.text();
    let scenario = app.document.scenario();
    let outcome = if cell.is_name() {
        cell.set(&mut app.model().clone(), &text)
    } else {
        let edited = app
            .document
            .edited(|base| cell.set_in(base, scenario, &text));
        edited.map(|(document, _)| app.alter(|open| open.preview(document)))
    };
    if let Mode::Cell(edit) = &mut app.mode {
        edit.problem = outcome.err().map(|error| error.message);
        edit.changed = true;
    }
}

/// Leaves the cell with its text kept. Text that is not valid stays there to be mended.
pub fn keep(app: &mut App) -> Done {
    let Mode::Cell(edit) = &app.mode else {
        return Ok(());
    };
    if edit.changed {
        let cell = edit.cell;
        let text = edit.input.text();
        let run = app.document.is_adding_row().then_some(Run::NewRow);
        set(app, cell, &text, run)
            .map_err(|error| anyhow!("{error}. Esc restores the old value"))?;
    }
    app.mode = Mode::Normal;
    app.document.end_run();
    Ok(())
}

pub fn nudge(app: &mut App, up: bool) -> Done {
    let cell = required(app)?;
    let text = cell.nudged(app.model(), up)?;
    set(app, cell, &text, Some(Run::Nudge(cell)))
}

fn set(app: &mut App, cell: InputCell, text: &str, run: Option<Run>) -> Done {
    let scenario = app.document.scenario();
    let before = app.document.kept().model.workloads.clone();
    app.change(&label(app, cell), run, |base| {
        cell.set_in(base, scenario, text)
    })?;
    let mut pairs = before.iter().zip(&app.document.base().workloads);
    if let Some(change) = pairs.find_map(|(old, new)| change_of_think_time(&old.load, &new.load)) {
        app.say_too(Tone::Warning, &change);
    }
    let is_structural = matches!(
        cell,
        InputCell::LoadKind(_) | InputCell::StepCenter { .. } | InputCell::PoolCenters(_)
    );
    if is_structural && app.document.scenario().is_some() {
        let scope =
            "A scenario cannot override this, so it changed in the base and in all scenarios.";
        app.say_too(Tone::Plain, scope);
    }
    Ok(())
}

/// Only users have one, so another type of load loses it, and users get a new one.
fn change_of_think_time(old: &Load, new: &Load) -> Option<String> {
    match (old, new) {
        (Load::Terminal { .. }, Load::Terminal { .. }) => None,
        (Load::Terminal { think, .. }, _) => Some(format!(
            "Its think time of {} no longer applies.",
            think.literal()
        )),
        (_, Load::Terminal { think, .. }) => Some(format!(
            "Their think time is now {}; set it if that is not so.",
            think.literal()
        )),
        _ => None,
    }
}

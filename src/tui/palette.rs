//! The `:` palette, which is also how a command asks for its argument.

use anyhow::anyhow;

use super::{
    app::{App, Done},
    commands, completion,
    key::Key,
    modes::{Menu, Mode},
};
use crate::model::{Model, suggestion};

pub fn suggest(menu: &mut Menu, model: &Model) {
    let text = menu.input.text();
    let line = text.trim_start();
    // Once there is an argument, Enter runs what was typed.
    menu.suggest(completion::suggest(model, line), !line.contains(' '));
}

pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Palette(menu) = &mut app.mode else {
        return Ok(());
    };
    match (key, menu.chosen()) {
        (Key::Esc, _) => app.mode = Mode::Normal,
        (Key::Backspace, _) if menu.input.text().is_empty() => app.mode = Mode::Normal,
        // Half of an argument, such as a folder, is only completed.
        (Key::Enter, Some(chosen)) if !chosen.is_whole => menu.key(Key::Tab),
        (Key::Enter, chosen) => {
            let line = chosen.map_or(menu.input.text(), |chosen| chosen.text.clone());
            return run_line(app, line.trim());
        }
        _ => menu.key(key),
    }
    Ok(())
}

/// After a failure the line stays, to be mended.
fn run_line(app: &mut App, line: &str) -> Done {
    let (name, argument) = line.split_once(' ').unwrap_or((line, ""));
    let command = commands::named(name).ok_or_else(|| {
        let hint = suggestion(name, commands::all().map(|command| command.name));
        anyhow!("unknown command `{name}`; {hint}")
    })?;
    let palette = std::mem::take(&mut app.mode);
    let done = commands::invoke(app, command, argument.trim());
    if done.is_err() && !argument.is_empty() && app.mode.is_normal() {
        app.mode = palette;
    }
    done
}

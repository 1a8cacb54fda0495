//! Sends each key to whatever has the keyboard.

use super::{
    actions::{cells, export, import, notes, opening, picker, recovery, rows, saving, source},
    app::{App, Done, TerminalRequest},
    commands, geometry,
    key::Key,
    modes::{Mode, Reply},
    palette,
};
use crate::{formats::shapes, report::Tone};

pub fn press(app: &mut App, key: Key) -> Done {
    match key {
        Key::Ctrl('z') => app.request = Some(TerminalRequest::Suspend),
        Key::Ctrl('l') => app.request = Some(TerminalRequest::Repaint),
        _ if app.question.is_some() => return answer(app, key),
        // Inside anything, Ctrl-C backs out of it; outside, it asks to quit.
        Key::Ctrl('c') if !app.mode.is_normal() => return by_mode(app, Key::Esc),
        _ => return by_mode(app, key),
    }
    Ok(())
}

fn by_mode(app: &mut App, key: Key) -> Done {
    let was_past_the_end = std::mem::take(&mut app.focus.is_past_the_end);
    match &mut app.mode {
        Mode::Normal if was_past_the_end && key == Key::Enter => Ok(()),
        // Text that was meant for a further cell must not run as commands.
        Mode::Normal if was_past_the_end && matches!(key, Key::Char(_) | Key::Backspace) => {
            app.focus.is_past_the_end = true;
            app.say(Tone::Warning, cells::PAST_THE_END);
            Ok(())
        }
        Mode::Normal => match (commands::for_key(key, app.focus.pane), key) {
            (Some(command), _) => commands::invoke(app, command, ""),
            (None, Key::Char(digit @ ('0'..='9' | '.'))) if app.cell().is_some() => {
                rows::open_cell(app, Some(digit))
            }
            (None, Key::Char(digit)) if app.model().is_blank() => {
                let shape = shapes::numbered().find(|(key, _)| *key == digit);
                shape.map_or(Ok(()), |(_, shape)| opening::fill_with(app, shape))
            }
            (None, _) => Ok(()),
        },
        Mode::Cell(_) => cells::key(app, key),
        Mode::Notes(_) => notes::key(app, key),
        Mode::Source(_) => source::key(app, key),
        Mode::Palette(_) => palette::key(app, key),
        Mode::Picker(_) => picker::key(app, key),
        Mode::Import(_) => import::key(app, key),
        Mode::Page(page) => {
            match key {
                Key::Esc | Key::Enter | Key::Char('q' | '?') => app.mode = Mode::Normal,
                _ => page.scroll(key, geometry::inside(geometry::page(app.display.size))),
            }
            Ok(())
        }
    }
}

fn answer(app: &mut App, key: Key) -> Done {
    let reply = app
        .question
        .as_ref()
        .and_then(|question| question.reply_to(key));
    if reply.is_some() || matches!(key, Key::Esc | Key::Ctrl('c') | Key::Char('c')) {
        app.question = None;
    }
    let Some(reply) = reply else { return Ok(()) };
    match reply {
        Reply::Proceed(next) => opening::proceed(app, next)?,
        Reply::SaveAnd(next) => saving::save(app, None, next)?,
        Reply::Overwrite(path, next) => saving::write(app, path, next)?,
        Reply::SaveElsewhere(next) => saving::ask_for_name(app, next),
        Reply::Export(path) => export::export(app, path)?,
        Reply::TakeTheirs => opening::reload(app)?,
        Reply::KeepMine => app.say(
            Tone::Plain,
            "Kept your version. Saving will ask before it replaces theirs.",
        ),
        Reply::Recover(orphan) => recovery::recover(app, &orphan),
        Reply::Discard(orphan) => orphan.discard(),
        Reply::AbandonSource => source::abandon(app),
    }
    Ok(())
}

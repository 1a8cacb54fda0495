//! Editing the model's notes.

use super::saving;
use crate::{
    model::AboutField,
    tui::{
        app::{App, Done},
        geometry,
        input::Input,
        key::Key,
        modes::{Mode, Next},
    },
};

pub fn begin(app: &mut App) {
    let mut input = Input::lines(&app.model().notes);
    input.jump_to(input.line_count(), usize::MAX);
    app.mode = Mode::Notes(input);
}

/// Every way out keeps the text; undo takes it back.
pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Notes(input) = &mut app.mode else {
        return Ok(());
    };
    if !matches!(key, Key::Esc | Key::Ctrl('s')) {
        let page = geometry::inside(geometry::notes(app.display.size)).height;
        if input.key(key, page.into()) {
            app.safekeeping.note_typing();
        }
        return Ok(());
    }
    let text = input.text();
    app.mode = Mode::Normal;
    app.change("edit the notes", None, |base| {
        base.set_about(AboutField::Notes, &text)
    })?;
    if key == Key::Esc {
        Ok(())
    } else {
        saving::save(app, None, Next::Stay)
    }
}

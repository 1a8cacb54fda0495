//! The keys of the file picker.

use super::{dialogs::open_picker, import, opening, saving::model_path};
use crate::{
    formats::{samples, table::Overrides},
    tui::{
        app::{App, Done},
        document::typed_path,
        key::Key,
        modes::{Mode, Next, Picker, Wanted},
        start::Start,
    },
};

pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Picker(picker) = &mut app.mode else {
        return Ok(());
    };
    match key {
        Key::Esc => app.mode = Mode::Normal,
        Key::Ctrl('q') => return opening::guard(app, Next::Quit),
        Key::Backspace if picker.menu.input.text().is_empty() => {
            *picker = Picker::new(picker.folder.join(".."), picker.wanted);
        }
        Key::Enter => return open_chosen(app),
        _ => picker.menu.key(key),
    }
    Ok(())
}

fn open_chosen(app: &mut App) -> Done {
    let Mode::Picker(Picker {
        menu,
        folder,
        wanted,
    }) = &app.mode
    else {
        return Ok(());
    };
    let wanted = *wanted;
    let name = menu
        .chosen()
        .map_or(menu.input.text(), |chosen| chosen.text.clone());
    let path = folder.join(typed_path(&name));
    if let Some(shape) = Picker::shape(&name) {
        return opening::guard(app, Next::Open(Start::Shape(shape)));
    }
    match (name.as_str(), wanted) {
        (Picker::NEW_MODEL, Wanted::Model) => return opening::guard(app, Next::Open(Start::New)),
        (sample, _) if sample.starts_with(samples::PREFIX) => {
            return opening::open_named(app, sample);
        }
        _ if path.is_dir() => open_picker(app, Some(path), wanted),
        (_, Wanted::Measurements) => import::begin(app, vec![path], Overrides::default()),
        (_, Wanted::Model) => {
            return opening::guard(app, Next::Open(Start::File(model_path(path))));
        }
    }
    Ok(())
}

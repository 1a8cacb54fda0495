//! Opening the palette, the file picker and pages of text, and starting work whose result opens
//! one.

use std::path::PathBuf;

use anyhow::ensure;

use crate::{
    formats::save,
    report::{Block, Tone},
    solver::Control,
    tui::{
        app::{App, Done},
        input::Input,
        listing::Listing,
        modes::{Menu, Mode, Next, Picker, TextPage, Wanted},
    },
};

/// The line begins with `start`. Typing replaces `offered`, and Enter accepts it.
pub fn open_palette(app: &mut App, start: &str, offered: &str) {
    app.mode = Mode::Palette(Menu::new(Input::offering(start, offered)));
    app.after_save = Next::Stay;
}

/// In `folder`, or else beside the open file.
pub fn open_picker(app: &mut App, folder: Option<PathBuf>, wanted: Wanted) {
    let beside = || {
        app.document
            .file
            .path
            .as_deref()
            .map(|file| save::folder_of(file).into())
    };
    app.mode = Mode::Picker(Picker::new(
        folder.or_else(beside).unwrap_or(".".into()),
        wanted,
    ));
}

/// Never takes the keyboard from something that is being typed.
pub fn show_page(app: &mut App, title: &str, blocks: impl IntoIterator<Item = Block>) -> Done {
    let is_free = matches!(app.mode, Mode::Normal | Mode::Page(_));
    ensure!(
        is_free,
        "`{title}` was not shown, since you were typing; ask for it again"
    );
    app.mode = Mode::Page(TextPage {
        title: title.into(),
        listing: Listing::new(blocks),
        top: 0,
        left: 0,
    });
    Ok(())
}

/// Runs `work` off this thread, and then `finish` with its result here.
pub fn run_errand<T: Send + 'static>(
    app: &mut App,
    doing: &'static str,
    work: impl FnOnce(&Control) -> anyhow::Result<T> + Send + 'static,
    finish: impl FnOnce(&mut App, T) -> Done + Send + 'static,
) {
    if app.is_exporting() {
        app.say_too(
            Tone::Warning,
            "The export was stopped for this; press E to start it again.",
        );
    }
    (app.errands.doing, app.errands.quits_after) = (doing, None);
    app.errands.worker.submit(|context| {
        let outcome = work(&context.control);
        context.deliver(Box::new(|app| {
            app.errands.doing = "";
            finish(app, outcome?)
        }));
    });
}

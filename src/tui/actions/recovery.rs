//! Taking back work that an earlier editor left unsaved.

use super::{opening, source};
use crate::{
    formats::{Document, recovery::Orphan},
    report::Tone,
    tui::{
        app::App,
        document::OpenFile,
        modes::{Mode, Source},
        start::Start,
    },
};

/// The recovered text is an edit of the file as it is, so undo shows the file and saving is up to
/// the user.
pub fn recover(app: &mut App, orphan: &Orphan) {
    if opening::open(app, orphan.file.clone().map_or(Start::New, Start::File)).is_err() {
        app.document.set_file(OpenFile::default());
    }
    app.question = None;
    app.mode = Mode::Normal;
    match Document::read(&orphan.text) {
        Ok(document) => app.commit(document, "recover unsaved work", None),
        Err(error) => {
            app.mode = Mode::Source(Source::to_mend(&orphan.text, error));
            source::try_out(app);
        }
    }
    app.say(Tone::Good, "Recovered your unsaved work. Ctrl-S saves it.");
    // The old copy goes only once the new one is written.
    app.safekeeping.keep(&app.document, &app.mode);
    if app.safekeeping.flush() {
        orphan.discard();
    }
}

//! The source view: the model as text, with results following it.

use super::{dialogs::open_picker, opening, saving};
use crate::{
    formats::Document,
    report::Tone,
    tui::{
        app::{App, Done},
        document::{OpenDocument, OpenFile},
        geometry::inside,
        key::Key,
        layout::Screen,
        modes::{Mode, Next, Question, Reply, Source, Wanted},
    },
};

pub fn show(app: &mut App) {
    app.mode = Mode::Source(Source::new(&app.document.current().text()));
}

/// Call after the text has changed.
pub fn try_out(app: &mut App) {
    let Mode::Source(source) = &mut app.mode else {
        return;
    };
    source.changed = true;
    app.safekeeping.note_typing();
    match source.live_text() {
        Some(text) => read(app, &text),
        None => app.say(
            Tone::Quiet,
            "This text is long, so results follow when you leave it or save.",
        ),
    }
}

fn read(app: &mut App, text: &str) {
    let problem = Document::read(text)
        .map(|document| app.alter(|open| open.preview(document)))
        .err();
    if let Mode::Source(source) = &mut app.mode {
        source.problem = problem;
    }
}

pub fn key(app: &mut App, key: Key) -> Done {
    let page = inside(Screen::of(app).source).height.into();
    let Mode::Source(source) = &mut app.mode else {
        return Ok(());
    };
    if !matches!(key, Key::Esc | Key::Ctrl('s' | 'q' | 'g')) {
        if source.input.key(key, page) {
            try_out(app);
        }
        return Ok(());
    }
    if source.changed {
        let text = source.input.text();
        read(app, &text);
    }
    match (key, &mut app.mode) {
        (Key::Ctrl('s'), _) => return save(app),
        (Key::Ctrl('q'), _) => return opening::guard(app, Next::Quit),
        (Key::Ctrl('g'), Mode::Source(source)) => source.go_to_fault(),
        _ => leave(app),
    }
    Ok(())
}

fn save(app: &mut App) -> Done {
    // Asking for a file name needs the keyboard.
    if app.document.file.own_path().is_none() {
        leave(app);
        if !app.mode.is_normal() {
            return Ok(());
        }
    }
    saving::save(app, None, Next::Stay)
}

/// Keeps the text if it is a valid model, and else asks.
fn leave(app: &mut App) {
    let Mode::Source(source) = &app.mode else {
        return;
    };
    if let Some(problem) = &source.problem {
        let question = Question::new("The text has an error", format!("At {problem}"));
        app.question = Some(if source.mending {
            question
                .offer('d', "close the file", Reply::AbandonSource)
                .offer('q', "quit without saving", Reply::Proceed(Next::Quit))
        } else {
            question.offer('d', "discard these changes", Reply::AbandonSource)
        });
        return;
    }
    app.mode = Mode::Normal;
    match app.document.draft() {
        Some(draft) if draft.text() != app.document.kept().text() => {
            app.commit(draft.clone(), "edit the source", None)
        }
        _ => app.alter(OpenDocument::drop_draft),
    }
}

pub fn abandon(app: &mut App) {
    let was_mending = matches!(app.mode, Mode::Source(Source { mending: true, .. }));
    app.mode = Mode::Normal;
    app.alter(OpenDocument::drop_draft);
    if was_mending {
        // What is left must not be saved over the broken file.
        app.document.set_file(OpenFile::default());
        open_picker(app, None, Wanted::Model);
    }
}

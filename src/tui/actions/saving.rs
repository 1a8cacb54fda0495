//! Saving, without ever replacing what the user has not seen.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};

use super::{dialogs::open_palette, opening};
use crate::{
    formats::{Format, save},
    report::Tone,
    tui::{
        app::{App, Done},
        document::{OpenFile, read_if_present, typed_path},
        modes::{Mode, Next, Question, Reply},
    },
};

pub fn ask_for_name(app: &mut App, next: Next) {
    if let Mode::Source(_) = app.mode {
        return app.say(
            Tone::Warning,
            "To choose a file name, first leave the source with Esc.",
        );
    }
    open_palette(app, "save-as ", &app.document.file.suggested_name("ron"));
    app.after_save = next;
}

/// `path`, with `.ron` if it is new and has no extension.
pub fn model_path(path: PathBuf) -> PathBuf {
    if path.extension().is_none() && !path.exists() {
        path.with_extension("ron")
    } else {
        path
    }
}

/// To the name given, or else to the model's own file.
pub fn save_named(app: &mut App, name: &str, next: Next) -> Done {
    save(
        app,
        (!name.is_empty()).then(|| model_path(typed_path(name))),
        next,
    )
}

pub fn save_as(app: &mut App, name: &str) -> Done {
    save_named(app, name, app.after_save.clone())
}

/// Asks first if that would replace anything but what was last read or written.
pub fn save(app: &mut App, path: Option<PathBuf>, next: Next) -> Done {
    let file = &app.document.file;
    let Some(path) = path.or_else(|| file.own_path().map(Path::to_owned)) else {
        ask_for_name(app, next);
        return Ok(());
    };
    let target = save::target_of(&path);
    let is_own = file
        .path
        .as_deref()
        .is_some_and(|own| save::target_of(own) == target);
    if Format::of_path(&target) == Format::Jmva
        || Format::of_path(&path) == Format::Jmva
        || is_own && file.imported
    {
        let name = file.suggested_name("jmva");
        bail!(
            "a JMVA file cannot hold a Kneepoint model; save as .ron, or write JMVA with :export \
             {name}"
        );
    }
    // Two editors saving at once must not both find the file unchanged.
    let _turn = save::take_turn(&path);
    let name = path.display();
    let elsewhere = Reply::SaveElsewhere(next.clone());
    let question = match read_if_present(&path)? {
        Some(now) if is_own && Some(&now) != file.on_disk.as_ref() => {
            let text = format!(
                "Another program changed {name} since you opened it. Overwriting would lose that \
                 change."
            );
            Question::new("The file changed", text)
                .offer('a', "save as", elsewhere)
                .offer('r', "reload theirs", Reply::TakeTheirs)
        }
        Some(_) if !is_own => Question::new("The file exists", format!("Replace {name}?"))
            .offer('a', "save as", elsewhere),
        _ => return write(app, path, next),
    };
    app.question = Some(question.offer('o', "overwrite", Reply::Overwrite(path, next)));
    Ok(())
}

pub fn write(app: &mut App, path: PathBuf, next: Next) -> Done {
    let failed = |error: &dyn std::fmt::Display| {
        anyhow!(
            "cannot save {}: {error}. Your edits are still here",
            path.display()
        )
    };
    let (text, is_broken) = match &app.mode {
        Mode::Source(source) if source.problem.is_some() => (source.input.text(), true),
        _ => (
            app.document
                .current()
                .checked_text()
                .map_err(|error| failed(&error))?,
            false,
        ),
    };
    let encoding = app.document.file.encoding;
    let bytes = encoding.encode(&text);
    save::replace(&path, &bytes).map_err(|error| failed(&error))?;
    if !is_broken && let Some(draft) = app.document.draft().cloned() {
        app.commit(draft, "edit the source", None);
    }
    if let Mode::Source(source) = &mut app.mode {
        source.changed = false;
        source.mending = is_broken;
    }
    app.document.mark_saved();
    app.document.set_file(OpenFile {
        path: Some(path),
        encoding,
        on_disk: Some(bytes),
        ..OpenFile::default()
    });
    let caveat = if is_broken { ", errors and all" } else { "" };
    app.say(
        Tone::Good,
        format!("Saved {}{caveat}.", app.document.file.name()),
    );
    opening::proceed(app, next)
}

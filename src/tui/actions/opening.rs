//! Opening models, and following their files when other programs change them.

use std::path::Path;

use anyhow::{Context, anyhow, bail};

use super::dialogs::{open_picker, show_page};
use crate::{
    formats::{
        Document, Encoding, Format, Opened, measured,
        recovery::Orphan,
        samples::{self, Sample},
        shapes::Shape,
    },
    report::Tone,
    tui::{
        app::{App, Done, TerminalRequest},
        document::{OpenFile, read_if_present, typed_path},
        focus::Focus,
        modes::{Mode, Next, Question, Reply, Source, Wanted},
        start::Start,
    },
};

const PLACEHOLDERS: &str =
    "The figures are placeholders. Type yours over them; Tab goes on to the next.";

/// Does `next`, after asking about any unsaved work.
pub fn guard(app: &mut App, next: Next) -> Done {
    if !app.has_unsaved_work() {
        return proceed(app, next);
    }
    let question = Question::new(
        "Unsaved changes",
        format!("Save your changes to {}?", app.document.file.name()),
    )
    .offer('s', "save", Reply::SaveAnd(next.clone()))
    .offer('d', "discard", Reply::Proceed(next));
    app.question = Some(question);
    Ok(())
}

pub fn proceed(app: &mut App, next: Next) -> Done {
    match next {
        Next::Stay => {}
        Next::Quit if app.is_exporting() => {
            app.errands.quits_after = Some(app.document.revision());
            app.say(
                Tone::Plain,
                "Finishing the export, and then quitting. Esc stops both.",
            );
        }
        Next::Quit => app.request = Some(TerminalRequest::Quit),
        Next::Open(start) => open(app, start)?,
        Next::Adopt(mut model) => {
            model.requirements.set_usual_margin();
            app.document.set_file(OpenFile::unsaved("fitted"));
            app.start_over((*model).into(), false);
            app.say(
                Tone::Plain,
                "This is a new model, built from the data. Ctrl-S saves it.",
            );
        }
    }
    Ok(())
}

/// With no name, shows the file picker.
pub fn open_named(app: &mut App, name: &str) -> Done {
    if let Some(name) = name.strip_prefix(samples::PREFIX) {
        let sample =
            Sample::named(name).ok_or_else(|| anyhow!("there is no sample called `{name}`"))?;
        return guard(app, Next::Open(Start::Sample(sample)));
    }
    let path = typed_path(name);
    if name.is_empty() || path.is_dir() {
        open_picker(app, (!name.is_empty()).then_some(path), Wanted::Model);
        return Ok(());
    }
    guard(app, Next::Open(Start::File(path)))
}

/// On an error, what was open stays open.
pub fn open(app: &mut App, start: Start) -> Done {
    match start {
        Start::Menu => {
            open_picker(app, None, Wanted::Model);
            offer_recovery(app, None);
        }
        Start::File(folder) if folder.is_dir() => open_picker(app, Some(folder), Wanted::Model),
        Start::File(path)
            if Format::of_path(&path) == Format::Ron
                && path.extension().is_none_or(|ending| ending != "ron")
                && measured::is_measured(&path) =>
        {
            super::import::begin(app, vec![path], Default::default());
        }
        Start::File(path) => {
            let bytes = read_if_present(&path)?;
            let file = OpenFile {
                imported: Format::of_path(&path) == Format::Jmva,
                path: Some(path.clone()),
                on_disk: bytes.clone(),
                ..OpenFile::default()
            };
            load(app, file, &bytes.unwrap_or_default())?;
            offer_recovery(app, Some(&path));
        }
        Start::New => load(app, OpenFile::default(), &[])?,
        Start::Shape(shape) => {
            let mut document = Document::read(shape.text)?;
            document.model.requirements.set_usual_margin();
            app.document.set_file(OpenFile::default());
            app.start_over(document, true);
            app.say(Tone::Plain, PLACEHOLDERS);
        }
        Start::Sample(sample) => load(app, OpenFile::unsaved(sample.name), sample.text.as_bytes())?,
        Start::Bytes(bytes) => load(app, OpenFile::unsaved("stdin"), &bytes)?,
    }
    Ok(())
}

/// Gives an empty model the centers and the workload of `shape`. It keeps its file and its notes.
pub fn fill_with(app: &mut App, shape: Shape) -> Done {
    let start = Document::read(shape.text)?.model;
    app.change(
        &format!("start from {}", shape.title.to_lowercase()),
        None,
        |model| {
            (model.centers, model.workloads) = (start.centers, start.workloads);
            Ok(())
        },
    )?;
    app.focus = Focus::new(app.model());
    app.say(Tone::Plain, PLACEHOLDERS);
    Ok(())
}

/// RON that is not a valid model opens as text to be mended.
fn load(app: &mut App, mut file: OpenFile, bytes: &[u8]) -> Done {
    let name = file.name();
    let (text, encoding) =
        Encoding::decode(bytes).with_context(|| format!("cannot open {name}"))?;
    let is_new = text.trim().is_empty();
    let opened = if is_new {
        Ok(Opened {
            document: Document::default(),
            format: Format::Ron,
            notes: Vec::new(),
        })
    } else {
        Opened::from_text(&text)
    };
    match (Format::of_text(&text), &opened) {
        (Format::Jmva, Err(error)) => bail!("cannot open {name}: {error}"),
        (Format::Jmva, Ok(_)) => file.imported = true,
        (Format::Ron, _) => file.encoding = encoding,
    }
    app.document.set_file(file);
    match opened {
        Ok(Opened {
            mut document,
            notes,
            format,
        }) => {
            if is_new || format == Format::Jmva {
                document.model.requirements.set_usual_margin();
            }
            app.start_over(document, true);
            if !notes.is_empty() {
                let blocks = notes
                    .iter()
                    .map(|note| Tone::Plain.block(format!("- {note}")));
                show_page(app, &format!("Notes on {name}"), blocks)?;
            }
        }
        Err(error) => {
            app.start_over(Document::default(), true);
            app.mode = Mode::Source(Source::to_mend(&text, error));
        }
    }
    Ok(())
}

/// Asks about work that an earlier editor left unsaved: on `file`, or on anything.
fn offer_recovery(app: &mut App, file: Option<&Path>) {
    let Some(orphan) = app.safekeeping.orphan(file) else {
        return;
    };
    let on_disk = orphan
        .file
        .as_deref()
        .and_then(|file| read_if_present(file).ok()?);
    // The editor may have died between saving and tidying up.
    if on_disk
        .is_some_and(|bytes| Encoding::decode(&bytes).is_ok_and(|(text, _)| text == orphan.text))
    {
        return orphan.discard();
    }
    let question = Question::new("Recover unsaved work?", describe(&orphan))
        .offer('r', "recover", Reply::Recover(orphan.clone()))
        .offer('d', "discard", Reply::Discard(orphan));
    app.question = Some(question);
}

fn describe(orphan: &Orphan) -> String {
    let age = match orphan.written.elapsed().map_or(0, |age| age.as_secs() / 60) {
        ..2 => "a moment".into(),
        minutes @ ..120 => format!("{minutes} minutes"),
        minutes @ ..2_880 => format!("{} hours", minutes / 60),
        minutes => format!("{} days", minutes / 1_440),
    };
    let name = orphan
        .file
        .as_ref()
        .map_or("a model with no file".into(), |file| {
            file.display().to_string()
        });
    let modified = orphan
        .file
        .as_ref()
        .and_then(|file| file.metadata().ok()?.modified().ok());
    let since = if modified.is_some_and(|modified| modified > orphan.written) {
        " The file has changed since."
    } else {
        ""
    };
    format!(
        "Kneepoint stopped {age} ago with unsaved work on {name}.{since} Esc leaves it for later."
    )
}

/// Takes the file as it is now. That is one more step to undo, so no edit is lost by it.
pub fn reload(app: &mut App) -> Done {
    let path = app
        .document
        .file
        .path
        .clone()
        .context("this model has no file yet")?;
    let bytes = read_if_present(&path)?
        .ok_or_else(|| anyhow!("{} does not exist; save to create it", path.display()))?;
    let name = app.document.file.name();
    let way_back = if app.has_unsaved_work() {
        " u brings your edits back."
    } else {
        ""
    };
    let read = Encoding::decode(&bytes)
        .and_then(|(text, encoding)| Ok((Opened::from_text(&text)?, encoding)));
    let (opened, encoding) = read.map_err(|error| {
        anyhow!("the last good model stays, because {name} is broken on disk: {error}")
    })?;
    if let Some(draft) = app.document.draft().cloned() {
        app.commit(draft, "edit the source", None);
    }
    app.mode = Mode::Normal;
    app.commit(opened.document, "reload", None);
    app.document.mark_saved();
    let file = &mut app.document.file;
    file.imported |= opened.format == Format::Jmva;
    file.encoding = encoding;
    file.on_disk = Some(bytes);
    file.noticed = None;
    app.say(Tone::Plain, format!("Reloaded {name}.{way_back}"));
    Ok(())
}

/// Reloads if another program has changed the file, or asks first if there are edits.
pub fn notice_file_change(app: &mut App) -> Done {
    let file = &mut app.document.file;
    file.touched = false;
    let Some(Ok(now)) = file.path.as_deref().map(read_if_present) else {
        return Ok(());
    };
    // An empty or missing file is one that another program has only begun to write.
    if now.as_ref().is_none_or(Vec::is_empty) || now == file.on_disk || now == file.noticed {
        return Ok(());
    }
    file.noticed = now;
    if !app.document.is_modified() {
        return reload(app);
    }
    let name = app.document.file.name();
    let text = format!(
        "Another program changed {name}, and you have unsaved edits. Reloading can be undone."
    );
    let question = Question::new("The file changed", text)
        .offer('r', "reload theirs", Reply::TakeTheirs)
        .offer('k', "keep mine", Reply::KeepMine);
    app.question = Some(question);
    Ok(())
}

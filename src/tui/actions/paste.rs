//! Pasted text. It is only ever text: no character of it runs a command.

use anyhow::Context;

use super::{cells, source};
use crate::{
    model::list,
    report::Tone,
    tui::{
        app::{App, Done},
        document::OpenDocument,
        modes::{Mode, Picker},
        sheet::{Filling, Sheet},
    },
};

/// Without its control characters. A file with a NUL in it is not text, and would not open again.
pub fn paste(app: &mut App, text: &str) -> Done {
    let is_text = |c: &char| !c.is_control() || ['\t', '\n', '\r'].contains(c);
    let kept: String = text.chars().filter(is_text).collect();
    paste_text(app, &kept)?;
    if kept.len() < text.len() {
        app.say_too(
            Tone::Warning,
            "Control characters were left out of the paste.",
        );
    }
    Ok(())
}

fn paste_text(app: &mut App, text: &str) -> Done {
    let is_block = text.trim_matches(['\n', '\r']).contains(['\t', '\n', '\r']);
    match &mut app.mode {
        _ if app.question.is_some() => {}
        Mode::Cell(edit) if !is_block => {
            edit.input.paste(text);
            cells::try_out(app);
        }
        Mode::Cell(_) | Mode::Normal => return paste_block(app, text),
        Mode::Notes(input) => {
            if input.paste(text) {
                app.safekeeping.note_typing();
            }
        }
        Mode::Source(edited) => {
            edited.input.paste(text);
            source::try_out(app);
        }
        Mode::Palette(menu) | Mode::Picker(Picker { menu, .. }) => menu.paste(text),
        Mode::Import(import) => {
            if let Some((_, input)) = &mut import.asking {
                input.paste(text);
            }
        }
        Mode::Page(_) => {}
    }
    Ok(())
}

fn paste_block(app: &mut App, text: &str) -> Done {
    let sheet = app
        .focus
        .sheet()
        .context("to paste cells, move to the demands or another input pane first")?;
    let mut filling = Filling::new(
        app.grid(sheet),
        app.focus.hidden_columns(sheet).collect(),
        text,
    )?;
    app.mode = Mode::Normal;
    app.alter(OpenDocument::drop_draft);
    // Each cell repairs the references to what it changes, so the whole needs no further repair.
    let mut document = app.document.kept().clone();
    let count = filling.fill(&mut document.model, app.focus.cursor(sheet))?;
    let (old, new) = (app.document.base(), &document.model);
    let centers = new
        .center_names()
        .skip(old.centers.len())
        .map(|name| format!("the center {name}"));
    let workloads = new
        .workload_names()
        .skip(old.workloads.len())
        .map(|name| format!("the workload {name}"));
    let mention = |start: &str, items: Vec<String>| {
        (!items.is_empty()).then(|| format!(" {start} {}.", list(items)))
    };
    let remarks: String = [
        mention(
            "Added, with placeholder settings:",
            centers.chain(workloads).collect(),
        ),
        mention("Also removed, since it no longer applies:", filling.dropped),
    ]
    .into_iter()
    .flatten()
    .collect();
    app.commit(document, "paste", None);
    let cells = if count == 1 { "cell" } else { "cells" };
    let units = if sheet == Sheet::Demands {
        " A bare number is in seconds."
    } else {
        ""
    };
    let tone = if remarks.is_empty() {
        Tone::Plain
    } else {
        Tone::Warning
    };
    app.say(
        tone,
        format!("Pasted {count} {cells}.{units}{remarks} u undoes."),
    );
    Ok(())
}

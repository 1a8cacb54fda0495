//! Pasted text. It is only ever text: no character of it runs a command.

use anyhow::Context;

use super::{cells, source};
use crate::{
    report::Tone,
    tui::{
        app::{App, Done},
        document::OpenDocument,
        modes::{Mode, Picker},
        sheet::{Filling, Sheet},
    },
};

pub fn paste(app: &mut App, text: &str) -> Done {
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
    let filling = Filling::new(
        app.grid(sheet),
        app.focus.hidden_columns(sheet).collect(),
        text,
    )?;
    app.mode = Mode::Normal;
    app.alter(OpenDocument::drop_draft);
    // Each cell repairs the references to what it changes, so the whole needs no further repair.
    let mut document = app.document.kept().clone();
    let count = filling.fill(&mut document.model, app.focus.cursor(sheet))?;
    app.commit(document, "paste", None);
    let cells = if count == 1 { "cell" } else { "cells" };
    let units = if sheet == Sheet::Demands {
        " A bare number is in seconds."
    } else {
        ""
    };
    app.say(
        Tone::Plain,
        format!("Pasted {count} {cells}.{units} u undoes."),
    );
    Ok(())
}

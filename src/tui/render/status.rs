//! The status line: a message, or what is under the cursor.

use ratatui::{buffer::Buffer, layout::Rect};

use super::charts;
use crate::{
    model::Dimension,
    report::{Note, Tone, sentence},
    tui::{
        app::App,
        geometry,
        lines::paragraph,
        modes::{CellEdit, Mode},
        paint::{frame, put_lines},
        pane::Pane,
        sheet::InputCell,
    },
};

/// In the bottom border. A message too long for that covers the lines above it, since its remedy
/// comes last.
pub fn draw(app: &App, buffer: &mut Buffer) {
    let Some(note) = note(app) else { return };
    let theme = app.display.theme;
    let body = geometry::body(app.display.size);
    // Plain words here would run on from the results above.
    let style = if note.tone == Tone::Plain {
        theme.series(0)
    } else {
        theme.tone(note.tone)
    };
    let room = body.width.saturating_sub(4);
    let lines: Vec<_> = paragraph(&note.text, room, style).take(4).collect();
    let is_mere_help = note.tone == Tone::Plain && app.message.is_none();
    if lines.len() == 1 || is_mere_help || body.height < 10 {
        frame::label(
            buffer,
            2,
            body.bottom().saturating_sub(1),
            room,
            &note.text,
            style,
        );
    } else {
        let height = lines.len() as u16 + 2;
        let rect = Rect {
            y: body.bottom() - height,
            height,
            ..body
        };
        frame::dialog(buffer, rect, "", theme);
        put_lines(buffer, geometry::inside(rect), lines);
    }
}

fn note(app: &App) -> Option<Note> {
    if app.question.is_some() {
        return None;
    }
    if app.message.is_some() {
        return app.message.clone();
    }
    match &app.mode {
        Mode::Cell(edit) => Some(while_typing(edit)),
        Mode::Source(source) => source
            .problem
            .as_ref()
            .map(|problem| Tone::Warning.note(sentence(&problem.to_string()))),
        Mode::Normal if app.focus.pane == Pane::Charts => {
            charts::readout(app).map(|text| Tone::Plain.note(text))
        }
        Mode::Normal => leeway(app).or_else(|| Some(Tone::Plain.note(app.cell()?.meaning()))),
        Mode::Notes(_) | Mode::Palette(_) | Mode::Picker(_) | Mode::Import(_) | Mode::Page(_) => {
            None
        }
    }
}

/// Until the first edit, the other demands say what a demand is.
fn leeway(app: &App) -> Option<Note> {
    let told = app.leeway.told.as_ref()?;
    let is_outdated = app.results.solved.is_stale() && app.display.admits_staleness;
    if is_outdated || !told.is_bottleneck && app.results.baseline.is_none() {
        return None;
    }
    let [full, short] = &told.wordings;
    let fits = geometry::columns_of(full) + 4 <= app.display.size.width;
    Some(Tone::Plain.note(if fits { full } else { short }))
}

fn while_typing(edit: &CellEdit) -> Note {
    if let Some(problem) = &edit.problem {
        return Tone::Warning.note(sentence(problem));
    }
    let text = edit.input.text();
    let is_time = match edit.cell {
        InputCell::Parameter(parameter) => parameter.dimension() == Some(Dimension::Time),
        _ => false,
    };
    if edit.changed && is_time && text.parse().is_ok_and(|number: f64| number >= 1.0) {
        return Tone::Plain.note(format!("That is {text} seconds. Add ms for milliseconds."));
    }
    Tone::Plain.note(format!("Type {}.", edit.cell.expected()))
}

//! The lines around the panes: the title, the status and the hints.

use ratatui::{buffer::Buffer, layout::Rect, style::Style};

use super::{
    charts, frame,
    text::{TabAt, columns_of, paragraph, put, put_lines, tabs},
};
use crate::{
    model::Dimension,
    report::{Note, Tone, figures, render::text::truncated},
    tui::{
        actions::views::Tab,
        app::{App, Pane},
        commands,
        jobs::{Freshness, sentence},
        layout,
        mode::Mode,
        sheet::{Field, Sheet},
        theme::{PLAIN, QUIET, SELECTED, STRONG},
    },
};

fn file_name(app: &App) -> String {
    truncated(&app.file.name(), usize::from(app.size.width) / 3) + if app.has_unsaved_work() { " *" } else { "" }
}

/// Which method the figures come from, and what is still running.
fn method(app: &App) -> Note {
    let share = |done: Option<f64>| {
        done.filter(|&done| done > 0.0).map_or("…".into(), |done| format!(" {:.0}%", 100.0 * done))
    };
    let doing = match app.results.solved.freshness {
        _ if app.errands.progress().is_some() => format!("{}{}, ", app.errand, share(app.errands.progress())),
        Freshness::Stale => return Tone::Warning.note(format!("solving{}", share(app.solver.progress()))),
        Freshness::Quick => format!("refining{}, ", share(app.solver.progress())),
        Freshness::Final if app.simulation.running => format!("simulating{}, ", share(app.simulator.progress())),
        Freshness::Final => String::new(),
    };
    match app.results.solved().map(|solved| &solved.solution) {
        Some(solution) => if solution.exact { Tone::Good } else { Tone::Warning }
            .note(doing + &figures::method(solution.method, solution.exact)),
        None => Tone::Quiet.note(doing + "no results"),
    }
}

pub fn scenario_tabs(app: &App) -> Vec<TabAt<Option<usize>>> {
    if app.model.scenarios.is_empty() {
        return Vec::new();
    }
    let all = [None].into_iter().chain((0..app.model.scenarios.len()).map(Some));
    // The room for the modified mark and a short method is always kept, so that the tabs stay put.
    let x = columns_of(file_name(app).trim_end_matches(" *")) + 6;
    let room = app.size.width.saturating_sub(x + columns_of(&method(app).text).max(12) + 4);
    tabs(
        all.map(|index| (index, app.model.scenario_name(index).to_string())).collect(),
        app.scenario.map_or(0, |index| index + 1),
        x,
        room,
        2,
    )
}

pub fn title(app: &App, buffer: &mut Buffer) {
    let (width, method, tabs) = (app.size.width, method(app), scenario_tabs(app));
    let end = put(buffer, 1, 0, width, &file_name(app), STRONG);
    let x = width.saturating_sub(columns_of(&method.text) + 1).max(end + 1);
    put(buffer, x, 0, width.saturating_sub(x), &method.text, app.theme.tone(method.tone));
    for tab in &tabs {
        let style = if tab.item == app.scenario { SELECTED } else { PLAIN };
        put(buffer, tab.x - 1, 0, width, &format!(" {} ", tab.text), style);
    }
    match tabs.last() {
        Some(last) if last.item.map_or(0, |index| index + 1) < app.model.scenarios.len() => {
            put(buffer, last.x + columns_of(&last.text) + 1, 0, 1, "›", QUIET)
        }
        Some(_) => 0,
        None => put(buffer, end + 3, 0, x.saturating_sub(end + 5), &app.model.name, QUIET),
    };
}

fn is_time(field: Field) -> bool {
    matches!(field, Field::Parameter(parameter) if parameter.dimension() == Some(Dimension::Time))
}

fn status_note(app: &App) -> Option<Note> {
    match (&app.message, &app.mode) {
        _ if app.question.is_some() => None,
        (Some(message), _) => Some(message.clone()),
        (_, Mode::Cell(edit)) => Some(match &edit.problem {
            Some(problem) => Tone::Warning.note(sentence(problem)),
            None if edit.changed
                && is_time(edit.field)
                && edit.input.text().parse().is_ok_and(|number: f64| number >= 1.0) =>
            {
                Tone::Plain.note(format!("That is {} seconds. Add ms for milliseconds.", edit.input.text()))
            }
            None => Tone::Plain.note(format!("Type {}.", edit.field.expected())),
        }),
        (_, Mode::Source(source)) => {
            source.problem.as_ref().map(|problem| Tone::Warning.note(sentence(&problem.to_string())))
        }
        (_, Mode::Normal) if app.focus == Pane::Charts => charts::readout(app).map(|text| Tone::Plain.note(text)),
        (_, Mode::Normal) => app.field().map(|field| Tone::Plain.note(field.meaning())),
        _ => None,
    }
}

/// In the bottom border. A message too long for that covers the lines above it, since its remedy comes last.
pub fn status(app: &App, buffer: &mut Buffer) {
    let (Some(note), body) = (status_note(app), layout::body(app.size)) else { return };
    // Plain words here would run on from the results above.
    let style = if note.tone == Tone::Plain { app.theme.series(0) } else { app.theme.tone(note.tone) };
    let room = body.width.saturating_sub(4);
    let lines: Vec<_> = paragraph(&note.text, room, style).take(4).collect();
    if lines.len() == 1 || note.tone == Tone::Plain && app.message.is_none() || body.height < 10 {
        frame::label(buffer, 2, body.bottom().saturating_sub(1), room, &note.text, style);
    } else {
        let height = lines.len() as u16 + 2;
        let rect = Rect { y: body.bottom() - height, height, ..body };
        frame::dialog(buffer, rect, "", app.theme);
        put_lines(buffer, layout::inside(rect), lines);
    }
}

/// The commands that are worth a hint here, most useful first, each with a word for it.
fn hinted(app: &App) -> Vec<(&'static str, &'static str)> {
    let here: &[_] = match app.focus {
        Pane::Sheet(sheet) if app.grid(sheet).rows() == 0 => {
            &[("add", "add"), ("next-pane", "next pane"), ("open", "open"), ("import", "import")]
        }
        Pane::Sheet(Sheet::Centers | Sheet::Workloads | Sheet::Route | Sheet::Pools | Sheet::Targets) => {
            &[("edit", "edit"), ("increase", "nudge"), ("add", "add"), ("delete", "delete"), ("next-pane", "pane")]
        }
        Pane::Sheet(_) if app.scenario.is_some() => {
            &[("edit", "edit"), ("increase", "nudge"), ("revert", "revert"), ("compare", "compare")]
        }
        Pane::Sheet(_) => {
            &[("edit", "edit"), ("increase", "nudge"), ("next-pane", "pane"), ("undo", "undo"), ("save", "save")]
        }
        Pane::Results if app.pane.tab == Tab::Advice => {
            &[("adopt", "try as a scenario"), ("down", "choose"), ("zoom", "zoom"), ("back", "back")]
        }
        Pane::Results => &[("view", "next view"), ("down", "scroll"), ("zoom", "zoom"), ("next-pane", "pane")],
        Pane::Charts => &[
            ("right", "cursor"),
            ("zoom-in", "range"),
            ("take", "use value"),
            ("plot", "y axis"),
            ("bounds", "bounds"),
            ("vary", "workload"),
            ("zoom", "zoom"),
        ],
    };
    let anywhere = [
        ("undo", "undo"),
        ("save", "save"),
        ("new-scenario", "scenario"),
        ("advise", "advice"),
        ("capacity", "capacity"),
        ("sweep", "sweep"),
        ("simulate", "simulate"),
        ("export", "export"),
        ("quit", "quit"),
    ];
    here.iter().copied().chain(anywhere.into_iter().filter(|hint| !here.contains(hint))).collect()
}

fn keys_of(name: &str) -> String {
    let key = |name| {
        commands::named(name)
            .and_then(|command| command.keys.first())
            .map(|key| key.to_string().replace("Ctrl-", "^"))
            .unwrap_or_default()
    };
    match name {
        "increase" | "zoom-in" => format!("{}/{}", key(name), key("decrease")),
        "down" => "↑↓".into(),
        "right" => "←→".into(),
        _ => key(name),
    }
}

pub fn hints(app: &App, buffer: &mut Buffer) {
    let fixed = |hints: &[(&str, &'static str)]| hints.iter().map(|(keys, word)| (keys.to_string(), *word)).collect();
    let from_table = |hints: &[(&str, &'static str)]| hints.iter().map(|(name, word)| (keys_of(name), *word)).collect();
    let (first, last): (Vec<_>, Vec<_>) = match &app.mode {
        _ if app.question.is_some() => return,
        Mode::Normal => (from_table(&hinted(app)), from_table(&[("commands", "commands"), ("help", "help")])),
        Mode::Cell(_) => {
            (fixed(&[("Enter", "keep"), ("Esc", "restore"), ("Tab", "keep and go right"), ("^U", "clear")]), Vec::new())
        }
        Mode::Notes(_) => (fixed(&[("Esc", "done"), ("Enter", "new line")]), Vec::new()),
        Mode::Source(_) => {
            (fixed(&[("Esc", "back to the panes"), ("^S", "save"), ("^G", "go to the error")]), Vec::new())
        }
        Mode::Palette(_) => {
            (fixed(&[("Enter", "run"), ("Tab", "complete"), ("↑↓", "choose"), ("Esc", "close")]), Vec::new())
        }
        Mode::Picker(_) => (
            fixed(&[
                ("Enter", "open"),
                ("↑↓", "choose"),
                ("Backspace", "folder above"),
                ("Esc", "close"),
                ("^Q", "quit"),
            ]),
            Vec::new(),
        ),
        Mode::Import(_) => (
            fixed(&[
                ("Enter", "build model"),
                ("←→", "role"),
                ("u", "unit"),
                ("m", "check my model against it"),
                ("Esc", "cancel"),
            ]),
            Vec::new(),
        ),
        Mode::Page { .. } => (fixed(&[("↑↓←→", "scroll"), ("Space", "next page"), ("Esc", "close")]), Vec::new()),
    };
    let size = |(keys, word): &(String, &str)| columns_of(keys) + columns_of(word) + 3;
    let (mut x, y, width) = (1, app.size.height.saturating_sub(1), app.size.width);
    let mut room = (width + 1).saturating_sub(last.iter().map(size).sum());
    for (keys, word) in
        first.iter().take_while(|hint| room.checked_sub(size(hint)).inspect(|&left| room = left).is_some()).chain(&last)
    {
        let mut write =
            |text: &str, style: Style, gap| x = put(buffer, x, y, width.saturating_sub(x), text, style) + gap;
        write(keys, app.theme.accent(), 1);
        write(word, PLAIN, 2);
    }
}

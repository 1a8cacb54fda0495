//! What goes on top of the panes: menus, pages, text being edited, and questions.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::import;
use crate::{
    report::{Tone, render::text::padded},
    tui::{
        app::App,
        commands,
        geometry::{self, columns_of},
        lines::paragraph,
        modes::{Menu, Mode, Picker, Question, Source, Suggestion, TextPage, Wanted},
        paint::{frame, more_marks, put, put_lines, put_listing},
        theme::{PLAIN, QUIET, SELECTED, STRONG},
    },
};

pub fn draw(app: &App, buffer: &mut Buffer) {
    match &app.mode {
        Mode::Normal | Mode::Cell(_) | Mode::Source(_) => {}
        Mode::Notes(input) => {
            let rect = geometry::notes(app.display.size);
            frame::dialog(buffer, rect, "Notes", app.display.theme);
            input.draw_wrapped(buffer, geometry::inside(rect));
            more_marks(
                buffer,
                rect,
                input.top(),
                input.line_count(),
                app.display.theme,
            );
        }
        Mode::Palette(menu) => {
            let command = menu
                .input
                .text()
                .trim_start()
                .split_once(' ')
                .and_then(|(name, _)| commands::named(name));
            let title = command.map_or("Commands".into(), |command| {
                format!("{}: {}", command.usage(), command.help)
            });
            self::menu(app, buffer, menu, &title, ":");
        }
        Mode::Picker(Picker {
            menu,
            folder,
            wanted,
        }) => {
            let name = folder.file_name().map_or(folder.to_string_lossy(), |name| {
                name.to_string_lossy() + "/"
            });
            let purpose = match wanted {
                Wanted::Model => "Start a model, or open a sample or a file in",
                Wanted::Measurements => "Import measurements from",
            };
            self::menu(app, buffer, menu, &format!("{purpose} {name}"), "›");
        }
        Mode::Import(state) => import::draw(app, buffer, state),
        Mode::Page(TextPage {
            title,
            listing,
            top,
            left,
        }) => {
            frame::dialog(
                buffer,
                geometry::page(app.display.size),
                title,
                app.display.theme,
            );
            put_listing(
                buffer,
                geometry::page(app.display.size),
                listing,
                *top,
                *left,
                app.display.theme,
            );
        }
    }
    if let Some(question) = &app.question {
        self::question(app, buffer, question);
    }
}

fn menu(app: &App, buffer: &mut Buffer, menu: &Menu, title: &str, prompt: &str) {
    let rect = menu.rect(app.display.size);
    let (list, first) = menu.list(app.display.size);
    let area = geometry::inside(rect);
    frame::dialog(buffer, rect, title, app.display.theme);
    put(
        buffer,
        area.x,
        area.y,
        area.width,
        prompt,
        app.display.theme.accent(),
    );
    menu.input.draw(
        buffer,
        Rect {
            x: area.x + 2,
            width: area.width.saturating_sub(2),
            height: area.height.min(1),
            ..area
        },
        STRONG,
    );
    let shown = || {
        menu.suggestions
            .iter()
            .enumerate()
            .skip(first)
            .take(list.height.into())
    };
    let has_notes = shown().any(|(_, found)| !found.note.is_empty());
    let most = if has_notes {
        list.width * 3 / 10
    } else {
        list.width
    };
    let labels = shown()
        .filter(|(_, found)| !found.is_heading)
        .map(|(_, found)| columns_of(&found.label))
        .max()
        .unwrap_or(0)
        .min(most);
    let keys = shown()
        .map(|(_, found)| columns_of(&found.keys))
        .max()
        .unwrap_or(0);
    let line = |(index, found): (usize, &Suggestion)| {
        if found.is_heading {
            return Line::from(Span::styled(
                found.label.clone(),
                app.display.theme.accent(),
            ));
        }
        let notes = list.width.saturating_sub(labels + keys + 3);
        let parts = [
            (padded(&found.label, labels.into(), false) + "  ", PLAIN),
            (padded(&found.note, notes.into(), false) + " ", QUIET),
            (
                padded(&found.keys, keys.into(), true),
                app.display.theme.accent(),
            ),
        ];
        Line::from_iter(parts.map(|(text, style)| {
            Span::styled(
                text,
                if menu.selected == Some(index) {
                    SELECTED
                } else {
                    style
                },
            )
        }))
    };
    put_lines(buffer, list, shown().map(line));
    more_marks(
        buffer,
        Rect {
            y: rect.y + 1,
            height: rect.height.saturating_sub(1),
            ..rect
        },
        first,
        menu.suggestions.len(),
        app.display.theme,
    );
}

fn question(app: &App, buffer: &mut Buffer, question: &Question) {
    let width = geometry::inside(geometry::centered(app.display.size, 66, 3)).width;
    let answers = question
        .offers
        .iter()
        .map(|offer| (offer.letter.to_string(), offer.word))
        .chain([("Esc".into(), "go back")]);
    let answers = answers.map(|(key, word)| {
        Line::from(vec![
            Span::styled(format!("{key:>3}  "), app.display.theme.accent()),
            word.into(),
        ])
    });
    // On a small screen the answers matter more than the end of the text.
    let room = usize::from(app.display.size.height)
        .saturating_sub(question.offers.len() + 6)
        .max(1);
    let lines: Vec<_> = paragraph(&question.text, width, PLAIN)
        .take(room)
        .chain([Line::default()])
        .chain(answers)
        .collect();
    let rect = geometry::centered(app.display.size, 66, lines.len() as u16 + 2);
    frame::dialog(buffer, rect, question.title, app.display.theme);
    put_lines(buffer, geometry::inside(rect), lines);
}

pub fn source(app: &App, buffer: &mut Buffer, source: &Source, rect: Rect) {
    let area = geometry::inside(rect);
    let input = &source.input;
    frame::label(
        buffer,
        rect.x + 2,
        rect.y,
        area.width,
        "Source",
        frame::title_style(app.display.theme, true),
    );
    let digits = columns_of(&input.line_count().to_string());
    let fault = source.problem.as_ref().and_then(|problem| problem.position);
    for (y, number) in (area.top()..area.bottom()).zip(input.top() + 1..=input.line_count()) {
        let (mark, style) = if fault.is_some_and(|at| at.line == number) {
            ('›', app.display.theme.tone(Tone::Bad))
        } else {
            (' ', QUIET)
        };
        put(
            buffer,
            area.x,
            y,
            area.width,
            &format!("{number:>0$}{mark}", digits.into()),
            style,
        );
    }
    input.draw(
        buffer,
        Rect {
            x: area.x + digits + 1,
            width: area.width.saturating_sub(digits + 1),
            ..area
        },
        PLAIN,
    );
    more_marks(
        buffer,
        rect,
        input.top(),
        input.line_count(),
        app.display.theme,
    );
}

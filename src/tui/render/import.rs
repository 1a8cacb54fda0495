//! The import dialog: the fit as a chart and in words, over what each column is taken for.

use ratatui::{buffer::Buffer, layout::Rect};

use super::plot;
use crate::{
    analysis::fit::Role,
    formats::table::Column,
    report::{Cell, Table, Tone, figures},
    tui::{
        app::App,
        geometry::{self, columns_of},
        lines::lines_of,
        listing::Listing,
        modes::Import,
        paint::{frame, more_marks, put, put_lines, put_listing},
        theme::{PLAIN, SELECTED, STRONG, Theme},
    },
};

fn row(import: &Import, column: &Column, role: Option<(Role, &str)>) -> Vec<Cell> {
    // Once the columns make sense, the values show as they are understood, units and all.
    let taken = import
        .roles()
        .into_iter()
        .zip(&import.table.columns)
        .take_while(|(_, other)| !std::ptr::eq(*other, column));
    let earlier = taken
        .filter(|(other, _)| other.map(|(role, _)| role) == role.map(|(role, _)| role))
        .count();
    let understood = role
        .zip(import.preview.data.as_ref())
        .and_then(|((role, _), data)| {
            Some((&data.all(role).nth(earlier)?.values, role.dimension()))
        });
    let (values, dimension) = understood.unwrap_or((
        &column.values,
        column.unit.unwrap_or(crate::model::Dimension::Ratio),
    ));
    let first: Vec<_> = values
        .iter()
        .take(1_000)
        .filter(|value| value.is_finite())
        .take(3)
        .map(|&value| figures::brief(value, dimension))
        .collect();
    let fitted = import
        .preview
        .data
        .iter()
        .flat_map(|data| &data.percentiles);
    let is_percentile = fitted
        .map(|each| each.percentile)
        .any(|each| column.percentile() == Some(each));
    let tone = if role.is_some() || is_percentile {
        Tone::Plain
    } else {
        Tone::Quiet
    };
    let otherwise = if is_percentile {
        "percentile"
    } else {
        "not used"
    };
    let meaning = role.map_or(otherwise.into(), |(role, unit)| {
        if unit.is_empty() {
            role.name().into()
        } else {
            format!("{} in {unit}", role.name())
        }
    });
    [column.header.clone(), meaning, first.join(", ")]
        .map(|text| Cell::Marked(tone, text))
        .into()
}

/// In a lower dialog the words need all the room.
const LEAST_FOR_A_CHART: u16 = 18;

pub fn draw(app: &App, buffer: &mut Buffer, import: &Import) {
    let (rect, theme) = (geometry::page(app.display.size), app.display.theme);
    let file = import.file.file_name().unwrap_or_default();
    let mut title = format!("Import {}", file.to_string_lossy());
    frame::dialog(buffer, rect, &title, theme);
    if import.has_traces() {
        return draw_words(buffer, import, rect, theme);
    }
    let plot = import.preview.plot.as_ref();
    let plot = plot.filter(|_| rect.height >= LEAST_FOR_A_CHART);
    let share = if plot.is_some() { 7 } else { 3 };
    let shown = (import.table.columns.len() as u16)
        .min(rect.height / share)
        .max(1);
    // Neighbouring boxes share a border.
    let between = |top: u16, bottom: u16| Rect {
        y: rect.y + top,
        height: (bottom + 1).saturating_sub(top),
        ..rect
    };
    let end = rect.height.saturating_sub(1);
    let columns_from = end.saturating_sub(shown + 2);
    let words_from = if plot.is_some() {
        columns_from.div_ceil(2)
    } else {
        0
    };
    let (words, columns) = (
        between(words_from, columns_from),
        between(columns_from, end),
    );
    frame::borders(buffer, [rect, words, columns], theme.accent());
    let mut labels = vec![(columns.y, "Columns")];
    if let Some(plot) = plot {
        plot::draw(
            buffer,
            plot,
            geometry::inside(between(0, words_from)),
            theme,
        );
        title += &format!(": {} by {}", plot.y.title(), plot.x.title());
        labels.push((
            words.y,
            "Above: the measured points, the fitted curve, and its range in grey",
        ));
    }
    let area = geometry::inside(rect);
    for (y, text) in labels.into_iter().chain([(rect.y, title.as_str())]) {
        let room = area.width.min(columns_of(text));
        frame::label(buffer, area.x, y, room, text, theme.accent());
    }
    draw_words(buffer, import, words, theme);
    draw_columns(buffer, import, columns, theme);
}

/// A line of questions, or the one that is being answered, and then the preview.
fn draw_words(buffer: &mut Buffer, import: &Import, rect: Rect, theme: Theme) {
    let area = geometry::inside(rect);
    let line = Rect { height: 1, ..area }.intersection(area);
    let questions = import.questions();
    if line.is_empty() {
        return;
    } else if let Some((setting, input)) = &import.asking {
        let prompt = setting.prompt() + " ";
        let width = columns_of(&prompt).min(line.width / 3 * 2);
        put(buffer, line.x, line.y, width, &prompt, STRONG);
        let rest = Rect {
            x: line.x + width,
            width: line.width - width,
            ..line
        };
        input.draw(buffer, rest, PLAIN);
    } else {
        let mut x = line.x;
        for note in &questions {
            let room = line.right().saturating_sub(x);
            put(buffer, x, line.y, room, &note.text, theme.tone(note.tone));
            x = x.saturating_add(columns_of(&note.text) + 1);
        }
    }
    let taken = u16::from(import.asking.is_some() || !questions.is_empty());
    let below = Rect {
        y: rect.y + taken,
        height: rect.height - taken,
        ..rect
    };
    if below.height > 2 {
        put_listing(buffer, below, &import.preview.listing, import.top, 0, theme);
    }
}

fn draw_columns(buffer: &mut Buffer, import: &Import, rect: Rect, theme: Theme) {
    let (columns, roles) = (&import.table.columns, import.roles());
    let area = geometry::inside(rect);
    let shown = usize::from(area.height.saturating_sub(1)).max(1);
    let first = (import.column + 1).saturating_sub(shown);
    let visible = columns.iter().enumerate().skip(first).take(shown);
    let rows = visible.map(|(at, column)| row(import, column, roles.get(at).copied().flatten()));
    let table = Listing::new([Table::new(["Column", "Taken for", "First values"], rows).block()]);
    put_lines(buffer, area, lines_of(&table, area.width, theme));
    let selected = Rect {
        y: area.y + 1 + (import.column - first) as u16,
        height: u16::from(!columns.is_empty()),
        ..area
    };
    buffer.set_style(
        selected.intersection(area),
        ratatui::style::Style::reset().patch(SELECTED),
    );
    let rows = Rect {
        y: rect.y + 1,
        height: rect.height.saturating_sub(1),
        ..rect
    };
    more_marks(buffer, rows, first, columns.len(), theme);
}

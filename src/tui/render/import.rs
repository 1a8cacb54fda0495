//! The import dialog: what each column is taken for, over the model that this gives.

use ratatui::{buffer::Buffer, layout::Rect};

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
        theme::{PLAIN, SELECTED, STRONG},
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
    let tone = if role.is_some() {
        Tone::Plain
    } else {
        Tone::Quiet
    };
    let meaning = role.map_or("not used".into(), |(role, unit)| {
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

pub fn draw(app: &App, buffer: &mut Buffer, import: &Import) {
    let rect = geometry::page(app.display.size);
    let columns = &import.table.columns;
    let roles = import.roles();
    let area = geometry::inside(rect);
    let title = format!(
        "Import {}",
        import
            .file
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
    );
    frame::dialog(buffer, rect, &title, app.display.theme);
    let shown = columns.len().min(usize::from(area.height) / 3).max(1);
    let first = (import.column + 1).saturating_sub(shown);
    let rows = columns
        .iter()
        .enumerate()
        .skip(first)
        .take(shown)
        .map(|(index, column)| row(import, column, roles.get(index).copied().flatten()));
    let table = Listing::new([Table::new(["Column", "Taken for", "First values"], rows).block()]);
    put_lines(
        buffer,
        area,
        lines_of(&table, area.width, app.display.theme),
    );
    let selected = Rect {
        y: area.y + 1 + (import.column - first) as u16,
        height: u16::from(!columns.is_empty()),
        ..area
    };
    buffer.set_style(
        selected.intersection(area),
        ratatui::style::Style::reset().patch(SELECTED),
    );
    more_marks(
        buffer,
        Rect {
            y: rect.y + 1,
            height: shown as u16 + 2,
            ..rect
        },
        first,
        columns.len(),
        app.display.theme,
    );
    if let Some((setting, input)) = &import.asking {
        let prompt = setting.prompt() + " ";
        let line = Rect { height: 1, ..area }.intersection(area);
        let width = columns_of(&prompt).min(line.width / 3 * 2);
        put(
            buffer,
            line.x,
            line.y,
            line.width,
            &format!("{prompt:0$}", usize::from(line.width)),
            STRONG,
        );
        input.draw(
            buffer,
            Rect {
                x: line.x + width,
                width: line.width - width,
                ..line
            },
            PLAIN,
        );
    }
    let below = Rect {
        y: rect.y + shown as u16 + 2,
        height: rect.height.saturating_sub(shown as u16 + 2),
        ..rect
    };
    if below.height > 2 {
        frame::borders(buffer, [rect, below], app.display.theme.accent());
        for (y, text) in [(rect.y, title.as_str()), (below.y, "Preview")] {
            frame::label(
                buffer,
                area.x,
                y,
                area.width.min(columns_of(text)),
                text,
                app.display.theme.accent(),
            );
        }
        put_listing(
            buffer,
            below,
            &import.preview.listing,
            import.top,
            0,
            app.display.theme,
        );
    }
}

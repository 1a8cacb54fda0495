//! Where everything goes. Drawing, scrolling and the mouse all ask here, so they cannot disagree.
//!
//! A pane's rectangle includes its border, which it shares with its neighbours.

use ratatui::layout::{Margin, Rect, Size};

use super::{
    actions::views::Tab,
    app::{App, Pane},
    mode::{Menu, Mode},
    render,
    sheet::{Field, Sheet},
};
use crate::report::render::text::{GAP, width};

/// From this size on, the charts get a column of their own.
const WIDE: Size = Size { width: 130, height: 32 };
/// Below this size, only the focused pane is shown.
const LEAST: Size = Size { width: 56, height: 14 };

pub struct Screen {
    pub panes: Vec<(Pane, Rect)>,
    /// Where the source view goes, in place of the sheets.
    pub source: Rect,
}

/// One of a sheet's columns, as far as it shows.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub index: usize,
    pub x: u16,
    pub width: u16,
    pub is_whole: bool,
}

pub fn inside(rect: Rect) -> Rect {
    rect.inner(Margin::new(2, 1))
}

/// All but the title line and the hint bar.
pub fn body(size: Size) -> Rect {
    Rect::new(0, 0, size.width, size.height).inner(Margin::new(0, 1))
}

/// Two rectangles that share the last row of the first, which is `height` high.
fn split_rows(rect: Rect, height: u16) -> (Rect, Rect) {
    (Rect { height, ..rect }, Rect { y: rect.y + height - 1, height: rect.height + 1 - height, ..rect })
}

fn split_columns(rect: Rect, width: u16) -> (Rect, Rect) {
    (Rect { width, ..rect }, Rect { x: rect.x + width - 1, width: rect.width + 1 - width, ..rect })
}

impl Screen {
    pub fn of(app: &App) -> Self {
        let (size, body, in_source) = (app.size, body(app.size), matches!(app.mode, Mode::Source(_)));
        if app.zoomed || size.width < LEAST.width || size.height < LEAST.height {
            return Self { panes: if in_source { Vec::new() } else { vec![(app.focus, body)] }, source: body };
        }
        let wanted =
            1 + app.sheets().into_iter().map(|sheet| 1 + app.grid(sheet).rows().clamp(1, 500)).sum::<usize>() as u16;
        let share = |whole: u16, fifths: u32| (u32::from(whole) * fifths / 5) as u16;
        let (inputs, results, charts) = if size.width >= WIDE.width && size.height >= WIDE.height {
            let (left, charts) = split_columns(body, (size.width / 2 + 2).min(110));
            let most = share(body.height, if app.pane.tab == Tab::Summary { 3 } else { 2 });
            let (inputs, results) = split_rows(left, if in_source { most } else { wanted.min(most) });
            (inputs, results, charts)
        } else {
            let fifths = if app.pane.tab == Tab::Summary || in_source { 2 } else { 3 };
            let (top, results) = split_rows(body, (body.height - share(body.height, fifths)).max(7));
            let (inputs, charts) =
                split_columns(top, if in_source { share(size.width, 3) } else { size.width / 2 + 1 });
            (inputs, results, charts)
        };
        let mut panes = if in_source { Vec::new() } else { stack(app, inputs) };
        panes.extend([(Pane::Results, results), (Pane::Charts, charts)]);
        Self { panes, source: inputs }
    }

    pub fn rect(&self, pane: Pane) -> Option<Rect> {
        self.panes.iter().find(|(other, _)| *other == pane).map(|(_, rect)| *rect)
    }
}

/// Shares `area` among the sheets. When rows are short, the focused sheet gets most and some keep only their title.
fn stack(app: &App, area: Rect) -> Vec<(Pane, Rect)> {
    let (mut sheets, room) = (app.sheets(), usize::from(area.height) - 1);
    let wants = |sheet: Sheet| app.grid(sheet).rows().max(1);
    let weight = |sheet: Sheet| match sheet {
        _ if app.sheet() == Some(sheet) => 12,
        Sheet::Demands => 4,
        Sheet::Centers | Sheet::Workloads => 3,
        Sheet::About => 0,
        _ => 2,
    };
    let is_short = sheets.iter().map(|&sheet| 1 + wants(sheet)).sum::<usize>() > room;
    sheets.retain(|&sheet| !is_short || weight(sheet) > 0);
    while 2 * sheets.len() > room {
        let Some(least) = (0..sheets.len()).rev().min_by_key(|&at| weight(sheets[at])) else { break };
        sheets.remove(least);
    }
    let (wanted, mut rows) = (sheets.iter().map(|&sheet| wants(sheet)).collect::<Vec<_>>(), vec![1; sheets.len()]);
    for _ in 2 * sheets.len()..room {
        let neediest = (0..sheets.len())
            .filter(|&at| rows[at] < wanted[at])
            .rev()
            .max_by_key(|&at| 1_000 * weight(sheets[at]) / rows[at]);
        rows[neediest.unwrap_or(sheets.len() - 1)] += 1;
    }
    let mut y = area.y;
    let place = |(sheet, rows): (Sheet, usize)| {
        let rect = Rect { y, height: rows as u16 + 2, ..area };
        y += rows as u16 + 1;
        (Pane::Sheet(sheet), rect)
    };
    sheets.into_iter().zip(rows).map(place).collect()
}

/// The first column, and as many as fit of those after the ones scrolled away.
pub fn columns(app: &App, sheet: Sheet, area: Rect) -> Vec<Column> {
    let (grid, cursor, room) = (app.grid(sheet), app.cursor(sheet), usize::from(area.width));
    let wanted = |column: usize| {
        let fields = (cursor.top..cursor.top + usize::from(area.height)).filter_map(|row| grid.field(row, column));
        let needs = |field: Field| match &app.mode {
            Mode::Cell(edit) if edit.field == field && app.sheet() == Some(sheet) => {
                width(&edit.input.text()).max(6) + 2
            }
            _ => width(&render::cell_text(app, field)),
        };
        fields.map(needs).fold(width(&grid.header(column)), usize::max).max(1)
    };
    let is_typed_in = matches!(app.mode, Mode::Cell(_)) && app.sheet() == Some(sheet) && cursor.column == 0;
    let first_most = match sheet {
        _ if is_typed_in => room,
        Sheet::Targets | Sheet::Changes => room.saturating_sub(wanted(1) + GAP).max(room / 3),
        _ => room * 2 / 5,
    };
    let (mut found, mut used) = (Vec::new(), 0);
    for index in [0].into_iter().chain(1 + cursor.left..grid.columns()) {
        let (wanted, left) = (wanted(index), room.saturating_sub(used));
        let width = wanted.min(if index == 0 { first_most } else { left });
        if width == 0 || width < wanted.min(4) && found.len() > 1 {
            break;
        }
        found.push(Column { index, x: area.x + used as u16, width: width as u16, is_whole: width == wanted });
        used += width + GAP;
    }
    found
}

pub fn centered(size: Size, width: u16, height: u16) -> Rect {
    let body = body(size);
    let (width, height) = (width.min(body.width), height.min(body.height));
    Rect::new(body.x + (body.width - width) / 2, body.y + (body.height - height) / 2, width, height)
}

pub fn page(size: Size) -> Rect {
    centered(size, 104, u16::MAX)
}

pub fn notes(size: Size) -> Rect {
    centered(size, 76, (size.height / 2).max(8))
}

/// At the bottom, so that the results stay in view above it where there is room.
pub fn menu(size: Size, menu: &Menu) -> Rect {
    if menu.fills_page {
        return centered(size, 104, 32);
    }
    let rect = centered(size, 104, (size.height * 2 / 3).clamp(13, 24).min(3 + menu.suggestions.len().min(99) as u16));
    Rect { y: body(size).bottom() - rect.height, ..rect }
}

/// Where the suggestions go, and which is the first shown.
pub fn menu_list(size: Size, menu: &Menu) -> (Rect, usize) {
    let area = inside(self::menu(size, menu));
    let list = Rect { y: area.y + 1, height: area.height.saturating_sub(1), ..area };
    (list, (menu.selected.unwrap_or(0) + 1).saturating_sub(list.height.into()))
}

//! Clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::{
    actions::{cells, navigation, rows, scenarios},
    app::{App, Done},
    chart::placement,
    dispatch,
    geometry::inside,
    key::Key,
    layout::{self, Screen, TitleLine},
    modes::{Mode, Picker},
    pane::Pane,
    sheet::Sheet,
};

/// The lines of text that one notch of the wheel scrolls by.
const WHEEL_LINES: usize = 3;

pub fn point(app: &mut App, event: MouseEvent) -> Done {
    let at = Position {
        x: event.column,
        y: event.row,
    };
    let is_in_charts =
        |app: &App| app.focus.pane == Pane::Charts && pane_at(app, at) == Some(Pane::Charts);
    match event.kind {
        _ if app.question.is_some() => Ok(()),
        MouseEventKind::Down(MouseButton::Left) => {
            app.message = None;
            app.focus.is_past_the_end = false;
            click(app, at)
        }
        MouseEventKind::Drag(MouseButton::Left) if app.mode.is_normal() && is_in_charts(app) => {
            click(app, at)
        }
        MouseEventKind::ScrollUp => wheel(app, at, false),
        MouseEventKind::ScrollDown => wheel(app, at, true),
        _ => Ok(()),
    }
}

fn pane_at(app: &App, at: Position) -> Option<Pane> {
    Screen::of(app).pane_at(at).map(|(pane, _)| pane)
}

fn wheel(app: &mut App, at: Position, down: bool) -> Done {
    let (step, key) = if down { (1, Key::Down) } else { (-1, Key::Up) };
    match (&app.mode, pane_at(app, at)) {
        (Mode::Cell(_), _) | (Mode::Normal, None) => {}
        (Mode::Normal, Some(Pane::Results)) => {
            navigation::scroll_results(app, step * app.views.shown().wheel_rows())
        }
        (Mode::Normal, Some(Pane::Charts)) => {
            app.chart.zoom(app.document.model(), &app.results, !down)?
        }
        (Mode::Normal, Some(sheet @ Pane::Sheet(_))) => {
            app.focus.pane = sheet;
            navigation::move_cursor(app, step, 0);
        }
        (Mode::Page(_) | Mode::Source(_), _) => {
            for _ in 0..WHEEL_LINES {
                dispatch::press(app, key)?;
            }
        }
        (Mode::Notes(_) | Mode::Palette(_) | Mode::Picker(_) | Mode::Import(_), _) => {
            dispatch::press(app, key)?
        }
    }
    Ok(())
}

fn click(app: &mut App, at: Position) -> Done {
    match &mut app.mode {
        Mode::Normal => click_screen(app, at),
        Mode::Cell(_) => {
            cells::keep(app)?;
            click_screen(app, at)
        }
        Mode::Palette(menu) | Mode::Picker(Picker { menu, .. }) => {
            let (list, first) = menu.list(app.display.size);
            let row = first + usize::from(at.y.saturating_sub(list.y));
            if !list.contains(at) || menu.suggestions.get(row).is_none_or(|each| each.is_heading) {
                return Ok(());
            }
            menu.selected = Some(row);
            dispatch::press(app, Key::Enter)
        }
        Mode::Notes(_) | Mode::Source(_) | Mode::Import(_) | Mode::Page(_) => Ok(()),
    }
}

fn click_screen(app: &mut App, at: Position) -> Done {
    if at.y == 0 {
        if let Some(tab) = TitleLine::of(app).tabs.iter().find(|tab| tab.covers(at.x)) {
            scenarios::switch(app, tab.item);
        }
        return Ok(());
    }
    let Some((pane, rect)) = Screen::of(app).pane_at(at) else {
        return Ok(());
    };
    // `None` is the top border.
    let line = usize::from(at.y - rect.y).checked_sub(1);
    match (pane, line) {
        (Pane::Sheet(sheet), Some(line)) => {
            return click_cell(app, sheet, inside(rect), line, at.x);
        }
        (Pane::Sheet(_), None) => {}
        (Pane::Results, line) => click_results(app, rect, line, at.x),
        (Pane::Charts, _) => {
            app.chart.cursor =
                placement::value_at(app.scene(), &app.chart, rect, at.x).or(app.chart.cursor);
        }
    }
    app.focus.pane = pane;
    Ok(())
}

/// On this `line` of the pane's inside, or else on its top border.
fn click_results(app: &mut App, rect: Rect, line: Option<usize>, x: u16) {
    let (views, scene) = app.views_in_scene();
    let strip = views.strip(scene, rect);
    let tabs = match line.map(|line| line.checked_sub(views.strip_lines().into())) {
        None => strip.questions,
        Some(None) => strip.views,
        Some(Some(line)) => return views.click(line, scene),
    };
    if let Some(tab) = tabs.iter().find(|tab| tab.covers(x)) {
        views.show_tab(tab.item);
    }
}

/// A click on the cell that the cursor is on already opens it.
fn click_cell(app: &mut App, sheet: Sheet, area: Rect, line: usize, x: u16) -> Done {
    let before = app.focus.cursor(sheet);
    let had_focus = app.focus.sheet() == Some(sheet);
    let row_count = app.grid(sheet).rows();
    let (row, column) = if app.focus.is_inspecting {
        let lines = layout::inspector(app, sheet, area).lines;
        (
            before.row,
            lines.get(line).map_or(before.column, |line| line.column),
        )
    } else {
        let column = layout::columns(app, sheet, area)
            .into_iter()
            .rfind(|column| column.x <= x);
        (
            (before.top + line).min(row_count.saturating_sub(1)),
            column.map_or(0, |column| column.index),
        )
    };
    // The focus brings out the sheet's empty rows, which may lie above this one.
    let cell = app.grid(sheet).cell(row, 1);
    app.focus.pane = Pane::Sheet(sheet);
    let is_clicked = |&row: &usize| app.grid(sheet).cell(row, 1) == cell;
    let row = (row..app.grid(sheet).rows())
        .find(is_clicked)
        .unwrap_or(row);
    app.document.end_run();
    let cursor = app.focus.cursor_mut(sheet);
    (cursor.row, cursor.column) = (row, column);
    if had_focus && row_count > 0 && *cursor == before {
        rows::open_cell(app, None)
    } else {
        Ok(())
    }
}

//! Clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::views::Tab;
use crate::{
    report::Tone,
    tui::{
        app::{App, Done, Pane},
        key::Key,
        layout::{self, Screen},
        mode::{Mode, Picker},
        render,
    },
};

const WHEEL_ROWS: isize = 3;

impl App {
    pub(in crate::tui) fn point(&mut self, event: MouseEvent) {
        let at = Position { x: event.column, y: event.row };
        let done = match event.kind {
            _ if self.question.is_some() => return,
            MouseEventKind::Down(MouseButton::Left) => {
                self.message = None;
                self.click(at)
            }
            MouseEventKind::Drag(MouseButton::Left)
                if matches!(
                    (&self.mode, self.focus, self.pane_at(at)),
                    (Mode::Normal, Pane::Charts, Some(Pane::Charts))
                ) =>
            {
                self.click(at)
            }
            MouseEventKind::ScrollUp => self.wheel(at, false),
            MouseEventKind::ScrollDown => self.wheel(at, true),
            _ => return,
        };
        self.report(done);
    }

    pub fn toggle_mouse(&mut self) {
        self.mouse ^= true;
        self.say(
            Tone::Plain,
            if self.mouse { "The mouse is on." } else { "The mouse is off, so the terminal can select text." },
        );
    }

    /// Panes share borders; the one whose title is on a border gets it.
    fn pane_at(&self, at: Position) -> Option<Pane> {
        Screen::of(self)
            .panes
            .into_iter()
            .filter(|(_, rect)| rect.contains(at))
            .max_by_key(|(_, rect)| rect.y)
            .map(|(pane, _)| pane)
    }

    fn wheel(&mut self, at: Position, down: bool) -> Done {
        let (step, key) = if down { (1, Key::Down) } else { (-1, Key::Up) };
        match (&self.mode, self.pane_at(at)) {
            (Mode::Cell(_), _) | (Mode::Normal, None) => {}
            (Mode::Normal, Some(Pane::Results)) => {
                self.scroll_results(step * if self.pane.tab == Tab::Advice { 1 } else { WHEEL_ROWS })
            }
            (Mode::Normal, Some(Pane::Charts)) => return self.zoom_chart(!down),
            (Mode::Normal, Some(pane)) => {
                self.focus = pane;
                self.move_cursor(step, 0);
            }
            (Mode::Page { .. } | Mode::Source(_), _) => return (0..WHEEL_ROWS).try_for_each(|_| self.dispatch(key)),
            _ => return self.dispatch(key),
        }
        Ok(())
    }

    fn click(&mut self, at: Position) -> Done {
        match &mut self.mode {
            Mode::Normal => {}
            Mode::Cell(_) => self.keep_cell()?,
            Mode::Palette(menu) | Mode::Picker(Picker { menu, .. }) => {
                let (list, first) = layout::menu_list(self.size, menu);
                let Some(row) = list
                    .contains(at)
                    .then(|| first + usize::from(at.y - list.y))
                    .filter(|&row| row < menu.suggestions.len())
                else {
                    return Ok(());
                };
                menu.selected = Some(row);
                return self.dispatch(Key::Enter);
            }
            _ => return Ok(()),
        }
        if at.y == 0 {
            let hit = render::scenario_tabs(self).into_iter().find(|tab| tab.covers(at.x));
            return hit.map_or(Ok(()), |tab| self.switch_scenario(tab.item));
        }
        let Some((pane, rect)) = self.pane_at(at).and_then(|pane| Some((pane, Screen::of(self).rect(pane)?))) else {
            return Ok(());
        };
        let (area, had_focus, line) =
            (layout::inside(rect), self.focus == pane, usize::from(at.y - rect.y).checked_sub(1));
        match (pane, line) {
            (Pane::Sheet(sheet), Some(line)) => {
                let (before, rows) = (self.cursor(sheet), self.grid(sheet).rows());
                let column = layout::columns(self, sheet, area)
                    .into_iter()
                    .rfind(|column| column.x <= at.x)
                    .map_or(0, |column| column.index);
                let row = (before.top + line).min(rows.saturating_sub(1));
                (self.focus, self.history.run) = (pane, None);
                (self.cursors[sheet as usize].row, self.cursors[sheet as usize].column) = (row, column);
                if had_focus && rows > 0 && (row, column) == (before.row, before.column) {
                    return self.begin_edit(None);
                }
            }
            (Pane::Results, None) => {
                let hit = render::result_tabs(self, rect).into_iter().find(|tab| tab.covers(at.x));
                self.show_tab(hit.map_or(self.pane.tab, |tab| tab.item));
            }
            (Pane::Results, Some(line)) => {
                self.pane.selected =
                    (self.pane.top + line).saturating_sub(2).min(self.upgrades().len().saturating_sub(1))
            }
            (Pane::Charts, _) => self.chart.cursor = render::chart_value_at(self, rect, at.x).or(self.chart.cursor),
            (Pane::Sheet(_), None) => {}
        }
        self.focus = pane;
        Ok(())
    }
}

//! The results pane: its tabs, and the view that is chosen.

use ratatui::{buffer::Buffer, layout::Rect, style::Style};

use super::{
    frame, summary,
    text::{TabAt, more_marks, paragraph, put_lines, put_listing, tabs},
};
use crate::tui::{
    actions::views::Tab,
    app::{App, Pane},
    layout,
    theme::{PLAIN, QUIET, SELECTED},
};

pub fn result_tabs(app: &App, rect: Rect) -> Vec<TabAt<Tab>> {
    let all = app.tabs();
    let current = all.iter().position(|&tab| tab == app.pane.tab).unwrap_or(0);
    tabs(
        all.into_iter().map(|tab| (tab, format!("{tab:?}"))).collect(),
        current,
        rect.x + 2,
        rect.width.saturating_sub(4),
        2,
    )
}

/// How many lines the present view has.
pub fn result_lines(app: &App, area: Rect) -> usize {
    match app.pane.tab {
        Tab::Summary => summary::lines(app, area).len(),
        _ => app.listing().map_or(0, |listing| listing.lines(area.width.into()).len()),
    }
}

pub fn draw(app: &App, buffer: &mut Buffer, rect: Rect) {
    let (area, has_focus, pane) = (layout::inside(rect), app.focus == Pane::Results, &app.pane);
    for tab in result_tabs(app, rect) {
        let chosen = frame::title_style(app.theme, has_focus).patch(if has_focus { SELECTED } else { PLAIN });
        tab.draw(buffer, rect.y, if tab.item == pane.tab { chosen } else { QUIET });
    }
    match (pane.tab, app.listing()) {
        (Tab::Summary, _) => {
            let lines = summary::lines(app, area);
            let top = pane.top.min(lines.len().saturating_sub(area.height.into()));
            more_marks(buffer, rect, top, lines.len(), app.theme);
            put_lines(buffer, area, lines.into_iter().skip(top));
        }
        (_, Some(listing)) => put_listing(buffer, rect, listing, pane.top, pane.left, app.theme),
        (Tab::Simulation, None) if !app.simulation.running => {
            let text = "Press S to simulate this model. That checks the answer independently, and gives percentiles of the response time.";
            put_lines(buffer, area, paragraph(text, area.width, PLAIN));
        }
        (Tab::Simulation, None) => {
            let text =
                "Simulating until the figures are precise. You can go on looking around; an edit, S or Esc stops it.";
            put_lines(buffer, area, paragraph(text, area.width, PLAIN));
        }
        (_, None) => put_lines(buffer, area, paragraph("Working…", area.width, QUIET)),
    }
    // The header and the present state come before the upgrades.
    if let Some(line) = (pane.selected + 2).checked_sub(pane.top).filter(|_| has_focus && !app.upgrades().is_empty()) {
        let row = Rect { y: area.y.saturating_add(line as u16), height: 1, ..area };
        buffer.set_style(row.intersection(area), Style::reset().patch(SELECTED));
    }
    let outdated = match pane.tab {
        Tab::Summary => app.results.solved.is_stale().then_some("out of date"),
        Tab::Simulation => (app.listing().is_some() && app.simulation.revision != app.revision)
            .then_some("out of date: S runs it again"),
        _ => (app.results.detail.is_stale() && app.listing().is_some()).then_some("out of date"),
    };
    if let Some(text) = outdated {
        super::dim(app, buffer, area, text);
    }
}

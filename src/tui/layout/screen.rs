//! How the panes share the screen.

use ratatui::layout::{Position, Rect, Size};

use crate::tui::{
    app::App,
    geometry::{body, inside, split_columns, split_rows},
    modes::Mode,
    pane::Pane,
    sheet::Sheet,
};

/// From this size on, the charts get a column of their own.
const WIDE: Size = Size {
    width: 130,
    height: 32,
};

/// Below this size, only the focused pane is shown.
const LEAST: Size = Size {
    width: 56,
    height: 14,
};

pub struct Screen {
    pub panes: Vec<(Pane, Rect)>,
    /// Where the source view goes, in place of the sheets.
    pub source: Rect,
}

impl Screen {
    pub fn of(app: &App) -> Self {
        let size = app.display.size;
        let body = body(size);
        let in_source = matches!(app.mode, Mode::Source(_));
        if app.focus.zoomed || size.width < LEAST.width || size.height < LEAST.height {
            return Self {
                panes: if in_source {
                    Vec::new()
                } else {
                    vec![(app.focus.pane, body)]
                },
                source: body,
            };
        }
        let is_brief = app.views.shown().is_brief();
        let with_title = |sheet| 1 + app.grid(sheet).rows().clamp(1, 500);
        let wanted = 1 + app
            .focus
            .sheets(&app.document)
            .into_iter()
            .map(with_title)
            .sum::<usize>() as u16;
        let share = |whole: u16, fifths: u32| (u32::from(whole) * fifths / 5) as u16;
        let (inputs, results, charts) = if size.width >= WIDE.width && size.height >= WIDE.height {
            let (left, charts) = split_columns(body, (size.width / 2 + 2).min(110));
            let most = share(body.height, if is_brief { 3 } else { 2 });
            let (inputs, results) =
                split_rows(left, if in_source { most } else { wanted.min(most) });
            (inputs, results, charts)
        } else {
            let fifths = if is_brief || in_source { 2 } else { 3 };
            let (top, results) =
                split_rows(body, (body.height - share(body.height, fifths)).max(7));
            let (inputs, charts) = split_columns(
                top,
                if in_source {
                    share(size.width, 3)
                } else {
                    size.width / 2 + 1
                },
            );
            (inputs, results, charts)
        };
        let mut panes = if in_source {
            Vec::new()
        } else {
            stack(app, inputs)
        };
        panes.extend([(Pane::Results, results), (Pane::Charts, charts)]);
        Self {
            panes,
            source: inputs,
        }
    }

    pub fn rect(&self, pane: Pane) -> Option<Rect> {
        self.panes
            .iter()
            .find(|(other, _)| *other == pane)
            .map(|(_, rect)| *rect)
    }

    /// The inside of the results pane, if that is on screen.
    pub fn results_area(&self) -> Option<Rect> {
        self.rect(Pane::Results).map(inside)
    }

    /// Panes share borders; the one whose title is on a border gets it.
    pub fn pane_at(&self, at: Position) -> Option<(Pane, Rect)> {
        self.panes
            .iter()
            .copied()
            .filter(|(_, rect)| rect.contains(at))
            .max_by_key(|(_, rect)| rect.y)
    }
}

/// Shares `area` among the sheets. When rows are short, the focused sheet gets most and some keep
/// only their title.
fn stack(app: &App, area: Rect) -> Vec<(Pane, Rect)> {
    let mut sheets = app.focus.sheets(&app.document);
    let room = usize::from(area.height) - 1;
    let wants = |sheet: Sheet| app.grid(sheet).rows().max(1);
    let weight = |sheet: Sheet| match sheet {
        _ if app.focus.sheet() == Some(sheet) => 12,
        Sheet::Demands => 4,
        Sheet::Centers | Sheet::Workloads | Sheet::Operations => 3,
        Sheet::About => 0,
        _ => 2,
    };
    let is_short = sheets.iter().map(|&sheet| 1 + wants(sheet)).sum::<usize>() > room;
    sheets.retain(|&sheet| !is_short || weight(sheet) > 0);
    while 2 * sheets.len() > room {
        let Some(least) = (0..sheets.len()).rev().min_by_key(|&at| weight(sheets[at])) else {
            break;
        };
        sheets.remove(least);
    }
    let wanted = sheets.iter().map(|&sheet| wants(sheet)).collect::<Vec<_>>();
    let mut rows = vec![1; sheets.len()];
    for _ in 2 * sheets.len()..room {
        let neediest = (0..sheets.len())
            .filter(|&at| rows[at] < wanted[at])
            .rev()
            .max_by_key(|&at| 1_000 * weight(sheets[at]) / rows[at]);
        rows[neediest.unwrap_or(sheets.len() - 1)] += 1;
    }
    let mut y = area.y;
    let place = |(sheet, rows): (Sheet, usize)| {
        let rect = Rect {
            y,
            height: rows as u16 + 2,
            ..area
        };
        y += rows as u16 + 1;
        (Pane::Sheet(sheet), rect)
    };
    sheets.into_iter().zip(rows).map(place).collect()
}

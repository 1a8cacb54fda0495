//! How the panes share the screen.

use ratatui::layout::{Margin, Position, Rect, Size};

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

/// On a lower screen, the panes need the answer's line.
const LEAST_FOR_ANSWER: u16 = 8;
/// The top of a narrow screen is never lower than this.
const LEAST_TOP: u16 = 7;

pub struct Screen {
    /// The line under the title.
    pub answer: Option<Rect>,
    pub panes: Vec<(Pane, Rect)>,
    /// Where the source view goes, in place of the sheets.
    pub source: Rect,
}

impl Screen {
    pub fn of(app: &App) -> Self {
        let size = app.display.size;
        let whole = body(size);
        let answer = (size.height >= LEAST_FOR_ANSWER)
            .then(|| Rect { height: 1, ..whole }.inner(Margin::new(1, 0)));
        let taken = u16::from(answer.is_some());
        let body = Rect {
            y: whole.y + taken,
            height: whole.height - taken,
            ..whole
        };
        let in_source = matches!(app.mode, Mode::Source(_));
        if app.focus.zoomed || size.width < LEAST.width || size.height < LEAST.height {
            return Self {
                panes: if in_source {
                    Vec::new()
                } else {
                    vec![(app.focus.pane, body)]
                },
                source: body,
                answer,
            };
        }

        let with_title = |sheet| 1 + app.grid(sheet).rows().clamp(1, 500);
        let wanted = 1 + app
            .focus
            .sheets(&app.document)
            .into_iter()
            .map(with_title)
            .sum::<usize>() as u16;
        let share = |whole: u16, fifths: u32| (u32::from(whole) * fifths / 5) as u16;
        let is_inspecting = app.focus.is_inspecting && !in_source;
        // A long view takes up to three fifths of the height, but no more than it fills.
        let height_above = |column: Rect| {
            let [least, most] = [2, 3].map(|fifths| share(body.height, fifths));
            let view = app.views.shown();
            let filled = if view.is_brief() || in_source || is_inspecting {
                least
            } else {
                let area = inside(Rect {
                    height: most + 1,
                    ..column
                });
                let lines = view.content(app.scene(), area).height(area.width);
                (lines + 1).clamp(least.into(), most.into()) as u16
            };
            (body.height - filled).max(LEAST_TOP)
        };
        let (inputs, results, charts) = if size.width >= WIDE.width && size.height >= WIDE.height {
            let (left, charts) = split_columns(body, (size.width / 2 + 2).min(110));
            let most = height_above(left);
            let (inputs, results) = split_rows(
                left,
                if in_source || is_inspecting {
                    most
                } else {
                    wanted.min(most)
                },
            );
            (inputs, results, Some(charts))
        } else {
            let (top, results) = split_rows(body, height_above(body));
            let (inputs, charts) = split_columns(
                top,
                if in_source {
                    share(size.width, 3)
                } else {
                    size.width / 2 + 1
                },
            );
            if is_inspecting {
                (top, results, None)
            } else {
                (inputs, results, Some(charts))
            }
        };
        let mut panes = match (in_source, is_inspecting) {
            (true, _) => Vec::new(),
            (_, true) => vec![(app.focus.pane, inputs)],
            _ => stack(app, inputs),
        };
        panes.push((Pane::Results, results));
        panes.extend(charts.map(|charts| (Pane::Charts, charts)));
        Self {
            answer,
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

/// Shares `area` among the sheets. When rows are short, the focused sheet gets most and some are
/// left out.
fn stack(app: &App, area: Rect) -> Vec<(Pane, Rect)> {
    let mut sheets = app.focus.sheets(&app.document);
    let room = usize::from(area.height) - 1;
    let wants = |sheet: Sheet| app.grid(sheet).rows().max(1);
    let weight = |sheet: Sheet| match sheet {
        _ if app.focus.sheet() == Some(sheet) => 12,
        Sheet::Demands => 4,
        Sheet::Centers | Sheet::Workloads | Sheet::Operations => 3,
        Sheet::Size => 5,
        Sheet::About => 0,
        _ => 2,
    };
    let is_short = sheets.iter().map(|&sheet| 1 + wants(sheet)).sum::<usize>() > room;
    sheets.retain(|&sheet| !is_short || weight(sheet) > 0);
    // A few sheets that can be read are better than a row of each.
    let least_of = |sheets: &[Sheet]| {
        sheets
            .iter()
            .map(|&sheet| 1 + wants(sheet).min(2))
            .sum::<usize>()
    };
    while 2 * sheets.len() > room || sheets.len() > 2 && least_of(&sheets) > room {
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

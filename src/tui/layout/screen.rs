//! How the panes share the screen.

use ratatui::layout::{Position, Rect, Size};

use crate::tui::{
    app::App,
    geometry::{answer, body, inside, split_columns, split_rows},
    modes::Mode,
    pane::Pane,
    sheet::Sheet,
    views::{Arrangement, SummaryView},
};

/// From this size on, the charts get a column of their own.
const WIDE: Size = Size {
    width: 130,
    height: 32,
};

/// Beside a brief view, and under one of time, they get it or the whole width from this size on.
const MEDIUM: Size = Size {
    width: 110,
    height: 30,
};

/// Below this size, only the focused pane is shown.
const LEAST: Size = Size {
    width: 56,
    height: 14,
};

/// The top of a narrow screen is never lower than this.
const LEAST_TOP: u16 = 7;
/// The strip, a line and the border.
const LEAST_RESULTS: u16 = 3;
/// In half the width, a brief view needs this many rows.
const BRIEF_BESIDE: u16 = 15;

pub struct Screen {
    /// The line under the title.
    pub answer: Option<Rect>,
    pub panes: Vec<(Pane, Rect)>,
    /// Where the source view goes, in place of the sheets.
    pub source: Rect,
    /// The inside of the results pane below its tabs, if that is on screen.
    pub results_area: Option<Rect>,
}

impl Screen {
    pub fn of(app: &App) -> Self {
        let size = app.display.size;
        let whole = body(size);
        let answer = answer(size);
        let taken = u16::from(answer.is_some());
        let body = Rect {
            y: whole.y + taken,
            height: whole.height - taken,
            ..whole
        };
        let in_source = matches!(app.mode, Mode::Source(_));
        let (panes, source) = if app.focus.zoomed || !reaches(size, LEAST) {
            let only = (!in_source).then_some((app.focus.pane, body));
            (Vec::from_iter(only), body)
        } else {
            let Regions {
                inputs,
                results,
                charts,
            } = Regions::of(app, body);
            let mut panes = match (in_source, app.focus.is_inspecting) {
                (true, _) => Vec::new(),
                (_, true) => vec![(app.focus.pane, inputs)],
                _ => stack(app, inputs),
            };
            panes.push((Pane::Results, results));
            panes.extend(charts.map(|charts| (Pane::Charts, charts)));
            (panes, inputs)
        };
        let results = panes.iter().find(|(pane, _)| *pane == Pane::Results);
        Self {
            answer,
            results_area: results.map(|&(_, rect)| inside(app.views.below_strip(rect))),
            panes,
            source,
        }
    }

    pub fn rect(&self, pane: Pane) -> Option<Rect> {
        let own = self.panes.iter().find(|(other, _)| *other == pane);
        own.map(|(_, rect)| *rect)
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

fn reaches(size: Size, least: Size) -> bool {
    size.width >= least.width && size.height >= least.height
}

fn fifths(whole: u16, count: u32) -> u16 {
    (u32::from(whole) * count / 5) as u16
}

struct Regions {
    inputs: Rect,
    results: Rect,
    charts: Option<Rect>,
}

impl Regions {
    fn of(app: &App, body: Rect) -> Self {
        let size = app.display.size;
        let in_source = matches!(app.mode, Mode::Source(_));
        let needs_room = in_source || app.focus.is_inspecting;
        let arrangement = if needs_room {
            Arrangement::Wide
        } else {
            app.views.shown().arrangement()
        };
        let with_title = |sheet| 1 + app.grid(sheet).rows().clamp(1, 500) as u16;
        let sheets = app.focus.sheets(&app.document).into_iter();
        let of_inputs = 1 + sheets.map(with_title).sum::<u16>();
        let above_results =
            |column: Rect| (body.height - results_height(app, arrangement, column)).max(LEAST_TOP);
        if arrangement == Arrangement::OverTime && reaches(size, MEDIUM) {
            let half = size.width / 2 + 1;
            let of_results = lines_of_view(app, split_columns(body, half).1) + 2;
            let height = of_inputs
                .max(of_results)
                .clamp(LEAST_TOP, fifths(body.height, 2));
            let (top, charts) = split_rows(body, height);
            let (inputs, results) = split_columns(top, half);
            Self {
                inputs,
                results,
                charts: Some(charts),
            }
        } else if reaches(
            size,
            if arrangement == Arrangement::Brief {
                MEDIUM
            } else {
                WIDE
            },
        ) {
            let (left, charts) = split_columns(body, (size.width / 2 + 2).clamp(64, 110));
            let most = above_results(left).min(if arrangement == Arrangement::Brief {
                body.height - BRIEF_BESIDE
            } else {
                u16::MAX
            });
            let (inputs, results) = split_rows(
                left,
                if needs_room {
                    most
                } else {
                    of_inputs.min(most)
                },
            );
            Self {
                inputs,
                results,
                charts: Some(charts),
            }
        } else {
            let (top, results) = split_rows(body, above_results(body));
            if app.focus.is_inspecting && !in_source {
                return Self {
                    inputs: top,
                    results,
                    charts: None,
                };
            }
            let width = if in_source {
                fifths(size.width, 3)
            } else {
                size.width / 2 + 1
            };
            let (inputs, charts) = split_columns(top, width);
            Self {
                inputs,
                results,
                charts: Some(charts),
            }
        }
    }
}

/// With the strip, in a pane as wide as `column`.
fn lines_of_view(app: &App, column: Rect) -> u16 {
    let area = inside(column);
    let lines = app
        .views
        .shown()
        .content(app.scene(), area)
        .height(area.width);
    lines.min(500) as u16 + app.views.strip_lines()
}

/// Without the top border. The rows that a view does not fill go to the charts, but the summary's
/// stay the same as its sentences come and go, so that the charts stay put.
fn results_height(app: &App, arrangement: Arrangement, column: Rect) -> u16 {
    let usual = fifths(column.height, 2);
    let filled = || lines_of_view(app, column) + 1;
    match arrangement {
        Arrangement::Long => filled().clamp(usual, fifths(column.height, 3)),
        Arrangement::Wide => usual,
        // It spares the row that the charts' legend takes.
        Arrangement::Brief if app.views.is_showing::<SummaryView>() => usual - 1,
        Arrangement::Brief | Arrangement::OverTime => filled().min(usual).max(LEAST_RESULTS),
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
        Sheet::Types | Sheet::Requirements => 1,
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

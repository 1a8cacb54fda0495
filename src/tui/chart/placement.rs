//! Where each plot and its ticks go. Drawing and the mouse both ask here, so they cannot disagree.

use ratatui::layout::Rect;

use super::state::ChartState;
use crate::{
    report::plot::{Plot, Trace},
    tui::{
        geometry::{columns_of, inside},
        paint::fit_rows,
        scene::Scene,
    },
};

/// A plot with fewer rows than this has none to spare for its legend, and shares one below the stack.
const ROWS_FOR_LEGEND: u16 = 8;
/// From this many on, a narrow plot spares two.
const ROWS_FOR_LONG_LEGEND: u16 = 18;
const NARROW: u16 = 70;

fn share_their_x(scene: Scene) -> bool {
    scene
        .view_plots()
        .windows(2)
        .all(|pair| pair[0].x == pair[1].x)
}

fn shares_a_legend(rect: Rect, count: u16) -> bool {
    count > 1 && (rect.height - 2) / count <= ROWS_FOR_LEGEND
}

/// One box for each chart that there is room for. The last has a row more, for the x ticks.
pub fn boxes(scene: Scene, rect: Rect) -> Vec<Rect> {
    let count = match (rect.height, scene.view_plots().len() as u16) {
        (..11, _) => return vec![rect],
        // Several curves cannot be told apart in a few rows.
        (..16, 0)
            if scene
                .results
                .drawn()
                .is_some_and(|drawn| drawn.curves.len() > 1) =>
        {
            1
        }
        (11..40, 0) => 2,
        (_, 0) => 3,
        (height, own) => own.min((height - 1) / if share_their_x(scene) { 5 } else { 9 }),
    };
    let edge = |index: u16| {
        rect.y
            + if index == count {
                rect.height - 1
            } else {
                (rect.height - if shares_a_legend(rect, count) { 3 } else { 2 }).div_ceil(count)
                    * index
            }
    };
    (0..count)
        .map(|index| Rect {
            y: edge(index),
            height: edge(index + 1) - edge(index) + 1,
            ..rect
        })
        .collect()
}

/// A plot fitted to its box.
pub struct Placed {
    pub plot: Plot,
    /// The box, and the part of it that the traces get.
    pub rect: Rect,
    pub area: Rect,
    /// The rows between the title and the traces.
    pub legend: Rect,
    /// The row below the ticks, for the entries of any plot.
    pub shared_legend: Rect,
    /// Rows above the bottom one, and the labels there.
    pub y_ticks: Vec<(u16, String)>,
    pub has_x_ticks: bool,
}

pub fn place(scene: Scene, state: &ChartState, rect: Rect) -> Vec<Placed> {
    let boxes = boxes(scene, rect);
    let plot = |index: usize| match scene.view_plots() {
        [] => {
            let held = state
                .hold
                .as_ref()
                .and_then(|hold| hold.y_axes[index].as_ref());
            state.chart(scene)?.plot(state.quantities[index], held)
        }
        own => own.get(index).cloned(),
    };
    let is_shared = shares_a_legend(rect, boxes.len() as u16);
    let fit = |(index, &rect): (usize, &Rect)| {
        let mut plot = plot(index)?;
        let inner = inside(rect);
        let has_x_ticks = index + 1 == boxes.len() || inner.height >= 12 || !share_their_x(scene);
        let is_listed = |trace: &Trace| !trace.label.is_empty() && !trace.role.is_annotated();
        // The usual charts keep their margins, so that they stay put as lines come and go.
        let has_entries = scene.view_plots().is_empty() || plot.traces.iter().any(is_listed);
        let legend_rows = match inner.height {
            _ if !has_entries || is_shared => 0,
            ROWS_FOR_LONG_LEGEND.. if inner.width < NARROW => 2,
            5.. => 1,
            _ => 0,
        };
        let shared_rows = u16::from(is_shared && index + 1 == boxes.len());
        let area = Rect {
            y: inner.y + legend_rows,
            height: inner
                .height
                .saturating_sub(legend_rows + shared_rows + u16::from(has_x_ticks)),
            ..inner
        };
        Some(Placed {
            y_ticks: fit_rows(&mut plot.y, area.height.max(1)),
            plot,
            rect,
            area,
            legend: Rect {
                height: legend_rows,
                ..inner
            },
            shared_legend: Rect {
                y: inner.bottom() - shared_rows,
                height: shared_rows,
                ..inner
            },
            has_x_ticks,
        })
    };
    let mut placed: Vec<_> = boxes.iter().enumerate().filter_map(fit).collect();
    let gutter = placed
        .iter()
        .flat_map(|placed| &placed.y_ticks)
        .map(|(_, label)| columns_of(label) + 1)
        .max()
        .unwrap_or(0);
    for Placed { area, .. } in &mut placed {
        area.x += gutter;
        area.width = area.width.saturating_sub(gutter);
    }
    placed.retain(|placed| placed.area.width >= 4 && placed.area.height >= 1);
    placed
}

/// The value of the charted parameter at a column of the screen.
pub fn value_at(scene: Scene, state: &ChartState, rect: Rect, x: u16) -> Option<f64> {
    let Placed { plot, area, .. } = place(scene, state, rect)
        .pop()
        .filter(|_| scene.view_plots().is_empty())?;
    let fraction =
        ((f64::from(x) - f64::from(area.x) + 0.25) / (f64::from(area.width) - 0.5)).clamp(0.0, 1.0);
    Some(plot.x.value_at(fraction) / scene.results.main_curve()?.ruler.unit)
}

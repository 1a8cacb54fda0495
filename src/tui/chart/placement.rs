//! Where each plot and its ticks go. Drawing and the mouse both ask here, so they cannot disagree.

use ratatui::layout::Rect;

use super::state::ChartState;
use crate::{
    report::{charts::Chart, plot::Plot},
    tui::{
        geometry::{columns_of, inside},
        paint::fit_rows,
        scene::Scene,
    },
};

/// The curves on screen, with the simulated points that belong to them.
pub fn chart<'a>(scene: Scene<'a>, state: &ChartState) -> Option<Chart<'a>> {
    let drawn = scene.results.drawn()?;
    Some(Chart {
        model: &drawn.model,
        request: &drawn.request,
        curves: &drawn.curves,
        simulated: scene.simulator.points(scene.document, &drawn.request),
        headroom: scene.results.current_headroom(),
        scale: state.scale,
    })
}

fn share_their_x(scene: Scene) -> bool {
    scene
        .view_plots()
        .windows(2)
        .all(|pair| pair[0].x == pair[1].x)
}

/// One box for each chart that there is room for. The last has a row more, for the x ticks.
pub fn boxes(scene: Scene, rect: Rect) -> Vec<Rect> {
    let count = match (rect.height, scene.view_plots().len() as u16) {
        (..11, _) => return vec![rect],
        (11..40, 0) => 2,
        (_, 0) => 3,
        (height, own) => own.min((height - 1) / if share_their_x(scene) { 5 } else { 9 }),
    };
    let edge = |index: u16| {
        rect.y
            + if index == count {
                rect.height - 1
            } else {
                (rect.height - 2).div_ceil(count) * index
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
    /// Rows above the bottom one, and the labels there.
    pub y_ticks: Vec<(u16, String)>,
    pub has_x_ticks: bool,
}

pub fn place(scene: Scene, state: &ChartState, rect: Rect) -> Vec<Placed> {
    let boxes = boxes(scene, rect);
    let plot = |index: usize| match scene.view_plots() {
        [] => chart(scene, state)?.plot(state.quantities[index]),
        own => own.get(index).cloned(),
    };
    let fit = |(index, &rect): (usize, &Rect)| {
        let mut plot = plot(index)?;
        let inner = inside(rect);
        let has_x_ticks = index + 1 == boxes.len() || inner.height >= 12 || !share_their_x(scene);
        let area = Rect {
            height: inner.height.saturating_sub(has_x_ticks.into()),
            ..inner
        };
        Some(Placed {
            y_ticks: fit_rows(&mut plot.y, area.height.max(1)),
            plot,
            rect,
            area,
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

/// The value of the x axis at a column of the screen.
pub fn value_at(scene: Scene, state: &ChartState, rect: Rect, x: u16) -> Option<f64> {
    let Placed { plot, area, .. } = place(scene, state, rect)
        .pop()
        .filter(|_| scene.view_plots().is_empty())?;
    let fraction =
        ((f64::from(x) - f64::from(area.x) + 0.25) / (f64::from(area.width) - 0.5)).clamp(0.0, 1.0);
    Some(plot.x.value_at(fraction))
}

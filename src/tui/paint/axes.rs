//! A plot's axes, with round ticks that sit at their values.

use ratatui::{buffer::Buffer, layout::Rect};

use super::text::put;
use crate::{
    model::Dimension,
    report::{plot::Axis, render::text::truncated},
    tui::{
        geometry::{column_at, columns_of},
        theme::{PLAIN, QUIET},
    },
};

/// Stretches the axis a little, so that round values fall on evenly spaced rows.
pub fn fit_rows(axis: &mut Axis, rows: u16) -> Vec<(u16, String)> {
    let span = f64::from(rows) - 0.5;
    if axis.is_log {
        let ticks = axis
            .spread_ticks(usize::from(rows).div_ceil(2).max(3))
            .into_iter();
        let row = |value: f64| ((axis.fraction(value) * span).round() as u16).min(rows - 1);
        let mut placed: Vec<_> = ticks.map(|(value, label)| (row(value), label)).collect();
        placed.dedup_by_key(|(row, _)| *row);
        return placed;
    }
    let spacings = (rows / 7).max(1) + u16::from(rows > 5)
        ..=(rows / 2).max(rows.min(5).saturating_sub(1)).max(1);
    let fitted =
        spacings.map(|spacing| (spacing, axis.round(axis.high * f64::from(spacing) / span)));
    let height = |&(spacing, step): &(u16, f64)| step * span / f64::from(spacing);
    // A single tick above zero is hard to read by, and worth some empty room.
    let cost = |each: &(u16, f64)| height(each) * if 2 * each.0 >= rows { 1.3 } else { 1.0 };
    let Some(best @ (spacing, step)) = fitted.min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
        return Vec::new();
    };
    let most = if axis.dimension == Dimension::Share {
        1.0
    } else {
        f64::INFINITY
    };
    axis.high = height(&best).min(f64::MAX);
    (0..rows)
        .step_by(spacing.into())
        .zip(axis.ticks(step))
        .filter(|(_, (value, _))| *value <= most)
        .map(|(row, (_, label))| (row, label))
        .collect()
}

/// To the left of `area`.
pub fn put_y_ticks(buffer: &mut Buffer, ticks: &[(u16, String)], area: Rect) {
    for (row, label) in ticks {
        let length = columns_of(label);
        put(
            buffer,
            area.x - 1 - length,
            area.bottom() - 1 - row,
            length,
            label,
            QUIET,
        );
    }
}

/// Returns whether the axis's whole name found room after them. Otherwise its last word is there.
pub fn put_x_ticks(buffer: &mut Buffer, axis: &Axis, area: Rect) -> bool {
    let y = area.bottom();
    let room = area.width * 4 / 9;
    let title = match axis.title() {
        long if columns_of(&long) > area.width / 4 => axis.short_title(),
        title => title,
    };
    let is_named = columns_of(&title) <= room;
    let skipped = if is_named || axis.short_name.is_some() {
        0
    } else {
        axis.name.rfind(['.', ' ']).map_or(0, |at| at + 1)
    };
    let name = truncated(&title[skipped..], room.into());
    let end = area.right() - columns_of(&name) - 1;
    put(buffer, end + 1, y, area.width, &name, PLAIN);
    let per_column = (axis.high - axis.low) / f64::from(area.width);
    let mut least = 0;
    let widest = |step: f64| {
        axis.ticks(step)
            .iter()
            .map(|(_, label)| columns_of(label))
            .max()
            .unwrap_or(0)
    };
    let ticks = if axis.is_log {
        axis.spread_ticks(usize::from(area.width / 7))
    } else {
        let mut steps = (6..40).map(|columns| axis.round(per_column * f64::from(columns)));
        let step = steps.find(|&step| step / per_column >= f64::from(widest(step) + 3));
        step.map(|step| axis.ticks(step)).unwrap_or_default()
    };
    for (value, label) in ticks {
        let length = columns_of(&label);
        let column = column_at(area, axis.fraction(value));
        if let Some(x) = column
            .checked_sub((length - 1) / 2)
            .filter(|&x| x >= least && x + length <= end)
        {
            least = put(buffer, x, y, length, &label, QUIET) + 1;
        }
    }
    is_named
}

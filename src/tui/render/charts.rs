//! The charts pane: a stack of plots over one x axis, with round ticks that sit at their values.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    canvas::{Canvas, column_at},
    frame,
    text::{columns_of, paragraph, put, put_lines},
};
use crate::{
    model::Dimension,
    report::{
        Tone,
        charts::Chart,
        figures,
        plot::{Axis, Plot},
        render::text::truncated,
    },
    tui::{
        app::{App, Pane},
        jobs::sentence,
        layout,
        theme::{PLAIN, QUIET},
    },
};

/// One box for each chart that there is room for. The last has a row more, for the x ticks.
pub fn boxes(rect: Rect) -> Vec<Rect> {
    let count = match rect.height {
        ..11 => return vec![rect],
        11..40 => 2,
        _ => 3,
    };
    let edge =
        |index: u16| rect.y + if index == count { rect.height - 1 } else { (rect.height - 2).div_ceil(count) * index };
    (0..count).map(|index| Rect { y: edge(index), height: edge(index + 1) - edge(index) + 1, ..rect }).collect()
}

fn chart(app: &App) -> Option<Chart<'_>> {
    let (drawn, simulation) = (app.results.drawn()?, &app.simulation);
    let same_axes = |request: &crate::analysis::curves::Request| {
        (request.parameter, request.subject, request.metric)
            == (drawn.request.parameter, drawn.request.subject, drawn.request.metric)
    };
    let applies = simulation.revision == app.revision && simulation.request.as_ref().is_some_and(same_axes);
    Some(Chart {
        model: &drawn.model,
        request: &drawn.request,
        curves: &drawn.curves,
        simulated: if applies { &simulation.points } else { &[] },
    })
}

/// A plot fitted to its box.
struct Placed {
    plot: Plot,
    rect: Rect,
    area: Rect,
    /// Rows above the bottom one, and the labels there.
    y_ticks: Vec<(u16, String)>,
    has_x_ticks: bool,
}

/// Stretches the axis a little, so that round values fall on evenly spaced rows.
fn fit_rows(axis: &mut Axis, rows: u16) -> Vec<(u16, String)> {
    let span = f64::from(rows) - 0.5;
    let spacings = (rows / 7).max(1) + u16::from(rows > 5)..=(rows / 2).max(rows.min(5).saturating_sub(1)).max(1);
    let fitted = spacings.map(|spacing| (spacing, axis.round(axis.high * f64::from(spacing) / span)));
    let height = |&(spacing, step): &(u16, f64)| step * span / f64::from(spacing);
    let Some(best @ (spacing, step)) = fitted.min_by(|a, b| height(a).total_cmp(&height(b))) else { return Vec::new() };
    let most = if axis.dimension == Dimension::Share { 1.0 } else { f64::INFINITY };
    axis.high = height(&best).min(f64::MAX);
    (0..rows)
        .step_by(spacing.into())
        .zip(axis.ticks(step))
        .filter(|(_, (value, _))| *value <= most)
        .map(|(row, (_, label))| (row, label))
        .collect()
}

fn place(app: &App, rect: Rect) -> Vec<Placed> {
    let (Some(chart), boxes) = (chart(app), boxes(rect)) else { return Vec::new() };
    let fit = |(index, (&rect, &quantity)): (usize, (&Rect, _))| {
        let (mut plot, inner) = (chart.plot(quantity)?, layout::inside(rect));
        let has_x_ticks = index + 1 == boxes.len() || inner.height >= 12;
        let area = Rect { height: inner.height.saturating_sub(has_x_ticks.into()), ..inner };
        Some(Placed { y_ticks: fit_rows(&mut plot.y, area.height.max(1)), plot, rect, area, has_x_ticks })
    };
    let mut placed: Vec<_> = boxes.iter().zip(&app.chart.quantities).enumerate().filter_map(fit).collect();
    let gutter =
        placed.iter().flat_map(|placed| &placed.y_ticks).map(|(_, label)| columns_of(label) + 1).max().unwrap_or(0);
    for Placed { area, .. } in &mut placed {
        (area.x, area.width) = (area.x + gutter, area.width.saturating_sub(gutter));
    }
    placed.retain(|placed| placed.area.width >= 4 && placed.area.height >= 1);
    placed
}

/// The value of the x axis at a column of the screen.
pub fn chart_value_at(app: &App, rect: Rect, x: u16) -> Option<f64> {
    let Placed { plot, area, .. } = place(app, rect).pop()?;
    let fraction = ((f64::from(x) - f64::from(area.x) + 0.25) / (f64::from(area.width) - 0.5)).clamp(0.0, 1.0);
    Some(plot.x.low + fraction * (plot.x.high - plot.x.low))
}

/// The solved values under the cursor.
pub fn readout(app: &App) -> Option<String> {
    let chart = chart(app)?;
    let point = &chart.curves.first()?.points[app.chart_point()?];
    let at = figures::amount(chart.model, chart.request.parameter, point.x);
    let reading = match &point.reading {
        Ok(reading) => reading,
        Err(failure) => return Some(format!("{at}: {failure}")),
    };
    let named = reading
        .metric
        .zip(chart.request.metric)
        .map(|(value, metric)| format!("{} {}", metric.name(chart.model), figures::precise(value, metric.dimension())));
    let busiest = reading
        .utilizations
        .iter()
        .enumerate()
        .filter_map(|(index, share)| Some((index, (*share)?)))
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let parts = [
        named,
        Some(figures::precise(reading.throughput, Dimension::Rate)),
        reading.response_time.map(|time| format!("response {}", figures::precise(time, Dimension::Time))),
        busiest.map(|(index, share)| format!("{} {} busy", chart.row_name(index), figures::percent(share))),
        (!reading.exact).then(|| figures::method(reading.method, false)),
    ];
    Some(format!("{at}: {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", ")))
}

/// Returns whether the axis's whole name found room after them. Otherwise its last word is there.
fn x_ticks(buffer: &mut Buffer, axis: &Axis, area: Rect) -> bool {
    let (y, room) = (area.bottom(), area.width * 4 / 9);
    let is_named = columns_of(&axis.title()) <= room;
    let skipped = if is_named { 0 } else { axis.name.rfind(['.', ' ']).map_or(0, |at| at + 1) };
    let name = truncated(&axis.title()[skipped..], room.into());
    let end = area.right() - columns_of(&name) - 1;
    put(buffer, end + 1, y, area.width, &name, PLAIN);
    let (per_column, mut least) = ((axis.high - axis.low) / f64::from(area.width), 0);
    let widest = |step: f64| axis.ticks(step).iter().map(|(_, label)| columns_of(label)).max().unwrap_or(0);
    let step = (6..40)
        .map(|columns| axis.round(per_column * f64::from(columns)))
        .find(|&step| step / per_column >= f64::from(widest(step) + 3));
    for (value, label) in step.into_iter().flat_map(|step| axis.ticks(step)) {
        let (length, column) = (columns_of(&label), column_at(area, axis.fraction(value)));
        if let Some(x) = column.checked_sub((length - 1) / 2).filter(|&x| x >= least && x + length <= end) {
            least = put(buffer, x, y, length, &label, QUIET) + 1;
        }
    }
    is_named
}

pub fn draw(app: &App, buffer: &mut Buffer, rect: Rect) {
    let (has_focus, placed, inner) = (app.focus == Pane::Charts, place(app, rect), layout::inside(rect));
    let title_style = frame::title_style(app.theme, has_focus);
    if placed.is_empty() {
        frame::label(buffer, rect.x + 2, rect.y, inner.width, "Charts", title_style);
        let text = match &app.results.curves.value {
            Some(Err(failure)) if app.results.solved().is_some() => sentence(&failure.to_string()),
            _ => "Throughput and response time are drawn here once there are results.".into(),
        };
        let area = layout::inside(boxes(rect)[0]);
        return put_lines(buffer, area, paragraph(&text, area.width, QUIET));
    }
    let point = app.chart_point().filter(|_| has_focus || app.chart.cursor.is_some());
    let cursor = point.and_then(|at| Some(app.results.drawn()?.curves.first()?.points[at].x));
    let solved_by = app.results.solved().map(|solved| figures::method(solved.solution.method, solved.solution.exact));
    for (index, Placed { plot, rect, area, y_ticks, has_x_ticks }) in placed.iter().enumerate() {
        Canvas::new(plot, *area).draw(buffer, cursor.map(|x| plot.x.fraction(x)), app.theme);
        for (row, label) in y_ticks {
            put(buffer, area.x - 1 - columns_of(label), area.bottom() - 1 - row, inner.width, label, QUIET);
        }
        let mut title = plot.y.title();
        if *has_x_ticks && !x_ticks(buffer, &plot.x, *area) && index + 1 == placed.len() {
            let longer = format!("{title}, by {}", plot.x.name);
            title = if columns_of(&longer) <= inner.width { longer } else { title };
        }
        let end = frame::label(buffer, inner.x, rect.y, inner.width, &title, title_style);
        // The title bar names the method, unless the curves needed another.
        if index == 0 && solved_by.as_ref() != Some(&plot.method) && (!plot.is_exact || inner.width > 60) {
            let x = inner.right().saturating_sub(columns_of(&plot.method)).max(end + 3);
            frame::label(
                buffer,
                x,
                rect.y,
                inner.right().saturating_sub(x),
                &plot.method,
                app.theme.tone(if plot.is_exact { Tone::Quiet } else { Tone::Warning }),
            );
        }
    }
    if app.results.curves.is_stale() {
        super::dim(app, buffer, inner, "out of date");
    }
}

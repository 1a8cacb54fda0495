//! The charts pane: a stack of plots over one x axis, with round ticks that sit at their values.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::{
    model::Dimension,
    report::{
        Tone, figures,
        plot::{Axis, Plot},
        render::text::truncated,
        sentence,
    },
    solver::Provenance,
    tui::{
        app::App,
        chart::placement::{self, Placed},
        geometry::{column_at, columns_of, inside},
        lines::paragraph,
        paint::{Canvas, frame, put, put_lines},
        pane::Pane,
        theme::{PLAIN, QUIET},
        views::OUT_OF_DATE,
    },
};

/// The solved values under the cursor.
pub fn readout(app: &App) -> Option<String> {
    let chart = placement::chart(app.scene())?;
    let point = &chart.curves.first()?.points[app.chart.point(&app.results)?];
    let at = figures::amount(chart.model, chart.request.parameter, point.x);
    let reading = match &point.reading {
        Ok(reading) => reading,
        Err(failure) => return Some(format!("{at}: {failure}")),
    };
    let named = reading
        .metric
        .zip(chart.request.metric)
        .map(|(value, metric)| {
            format!(
                "{} {}",
                metric.name(chart.model),
                figures::precise(value, metric.dimension())
            )
        });
    let busiest = reading
        .utilizations
        .iter()
        .enumerate()
        .filter_map(|(index, share)| Some((index, (*share)?)))
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let parts = [
        named,
        Some(figures::precise(reading.throughput, Dimension::Rate)),
        reading
            .response_time
            .map(|time| format!("response {}", figures::precise(time, Dimension::Time))),
        busiest.map(|(index, share)| {
            format!("{} {} busy", chart.row_name(index), figures::percent(share))
        }),
        (!reading.provenance.exact).then(|| figures::method(reading.provenance)),
    ];
    Some(format!(
        "{at}: {}",
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    ))
}

/// Returns whether the axis's whole name found room after them. Otherwise its last word is there.
fn x_ticks(buffer: &mut Buffer, axis: &Axis, area: Rect) -> bool {
    let y = area.bottom();
    let room = area.width * 4 / 9;
    let is_named = columns_of(&axis.title()) <= room;
    let skipped = if is_named {
        0
    } else {
        axis.name.rfind(['.', ' ']).map_or(0, |at| at + 1)
    };
    let name = truncated(&axis.title()[skipped..], room.into());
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
    let step = (6..40)
        .map(|columns| axis.round(per_column * f64::from(columns)))
        .find(|&step| step / per_column >= f64::from(widest(step) + 3));
    for (value, label) in step.into_iter().flat_map(|step| axis.ticks(step)) {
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

pub fn draw(app: &App, buffer: &mut Buffer, rect: Rect) {
    let theme = app.display.theme;
    let has_focus = app.focus.pane == Pane::Charts;
    let inner = inside(rect);
    let title_style = frame::title_style(theme, has_focus);
    let placed = placement::place(app.scene(), &app.chart, rect);
    if placed.is_empty() {
        frame::label(
            buffer,
            rect.x + 2,
            rect.y,
            inner.width,
            "Charts",
            title_style,
        );
        let text = match &app.results.curves.value {
            Some(Err(failure)) if app.results.solved().is_some() => sentence(&failure.to_string()),
            _ => "Throughput and response time are drawn here once there are results.".into(),
        };
        let area = inside(placement::boxes(rect)[0]);
        return put_lines(buffer, area, paragraph(&text, area.width, QUIET));
    }
    let cursor = match (app.results.main_curve(), app.chart.point(&app.results)) {
        (Some(curve), Some(at)) if has_focus || app.chart.cursor.is_some() => {
            Some(curve.points[at].x)
        }
        _ => None,
    };
    for (
        index,
        Placed {
            plot,
            rect,
            area,
            y_ticks,
            has_x_ticks,
        },
    ) in placed.iter().enumerate()
    {
        Canvas::new(plot, *area).draw(buffer, cursor.map(|x| plot.x.fraction(x)), theme);
        for (row, label) in y_ticks {
            put(
                buffer,
                area.x - 1 - columns_of(label),
                area.bottom() - 1 - row,
                inner.width,
                label,
                QUIET,
            );
        }
        let mut title = plot.y.title();
        let lacks_name = *has_x_ticks && !x_ticks(buffer, &plot.x, *area);
        let longer = format!("{title}, by {}", plot.x.name);
        if lacks_name && index + 1 == placed.len() && columns_of(&longer) <= inner.width {
            title = longer;
        }
        let end = frame::label(buffer, inner.x, rect.y, inner.width, &title, title_style);
        if index == 0 && names_method(app, plot, inner) {
            let x = inner
                .right()
                .saturating_sub(columns_of(&plot.method))
                .max(end + 3);
            let tone = if plot.is_exact {
                Tone::Quiet
            } else {
                Tone::Warning
            };
            frame::label(
                buffer,
                x,
                rect.y,
                inner.right().saturating_sub(x),
                &plot.method,
                theme.tone(tone),
            );
        }
    }
    if app.results.curves.is_stale() {
        frame::dim(buffer, inner, OUT_OF_DATE, theme);
    }
}

/// The title bar names the method, so a plot does only if its curves needed another.
fn names_method(app: &App, plot: &Plot, inner: Rect) -> bool {
    let solved_by = app.results.solved().map(|solved| {
        figures::method(Provenance {
            error: None,
            ..solved.solution.provenance()
        })
    });
    solved_by.as_ref() != Some(&plot.method) && (!plot.is_exact || inner.width > 60)
}

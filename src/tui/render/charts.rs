//! The charts pane: a stack of plots over one x axis, with round ticks that sit at their values.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::{
    model::Dimension,
    report::{Tone, figures, plot::Plot, sentence},
    solver::Accuracy,
    tui::{
        app::App,
        chart::placement::{self, Placed},
        geometry::{columns_of, inside},
        lines::paragraph,
        paint::{Canvas, frame, put_lines, put_x_ticks, put_y_ticks},
        pane::Pane,
        theme::QUIET,
        views::OUT_OF_DATE,
    },
};

/// The solved values under the cursor.
pub fn readout(app: &App) -> Option<String> {
    if !app.scene().view_plots().is_empty() {
        return Some("Esc brings back the charts against the load.".into());
    }
    let chart = placement::chart(app.scene(), &app.chart)?;
    let point = &chart.curves.first()?.points[app.chart.point(&app.results)?];
    let parameter = chart.request.parameter;
    let mut at = figures::amount(chart.model, parameter, point.x);
    if parameter.is_factor() {
        at += &crate::report::verdict::loads(chart.model, parameter, point.x);
    }
    let throughput = crate::analysis::subject_metric(
        chart.request.subject,
        crate::model::WorkloadResult::Throughput,
    );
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
                figures::marked(
                    reading.of_tail.unwrap_or(Accuracy::EXACT).of(value),
                    metric.shown_in(chart.model)
                )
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
        Some(figures::precise(
            reading.throughput,
            throughput.shown_in(chart.model),
        )),
        reading
            .response_time
            .map(|time| format!("response {}", figures::precise(time, Dimension::Time))),
        reading.percentiles.first().map(|(percentile, tail)| {
            format!("{percentile} {}", figures::marked(*tail, Dimension::Time))
        }),
        busiest.map(|(index, share)| {
            format!("{} {} busy", chart.row_name(index), figures::percent(share))
        }),
        (!reading.accuracy.is_exact()).then(|| figures::method(reading.method, reading.accuracy)),
    ];
    Some(format!(
        "{at}: {}",
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    ))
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
        let area = inside(placement::boxes(app.scene(), rect)[0]);
        return put_lines(buffer, area, paragraph(&text, area.width, QUIET));
    }
    let are_own = !app.scene().view_plots().is_empty();
    let cursor = match (app.results.main_curve(), app.chart.point(&app.results)) {
        _ if are_own => None,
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
        put_y_ticks(buffer, y_ticks, *area);
        let mut title = plot.y.title();
        let lacks_name = *has_x_ticks && !put_x_ticks(buffer, &plot.x, *area);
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
    let is_stale = if are_own {
        app.results.detail.is_stale()
    } else {
        app.results.curves.is_stale()
    };
    if is_stale && app.scene().admits_staleness {
        frame::dim(buffer, inner, OUT_OF_DATE, theme);
    }
}

/// The title bar names the method, so a plot does only if its curves needed another.
fn names_method(app: &App, plot: &Plot, inner: Rect) -> bool {
    let solved_by = app.results.solved().map(|solved| {
        crate::report::charts::method_along_a_curve(
            solved.solution.method,
            solved.solution.accuracy(),
            false,
        )
    });
    solved_by.as_ref() != Some(&plot.method) && (!plot.is_exact || inner.width > 60)
}

//! The charts pane: a stack of plots over one x axis, with round ticks that sit at their values.

use ratatui::{buffer::Buffer, layout::Rect};

use crate::{
    model::Dimension,
    report::{
        Tone, figures,
        plot::{Plot, Role},
        sentence,
    },
    solver::Accuracy,
    tui::{
        app::App,
        chart::placement::{self, Placed},
        geometry::{columns_of, inside},
        lines::paragraph,
        paint::{Canvas, Legend, Margin, frame, put_lines, put_x_ticks, put_y_ticks},
        pane::Pane,
        theme::QUIET,
        views::OUT_OF_DATE,
    },
};

/// In a narrower pane the titles are short, since the legend shares their lines.
const CRAMPED: u16 = 48;

/// The solved values under the cursor.
pub fn readout(app: &App) -> Option<String> {
    if !app.scene().view_plots().is_empty() {
        return Some("Esc brings back the charts against the load.".into());
    }
    let chart = app.chart.chart(app.scene())?;
    let curve = chart.curves.first()?;
    let point = &curve.points[app.chart.point(&app.results)?];
    let parameter = chart.request.parameter;
    let along = curve.along(point.x);
    let like = curve.ruler.like;
    let mut at = match chart.x_axis().dimension {
        unit if curve.ruler.is_sum && unit.is_rate() => figures::brief(along, unit),
        _ => figures::amount(
            chart.model,
            like,
            if like.is_whole() {
                along.round()
            } else {
                along
            },
        ),
    };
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
            Some(curve.along(curve.points[at].x))
        }
        _ => None,
    };
    let mut margins = Vec::new();
    for (index, each) in placed.iter().enumerate() {
        put_y_ticks(buffer, &each.y_ticks, each.area);
        let is_last = index + 1 == placed.len();
        let border = put_heading(app, buffer, each, index == 0, is_last);
        let lines = each.legend.rows().chain([border]);
        margins.extend(lines.map(|line| Margin {
            plot: Some(index),
            line,
        }));
        margins.extend(
            each.shared_legend
                .rows()
                .map(|line| Margin { plot: None, line }),
        );
    }
    let mut canvases: Vec<_> = placed
        .iter()
        .map(|each| Canvas::new(&each.plot, each.area))
        .collect();
    let legend = Legend::new(&canvases, margins, theme);
    legend.draw(buffer, theme);
    for (canvas, each) in canvases.iter_mut().zip(&placed) {
        // Without its name, the ceiling of another center says nothing.
        canvas.retain(|trace| trace.role != Role::Ceiling || legend.names(trace));
        canvas.draw(buffer, cursor.map(|x| each.plot.x.fraction(x)), theme);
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

/// The title, the x axis and the method. Returns the part of the top border that is left.
fn put_heading(
    app: &App,
    buffer: &mut Buffer,
    placed: &Placed,
    is_first: bool,
    is_last: bool,
) -> Rect {
    let (theme, plot, inner) = (app.display.theme, &placed.plot, inside(placed.rect));
    let is_cramped = inner.width < CRAMPED;
    let mut title = if is_cramped {
        plot.y.short_title()
    } else {
        plot.y.title()
    };
    let lacks_name = placed.has_x_ticks && !put_x_ticks(buffer, &plot.x, placed.area);
    let longer = format!("{title}, by {}", plot.x.name);
    if lacks_name && is_last && !is_cramped && columns_of(&longer) <= inner.width {
        title = longer;
    }
    let style = frame::title_style(theme, app.focus.pane == Pane::Charts);
    let y = placed.rect.y;
    let start = frame::label(buffer, inner.x, y, inner.width, &title, style) + 2;
    let mut end = inner.right();
    if is_first && names_method(app, plot, inner) {
        let fits = |text: &&str| start + columns_of(text) <= end;
        let reliance = plot.method.split(',').next().unwrap_or_default();
        if let Some(method) = [plot.method.as_str(), reliance].into_iter().find(fits) {
            let tone = if plot.is_exact {
                Tone::Quiet
            } else {
                Tone::Warning
            };
            let x = end - columns_of(method);
            frame::label(buffer, x, y, end - x, method, theme.tone(tone));
            end = x.saturating_sub(2);
        }
    }
    Rect::new(start, y, end.saturating_sub(start), 1)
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

//! The chart commands that reach beyond the charts' own state.

use super::editing::set_parameter;
use crate::{
    analysis::curves::Request,
    report::Tone,
    tui::app::{App, Done},
};

/// Gives the model the value under the chart's cursor.
pub fn take_value(app: &mut App) -> Done {
    anyhow::ensure!(
        app.scene().view_plots().is_empty(),
        "press Esc for the charts against the load"
    );
    let (parameter, x) = app.chart.take_value(app.document.model(), &app.results)?;
    let value = parameter.spell(app.model(), x)?;
    set_parameter(app, parameter, &value.to_string())
}

/// Against the parameter named, with values or without, or else the cell under the cursor. Again
/// goes back.
pub fn set_axis(app: &mut App, text: &str) -> Done {
    let model = app.document.model();
    if text.is_empty() {
        let parameter = app.cell().and_then(|cell| cell.parameter(model));
        app.chart.toggle_axis(model, parameter)?;
    } else {
        app.chart
            .set_axis(model, Some(Request::parse(model, text)?))?;
    }
    announce_axis(app);
    Ok(())
}

pub fn next_workload(app: &mut App) -> Done {
    app.chart.next_workload(app.document.model())?;
    announce_axis(app);
    Ok(())
}

fn announce_axis(app: &mut App) {
    if let Some(request) = app.chart.request(app.model()) {
        app.say(
            Tone::Plain,
            format!(
                "The charts are against {}.",
                request.parameter.name(app.model())
            ),
        );
    }
}

/// To the scale named, or else the next.
pub fn set_scale(app: &mut App, name: &str) -> Done {
    use crate::{report::charts::Scale, tui::key::cycled};

    app.chart.scale = if name.is_empty() {
        cycled(&Scale::ALL, &app.chart.scale, true)
    } else {
        Scale::parse(name)?
    };
    app.say(Tone::Plain, app.chart.scale.describe());
    Ok(())
}

pub fn next_bounds(app: &mut App) -> Done {
    let shown = app
        .chart
        .next_bounds(app.document.model())?
        .map_or("only the asymptotes", |tighter| tighter.title());
    app.say(Tone::Plain, format!("Showing {shown}."));
    Ok(())
}

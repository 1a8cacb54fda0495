//! Asking about a spike, and taking a profile from a file.

use anyhow::{Context, ensure};

use super::dialogs::{run_errand, show_page};
use crate::{
    analysis::timeline::{Imported, USUAL_SPIKE},
    formats::measured::Reading,
    model::{Parameter, Profile},
    report::Tone,
    solver::Control,
    tui::{
        app::{App, Done},
        document::typed_path,
        sheet::InputCell,
        views::{SummaryView, TimelineView},
    },
};

/// The one given, or else the usual one. Again puts it away.
pub fn spike(app: &mut App, text: &str) -> Done {
    let spike = Some(Profile::spike(if text.is_empty() {
        USUAL_SPIKE
    } else {
        text
    })?);
    let is_shown = app.views.is_showing::<TimelineView>();
    app.views.show::<TimelineView>();
    let view = app
        .views
        .get_mut::<TimelineView>()
        .context("there is no timeline")?;
    if std::mem::replace(&mut view.spike, spike).is_some() && is_shown && text.is_empty() {
        app.views.show::<SummaryView>();
    }
    Ok(())
}

/// That of the model's profile. Again puts it away.
pub fn show_profile(app: &mut App) {
    let spike = app
        .views
        .get_mut::<TimelineView>()
        .and_then(|view| view.spike.take());
    if spike.is_none() || !app.views.is_showing::<TimelineView>() {
        app.views.toggle::<TimelineView>();
    }
}

pub fn import_traffic(app: &mut App, path: &str) -> Done {
    let (path, model) = (typed_path(path), app.model().clone());
    let work = move |control: &Control| {
        let traffic = Reading::of_path(&path, control)
            .and_then(|reading| reading.traffic(None))
            .with_context(|| format!("cannot read {}", path.display()))?;
        Ok((Imported::of(&model, &traffic.spans)?, traffic.remarks))
    };
    let revision = app.document.revision();
    run_errand(app, "reading", work, move |app, (imported, remarks)| {
        let is_untouched = app.document.revision() == revision && app.mode.is_normal();
        ensure!(
            is_untouched,
            "the model changed meanwhile; import the traffic again"
        );
        let (text, scenario) = (imported.profile.to_string(), app.document.scenario());
        app.change("import the traffic", None, |base| {
            InputCell::Parameter(Parameter::Profile).set_in(base, scenario, &text)
        })?;
        app.views.show::<SummaryView>();
        app.views.show::<TimelineView>();
        let remarks = remarks.into_iter().map(|remark| {
            if remark.is_warning {
                Tone::Warning
            } else {
                Tone::Plain
            }
            .block(remark.text)
        });
        show_page(
            app,
            "Traffic",
            remarks.chain([Tone::Good.block(imported.summary())]),
        )
    });
    Ok(())
}

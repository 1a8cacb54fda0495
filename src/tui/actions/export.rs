//! Writing a report, a chart or a JMVA file.

use std::path::PathBuf;

use anyhow::{Context as _, ensure};

use super::{
    dialogs::{run_errand, show_page},
    opening,
};
use crate::{
    analysis::compare::Scenarios,
    formats::{Format, jmva, save},
    report::{
        Tone,
        topics::page::{Page, PageFormat},
    },
    solver::Control,
    tui::{
        app::{App, Done, Errands},
        document::typed_path,
        modes::{Next, Question, Reply},
        views::CompareView,
    },
};

/// Asks first if the file exists.
pub fn export_named(app: &mut App, name: &str) -> Done {
    let path = typed_path(name);
    let is_known = PageFormat::of_path(&path).is_some() || Format::of_path(&path) == Format::Jmva;
    ensure!(is_known, "expected {}, or .jmva", PageFormat::EXPECTED);
    if !path.exists() {
        return export(app, path);
    }
    let question = Question::new("The file exists", format!("Replace {}?", path.display()));
    app.question = Some(question.offer('o', "overwrite", Reply::Export(path)));
    Ok(())
}

pub fn export(app: &mut App, path: PathBuf) -> Done {
    ensure!(
        !app.is_exporting(),
        "the last export is still being written; try again when it is done"
    );
    let model = app.model().clone();
    let choice = app.results.choice;
    let page = Page {
        title: app.document.file.name(),
        scenarios: Scenarios::of(app.document.base(), app.document.scenario())?,
        request: app.chart.request(&model).context("add a workload first")?,
        quantities: app.chart.quantities[..2].into(),
        overlay: app.views.is_showing::<CompareView>(),
        with_distribution: false,
        scale: app.chart.scale,
        planning: super::plan::request(app)?,
        simulated: app.simulator.simulated(&app.document).cloned(),
    };
    let written = format!("Wrote {}.", path.display());
    let write = move |control: &Control| {
        let (text, losses) = match PageFormat::of_path(&path) {
            Some(format) => (
                page.render(format, crate::analysis::Evaluator::command(choice), control)?,
                Vec::new(),
            ),
            None => jmva::export(&model)?,
        };
        save::replace(&path, text.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(losses)
    };
    run_errand(app, Errands::EXPORTING, write, |app, losses| {
        app.say(Tone::Good, written);
        if losses.is_empty() {
            return match app.errands.quits_after.take() {
                Some(revision) if revision == app.document.revision() => {
                    opening::proceed(app, Next::Quit)
                }
                Some(_) => opening::guard(app, Next::Quit),
                None => Ok(()),
            };
        }
        show_page(
            app,
            "What JMVA cannot hold",
            losses.iter().map(|loss| Tone::Warning.block(loss)),
        )
    });
    Ok(())
}

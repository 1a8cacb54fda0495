//! From traces to a new model. They have no columns to choose, so there is no preview.

use anyhow::ensure;

use super::{
    dialogs::{run_errand, show_page},
    opening,
};
use crate::{
    formats::{
        measured::{self, Reading},
        table::Overrides,
    },
    report::{Tone, Topic},
    solver::Control,
    tui::{app::App, modes::Next},
};

const HOW: &str = "To give the servers and the rate, import again as in `:import FILE + rate=200 + frontend=4`, or edit them here.";

pub fn import(app: &mut App, readings: Vec<Reading>, overrides: Overrides) {
    let work = move |control: &Control| Ok(measured::traced(&readings, &overrides, control)??);
    run_errand(app, "fitting", work, |app, traced| {
        ensure!(
            app.mode.is_normal(),
            "the import was put off, since you were typing; start it again"
        );
        let mut blocks = traced.blocks();
        let warnings = traced
            .warnings
            .iter()
            .map(|warning| Tone::Warning.block(warning));
        blocks.splice(
            3..3,
            warnings.chain((!traced.warnings.is_empty()).then(|| Tone::Plain.block(HOW))),
        );
        opening::guard(app, Next::Adopt(traced.model.into()))?;
        // With unsaved work there is a question first, and the model's notes keep the warnings.
        if app.mode.is_normal() {
            show_page(app, "From traces", blocks)
        } else {
            Ok(())
        }
    });
}

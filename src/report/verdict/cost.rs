//! What a cost leaves out.

use crate::{
    model::{Model, list},
    report::{Note, Tone},
};

/// If `model`, which is called `name`, has centers that do more than in `before` at the same price.
pub fn unpriced(name: &str, model: &Model, before: &Model) -> Option<Note> {
    let centers = list(model.unpriced_gains(before));
    (!centers.is_empty()).then(|| {
        Tone::Warning.note(format!(
            "{name} makes {centers} faster, and its cost leaves that out. Give that a cost there, or an instance type."
        ))
    })
}

//! Where the bottleneck moves as a demand changes.

use super::terms::{name_of, names_of};
use crate::{
    analysis::takeover::Takeover,
    model::{Dimension, Model},
    report::figures::{brief, percent, short},
};

/// A smaller change is a tie.
const NOTICEABLE: f64 = 1e-3;

/// The fullest wording and a shorter one, about the demand under the cursor.
pub fn takeover(model: &Model, found: &Takeover) -> [String; 2] {
    let (own, rivals) = (name_of(model, found.own), names_of(model, &found.rivals));
    let takes = if found.rivals.len() > 1 {
        "take"
    } else {
        "takes"
    };
    let Some(at) = found.at else {
        return match found.is_bottleneck {
            true => [" however far this demand falls", " even without this"]
                .map(|end| format!("{own} stays the bottleneck{end}.")),
            false => [" however far this demand rises", ""]
                .map(|end| format!("{own} does not become the bottleneck{end}.")),
        };
    };
    let change = at / found.now - 1.0;
    if change.abs() < NOTICEABLE {
        return [" as the bottleneck: with any less here, it is not one", ""]
            .map(|end| format!("{own} is tied with {rivals}{end}."));
    }
    let by = match change {
        9.0.. => format!("{}-fold", short(change + 1.0, 2)),
        _ => percent(change.abs()),
    };
    let about = if found.is_exact { "" } else { "about " };
    let reach = format!("{about}{by}, to {},", brief(at, Dimension::Time));
    if found.is_bottleneck {
        [
            format!("This demand can fall {reach} before {rivals} {takes} over as the bottleneck."),
            format!("This can fall {reach} before {rivals} {takes} over."),
        ]
    } else {
        [
            format!(
                "This demand can rise {reach} before {own} takes over from {rivals} as the bottleneck."
            ),
            format!("This can rise {reach} before {own} is the bottleneck."),
        ]
    }
}

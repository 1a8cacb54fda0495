//! What is said about each kind of result. One file per command.

pub mod advice;
pub mod capacity;
pub mod cases;
pub mod check;
pub mod compare;
pub mod fit;
pub mod homogeneous;
pub mod inputs;
pub mod laws;
pub mod page;
pub mod plan;
pub mod simulation;
pub mod solution;
pub mod structure;
pub mod summary;
pub mod sweep;
pub mod timeline;
pub mod traces;
pub mod validation;

use super::{Block, Tone, figures};
use crate::solver::{Accuracy, Estimate};

/// What the `~` before some of `tails` stands for.
fn accuracy_of_marked(tails: impl Iterator<Item = Estimate>) -> Option<Block> {
    let worst =
        Accuracy::worst(tails.map(|tail| tail.accuracy)).filter(|worst| !worst.is_exact())?;
    Some(Tone::Quiet.block(if worst.basis.is_unverified() {
        "Some figures with a ~ are provisional: no simulation has checked them, and they may be \
         far off."
            .into()
    } else if worst.fit.is_some() {
        "The figures with a ~ are estimates from a fit.".into()
    } else {
        format!(
            "The figures with a ~ are not exact, and may be off by {}.",
            figures::percent(worst.range().size().max(0.001))
        )
    }))
}

fn headers<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(String::from).into()
}

/// For a table that was cut at `shown` of `all` rows.
fn left_out(shown: usize, all: usize) -> Option<Block> {
    (all > shown).then(|| {
        Tone::Quiet.block(format!(
            "{} more rows are not shown; the JSON and CSV formats have them all.",
            all - shown
        ))
    })
}

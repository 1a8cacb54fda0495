//! How many requests each trace stands for: more if it was sampled, and none if it failed.

use std::collections::BTreeMap;

use super::{patterns::general, tree::Forest};
use crate::model::{
    Dimension,
    figures::{brief, grouped, percent},
};

#[derive(Default)]
pub struct Told {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The rate that the traces themselves show.
#[derive(Clone, Copy)]
pub struct Sampled {
    pub rate: f64,
    /// Whether every trace says with which probability it was sampled.
    pub is_weighted: bool,
}

impl Sampled {
    /// `None` if the traces span no time.
    pub fn of(forest: &Forest) -> Option<Self> {
        let spans = || forest.roots.iter().map(|&root| forest.nodes[root].span);
        let starts = || spans().map(|span| span.start);
        let seconds = starts().max()?.saturating_sub(starts().min()?) as f64 / 1e9;
        let count = forest.roots.len() as f64;
        (seconds > 0.0).then(|| Self {
            rate: forest.weight(&forest.roots) * (count - 1.0) / count / seconds,
            is_weighted: spans().all(|span| span.probability.is_some()),
        })
    }
}

fn multiply(forest: &mut Forest, root: usize, factor: f32) {
    if factor != 1.0 {
        for at in forest.subtree(root) {
            forest.nodes[at].weight *= factor;
        }
    }
}

/// A trace that was sampled with a probability of 1% counts a hundred times.
pub fn weigh(forest: &mut Forest) -> Told {
    let (mut stated, mut least) = (0, 1.0f32);
    for root in forest.roots.clone() {
        if let Some(probability) = forest.nodes[root].span.probability {
            multiply(forest, root, probability.recip());
            (stated, least) = (stated + 1, least.min(probability));
        }
    }
    let mut told = Told::default();
    if least < 1.0 {
        told.notes.push(format!(
            "Each trace counts by its sampling probability, the lowest being {}.",
            percent(least.into())
        ));
        let unstated = forest.roots.len() - stated;
        told.warnings.extend((unstated > 0).then(|| {
            format!("Traces that give no sampling probability, and count once, so that the mix may be off: {unstated}.")
        }));
    }
    told
}

/// A request that failed did only part of its work. The successes of its endpoint stand in for it,
/// so that the mix of endpoints stays.
pub fn leave_out_failures(forest: &mut Forest) -> Told {
    let mut told = Told::default();
    let has_failed = |forest: &Forest, at: usize| forest.nodes[at].span.has_failed;
    let (failed, succeeded): (Vec<_>, Vec<_>) = forest
        .roots
        .iter()
        .partition(|&&root| has_failed(forest, root));
    if forest.nodes.iter().any(|node| node.span.has_failed) {
        let spans = succeeded.iter().flat_map(|&root| forest.subtree(root));
        let inner = spans.filter(|&at| has_failed(forest, at)).count();
        told.notes.extend((inner > 0).then(|| {
            format!(
                "Spans that failed within traces that succeeded, and count like the rest: {inner}."
            )
        }));
    }
    if failed.is_empty() {
        return told;
    }
    let share = forest.weight(&failed) / forest.weight(&forest.roots);
    let mean = brief(forest.mean_length(&failed), Dimension::Time);
    let mut endpoints = BTreeMap::<_, Vec<usize>>::new();
    for root in std::mem::take(&mut forest.roots) {
        let span = forest.nodes[root].span;
        endpoints
            .entry((&span.service, general(&span.name)))
            .or_default()
            .push(root);
    }
    let mut kept = 0;
    for mut roots in endpoints.into_values() {
        let all = forest.weight(&roots);
        if roots.iter().all(|&root| has_failed(forest, root)) {
            kept += roots.len();
        } else {
            roots.retain(|&root| !has_failed(forest, root));
            let factor = (all / forest.weight(&roots)) as f32;
            roots
                .iter()
                .for_each(|&root| multiply(forest, root, factor));
        }
        forest.roots.extend(roots);
    }
    forest.roots.sort_unstable();
    let treatment = match kept {
        0 => {
            "They are left out, so the model is of a system in which every request succeeds.".into()
        }
        _ if kept == failed.len() => {
            "Their endpoints never succeeded, so they count as they are.".into()
        }
        _ => format!("They are left out, but for {kept} whose endpoints never succeeded."),
    };
    told.warnings.push(format!(
        "Traces that failed with an error: {} ({} of the requests), after {mean} on average. {treatment}",
        grouped(failed.len() as f64),
        percent(share)
    ));
    told
}

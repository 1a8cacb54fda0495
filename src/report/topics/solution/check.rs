//! Whether a solution meets its targets.

use super::{
    accuracy_json, capacity_json, edge_range_json, heading, headroom_json, otherwise_json, targets,
    targets_json,
};
use crate::report::topics::headers;
use crate::{
    analysis::{Solved, TargetStatus, Verdict, uncertainty},
    report::{Block, Cell, Tone, Topic, figures, verdict},
    solver::Basis,
};
use serde::Serialize;
use serde_json::json;

/// Whether each target is met.
pub struct Checked(pub Solved);

impl Checked {
    pub fn missed(&self) -> usize {
        self.0
            .targets
            .iter()
            .filter(|status| status.is_met() != Some(true))
            .count()
    }
}

impl Topic for Checked {
    fn blocks(&self) -> Vec<Block> {
        let Solved {
            model,
            solution,
            targets: statuses,
            headroom,
            limits,
            otherwise,
            ..
        } = &self.0;
        let missed = self.missed();
        let count = statuses.len();
        let having = |verdict: Verdict| {
            statuses
                .iter()
                .filter(|status| status.verdict() == verdict)
                .count()
        };
        let (surely_missed, close) = (having(Verdict::Missed), having(Verdict::TooClose));
        let estimate = if missed == 0 {
            "all are met"
        } else {
            "not all are met"
        };
        let basis = statuses
            .iter()
            .filter_map(|status| Some(status.accuracy()?.basis))
            .max();
        let summary = match (surely_missed, close, basis) {
            (0, ..) if uncertainty::may_fail(model) => {
                Tone::Bad.block("By the test, requests may fail at this load.")
            }
            (0, ..) if having(Verdict::Unknown) > 0 => {
                Tone::Warning.block("Whether the targets are met is not known.")
            }
            (0, _, Some(Basis::Unverified(reason))) => Tone::Warning.block(format!(
                "The targets are unverified: {}. By the best estimate, {estimate}.",
                figures::reason(reason)
            )),
            (0, 0, _) => Tone::Good.block("Every target is met."),
            (0, ..) => Tone::Warning.block(format!(
                "Too close to call: {close} of {count} targets. By the best estimate, {estimate}."
            )),
            (_, 0, _) => Tone::Bad.block(format!("Targets missed: {missed} of {count}.")),
            _ => Tone::Bad.block(format!(
                "Targets missed: {surely_missed} of {count}; too close to call: {close}."
            )),
        };
        let range = limits.capacity.into_iter();
        let start = [heading(model, figures::method_of(solution)), summary];
        start
            .into_iter()
            .chain(
                verdict::headroom(model, headroom)
                    .into_iter()
                    .map(Block::Note),
            )
            .chain(
                range
                    .flat_map(|range| verdict::capacity_range(model, range))
                    .map(Block::Note),
            )
            .chain(targets(statuses, "Now"))
            .chain(
                otherwise
                    .iter()
                    .flat_map(|each| each.notes(model))
                    .map(Block::Note),
            )
            .collect()
    }

    fn json(&self) -> impl Serialize {
        let solution = &self.0.solution;
        let mut fields = json!({
            "met": self.missed() == 0,
            "method": solution.method.name(),
            "exact": solution.accuracy().is_exact(),
            "error": solution.error.filter(|_| !solution.is_fitted()),
            "accuracy": accuracy_json(solution.accuracy()),
            "headroom": headroom_json(&self.0.headroom),
            "targets": targets_json(&self.0.targets),
            "otherwise": otherwise_json(&self.0.model, self.0.otherwise.as_ref()),
        });
        if solution.is_fitted() {
            fields["capacity"] = capacity_json(self.0.limits.capacity);
            fields["edge_range"] = edge_range_json(self.0.headroom.edge_range);
        }
        fields
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |s: &TargetStatus| {
            vec![
                Cell::text(&s.target.text),
                Cell::number(s.value()),
                Cell::number(s.target.limit),
                Cell::text(s.is_met() == Some(true)),
            ]
        };
        (
            headers(["target", "value", "limit", "met"]),
            self.0.targets.iter().map(row),
        )
    }
}

//! Whether a solution meets its targets.

use super::{heading, targets, targets_json};
use crate::report::topics::headers;
use crate::{
    analysis::{Solved, TargetStatus},
    report::{Block, Cell, Tone, Topic, figures, verdict},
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
            ..
        } = &self.0;
        let missed = self.missed();
        let summary = match missed {
            0 => Tone::Good.block("Every target is met."),
            _ => Tone::Bad.block(format!("Targets missed: {missed} of {}.", statuses.len())),
        };
        let start = [
            heading(model, figures::method(solution.method, solution.exact)),
            summary,
        ];
        start
            .into_iter()
            .chain(
                verdict::headroom(model, headroom)
                    .into_iter()
                    .map(Block::Note),
            )
            .chain(targets(statuses, "Now"))
            .collect()
    }

    fn json(&self) -> impl Serialize {
        let solution = &self.0.solution;
        json!({
            "met": self.missed() == 0,
            "method": solution.method.name(),
            "exact": solution.exact,
            "targets": targets_json(&self.0.targets),
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |s: &TargetStatus| {
            vec![
                Cell::text(&s.target.text),
                Cell::number(s.value),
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

//! The cheapest configuration, as tables and as JSON.

mod decision;
mod outlook;
mod unmet;

use serde_json::{Value, json};

use super::{
    capacity::number,
    headers,
    solution::{self, SolutionJson, With},
};
use crate::{
    analysis::{
        TargetStatus,
        plan::{Judged, Pessimistic, Plan, Proof, Sizing},
    },
    model::{Dimension, Parameter, Target},
    report::{Block, Cell, Note, Table, Tone, Topic, figures, verdict},
};

impl Plan {
    fn is_priced(&self) -> bool {
        self.model.cost().is_some()
    }

    fn cost_header(&self) -> &'static str {
        match (self.is_priced(), self.varies_size()) {
            (true, _) => "Cost",
            (false, true) => "Units",
            (false, false) => "Servers",
        }
    }

    fn varies_size(&self) -> bool {
        self.knobs
            .iter()
            .any(|knob| knob.parameter == Parameter::SIZE)
    }

    /// What the center of `knob` costs with these sizes.
    fn own_cost(&self, knob: Parameter, sizing: &Sizing) -> Option<f64> {
        let Parameter::Center(k, _) = knob else {
            let price = self.model.size.as_ref()?.cost.as_ref()?.value();
            let (_, count) = sizing
                .sizes
                .iter()
                .find(|(own, _)| *own == knob && knob == Parameter::SIZE)?;
            return Some(crate::model::rounded(price * count, 14));
        };
        let center = &self.model.centers[k];
        let own = sizing
            .sizes
            .iter()
            .filter(|(other, _)| matches!(other, Parameter::Center(own, _) if *own == k));
        let scale: Option<f64> = own
            .map(|(other, size)| Some(size / other.number(&self.model)?))
            .product();
        Some(crate::model::rounded(
            center.cost.as_ref()?.value() * center.all_servers() * scale?,
            14,
        ))
    }

    fn sizes(&self) -> Block {
        let difference = |old: f64, new: f64| match crate::model::rounded(new - old, 10) {
            0.0 => Cell::Blank,
            _ => Cell::Numeric(figures::difference(old, new, Dimension::Money)),
        };
        let mut rows = Vec::new();
        for (index, (&(knob, now), &(_, planned))) in
            self.before.sizes.iter().zip(&self.after.sizes).enumerate()
        {
            let is_first = self.knobs[..index]
                .iter()
                .all(|other| other.center() != self.knobs[index].center());
            let costs = self
                .own_cost(knob, &self.before)
                .zip(self.own_cost(knob, &self.after))
                .filter(|_| is_first);
            rows.push(vec![
                Cell::Text(knob.name(&self.model)),
                Cell::Numeric(figures::short(now, 6)),
                Cell::Numeric(figures::short(planned, 6)),
                costs.map_or(Cell::Blank, |(old, new)| difference(old, new)),
            ]);
        }
        if !self.is_priced() && self.varies_size() && self.knobs.len() == 1 {
            return Table::new(
                ["", "Now", self.after_header()],
                rows.into_iter().map(|row| row[..3].to_vec()),
            )
            .block();
        }
        rows.push(vec![
            Cell::text(self.cost_header()),
            Cell::Figure(self.before.cost, Dimension::Money),
            Cell::Figure(self.after.cost, Dimension::Money),
            difference(self.before.cost, self.after.cost),
        ]);
        Table::new(["", "Now", self.after_header(), self.cost_header()], rows).block()
    }

    fn after_header(&self) -> &'static str {
        if self.met().is_some() {
            "Plan"
        } else {
            "Closest"
        }
    }

    fn outcomes(&self) -> Block {
        let cell = |judged: &Judged, target: &Target| match judged.worst(target) {
            Some((_, status)) => {
                let Note { tone, text } = verdict::target(&status);
                Cell::Marked(tone, text)
            }
            None if judged
                .failure()
                .is_some_and(|(_, failure)| failure.is_overload()) =>
            {
                Cell::Marked(Tone::Bad, "OVERLOADED".into())
            }
            None => Cell::Marked(Tone::Quiet, "unknown".into()),
        };
        let row = |target: &Target| {
            let worst = self.judged.worst(target).filter(|_| self.cases.len() > 1);
            vec![
                Cell::text(&target.text),
                cell(&self.judged_before, target),
                cell(&self.judged, target),
                worst.map_or(Cell::Blank, |(case, _)| Cell::Text(self.case_name(case))),
            ]
        };
        let now = if self.traffic == 1.0 {
            "Now"
        } else {
            "Unchanged"
        };
        Table::new(
            ["Target", now, self.after_header(), "Worst"],
            self.targets.iter().map(row),
        )
        .block()
    }

    /// All that follows the decision.
    pub fn details(&self) -> Vec<Block> {
        let mut blocks = Vec::new();
        if self.met().is_some() || self.knobs.iter().all(|knob| !knob.is_open) {
            blocks.push(self.sizes());
        }
        blocks.push(self.outcomes());
        blocks.extend(self.grounds().into_iter().map(Block::Note));
        blocks.extend(self.outlook());
        blocks
    }

    fn set_json(&self, sizing: &Sizing) -> Value {
        let set = sizing
            .sizes
            .iter()
            .map(|&(knob, size)| (knob.name(&self.model), number(size, knob)));
        Value::Object(set.collect())
    }

    fn sizing_json(&self, sizing: &Sizing) -> Value {
        json!({"cost": sizing.cost, "set": self.set_json(sizing)})
    }

    fn worst_statuses(&self) -> Vec<TargetStatus> {
        let worst = |target| {
            let (case, status) = self.judged.worst(target)?;
            // Only the first case was solved at the ends of a fit's range.
            let mut first = self.met().into_iter().flat_map(|met| &met.solved.targets);
            let widened = first
                .find(|own| self.model.is_from_a_fit() && case == 0 && own.target == status.target);
            Some(widened.cloned().unwrap_or(status))
        };
        self.targets.iter().filter_map(worst).collect()
    }
}

impl Topic for Plan {
    fn blocks(&self) -> Vec<Block> {
        self.decision()
            .into_iter()
            .map(Block::Note)
            .chain(self.details())
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        let met = self.met();
        let statuses = self.worst_statuses();
        let unmet = statuses
            .iter()
            .filter(|status| status.is_met() == Some(false));
        let sentences: Vec<_> = self.decision().into_iter().map(|note| note.text).collect();
        let mut extra = json!({
            "cost": met.map(|_| self.after.cost),
            "set": met.map(|_| self.set_json(&self.after)),
            "met": met.is_some(),
            "minimised": if self.is_priced() { "cost" } else { "servers" },
            "proven": self.proof == Proof::Proven,
            "tried": self.tried,
            "verdict": sentences.join(" "),
            "now": self.sizing_json(&self.before),
            "closest": met.is_none().then(|| self.sizing_json(&self.after)),
            "unmet": unmet.map(|status| &status.target.text[..]).collect::<Value>(),
            "traffic": self.traffic,
            "targets": solution::targets_json(&statuses),
            "headroom": met.map(|met| solution::headroom_json(&met.headroom)),
        });
        if let Some(met) = met.filter(|_| self.model.is_from_a_fit()) {
            extra["capacity"] = solution::capacity_json(met.solved.limits.capacity);
            extra["pessimistic"] = match &met.pessimistic {
                Some(Pessimistic::Same) => self.sizing_json(&self.after),
                Some(Pessimistic::Takes(sizing)) => self.sizing_json(sizing),
                Some(Pessimistic::NothingFound) | None => Value::Null,
            };
        }
        self.add_outlook(&mut extra);
        With {
            extra,
            solution: met.map(|met| SolutionJson::new(&met.solved.solution).without_cost()),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |name: String, now: f64, planned: f64| {
            vec![
                Cell::Text(name),
                Cell::number(now),
                Cell::number(self.met().map(|_| planned)),
                Cell::text(self.proof == Proof::Proven),
            ]
        };
        let sizes = self.before.sizes.iter().zip(&self.after.sizes);
        let mut rows: Vec<_> = sizes
            .map(|(&(knob, now), &(_, planned))| row(knob.name(&self.model), now, planned))
            .collect();
        rows.push(row(
            self.cost_header().to_lowercase(),
            self.before.cost,
            self.after.cost,
        ));
        (
            headers(["parameter", "now", "plan", "proven"]),
            rows.into_iter(),
        )
    }
}

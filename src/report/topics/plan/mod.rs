//! The cheapest configuration, as tables and as JSON.

mod decision;
mod grounds;
mod outlook;
mod risks;
mod terms;
mod unmet;

use serde_json::{Value, json};

use super::{
    capacity::number,
    cases, headers,
    solution::{self, SolutionJson, With},
};
use crate::{
    analysis::{
        TargetStatus,
        plan::{Cushioned, Judged, Pessimistic, Plan, Proof, Sizing, added_cost},
    },
    model::{Parameter, Requirements, Target},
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
        let mut model = self.model.clone();
        model.resize(sizing.sizes.iter().copied()).ok()?;
        Some(match knob {
            Parameter::Center(k, _) => {
                model.centers[k].price_of_a_copy(model.denomination())?
                    * model.centers[k].copies.value()
            }
            Parameter::SIZE => model.price_of_a_unit()? * knob.number(&model)?,
            _ => return None,
        })
    }

    /// Each size and the cost: now, with the plan, and with the plans that stand beside it.
    pub fn sizes(&self) -> Option<Block> {
        if self.met().is_none()
            && self
                .knobs
                .iter()
                .any(|knob| knob.is_open && !knob.parameter.is_type())
        {
            return None;
        }
        let money = self.model.money();
        let difference = |old: f64, new: f64| match added_cost(old, new) {
            0.0 => Cell::Blank,
            added => Cell::Numeric(format!(
                "{}{}",
                if added > 0.0 { "+" } else { "" },
                figures::precise(added, money)
            )),
        };
        let with_margin = format!("With {} margin", Requirements::USUAL_MARGIN);
        let mut beside = Vec::new();
        if let Some(met) = self.met() {
            if let Some(Cushioned::Takes(sizing)) = &met.cushioned
                && *sizing != self.after
            {
                beside.push((&with_margin[..], sizing));
            }
            beside.extend(met.runner_up.iter().map(|sizing| ("Runner-up", sizing)));
        }
        let row = |label: String, value: &dyn Fn(&Sizing) -> Cell, change: Cell| -> Vec<_> {
            let start = [
                Cell::Text(label),
                value(&self.before),
                value(&self.after),
                change,
            ];
            start
                .into_iter()
                .chain(beside.iter().map(|(_, sizing)| value(sizing)))
                .collect()
        };
        let mut rows = Vec::new();
        for (index, own) in self.knobs.iter().enumerate() {
            let knob = own.parameter;
            let is_first = self.knobs[..index]
                .iter()
                .all(|other| other.center() != own.center());
            let costs = self
                .own_cost(knob, &self.before)
                .zip(self.own_cost(knob, &self.after))
                .filter(|_| is_first);
            let value = |sizing: &Sizing| {
                let text = self.value(knob, sizing.sizes[index].1);
                // The name of a type is the user's text.
                if knob.is_type() {
                    Cell::Text(text)
                } else {
                    Cell::Numeric(text)
                }
            };
            rows.push(row(
                knob.name(&self.model),
                &value,
                costs.map_or(Cell::Blank, |(old, new)| difference(old, new)),
            ));
        }
        if self.is_priced() || !self.varies_size() || self.knobs.len() > 1 {
            rows.push(row(
                self.cost_header().into(),
                &|sizing| Cell::Figure(sizing.cost, money),
                difference(self.before.cost, self.after.cost),
            ));
        }
        let headers = [
            "",
            "Now",
            self.after_header(),
            if self.is_priced() {
                "Cost change"
            } else {
                "Change"
            },
        ]
        .into_iter()
        .chain(beside.iter().map(|(header, _)| *header));
        Some(Table::new(headers, rows).block())
    }

    fn after_header(&self) -> &'static str {
        if self.met().is_some() {
            "Plan"
        } else {
            "Closest"
        }
    }

    /// Each target in each case, now and with the plan.
    pub fn outcomes(&self, most_columns: usize) -> Block {
        if let Some([before, after]) = self.audits.as_ref().filter(|[before, after]| {
            before.findings.len() > 1 || after.untolerated_failures().is_some()
        }) {
            let both = [("Now", before), (self.after_header(), after)];
            return cases::table(
                &both[..if self.before == self.after { 1 } else { 2 }],
                most_columns,
            );
        }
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
            vec![
                Cell::text(&target.text),
                cell(&self.judged_before, target),
                cell(&self.judged, target),
            ]
        };
        Table::new(
            ["Target", "Now", self.after_header()],
            self.targets.iter().map(row),
        )
        .block()
    }

    fn set_json(&self, sizing: &Sizing) -> Value {
        let set = sizing.sizes.iter().map(|&(knob, size)| {
            (
                knob.name(&self.model),
                match knob.is_type() {
                    true => json!(self.model.type_of_size(knob, size).map(|own| &own.name)),
                    false => number(size, knob),
                },
            )
        });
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
            .chain(self.sizes())
            .chain([self.outcomes(2)])
            .chain(self.grounds().into_iter().map(Block::Note))
            .chain(self.outlook())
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
            "met": self.holds(),
            "minimised": if self.is_priced() { "cost" } else { "servers" },
            "proven": self.proof == Proof::Proven,
            "tried": self.tried,
            "verdict": sentences.join(" "),
            "now": self.sizing_json(&self.before),
            "closest": met.is_none().then(|| self.sizing_json(&self.after)),
            "unmet": unmet.map(|status| &status.target.text[..]).collect::<Value>(),
            "traffic": self.traffic(),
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
        extra["requirements"] = cases::requirements_json(&self.request.scope);
        extra["cases"] = json!(
            self.audits
                .as_ref()
                .map(|[_, after]| cases::cases_json(after))
        );
        extra["runner_up"] = json!(
            met.and_then(|met| met.runner_up.as_ref())
                .map(|other| self.sizing_json(other))
        );
        extra["with_margin"] = match met.and_then(|met| met.cushioned.as_ref()) {
            Some(Cushioned::Takes(sizing)) => self.sizing_json(sizing),
            Some(Cushioned::NothingFound) | None => Value::Null,
        };
        solution::add_denomination(&mut extra, &self.model);
        self.add_outlook(&mut extra);
        With {
            extra,
            solution: met.map(|met| SolutionJson::new(&met.solved.solution).without_cost()),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |name: String, now: Cell, planned: Cell| {
            vec![
                Cell::Text(name),
                now,
                self.met().map_or(Cell::Blank, |_| planned),
                Cell::text(self.proof == Proof::Proven),
            ]
        };
        let cell = |knob: Parameter, size: f64| match knob.is_type() {
            true => Cell::Text(self.value(knob, size)),
            false => Cell::number(size),
        };
        let sizes = self.before.sizes.iter().zip(&self.after.sizes);
        let mut rows: Vec<_> = sizes
            .map(|(&(knob, now), &(_, planned))| {
                row(knob.name(&self.model), cell(knob, now), cell(knob, planned))
            })
            .collect();
        rows.push(row(
            self.cost_header().to_lowercase(),
            Cell::number(self.before.cost),
            Cell::number(self.after.cost),
        ));
        (
            headers(["parameter", "now", "plan", "proven"]),
            rows.into_iter(),
        )
    }
}

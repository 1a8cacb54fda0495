//! A derivation by the operational laws.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::laws::{Derivation, Step, Variable},
    model::list,
    report::{Block, Cell, Table, Tone, Topic, figures},
};

fn cells(variable: Variable, value: f64, how: String, why: &str) -> Vec<Cell> {
    let figure = figures::exact(crate::model::rounded(value, 4), variable.dimension());
    vec![
        Cell::text(variable.symbol()),
        Cell::Numeric(figure),
        Cell::text(variable.meaning()),
        Cell::Text(how),
        Cell::Marked(Tone::Quiet, why.into()),
    ]
}

fn working(step: &Step) -> String {
    if step.formula.is_empty() {
        String::new()
    } else {
        format!("{} = {}", step.formula, step.worked)
    }
}

impl Topic for Derivation {
    fn blocks(&self) -> Vec<Block> {
        let given = self
            .given
            .iter()
            .map(|&(variable, value)| cells(variable, value, String::new(), "given"));
        let derived = self
            .steps
            .iter()
            .map(|step| cells(step.variable, step.value, working(step), step.reason));
        let mut blocks: Vec<_> = self
            .contradictions
            .iter()
            .map(|text| Tone::Bad.block(format!("Contradiction: {text}")))
            .collect();
        blocks.extend(self.warnings.iter().map(|text| Tone::Warning.block(text)));
        blocks
            .push(Table::new(["", "Value", "Meaning", "From", "By"], given.chain(derived)).block());
        let unlock = |(extra, follows): &(Variable, Vec<Variable>)| {
            vec![
                Cell::Text(format!("{} ({})", extra.symbol(), extra.meaning())),
                Cell::Text(list(follows.iter().map(|v| v.symbol()))),
            ]
        };
        if !self.unlocks.is_empty() {
            blocks.push(
                Table::new(
                    ["Measure one more", "To get"],
                    self.unlocks.iter().map(unlock),
                )
                .block(),
            );
        }
        blocks
    }

    fn json(&self) -> impl serde::Serialize {
        let values: serde_json::Map<_, _> = Variable::ALL
            .iter()
            .filter_map(|&v| Some((v.symbol().to_owned(), json!(self.value(v)?))))
            .collect();
        let step = |step: &Step| {
            json!({
                "name": step.variable.symbol(),
                "value": step.value,
                "formula": step.formula,
                "law": step.reason,
            })
        };
        let unlock = |(extra, follows): &(Variable, Vec<Variable>)| {
            json!({
                "measure": extra.symbol(),
                "gives": follows.iter().map(|v| v.symbol()).collect::<Vec<_>>(),
            })
        };
        let steps: Value = self.steps.iter().map(step).collect();
        let unlocks: Value = self.unlocks.iter().map(unlock).collect();
        json!({
            "values": values,
            "steps": steps,
            "contradictions": self.contradictions,
            "warnings": self.warnings,
            "unlocks": unlocks,
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |variable: Variable, value: f64, formula: &str, law: &str| {
            vec![
                Cell::text(variable.symbol()),
                Cell::number(value),
                Cell::text(variable.meaning()),
                Cell::text(formula),
                Cell::text(law),
            ]
        };
        let given = self
            .given
            .iter()
            .map(move |&(variable, value)| row(variable, value, "", "given"));
        (
            headers(["name", "value", "meaning", "formula", "law"]),
            given.chain(
                self.steps
                    .iter()
                    .map(move |s| row(s.variable, s.value, &s.formula, s.reason)),
            ),
        )
    }
}

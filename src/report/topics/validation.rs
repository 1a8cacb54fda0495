//! The model's error at each measured point.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::{Validated, validation::Check},
    model::{Dimension, Entries, Entry, Literal, Parameter, WorkloadField},
    report::{Block, Cell, Table, Tone, Topic, figures},
};

/// A larger error is marked.
const LARGE: f64 = 0.15;

/// `users=10, think=2s`.
pub fn settings_text(entries: &Entries<Literal>) -> String {
    entries
        .iter()
        .map(|entry| format!("{}={}", entry.key, entry.value))
        .collect::<Vec<_>>()
        .join(", ")
}

impl Validated {
    fn conditions(&self, check: &Check) -> String {
        let model = &self.model;
        let mut set = model.measurements[check.row].set.clone();
        // A fit saves the think time with every row, which is worth saying only if it differs.
        let is_usual_pause = |entry: &Entry<Literal>| match model.load_parameter(&entry.key) {
            Some(think @ Parameter::Workload(_, WorkloadField::Think)) if model.is_from_a_fit() => {
                let then = Dimension::Time.read(&entry.value).ok();
                think.number(model).is_none_or(|now| Some(now) == then)
            }
            _ => false,
        };
        set.retain(|entry| !is_usual_pause(entry));
        Some(settings_text(&set))
            .filter(|text| !text.is_empty())
            .unwrap_or("as modelled".into())
    }

    /// The mean and the worst, of the percentiles and waits or of the rest.
    fn errors(&self, of_tails: bool) -> Option<(f64, f64)> {
        let errors: Vec<_> = self
            .checks
            .iter()
            .filter(|check| check.metric.is_tail() == of_tails)
            .filter_map(Check::error)
            .map(f64::abs)
            .collect();
        Some((
            errors.iter().sum::<f64>() / errors.len() as f64,
            errors.iter().copied().reduce(f64::max)?,
        ))
    }
}

impl Topic for Validated {
    fn blocks(&self) -> Vec<Block> {
        let misses = |what: &str, (mean, worst): (f64, f64)| {
            let [mean, worst] = [mean, worst].map(figures::percent);
            format!("The model misses {what} by {mean} on average, and by {worst} at worst.")
        };
        let of_tails = self
            .errors(true)
            .map(|errors| misses("the percentiles", errors));
        let others = if of_tails.is_some() {
            "the means"
        } else {
            "the measurements"
        };
        let mut summary: Vec<_> = self
            .errors(false)
            .map(|errors| misses(others, errors))
            .into_iter()
            .chain(of_tails)
            .collect();
        let size = |check: &&Check| check.error().map_or(0.0, f64::abs);
        let worst = self
            .checks
            .iter()
            .max_by(|a, b| size(a).total_cmp(&size(b)));
        if let Some(worst) = worst.filter(|worst| size(worst) > LARGE) {
            let figure = |value| figures::brief(value, worst.metric.shown_in(&self.model));
            summary.push(format!(
                "The worst is {} ({}): {} measured, {} in the model.",
                worst.metric.name(&self.model),
                self.conditions(worst),
                figure(worst.measured),
                figure(worst.predicted.unwrap_or(0.0))
            ));
        }
        if summary.is_empty() {
            summary.push("There is no measurement that the model can be checked against.".into());
        }
        let row = |check: &Check| {
            let dimension = check.metric.shown_in(&self.model);
            let large = check.error().is_none_or(|error| error.abs() > LARGE);
            let error = check.predicted.map_or("no answer".into(), |predicted| {
                figures::change(check.measured, predicted)
            });
            let name = Cell::Text(check.metric.name(&self.model));
            vec![
                Cell::Text(self.conditions(check)),
                name,
                Cell::Figure(check.measured, dimension),
                check
                    .tail
                    .map_or(Cell::maybe(check.predicted, dimension), |tail| {
                        Cell::tail(Some(tail), dimension)
                    }),
                if large {
                    Cell::Marked(Tone::Warning, error)
                } else {
                    Cell::Numeric(error)
                },
            ]
        };
        let table = Table::new(
            ["At", "Result", "Measured", "Model", "Error"],
            self.checks.iter().map(row),
        );
        summary
            .into_iter()
            .map(|text| Tone::Plain.block(text))
            .chain([table.block()])
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        let check = |c: &Check| {
            json!({
                "at": self.conditions(c),
                "name": c.metric.name(&self.model),
                "measured": c.measured,
                "model": c.predicted,
                "error": c.error(),
            })
        };
        json!({
            "mean_error": self.errors(false).map(|e| e.0),
            "worst_error": self.errors(false).map(|e| e.1),
            "percentiles_mean_error": self.errors(true).map(|e| e.0),
            "percentiles_worst_error": self.errors(true).map(|e| e.1),
            "points": self.checks.iter().map(check).collect::<Value>(),
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |c: &Check| {
            vec![
                Cell::Text(self.conditions(c)),
                Cell::Text(c.metric.name(&self.model)),
                Cell::number(c.measured),
                Cell::number(c.predicted),
                Cell::number(c.error()),
            ]
        };
        (
            headers(["at", "result", "measured", "model", "error"]),
            self.checks.iter().map(row),
        )
    }
}

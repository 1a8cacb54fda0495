//! A fitted model: what was read, what was estimated, and how well it follows the data.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::fit::{Estimate, Fit, Quality},
    report::{Block, Cell, Table, Tone, Topic, figures},
};

/// A finished fit, ready to print.
pub struct Fitted {
    /// How each column was read.
    pub columns: Vec<String>,
    pub fit: Fit,
}

impl Fitted {
    /// For where warnings have no channel of their own.
    pub fn with_warnings(&self) -> Vec<Block> {
        let warnings = self
            .fit
            .warnings
            .iter()
            .map(|warning| Tone::Warning.block(warning));
        warnings.chain(self.blocks()).collect()
    }
}

impl Topic for Fitted {
    fn blocks(&self) -> Vec<Block> {
        let estimate = |e: &Estimate| {
            let interval = e.interval.map(|(low, high)| {
                format!(
                    "{} to {}",
                    figures::brief(low, e.dimension),
                    figures::brief(high, e.dimension)
                )
            });
            vec![
                Cell::text(&e.name),
                Cell::Figure(e.value, e.dimension),
                interval.map_or(Cell::Blank, Cell::Text),
            ]
        };
        let quality = |q: &Quality| {
            vec![
                Cell::text(&q.name),
                Cell::Figure(q.rms_error, q.dimension),
                q.r_squared
                    .map_or(Cell::Blank, |share| Cell::Numeric(format!("{share:.3}"))),
            ]
        };
        let mut blocks = vec![Block::Heading(format!(
            "From {} row{}: {}",
            figures::grouped(self.fit.rows as f64),
            if self.fit.rows == 1 { "" } else { "s" },
            self.fit.kind
        ))];
        blocks.extend(
            self.columns
                .iter()
                .chain(&self.fit.notes)
                .map(|line| Tone::Quiet.block(line)),
        );
        blocks.push(
            Table::new(
                ["Estimate", "Value", "95% interval"],
                self.fit.estimates.iter().map(estimate),
            )
            .block(),
        );
        if !self.fit.qualities.is_empty() {
            blocks.push(
                Table::new(
                    ["Fit", "RMS error", "R²"],
                    self.fit.qualities.iter().map(quality),
                )
                .block(),
            );
        }
        blocks
    }

    fn json(&self) -> impl serde::Serialize {
        let fit = &self.fit;
        let estimates: Value = fit
            .estimates
            .iter()
            .map(|e| {
                json!({
                    "name": e.name,
                    "value": e.value,
                    "low": e.interval.map(|i| i.0),
                    "high": e.interval.map(|i| i.1),
                })
            })
            .collect();
        let fits: Value = fit
            .qualities
            .iter()
            .map(|q| json!({"name": q.name, "rms_error": q.rms_error, "r_squared": q.r_squared}))
            .collect();
        json!({
            "kind": fit.kind,
            "rows": fit.rows,
            "columns": self.columns,
            "estimates": estimates,
            "fits": fits,
            "notes": fit.notes,
            "warnings": fit.warnings,
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |e: &Estimate| {
            vec![
                Cell::text(&e.name),
                Cell::number(e.value),
                Cell::number(e.interval.map(|i| i.0)),
                Cell::number(e.interval.map(|i| i.1)),
            ]
        };
        let fits = self.fit.qualities.iter().flat_map(|q| {
            [("rms_error", Some(q.rms_error)), ("r_squared", q.r_squared)].map(|(what, value)| {
                vec![
                    Cell::Text(format!("{what}: {}", q.name)),
                    Cell::number(value),
                ]
            })
        });
        (
            headers(["name", "value", "low", "high"]),
            self.fit.estimates.iter().map(row).chain(fits),
        )
    }
}

//! A fitted model: what was read, what was estimated, and how well it follows the data.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::fit::{Compared, Estimate, Fit, NextTest, Pair, Quality},
    model::{Dimension, Parameter},
    report::{Block, Cell, Table, Tone, Topic, figures},
};

/// With more, the table shows some that are evenly spread.
const MOST_POINTS: usize = 12;
const MOST_SHAPES: usize = 4;

/// A finished fit, ready to print.
pub struct Fitted {
    /// Of each file.
    pub formats: Vec<&'static str>,
    /// How each column was read.
    pub columns: Vec<String>,
    pub fit: Fit,
}

impl Fitted {
    /// For where warnings have no channel of their own.
    pub fn with_warnings(&self) -> Vec<Block> {
        let mut blocks = self.blocks();
        let after_answer = 1 + usize::from(self.capacity().is_some());
        let warnings = self
            .fit
            .warnings
            .iter()
            .map(|warning| Tone::Warning.block(warning));
        blocks.splice(after_answer..after_answer, warnings);
        blocks
    }

    fn capacity(&self) -> Option<String> {
        let range = self.fit.capacity?;
        let rate = |value| figures::brief(value, Dimension::Rate);
        let best = self
            .fit
            .estimates
            .iter()
            .find(|each| each.name.starts_with("highest throughput"));
        let answer = match best {
            Some(best) if range.high.is_finite() => {
                format!(
                    "Capacity is about {}: the data allows {} to {}.",
                    rate(best.value),
                    rate(range.low),
                    rate(range.high)
                )
            }
            Some(best) => format!(
                "Capacity may be {}, but the data only shows that it is at least {}.",
                rate(best.value),
                rate(range.low)
            ),
            None => format!(
                "Capacity is unknown: the data only shows that it is at least {}.",
                rate(range.low)
            ),
        };
        let is_beyond = best.is_some_and(|best| best.name.ends_with("(extrapolated)"));
        let answer = answer
            + if is_beyond {
                " That assumes a request costs the same at higher loads."
            } else {
                ""
            };
        Some(match self.fit.next_test {
            Some(NextTest::Users(users)) => format!(
                "{answer} To be surer, test {} users.",
                figures::grouped(users)
            ),
            Some(NextTest::Rate(next)) => format!("{answer} To be surer, test {}.", rate(next)),
            None => answer,
        })
    }

    fn points(&self) -> Option<Block> {
        let points = &self.fit.points;
        let is_closed = Parameter::intensity(&self.fit.model, 0).is_whole();
        let figures = |pair: Option<Pair>, dimension| {
            [
                pair.map(|pair| pair.measured),
                pair.and_then(|pair| pair.model),
            ]
            .map(|value| Cell::maybe(value, dimension))
        };
        let has_times = points.iter().any(|point| point.response.is_some());
        let row = |point: &Compared| {
            let mut row = vec![Cell::Figure(
                point.load,
                if is_closed {
                    Dimension::Count
                } else {
                    Dimension::Rate
                },
            )];
            row.extend(
                figures(point.throughput, Dimension::Rate)
                    .into_iter()
                    .filter(|_| is_closed),
            );
            row.extend(
                figures(point.response, Dimension::Time)
                    .into_iter()
                    .filter(|_| has_times),
            );
            row
        };
        let mut headers = if is_closed {
            vec!["Users", "Throughput", "In the model"]
        } else {
            vec!["Rate"]
        };
        headers.extend(
            ["Response time", "In the model"]
                .into_iter()
                .filter(|_| has_times),
        );
        let count = points.len().min(MOST_POINTS);
        let shown = (0..count).map(|at| &points[at * (points.len() - 1) / (count - 1).max(1)]);
        (count > 0 && headers.len() > 1).then(|| Table::new(headers, shown.map(row)).block())
    }

    /// The model's shape, and then its closest rivals.
    fn shapes(&self, chosen: usize) -> Block {
        let qualities = &self.fit.qualities;
        let mut rivals: Vec<_> = (0..qualities.len())
            .filter(|&at| at != chosen)
            .map(|at| &qualities[at])
            .collect();
        rivals.sort_by(|a, b| {
            a.worst_miss
                .unwrap_or(0.0)
                .total_cmp(&b.worst_miss.unwrap_or(0.0))
        });
        let row = |quality: &Quality| {
            let capacity = quality.capacity.filter(|capacity| capacity.is_finite());
            vec![
                Cell::text(&quality.name),
                Cell::maybe(quality.worst_miss, Dimension::Share),
                capacity.map_or(Cell::Numeric("no limit".into()), |capacity| {
                    Cell::Figure(capacity, Dimension::Rate)
                }),
            ]
        };
        let shown = [&qualities[chosen]]
            .into_iter()
            .chain(rivals)
            .take(MOST_SHAPES);
        Table::new(
            ["This shape, and its rivals", "Worst miss", "Capacity"],
            shown.map(row),
        )
        .block()
    }
}

impl Topic for Fitted {
    fn blocks(&self) -> Vec<Block> {
        let estimate = |e: &Estimate| {
            let interval = e.interval.map(|(low, high)| {
                if high.is_infinite() {
                    return format!("at least {}", figures::brief(low, e.dimension));
                }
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
        blocks.extend(self.capacity().map(|sentence| Tone::Plain.block(sentence)));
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
        blocks.extend(self.points());
        if let Some(chosen) = self.fit.chosen {
            blocks.extend((self.fit.qualities.len() > 1).then(|| self.shapes(chosen)));
        } else if !self.fit.qualities.is_empty() {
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
            .map(|q| json!({"name": q.name, "rms_error": q.rms_error, "r_squared": q.r_squared, "worst_miss": q.worst_miss, "capacity": q.capacity}))
            .collect();
        let pair = |pair: Option<Pair>| {
            pair.map(|pair| json!({"measured": pair.measured, "model": pair.model}))
        };
        let point = |point: &Compared| json!({"load": point.load, "throughput": pair(point.throughput), "response_time": pair(point.response)});
        let next_test = fit.next_test.map(|next| match next {
            NextTest::Users(users) => json!({"users": users}),
            NextTest::Rate(rate) => json!({"rate": rate}),
        });
        json!({
            "kind": fit.kind,
            "rows": fit.rows,
            "columns": self.columns,
            "estimates": estimates,
            "fits": fits,
            "formats": self.formats,
            "capacity": fit.capacity.map(|range| json!({"low": range.low, "high": range.high})),
            "next_test": next_test,
            "points": fit.points.iter().map(point).collect::<Value>(),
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
                Cell::number(e.interval.map(|i| i.1).filter(|high| high.is_finite())),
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

//! A fitted model: what was read, what was estimated, and how well it follows the data.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::fit::{Compared, Estimate, Fit, NextTest, Pair, Quality, Shape},
    model::{Dimension, Parameter},
    report::{Block, Cell, Table, Tone, Topic, figures, verdict},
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
        let capacity = verdict::capacity_in_full(self.fit.capacity?, Dimension::Rate);
        let size = self
            .fit
            .model
            .size
            .as_ref()
            .filter(|size| size.unit.is_some());
        let answer = match size {
            Some(size) => format!(
                "With {}, capacity is {capacity}.",
                size.counted(size.tested.value())
            ),
            None => format!("Capacity is {capacity}."),
        };
        let next = self.fit.next_test.map(|next| match next {
            NextTest::Users(users) => format!(" Test {} users next.", figures::grouped(users)),
            NextTest::Rate(rate) => {
                format!(" Test {} next.", figures::brief(rate, Dimension::Rate))
            }
        });
        Some(answer + &next.unwrap_or_default())
    }

    /// A second size to test, if only one was.
    fn next_size(&self) -> Option<(f64, String)> {
        let model = &self.fit.model;
        let size = model.size.as_ref().filter(|_| model.is_bought_by_size())?;
        let next = 2.0 * size.tested.value();
        size.also_tested
            .is_empty()
            .then(|| (next, size.counted(next)))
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
        let has_sizes = points.iter().any(|point| point.size.is_some());
        let has_times = points.iter().any(|point| point.response.is_some());
        let row = |point: &Compared| {
            let mut row = Vec::from_iter(
                point
                    .size
                    .map(|size| Cell::Numeric(figures::short(size, 5))),
            );
            let load = if is_closed {
                Dimension::Count
            } else {
                Dimension::Rate
            };
            row.push(Cell::Figure(point.load, load));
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
        let has_results = headers.len() > 1;
        headers.splice(0..0, has_sizes.then_some("Size"));
        let count = points.len().min(MOST_POINTS);
        let shown = (0..count).map(|at| &points[at * (points.len() - 1) / (count - 1).max(1)]);
        (count > 0 && has_results).then(|| Table::new(headers, shown.map(row)).block())
    }

    /// The model's shape, and then its closest rivals.
    fn shapes(&self, chosen: usize) -> Block {
        let qualities = &self.fit.qualities;
        let mut rivals: Vec<_> = (0..qualities.len())
            .filter(|&at| at != chosen)
            .map(|at| &qualities[at])
            .collect();
        rivals.sort_by(|a, b| b.weight.unwrap_or(0.0).total_cmp(&a.weight.unwrap_or(0.0)));
        let row = |quality: &Quality| {
            let capacity = quality.capacity.filter(|capacity| capacity.is_finite());
            vec![
                Cell::text(&quality.name),
                Cell::text(quality.shape.map_or("", Shape::name)),
                Cell::maybe(quality.weight, Dimension::Share),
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
            [
                "This shape, and its rivals",
                "Name",
                "Weight",
                "Worst miss",
                "Capacity",
            ],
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
        blocks.extend(self.next_size().map(|(_, size)| {
            Tone::Quiet.block(format!(
                "One size shows nothing of how it scales. For that, also test {size}."
            ))
        }));
        blocks.push(
            Table::new(
                ["Estimate", "Value", "Likely range"],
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
            .map(|q| json!({"name": q.name, "shape": q.shape.map(Shape::name), "weight": q.weight, "rms_error": q.rms_error, "r_squared": q.r_squared, "worst_miss": q.worst_miss, "capacity": q.capacity}))
            .collect();
        let pair = |pair: Option<Pair>| {
            pair.map(|pair| json!({"measured": pair.measured, "model": pair.model}))
        };
        let point = |point: &Compared| json!({"size": point.size, "load": point.load, "throughput": pair(point.throughput), "response_time": pair(point.response)});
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
            "capacity": super::solution::capacity_json(fit.capacity),
            "next_size": self.next_size().map(|(count, _)| count),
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

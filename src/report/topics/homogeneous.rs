//! The homogeneous models and EPF beside what was observed.

use serde_json::{Value, json};

use crate::{
    analysis::homogeneous::{Homogeneity, Variant},
    model::{Dimension, Service},
    report::{Block, Cell, Table, Tone, Topic, figures},
    solver::Solution,
};

struct Row {
    name: String,
    dimension: Dimension,
    observed: f64,
    /// For the three models, and EPF.
    predicted: Vec<Option<f64>>,
}

const COLUMNS: [&str; 4] = [
    Variant::NAMES[0],
    Variant::NAMES[1],
    Variant::NAMES[2],
    "epf",
];

fn solutions(study: &Homogeneity) -> impl Iterator<Item = Option<&Solution>> {
    study
        .models
        .iter()
        .map(|(_, solution)| Some(solution))
        .chain([study.epf.as_ref().ok()])
}

fn rows(study: &Homogeneity) -> Vec<Row> {
    let row = |name, dimension, observed, of: &dyn Fn(&Solution) -> Option<f64>| Row {
        name,
        dimension,
        observed,
        predicted: solutions(study).map(|s| of(s?)).collect(),
    };
    let mut rows = vec![row(
        "throughput".into(),
        Dimension::Rate,
        study.observation.throughput(),
        &|solution| Some(solution.throughput()),
    )];
    for (k, device) in study.observation.devices.iter().enumerate() {
        if device.service == Service::Servers(1) {
            rows.push(row(
                format!("{}.utilization", device.name),
                Dimension::Share,
                1.0 - device.probability(0),
                &|solution| solution.centers[k].utilization,
            ));
        }
        rows.push(row(
            format!("{}.queue_length", device.name),
            Dimension::Ratio,
            device.queue_length(),
            &|solution| Some(solution.centers[k].queue_length),
        ));
    }
    rows
}

/// The largest difference in any probability of any device's queue length.
pub fn distribution_error(study: &Homogeneity, solution: &Solution) -> Option<f64> {
    let of_device = |(device, center): (
        &crate::analysis::homogeneous::Device,
        &crate::solver::CenterSolution,
    )| {
        let probabilities = &center.distribution.as_ref()?.probabilities;
        (0..=study.observation.jobs)
            .map(|n| (device.probability(n) - probabilities.get(n).unwrap_or(&0.0)).abs())
            .reduce(f64::max)
    };
    study
        .observation
        .devices
        .iter()
        .zip(&solution.centers)
        .filter_map(of_device)
        .reduce(f64::max)
}

impl Topic for Homogeneity {
    fn blocks(&self) -> Vec<Block> {
        let cells = |row: &Row| {
            let cell = |predicted: &Option<f64>| {
                predicted.map_or(Cell::Blank, |value| {
                    Cell::Numeric(format!(
                        "{} {:>6}",
                        figures::precise(value, row.dimension),
                        figures::change(row.observed, value)
                    ))
                })
            };
            [
                Cell::text(&row.name),
                Cell::Figure(row.observed, row.dimension),
            ]
            .into_iter()
            .chain(row.predicted.iter().map(cell))
            .collect()
        };
        let errors = solutions(self).map(|solution| {
            solution
                .and_then(|s| distribution_error(self, s))
                .map_or(Cell::Blank, |error| Cell::Numeric(format!("{error:.4}")))
        });
        let last = [Cell::text("worst error in p(n)"), Cell::Blank]
            .into_iter()
            .chain(errors)
            .collect();
        let headers = ["", "Observed"]
            .map(String::from)
            .into_iter()
            .chain(COLUMNS.map(str::to_uppercase));
        let key = "HLI uses each center's mean service time, HLD the one seen at each queue \
                   length, and HEM whatever reproduces the observed queue lengths. EPF uses the \
                   mean and the cv.";
        let failure = self
            .epf
            .as_ref()
            .err()
            .map(|failure| Tone::Quiet.block(format!("No EPF: {failure}.")));
        [
            Table::new(headers, rows(self).iter().map(cells).chain([last])).block(),
            Tone::Quiet.block(key),
        ]
        .into_iter()
        .chain(failure)
        .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        let result = |row: Row| {
            let mut fields = json!({"name": row.name, "observed": row.observed});
            for (column, value) in COLUMNS.iter().zip(row.predicted) {
                fields[column] = json!(value);
            }
            fields
        };
        let errors: serde_json::Map<_, _> = COLUMNS
            .iter()
            .zip(solutions(self))
            .map(|(name, s)| {
                (
                    name.to_string(),
                    json!(s.and_then(|s| distribution_error(self, s))),
                )
            })
            .collect();
        json!({
            "jobs": self.observation.jobs,
            "results": rows(self).into_iter().map(result).collect::<Value>(),
            "distribution_errors": errors,
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let cells = |row: Row| {
            [Cell::Text(row.name), Cell::number(row.observed)]
                .into_iter()
                .chain(row.predicted.into_iter().map(Cell::number))
                .collect()
        };
        (
            ["result", "observed"]
                .into_iter()
                .chain(COLUMNS)
                .map(String::from)
                .collect(),
            rows(self).into_iter().map(cells),
        )
    }
}

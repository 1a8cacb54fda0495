//! The results of each operation.

use serde_json::{Value, json};

use super::tails::percentiles_json;
use crate::{
    model::{Dimension, Metric, OperationResult, Percentile},
    report::{Block, Cell, Table, figures},
    solver::{Estimate, Solution},
};

/// The figure that a target on it is judged by.
fn mean(solution: &Solution, o: usize) -> f64 {
    let best = solution.value(Metric::Operation(o, OperationResult::ResponseTime));
    best.unwrap_or(solution.operations[o].response_time)
}

/// Only where the workloads have theirs.
fn percentile(solution: &Solution, o: usize, percentile: Percentile) -> Option<Estimate> {
    solution
        .workloads
        .iter()
        .find(|workload| workload.percentiles.is_some())?;
    solution.tail(Metric::Operation(
        o,
        OperationResult::Percentile(percentile),
    ))
}

pub fn operations(solution: &Solution) -> Option<Block> {
    let row = |(o, found): (usize, &crate::solver::OperationSolution)| {
        let [.., p95, p99] = Percentile::USUAL;
        vec![
            Cell::text(&found.name),
            Cell::Figure(found.calls, solution.rate_unit(None)),
            Cell::maybe(
                (found.calls > 0.0).then(|| mean(solution, o)),
                Dimension::Time,
            ),
            Cell::tail(percentile(solution, o, p95), Dimension::Time),
            Cell::tail(percentile(solution, o, p99), Dimension::Time),
            if found.failed > 0.0 {
                Cell::failures(found.failed)
            } else {
                Cell::Blank
            },
        ]
    };
    let table = Table::new(
        [
            "Operation",
            "Calls",
            "Response time",
            "p95",
            "p99",
            "Failed",
        ],
        solution.operations.iter().enumerate().map(row),
    );
    (!table.rows.is_empty()).then(|| table.block())
}

pub(super) fn operation_json(solution: &Solution, o: usize) -> Value {
    let own = &solution.operations[o];
    let mut fields = json!({"name": own.name, "calls": own.calls, "response_time": mean(solution, o), "failed": own.failed});
    if let [Some(p50), Some(p90), Some(p95), Some(p99)] =
        Percentile::USUAL.map(|each| percentile(solution, o, each))
    {
        fields["percentiles"] = percentiles_json([p50, p90, p95, p99].map(|tail| tail.value));
        fields["percentiles_basis"] = figures::basis(p99.accuracy).into();
    }
    fields
}

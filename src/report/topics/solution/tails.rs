//! Percentiles and waits, each row with its own accuracy.

use serde_json::{Value, json};

use crate::{
    analysis::defaults::{Asked, If, OTHER_CVS, Otherwise},
    model::{CenterResult, Dimension, Metric, Model, Percentile, PoolResult},
    report::{Block, Cell, Table, Tone, figures},
    solver::{Accuracy, Estimate, Solution},
};

/// A center at which fewer wait than this has no row.
const RARE_WAIT: f64 = 0.005;
const MOST_WAITS: usize = 40;

fn worst(tails: impl IntoIterator<Item = Option<Estimate>>) -> Option<Accuracy> {
    Accuracy::worst(tails.into_iter().flatten().map(|tail| tail.accuracy))
}

fn accuracy(tails: impl IntoIterator<Item = Option<Estimate>>) -> Cell {
    worst(tails).map_or(Cell::Blank, |worst| {
        Cell::Marked(Tone::Quiet, figures::accuracy(worst))
    })
}

fn usual(solution: &Solution, w: usize) -> Option<[Option<Estimate>; 4]> {
    solution.workloads[w].percentiles?;
    Some(Percentile::USUAL.map(|each| solution.tail(Metric::percentile_of(w, each))))
}

/// Of the response times, if they have been worked out.
pub fn percentiles(solution: &Solution) -> Option<Block> {
    let row = |w: usize| {
        let tails = usual(solution, w)?;
        let mut row = vec![Cell::text(&solution.workloads[w].name)];
        row.extend(tails.map(|tail| Cell::maybe(tail.map(|tail| tail.value), Dimension::Time)));
        row.push(accuracy(tails));
        Some(row)
    };
    let headers = ["Response time of", "p50", "p90", "p95", "p99", ""];
    let table = Table::new(headers, (0..solution.workloads.len()).filter_map(row));
    (!table.rows.is_empty()).then(|| table.block())
}

/// At the centers that serve in turn, and the pools, where anybody waits.
pub fn waits(model: &Model, solution: &Solution) -> Option<Block> {
    let row = |name: &str,
               [probability, mean]: [Metric; 2],
               percentile: &dyn Fn(Percentile) -> Metric| {
        solution
            .value(probability)
            .filter(|&probability| probability >= RARE_WAIT)?;
        let metrics = [
            probability,
            mean,
            percentile(Percentile::P80),
            percentile(Percentile::P99),
        ];
        let mut row = vec![Cell::text(name)];
        row.extend(metrics.map(|metric| Cell::maybe(solution.value(metric), metric.dimension())));
        row.push(accuracy(
            [probability, mean, metrics[3]].map(|metric| solution.tail(metric)),
        ));
        Some(row)
    };
    let targets = model.parsed_targets().unwrap_or_default();
    let is_shown = |&k: &usize| {
        let is_asked = |metric| matches!(metric, Metric::Center(own, result) if own == k && CenterResult::is_wait(result));
        solution.centers[k].wait.is_some() && model.centers[k].discipline.serves_in_turn()
            || targets.iter().any(|target| is_asked(target.metric))
    };
    let centers = (0..solution.centers.len())
        .filter(is_shown)
        .filter_map(|k| {
            let means = [CenterResult::WaitProbability, CenterResult::WaitTime]
                .map(|result| Metric::Center(k, result));
            row(&solution.centers[k].name, means, &|each| {
                Metric::Center(k, CenterResult::WaitPercentile(each))
            })
        });
    let pools = solution.pools.iter().enumerate().filter_map(|(p, pool)| {
        pool.wait_percentiles?;
        let means = [PoolResult::WaitProbability, PoolResult::WaitTime]
            .map(|result| Metric::Pool(p, result));
        row(&pool.name, means, &|each| {
            Metric::Pool(p, PoolResult::WaitPercentile(each))
        })
    });
    let table = Table::new(
        ["Wait at", "Chance", "Mean", "p80", "p99", ""],
        centers.chain(pools).take(MOST_WAITS),
    );
    (!table.rows.is_empty()).then(|| table.block())
}

pub fn percentiles_json([p50, p90, p95, p99]: [f64; 4]) -> Value {
    json!({"p50": p50, "p90": p90, "p95": p95, "p99": p99})
}

/// Adds the usual percentiles of workload `w` to its `fields`, with their accuracy.
pub fn add_percentiles(fields: &mut Value, solution: &Solution, w: usize) {
    let (Some(values), Some(tails)) = (solution.workloads[w].percentiles, usual(solution, w))
    else {
        return;
    };
    fields["percentiles"] = percentiles_json(values);
    if let Some(worst) = worst(tails) {
        fields["percentiles_basis"] = figures::basis(worst).into();
        fields["percentiles_error"] = error(worst).into();
    }
}

/// The largest relative error of any workload's usual percentiles.
pub fn worst_error(solution: &Solution) -> Option<f64> {
    let all = (0..solution.workloads.len()).filter_map(|w| usual(solution, w));
    worst(all.flatten()).and_then(error)
}

/// `None` for a fitted model, whose error is mostly that of the fit.
fn error(accuracy: Accuracy) -> Option<f64> {
    accuracy
        .fit
        .is_none()
        .then(|| crate::model::rounded(accuracy.range().size(), 3))
}

/// The keys of the wait at center `k`, if it has been worked out.
pub fn wait_json(solution: &Solution, k: usize) -> Option<Value> {
    let wait = solution.centers[k].wait?;
    let tail = solution.tail(Metric::Center(
        k,
        CenterResult::WaitPercentile(Percentile::P99),
    ))?;
    Some(json!({
        "wait_probability": wait.probability,
        "wait_time": wait.time,
        "wait_percentiles": percentiles_json(wait.percentiles),
        "wait_basis": figures::basis(tail.accuracy),
    }))
}

pub fn otherwise_json(model: &Model, otherwise: Option<&Otherwise>) -> Value {
    let Some(otherwise) = otherwise else {
        return json!([]);
    };
    let name = match otherwise.asked {
        Asked::Result(metric) => metric.name(model),
        Asked::Edge(parameter) => parameter.name(model),
    };
    let entry = |centers: &[usize], field: &str, to: Value, other: Estimate| {
        let set: serde_json::Map<_, _> = centers
            .iter()
            .map(|&k| (format!("{}.{field}", model.centers[k].name), to.clone()))
            .collect();
        json!({"set": set, "name": name, "value": other.value, "basis": figures::basis(other.accuracy)})
    };
    let in_turn = otherwise
        .in_turn
        .iter()
        .map(|If { centers, then }| entry(centers, "discipline", json!("Fcfs"), *then));
    let other_cv = otherwise.other_cv.iter().flat_map(|If { centers, then }| {
        OTHER_CVS
            .into_iter()
            .zip(*then)
            .filter_map(|(cv, other)| Some(entry(centers, "cv", json!(cv), other?)))
    });
    in_turn.chain(other_cv).collect()
}

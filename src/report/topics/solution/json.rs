//! A solution as JSON.

use super::tails::{add_percentiles, percentiles_json, wait_json};
use crate::{
    analysis::{
        TargetStatus,
        headroom::{GivesWay, Headroom, Horizon},
        limits::Ending,
        uncertainty::EdgeRange,
    },
    model::{CapacityRange, Denomination, Model},
    report::figures,
    solver::{Accuracy, Basis, CenterSolution, Estimate, PairSolution, Reason, Solution},
};
use serde::Serialize;
use serde_json::{Value, json};

/// What a figure rests on, and why it is unverified if it is.
pub fn accuracy_json(accuracy: Accuracy) -> Value {
    let (basis, reason) = match accuracy.basis {
        Basis::Unverified(reason) => (
            "unverified",
            Some(match reason {
                Reason::Unchecked => "unchecked",
                Reason::TooLarge => "too_large",
                Reason::Unsettled => "unsettled",
                Reason::Metastable => "metastable",
            }),
        ),
        _ => (figures::basis(accuracy), None),
    };
    json!({"basis": basis, "reason": reason})
}

pub fn targets_json(statuses: &[TargetStatus]) -> Value {
    let of = |status: &TargetStatus| {
        let (range, accuracy) = (status.estimate.map(Estimate::range), status.accuracy());
        json!({
            "target": status.target.text,
            "value": status.value(),
            "limit": status.target.limit,
            "met": status.is_met(),
            "too_close": status.is_too_close(),
            "basis": accuracy.filter(|_| status.target.metric.is_tail()).map(figures::basis),
            "low": range.map(|[low, _]| low),
            "high": range.map(|[_, high]| high),
            "accuracy": accuracy.map(accuracy_json),
        })
    };
    statuses.iter().map(of).collect()
}

/// Names the currency and the period of the costs among `fields`, if the model does.
pub fn add_denomination(fields: &mut Value, model: &Model) {
    let Denomination { currency, period } = model.denomination();
    if currency.is_some() || period.is_some() {
        fields["currency"] = json!(currency.as_ref().map(|currency| currency.code()));
        fields["period"] = json!(period.map(|period| period.word()));
    }
}

/// An end that is infinite becomes `null`.
pub fn capacity_json(range: Option<CapacityRange>) -> Value {
    json!(
        range.map(
            |CapacityRange { low, best, high }| json!({"low": low, "best": best, "high": high})
        )
    )
}

pub fn edge_range_json(range: Option<EdgeRange>) -> Value {
    json!(
        range
            .map(|range| json!({"pessimistic": range.pessimistic, "optimistic": range.optimistic}))
    )
}

/// In periods of the growth; `None` for never.
pub fn periods(horizon: Horizon) -> Option<f64> {
    match horizon {
        Horizon::Already => Some(0.0),
        Horizon::In(periods) => Some(periods),
        Horizon::Never | Horizon::Unknown => None,
    }
}

pub fn storm_json(storm: crate::analysis::storm::Storm) -> Value {
    json!({"works_up_to": storm.works_up_to, "recovers_below": storm.recovers_below})
}

pub fn headroom_json(headroom: &Headroom) -> Value {
    let (gives_way, target) = match headroom.gives_way() {
        Some(GivesWay::Target(target)) => (Some("target"), Some(&target.text)),
        Some(GivesWay::End(Ending::Overload)) => (Some("overload"), None),
        Some(GivesWay::End(Ending::Saturation)) => (Some("saturation"), None),
        Some(GivesWay::End(Ending::Peak)) => (Some("peak"), None),
        Some(GivesWay::End(Ending::Shedding)) => (Some("shedding"), None),
        Some(GivesWay::Storm) => (Some("storm"), None),
        Some(GivesWay::Unknown) => (Some("unknown"), None),
        None => (None, None),
    };
    json!({
        "traffic": headroom.factor(),
        "from": headroom.least_factor(),
        "gives_way": gives_way,
        "target": target,
        "accuracy": headroom.capacity.as_ref().and_then(|found| Some(accuracy_json(found.edge()?.accuracy()))),
        "storm": headroom.storm.map(storm_json),
        "lasts": headroom.horizon().and_then(periods),
        "period": headroom.growth.map(|growth| growth.period),
    })
}

/// The keys that `solve`, `simulate`, `sweep` and `compare` share. Pairs are borrowed, as there can
/// be half a million.
#[derive(Serialize)]
pub struct SolutionJson<'a> {
    method: &'static str,
    exact: bool,
    error: Option<f64>,
    accuracy: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<f64>,
    bottleneck: Option<&'a str>,
    bottlenecks: Vec<&'a str>,
    warnings: &'a [String],
    system: Value,
    workloads: Vec<Value>,
    centers: Vec<CenterJson<'a>>,
    pools: Vec<Value>,
    channels: Vec<Value>,
    operations: Vec<Value>,
}

impl<'a> SolutionJson<'a> {
    /// For a topic that has that key already.
    pub fn without_cost(self) -> Self {
        Self { cost: None, ..self }
    }
    pub fn new(solution: &'a Solution) -> Self {
        let workload = |(w, workload): (usize, &crate::solver::WorkloadSolution)| {
            let mut fields = json!({
                "name": workload.name,
                "throughput": workload.throughput,
                "response_time": workload.response_time,
                "in_system": workload.in_system(),
                "offered": workload.offered,
                "failed": workload.failed,
                "attempts": workload.attempts,
            });
            add_percentiles(&mut fields, solution, w);
            fields
        };
        let center = |(k, center): (usize, &'a CenterSolution)| CenterJson {
            wait: wait_json(solution, k),
            name: &center.name,
            utilization: center.utilization,
            queue_length: center.queue_length,
            throughput: center.throughput,
            saturation: center.saturation,
            turned_away: center.turned_away,
            abandoned: center.abandoned,
            distribution: center.distribution.as_ref().map(|found| {
                json!({
                    "probability_empty": found.probabilities.first(),
                    "probability_all_busy": found.all_busy,
                    "distribution": found.probabilities,
                })
            }),
            workloads: (center.workloads.iter().zip(&solution.workloads))
                .map(
                    |(
                        &PairSolution {
                            utilization,
                            queue_length,
                            residence_time,
                            throughput,
                            demand,
                        },
                        workload,
                    )| {
                        PairJson {
                            name: &workload.name,
                            utilization: center.utilization.map(|_| utilization),
                            queue_length,
                            residence_time,
                            throughput,
                            demand,
                        }
                    },
                )
                .collect(),
        };
        let pool = |pool: &crate::solver::PoolSolution| {
            let waits: Value = solution
                .workloads
                .iter()
                .zip(&pool.workload_waits)
                .map(|(w, wait)| json!({"name": w.name, "wait_time": wait}))
                .collect();
            json!({
                "name": pool.name,
                "utilization": pool.utilization,
                "wait_probability": pool.wait_probability,
                "wait_time": pool.wait_time,
                "wait_percentiles": pool.wait_percentiles.map(percentiles_json),
                "time_inside": pool.time_inside,
                "waiting": pool.waiting,
                "turned_away": pool.turned_away,
                "abandoned": pool.abandoned,
                "workloads": waits,
            })
        };
        Self {
            method: solution.method.name(),
            exact: solution.accuracy().is_exact(),
            error: solution.error.filter(|_| !solution.is_fitted()),
            accuracy: accuracy_json(solution.accuracy()),
            cost: solution.cost,
            bottleneck: solution.bottleneck(),
            bottlenecks: solution
                .bottlenecks()
                .into_iter()
                .map(|resource| solution.name_of(resource))
                .collect(),
            warnings: &solution.warnings,
            system: json!({
                "throughput": solution.throughput(),
                "response_time": solution.response_time(),
                "in_system": solution.in_system(),
                "offered": solution.offered(),
                "failed": solution.failed(),
            }),
            workloads: solution
                .workloads
                .iter()
                .enumerate()
                .map(workload)
                .collect(),
            centers: solution.centers.iter().enumerate().map(center).collect(),
            pools: solution.pools.iter().map(pool).collect(),
            operations: (0..solution.operations.len())
                .map(|o| super::operations::operation_json(solution, o))
                .collect(),
            channels: solution
                .channels
                .iter()
                .map(|channel| json!({"name": channel.name, "utilization": channel.utilization}))
                .collect(),
        }
    }
}

#[derive(Serialize)]
struct CenterJson<'a> {
    name: &'a str,
    utilization: Option<f64>,
    queue_length: f64,
    throughput: f64,
    saturation: f64,
    turned_away: f64,
    abandoned: f64,
    #[serde(flatten)]
    distribution: Option<Value>,
    #[serde(flatten)]
    wait: Option<Value>,
    workloads: Vec<PairJson<'a>>,
}

#[derive(Serialize)]
struct PairJson<'a> {
    name: &'a str,
    utilization: Option<f64>,
    queue_length: f64,
    residence_time: f64,
    throughput: f64,
    demand: f64,
}

/// A solution's keys with further ones before them.
#[derive(Serialize)]
pub struct With<'a> {
    #[serde(flatten)]
    pub extra: Value,
    #[serde(flatten)]
    pub solution: Option<SolutionJson<'a>>,
}

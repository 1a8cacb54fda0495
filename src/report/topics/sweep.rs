//! Results at each value of a parameter.

use serde_json::json;

use super::solution::{SolutionJson, With, targets_json};
use crate::{
    analysis::{Failure, TargetStatus, sweep::Point},
    model::{
        CenterResult, Dimension, Metric, Model, Parameter, Percentile, PoolResult, WorkloadField,
        WorkloadResult,
    },
    report::{Block, Cell, Table, Topic, figures},
    solver::{Accuracy, Solution},
};

/// The most workloads and the most centers in a table for people.
const MOST_SHOWN: usize = 4;

/// A finished sweep, ready to print.
pub struct Swept {
    pub model: Model,
    pub parameter: Parameter,
    pub points: Vec<Point<Solution>>,
    /// The percentiles and waits to show.
    pub tails: Vec<Metric>,
    /// Whether every point was simulated.
    pub is_simulated: bool,
}

fn status(failure: &Failure) -> &'static str {
    if failure.is_overload() {
        "overloaded"
    } else {
        "failed"
    }
}

impl Swept {
    /// The workloads whose load the parameter changes indirectly, and so is worth showing.
    fn changed_loads(&self) -> std::ops::Range<usize> {
        0..if matches!(
            self.parameter,
            Parameter::Load | Parameter::Traffic | Parameter::Workload(_, WorkloadField::Mix)
        ) {
            self.model.workloads.len()
        } else {
            0
        }
    }

    fn metrics(
        &self,
        workloads: impl Iterator<Item = usize>,
        centers: impl Iterator<Item = usize>,
        results: &[CenterResult],
    ) -> Vec<Metric> {
        let can_fail = self
            .points
            .iter()
            .any(|point| point.outcome.as_ref().is_ok_and(Solution::can_fail));
        let workloads = workloads.flat_map(|w| {
            let means = [WorkloadResult::Throughput, WorkloadResult::ResponseTime];
            let p95 = self
                .is_simulated
                .then(|| Metric::percentile_of(w, Percentile::P95));
            means
                .map(|result| Metric::Workload(w, result))
                .into_iter()
                .chain(p95)
                .chain(can_fail.then_some(Metric::Workload(w, WorkloadResult::Failed)))
        });
        let centers =
            centers.flat_map(|k| results.iter().map(move |&result| Metric::Center(k, result)));
        let pools =
            (0..self.model.pools.len()).map(|pool| Metric::Pool(pool, PoolResult::WaitTime));
        workloads
            .chain(centers)
            .chain(pools)
            .filter(|metric| metric.exists(&self.model))
            .collect()
    }

    /// Its tails that are not among `metrics`.
    fn further(&self, metrics: &[Metric]) -> Vec<Metric> {
        self.tails
            .iter()
            .copied()
            .filter(|tail| !metrics.contains(tail))
            .collect()
    }

    /// The parameter, the loads, `metrics`, and then the names in `last`.
    fn headers(&self, metrics: &[Metric], last: &[&str]) -> Vec<String> {
        let loads = self
            .changed_loads()
            .map(|w| Parameter::intensity(&self.model, w).name(&self.model));
        let names = [self.parameter.name(&self.model)]
            .into_iter()
            .chain(loads)
            .chain(metrics.iter().map(|metric| metric.name(&self.model)));
        names.chain(last.iter().map(|&name| name.into())).collect()
    }

    fn row(
        &self,
        point: &Point<Solution>,
        metrics: &[Metric],
        input: fn(f64, Dimension) -> Cell,
        result: fn(&Solution, Metric) -> Cell,
    ) -> Vec<Cell> {
        let dimension = |parameter: Parameter| parameter.shown_in(&self.model);
        let load = |w: usize| {
            point.loads.get(w).map_or(Cell::Blank, |&load| {
                input(load, dimension(Parameter::intensity(&self.model, w)))
            })
        };
        let solution = point.outcome.as_ref().ok();
        let results = metrics
            .iter()
            .map(|&metric| solution.map_or(Cell::Blank, |solution| result(solution, metric)));
        let bottleneck = solution
            .and_then(Solution::bottleneck)
            .map_or(Cell::Blank, Cell::text);
        [input(point.value, dimension(self.parameter))]
            .into_iter()
            .chain(self.changed_loads().map(load))
            .chain(results)
            .chain([bottleneck])
            .collect()
    }
}

impl Topic for Swept {
    fn blocks(&self) -> Vec<Block> {
        let last = self
            .points
            .iter()
            .rev()
            .find_map(|point| point.outcome.as_ref().ok());
        let mut busiest: Vec<_> = (0..self.model.centers.len()).collect();
        busiest.sort_by(|&a, &b| {
            last.map_or(a.cmp(&b), |solution| {
                solution.centers[b]
                    .saturation
                    .total_cmp(&solution.centers[a].saturation)
            })
        });
        let mut metrics = self.metrics(
            (0..self.model.workloads.len()).take(MOST_SHOWN),
            busiest.into_iter().take(MOST_SHOWN),
            &[CenterResult::Utilization],
        );
        for tail in self.further(&metrics) {
            let is_before = |metric: &Metric| match (*metric, tail) {
                (Metric::Workload(own, _), Metric::Workload(w, _)) => own == w,
                (_, Metric::Workload(..)) => false,
                _ => true,
            };
            if let Some(at) = metrics.iter().rposition(is_before) {
                metrics.insert(at + 1, tail);
            }
        }
        let rows = self.points.iter().map(|point| {
            let method = point
                .outcome
                .as_ref()
                .map_or_else(|failure| status(failure).to_uppercase(), figures::method_of);
            [
                self.row(
                    point,
                    &metrics,
                    |value, dimension| Cell::Numeric(figures::exact(value, dimension)),
                    Cell::result,
                ),
                vec![Cell::Text(method)],
            ]
            .concat()
        });
        let table = Table::new(self.headers(&metrics, &["bottleneck", "method"]), rows).block();
        let solutions = self
            .points
            .iter()
            .filter_map(|point| point.outcome.as_ref().ok());
        let tails = solutions
            .flat_map(|solution| metrics.iter().filter_map(|&metric| solution.tail(metric)));
        [table]
            .into_iter()
            .chain(super::accuracy_of_marked(tails))
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        #[derive(serde::Serialize)]
        struct Json<'a> {
            parameter: String,
            points: Vec<With<'a>>,
        }
        let targets = self.model.parsed_targets().unwrap_or_default();
        let points = self.points.iter().map(|point| {
            let loads: serde_json::Map<_, _> = self
                .model
                .workload_names()
                .zip(&point.loads)
                .map(|(name, load)| (name.to_string(), json!(load)))
                .collect();
            let mut extra = json!({
                "value": super::capacity::number(point.value, self.parameter),
                "loads": loads,
                "overloaded": point.outcome.as_ref().is_err_and(Failure::is_overload),
            });
            match &point.outcome {
                Ok(solution) => {
                    extra["targets"] = targets_json(&TargetStatus::all(&targets, solution))
                }
                Err(failure) => extra["error"] = failure.to_string().into(),
            }
            With {
                extra,
                solution: point.outcome.as_ref().ok().map(SolutionJson::new),
            }
        });
        Json {
            parameter: self.parameter.name(&self.model),
            points: points.collect(),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let results = [
            CenterResult::Utilization,
            CenterResult::QueueLength,
            CenterResult::ResidenceTime,
        ];
        let metrics = self.metrics(
            0..self.model.workloads.len(),
            0..self.model.centers.len(),
            &results,
        );
        let mut headers = self.headers(&metrics, &["bottleneck", "method", "exact", "status"]);
        // Last, so that the other columns stay put for the scripts that read them.
        let further = self.further(&metrics);
        headers.extend(further.iter().map(|metric| metric.name(&self.model)));
        headers.extend((!further.is_empty()).then(|| "percentiles_basis".into()));
        let row = move |point: &Point<Solution>| {
            let ending = match &point.outcome {
                Ok(solution) => vec![
                    Cell::text(solution.method.name()),
                    Cell::text(solution.accuracy().is_exact()),
                    Cell::text("ok"),
                ],
                Err(failure) => vec![Cell::Blank, Cell::Blank, Cell::text(status(failure))],
            };
            let number = |solution: &Solution, metric| Cell::number(solution.value(metric));
            let mut row = [self.row(point, &metrics, Cell::Figure, number), ending].concat();
            let tails: Vec<_> = further
                .iter()
                .map(|&metric| point.outcome.as_ref().ok()?.tail(metric))
                .collect();
            row.extend(
                tails
                    .iter()
                    .map(|tail| Cell::number(tail.map(|tail| tail.value))),
            );
            if !tails.is_empty() {
                let worst = Accuracy::worst(tails.into_iter().flatten().map(|tail| tail.accuracy));
                row.push(worst.map_or(Cell::Blank, |worst| Cell::text(figures::basis(worst))));
            }
            row
        };
        (headers, self.points.iter().map(row))
    }
}

/// The points of a chart's curves, for CSV.
pub fn chart_records(
    chart: &crate::report::charts::Chart,
) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
    let (model, request) = (chart.model, chart.request);
    let rows = model.centers.len() + model.pools.len();
    let of_subject = [WorkloadResult::Throughput, WorkloadResult::ResponseTime]
        .map(|result| crate::analysis::subject_metric(request.subject, result));
    let mut headers = vec!["scenario".to_owned(), request.parameter.name(model)];
    headers.extend(
        of_subject
            .into_iter()
            .chain(request.metric)
            .map(|metric| metric.name(model)),
    );
    headers.extend(
        ["utilization", "time"].into_iter().flat_map(|what| {
            (0..rows).map(move |index| format!("{}.{what}", chart.row_name(index)))
        }),
    );
    headers.extend(super::headers(["method", "exact", "status"]));
    let columns = headers.len();
    let points = chart
        .curves
        .iter()
        .flat_map(|curve| curve.points.iter().map(move |point| (&curve.name, point)));
    let row = move |(name, point): (&String, &crate::analysis::curves::Point)| {
        let mut row = vec![Cell::text(name), Cell::number(point.x)];
        if let Ok(reading) = &point.reading {
            row.extend(
                [Some(reading.throughput), reading.response_time]
                    .into_iter()
                    .chain(request.metric.map(|_| reading.metric))
                    .map(Cell::number),
            );
            row.extend(
                reading
                    .utilizations
                    .iter()
                    .copied()
                    .chain(reading.times.iter().copied().map(Some))
                    .map(Cell::number),
            );
            row.extend([
                Cell::text(reading.method.name()),
                Cell::text(reading.accuracy.is_exact()),
            ]);
        }
        row.resize(columns - 1, Cell::Blank);
        row.push(Cell::text(
            point.reading.as_ref().map_or_else(status, |_| "ok"),
        ));
        row
    };
    (headers, points.map(row))
}

//! Scenarios or files side by side. Rows are matched by name, so the models may differ in shape.

use serde_json::{Value, json};

use super::{
    headers,
    solution::{SolutionJson, With, add_denomination, headroom_json, targets_json},
};
use crate::analysis::Verdict;
use crate::{
    analysis::{
        TargetStatus,
        compare::{Compared, Comparison},
    },
    model::{
        CenterResult, Denomination, Dimension, Metric, Name, Parameter, Percentile, PoolResult,
        WorkloadResult, list,
    },
    report::{Block, Cell, Table, Tone, Topic, figures, verdict},
    solver::{Estimate, Solution},
};

/// The most workloads, and the most centers, in a table for people.
const MOST_SHOWN: usize = 40;

struct Row {
    owner: String,
    /// As in result names, and as people read it.
    field: [String; 2],
    dimension: Dimension,
    values: Vec<Option<f64>>,
    /// By column, for a percentile or a wait.
    tails: Vec<Option<Estimate>>,
}

fn capacity(column: &Compared) -> Cell {
    let parameter = Parameter::growing(&column.model);
    match column
        .headroom
        .most_within_targets()
        .map(|most| figures::inward(&column.model, parameter, most, true))
    {
        None => Cell::Blank,
        Some(0.0) => Cell::Numeric("none".into()),
        Some(most) if parameter.is_factor() => Cell::Numeric(format!(
            "{}× its {}",
            figures::short(most, 3),
            parameter.field().name
        )),
        Some(most) => Cell::Numeric(figures::amount(&column.model, parameter, most)),
    }
}

fn after_a_spike(column: &Compared) -> Cell {
    match column.headroom.recovers() {
        _ if column.outcome.is_err() => Cell::Blank,
        Some(false) => Cell::Marked(Tone::Bad, "RETRY STORM".into()),
        Some(true) => Cell::Marked(Tone::Good, "recovers".into()),
        None => Cell::Marked(Tone::Warning, "unknown".into()),
    }
}

fn bottleneck(column: &Compared) -> Cell {
    match &column.outcome {
        Ok(solution) => Cell::Text(list(
            solution
                .bottlenecks()
                .into_iter()
                .map(|each| solution.name_of(each)),
        )),
        Err(failure) if failure.is_overload() => Cell::Marked(Tone::Bad, "OVERLOADED".into()),
        Err(_) => Cell::Marked(Tone::Bad, "no solution".into()),
    }
}

fn targets(column: &Compared) -> Cell {
    let verdicts = || column.targets.iter().map(TargetStatus::verdict);
    let Some(worst) = verdicts()
        .max()
        .or(column.outcome.is_ok().then_some(Verdict::Met))
    else {
        return Cell::Blank;
    };
    let missed = verdicts()
        .filter(|&verdict| verdict >= Verdict::ProbablyMissed)
        .count();
    let text = match worst {
        Verdict::Met => "met".into(),
        Verdict::ProbablyMet => "probably met".into(),
        Verdict::TooClose => "too close to call".into(),
        Verdict::Unverified => "unverified".into(),
        Verdict::Unknown => "unknown".into(),
        Verdict::ProbablyMissed => format!("{missed} probably MISSED"),
        Verdict::Missed => format!("{missed} MISSED"),
    };
    Cell::Marked(worst.tone(), text)
}

fn reliance(column: &Compared) -> Cell {
    let Ok(solution) = &column.outcome else {
        return Cell::Blank;
    };
    Cell::Marked(Tone::Quiet, figures::reliance(solution.accuracy()))
}

fn method(column: &Compared) -> Cell {
    let title = |solution: &Solution| Cell::Marked(Tone::Quiet, solution.method.title().into());
    column.outcome.as_ref().map_or(Cell::Blank, title)
}

impl Comparison {
    /// That of the first column with a cost.
    fn denomination(&self) -> Denomination {
        let priced = self.0.iter().find(|column| column.model.cost().is_some());
        priced
            .map(|column| column.model.denomination())
            .unwrap_or_default()
    }

    /// `None` also in another currency than the first column's.
    fn cost(&self, column: &Compared) -> Option<f64> {
        let (own, shared) = (column.model.denomination(), self.denomination());
        Some(own.convert(column.model.cost()?, shared)).filter(|_| own.converts_to(shared))
    }

    fn unpriced<'a>(&self, column: &'a Compared) -> Vec<&'a Name> {
        column.model.unpriced_gains(&self.0[0].model)
    }

    /// What the row of costs leaves out.
    fn remark_on_cost(&self, column: &Compared) -> Option<Block> {
        let (name, model) = (&column.name, &column.model);
        Some(Block::Note(
            match model.cost().filter(|_| self.cost(column).is_none()) {
                Some(cost) => Tone::Warning.note(format!(
                    "{name} costs {}, in another currency, so that is not compared.",
                    figures::money(model, cost)
                )),
                None => verdict::unpriced(name, model, &self.0[0].model)?,
            },
        ))
    }

    fn accuracy_of_tails(&self) -> Option<Block> {
        let tails = self.0.iter().flat_map(|column| {
            let targeted = column.targets.iter().map(|status| status.target.metric);
            column.outcome.iter().flat_map(move |solution| {
                let listed = (0..solution.workloads.len())
                    .filter(|&w| solution.workloads[w].percentiles.is_some());
                let shown = listed
                    .map(|w| Metric::percentile_of(w, Percentile::P99))
                    .chain(targeted.clone());
                shown.filter_map(|metric| solution.tail(metric))
            })
        });
        super::accuracy_of_marked(tails)
    }
    fn rows(&self, most: usize) -> Vec<Row> {
        // Even a model that is overloaded has a cost.
        let costs: Vec<_> = self.0.iter().map(|column| self.cost(column)).collect();
        let mut rows = Vec::from_iter(costs.iter().any(Option::is_some).then(|| Row {
            owner: "system".into(),
            field: ["cost"; 2].map(String::from),
            dimension: Dimension::MoneyIn(self.denomination()),
            tails: vec![None; costs.len()],
            values: costs.clone(),
        }));
        let mut places = rustc_hash::FxHashMap::default();
        for (column, solution) in self
            .0
            .iter()
            .enumerate()
            .filter_map(|(at, column)| Some((at, column.outcome.as_ref().ok()?)))
        {
            let mut put_with = |owner: &str, field: [&str; 2], dimension, value, basis| {
                let field = field.map(String::from);
                let at = *places
                    .entry((owner.to_owned(), field.clone()))
                    .or_insert_with(|| {
                        rows.push(Row {
                            owner: owner.into(),
                            field,
                            dimension,
                            values: vec![None; self.0.len()],
                            tails: vec![None; self.0.len()],
                        });
                        rows.len() - 1
                    });
                rows[at].values[column] = Some(value);
                rows[at].tails[column] = basis;
            };
            let targeted: Vec<_> = self.0[column]
                .targets
                .iter()
                .map(|status| status.target.metric)
                .collect();
            let mut put = |owner: &str, metric: Metric, field: [&str; 2]| {
                if let Some(value) = solution.value(metric) {
                    put_with(
                        owner,
                        field,
                        solution.dimension_of(metric),
                        value,
                        solution.tail(metric),
                    );
                }
            };
            for (w, workload) in solution.workloads.iter().enumerate().take(most) {
                let name = &workload.name;
                put(
                    name,
                    Metric::Workload(w, WorkloadResult::Throughput),
                    ["throughput"; 2],
                );
                put(
                    name,
                    Metric::Workload(w, WorkloadResult::ResponseTime),
                    ["response_time", "response"],
                );
                if self
                    .0
                    .iter()
                    .any(|column| column.outcome.as_ref().is_ok_and(|found| found.can_fail()))
                {
                    put(
                        name,
                        Metric::Workload(w, WorkloadResult::Failed),
                        ["failed"; 2],
                    );
                }
                let usual = workload
                    .percentiles
                    .map(|_| Metric::percentile_of(w, Percentile::P99));
                for metric in targeted.iter().copied().chain(usual) {
                    if let Metric::Workload(own, result @ WorkloadResult::Percentile(_)) = metric
                        && own == w
                    {
                        put(name, metric, [&result.word(); 2].map(String::as_str));
                    }
                }
            }
            let queues = solution
                .centers
                .iter()
                .enumerate()
                .filter(|(_, center)| center.utilization.is_some());
            for (k, center) in queues.take(most) {
                put(
                    &center.name,
                    Metric::Center(k, CenterResult::Utilization),
                    ["utilization", "busy"],
                );
            }
            for (p, pool) in solution.pools.iter().enumerate().take(most) {
                put(
                    &pool.name,
                    Metric::Pool(p, PoolResult::WaitTime),
                    ["wait_time", "wait"],
                );
            }
            for &metric in targeted.iter().filter(|metric| metric.is_tail()) {
                let (owner, word) = match metric {
                    Metric::Center(k, result) => (&solution.centers[k].name, result.word()),
                    Metric::Pool(p, result) => (&solution.pools[p].name, result.word()),
                    Metric::Operation(o, result) => (&solution.operations[o].name, result.word()),
                    Metric::System(_)
                    | Metric::Workload(..)
                    | Metric::Pair { .. }
                    | Metric::Cost => continue,
                };
                put(owner, metric, [&word[..]; 2]);
            }
        }
        rows
    }
}

impl Row {
    fn is_of_failures(&self) -> bool {
        self.field[0] == WorkloadResult::Failed.word()
    }
    fn cells(&self) -> Vec<Vec<Cell>> {
        let value = |(value, tail): (&Option<f64>, &Option<Estimate>)| {
            value.map_or(Cell::Blank, |value| {
                if self.is_of_failures() {
                    Cell::failures(value)
                } else {
                    Cell::Numeric(match *tail {
                        Some(tail) => figures::marked(tail, self.dimension),
                        None => figures::precise(value, self.dimension),
                    })
                }
            })
        };
        let changes = self.values.iter().skip(1).map(|&new| {
            let changed = self.values[0]
                .zip(new)
                .filter(|&(old, new)| !figures::is_unchanged(old, new))
                .filter(|&(old, new)| figures::noticeable(new - old, self.dimension) != 0.0)
                .filter(|&(old, new)| !self.is_of_failures() || (new - old).abs() >= 5e-4);
            changed.map_or(Cell::Blank, |(old, new)| {
                Cell::Marked(
                    Tone::Quiet,
                    format!(
                        "{} ({})",
                        figures::difference(old, new, self.dimension),
                        figures::change(old, new)
                    ),
                )
            })
        });
        let changes: Vec<_> = [Cell::Blank, Cell::Blank]
            .into_iter()
            .chain(changes)
            .collect();
        let name = match self.dimension {
            Dimension::MoneyIn(_) => "Cost".into(),
            _ => format!("{} {}", self.owner, self.field[1]),
        };
        let values = [Cell::Text(name)]
            .into_iter()
            .chain(self.values.iter().zip(&self.tails).map(value))
            .collect();
        [values, changes]
            .into_iter()
            .filter(|row: &Vec<_>| row.iter().any(|cell| *cell != Cell::Blank))
            .collect()
    }

    fn differences(&self, column: usize) -> (Option<f64>, Option<f64>) {
        let both = self.values[0].zip(self.values[column]);
        (
            both.map(|(old, new)| new - old),
            both.filter(|&(old, _)| old > 0.0)
                .map(|(old, new)| new / old - 1.0),
        )
    }
}

impl Topic for Comparison {
    fn blocks(&self) -> Vec<Block> {
        let summary = |label: &str, cell: fn(&Compared) -> Cell| -> Vec<_> {
            [Cell::text(label)]
                .into_iter()
                .chain(self.0.iter().map(cell))
                .collect()
        };
        let mut rows = vec![summary("Bottleneck", bottleneck)];
        if self.0.iter().any(|column| !column.targets.is_empty()) {
            rows.push(summary("Targets", targets));
        }
        if self
            .0
            .iter()
            .any(|column| column.headroom.most_within_targets().is_some())
        {
            rows.push(summary("Capacity", capacity));
        }
        if self.0.iter().any(|column| column.headroom.storm.is_some()) {
            rows.push(summary("After a spike", after_a_spike));
        }
        for row in self.rows(MOST_SHOWN) {
            let mut cells = row.cells();
            let costs = cells[0][1..]
                .iter_mut()
                .zip(&self.0)
                .filter(|_| row.dimension.is_money());
            for (cell, _) in costs.filter(|(_, column)| !self.unpriced(column).is_empty()) {
                *cell = Cell::Numeric(format!("{} + ?", cell.shown()));
            }
            rows.extend(cells);
        }
        let methods = self
            .0
            .iter()
            .filter_map(|column| column.outcome.as_ref().ok())
            .map(figures::method_of);
        let shared = methods
            .clone()
            .next()
            .filter(|first| methods.clone().all(|method| method == *first));
        if shared.is_none() {
            rows.extend([summary("Accuracy", reliance), summary("Method", method)]);
        }
        let table = Table::new(
            [""].into_iter()
                .chain(self.0.iter().map(|column| &column.name[..])),
            rows,
        );
        let failures = self.0.iter().filter_map(|column| {
            Some(Tone::Bad.block(format!(
                "{}: {}",
                column.name,
                column.outcome.as_ref().err()?
            )))
        });
        [Block::Table(table)]
            .into_iter()
            .chain(failures)
            .chain(
                self.0
                    .iter()
                    .filter_map(|column| self.remark_on_cost(column)),
            )
            .chain(shared.map(|method| Tone::Quiet.block(format!("Method: {method}."))))
            .chain(self.accuracy_of_tails())
            .collect()
    }

    fn json(&self) -> impl serde::Serialize {
        #[derive(serde::Serialize)]
        struct Json<'a> {
            scenarios: Vec<With<'a>>,
        }
        let rows = self.rows(usize::MAX);
        let scenarios = self.0.iter().enumerate().map(|(index, column)| {
            let difference = |row: &Row| {
                let (absolute, relative) = row.differences(index);
                Some(json!({
                    "name": format!("{}.{}", row.owner, row.field[0]),
                    "absolute": absolute?,
                    "relative": relative,
                }))
            };
            let mut extra = json!({
                "name": column.name,
                "differences": rows.iter().filter_map(difference).collect::<Value>(),
                "targets": targets_json(&column.targets),
                "headroom": column.headroom.capacity.is_some().then(|| headroom_json(&column.headroom)),
            });
            extra["unpriced"] = json!(self.unpriced(column));
            add_denomination(&mut extra, &column.model);
            if let Err(failure) = &column.outcome {
                extra["error"] = failure.to_string().into();
                extra["overloaded"] = failure.is_overload().into();
                extra["cost"] = json!(column.model.cost());
            }
            With {
                extra,
                solution: column.outcome.as_ref().ok().map(SolutionJson::new),
            }
        });
        Json {
            scenarios: scenarios.collect(),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let rows = self.rows(usize::MAX);
        let mut records = Vec::new();
        for (index, column) in self.0.iter().enumerate() {
            let ending = match &column.outcome {
                Ok(solution) => [
                    Cell::text(solution.bottleneck().unwrap_or_default()),
                    Cell::text(solution.method.name()),
                    Cell::text(solution.accuracy().is_exact()),
                ],
                Err(failure) => [
                    Cell::Blank,
                    Cell::text(if failure.is_overload() {
                        "overloaded"
                    } else {
                        "failed"
                    }),
                    Cell::Blank,
                ],
            };
            for row in &rows {
                let name = format!("{}.{}", row.owner, row.field[0]);
                let mut ending = ending.clone();
                if row.tails[index].is_some_and(|tail| !tail.accuracy.is_exact()) {
                    ending[2] = Cell::text(false);
                }
                let (absolute, relative) = row.differences(index);
                let figures = [row.values[index], absolute, relative].map(Cell::number);
                records.push(
                    [Cell::text(&column.name), Cell::Text(name)]
                        .into_iter()
                        .chain(figures)
                        .chain(ending)
                        .collect(),
                );
            }
        }
        (
            headers([
                "scenario",
                "result",
                "value",
                "difference",
                "relative_difference",
                "bottleneck",
                "method",
                "exact",
            ]),
            records.into_iter(),
        )
    }
}

//! Scenarios or files side by side. Rows are matched by name, so the models may differ in shape.

use serde_json::{Value, json};

use super::{
    headers,
    solution::{SolutionJson, With, targets_json},
};
use crate::{
    analysis::{
        Engine, Outcome, TargetStatus,
        capacity::{Search, Side},
    },
    model::{Dimension, Model, Parameter, list},
    report::{Block, Cell, Table, Tone, Topic, figures},
    solver::{Control, Solution},
};

/// The most workloads, and the most centers, in a table for people.
const MOST_SHOWN: usize = 40;

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub outcome: Outcome,
    pub targets: Vec<TargetStatus>,
    /// The most load that meets the targets, in words, where all of them could be taken into account.
    pub capacity: Option<String>,
}

/// The first column is what the others are compared with.
#[derive(Clone, Debug)]
pub struct Comparison(pub Vec<Column>);

struct Row {
    owner: String,
    /// As in result names, and as people read it.
    field: [&'static str; 2],
    dimension: Dimension,
    values: Vec<Option<f64>>,
}

/// The base model and each of its scenarios, by name.
pub fn scenarios(model: &Model) -> Outcome<Vec<(String, Model)>> {
    model
        .base_and_scenarios()
        .map(|scenario| Ok((model.scenario_name(scenario).into(), model.in_scenario(scenario)?)))
        .collect()
}

fn capacity(model: &Model, engine: &Engine, control: &Control) -> Option<String> {
    let targets = model
        .parsed_targets()
        .ok()
        .filter(|targets| !targets.is_empty() && targets.iter().all(|target| !target.metric.needs_simulation()))?;
    let (load, engine) = (Parameter::overall_load(model), engine.hurried(0.05));
    let found = Search::new(model, load, &targets, &engine, control).ok()?.roughly().run().ok()?;
    let value = found.edge().filter(|edge| edge.side == Side::Most)?.value;
    Some(if load == Parameter::Load {
        format!("{}× its load", figures::short(value, 3))
    } else {
        figures::amount(model, load, value)
    })
}

impl Comparison {
    pub fn of(models: &[(String, Model)], engine: &Engine, control: &Control) -> Outcome<Self> {
        let pairs: usize = models.iter().map(|(_, model)| model.centers.len() * model.workloads.len()).sum();
        if pairs > 5_000_000 {
            return Err(crate::analysis::Failure::because(
                "these models are too large to compare at once; choose fewer with --scenario",
            ));
        }
        let column = |(name, model): &(String, Model)| {
            let outcome = engine.solve(model, control);
            control.check()?;
            let targets = outcome
                .as_ref()
                .map(|solution| TargetStatus::all(&model.parsed_targets().unwrap_or_default(), solution));
            Ok(Column {
                capacity: capacity(model, engine, control),
                name: name.clone(),
                targets: targets.unwrap_or_default(),
                outcome,
            })
        };
        models.iter().map(column).collect::<Outcome<_>>().map(Self)
    }

    fn rows(&self, most: usize) -> Vec<Row> {
        let (mut rows, mut places) = (Vec::<Row>::new(), rustc_hash::FxHashMap::default());
        for (column, solution) in
            self.0.iter().enumerate().filter_map(|(at, column)| Some((at, column.outcome.as_ref().ok()?)))
        {
            let mut put = |owner: &str, field: [&'static str; 2], dimension, value| {
                let at = *places.entry((owner.to_owned(), field)).or_insert_with(|| {
                    rows.push(Row { owner: owner.into(), field, dimension, values: vec![None; self.0.len()] });
                    rows.len() - 1
                });
                rows[at].values[column] = Some(value);
            };
            for workload in solution.workloads.iter().take(most) {
                put(&workload.name, ["throughput"; 2], Dimension::Rate, workload.throughput);
                put(&workload.name, ["response_time", "response"], Dimension::Time, workload.response_time);
            }
            for (center, utilization) in
                solution.centers.iter().filter_map(|center| Some((center, center.utilization?))).take(most)
            {
                put(&center.name, ["utilization", "busy"], Dimension::Share, utilization);
            }
            solution
                .pools
                .iter()
                .take(most)
                .for_each(|pool| put(&pool.name, ["wait_time", "wait"], Dimension::Time, pool.wait_time));
        }
        rows
    }
}

impl Row {
    fn cells(&self) -> Vec<Vec<Cell>> {
        let value = |value: &Option<f64>| Cell::maybe(*value, self.dimension);
        let changes = self.values.iter().skip(1).map(|&new| {
            let changed = self.values[0].zip(new).filter(|&(old, new)| figures::change(old, new) != "0%");
            changed.map_or(Cell::Blank, |(old, new)| {
                Cell::Marked(
                    Tone::Quiet,
                    format!("{} ({})", figures::difference(old, new, self.dimension), figures::change(old, new)),
                )
            })
        });
        let changes: Vec<_> = [Cell::Blank, Cell::Blank].into_iter().chain(changes).collect();
        let values = [Cell::Text(format!("{} {}", self.owner, self.field[1]))]
            .into_iter()
            .chain(self.values.iter().map(value))
            .collect();
        [values, changes].into_iter().filter(|row: &Vec<_>| row.iter().any(|cell| *cell != Cell::Blank)).collect()
    }

    fn differences(&self, column: usize) -> (Option<f64>, Option<f64>) {
        let both = self.values[0].zip(self.values[column]);
        (both.map(|(old, new)| new - old), both.filter(|&(old, _)| old > 0.0).map(|(old, new)| new / old - 1.0))
    }
}

impl Topic for Comparison {
    fn blocks(&self) -> Vec<Block> {
        let summary = |label: &str, cell: &dyn Fn(&Column, &Solution) -> Cell| {
            let failed = |failure: &crate::analysis::Failure| {
                Cell::Marked(Tone::Bad, if failure.is_overload() { "OVERLOADED" } else { "no solution" }.into())
            };
            let cells = self.0.iter().map(|column| {
                column.outcome.as_ref().map_or_else(
                    |failure| if label == "Bottleneck" { failed(failure) } else { Cell::Blank },
                    |s| cell(column, s),
                )
            });
            [Cell::text(label)].into_iter().chain(cells).collect::<Vec<_>>()
        };
        let mut rows = vec![summary("Bottleneck", &|_, solution| {
            Cell::Text(list(solution.bottlenecks().into_iter().map(|r| solution.name_of(r))))
        })];
        if self.0.iter().any(|column| !column.targets.is_empty()) {
            rows.push(summary("Targets", &|column, _| match column
                .targets
                .iter()
                .filter(|status| status.is_met() == Some(false))
                .count()
            {
                0 if column.targets.iter().all(|status| status.value.is_some()) => {
                    Cell::Marked(Tone::Good, "met".into())
                }
                0 => Cell::Marked(Tone::Quiet, "need simulation".into()),
                missed => Cell::Marked(Tone::Bad, format!("{missed} MISSED")),
            }));
        }
        if self.0.iter().any(|column| column.capacity.is_some()) {
            let cells = self.0.iter().map(|column| column.capacity.clone().map_or(Cell::Blank, Cell::Numeric));
            rows.push([Cell::text("Capacity")].into_iter().chain(cells).collect());
        }
        rows.extend(self.rows(MOST_SHOWN).iter().flat_map(Row::cells));
        let methods =
            self.0.iter().filter_map(|column| column.outcome.as_ref().ok()).map(|s| figures::method(s.method, s.exact));
        let shared = methods.clone().next().filter(|first| methods.clone().all(|method| method == *first));
        if shared.is_none() {
            let short = |solution: &Solution| {
                format!("{} {}", if solution.exact { "exact" } else { "approx." }, solution.method.name())
            };
            rows.push(summary("Method", &|_, solution| Cell::Marked(Tone::Quiet, short(solution))));
        }
        let table = Table::new([""].into_iter().chain(self.0.iter().map(|column| &column.name[..])), rows);
        let failures = self
            .0
            .iter()
            .filter_map(|column| Some(Tone::Bad.block(format!("{}: {}", column.name, column.outcome.as_ref().err()?))));
        [Block::Table(table)]
            .into_iter()
            .chain(failures)
            .chain(shared.map(|method| Tone::Quiet.block(format!("Method: {method}."))))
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
                Some(json!({"name": format!("{}.{}", row.owner, row.field[0]), "absolute": absolute?, "relative": relative}))
            };
            let mut extra = json!({"name": column.name, "differences": rows.iter().filter_map(difference).collect::<Value>(), "targets": targets_json(&column.targets)});
            if let Err(failure) = &column.outcome {
                (extra["error"], extra["overloaded"]) = (failure.to_string().into(), failure.is_overload().into());
            }
            With { extra, solution: column.outcome.as_ref().ok().map(SolutionJson::new) }
        });
        Json { scenarios: scenarios.collect() }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let rows = self.rows(usize::MAX);
        let mut records = Vec::new();
        for (index, column) in self.0.iter().enumerate() {
            let ending = match &column.outcome {
                Ok(solution) => [
                    Cell::text(solution.bottleneck().unwrap_or_default()),
                    Cell::text(solution.method.name()),
                    Cell::text(solution.exact),
                ],
                Err(failure) => {
                    [Cell::Blank, Cell::text(if failure.is_overload() { "overloaded" } else { "failed" }), Cell::Blank]
                }
            };
            for row in &rows {
                let (name, (absolute, relative)) = (format!("{}.{}", row.owner, row.field[0]), row.differences(index));
                let figures = [row.values[index], absolute, relative].map(Cell::number);
                records.push(
                    [Cell::text(&column.name), Cell::Text(name)]
                        .into_iter()
                        .chain(figures)
                        .chain(ending.clone())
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

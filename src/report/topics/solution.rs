//! One solution: the verdict, and the results by workload, center, pair, pool and channel.

use serde::Serialize;
use serde_json::{Value, json};

use super::{headers, left_out};
use crate::{
    analysis::{Solved, TargetStatus},
    model::{Dimension as D, Model},
    report::{Block, Cell, Note, Table, Tone, Topic, figures, verdict},
    solver::{CenterSolution, Distribution, PairSolution, Solution},
};

const MOST_PAIRS: usize = 1_000;

impl Solved {
    pub fn verdict(&self) -> Vec<Note> {
        [
            verdict::limits(&self.model, &self.solution, &self.limits),
            verdict::headroom(&self.model, &self.headroom),
        ]
        .concat()
    }

    pub fn tables(&self) -> Vec<Block> {
        let solution = &self.solution;
        let mut blocks = vec![workloads(solution), centers(solution)];
        if solution.workloads.len() > 1 || !solution.channels.is_empty() {
            blocks.extend(pairs(solution, None, MOST_PAIRS));
        }
        blocks.extend(pools_and_channels(solution));
        blocks.extend(targets(&self.targets, "Now"));
        blocks
    }
}

pub fn workloads(solution: &Solution) -> Block {
    let row = |name: &str, throughput: f64, response: f64| {
        let response = Some(response).filter(|&time| throughput > 0.0 || time > 0.0);
        vec![
            Cell::text(name),
            Cell::Figure(throughput, D::Rate),
            Cell::maybe(response, D::Time),
            Cell::number(throughput * response.unwrap_or(0.0)),
        ]
    };
    let all = (solution.workloads.len() > 1)
        .then(|| row("All", solution.throughput(), solution.response_time()));
    let rows = solution
        .workloads
        .iter()
        .map(|workload| row(&workload.name, workload.throughput, workload.response_time));
    Table::new(
        ["Workload", "Throughput", "Response time", "In system"],
        rows.chain(all),
    )
    .block()
}

pub fn centers(solution: &Solution) -> Block {
    let row = |center: &CenterSolution| {
        let chance = |of: fn(&Distribution) -> Option<f64>| {
            Cell::maybe(center.distribution.as_ref().and_then(of), D::Share)
        };
        vec![
            Cell::text(&center.name),
            Cell::maybe(center.utilization, D::Share),
            center.utilization.map_or(Cell::Blank, Cell::Gauge),
            Cell::number(center.queue_length),
            Cell::Figure(
                center.queue_length / solution.throughput().max(f64::MIN_POSITIVE),
                D::Time,
            ),
            Cell::Figure(center.throughput, D::Rate),
            chance(|found| found.probabilities.first().copied()),
            chance(|found| found.all_busy),
        ]
    };
    Table::new(
        [
            "Center",
            "Utilization",
            "",
            "Queue",
            "Residence time",
            "Visit rate",
            "Empty",
            "All busy",
        ],
        solution.centers.iter().map(row),
    )
    .block()
}

/// Each workload at each center that it uses, or just one workload's.
pub fn pairs(solution: &Solution, only: Option<usize>, most: usize) -> Vec<Block> {
    let workloads = (0..solution.workloads.len()).filter(|&w| only.is_none_or(|only| only == w));
    let used = workloads.flat_map(|w| {
        solution
            .centers
            .iter()
            .filter(move |center| center.workloads[w].demand > 0.0)
            .map(move |center| (w, center))
    });
    let row = |(w, center): (usize, &CenterSolution)| {
        let pair = center.workloads[w];
        vec![
            Cell::text(&solution.workloads[w].name),
            Cell::text(&center.name),
            Cell::Figure(pair.demand, D::Time),
            Cell::Figure(pair.residence_time, D::Time),
            Cell::maybe(center.utilization.map(|_| pair.utilization), D::Share),
            Cell::number(pair.queue_length),
            Cell::Figure(pair.throughput, D::Rate),
        ]
    };
    let table = Table::new(
        [
            "Workload",
            "At",
            "Demand",
            "Residence",
            "Utilization",
            "Queue",
            "Visit rate",
        ],
        used.clone().take(most).map(row),
    );
    [table.block()]
        .into_iter()
        .chain(left_out(most, used.count()))
        .collect()
}

pub fn pools_and_channels(solution: &Solution) -> Vec<Block> {
    let pools = solution.pools.iter().map(|pool| {
        let figures = [
            (pool.utilization, D::Share),
            (pool.wait_probability, D::Share),
            (pool.wait_time, D::Time),
            (pool.time_inside, D::Time),
            (pool.waiting, D::Ratio),
        ];
        [Cell::text(&pool.name)]
            .into_iter()
            .chain(figures.map(|(value, dimension)| Cell::Figure(value, dimension)))
            .collect()
    });
    let channels = solution.channels.iter().map(|c| {
        vec![
            Cell::text(&c.name),
            Cell::Figure(c.utilization, D::Share),
            Cell::Gauge(c.utilization),
        ]
    });
    let tables = [
        Table::new(
            [
                "Pool",
                "In use",
                "Chance of waiting",
                "Wait",
                "Time inside",
                "Waiting",
            ],
            pools,
        ),
        Table::new(["Channel", "Utilization", ""], channels),
    ];
    tables
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .map(Table::block)
        .collect()
}

/// `when` heads the column of their results.
pub fn targets(statuses: &[TargetStatus], when: &str) -> Option<Block> {
    let row = |status: &TargetStatus| {
        let Note { tone, text } = verdict::target(status);
        vec![Cell::text(&status.target.text), Cell::Marked(tone, text)]
    };
    (!statuses.is_empty()).then(|| Table::new(["Target", when], statuses.iter().map(row)).block())
}

pub fn targets_json(statuses: &[TargetStatus]) -> Value {
    statuses
        .iter()
        .map(|status| {
            json!({
                "target": status.target.text,
                "value": status.value,
                "limit": status.target.limit,
                "met": status.is_met(),
            })
        })
        .collect()
}

/// The keys that `solve`, `simulate`, `sweep` and `compare` share. Pairs are borrowed, as there can
/// be half a million.
#[derive(Serialize)]
pub struct SolutionJson<'a> {
    method: &'static str,
    exact: bool,
    bottleneck: Option<&'a str>,
    bottlenecks: Vec<&'a str>,
    warnings: &'a [String],
    system: Value,
    workloads: Vec<Value>,
    centers: Vec<CenterJson<'a>>,
    pools: Vec<Value>,
    channels: Vec<Value>,
}

#[derive(Serialize)]
struct CenterJson<'a> {
    name: &'a str,
    utilization: Option<f64>,
    queue_length: f64,
    throughput: f64,
    saturation: f64,
    #[serde(flatten)]
    distribution: Option<Value>,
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

impl<'a> SolutionJson<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let workload = |workload: &crate::solver::WorkloadSolution| {
            let mut fields = json!({
                "name": workload.name,
                "throughput": workload.throughput,
                "response_time": workload.response_time,
                "in_system": workload.in_system(),
            });
            if let Some([p50, p90, p95, p99]) = workload.percentiles {
                fields["percentiles"] = json!({"p50": p50, "p90": p90, "p95": p95, "p99": p99});
            }
            fields
        };
        let center = |center: &'a CenterSolution| CenterJson {
            name: &center.name,
            utilization: center.utilization,
            queue_length: center.queue_length,
            throughput: center.throughput,
            saturation: center.saturation,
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
                "time_inside": pool.time_inside,
                "waiting": pool.waiting,
                "workloads": waits,
            })
        };
        Self {
            method: solution.method.name(),
            exact: solution.exact,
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
            }),
            workloads: solution.workloads.iter().map(workload).collect(),
            centers: solution.centers.iter().map(center).collect(),
            pools: solution.pools.iter().map(pool).collect(),
            channels: solution
                .channels
                .iter()
                .map(|channel| json!({"name": channel.name, "utilization": channel.utilization}))
                .collect(),
        }
    }
}

/// A solution's keys with further ones before them.
#[derive(Serialize)]
pub struct With<'a> {
    #[serde(flatten)]
    pub extra: Value,
    #[serde(flatten)]
    pub solution: Option<SolutionJson<'a>>,
}

/// One row for the system and for each workload, center, pair, pool and channel.
pub fn records(solution: &Solution) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
    let row = |kind: &str, workload: &str, center: &str, figures: [Option<f64>; 5]| -> Vec<Cell> {
        let method = [
            Cell::text(solution.method.name()),
            Cell::text(solution.exact),
        ];
        [kind, workload, center]
            .map(Cell::text)
            .into_iter()
            .chain(figures.map(Cell::number))
            .chain(method)
            .collect()
    };
    let system = row(
        "system",
        "",
        "",
        [
            Some(solution.throughput()),
            Some(solution.response_time()),
            None,
            None,
            Some(solution.in_system()),
        ],
    );
    let workloads = solution.workloads.iter().map(move |w| {
        row(
            "workload",
            &w.name,
            "",
            [
                Some(w.throughput),
                Some(w.response_time),
                None,
                None,
                Some(w.in_system()),
            ],
        )
    });
    let centers = solution.centers.iter().flat_map(move |center| {
        let pairs =
            center
                .workloads
                .iter()
                .zip(&solution.workloads)
                .map(move |(pair, workload)| {
                    let utilization = center.utilization.map(|_| pair.utilization);
                    row(
                        "pair",
                        &workload.name,
                        &center.name,
                        [
                            Some(pair.throughput),
                            None,
                            Some(pair.residence_time),
                            utilization,
                            Some(pair.queue_length),
                        ],
                    )
                });
        [row(
            "center",
            "",
            &center.name,
            [
                Some(center.throughput),
                None,
                None,
                center.utilization,
                Some(center.queue_length),
            ],
        )]
        .into_iter()
        .chain(pairs)
    });
    let pools = solution.pools.iter().map(move |pool| {
        row(
            "pool",
            "",
            &pool.name,
            [
                None,
                None,
                Some(pool.wait_time),
                Some(pool.utilization),
                Some(pool.waiting),
            ],
        )
    });
    let channels = solution.channels.iter().map(move |channel| {
        row(
            "channel",
            "",
            &channel.name,
            [None, None, None, Some(channel.utilization), None],
        )
    });
    let columns = [
        "kind",
        "workload",
        "center",
        "throughput",
        "response_time",
        "residence_time",
        "utilization",
        "queue_length",
        "method",
        "exact",
    ];
    (
        headers(columns),
        [system]
            .into_iter()
            .chain(workloads)
            .chain(centers)
            .chain(pools)
            .chain(channels),
    )
}

pub fn heading(model: &Model, method: String) -> Block {
    Block::Heading(if model.name.is_empty() {
        format!("Results ({method})")
    } else {
        format!("{} ({method})", model.name)
    })
}

impl Topic for Solved {
    fn blocks(&self) -> Vec<Block> {
        let heading = heading(
            &self.model,
            figures::method(self.solution.method, self.solution.exact),
        );
        [heading]
            .into_iter()
            .chain(self.verdict().into_iter().map(Block::Note))
            .chain(self.tables())
            .collect()
    }

    fn json(&self) -> impl Serialize {
        let next = self
            .limits
            .tiers
            .get(1)
            .map(|tier| self.solution.name_of(tier.resources[0]));
        let verdict: Vec<_> = self.verdict().into_iter().map(|note| note.text).collect();
        let ceiling = self.limits.tiers.first().map(|tier| tier.ceiling);
        let extra = json!({
            "verdict": verdict.join(" "),
            "max_throughput": ceiling,
            "knee": self.limits.knee,
            "next_bottleneck": next,
            "targets": targets_json(&self.targets),
        });
        With {
            extra,
            solution: Some(SolutionJson::new(&self.solution)),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        records(&self.solution)
    }
}

/// Whether each target is met.
pub struct Checked(pub Solved);

impl Checked {
    pub fn missed(&self) -> usize {
        self.0
            .targets
            .iter()
            .filter(|status| status.is_met() != Some(true))
            .count()
    }
}

impl Topic for Checked {
    fn blocks(&self) -> Vec<Block> {
        let Solved {
            model,
            solution,
            targets: statuses,
            headroom,
            ..
        } = &self.0;
        let missed = self.missed();
        let summary = match missed {
            0 => Tone::Good.block("Every target is met."),
            _ => Tone::Bad.block(format!("Targets missed: {missed} of {}.", statuses.len())),
        };
        let start = [
            heading(model, figures::method(solution.method, solution.exact)),
            summary,
        ];
        start
            .into_iter()
            .chain(
                verdict::headroom(model, headroom)
                    .into_iter()
                    .map(Block::Note),
            )
            .chain(targets(statuses, "Now"))
            .collect()
    }

    fn json(&self) -> impl Serialize {
        let solution = &self.0.solution;
        json!({
            "met": self.missed() == 0,
            "method": solution.method.name(),
            "exact": solution.exact,
            "targets": targets_json(&self.0.targets),
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |s: &TargetStatus| {
            vec![
                Cell::text(&s.target.text),
                Cell::number(s.value),
                Cell::number(s.target.limit),
                Cell::text(s.is_met() == Some(true)),
            ]
        };
        (
            headers(["target", "value", "limit", "met"]),
            self.0.targets.iter().map(row),
        )
    }
}

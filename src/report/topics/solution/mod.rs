//! One solution: the verdict, and the results by workload, center, pair, pool and channel.

mod json;
mod operations;
mod records;
mod tails;

pub use json::{
    SolutionJson, With, accuracy_json, add_denomination, capacity_json, edge_range_json,
    headroom_json, periods, storm_json, targets_json,
};
pub use operations::operations;
pub use records::records;
use serde::Serialize;
use serde_json::json;
pub use tails::{otherwise_json, percentiles, waits};

use super::left_out;
use crate::{
    analysis::{Solved, TargetStatus},
    model::{Dimension as D, Model},
    model::{Metric, WorkloadResult},
    report::{Block, Cell, Note, Table, Topic, figures, verdict},
    solver::{CenterSolution, Distribution, Solution},
};

const MOST_PAIRS: usize = 1_000;

impl Solved {
    pub fn verdict(&self) -> Vec<Note> {
        self.verdict_with(verdict::headroom(&self.model, &self.headroom), &[])
    }

    /// The `headroom` comes right after the bottleneck. What is `said` already is left out.
    pub fn verdict_with(&self, headroom: Vec<Note>, said: &[verdict::Fact]) -> Vec<Note> {
        let mut notes = verdict::limits(&self.model, &self.solution, &self.limits, said);
        let after = notes.len().min(1);
        notes.splice(after..after, headroom);
        notes.splice(0..0, verdict::failures(&self.solution, said));
        notes
    }

    pub fn tables(&self) -> Vec<Block> {
        let solution = &self.solution;
        let mut blocks = vec![workloads(solution)];
        blocks.extend(percentiles(solution));
        blocks.extend(
            self.otherwise
                .iter()
                .flat_map(|each| each.notes(&self.model))
                .map(Block::Note),
        );
        blocks.push(centers(solution));
        blocks.extend(per_server(&self.model));
        blocks.extend(waits(&self.model, solution));
        if solution.workloads.len() > 1 || !solution.channels.is_empty() {
            blocks.extend(pairs(solution, None, MOST_PAIRS));
        }
        blocks.extend(pools_and_channels(solution));
        blocks.extend(shedding(solution));
        blocks.extend(operations(solution));
        blocks.extend(solution.cost.map(|cost| {
            crate::report::Tone::Plain
                .block(format!("It costs {}.", figures::money(&self.model, cost)))
        }));
        blocks.extend(targets(&self.targets, "Now"));
        blocks
    }
}

pub fn workloads(solution: &Solution) -> Block {
    let row = |name: &str, of: &dyn Fn(WorkloadResult) -> Metric| {
        let value = |result| solution.value(of(result)).unwrap_or(0.0);
        let response = Some(value(WorkloadResult::ResponseTime))
            .filter(|&time| value(WorkloadResult::Throughput) > 0.0 || time > 0.0);
        let rate = solution.dimension_of(of(WorkloadResult::Throughput));
        let mut row = vec![
            Cell::text(name),
            Cell::Figure(value(WorkloadResult::Throughput), rate),
            Cell::maybe(response, D::Time),
            Cell::number(value(WorkloadResult::InSystem)),
        ];
        if solution.can_fail() {
            row.push(Cell::Figure(value(WorkloadResult::Offered), rate));
            row.push(Cell::failures(value(WorkloadResult::Failed)));
            row.push(Cell::number(
                (solution.attempts() > 1.0).then(|| value(WorkloadResult::Attempts)),
            ));
        }
        row
    };
    let all = (solution.workloads.len() > 1).then(|| row("All", &Metric::System));
    let rows = (solution.workloads.iter().enumerate())
        .map(|(w, workload)| row(&workload.name, &|result| Metric::Workload(w, result)));
    let headers = [
        "Workload",
        "Throughput",
        "Response time",
        "In system",
        "Offered",
        "Failed",
        "Attempts",
    ];
    Table::new(headers, rows.chain(all)).block()
}

/// The centers and pools at which requests are lost.
pub fn shedding(solution: &Solution) -> Option<Block> {
    let of_centers = solution
        .centers
        .iter()
        .map(|each| (&each.name, [each.turned_away, each.abandoned]));
    let of_pools = solution
        .pools
        .iter()
        .map(|each| (&each.name, [each.turned_away, each.abandoned]));
    let row = |(name, shares): (&String, [f64; 2])| {
        let cells = shares.map(|share| {
            if share > 0.0 {
                Cell::failures(share)
            } else {
                Cell::Blank
            }
        });
        [Cell::text(name)].into_iter().chain(cells).collect()
    };
    let losing = of_centers
        .chain(of_pools)
        .filter(|(_, shares)| *shares != [0.0; 2]);
    let table = Table::new(
        ["Of the arrivals at", "Turned away", "Left the queue"],
        losing.map(row),
    );
    (!table.rows.is_empty()).then(|| table.block())
}

pub fn centers(solution: &Solution) -> Block {
    let row = |center: &CenterSolution| {
        let probability = |of: fn(&Distribution) -> Option<f64>| {
            Cell::maybe(center.distribution.as_ref().and_then(of), D::Share)
        };
        vec![
            Cell::text(&center.name),
            Cell::maybe(center.utilization, D::Share),
            center
                .utilization
                .map_or(Cell::Blank, |_| Cell::Gauge(center.saturation)),
            Cell::number(center.queue_length),
            Cell::Figure(
                center.queue_length / solution.offered().max(f64::MIN_POSITIVE),
                D::Time,
            ),
            Cell::Figure(center.throughput, solution.rate_unit(None)),
            probability(|found| found.probabilities.first().copied()),
            probability(|found| found.all_busy),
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

/// What a utilization means, where there are several servers that it could be a sum over.
pub fn per_server(model: &crate::model::Model) -> Option<Block> {
    let center = model
        .centers
        .iter()
        .find(|center| center.takes_servers() && center.all_servers() > 1.0)
        .filter(|_| !model.is_bought_by_size())?;
    Some(crate::report::Tone::Quiet.block(format!(
        "Utilization is per server: at 100%, all {} of {} are busy.",
        figures::grouped(center.all_servers()),
        center.name
    )))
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
            Cell::Figure(pair.throughput, solution.rate_unit(Some(w))),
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

pub fn heading(model: &Model, method: String) -> Block {
    Block::Heading(if model.name.is_empty() {
        format!("Results ({method})")
    } else {
        format!("{} ({method})", model.name)
    })
}

impl Topic for Solved {
    fn blocks(&self) -> Vec<Block> {
        let heading = heading(&self.model, figures::method_of(&self.solution));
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
        let ceiling = self.limits.end.map(|end| end.throughput);
        let mut extra = json!({
            "verdict": verdict.join(" "),
            "max_throughput": ceiling,
            "knee": self.limits.knee,
            "next_bottleneck": next,
            "percentiles_error": tails::worst_error(&self.solution),
            "otherwise": otherwise_json(&self.model, self.otherwise.as_ref()),
            "headroom": headroom_json(&self.headroom),
            "targets": targets_json(&self.targets),
        });
        add_denomination(&mut extra, &self.model);
        if self.model.is_from_a_fit() {
            extra["capacity"] = capacity_json(self.limits.capacity);
        }
        With {
            extra,
            solution: Some(SolutionJson::new(&self.solution)),
        }
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        records(&self.solution)
    }
}

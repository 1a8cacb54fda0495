//! One solution: the verdict, and the results by workload, center, pair, pool and channel.

mod check;
mod json;
mod records;
mod tails;

pub use check::Checked;
pub use json::{SolutionJson, With, headroom_json, periods, targets_json};
pub use records::records;
use serde::Serialize;
use serde_json::json;
pub use tails::{otherwise_json, percentiles, waits};

use super::left_out;
use crate::{
    analysis::{Solved, TargetStatus},
    model::{Dimension as D, Model},
    report::{Block, Cell, Note, Table, Topic, figures, verdict},
    solver::{CenterSolution, Distribution, Solution},
};

const MOST_PAIRS: usize = 1_000;

impl Solved {
    pub fn verdict(&self) -> Vec<Note> {
        self.verdict_with(verdict::headroom(&self.model, &self.headroom))
    }

    /// The `headroom` comes right after the bottleneck.
    pub fn verdict_with(&self, headroom: Vec<Note>) -> Vec<Note> {
        let mut notes = verdict::limits(&self.model, &self.solution, &self.limits);
        notes.splice(1..1, headroom);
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
        blocks.extend(waits(&self.model, solution));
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

pub fn heading(model: &Model, method: String) -> Block {
    Block::Heading(if model.name.is_empty() {
        format!("Results ({method})")
    } else {
        format!("{} ({method})", model.name)
    })
}

impl Topic for Solved {
    fn blocks(&self) -> Vec<Block> {
        let heading = heading(&self.model, figures::method(self.solution.provenance()));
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
        let extra = json!({
            "verdict": verdict.join(" "),
            "max_throughput": ceiling,
            "knee": self.limits.knee,
            "next_bottleneck": next,
            "percentiles_error": tails::worst_error(&self.solution),
        "otherwise": otherwise_json(&self.model, self.otherwise.as_ref()),
            "headroom": headroom_json(&self.headroom),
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

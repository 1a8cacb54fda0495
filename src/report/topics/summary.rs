//! The two short tables that sum a solution up: each workload's figures, and what is busy.

use crate::{
    analysis::Solved,
    model::{Dimension as D, Metric, Percentile},
    report::{Block, Cell, Table, Tone, figures, render::text::truncated},
    solver::{Solution, WorkloadSolution},
};

/// At most `most` workloads, with `selected` among them, and how each has moved since `baseline`.
pub fn workloads(
    solved: &Solved,
    baseline: Option<&Solved>,
    selected: usize,
    most: usize,
) -> Block {
    let first = (selected + 1).saturating_sub(most);
    let percentile = headline_percentile(solved, selected);
    let tail = |solved: &Solved, w: usize| {
        solved.solution.workloads[w].percentiles?;
        solved.solution.tail(Metric::percentile_of(w, percentile))
    };
    let row = |(w, new): (usize, &WorkloadSolution)| {
        let old = baseline.and_then(|old| {
            old.solution
                .workloads
                .get(solved.model.follow_workload(w, &old.model)?)
        });
        vec![
            Cell::text(truncated(&new.name, 20)),
            Cell::Figure(new.throughput, new.rate_unit),
            movement(old.map(|old| old.throughput), new.throughput, true),
            Cell::maybe(
                Some(new.response_time).filter(|&time| time > 0.0 || new.throughput > 0.0),
                D::Time,
            ),
            movement(old.map(|old| old.response_time), new.response_time, false),
            Cell::tail(tail(solved, w), D::Time),
            if solved.solution.can_fail() {
                Cell::failures(new.failed)
            } else {
                Cell::Blank
            },
        ]
    };
    Table::new(
        [
            "",
            "Throughput",
            "",
            "Response",
            "",
            &percentile.to_string(),
            "Failed",
        ],
        solved
            .solution
            .workloads
            .iter()
            .enumerate()
            .skip(first)
            .take(most)
            .map(row),
    )
    .block()
}

/// The one that a target on `workload` is about, or else the 99th.
fn headline_percentile(solved: &Solved, workload: usize) -> Percentile {
    let mut metrics = solved.targets.iter().map(|status| status.target.metric);
    let own = |metric: Metric| {
        metric
            .percentile()
            .filter(|_| matches!(metric, Metric::Workload(w, _) if w == workload))
    };
    metrics.find_map(own).unwrap_or(Percentile::P99)
}

/// How a figure moved since `old`.
fn movement(old: Option<f64>, new: f64, more_is_better: bool) -> Cell {
    let Some(old) = old else { return Cell::Blank };
    let Some(size) = figures::size_of_change(old, new) else {
        return Cell::Blank;
    };
    let tone = if (new > old) == more_is_better {
        Tone::Good
    } else {
        Tone::Warning
    };
    Cell::Marked(tone, format!("{}{size}", if new > old { "▲" } else { "▼" }))
}

/// How much the table of what is busy says of each row. Each has what the ones before it have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Columns {
    Fullness,
    GaugeAndTime,
    QueueAndShare,
}

/// The `most` fullest, with the time that `workload` spends at each.
pub fn centers(solution: &Solution, workload: usize, most: usize, columns: Columns) -> Block {
    let own = solution.workloads.get(workload);
    let mut usages = usages(solution, workload);
    usages.retain(|usage| columns > Columns::Fullness || usage.fullness.is_some());
    let whole: f64 = usages.iter().filter_map(|usage| usage.time).sum();
    // Single precision, so that rounding does not shuffle tied centers.
    let fullest_first =
        |a: &Usage, b: &Usage| (b.saturation as f32).total_cmp(&(a.saturation as f32));
    if usages.len() > most {
        let mut shares: Vec<_> = usages.iter().map(|usage| usage.saturation as f32).collect();
        let least = *shares.select_nth_unstable_by(most, |a, b| b.total_cmp(a)).1;
        usages.retain(|usage| usage.saturation as f32 >= least);
    }
    usages.sort_by(fullest_first);
    let row = |usage: &Usage| {
        let is_bare = columns == Columns::Fullness;
        let time = usage.time.filter(|&time| time > 0.0 && !is_bare);
        let (queue, share) = if columns == Columns::QueueAndShare {
            (usage.queue, time.map(|time| time / whole))
        } else {
            (None, None)
        };
        let percent = |share: Option<f64>| {
            share.map_or(Cell::Blank, |share| Cell::Numeric(figures::percent(share)))
        };
        vec![
            Cell::text(truncated(usage.name, if is_bare { 9 } else { usize::MAX })),
            usage
                .fullness
                .filter(|_| !is_bare)
                .map_or(Cell::Blank, Cell::Gauge),
            percent(usage.fullness),
            Cell::number(queue),
            Cell::maybe(time, D::Time),
            percent(share),
            share.map_or(Cell::Blank, Cell::Bar),
        ]
    };
    let whose = match own {
        Some(own) if solution.workloads.len() > 1 => truncated(&own.name, 9),
        _ => "Time".into(),
    };
    let headers = ["", "", "Full", "Queue", &whose, "Share", ""];
    Table::new(headers, usages.iter().take(most).map(row)).block()
}

/// One line of the table of what is busy.
struct Usage<'a> {
    name: &'a str,
    /// The share of its servers or slots in use, or with a speedup, of its highest rate.
    fullness: Option<f64>,
    /// The share of the most work that it could do, by which they are ranked.
    saturation: f64,
    queue: Option<f64>,
    /// Of the selected workload's response time.
    time: Option<f64>,
}

/// Centers, pools and channels.
fn usages(solution: &Solution, workload: usize) -> Vec<Usage<'_>> {
    let centers = solution.centers.iter().map(|center| Usage {
        name: &center.name,
        fullness: center.utilization.map(|_| center.saturation),
        saturation: center.saturation,
        queue: Some(center.queue_length),
        time: center
            .workloads
            .get(workload)
            .map(|pair| pair.residence_time),
    });
    let pools = solution.pools.iter().map(|pool| Usage {
        name: &pool.name,
        fullness: Some(pool.utilization),
        saturation: pool.saturation,
        queue: Some(pool.waiting),
        time: pool.workload_waits.get(workload).copied(),
    });
    let channels = solution.channels.iter().map(|channel| Usage {
        name: &channel.name,
        fullness: Some(channel.utilization),
        saturation: channel.utilization,
        queue: None,
        time: None,
    });
    centers.chain(pools).chain(channels).collect()
}

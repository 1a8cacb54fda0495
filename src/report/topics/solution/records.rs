//! A solution as CSV records.

use crate::report::topics::headers;
use crate::{report::Cell, solver::Solution};

/// One row for the system and for each workload, center, pair, pool and channel.
pub fn records(solution: &Solution) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
    let row = |kind: &str, workload: &str, center: &str, figures: [Option<f64>; 5]| -> Vec<Cell> {
        let method = [
            Cell::text(solution.method.name()),
            Cell::text(solution.accuracy().is_exact()),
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
    let rows = [system]
        .into_iter()
        .chain(workloads)
        .chain(centers)
        .chain(pools)
        .chain(channels);
    let mut headers = headers(columns);
    if solution.can_fail() {
        headers.extend(super::super::headers([
            "offered",
            "failed",
            "attempts",
            "turned_away",
            "abandoned",
        ]));
    }
    let with_losses = |(mut row, losses): (Vec<_>, [Option<f64>; 5])| {
        row.extend(
            losses
                .map(Cell::number)
                .into_iter()
                .filter(|_| solution.can_fail()),
        );
        row
    };
    (headers, rows.zip(losses(solution)).map(with_losses))
}

/// For each record in turn: the last columns, which only a model whose requests can fail has.
fn losses(solution: &Solution) -> impl Iterator<Item = [Option<f64>; 5]> {
    let of_requests =
        |offered, failed, attempts| [Some(offered), Some(failed), Some(attempts), None, None];
    let of_place = |turned_away, abandoned| [None, None, None, Some(turned_away), Some(abandoned)];
    let centers = solution.centers.iter().flat_map(move |center| {
        let pairs = center.workloads.iter().map(|_| [None; 5]);
        [of_place(center.turned_away, center.abandoned)]
            .into_iter()
            .chain(pairs)
    });
    [of_requests(
        solution.offered(),
        solution.failed(),
        solution.attempts(),
    )]
    .into_iter()
    .chain(
        solution
            .workloads
            .iter()
            .map(move |w| of_requests(w.offered, w.failed, w.attempts)),
    )
    .chain(centers)
    .chain(
        solution
            .pools
            .iter()
            .map(move |pool| of_place(pool.turned_away, pool.abandoned)),
    )
    .chain(std::iter::repeat([None; 5]))
}

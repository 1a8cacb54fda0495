//! A solution as CSV records.

use crate::report::topics::headers;
use crate::{report::Cell, solver::Solution};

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

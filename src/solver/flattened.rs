//! Calls that are made in turn, and never wait for a pool, are demands like any other. This tells
//! the operations and their pools apart again in the solution of those.

use super::{OperationMeans, OperationSolution, Solution};
use crate::model::{Body, Network};

impl Solution {
    /// The mean time of one visit to station `k` that needs `service`.
    pub(crate) fn time_of_visit(&self, network: &Network, k: usize, service: f64) -> f64 {
        let center = &self.centers[k];
        let pairs = center.workloads.iter().zip(&self.workloads);
        let work: f64 = pairs
            .map(|(pair, workload)| pair.demand * workload.offered)
            .sum();
        match network.stations[k].discipline.serves_in_turn() {
            _ if work <= 0.0 || network.stations[k].is_delay() => service,
            true => service + ((center.queue_length - work) / center.throughput).max(0.0),
            false => service * center.queue_length / work,
        }
    }

    /// By station: the mean time that one run of `body` spends there itself.
    pub(crate) fn own_times(&self, network: &Network, body: &Body) -> Vec<(usize, f64)> {
        let time = |k: usize| {
            let calls = body.own.calls(k).into_iter();
            (
                k,
                calls
                    .map(|call| call.visits * self.time_of_visit(network, k, call.service))
                    .sum(),
            )
        };
        let used: Vec<_> = match &body.own.itinerary {
            crate::model::Itinerary::Listed(listed) => listed.to_vec(),
            crate::model::Itinerary::Routed(_) => (0..network.stations.len()).collect(),
        };
        used.into_iter()
            .filter(|&k| body.own.demands[k] > 0.0)
            .map(time)
            .collect()
    }
}

/// `solution` is that of `network` made flat.
pub fn restore_operations(network: &Network, solution: &mut Solution) {
    let operations = &network.graph.operations;
    let mut means = vec![OperationMeans::default(); operations.len()];
    for &o in &network.graph.callees_first {
        let own: f64 = solution
            .own_times(network, &operations[o])
            .iter()
            .map(|(_, time)| time)
            .sum();
        let of_calls: f64 = operations[o]
            .callees()
            .map(|(_, callee)| callee.count * means[callee.operation].response_time)
            .sum();
        let classes = network.classes.iter().zip(&solution.workloads);
        let calls = classes
            .filter_map(|(class, workload)| Some(workload.offered * class.tree.as_ref()?.runs[o]))
            .sum();
        means[o] = OperationMeans {
            calls,
            failed: 0.0,
            response_time: own + of_calls,
        };
    }
    for (index, pool) in network
        .pools
        .iter()
        .enumerate()
        .filter(|(index, _)| network.is_held(*index))
    {
        let holders = operations
            .iter()
            .zip(&means)
            .filter(|(body, _)| body.pool == Some(index));
        let held: f64 = holders
            .map(|(_, means)| means.calls * means.response_time)
            .sum();
        let users = network
            .classes
            .iter()
            .zip(&solution.workloads)
            .filter(|(class, _)| pool.is_used_by(class));
        let flow: f64 = users.map(|(_, workload)| workload.offered).sum();
        solution.pools[index].utilization += held / f64::from(pool.all_slots());
        solution.pools[index].time_inside += held / flow.max(f64::MIN_POSITIVE);
    }
    solution.operations = OperationSolution::all(network, &means);
}

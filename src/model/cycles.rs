//! Calls that come back to their caller, and pools whose holders can wait for each other.

use super::{Body, Graph, Manner, ModelError, Network, Path};

/// The nodes, each after all that it leads to; or else a way round, which ends where it starts.
fn ordered(edges: &[Vec<usize>]) -> Result<Vec<usize>, Vec<usize>> {
    let (mut order, mut is_done) = (Vec::new(), vec![false; edges.len()]);
    for first in 0..edges.len() {
        let mut way = vec![first];
        while let Some(&node) = way.last().filter(|_| !is_done[first]) {
            match edges[node].iter().copied().find(|&next| !is_done[next]) {
                Some(next) => {
                    if let Some(at) = way.iter().position(|&other| other == next) {
                        return Err([&way[at..], &[next]].concat());
                    }
                    way.push(next);
                }
                None => {
                    is_done[node] = true;
                    order.extend(way.pop());
                }
            }
        }
    }
    Ok(order)
}

impl Graph {
    pub(super) fn new(operations: Vec<Body>) -> Result<Self, ModelError> {
        let callees = |body: &Body| body.callees().map(|(_, callee)| callee.operation).collect();
        match ordered(&operations.iter().map(callees).collect::<Vec<_>>()) {
            Ok(callees_first) => Ok(Self {
                operations,
                callees_first,
            }),
            Err(cycle) => {
                let names: Vec<_> = cycle.iter().map(|&o| &*operations[o].own.name).collect();
                Err(Path::row("operations", cycle[0]).field("calls").error(format!(
                    "the calls go round in a circle, {}; give the inner call an operation of its own",
                    names.join(" → ")
                )))
            }
        }
    }
}

impl Network {
    /// A warning, if operations take pools in an order that lets them all wait for ever.
    pub(super) fn deadlock(&self) -> Option<String> {
        let operations = &self.graph.operations;
        let is_endless = |pool: usize| {
            !self.pools[pool].admission.has_deadline()
                && self.pools[pool].admission.queue_limit != Some(0)
                && self.can_fill(&self.pools[pool])
        };
        // By pool: the pools that its holders may wait for, and through which two operations.
        let mut waits = vec![Vec::new(); self.pools.len()];
        for (holder, body) in self.used_operations() {
            let Some(held) = body.pool else { continue };
            let runs = self.graph.runs(body, Manner::waits);
            for callee in (0..runs.len())
                .filter(|&o| runs[o] > 0.0 && operations[o].own.caller.timeout.is_none())
            {
                waits[held].extend(
                    operations[callee]
                        .pool
                        .filter(|&pool| is_endless(pool))
                        .map(|pool| (pool, [holder, callee])),
                );
            }
        }
        let edges: Vec<_> = waits
            .iter()
            .map(|each| each.iter().map(|(pool, _)| *pool).collect())
            .collect();
        let cycle = ordered(&edges).err()?;
        let step = |pair: &[usize]| {
            let (_, through) = waits[pair[0]].iter().find(|(pool, _)| *pool == pair[1])?;
            let [holder, callee] = through.map(|o| &operations[o].own.name);
            let [held, wanted] = [pair[0], pair[1]].map(|pool| &self.pools[pool].name);
            Some(format!(
                "{holder} holds {held} while {callee} waits for {wanted}"
            ))
        };
        Some(format!(
            "The pools can deadlock once they are full: {}. Give the inner operation a pool of its \
             own, or the pool a max_wait.",
            cycle
                .windows(2)
                .filter_map(step)
                .collect::<Vec<_>>()
                .join(", and ")
        ))
    }
}

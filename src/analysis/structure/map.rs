//! The workloads and the centers, and how often each sends a request to the next.

use std::collections::BTreeMap;

use crate::model::{Body, Manner, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    Workload(usize),
    Center(usize),
}

/// One line of the map, which is a tree from each workload.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub node: Node,
    /// For each level down to its own: whether more links follow there.
    pub more: Vec<bool>,
    /// Per second, from the node above it.
    pub rate: f64,
    pub manner: Manner,
    /// Whether what it leads to is shown further up.
    pub is_repeated: bool,
}

/// The rate from one node to another, and the manner of the calls.
type Edges = BTreeMap<Node, Vec<(usize, f64, Manner)>>;

fn add(edges: &mut Edges, from: Node, to: usize, rate: f64, manner: Manner) {
    let list = edges.entry(from).or_default();
    match list
        .iter_mut()
        .find(|(known, _, own)| (*known, *own) == (to, manner))
    {
        _ if from == Node::Center(to) => {}
        Some(edge) => edge.1 += rate,
        None => list.push((to, rate, manner)),
    }
}

/// An operation stands at the first center that it lists.
fn home(network: &Network, body: &Body) -> Option<usize> {
    network
        .flow_on_average(&body.own)
        .stops
        .first()
        .map(|stop| stop.station)
}

/// The links that `rate` runs of `body` a second make from the node `from`.
fn add_body(edges: &mut Edges, network: &Network, from: Node, body: &Body, rate: f64) {
    for k in (0..network.stations.len()).filter(|&k| body.own.demands[k] > 0.0) {
        add(edges, from, k, rate * body.own.visits[k], Manner::Serial);
    }
    // One without demands stands nowhere, so its calls are its caller's.
    let mut calls: Vec<_> = body
        .callees()
        .map(|(manner, callee)| (manner, callee.operation, rate * callee.count))
        .collect();
    let mut at = 0;
    while let Some(&(manner, operation, rate)) = calls.get(at).filter(|_| at < 10_000) {
        let callee = &network.graph.operations[operation];
        match home(network, callee) {
            Some(k) => add(edges, from, k, rate, manner),
            None => calls.extend(callee.callees().map(|(own, next)| {
                (
                    if own == Manner::Serial { manner } else { own },
                    next.operation,
                    rate * next.count,
                )
            })),
        }
        at += 1;
    }
}

/// `rates` are the workloads'.
pub fn map(network: &Network, rates: &[f64]) -> Vec<Link> {
    let mut edges = Edges::new();
    let mut runs = vec![0.0; network.graph.operations.len()];
    for (w, class) in network.classes.iter().enumerate() {
        let own = Body {
            own: class.own().clone(),
            pool: None,
            groups: class.groups().to_vec(),
        };
        add_body(&mut edges, network, Node::Workload(w), &own, rates[w]);
        runs.iter_mut()
            .zip(class.tree.iter().flat_map(|tree| &tree.runs))
            .for_each(|(sum, runs)| *sum += rates[w] * runs);
    }
    for (o, body) in network.used_operations() {
        if let Some(k) = home(network, body) {
            add_body(&mut edges, network, Node::Center(k), body, runs[o]);
        }
    }
    let link = |node, more, rate, manner| Link {
        node,
        more,
        rate,
        manner,
        is_repeated: false,
    };
    let workloads = (0..network.classes.len()).rev();
    let mut pending: Vec<_> = workloads
        .map(|w| link(Node::Workload(w), Vec::new(), rates[w], Manner::Serial))
        .collect();
    let (mut links, mut shown) = (Vec::new(), std::collections::BTreeSet::new());
    while let Some(mut next) = pending.pop() {
        let onward = edges.get(&next.node).map_or(&[][..], Vec::as_slice);
        next.is_repeated = !shown.insert(next.node) && !onward.is_empty();
        for (nth, &(to, rate, manner)) in onward
            .iter()
            .enumerate()
            .rev()
            .filter(|_| !next.is_repeated)
        {
            pending.push(link(
                Node::Center(to),
                [&next.more[..], &[nth + 1 < onward.len()]].concat(),
                rate,
                manner,
            ));
        }
        links.push(next);
    }
    links
}

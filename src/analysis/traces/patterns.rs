//! What each endpoint does on average: its own time, and its calls in their order and manner.
//! A service's internal spans are folded into the endpoint that they serve.

use std::{collections::BTreeMap, sync::Arc};

use rustc_hash::FxHashMap;

use super::{
    Side,
    tree::{Forest, Node, covered},
};
use crate::{analysis::Outcome, model::Manner, solver::Control};

/// Of each service, and of all together. The rest of a service's are folded into one.
const MAX_ENDPOINTS: usize = 8;
const MAX_IN_ALL: usize = 400;
/// An endpoint with less than this share of its service's calls is rare.
const RARE: f64 = 0.01;
/// Calls that overlap by less than this share of the shorter one are in turn.
const OVERLAP: f64 = 0.1;
const OTHER: &str = "other";

#[derive(Default)]
pub struct Endpoint {
    pub service: Arc<str>,
    pub name: Arc<str>,
    /// Those that were traced. Everything else is weighted by their sampling.
    pub traced: f64,
    pub runs: f64,
    /// The runs that began a trace.
    pub entries: f64,
    /// Sums over the runs.
    pub length: f64,
    pub own: f64,
    pub own_square: f64,
    pub groups: BTreeMap<GroupKey, Calls>,
    callees: Vec<usize>,
}

/// Calls that are one entry of the operation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum GroupKey {
    Serial(usize),
    Async(usize),
    /// The endpoints among them, and the how manyth such group of a run it is.
    Parallel(Vec<usize>, usize),
}

/// Sums over the runs.
#[derive(Default)]
pub struct Calls {
    pub counts: BTreeMap<usize, f64>,
    /// Of where in the run each began, from 0 to 1.
    pub places: f64,
}

pub struct Patterns {
    pub endpoints: Vec<Endpoint>,
    pub notes: Vec<String>,
}

impl GroupKey {
    pub fn manner(&self) -> Manner {
        match self {
            Self::Serial(_) => Manner::Serial,
            Self::Async(_) => Manner::Async,
            Self::Parallel(..) => Manner::Parallel,
        }
    }
}

/// The service and the name of what a node runs, as its span has them.
type Key<'a> = (&'a Arc<str>, &'a Arc<str>);

/// A node that starts an endpoint's run.
struct Call<'a> {
    node: usize,
    key: Key<'a>,
    is_async: bool,
}

/// `None` for a span that is part of its parent's run.
fn key_of<'a>(forest: &'a Forest, at: usize, within: &str) -> Option<Key<'a>> {
    let node = &forest.nodes[at];
    let span = node.span;
    match node.peer {
        Some(peer) => Some((&forest.peers[peer as usize], &span.name)),
        _ if *span.service != *within && span.side != Side::Client
            || span.side == Side::Consumer
            || node.is_async =>
        {
            Some((&span.service, &span.name))
        }
        _ => None,
    }
}

/// The calls that the run at `node` makes, by their start.
fn calls_of<'a>(forest: &'a Forest, node: usize, service: &str) -> Vec<Call<'a>> {
    let Node { children, peer, .. } = &forest.nodes[node];
    let (mut calls, mut pending) = (Vec::new(), children.clone());
    // The other spans under a call of a peer are how its client made that.
    pending.retain(|&child| peer.is_none() || forest.nodes[child].span.side == Side::Consumer);
    while let Some(at) = pending.pop() {
        match key_of(forest, at, service) {
            Some(key) => calls.push(Call {
                node: at,
                key,
                is_async: forest.nodes[at].is_async,
            }),
            None => pending.extend(&forest.nodes[at].children),
        }
    }
    calls.sort_by(|a, b| {
        forest.nodes[a.node]
            .start
            .total_cmp(&forest.nodes[b.node].start)
    });
    calls
}

/// Without what differs from request to request: a query string, and ids in a path.
pub fn general(name: &str) -> String {
    let is_id = |part: &str| {
        part.contains(|c: char| c.is_ascii_digit())
            && part.chars().all(|c| c.is_ascii_hexdigit() || c == '-')
    };
    let parts = name.split('?').next().unwrap_or(name).split('/');
    parts
        .map(|part| if is_id(part) { "{id}" } else { part })
        .collect::<Vec<_>>()
        .join("/")
        .chars()
        .take(60)
        .collect()
}

/// What each key is called in the model, and how many endpoints were folded.
fn names<'a>(forest: &'a Forest) -> (FxHashMap<Key<'a>, Arc<str>>, usize) {
    let mut counts = FxHashMap::<Key, f64>::default();
    let mut pending: Vec<_> = forest
        .roots
        .iter()
        .map(|&root| root_call(forest, root))
        .collect();
    while let Some(call) = pending.pop() {
        *counts.entry(call.key).or_default() += f64::from(forest.nodes[call.node].weight);
        pending.extend(calls_of(forest, call.node, call.key.0));
    }
    let mut services = BTreeMap::<&str, BTreeMap<String, f64>>::new();
    for (&(service, name), count) in &counts {
        *services
            .entry(service)
            .or_default()
            .entry(general(name))
            .or_default() += count;
    }
    let (most, mut folded) = ((MAX_IN_ALL / services.len()).clamp(1, MAX_ENDPOINTS), 0);
    for names in services.values_mut() {
        let mut ranked: Vec<_> = std::mem::take(names).into_iter().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = RARE * ranked.iter().map(|(_, count)| count).sum::<f64>();
        let kept = ranked
            .iter()
            .take(most)
            .filter(|(_, count)| *count >= least)
            .count();
        // Folding one alone would only hide its name.
        let kept = if ranked.len() == kept + 1 {
            kept + 1
        } else {
            kept
        };
        folded += ranked.len() - kept;
        names.extend(ranked.into_iter().take(kept));
    }
    let name = |key: Key<'a>| {
        Some(general(key.1))
            .filter(|name| services[&**key.0].contains_key(name))
            .unwrap_or(OTHER.into())
            .into()
    };
    (
        counts.into_keys().map(|key| (key, name(key))).collect(),
        folded,
    )
}

fn root_call<'a>(forest: &'a Forest, node: usize) -> Call<'a> {
    let span = forest.nodes[node].span;
    Call {
        node,
        key: (&span.service, &span.name),
        is_async: false,
    }
}

struct Collector<'a> {
    names: FxHashMap<Key<'a>, Arc<str>>,
    /// An endpoint that leads back to itself has further versions, so that the calls form no cycle.
    versions: FxHashMap<(Arc<str>, Arc<str>), Vec<usize>>,
    endpoints: Vec<Endpoint>,
}

impl<'a> Collector<'a> {
    fn leads_to(&self, from: usize, to: usize) -> bool {
        let (mut pending, mut seen) = (vec![from], vec![false; self.endpoints.len()]);
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut seen[at], true) {
                pending.extend(&self.endpoints[at].callees);
            }
        }
        seen[to]
    }

    /// `None` if there are too many.
    fn endpoint(&mut self, key: Key<'a>, caller: Option<usize>) -> Option<usize> {
        let key = (key.0.clone(), self.names[&key].clone());
        let versions = self.versions.get(&key).map_or(&[][..], Vec::as_slice);
        let is_called =
            |&at: &usize| caller.is_none_or(|caller| self.endpoints[caller].callees.contains(&at));
        if let Some(known) = versions.iter().copied().find(is_called) {
            return Some(known);
        }
        let found = versions
            .iter()
            .copied()
            .find(|&at| caller.is_none_or(|caller| !self.leads_to(at, caller)));
        let at = found.unwrap_or(self.endpoints.len());
        if found.is_none() {
            if at >= crate::model::limits::OPERATIONS {
                return None;
            }
            self.endpoints.push(Endpoint {
                service: key.0.clone(),
                name: key.1.clone(),
                ..Endpoint::default()
            });
            self.versions.entry(key).or_default().push(at);
        }
        caller
            .into_iter()
            .for_each(|caller| self.endpoints[caller].callees.push(at));
        Some(at)
    }

    /// Adds the run of `endpoint` at `node`, and returns the runs that it sets off.
    fn add(&mut self, forest: &'a Forest, node: usize, endpoint: usize) -> Vec<(usize, usize)> {
        let (run, service) = (
            &forest.nodes[node],
            self.endpoints[endpoint].service.clone(),
        );
        let calls = calls_of(forest, node, &service).into_iter();
        let calls: Vec<_> = calls
            .filter_map(|call| Some((self.endpoint(call.key, Some(endpoint))?, call)))
            .collect();
        let interval = |call: &Call| [forest.nodes[call.node].start, forest.nodes[call.node].end()];
        let awaited = || calls.iter().filter(|(_, call)| !call.is_async);
        let own = run.length
            - covered(
                awaited().map(|(_, call)| interval(call)).collect(),
                [run.start, run.end()],
            );

        let mut clusters = Vec::<Vec<(usize, [f64; 2])>>::new();
        let mut reached = f64::MIN;
        for (callee, [start, end]) in awaited().map(|(callee, call)| (*callee, interval(call))) {
            match clusters.last_mut() {
                Some(cluster)
                    if reached - start > OVERLAP * (end - start).min(reached - cluster[0].1[0]) =>
                {
                    cluster.push((callee, [start, end]))
                }
                _ => clusters.push(vec![(callee, [start, end])]),
            }
            reached = reached.max(end);
        }
        let found = &mut self.endpoints[endpoint];
        let weight = f64::from(run.weight);
        found.traced += 1.0;
        found.runs += weight;
        found.length += weight * run.length;
        found.own += weight * own;
        found.own_square += weight * own * own;
        let mut count = |key: GroupKey, callee: usize, start: f64, weight: f64| {
            let calls = found.groups.entry(key).or_default();
            *calls.counts.entry(callee).or_default() += weight;
            calls.places += weight * ((start - run.start) / run.length.max(1e-12)).clamp(0.0, 1.0);
        };
        let mut seen = BTreeMap::<Vec<usize>, usize>::new();
        for cluster in clusters {
            let mut callees: Vec<_> = cluster.iter().map(|(callee, _)| *callee).collect();
            callees.sort_unstable();
            callees.dedup();
            let key = if let [(only, _)] = cluster[..] {
                GroupKey::Serial(only)
            } else {
                GroupKey::Parallel(
                    callees.clone(),
                    *seen.entry(callees).and_modify(|nth| *nth += 1).or_default(),
                )
            };
            cluster
                .iter()
                .for_each(|&(callee, [start, _])| count(key.clone(), callee, start, weight));
        }
        for (callee, call) in calls.iter().filter(|(_, call)| call.is_async) {
            // A linked consumer is sampled on its own.
            let weight = forest.nodes[call.node].weight.into();
            count(GroupKey::Async(*callee), *callee, interval(call)[0], weight);
        }
        calls
            .iter()
            .map(|(callee, call)| (call.node, *callee))
            .collect()
    }
}

impl Patterns {
    pub fn of(forest: &Forest, control: &Control) -> Outcome<Self> {
        let (names, folded) = names(forest);
        let mut collector = Collector {
            names,
            versions: FxHashMap::default(),
            endpoints: Vec::new(),
        };
        for &root in &forest.roots {
            control.check()?;
            let Some(entry) = collector.endpoint(root_call(forest, root).key, None) else {
                continue;
            };
            collector.endpoints[entry].entries += f64::from(forest.nodes[root].weight);
            let mut pending = vec![(root, entry)];
            while let Some((node, endpoint)) = pending.pop() {
                pending.extend(collector.add(forest, node, endpoint));
            }
        }
        let mut notes = Vec::new();
        if folded > 0 {
            notes.push(format!(
                "Rare endpoints, which are folded into their service's `{OTHER}`: {folded}."
            ));
        }
        if collector.endpoints.len() >= crate::model::limits::OPERATIONS {
            notes.push("There are more endpoints than a model holds. Calls of the rest count as their callers' own time.".into());
        }
        Ok(Self {
            endpoints: collector.endpoints,
            notes,
        })
    }
}

//! Who calls whom. A class that makes calls has the demands of all of them as its own, so that
//! whatever follows from demands alone holds for it too.

use std::sync::Arc;

use super::{Class, Itinerary, Network};
use crate::model::{Flow, Manner, Name, Stop};

/// A workload's or an operation's own part of the work.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    /// Its name, its own demands, and how it is called.
    pub own: Class,
    pub pool: Option<usize>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub manner: Manner,
    pub callees: Vec<Callee>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Callee {
    pub operation: usize,
    /// Above zero.
    pub count: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    /// In the model's order.
    pub operations: Vec<Body>,
    /// Each comes after all that it calls.
    pub callees_first: Vec<usize>,
}

/// What a class's requests set off.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    pub root: Body,
    /// By operation: how often a request runs it, if nothing fails.
    pub runs: Vec<f64>,
    /// Those that these operations hold.
    pub pools: Vec<Name>,
    /// No request takes less on average.
    pub shortest: f64,
    /// Whether there is only ever one thing under way for a request.
    pub is_serial: bool,
    /// Whether an operation's caller can give up, or tries again.
    pub is_guarded: bool,
}

impl Body {
    pub fn callees(&self) -> impl Iterator<Item = (Manner, Callee)> {
        self.groups
            .iter()
            .flat_map(|group| group.callees.iter().map(|&callee| (group.manner, callee)))
    }

    /// A bound from below on its mean time without waiting, given those of the operations.
    fn shortest(&self, operations: &[f64]) -> f64 {
        let of_group = |group: &Group| {
            let callees = group.callees.iter();
            match group.manner {
                Manner::Serial => callees
                    .map(|each| each.count * operations[each.operation])
                    .sum(),
                Manner::Parallel => callees
                    .map(|each| each.count.min(1.0) * operations[each.operation])
                    .fold(0.0, f64::max),
                Manner::Async => 0.0,
            }
        };
        self.own.demands.iter().sum::<f64>() + self.groups.iter().map(of_group).sum::<f64>()
    }
}

impl Graph {
    /// By operation.
    pub fn shortest(&self) -> Vec<f64> {
        let mut times = vec![0.0; self.operations.len()];
        for &o in &self.callees_first {
            times[o] = self.operations[o].shortest(&times);
        }
        times
    }

    /// By operation: how often one run of `root` leads to it, through the calls that are `followed`.
    pub fn runs(&self, root: &Body, followed: fn(Manner) -> bool) -> Vec<f64> {
        let mut runs = vec![0.0; self.operations.len()];
        let add = |body: &Body, times: f64, runs: &mut [f64]| {
            for (_, callee) in body.callees().filter(|(manner, _)| followed(*manner)) {
                runs[callee.operation] += times * callee.count;
            }
        };
        add(root, 1.0, &mut runs);
        for &o in self.callees_first.iter().rev() {
            add(&self.operations[o], runs[o], &mut runs);
        }
        runs
    }

    /// `root`, and the operations that it leads to with their `runs`.
    pub fn reached<'a>(
        &'a self,
        root: &'a Body,
        runs: &'a [f64],
    ) -> impl Iterator<Item = (&'a Body, f64)> + Clone {
        let operations = self.operations.iter().zip(runs.iter().copied());
        [(root, 1.0)]
            .into_iter()
            .chain(operations.filter(|(_, runs)| *runs > 0.0))
    }
}

impl Network {
    /// The class for `root` and all that it calls. Its route has the right visits, in no true order.
    pub fn class_of(&self, root: Body) -> Class {
        let runs = self.graph.runs(&root, |_| true);
        let reached = || self.graph.reached(&root, &runs);
        let mut demands = vec![0.0; self.stations.len()];
        let mut visits = demands.clone();
        let mut stops = Vec::new();
        for (body, times) in reached() {
            for k in (0..self.stations.len()).filter(|&k| body.own.visits[k] > 0.0) {
                for call in body.own.calls(k) {
                    let (at, count) = (stops.len(), times * call.visits);
                    demands[k] += count * call.service;
                    visits[k] += count;
                    let onward = count.recip().min(1.0);
                    let next = vec![(at, 1.0 - onward), (at + 1, onward)];
                    stops.push(Stop {
                        station: k,
                        service: call.service,
                        probability: count.min(1.0),
                        next,
                        visits: count,
                    });
                }
            }
        }
        let count = stops.len();
        stops.iter_mut().for_each(|stop| {
            stop.next
                .retain(|&(to, probability)| probability > 0.0 && to < count)
        });
        let tree = Tree {
            pools: reached()
                .filter_map(|(body, _)| Some(self.pools[body.pool?].name.clone()))
                .collect(),
            shortest: root.shortest(&self.graph.shortest()),
            is_serial: reached()
                .all(|(body, _)| body.callees().all(|(manner, _)| manner == Manner::Serial)),
            is_guarded: reached()
                .skip(1)
                .any(|(body, _)| body.own.caller.timeout.is_some() || body.own.caller.retries > 0),
            root: root.clone(),
            runs: runs.clone(),
        };
        Class {
            demands: demands.into(),
            visits: visits.into(),
            itinerary: Itinerary::Routed(Flow { stops }.into()),
            counted: Arc::default(),
            tree: Some(tree.into()),
            ..root.own
        }
    }

    /// By operation: the share of its runs for `class` that the request waits for.
    pub fn awaited_shares(&self, class: &Class) -> Vec<f64> {
        let Some(tree) = &class.tree else {
            return Vec::new();
        };
        let awaited = self.graph.runs(&tree.root, Manner::waits);
        awaited
            .iter()
            .zip(&tree.runs)
            .map(|(awaited, all)| awaited / all.max(f64::MIN_POSITIVE))
            .collect()
    }

    /// Whether a request of `class` waits for any work at station `k`.
    pub fn waits_at(&self, class: &Class, k: usize) -> bool {
        let mut operations = self.graph.operations.iter().zip(self.awaited_shares(class));
        class.own().demands[k] > 0.0
            || operations.any(|(body, share)| share > 0.0 && body.own.demands[k] > 0.0)
    }

    pub fn has_calls(&self) -> bool {
        self.classes.iter().any(|class| class.tree.is_some())
    }

    /// The operations that some class leads to.
    pub fn used_operations(&self) -> impl Iterator<Item = (usize, &Body)> {
        let is_used = |o: usize| {
            self.classes
                .iter()
                .any(|class| class.tree.as_ref().is_some_and(|tree| tree.runs[o] > 0.0))
        };
        self.graph
            .operations
            .iter()
            .enumerate()
            .filter(move |(o, _)| is_used(*o))
    }

    /// Whether some operation in use holds the pool with this index.
    pub fn is_held(&self, pool: usize) -> bool {
        self.classes
            .iter()
            .any(|class| class.holds(&self.pools[pool]))
    }

    /// The nearest plain network: every call is made in turn, and holds no pool.
    pub fn flat(&self) -> Self {
        let mut flat = self.without_losses();
        flat.graph = Arc::default();
        flat.classes.iter_mut().for_each(|class| class.tree = None);
        flat
    }
}

impl Class {
    /// Without what it calls.
    pub fn own(&self) -> &Self {
        self.tree.as_ref().map_or(self, |tree| &tree.root.own)
    }

    pub fn groups(&self) -> &[Group] {
        self.tree.as_ref().map_or(&[], |tree| &tree.root.groups)
    }

    pub fn holds(&self, pool: &super::SlotPool) -> bool {
        self.tree
            .as_ref()
            .is_some_and(|tree| tree.pools.contains(&pool.name))
    }

    /// Whether one request can have several things under way, or leave some behind.
    pub fn branches_out(&self) -> bool {
        self.caller.timeout.is_some()
            || self
                .tree
                .as_ref()
                .is_some_and(|tree| !tree.is_serial || tree.is_guarded)
    }

    /// Its mean time without waiting, or with parallel calls a bound on that from below.
    pub fn shortest(&self) -> f64 {
        self.tree
            .as_ref()
            .map_or_else(|| self.demands.iter().sum(), |tree| tree.shortest)
    }
}

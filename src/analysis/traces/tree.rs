//! Spans as one tree for each trace, whatever is missing or skewed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Side, Span};
use crate::{analysis::Outcome, solver::Control};

/// A child that outlasts its parent by this share of its own length was not waited for.
const OVERHANG: f64 = 0.25;

pub struct Node<'a> {
    pub span: &'a Span,
    /// In seconds since its trace began, on the clock of the root.
    pub start: f64,
    pub length: f64,
    pub children: Vec<usize>,
    pub is_async: bool,
    /// The spans that it stands for, since the others were not sampled.
    pub weight: f32,
    /// Of the forest's `peers`, the one that spent its time.
    pub peer: Option<u32>,
}

#[derive(Default)]
pub struct Repairs {
    repeated: usize,
    adopted: usize,
    headless: usize,
    shifted: usize,
    circular: usize,
}

pub struct Forest<'a> {
    pub nodes: Vec<Node<'a>>,
    pub roots: Vec<usize>,
    pub peers: Vec<Arc<str>>,
    pub repairs: Repairs,
}

impl Node<'_> {
    pub fn end(&self) -> f64 {
        self.start + self.length
    }
}

/// The time that `intervals` cover between `from` and `to`.
pub fn covered(mut intervals: Vec<[f64; 2]>, [from, to]: [f64; 2]) -> f64 {
    intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut reached, mut sum) = (from, 0.0);
    for [start, end] in intervals {
        sum += (end.min(to) - start.max(reached)).max(0.0);
        reached = reached.max(end);
    }
    sum
}

impl Repairs {
    pub fn notes(&self) -> Vec<String> {
        let all = [
            (self.repeated, "Spans that were there twice, and count once"),
            (
                self.adopted,
                "Spans whose parent is missing, and which are put under their trace's root",
            ),
            (
                self.headless,
                "Traces without their root, which start at their longest span",
            ),
            (
                self.shifted,
                "Spans whose clock put them outside their caller, and which are moved into it",
            ),
            (
                self.circular,
                "Spans that are their own ancestors, and are left out",
            ),
        ];
        all.iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{what}: {count}."))
            .collect()
    }
}

impl<'a> Forest<'a> {
    pub fn of(mut spans: Vec<&'a Span>, control: &Control) -> Outcome<Self> {
        // The server's half of a shared id comes after the client's.
        let key = |span: &Span| (span.trace, span.id, span.side == Side::Server, span.start);
        spans.sort_unstable_by_key(|span| key(span));
        let count = spans.len();
        spans.dedup_by_key(|span| key(span));
        let repairs = Repairs {
            repeated: count - spans.len(),
            ..Repairs::default()
        };
        let mut forest = Self {
            nodes: Vec::with_capacity(spans.len()),
            roots: Vec::new(),
            peers: Vec::new(),
            repairs,
        };
        for trace in spans.chunk_by(|a, b| a.trace == b.trace) {
            control.check()?;
            forest.add(trace);
        }
        Ok(forest)
    }

    fn add(&mut self, trace: &[&'a Span]) {
        let (first, began) = (
            self.nodes.len(),
            trace.iter().map(|span| span.start).min().unwrap_or(0),
        );
        self.nodes.extend(trace.iter().map(|&span| Node {
            span,
            start: span.start.saturating_sub(began) as f64 / 1e9,
            length: span.length as f64 / 1e9,
            children: Vec::new(),
            is_async: false,
            weight: 1.0,
            peer: None,
        }));
        let parent_of = |at: usize| {
            let span = trace[at];
            if at > 0 && trace[at - 1].id == span.id && span.side == Side::Server {
                return Some(at - 1);
            }
            let id = span.parent.filter(|&id| id != span.id)?;
            let halves = trace.partition_point(|other| other.id < id)
                ..trace.partition_point(|other| other.id <= id);
            halves
                .clone()
                .rev()
                .find(|&half| trace[half].service == span.service)
                .or(halves.last())
        };
        let mut tops = Vec::new();
        for at in 0..trace.len() {
            match parent_of(at) {
                Some(parent) => self.nodes[first + parent].children.push(first + at),
                None => tops.push(first + at),
            }
        }
        let root = tops.iter().copied().max_by_key(|&at| {
            (
                self.nodes[at].span.parent.is_none(),
                self.nodes[at].span.length,
            )
        });
        let Some(root) = root else {
            self.repairs.circular += trace.len();
            return;
        };
        let head = self.nodes[root].span;
        self.repairs.headless += usize::from(head.parent.is_some());
        // A browser's span is seldom exported, and each request that it made stands on its own.
        let (roots, orphans): (Vec<_>, Vec<_>) = tops.into_iter().partition(|&top| {
            let span = self.nodes[top].span;
            top == root
                || head.parent.is_some()
                    && span.side == Side::Server
                    && span.service == head.service
        });
        self.repairs.adopted += orphans.len();
        self.nodes[root].children.extend(orphans);
        let reached: usize = roots.iter().map(|&root| self.align(root)).sum();
        self.repairs.circular += trace.len() - reached;
        self.roots.extend(roots);
    }

    /// Moves each service's spans to its caller's clock, and marks those that nobody waits for.
    /// Returns the spans that it has reached.
    fn align(&mut self, root: usize) -> usize {
        let (mut pending, mut reached) = (vec![(root, 0.0)], 0);
        while let Some((at, shift)) = pending.pop() {
            reached += 1;
            let Node {
                span,
                start,
                length,
                ..
            } = self.nodes[at];
            let is_only = self.nodes[at].children.len() == 1;
            for child in self.nodes[at].children.clone() {
                let node = &mut self.nodes[child];
                node.start += shift;
                let is_outside = node.start < start || node.end() > start + length;
                let is_sent = node.span.side == Side::Consumer
                    || span.side == Side::Producer && node.span.side == Side::Server && is_outside;
                let is_remote =
                    node.span.service != span.service && !is_sent && node.length <= length;
                let moved = match is_remote && is_outside {
                    // A call that has a span of its own lies in the middle of that.
                    true if is_only || span.side == Side::Client => {
                        start + (length - node.length) / 2.0 - node.start
                    }
                    true => (start - node.start).max(0.0),
                    false => 0.0,
                };
                node.start += moved;
                self.repairs.shifted += usize::from(moved != 0.0);
                node.is_async = is_sent || node.end() - start - length > OVERHANG * node.length;
                pending.push((child, shift + moved));
            }
        }
        reached
    }

    /// The node at `top` and all below it, each before its children.
    pub fn subtree(&self, top: usize) -> Vec<usize> {
        let (mut found, mut next) = (vec![top], 0);
        while let Some(&at) = found.get(next) {
            found.extend(&self.nodes[at].children);
            next += 1;
        }
        found
    }

    pub fn weight(&self, nodes: &[usize]) -> f64 {
        nodes
            .iter()
            .map(|&at| f64::from(self.nodes[at].weight))
            .sum()
    }

    pub fn mean_length(&self, nodes: &[usize]) -> f64 {
        let lengths = nodes
            .iter()
            .map(|&at| f64::from(self.nodes[at].weight) * self.nodes[at].length);
        lengths.sum::<f64>() / self.weight(nodes)
    }

    /// By the clocks as they were recorded.
    pub fn self_times(&self) -> Vec<(Arc<str>, f64)> {
        let mut sums = FxHashMap::<&Arc<str>, f64>::default();
        let traces = self.weight(&self.roots);
        for at in self.roots.iter().flat_map(|&root| self.subtree(root)) {
            let node = &self.nodes[at];
            let since = |span: &Span| span.start.saturating_sub(node.span.start) as f64 / 1e9;
            let children = node.children.iter().map(|&child| &self.nodes[child]);
            let busy = covered(
                children
                    .map(|child| [since(child.span), since(child.span) + child.length])
                    .collect(),
                [0.0, node.length],
            );
            *sums.entry(&node.span.service).or_default() +=
                f64::from(node.weight) * (node.length - busy) / traces;
        }
        let mut sums: Vec<_> = sums
            .into_iter()
            .map(|(service, time)| (service.clone(), time))
            .collect();
        sums.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        sums
    }
}

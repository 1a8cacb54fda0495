//! Consumers of messages, whose traces start with a poll or only link to their producer's.

use rustc_hash::FxHashSet;

use super::{Side, tree::Forest};

/// A trace that starts by waiting for messages starts with their processing instead.
pub fn drop_polls(forest: &mut Forest) -> Option<String> {
    forest
        .roots
        .iter()
        .find(|&&root| forest.nodes[root].span.receives)?;
    let spans = forest.nodes.iter().map(|node| node.span);
    let processes = spans.filter(|span| span.side == Side::Consumer && !span.receives);
    let with_processing: FxHashSet<_> = processes.map(|span| &span.service).collect();
    let mut polls = 0;
    for root in std::mem::take(&mut forest.roots) {
        let node = &forest.nodes[root];
        let is_consumer = |child: &usize| forest.nodes[*child].span.side == Side::Consumer;
        // Older conventions call a poll a consumer. So do tracers whose span has the work in it, and
        // then the service has no spans of processing.
        if !(node.span.receives
            && (node.span.side == Side::Client || with_processing.contains(&node.span.service)))
        {
            forest.roots.push(root);
            continue;
        }
        polls += 1;
        let is_work = |child: &&usize| is_consumer(child) || forest.nodes[**child].is_async;
        forest.roots.extend(node.children.iter().filter(is_work));
    }
    (polls > 0).then(|| format!("Polls for messages, which wait and are left out: {polls}."))
}

/// A consumer's trace that links to a span of another becomes an asynchronous call of that.
pub fn follow_links(forest: &mut Forest) -> Option<String> {
    forest
        .roots
        .iter()
        .find(|&&root| forest.nodes[root].span.link.is_some())?;
    let mut followed = 0;
    let mut roots = std::mem::take(&mut forest.roots);
    // The earliest first, so that no consumer has taken others under it yet.
    roots.sort_by_key(|&root| forest.nodes[root].span.start);
    for root in roots {
        let Some(producer) = producer(forest, root) else {
            forest.roots.push(root);
            continue;
        };
        let [from, to] = [producer, root].map(|at| &forest.nodes[at]);
        let shift =
            from.start + to.span.start.saturating_sub(from.span.start) as f64 / 1e9 - to.start;
        for at in forest.subtree(root) {
            forest.nodes[at].start += shift;
        }
        forest.nodes[root].is_async = true;
        forest.nodes[producer].children.push(root);
        followed += 1;
    }
    forest.roots.sort_unstable();
    (followed > 0).then(|| format!("Consumers that link to their producer, and are taken as its asynchronous calls: {followed}."))
}

fn producer(forest: &Forest, root: usize) -> Option<usize> {
    let span = forest.nodes[root].span;
    let link = span
        .link
        .as_ref()
        .filter(|link| span.side == Side::Consumer && link.trace != span.trace)?;
    let at = forest
        .nodes
        .binary_search_by_key(&(link.trace, link.id), |node| {
            (node.span.trace, node.span.id)
        })
        .ok()?;
    let target = forest.nodes[at].span;
    // A link to a span below itself would close a cycle.
    let is_below = || forest.subtree(root).contains(&at);
    (!target.receives && !is_below()).then_some(at)
}

//! The systems that have no spans of their own, and are known only from their clients'.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Peer, Side, tree::Forest};
use crate::model::{list, printable};

/// Gives the time of each call that shows nothing of its other end to its peer.
pub fn name(forest: &mut Forest) -> Option<String> {
    let mut places = FxHashMap::<&Peer, u32>::default();
    let mut pending = forest.roots.clone();
    while let Some(at) = pending.pop() {
        for place in 0..forest.nodes[at].children.len() {
            let child = forest.nodes[at].children[place];
            let span = forest.nodes[child].span;
            if let Some(peer) = span.peer.as_deref().filter(|_| is_opaque(forest, child)) {
                let next = places.len() as u32;
                forest.nodes[child].peer = Some(*places.entry(peer).or_insert(next));
                if !span.receives {
                    continue;
                }
            }
            pending.push(child);
        }
    }
    if places.is_empty() {
        return None;
    }
    let services: FxHashSet<_> = forest
        .nodes
        .iter()
        .map(|node| &*node.span.service)
        .collect();
    let mut hosts = FxHashMap::<&str, FxHashSet<&str>>::default();
    for peer in places.keys() {
        if let Peer::Database {
            system,
            host: Some(host),
        } = peer
        {
            hosts.entry(system).or_default().insert(host);
        }
    }
    // Some clients leave the usual port out.
    for known in hosts.values_mut() {
        let all = known.clone();
        known.retain(|host| {
            host.rsplit_once(':')
                .is_none_or(|(bare, _)| !all.contains(bare))
        });
    }
    forest.peers = vec![Arc::default(); places.len()];
    for (peer, place) in places {
        forest.peers[place as usize] = match peer {
            Peer::Database {
                system,
                host: Some(host),
            } if hosts[&**system].len() > 1 => {
                let bare = host.rsplit_once(':').map(|(bare, _)| bare);
                let host = bare
                    .filter(|bare| hosts[&**system].contains(bare))
                    .unwrap_or(host);
                format!("{system} {host}").into()
            }
            Peer::Named(name) | Peer::Database { system: name, .. } => name.clone(),
            // The server's span was lost, or not sampled.
            Peer::Host(host) => service_at(host, &services).map_or(host.clone(), Arc::from),
        };
    }
    let mut names: Vec<_> = forest
        .peers
        .iter()
        .filter(|name| !services.contains(&***name))
        .collect();
    names.sort();
    names.dedup();
    (!names.is_empty()).then(|| {
        format!(
            "Centers without spans of their own, whose time the table counts with their callers': {}.",
            list(names.iter().map(|name| printable(name)))
        )
    })
}

/// A database's client may speak HTTP, and an HTTP client may have spans for DNS and TLS.
fn is_opaque(forest: &Forest, at: usize) -> bool {
    let node = &forest.nodes[at];
    /// Deeper spans of one service are its own work, and a search through them would be slow.
    const DEPTH: usize = 6;
    node.children.is_empty()
        || node.span.side == Side::Client && (node.span.receives || stays_within(forest, at, DEPTH))
}

/// Whether all spans below `at` are of its service and serve nothing, and end within `depth` levels.
fn stays_within(forest: &Forest, at: usize, depth: usize) -> bool {
    let node = &forest.nodes[at];
    node.children.iter().all(|&child| {
        let span = forest.nodes[child].span;
        depth > 0
            && span.service == node.span.service
            && !matches!(span.side, Side::Server | Side::Consumer)
            && stays_within(forest, child, depth - 1)
    })
}

/// `cart` for `cart:8080` and `cart.shop.svc.cluster.local`, if there is such a service.
fn service_at<'a>(host: &'a str, services: &FxHashSet<&str>) -> Option<&'a str> {
    let name = host.split(':').next()?;
    let name = if name.contains(".svc") {
        name.split('.').next()?
    } else {
        name
    };
    services.contains(name).then_some(name)
}

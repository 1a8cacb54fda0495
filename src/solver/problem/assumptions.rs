//! Finds where a network departs from product form, which MVA and convolution need in order to be
//! exact.

use crate::model::{Network, Service, plain};
use crate::solver::Resource;

/// One way in which a network departs from product form, with the index of the station, channel or
/// pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProductFormViolation {
    /// Requests wait their turn at a station whose service time is not exponential.
    Variability(usize),
    /// Requests wait their turn at a station where their mean service times differ.
    UnequalService(usize),
    Priorities(usize),
    Channel(usize),
    Pool(usize),
    /// Requests can be turned away, or leave the queue.
    Shedding(Resource),
    /// Of the class with this index.
    Timeout(usize),
    Balance(usize),
    PerCopy(usize),
    /// Of the class with this index.
    Calls(usize),
}

/// The ways in which a network is not plain.
fn beyond_plain(network: &Network) -> impl Iterator<Item = ProductFormViolation> {
    let of_stations = network
        .stations
        .iter()
        .enumerate()
        .flat_map(|(k, station)| {
            let sheds = station
                .admission
                .sheds()
                .then_some(ProductFormViolation::Shedding(Resource::Center(k)));
            sheds.into_iter().chain(
                station
                    .is_balanced()
                    .then_some(ProductFormViolation::Balance(k)),
            )
        });
    let of_pools = network.pools.iter().enumerate().flat_map(|(index, pool)| {
        let sheds = pool
            .admission
            .sheds()
            .then_some(ProductFormViolation::Shedding(Resource::Pool(index)));
        sheds
            .into_iter()
            .chain(pool.per.map(|_| ProductFormViolation::PerCopy(index)))
    });
    let timed = (0..network.classes.len()).filter(|&c| network.classes[c].caller.timeout.is_some());
    let calling = (0..network.classes.len()).filter(|&c| network.classes[c].tree.is_some());
    calling
        .take(1)
        .map(ProductFormViolation::Calls)
        .chain(timed.map(ProductFormViolation::Timeout))
        .chain(of_stations)
        .chain(of_pools)
}

pub fn violations(network: &Network) -> Vec<ProductFormViolation> {
    let mut found: Vec<_> = beyond_plain(network).collect();
    if !found.is_empty() {
        return found;
    }
    let ordered = |k: &usize| network.stations[*k].discipline.serves_in_turn();
    for k in (0..network.stations.len()).filter(ordered) {
        let station = &network.stations[k];
        let visitors = network.visitors(k);
        let servers = if let Service::Servers(servers) = station.service {
            servers
        } else {
            1
        };
        if Network::most_requests(visitors.clone()).is_some_and(|most| most <= servers.into()) {
            continue;
        }
        let services = visitors
            .clone()
            .flat_map(|class| class.calls(k))
            .map(|call| call.service);
        let ranked =
            station.discipline.ranks() && differ(visitors.map(|class| class.priority as f64));
        if ranked {
            found.push(ProductFormViolation::Priorities(k));
        }
        if station.cv != 1.0 {
            found.push(ProductFormViolation::Variability(k));
        }
        if !ranked && differ(services) {
            found.push(ProductFormViolation::UnequalService(k));
        }
    }
    let is_used = |&channel: &usize| {
        network
            .disks_on(channel)
            .any(|k| network.visitors(k).next().is_some())
    };
    found.extend(
        (0..network.channels.len())
            .filter(is_used)
            .map(ProductFormViolation::Channel),
    );
    found.extend(
        (0..network.pools.len())
            .filter(|&pool| network.can_fill(&network.pools[pool]))
            .map(ProductFormViolation::Pool),
    );
    found
}

pub fn differ(mut values: impl Iterator<Item = f64>) -> bool {
    values
        .next()
        .is_some_and(|first| values.any(|value| (value - first).abs() > 1e-9 * first))
}

impl ProductFormViolation {
    /// The station concerned, where the violation lies in how it serves.
    pub fn station(self) -> Option<usize> {
        match self {
            Self::Variability(k) | Self::UnequalService(k) | Self::Priorities(k) => Some(k),
            Self::Channel(_)
            | Self::Pool(_)
            | Self::Shedding(_)
            | Self::Timeout(_)
            | Self::Balance(_)
            | Self::Calls(_)
            | Self::PerCopy(_) => None,
        }
    }

    pub fn describe(self, network: &Network) -> String {
        let name = |k: usize| &network.stations[k].name;
        match self {
            Self::Variability(k) => {
                format!(
                    "{} serves in turn with a cv of {}, not 1",
                    name(k),
                    plain(network.stations[k].cv)
                )
            }
            Self::UnequalService(k) => {
                format!(
                    "{} serves in turn, but its visits differ in mean service time",
                    name(k)
                )
            }
            Self::Shedding(Resource::Center(k)) => {
                format!("{} limits its queue or its waits", name(k))
            }
            Self::Shedding(Resource::Pool(pool)) => {
                format!("{} limits its queue or its waits", network.pools[pool].name)
            }
            Self::Calls(c) => format!("{} calls operations", network.classes[c].name),
            Self::Timeout(c) => format!("{} has a timeout", network.classes[c].name),
            Self::Balance(k) => format!(
                "{} is balanced by {}",
                name(k),
                network.stations[k].balance.name()
            ),
            Self::PerCopy(pool) => {
                format!("there is a pool {} in each copy", network.pools[pool].name)
            }
            Self::Priorities(k) => format!("{} serves by priority", name(k)),
            Self::Channel(channel) => {
                format!("disks wait for the channel {}", network.channels[channel])
            }
            Self::Pool(pool) => {
                format!(
                    "requests hold a slot of {} while they use its centers",
                    network.pools[pool].name
                )
            }
        }
    }
}

pub fn has_product_form(network: &Network) -> bool {
    violations(network).is_empty()
}

/// The first few ways in which `network` lacks product form, as one clause.
pub fn describe_violations(network: &Network) -> String {
    let violations = violations(network);
    let mut parts: Vec<_> = violations
        .iter()
        .take(3)
        .map(|violation| violation.describe(network))
        .collect();
    if violations.len() > 3 {
        parts.push(format!("and {} more", violations.len() - 3));
    }
    parts.join("; ")
}

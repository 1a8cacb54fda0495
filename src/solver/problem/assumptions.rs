//! Finds where a network departs from product form, which MVA and convolution need in order to be
//! exact.

use crate::model::{Network, Service, plain};

/// One way in which a network departs from product form, with the index of the station, channel or
/// pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breach {
    /// Requests wait their turn at a station whose service time is not exponential.
    Variability(usize),
    /// Requests wait their turn at a station where their mean service times differ.
    UnequalService(usize),
    Priorities(usize),
    Channel(usize),
    Pool(usize),
}

pub fn breaches(network: &Network) -> Vec<Breach> {
    let mut found = Vec::new();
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
            found.push(Breach::Priorities(k));
        }
        if station.cv != 1.0 {
            found.push(Breach::Variability(k));
        }
        if !ranked && differ(services) {
            found.push(Breach::UnequalService(k));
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
            .map(Breach::Channel),
    );
    found.extend(
        (0..network.pools.len())
            .filter(|&pool| network.can_fill(&network.pools[pool]))
            .map(Breach::Pool),
    );
    found
}

pub fn differ(mut values: impl Iterator<Item = f64>) -> bool {
    values
        .next()
        .is_some_and(|first| values.any(|value| (value - first).abs() > 1e-9 * first))
}

impl Breach {
    /// The station concerned, unless it is a pool or a channel.
    pub fn station(self) -> Option<usize> {
        match self {
            Self::Variability(k) | Self::UnequalService(k) | Self::Priorities(k) => Some(k),
            Self::Channel(_) | Self::Pool(_) => None,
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

/// The first few breaches as one clause.
pub fn describe(breaches: &[Breach], network: &Network) -> String {
    let mut parts: Vec<_> = breaches
        .iter()
        .take(3)
        .map(|breach| breach.describe(network))
        .collect();
    if breaches.len() > 3 {
        parts.push(format!("and {} more", breaches.len() - 3));
    }
    parts.join("; ")
}

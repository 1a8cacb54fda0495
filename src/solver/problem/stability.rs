//! Whether the open workloads leave a network a steady state.

use crate::{
    model::{Class, Network},
    solver::{Overload, SolveError, StableRate},
};

/// A sum of typed decimals, or a sweep's value cut to 13 digits, can land just below the capacity that
/// it equals.
const FULL: f64 = 1.0 - 9e-13;

/// The station that open classes load most, and its load as a share of what it can sustain.
/// Classes that can be shed do not count.
pub fn stable_share(network: &Network) -> Option<(usize, f64)> {
    let mut loads = vec![0.0; network.stations.len()];
    let is_bound_to_come = |class: &&Class| class.rate() > 0.0 && !network.can_shed(class);
    for class in network.classes.iter().filter(is_bound_to_come) {
        for (load, demand) in loads.iter_mut().zip(class.demands.iter()) {
            *load += class.rate() * demand;
        }
    }
    let loaded = loads
        .into_iter()
        .enumerate()
        .filter(|(_, load)| *load > 0.0);
    loaded
        .map(|(k, load)| (k, load / network.sustained_capacity(k)))
        .reduce(|worst, next| if next.1 > worst.1 { next } else { worst })
}

pub fn check_stable(network: &Network) -> Result<(), SolveError> {
    match stable_share(network) {
        Some((k, share)) if share >= FULL => Err(overload_at(network, k, share).into()),
        _ => Ok(()),
    }
}

/// Where a station serves by priority, the most urgent workloads that fit are not held back, and
/// the others share what those leave.
fn overload_at(network: &Network, k: usize, share: f64) -> Overload {
    let station = &network.stations[k];
    let open = || network.visitors(k).filter(|class| class.rate() > 0.0);
    let share_of = |class: &Class| class.rate() * class.demands[k] / network.sustained_capacity(k);
    let is_spared = |class: &&Class| {
        let ahead = open().filter(|other| other.priority >= class.priority);
        station.discipline.ranks() && ahead.map(share_of).sum::<f64>() < FULL
    };
    let (spared, piling): (Vec<_>, Vec<_>) = open().partition(is_spared);
    let taken: f64 = spared.iter().copied().map(share_of).sum();
    let of_piling = piling.iter().filter(|class| !network.can_shed(class));
    let wanted: f64 = of_piling.copied().map(share_of).sum();
    Overload::Saturated {
        resource: station.name.clone(),
        share,
        limits: StableRate::all(piling.into_iter(), wanted / (1.0 - taken)),
        spared: spared.iter().map(|class| class.name.clone()).collect(),
    }
}

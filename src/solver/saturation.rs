//! How near each pool is to the most that it can pass.

use super::{
    Choice, Control, Options, Solution, SolveError, choose,
    holding::fesc::inside::{Inside, entries},
};
use crate::model::Network;

/// A pool counts as the limit, rather than the busiest center in it, once it costs this share of
/// that center's capacity.
const NOTICEABLE: f64 = 0.02;

/// The flow through the pool `index` as a share of the most it can pass at this mix.
/// Zero if it cannot fill, or hardly holds back its busiest center.
pub(super) fn saturation(
    network: &Network,
    index: usize,
    throughputs: &[f64],
    control: &Control,
) -> Result<f64, SolveError> {
    if !network.is_plain() {
        return saturation(&network.plain(), index, throughputs, control);
    }
    let pool = &network.pools[index];
    let inside = Inside::new(network, index, throughputs, &entries(network, pool));
    if inside.flow <= 0.0 {
        return Ok(0.0);
    }
    let average = &inside.network.classes[0];
    let stations = &inside.network.stations;
    let mut unlimited = stations
        .iter()
        .zip(average.demands.iter())
        .map(|(s, demand)| s.capacity() / demand)
        .fold(f64::MAX, f64::min);
    let capacity =
        match choose::INNER.solve(&inside.network, &Options::new(Choice::Auto, 0.001), control) {
            Ok(full) => full.throughputs[0],
            Err(SolveError::Cancelled) => return Err(SolveError::Cancelled),
            Err(_) => f64::MAX,
        };
    for inner in 0..inside.network.pools.len() {
        unlimited = unlimited.min(saturation(&inside.network, inner, &[1.0], control)?.recip());
    }
    Ok(if capacity < (1.0 - NOTICEABLE) * unlimited {
        inside.flow / capacity
    } else {
        0.0
    })
}

/// [`saturation`] for each pool, which may be above 1.
pub fn pool_shares(
    network: &Network,
    throughputs: &[f64],
    control: &Control,
) -> Result<Vec<f64>, SolveError> {
    (0..network.pools.len())
        .map(|index| saturation(network, index, throughputs, control))
        .collect()
}

/// Fills in each pool's saturation, which no method finds by itself.
pub fn rate_pools(
    network: &Network,
    solution: &mut Solution,
    control: &Control,
) -> Result<(), SolveError> {
    let throughputs: Vec<_> = solution
        .workloads
        .iter()
        .map(|workload| workload.offered * workload.attempts)
        .collect();
    for (pool, share) in solution
        .pools
        .iter_mut()
        .zip(pool_shares(network, &throughputs, control)?)
    {
        pool.saturation = share.min(1.0);
    }
    Ok(())
}

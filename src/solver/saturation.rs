//! How near each pool is to the most that it can pass.

use super::{
    Choice, Control, Options, Solution, SolveError, TooLarge, choose,
    holding::fesc::inside::{Inside, entries},
};
use std::sync::Arc;

use crate::model::{Arrivals, Class, Manner, Network, Station};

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
    if network.is_held(index) {
        return of_held_pool(network, index, throughputs, control);
    } else if !network.is_plain() {
        return saturation(&network.flat(), index, throughputs, control);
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
    let capacity = capacity_of(&inside, control)?;
    for inner in inside.outermost_pools() {
        let of_inner = entries(&inside.network, &inside.network.pools[inner]);
        let inner = Inside::new(&inside.network, inner, &[1.0], &of_inner);
        if inner.flow > 0.0 {
            unlimited = unlimited.min(capacity_of(&inner, control)? / inner.flow);
        }
    }
    Ok(if capacity < (1.0 - NOTICEABLE) * unlimited {
        inside.flow / capacity
    } else {
        0.0
    })
}

/// The entries a second with all slots taken. Where no method tells, no limit is blamed on the pool.
fn capacity_of(inside: &Inside, control: &Control) -> Result<f64, SolveError> {
    let full = choose::INNER.solve(&inside.network, &Options::new(Choice::Auto, 0.001), control);
    control.check()?;
    Ok(full.map_or(f64::MAX, |full| full.throughputs[0]))
}

/// Work and memory grow with the square of the pools around one center, at the least.
pub(super) fn check_nesting(network: &Network) -> Result<(), SolveError> {
    const MAX_NESTED: usize = 32;
    if network.pools.len() <= MAX_NESTED {
        return Ok(());
    }
    let mut around = vec![0; network.stations.len()];
    for &k in network.pools.iter().flat_map(|pool| pool.stations.iter()) {
        around[k] += 1;
        if around[k] > MAX_NESTED {
            let station = network.stations[k].name.clone();
            return Err(TooLarge::Nesting {
                station,
                limit: MAX_NESTED,
            }
            .into());
        }
    }
    Ok(())
}

/// The same for a pool that operations hold. Parallel calls shorten a holding time by as much as
/// they would without waiting.
fn of_held_pool(
    network: &Network,
    index: usize,
    throughputs: &[f64],
    control: &Control,
) -> Result<f64, SolveError> {
    let (graph, shortest) = (&network.graph, network.graph.shortest());
    let (mut flow, mut least, mut work) = (0.0, 0.0, vec![0.0; network.stations.len()]);
    for (o, holder) in graph
        .operations
        .iter()
        .enumerate()
        .filter(|(_, body)| body.pool == Some(index))
    {
        let classes = network.classes.iter().zip(throughputs);
        let calls: f64 = classes
            .filter_map(|(class, rate)| Some(rate * class.tree.as_ref()?.runs[o]))
            .sum();
        for (body, runs) in graph.reached(holder, &graph.runs(holder, Manner::waits)) {
            work.iter_mut()
                .zip(body.own.demands.iter())
                .for_each(|(sum, demand)| *sum += calls * runs * demand);
        }
        flow += calls;
        least += calls * shortest[o];
    }
    if least <= 0.0 {
        return Ok(0.0);
    }
    let used = || (0..work.len()).filter(|&k| work[k] > 0.0);
    let fullest = used()
        .map(|k| work[k] / network.stations[k].capacity())
        .fold(0.0, f64::max);
    let slots = network.pools[index].all_slots();
    let overlap = work.iter().sum::<f64>() / least;
    // That many calls under way at once, each in turn, keep the same centers busy.
    let users = (f64::from(slots) * overlap).round();
    let stations = used().map(|k| Station {
        copies: network.stations[k].copies,
        ..Station::new(
            network.stations[k].name.clone(),
            network.stations[k].service.clone(),
        )
    });
    let demands: Arc<[f64]> = used().map(|k| work[k]).collect();
    let arrivals = Arrivals::Closed {
        users: users as u64,
        think: 0.0,
    };
    let class = Class::new(
        network.pools[index].name.clone(),
        arrivals,
        demands.clone(),
        demands.iter().map(|_| 1.0).collect(),
    );
    let share = match choose::INNER.solve(
        &Network::new(stations.collect(), vec![class]),
        &Options::new(Choice::Auto, 2e-4),
        control,
    ) {
        Ok(full) => full.throughputs[0].recip(),
        Err(SolveError::Cancelled) => return Err(SolveError::Cancelled),
        Err(_) => 0.0,
    };
    Ok(if flow > 0.0 && (1.0 - NOTICEABLE) * share > fullest {
        share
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
    check_nesting(network)?;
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

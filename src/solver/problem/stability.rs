//! Whether the open workloads leave a network a steady state.

use crate::{
    model::{Class, Network, list, plain, rounded},
    solver::SolveError,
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
        Some((k, share)) if share >= FULL => Err(overloaded(
            &network.stations[k].name,
            share,
            network.visitors(k),
        )),
        _ => Ok(()),
    }
}

/// `share` is the load that the open ones among `classes` bring to `resource`, over its capacity.
pub fn overloaded<'a>(
    resource: &str,
    share: f64,
    classes: impl Iterator<Item = &'a Class>,
) -> SolveError {
    let open = classes.filter(|class| class.rate() > 0.0);
    let rates = list(open.map(|class| {
        let digits = |rate| plain(rounded(rate, 4));
        let most = crate::model::figures::with_unit(class.rate() / share, class.rate_unit, digits);
        format!("{most} for {}", class.name)
    }));
    SolveError::Overloaded(format!(
        "Overloaded: {resource} is asked for {}% of what it can do, so its queue grows without \
         end. The highest stable rate is just under {rates}. Lower the rate, or add capacity to \
         {resource}.",
        plain(rounded(100.0 * share, 4))
    ))
}

//! When decomposition loses nothing: every queue is M/H2/c, and is all that its requests wait for.

use super::resource::Resource;
use crate::{
    model::{Class, Itinerary, Network, Variability},
    solver::problem::{Problem, ProductFormViolation},
};

pub fn is_exact(problem: &Problem, resources: &[Resource]) -> bool {
    let network = problem.network;
    let is_covered = |violation: &ProductFormViolation| match *violation {
        ProductFormViolation::Variability(k) | ProductFormViolation::UnequalService(k) => resources
            .iter()
            .any(|resource| resource.stations(network).contains(&k)),
        ProductFormViolation::Pool(index) => {
            let pool = &network.pools[index];
            let sharing = network
                .pools
                .iter()
                .filter(|other| other.covers(pool.stations[0]));
            matches!(pool.stations[..], [k] if network.stations[k].is_delay())
                && sharing.count() == 1
        }
        ProductFormViolation::Priorities(_)
        | ProductFormViolation::Channel(_)
        | ProductFormViolation::Shedding(_)
        | ProductFormViolation::Timeout(_)
        | ProductFormViolation::Balance(_)
        | ProductFormViolation::Calls(_)
        | ProductFormViolation::PerCopy(_) => false,
    };
    network
        .classes
        .iter()
        .all(|class| class.rate() > 0.0 && waits_once(network, class))
        && problem.violations.iter().all(is_covered)
        && resources
            .iter()
            .all(|resource| has_two_phases(network, resource.stations(network)[0]))
}

/// Whether a request can wait at one place only, and there only once, so that it arrives by chance.
fn waits_once(network: &Network, class: &Class) -> bool {
    let is_pooled = |k: usize| network.pools.iter().any(|pool| pool.covers(k));
    let mut places = (0..network.stations.len())
        .filter(|&k| class.demands[k] > 0.0 && (!network.stations[k].is_delay() || is_pooled(k)));
    let Some(k) = places.next() else { return true };
    let is_once = match &class.itinerary {
        // Exponential visits in a row, a geometric number of them, make one exponential stay.
        Itinerary::Listed(_) => {
            class.visits[k] <= 1.0
                || network.stations[k].is_delay()
                    && network.stations[k].cv == 1.0
                    && !class.is_counted(k)
        }
        Itinerary::Routed(flow) => {
            let mut stops = flow.stops.iter().enumerate();
            class.calls(k).len() == 1
                && stops.all(|(at, stop)| stop.next.iter().all(|(to, _)| *to > at))
        }
    };
    is_once && places.next().is_none()
}

/// Whether the stays at station `k` are a mixture of at most two exponentials.
fn has_two_phases(network: &Network, k: usize) -> bool {
    let stretches = match Variability::of(network.stations[k].cv) {
        Variability::Exponential => vec![1.0],
        Variability::Hyperexponential { first } => vec![0.5 / first, 0.5 / (1.0 - first)],
        Variability::Constant | Variability::Erlang { .. } => return false,
    };
    let mut means = Vec::new();
    for class in network.visitors(k) {
        let stay = class.calls(k)[0].service * class.visits[k].max(1.0);
        means.extend(stretches.iter().map(|stretch| stretch * stay));
    }
    means.sort_by(f64::total_cmp);
    means.dedup_by(|a, b| *a - *b <= 1e-9 * *b);
    means.len() <= 2
}

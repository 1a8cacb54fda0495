//! Percentiles of the response time in a product-form network, from its means.
//!
//! Each stop's time gets a Laplace transform, the route combines them, and the result is inverted.
//! Assumes: the stops of a route are independent, apart from repeated visits to one of them.
//! Costs: about a thousand values of the transform for each class.

mod crowd;
mod inversion;
mod route;
mod sharing;
mod stay;

#[cfg(test)]
mod tests;

use super::{Doubt, Solution, departure};
use crate::model::{Discipline, Metric, Network, WorkloadResult};
use route::Route;

type Complex = nalgebra::Complex<f64>;

/// Above the worst error that was measured with exponential service, and wider with any other.
const DOUBT: f64 = 0.12;
const DOUBT_WITH_CV: f64 = 0.2;
/// Beyond this many pairs of a class and a station, the work would be felt between two keys.
const MOST_PAIRS: usize = 200;

/// A route that goes back costs a linear system for each value of the transform.
const MOST_STOPS_IN_LOOPS: usize = 12;

/// Whether the method covers every class of `network`.
pub fn reach(network: &Network) -> bool {
    let is_covered = |k: usize| {
        let station = &network.stations[k];
        let is_known = match station.discipline {
            Discipline::Ps => !station.service.falls(),
            Discipline::Fcfs => !station.service.is_speedup(),
            Discipline::Lcfs | Discipline::Priority | Discipline::Hol => false,
        };
        let settles = station.service.settles_at().is_some();
        station.is_delay() || is_known && settles || network.visitors(k).next().is_none()
    };
    let is_short = |class| {
        let flow = network.flow(class);
        flow.stops.len() <= MOST_STOPS_IN_LOOPS || !route::has_loops(&flow)
    };
    network.stations.len() * network.classes.len() <= MOST_PAIRS
        && (0..network.stations.len()).all(is_covered)
        && network.classes.iter().all(is_short)
        && departure(network).is_none()
}

/// The times that these `shares` of the requests of `class` stay under. `solution` has the network's
/// means. `None` where the method does not reach.
pub fn of<const N: usize>(
    network: &Network,
    solution: &Solution,
    class: usize,
    shares: [f64; N],
) -> Option<[f64; N]> {
    reach(network).then(|| within_reach(network, solution, class, shares))?
}

fn within_reach<const N: usize>(
    network: &Network,
    solution: &Solution,
    class: usize,
    shares: [f64; N],
) -> Option<[f64; N]> {
    let mean = solution.workloads[class].response_time;
    if mean <= 0.0 {
        return None;
    }
    let route = Route::of(network, solution, class)?;
    let times = inversion::quantiles(&|s| route.transform(s), mean, shares);
    (times.iter().all(|time| time.is_finite()) && times.is_sorted()).then_some(times)
}

/// Gives `solution` the usual percentiles that it lacks, with their doubt.
pub fn add(network: &Network, solution: &mut Solution) {
    if !reach(network) {
        return;
    }
    let has_cv = network.stations.iter().any(|station| station.cv != 1.0);
    let doubt = Doubt::NONE.widened(if has_cv { DOUBT_WITH_CV } else { DOUBT });
    for class in 0..network.classes.len() {
        if solution.workloads[class].percentiles.is_some() {
            continue;
        }
        solution.workloads[class].percentiles = within_reach(
            network,
            solution,
            class,
            WorkloadResult::PERCENTILES.map(|(_, share)| share),
        );
        if solution.workloads[class].percentiles.is_some() {
            let doubts = WorkloadResult::PERCENTILES
                .map(|(result, _)| (Metric::Workload(class, result), doubt));
            solution.doubts.extend(doubts);
        }
    }
}

/// `network` with every shared center serving in turn instead, as far as that keeps the means.
/// `None` if no center can.
pub fn served_in_turn(network: &Network) -> Option<Network> {
    let mut changed = network.clone();
    for k in 0..network.stations.len() {
        if network.stations[k].discipline == Discipline::Ps && !network.stations[k].is_delay() {
            let mut trial = changed.clone();
            std::sync::Arc::make_mut(&mut trial.stations)[k].discipline = Discipline::Fcfs;
            if departure(&trial).is_none() {
                changed = trial;
            }
        }
    }
    (changed != *network).then_some(changed)
}

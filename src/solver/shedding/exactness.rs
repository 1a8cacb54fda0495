//! When the chains lose nothing: each has arrivals by chance, and services that it follows exactly.

use crate::{
    model::{Admission, Class, Discipline, Itinerary, Network, Service, Station},
    solver::problem::assumptions::differ,
};

pub fn is_exact(network: &Network) -> bool {
    let classes = || network.classes.iter().filter(|class| class.is_active());
    let is_alone = classes().count() == 1;
    !network.stations.iter().any(Station::is_balanced)
        && network.channels.is_empty()
        && classes().all(|class| {
            class.is_open()
                && class.caller.retries == 0
                && has_exact_route(network, class, is_alone)
        })
}

fn has_exact_route(network: &Network, class: &Class, is_alone: bool) -> bool {
    let Itinerary::Listed(_) = class.itinerary else {
        return false;
    };
    let flow = network.flow_on_average(class);
    let pools = |k: usize| network.pools.iter().filter(move |pool| pool.covers(k));
    let is_free = |k: usize| network.stations[k].is_delay() && pools(k).next().is_none();
    let places: Vec<_> = flow
        .stops
        .iter()
        .map(|stop| stop.station)
        .filter(|&k| !is_free(k))
        .collect();
    let is_followed = |k: usize| {
        let station = &network.stations[k];
        let is_memoryless =
            station.cv == 1.0 && !differ(network.visitors(k).map(|class| class.service_time(k)));
        let has_form = |admission: Admission| {
            admission.queue_limit == Some(0)
                || is_memoryless && (admission.max_wait.is_none() || admission.patience.is_none())
        };
        class.visits[k] <= 1.0
            && match (
                &pools(k).collect::<Vec<_>>()[..],
                &station.service,
                station.discipline,
            ) {
                ([], Service::Servers(_), Discipline::Ps) => true,
                ([], Service::Servers(_), Discipline::Fcfs) => has_form(station.admission),
                ([pool], Service::Delay, _) => pool.stations.len() == 1 && has_form(pool.admission),
                _ => false,
            }
    };
    // What leaves a queue without losses arrives by chance too, but its time there is not
    // independent of a later loss. So only the last place may differ from the usual, and then
    // without shedding.
    let is_usual = |k: usize| pools(k).next().is_none() && !network.stations[k].admission.sheds();
    let is_in_order = match places.split_last() {
        Some((_, before)) if !before.is_empty() => {
            is_alone && before.iter().all(|&k| is_usual(k)) && !network.can_shed(class)
        }
        _ => true,
    };
    // The time of a request is exponential only at a lone delay, or in M/M/1.
    let has_known_time = match &flow.stops[..] {
        [stop] if stop.visits == 1.0 && is_usual(stop.station) => {
            let station = &network.stations[stop.station];
            let is_single =
                station.service == Service::Servers(1) && station.discipline == Discipline::Fcfs;
            station.cv == 1.0 && (station.is_delay() || is_single)
        }
        _ => false,
    };
    places.iter().all(|&k| is_followed(k))
        && is_in_order
        && (class.caller.timeout.is_none() || has_known_time)
}

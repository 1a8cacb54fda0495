//! When the chains lose nothing: each has arrivals by chance, and services that it follows exactly.

use crate::{
    model::{
        Admission, Balance, Callee, Class, Discipline, Itinerary, Manner, Network, Service,
        Station, Stop,
    },
    solver::problem::assumptions::differ,
};

pub fn is_exact(network: &Network) -> bool {
    let classes = || network.classes.iter().filter(|class| class.is_active());
    let is_alone = classes().count() == 1;
    if network.has_calls() {
        return is_alone
            && !network.can_fail()
            && classes().all(|class| is_fork_of_two(network, class));
    }
    !network.stations.iter().any(Station::is_balanced)
        && network.channels.is_empty()
        && classes().all(|class| {
            class.is_open()
                && class.caller.retries == 0
                && has_exact_route(network, class, is_alone)
        })
}

/// Whether each request is two parallel calls to equal M/M/1 queues, and nothing else.
fn is_fork_of_two(network: &Network, class: &Class) -> bool {
    let ([group], true) = (class.groups(), class.is_open() && network.pools.is_empty()) else {
        return false;
    };
    let queue_of = |callee: &Callee| {
        let body = &network.graph.operations[callee.operation];
        let [
            Stop {
                station: k,
                service,
                visits: 1.0,
                ..
            },
        ] = network.flow(&body.own).stops[..]
        else {
            return None;
        };
        let station = &network.stations[k];
        let is_simple = station.service == Service::Servers(1)
            && station.discipline == Discipline::Fcfs
            && station.cv == 1.0
            && station.drive.is_none();
        let has_one_each = f64::from(station.copies) == callee.count
            && (station.copies == 1 || station.balance == Balance::RoundRobin);
        (is_simple && has_one_each && body.groups.is_empty()).then_some((k, service))
    };
    let are_equal = match group.callees.iter().map(queue_of).collect::<Vec<_>>()[..] {
        [Some(_)] => true,
        [Some(one), Some(other)] => one.0 != other.0 && one.1 == other.1,
        _ => false,
    };
    are_equal
        && group.manner == Manner::Parallel
        && group.callees.iter().map(|callee| callee.count).sum::<f64>() == 2.0
        && class.own().demands.iter().all(|&demand| demand == 0.0)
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

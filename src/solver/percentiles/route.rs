//! The transform of a class's whole response time, from those of its stops.

use nalgebra::{DMatrix, DVector};

use super::{
    Complex,
    crowd::Crowd,
    stay::{Stay, Visits},
};
use crate::{
    model::{Discipline, Flow, Network, Service, Stop},
    solver::Solution,
};

pub struct Route {
    flow: Flow,
    /// For each stop, with the chance of a further visit that it includes.
    stays: Vec<(Stay, f64)>,
    has_loops: bool,
}

/// One class in a solved network.
struct Traveller<'a> {
    network: &'a Network,
    solution: &'a Solution,
    class: usize,
    /// By station, where the class can queue.
    crowds: Vec<Option<Crowd<'a>>>,
}

impl Route {
    pub fn of(network: &Network, solution: &Solution, class: usize) -> Option<Self> {
        let own = &network.classes[class];
        let flow = network.flow(own);
        let has_loops = has_loops(&flow);
        flow.stops.first()?;
        let mut crowds = Vec::new();
        for (k, station) in network.stations.iter().enumerate() {
            let is_queue = own.demands[k] > 0.0 && !station.is_delay();

            crowds.push(if is_queue {
                Some(Crowd::found(network, solution, class, k)?)
            } else {
                None
            });
        }
        let traveller = Traveller {
            network,
            solution,
            class,
            crowds,
        };
        let stay =
            |(stop, returns): (&Stop, f64)| traveller.stay(stop.station, stop.service, returns);
        let stays = flow
            .stops
            .iter()
            .zip(visits_given_one(&flow, has_loops)?)
            .map(stay)
            .collect::<Option<_>>()?;
        Some(Self {
            flow,
            stays,
            has_loops,
        })
    }

    pub fn transform(&self, s: Complex) -> Complex {
        let stops = &self.flow.stops;
        let visit = |at: usize| {
            let (stay, again) = &self.stays[at];
            let all = stay.transform(s);
            1.0 - stops[at].chance + all / (1.0 - again + all * *again) * stops[at].chance
        };
        let exit = |at: usize| 1.0 - stops[at].next.iter().map(|(_, chance)| chance).sum::<f64>();
        if !self.has_loops {
            let mut from = vec![Complex::from(0.0); stops.len()];
            for at in (0..stops.len()).rev() {
                let visit = visit(at);
                let onward: Complex = stops[at]
                    .next
                    .iter()
                    .map(|&(to, chance)| from[to] * chance)
                    .sum();
                from[at] = visit * (onward + exit(at))
                    / (1.0 - visit * chance_of_repeating(&self.flow, at));
            }
            return from[0];
        }
        let mut system = DMatrix::<Complex>::identity(stops.len(), stops.len());
        let mut exits = DVector::zeros(stops.len());
        for (at, stop) in stops.iter().enumerate() {
            let visit = visit(at);
            exits[at] = visit * exit(at);
            for &(to, chance) in &stop.next {
                system[(at, to)] -= visit * chance;
            }
        }
        system
            .lu()
            .solve(&exits)
            .map_or(f64::NAN.into(), |from| from[0])
    }
}

/// Apart from stops that repeat at once.
pub fn has_loops(flow: &Flow) -> bool {
    let goes_back = |(at, stop): (usize, &Stop)| stop.next.iter().any(|(to, _)| *to < at);
    flow.stops.iter().enumerate().any(goes_back)
}

fn chance_of_repeating(flow: &Flow, at: usize) -> f64 {
    flow.stops[at]
        .next
        .iter()
        .filter(|(to, _)| *to == at)
        .map(|(_, chance)| chance)
        .sum()
}

/// For each stop, the mean visits of a request that comes there at all.
fn visits_given_one(flow: &Flow, has_loops: bool) -> Option<Vec<f64>> {
    let count = flow.stops.len();
    if !has_loops {
        return Some(
            (0..count)
                .map(|at| (1.0 - chance_of_repeating(flow, at)).recip())
                .collect(),
        );
    }
    let mut system = DMatrix::<f64>::identity(count, count);
    for (at, stop) in flow.stops.iter().enumerate() {
        for &(to, chance) in &stop.next {
            system[(at, to)] -= chance;
        }
    }
    Some(
        system
            .try_inverse()?
            .diagonal()
            .iter()
            .map(|visits| visits.max(1.0))
            .collect(),
    )
}

impl Traveller<'_> {
    /// The stay at a stop, and the chance of a further visit that it includes.
    fn stay(&self, k: usize, service: f64, visits: f64) -> Option<(Stay, f64)> {
        let station = &self.network.stations[k];
        let Some(crowd) = self.crowds[k].as_ref().filter(|_| service > 0.0) else {
            return Some((Stay::delayed(service, station.cv), 0.0));
        };
        let visits = self.at_one_copy(k, service, visits);
        let of_others = self.demand_of_others(k);
        let stay = match (station.discipline, &station.service) {
            (Discipline::Ps, _) => Stay::shared(crowd, visits, of_others),
            (Discipline::Fcfs, &Service::Servers(servers)) => Stay::in_turn(
                crowd,
                visits,
                of_others,
                servers,
                self.solution.centers[k].saturation,
                self.freedom(k),
            ),
            (Discipline::Fcfs | Discipline::Lcfs | Discipline::Priority | Discipline::Hol, _) => {
                return None;
            }
        };
        Some((stay, visits.again()))
    }

    fn at_one_copy(&self, k: usize, service: f64, visits: f64) -> Visits {
        let station = &self.network.stations[k];
        Visits {
            service,
            count: 1.0 + (visits - 1.0).max(0.0) / f64::from(station.copies),
            cv: station.cv,
        }
    }

    /// The demand that those present at `k` have left, weighted by how much each class is there.
    fn demand_of_others(&self, k: usize) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for (class, workload) in self.network.classes.iter().zip(&self.solution.workloads) {
            for call in class.calls(k) {
                let visits = self.at_one_copy(k, call.service, call.visits);
                let load = workload.throughput * call.visits * call.service;
                sum += load * visits.service * visits.count * (1.0 + visits.squared_cv()) / 2.0;
                total += load;
            }
        }
        sum / total
    }

    /// The share of the variance of the queue at `k` that other queues do not make up for.
    fn freedom(&self, k: usize) -> f64 {
        let Self {
            network, solution, ..
        } = self;
        if network.classes[self.class].is_open() {
            return 1.0;
        }
        let closed = || (0..network.classes.len()).filter(|&c| !network.classes[c].is_open());
        let center = &solution.centers[k];
        let closed_share = closed()
            .map(|c| center.workloads[c].utilization)
            .sum::<f64>()
            / center.saturation;
        let mut all: f64 = closed()
            .map(|c| solution.workloads[c].throughput * network.classes[c].think())
            .sum();
        let mut offsetting = 0.0;
        for (other, station) in network.stations.iter().enumerate() {
            let copies = f64::from(station.copies);
            match &self.crowds[other] {
                Some(crowd) if other == k => all += (copies - 1.0) * crowd.variance(),
                Some(crowd) => {
                    all += copies * crowd.variance();
                    offsetting += copies
                        * crowd.variance()
                        * (solution.centers[other].saturation / center.saturation).min(1.0);
                }
                None if station.is_delay() => {
                    all += closed()
                        .map(|c| solution.centers[other].workloads[c].queue_length)
                        .sum::<f64>()
                }
                None => {}
            }
        }
        if all > 0.0 {
            (1.0 - closed_share * offsetting / all).clamp(0.0, 1.0)
        } else {
            1.0
        }
    }
}

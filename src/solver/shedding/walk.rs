//! One attempt's way along its route: where it comes, and when it is through or is shed.

use super::{copies::QueueMetrics, gamma::Gamma, places::Places};
use crate::solver::TooLarge;
use crate::{
    model::{Class, Flow},
    solver::SolveError,
};

const MAX_BRANCHES: usize = 100_000;
/// Of the stops of a route with loops, in all passes along it.
const MAX_STOPS_PASSED: usize = 1_000_000;
/// Below this `cv`, part of a service is taken to be constant.
const STEADY: f64 = 0.3;

/// A share of the attempts, with the sums of their times so far and of the squares of those.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mass {
    pub share: f64,
    pub time: f64,
    pub square: f64,
}

impl Mass {
    /// The part `probability` of it, after a further time with this mean and mean square.
    pub fn after(self, probability: f64, [mean, square]: [f64; 2]) -> Self {
        Self {
            share: probability * self.share,
            time: probability * (self.time + self.share * mean),
            square: probability * (self.square + 2.0 * self.time * mean + self.share * square),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.share += other.share;
        self.time += other.time;
        self.square += other.square;
    }

    /// With all its returns, where it comes back by `probability` after each `visit`.
    fn repeated(self, probability: f64, [mean, square]: [f64; 2]) -> Self {
        let share = self.share / (1.0 - probability);
        let time = (self.time + probability * share * mean) / (1.0 - probability);
        Self {
            share,
            time,
            square: (self.square + probability * (2.0 * time * mean + share * square))
                / (1.0 - probability),
        }
    }
}

struct Branch {
    /// `None` ends the route.
    to: Option<usize>,
    probability: f64,
    /// The pools that it enters, as places.
    enters: Vec<usize>,
}

pub struct Route {
    pub flow: Flow,
    /// By stop: the visits that it stands for.
    pub repeats: Vec<f64>,
    /// From each stop, and last from the start.
    branches: Vec<Vec<Branch>>,
    /// The time that every attempt takes.
    least: f64,
    /// Whether that is all that it takes without waiting.
    is_constant: bool,
}

pub struct Walk {
    /// Arrivals per attempt, by stop and by pool.
    pub at_stops: Vec<f64>,
    pub at_pools: Vec<f64>,
    pub through: Mass,
    pub shed: Mass,
    /// Of those that get through.
    pub time: Gamma,
}

/// What a station does to a service of some mean.
#[derive(Clone, Copy, Default)]
pub struct Treatment {
    pub metrics: QueueMetrics,
    /// The mean of all that come there.
    pub usual_service: f64,
}

impl Treatment {
    /// The mean and the mean square of the time of one that is served.
    pub fn time(&self, station: &crate::model::Station, service: f64) -> [f64; 2] {
        let own = [service, service * service * (1.0 + station.cv * station.cv)];
        if self.usual_service <= 0.0 || self.metrics.service <= 0.0 {
            return own;
        }
        let QueueMetrics {
            wait, wait_square, ..
        } = self.metrics;
        let pace = self.metrics.service / self.usual_service;
        if station.discipline.serves_in_turn() {
            let mean = pace * own[0];
            return [
                mean + wait,
                pace * pace * own[1] + 2.0 * mean * wait + wait_square,
            ];
        }
        // Sharing stretches each service by the crowd, two thirds of whose variance lasts through it.
        let stretch = pace + wait / self.usual_service;
        let of_services = wait * self.usual_service / f64::from(station.servers());
        let of_crowd =
            (wait_square - wait * wait - of_services).max(0.0) / self.usual_service.powi(2);
        [
            own[0] * stretch,
            own[1] * (stretch * stretch + of_crowd * 2.0 / 3.0),
        ]
    }
}

impl Route {
    pub fn new(places: &Places, class: &Class) -> Result<Self, SolveError> {
        let mut flow = places.network.flow(class);
        let repeats = flow
            .stops
            .iter_mut()
            .enumerate()
            .map(|(at, stop)| join_visits(places, at, stop))
            .collect();
        let around = |stop: Option<usize>| {
            stop.map_or(&[][..], |stop| &places.around[flow.stops[stop].station])
        };
        let start = if flow.stops.is_empty() {
            Vec::new()
        } else {
            vec![(0, 1.0)]
        };
        let origins = flow
            .stops
            .iter()
            .enumerate()
            .map(|(at, stop)| (Some(at), &stop.next));
        let (mut branches, mut count) = (Vec::new(), 0);
        for (from, next) in origins.chain([(None, &start)]) {
            let branch = |(to, probability)| {
                let entered = around(to)
                    .iter()
                    .filter(|pool| !around(from).contains(pool));
                Branch {
                    to,
                    probability,
                    enters: entered.map(|&pool| places.of_pool(pool)).collect(),
                }
            };
            let own: Vec<_> = flow.destinations(next).into_iter().map(branch).collect();
            count += own.len();
            if count > MAX_BRANCHES {
                return Err(TooLarge::Route(class.name.clone()).into());
            }
            branches.push(own);
        }
        let certain = flow.stops.iter().filter(|stop| stop.visits >= 1.0);
        let steadiness = |k: usize| (1.0 - places.network.stations[k].cv / STEADY).max(0.0);
        let least = certain
            .map(|stop| stop.service * steadiness(stop.station))
            .sum();
        let is_constant = flow
            .stops
            .iter()
            .all(|stop| stop.visits == 1.0 && steadiness(stop.station) == 1.0);
        Ok(Self {
            flow,
            repeats,
            branches,
            least,
            is_constant,
        })
    }

    /// `None` if its loops do not end soon enough. `treatments` are by place.
    pub fn walk(&self, places: &Places, treatments: &[Treatment]) -> Option<Walk> {
        let (stops, stations) = (&self.flow.stops, &places.network.stations);
        let mut walk = Walk {
            at_stops: vec![0.0; stops.len()],
            at_pools: vec![0.0; places.count() - stations.len()],
            through: Mass::default(),
            shed: Mass::default(),
            time: Gamma::new(0.0, 0.0),
        };
        let mut pending = vec![Mass::default(); stops.len()];
        let follow = |from: usize, leaving: Mass, walk: &mut Walk, pending: &mut [Mass]| {
            for branch in self.branches[from]
                .iter()
                .filter(|branch| branch.to != Some(from))
            {
                let mut mass = leaving.after(branch.probability, [0.0; 2]);
                for &place in &branch.enters {
                    let metrics = &treatments[place].metrics;
                    walk.at_pools[place - stations.len()] += mass.share;
                    walk.shed_from(mass, metrics);
                    mass = mass.after(metrics.served(), [metrics.wait, metrics.wait_square]);
                }
                branch
                    .to
                    .map_or(&mut walk.through, |to| &mut pending[to])
                    .add(mass);
            }
        };
        follow(
            stops.len(),
            Mass {
                share: 1.0,
                ..Mass::default()
            },
            &mut walk,
            &mut pending,
        );
        for _ in 0..=MAX_STOPS_PASSED / stops.len().max(1) {
            for (at, stop) in stops.iter().enumerate() {
                let treatment = if stop.service > 0.0 {
                    treatments[stop.station]
                } else {
                    Treatment::default()
                };
                let time = treatment.time(&stations[stop.station], stop.service);
                let served = treatment.metrics.served();
                let again: f64 = self.branches[at]
                    .iter()
                    .filter(|each| each.to == Some(at))
                    .map(|each| each.probability)
                    .sum();
                let arriving = std::mem::take(&mut pending[at]).repeated(again * served, time);
                walk.at_stops[at] += arriving.share;
                walk.shed_from(arriving, &treatment.metrics);
                follow(at, arriving.after(served, time), &mut walk, &mut pending);
            }
            if pending.iter().map(|mass| mass.share).sum::<f64>() < 1e-12 {
                let Mass {
                    share,
                    time,
                    square,
                } = walk.through;
                let share = share.max(f64::MIN_POSITIVE);
                let pools = (stations.len()..)
                    .zip(&walk.at_pools)
                    .filter(|(_, arrivals)| **arrivals > 0.0);
                let passed = stops
                    .iter()
                    .map(|stop| stop.station)
                    .chain(pools.map(|(place, _)| place));
                let unhindered: f64 = passed
                    .map(|place| 1.0 - treatments[place].metrics.wait_probability)
                    .product();
                let at_least = if self.is_constant { unhindered } else { 0.0 };
                walk.time = Gamma::after(self.least, at_least, time / share, square / share);
                return Some(walk);
            }
        }
        None
    }
}

/// One who comes straight back to a queue finds the room that it has just left. So only the first
/// of such visits can be turned away, and they become one. Returns how many they were.
fn join_visits(places: &Places, at: usize, stop: &mut crate::model::Stop) -> f64 {
    let station = &places.network.stations[stop.station];
    let again: f64 = stop
        .next
        .iter()
        .filter(|(to, _)| *to == at)
        .map(|(_, probability)| probability)
        .sum();
    if station.admission.queue_limit.is_none()
        || station.admission.has_deadline()
        || station.copies > 1
    {
        return 1.0;
    }
    stop.next.retain(|(to, _)| *to != at);
    stop.next
        .iter_mut()
        .for_each(|(_, probability)| *probability /= 1.0 - again);
    stop.service /= 1.0 - again;
    stop.visits *= 1.0 - again;
    (1.0 - again).recip()
}

impl Walk {
    pub fn shed_from(&mut self, mass: Mass, metrics: &QueueMetrics) {
        self.shed.add(mass.after(metrics.turned_away, [0.0; 2]));
        self.shed
            .add(mass.after(metrics.abandoned, [metrics.lost_wait, 0.0]));
    }
}

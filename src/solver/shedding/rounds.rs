//! Flows give receptions, and receptions give flows, until neither changes.

use super::{
    attempts::Requests,
    copies::Reception,
    places::{Inflow, Places},
    walk::{Route, Treatment, Walk, too_long},
};
use crate::{
    model::{Caller, Class, Network, plain, rounded},
    solver::{
        Control, SolveError,
        problem::{Fate, Losses, Means, Shed},
    },
};

const MOST_ROUNDS: usize = 600;
const SETTLED: f64 = 1e-9;
/// What is good enough after the last round. Near the edge of a storm each moves very little.
const NEARLY_SETTLED: f64 = 2e-3;

/// Which attempts the flows count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Retrying {
    Never,
    /// As if each one timed out, of the classes that can storm.
    Always,
    AsNeeded,
}

pub struct Rounds<'a> {
    pub places: Places<'a>,
    routes: Vec<Route>,
    /// By place.
    pub treatments: Vec<Treatment>,
    pub inflows: Vec<Inflow>,
    /// By class.
    walks: Vec<Walk>,
    pub fates: Vec<Requests>,
    offered: Vec<f64>,
}

/// A class's arrivals at one place per attempt, the time that they spend, and their needs.
#[derive(Clone, Copy, Default)]
struct Usage {
    arrivals: f64,
    time: f64,
    work: f64,
    work_square: f64,
}

impl<'a> Rounds<'a> {
    pub fn new(network: &'a Network) -> Result<Self, SolveError> {
        let places = Places::new(network)?;
        Ok(Self {
            routes: network
                .classes
                .iter()
                .map(|class| Route::new(&places, class))
                .collect::<Result<_, _>>()?,
            treatments: vec![Treatment::default(); places.count()],
            inflows: Vec::new(),
            walks: Vec::new(),
            fates: Vec::new(),
            offered: Vec::new(),
            places,
        })
    }

    pub fn settle(&mut self, retrying: Retrying, control: &Control) -> Result<(), SolveError> {
        let mut step: f64 = 1.0;
        let mut last_changes = Vec::new();
        for round in 1.. {
            control.check()?;
            self.find_flows(retrying)?;
            let before: Vec<_> = self.treatments.iter().map(|each| each.reception).collect();
            let after = self.places.receive(&self.inflows, &before)?;
            let changes: Vec<_> = before
                .iter()
                .zip(&after)
                .flat_map(|(old, new)| changes(old, new))
                .collect();
            let largest = changes
                .iter()
                .fold(0.0, |largest, change| change.abs().max(largest));
            // A swing calls for shorter steps.
            let swings = changes
                .iter()
                .zip(&last_changes)
                .map(|(a, b)| a * b)
                .sum::<f64>()
                < 0.0;
            step = if swings {
                (0.5 * step).max(0.01)
            } else {
                (1.25 * step).min(1.0)
            };
            last_changes = changes;
            for ((treatment, after), inflow) in
                self.treatments.iter_mut().zip(after).zip(&self.inflows)
            {
                let usual_service = if inflow.work > 0.0 {
                    inflow.service()
                } else {
                    0.0
                };
                // The time in service follows the mix of services at once, and so keeps its pace.
                if treatment.usual_service > 0.0 {
                    treatment.reception.service *= usual_service / treatment.usual_service;
                }
                *treatment = Treatment {
                    reception: treatment.reception.toward(&after, step),
                    usual_service,
                };
            }
            if largest < SETTLED
                || round == MOST_ROUNDS
                    && (largest < NEARLY_SETTLED || retrying != Retrying::AsNeeded)
            {
                break;
            } else if round == MOST_ROUNDS {
                return Err(SolveError::not_converged(super::METHOD.title));
            }
        }
        self.find_flows(retrying)
    }

    fn find_flows(&mut self, retrying: Retrying) -> Result<(), SolveError> {
        self.inflows = vec![Inflow::default(); self.places.count()];
        self.walks.clear();
        self.fates.clear();
        self.offered.clear();
        for (c, class) in self.places.network.classes.iter().enumerate() {
            let walk = self.routes[c]
                .walk(&self.places, &self.treatments)
                .ok_or_else(|| too_long(class))?;
            let fate = match retrying {
                Retrying::Always if class.caller.can_storm() => {
                    Requests::of(&walk, class.caller).all_late()
                }
                Retrying::Never => Requests::of(
                    &walk,
                    Caller {
                        retries: 0,
                        ..class.caller
                    },
                ),
                Retrying::Always | Retrying::AsNeeded => Requests::of(&walk, class.caller),
            };
            let of_users = class.users() as f64 / (class.think() + fate.duration()).max(1e-30);
            self.offered.push(class.rate() + of_users);
            self.walks.push(walk);
            self.fates.push(fate);
            self.add_inflows(c, class);
        }
        Ok(())
    }

    /// By place. A pool's time includes what lies inside it.
    fn usages(&self, c: usize) -> Vec<Usage> {
        let (places, walk) = (&self.places, &self.walks[c]);
        let class = &places.network.classes[c];
        let mut usages = vec![Usage::default(); places.count()];
        let mut variances = vec![0.0; places.count()];
        for (stop, &arrivals) in self.routes[c]
            .flow
            .stops
            .iter()
            .zip(&walk.at_stops)
            .filter(|(stop, _)| stop.service > 0.0)
        {
            let (station, treatment) = (
                &places.network.stations[stop.station],
                &self.treatments[stop.station],
            );
            let reception = &treatment.reception;
            let time = reception.served() * treatment.time(station, stop.service)[0]
                + reception.abandoned * reception.lost_wait;
            let usage = &mut usages[stop.station];
            usage.arrivals += arrivals;
            usage.time += arrivals * time;
            usage.work += arrivals * stop.service;
            usage.work_square += arrivals * stop.service.powi(2) * (1.0 + station.cv.powi(2));
            for &pool in &places.around[stop.station] {
                let place = places.of_pool(pool);
                let entering = walk.at_pools[pool] * self.treatments[place].reception.served();
                let visits = arrivals / entering.max(f64::MIN_POSITIVE);
                // The number of visits is geometric, or at most one.
                let of_count = if class.is_counted(stop.station) && visits > 1.0 {
                    0.0
                } else {
                    visits * (visits - 1.0).abs()
                };
                usages[place].time += arrivals * time;
                usages[place].work += visits * stop.service;
                variances[place] += stop.service.powi(2) * (visits * station.cv.powi(2) + of_count);
            }
        }
        for (pool, &arrivals) in walk.at_pools.iter().enumerate() {
            let place = places.of_pool(pool);
            let waiting = arrivals * self.treatments[place].reception.mean_wait();
            let Usage {
                work: holding,
                time,
                ..
            } = usages[place];
            usages[place] = Usage {
                arrivals,
                time: time + waiting,
                work: arrivals * holding,
                work_square: arrivals * (holding * holding + variances[place]),
            };
            places.around[place]
                .iter()
                .for_each(|&outer| usages[places.of_pool(outer)].time += waiting);
        }
        usages
    }

    fn add_inflows(&mut self, c: usize, class: &Class) {
        let fate = &self.fates[c];
        let attempts = self.offered[c] * fate.attempts();
        let users = class.users() as f64;
        let longest = class.caller.timeout.map_or(f64::INFINITY, |timeout| {
            fate.attempts() * timeout + fate.pauses()
        });
        let usages = self.usages(c);
        for (inflow, usage) in self
            .inflows
            .iter_mut()
            .zip(usages)
            .filter(|(_, usage)| usage.arrivals > 0.0)
        {
            let demand = &mut inflow.demand;
            if class.is_open() {
                demand.open += attempts * usage.arrivals;
            } else {
                demand.closed += attempts * usage.arrivals;
                demand.insistent +=
                    users * fate.attempts() * usage.arrivals / (class.think() + longest);
                // A longer queue holds no more of the users who time out anyway.
                let away = (users - attempts * usage.time * fate.attended).max(1e-6 * users);
                demand.away += away / (1.0 - fate.late).max(1e-6);
            }
            demand.present += attempts * usage.time;
            inflow.work += attempts * usage.work;
            inflow.work_square += attempts * usage.work_square;
        }
    }

    /// The error for a queue that grows without end.
    pub fn overload(&self) -> Option<SolveError> {
        let place = self
            .treatments
            .iter()
            .position(|each| each.reception.is_flooded)?;
        let name = self.places.name(place);
        let servers = f64::from(self.places.servers(place)) * f64::from(self.places.copies(place));
        let share =
            self.inflows[place].demand.total() * self.treatments[place].reception.service / servers;
        let share = plain(rounded(100.0 * share.max(1.0), 3));
        let is_retried = self.fates.iter().any(|fate| fate.attempts() > 1.01);
        let (cause, remedy) = match is_retried {
            true => (" by a retry storm", "Give it a queue_limit, retry less"),
            false => ("", "Give it a queue_limit, lower the load"),
        };
        Some(SolveError::Overloaded(format!(
            "Overloaded{cause}: {name} is asked for {share}% of what it can do, so its queue grows \
             without end. {remedy}, or add capacity to {name}."
        )))
    }

    pub fn means(&self) -> Means {
        let network = self.places.network;
        let mut means = Means::unhindered(network);
        let mut losses = Losses::none(network);
        means.throughputs.clone_from(&self.offered);
        // By place: the visits a second that were joined to the one before.
        let mut returns = vec![0.0; self.places.count()];
        for (c, fate) in self.fates.iter().enumerate() {
            let attempts = fate.attempts();
            for (residence, usage) in means.residences[c].iter_mut().zip(self.usages(c)) {
                *residence = attempts * usage.time;
            }
            let route = &self.routes[c];
            for ((stop, repeats), arrivals) in route
                .flow
                .stops
                .iter()
                .zip(&route.repeats)
                .zip(&self.walks[c].at_stops)
            {
                let served = attempts * arrivals * self.treatments[stop.station].reception.served();
                losses.serve(c, stop.station, served * repeats, stop.service / repeats);
                returns[stop.station] += self.offered[c] * served * (repeats - 1.0);
            }
            for (index, pool) in means.pools.iter_mut().enumerate() {
                let reception = &self.treatments[self.places.of_pool(index)].reception;
                pool.waits[c] = attempts * self.walks[c].at_pools[index] * reception.mean_wait();
                pool.wait_probability = reception.wait_chance;
            }
            if network.classes[c].is_active() {
                losses.fates[c] = Fate {
                    failed: fate.failed(),
                    attempts,
                    response_time: fate.response_time(),
                };
            }
        }
        for (k, occupied) in means.occupied.iter_mut().enumerate() {
            let reception = &self.treatments[k].reception;
            let serving = self.inflows[k].demand.total() * reception.served() * reception.service;
            *occupied = Some(serving / f64::from(self.places.copies(k)));
        }
        for (place, shed) in losses
            .stations
            .iter_mut()
            .chain(&mut losses.pools)
            .enumerate()
        {
            let Reception {
                turned_away,
                abandoned,
                ..
            } = self.treatments[place].reception;
            let per_fresh =
                1.0 + returns[place] / self.inflows[place].demand.total().max(f64::MIN_POSITIVE);
            *shed = Shed {
                turned_away: turned_away / per_fresh,
                abandoned,
            };
        }
        if network.can_fail() {
            means.losses = Some(losses);
        } else {
            means.respect_capacities(network);
        }
        means
    }
}

/// How a place's time and its losses have changed, each as a share.
fn changes(old: &Reception, new: &Reception) -> [f64; 2] {
    let change = |of: fn(&Reception) -> f64| {
        (of(new) - of(old)) / (of(new) + of(old)).max(f64::MIN_POSITIVE)
    };
    [
        change(|each| each.wait + each.service),
        change(Reception::served),
    ]
}

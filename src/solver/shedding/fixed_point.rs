//! Flows give each queue's metrics, and those give flows, until neither changes.

use super::{
    attempts::Requests,
    calls::{self, Callees, Made},
    copies::QueueMetrics,
    crowds,
    places::{Inflow, Places},
    usage::{Usage, usages},
    walk::{Route, Treatment, Walk},
};
use crate::{
    model::{Caller, Class, Group, Network},
    solver::{
        Control, Overload, SolveError, TooLarge,
        problem::{Fate, Losses, Means, OperationMeans, Shed},
    },
};

const MAX_ROUNDS: usize = 600;
const SETTLED: f64 = 1e-9;
/// With calls, rounds cost far more and the answers are rougher anyway. This is for each operation.
const SETTLED_WITH_CALLS: f64 = 2e-6;
/// What is good enough after the last round. Near the edge of a storm each moves very little.
const NEARLY_SETTLED: f64 = 2e-3;

/// Behind many users a queue creeps: each round keeps more than this share of the change before it.
const CREEPING: f64 = 0.8;
/// Then some rounds leap ahead, and those between let the quick changes die away.
const FIRST_LEAP: usize = 16;
const ROUNDS_PER_LEAP: usize = 4;
/// No leap changes a time by much more than twice this share.
const LONGEST_LEAP: f64 = 0.1;

/// To tell a storm from health, this is settled, and this many rounds are enough.
const SETTLED_FOR_A_REGIME: f64 = 1e-4;
const ROUNDS_FOR_A_REGIME: usize = 120;
/// With this share of attempts late and the queues still growing, there is no way back.
const DEEP_STORM: f64 = 0.999;

/// What the rounds are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Figures,
    /// Only whether there is a storm.
    Regime,
}

/// Which attempts the flows count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Retrying {
    Never,
    /// As if each one timed out, of the classes that can storm.
    Always,
    AsNeeded,
}

pub struct FixedPoint<'a> {
    pub places: Places<'a>,
    /// The operations in use, each after all that it calls, and then the classes.
    bodies: Vec<Body<'a>>,
    attempts: Vec<Attempt>,
    shortest: Vec<f64>,
    siblings: Vec<Vec<f64>>,
    /// By class and then operation: the share of its runs that the request waits for.
    awaited: Vec<Vec<f64>>,
    /// By place.
    pub treatments: Vec<Treatment>,
    pub inflows: Vec<Inflow>,
    /// By class, and by operation.
    pub fates: Vec<Requests>,
    pub called: Vec<Option<Requests>>,
    offered: Vec<f64>,
    aim: Aim,
}

/// A class or an operation.
struct Body<'a> {
    operation: Option<usize>,
    own: &'a Class,
    pool: Option<usize>,
    groups: &'a [Group],
    route: Route,
    /// See [`calls::least_times`].
    least: f64,
}

/// How one attempt of a body goes.
struct Attempt {
    walk: Walk,
    made: Made,
    usages: Vec<(usize, Usage)>,
}

impl<'a> FixedPoint<'a> {
    /// Long queues may take `states` in all its rounds together.
    pub fn new(network: &'a Network, aim: Aim, states: usize) -> Result<Self, SolveError> {
        let places = Places::new(network, states)?;
        let used: Vec<_> = network.used_operations().map(|(o, _)| o).collect();
        let least = calls::least_times(network);
        let operations = network
            .graph
            .callees_first
            .iter()
            .filter(|o| used.binary_search(o).is_ok())
            .map(|&o| {
                let body = &network.graph.operations[o];
                (Some(o), &body.own, body.pool, &body.groups[..], least[o])
            });
        let classes = network
            .classes
            .iter()
            .zip(&least[network.graph.operations.len()..])
            .map(|(class, &least)| (None, class.own(), None, class.groups(), least));
        let body = |(operation, own, pool, groups, least)| {
            Ok(Body {
                operation,
                own,
                pool,
                groups,
                least,
                route: Route::new(&places, own)?,
            })
        };
        Ok(Self {
            bodies: operations
                .chain(classes)
                .map(body)
                .collect::<Result<_, SolveError>>()?,
            attempts: Vec::new(),
            shortest: network.graph.shortest(),
            siblings: crowds::siblings(network),
            awaited: network
                .classes
                .iter()
                .map(|class| network.awaited_shares(class))
                .collect(),
            treatments: vec![Treatment::default(); places.count()],
            inflows: Vec::new(),
            fates: Vec::new(),
            called: vec![None; network.graph.operations.len()],
            offered: Vec::new(),
            aim,
            places,
        })
    }

    pub fn settle(&mut self, retrying: Retrying, control: &Control) -> Result<(), SolveError> {
        let mut step: f64 = 1.0;
        let mut last_changes = Vec::new();
        for round in 1.. {
            control.check()?;
            self.find_flows(retrying)?;
            let before: Vec<_> = self.treatments.iter().map(|each| each.metrics).collect();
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
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            let kept = dot(&changes, &last_changes) / dot(&last_changes, &last_changes);
            let swings = kept < 0.0;
            let creeps = round >= FIRST_LEAP
                && round % ROUNDS_PER_LEAP == 0
                && step == 1.0
                && kept > CREEPING;
            // Half of what is left by Aitken's estimate, so as not to leap past a state that is barely stable.
            let leap = (0.5 / (1.0 - kept).max(0.0)).min(LONGEST_LEAP / largest);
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
                    treatment.metrics.service *= usual_service / treatment.usual_service;
                }
                *treatment = Treatment {
                    metrics: match creeps && leap > 1.0 {
                        true => treatment.metrics.past(&after, leap),
                        false => treatment.metrics.toward(&after, step),
                    },
                    usual_service,
                };
            }
            if self.aim == Aim::Regime {
                let grows = last_changes
                    .iter()
                    .step_by(2)
                    .all(|&change| change > -SETTLED_FOR_A_REGIME);
                let is_deep = round > ROUNDS_PER_LEAP && grows && self.storms(DEEP_STORM);
                if is_deep || largest < SETTLED_FOR_A_REGIME || round == ROUNDS_FOR_A_REGIME {
                    break;
                }
            } else if largest < SETTLED.max(SETTLED_WITH_CALLS * self.called.len() as f64)
                || round == MAX_ROUNDS
                    && (largest < NEARLY_SETTLED || retrying != Retrying::AsNeeded)
            {
                break;
            } else if round == MAX_ROUNDS {
                return Err(SolveError::not_converged(super::METHOD.title));
            }
        }
        self.find_flows(retrying)
    }

    fn find_flows(&mut self, retrying: Retrying) -> Result<(), SolveError> {
        self.attempts.clear();
        self.fates.clear();
        for body in &self.bodies {
            let attempt = self.attempt(body)?;
            let (walk, caller) = (&attempt.walk, body.own.caller);
            let requests = match retrying {
                Retrying::Always if caller.can_storm() => Requests::of(walk, caller).all_late(),
                Retrying::Never => Requests::of(
                    walk,
                    Caller {
                        retries: 0,
                        ..caller
                    },
                ),
                Retrying::Always | Retrying::AsNeeded => Requests::of(walk, caller),
            };
            match body.operation {
                Some(o) => self.called[o] = Some(requests),
                None => self.fates.push(requests),
            }
            self.attempts.push(attempt);
        }
        let classes = &self.places.network.classes;
        let offered = |(class, fate): (&Class, &Requests)| {
            class.rate() + class.users() as f64 / (class.think() + fate.duration()).max(1e-30)
        };
        self.offered = classes.iter().zip(&self.fates).map(offered).collect();
        self.inflows = vec![Inflow::default(); self.places.count()];
        for (c, class) in classes.iter().enumerate() {
            self.add_inflows(c, class);
        }
        Ok(())
    }

    fn attempt(&self, body: &Body) -> Result<Attempt, SolveError> {
        let mut walk = body
            .route
            .walk(&self.places, &self.treatments)
            .ok_or_else(|| TooLarge::Route(body.own.name.clone()))?;
        let place = body.pool.map(|pool| self.places.of_pool(pool));
        let pool = place.map(|place| &self.treatments[place].metrics);
        let made = calls::extend(
            &mut walk,
            body.groups,
            pool,
            &Callees {
                requests: &self.called,
                shortest: &self.shortest,
            },
            body.least,
        );
        let mut usages = usages(&self.places, &self.treatments, body.own, &body.route, &walk);
        if let Some((place, metrics)) = place.zip(pool) {
            let (holding, waiting) = (made.holding, metrics.mean_wait());
            let [work, work_square] = [holding.time, holding.square]
                .map(|sum| sum / holding.share.max(f64::MIN_POSITIVE));
            usages.push((
                place,
                Usage {
                    arrivals: 1.0,
                    time: waiting + holding.time,
                    waiting,
                    work,
                    work_square,
                },
            ));
        }
        Ok(Attempt { walk, made, usages })
    }

    /// The bodies that a request of class `c` leads to, with their attempts in all.
    fn reached(&self, c: usize) -> Vec<(usize, f64)> {
        let operations = self.bodies.len() - self.fates.len();
        let mut calls = vec![0.0; self.called.len()];
        let mut reached = Vec::new();
        for at in [operations + c].into_iter().chain((0..operations).rev()) {
            let of_operation = |o: usize| {
                self.called[o]
                    .as_ref()
                    .map_or(0.0, |requests| calls[o] * requests.attempts())
            };
            let attempts = self.bodies[at]
                .operation
                .map_or_else(|| self.fates[c].attempts(), of_operation);
            if attempts > 0.0 {
                self.attempts[at]
                    .made
                    .calls
                    .iter()
                    .for_each(|&(o, made)| calls[o] += attempts * made);
                reached.push((at, attempts));
            }
        }
        reached
    }

    /// By place, of one request.
    fn usages(&self, reached: &[(usize, f64)]) -> Vec<Usage> {
        let mut sums = vec![Usage::default(); self.places.count()];
        for &(at, attempts) in reached {
            self.attempts[at]
                .usages
                .iter()
                .for_each(|(place, usage)| sums[*place].add(attempts, usage));
        }
        sums
    }

    fn add_inflows(&mut self, c: usize, class: &Class) {
        let (fate, offered, users) = (&self.fates[c], self.offered[c], class.users() as f64);
        let longest = class.caller.timeout.map_or(f64::INFINITY, |timeout| {
            fate.attempts() * timeout + fate.pauses()
        });
        let mut reached = self.reached(c);
        let all = self.usages(&reached);
        for (at, attempts) in &mut reached {
            *attempts *= self.bodies[*at]
                .operation
                .map_or(1.0, |o| self.awaited[c][o]);
        }
        let usages = if class.is_open() {
            vec![Usage::default(); all.len()]
        } else {
            self.usages(&reached)
        };
        // The share of the jobs in the system that each keep a user waiting.
        let stations = self.places.network.stations.len();
        let in_all: f64 = usages
            .iter()
            .enumerate()
            .map(|(place, usage)| {
                if place < stations {
                    usage.time
                } else {
                    usage.waiting
                }
            })
            .sum();
        let attended = ((fate.duration() - fate.pauses()) / in_all).min(1.0);
        let per_job = if class.tree.is_some() {
            attended.min(1.0 - fate.late)
        } else {
            1.0 - fate.late
        };
        for (place, (usage, awaited)) in all
            .iter()
            .zip(&usages)
            .enumerate()
            .filter(|(_, (usage, _))| usage.arrivals > 0.0)
        {
            let inflow = &mut self.inflows[place];
            let demand = &mut inflow.demand;
            // A queue holds back no user who does not wait for it.
            demand.open += offered * (usage.arrivals - awaited.arrivals).max(0.0);
            if awaited.arrivals > 0.0 {
                demand.users += users;
                demand.closed += offered * awaited.arrivals;
                demand.insistent += users * awaited.arrivals / (class.think() + longest);
                // A longer queue holds no more of the users who time out anyway.
                demand.away += (users - offered * awaited.time * attended).max(1e-6 * users)
                    / per_job.max(1e-6);
            }
            demand.present += offered * usage.time;
            inflow.work += offered * usage.work;
            inflow.work_square += offered * usage.work_square;
            inflow.siblings +=
                offered * usage.arrivals * self.siblings[c].get(place).unwrap_or(&0.0);
        }
    }

    /// Whether more than this `share` of the attempts are late, of some caller who then tries again.
    pub fn storms(&self, share: f64) -> bool {
        let classes = self.places.network.classes.iter().zip(&self.fates);
        let active = classes
            .filter(|(class, _)| class.is_active())
            .map(|(_, fate)| fate);
        let mut all = active.chain(self.called.iter().flatten());
        all.any(|fate| fate.caller.can_storm() && fate.late > share)
    }

    /// The error for a queue that grows without end.
    pub fn overload(&self) -> Option<Overload> {
        let place = self
            .treatments
            .iter()
            .position(|each| each.metrics.is_flooded)?;
        let name = self.places.name(place);
        let servers = f64::from(self.places.servers(place)) * f64::from(self.places.copies(place));
        let share =
            self.inflows[place].demand.total() * self.treatments[place].metrics.service / servers;

        let is_by_retries = self
            .fates
            .iter()
            .chain(self.called.iter().flatten())
            .any(|fate| fate.attempts() > 1.01);
        Some(Overload::Flooded {
            resource: name.clone(),
            share: share.max(1.0),
            is_by_retries,
        })
    }

    pub fn means(&self) -> Means {
        let network = self.places.network;
        let mut means = Means::unhindered(network);
        let mut losses = Losses::none(network);
        means.throughputs.clone_from(&self.offered);
        // By place: the visits a second that were joined to the one before.
        let mut returns = vec![0.0; self.places.count()];
        for (c, fate) in self.fates.iter().enumerate() {
            let (attempts, reached) = (fate.attempts(), self.reached(c));
            let usages = self.usages(&reached);
            for (residence, usage) in means.residences[c].iter_mut().zip(&usages) {
                *residence = usage.time;
            }
            for (index, pool) in means.pools.iter_mut().enumerate() {
                pool.waits[c] = usages[self.places.of_pool(index)].waiting;
                pool.wait_probability = self.treatments[self.places.of_pool(index)]
                    .metrics
                    .wait_probability;
            }
            for (at, attempts) in reached {
                let (
                    Body {
                        route,
                        operation,
                        pool,
                        ..
                    },
                    attempt,
                ) = (&self.bodies[at], &self.attempts[at]);
                for ((stop, repeats), arrivals) in route
                    .flow
                    .stops
                    .iter()
                    .zip(&route.repeats)
                    .zip(&attempt.walk.at_stops)
                {
                    let served =
                        attempts * arrivals * self.treatments[stop.station].metrics.served();
                    losses.serve(c, stop.station, served * repeats, stop.service / repeats);
                    returns[stop.station] += self.offered[c] * served * (repeats - 1.0);
                }
                if let Some(pool) = *pool {
                    losses.held[pool] += self.offered[c] * attempts * attempt.made.holding.time;
                }
                if let Some((o, requests)) =
                    operation.and_then(|o| Some((o, self.called[o].as_ref()?)))
                {
                    losses.operations[o] = OperationMeans {
                        calls: losses.operations[o].calls
                            + self.offered[c] * attempts / requests.attempts(),
                        failed: requests.failed(),
                        response_time: requests.response_time(),
                    };
                }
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
            let metrics = &self.treatments[k].metrics;
            let serving = self.inflows[k].demand.total() * metrics.served() * metrics.service;
            *occupied = Some(serving / f64::from(self.places.copies(k)));
        }
        for (place, shed) in losses
            .stations
            .iter_mut()
            .chain(&mut losses.pools)
            .enumerate()
        {
            let QueueMetrics {
                turned_away,
                abandoned,
                ..
            } = self.treatments[place].metrics;
            let per_fresh =
                1.0 + returns[place] / self.inflows[place].demand.total().max(f64::MIN_POSITIVE);
            *shed = Shed {
                turned_away: turned_away / per_fresh,
                abandoned,
            };
        }
        if network.can_fail() || network.has_calls() {
            means.losses = Some(losses);
        } else {
            means.respect_capacities(network);
        }
        means
    }
}

/// How a place's time and its losses have changed, each as a share.
fn changes(old: &QueueMetrics, new: &QueueMetrics) -> [f64; 2] {
    let change = |of: fn(&QueueMetrics) -> f64| {
        (of(new) - of(old)) / (of(new) + of(old)).max(f64::MIN_POSITIVE)
    };
    [
        change(|each| each.wait + each.service),
        change(QueueMetrics::served),
    ]
}

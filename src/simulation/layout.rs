//! A network flattened into the tables that the event loop reads.

use rand::RngExt;
use rand_distr::{Distribution, Exp1, Gamma};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::plan::{Body, Step};
use crate::solver::TooLarge;
use crate::{
    model::{Network, PerCopy, Service, Variability},
    solver::SolveError,
};

/// Every replication keeps tallies for each, so they bound the memory.
const MAX_STOPS: usize = 100_000;
const MAX_LINES: usize = 50_000;
/// A job's held pools are bits of a `u32`.
const MAX_NESTING: usize = 32;
/// Each job has room for a copy of each.
const MAX_HOMES: usize = 128;
const MAX_OBSERVED_USERS: u64 = 2_000;
/// Each has a histogram in every round of every replication.
const MAX_TIMED_STATIONS: usize = 64;

/// A network arranged for quick lookup during a run.
pub(super) struct Layout<'a> {
    pub network: &'a Network,
    pub stops: Vec<Waypoint>,
    pub bodies: Vec<Body>,
    pub has_calls: bool,
    /// Each station's first line, and last the number of lines. A line is one copy of a station.
    pub first_lines: Vec<usize>,
    /// Likewise for the copies of each pool.
    pub first_gates: Vec<usize>,
    /// The stations whose copies have pools, and by station its place among them.
    pub homes: Vec<PerCopy>,
    pub home_of: Vec<Option<usize>>,
    /// Whether requests can fail or make calls, so that more is counted than the means.
    pub is_detailed: bool,
    pub can_fail: bool,
    pub samplers: Vec<Sampler>,
    pub observe: bool,
    /// By station: whether the wait of each visit is recorded.
    pub is_timed: Vec<bool>,
}

/// The stations with servers, or the slowest of them.
fn timed_stations(network: &Network) -> Vec<bool> {
    let slowness = |k: usize| {
        let most = network
            .visitors(k)
            .map(|class| class.demands[k])
            .fold(0.0, f64::max);
        most / network.stations[k].capacity()
    };
    let mut ranked: Vec<_> = (0..network.stations.len())
        .filter(|&k| matches!(network.stations[k].service, Service::Servers(_)))
        .map(|k| (slowness(k), k))
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut is_timed = vec![false; network.stations.len()];
    for (_, k) in ranked.into_iter().take(MAX_TIMED_STATIONS) {
        is_timed[k] = true;
    }
    is_timed
}

/// Each class, and then each operation that each class leads to.
fn parts(network: &Network) -> Vec<(usize, Option<usize>)> {
    let mut parts: Vec<_> = (0..network.classes.len()).map(|c| (c, None)).collect();
    for (c, class) in network.classes.iter().enumerate() {
        let runs = class
            .tree
            .iter()
            .flat_map(|tree| tree.runs.iter().enumerate());
        parts.extend(
            runs.filter(|(_, runs)| **runs > 0.0)
                .map(|(o, _)| (c, Some(o))),
        );
    }
    parts
}

/// One step of a class's route, with cumulative chances of what comes next.
pub(super) struct Waypoint {
    pub class: usize,
    pub station: usize,
    pub service: f64,
    /// Zero for a stop that takes no time, which is passed straight through.
    pub probability: f64,
    /// Cumulative probabilities, and the stops they lead to.
    pub next: Vec<(f64, u32)>,
    /// The pools that cover the station, outermost first.
    pub pools: Vec<usize>,
}

/// Draws service times of mean 1.
pub(super) enum Sampler {
    Constant,
    Exponential,
    Hyperexponential {
        first: f64,
    },
    Erlang {
        shorter: f64,
        choices: [Gamma<f64>; 2],
    },
}

impl Sampler {
    fn new(cv: f64) -> Self {
        match Variability::of(cv) {
            Variability::Constant => Self::Constant,
            Variability::Exponential => Self::Exponential,
            Variability::Hyperexponential { first } => Self::Hyperexponential { first },
            Variability::Erlang { stages, shorter } => {
                match [stages, stages - 1]
                    .map(|count| Gamma::new(count.into(), (f64::from(stages) - shorter).recip()))
                {
                    [Ok(full), Ok(short)] => Self::Erlang {
                        shorter,
                        choices: [full, short],
                    },
                    _ => Self::Constant,
                }
            }
        }
    }

    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        match self {
            Self::Constant => 1.0,
            Self::Exponential => Exp1.sample(rng),
            Self::Hyperexponential { first } => {
                let probability = if rng.random::<f64>() < *first {
                    *first
                } else {
                    1.0 - first
                };
                rng.sample::<f64, _>(Exp1) * 0.5 / probability
            }
            Self::Erlang { shorter, choices } => {
                choices[usize::from(rng.random::<f64>() < *shorter)].sample(rng)
            }
        }
    }
}

impl<'a> Layout<'a> {
    pub fn new(network: &'a Network, observe: bool) -> Result<Self, SolveError> {
        let too_large = |counted, limit| Err(TooLarge::Simulator { limit, counted }.into());
        let mut first_lines = vec![0];
        for (k, station) in network.stations.iter().enumerate() {
            first_lines.push(first_lines[k] + station.copies as usize);
        }
        if first_lines[network.stations.len()] > MAX_LINES {
            return too_large("centers, counting copies", MAX_LINES);
        }
        let mut first_gates = vec![0];
        let mut homes = Vec::new();
        let mut home_of = vec![None; network.stations.len()];
        for (index, pool) in network.pools.iter().enumerate() {
            first_gates.push(first_gates[index] + pool.copies() as usize);
            if let Some(per) = pool.per.filter(|per| home_of[per.station].is_none()) {
                home_of[per.station] = Some(homes.len());
                homes.push(per);
            }
        }
        if first_gates[network.pools.len()] > MAX_LINES {
            return too_large("pools, counting copies", MAX_LINES);
        }
        if homes.len() > MAX_HOMES {
            return too_large("centers with a pool in each copy", MAX_HOMES);
        }
        if observe
            && Network::most_requests(network.classes.iter())
                .is_none_or(|users| users > MAX_OBSERVED_USERS)
        {
            return too_large(
                "users, all closed, when it records queue lengths",
                MAX_OBSERVED_USERS as usize,
            );
        }
        let mut covering = vec![Vec::new(); network.stations.len()];
        for pool in network.pools_outermost_first() {
            for &k in network.pools[pool].stations.iter() {
                covering[k].push(pool);
            }
        }
        if covering.iter().any(|pools| pools.len() > MAX_NESTING) {
            return too_large("pools around one center", MAX_NESTING);
        }
        let mut stops = Vec::new();
        let mut bodies = Vec::new();
        let parts = parts(network);
        let body_of: rustc_hash::FxHashMap<_, _> = parts.iter().copied().zip(0..).collect();
        for (c, operation) in parts {
            let called = operation.map(|o| &network.graph.operations[o]);
            let own = called.map_or(network.classes[c].own(), |body| &body.own);
            let pool = called.and_then(|body| body.pool);
            let flow = network.flow(own);
            let desk = stops.len() as u32;
            if network.has_calls() {
                stops.push(Waypoint {
                    class: c,
                    station: 0,
                    service: 0.0,
                    probability: 0.0,
                    next: Vec::new(),
                    pools: Vec::new(),
                });
            }
            let offset = stops.len() as u32;
            bodies.push(Body {
                class: c,
                operation,
                start: (!flow.stops.is_empty()).then_some(offset),
                desk,
                pool,
                caller: own.caller,
                steps: Step::all(
                    called.map_or(network.classes[c].groups(), |body| &body.groups),
                    |o| body_of[&(c, Some(o))],
                ),
            });
            stops.extend(flow.stops.iter().map(|stop| {
                let cumulative = stop.next.iter().scan(0.0, |sum, &(to, probability)| {
                    *sum += probability;
                    Some((*sum, offset + to as u32))
                });
                let probability = if stop.service > 0.0 {
                    stop.probability
                } else {
                    0.0
                };
                Waypoint {
                    class: c,
                    station: stop.station,
                    service: stop.service,
                    probability,
                    next: cumulative.collect(),
                    // It has a slot of its own pool already.
                    pools: covering[stop.station]
                        .iter()
                        .copied()
                        .filter(|&other| Some(other) != pool)
                        .collect(),
                }
            }));
            if stops.len() > MAX_STOPS {
                return too_large("demands and route steps", MAX_STOPS);
            }
        }
        let samplers = network
            .stations
            .iter()
            .map(|station| Sampler::new(station.cv))
            .collect();
        Ok(Self {
            network,
            stops,
            bodies,
            has_calls: network.has_calls(),
            is_detailed: network.can_fail() || network.has_calls(),
            first_lines,
            first_gates,
            homes,
            home_of,
            can_fail: network.can_fail(),
            samplers,
            observe,
            is_timed: timed_stations(network),
        })
    }

    /// For a run whose waits nobody will ask about.
    pub fn without_waits(mut self) -> Self {
        self.is_timed.fill(false);
        self
    }

    pub fn lines(&self) -> usize {
        self.first_lines[self.network.stations.len()]
    }

    /// Simulated time for a few hundred events at most.
    pub fn first_horizon(&self) -> f64 {
        self.time_for(200.0)
    }

    /// Roughly the seconds in which there are `count` events.
    pub fn time_for(&self, count: f64) -> f64 {
        let events = |class: &crate::model::Class| {
            let closed = if class.users() > 0 {
                class.users() as f64 / (class.think() + class.shortest())
            } else {
                0.0
            };
            (class.rate() + closed) * (1.0 + class.visits.iter().sum::<f64>())
        };
        let rate: f64 = self.network.classes.iter().map(events).sum();
        if rate > 0.0 { count / rate } else { 1.0 }
    }
}

//! The states of a network and the moves between them. The simulator follows the same rules.

use crate::solver::{Overload, TooLarge};
use crate::{
    model::{Discipline, Network, Phase, Service, Station, Variability},
    solver::{Means, SolveError},
};

/// Service steadier than this many Erlang stages has too many states.
pub const MAX_PHASES: u32 = 64;

/// One request. Those that are thinking are not listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Job {
    /// A copy of a station, or the queue of a pool.
    line: u16,
    /// Index into `Chain::stops`.
    stop: u16,
    phase: u8,
}

/// A job's phase is drawn only when its service starts, which keeps waiting jobs alike.
const UNSTARTED: u8 = u8::MAX;

/// Jobs by line, and within a line in the order of service.
pub type State = Vec<Job>;

/// A transition: the state that it leads to, and its rate.
#[derive(Clone)]
pub struct Move {
    pub state: State,
    pub rate: f64,
    /// The pools where this move made a request wait.
    pub delayed_at: Vec<usize>,
}

/// One step of a class's route.
struct Visit {
    class: usize,
    station: usize,
    service: f64,
    /// `None` ends the request.
    next: Vec<(Option<usize>, f64)>,
    /// The pools that cover the station, outermost first.
    pools: Vec<usize>,
}

pub struct Chain<'a> {
    network: &'a Network,
    stops: Vec<Visit>,
    /// By class, where a new request goes, given that it goes anywhere; and the chance that it
    /// does.
    starts: Vec<(Vec<(usize, f64)>, f64)>,
    phases: Vec<Vec<Phase>>,
    /// Each station's first line. Pools have the lines before the first station's.
    first_lines: Vec<usize>,
    innermost_first: Vec<usize>,
}

impl<'a> Chain<'a> {
    pub fn new(network: &'a Network) -> Result<Self, SolveError> {
        let order = network.pools_outermost_first();
        let mut stops = Vec::new();
        let mut starts = Vec::new();
        for (c, class) in network.classes.iter().enumerate() {
            let flow = network.flow(class);
            let offset = stops.len();
            if flow.stops.iter().any(|stop| stop.service == 0.0) {
                return Err(SolveError::unsupported(
                    super::METHOD.title,
                    "needs every step to take some time; use auto",
                ));
            }
            let onward = |options: &[_]| {
                flow.destinations(options)
                    .into_iter()
                    .map(|(to, p)| (to.map(|to| to + offset), p))
            };
            let first: Vec<_> = onward(&[(0, 1.0)][..flow.stops.len().min(1)])
                .filter_map(|(to, p)| Some((to?, p)))
                .collect();
            let probability: f64 = first.iter().map(|(_, p)| p).sum();
            starts.push((
                first
                    .into_iter()
                    .map(|(to, p)| (to, p / probability))
                    .collect(),
                probability,
            ));
            stops.extend(flow.stops.iter().map(|stop| {
                Visit {
                    class: c,
                    station: stop.station,
                    service: stop.service,
                    next: onward(&stop.next).collect(),
                    pools: order
                        .iter()
                        .copied()
                        .filter(|&pool| network.pools[pool].covers(stop.station))
                        .collect(),
                }
            }));
        }
        let mut first_lines = vec![network.pools.len()];
        for (k, station) in network.stations.iter().enumerate() {
            first_lines.push(first_lines[k] + station.copies as usize);
        }
        if stops.len().max(first_lines[network.stations.len()]) > u16::MAX.into() {
            return Err(TooLarge::MarkovCenters.into());
        }
        let phases = network
            .stations
            .iter()
            .map(|s| Variability::of(s.cv).phases(MAX_PHASES).unwrap_or_default())
            .collect();
        Ok(Self {
            network,
            stops,
            starts,
            phases,
            first_lines,
            innermost_first: order.into_iter().rev().collect(),
        })
    }

    fn stop(&self, job: Job) -> &Visit {
        &self.stops[usize::from(job.stop)]
    }

    /// The pool that `job` waits for, if it does.
    fn awaited(&self, job: Job) -> Option<usize> {
        Some(usize::from(job.line)).filter(|&line| line < self.network.pools.len())
    }

    fn station(&self, job: Job) -> &Station {
        &self.network.stations[self.stop(job).station]
    }

    fn in_use(&self, state: &State, pool: usize) -> u32 {
        let holds = |job: &&Job| {
            self.stop(**job)
                .pools
                .iter()
                .take_while(|&&p| Some(p) != self.awaited(**job))
                .any(|&p| p == pool)
        };
        state.iter().filter(holds).count() as u32
    }

    /// How many of the `present` at a station are in service.
    fn serving(station: &Station, present: usize) -> usize {
        match station.service {
            _ if station.discipline == Discipline::Ps => present,
            Service::Servers(servers) => present.min(servers as usize),
            Service::Delay | Service::Table(_) | Service::Usl { .. } => present.min(1),
        }
    }

    /// Calls `visit` with the index of each job in service and the rate at which it gets its work
    /// done.
    fn for_serving(&self, state: &State, mut visit: impl FnMut(usize, f64)) {
        let mut start = 0;
        for line in state.chunk_by(|a, b| a.line == b.line) {
            if self.awaited(line[0]).is_none() {
                let station = self.station(line[0]);
                let present = line.len();
                let serving = Self::serving(station, present);
                for index in start..start + serving {
                    visit(index, station.service.rate(present as u64) / serving as f64)
                }
            }
            start += line.len();
        }
    }

    /// Terminals all think; batch jobs are all at their first stop.
    pub fn first_state(&self) -> State {
        let mut current = Move {
            state: Vec::new(),
            rate: 1.0,
            delayed_at: Vec::new(),
        };
        for (class, (first, _)) in self
            .network
            .classes
            .iter()
            .zip(&self.starts)
            .filter(|(class, _)| class.think() == 0.0)
        {
            for &(stop, _) in first
                .first()
                .into_iter()
                .cycle()
                .take(class.users() as usize)
            {
                let mut outcomes = Vec::new();
                self.enter(current.clone(), stop, 0, &[], &mut outcomes);
                current = self.started(outcomes).swap_remove(0);
            }
        }
        current.state
    }

    pub fn moves(&self, state: &State) -> Vec<Move> {
        let mut moves = Vec::new();
        let from = |state: State, rate| Move {
            state,
            rate,
            delayed_at: Vec::new(),
        };
        for (c, class) in self
            .network
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| class.think() > 0.0)
        {
            let thinking = class.users() as usize
                - state
                    .iter()
                    .filter(|job| self.stop(**job).class == c)
                    .count();
            let (first, probability) = &self.starts[c];
            if thinking == 0 {
                continue;
            }
            for &(stop, p) in first {
                self.enter(
                    from(
                        state.clone(),
                        thinking as f64 / class.think() * probability * p,
                    ),
                    stop,
                    0,
                    &[],
                    &mut moves,
                );
            }
        }
        // Alike jobs side by side give the same move.
        let mut serving: Vec<(usize, f64)> = Vec::new();
        self.for_serving(state, |index, speed| match serving.last_mut() {
            Some((last, total))
                if state[*last] == state[index]
                    && self.station(state[index]).discipline == Discipline::Ps =>
            {
                *total += speed
            }
            _ => serving.push((index, speed)),
        });
        for (index, speed) in serving {
            let job = state[index];
            let stop = self.stop(state[index]);
            let phase = self.phases[stop.station][usize::from(job.phase)];
            let mut next = from(state.clone(), speed * phase.rate / stop.service);
            if phase.last {
                next.state.remove(index);
                self.depart(&next, stop, &mut moves);
            } else {
                next.state[index].phase += 1;
                moves.push(next);
            }
        }
        self.started(moves)
    }

    /// Sends on a job that has just left `stop`. Those waiting for the slots it gives up go first.
    fn depart(&self, without: &Move, stop: &Visit, moves: &mut Vec<Move>) {
        for &(to, probability) in &stop.next {
            let kept = to.map_or(0, |to| {
                stop.pools
                    .iter()
                    .zip(&self.stops[to].pools)
                    .take_while(|(a, b)| a == b)
                    .count()
            });
            let onward = match to {
                Some(to) => vec![(to, 1.0)],
                None if self.network.classes[stop.class].think() == 0.0 => {
                    self.starts[stop.class].0.clone()
                }
                None => Vec::new(),
            };
            let mut outcomes = vec![Move {
                rate: without.rate * probability,
                ..without.clone()
            }];
            for &pool in self
                .innermost_first
                .iter()
                .filter(|pool| stop.pools[kept..].contains(pool))
            {
                for mut outcome in std::mem::take(&mut outcomes) {
                    let Some(at) = outcome
                        .state
                        .iter()
                        .position(|&job| self.awaited(job) == Some(pool))
                    else {
                        outcomes.push(outcome);
                        continue;
                    };
                    let waiter = usize::from(outcome.state.remove(at).stop);
                    let held = self.stops[waiter]
                        .pools
                        .iter()
                        .take_while(|&&p| p != pool)
                        .count()
                        + 1;
                    self.enter(outcome, waiter, held, &stop.pools[..kept], &mut outcomes);
                }
            }
            for outcome in outcomes {
                for &(to, p) in &onward {
                    self.enter(
                        Move {
                            rate: outcome.rate * p,
                            ..outcome.clone()
                        },
                        to,
                        kept,
                        &[],
                        moves,
                    );
                }
                if onward.is_empty() {
                    moves.push(outcome);
                }
            }
        }
    }

    /// Adds a job that is bound for `stop` and holds its first `held` pools. A job in transit holds
    /// `reserved`.
    fn enter(
        &self,
        mut base: Move,
        stop: usize,
        held: usize,
        reserved: &[usize],
        moves: &mut Vec<Move>,
    ) {
        let job = |line: usize| Job {
            line: line as u16,
            stop: stop as u16,
            phase: UNSTARTED,
        };
        let is_full = |&&pool: &&usize| {
            self.in_use(&base.state, pool) + u32::from(reserved.contains(&pool))
                >= self.network.pools[pool].slots
        };
        if let Some(&pool) = self.stops[stop].pools[held..].iter().find(is_full) {
            base.state.insert(
                base.state
                    .partition_point(|other| usize::from(other.line) <= pool),
                job(pool),
            );
            base.delayed_at.push(pool);
            return moves.push(base);
        }
        let k = self.stops[stop].station;
        let rank = |job: &Job| self.network.classes[self.stop(*job).class].priority;
        let station = &self.network.stations[k];
        for job in (self.first_lines[k]..self.first_lines[k + 1]).map(job) {
            let start = base.state.partition_point(|other| other.line < job.line);
            let line =
                &base.state[start..base.state.partition_point(|other| other.line <= job.line)];
            let behind = |from: usize| {
                from + line[from..]
                    .iter()
                    .take_while(|other| rank(other) >= rank(&job))
                    .count()
            };
            let places = match station.discipline {
                Discipline::Ps | Discipline::Fcfs => line.len()..=line.len(),
                // Taking a random place among those in service makes the queue symmetric, as
                // product form needs.
                Discipline::Lcfs => 0..=Self::serving(station, line.len() + 1) - 1,
                Discipline::Priority => behind(0)..=behind(0),
                Discipline::Hol => {
                    let place = behind(Self::serving(station, line.len()));
                    place..=place
                }
            };
            let rate = base.rate / f64::from(station.copies) / places.clone().count() as f64;
            for place in places {
                let mut next = Move {
                    rate,
                    ..base.clone()
                };
                next.state.insert(start + place, job);
                moves.push(next);
            }
        }
    }

    /// Draws the first phase of every job whose service starts, and puts each state in its one
    /// canonical order.
    fn started(&self, mut pending: Vec<Move>) -> Vec<Move> {
        let mut done = Vec::with_capacity(pending.len());
        while let Some(mut next) = pending.pop() {
            let mut unstarted = None;
            self.for_serving(&next.state, |index, _| {
                unstarted = unstarted.or((next.state[index].phase == UNSTARTED).then_some(index))
            });
            let Some(index) = unstarted else {
                self.canonicalize(&mut next.state);
                done.push(next);
                continue;
            };
            for (number, phase) in self.phases[self.stop(next.state[index]).station]
                .iter()
                .enumerate()
                .filter(|(_, p)| p.start > 0.0)
            {
                next.state[index].phase = number as u8;
                pending.push(Move {
                    rate: next.rate * phase.start,
                    ..next.clone()
                });
            }
        }
        done
    }

    fn canonicalize(&self, state: &mut State) {
        for line in state
            .chunk_by_mut(|a, b| a.line == b.line)
            .filter(|line| self.awaited(line[0]).is_none())
        {
            let station = self.station(line[0]);
            let serving = Self::serving(station, line.len());
            match station.discipline {
                Discipline::Ps | Discipline::Fcfs | Discipline::Hol => {
                    line[..serving].sort_unstable()
                }
                // An interrupted exponential service is as good as new.
                _ if station.cv == 1.0 => line[serving..]
                    .iter_mut()
                    .for_each(|job| job.phase = UNSTARTED),
                _ => {}
            }
        }
    }

    pub fn means(&self, states: &[State], probabilities: &[f64]) -> Result<Means, SolveError> {
        let network = self.network;
        let mut means = Means::unhindered(self.network);
        for row in means.residences.iter_mut() {
            row.fill(0.0);
        }
        let mut work = vec![0.0; network.classes.len()];
        let mut occupied = vec![0.0; network.stations.len()];
        for (state, &probability) in states.iter().zip(probabilities) {
            for &job in state {
                let stop = self.stop(job);
                match self.awaited(job) {
                    Some(pool) => means.pools[pool].waits[stop.class] += probability,
                    None => means.residences[stop.class][stop.station] += probability,
                }
            }
            for line in state
                .chunk_by(|a, b| a.line == b.line)
                .filter(|line| self.awaited(line[0]).is_none())
            {
                occupied[self.stop(line[0]).station] +=
                    probability / f64::from(self.station(line[0]).copies);
            }
            self.for_serving(state, |index, speed| {
                work[self.stop(state[index]).class] += probability * speed
            });
        }
        means.occupied = occupied.into_iter().map(Some).collect();
        for (c, class) in network
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| class.users() > 0)
        {
            let demand: f64 = class.demands.iter().sum();
            let throughput = if demand > 0.0 {
                work[c] / demand
            } else {
                class.users() as f64 / class.think()
            };
            if throughput < 1e-200 {
                return Err(Overload::Starved {
                    station: None,
                    class: class.name.clone(),
                }
                .into());
            }
            means.throughputs[c] = throughput;
            let waits = means.pools.iter_mut().map(|pool| &mut pool.waits[c]);
            for present in means.residences[c].iter_mut().chain(waits) {
                *present /= throughput;
            }
        }
        Ok(means)
    }
}

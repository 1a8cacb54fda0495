//! The few small networks that a curve is fitted with, solved in microseconds.
//!
//! Servers and copies may be fractions here, so that least squares can move them. The fullest queue
//! is solved exactly, and the others add the time of an open queue at the measured throughput.

use super::points::{Load, Point};
use crate::model::{Service, SoftKnee};
use crate::solver::numerics::{
    birth_death::{self, Walk},
    root::root,
};

/// Up to this many users every state is summed, since a center that slows down has two likely ones.
const MAX_SCANNED: f64 = 3_000.0;
/// Least squares differentiates these sums, so what is left out must be near rounding.
const FAINTEST_STATE: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    Servers(f64),
    /// Of one server each, chosen at random.
    Copies(f64),
    Usl {
        contention: f64,
        coherency: f64,
    },
    SoftKnee {
        servers: f64,
        softness: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Queue {
    pub demand: f64,
    pub scaling: Scaling,
    /// The servers that other work keeps busy.
    pub background: f64,
}

#[derive(Clone, Debug)]
pub struct System {
    pub queues: Vec<Queue>,
    pub delay: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub throughput: f64,
    pub response: f64,
}

impl Queue {
    /// Seconds of demand served per second, with `present` requests.
    fn speed(&self, present: f64) -> f64 {
        match self.scaling {
            Scaling::Servers(servers) => present.min(servers - self.background),
            Scaling::Copies(copies) => present * copies / (present + copies - 1.0),
            Scaling::Usl {
                contention,
                coherency,
            } => present / (1.0 + (present - 1.0) * (contention + coherency * present)),
            Scaling::SoftKnee { servers, softness } => SoftKnee::rate(servers, softness, present),
        }
    }

    pub fn top_speed(&self) -> f64 {
        match self.scaling {
            Scaling::Servers(count) | Scaling::Copies(count) => count - self.background,
            Scaling::SoftKnee { servers, .. } => servers,
            Scaling::Usl {
                contention,
                coherency,
            } => Service::Usl {
                contention,
                coherency: if coherency < 1e-24 { 0.0 } else { coherency },
            }
            .peak_rate(),
        }
    }

    pub fn capacity(&self) -> f64 {
        self.top_speed() / self.demand
    }

    /// `None` in overload.
    fn open_time(&self, rate: f64) -> Option<f64> {
        let load = rate * self.demand + self.background;
        let stretch = match self.scaling {
            _ if rate >= self.capacity() => return None,
            Scaling::Servers(servers) => erlang_stretch(servers, load),
            Scaling::SoftKnee { servers, softness } if load > 0.0 => {
                self.open_crowd(load, (servers * softness.exp()).ceil()) / load
            }
            Scaling::SoftKnee { .. } => self.speed(1.0).recip(),
            Scaling::Copies(_) | Scaling::Usl { .. } => (1.0 - rate / self.capacity()).recip(),
        };
        Some(self.demand * stretch)
    }

    /// With `users` who each spend `away` elsewhere between visits.
    fn closed_throughput(&self, users: f64, away: f64) -> f64 {
        if away <= 0.0 {
            return self.speed(users) / self.demand;
        }
        let below = self.whole_throughput(users.floor(), away);
        match users.fract() {
            0.0 => below,
            share => below + share * (self.whole_throughput(users.ceil(), away) - below),
        }
    }

    /// The mean number present with `load` servers busy, where the speed is at its top from `full` on.
    fn open_crowd(&self, load: f64, full: f64) -> f64 {
        let odds = |present: f64| load / self.speed(present + 1.0);
        let mode = birth_death::mode(|state| odds(state as f64), full as u64) as f64;
        let stride = self.stride(mode);
        let last = mode + stride * ((full - mode) / stride).ceil();
        let chain = Chain::summed(odds, mode, stride, last, false);
        // Beyond the last state that was summed the probabilities are geometric.
        let ratio = (load / self.top_speed()).powf(stride);
        let tail = chain.last * ratio / (1.0 - ratio);
        (chain.present + tail * (last + stride / (1.0 - ratio))) / (chain.total + tail)
    }

    fn whole_throughput(&self, users: f64, away: f64) -> f64 {
        let load = self.demand / away;
        let odds = |present: f64| (users - present) * load / self.speed(present + 1.0);
        let scans = matches!(self.scaling, Scaling::Usl { .. }) && users <= MAX_SCANNED;
        let mode = if scans {
            0.0
        } else {
            birth_death::mode(|state| odds(state as f64), users as u64) as f64
        };
        let stride = self.stride(mode.min(users - mode));
        let chain = Chain::summed(odds, mode, stride, users, scans);
        // Those who are away come back at the throughput.
        (users - chain.present / chain.total) / away
    }

    /// A soft knee's rates are dear and smooth, so with a `crowd` some states stand for the rest.
    fn stride(&self, crowd: f64) -> f64 {
        match self.scaling {
            Scaling::SoftKnee { .. } => (0.5 * crowd.sqrt()).floor().max(1.0),
            Scaling::Servers(_) | Scaling::Copies(_) | Scaling::Usl { .. } => 1.0,
        }
    }
}

/// Sums over the states of a birth-death chain, in proportion to their probabilities.
struct Chain {
    total: f64,
    /// Each times its number of requests.
    present: f64,
    /// Of the last state alone, or zero if the sum faded before it.
    last: f64,
}

impl Chain {
    /// Around `mode`, in every `stride`th state. `odds` are those of the next state to its own.
    /// With `scans` it goes on through unlikely states.
    fn summed(odds: impl Fn(f64) -> f64, mode: f64, stride: f64, last: f64, scans: bool) -> Self {
        let step = |from: f64| match stride {
            1.0 => odds(from),
            _ => odds(from + 0.5 * (stride - 1.0)).powi(stride as i32),
        };
        let strides = |states: f64| (states / stride) as u64;
        let offset = mode % stride;
        let state_of = |nth: u64| offset + nth as f64 * stride;
        let first = birth_death::first_that_counts(
            |nth| step(state_of(nth)),
            strides(mode),
            FAINTEST_STATE,
        );
        let (mut walk, mut present) = (Walk::from(first), 0.0);
        loop {
            let state = state_of(walk.state);
            present += walk.weight * state;
            let has_faded = if scans {
                walk.weight < f64::MIN_POSITIVE
            } else {
                state > mode && walk.has_faded(FAINTEST_STATE)
            };
            if state + stride > last || has_faded {
                return Self {
                    total: walk.passed + walk.weight,
                    present,
                    last: if state == last { walk.weight } else { 0.0 },
                };
            }
            present *= walk.step(1, step(state)).unwrap_or(1.0);
        }
    }
}

/// The time in an M/M/m queue over the service time, with `load` servers busy.
fn erlang_stretch(servers: f64, load: f64) -> f64 {
    if load <= 0.0 {
        return 1.0;
    }
    // Erlang's recursion forgets its start, so it can begin a little below the load.
    let whole = servers.floor();
    let mut count = (load - 10.0 * load.sqrt()).floor().max(0.0);
    let mut blocking = 1.0 - count / load;
    while count < whole && blocking > FAINTEST_STATE {
        count += 1.0;
        blocking = load * blocking / (count + load * blocking);
    }
    let tail = load / (servers - load);
    let present = load * (1.0 - blocking) + blocking * tail * (whole + 1.0 + tail);
    present / (1.0 + blocking * tail) / load
}

impl System {
    pub fn bottleneck(&self) -> Option<usize> {
        let used = (0..self.queues.len()).filter(|&at| self.queues[at].demand > 0.0);
        used.min_by(|&a, &b| {
            self.queues[a]
                .capacity()
                .total_cmp(&self.queues[b].capacity())
        })
    }

    pub fn capacity(&self) -> f64 {
        self.bottleneck()
            .map_or(f64::INFINITY, |at| self.queues[at].capacity())
    }

    /// The response time of a request that is alone.
    pub fn least_response(&self) -> f64 {
        self.delay + self.queues.iter().map(|queue| queue.demand).sum::<f64>()
    }

    fn open_response(&self, rate: f64) -> Option<f64> {
        let times = self.queues.iter().map(|queue| queue.open_time(rate));
        Some(self.delay + times.sum::<Option<f64>>()?)
    }

    /// The rate of arrivals at which the mean number in the system is `in_flight`.
    pub fn rate_with(&self, in_flight: f64) -> Option<f64> {
        let (capacity, unloaded) = (self.capacity(), in_flight / self.least_response());
        if capacity.is_infinite() {
            return Some(unloaded);
        }
        // It is found in the log-odds of the utilization. There the logarithm of the number
        // in the system is nearly a straight line, and for one server it is one.
        let rate_at = |odds: f64| capacity / (1.0 + (-odds.min(30.0)).exp());
        let miss_at = |odds: f64| {
            let rate = rate_at(odds);
            Some((rate * self.open_response(rate)? / in_flight).ln())
        };
        let excess = |odds: f64| miss_at(odds).unwrap_or(f64::NAN);
        let start = (unloaded / capacity).ln();
        let stride = excess(start).abs().min(3.0);
        root(excess, start, stride, f64::MIN..=30.0, 1e-11)
            .clamped()
            .map(rate_at)
    }

    /// At the load of `point`, whose users pause for `think`. `None` in overload.
    pub fn predict(&self, point: &Point, think: f64) -> Option<Prediction> {
        let Load::Users(users) = point.load else {
            return Some(Prediction {
                throughput: point.throughput,
                response: self.open_response(point.throughput)?,
            });
        };
        let falls = |queue: &Queue| matches!(queue.scaling, Scaling::Usl { coherency, .. } if coherency > 0.0);
        let main = self.queues.iter().position(falls).or(self.bottleneck());
        let others = (users - 1.0).max(0.0);
        let mut away = think + self.delay;
        for (_, queue) in self
            .queues
            .iter()
            .enumerate()
            .filter(|(at, _)| Some(*at) != main)
        {
            // A request meets only the other users, and at most half of those in a lesser queue.
            let rate = (point.throughput * others / users)
                .min(queue.capacity().min(f64::MAX) * (others / (users + 1.0)));
            away += queue.open_time(rate)?;
        }
        let throughput = main.map_or(users / away, |at| {
            self.queues[at].closed_throughput(users, away)
        });
        Some(Prediction {
            throughput,
            response: users / throughput - think,
        })
    }
}

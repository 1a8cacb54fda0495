//! The few small networks that a curve is fitted with, solved in microseconds.
//!
//! Servers and copies may be fractions here, so that least squares can move them. The fullest queue
//! is solved exactly, and the others add the time of an open queue at the measured throughput.

use super::points::{Load, Point};
use crate::model::Service;

/// Up to this many users every state is summed, since a center that slows down has two likely ones.
const MOST_SCANNED: f64 = 3_000.0;
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    Servers(f64),
    /// Of one server each, chosen at random.
    Copies(f64),
    Usl {
        contention: f64,
        coherency: f64,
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
        }
    }

    pub fn top_speed(&self) -> f64 {
        match self.scaling {
            Scaling::Servers(count) | Scaling::Copies(count) => count - self.background,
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

    /// Sums the birth-death chain outward from its likeliest state.
    fn whole_throughput(&self, users: f64, away: f64) -> f64 {
        let load = self.demand / away;
        let odds = |present: f64| (users - present) * load / self.speed(present + 1.0);
        let scans = matches!(self.scaling, Scaling::Usl { .. }) && users <= MOST_SCANNED;
        let mut mode = 0.0;
        let mut above = if scans { 0.0 } else { users };
        while mode < above {
            let middle = ((mode + above) / 2.0).floor();
            if odds(middle) > 1.0 {
                mode = middle + 1.0
            } else {
                above = middle
            }
        }
        // Those who are away come back at the throughput.
        let (mut total, mut absent) = (1.0, users - mode);
        let (mut present, mut weight) = (mode, 1.0);
        while present > 0.0 && weight > NEGLIGIBLE * total && weight < 1e200 {
            present -= 1.0;
            weight /= odds(present);
            total += weight;
            absent += weight * (users - present);
        }
        (present, weight) = (mode, 1.0);
        while present < users && (scans && weight > 1e-290 || weight > NEGLIGIBLE * total) {
            weight *= odds(present);
            present += 1.0;
            total += weight;
            absent += weight * (users - present);
            if total > 1e100 {
                weight /= total;
                absent /= total;
                total = 1.0;
            }
        }
        absent / total / away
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
    while count < whole && blocking > NEGLIGIBLE {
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

    /// At the load of `point`, whose users pause for `think`. `None` in overload.
    pub fn predict(&self, point: &Point, think: f64) -> Option<Prediction> {
        let Load::Users(users) = point.load else {
            let times = self
                .queues
                .iter()
                .map(|queue| queue.open_time(point.throughput));
            return Some(Prediction {
                throughput: point.throughput,
                response: self.delay + times.sum::<Option<f64>>()?,
            });
        };
        let main = self.bottleneck();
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

//! One queue as a birth-death chain: M/M/c/K, with impatience after Movaghar (1998).
//!
//! Other service times scale the queue, as in its heavy-traffic limit: each place in the chain
//! stands for `variability_factor` requests that wait. That keeps the flows in balance.

use std::cell::Cell;

use crate::{
    model::Admission,
    solver::{
        SolveError, TooLarge,
        numerics::birth_death::{self, Walk},
    },
};

/// The longest queue for which the rates of leaving by a deadline are listed.
const MAX_LISTED: usize = 2_000_000;
/// As a share of the whole. Losses are told from none down to 1e-30.
const FAINTEST_STATE: f64 = 1e-35;
/// A queue without a limit is taken to be no fuller than this, so that rounds can go on.
const FULLEST: f64 = 1.0 - 1e-6;
/// A queue that is mostly longer than this is not walked from empty.
const LONG_QUEUE: usize = 256;
/// So many waiting take no longer to walk than the rest of a round.
const FREE_STATES: usize = 1_000;
/// No queue is longer than this.
const LONGEST_QUEUE: u64 = 1 << 40;

/// Arrivals per second, by the number present.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub open: f64,
    /// Users come at this rate with `usual` present, and no longer with `span` more.
    pub closed: f64,
    pub usual: f64,
    pub span: f64,
    /// Users who time out come at least at this rate.
    pub insistent: f64,
    /// With this many present, a pool around the queue lets nobody come.
    pub most: f64,
}

impl Offer {
    fn of_users(&self, present: f64) -> f64 {
        let left = 1.0 - (present - self.usual) / self.span;
        if self.closed > 0.0 && left > 1e-7 {
            self.closed * left
        } else {
            0.0
        }
    }

    fn at(&self, present: f64) -> f64 {
        (self.open + self.of_users(present).max(self.insistent))
            * (self.most - present).clamp(0.0, 1.0)
    }

    fn is_steady_from(&self, present: f64) -> bool {
        self.most.is_infinite() && self.of_users(present) <= self.insistent
    }
}

pub struct Chain<'a> {
    pub servers: usize,
    /// Services per second, by the number present.
    pub rate: &'a dyn Fn(usize) -> f64,
    /// The number from which that no longer changes, and whether it falls before.
    pub settles_at: usize,
    pub falls: bool,
    pub admission: Admission,
    pub variability_factor: f64,
    /// What long queues may still take. Short ones are free, so that a large model is not refused.
    pub states_left: &'a Cell<usize>,
}

/// A chain's steady state.
#[derive(Clone, Debug, Default)]
pub struct Steady {
    pub arrivals: f64,
    /// Shares of the arrivals.
    pub turned_away: f64,
    pub abandoned: f64,
    /// Of those who are let in.
    pub wait_probability: f64,
    /// The mean and the mean square of the wait of those who are served.
    pub wait: f64,
    pub wait_square: f64,
    pub waiting: f64,
    /// The chance of each number in service.
    pub serving: Vec<f64>,
    /// Whether the queue grows without end.
    pub is_flooded: bool,
}

/// Sums over the states, with weights that are not yet probabilities.
#[derive(Default)]
struct Sums {
    weight: f64,
    arrivals: f64,
    refused: f64,
    abandoned: f64,
    delayed: f64,
    served: f64,
    wait: f64,
    wait_square: f64,
    waiting: f64,
    all_busy: f64,
}

impl Sums {
    fn scale(&mut self, by: f64) {
        let Self {
            weight,
            arrivals,
            refused,
            abandoned,
            delayed,
            served,
            wait,
            wait_square,
            waiting,
            all_busy,
        } = self;
        for sum in [
            weight,
            arrivals,
            refused,
            abandoned,
            delayed,
            served,
            wait,
            wait_square,
            waiting,
            all_busy,
        ] {
            *sum *= by;
        }
    }
}

/// How fast a queue empties by a fixed longest wait. With N the services that fit into it, a
/// Poisson number, j requests leave at P(N = j - 1) / P(N ≥ j) times the rate of service.
struct Deadline {
    services: f64,
    first: usize,
    /// P(N ≥ j) / P(N = j), from the `first` j at which that is not astronomical.
    tails: Vec<f64>,
}

impl Deadline {
    fn new(services: f64) -> Self {
        let reach = 14.0 * services.sqrt() + 60.0;
        let first = (services - reach).max(0.0) as usize;
        let count = if first < MAX_LISTED {
            (services + reach) as usize - first
        } else {
            0
        };
        let mut tails = vec![0.0; count];
        let mut tail = Self::far_tail(services, first.saturating_add(count));
        for at in (0..count).rev() {
            tail = 1.0 + services / (first + at + 1) as f64 * tail;
            tails[at] = tail;
        }
        Self {
            services,
            first,
            tails,
        }
    }

    fn far_tail(services: f64, waiting: usize) -> f64 {
        (1.0 - services / (waiting as f64 + 1.0)).recip()
    }

    fn leaving(&self, waiting: usize) -> f64 {
        let Some(at) = waiting.checked_sub(self.first) else {
            return 0.0;
        };
        let tail = self.tails.get(at).copied();
        waiting as f64
            / (self.services * tail.unwrap_or_else(|| Self::far_tail(self.services, waiting)))
    }
}

/// The ways out of the queue, and what those who are served have waited.
struct Leaving {
    /// The rate at which each loses patience.
    impatience: f64,
    deadline: Option<Deadline>,
    /// The mean and the variance of the stages of the wait so far.
    stages: [f64; 2],
}

impl Leaving {
    fn by_deadline(&self, waiting: usize, rate: f64) -> f64 {
        self.deadline
            .as_ref()
            .map_or(0.0, |deadline| rate * deadline.leaving(waiting))
    }

    fn rate(&self, waiting: usize, rate: f64) -> f64 {
        waiting as f64 * self.impatience + self.by_deadline(waiting, rate)
    }

    /// In place of calling [`Self::wait_behind`] for the first `places` numbers. The sums over the
    /// stages are taken as integrals.
    fn skip(&mut self, places: usize, rate: f64) {
        if places > 0 {
            let (first, places) = (rate + 0.5 * self.impatience, places as f64);
            let growth = places * self.impatience / first;
            let shrinking = if growth > 0.0 {
                growth.ln_1p() / growth
            } else {
                1.0
            };
            self.stages = [
                places / first * shrinking,
                places / (first * first * (1.0 + growth)),
            ];
        }
    }

    /// The mean and the mean square for one who is served after finding `ahead` waiting. Call it
    /// for each number in turn.
    fn wait_behind(&mut self, ahead: usize, rate: f64) -> [f64; 2] {
        let place = ahead as f64 + 1.0;
        let stage = (rate + place * self.impatience).recip();
        self.stages = [self.stages[0] + stage, self.stages[1] + stage * stage];
        let [mean, variance] = self.stages;
        let cut = place / (rate + self.by_deadline(ahead + 2, rate));
        if self.deadline.is_some() && cut < mean {
            [
                cut,
                cut * (place + 1.0) / (rate + self.by_deadline(ahead + 3, rate)),
            ]
        } else {
            [mean, mean * mean + variance]
        }
    }
}

impl Chain<'_> {
    /// Whether those who would wait leave at once.
    fn is_instant(&self) -> bool {
        [self.admission.max_wait, self.admission.patience].contains(&Some(0.0))
    }

    /// In states of the chain, and perhaps not whole.
    fn room(&self) -> f64 {
        match self.admission.queue_limit {
            _ if self.is_instant() => 0.0,
            Some(limit) => limit as f64 / self.variability_factor,
            None => f64::INFINITY,
        }
    }

    fn leaving(&self) -> Leaving {
        let positive = |time: Option<f64>| time.filter(|&time| time > 0.0);
        let services = |time: f64| {
            (self.rate)(self.settles_at.min(MAX_LISTED)) * time / self.variability_factor
        };
        Leaving {
            impatience: positive(self.admission.patience)
                .map_or(0.0, |mean| self.variability_factor / mean),
            deadline: positive(self.admission.max_wait).map(|time| Deadline::new(services(time))),
            stages: [0.0; 2],
        }
    }

    /// The requests that state `n` stands for.
    fn present(&self, n: usize) -> f64 {
        n.min(self.servers) as f64 + self.variability_factor * n.saturating_sub(self.servers) as f64
    }

    /// Whether each state from `n` on is `load` times as likely as the one before.
    fn is_geometric_from(&self, n: usize, offer: &Offer, load: f64) -> bool {
        let left = self.room() - (n - self.servers) as f64;
        n >= self.settles_at
            && !self.admission.has_deadline()
            && offer.is_steady_from(self.present(n))
            && (left.is_infinite() || left * load.ln() < FAINTEST_STATE.ln())
    }

    /// In a deep overload the queue is never short, and the states below this one need no visit.
    fn first_that_counts(&self, offer: &Offer, leaving: &Leaving) -> usize {
        let odds = |ahead: u64| {
            let (n, ahead) = (self.servers + ahead as usize, ahead as usize);
            let (arriving, rate) = (offer.at(self.present(n)), (self.rate)(n + 1));
            match self.is_geometric_from(n, offer, arriving / rate) {
                true => 0.0,
                false => {
                    arriving * (self.room() - ahead as f64).clamp(0.0, 1.0)
                        / (rate + leaving.rate(ahead + 1, rate))
                }
            }
        };
        let is_listed = leaving
            .deadline
            .as_ref()
            .is_none_or(|deadline| !deadline.tails.is_empty());
        if self.falls
            || self.settles_at > self.servers + LONG_QUEUE
            || !is_listed
            || odds(LONG_QUEUE as u64) <= 1.0
        {
            return 0;
        }
        match birth_death::first_that_counts(
            odds,
            birth_death::mode(odds, LONGEST_QUEUE),
            FAINTEST_STATE,
        ) {
            0 => 0,
            ahead => self.servers + ahead as usize,
        }
    }

    pub fn steady(&self, offer: &Offer) -> Result<Steady, SolveError> {
        let (room, mut leaving) = (self.room(), self.leaving());
        let mut sums = Sums::default();
        let first = self.first_that_counts(offer, &leaving);
        leaving.skip(first.saturating_sub(self.servers), (self.rate)(first));
        // Weights with the logarithm of the scale that they were found at.
        let mut serving = vec![(0.0, 0.0); first.min(self.servers)];
        let (mut walk, mut scale, mut is_flooded) = (Walk::from(first as u64), 0.0, false);
        for n in first.. {
            let (weight, ahead, present) =
                (walk.weight, n.saturating_sub(self.servers), self.present(n));
            let arriving = offer.at(present);
            let mut admitted = arriving;
            if n < self.servers {
                serving.push((weight, scale));
                sums.served += weight * arriving;
            } else {
                let rate = (self.rate)(n);
                let load = arriving / rate;
                if self.is_geometric_from(n, offer, load) {
                    is_flooded = load >= 1.0 - 1e-13;
                    let load = if is_flooded { FULLEST } else { load };
                    add_geometric_tail(&mut sums, weight, ahead as f64, load, rate);
                    break;
                }
                admitted *= (room - ahead as f64).clamp(0.0, 1.0);
                let served = weight * admitted * rate / (rate + leaving.rate(ahead + 1, rate));
                let [wait, square] = leaving.wait_behind(ahead, rate);
                sums.refused += weight * (arriving - admitted);
                sums.abandoned += weight * leaving.rate(ahead, rate);
                sums.delayed += weight * admitted;
                sums.served += served;
                sums.wait += served * wait;
                sums.wait_square += served * square;
                sums.waiting += weight * ahead as f64;
                sums.all_busy += weight;
            }
            sums.weight += weight;
            sums.arrivals += weight * arriving;
            let rate = (self.rate)(n + 1);
            let deaths = rate + leaving.rate((n + 1).saturating_sub(self.servers), rate);
            if let Some(factor) = walk.step(1, admitted / deaths) {
                sums.scale(factor);
                scale -= factor.ln();
            }
            let may_rise = self.falls && n < self.settles_at;
            if walk.has_faded(if may_rise { 0.0 } else { FAINTEST_STATE }) {
                break;
            } else if self.states_left.get() == 0 || !scale.is_finite() {
                return Err(TooLarge::Queue.into());
            } else if n > first.max(self.servers) + FREE_STATES {
                self.states_left.update(|left| left - 1);
            }
        }
        let probability = |&(weight, at): &(f64, f64)| {
            weight / sums.weight * if at == scale { 1.0 } else { (at - scale).exp() }
        };
        let mut serving: Vec<_> = serving.iter().map(probability).collect();
        serving.extend((serving.len() == self.servers).then_some(sums.all_busy / sums.weight));
        Ok(Steady {
            serving,
            is_flooded,
            ..self.averages(&sums)
        })
    }

    fn averages(&self, sums: &Sums) -> Steady {
        let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        let refused = share(sums.refused, sums.arrivals);
        let is_abandoned = self.is_instant() && self.admission.queue_limit != Some(0);
        Steady {
            arrivals: sums.arrivals / sums.weight,
            turned_away: if is_abandoned { 0.0 } else { refused },
            abandoned: if is_abandoned {
                refused
            } else {
                share(sums.abandoned, sums.arrivals)
            },
            wait_probability: share(sums.delayed, sums.arrivals - sums.refused).min(1.0),
            wait: self.variability_factor * share(sums.wait, sums.served),
            wait_square: self.variability_factor.powi(2) * share(sums.wait_square, sums.served),
            waiting: self.variability_factor * sums.waiting / sums.weight,
            ..Steady::default()
        }
    }
}

/// All states from the one with `ahead` waiting, each `load` times as likely as the one before.
fn add_geometric_tail(sums: &mut Sums, weight: f64, ahead: f64, load: f64, rate: f64) {
    let weight = weight / (1.0 - load);
    let flow = weight * load * rate;
    let waiting = ahead + load / (1.0 - load);
    let variance = load / (1.0 - load).powi(2);
    sums.weight += weight;
    sums.all_busy += weight;
    sums.waiting += weight * waiting;
    sums.arrivals += flow;
    sums.delayed += flow;
    sums.served += flow;
    sums.wait += flow * (waiting + 1.0) / rate;
    sums.wait_square += flow * ((waiting + 1.0) * (waiting + 2.0) + variance) / (rate * rate);
}

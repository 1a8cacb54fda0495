//! What the arrivals at a station or a pool meet with, over all its copies.
//!
//! Copies chosen at random are separate queues. Round robin evens their arrivals out. A balancer
//! that looks at the queues lies between separate ones and a common one.

use std::cell::Cell;

use super::chain::{Chain, Offer, Steady};
use crate::{
    model::{Admission, Balance},
    solver::{SolveError, numerics::root::root},
};

/// The steadiest queue that is followed, since its chain is this much finer.
const MIN_VARIABILITY_FACTOR: f64 = 0.02;

/// A station or a pool, as a queue.
pub struct Queue<'a> {
    pub copies: u32,
    pub balance: Balance,
    pub admission: Admission,
    /// Of one copy, as for a [`Chain`].
    pub servers: usize,
    pub rate: &'a dyn Fn(usize) -> f64,
    pub settles_at: usize,
    pub falls: bool,
    pub states_left: &'a Cell<usize>,
    /// The squared cv of a service.
    pub variability: f64,
    /// Whether the mean wait of arrivals by chance does not depend on that.
    pub shares: bool,
    /// The parallel calls that come to its copies together with each one.
    pub siblings: f64,
}

/// The arrivals at all copies together.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    pub open: f64,
    pub closed: f64,
    pub insistent: f64,
    pub users: f64,
    /// The users who could still come, and the requests that are there.
    pub away: f64,
    pub present: f64,
    /// The most that a pool around it lets be there, at all copies and at one.
    pub most: Option<[f64; 2]>,
}

impl Demand {
    pub fn total(&self) -> f64 {
        self.open + self.closed
    }

    /// For one of this many equal `parts`.
    fn offer(&self, parts: f64) -> Offer {
        // Each copy draws on all users, but with that the rounds would swing to and fro.
        let drawing = parts.min(2.0);
        let has_users = self.closed > 0.0 && self.most.is_none();
        Offer {
            open: if has_users { self.open } else { self.total() } / parts,
            closed: if has_users { self.closed / parts } else { 0.0 },
            insistent: if has_users {
                self.insistent / parts
            } else {
                0.0
            },
            usual: self.present / parts,
            span: drawing * self.away / parts * self.total() / self.closed,
            most: self
                .most
                .map_or(f64::INFINITY, |most| most[usize::from(parts > 1.0)]),
        }
    }
}

/// What an arrival meets with.
#[derive(Clone, Copy, Debug, Default)]
pub struct QueueMetrics {
    pub turned_away: f64,
    pub abandoned: f64,
    pub wait_probability: f64,
    /// Of those who are served, and the mean of those who leave.
    pub wait: f64,
    pub wait_square: f64,
    pub lost_wait: f64,
    /// The mean time in service.
    pub service: f64,
    pub is_flooded: bool,
}

impl QueueMetrics {
    pub fn served(&self) -> f64 {
        (1.0 - self.turned_away - self.abandoned).max(0.0)
    }

    /// Over all arrivals.
    pub fn mean_wait(&self) -> f64 {
        self.served() * self.wait + self.abandoned * self.lost_wait
    }

    /// This, moved the share `by` of the way to `other`.
    pub fn toward(&self, other: &Self, by: f64) -> Self {
        self.combined(other, |own, other| (1.0 - by) * own + by * other)
    }

    /// This, changed `times` over by the ratio that leads to `other`.
    pub fn past(&self, other: &Self, times: f64) -> Self {
        let leapt = self.combined(other, |own, other| match own > 0.0 {
            true => other * (other / own).powf(times - 1.0).clamp(0.5, 2.0),
            false => other,
        });
        let are_shares = leapt.served() > 0.5 * other.served();
        Self {
            wait_probability: leapt.wait_probability.min(1.0),
            ..if are_shares { leapt } else { *other }
        }
    }

    fn combined(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let mix = |of: fn(&Self) -> f64| combine(of(self), of(other));
        Self {
            turned_away: mix(|each| each.turned_away),
            abandoned: mix(|each| each.abandoned),
            wait_probability: mix(|each| each.wait_probability),
            wait: mix(|each| each.wait),
            wait_square: mix(|each| each.wait_square),
            lost_wait: mix(|each| each.lost_wait),
            service: mix(|each| each.service),
            is_flooded: other.is_flooded,
        }
    }

    fn of(steady: &Steady) -> Self {
        let served = (1.0 - steady.turned_away - steady.abandoned).max(1e-300);
        let serving: f64 = steady
            .serving
            .iter()
            .zip(0..)
            .map(|(probability, n)| probability * f64::from(n))
            .sum();
        let per_arrival = |present: f64| present / steady.arrivals.max(f64::MIN_POSITIVE);
        // Little's law leaves the wait of those who leave, unless rounding swamps it.
        let of_lost = per_arrival(steady.waiting) - served * steady.wait;
        Self {
            turned_away: steady.turned_away,
            abandoned: steady.abandoned,
            wait_probability: steady.wait_probability,
            wait: steady.wait,
            wait_square: steady.wait_square,
            lost_wait: if steady.abandoned > 1e-9 {
                of_lost.max(0.0) / steady.abandoned
            } else {
                0.0
            },
            service: per_arrival(serving) / served,
            is_flooded: steady.is_flooded,
        }
    }
}

/// A number in service at one copy, which need not be whole, and its chance.
pub struct Occupancy {
    pub serving: f64,
    pub probability: f64,
}

/// `table` at a place between its entries.
pub fn between(table: impl Fn(usize) -> f64, at: f64) -> f64 {
    let (whole, part) = (at as usize, at.fract());
    if part > 0.0 {
        (1.0 - part) * table(whole) + part * table(whole + 1)
    } else {
        table(whole)
    }
}

impl Queue<'_> {
    pub fn receive(&self, demand: &Demand) -> Result<(QueueMetrics, Vec<Occupancy>), SolveError> {
        let (mut metrics, occupancies) = self.receive_one_by_one(demand)?;
        if self.siblings > 0.0 && demand.open == 0.0 {
            // The chain has let a user's calls wait for each other, which is counted below.
            let of_others = 1.0 - demand.users.max(1.0).recip();
            metrics.wait *= of_others;
            metrics.wait_square *= of_others * of_others;
        }
        // Those who come together wait for each other too, if they outnumber the servers.
        let together = self
            .together()
            .min(demand.most.map_or(f64::INFINITY, |most| most[1]))
            .max(1.0);
        let (servers, beyond) = (
            self.servers as f64,
            (together - self.servers as f64).max(0.0),
        );
        let wait = metrics.service * beyond * (beyond + 1.0) / (2.0 * together * servers);
        metrics.wait_square += 2.0 * wait * (metrics.wait + wait);
        metrics.wait += wait;
        metrics.wait_probability += (1.0 - metrics.wait_probability) * beyond / together;
        Ok((metrics, occupancies))
    }

    /// How many come to one copy at once. It is also the squared cv of the gaps between arrivals,
    /// and below 1 where those are spread evenly.
    fn together(&self) -> f64 {
        let copies = f64::from(self.copies);
        match self.balance {
            Balance::Random => 1.0 + self.siblings / copies,
            Balance::RoundRobin => (1.0 + self.siblings) / copies,
            Balance::LeastBusy | Balance::TwoChoices => ((1.0 + self.siblings) / copies).max(1.0),
        }
    }

    fn receive_one_by_one(
        &self,
        demand: &Demand,
    ) -> Result<(QueueMetrics, Vec<Occupancy>), SolveError> {
        let copies = f64::from(self.copies);
        let load = demand.total() / copies / (self.rate)(self.servers);
        let apart = self.steady(demand, 1, self.variability_factor(load))?;
        let occupancies = |steady: &Steady, joined: f64, weight: f64| -> Vec<_> {
            let each = steady.serving.iter().zip(0..);
            each.map(|(probability, n)| Occupancy {
                serving: f64::from(n) / joined,
                probability: weight * probability,
            })
            .collect()
        };
        let separate = self.separateness(load);
        let mut found = occupancies(&apart, 1.0, separate);
        let apart = QueueMetrics::of(&apart);
        if separate == 1.0 {
            return Ok((apart, found));
        }
        let joined = self.steady(demand, self.copies, self.variability_factor(load))?;
        found.extend(occupancies(&joined, copies, 1.0 - separate));
        let joined = QueueMetrics::of(&joined);
        // Losses differ by orders of magnitude.
        let loss = |of: fn(&QueueMetrics) -> f64| {
            of(&apart).powf(separate) * of(&joined).powf(1.0 - separate)
        };
        let metrics = QueueMetrics {
            turned_away: loss(|each| each.turned_away),
            abandoned: loss(|each| each.abandoned),
            ..joined.toward(&apart, separate)
        };
        Ok((metrics, found))
    }

    /// The share of the way from one common queue to separate ones, fitted to simulations.
    fn separateness(&self, load: f64) -> f64 {
        let spare = (1.0 - load).max(0.0);
        let least_busy = 0.3 * spare.min(0.4) + 0.01;
        match self.balance {
            Balance::Random | Balance::RoundRobin => 1.0,
            Balance::LeastBusy => least_busy,
            Balance::TwoChoices => {
                let unseen = 1.0 - 2.0 / f64::from(self.copies);
                least_busy.max((0.55 * spare.sqrt()).clamp(0.05, 0.28) * unseen.sqrt())
            }
        }
    }

    /// The wait as a multiple of that in M/M/c, after Allen and Cunneen, and for even arrivals
    /// with half of Krämer and Langenbach-Belz's correction.
    fn variability_factor(&self, load: f64) -> f64 {
        let arrivals = self.together();
        let both = arrivals + self.variability;
        let evenness = (-(1.0 - load).max(0.0) * (1.0 - arrivals).max(0.0).powi(2)
            / (3.0 * load.max(1e-9) * both))
            .exp();
        let base = if self.shares {
            1.0 + self.variability
        } else {
            2.0
        };
        (evenness * both / base).max(MIN_VARIABILITY_FACTOR)
    }

    /// Of this many copies that are `joined` behind one queue.
    fn steady(
        &self,
        demand: &Demand,
        joined: u32,
        variability_factor: f64,
    ) -> Result<Steady, SolveError> {
        let rate = |n: usize| f64::from(joined) * between(self.rate, n as f64 / f64::from(joined));
        let chain = Chain {
            servers: self.servers * joined as usize,
            rate: if joined > 1 { &rate } else { self.rate },
            settles_at: self.settles_at.saturating_mul(joined as usize),
            falls: self.falls,
            states_left: self.states_left,
            admission: Admission {
                queue_limit: self
                    .admission
                    .queue_limit
                    .map(|limit| limit * u64::from(joined)),
                ..self.admission
            },
            variability_factor,
        };
        let offer = demand.offer(f64::from(self.copies / joined));
        let steady = chain.steady(&offer)?;
        if offer.most.is_infinite() || steady.arrivals > (1.0 - 1e-9) * offer.open {
            return Ok(steady);
        }
        // Those whom the pool holds back come later, so they come faster while they can.
        let pressed = |by: f64| {
            chain.steady(&Offer {
                open: offer.open * by.exp(),
                ..offer
            })
        };
        let excess = |by: f64| pressed(by).map_or(0.0, |steady| steady.arrivals / offer.open - 1.0);
        let by = root(excess, 0.0, 0.1, 0.0..=2.0, 1e-10).clamped();
        pressed(by.ok_or_else(|| SolveError::not_converged(super::METHOD.title))?)
    }
}

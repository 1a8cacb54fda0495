//! One first-come queue for several servers or slots, as the chains take it.

use super::moments::{Moments, Phases};

#[derive(Clone, Debug)]
pub struct Queue {
    pub servers: usize,
    /// How fast each request progresses with 1, 2... in service. Empty where that is always 1.
    pub speeds: Vec<f64>,
    pub sources: Vec<Source>,
}

/// One class, counted in entries to the queue.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub supply: Supply,
    /// Entries per second: the rate, or for closed users the present estimate.
    pub flow: f64,
    pub holding: Moments,
    pub rank: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Supply {
    Open,
    /// Each user is `away` this long between leaving and coming back.
    Closed {
        users: f64,
        away: f64,
    },
}

/// A queue's steady state.
#[derive(Clone, Debug)]
pub struct Waits {
    /// Seconds per entry, by source.
    pub times: Vec<f64>,
    /// The chance of 0, 1... in service, up to all the servers.
    pub probabilities: Vec<f64>,
    /// The share of the entries that wait.
    pub delayed: f64,
}

impl Queue {
    pub fn speed(&self, serving: usize) -> f64 {
        self.speeds
            .get(serving.wrapping_sub(1))
            .copied()
            .unwrap_or(1.0)
    }

    /// The seconds of holding time that it can work off per second.
    pub fn capacity(&self) -> f64 {
        self.servers as f64 * self.speed(self.servers)
    }

    /// The share of the capacity that the chosen sources use.
    pub fn load(&self, chosen: impl Fn(&Source) -> bool) -> f64 {
        let sources = self.sources.iter().filter(|source| chosen(source));
        sources.map(Source::work).sum::<f64>() / self.capacity()
    }

    pub fn is_open(&self) -> bool {
        self.sources.iter().all(Source::is_open)
    }

    /// Of an entry from any source.
    pub fn holding(&self) -> Moments {
        Moments::mixture(
            self.sources
                .iter()
                .map(|source| (source.flow, source.holding)),
        )
    }

    pub fn phases(&self) -> Option<Phases> {
        let least = self
            .sources
            .iter()
            .map(|source| source.holding.least_phase());
        self.holding().phases(least.fold(f64::INFINITY, f64::min))
    }
}

impl Source {
    pub fn is_open(&self) -> bool {
        matches!(self.supply, Supply::Open)
    }

    /// Seconds of holding time per second.
    pub fn work(&self) -> f64 {
        self.flow * self.holding.mean
    }

    /// Entries per second if each spends `time` waiting and in service.
    pub fn flow_at(&self, time: f64) -> f64 {
        match self.supply {
            Supply::Open => self.flow,
            Supply::Closed { users, away } => users / (away + time),
        }
    }
}

/// Writes each source's arrival rate to `rates`, in a state where `serving` gives how many of its
/// requests are in service, and `waiting` wait in all.
///
/// A state does not say whose those are. They are shared out as if all had waited equally long, so
/// that λ = (users - serving) / (away + age), at the age for which Σλ·age = waiting. `age` is a
/// first guess, and is left at the answer.
pub fn arrival_rates(
    sources: &[Source],
    serving: impl Fn(usize) -> f64,
    waiting: f64,
    age: &mut f64,
    rates: &mut [f64],
) {
    const MAX_STEPS: usize = 60;
    if waiting == 0.0 {
        *age = 0.0;
    }
    for _ in 0..MAX_STEPS {
        let mut total = 0.0;
        let mut slope = 0.0;
        for (index, (source, rate)) in sources.iter().zip(rates.iter_mut()).enumerate() {
            match source.supply {
                Supply::Open => {
                    *rate = source.flow;
                    slope += *rate;
                }
                Supply::Closed { users, away } => {
                    let per_user = (away + *age).recip();
                    *rate = (users - serving(index)).max(0.0) * per_user;
                    slope += *rate * away * per_user;
                }
            }
            total += *rate;
        }
        // Σλ·age is concave, so Newton's method closes in from below.
        let lacking = waiting - total * *age;
        if lacking.abs() <= 1e-7 * waiting || slope <= 0.0 || *age > 1e100 {
            return;
        }
        *age = (*age + lacking / slope).clamp(0.0, 1e101);
    }
}

/// Sums over a chain's states, from which its waits follow.
pub struct Tally {
    probabilities: Vec<f64>,
    /// By source.
    arrivals: Vec<f64>,
    waiting: Vec<f64>,
    delayed: f64,
}

impl Tally {
    pub fn new(queue: &Queue) -> Self {
        Self {
            probabilities: vec![0.0; queue.servers + 1],
            arrivals: vec![0.0; queue.sources.len()],
            waiting: vec![0.0; queue.sources.len()],
            delayed: 0.0,
        }
    }

    /// Adds a state of this `weight`. One state may stand for many, with the mean number `waiting`.
    pub fn add(&mut self, weight: f64, serving: usize, waiting: f64, rates: &[f64]) {
        let total: f64 = rates.iter().sum();
        self.probabilities[serving] += weight;
        if serving + 1 == self.probabilities.len() {
            self.delayed += weight * total;
        }
        for (index, rate) in rates.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
            self.arrivals[index] += weight * rate;
            self.waiting[index] += weight * waiting * (rate / total);
        }
    }

    /// Keeps weights that grow from overflowing.
    pub fn rescale(&mut self, factor: f64) {
        let sums = self
            .probabilities
            .iter_mut()
            .chain(&mut self.arrivals)
            .chain(&mut self.waiting);
        for sum in sums.chain([&mut self.delayed]) {
            *sum *= factor;
        }
    }

    pub fn into_waits(self) -> Waits {
        let mass: f64 = self.probabilities.iter().sum();
        let per_arrival =
            |(waiting, arrivals): (&f64, &f64)| waiting / arrivals.max(f64::MIN_POSITIVE);
        Waits {
            times: self
                .waiting
                .iter()
                .zip(&self.arrivals)
                .map(per_arrival)
                .collect(),
            probabilities: self
                .probabilities
                .iter()
                .map(|weight| weight / mass)
                .collect(),
            delayed: self.delayed / self.arrivals.iter().sum::<f64>().max(f64::MIN_POSITIVE),
        }
    }
}

//! How many others a request finds at one copy of a station.
//!
//! The crowd is taken as a birth-death chain fed by the open load and by the other users. The
//! users' rate is fitted so that the request's mean time comes out as the solver found it.

use crate::solver::numerics::{
    birth_death::{self, Walk},
    root::root,
};
use crate::{
    model::{Class, Network, Service},
    solver::Solution,
};

/// A state that weighs less than this share of the rest shows in no percentile that can be asked for.
const FAINTEST_STATE: f64 = 1e-10;
const MAX_STATES: usize = 50_000;
/// With more waiting, the crowd's mean is taken from a formula while it is fitted.
const THRONG: f64 = 5_000.0;
/// Of the logarithm of the load per user.
const FITTED: std::ops::RangeInclusive<f64> = -45.0..=21.0;

pub struct ArrivalDistribution<'a> {
    pub service: &'a Service,
    /// In busy servers.
    open_load: f64,
    other_users: f64,
    load_per_user: f64,
    /// The fewest that are likely enough to count.
    first: u64,
    probabilities: Vec<f64>,
}

/// What is known of one queue on average. Loads are in busy servers.
pub struct Feed {
    pub open_load: f64,
    pub closed_load: f64,
    pub other_users: f64,
    pub present: f64,
    /// The request's time there over its demand.
    pub stretch: f64,
}

impl<'a> ArrivalDistribution<'a> {
    /// For a request of `class` at station `k`. `None` if the crowd varies too widely to list.
    pub fn found(
        network: &'a Network,
        solution: &Solution,
        class: usize,
        k: usize,
    ) -> Option<Self> {
        let station = &network.stations[k];
        let copies = f64::from(station.copies);
        let center = &solution.centers[k];
        let load = |is_open: bool| {
            let classes = network.classes.iter().zip(&solution.workloads);
            let of_kind = classes.filter(|(class, _)| class.is_open() == is_open);
            of_kind
                .map(|(class, workload)| workload.throughput * class.demands[k])
                .sum::<f64>()
                / copies
        };
        let users: u64 = network.visitors(k).map(Class::users).sum();
        let pair = center.workloads[class];
        let mut feed = Feed {
            open_load: load(true),
            closed_load: load(false),
            other_users: users.saturating_sub(u64::from(!network.classes[class].is_open())) as f64,
            present: center.queue_length / copies,
            stretch: pair.residence_time / pair.demand,
        };
        let filling = network
            .pools
            .iter()
            .filter(|pool| pool.covers(k) && network.can_fill(pool));
        if let Some(slots) = filling.map(|pool| pool.slots).min() {
            // Inside a pool the slots are the users.
            feed.closed_load += std::mem::take(&mut feed.open_load);
            feed.other_users = f64::from(slots - 1);
        }
        Self::fitted(&station.service, &feed)
    }

    pub fn fitted(service: &'a Service, feed: &Feed) -> Option<Self> {
        let mut arrival = Self {
            service,
            open_load: feed.open_load,
            other_users: feed.other_users,
            load_per_user: 0.0,
            first: 0,
            probabilities: Vec::new(),
        };
        if arrival.other_users > 0.0 {
            let least = service.least_stretch();
            let waiting = |stretch: f64| ((stretch - least).max(0.0) + 1e-9).ln();
            // Right at once for users who wait nowhere else.
            let guess = feed.closed_load / (feed.other_users + 1.0 - feed.present).max(1e-9);
            let excess = |x: f64| {
                arrival.load_per_user = x.exp();
                let stretch = arrival
                    .stretch_of_a_throng()
                    .or_else(|| arrival.list().map(|()| arrival.stretch()));
                stretch.map_or(50.0, |stretch| waiting(stretch) - waiting(feed.stretch))
            };
            let fitted = root(excess, guess.max(1e-300).ln(), 0.05, FITTED, 1e-5).clamped()?;
            if fitted.exp() == arrival.load_per_user
                && (1..MAX_STATES).contains(&arrival.probabilities.len())
            {
                return Some(arrival);
            }
            arrival.load_per_user = fitted.exp();
        }
        arrival.list()?;
        Some(arrival)
    }

    /// The work that arrives with `present` others here, in busy servers.
    pub fn inflow(&self, present: u64) -> f64 {
        self.open_load + self.load_per_user * (self.other_users - present as f64).max(0.0)
    }

    /// Of one more against `present` others.
    fn odds(&self, present: u64) -> f64 {
        self.inflow(present) / self.service.rate(present + 1)
    }

    /// A crowd that is never near empty is symmetric, so its mean needs no list.
    fn stretch_of_a_throng(&mut self) -> Option<f64> {
        let rate = self.service.rate(self.service.settles_at()?);
        let mean = self.other_users - (rate - self.open_load) / self.load_per_user;
        let queued = mean - self.service.settles_at()? as f64;
        let variance = rate / self.load_per_user;
        self.probabilities.clear();
        (rate > self.open_load && queued > THRONG && queued * queued > 100.0 * variance)
            .then_some((mean + 1.0) / rate)
    }

    /// Those around the likeliest number.
    fn list(&mut self) -> Option<()> {
        let odds = |present: u64| self.odds(present);
        let mode = birth_death::mode(
            odds,
            self.other_users as u64 + self.service.settles_at().unwrap_or(1),
        );
        // As the odds only fall, this is the least that the furthest state can weigh.
        let reach = MAX_STATES as f64;
        if !self.service.falls() && odds(mode + MAX_STATES as u64).powf(reach) > FAINTEST_STATE {
            self.probabilities.clear();
            return None;
        }
        let first = birth_death::first_that_counts(odds, mode, FAINTEST_STATE);
        let (mut walk, mut probabilities) = (Walk::from(first), Vec::new());
        while (walk.state <= mode || !walk.has_faded(FAINTEST_STATE))
            && probabilities.len() < MAX_STATES
        {
            probabilities.push(walk.weight);
            if let Some(factor) = walk.step(1, odds(walk.state)) {
                probabilities
                    .iter_mut()
                    .for_each(|weight| *weight *= factor);
            }
        }
        // Whoever reads the list does much work for each state.
        let faint = probabilities
            .iter()
            .take_while(|&&weight| {
                weight < FAINTEST_STATE * walk.passed / probabilities.len() as f64
            })
            .count();
        probabilities.drain(..faint.min(probabilities.len().saturating_sub(1)));
        let total: f64 = probabilities.iter().sum();
        self.first = walk.state - probabilities.len() as u64;
        self.probabilities = probabilities
            .into_iter()
            .map(|weight| weight / total)
            .collect();
        (walk.state - first < MAX_STATES as u64 && total.is_finite()).then_some(())
    }

    /// Each number of others, with its chance.
    pub fn states(&self) -> impl Iterator<Item = (u64, f64)> + '_ {
        (self.first..).zip(self.probabilities.iter().copied())
    }

    pub fn mean_of(&self, figure: impl Fn(u64) -> f64) -> f64 {
        self.states()
            .map(|(present, probability)| probability * figure(present))
            .sum()
    }

    pub fn variance(&self) -> f64 {
        let mean = self.mean_of(|present| present as f64);
        self.mean_of(|present| (present as f64 - mean).powi(2))
    }

    /// The request's mean time over its demand.
    fn stretch(&self) -> f64 {
        self.mean_of(|others| (others + 1) as f64 / self.service.rate(others + 1))
    }
}

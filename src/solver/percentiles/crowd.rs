//! How many others a request finds at one copy of a station.
//!
//! The crowd is taken as a birth-death chain fed by the open load and by the other users. The
//! users' rate is fitted so that the request's mean time comes out as the solver found it.

use crate::{
    model::{Network, Service},
    solver::Solution,
};

const NEGLIGIBLE: f64 = 1e-12;
const MOST_STATES: usize = 50_000;
const HALVINGS: usize = 40;

pub struct Crowd<'a> {
    pub service: &'a Service,
    /// In busy servers.
    open_load: f64,
    other_users: f64,
    load_per_user: f64,
    /// The fewest that are likely enough to count.
    first: u64,
    chances: Vec<f64>,
}

impl<'a> Crowd<'a> {
    /// For a request of `class` at station `k`. `None` if the crowd varies too widely to list.
    pub fn found(
        network: &'a Network,
        solution: &Solution,
        class: usize,
        k: usize,
    ) -> Option<Self> {
        let station = &network.stations[k];
        let users: u64 = network.visitors(k).map(|visitor| visitor.users()).sum();
        let open_load: f64 = network
            .visitors(k)
            .map(|visitor| visitor.rate() * visitor.demands[k])
            .sum();
        let mut crowd = Self {
            service: &station.service,
            open_load: open_load / f64::from(station.copies),
            other_users: users.saturating_sub(u64::from(!network.classes[class].is_open())) as f64,
            load_per_user: 0.0,
            first: 0,
            chances: Vec::new(),
        };
        if crowd.other_users > 0.0 {
            let pair = solution.centers[k].workloads[class];
            let (mut low, mut high) = (1e-9 / crowd.other_users, 1e9f64);
            for _ in 0..HALVINGS {
                crowd.load_per_user = (low * high).sqrt();
                if crowd.list().is_some() && crowd.stretch() < pair.residence_time / pair.demand {
                    low = crowd.load_per_user;
                } else {
                    high = crowd.load_per_user;
                }
            }
        }
        crowd.list()?;
        Some(crowd)
    }

    /// The work that arrives with `present` others here, in busy servers.
    pub fn inflow(&self, present: u64) -> f64 {
        self.open_load + self.load_per_user * (self.other_users - present as f64).max(0.0)
    }

    /// Works outward from the likeliest number.
    fn list(&mut self) -> Option<()> {
        let odds = |present: u64| self.inflow(present) / self.service.rate(present + 1);
        let (mut mode, mut above) = (0, self.other_users as u64 + self.service.settles_at()?);
        while mode < above {
            let middle = mode.midpoint(above);
            if odds(middle) > 1.0 {
                mode = middle + 1
            } else {
                above = middle
            }
        }
        let mut chances = vec![1.0];
        let mut first = mode;
        let mut weight = 1.0;
        while first > 0 && weight > NEGLIGIBLE && chances.len() < MOST_STATES {
            first -= 1;
            weight /= odds(first);
            chances.push(weight);
        }
        chances.reverse();
        weight = odds(mode);
        while weight > NEGLIGIBLE && chances.len() < MOST_STATES {
            chances.push(weight);
            weight *= odds(first + chances.len() as u64 - 1);
        }
        let total: f64 = chances.iter().sum();
        self.first = first;
        self.chances = chances.into_iter().map(|weight| weight / total).collect();
        (self.chances.len() < MOST_STATES).then_some(())
    }

    /// Each number of others, with its chance.
    pub fn states(&self) -> impl Iterator<Item = (u64, f64)> + '_ {
        (self.first..).zip(self.chances.iter().copied())
    }

    pub fn mean_of(&self, figure: impl Fn(u64) -> f64) -> f64 {
        self.states()
            .map(|(present, chance)| chance * figure(present))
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

//! How fast a pool's slots come free, by how many are taken: mean value analysis of what lies
//! inside one copy of it, with all workloads as one.

use super::copies::{Occupancy, between};
use crate::model::Admission;

/// A station or a pool that lies directly inside the pool.
pub struct Part<'a> {
    /// Per slot taken: those who are let in, and those who are served.
    pub admitted: f64,
    pub served: f64,
    /// Services per second at one copy, by the number present. `None` at a delay.
    pub rate: Option<&'a dyn Fn(usize) -> f64>,
    pub service: f64,
    pub servers: f64,
    pub admission: Admission,
    /// Those that one copy of the pool uses, and whether they are chosen by chance.
    pub copies: f64,
    pub is_random: bool,
    /// The requests that the pool's other copies keep there.
    pub of_others: f64,
}

impl Part<'_> {
    /// The time spent there per slot taken, with `own` there of the `others` inside this copy.
    fn time(&self, own: f64, others: f64) -> f64 {
        let Some(rate) = self.rate else {
            return self.served * self.service;
        };
        let room = self
            .admission
            .queue_limit
            .map_or(f64::INFINITY, |limit| self.servers + limit as f64);
        let finding = |found: f64| {
            let present = (1.0 + found).min(room);
            let serving = present.min(self.servers);
            let pace = between(rate, present);
            let wait = (present - serving) / pace;
            let wait = self.admission.patience.map_or(wait, |mean| {
                wait * mean / (wait + mean).max(f64::MIN_POSITIVE)
            });
            self.served * serving / pace
                + self.admitted * wait.min(self.admission.max_wait.unwrap_or(wait))
        };
        // An arrival finds more at times and fewer at others, which matters with several servers.
        let found = (own + self.of_others) / self.copies;
        let of_all = own * (1.0 - own / others.max(1.0)).max(0.0) + self.of_others;
        let of_choice = if self.is_random {
            found * (1.0 - self.copies.recip())
        } else {
            0.0
        };
        let spread = (of_all / self.copies.powi(2) + of_choice).sqrt().min(found);
        finding(found - spread).midpoint(finding(found + spread))
    }
}

#[derive(Default)]
pub struct Inside {
    /// By slots taken: how many come free per second.
    pub rates: Vec<f64>,
    /// By slots taken and then part: the requests there.
    present: Vec<f64>,
    parts: usize,
}

impl Inside {
    pub fn new(parts: &[Part], slots: usize) -> Self {
        let mut inside = Self {
            rates: vec![0.0],
            present: vec![0.0; parts.len()],
            parts: parts.len(),
        };
        for taken in 1..=slots {
            let start = inside.present.len();
            for (at, part) in parts.iter().enumerate() {
                let time = part.time(inside.present[start - parts.len() + at], (taken - 1) as f64);
                inside.present.push(time);
            }
            let held: f64 = inside.present[start..].iter().sum();
            let rate = taken as f64 / held.max(1e-30);
            inside.present[start..]
                .iter_mut()
                .for_each(|time| *time *= rate);
            inside.rates.push(rate);
        }
        inside
    }

    pub fn rate(&self, present: usize) -> f64 {
        self.rates[present.min(self.rates.len() - 1)]
    }

    /// The share of the time with a slot that is spent at the part with this index.
    pub fn share_of(&self, part: usize, occupancies: &[Occupancy]) -> f64 {
        let at = |taken: usize| self.present[taken * self.parts + part];
        let there: f64 = occupancies
            .iter()
            .map(|each| each.probability * between(at, each.serving))
            .sum();
        let all: f64 = occupancies
            .iter()
            .map(|each| each.probability * each.serving)
            .sum();
        if all > 0.0 { there / all } else { at(1) }
    }
}

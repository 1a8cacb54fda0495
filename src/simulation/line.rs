//! One copy of a station: who is in service, who waits, and when the next one finishes.
//!
//! Everyone in service progresses at one speed. So the line keeps a clock of work done per job, and
//! a job's finish on that clock never changes when the speed does.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::model::{Discipline, Service, Station};

/// A job that is not in service.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub job: u32,
    pub rank: u64,
    /// Service still needed.
    pub work: f64,
}

pub(super) struct Line<'a> {
    pub station: &'a Station,
    pub present: usize,
    /// The most that can be in service.
    places: usize,
    /// Whether each job in service gets a whole server, so that the speed is always 1.
    dedicated: bool,
    clock: f64,
    speed: f64,
    pub updated: f64,
    /// Finishes on the clock, as bits, with their jobs.
    serving: BinaryHeap<Reverse<(u64, u32)>>,
    /// Under a preemptive discipline, those in service with their ranks, the next to be interrupted
    /// last.
    order: Vec<(u32, u64)>,
    waiting: VecDeque<Waiting>,
    /// Where servers are shared: when each of those beyond their number came.
    pub crowded_since: VecDeque<f64>,
    /// At a disk, whether the job in service has the channel.
    pub transferring: bool,
}

impl<'a> Line<'a> {
    pub fn new(station: &'a Station) -> Self {
        let shares = station.discipline == Discipline::Ps;
        let (places, dedicated) = match station.service {
            Service::Delay => (usize::MAX, true),
            _ if shares => (usize::MAX, false),
            Service::Servers(servers) => (servers as usize, true),
            Service::Table(_) | Service::Usl { .. } => (1, false),
        };

        Self {
            station,
            present: 0,
            places,
            dedicated,
            clock: 0.0,
            speed: 1.0,
            updated: 0.0,
            serving: Default::default(),
            order: Default::default(),
            waiting: Default::default(),
            crowded_since: Default::default(),
            transferring: false,
        }
    }

    /// The share of the line that is busy, as utilization counts it.
    #[inline]
    pub fn busy(&self) -> usize {
        self.present.min(self.station.servers() as usize)
    }

    #[inline]
    pub fn advance(&mut self, now: f64) {
        // Restarting when empty keeps the clock small, and so precise.
        self.clock = if self.present == 0 {
            0.0
        } else {
            self.clock + (now - self.updated) * self.speed
        };
        self.updated = now;
    }

    #[inline]
    pub fn start(&mut self, job: u32, work: f64) {
        self.serving
            .push(Reverse(((self.clock + work).to_bits(), job)));
    }

    /// Returns the job that now has to wait, which may be one that it interrupts.
    #[inline]
    pub fn join(&mut self, arrival: Waiting, rng: &mut Rng) -> Option<u32> {
        self.present += 1;
        if self.station.discipline.preempts() {
            return self.join_preemptively(arrival, rng);
        } else if self.present <= self.places {
            self.start(arrival.job, arrival.work);
            return None;
        } else if self.station.discipline == Discipline::Hol {
            self.wait_by_rank(arrival);
        } else {
            self.waiting.push_back(arrival);
        }
        Some(arrival.job)
    }

    /// Whether one more would be turned away.
    pub fn is_full(&self) -> bool {
        let limit = self.station.admission.queue_limit;
        limit.is_some_and(|limit| self.present as u64 >= limit + u64::from(self.station.servers()))
    }

    /// Takes a job that waits off the line.
    pub fn abandon(&mut self, job: u32) {
        if let Some(at) = self.waiting.iter().position(|other| other.job == job) {
            self.waiting.remove(at);
            self.present -= 1;
        }
    }

    pub fn shares(&self) -> bool {
        self.station.discipline == Discipline::Ps
    }

    fn wait_by_rank(&mut self, arrival: Waiting) {
        self.waiting.insert(
            self.waiting
                .partition_point(|other| other.rank >= arrival.rank),
            arrival,
        );
    }

    fn join_preemptively(&mut self, arrival: Waiting, rng: &mut Rng) -> Option<u32> {
        let place = match self.station.discipline {
            Discipline::Lcfs => rng.random_range(0..self.present.min(self.places)),
            _ => self
                .order
                .partition_point(|&(_, rank)| rank >= arrival.rank),
        };
        if place == self.places {
            self.wait_by_rank(arrival);
            return Some(arrival.job);
        }
        self.order.insert(place, (arrival.job, arrival.rank));
        self.start(arrival.job, arrival.work);
        let (job, rank) = self.order.pop_if(|_| self.present > self.places)?;
        let finish = self
            .serving
            .iter()
            .find(|entry| entry.0.1 == job)
            .map_or(0, |entry| entry.0.0);
        self.serving.retain(|entry| entry.0.1 != job);
        self.waiting.push_front(Waiting {
            job,
            rank,
            work: (f64::from_bits(finish) - self.clock).max(0.0),
        });
        Some(job)
    }

    /// Takes the job whose work is done out of service. It must then be started again, or leave.
    #[inline]
    pub fn finished(&mut self) -> Option<u32> {
        self.serving.pop().map(|Reverse((_, job))| job)
    }

    /// Returns the job that starts in its place.
    #[inline]
    pub fn leave(&mut self, job: u32) -> Option<u32> {
        self.present -= 1;
        let next = self.waiting.pop_front();
        if self.station.discipline.preempts() {
            self.order.retain(|&(other, _)| other != job);
            self.order.extend(next.map(|next| (next.job, next.rank)));
        }
        let next = next?;
        self.start(next.job, next.work);
        Some(next.job)
    }

    /// Call after every change.
    #[inline]
    pub fn next_finish(&mut self) -> f64 {
        let Some(&Reverse((finish, _))) = self.serving.peek() else {
            return f64::INFINITY;
        };
        let work = (f64::from_bits(finish) - self.clock).max(0.0);
        if self.dedicated {
            return self.updated + work;
        }
        self.speed = self.station.service.rate(self.present as u64) / self.serving.len() as f64;
        self.updated + work / self.speed
    }
}

//! What one replication counts during one round.

use super::{Histogram, layout::Layout};

/// Time and completions at each number of requests present.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Occupation {
    pub times: Vec<f64>,
    pub completions: Vec<f64>,
}

impl Occupation {
    pub fn add(&mut self, present: usize, time: f64, completions: f64) {
        if present >= self.times.len() {
            self.times.resize(present + 1, 0.0);
            self.completions.resize(present + 1, 0.0);
        }
        self.times[present] += time;
        self.completions[present] += completions;
    }
}

/// The sums gathered during a run, from which means follow.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    pub duration: f64,
    pub events: u64,
    /// By class.
    pub completions: Vec<f64>,
    pub responses: Vec<Histogram>,
    /// Of each visit, by station and by pool.
    pub waits: Vec<Histogram>,
    pub pool_waits: Vec<Histogram>,
    /// By stop: the integral of the number present, and at a disk the time in service.
    pub presence: Vec<f64>,
    pub disk_time: Vec<f64>,
    /// By pool and then class: the integral of the number waiting.
    pub pool_waiting: Vec<f64>,
    /// By pool: slots asked for, and how many of those were not free.
    pub pool_requests: Vec<f64>,
    pub pool_delays: Vec<f64>,
    /// By line: the integral of the busy servers.
    pub busy: Vec<f64>,
    /// By line and then by class for its thinking users. Empty unless observed.
    pub occupations: Vec<Occupation>,
}

impl Tally {
    pub fn new(layout: &Layout) -> Self {
        let classes = layout.network.classes.len();
        let pools = layout.network.pools.len();
        let stops = layout.stops.len();
        Self {
            duration: 0.0,
            events: 0,
            completions: vec![0.0; classes],
            responses: vec![Histogram::default(); classes],
            waits: vec![Histogram::default(); layout.is_timed.len()],
            pool_waits: vec![Histogram::default(); pools],
            presence: vec![0.0; stops],
            disk_time: vec![
                0.0;
                if layout.network.channels.is_empty() {
                    0
                } else {
                    stops
                }
            ],
            pool_waiting: vec![0.0; pools * classes],
            pool_requests: vec![0.0; pools],
            pool_delays: vec![0.0; pools],
            busy: vec![0.0; layout.lines()],
            occupations: vec![
                Occupation::default();
                if layout.observe {
                    layout.lines() + classes
                } else {
                    0
                }
            ],
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.duration += other.duration;
        self.events += other.events;
        let sums = [
            (&mut self.completions, &other.completions),
            (&mut self.presence, &other.presence),
            (&mut self.disk_time, &other.disk_time),
            (&mut self.pool_waiting, &other.pool_waiting),
            (&mut self.pool_requests, &other.pool_requests),
            (&mut self.pool_delays, &other.pool_delays),
            (&mut self.busy, &other.busy),
        ];
        for (sum, part) in sums {
            for (sum, part) in sum.iter_mut().zip(part) {
                *sum += part;
            }
        }
        let histograms = (self.responses.iter_mut().zip(&other.responses))
            .chain(self.waits.iter_mut().zip(&other.waits))
            .chain(self.pool_waits.iter_mut().zip(&other.pool_waits));
        for (sum, part) in histograms {
            sum.merge(part);
        }
        for (sum, part) in self.occupations.iter_mut().zip(&other.occupations) {
            for present in 0..part.times.len() {
                sum.add(present, part.times[present], part.completions[present])
            }
        }
    }
}

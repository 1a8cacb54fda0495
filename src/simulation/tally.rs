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

/// What became of the arrivals at a station or a pool.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arrived {
    pub arrived: f64,
    pub turned_away: f64,
    pub abandoned: f64,
}

impl Arrived {
    pub fn shed(self) -> crate::solver::Shed {
        let share = |count: f64| (count / self.arrived.max(1.0)).min(1.0);
        crate::solver::Shed {
            turned_away: share(self.turned_away),
            abandoned: share(self.abandoned),
        }
    }
}

/// The sums gathered during a run, from which means follow.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    pub duration: f64,
    pub events: u64,
    /// Requests by class: begun, successful and failed, and the further attempts of those ended.
    pub arrivals: Vec<f64>,
    pub completions: Vec<f64>,
    pub failures: Vec<f64>,
    pub retries: Vec<f64>,
    /// By station, and the visits served by stop. Empty unless the layout is detailed.
    pub visits: Vec<Arrived>,
    pub served: Vec<f64>,
    /// By operation: the times of the calls that succeeded, and the number that failed.
    pub answers: Vec<Histogram>,
    pub refusals: Vec<f64>,
    /// By pool: the integral of the slots that operations hold.
    pub held: Vec<f64>,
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
    pub entries: Vec<Arrived>,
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
            arrivals: vec![0.0; classes],
            completions: vec![0.0; classes],
            failures: vec![0.0; classes],
            retries: vec![0.0; classes],
            answers: vec![Histogram::default(); layout.network.graph.operations.len()],
            refusals: vec![0.0; layout.network.graph.operations.len()],

            held: vec![0.0; pools],
            visits: vec![
                Arrived::default();
                usize::from(layout.is_detailed) * layout.is_timed.len()
            ],
            served: vec![0.0; usize::from(layout.is_detailed) * stops],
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
            entries: vec![Arrived::default(); pools],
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

    /// The requests of `class` that have succeeded or failed.
    pub fn ended(&self, class: usize) -> f64 {
        self.completions[class] + self.failures[class]
    }

    pub fn merge(&mut self, other: &Self) {
        self.duration += other.duration;
        self.events += other.events;
        let sums = [
            (&mut self.completions, &other.completions),
            (&mut self.presence, &other.presence),
            (&mut self.disk_time, &other.disk_time),
            (&mut self.pool_waiting, &other.pool_waiting),
            (&mut self.arrivals, &other.arrivals),
            (&mut self.failures, &other.failures),
            (&mut self.retries, &other.retries),
            (&mut self.served, &other.served),
            (&mut self.refusals, &other.refusals),
            (&mut self.held, &other.held),
            (&mut self.pool_delays, &other.pool_delays),
            (&mut self.busy, &other.busy),
        ];
        for (sum, part) in sums {
            for (sum, part) in sum.iter_mut().zip(part) {
                *sum += part;
            }
        }
        let places = self.visits.iter_mut().chain(&mut self.entries);
        for (sum, part) in places.zip(other.visits.iter().chain(&other.entries)) {
            sum.arrived += part.arrived;
            sum.turned_away += part.turned_away;
            sum.abandoned += part.abandoned;
        }
        let histograms = (self.responses.iter_mut().zip(&other.responses))
            .chain(self.answers.iter_mut().zip(&other.answers))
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

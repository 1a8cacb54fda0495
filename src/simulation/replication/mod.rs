//! One independent run: the event loop.

mod calls;
mod changes;
mod copies;
mod faults;
mod requests;
#[cfg(test)]
mod tests;
mod visits;

use std::collections::VecDeque;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::{
    KEPT_ROUNDS,
    alarms::{Alarm, Alarms},
    calendar::Calendar,
    layout::Layout,
    line::Line,
    slab::Slab,
    tally::Tally,
    tipping::Health,
};
use crate::{model::Arrivals, solver::SolveError};
use copies::Copies;
use requests::Request;

/// Requests in the system at once. Thinking users take no memory.
const MAX_JOBS: usize = 200_000;
/// The share of the time that is dropped, at the least.
const WARM_UP: f64 = 0.125;
/// Events between two looks at the clock and the cancel flag.
const BATCH: u32 = 8_192;

/// Why a run ended early.
pub(super) enum Halt {
    OutOfTime,
    Error(SolveError),
}

/// One attempt at a request, on its way through the system.
#[derive(Clone, Copy)]
struct Job {
    owner: Owner,
    born: f64,
    /// When it will leave the queue that it waits in.
    deadline: Option<Alarm>,
    /// When it joined its present line or pool queue, or the start of the round if that is later.
    since: f64,
    /// In its present line or pool queue. While it waits, less the time of day.
    waited: f64,
    stop: u32,
    /// Which of its stop's pools it holds.
    held: u32,
    place: Place,
}

/// Who waits for a job.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    /// A caller who neither gives up nor tries again, so that the job is the whole request.
    Caller,
    Request(u32),
    /// Its caller has given up.
    Nobody,
}

/// Where a job is waiting or being served.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Nowhere,
    Line(u32),
    Pool(u32),
}

/// What an alarm is for.
#[derive(Clone, Copy)]
enum Due {
    /// Of a request.
    Timeout(u32),
    Retry(u32),
    /// Of a job that waits.
    Leaving(u32),
}

#[derive(Clone, Copy)]
enum Errand {
    /// A job has been turned away, or has left a queue.
    Fail(u32),
    /// A job waits for nothing, and may have calls to make.
    Proceed(u32),
}

/// One copy of a pool.
struct Gate {
    pool: usize,
    free: u32,
    waiting: VecDeque<u32>,
}

/// Where a class's requests come from.
#[derive(Clone, Copy)]
struct Source {
    arrivals: Arrivals,
    /// Its users who are not in the system.
    idle: u64,
    /// Its users who go home after their request, since the traffic has fallen.
    surplus: u64,
    updated: f64,
}

pub(super) struct Replication<'a> {
    layout: &'a Layout<'a>,
    /// For whatever has no stream of its own.
    rng: Rng,
    /// A stream for each class's arrivals and each station's service times. Two variants of a model
    /// then meet the same traffic and the same work (common random numbers), so that chance adds
    /// little to the difference between them.
    arrival_streams: Vec<Rng>,
    service_streams: Vec<Rng>,
    now: f64,
    /// One timer for each line, then one for each class's next arrival, and last the next alarm's.
    calendar: Calendar,
    lines: Vec<Line<'a>>,
    sources: Vec<Source>,
    jobs: Slab<Job>,
    requests: Slab<Request>,
    alarms: Alarms<Due>,
    /// What this event has left to do. One errand can lead to the next too often for recursion.
    errands: Vec<Errand>,
    /// By job.
    frames: Vec<calls::Frame>,
    /// By pool: the slots that operations hold, and since when.
    holders: Vec<(i32, f64)>,
    gates: Vec<Gate>,
    copies: Copies,
    /// By body, of those that can storm.
    pub health: Vec<Health>,
    watch: Option<changes::Watch>,
    pub most_jobs: usize,
    channels_free_at: Vec<f64>,
    tally: Tally,
    /// The latest rounds, oldest first.
    pub rounds: VecDeque<Tally>,
    /// In all finished rounds.
    pub events: u64,
}

impl<'a> Replication<'a> {
    pub fn new(layout: &'a Layout<'a>, mut rng: Rng) -> Self {
        let network = layout.network;
        let mut streams = |count| (0..count).map(|_| Rng::from_rng(&mut rng)).collect();
        let mut replication = Self {
            layout,
            arrival_streams: streams(network.classes.len()),
            service_streams: streams(network.stations.len()),
            rng,
            now: 0.0,
            calendar: Calendar::new(
                layout.lines() + network.classes.len() + usize::from(layout.is_detailed),
            ),
            lines: network
                .stations
                .iter()
                .flat_map(|station| (0..station.copies).map(move |_| Line::new(station)))
                .collect(),
            sources: network
                .classes
                .iter()
                .map(|class| Source {
                    arrivals: class.arrivals,
                    idle: class.users(),
                    surplus: 0,
                    updated: 0.0,
                })
                .collect(),
            jobs: Slab::new(),
            requests: Slab::new(),
            alarms: Alarms::new(),
            errands: Vec::new(),
            frames: Vec::new(),
            holders: vec![(0, 0.0); network.pools.len()],
            gates: (network.pools.iter().enumerate())
                .flat_map(|(index, pool)| {
                    (0..pool.copies()).map(move |_| Gate {
                        pool: index,
                        free: pool.slots,
                        waiting: VecDeque::new(),
                    })
                })
                .collect(),
            copies: Copies::new(layout),
            watch: None,
            most_jobs: MAX_JOBS,
            health: vec![Health::default(); layout.bodies.len()],
            channels_free_at: vec![0.0; network.channels.len()],
            tally: Tally::new(layout),
            rounds: VecDeque::new(),
            events: 0,
        };
        for c in 0..network.classes.len() {
            replication.schedule_arrival(c);
        }
        replication
    }

    pub fn run_until(
        &mut self,
        horizon: f64,
        carry_on: &dyn Fn(u64) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let start = self.now;
        'round: loop {
            carry_on(self.events + self.tally.events)?;
            if self.jobs.len().max(self.requests.len()) > self.most_jobs {
                return self.check_deadlock().and(Err(self.pile_up()));
            }
            for _ in 0..if self.layout.has_calls {
                BATCH / 32
            } else {
                BATCH
            } {
                let (timer, time) = self.calendar.next();
                if time > horizon {
                    break 'round;
                }
                self.now = time;
                self.tally.events += 1;
                match timer.checked_sub(self.lines.len()) {
                    None => self.finish(timer),
                    Some(class) if class < self.sources.len() => self.arrive(class),
                    Some(_) => self.ring(),
                }
                if self.layout.is_detailed {
                    self.tidy_up();
                }
            }
        }
        self.now = horizon;
        self.close_round(horizon - start);
        self.check_deadlock()
    }

    fn ring(&mut self) {
        match self.alarms.ring(self.now) {
            Some(Due::Timeout(request)) => self.time_out(request),
            Some(Due::Retry(request)) => self.attempt(request),
            Some(Due::Leaving(job)) => self.abandon(job),
            None => {}
        }
    }

    /// After each event, where requests can fail or make calls.
    fn tidy_up(&mut self) {
        while let Some(errand) = self.errands.pop() {
            match errand {
                Errand::Fail(job) => self.fail(job),
                Errand::Proceed(job) => self.proceed(job),
            }
        }
        let timer = self.lines.len() + self.sources.len();
        self.calendar.set(timer, self.alarms.next_time());
    }

    /// Whether the rounds that it keeps saw it fall into a storm.
    pub fn has_just_fallen(&self) -> bool {
        let start = self.now - self.rounds.iter().map(|round| round.duration).sum::<f64>();
        self.health.iter().any(|class| class.fell_after(start))
    }

    pub fn is_in_a_storm(&self) -> bool {
        self.health.iter().any(|class| class.is_in_a_storm())
    }

    fn close_round(&mut self, duration: f64) {
        for line in 0..self.lines.len() {
            self.advance(line, 0.0);
        }
        for class in 0..self.sources.len() {
            self.observe_idle(class, 0.0);
        }
        for job in 0..self.jobs.all().len() as u32 {
            self.settle(job);
        }
        for pool in 0..self.holders.len() {
            self.count_holders(pool, 0);
        }
        self.tally.duration = duration;
        self.events += self.tally.events;
        self.rounds
            .push_back(std::mem::replace(&mut self.tally, Tally::new(self.layout)));
        let kept =
            |rounds: &VecDeque<Tally>| rounds.iter().map(|round| round.duration).sum::<f64>();
        while self.rounds.len() > KEPT_ROUNDS
            && kept(&self.rounds) > (1.0 + 1e-9 - WARM_UP) * self.now
        {
            self.rounds.pop_front();
        }
    }
}

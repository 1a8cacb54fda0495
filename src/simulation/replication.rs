//! One independent run: the event loop.

use std::collections::VecDeque;

use rand::RngExt;
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::{
    KEPT_ROUNDS,
    calendar::Calendar,
    layout::Layout,
    line::{Line, Waiting},
    tally::Tally,
};
use crate::{
    model::{Arrivals, Drive},
    solver::SolveError,
};

/// Requests in the system at once. Thinking users take no memory.
const MOST_JOBS: usize = 200_000;
/// The share of the time that is dropped, at the least.
const WARM_UP: f64 = 0.125;
/// Events between two looks at the clock and the cancel flag.
const BATCH: u32 = 8_192;

/// Why a run ended early.
pub(super) enum Halt {
    OutOfTime,
    Error(SolveError),
}

#[derive(Clone, Copy)]
struct Job {
    born: f64,
    /// When it joined its present line or pool queue, or the start of the round if that is later.
    since: f64,
    /// In its present line or pool queue. While it waits, less the time of day.
    waited: f64,
    stop: u32,
    /// Which of its stop's pools it holds.
    held: u32,
    place: Place,
}

/// Where a request is waiting or being served.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Nowhere,
    Line,
    Pool(u32),
}

struct PoolState {
    free: u32,
    waiting: VecDeque<u32>,
}

/// A class's users who are not in the system.
#[derive(Clone, Copy, Default)]
struct Idle {
    count: u64,
    updated: f64,
}

pub(super) struct Replication<'a> {
    layout: &'a Layout<'a>,
    rng: Rng,
    now: f64,
    /// One timer for each line, then one for each class's next arrival.
    calendar: Calendar,
    lines: Vec<Line<'a>>,
    idle: Vec<Idle>,
    jobs: Vec<Job>,
    spare_jobs: Vec<u32>,
    pools: Vec<PoolState>,
    channels_free_at: Vec<f64>,
    tally: Tally,
    /// The latest rounds, oldest first.
    pub rounds: VecDeque<Tally>,
    /// In all finished rounds.
    pub events: u64,
}

impl<'a> Replication<'a> {
    pub fn new(layout: &'a Layout<'a>, rng: Rng) -> Self {
        let network = layout.network;
        let mut replication = Self {
            layout,
            rng,
            now: 0.0,
            calendar: Calendar::new(layout.lines() + network.classes.len()),
            lines: network
                .stations
                .iter()
                .flat_map(|station| (0..station.copies).map(move |_| Line::new(station)))
                .collect(),
            idle: network
                .classes
                .iter()
                .map(|class| Idle {
                    count: class.users(),
                    updated: 0.0,
                })
                .collect(),
            jobs: Vec::new(),
            spare_jobs: Vec::new(),
            pools: network
                .pools
                .iter()
                .map(|pool| PoolState {
                    free: pool.slots,
                    waiting: VecDeque::new(),
                })
                .collect(),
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
            if self.jobs.len() > MOST_JOBS {
                return Err(self.pile_up());
            }
            for _ in 0..BATCH {
                let (timer, time) = self.calendar.next();
                if time > horizon {
                    break 'round;
                }
                self.now = time;
                self.tally.events += 1;
                match timer.checked_sub(self.lines.len()) {
                    None => self.finish(timer),
                    Some(class) => self.arrive(class),
                }
            }
        }
        self.now = horizon;
        self.close_round(horizon - start);
        self.check_deadlock()
    }

    fn close_round(&mut self, duration: f64) {
        for line in 0..self.lines.len() {
            self.advance(line, 0.0);
        }
        for class in 0..self.idle.len() {
            self.observe_idle(class, 0.0);
        }
        for job in 0..self.jobs.len() as u32 {
            self.settle(job);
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

    /// The requests of open classes that are in the system.
    pub fn open_requests(&self) -> usize {
        let is_open = |job: &&Job| {
            self.layout.network.classes[self.layout.stops[job.stop as usize].class].is_open()
        };
        self.jobs
            .iter()
            .filter(|job| job.place != Place::Nowhere)
            .filter(is_open)
            .count()
    }

    /// The name of the center or pool with the most requests.
    pub fn most_crowded(&self) -> &'a str {
        let network = self.layout.network;
        let lines = self
            .lines
            .iter()
            .map(|line| (line.present, &line.station.name));
        let pools = self
            .pools
            .iter()
            .zip(&network.pools)
            .map(|(state, pool)| (state.waiting.len(), &pool.name));
        lines
            .chain(pools)
            .max_by_key(|(present, _)| *present)
            .map_or("", |(_, name)| name)
    }

    fn pile_up(&self) -> Halt {
        let network = self.layout.network;
        let name = self.most_crowded();
        let crowd =
            format!("more than {MOST_JOBS} requests are in the system at once, most at {name}");
        Halt::Error(if network.has_open_load() {
            SolveError::Overloaded(format!(
                "Overloaded: {crowd}. Lower the rate, or add capacity to {name}."
            ))
        } else {
            SolveError::TooLarge(format!(
                "{crowd}, which is more than the simulator holds; use fewer users"
            ))
        })
    }

    /// A pool is stuck when all its slots are held by jobs that wait for stuck pools.
    fn check_deadlock(&self) -> Result<(), Halt> {
        let mut stuck: Vec<_> = self
            .pools
            .iter()
            .map(|pool| !pool.waiting.is_empty())
            .collect();
        loop {
            let mut frozen = vec![0; stuck.len()];
            for job in self
                .jobs
                .iter()
                .filter(|job| matches!(job.place, Place::Pool(pool) if stuck[pool as usize]))
            {
                let pools = self.layout.stops[job.stop as usize]
                    .pools
                    .iter()
                    .enumerate();
                for (_, &pool) in pools.filter(|(bit, _)| job.held >> bit & 1 == 1) {
                    frozen[pool] += 1;
                }
            }
            let still: Vec<_> = (0..stuck.len())
                .map(|pool| stuck[pool] && frozen[pool] == self.layout.network.pools[pool].slots)
                .collect();
            if still == std::mem::replace(&mut stuck, still.clone()) {
                break;
            }
        }
        let names = crate::model::list(
            self.layout
                .network
                .pools
                .iter()
                .zip(stuck)
                .filter(|(_, stuck)| *stuck)
                .map(|(pool, _)| &pool.name),
        );
        if names.is_empty() {
            Ok(())
        } else {
            Err(Halt::Error(SolveError::Failed(format!(
                "the pools {names} deadlock: each one's holders wait for another; make one \
                 contain the other"
            ))))
        }
    }

    fn schedule_arrival(&mut self, class: usize) {
        // Think times are exponential, so the next of many is too, and drawing it afresh changes
        // nothing.
        let mean = match self.layout.network.classes[class].arrivals {
            Arrivals::Open { rate } => rate.recip(),
            Arrivals::Closed { .. } if self.idle[class].count == 0 => f64::INFINITY,
            Arrivals::Closed { think, .. } => think / self.idle[class].count as f64,
        };
        let delay = if mean == 0.0 || mean.is_infinite() {
            mean
        } else {
            mean * self.rng.sample::<f64, _>(Exp1)
        };
        self.calendar
            .set(self.lines.len() + class, self.now + delay);
    }

    fn observe_idle(&mut self, class: usize, completions: f64) {
        if let Some(occupation) = self.tally.occupations.get_mut(self.lines.len() + class) {
            occupation.add(
                self.idle[class].count as usize,
                self.now - self.idle[class].updated,
                completions,
            );
            self.idle[class].updated = self.now;
        }
    }

    fn arrive(&mut self, class: usize) {
        self.observe_idle(class, 1.0);
        self.idle[class].count = self.idle[class].count.saturating_sub(1);
        self.schedule_arrival(class);
        let Some(stop) = self.served_stop(self.layout.starts[class]) else {
            return self.complete(class, self.now);
        };
        let fresh = Job {
            born: self.now,
            since: self.now,
            waited: 0.0,
            stop,
            held: 0,
            place: Place::Nowhere,
        };
        let job = self.spare_jobs.pop().unwrap_or_else(|| {
            self.jobs.push(fresh);
            self.jobs.len() as u32 - 1
        });
        self.jobs[job as usize] = fresh;
        self.enter(job);
    }

    fn complete(&mut self, class: usize, born: f64) {
        self.tally.completions[class] += 1.0;
        self.tally.responses[class].record(self.now - born);
        if !self.layout.network.classes[class].is_open() {
            self.observe_idle(class, 0.0);
            self.idle[class].count += 1;
            self.schedule_arrival(class);
        }
    }

    #[inline]
    fn branch(&mut self, from: u32) -> Option<u32> {
        match self.layout.stops[from as usize].next[..] {
            [] => None,
            [(1.0.., only)] => Some(only),
            ref options => {
                let drawn: f64 = self.rng.random();
                options
                    .get(options.iter().filter(|option| option.0 <= drawn).count())
                    .map(|option| option.1)
            }
        }
    }

    /// The first stop from `stop` on that the request does not pass over.
    #[inline]
    fn served_stop(&mut self, mut stop: Option<u32>) -> Option<u32> {
        loop {
            let chance = self.layout.stops[stop? as usize].chance;
            if chance >= 1.0 || self.rng.random::<f64>() < chance {
                return stop;
            }
            stop = self.branch(stop?);
        }
    }

    /// Counts the time that `job` has spent in its place.
    #[inline]
    fn settle(&mut self, job: u32) {
        let job = &mut self.jobs[job as usize];
        let time = self.now - std::mem::replace(&mut job.since, self.now);
        let stop = job.stop as usize;
        match job.place {
            Place::Nowhere => {}
            Place::Line => self.tally.presence[stop] += time,
            Place::Pool(pool) => {
                self.tally.pool_waiting
                    [pool as usize * self.idle.len() + self.layout.stops[stop].class] += time
            }
        }
    }

    #[inline]
    fn advance(&mut self, index: usize, completions: f64) {
        let line = &mut self.lines[index];
        self.tally.busy[index] += (self.now - line.updated) * line.busy() as f64;
        if let Some(occupation) = self.tally.occupations.get_mut(index) {
            occupation.add(line.present, self.now - line.updated, completions);
        }
        line.advance(self.now);
    }

    /// Takes the slots that `job` lacks and joins a line, or waits for the first slot that is not
    /// free.
    #[inline]
    fn enter(&mut self, job: u32) {
        let layout = self.layout;
        let state = &mut self.jobs[job as usize];
        let stop = &layout.stops[state.stop as usize];
        for (bit, &pool) in stop.pools.iter().enumerate() {
            if state.held >> bit & 1 == 1 {
                continue;
            }
            self.tally.pool_requests[pool] += 1.0;
            if self.pools[pool].free == 0 {
                self.tally.pool_delays[pool] += 1.0;
                state.place = Place::Pool(pool as u32);
                state.waited = -self.now;
                return self.pools[pool].waiting.push_back(job);
            }
            self.tally.pool_waits[pool].record(0.0);
            self.pools[pool].free -= 1;
            state.held |= 1 << bit;
        }
        state.place = Place::Line;
        state.waited = 0.0;
        let stop_index = state.stop as usize;
        let copies = layout.first_lines[stop.station]..layout.first_lines[stop.station + 1];
        let line = if copies.len() == 1 {
            copies.start
        } else {
            self.rng.random_range(copies)
        };
        let scale = layout.samplers[stop.station].draw(&mut self.rng);
        let work = match self.lines[line].station.drive {
            None => scale * stop.service,
            Some(drive) => {
                let seeking = scale * (stop.service - drive.latency - drive.transfer).max(0.0);
                let positioning = seeking + 2.0 * drive.latency * self.rng.random::<f64>();
                self.tally.disk_time[stop_index] += positioning;
                positioning
            }
        };
        self.advance(line, 0.0);
        let waiting = self.lines[line].join(
            Waiting {
                job,
                rank: layout.network.classes[stop.class].priority,
                work,
            },
            &mut self.rng,
        );
        if let Some(waiting) = waiting {
            self.jobs[waiting as usize].waited -= self.now;
        }
        let line_state = &mut self.lines[line];
        if layout.is_timed[stop.station] && line_state.shares() {
            if line_state.present > line_state.busy() {
                line_state.crowded_since.push_back(self.now);
            } else {
                self.tally.waits[stop.station].record(0.0);
            }
        }
        self.calendar.set(line, self.lines[line].next_finish());
    }

    /// Takes `job` off its line, and records the wait that this ends.
    #[inline]
    fn leave(&mut self, line: usize, job: u32) {
        let line = &mut self.lines[line];
        line.transferring = false;
        if let Some(next) = line.leave(job) {
            self.jobs[next as usize].waited += self.now;
        }
        let job = &self.jobs[job as usize];
        let station = self.layout.stops[job.stop as usize].station;
        if let Some(since) = line.crowded_since.pop_front() {
            self.tally.waits[station].record(self.now - since);
        } else if self.layout.is_timed[station] && !line.shares() {
            self.tally.waits[station].record(job.waited);
        }
    }

    #[inline]
    fn finish(&mut self, line: usize) {
        let positioned = if self.lines[line].transferring {
            None
        } else {
            self.lines[line].station.drive
        };
        self.advance(line, f64::from(positioned.is_none()));
        let Some(job) = self.lines[line].finished() else {
            return;
        };
        match positioned {
            Some(drive) => self.try_channel(line, job, drive),
            None => self.leave(line, job),
        }
        self.calendar.set(line, self.lines[line].next_finish());
        if positioned.is_none() {
            self.depart(job);
        }
    }

    /// The sector is under the head. If the channel is busy, the disk must wait whole rotations.
    fn try_channel(&mut self, line: usize, job: u32, drive: Drive) {
        let busy_for = self.channels_free_at[drive.channel] - self.now;
        self.lines[line].transferring = busy_for <= 1e-15 * self.now;
        let time = if self.lines[line].transferring {
            self.channels_free_at[drive.channel] = self.now + drive.transfer;
            drive.transfer
        } else if drive.rotation > 0.0 {
            (busy_for / drive.rotation).ceil() * drive.rotation
        } else {
            busy_for
        };
        self.tally.disk_time[self.jobs[job as usize].stop as usize] += time;
        self.lines[line].start(job, time);
    }

    #[inline]
    fn depart(&mut self, job: u32) {
        self.settle(job);
        let Job {
            stop: from, born, ..
        } = self.jobs[job as usize];
        let layout = self.layout;
        let next = self.branch(from);
        let left = &layout.stops[from as usize];
        let next = self.served_stop(next);
        let wanted = next.map_or(&[][..], |next| &layout.stops[next as usize].pools);
        let mut held = 0;
        for &pool in left.pools.iter().rev() {
            match wanted.iter().position(|&other| other == pool) {
                Some(bit) => held |= 1 << bit,
                None => self.release(pool),
            }
        }
        let state = &mut self.jobs[job as usize];
        state.stop = next.unwrap_or(from);
        state.held = held;
        state.place = Place::Nowhere;
        if next.is_some() {
            return self.enter(job);
        }
        self.spare_jobs.push(job);
        self.complete(left.class, born);
    }

    /// The slot goes straight to the request that has waited longest.
    fn release(&mut self, pool: usize) {
        let Some(job) = self.pools[pool].waiting.pop_front() else {
            self.pools[pool].free += 1;
            return;
        };
        self.settle(job);
        let state = &mut self.jobs[job as usize];
        self.tally.pool_waits[pool].record(state.waited + self.now);
        state.held |= self.layout.stops[state.stop as usize]
            .pools
            .iter()
            .position(|&other| other == pool)
            .map_or(0, |bit| 1 << bit);
        self.enter(job);
    }
}

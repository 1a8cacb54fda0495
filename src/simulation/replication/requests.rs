//! Requests as their callers see them: they arrive, are attempted, and succeed or fail.

use rand::RngExt;
use rand_distr::Exp1;

use super::{Due, Job, Owner, Place, Replication};
use crate::{model::Arrivals, simulation::alarms::Alarm};

/// A request whose caller may give up on an attempt, or try again. It is the parent of the job
/// that makes its present attempt.
#[derive(Clone, Copy)]
pub(super) struct Request {
    class: usize,
    born: f64,
    attempts: u32,
    job: u32,
    /// The present attempt's.
    deadline: Option<Alarm>,
}

impl Replication<'_> {
    pub(super) fn schedule_arrival(&mut self, class: usize) {
        // Think times are exponential, so the next of many is too, and drawing it afresh changes
        // nothing.
        let mean = match self.sources[class].arrivals {
            Arrivals::Open { rate } => rate.recip(),
            Arrivals::Closed { .. } if self.sources[class].idle == 0 => f64::INFINITY,
            Arrivals::Closed { think, .. } => think / self.sources[class].idle as f64,
        };
        let delay = if mean == 0.0 || mean.is_infinite() {
            mean
        } else {
            mean * self.rng.sample::<f64, _>(Exp1)
        };
        self.calendar
            .set(self.lines.len() + class, self.now + delay);
    }

    pub(super) fn observe_idle(&mut self, class: usize, completions: f64) {
        if let Some(occupation) = self.tally.occupations.get_mut(self.lines.len() + class) {
            occupation.add(
                self.sources[class].idle as usize,
                self.now - self.sources[class].updated,
                completions,
            );
            self.sources[class].updated = self.now;
        }
    }

    pub(super) fn arrive(&mut self, class: usize) {
        self.observe_idle(class, 1.0);
        self.sources[class].idle = self.sources[class].idle.saturating_sub(1);
        self.schedule_arrival(class);
        self.tally.arrivals[class] += 1.0;
        let caller = &self.layout.network.classes[class].caller;
        if self.layout.can_fail && (caller.timeout.is_some() || caller.retries > 0) {
            let request = self.requests.add(Request {
                class,
                born: self.now,
                attempts: 0,
                job: 0,
                deadline: None,
            });
            return self.attempt(request);
        }
        match self.new_job(class, Owner::Caller) {
            Some(job) => self.enter(job),
            None => self.succeed(class, self.now),
        }
    }

    /// `None` for one that needs nothing.
    #[inline]
    fn new_job(&mut self, class: usize, owner: Owner) -> Option<u32> {
        let stop = self.served_stop(self.layout.starts[class])?;
        Some(self.jobs.add(Job {
            owner,
            born: self.now,
            deadline: None,
            since: self.now,
            waited: 0.0,
            stop,
            held: 0,
            place: Place::Nowhere,
        }))
    }

    pub(super) fn attempt(&mut self, request: u32) {
        let class = self.requests[request].class;
        self.requests[request].attempts += 1;
        let Some(job) = self.new_job(class, Owner::Request(request)) else {
            return self.answer(request);
        };
        let timeout = self.layout.network.classes[class].caller.timeout;
        self.requests[request].job = job;
        // An answer that comes just at the timeout is in time, whatever the clock's rounding.
        self.requests[request].deadline = timeout.map(|timeout| {
            let due = (self.now + timeout) * (1.0 + 4.0 * f64::EPSILON);
            self.alarms.set(due, Due::Timeout(request))
        });
        self.enter(job);
    }

    /// `job` holds nothing any more, and has been served to the end or has failed.
    #[inline]
    pub(super) fn end(&mut self, job: u32, class: usize, is_served: bool) {
        let Job { owner, born, .. } = self.jobs[job];
        self.jobs[job].place = Place::Nowhere;
        self.jobs.remove(job);
        self.give_up_copies(job);
        match (owner, is_served) {
            (Owner::Caller, true) => self.succeed(class, born),
            (Owner::Caller, false) => self.give_up(class),
            (Owner::Request(request), true) => self.answer(request),
            (Owner::Request(request), false) => self.try_again(request),
            (Owner::Nobody, _) => {}
        }
        self.note_backlog();
    }

    pub(super) fn time_out(&mut self, request: u32) {
        let Request { class, job, .. } = self.requests[request];
        self.requests[request].deadline = None;
        self.jobs[job].owner = Owner::Nobody;
        self.note_health(class, true);
        self.try_again(request);
    }

    fn note_health(&mut self, class: usize, is_late: bool) {
        if self.layout.network.classes[class].caller.can_storm() {
            self.health[class].record(is_late, self.now);
        }
    }

    fn drop_deadline(&mut self, request: u32) {
        if let Some(deadline) = self.requests[request].deadline.take() {
            self.alarms.cancel(deadline);
        }
    }

    fn answer(&mut self, request: u32) {
        let Request { class, born, .. } = self.requests[request];
        self.drop_deadline(request);
        self.note_health(class, false);
        self.close(request);
        self.succeed(class, born);
    }

    fn try_again(&mut self, request: u32) {
        let Request {
            class, attempts, ..
        } = self.requests[request];
        self.drop_deadline(request);
        let caller = &self.layout.network.classes[class].caller;
        if attempts > caller.retries {
            self.close(request);
            return self.give_up(class);
        }
        self.alarms
            .set(self.now + caller.pause_after(attempts), Due::Retry(request));
    }

    fn close(&mut self, request: u32) {
        let Request {
            class, attempts, ..
        } = self.requests[request];
        self.tally.retries[class] += f64::from(attempts - 1);
        self.requests.remove(request);
    }

    #[inline]
    fn succeed(&mut self, class: usize, born: f64) {
        self.tally.completions[class] += 1.0;
        self.tally.responses[class].record(self.now - born);
        self.return_user(class);
    }

    fn give_up(&mut self, class: usize) {
        self.tally.failures[class] += 1.0;
        self.return_user(class);
    }

    #[inline]
    fn return_user(&mut self, class: usize) {
        if self.sources[class].surplus > 0 {
            self.sources[class].surplus -= 1;
        } else if let Arrivals::Closed { .. } = self.sources[class].arrivals {
            self.observe_idle(class, 0.0);
            self.sources[class].idle += 1;
            self.schedule_arrival(class);
        }
    }
}

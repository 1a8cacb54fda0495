//! Requests as their callers see them: they arrive, are attempted, and succeed or fail.

use rand::RngExt;
use rand_distr::Exp1;

use super::{Due, Job, Owner, Place, Replication};
use crate::{model::Arrivals, simulation::alarms::Alarm};

/// Who waits for a request.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parent {
    /// A user, or whoever sends the class's arrivals.
    Source,
    Job(u32),
    Nobody,
}

/// A call, or a request whose caller may give up on an attempt or try again. It owns the job that
/// makes its present attempt.
#[derive(Clone, Copy)]
pub(super) struct Request {
    body: u32,
    pub parent: Parent,
    born: f64,
    attempts: u32,
    job: u32,
    /// The present attempt's.
    pub deadline: Option<Alarm>,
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
            mean * self.arrival_streams[class].sample::<f64, _>(Exp1)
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
        if self.layout.has_calls
            || self.layout.can_fail && (caller.timeout.is_some() || caller.retries > 0)
        {
            return self.call(class as u32, Parent::Source);
        }
        match self.served_stop(self.layout.bodies[class].start) {
            Some(stop) => {
                let job = self.new_job(stop, Owner::Caller);
                self.enter(job);
            }
            None => self.succeed(class, self.now),
        }
    }

    #[inline]
    fn new_job(&mut self, stop: u32, owner: Owner) -> u32 {
        self.jobs.add(Job {
            owner,
            born: self.now,
            deadline: None,
            since: self.now,
            waited: 0.0,
            stop,
            held: 0,
            place: Place::Nowhere,
        })
    }

    pub(super) fn call(&mut self, body: u32, parent: Parent) {
        let request = self.requests.add(Request {
            body,
            parent,
            born: self.now,
            attempts: 0,
            job: 0,
            deadline: None,
        });
        self.attempt(request);
    }

    pub(super) fn attempt(&mut self, request: u32) {
        let Request {
            body: index,
            parent,
            ..
        } = self.requests[request];
        let body = &self.layout.bodies[index as usize];
        self.requests[request].attempts += 1;
        let first = if self.layout.has_calls {
            Some(body.desk)
        } else {
            self.served_stop(body.start)
        };
        let Some(stop) = first else {
            return self.answer(request);
        };
        let job = self.new_job(stop, Owner::Request(request));
        self.requests[request].job = job;
        // An answer that comes just at the timeout is in time, whatever the clock's rounding.
        self.requests[request].deadline = body.caller.timeout.map(|timeout| {
            let due = self.now * (1.0 + 1e-13) + timeout * (1.0 + 1e-9);
            self.alarms.set(due, Due::Timeout(request))
        });
        if let Parent::Job(caller) = parent {
            self.inherit_copies(job, caller);
        }
        if self.layout.has_calls {
            // A call is as much work as an event, even if it needs no service.
            self.tally.events += 1;
            self.open_frame(job, index);
        } else {
            self.enter(job);
        }
    }

    /// `job` is at no stop any more, and has been served to the end or has failed.
    #[inline]
    pub(super) fn end(&mut self, job: u32, class: usize, is_served: bool) {
        let Job { owner, born, .. } = self.jobs[job];
        self.jobs[job].place = Place::Nowhere;
        if self.layout.has_calls {
            self.close_frame(job);
        }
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
        let job = self.requests[request].job;
        self.requests[request].deadline = None;
        self.jobs[job].owner = Owner::Nobody;
        self.note_health(request, true);
        self.try_again(request);
    }

    fn note_health(&mut self, request: u32, is_late: bool) {
        let body = self.requests[request].body as usize;
        if self.layout.bodies[body].caller.can_storm() {
            self.health[body].record(is_late, self.now);
        }
    }

    fn drop_deadline(&mut self, request: u32) {
        if let Some(deadline) = self.requests[request].deadline.take() {
            self.alarms.cancel(deadline);
        }
    }

    fn answer(&mut self, request: u32) {
        self.drop_deadline(request);
        self.note_health(request, false);
        self.close(request, false);
    }

    fn try_again(&mut self, request: u32) {
        let Request { body, attempts, .. } = self.requests[request];
        self.drop_deadline(request);
        let caller = &self.layout.bodies[body as usize].caller;
        if attempts > caller.retries {
            return self.close(request, true);
        }
        self.alarms
            .set(self.now + caller.pause_after(attempts), Due::Retry(request));
    }

    fn close(&mut self, request: u32, has_failed: bool) {
        let Request {
            body,
            parent,
            born,
            attempts,
            ..
        } = self.requests[request];
        let body = &self.layout.bodies[body as usize];
        self.requests.remove(request);
        match body.operation {
            Some(o) if has_failed => self.tally.refusals[o] += 1.0,
            Some(o) => self.tally.answers[o].record(self.now - born),
            None => self.tally.retries[body.class] += f64::from(attempts - 1),
        }
        match parent {
            Parent::Source if has_failed => self.give_up(body.class),
            Parent::Source => self.succeed(body.class, born),
            Parent::Job(job) => self.returned(job, has_failed),
            Parent::Nobody => {}
        }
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

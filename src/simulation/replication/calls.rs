//! A job's pool and its calls: what comes before and after its own demands.

use rand::RngExt;

use super::{Errand, Place, Replication, requests::Parent};
use crate::model::Manner;

/// How far a job has come with its calls. Only a network with calls has these.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub body: u32,
    /// The steps that it has begun.
    steps: u32,
    /// Serial calls of the present step that are still to be made, and calls that are under way.
    left: u32,
    pub awaited: u32,
    has_failed: bool,
    pub holds_pool: bool,
}

impl Replication<'_> {
    /// Starts a new `job` of `body`, with the wait for its pool.
    pub(super) fn open_frame(&mut self, job: u32, body: u32) {
        if self.frames.len() <= job as usize {
            self.frames.resize(job as usize + 1, Frame::default());
        }
        self.frames[job as usize] = Frame {
            body,
            ..Frame::default()
        };
        if self.layout.bodies[body as usize]
            .pool
            .is_none_or(|pool| self.take_slot(job, pool))
        {
            self.begin_work(job);
        }
    }

    /// `job` has the slot of its body's pool, if that has one.
    pub(super) fn begin_work(&mut self, job: u32) {
        let body = &self.layout.bodies[self.frames[job as usize].body as usize];
        if let Some(pool) = body.pool {
            self.frames[job as usize].holds_pool = true;
            self.count_holders(pool, 1);
        }
        self.jobs[job].place = Place::Nowhere;
        match self.served_stop(body.start) {
            Some(stop) => {
                self.jobs[job].stop = stop;
                self.enter(job);
            }
            None => self.errands.push(Errand::Proceed(job)),
        }
    }

    pub(super) fn count_holders(&mut self, pool: usize, change: i32) {
        let (count, since) = &mut self.holders[pool];
        self.tally.held[pool] +=
            f64::from(*count) * (self.now - std::mem::replace(since, self.now));
        *count += change;
    }

    /// Gives back the slot of its body's pool.
    pub(super) fn close_frame(&mut self, job: u32) {
        let frame = &mut self.frames[job as usize];
        if std::mem::take(&mut frame.holds_pool)
            && let Some(pool) = self.layout.bodies[frame.body as usize].pool
        {
            self.count_holders(pool, -1);
            self.release(job, pool);
        }
    }

    /// `job` is through with its own demands and waits for no call: it makes the next, or ends.
    pub(super) fn proceed(&mut self, job: u32) {
        let body = &self.layout.bodies[self.frames[job as usize].body as usize];
        self.jobs[job].stop = body.desk;
        loop {
            let frame = &mut self.frames[job as usize];
            if frame.has_failed {
                return self.end(job, body.class, false);
            } else if frame.left > 0 {
                frame.left -= 1;
                frame.awaited = 1;
                let (callee, _) = body.steps[frame.steps as usize - 1].callees[0];
                return self.call(callee, Parent::Job(job));
            }
            let Some(step) = body.steps.get(frame.steps as usize) else {
                return self.end(job, body.class, true);
            };
            frame.steps += 1;
            for &(callee, mean) in &step.callees {
                let count = mean as u32
                    + u32::from(mean.fract() > 0.0 && self.rng.random::<f64>() < mean.fract());
                match step.manner {
                    Manner::Serial => self.frames[job as usize].left = count,
                    Manner::Parallel => {
                        self.frames[job as usize].awaited += count;
                        (0..count).for_each(|_| self.call(callee, Parent::Job(job)));
                    }
                    Manner::Async => (0..count).for_each(|_| self.call(callee, Parent::Nobody)),
                }
            }
            if self.frames[job as usize].awaited > 0 {
                return;
            }
        }
    }

    /// One of the calls that `job` waits for is over.
    pub(super) fn returned(&mut self, job: u32, has_failed: bool) {
        let frame = &mut self.frames[job as usize];
        frame.has_failed |= has_failed;
        frame.awaited -= 1;
        if frame.awaited == 0 {
            self.errands.push(Errand::Proceed(job));
        }
    }
}

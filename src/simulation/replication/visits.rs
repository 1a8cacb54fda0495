//! A job's way through the lines and pools.

use rand::RngExt;
use rand_distr::Exp1;

use super::{Due, Job, Place, Replication};
use crate::{
    model::{Admission, Drive},
    simulation::line::Waiting,
};

impl Replication<'_> {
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
    pub(super) fn served_stop(&mut self, mut stop: Option<u32>) -> Option<u32> {
        loop {
            let probability = self.layout.stops[stop? as usize].probability;
            if probability >= 1.0 || self.rng.random::<f64>() < probability {
                return stop;
            }
            stop = self.branch(stop?);
        }
    }

    /// Counts the time that `job` has spent in its place.
    #[inline]
    pub(super) fn settle(&mut self, job: u32) {
        let job = &mut self.jobs[job];
        let time = self.now - std::mem::replace(&mut job.since, self.now);
        let stop = job.stop as usize;
        match job.place {
            Place::Nowhere => {}
            Place::Line(_) => self.tally.presence[stop] += time,
            Place::Pool(pool) => {
                self.tally.pool_waiting
                    [pool as usize * self.sources.len() + self.layout.stops[stop].class] += time
            }
        }
    }

    #[inline]
    pub(super) fn advance(&mut self, index: usize, completions: f64) {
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
    pub(super) fn enter(&mut self, job: u32) {
        let layout = self.layout;
        let stop_index = self.jobs[job].stop as usize;
        let stop = &layout.stops[stop_index];
        for (bit, &pool) in stop.pools.iter().enumerate() {
            if self.jobs[job].held >> bit & 1 == 0 && !self.take_slot(job, pool) {
                return;
            }
            self.jobs[job].held |= 1 << bit;
        }
        let line = self.line_for(job, stop.station);
        if layout.is_detailed {
            self.tally.visits[stop.station].arrived += 1.0;
            if self.lines[line].is_full() {
                self.tally.visits[stop.station].turned_away += 1.0;
                return self.refuse(job);
            }
        }
        self.jobs[job].place = Place::Line(line as u32);
        self.jobs[job].waited = 0.0;
        let scale = layout.samplers[stop.station].draw(&mut self.service_streams[stop.station]);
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
            self.jobs[waiting].waited -= self.now;
            if layout.is_detailed && waiting == job {
                self.set_deadline(job, &layout.network.stations[stop.station].admission);
            }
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

    /// Returns whether there was one. If not, `job` waits for it or is turned away.
    #[inline]
    pub(super) fn take_slot(&mut self, job: u32, pool: usize) -> bool {
        let gate = self.gate_for(job, pool);
        let gate = &mut self.gates[gate];
        self.tally.entries[pool].arrived += 1.0;
        if gate.free > 0 {
            gate.free -= 1;
            self.tally.pool_waits[pool].record(0.0);
            return true;
        }

        let admission = &self.layout.network.pools[pool].admission;
        if admission
            .queue_limit
            .is_some_and(|limit| gate.waiting.len() as u64 >= limit)
        {
            self.tally.entries[pool].turned_away += 1.0;
            self.refuse(job);
        } else {
            gate.waiting.push_back(job);
            self.tally.pool_delays[pool] += 1.0;
            self.jobs[job].place = Place::Pool(pool as u32);
            self.jobs[job].waited = -self.now;
            self.set_deadline(job, admission);
        }
        false
    }

    fn refuse(&mut self, job: u32) {
        self.jobs[job].place = Place::Nowhere;
        self.errands.push(super::Errand::Fail(job));
    }

    #[inline]
    fn set_deadline(&mut self, job: u32, admission: &Admission) {
        let patience = admission
            .patience
            .map(|mean| mean * self.rng.sample::<f64, _>(Exp1));
        if let Some(longest) = patience
            .into_iter()
            .chain(admission.max_wait)
            .reduce(f64::min)
        {
            self.jobs[job].deadline = Some(self.alarms.set(self.now + longest, Due::Leaving(job)));
        }
    }

    /// The wait of `job` is over.
    #[inline]
    fn stop_waiting(&mut self, job: u32) {
        self.jobs[job].waited += self.now;
        if let Some(deadline) = self.jobs[job].deadline.take() {
            self.alarms.cancel(deadline);
        }
    }

    /// `job` has waited as long as it will.
    pub(super) fn abandon(&mut self, job: u32) {
        self.settle(job);
        self.jobs[job].deadline = None;
        let Job {
            place,
            waited,
            stop,
            ..
        } = self.jobs[job];
        match place {
            Place::Nowhere => return,
            Place::Line(line) => {
                let (line, station) = (line as usize, self.layout.stops[stop as usize].station);
                self.advance(line, 0.0);
                self.lines[line].abandon(job);
                self.calendar.set(line, self.lines[line].next_finish());
                self.tally.visits[station].abandoned += 1.0;
                if self.layout.is_timed[station] {
                    self.tally.waits[station].record(waited + self.now);
                }
            }
            Place::Pool(pool) => {
                let gate = self.gate_of(job, pool as usize);
                let waiting = &mut self.gates[gate].waiting;
                if let Some(at) = waiting.iter().position(|&other| other == job) {
                    waiting.remove(at);
                }
                self.tally.entries[pool as usize].abandoned += 1.0;
                self.tally.pool_waits[pool as usize].record(waited + self.now);
            }
        }
        self.refuse(job);
    }

    /// Ends the attempt of a job that is in no queue, and frees its slots.
    pub(super) fn fail(&mut self, job: u32) {
        let Job { stop, held, .. } = self.jobs[job];
        let stop = &self.layout.stops[stop as usize];
        for (bit, &pool) in stop.pools.iter().enumerate().rev() {
            if held >> bit & 1 == 1 {
                self.release(job, pool);
            }
        }
        self.end(job, stop.class, false);
    }

    /// Takes `job` off its line, and records the wait that this ends.
    #[inline]
    fn leave(&mut self, line: usize, job: u32) {
        self.lines[line].transferring = false;
        if let Some(next) = self.lines[line].leave(job) {
            self.stop_waiting(next);
        }
        let line = &mut self.lines[line];
        let job = &self.jobs[job];
        let station = self.layout.stops[job.stop as usize].station;
        if let Some(served) = self.tally.served.get_mut(job.stop as usize) {
            *served += 1.0;
        }
        if let Some(since) = line.crowded_since.pop_front() {
            self.tally.waits[station].record(self.now - since);
        } else if self.layout.is_timed[station] && !line.shares() {
            self.tally.waits[station].record(job.waited);
        }
    }

    #[inline]
    pub(super) fn finish(&mut self, line: usize) {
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
        self.tally.disk_time[self.jobs[job].stop as usize] += time;
        self.lines[line].start(job, time);
    }

    #[inline]
    fn depart(&mut self, job: u32) {
        self.settle(job);
        let from = self.jobs[job].stop;
        let layout = self.layout;
        let next = self.branch(from);
        let left = &layout.stops[from as usize];
        let next = self.served_stop(next);
        let wanted = next.map_or(&[][..], |next| &layout.stops[next as usize].pools);
        let mut held = 0;
        for &pool in left.pools.iter().rev() {
            match wanted.iter().position(|&other| other == pool) {
                Some(bit) => held |= 1 << bit,
                None => self.release(job, pool),
            }
        }
        let state = &mut self.jobs[job];
        state.stop = next.unwrap_or(from);
        state.held = held;
        state.place = Place::Nowhere;
        if next.is_some() {
            return self.enter(job);
        }
        if layout.has_calls {
            return self.errands.push(super::Errand::Proceed(job));
        }
        self.end(job, left.class, true);
    }

    /// The slot goes straight to the request that has waited longest.
    pub(super) fn release(&mut self, holder: u32, pool: usize) {
        let gate = self.gate_of(holder, pool);
        let Some(job) = self.gates[gate].waiting.pop_front() else {
            self.gates[gate].free += 1;
            return;
        };
        self.settle(job);
        self.stop_waiting(job);
        let state = &mut self.jobs[job];
        self.tally.pool_waits[pool].record(state.waited);
        // At its desk, it has waited for its body's pool.
        if self.layout.stops[state.stop as usize].pools.is_empty() {
            return self.begin_work(job);
        }
        state.held |= self.layout.stops[state.stop as usize]
            .pools
            .iter()
            .position(|&other| other == pool)
            .map_or(0, |bit| 1 << bit);
        self.enter(job);
    }
}

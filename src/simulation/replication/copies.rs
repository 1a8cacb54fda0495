//! Which copy of a station a job goes to.

use rand::RngExt;

use super::Replication;
use crate::{model::Balance, simulation::layout::Layout};

const NO_COPY: u32 = u32::MAX;
/// Marks a copy that a job has from its caller, who is the one that counts as keeping it.
const INHERITED: u32 = 1 << 30;

pub(super) struct Copies {
    /// By station: whose turn it is.
    turns: Vec<usize>,
    /// By job and then home, which is a station whose copies have pools: the copy that it keeps.
    kept: Vec<u32>,
    /// By home and then copy: the jobs that keep it.
    keepers: Vec<Vec<usize>>,
}

impl Copies {
    pub fn new(layout: &Layout) -> Self {
        Self {
            turns: vec![0; layout.network.stations.len()],
            kept: Vec::new(),
            keepers: layout
                .homes
                .iter()
                .map(|home| vec![0; home.copies as usize])
                .collect(),
        }
    }

    #[cfg(test)]
    pub fn keepers(&self) -> usize {
        self.keepers.iter().flatten().sum()
    }
}

impl Replication<'_> {
    /// The line of `station` that `job` joins.
    #[inline]
    pub(super) fn line_for(&mut self, job: u32, station: usize) -> usize {
        let first = self.layout.first_lines[station];
        let copies = self.layout.first_lines[station + 1] - first;
        match self.layout.home_of[station] {
            // A delay has one line, whichever copy the job keeps.
            Some(home) => first + self.kept_copy(job, home) % copies,
            None if copies == 1 => first,
            None => {
                first + self.choose(station, copies, |run, copy| run.lines[first + copy].present)
            }
        }
    }

    /// The copy of `pool` that `job` uses, among those of all pools.
    #[inline]
    pub(super) fn gate_for(&mut self, job: u32, pool: usize) -> usize {
        let per = self.layout.network.pools[pool].per;
        let home = per.and_then(|per| self.layout.home_of[per.station]);
        self.layout.first_gates[pool] + home.map_or(0, |home| self.kept_copy(job, home))
    }

    /// Likewise, for a job that has been there.
    pub(super) fn gate_of(&self, job: u32, pool: usize) -> usize {
        let per = self.layout.network.pools[pool].per;
        let home = per.and_then(|per| self.layout.home_of[per.station]);
        let kept = |home| {
            (self.copies.kept[job as usize * self.layout.homes.len() + home] & !INHERITED) as usize
        };
        self.layout.first_gates[pool] + home.map_or(0, kept)
    }

    fn kept_copy(&mut self, job: u32, home: usize) -> usize {
        let homes = &self.layout.homes;
        let at = job as usize * homes.len() + home;
        if at >= self.copies.kept.len() {
            self.copies
                .kept
                .resize((job as usize + 1) * homes.len(), NO_COPY);
        }
        if self.copies.kept[at] == NO_COPY {
            let copy = self.choose(
                homes[home].station,
                homes[home].copies as usize,
                |run, copy| run.copies.keepers[home][copy],
            );
            self.copies.keepers[home][copy] += 1;
            self.copies.kept[at] = copy as u32;
        }
        (self.copies.kept[at] & !INHERITED) as usize
    }

    pub(super) fn inherit_copies(&mut self, job: u32, caller: u32) {
        let (homes, kept) = (self.layout.homes.len(), &mut self.copies.kept);
        kept.resize(
            kept.len().max((job.max(caller) as usize + 1) * homes),
            NO_COPY,
        );
        for home in 0..homes {
            kept[job as usize * homes + home] = kept[caller as usize * homes + home] | INHERITED;
        }
    }

    #[inline]
    pub(super) fn give_up_copies(&mut self, job: u32) {
        let Copies { kept, keepers, .. } = &mut self.copies;
        let own = kept.iter_mut().skip(job as usize * keepers.len());
        for (keepers, copy) in keepers.iter_mut().zip(own) {
            let copy = std::mem::replace(copy, NO_COPY);
            if copy & INHERITED == 0 {
                keepers[copy as usize] -= 1;
            }
        }
    }

    #[inline]
    fn choose(
        &mut self,
        station: usize,
        copies: usize,
        busy: impl Fn(&Self, usize) -> usize,
    ) -> usize {
        match self.layout.network.stations[station].balance {
            Balance::Random => self.rng.random_range(0..copies),
            Balance::RoundRobin => {
                let turn = &mut self.copies.turns[station];
                *turn = (*turn + 1) % copies;
                *turn
            }
            Balance::TwoChoices => {
                let one = self.rng.random_range(0..copies);
                let other = (one + self.rng.random_range(1..copies)) % copies;
                if busy(self, other) < busy(self, one) {
                    other
                } else {
                    one
                }
            }
            Balance::LeastBusy => {
                let least = (0..copies).map(|copy| busy(self, copy)).min();
                let is_tied = |run: &Self, copy: usize| Some(busy(run, copy)) == least;
                let ties = (0..copies).filter(|&copy| is_tied(self, copy)).count();
                let nth = self.rng.random_range(0..ties);
                (0..copies)
                    .filter(|&copy| is_tied(self, copy))
                    .nth(nth)
                    .unwrap_or(0)
            }
        }
    }
}

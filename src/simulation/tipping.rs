//! Notices a metastable failure: a run that falls into a retry storm. Its average would be of two
//! states, and true of neither.

use super::replication::Replication;
use crate::{
    model::Network,
    solver::{self, Metastable, SolveError},
};

/// The attempts that are judged together, and how many of them are late in a storm.
const WINDOW: u32 = 100;
const LATE_IN_A_STORM: u32 = 90;
/// A shorter spell may be a burst that passes.
const WINDOWS_OF_A_STORM: u32 = 20;

/// How one class's attempts have fared lately in one run.
#[derive(Clone, Copy, Default)]
pub(super) struct Health {
    seen: u32,
    late: u32,
    bad_windows: u32,
    is_well: bool,
    /// When the latest window that was not bad ended.
    fell_at: f64,
}

impl Health {
    #[inline]
    pub fn record(&mut self, is_late: bool, now: f64) {
        self.seen += 1;
        self.late += u32::from(is_late);
        if self.seen == WINDOW {
            *self = Self {
                bad_windows: if self.late >= LATE_IN_A_STORM {
                    self.bad_windows.saturating_add(1)
                } else {
                    0
                },
                is_well: 2 * self.late < WINDOW,
                fell_at: if self.late >= LATE_IN_A_STORM {
                    self.fell_at
                } else {
                    now
                },
                ..Self::default()
            };
        }
    }

    /// Whether its storm began after `time`.
    pub fn fell_after(self, time: f64) -> bool {
        self.is_in_a_storm() && self.fell_at > time
    }

    pub fn is_in_a_storm(self) -> bool {
        self.bad_windows >= WINDOWS_OF_A_STORM
    }
}

pub(super) struct Tipping<'a> {
    network: &'a Network,
    /// Whether some runs were well and some in a storm after the round before.
    was_split: bool,
}

impl<'a> Tipping<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self {
            network,
            was_split: false,
        }
    }

    /// Call after each round, which ended at `time`. A system that has no healthy state has not
    /// tipped: the storm is its steady state.
    pub fn check(&mut self, replications: &[Replication], time: f64) -> Result<(), SolveError> {
        let fallen = replications
            .iter()
            .filter(|run| run.is_in_a_storm())
            .count();
        let is_split = fallen > 0
            && replications.iter().any(|run| {
                run.health
                    .iter()
                    .all(|class| class.is_well || class.seen == 0 && class.bad_windows == 0)
            });
        let stays_split = std::mem::replace(&mut self.was_split, is_split) && is_split;
        if fallen == 0 || !stays_split && !solver::has_healthy_state(self.network) {
            return Ok(());
        }
        Err(Metastable {
            seconds: time,
            fallen,
            runs: replications.len(),
        }
        .into())
    }
}

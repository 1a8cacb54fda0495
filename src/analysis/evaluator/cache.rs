//! Recent simulations. One question often needs the same model again, and so does an undo.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, PoisonError},
};

use crate::{
    model::Network,
    simulation::{self, Measured, StoppingRule},
    solver::{Control, SolveError},
};

/// Enough for a solution, its headroom and its curves, twice over.
const ENTRIES: usize = 24;
/// A simulation of more pairs of a workload and a center takes too much memory to keep.
const MAX_PAIRS: usize = 2_000;

/// Its clones share their entries.
#[derive(Clone, Debug, Default)]
pub struct Cache(Arc<Mutex<VecDeque<Entry>>>);

#[derive(Debug)]
struct Entry {
    network: Network,
    rule: StoppingRule,
    measured: Measured,
}

impl Cache {
    pub(super) fn measure(
        &self,
        network: &Network,
        rule: StoppingRule,
        control: &Control,
    ) -> Result<Measured, SolveError> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |entry: &&Entry| entry.rule == rule && entry.network == *network;
        if let Some(entry) = entries().iter().find(is_same) {
            return Ok(entry.measured.clone());
        }
        let measured = simulation::measure(network, &rule, control);
        control.check()?;
        if network.stations.len() * network.classes.len() <= MAX_PAIRS {
            let mut entries = entries();
            entries.truncate(ENTRIES - 1);
            entries.push_front(Entry {
                network: network.clone(),
                rule,
                measured: measured.clone(),
            });
        }
        Ok(measured)
    }
}

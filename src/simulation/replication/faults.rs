//! What can go wrong in a run: requests pile up, or pools deadlock.

use super::{Halt, Job, Owner, Place, Replication, requests::Parent};
use crate::solver::SolveError;

impl<'a> Replication<'a> {
    /// The jobs that nothing keeps from piling up: no number of users, and no limit where they are.
    pub fn unbounded_jobs(&self) -> usize {
        let network = self.layout.network;
        let is_unbounded = |job: &&Job| {
            let stop = &self.layout.stops[job.stop as usize];
            let class = &network.classes[stop.class];
            let admission = match job.place {
                Place::Nowhere => return false,
                Place::Line(_) => network.stations[stop.station].admission,
                Place::Pool(pool) => network.pools[pool as usize].admission,
            };
            !admission.sheds() && (class.is_open() || class.branches_out())
        };
        self.jobs.all().iter().filter(is_unbounded).count()
    }

    /// The name of the center or pool with the most requests.
    pub fn most_crowded(&self) -> &'a str {
        let network = self.layout.network;
        let lines = self
            .lines
            .iter()
            .map(|line| (line.present, &line.station.name));
        let pools = self
            .gates
            .iter()
            .map(|gate| (gate.waiting.len(), &network.pools[gate.pool].name));
        lines
            .chain(pools)
            .max_by_key(|(present, _)| *present)
            .map_or("", |(_, name)| name)
    }

    pub(super) fn pile_up(&self) -> Halt {
        let network = self.layout.network;
        let name = self.most_crowded();
        let crowd = format!(
            "more than {} requests are in the system at once, most at {name}",
            self.most_jobs
        );
        Halt::Error(if network.has_open_load() || network.can_storm() {
            SolveError::Overloaded(format!(
                "Overloaded: {crowd}. Lower the rate, or add capacity to {name}."
            ))
        } else {
            SolveError::TooLarge(format!(
                "{crowd}, which is more than the simulator holds; use fewer users"
            ))
        })
    }

    /// `jobs`, and all that wait for them without a timeout.
    fn with_callers(&self, mut jobs: Vec<u32>) -> Vec<u32> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut at = 0;
        while let Some(&job) = jobs.get(at) {
            if let Owner::Request(request) = self.jobs[job].owner
                && let (Parent::Job(caller), None) = (
                    self.requests[request].parent,
                    self.requests[request].deadline,
                )
                && seen.insert(caller)
            {
                jobs.push(caller);
            }
            at += 1;
        }
        jobs
    }

    /// A pool is stuck when all its slots are held by jobs that wait for stuck pools.
    pub(super) fn check_deadlock(&self) -> Result<(), Halt> {
        let pools = &self.layout.network.pools;
        // Those who may leave the queue do not wait for ever.
        let mut stuck: Vec<_> = (self.gates.iter())
            .map(|gate| !gate.waiting.is_empty() && !pools[gate.pool].admission.has_deadline())
            .collect();
        while stuck.contains(&true) {
            let mut frozen = vec![0; stuck.len()];
            let gates = self.gates.iter().zip(&stuck).filter(|(_, stuck)| **stuck);
            let blocked =
                self.with_callers(gates.flat_map(|(gate, _)| &gate.waiting).copied().collect());
            for job in blocked {
                let frame = self
                    .frames
                    .get(job as usize)
                    .filter(|frame| frame.holds_pool);
                if let Some(pool) =
                    frame.and_then(|frame| self.layout.bodies[frame.body as usize].pool)
                {
                    frozen[self.gate_of(job, pool)] += 1;
                }
                let Job { stop, held, .. } = self.jobs[job];
                let covering = self.layout.stops[stop as usize].pools.iter().enumerate();
                for (_, &pool) in covering.filter(|(bit, _)| held >> bit & 1 == 1) {
                    frozen[self.gate_of(job, pool)] += 1;
                }
            }
            let still: Vec<_> = (0..stuck.len())
                .map(|gate| stuck[gate] && frozen[gate] == pools[self.gates[gate].pool].slots)
                .collect();
            if still == std::mem::replace(&mut stuck, still.clone()) {
                break;
            }
        }
        let gates = self.gates.iter().zip(stuck).filter(|(_, stuck)| *stuck);
        let mut names: Vec<_> = gates.map(|(gate, _)| &pools[gate.pool].name).collect();
        names.dedup();
        let names = crate::model::list(names);
        if names.is_empty() {
            Ok(())
        } else if self.layout.has_calls {
            Err(Halt::Error(SolveError::Overloaded(format!(
                "Deadlock: every slot of {names} is held by an operation that waits for another slot. \
                 Give the inner operation a pool of its own, or the pool a max_wait."
            ))))
        } else {
            Err(Halt::Error(SolveError::Failed(format!(
                "the pools {names} deadlock: each one's holders wait for another; make one \
                 contain the other"
            ))))
        }
    }
}

//! What can go wrong in a run: requests pile up, or pools deadlock.

use super::{Halt, Job, Owner, Place, Replication, requests::Parent};
use crate::{
    model::{Class, Name},
    solver::{Failed, Overload, TooLarge},
};

/// A stable queue that is less than 99.9% full hardly ever holds this many requests.
const MIN_BACKLOG: f64 = 5_000.0;

/// The jobs at one copy of a center, or before one of a pool.
pub struct Crowd<'a> {
    pub name: &'a Name,
    present: usize,
    /// None do at a delay.
    waiting: usize,
}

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

    /// The center or pool with the most requests.
    pub fn most_crowded(&self) -> Crowd<'a> {
        let network = self.layout.network;
        let of_lines = self.lines.iter().map(|line| Crowd {
            name: &line.station.name,
            waiting: if line.station.is_delay() {
                0
            } else {
                line.present
            },
            present: line.present,
        });
        let of_pools = self.gates.iter().map(|gate| Crowd {
            name: &network.pools[gate.pool].name,
            waiting: gate.waiting.len(),
            present: gate.waiting.len(),
        });
        let longer = |a: Crowd<'a>, b: Crowd<'a>| if b.present >= a.present { b } else { a };
        let nobody = Crowd {
            name: &network.stations[0].name,
            waiting: 0,
            present: 0,
        };
        of_lines.chain(of_pools).fold(nobody, longer)
    }

    /// The run holds all the jobs that it can. That shows an overload only if a great many requests
    /// wait. A few that make many calls each, or a long delay, fill it as well.
    pub(super) fn pile_up(&self) -> Halt {
        let (network, crowd) = (self.layout.network, self.most_crowded());
        let calls = |class: &Class| {
            class
                .tree
                .as_ref()
                .map_or(1.0, |tree| tree.runs.iter().copied().fold(1.0, f64::max))
        };
        let requests = crowd.waiting as f64 / network.classes.iter().map(calls).fold(1.0, f64::max);
        let has_open_load = network.has_open_load();
        let (name, can_grow) = (crowd.name.clone(), has_open_load || network.can_storm());
        Halt::Error(
            if can_grow && requests > MIN_BACKLOG + network.users() as f64 {
                Overload::Growing {
                    resource: name,
                    has_open_load,
                }
                .into()
            } else {
                TooLarge::Jobs {
                    limit: self.most_jobs,
                    crowded: name,
                }
                .into()
            },
        )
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
        let mut names: Vec<_> = gates
            .map(|(gate, _)| pools[gate.pool].name.clone())
            .collect();
        names.dedup();

        if names.is_empty() {
            Ok(())
        } else if self.layout.has_calls {
            Err(Halt::Error(Overload::Deadlock { pools: names }.into()))
        } else {
            Err(Halt::Error(Failed::Deadlock(names).into()))
        }
    }
}

//! The fluid limit of several workloads with users: the throughputs that the true ones approach as
//! the populations grow together.
//!
//! Requests wait only at resources that are full, and just long enough that those are not asked for
//! more than they can do. With one workload that is the lower of its two asymptotes. With shared
//! servers it is proportional fairness (Schweitzer 1979; Walton 2009).

use super::{Control, Resource, SolveError, bounds::least_response, pool_shares};
use crate::model::{Class, Network};

/// The share by which a resource may be over or under its capacity at the end.
const TOLERANCE: f64 = 1e-6;
/// A result that is further off than this when the work runs out is not given.
const ROUGH: f64 = 1e-2;
/// Bounds the work on a large model, in pairs of a workload and a full resource.
const MAX_UPDATES: usize = 400_000;
const MAX_SWEEPS: usize = 400;
/// Newton's method needs a handful, and more only across levels of priority.
const MAX_STEPS: usize = 60;
/// Of a wait at one level of priority, the share that the level above it has.
const URGENT_SHARE: f64 = 1e-4;
/// A pool's capacity depends on the mix in it, so the mix is found this many times.
const POOL_ROUNDS: usize = 3;

pub struct FluidLimit {
    /// By class.
    pub throughputs: Vec<f64>,
    full: Vec<Constraint>,
}

/// A resource, as the classes with users see it.
struct Constraint {
    resource: Resource,
    /// What the open classes leave.
    capacity: f64,
    /// By class: what one request uses of that, and how long it waits for each unit of `queue`.
    loads: Vec<f64>,
    waits: Vec<f64>,
    queue: f64,
}

impl FluidLimit {
    /// `None` if requests pile up without end, or if the iteration does not settle.
    pub fn of(network: &Network, control: &Control) -> Result<Option<Self>, SolveError> {
        let stretches = network.least_stretches();
        let cycle = |class: &Class| class.think() + least_response(class, &stretches);
        let cycles: Vec<_> = network.classes.iter().map(cycle).collect();
        let mut throughputs = throughputs(network, &cycles);
        let mut found = None;
        let rounds = if network.pools.is_empty() {
            1
        } else {
            POOL_ROUNDS
        };
        for _ in 0..rounds {
            let shares = pool_shares(network, &throughputs, control)?;
            let pools = (0..shares.len()).filter(|&pool| shares[pool] > 0.0);
            let pools =
                pools.map(|pool| Constraint::of_pool(network, pool, shares[pool], &throughputs));
            found = settle(network, cycles.clone(), pools.collect(), control)?;
            match &found {
                Some(limit) => throughputs.clone_from(&limit.throughputs),
                None => break,
            }
        }
        Ok(found)
    }

    /// The full resources at which the class `c` waits.
    pub fn limiting(&self, c: usize) -> impl Iterator<Item = Resource> {
        let full = self.full.iter().filter(move |each| each.waits[c] > 0.0);
        full.map(|each| each.resource)
    }
}

/// `cycles` are the times from one request of a user to the next.
fn throughputs(network: &Network, cycles: &[f64]) -> Vec<f64> {
    let throughput = |(class, &cycle): (&Class, &f64)| match class.users() {
        users if users > 0 && cycle > 0.0 => users as f64 / cycle,
        _ => class.rate(),
    };
    network.classes.iter().zip(cycles).map(throughput).collect()
}

/// Adds the station that is most overloaded to the `constraints`, and balances them, until none is.
fn settle(
    network: &Network,
    mut cycles: Vec<f64>,
    mut constraints: Vec<Constraint>,
    control: &Control,
) -> Result<Option<FluidLimit>, SolveError> {
    let users: Vec<_> = network
        .classes
        .iter()
        .map(|class| class.users() as f64)
        .collect();
    let open_loads = network.open_loads();
    let mut is_added = vec![false; network.stations.len()];
    let mut updates = 0;
    loop {
        control.check()?;
        let mut imbalance = 0.0;
        for _ in 0..MAX_SWEEPS {
            imbalance = 0.0f64;
            for constraint in &mut constraints {
                let Some(off) = constraint.balance(&users, &mut cycles) else {
                    return Ok(None);
                };
                imbalance = imbalance.max(off);
            }
            updates += constraints.len() * users.len();
            if imbalance < TOLERANCE || updates > MAX_UPDATES {
                break;
            }
        }
        let throughputs = throughputs(network, &cycles);
        let Some(k) = most_overloaded(network, &throughputs, &is_added) else {
            constraints.retain(|constraint| constraint.queue > 0.0);
            constraints.sort_by_key(|constraint| match constraint.resource {
                Resource::Center(k) => k,
                Resource::Pool(pool) => network.stations.len() + pool,
            });
            return Ok((imbalance < ROUGH).then_some(FluidLimit {
                throughputs,
                full: constraints,
            }));
        };
        if updates > 2 * MAX_UPDATES {
            return Ok(None);
        }
        is_added[k] = true;
        constraints.push(Constraint::of_station(network, k, open_loads[k]));
    }
}

/// Of the stations that are not added yet, if any is.
fn most_overloaded(network: &Network, throughputs: &[f64], is_added: &[bool]) -> Option<usize> {
    let loads = network.loads(throughputs.iter().copied());
    let shares = (0..loads.len())
        .rev()
        .map(|k| (k, loads[k] / network.stations[k].capacity()));
    let over = shares.filter(|&(k, share)| !is_added[k] && share > 1.0 + TOLERANCE);
    over.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(k, _)| k)
}

impl Constraint {
    fn of_station(network: &Network, k: usize, open_load: f64) -> Self {
        let station = &network.stations[k];
        let mut levels: Vec<_> = (network.visitors(k))
            .filter(|class| station.discipline.ranks() && !class.is_open())
            .map(|class| class.priority)
            .collect();
        levels.sort_unstable();
        levels.dedup();
        let wait = |class: &Class| {
            if class.users() == 0 || class.demands[k] == 0.0 || !network.waits_at(class, k) {
                return 0.0;
            }
            // In turn, every visit waits equally long. Shared servers stretch the work instead.
            let weight = if station.discipline.serves_in_turn() {
                class.visits[k]
            } else {
                class.demands[k]
            };
            let below = levels.partition_point(|&level| level < class.priority);
            weight * URGENT_SHARE.powi(below.min(3) as i32)
        };
        Self {
            resource: Resource::Center(k),
            capacity: station.capacity() - open_load,
            loads: network
                .classes
                .iter()
                .map(|class| class.demands[k])
                .collect(),
            waits: network.classes.iter().map(wait).collect(),
            queue: 0.0,
        }
    }

    /// These `throughputs` use this `share` of the pool. Each class is charged by its work inside.
    fn of_pool(network: &Network, index: usize, share: f64, throughputs: &[f64]) -> Self {
        let pool = &network.pools[index];
        let inside = |class: &Class| match pool.stations.iter().map(|&k| class.demands[k]).sum() {
            0.0 if pool.is_used_by(class) => class.demands.iter().sum(),
            work => work,
        };
        let works: Vec<f64> = network.classes.iter().map(inside).collect();
        let total: f64 = works
            .iter()
            .zip(throughputs)
            .map(|(work, x)| work * x)
            .sum();
        let loads: Vec<_> = works.iter().map(|work| share * work / total).collect();
        let classes = || network.classes.iter().zip(&loads);
        Self {
            resource: Resource::Pool(index),
            capacity: 1.0
                - classes()
                    .map(|(class, load)| class.rate() * load)
                    .sum::<f64>(),
            waits: classes()
                .map(|(class, &load)| f64::from(class.users() > 0 && load > 0.0))
                .collect(),
            loads,
            queue: 0.0,
        }
    }

    /// The load with `more` queue than the `cycles` have, and how fast that falls with the queue.
    fn load(&self, users: &[f64], cycles: &[f64], more: f64) -> (f64, f64) {
        let using = (0..users.len()).filter(|&c| users[c] * self.loads[c] > 0.0);
        using.fold((0.0, 0.0), |(load, slope), c| {
            let cycle = cycles[c] + self.waits[c] * more;
            let own = self.loads[c] * users[c] / cycle;
            (load + own, slope + own * self.waits[c] / cycle)
        })
    }

    /// Gives it the queue at which it is just full, or none, and updates the `cycles`. Returns the
    /// share by which it was off, and `None` if no queue is long enough.
    fn balance(&mut self, users: &[f64], cycles: &mut [f64]) -> Option<f64> {
        if self.capacity <= 0.0 {
            return None;
        }
        let excess = self.load(users, cycles, 0.0).0 / self.capacity - 1.0;
        let imbalance = if self.queue > 0.0 {
            excess.abs()
        } else {
            excess.max(0.0)
        };
        let mut queue = 0.0;
        for _ in 0..MAX_STEPS {
            let (load, slope) = self.load(users, cycles, queue - self.queue);
            if load <= self.capacity * (1.0 + 0.1 * TOLERANCE) {
                for (cycle, wait) in cycles.iter_mut().zip(&self.waits) {
                    *cycle += wait * (queue - self.queue);
                }
                self.queue = queue;
                return Some(imbalance);
            }
            // On the load's reciprocal, which is concave and nearly straight.
            queue += load * (load / self.capacity - 1.0) / slope;
        }
        None
    }
}

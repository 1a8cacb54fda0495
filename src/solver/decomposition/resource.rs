//! A station or a pool as a [`Queue`], and the way back from its waits to the network's means.

use super::{
    moments::Moments,
    queue::{Queue, Source, Supply},
    waiting::{Care, waits},
};
use crate::solver::Overload;
use crate::{
    model::{Class, Network, SlotPool},
    solver::{
        Control, Means, SolveError,
        holding::fesc::{
            equivalent::Equivalent,
            inside::{Inside, Occupied, entries, interpolate},
        },
        problem::{PoolMeans, Problem},
    },
};

/// The seconds that the solves inside a pool may take.
const INSIDE_BUDGET: f64 = 0.002;
/// The inside of a pool is solved again once a class's share of its entries has moved this much.
const NEW_MIX: f64 = 0.003;

pub enum Resource {
    Station { index: usize, servers: usize },
    Pool(Box<Pool>),
}

pub struct Pool {
    equivalent: Equivalent,
    solved: Option<Interior>,
}

/// The inside of a pool, at the mix of these throughputs.
struct Interior {
    throughputs: Vec<f64>,
    inside: Inside,
    curve: Vec<Occupied>,
}

/// How one class uses a resource.
struct Use {
    /// Per request, at one copy.
    entries: f64,
    holding: Moments,
    rank: u64,
}

impl Resource {
    pub fn pool(network: &Network, index: usize) -> Self {
        let equivalent = Equivalent::new(network, index);
        Self::Pool(Box::new(Pool {
            equivalent,
            solved: None,
        }))
    }

    pub fn stations<'a>(&'a self, network: &'a Network) -> &'a [usize] {
        match self {
            Self::Station { index, .. } => std::slice::from_ref(index),
            Self::Pool(pool) => &network.pools[pool.equivalent.index].stations,
        }
    }

    pub fn servers(&self, network: &Network) -> usize {
        match self {
            Self::Station { servers, .. } => *servers,
            Self::Pool(pool) => network.pools[pool.equivalent.index].slots as usize,
        }
    }

    /// Solves it with the rest of the network as `means` has it, and puts its own times there.
    pub fn update(
        &mut self,
        problem: &Problem,
        care: Care,
        means: &mut Means,
        control: &Control,
    ) -> Result<(), SolveError> {
        match self {
            Self::Station { index, servers } => {
                update_station(problem.network, *index, *servers, care, means, control)
            }
            Self::Pool(pool) => pool.update(problem, care, means, control),
        }
    }
}

/// One visit of `class` to station `k`.
fn visit(network: &Network, class: &Class, k: usize) -> Moments {
    let cv = network.stations[k].cv;
    Moments::mixture(
        class
            .calls(k)
            .into_iter()
            .map(|call| (call.visits, Moments::of_service(call.service, cv))),
    )
}

/// `elsewhere` is the part of the class's cycle that it does not spend at this queue.
fn source(class: &Class, throughput: f64, elsewhere: f64, used: Use) -> Source {
    let supply = if class.is_open() {
        Supply::Open
    } else {
        Supply::Closed {
            users: class.users() as f64,
            away: (elsewhere / used.entries).max(1e-6 * used.holding.mean),
        }
    };
    Source {
        supply,
        flow: throughput * used.entries,
        holding: used.holding,
        rank: used.rank,
    }
}

fn update_station(
    network: &Network,
    k: usize,
    servers: usize,
    care: Care,
    means: &mut Means,
    control: &Control,
) -> Result<(), SolveError> {
    let station = &network.stations[k];
    let copies = f64::from(station.copies);
    let visitors: Vec<_> = (0..network.classes.len())
        .filter(|&c| network.classes[c].is_active() && network.classes[c].demands[k] > 0.0)
        .collect();
    let source_of = |&c: &usize| {
        let class = &network.classes[c];
        let holding = visit(network, class, k);
        let elsewhere = class.think() + means.response_time(c) - means.residences[c][k] / copies;
        let used = Use {
            entries: class.demands[k] / holding.mean / copies,
            holding,
            rank: if station.discipline.ranks() {
                class.priority
            } else {
                0
            },
        };
        source(class, means.throughputs[c], elsewhere, used)
    };
    let queue = Queue {
        servers,
        speeds: Vec::new(),
        sources: visitors.iter().map(source_of).collect(),
    };
    let found = waits(&queue, care, control)?;
    for ((&c, source), wait) in visitors.iter().zip(&queue.sources).zip(found.times) {
        let class = &network.classes[c];
        if source.is_open() && wait > 1e15 * source.holding.mean {
            return Err(Overload::Starved {
                station: Some(station.name.clone()),
                class: class.name.clone(),
            }
            .into());
        }
        means.residences[c][k] = class.demands[k] * (1.0 + wait / source.holding.mean);
    }
    Ok(())
}

impl Pool {
    fn update(
        &mut self,
        problem: &Problem,
        care: Care,
        means: &mut Means,
        control: &Control,
    ) -> Result<(), SolveError> {
        let network = problem.network;
        let Equivalent { index, entries, .. } = &self.equivalent;
        let pool = &network.pools[*index];
        let interior = match self.solved.take() {
            Some(known) if !known.is_outdated(&means.throughputs, entries) => known,
            _ => Interior::new(problem, *index, &means.throughputs, control)?,
        };
        let interior = self.solved.insert(interior);
        let users: Vec<_> = (0..entries.len())
            .filter(|&c| entries[c] > 0.0 && network.classes[c].is_active())
            .collect();
        let weights = interior.weights();
        let source_of = |&c: &usize| {
            let class = &network.classes[c];
            let mut holding = Moments::default();
            for (&k, &weight) in pool.stations.iter().zip(&weights) {
                let each = visit(network, class, k);
                if each.mean > 0.0 {
                    let visits = class.demands[k] / each.mean / entries[c];
                    holding =
                        holding.then(each.repeated(visits, class.is_counted(k)).scaled(weight));
                }
            }
            let elsewhere =
                class.think() + means.response_time(c) - time_at(network, pool, means, c);
            source(
                class,
                means.throughputs[c],
                elsewhere,
                Use {
                    entries: entries[c],
                    holding,
                    rank: 0,
                },
            )
        };
        let queue = Queue {
            servers: pool.slots as usize,
            speeds: interior.speeds(),
            sources: users.iter().map(source_of).collect(),
        };
        let open_load = queue.load(Source::is_open);
        if open_load >= 1.0 - 1e-12 {
            let classes = users.iter().map(|&c| &network.classes[c]);
            return Err(Overload::saturated(&pool.name, open_load, classes).into());
        }
        let found = waits(&queue, care, control)?;
        self.equivalent.unpack_inside(
            network,
            &interior.inside,
            &interior.curve,
            &found.probabilities,
            means,
        );
        // A class without requests would wait as the others do.
        let usual = found.times.iter().sum::<f64>() / found.times.len() as f64;
        let mut waits: Vec<_> = entries.iter().map(|entries| entries * usual).collect();
        for (&c, wait) in users.iter().zip(&found.times) {
            waits[c] = entries[c] * wait;
        }
        means.pools[*index] = PoolMeans {
            waits,
            wait_probability: found.delayed,
        };
        Ok(())
    }
}

/// The time that class `c` spends inside `pool` or waiting for it, per request.
fn time_at(network: &Network, pool: &SlotPool, means: &Means, c: usize) -> f64 {
    let within = (0..network.pools.len()).filter(|&other| pool.contains(&network.pools[other]));
    let waits: f64 = within.map(|other| means.pools[other].waits[c]).sum();
    waits
        + pool
            .stations
            .iter()
            .map(|&k| means.residences[c][k])
            .sum::<f64>()
}

impl Interior {
    fn new(
        problem: &Problem,
        index: usize,
        throughputs: &[f64],
        control: &Control,
    ) -> Result<Self, SolveError> {
        let network = problem.network;
        let pool = &network.pools[index];
        let inside = Inside::new(network, index, throughputs, &entries(network, pool));
        let curve = inside.curve(pool.slots.into(), problem.inner, INSIDE_BUDGET, control)?;
        Ok(Self {
            throughputs: throughputs.into(),
            inside,
            curve,
        })
    }

    fn is_outdated(&self, throughputs: &[f64], entries: &[f64]) -> bool {
        let flow: f64 = throughputs
            .iter()
            .zip(entries)
            .map(|(x, entries)| x * entries)
            .sum();
        (0..entries.len()).any(|c| {
            let old = self.throughputs[c] / self.inside.flow;
            entries[c] > 0.0 && (throughputs[c] / flow - old).abs() > NEW_MIX * old
        })
    }

    /// The time of an average entry that is alone inside.
    fn alone(&self) -> f64 {
        self.curve[0].means.throughputs[0].recip()
    }

    /// How fast each entry progresses with 1, 2... inside.
    fn speeds(&self) -> Vec<f64> {
        let slots = self.curve[self.curve.len() - 1].present;
        let mut speeds = vec![0.0; slots as usize];
        interpolate(&self.curve, |n, index, weight| {
            speeds[n - 1] +=
                weight * self.curve[index].means.throughputs[0] * self.alone() / n as f64;
        });
        speeds
    }

    /// How much a second of demand at each of the pool's stations holds up a full pool.
    ///
    /// A station matters as much as its queue grows with the last slot. So where nobody queues
    /// inside, all count alike, and where one is saturated only that one does.
    fn weights(&self) -> Vec<f64> {
        let network = &self.inside.network;
        let demands = &network.classes[0].demands;
        let growth = |of: &dyn Fn(&Means) -> f64| match &self.curve[..] {
            [.., before, last] => (of(&last.means) - of(&before.means)).max(0.0),
            only => of(&only[0].means),
        };
        let mut weights = vec![0.0; demands.len()];
        for (k, weight) in weights
            .iter_mut()
            .enumerate()
            .filter(|(k, _)| demands[*k] > 0.0)
        {
            *weight = growth(&|means| means.queue_length(k)) / demands[k];
        }
        for (index, inner) in network.pools.iter().enumerate() {
            let demand: f64 = inner.stations.iter().map(|&k| demands[k]).sum();
            for &k in &inner.stations {
                weights[k] += growth(&|means| means.waiting(index)) / demand.max(f64::MIN_POSITIVE);
            }
        }
        let total = |weights: &[f64]| {
            weights
                .iter()
                .zip(demands.iter())
                .map(|(w, demand)| w * demand)
                .sum::<f64>()
        };
        // No class may hold a slot for no time at all.
        let least = 1e-3 * total(&weights) / self.alone();
        for weight in &mut weights {
            *weight = weight.max(least);
        }
        let scale = self.alone() / total(&weights);
        weights.iter().map(|weight| weight * scale).collect()
    }
}

//! The stations and pools as one list, with what lies inside what, and what each does with the
//! requests that come to it.

use std::cell::Cell;

use super::{
    copies::{Demand, Queue, QueueMetrics},
    inside::{Inside, Part},
};
use crate::model::Name;
use crate::solver::Unsupported;
use crate::{
    model::{Admission, Balance, Network},
    solver::SolveError,
};

/// What comes to a place.
#[derive(Clone, Copy, Default)]
pub struct Inflow {
    pub demand: Demand,
    /// Sums over the arrivals in a second, of the service that they need and of its square.
    pub work: f64,
    pub work_square: f64,
    /// And of the parallel calls that come with each.
    pub siblings: f64,
}

impl Inflow {
    pub fn service(&self) -> f64 {
        self.work / self.demand.total()
    }

    fn variability(&self) -> f64 {
        (self.work_square * self.demand.total() / (self.work * self.work) - 1.0).max(0.0)
    }

    fn is_idle(&self) -> bool {
        self.work <= 0.0
    }
}

/// Places are numbered with the stations first, and then the pools.
pub struct Places<'a> {
    pub network: &'a Network,
    /// By place: the pools around it, outermost first.
    pub around: Vec<Vec<usize>>,
    /// By pool: the places directly inside it.
    parts: Vec<Vec<usize>>,
    outermost_first: Vec<usize>,
    /// By pool: whether operations hold it. Its holding time is then theirs, however full it is.
    is_held: Vec<bool>,
    most_by_calls: Vec<Option<[f64; 2]>>,
    /// See [`super::chain::Chain::states_left`].
    states_left: Cell<usize>,
}

impl<'a> Places<'a> {
    pub fn new(network: &'a Network, states: usize) -> Result<Self, SolveError> {
        if let Some((one, other)) = network.crossing_pools() {
            return Err(Unsupported::CrossingPools(one.name.clone(), other.name.clone()).into());
        }
        let stations = network.stations.len();
        let outermost_first = network.pools_outermost_first();
        let mut around = vec![Vec::new(); stations + network.pools.len()];
        for &pool in &outermost_first {
            let inside = &network.pools[pool].stations;
            around[stations + pool] = inside.first().map_or_else(Vec::new, |&k| around[k].clone());
            inside.iter().for_each(|&k| around[k].push(pool));
        }
        let mut parts = vec![Vec::new(); network.pools.len()];
        for (place, pools) in around.iter().enumerate() {
            if let Some(&pool) = pools.last() {
                parts[pool].push(place);
            }
        }
        Ok(Self {
            network,
            around,
            parts,
            outermost_first,
            is_held: (0..network.pools.len())
                .map(|pool| network.is_held(pool))
                .collect(),
            states_left: states.into(),
            most_by_calls: super::crowds::most_present(network),
        })
    }

    pub fn count(&self) -> usize {
        self.around.len()
    }

    pub fn of_pool(&self, pool: usize) -> usize {
        self.network.stations.len() + pool
    }

    fn pool(&self, place: usize) -> Option<usize> {
        place.checked_sub(self.network.stations.len())
    }

    pub fn name(&self, place: usize) -> &Name {
        match self.pool(place) {
            Some(pool) => &self.network.pools[pool].name,
            None => &self.network.stations[place].name,
        }
    }

    pub fn admission(&self, place: usize) -> Admission {
        match self.pool(place) {
            Some(pool) => self.network.pools[pool].admission,
            None => self.network.stations[place].admission,
        }
    }

    /// The station whose copies it has.
    fn home(&self, place: usize) -> Option<usize> {
        match self.pool(place) {
            Some(pool) => self.network.pools[pool].per.map(|per| per.station),
            None => (self.network.stations[place].copies > 1).then_some(place),
        }
    }

    pub fn copies(&self, place: usize) -> u32 {
        match self.pool(place) {
            Some(pool) => self.network.pools[pool].copies(),
            None => self.network.stations[place].copies,
        }
    }

    pub fn servers(&self, place: usize) -> u32 {
        match self.pool(place) {
            Some(pool) => self.network.pools[pool].slots,
            None => self.network.stations[place].servers(),
        }
    }

    fn balance(&self, place: usize) -> Balance {
        self.home(place)
            .map_or(Balance::Random, |k| self.network.stations[k].balance)
    }

    fn is_delay(&self, place: usize) -> bool {
        self.network
            .stations
            .get(place)
            .is_some_and(|station| station.is_delay())
    }

    /// Whether each copy of `pool` has one copy of `place` to itself.
    fn is_private(&self, place: usize, pool: usize) -> bool {
        self.home(place).is_some() && self.home(place) == self.home(self.of_pool(pool))
    }

    /// The most that the pools around `place` let be at all its copies, and at one.
    fn most_at(&self, place: usize) -> Option<[f64; 2]> {
        let most = |&index: &usize| {
            let pool = &self.network.pools[index];
            let at_one = if self.is_private(place, index) {
                pool.slots
            } else {
                pool.all_slots()
            };
            [pool.all_slots(), at_one].map(f64::from)
        };
        self.around[place]
            .iter()
            .map(most)
            .chain(self.most_by_calls[place])
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])])
    }

    /// Services per second at one copy of `place`.
    fn rate(&self, place: usize, inflow: &Inflow, insides: &[Inside], present: usize) -> f64 {
        match self.pool(place) {
            Some(pool) if self.is_held[pool] => {
                present.min(self.servers(place) as usize) as f64 / inflow.service()
            }
            Some(pool) => insides[pool].rate(present),
            None => self.network.stations[place].service.rate(present as u64) / inflow.service(),
        }
    }

    /// By pool. They rest on the receptions of the round `before`.
    fn insides(&self, inflows: &[Inflow], before: &[QueueMetrics]) -> Vec<Inside> {
        let mut insides: Vec<_> = self.parts.iter().map(|_| Inside::default()).collect();
        for &pool in self.outermost_first.iter().rev() {
            let own = self.of_pool(pool);
            if inflows[own].is_idle() || self.is_held[pool] {
                continue;
            }
            let entering =
                (inflows[own].demand.total() * before[own].served()).max(f64::MIN_POSITIVE);
            let known = &insides;
            let rates: Vec<_> = (self.parts[pool].iter())
                .map(|&place| move |present| self.rate(place, &inflows[place], known, present))
                .collect();
            let part = |(&place, rate)| {
                let (inflow, metrics): (&Inflow, &QueueMetrics) = (&inflows[place], &before[place]);
                let visits = inflow.demand.total() / entering;
                let is_private = self.is_private(place, pool);
                let rivals = if is_private {
                    0.0
                } else {
                    1.0 - f64::from(self.copies(own)).recip()
                };
                Part {
                    admitted: visits * (1.0 - metrics.turned_away),
                    served: visits * metrics.served(),
                    rate: (!inflow.is_idle() && !self.is_delay(place))
                        .then_some(rate as &dyn Fn(usize) -> f64),
                    service: if inflow.is_idle() {
                        0.0
                    } else {
                        inflow.service()
                    },
                    servers: self.servers(place).into(),
                    admission: self.admission(place),
                    copies: if is_private {
                        1.0
                    } else {
                        self.copies(place).into()
                    },
                    is_random: self.balance(place) == Balance::Random,
                    of_others: rivals
                        * inflow
                            .demand
                            .present
                            .min(self.network.pools[pool].all_slots().into()),
                }
            };
            let parts: Vec<_> = self.parts[pool].iter().zip(&rates).map(part).collect();
            insides[pool] = Inside::new(&parts, self.servers(own) as usize);
        }
        insides
    }

    pub fn receive(
        &self,
        inflows: &[Inflow],
        before: &[QueueMetrics],
    ) -> Result<Vec<QueueMetrics>, SolveError> {
        let insides = self.insides(inflows, before);
        let mut all_metrics = vec![QueueMetrics::default(); self.count()];
        // By place: the time per arrival that the pool around it has found.
        let mut times = vec![None; self.count()];
        let pools = self.outermost_first.iter().map(|&pool| self.of_pool(pool));
        for place in pools.chain(0..self.network.stations.len()) {
            let inflow = &inflows[place];
            if inflow.is_idle() {
                continue;
            } else if self.is_delay(place) {
                all_metrics[place].service = inflow.service();
                continue;
            }
            let rate = |present| self.rate(place, inflow, &insides, present);
            let demand = Demand {
                most: self.most_at(place),
                ..inflow.demand
            };
            let (mut metrics, occupancies) = self.queue(place, inflow, &rate).receive(&demand)?;
            if let Some(time) = times[place] {
                fit_wait(&mut metrics, time);
            }
            if let Some(pool) = self.pool(place).filter(|&pool| !self.is_held[pool]) {
                let holding = demand.total() * before[place].served() * metrics.service;
                for (at, &part) in self.parts[pool].iter().enumerate() {
                    let present = holding * insides[pool].share_of(at, &occupancies);
                    times[part] = Some(present / inflows[part].demand.total());
                }
            }
            all_metrics[place] = metrics;
        }
        Ok(all_metrics)
    }

    fn queue<'b>(
        &'b self,
        place: usize,
        inflow: &Inflow,
        rate: &'b dyn Fn(usize) -> f64,
    ) -> Queue<'b> {
        let servers = self.servers(place) as usize;
        let station = self.network.stations.get(place);
        let falls = |&k: &usize| self.network.stations[k].service.falls();
        Queue {
            copies: self.copies(place),
            balance: self.balance(place),
            admission: self.admission(place),
            servers,
            rate,
            settles_at: station.map_or(servers, |station| {
                station
                    .service
                    .settles_at()
                    .map_or(usize::MAX, |at| at as usize)
            }),
            falls: match self.pool(place) {
                Some(pool) => self.network.pools[pool].stations.iter().any(falls),
                None => falls(&place),
            },
            variability: if station.is_some_and(|each| each.service.is_speedup()) {
                1.0
            } else {
                inflow.variability()
            },
            states_left: &self.states_left,
            siblings: inflow.siblings / inflow.demand.total(),
            shares: station.is_some_and(|station| !station.discipline.serves_in_turn()),
        }
    }
}

/// Makes the wait fit the whole `time` that the pool around the place has found. The place's own
/// chain knows better the more it sheds.
fn fit_wait(metrics: &mut QueueMetrics, time: f64) {
    let own = (20.0 * (1.0 - metrics.served())).min(1.0);
    let wait = own * metrics.wait
        + (1.0 - own) * (time / metrics.served().max(0.9) - metrics.service).max(0.0);
    let shape = if metrics.wait > 0.0 {
        metrics.wait_square / metrics.wait.powi(2)
    } else {
        2.0
    };
    metrics.wait_square = if shape.is_finite() {
        shape * wait * wait
    } else {
        0.0
    };
    metrics.wait = wait;
}

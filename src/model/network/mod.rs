//! A model reduced to checked numbers: what the solvers and the simulator take.
//! Stations, classes and pools are in the order of the model's centers, workloads and pools.

mod failing;
mod graph;
mod service;

pub use failing::{Admission, Caller, PerCopy};
pub use graph::{Body, Callee, Graph, Group, Tree};
pub use service::Service;
use std::sync::Arc;

use super::{Balance, Discipline, Flow, Name};

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub stations: Arc<[Station]>,
    pub classes: Vec<Class>,
    pub pools: Vec<SlotPool>,
    pub channels: Vec<Name>,
    pub graph: Arc<Graph>,
    /// `None` without prices.
    pub cost: Option<f64>,
    /// Inputs that have no effect as the model stands.
    pub warnings: Vec<String>,
    /// Whether its figures are estimates from a fit, however exactly they are solved.
    pub is_fitted: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    pub name: Name,
    /// Of each copy.
    pub service: Service,
    pub copies: u32,
    pub discipline: Discipline,
    pub cv: f64,
    pub drive: Option<Drive>,
    /// `Random` where there is nothing to choose.
    pub balance: Balance,
    pub admission: Admission,
    /// Whether a fit made it. Its utilization is then its share of the most it can do.
    pub is_fitted: bool,
}

/// A disk's mechanics, in seconds per visit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drive {
    pub channel: usize,
    pub seek: f64,
    pub latency: f64,
    pub transfer: f64,
    pub rotation: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub name: Name,
    pub arrivals: Arrivals,
    /// What its rates are shown in.
    pub rate_unit: super::Dimension,
    pub priority: u64,
    pub caller: Caller,
    /// Seconds per request at each station, all copies together, after `speed`. At a disk, without
    /// retries.
    pub demands: Arc<[f64]>,
    /// Visits per request to each station.
    pub visits: Arc<[f64]>,
    pub itinerary: Itinerary,
    /// The stations that get just their number of visits, and not a geometric one.
    pub counted: Arc<[usize]>,
    /// `None` unless it makes calls.
    pub tree: Option<Arc<Tree>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrivals {
    Closed { users: u64, think: f64 },
    Open { rate: f64 },
}

/// Visits per request that share one mean service time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Call {
    pub visits: f64,
    pub service: f64,
}

/// The order in which a request visits stations. [`Network::flow`] spells it out.
#[derive(Clone, Debug, PartialEq)]
pub enum Itinerary {
    /// Only demands were given, at these stations in this order.
    Listed(Arc<[usize]>),
    Routed(Arc<Flow>),
}

/// A pool: at most `slots` requests may be inside `stations` at once.
#[derive(Clone, Debug, PartialEq)]
pub struct SlotPool {
    pub name: Name,
    /// Of each copy.
    pub slots: u32,
    /// Sorted.
    pub stations: Vec<usize>,
    pub per: Option<PerCopy>,
    pub admission: Admission,
}

impl Station {
    pub fn new(name: Name, service: Service) -> Self {
        Self {
            name,
            service,
            copies: 1,
            discipline: Discipline::Ps,
            cv: 1.0,
            drive: None,
            balance: Balance::Random,
            admission: Admission::default(),
            is_fitted: false,
        }
    }

    pub fn is_delay(&self) -> bool {
        self.service == Service::Delay
    }

    /// The most seconds of demand that all copies can serve per second.
    pub fn capacity(&self) -> f64 {
        f64::from(self.copies) * self.service.peak_rate()
    }
}

impl Drive {
    /// One visit, when the channel is free at the first try.
    pub fn uncontended(&self) -> f64 {
        self.seek + self.latency + self.transfer
    }
}

impl Class {
    pub fn new(name: Name, arrivals: Arrivals, demands: Arc<[f64]>, visits: Arc<[f64]>) -> Self {
        let listed = (0..demands.len()).filter(|&k| visits[k] > 0.0).collect();
        Self {
            name,
            arrivals,
            rate_unit: super::Dimension::Rate,
            priority: 0,
            caller: Caller::default(),
            demands,
            visits,
            itinerary: Itinerary::Listed(listed),
            counted: Arc::default(),
            tree: None,
        }
    }

    pub fn is_counted(&self, station: usize) -> bool {
        self.counted.contains(&station)
    }

    /// Zero for an open class.
    pub fn users(&self) -> u64 {
        if let Arrivals::Closed { users, .. } = self.arrivals {
            users
        } else {
            0
        }
    }

    /// Zero for an open class.
    pub fn think(&self) -> f64 {
        if let Arrivals::Closed { think, .. } = self.arrivals {
            think
        } else {
            0.0
        }
    }

    /// Zero for a closed class.
    pub fn rate(&self) -> f64 {
        if let Arrivals::Open { rate } = self.arrivals {
            rate
        } else {
            0.0
        }
    }

    pub fn is_open(&self) -> bool {
        matches!(self.arrivals, Arrivals::Open { .. })
    }

    /// Whether it sends any requests.
    pub fn is_active(&self) -> bool {
        self.users() > 0 || self.rate() > 0.0
    }

    /// Mean seconds per visit.
    pub fn service_time(&self, station: usize) -> f64 {
        if self.visits[station] > 0.0 {
            self.demands[station] / self.visits[station]
        } else {
            0.0
        }
    }

    /// Each kind of visit to `station` that takes any time. A route can have several.
    pub fn calls(&self, station: usize) -> Vec<Call> {
        let mut calls = match &self.itinerary {
            Itinerary::Listed(_) => vec![Call {
                visits: self.visits[station],
                service: self.service_time(station),
            }],
            Itinerary::Routed(flow) => {
                let here = flow.stops.iter().filter(|stop| stop.station == station);
                here.map(|stop| Call {
                    visits: stop.visits,
                    service: stop.service,
                })
                .collect()
            }
        };
        calls.retain(|call| call.visits * call.service > 0.0);
        calls
    }

    /// The mean time left of a visit to `station` that is found in service: E[S²] / 2E[S].
    pub fn residual(&self, station: usize, cv: f64) -> f64 {
        let sum = |power| {
            self.calls(station)
                .iter()
                .map(|call| call.visits * call.service.powi(power))
                .sum::<f64>()
        };
        if self.demands[station] > 0.0 {
            sum(2) / sum(1) * (1.0 + cv * cv) / 2.0
        } else {
            0.0
        }
    }
}

impl SlotPool {
    pub fn new(name: Name, slots: u32, stations: Vec<usize>) -> Self {
        Self {
            name,
            slots,
            stations,
            per: None,
            admission: Admission::default(),
        }
    }
    pub fn covers(&self, station: usize) -> bool {
        self.stations.binary_search(&station).is_ok()
    }

    pub fn contains(&self, other: &Self) -> bool {
        other.stations.iter().all(|&k| self.covers(k))
    }

    pub fn is_used_by(&self, class: &Class) -> bool {
        self.stations.iter().any(|&k| class.demands[k] > 0.0) || class.holds(self)
    }
}

impl Network {
    pub fn new(stations: Arc<[Station]>, classes: Vec<Class>) -> Self {
        Self {
            stations,
            classes,
            pools: Vec::new(),
            channels: Vec::new(),
            graph: Arc::default(),
            cost: None,
            warnings: Vec::new(),
            is_fitted: false,
        }
    }

    pub fn users(&self) -> u64 {
        self.classes.iter().map(Class::users).sum()
    }

    pub fn has_open_load(&self) -> bool {
        self.classes.iter().any(|class| class.rate() > 0.0)
    }

    /// Seconds of demand per second that open classes bring to each station.
    pub fn open_loads(&self) -> Vec<f64> {
        self.loads(self.classes.iter().map(Class::rate))
    }

    /// Seconds of demand per second at each station, when the classes have these `throughputs`.
    pub fn loads(&self, throughputs: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut loads = vec![0.0; self.stations.len()];
        let classes = self.classes.iter().zip(throughputs);
        for (class, throughput) in classes.filter(|&(_, throughput)| throughput > 0.0) {
            for (load, demand) in loads.iter_mut().zip(class.demands.iter()) {
                *load += throughput * demand;
            }
        }
        loads
    }

    /// By station, the least time that a second of demand takes.
    pub fn least_stretches(&self) -> Vec<f64> {
        let services = self.stations.iter().map(|station| &station.service);
        services.map(Service::least_stretch).collect()
    }

    /// The most seconds of demand per second that `station` serves while requests pile up for it.
    /// A pool keeps them outside, which spares a center that slows down under load.
    pub fn sustained_capacity(&self, station: usize) -> f64 {
        let Station {
            service, copies, ..
        } = &self.stations[station];
        let covering = self.pools.iter().filter(|pool| pool.covers(station));
        let rate = match covering.min_by_key(|pool| pool.slots) {
            Some(pool) if service.falls() && pool.stations.len() == 1 && *copies == 1 => {
                service.rate(pool.slots.into())
            }
            // Only the pool's own limit tells how the slots spread over its centers.
            Some(_) if service.falls() => service.peak_rate(),
            Some(_) | None => service.final_rate(),
        };
        f64::from(*copies) * rate
    }

    /// The active classes that have demand at `station`.
    pub fn visitors(&self, station: usize) -> impl Iterator<Item = &Class> + Clone {
        self.classes
            .iter()
            .filter(move |class| class.is_active() && class.demands[station] > 0.0)
    }

    /// The most requests that `classes` can have in the system, and `None` if one is open, or
    /// branches out.
    pub fn most_requests<'a>(mut classes: impl Iterator<Item = &'a Class>) -> Option<u64> {
        classes.try_fold(0, |sum, class| {
            (class.rate() == 0.0 && !class.branches_out()).then(|| sum + class.users())
        })
    }

    /// Whether a request can ever have to wait for a slot of `pool`.
    pub fn can_fill(&self, pool: &SlotPool) -> bool {
        let most = Self::most_requests(self.classes.iter().filter(|class| pool.is_used_by(class)));
        most.is_none_or(|most| most > pool.slots.into())
    }

    /// Two pools that share a center although neither contains the other.
    pub fn crossing_pools(&self) -> Option<(&SlotPool, &SlotPool)> {
        let mut innermost = vec![None; self.stations.len()];
        for pool in self
            .pools_outermost_first()
            .into_iter()
            .map(|index| &self.pools[index])
        {
            for &k in &pool.stations {
                if let Some(outer) = innermost[k]
                    .replace(pool)
                    .filter(|outer| !outer.contains(pool))
                {
                    return Some((outer, pool));
                }
            }
        }
        None
    }

    pub fn disks_on(&self, channel: usize) -> impl Iterator<Item = usize> {
        (0..self.stations.len()).filter(move |&k| {
            self.stations[k]
                .drive
                .is_some_and(|drive| drive.channel == channel)
        })
    }

    /// The share of its channel that all copies of the disk `k` use, when the classes have these
    /// throughputs.
    pub fn channel_share(&self, throughputs: &[f64], k: usize) -> f64 {
        let visits: f64 = self
            .classes
            .iter()
            .zip(throughputs)
            .map(|(class, throughput)| throughput * class.visits[k])
            .sum();
        self.stations[k]
            .drive
            .map_or(0.0, |drive| visits * drive.transfer)
    }

    pub fn channel_utilization(&self, throughputs: &[f64], channel: usize) -> f64 {
        self.disks_on(channel)
            .map(|k| self.channel_share(throughputs, k))
            .sum::<f64>()
            + 0.0
    }

    /// Whether `other` is this network with, at most, other populations.
    pub fn differs_only_in_users(&self, other: &Self) -> bool {
        fn same<T: PartialEq + ?Sized>(a: &Arc<T>, b: &Arc<T>) -> bool {
            Arc::ptr_eq(a, b) || a == b
        }
        let alike = |(a, b): (&Class, &Class)| {
            (a.is_open(), a.think(), a.rate(), a.priority)
                == (b.is_open(), b.think(), b.rate(), b.priority)
                && (a.caller, &a.tree) == (b.caller, &b.tree)
                && same(&a.demands, &b.demands)
                && same(&a.visits, &b.visits)
                && same(&a.counted, &b.counted)
        };
        same(&self.stations, &other.stations)
            && self.pools == other.pools
            && self.classes.len() == other.classes.len()
            && self.classes.iter().zip(&other.classes).all(alike)
    }
}

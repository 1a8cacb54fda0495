//! The few figures that a method must find. The rest of a [`Solution`] follows by the operational laws.

use super::{
    CenterSolution, ChannelSolution, Distribution, Method, PairSolution, PoolSolution, Solution, SolveError,
    WorkloadSolution,
};
use crate::model::{Limit, Network, Service};

#[derive(Clone, Debug)]
pub struct Means {
    /// Per class.
    pub throughputs: Vec<f64>,
    /// Seconds per request, by class and then station.
    pub residences: Vec<Vec<f64>>,
    /// Per station, the chance that one copy is not empty. Needed only where there is a speedup.
    pub occupied: Vec<Option<f64>>,
    /// Per station, the queue-length distribution of one copy. Empty where unknown.
    pub distributions: Vec<Vec<f64>>,
    pub pools: Vec<PoolMeans>,
}

#[derive(Clone, Debug)]
pub struct PoolMeans {
    /// Seconds waiting for a slot per request, by class.
    pub waits: Vec<f64>,
    pub wait_probability: f64,
}

impl Means {
    /// Open classes at their rates, and nobody waiting anywhere.
    pub fn unhindered(network: &Network) -> Self {
        let (stations, classes) = (network.stations.len(), &network.classes);
        Self {
            throughputs: classes.iter().map(|class| class.rate()).collect(),
            residences: classes.iter().map(|class| class.demands.to_vec()).collect(),
            occupied: vec![None; stations],
            distributions: vec![Vec::new(); stations],
            pools: vec![PoolMeans { waits: vec![0.0; classes.len()], wait_probability: 0.0 }; network.pools.len()],
        }
    }

    pub fn response_time(&self, class: usize) -> f64 {
        self.residences[class].iter().sum::<f64>() + self.pools.iter().map(|pool| pool.waits[class]).sum::<f64>()
    }

    pub fn queue_length(&self, station: usize) -> f64 {
        self.throughputs.iter().zip(&self.residences).map(|(throughput, at)| throughput * at[station]).sum()
    }

    pub fn waiting(&self, pool: usize) -> f64 {
        self.throughputs.iter().zip(&self.pools[pool].waits).map(|(throughput, wait)| throughput * wait).sum()
    }

    /// Seconds of demand per second at `station`.
    pub fn load(&self, network: &Network, station: usize) -> f64 {
        self.throughputs
            .iter()
            .zip(&network.classes)
            .map(|(throughput, class)| throughput * class.demands[station])
            .sum()
    }

    /// An approximation can ask slightly more of a station than it has. Lengthens the waits there until it does not.
    pub fn respect_capacities(&mut self, network: &Network) {
        for (k, open) in network.open_loads().into_iter().enumerate() {
            let excess = (self.load(network, k) - open) / (network.stations[k].capacity() - open);
            for (c, class) in network.classes.iter().enumerate() {
                if excess > 1.0 && class.users() > 0 && class.demands[k] > 0.0 {
                    self.residences[c][k] += (excess - 1.0) * class.users() as f64 / self.throughputs[c];
                    self.throughputs[c] /= excess;
                }
            }
        }
    }

    pub fn into_solution(mut self, network: &Network, method: Method, exact: bool) -> Result<Solution, SolveError> {
        for (c, class) in network.classes.iter().enumerate() {
            // An open class without arrivals gets the time that one would take, but only where sharing decides that.
            let in_turn = |k: usize| {
                class.demands[k] > 0.0
                    && network.stations[k].discipline.serves_in_turn()
                    && network.visitors(k).next().is_some()
            };
            if !class.is_active() && (!class.is_open() || (0..network.stations.len()).any(in_turn)) {
                self.residences[c].fill(0.0);
                self.pools.iter_mut().for_each(|pool| pool.waits[c] = 0.0);
            }
        }
        let workloads: Vec<_> = (network.classes.iter().enumerate())
            .map(|(c, class)| WorkloadSolution {
                name: class.name.to_string(),
                throughput: self.throughputs[c],
                response_time: self.response_time(c),
                percentiles: None,
            })
            .collect();
        let sound = |value: f64| (0.0..f64::INFINITY).contains(&value);
        if let Some(broken) = workloads.iter().find(|w| !(sound(w.throughput) && sound(w.in_system()))) {
            let (title, name) = (method.title(), &broken.name);
            return Err(SolveError::Failed(format!("{title} found no finite answer for {name}; try another method")));
        }
        let centers = (0..network.stations.len()).map(|k| self.center(network, k)).collect();
        let pools = (network.pools.iter().enumerate()).map(|(index, pool)| self.pool(network, index, pool)).collect();
        let channels = (network.channels.iter().enumerate())
            .map(|(index, name)| ChannelSolution {
                name: name.to_string(),
                utilization: super::channel::utilization(network, &self.throughputs, index),
            })
            .collect();
        Ok(Solution { method, exact, warnings: network.warnings.clone(), workloads, centers, pools, channels })
    }

    fn center(&mut self, network: &Network, k: usize) -> CenterSolution {
        let (station, load, queue_length) = (&network.stations[k], self.load(network, k), self.queue_length(k));
        let copies = f64::from(station.copies);
        // Past the peak of a falling speedup, the peak is no longer within reach.
        let saturation = (load / (copies * station.service.peak_rate_from((queue_length / copies) as u64))).min(1.0);
        let utilization = match station.service {
            Service::Delay => None,
            Service::Servers(_) => Some(saturation),
            Service::Table(_) | Service::Usl { .. } => Some(self.occupied[k].unwrap_or(saturation).clamp(0.0, 1.0)),
        };
        let per_load = if load > 0.0 { utilization.unwrap_or(0.0) / load } else { 0.0 };
        let workloads: Vec<_> = (network.classes.iter().zip(&self.throughputs).zip(&self.residences))
            .map(|((class, throughput), residences)| PairSolution {
                utilization: throughput * class.demands[k] * per_load,
                queue_length: throughput * residences[k],
                residence_time: residences[k],
                throughput: throughput * class.visits[k],
                demand: class.demands[k],
            })
            .collect();
        let probabilities = std::mem::take(&mut self.distributions[k]);
        CenterSolution {
            name: station.name.to_string(),
            utilization,
            saturation,
            queue_length,
            throughput: workloads.iter().map(|pair| pair.throughput).sum(),
            workloads,
            distribution: (!probabilities.is_empty()).then(|| distribution(&station.service, probabilities)),
        }
    }

    fn pool(&self, network: &Network, index: usize, pool: &Limit) -> PoolSolution {
        let order = network.pools_outermost_first();
        let inner = order.iter().skip_while(|&&other| other != index).skip(1);
        let held_while_waiting: f64 =
            inner.filter(|&&p| pool.contains(&network.pools[p])).map(|&p| self.waiting(p)).sum();
        let in_use = held_while_waiting + pool.stations.iter().map(|&k| self.queue_length(k)).sum::<f64>();
        let users = network.classes.iter().zip(&self.throughputs).filter(|(class, _)| pool.is_used_by(class));
        let flow: f64 = users.map(|(_, throughput)| throughput).sum();
        let per_request = |population: f64| if flow > 0.0 { population / flow } else { 0.0 };
        PoolSolution {
            name: pool.name.to_string(),
            utilization: (in_use / f64::from(pool.slots)).min(1.0),
            saturation: 0.0,
            waiting: self.waiting(index),
            wait_probability: self.pools[index].wait_probability,
            wait_time: per_request(self.waiting(index)),
            time_inside: per_request(in_use),
            workload_waits: self.pools[index].waits.clone(),
        }
    }
}

/// The probability of `from` or more present, where the list may stop short of a long tail.
pub(super) fn tail(probabilities: &[f64], from: usize) -> f64 {
    let (head, rest) = probabilities.split_at(from.min(probabilities.len()));
    let complement = 1.0 - head.iter().sum::<f64>();
    if complement > 1e-6 { complement } else { rest.iter().sum::<f64>() + 0.0 }
}

fn distribution(service: &Service, mut probabilities: Vec<f64>) -> Distribution {
    let all_busy =
        if let Service::Servers(servers) = service { Some(tail(&probabilities, *servers as usize)) } else { None };
    probabilities.truncate(probabilities.iter().rposition(|&p| p > 1e-18).map_or(1, |last| last + 1));
    Distribution { probabilities, all_busy }
}

//! From the few figures that a method finds to a whole [`Solution`], by the operational laws.

use super::{Accuracy, Failed, FitError};
use super::{
    CenterSolution, ChannelSolution, Distribution, Means, Method, PairSolution, PoolSolution,
    Solution, SolveError, Tails, WorkloadSolution,
    problem::{PoolMeans, means::tail},
};
use crate::model::{Network, Service, SlotPool};

impl Means {
    pub fn into_solution(
        mut self,
        network: &Network,
        method: Method,
        exact: bool,
    ) -> Result<Solution, SolveError> {
        let served = self.losses.as_ref().map(|losses| losses.served(network));
        let network = served.as_ref().unwrap_or(network);
        for (c, class) in network.classes.iter().enumerate() {
            // An open class without arrivals gets the time that one would take, but only where
            // sharing decides that.
            let in_turn = |k: usize| {
                class.demands[k] > 0.0
                    && network.stations[k].discipline.serves_in_turn()
                    && network.visitors(k).next().is_some()
            };
            if !class.is_active() && (!class.is_open() || (0..network.stations.len()).any(in_turn))
            {
                self.residences[c].fill(0.0);
                for pool in self.pools.iter_mut() {
                    pool.waits[c] = 0.0;
                }
            }
        }
        let workloads: Vec<_> = (network.classes.iter().enumerate())
            .map(|(c, class)| self.workload(c, class))
            .collect();
        let sound = |value: f64| (0.0..f64::INFINITY).contains(&value);
        if let Some(broken) = workloads
            .iter()
            .find(|w| !(sound(w.throughput) && sound(w.in_system()) && sound(w.response_time)))
        {
            return Err(Failed::NotFinite {
                title: method.title(),
                workload: Some(crate::model::Name::lossy(&broken.name)),
            }
            .into());
        }
        let centers = (0..network.stations.len())
            .map(|k| self.center(network, k))
            .collect();
        let pools = (network.pools.iter().enumerate())
            .map(|(index, pool)| self.pool(network, index, pool))
            .collect();
        let channels = (network.channels.iter().enumerate())
            .map(|(index, name)| ChannelSolution {
                name: name.to_string(),
                utilization: network.channel_utilization(&self.throughputs, index),
            })
            .collect();
        Ok(Solution {
            method,
            exact,
            error: exact.then_some(0.0),
            accuracy: Accuracy {
                fit: network.is_fitted.then_some(FitError::Omitted),
                ..if exact {
                    Accuracy::EXACT
                } else {
                    Accuracy::UNCHECKED
                }
            },
            bounds: Vec::new(),
            cost: network.cost,
            operations: super::OperationSolution::all(
                network,
                self.losses
                    .as_ref()
                    .map_or(&[], |losses| &losses.operations),
            ),
            losses: self.losses.map(Into::into),
            tails: Tails::default(),
            warnings: network.warnings.clone(),
            workloads,
            centers,
            pools,
            channels,
        })
    }

    fn workload(&self, c: usize, class: &crate::model::Class) -> WorkloadSolution {
        let offered = self.throughputs[c];
        let fate = self.losses.as_ref().map(|losses| losses.fates[c]);
        let failed = fate.map_or(0.0, |fate| fate.failed);
        WorkloadSolution {
            name: class.name.to_string(),
            rate_unit: class.rate_unit,
            throughput: offered * (1.0 - failed),
            response_time: fate.map_or(self.response_time(c), |fate| fate.response_time),
            percentiles: None,
            offered,
            failed,
            attempts: fate.map_or(1.0, |fate| fate.attempts),
            present: self
                .losses
                .as_ref()
                .filter(|losses| losses.can_fail)
                .map(|_| offered * self.response_time(c)),
        }
    }

    fn center(&mut self, network: &Network, k: usize) -> CenterSolution {
        let shed = self
            .losses
            .as_ref()
            .map(|losses| losses.stations[k])
            .unwrap_or_default();
        let station = &network.stations[k];
        let load = self.load(network, k);
        let queue_length = self.queue_length(k);
        let copies = f64::from(station.copies);
        // Past the peak of a falling speedup, the peak is no longer within reach.
        let saturation = (load
            / (copies
                * station
                    .service
                    .peak_rate_from((queue_length / copies) as u64)))
        .min(1.0);
        let utilization = match station.service {
            Service::Delay => None,
            Service::Servers(_) => Some(saturation),
            _ if station.is_fitted => Some(saturation),
            Service::Table(_) | Service::Usl { .. } => {
                Some(self.occupied[k].unwrap_or(saturation).clamp(0.0, 1.0))
            }
        };
        let per_load = if load > 0.0 {
            utilization.unwrap_or(0.0) / load
        } else {
            0.0
        };
        let workloads: Vec<_> = (network
            .classes
            .iter()
            .zip(&self.throughputs)
            .zip(&self.residences))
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
            wait: None,
            turned_away: shed.turned_away,
            abandoned: shed.abandoned,
            distribution: (!probabilities.is_empty())
                .then(|| distribution(&station.service, probabilities)),
        }
    }

    fn pool(&self, network: &Network, index: usize, pool: &SlotPool) -> PoolSolution {
        let order = network.pools_outermost_first();
        let inner = order.iter().skip_while(|&&other| other != index).skip(1);
        let held_while_waiting: f64 = inner
            .filter(|&&p| !network.pools[p].stations.is_empty() && pool.contains(&network.pools[p]))
            .map(|&p| self.waiting(p))
            .sum();
        let of_operations = self
            .losses
            .as_ref()
            .map_or(0.0, |losses| losses.held[index]);
        let in_use = of_operations
            + held_while_waiting
            + pool
                .stations
                .iter()
                .map(|&k| self.queue_length(k))
                .sum::<f64>();
        let users = network
            .classes
            .iter()
            .zip(&self.throughputs)
            .filter(|(class, _)| pool.is_used_by(class));
        let flow: f64 = users.map(|(_, throughput)| throughput).sum();
        let per_request = |population: f64| if flow > 0.0 { population / flow } else { 0.0 };
        let shed = self
            .losses
            .as_ref()
            .map(|losses| losses.pools[index])
            .unwrap_or_default();
        PoolSolution {
            name: pool.name.to_string(),
            turned_away: shed.turned_away,
            abandoned: shed.abandoned,
            utilization: (in_use / f64::from(pool.all_slots())).min(1.0),
            saturation: 0.0,
            waiting: self.waiting(index),
            wait_probability: self.pools[index].wait_probability,
            wait_time: per_request(self.waiting(index)),
            time_inside: per_request(in_use),
            workload_waits: self.pools[index].waits.clone(),
            wait_percentiles: None,
        }
    }
}

impl Solution {
    /// The figures that the rest follow from.
    pub(crate) fn means(&self) -> Means {
        let residences = |w: usize| {
            self.centers
                .iter()
                .map(|center| center.workloads[w].residence_time)
                .collect()
        };
        let pool = |pool: &PoolSolution| PoolMeans {
            waits: pool.workload_waits.clone(),
            wait_probability: pool.wait_probability,
        };
        Means {
            throughputs: self
                .workloads
                .iter()
                .map(|workload| workload.offered)
                .collect(),
            losses: self.losses.as_deref().cloned(),
            residences: (0..self.workloads.len()).map(residences).collect(),
            occupied: self
                .centers
                .iter()
                .map(|center| center.utilization)
                .collect(),
            distributions: vec![Vec::new(); self.centers.len()],
            pools: self.pools.iter().map(pool).collect(),
        }
    }

    /// `network`, which this solves, with any retries at disks in its demands.
    pub(crate) fn effective(&self, network: &Network) -> Network {
        let mut effective = network.clone();
        if !network.channels.is_empty() && self.losses.is_none() {
            for (w, class) in effective.classes.iter_mut().enumerate() {
                class.demands = self
                    .centers
                    .iter()
                    .map(|center| center.workloads[w].demand)
                    .collect();
            }
        }
        effective
    }
}

fn distribution(service: &Service, mut probabilities: Vec<f64>) -> Distribution {
    let all_busy = if let Service::Servers(servers) = service {
        Some(tail(&probabilities, *servers as usize))
    } else {
        None
    };
    probabilities.truncate(
        probabilities
            .iter()
            .rposition(|&p| p > 1e-18)
            .map_or(1, |last| last + 1),
    );
    Distribution {
        probabilities,
        all_busy,
    }
}

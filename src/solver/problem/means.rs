//! The few figures that a method must find. The rest of a solution follows by the operational laws.

use crate::model::Network;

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
    pub losses: Option<super::Losses>,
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
        let stations = network.stations.len();
        let classes = &network.classes;
        Self {
            throughputs: classes.iter().map(|class| class.rate()).collect(),
            residences: classes.iter().map(|class| class.demands.to_vec()).collect(),
            losses: None,
            occupied: vec![None; stations],
            distributions: vec![Vec::new(); stations],
            pools: vec![
                PoolMeans {
                    waits: vec![0.0; classes.len()],
                    wait_probability: 0.0
                };
                network.pools.len()
            ],
        }
    }

    pub fn response_time(&self, class: usize) -> f64 {
        self.residences[class].iter().sum::<f64>()
            + self.pools.iter().map(|pool| pool.waits[class]).sum::<f64>()
    }

    pub fn queue_length(&self, station: usize) -> f64 {
        self.throughputs
            .iter()
            .zip(&self.residences)
            .map(|(throughput, at)| throughput * at[station])
            .sum()
    }

    pub fn waiting(&self, pool: usize) -> f64 {
        self.throughputs
            .iter()
            .zip(&self.pools[pool].waits)
            .map(|(throughput, wait)| throughput * wait)
            .sum()
    }

    /// Seconds of demand per second at `station`.
    pub fn load(&self, network: &Network, station: usize) -> f64 {
        self.throughputs
            .iter()
            .zip(&network.classes)
            .map(|(throughput, class)| throughput * class.demands[station])
            .sum()
    }

    /// Gives each closed class the throughput that its response time implies.
    pub fn close_cycles(&mut self, network: &Network) {
        for (c, class) in network.classes.iter().enumerate() {
            if class.users() > 0 {
                self.throughputs[c] =
                    class.users() as f64 / (class.think() + self.response_time(c));
            }
        }
    }

    /// An approximation can ask slightly more of a station than it has. Lengthens the waits there
    /// until it does not.
    pub fn respect_capacities(&mut self, network: &Network) {
        for (k, open) in network.open_loads().into_iter().enumerate() {
            let excess = (self.load(network, k) - open) / (network.stations[k].capacity() - open);
            for (c, class) in network.classes.iter().enumerate() {
                if excess > 1.0 && class.users() > 0 && class.demands[k] > 0.0 {
                    self.residences[c][k] +=
                        (excess - 1.0) * class.users() as f64 / self.throughputs[c];
                    self.throughputs[c] /= excess;
                }
            }
        }
    }
}

/// The probability of `from` or more present, where the list may stop short of a long tail.
pub fn tail(probabilities: &[f64], from: usize) -> f64 {
    let (head, rest) = probabilities.split_at(from.min(probabilities.len()));
    let complement = 1.0 - head.iter().sum::<f64>();
    if complement > 1e-6 {
        complement
    } else {
        rest.iter().sum::<f64>() + 0.0
    }
}

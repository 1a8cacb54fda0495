//! What a method must find besides the means, where requests can fail or make calls.

use crate::model::Network;

/// With these, the throughputs of the means are those offered, and their times are per request
/// offered, over all its attempts.
#[derive(Clone, Debug, PartialEq)]
pub struct Losses {
    pub can_fail: bool,
    pub operations: Vec<OperationMeans>,
    /// By pool: the slots that operations hold.
    pub held: Vec<f64>,
    /// By class.
    pub fates: Vec<Fate>,
    /// By class and then station: what is served, per request offered.
    pub visits: Vec<Vec<f64>>,
    pub demands: Vec<Vec<f64>>,
    pub stations: Vec<Shed>,
    pub pools: Vec<Shed>,
}

/// What becomes of one class's requests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fate {
    pub failed: f64,
    pub attempts: f64,
    /// Of those that succeed.
    pub response_time: f64,
}

/// The calls of one operation per second, and what becomes of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OperationMeans {
    pub calls: f64,
    pub failed: f64,
    pub response_time: f64,
}

/// Shares of the arrivals at a station or a pool.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shed {
    pub turned_away: f64,
    pub abandoned: f64,
}

impl Losses {
    /// With nothing served yet either.
    pub fn none(network: &Network) -> Self {
        let classes = network.classes.len();
        let nothing = vec![vec![0.0; network.stations.len()]; classes];
        Self {
            can_fail: network.can_fail(),
            operations: vec![OperationMeans::default(); network.graph.operations.len()],
            held: vec![0.0; network.pools.len()],
            fates: vec![
                Fate {
                    failed: 0.0,
                    attempts: 1.0,
                    response_time: 0.0
                };
                classes
            ],
            visits: nothing.clone(),
            demands: nothing,
            stations: vec![Shed::default(); network.stations.len()],
            pools: vec![Shed::default(); network.pools.len()],
        }
    }

    pub fn serve(&mut self, class: usize, station: usize, visits: f64, service: f64) {
        self.visits[class][station] += visits;
        self.demands[class][station] += visits * service;
    }

    /// `network` with only the work that is served.
    pub fn served(&self, network: &Network) -> Network {
        let mut served = network.clone();
        for (c, class) in served.classes.iter_mut().enumerate() {
            class.visits = self.visits[c][..].into();
            class.demands = self.demands[c][..].into();
        }
        served
    }
}

//! Percentiles and waits of a network that is not plain.

use super::{
    attempts::Requests, copies::QueueMetrics, fixed_point::FixedPoint, gamma::Gamma,
    virtual_wait::VirtualWait,
};
use crate::{
    model::{CenterResult, Metric, Network, PoolResult, Service, WorkloadResult},
    solver::{
        Accuracy, Basis, Estimate, Method, SojournDistribution, Solution, numerics::root::root,
    },
};

/// The shapes of the distributions. They are stretched to the means of whichever solution asks.
pub struct Shapes {
    /// By class. Without them, response times are taken to be exponential.
    requests: Vec<Requests>,
    /// By operation, and `None` for one that is never called. Empty where nothing is known of them.
    called: Vec<Option<Requests>>,
    /// Whether all workloads see the same queues, so that exact means are exact for each operation.
    queues_are_alike: bool,
    /// By station and then pool; `None` where there are no servers to wait for.
    waits: Vec<Option<Waits>>,
    stations: usize,
}

/// Of those who are let in, until they are served or leave.
#[derive(Clone, Copy)]
struct Waits {
    probability: f64,
    mean: f64,
    /// Of those who wait at all.
    positive: Gamma,
    longest: f64,
    exact: Option<VirtualWait>,
}

impl Waits {
    fn of(metrics: &QueueMetrics, longest: Option<f64>) -> Self {
        let admitted = (1.0 - metrics.turned_away).max(f64::MIN_POSITIVE);
        let mean = metrics.mean_wait() / admitted;
        let square =
            metrics.served() * metrics.wait_square + metrics.abandoned * metrics.lost_wait.powi(2);
        let probability = metrics.wait_probability.max(f64::MIN_POSITIVE);
        Self {
            probability: metrics.wait_probability,
            mean,
            positive: Gamma::new(mean / probability, square / admitted / probability),
            longest: longest.unwrap_or(f64::INFINITY),
            exact: None,
        }
    }

    fn quantile(&self, share: f64) -> f64 {
        let beyond = (1.0 - share) / self.probability;
        match self.exact {
            _ if beyond >= 1.0 || self.mean <= 0.0 => 0.0,
            Some(exact) => exact.exceeded_by(beyond),
            None => quantile(
                |time| self.positive.within(time),
                self.positive.mean(),
                1.0 - beyond,
            )
            .min(self.longest),
        }
    }
}

fn quantile(within: impl Fn(f64) -> f64, mean: f64, share: f64) -> f64 {
    let odds = |share: f64| (share / (1.0 - share)).ln().clamp(-40.0, 40.0);
    let excess = |x: f64| odds(within(mean * x.exp()).clamp(0.0, 1.0)) - odds(share);
    let found = root(excess, 0.0, 0.5, -30.0..=30.0, 1e-5).clamped();
    // Markov's inequality bounds it, whatever the shape.
    mean * found.map_or((1.0 - share).recip(), f64::exp)
}

fn has_servers(network: &Network, place: usize) -> bool {
    network
        .stations
        .get(place)
        .is_none_or(|station| matches!(station.service, Service::Servers(_)))
}

impl Shapes {
    pub(super) fn of(fixed_point: &FixedPoint, is_exact: bool) -> Self {
        let places = &fixed_point.places;
        let waits = |place: usize| {
            let (inflow, admission) = (&fixed_point.inflows[place], places.admission(place));
            // Shared servers keep the means exact with any service times, but not the waits.
            let squared_cv = inflow.work_square * inflow.demand.total() / inflow.work.powi(2) - 1.0;
            let is_memoryless = inflow.work == 0.0 || (squared_cv - 1.0).abs() < 1e-9;
            let exact = VirtualWait {
                arrivals: inflow.demand.total() / f64::from(places.copies(place)),
                services: f64::from(places.servers(place)) / inflow.service(),
                admission,
            };
            has_servers(places.network, place).then(|| Waits {
                exact: (is_exact && (is_memoryless || admission.queue_limit == Some(0)))
                    .then_some(exact),
                ..Waits::of(&fixed_point.treatments[place].metrics, admission.max_wait)
            })
        };
        Self {
            requests: fixed_point.fates.clone(),
            called: fixed_point.called.clone(),
            queues_are_alike: places.network.users() == 0 || places.network.classes.len() == 1,
            waits: (0..places.count()).map(waits).collect(),
            stations: places.network.stations.len(),
        }
    }

    /// For a simulation, which needs them only where it has seen too few requests.
    pub fn exponential(network: &Network, solution: &Solution) -> Self {
        let of_centers = solution.centers.iter().map(|center| {
            let serving: f64 = center
                .workloads
                .iter()
                .zip(&solution.workloads)
                .map(|(pair, own)| pair.demand * own.offered)
                .sum();
            (
                center.saturation,
                (center.queue_length - serving).max(0.0) / center.throughput.max(f64::MIN_POSITIVE),
            )
        });
        let of_pools = solution
            .pools
            .iter()
            .map(|pool| (pool.wait_probability, pool.wait_time));
        let waits = |(place, (wait_probability, wait)): (usize, (f64, f64))| {
            let wait_square = 2.0 * wait * wait / wait_probability.max(f64::MIN_POSITIVE);
            let metrics = QueueMetrics {
                wait_probability,
                wait,
                wait_square,
                ..QueueMetrics::default()
            };
            has_servers(network, place).then(|| Waits::of(&metrics, None))
        };
        Self {
            requests: Vec::new(),
            called: Vec::new(),
            queues_are_alike: false,
            waits: of_centers.chain(of_pools).enumerate().map(waits).collect(),
            stations: network.stations.len(),
        }
    }

    /// The mean or a percentile of the time that a call of `operation` takes.
    fn of_operation(&self, solution: &Solution, operation: usize, share: Option<f64>) -> f64 {
        let shape = self.called.get(operation).and_then(Option::as_ref);
        // Beside a simulation the formula keeps its own mean, since corrections are measured against it.
        let mean = match shape {
            Some(shape) if solution.method == Method::Simulation => shape.response_time(),
            _ => solution.operations[operation].response_time,
        };
        let within = |time: f64| match shape {
            Some(shape) => shape.cdf(time * shape.response_time() / mean),
            None => -(-time / mean).exp_m1(),
        };
        match share {
            Some(share) if mean > 0.0 => quantile(within, mean, share),
            _ => mean,
        }
    }

    fn waits(&self, metric: Metric) -> Option<&Waits> {
        match metric {
            Metric::Center(k, result) if result.is_wait() => self.waits.get(k)?.as_ref(),
            Metric::Pool(pool, PoolResult::WaitPercentile(_)) => {
                self.waits.get(self.stations + pool)?.as_ref()
            }
            _ => None,
        }
    }
}

impl SojournDistribution for Shapes {
    fn basis(&self, solution: &Solution, metric: Metric) -> Option<Basis> {
        let is_exact = match metric {
            Metric::Workload(w, WorkloadResult::Percentile(_)) => {
                solution.workloads.get(w)?.response_time <= 0.0
            }
            Metric::Operation(o, _) if metric.is_tail() => {
                let own = solution.operations.get(o)?;
                (own.calls > 0.0 || solution.offered() == 0.0).then_some(())?;
                own.calls == 0.0
                    || metric.percentile().is_none() && solution.exact && self.queues_are_alike
            }
            _ => self.waits(metric)?.exact.is_some() && solution.exact,
        };
        Some(if is_exact {
            Basis::Exact
        } else {
            Basis::UNCHECKED
        })
    }

    fn tail(&self, solution: &Solution, metric: Metric) -> Option<Estimate> {
        let basis = self.basis(solution, metric)?;
        let value = match (metric, metric.percentile()) {
            (Metric::Operation(o, _), percentile) => {
                self.of_operation(solution, o, percentile.map(|each| each.share()))
            }
            (Metric::Workload(..), _) if basis == Basis::Exact => 0.0,
            (Metric::Workload(w, _), Some(percentile)) => {
                let within = |time| self.cdf(solution, w, time).unwrap_or(1.0);
                quantile(
                    within,
                    solution.workloads[w].response_time,
                    percentile.share(),
                )
            }
            (_, Some(percentile)) => self.waits(metric)?.quantile(percentile.share()),
            (Metric::Center(_, CenterResult::WaitProbability), _) => {
                self.waits(metric)?.probability
            }
            (_, None) => self.waits(metric)?.mean,
        };
        let accuracy = if basis == Basis::Exact {
            Accuracy::EXACT
        } else {
            Accuracy::UNCHECKED
        };
        Some(accuracy.of(value))
    }

    fn cdf(&self, solution: &Solution, workload: usize, time: f64) -> Option<f64> {
        let mean = Some(solution.workloads[workload].response_time).filter(|&mean| mean > 0.0)?;
        Some(match self.requests.get(workload) {
            Some(requests) => requests.cdf(time * requests.response_time() / mean),
            None => -(-time / mean).exp_m1(),
        })
    }
}

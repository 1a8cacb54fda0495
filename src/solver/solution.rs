//! What every method, and the simulator, returns. Times are in seconds and rates per second.

use super::{Accuracy, ErrorBounds, Method, Tails};
use crate::model::{CenterResult, Metric, OperationResult, PoolResult, WorkloadResult};

use crate::model::Dimension;

/// The steady state of a model. Lists are in the order of the model's rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// How it was computed.
    pub method: Method,
    /// Whether the figures are exact for the model, up to rounding.
    pub exact: bool,
    /// The estimated relative error of the worst response time: 0 if exact, and `None` if nothing has
    /// verified it.
    pub error: Option<f64>,
    /// What the reader should know before trusting the figures.
    pub warnings: Vec<String>,
    /// One entry per workload.
    pub workloads: Vec<WorkloadSolution>,
    /// One entry per center.
    pub centers: Vec<CenterSolution>,
    /// One entry per pool.
    pub pools: Vec<PoolSolution>,
    /// One entry per disk channel.
    pub channels: Vec<ChannelSolution>,
    /// One entry per operation.
    pub operations: Vec<OperationSolution>,
    /// The sum of cost × servers × copies, or `None` if no center has a cost.
    pub cost: Option<f64>,
    /// `exact` and `error` follow from it.
    pub(super) accuracy: Accuracy,
    /// Of the main means, where a simulation has given them.
    pub(crate) bounds: Vec<(Metric, ErrorBounds)>,
    pub(crate) tails: Tails,
    /// `None` where the means say it all.
    pub(crate) losses: Option<std::sync::Arc<super::Losses>>,
}

/// The results of one workload.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WorkloadSolution {
    /// As in the model.
    pub name: String,
    /// Requests that succeed per second: the goodput.
    pub throughput: f64,
    /// Of a request that succeeds, from the start of its first attempt and without think time.
    /// Zero if none does.
    pub response_time: f64,
    /// The 50th, 90th, 95th and 99th percentile of the response time. They are mostly approximate,
    /// even where the means are exact. [`Solution::percentile`] gives any other.
    pub percentiles: Option<[f64; 4]>,
    /// Requests made per second, whether they succeed or not.
    pub offered: f64,
    /// The share of them that fail in the end.
    pub failed: f64,
    /// Attempts per request.
    pub attempts: f64,
    /// Where Little's law on the successes would miss some.
    pub(crate) present: Option<f64>,
    /// What its rates are shown in.
    pub(crate) rate_unit: Dimension,
}

/// The results of one center, all copies together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CenterSolution {
    /// As in the model.
    pub name: String,
    /// The busy share of each server; with a speedup, the chance of not being empty; `None` at a
    /// delay.
    pub utilization: Option<f64>,
    /// The work it does as a share of the most it could. The bottleneck has the highest.
    pub saturation: f64,
    /// Mean requests present, those in service included.
    pub queue_length: f64,
    /// Visits completed per second.
    pub throughput: f64,
    /// One entry per workload.
    pub workloads: Vec<PairSolution>,
    /// The queue-length distribution of one copy, where the method gives it.
    pub distribution: Option<Distribution>,
    /// The wait for a server; `None` where there are no servers or no visits.
    pub wait: Option<Wait>,
    /// The share of its arrivals that find the queue full.
    pub turned_away: f64,
    /// The share of its arrivals that leave the queue unserved, which is called reneging.
    pub abandoned: f64,
}

/// The wait of one visit for a server. Where servers are shared, it lasts until one would have been
/// free.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wait {
    /// The chance that there is any.
    pub probability: f64,
    /// The mean over all visits.
    pub time: f64,
    /// The 50th, 90th, 95th and 99th percentile over all visits.
    pub percentiles: [f64; 4],
}

/// One workload's part of a center's results.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairSolution {
    /// Its share of the center's utilization; zero at a delay.
    pub utilization: f64,
    /// Mean requests present.
    pub queue_length: f64,
    /// Time at the center per request, over all visits.
    pub residence_time: f64,
    /// Visits completed per second.
    pub throughput: f64,
    /// Service per request, after the center's speed and any channel retries.
    pub demand: f64,
}

/// How many requests a center holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// The probability of 0, 1, 2... present. A negligible or very long tail is left off.
    pub probabilities: Vec<f64>,
    /// The probability that every server is busy; `None` where servers are not counted.
    pub all_busy: Option<f64>,
}

/// The results of one pool.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PoolSolution {
    /// As in the model.
    pub name: String,
    /// The share of its slots in use.
    pub utilization: f64,
    /// Its flow as a share of the most it can pass. Zero where a center inside it is the real
    /// limit.
    pub saturation: f64,
    /// Mean requests waiting for a slot.
    pub waiting: f64,
    /// The chance that a request which is let in finds no slot free.
    pub wait_probability: f64,
    /// Time waiting for a slot, per request that uses the pool.
    pub wait_time: f64,
    /// Time holding a slot, per request that uses the pool.
    pub time_inside: f64,
    /// Time waiting for a slot per request, for each workload.
    pub workload_waits: Vec<f64>,
    /// The 50th, 90th, 95th and 99th percentile of one wait for a slot.
    pub wait_percentiles: Option<[f64; 4]>,
    /// The share of its arrivals that find the queue full.
    pub turned_away: f64,
    /// The share of its arrivals that leave the queue without a slot.
    pub abandoned: f64,
}

/// The results of one operation, as its callers see it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OperationSolution {
    /// As in the model.
    pub name: String,
    /// Calls per second, without retries.
    pub calls: f64,
    /// The share of them that fail in the end.
    pub failed: f64,
    /// Of a call that succeeds, with the wait for its pool and with the calls that it waits for.
    pub response_time: f64,
}

impl OperationSolution {
    pub(super) fn all(
        network: &crate::model::Network,
        means: &[super::OperationMeans],
    ) -> Vec<Self> {
        let of = |(body, means): (&crate::model::Body, &super::OperationMeans)| Self {
            name: body.own.name.to_string(),
            calls: means.calls,
            failed: means.failed,
            response_time: means.response_time,
        };
        let unused = super::OperationMeans::default();
        network
            .graph
            .operations
            .iter()
            .zip(means.iter().chain(std::iter::repeat(&unused)))
            .map(of)
            .collect()
    }
}

/// The results of one disk channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelSolution {
    /// As in the model.
    pub name: String,
    /// The share of time it transfers data.
    pub utilization: f64,
}

/// Something that can saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Center(usize),
    Pool(usize),
}

/// Saturations this close are a tie.
pub const TIE: f64 = 1e-9;

impl Solution {
    /// What the rates of one workload are shown in, or else those of all together.
    pub(crate) fn rate_unit(&self, workload: Option<usize>) -> Dimension {
        match workload.and_then(|w| self.workloads.get(w)) {
            Some(own) => own.rate_unit,
            None => Dimension::shared_by(self.workloads.iter().map(|each| each.rate_unit)),
        }
    }

    pub(crate) fn dimension_of(&self, metric: Metric) -> Dimension {
        metric.shown_by(|workload| self.rate_unit(workload))
    }
}

impl WorkloadSolution {
    /// Mean requests at centers and in pool queues, attempts that were given up on included.
    pub fn in_system(&self) -> f64 {
        self.present.unwrap_or(self.throughput * self.response_time)
    }

    /// Whether too few requests succeed for their rate and times to mean much.
    pub(crate) fn hardly_succeeds(&self) -> bool {
        self.failed > 0.99
    }

    /// Whether there are response times to take percentiles of.
    pub(crate) fn has_times(&self) -> bool {
        self.response_time > 0.0 && !self.hardly_succeeds()
    }
}

impl Solution {
    /// Requests per second of all workloads together.
    pub fn throughput(&self) -> f64 {
        self.workloads
            .iter()
            .map(|workload| workload.throughput)
            .sum()
    }

    /// The mean response time over the requests of all workloads.
    pub fn response_time(&self) -> f64 {
        let each = self.workloads.iter();
        let time: f64 = each.map(|each| each.throughput * each.response_time).sum();
        if time > 0.0 {
            time / self.throughput()
        } else {
            0.0
        }
    }

    /// Requests made per second by all workloads together.
    pub fn offered(&self) -> f64 {
        self.workloads.iter().map(|workload| workload.offered).sum()
    }

    /// The share of all requests that fail in the end.
    pub fn failed(&self) -> f64 {
        self.per_request(
            self.workloads
                .iter()
                .map(|each| each.offered * each.failed)
                .sum(),
        )
    }

    pub(crate) fn attempts(&self) -> f64 {
        let all = self
            .workloads
            .iter()
            .map(|each| each.offered * each.attempts);
        self.per_request(all.sum()).max(1.0)
    }

    pub(crate) fn can_fail(&self) -> bool {
        self.losses.as_ref().is_some_and(|losses| losses.can_fail)
    }

    /// Mean requests in the system.
    pub fn in_system(&self) -> f64 {
        self.workloads.iter().map(WorkloadSolution::in_system).sum()
    }

    /// The name of the center or pool nearest to its capacity, if any is used.
    pub fn bottleneck(&self) -> Option<&str> {
        self.bottlenecks()
            .first()
            .map(|&resource| self.name_of(resource))
    }

    fn per_request(&self, population: f64) -> f64 {
        if population > 0.0 {
            population / self.offered()
        } else {
            0.0
        }
    }

    /// Everything that is used and has a capacity, the most saturated first.
    pub(crate) fn ranking(&self) -> Vec<Resource> {
        let all = (0..self.centers.len())
            .map(Resource::Center)
            .chain((0..self.pools.len()).map(Resource::Pool));
        let mut used: Vec<_> = all
            .filter(|&resource| self.saturation(resource) > 0.0)
            .collect();
        // Single precision keeps tied rows in the model's order.
        used.sort_by(|&a, &b| (self.saturation(b) as f32).total_cmp(&(self.saturation(a) as f32)));
        used
    }

    /// The bottleneck, and whatever is tied with it.
    pub(crate) fn bottlenecks(&self) -> Vec<Resource> {
        let mut ranking = self.ranking();
        let top = ranking.first().map_or(0.0, |&first| self.saturation(first));
        ranking.retain(|&resource| self.saturation(resource) >= top * (1.0 - TIE));
        ranking
    }

    pub(crate) fn saturation(&self, resource: Resource) -> f64 {
        match resource {
            Resource::Center(k) => self.centers[k].saturation,
            Resource::Pool(pool) => self.pools[pool].saturation,
        }
    }

    pub(crate) fn name_of(&self, resource: Resource) -> &str {
        match resource {
            Resource::Center(k) => &self.centers[k].name,
            Resource::Pool(pool) => &self.pools[pool].name,
        }
    }

    /// `None` for a result that this solution lacks, such as the utilization of a delay.
    pub(crate) fn value(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::System(WorkloadResult::Throughput) => Some(self.throughput()),
            Metric::System(WorkloadResult::ResponseTime) => Some(self.response_time()),
            Metric::System(WorkloadResult::InSystem) => Some(self.in_system()),
            Metric::System(WorkloadResult::Offered) => Some(self.offered()),
            Metric::System(WorkloadResult::Failed) => Some(self.failed()),
            Metric::System(WorkloadResult::Attempts) => Some(self.attempts()),
            Metric::System(WorkloadResult::Percentile(_)) => None,
            Metric::Operation(o, OperationResult::Failed) => Some(self.operations.get(o)?.failed),
            Metric::Operation(..) => Some(self.tail(metric)?.value),
            Metric::Cost => Some(self.cost.unwrap_or(0.0)),
            Metric::Workload(w, result) => {
                self.workloads.get(w).and_then(|workload| match result {
                    WorkloadResult::Throughput => Some(workload.throughput),
                    WorkloadResult::ResponseTime => Some(workload.response_time),
                    WorkloadResult::InSystem => Some(workload.in_system()),
                    WorkloadResult::Offered => Some(workload.offered),
                    WorkloadResult::Failed => Some(workload.failed),
                    WorkloadResult::Attempts => Some(workload.attempts),
                    WorkloadResult::Percentile(_) => Some(self.tail(metric)?.value),
                })
            }
            Metric::Center(k, result) => self.centers.get(k).and_then(|center| match result {
                CenterResult::Utilization => center.utilization,
                CenterResult::QueueLength => Some(center.queue_length),
                CenterResult::ResidenceTime => Some(self.per_request(center.queue_length)),
                CenterResult::Throughput => Some(center.throughput),
                CenterResult::TurnedAway => Some(center.turned_away),
                CenterResult::Abandoned => Some(center.abandoned),
                CenterResult::WaitTime
                | CenterResult::WaitProbability
                | CenterResult::WaitPercentile(_) => Some(self.tail(metric)?.value),
            }),
            Metric::Pair {
                workload,
                center,
                result,
            } => self
                .centers
                .get(center)?
                .workloads
                .get(workload)
                .and_then(|pair| match result {
                    CenterResult::Utilization => Some(pair.utilization),
                    CenterResult::QueueLength => Some(pair.queue_length),
                    CenterResult::ResidenceTime => Some(pair.residence_time),
                    CenterResult::Throughput => Some(pair.throughput),
                    CenterResult::WaitTime
                    | CenterResult::WaitProbability
                    | CenterResult::WaitPercentile(_)
                    | CenterResult::TurnedAway
                    | CenterResult::Abandoned => None,
                }),
            Metric::Pool(pool, result) => self.pools.get(pool).and_then(|pool| match result {
                PoolResult::Utilization => Some(pool.utilization),
                PoolResult::WaitTime => Some(pool.wait_time),
                PoolResult::WaitProbability => Some(pool.wait_probability),
                PoolResult::Waiting => Some(pool.waiting),
                PoolResult::TurnedAway => Some(pool.turned_away),
                PoolResult::Abandoned => Some(pool.abandoned),
                PoolResult::WaitPercentile(_) => Some(self.tail(metric)?.value),
            }),
        }
    }
}

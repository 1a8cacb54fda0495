//! How far the formulas can be trusted for one result of one model.

use super::route;
use crate::{
    model::{
        CenterResult, Class, Discipline, Metric, Network, PoolResult, Service, WorkloadResult,
    },
    solver::{Accuracy, Basis, ErrorBounds, Solution, problem::assumptions::differ},
};

/// Less variation than this at a queue leaves steps in the distribution, and more leaves a tail too
/// long for two exponentials to be followed.
const COVERED_CVS: std::ops::RangeInclusive<f64> = 0.5..=4.0;

/// So do delays with less than this, if they are most of the service.
const STEADY: f64 = 0.2;

/// Users pile up at a queue that is this full.
const FULL: f64 = 0.9;
/// An open queue that is fuller has too many likely lengths to list.
const BRINK: f64 = 0.999;
/// With more visits in one request, they find related queues and are no longer independent.
const MAX_COUNTED: f64 = 20.0;
/// The ratio of two workloads' stays beyond which their queue has two time scales.
const MAX_UNEQUAL: f64 = 30.0;

/// For product form with exponential service, and with another `cv` or exact numbers of visits.
/// Each bound lies above the errors that `docs/methods.md` lists.
const PLAIN: Accuracy = approximate(0.12);
const VARIED: Accuracy = approximate(0.2);

const fn approximate(share: f64) -> Accuracy {
    Accuracy::new(Basis::Approximate, ErrorBounds::NONE.widened(share))
}

/// Beyond the 99th percentile, the formulas are twice as far off.
pub fn at_share(accuracy: Accuracy, share: f64) -> Accuracy {
    match accuracy.error() {
        Some(error) if error > 0.0 && share > 0.99 => approximate(2.0 * error),
        _ => accuracy,
    }
}

pub struct Judge<'a> {
    pub network: &'a Network,
    pub solution: &'a Solution,
    pub has_product_form: bool,
}

impl Judge<'_> {
    /// `None` for a result that the formulas do not give.
    pub fn of(&self, metric: Metric) -> Option<Accuracy> {
        let network = self.network;
        let reach = match metric {
            Metric::Workload(class, WorkloadResult::Percentile(_)) => {
                if self.solution.workloads.get(class)?.response_time <= 0.0 {
                    return Some(Accuracy::EXACT);
                }
                self.of_response(class)
            }
            Metric::Center(k, result) if result.is_wait() => {
                let Service::Servers(servers) = network.stations.get(k)?.service else {
                    return None;
                };
                if Network::most_requests(network.visitors(k))
                    .is_some_and(|most| most <= servers.into())
                {
                    return Some(Accuracy::EXACT);
                }
                self.of_wait(k, result)
            }
            Metric::Pool(pool, PoolResult::WaitPercentile(_)) => {
                if !network.can_fill(network.pools.get(pool)?) {
                    return Some(Accuracy::EXACT);
                }
                self.of_pool(pool)
            }
            _ => return None,
        };
        if reach != Accuracy::EXACT
            && metric
                .percentile()
                .is_some_and(|percentile| percentile.share() < 0.5)
        {
            return Some(Accuracy::UNCHECKED);
        }
        // A method that ignores part of the model has no better percentiles than means.
        Some(if reach == Accuracy::EXACT && !self.solution.exact {
            PLAIN
        } else {
            reach
        })
    }

    fn of_response(&self, c: usize) -> Accuracy {
        let class = &self.network.classes[c];
        let stations = &self.network.stations;
        let used = || (0..stations.len()).filter(|&k| class.demands[k] > 0.0);
        let queues = || used().filter(|&k| !stations[k].is_delay());
        let flow = self.network.flow_on_average(class);
        if !self.has_product_form || route::is_too_long(&flow) {
            return Accuracy::UNCHECKED;
        }
        let is_covered = |k: usize| {
            let station = &stations[k];
            let is_known = match station.discipline {
                Discipline::Ps => !station.service.falls(),
                Discipline::Fcfs => !station.service.is_speedup(),
                Discipline::Lcfs | Discipline::Priority | Discipline::Hol => false,
            };
            is_known
                && station.service.settles_at().is_some()
                && COVERED_CVS.contains(&station.cv)
                // Two steps at one center find related queues, and are taken as independent.
                && class.calls(k).len() == 1
                && !(class.is_counted(k) && class.visits[k] > MAX_COUNTED)
                && !self.is_among_unequals(c, k)
        };
        let steady = used().filter(|&k| stations[k].is_delay() && stations[k].cv < STEADY);
        let is_stepped =
            2.0 * steady.map(|k| class.demands[k]).sum::<f64>() > class.demands.iter().sum();
        if is_stepped || self.has_rival_bottlenecks() || !queues().all(is_covered) {
            return Accuracy::UNCHECKED;
        }
        let is_varied = |k: usize| {
            stations[k].cv != 1.0
                || !stations[k].is_delay()
                    && self.network.visitors(k).any(|each| each.is_counted(k))
        };
        if used().any(is_varied) && !queues().any(|k| self.is_on_the_brink(k)) {
            return VARIED;
        }
        let is_erlang = |k: usize| {
            stations[k].discipline == Discipline::Fcfs
                && class.visits[k] <= 1.0
                && self.has_known_crowd(k)
        };
        if !used().any(is_varied)
            && queues().count() <= 1
            && queues().all(is_erlang)
            && (queues().count() == 0 || class.is_open() && !route::has_loops(&flow))
        {
            Accuracy::EXACT
        } else if queues().any(|k| self.is_on_the_brink(k)) {
            Accuracy::UNCHECKED
        } else {
            PLAIN
        }
    }

    /// Its queue is then too long to list.
    fn is_on_the_brink(&self, k: usize) -> bool {
        let load = self
            .network
            .visitors(k)
            .map(|class| class.rate() * class.demands[k])
            .sum::<f64>();
        load > BRINK * self.network.stations[k].capacity()
    }

    /// Whether class `c` waits much at `k` among requests of a far other size. Their crowds come and
    /// go at different speeds, and the formulas have only one.
    fn is_among_unequals(&self, c: usize, k: usize) -> bool {
        let pair = self.solution.centers[k].workloads[c];
        let stays = self
            .network
            .visitors(k)
            .map(|class| class.demands[k] / class.visits[k].min(1.0));
        let (least, most) = stays.fold((f64::MAX, 0.0f64), |(least, most), stay| {
            (least.min(stay), most.max(stay))
        });
        most > MAX_UNEQUAL * least
            && pair.residence_time - pair.demand > 0.25 * self.solution.workloads[c].response_time
    }

    /// Whether users pile up at several queues, which then are long by turns and not independently.
    fn has_rival_bottlenecks(&self) -> bool {
        let network = self.network;
        let is_full = |&k: &usize| {
            self.solution.centers[k].saturation > FULL
                && network.visitors(k).any(|class| !class.is_open())
        };
        (0..network.stations.len())
            .filter(is_full)
            .map(|k| network.stations[k].copies)
            .sum::<u32>()
            > 1
    }

    /// Whether the number at `k` is a birth-death chain: M/M/c, or users who wait nowhere else.
    fn has_known_crowd(&self, k: usize) -> bool {
        let network = self.network;
        let waits_elsewhere = |class: &Class| {
            let mut others = (0..network.stations.len()).filter(|&other| other != k);
            others.any(|other| class.demands[other] > 0.0 && !network.stations[other].is_delay())
        };
        let is_alone = network.visitors(k).count() == 1 && network.stations[k].copies == 1;
        self.has_product_form
            && network
                .visitors(k)
                .all(|class| class.is_open() || is_alone && !waits_elsewhere(class))
    }

    fn of_wait(&self, k: usize, result: CenterResult) -> Accuracy {
        let station = &self.network.stations[k];
        let calls = self.network.visitors(k).flat_map(|class| class.calls(k));
        let is_memoryless = station.cv == 1.0 && !differ(calls.map(|call| call.service));
        let is_in_order = matches!(station.discipline, Discipline::Ps | Discipline::Fcfs);
        match result {
            // It follows from the means.
            CenterResult::WaitTime if self.solution.exact || self.has_product_form => {
                Accuracy::EXACT
            }
            _ if !self.has_product_form || !is_in_order => Accuracy::UNCHECKED,
            CenterResult::WaitPercentile(_) if !is_memoryless => Accuracy::UNCHECKED,
            _ if self.has_known_crowd(k) => Accuracy::EXACT,
            _ if self.has_rival_bottlenecks() => Accuracy::UNCHECKED,
            _ => VARIED,
        }
    }

    /// Around one exponential delay, a pool is the servers of an M/M/c queue.
    fn of_pool(&self, pool: usize) -> Accuracy {
        let network = self.network;
        let [k] = network.pools[pool].stations[..] else {
            return Accuracy::UNCHECKED;
        };
        let station = &network.stations[k];
        let stays = network
            .visitors(k)
            .map(|class| class.demands[k] / class.visits[k].min(1.0));
        let is_plain =
            |class: &Class| class.is_open() && class.calls(k).len() == 1 && !class.is_counted(k);
        let is_erlang = station.is_delay()
            && station.cv == 1.0
            && network.pools.len() == 1
            && network.visitors(k).all(is_plain)
            && !differ(stays);
        if is_erlang && self.solution.exact {
            Accuracy::EXACT
        } else {
            Accuracy::UNCHECKED
        }
    }
}

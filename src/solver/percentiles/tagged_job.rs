//! What one class meets at each station of a solved network.

use super::{
    arrival::ArrivalDistribution,
    stay::{Stay, Turns, Visits},
    wait::Waiting,
};
use crate::{
    model::{Network, Service},
    solver::Solution,
};

pub struct TaggedJob<'a> {
    network: &'a Network,
    solution: &'a Solution,
    class: usize,
    /// By station, where the class can queue.
    crowds: Vec<Option<ArrivalDistribution<'a>>>,
    /// By station: of the number in one copy.
    variances: Vec<f64>,
    /// The mean number of users who think or are delayed.
    away: f64,
}

impl<'a> TaggedJob<'a> {
    pub fn new(network: &'a Network, solution: &'a Solution, class: usize) -> Self {
        let arrival = |k: usize| {
            let is_queue =
                network.classes[class].demands[k] > 0.0 && !network.stations[k].is_delay();
            is_queue.then(|| ArrivalDistribution::found(network, solution, class, k))?
        };
        let crowds: Vec<_> = (0..network.stations.len()).map(arrival).collect();
        let delays: Vec<_> = (0..crowds.len())
            .filter(|&k| network.stations[k].is_delay())
            .collect();
        let classes = network.classes.iter().zip(&solution.workloads);
        let away = classes
            .filter(|(class, _)| !class.is_open())
            .map(|(class, workload)| {
                workload.throughput
                    * (class.think() + delays.iter().map(|&k| class.demands[k]).sum::<f64>())
            });
        Self {
            network,
            solution,
            class,
            variances: crowds
                .iter()
                .map(|arrival| arrival.as_ref().map_or(0.0, ArrivalDistribution::variance))
                .collect(),
            crowds,
            away: away.sum(),
        }
    }

    /// The stay at a stop that a request comes to a geometric number of times, and the chance of a
    /// further visit that it includes.
    pub fn stay(&self, k: usize, service: f64, visits: f64) -> (Stay, f64) {
        let station = &self.network.stations[k];
        if station.is_delay() || service == 0.0 {
            return (Stay::delayed(service, station.cv), 0.0);
        }
        let visits = self.at_one_copy(k, service, visits, false);
        (self.at_queue(k, visits), visits.again())
    }

    /// All of `count` visits in a row. A fraction is the chance of one more.
    pub fn counted_stay(&self, k: usize, service: f64, count: f64) -> Stay {
        let whole = |count: f64| {
            let station = &self.network.stations[k];
            if station.is_delay() || service == 0.0 {
                return Stay::Several(count as u32, Stay::delayed(service, station.cv).into());
            }
            // The visits to one copy find related queues, and those to different ones do not.
            let groups = (count / self.at_one_copy(k, service, count, true).count).round();
            let visits = Visits {
                service,
                count: count / groups,
                cv: station.cv,
                is_counted: true,
            };
            Stay::Several(groups as u32, self.at_queue(k, visits).into())
        };
        let fewer = (count + 1e-9).floor();
        match count - fewer {
            ..1e-9 => whole(fewer),
            more => Stay::Either([
                (1.0 - more, whole(fewer).into()),
                (more, whole(fewer + 1.0).into()),
            ]),
        }
    }

    fn at_queue(&self, k: usize, visits: Visits) -> Stay {
        let station = &self.network.stations[k];
        let center = &self.solution.centers[k];
        let pair = center.workloads[self.class];
        let mean = visits.service * visits.count * pair.residence_time
            / self.network.classes[self.class].demands[k];
        let Some(arrival) = &self.crowds[k] else {
            // The crowd is too wide to list, so the queue is long and its wait exponential.
            let service = visits.service * visits.count;
            let probability = Waiting::at_center(self.network, self.solution, k)
                .probability
                .max(1e-9);
            let wait = Stay::delayed((mean - service).max(0.0) / probability, 1.0)
                .with_probability(probability);
            return Stay::Both([Stay::delayed(service, visits.squared_cv().sqrt()), wait].into());
        };
        let of_others = self.demand_of_others(k);
        match station.service {
            // Many visits in a row come to the same as sharing.
            Service::Servers(servers)
                if station.discipline.serves_in_turn()
                    && !(visits.is_counted && visits.count > 1.0) =>
            {
                let own = &self.network.classes[self.class];
                let served: f64 = own.calls(k).iter().map(|call| call.visits).sum();
                let turns = Turns {
                    servers,
                    utilization: center.saturation,
                    freedom: self.freedom(k),
                    wait: (pair.residence_time - own.demands[k]).max(0.0) / served,
                };
                Stay::in_turn(arrival, visits, of_others, turns)
            }
            _ => Stay::shared(arrival, visits, of_others).with_mean(mean),
        }
    }

    /// For each pool, all the waiting of one request.
    pub fn waits_for_slots(&self) -> Vec<Stay> {
        let own = &self.network.classes[self.class];
        let wait = |(index, pool)| {
            let solved: &crate::solver::PoolSolution = &self.solution.pools[index];
            let mean = Some(solved.workload_waits[self.class]).filter(|&mean| mean > 0.0)?;
            let entries = self.network.flow_on_average(own).entries(pool);
            let probability = (solved.wait_probability * entries.min(1.0)).clamp(1e-9, 1.0);
            let waiting = Waiting::at_pool(self.network, self.solution, index);
            Some(
                waiting
                    .as_stay(mean / probability)
                    .with_probability(probability),
            )
        };
        self.network
            .pools
            .iter()
            .enumerate()
            .filter_map(wait)
            .collect()
    }

    fn at_one_copy(&self, k: usize, service: f64, visits: f64, is_counted: bool) -> Visits {
        let station = &self.network.stations[k];
        Visits {
            service,
            count: 1.0 + (visits - 1.0).max(0.0) / f64::from(station.copies),
            cv: station.cv,
            is_counted,
        }
    }

    /// The demand that those present at `k` have left, weighted by how much each class is there.
    fn demand_of_others(&self, k: usize) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for (c, (class, workload)) in self
            .network
            .classes
            .iter()
            .zip(&self.solution.workloads)
            .enumerate()
        {
            // A user is not among the others.
            let others = if c == self.class && class.users() > 0 {
                1.0 - (class.users() as f64).recip()
            } else {
                1.0
            };
            for call in class.calls(k) {
                let visits = self.at_one_copy(k, call.service, call.visits, class.is_counted(k));
                let load = others * workload.throughput * call.visits * call.service;
                sum += load * visits.service * visits.count * (1.0 + visits.squared_cv()) / 2.0;
                total += load;
            }
        }
        if total > 0.0 {
            sum / total
        } else {
            self.network.classes[self.class].demands[k]
        }
    }

    /// The share of the variance of the queue at `k` that other queues do not make up for.
    fn freedom(&self, k: usize) -> f64 {
        let Self {
            network, solution, ..
        } = self;
        if network.classes[self.class].is_open() {
            return 1.0;
        }
        let center = &solution.centers[k];
        let closed = (0..network.classes.len()).filter(|&c| !network.classes[c].is_open());
        let closed_share =
            closed.map(|c| center.workloads[c].utilization).sum::<f64>() / center.saturation;
        let (mut all, mut offsetting) = (self.away - self.variances[k], 0.0);
        for (other, station) in network.stations.iter().enumerate() {
            let variance = f64::from(station.copies) * self.variances[other];
            all += variance;
            if other != k {
                offsetting +=
                    variance * (solution.centers[other].saturation / center.saturation).min(1.0);
            }
        }
        if all > 1e-12 && offsetting > 0.0 {
            (1.0 - closed_share * offsetting / all).clamp(0.0, 1.0)
        } else {
            1.0
        }
    }
}

//! What one attempt of a workload or an operation brings to each place, without its calls.

use super::{
    places::Places,
    walk::{Route, Treatment, Walk},
};
use crate::model::Class;

/// The arrivals at one place, the time that they spend, and the service that they need.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub arrivals: f64,
    /// At a pool, with what lies inside it; and the part of that which is waiting for it.
    pub time: f64,
    pub waiting: f64,
    pub work: f64,
    pub work_square: f64,
}

impl Usage {
    pub fn add(&mut self, times: f64, other: &Self) {
        self.arrivals += times * other.arrivals;
        self.time += times * other.time;
        self.waiting += times * other.waiting;
        self.work += times * other.work;
        self.work_square += times * other.work_square;
    }
}

/// Places with their usage. One can be there several times.
pub fn usages(
    places: &Places,
    treatments: &[Treatment],
    own: &Class,
    route: &Route,
    walk: &Walk,
) -> Vec<(usize, Usage)> {
    let stops = || {
        route
            .flow
            .stops
            .iter()
            .zip(&walk.at_stops)
            .filter(|(stop, _)| stop.service > 0.0)
    };
    let of_stop = |(stop, &arrivals): (&crate::model::Stop, &f64)| {
        let (station, treatment) = (
            &places.network.stations[stop.station],
            &treatments[stop.station],
        );
        let metrics = &treatment.metrics;
        let time = metrics.served() * treatment.time(station, stop.service)[0]
            + metrics.abandoned * metrics.lost_wait;
        let usage = Usage {
            arrivals,
            time: arrivals * time,
            waiting: 0.0,
            work: arrivals * stop.service,
            work_square: arrivals * stop.service.powi(2) * (1.0 + station.cv.powi(2)),
        };
        (stop.station, usage)
    };
    let mut usages: Vec<_> = stops().map(of_stop).collect();
    let entered = || {
        walk.at_pools
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, arrivals)| *arrivals > 0.0)
    };
    let waiting = |(pool, arrivals): (usize, f64)| {
        arrivals * treatments[places.of_pool(pool)].metrics.mean_wait()
    };
    for (pool, arrivals) in entered() {
        let is_inside = |place: usize| places.around[place].contains(&pool);
        let entering =
            (arrivals * treatments[places.of_pool(pool)].metrics.served()).max(f64::MIN_POSITIVE);
        let mut time = waiting((pool, arrivals))
            + entered()
                .filter(|(inner, _)| is_inside(places.of_pool(*inner)))
                .map(waiting)
                .sum::<f64>();
        let (mut holding, mut variance) = (0.0, 0.0);
        for ((stop, _), (k, usage)) in stops().zip(&usages).filter(|(_, (k, _))| is_inside(*k)) {
            let visits = usage.arrivals / entering;
            // The number of visits is geometric, or at most one.
            let of_count = if own.is_counted(*k) && visits > 1.0 {
                0.0
            } else {
                visits * (visits - 1.0).abs()
            };
            time += usage.time;
            holding += visits * stop.service;
            variance +=
                stop.service.powi(2) * (visits * places.network.stations[*k].cv.powi(2) + of_count);
        }
        let usage = Usage {
            arrivals,
            time,
            waiting: waiting((pool, arrivals)),
            work: arrivals * holding,
            work_square: arrivals * (holding * holding + variance),
        };
        usages.push((places.of_pool(pool), usage));
    }
    usages
}

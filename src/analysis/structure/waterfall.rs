//! The mean course of one request: what runs in turn and what at once, waiting and being served.

use crate::{
    model::{Body, Group, Manner, Network},
    solver::Solution,
};

/// Of the whole time. Shorter parts are not broken down further.
const SMALLEST: f64 = 0.03;
const MAX_BARS: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doing {
    Request,
    /// This many calls of an operation.
    Call {
        operation: usize,
        count: f64,
        manner: Manner,
    },
    Center(usize),
    Pool(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bar {
    pub doing: Doing,
    pub depth: usize,
    /// In seconds. A call's time is split only in the bars below it.
    pub start: f64,
    pub length: f64,
    pub waiting: Option<f64>,
}

struct Drawer<'a> {
    network: &'a Network,
    solution: &'a Solution,
    whole: f64,
    bars: Vec<Bar>,
}

/// Where a body's bars go: `scale` runs of it, one after another, that take `length` each.
#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    start: f64,
    length: f64,
    scale: f64,
}

impl Drawer<'_> {
    fn time(&self, operation: usize) -> f64 {
        self.solution.operations[operation].response_time
    }

    /// For parallel calls, the longest mean. The longest call takes longer than that.
    fn least_time(&self, group: &Group) -> f64 {
        let callees = group.callees.iter();
        match group.manner {
            Manner::Serial => callees
                .map(|each| each.count * self.time(each.operation))
                .sum(),
            Manner::Parallel => callees
                .map(|each| each.count.min(1.0) * self.time(each.operation))
                .fold(0.0, f64::max),
            Manner::Async => 0.0,
        }
    }

    fn pool_wait(&self, pool: usize) -> f64 {
        let holders = self
            .network
            .graph
            .operations
            .iter()
            .zip(&self.solution.operations);
        let entries: f64 = holders
            .filter(|(body, _)| body.pool == Some(pool))
            .map(|(_, found)| found.calls)
            .sum();
        self.solution.pools[pool].waiting / entries.max(f64::MIN_POSITIVE)
    }

    /// `own` is what it does before its calls: each with its time and the waiting in that.
    fn draw(&mut self, own: &[(Doing, f64, f64)], groups: &[Group], place: Place) {
        let Place {
            depth,
            mut start,
            length,
            scale,
        } = place;
        for &(doing, time, waiting) in own.iter().filter(|(_, time, _)| *time > 1e-4 * length) {
            self.bars.push(Bar {
                doing,
                depth,
                start,
                length: scale * time,
                waiting: Some(scale * waiting.max(0.0)),
            });
            start += scale * time;
        }
        // What the means leave over is the wait for the slowest of parallel calls.
        let of = |manner| {
            groups
                .iter()
                .filter(|group| group.manner == manner)
                .map(|group| self.least_time(group))
                .sum::<f64>()
        };
        let left = length - own.iter().map(|(_, time, _)| time).sum::<f64>() - of(Manner::Serial);
        let stretch = (left / of(Manner::Parallel).max(f64::MIN_POSITIVE)).max(1.0);
        for group in groups {
            let mut next = start;
            for callee in &group.callees {
                let (operation, manner) = (callee.operation, group.manner);
                let scale = scale
                    * if manner == Manner::Serial {
                        callee.count
                    } else {
                        callee.count.min(1.0)
                    };
                let length = self.time(operation);
                self.bars.push(Bar {
                    doing: Doing::Call {
                        operation,
                        count: callee.count,
                        manner,
                    },
                    depth,
                    start: next,
                    length: scale * length,
                    waiting: None,
                });
                if scale * length > SMALLEST * self.whole && self.bars.len() < MAX_BARS {
                    let body = &self.network.graph.operations[operation];
                    self.draw(
                        &self.own_part(body),
                        &body.groups,
                        Place {
                            depth: depth + 1,
                            start: next,
                            length,
                            scale,
                        },
                    );
                }
                next += if manner == Manner::Serial {
                    scale * length
                } else {
                    0.0
                };
            }
            start += scale
                * self.least_time(group)
                * if group.manner == Manner::Parallel {
                    stretch
                } else {
                    1.0
                };
        }
    }

    fn own_part(&self, body: &Body) -> Vec<(Doing, f64, f64)> {
        let of_pool = body.pool.map(|pool| {
            (
                Doing::Pool(pool),
                self.pool_wait(pool),
                self.pool_wait(pool),
            )
        });
        let times = self.solution.own_times(self.network, body).into_iter();
        of_pool
            .into_iter()
            .chain(times.map(|(k, time)| (Doing::Center(k), time, time - body.own.demands[k])))
            .collect()
    }
}

/// Empty if the workload has no response time.
pub fn waterfall(network: &Network, solution: &Solution, workload: usize) -> Vec<Bar> {
    let Some((class, found)) = network
        .classes
        .get(workload)
        .zip(solution.workloads.get(workload))
        .filter(|(_, found)| found.has_times())
    else {
        return Vec::new();
    };
    let whole = found.response_time;
    let top = Bar {
        doing: Doing::Request,
        depth: 0,
        start: 0.0,
        length: whole,
        waiting: None,
    };
    let mut drawer = Drawer {
        network,
        solution,
        whole,
        bars: vec![top],
    };
    let covering = (0..network.pools.len()).filter(|&pool| !network.is_held(pool));
    let mut own: Vec<_> = covering
        .map(|pool| (pool, solution.pools[pool].workload_waits[workload]))
        .map(|(pool, wait)| (Doing::Pool(pool), wait, wait))
        .collect();
    match &class.tree {
        Some(tree) => own.extend(drawer.own_part(&tree.root)),
        None => {
            let mut order: Vec<_> = network
                .flow_on_average(class)
                .stops
                .iter()
                .map(|stop| stop.station)
                .collect();
            let mut seen = std::collections::BTreeSet::new();
            order.retain(|&k| seen.insert(k));
            let pairs = order
                .into_iter()
                .map(|k| (k, solution.centers[k].workloads[workload]));
            own.extend(pairs.map(|(k, pair)| {
                (
                    Doing::Center(k),
                    pair.residence_time,
                    pair.residence_time - pair.demand,
                )
            }));
        }
    }
    drawer.draw(
        &own,
        class.groups(),
        Place {
            depth: 1,
            start: 0.0,
            length: whole,
            scale: 1.0,
        },
    );
    drawer.bars.truncate(MAX_BARS);
    drawer.bars
}

//! What a body's pool and calls add to the walk along its own demands.

use super::{
    attempts::Requests,
    copies::QueueMetrics,
    gamma::Gamma,
    walk::{Mass, Walk},
};
use crate::model::{Class, Group, Manner, Network, Station};

/// Of Simpson's rule for the longest of parallel calls.
const INTERVALS: usize = 24;

/// Per attempt of a workload or an operation.
pub struct Made {
    /// Operations, and how often each is called.
    pub calls: Vec<(usize, f64)>,
    /// The share that gets a slot, if it needs one, and the time from then on.
    pub holding: Mass,
}

/// What is known of the operations that may be called, by operation.
pub struct Callees<'a> {
    pub requests: &'a [Option<Requests>],
    pub shortest: &'a [f64],
}

/// Extends `walk`, which is of the body's own demands, to the whole attempt, which takes the
/// time `least` on average however its calls overlap.
pub fn extend(
    walk: &mut Walk,
    groups: &[Group],
    pool: Option<&QueueMetrics>,
    callees: &Callees,
    least: f64,
) -> Made {
    let mut calls = Vec::new();
    let (mut going, mut lost) = (walk.through, walk.shed);
    for group in groups {
        let known = || {
            (group.callees.iter())
                .filter_map(|callee| Some((callee, callees.requests[callee.operation].as_ref()?)))
        };
        if group.manner != Manner::Serial {
            calls.extend(known().map(|(callee, _)| (callee.operation, going.share * callee.count)));
        }
        match group.manner {
            Manner::Serial => {
                for (callee, requests) in known() {
                    let (fails, time) = (requests.failed(), requests.success());
                    let mut made = 0.0;
                    for nth in 0..callee.count.ceil() as u32 {
                        let probability = (callee.count - f64::from(nth)).min(1.0);
                        made += probability * going.share;
                        lost.add(going.after(
                            probability * fails,
                            [requests.failure(), requests.failure().powi(2)],
                        ));
                        let answered = going.after(probability * (1.0 - fails), time);
                        going = going.after(1.0 - probability, [0.0; 2]);
                        going.add(answered);
                    }
                    calls.push((callee.operation, made));
                }
            }
            Manner::Parallel => {
                let branch = |(callee, requests): (&crate::model::Callee, &Requests)| {
                    let [mean, square] = requests.success();
                    Branch {
                        time: Gamma::new(mean, square),
                        count: callee.count,
                        waiting: (1.0 - callees.shortest[callee.operation] / mean).max(0.0),
                    }
                };
                let time = longest(&known().map(branch).collect::<Vec<_>>());
                // In logarithms, so that a rare failure is not lost in rounding.
                let succeeds: f64 = known()
                    .map(|(callee, requests)| {
                        let fails = requests.failed().min(1.0 - 1e-16);
                        callee.count.floor() * (-fails).ln_1p()
                            + (-callee.count.fract() * fails).ln_1p()
                    })
                    .sum();
                lost.add(going.after(-succeeds.exp_m1(), time));
                going = going.after(succeeds.exp(), time);
            }
            Manner::Async => {}
        }
    }
    let lacking = least - going.time / going.share;
    if lacking > 0.0 {
        going = going.after(1.0, [lacking, lacking * lacking]);
    }
    let served = pool.map_or(1.0, QueueMetrics::served);
    let mut holding = going.after(served, [0.0; 2]);
    holding.add(lost.after(served, [0.0; 2]));
    if pool.is_some() || groups.iter().any(|group| group.manner.waits()) {
        let wait = pool.map_or([0.0; 2], |metrics| [metrics.wait, metrics.wait_square]);
        (walk.through, walk.shed) = (going.after(served, wait), lost.after(served, wait));
        let share = walk.through.share.max(f64::MIN_POSITIVE);
        walk.time = Gamma::new(walk.through.time / share, walk.through.square / share);
    }
    if let Some(metrics) = pool {
        walk.shed_from(
            Mass {
                share: 1.0,
                ..Mass::default()
            },
            metrics,
        );
        let visits = walk.at_stops.iter_mut().chain(&mut walk.at_pools);
        visits
            .chain(calls.iter_mut().map(|(_, made)| made))
            .for_each(|count| *count *= served);
    }
    Made { calls, holding }
}

/// By operation, and then by class: the time that the busiest center needs for the work that one run
/// waits for. The branches of a fork-join that share a center cannot be done sooner.
pub fn least_times(network: &Network) -> Vec<f64> {
    let operations = &network.graph.operations;
    if network
        .classes
        .iter()
        .all(|class| class.tree.as_ref().is_none_or(|tree| tree.is_serial))
    {
        return vec![0.0; operations.len() + network.classes.len()];
    }
    let work_of = |own: &Class, groups: &[Group], known: &[Vec<f64>]| {
        let mut work = own.demands.to_vec();
        let awaited = groups.iter().filter(|group| group.manner.waits());
        for callee in awaited.flat_map(|group| group.callees.iter()) {
            let parts = work.iter_mut().zip(&known[callee.operation]);
            parts.for_each(|(sum, part)| *sum += callee.count * part);
        }
        work
    };
    let mut works = vec![Vec::new(); operations.len()];
    for &o in &network.graph.callees_first {
        works[o] = work_of(&operations[o].own, &operations[o].groups, &works);
    }
    // A class's own requests are in each other's way as in M/G/1, shared or with constant service.
    let least = |work: &[f64], rate: f64| {
        let time = |(work, station): (&f64, &Station)| {
            let alone = work / station.capacity();
            let load = if station.copies == 1 && station.servers() == 1 {
                rate * alone
            } else {
                0.0
            };
            let weight = if station.discipline.serves_in_turn() {
                0.5
            } else {
                1.0
            };
            alone
                * if load < 1.0 {
                    1.0 + weight * load / (1.0 - load)
                } else {
                    1.0
                }
        };
        work.iter()
            .zip(network.stations.iter())
            .map(time)
            .fold(0.0, f64::max)
    };
    let of_class = |class: &Class| {
        let rate = if network.can_fail() {
            0.0
        } else {
            class.rate()
        };
        least(&work_of(class.own(), class.groups(), &works), rate)
    };
    let of_operations = works.iter().map(|work| least(work, 0.0));
    of_operations
        .chain(network.classes.iter().map(of_class))
        .collect()
}

/// Some parallel calls of one operation.
struct Branch {
    time: Gamma,
    count: f64,
    /// The share of its time that it spends waiting.
    waiting: f64,
}

/// The mean and the mean square of the longest of them, which is the time of a fork-join.
///
/// Branches share their arrivals, so they are slow together more often than independent ones. The
/// excess over the longest mean shrinks as Nelson and Tantawi (1988) found for M/M/1 queues, which
/// is exact for two.
fn longest(branches: &[Branch]) -> [f64; 2] {
    let count: f64 = branches.iter().map(|branch| branch.count).sum();
    let [mean, square] = alike_and_exponential(branches, count)
        .unwrap_or_else(|| longest_if_independent(branches, count));
    let floor = branches
        .iter()
        .map(|branch| branch.count.min(1.0) * branch.time.mean())
        .fold(0.0, f64::max);
    let waiting = branches
        .iter()
        .map(|branch| branch.count * branch.waiting)
        .sum::<f64>()
        / count;
    let together = waiting * (0.25 + 0.065 * (count / 2.0).ln().max(0.0)).min(0.44);
    let shrunk = mean - together * (mean - floor).max(0.0);
    [shrunk, (square - mean * mean).max(0.0) + shrunk * shrunk]
}

fn alike_and_exponential(branches: &[Branch], count: f64) -> Option<[f64; 2]> {
    let mean = branches.first()?.time.mean();
    let is_alike = |branch: &Branch| {
        branch.count.fract() == 0.0
            && (branch.time.mean() / mean - 1.0).abs() < 1e-9
            && (branch.time.variance() / (mean * mean) - 1.0).abs() < 1e-9
    };
    let harmonic = |power: i32| {
        (1..=count as u32)
            .map(|n| (mean / f64::from(n)).powi(power))
            .sum::<f64>()
    };
    branches
        .iter()
        .all(is_alike)
        .then(|| [harmonic(1), harmonic(1).powi(2) + harmonic(2)])
}

/// By integrating the chance that some branch is not done, on a grid that is finer at its start.
fn longest_if_independent(branches: &[Branch], count: f64) -> [f64; 2] {
    let certain = branches.iter().filter(|branch| branch.count >= 1.0);
    let start = certain
        .map(|branch| branch.time.mean() - 4.0 * branch.time.variance().sqrt())
        .fold(0.0, f64::max);
    let reach = |Branch { time, .. }: &Branch| {
        let scale = time.variance() / time.mean().max(f64::MIN_POSITIVE);
        time.mean() + 4.0 * time.variance().sqrt() + (4.0 + count.ln().max(0.0)) * scale
    };
    let length = branches.iter().map(reach).fold(start, f64::max) - start;
    let mut moments = [start, start * start];
    for at in 1..=INTERVALS {
        let along = at as f64 / INTERVALS as f64;
        let time = start + length * along * along;
        let done: f64 = branches
            .iter()
            .map(|branch| {
                let within = branch.time.within(time);
                within.powi(branch.count as i32) * (1.0 - branch.count.fract() * (1.0 - within))
            })
            .product();
        let weight = if at == INTERVALS {
            1.0
        } else {
            [2.0, 4.0][at % 2]
        };
        let part = weight / (3.0 * INTERVALS as f64) * 2.0 * length * along * (1.0 - done);
        moments = [moments[0] + part, moments[1] + 2.0 * time * part];
    }
    moments
}

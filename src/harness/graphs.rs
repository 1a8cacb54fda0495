//! Seeded call graphs like those of a small system of services.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::services::pick;

struct Operation {
    service: usize,
    demand: f64,
    /// The manner, and callees with their counts.
    groups: Vec<(&'static str, Vec<(usize, f64)>)>,
}

/// The first service is the front, and calls go to later ones only.
fn operations(services: usize, each: usize, rng: &mut Rng) -> Vec<Operation> {
    let count = services * each;
    let mut all: Vec<_> = (0..count)
        .map(|o| Operation {
            service: o / each,
            demand: rng.random_range(0.002..0.02),
            groups: Vec::new(),
        })
        .collect();
    for callee in each..count {
        let callers = if count < 20 { pick(rng, &[1, 1, 2]) } else { 1 };
        for _ in 0..callers {
            let groups = &mut all[rng.random_range(0..callee / each * each)].groups;
            let manner = pick(
                rng,
                &[
                    "Serial", "Serial", "Parallel", "Parallel", "Parallel", "Async",
                ],
            );
            let times = pick(
                rng,
                if manner == "Async" {
                    &[0.3, 1.0]
                } else {
                    &[0.5, 1.0, 1.0, 2.0, 3.0]
                },
            );
            match groups.iter_mut().find(|(own, callees)| {
                *own == manner && callees.iter().all(|(other, _)| *other != callee)
            }) {
                Some((_, callees)) => callees.push((callee, times)),
                None => groups.push((manner, vec![(callee, times)])),
            }
        }
    }
    all
}

/// 3 to 7 services with one or two operations each.
pub fn model(seed: u64) -> String {
    sized(3 + seed as usize % 5, 1 + seed as usize / 5 % 2, seed)
}

/// The busiest service is 50 to 85% busy, and about half have a pool of threads with some to spare.
pub fn sized(services: usize, each: usize, seed: u64) -> String {
    let rng = &mut Rng::seed_from_u64(seed);
    let all = operations(services, each, rng);
    let mut runs: Vec<_> = (0..all.len())
        .map(|o| f64::from(o < each) / each as f64)
        .collect();
    let mut lengths: Vec<_> = all.iter().map(|operation| operation.demand).collect();
    for (o, operation) in all.iter().enumerate() {
        operation
            .groups
            .iter()
            .flat_map(|(_, callees)| callees)
            .for_each(|&(callee, times)| runs[callee] += runs[o] * times);
    }
    for (o, operation) in all.iter().enumerate().rev() {
        let awaited = operation
            .groups
            .iter()
            .filter(|(manner, _)| *manner != "Async")
            .flat_map(|(_, callees)| callees);
        lengths[o] += awaited
            .map(|&(callee, times)| times * lengths[callee])
            .sum::<f64>();
    }
    let of_service = |k: usize, figure: &dyn Fn(usize) -> f64| {
        (k * each..(k + 1) * each)
            .map(|o| runs[o] * figure(o))
            .sum::<f64>()
    };
    let rate = rng.random_range(50.0..300.0);
    let (mut centers, mut pools, mut has_pool) = (String::new(), String::new(), Vec::new());
    let mut speeds = Vec::new();
    let busiest = rng.random_range(0..services);
    for k in 0..services {
        let work = rate * of_service(k, &|o| all[o].demand);
        let busy = if k == busiest {
            rng.random_range(0.5..0.85)
        } else {
            rng.random_range(0.15..0.6)
        };
        let copies = if work > 4.0 {
            pick(rng, &[1.0, 2.0, 4.0])
        } else {
            1.0
        };
        let servers = (work / busy / copies).ceil();
        speeds.push(work / busy / copies / servers);
        let (discipline, cv) = (
            pick(rng, &["Ps", "Ps", "Fcfs"]),
            pick(rng, &[0.5, 1.0, 1.0, 1.5]),
        );
        centers += &format!(
            "(name: \"s{k}\", servers: {servers}, copies: {copies}, speed: {:.4}, discipline: {discipline}, cv: {cv}),\n",
            speeds[k]
        );
        has_pool.push(rng.random_bool(0.5));
    }
    let slowest = speeds.iter().copied().fold(1.0, f64::min);
    for k in (0..services).filter(|&k| has_pool[k]) {
        let slots = (rate * of_service(k, &|o| lengths[o]) / slowest.sqrt()
            * rng.random_range(2.0..3.5)
            + 1.0)
            .ceil();
        pools += &format!("(name: \"t{k}\", slots: {slots}),\n");
    }
    let calls = |(manner, callees): &(&str, Vec<(usize, f64)>)| {
        format!(
            "{manner}({{{}}}),",
            callees
                .iter()
                .map(|(callee, times)| format!("\"o{callee}\": {times}, "))
                .collect::<String>()
        )
    };
    let operation = |(
        o,
        Operation {
            service,
            demand,
            groups,
        },
    ): (usize, &Operation)| {
        let pool = if has_pool[*service] {
            format!("pool: \"t{service}\",")
        } else {
            String::new()
        };
        format!(
            "(name: \"o{o}\", {pool} demands: {{\"s{service}\": {demand:.5}}}, calls: [{}]),\n",
            groups.iter().map(calls).collect::<String>()
        )
    };
    let is_open = rng.random_bool(0.5);
    let workload = |w: usize| {
        let rate = rate / each as f64;
        let load = if is_open {
            format!("Open(rate: {rate:.2})")
        } else {
            format!("Terminal(users: {}, think: 3)", (3.0 * rate).round())
        };
        format!("(name: \"w{w}\", load: {load}, calls: [Serial({{\"o{w}\": 1}})]),\n")
    };
    format!(
        "(version: 1, centers: [{centers}], pools: [{pools}], operations: [{}], workloads: [{}])",
        all.iter().enumerate().map(operation).collect::<String>(),
        (0..each).map(workload).collect::<String>()
    )
}

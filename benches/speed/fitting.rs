//! Reading a long log, and how often a fit's range of capacities holds the true one.

use std::{
    fmt::Write as _,
    io::{BufWriter, Seek, Write},
    time::Instant,
};

use anyhow::Result;
use kneepoint::{Model, harness};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{peak_megabytes, percentile};

pub fn long_log() -> Result<()> {
    const REQUESTS: u64 = 5_000_000;
    let mut file = tempfile::tempfile()?;
    let mut out = BufWriter::new(&file);
    writeln!(
        out,
        "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,failureMessage,bytes,sentBytes,grpThreads,allThreads,URL,Latency,IdleTime,Connect"
    )?;
    for request in 0..REQUESTS {
        let start = 1_700_000_000_000 + request;
        let users = 50 * (1 + 5 * request / REQUESTS);
        let (page, thread) = (request % 7, request % users);
        writeln!(
            out,
            "{start},{users},Page {page},200,OK,Users 1-{thread},text,true,,5120,120,{users},{users},http://127.0.0.1/{page},9,0,0"
        )?;
    }
    out.flush()?;
    drop(out);
    let megabytes = file.stream_position()? / 1_000_000;
    file.rewind()?;
    let started = Instant::now();
    let steps = harness::import(file)?;
    println!(
        "{REQUESTS} requests in {megabytes} MB, read and fitted as {steps} steps in {:.1} s and {:.0} MB",
        started.elapsed().as_secs_f64(),
        peak_megabytes().unwrap_or(f64::NAN)
    );
    Ok(())
}

/// Tests of 20 loads on 8 servers of 20 ms, each with 2% of noise.
pub fn twenty_loads() -> Result<()> {
    const REPEATS: usize = 9;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    println!("| Test of 20 loads | Median time to fit |\n|---|---|");
    for (is_closed, has_percentiles) in [(true, false), (true, true), (false, false), (false, true)]
    {
        let mut table = format!(
            "{}req/s,latency (s){}\n",
            if is_closed { "users," } else { "" },
            if has_percentiles {
                ",p50 (s),p90 (s),p95 (s),p99 (s)"
            } else {
                ""
            }
        );
        for step in 1..=20 {
            let load = match is_closed {
                true => format!("Terminal(users: {}, think: 1)", 30 * step),
                false => format!("Open(rate: {})", 19 * step),
            };
            let model: Model = format!(
                r#"(version: 1, centers: [(name: "A", servers: 8, discipline: Fcfs), (name: "B", kind: Delay)],
                    workloads: [(name: "W", load: {load}, demands: {{"A": 0.02, "B": 0.005}})])"#
            )
            .parse()?;
            let solution = model.solve()?;
            let found = &solution.workloads[0];
            let tails = found.percentiles.filter(|_| has_percentiles);
            let figures = [found.throughput, found.response_time]
                .into_iter()
                .chain(tails.into_iter().flatten());
            let noisy =
                figures.map(|value| value * (1.0 + NOISE * rng.sample::<f64, _>(StandardNormal)));
            let users = is_closed.then(|| f64::from(30 * step));
            let cells: Vec<_> = users
                .into_iter()
                .chain(noisy)
                .map(|value| format!("{value:.6}"))
                .collect();
            writeln!(table, "{}", cells.join(","))?;
        }
        let mut times = Vec::new();
        for _ in 0..REPEATS {
            let started = Instant::now();
            harness::capacity_range(&table)?;
            times.push(started.elapsed().as_secs_f64());
        }
        println!(
            "| {}{} | {:.0} ms |",
            if is_closed { "Users" } else { "Rates" },
            if has_percentiles {
                ", with four percentiles"
            } else {
                ""
            },
            1e3 * percentile(&mut times, 0.5)
        );
    }
    Ok(())
}

const TESTS: usize = 50;
const NOISE: f64 = 0.02;

pub fn ranges() -> Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    println!(
        "| Tests | Heaviest load | Range holds the capacity | Furthest below it | Furthest above it | Median high over low | Slowest fit |\n|---|---|---|---|---|---|---|"
    );
    for is_closed in [true, false] {
        for reach in [0.5, 0.75, if is_closed { 1.5 } else { 0.9 }] {
            let mut covered = 0;
            let mut widths = Vec::new();
            let [mut slowest, mut below, mut above] = [0.0_f64; 3];
            for _ in 0..TESTS {
                let (table, capacity) = noisy_test(is_closed, reach, &mut rng)?;
                let started = Instant::now();
                let (low, high) = harness::capacity_range(&table)?;
                slowest = slowest.max(started.elapsed().as_secs_f64());
                covered += usize::from((low..=high).contains(&capacity));
                below = below.max(1.0 - capacity / low);
                above = above.max(capacity / high - 1.0);
                widths.push(high / low);
            }
            let kind = if is_closed { "Users" } else { "Rates" };
            let width = percentile(&mut widths, 0.5);
            println!(
                "| {kind} | {:.0}% | {covered} of {TESTS} | {:.1}% | {:.1}% | {width:.2} | {slowest:.2} s |",
                100.0 * reach,
                100.0 * below,
                100.0 * above
            );
        }
    }
    Ok(())
}

/// A random system at 4 to 8 loads up to `reach` of its knee, by the exact solvers, and its capacity.
fn noisy_test(is_closed: bool, reach: f64, rng: &mut Xoshiro256PlusPlus) -> Result<(String, f64)> {
    let field = ["servers", "copies"][rng.random_range(0..2)];
    let count = [1, 1, 2, 4, 8, 16][rng.random_range(0..6)];
    let demand = rng.random_range(0.005..0.05);
    let delay = demand * rng.random_range(0.0..2.0);
    let think = demand * rng.random_range(20.0..100.0);
    let capacity = f64::from(count) / demand;
    // A second queue, which no shape has, at up to half the first one's load.
    let lesser = rng.random_range(0.0..0.5) / capacity;
    let mut table = format!(
        "{}req/s,latency (s)\n",
        if is_closed { "users," } else { "" }
    );
    let loads = rng.random_range(4..=8);
    for step in 1..=loads {
        let rate = capacity * reach * f64::from(step) / f64::from(loads);
        let users = (rate * (think + demand + delay)).ceil();
        let load = if is_closed {
            format!("Terminal(users: {users}, think: {think})")
        } else {
            format!("Open(rate: {rate})")
        };
        let model: Model = format!(
            r#"(version: 1, centers: [(name: "A", {field}: {count}), (name: "B"), (name: "C", kind: Delay)],
                workloads: [(name: "W", load: {load}, demands: {{"A": {demand}, "B": {lesser}, "C": {delay}}})])"#
        )
        .parse()?;
        let found = &harness::approximate(&model)?.workloads[0];
        let mut noisy = |value: f64| value * (1.0 + NOISE * rng.sample::<f64, _>(StandardNormal));
        if is_closed {
            write!(table, "{users},")?;
        }
        writeln!(
            table,
            "{},{}",
            noisy(found.throughput),
            noisy(found.response_time)
        )?;
    }
    Ok((table, capacity))
}

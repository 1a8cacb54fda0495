//! The analytic percentiles against simulation, on seeded product-form models.

use std::{fmt::Write, time::Duration};

use anyhow::{Context, Result};
use kneepoint::{Model, harness};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const MODELS: u64 = 200;
const LIMIT: Duration = Duration::from_millis(1_500);

/// Two to six centers and one or two workloads, whose busiest center is 30 to 85% busy.
fn model(seed: u64) -> Result<Model> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |options: &[f64]| options[rng.random_range(0..options.len())];
    let classes = pick(&[1.0, 2.0]) as usize;
    let mut centers = String::new();
    let mut demands = vec![String::new(); classes];
    let mut busiest: f64 = 0.0;
    for k in 0..pick(&[2.0, 3.0, 4.0, 5.0, 6.0]) as usize {
        let kind = if k == 0 {
            pick(&[0.0, 1.0])
        } else {
            pick(&[0.0, 0.0, 1.0, 1.0, 2.0])
        } as usize;
        let (servers, copies) = (
            pick(&[1.0, 1.0, 2.0, 4.0, 8.0, 16.0]),
            pick(&[1.0, 1.0, 2.0, 3.0]),
        );
        let queue = format!("servers: {servers}, copies: {copies}");
        let fields =
            [&queue, &format!("{queue}, discipline: Fcfs"), "kind: Delay"][kind].to_owned();
        write!(centers, r#"(name: "C{k}", {fields}),"#)?;
        let common = pick(&[0.002, 0.005, 0.012, 0.03, 0.08]);
        let mut load = 0.0;
        for text in &mut demands {
            // Serving in turn has product form only with one service time.
            let service = if kind == 1 {
                common
            } else {
                common * pick(&[0.5, 1.0, 3.0])
            };
            let visits = if k == 0 {
                1.0
            } else {
                pick(&[0.2, 1.0, 1.0, 3.0, 8.0])
            };
            write!(text, r#""C{k}": "{visits} x {service}s","#)?;
            load += visits * service;
        }
        busiest = busiest.max(if kind == 2 {
            0.0
        } else {
            load / (servers * copies)
        });
    }
    let rate = pick(&[0.3, 0.5, 0.6, 0.7, 0.8, 0.85]) / busiest;
    let mut workloads = String::new();
    for (c, text) in demands.iter().enumerate() {
        let load = match pick(&[0.0, 0.0, 20.0, 100.0, 400.0]) {
            0.0 => format!("Open(rate: {rate})"),
            users => format!("Terminal(users: {users}, think: {})", users / rate),
        };
        write!(
            workloads,
            r#"(name: "W{c}", load: {load}, demands: {{{text}}}),"#
        )?;
    }
    Ok(format!("(version: 1, centers: [{centers}], workloads: [{workloads}])").parse()?)
}

pub fn errors() -> Result<()> {
    let mut errors = [const { Vec::new() }; 4];
    for seed in 0..MODELS {
        let model = model(seed)?;
        let simulated = harness::simulated(&model, 0.005, LIMIT)?;
        for (found, simulated) in model.solve()?.workloads.iter().zip(&simulated.workloads) {
            let times = found.percentiles.zip(simulated.percentiles);
            let (found, simulated) =
                times.with_context(|| format!("model {seed} has no percentiles"))?;
            for (at, errors) in errors.iter_mut().enumerate() {
                let error = (found[at] / simulated[at] - 1.0).abs();
                if error > 0.1 {
                    eprintln!("model {seed} is off by {:.0}%", 100.0 * error);
                }
                errors.push(error);
            }
        }
    }
    println!("| Percentile | Mean error | Worst |\n|---|---|---|");
    for (name, errors) in ["p50", "p90", "p95", "p99"].into_iter().zip(errors) {
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        let worst = errors.into_iter().fold(0.0, f64::max);
        println!("| {name} | {:.1}% | {:.1}% |", 100.0 * mean, 100.0 * worst);
    }
    Ok(())
}

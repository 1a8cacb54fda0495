//! `auto` and its approximations against long simulations, on models like users' own.

use std::time::Instant;

use anyhow::Result;
use kneepoint::{
    Method, Model, Solution,
    harness::{
        self,
        services::{self, Family},
    },
};

const MODELS: u64 = 200;

type Solve = fn(&Model) -> Result<Solution>;

struct Case {
    family: Family,
    /// Of the workload whose response time is furthest off.
    approximation: f64,
    checked: f64,
    stated: f64,
    is_simulated: bool,
    reference_error: f64,
}

fn worst_error(found: &Solution, reference: &Solution) -> f64 {
    let pairs = found.workloads.iter().zip(&reference.workloads);
    pairs
        .map(|(found, reference)| (found.response_time / reference.response_time - 1.0).abs())
        .fold(0.0, f64::max)
}

fn case(seed: u64) -> Result<Case> {
    let model: Model = services::model(seed).parse()?;
    let reference = harness::reference(&model)?;
    let checked = model.solve()?;
    Ok(Case {
        family: Family::of(seed),
        approximation: worst_error(&harness::approximate(&model)?, &reference),
        checked: worst_error(&checked, &reference),
        stated: checked.error.unwrap_or(0.0),
        is_simulated: checked.method == Method::Simulation,
        reference_error: reference.error.unwrap_or(f64::NAN),
    })
}

fn mean_and_worst(cases: &[&Case], error: fn(&Case) -> f64) -> String {
    let errors = || cases.iter().map(|case| 100.0 * error(case));
    let mean = errors().sum::<f64>() / cases.len() as f64;
    format!("{mean:.1}%, {:.1}%", errors().fold(0.0, f64::max))
}

fn print_row(title: &str, cases: &[&Case]) {
    let count = |counts: fn(&Case) -> bool| cases.iter().filter(|case| counts(case)).count();
    println!(
        "| {title} | {} | {} | {} | {} of {} |",
        mean_and_worst(cases, |case| case.approximation),
        mean_and_worst(cases, |case| case.checked),
        count(|case| case.is_simulated),
        count(|case| case.checked <= case.stated),
        cases.len(),
    );
}

pub fn errors() -> Result<()> {
    let cases = (0..MODELS).map(case).collect::<Result<Vec<_>>>()?;
    println!("| Models | Approximation alone | `auto` | Simulated | `error` covers it |");
    println!("|---|---|---|---|---|");
    for family in Family::ALL {
        print_row(
            family.title(),
            &cases
                .iter()
                .filter(|case| case.family == family)
                .collect::<Vec<_>>(),
        );
    }
    let all: Vec<_> = cases.iter().collect();
    print_row("All", &all);
    println!(
        "\nThe references' own 95% intervals: {}",
        mean_and_worst(&all, |case| case.reference_error)
    );
    Ok(())
}

pub fn times() -> Result<()> {
    println!("| Work | Median | Worst |\n|---|---|---|");
    let works: [(&str, Solve); 2] = [
        ("The approximation", harness::approximate),
        ("A checked `solve`", |model| Ok(model.solve()?)),
    ];
    for (title, work) in works {
        let mut seconds = Vec::new();
        for seed in 0..MODELS {
            let model: Model = services::model(seed).parse()?;
            let started = Instant::now();
            work(&model)?;
            seconds.push(started.elapsed().as_secs_f64());
        }
        seconds.sort_by(f64::total_cmp);
        let [median, worst] = [seconds.len() / 2, seconds.len() - 1].map(|at| 1e3 * seconds[at]);
        println!("| {title} | {median:.1} ms | {worst:.0} ms |");
    }
    Ok(())
}

/// The program itself, since its memory of simulations would flatter a second call in one process.
pub fn searches() -> Result<()> {
    let slow = [
        ("slow-product-form", "A.response_time<=100ms"),
        ("slow-nested1", "response_time<=150ms"),
    ];
    println!("| Model | Command | Time |\n|---|---|---|");
    for (name, target) in slow {
        let file = format!(
            "{}/tests/fixtures/answers/{name}.ron",
            env!("CARGO_MANIFEST_DIR")
        );
        for command in ["capacity", "advise"] {
            let started = Instant::now();
            let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_kneepoint"));
            let output = program
                .args([command, &file, "--target", target])
                .output()?;
            anyhow::ensure!(output.status.success(), "{command} failed on {name}");
            println!(
                "| {name} | `{command}` | {:.2} s |",
                started.elapsed().as_secs_f64()
            );
        }
    }
    Ok(())
}

//! Timelines, and the errors of the loss analysis.

use std::time::Instant;

use anyhow::Result;
use kneepoint::{
    Method, Model, Solution,
    harness::{
        self,
        failing::{self, Family},
    },
};

use super::{
    editor,
    support::{median_ms, peak_megabytes},
};

const MODELS: u64 = 120;

/// Three tiers at 1,000 requests a second, of a capacity of 1,600.
fn service(caller: &str, profile: &str) -> String {
    format!(
        r#"(version: 1,
        centers: [(name: "Web", servers: 8, copies: 4), (name: "Cache", kind: Delay), (name: "Database", servers: 8, discipline: Fcfs)],
        workloads: [(name: "Pages", load: Open(rate: 1000), {caller} demands: {{"Web": "8ms", "Cache": "1ms", "Database": "5ms"}})],
        profile: [{profile}])"#
    )
}

pub fn timelines() -> Result<()> {
    let spike = r#"("2min", 1), ("30s", 3), ("450s", 1)"#;
    let level = |minute: i32| 0.9 - 0.75 * (f64::from(minute) / 229.0).cos();
    let day: String = (0..1_440)
        .map(|minute| format!("(60, {:.3}), ", level(minute)))
        .collect();
    let retried = r#"timeout: "1s", retries: 2,"#;
    let cases = [
        ("Ten minutes with a spike", service("", spike)),
        ("A day, by the minute", service("", &day)),
        ("Ten minutes with a retry storm", service(retried, spike)),
        (
            "Three minutes with a retry storm",
            service(retried, r#"("30s", 1), ("10s", 3), ("140s", 1)"#),
        ),
    ];
    println!(
        "| Profile | First picture | Settled | By | Key to frame | Peak memory so far |\n|---|---|---|---|---|---|"
    );
    for (title, text) in cases {
        let model: Model = text.parse()?;
        let first = median_ms(|| harness::timeline(&model, true))?;
        let started = Instant::now();
        let by = if harness::timeline(&model, false)? {
            "simulation"
        } else {
            "fluid"
        };
        let settled = started.elapsed().as_secs_f64();
        let mut driver = editor::open(&text)?;
        driver.press("L");
        let typing = editor::typing(&mut driver, &["+", "-", "j", "k", "j", "k", "j", "k"]);
        let memory = peak_megabytes().unwrap_or(f64::NAN);
        println!(
            "| {title} | {first:.1} ms | {settled:.2} s | {by} | {typing:.1} ms | {memory:.0} MB |"
        );
    }
    Ok(())
}

/// Of the workload that is furthest off: its response time as a share, and its failures in points.
fn errors_of(found: &Solution, reference: &Solution) -> [f64; 2] {
    let pairs = found.workloads.iter().zip(&reference.workloads);
    pairs.fold([0.0; 2], |[time, failed], (found, reference)| {
        let ratio = if reference.response_time > 0.0 {
            found.response_time / reference.response_time
        } else {
            1.0
        };
        [
            time.max((ratio - 1.0).abs()),
            failed.max((found.failed - reference.failed).abs()),
        ]
    })
}

pub fn errors() -> Result<()> {
    println!(
        "| Models | Response time: alone | `auto` | Failures: alone | `auto` | Simulated |\n|---|---|---|---|---|---|"
    );
    for family in Family::ALL {
        let (mut rows, mut simulated) = (Vec::new(), 0);
        for seed in (0..MODELS).filter(|&seed| Family::of(seed) == family) {
            let model: Model = failing::model(seed).parse()?;
            let (reference, alone) = match harness::reference(&model)
                .and_then(|found| Ok((found, harness::approximate(&model)?)))
            {
                Ok(both) => both,
                Err(error) => {
                    println!("model {seed} is left out: {error}");
                    continue;
                }
            };
            let checked = model.solve()?;
            simulated += usize::from(checked.method == Method::Simulation);
            let ([time, failed], [checked_time, checked_failed]) = (
                errors_of(&alone, &reference),
                errors_of(&checked, &reference),
            );
            if time > 0.25 || failed > 0.1 {
                println!("model {seed} alone: {time:.2} in response time, {failed:.3} in failures");
            }
            rows.push([time, checked_time, failed, checked_failed]);
        }
        let cell = |at: usize, unit: &str| {
            let errors = || rows.iter().map(|row| 100.0 * row[at]);
            format!(
                "{:.1}{unit}, {:.1}{unit}",
                errors().sum::<f64>() / rows.len() as f64,
                errors().fold(0.0, f64::max)
            )
        };
        println!(
            "| {} ({}) | {} | {} | {} | {} | {simulated} |",
            family.title(),
            rows.len(),
            cell(0, "%"),
            cell(1, "%"),
            cell(2, ""),
            cell(3, "")
        );
    }
    Ok(())
}

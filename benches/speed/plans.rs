//! The time that a plan takes, and how often it is the cheapest where a simulation has the last word.

use std::time::Instant;

use anyhow::Result;
use kneepoint::harness::{
    decisions::Shop,
    plans::{self, Question},
    services,
};

const MODELS: u64 = 8;

pub fn times() -> Result<()> {
    println!(
        "| Load | Target | Median | Worst | Configurations solved, at most | Proven |\n|---|---|---|---|---|---|"
    );
    for (result, slack) in [("response_time", 1.6), ("p99", 4.0)] {
        for has_users in [false, true] {
            let cells = timed(|seed| plans::large(seed, has_users, result, slack))?;
            let load = if has_users { "5000 users" } else { "1500/s" };
            println!("| {load} | `{result}` | {cells} |");
        }
    }
    Ok(())
}

/// Ten centers with four types each, under three scenarios and a margin.
pub fn with_types() -> Result<()> {
    println!(
        "| Target | Ranges | Median | Worst | Configurations solved, at most | Proven |\n|---|---|---|---|---|---|"
    );
    for (result, slack) in [("response_time", 1.3), ("p99", 3.5)] {
        for is_open in [false, true] {
            let question = |seed| {
                let mut question = Shop::large(seed, slack).question(result);
                question.ranges.retain(|_| !is_open);
                question
            };
            let ranges = if is_open { "open" } else { "1 to 100 copies" };
            println!("| `{result}` | {ranges} | {} |", timed(question)?);
        }
    }
    Ok(())
}

/// The cells of one row.
fn timed(question: impl Fn(u64) -> Question) -> Result<String> {
    let (mut times, mut tried, mut proven) = (Vec::new(), 0, 0);
    for seed in 0..MODELS {
        let started = Instant::now();
        let found = question(seed).plan()?;
        times.push(started.elapsed().as_secs_f64());
        anyhow::ensure!(found.cost.is_some(), "model {seed} has no plan");
        tried = tried.max(found.tried);
        proven += u64::from(found.is_proven);
    }
    times.sort_by(f64::total_cmp);
    Ok(format!(
        "{:.2} s | {:.2} s | {tried} | {proven} of {MODELS}",
        times[times.len() / 2],
        times[times.len() - 1]
    ))
}

/// A web service without product form, whose response time may be a fifth longer than it is.
fn service(seed: u64) -> Result<Question> {
    let mut model: kneepoint::Model = services::model(seed).parse()?;
    let limit = 1.2 * model.solve()?.workloads[0].response_time;
    model.set("App.cost", "30")?;
    model.set("DB.cost", "70")?;
    let text = model.to_ron().replacen(
        "version: 1,",
        &format!("version: 1, targets: [\"Pages.response_time <= {limit}\"],"),
        1,
    );
    Ok(Question {
        model: text,
        ranges: vec![
            "App.servers=1,2,3,4,6,8,12,16,24,32".into(),
            "DB.servers=1,2,3,4,6,8,12,16".into(),
        ],
    })
}

pub fn errors() -> Result<()> {
    const SERVICES: u64 = 20;
    let (mut same, mut worst) = (0, 0.0f64);
    for seed in 0..SERVICES {
        let question = service(seed)?;
        match (question.plan()?.cost, question.least_of_all()?) {
            (found, least) if found == least => same += 1,
            (found, least) => {
                println!("model {seed}: {found:?} against {least:?}");
                worst = worst.max(
                    found
                        .zip(least)
                        .map_or(f64::INFINITY, |(found, least)| found / least - 1.0),
                );
            }
        }
    }
    println!(
        "{same} of {SERVICES} plans have the least cost; the worst costs {:.0}% more",
        100.0 * worst
    );
    Ok(())
}

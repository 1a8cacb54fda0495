//! Every question on the models that mix features: whether it is answered, and how soon.

use anyhow::{Result, ensure};
use kneepoint::harness::{
    mixed,
    searches::{QUESTIONS, ask_everything},
};

use crate::support::{peak_megabytes, percentile};

/// For each question, the wait from which a model is named, so that it can be looked into.
const SLOW_SECONDS: [f64; 5] = [3.0, 10.0, 10.0, 10.0, 30.0];

pub fn some() -> Result<()> {
    study(40)
}

pub fn all() -> Result<()> {
    study(500)
}

fn study(models: u64) -> Result<()> {
    let (mut answers, mut faults) = (Vec::new(), 0);
    for seed in 0..models {
        match ask_everything(&mixed::model(seed), u64::MAX) {
            Ok(answered) => {
                let times = answered.iter().flat_map(|each| each.times);
                for ((question, time), slow) in QUESTIONS.iter().zip(times).zip(SLOW_SECONDS) {
                    if time.as_secs_f64() > slow {
                        println!("Model {seed}: `{question}` took {time:.1?}");
                    }
                }
                answers.extend(answered);
            }
            Err(fault) => {
                println!("Model {seed}: {fault:#}");
                faults += 1;
            }
        }
    }
    println!("| Command | Median | 95th percentile | Worst |\n|---|---|---|---|");
    for (at, question) in QUESTIONS.iter().enumerate() {
        let mut seconds: Vec<_> = answers
            .iter()
            .map(|each| each.times[at].as_secs_f64())
            .collect();
        let [median, high, worst] = [0.5, 0.95, 1.0].map(|share| percentile(&mut seconds, share));
        println!("| `{question}` | {median:.2} s | {high:.1} s | {worst:.1} s |");
    }
    println!(
        "\n{} of {models} models solve. Unverified: {} headrooms, {} plans. Peak memory: {:.0} MB.",
        answers.len() + faults,
        answers.iter().filter(|each| each.is_headroom_open).count(),
        answers
            .iter()
            .filter(|each| each.is_plan_unverified)
            .count(),
        peak_megabytes().unwrap_or_default()
    );
    ensure!(faults == 0, "{faults} models lack an answer");
    Ok(())
}

//! Every question on the models that mix features: whether it is answered, and how soon.

use anyhow::{Result, ensure};
use kneepoint::harness::{
    mixed,
    searches::{QUESTIONS, ask_everything},
};

use crate::support::{peak_megabytes, percentile};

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
            Ok(answered) => answers.extend(answered),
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

//! What-if questions, the simulator and fitting.

use std::{fmt::Write, time::Instant};

use anyhow::{Context, Result};
use kneepoint::{Method, Model, harness};

use crate::support::{median_ms, peak_megabytes};

pub fn questions() -> Result<()> {
    println!("| Sample | 200-point sweep | Capacity search | Advice |\n|---|---|---|---|");
    for (name, text) in harness::samples() {
        let model: Model = text.parse()?;
        let solution = model.solve()?;
        if !matches!(solution.method, Method::Mva | Method::Convolution) {
            continue;
        }
        let first = &solution.workloads[0];
        let target = format!(
            "{}.response_time <= {}",
            first.name,
            2.0 * first.response_time
        );
        let sweep = median_ms(|| harness::sweep_load(&model))?;
        let advice = median_ms(|| harness::advise(&model))?;
        let search = median_ms(|| model.capacity("load", &[&target])?.context("no edge"))?;
        println!("| {name} | {sweep:.1} ms | {search:.1} ms | {advice:.1} ms |");
    }
    Ok(())
}

pub fn simulator() -> Result<()> {
    let model: Model = harness::samples()
        .find(|(name, _)| *name == "central-server")
        .context("no sample")?
        .1
        .parse()?;
    for precision in [0.003, 0.001] {
        let began = Instant::now();
        let millions = harness::simulate(&model, precision)? as f64 / 1e6;
        let seconds = began.elapsed().as_secs_f64();
        let rate = millions / seconds;
        let memory = peak_megabytes().unwrap_or(0.0);
        println!(
            "{millions:.0} million events on one core: {rate:.1} million a second; peak memory \
             {memory:.1} MB"
        );
    }
    Ok(())
}

pub fn tables() -> Result<()> {
    for rows in [100_000, 1_000_000] {
        let mut text = "browse req/s,buy req/s,web util %,db util %\n".to_owned();
        for row in 0..rows {
            let browse = f64::from(row % 97);
            let buy = f64::from(row % 13);
            let noise = f64::from(row % 7) / 10.0;
            writeln!(
                text,
                "{browse},{buy},{:.2},{:.2}",
                0.5 * browse + buy + noise,
                0.2 * browse + 4.0 * buy + noise
            )?;
        }
        println!(
            "{rows} rows read and fitted in {:.0} ms",
            median_ms(|| harness::import(text.as_bytes()))?
        );
    }
    Ok(())
}

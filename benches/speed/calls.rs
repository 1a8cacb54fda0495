//! Large call graphs, many spans, and the errors of the layered analysis.

use std::{
    io::{BufWriter, Seek, Write},
    time::Instant,
};

use anyhow::Result;
use kneepoint::{
    Method, Model, Solution,
    harness::{self, graphs},
};

use super::{
    editor,
    support::{median_ms, peak_megabytes},
};

const MODELS: u64 = 100;
const TRACES: u64 = 100_000;
const SPANS: u64 = 10;

/// One line for each trace, as the collector writes a batch: a root and nine calls to three services.
fn write_traces(file: &std::fs::File) -> Result<()> {
    let mut out = BufWriter::new(file);
    for trace in 1..=TRACES {
        let batch = |span: u64| {
            let start = 1_700_000_000_000_000_000 + trace * 10_000_000 + span * 1_000_000;
            let (parent, length) = if span == 0 {
                (String::new(), 12_000_000)
            } else {
                (
                    format!("{:016x}", 1),
                    500_000 + (trace * span * 7_919) % 1_000_000,
                )
            };
            format!(
                r#"{{"resource":{{"attributes":[{{"key":"service.name","value":{{"stringValue":"service-{}"}}}}]}},"scopeSpans":[{{"spans":[{{"traceId":"{trace:032x}","spanId":"{:016x}","parentSpanId":"{parent}","name":"GET /items/{span}x","kind":2,"startTimeUnixNano":"{start}","endTimeUnixNano":"{}","attributes":[{{"key":"http.request.method","value":{{"stringValue":"GET"}}}},{{"key":"http.response.status_code","value":{{"intValue":"200"}}}}]}}]}}]}}"#,
                span.div_ceil(3),
                span + 1,
                start + length
            )
        };
        writeln!(
            out,
            r#"{{"resourceSpans":[{}]}}"#,
            (0..SPANS).map(batch).collect::<Vec<_>>().join(",")
        )?;
    }
    Ok(out.flush()?)
}

pub fn spans() -> Result<()> {
    let mut file = tempfile::tempfile()?;
    write_traces(&file)?;
    let megabytes = file.stream_position()? / 1_000_000;
    file.rewind()?;
    let started = Instant::now();
    let spans = harness::import(file)?;
    println!(
        "{spans} spans ({megabytes} MB): {:.1} s, peak memory {:.0} MB",
        started.elapsed().as_secs_f64(),
        peak_megabytes().unwrap_or(f64::NAN)
    );
    Ok(())
}

pub fn large_graphs() -> Result<()> {
    println!("| 50 services and 200 operations | Key to results | Key to curves |\n|---|---|---|");
    for seed in 0..4 {
        let text = graphs::sized(50, 4, seed);
        let mut driver = editor::open(&text)?;
        // The first operation's demand, after the four workloads' columns.
        driver.press("llll");
        let mut keys = ["+", "-"].into_iter().cycle();
        let results = median_ms(|| {
            driver.press(keys.next().unwrap_or_default());
            Ok(driver.wait_for_solution().buffer())
        })?;
        let curves = median_ms(|| {
            driver.press(keys.next().unwrap_or_default());
            Ok(driver.wait_for_results().buffer())
        })?;
        println!(
            "| {} | {results:.0} ms | {curves:.0} ms |",
            if text.contains("Open") {
                "Open"
            } else {
                "Users"
            }
        );
    }
    Ok(())
}

fn worst_error(found: &Solution, reference: &Solution) -> f64 {
    let pairs = found.workloads.iter().zip(&reference.workloads);
    pairs
        .map(|(found, reference)| {
            100.0 * (found.response_time / reference.response_time - 1.0).abs()
        })
        .fold(0.0, f64::max)
}

pub fn errors() -> Result<()> {
    let (mut rows, mut simulated) = (Vec::new(), 0);
    for seed in 0.. {
        let model: Model = graphs::model(seed).parse()?;
        let reference = match harness::reference(&model) {
            Ok(reference) => reference,
            Err(error) => {
                println!("model {seed} is left out: {error}");
                continue;
            }
        };
        let checked = model.solve()?;
        let alone =
            harness::approximate(&model).map_or(100.0, |found| worst_error(&found, &reference));
        if alone > 20.0 {
            println!("model {seed} alone: {alone:.0}%");
        }
        simulated += usize::from(checked.method == Method::Simulation);
        rows.push([
            alone,
            worst_error(&checked, &reference),
            100.0 * reference.error.unwrap_or(0.0),
        ]);
        if rows.len() as u64 == MODELS {
            break;
        }
    }
    let cell = |at: usize| {
        let errors = || rows.iter().map(|row| row[at]);
        format!(
            "{:.1}%, {:.1}%",
            errors().sum::<f64>() / rows.len() as f64,
            errors().fold(0.0, f64::max)
        )
    };
    println!(
        "| Models | Approximation alone | `auto` | Simulated | The references' own intervals |\n|---|---|---|---|---|"
    );
    println!(
        "| {MODELS} | {} | {} | {simulated} | {} |",
        cell(0),
        cell(1),
        cell(2)
    );
    Ok(())
}

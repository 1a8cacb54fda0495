//! From a key to its frame, at 160x48. Writing the frame to a terminal is not included.

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use anyhow::Result;
use kneepoint::harness::{self, Driver, Start};

use crate::support::{Shape, median_ms, percentile};

pub fn open(text: &str) -> Result<Driver> {
    Driver::start(Start::Bytes(text.into()), 160, 48, None)
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64() * 1e3
}

/// The median and the 99th percentile, from a nudge to a frame with new results and whole curves.
fn with_results(driver: &mut Driver, presses: usize) -> [f64; 2] {
    let nudge = |press: usize| {
        milliseconds(|| {
            driver.press(if press % 4 < 2 { "+" } else { "-" });
            black_box(driver.wait_for_results().buffer());
        })
    };
    let mut times: Vec<_> = (0..presses).map(nudge).collect();
    [0.5, 0.99].map(|share| percentile(&mut times, share))
}

pub fn samples() -> Result<()> {
    println!(
        "| Sample | Start to first frame | Key to results, median | 99th percentile | Key to frame |\n|---|---|---|---|---|"
    );
    for (name, text) in harness::samples() {
        let start = median_ms(|| Ok(open(text)?.next_frame()))?;
        let mut driver = open(text)?;
        // With a route or calls there is no demand to nudge, so it is the first center's servers.
        driver.press(if text.contains("route:") || text.contains("calls:") {
            " <Esc>l"
        } else {
            ""
        });
        let [median, worst] = with_results(&mut driver, 200);
        let frame = typing(&mut driver, &["+", "+", "-", "-"]);
        println!("| {name} | {start:.1} ms | {median:.1} ms | {worst:.1} ms | {frame:.1} ms |");
    }
    Ok(())
}

/// The 99th percentile from a key to the next frame, whatever is still running, at twenty keys a
/// second.
pub fn typing(driver: &mut Driver, keys: &[&str]) -> f64 {
    let press = |key: &&str| {
        std::thread::sleep(Duration::from_millis(50));
        milliseconds(|| {
            driver.press(key);
            black_box(driver.next_frame());
        })
    };
    percentile(
        &mut keys.iter().cycle().take(120).map(press).collect::<Vec<_>>(),
        0.99,
    )
}

pub fn large_models() -> Result<()> {
    let uneven = |c, n, k| Shape {
        uneven: true,
        ..Shape::new(c, n, k)
    };
    let shapes = [
        Shape::new(1, 1_000_000, 20),
        Shape::new(1, 1_000_000_000, 20),
        Shape::new(4, 50, 10),
        Shape::new(20, 100, 200),
        uneven(20, 100, 200),
        uneven(200, 100, 2_000),
        uneven(250, 100, 2_500),
    ];
    println!(
        "| Model | Start to first frame | Key to results | Key to frame, editing | While simulating | While searching |\n|---|---|---|---|---|---|"
    );
    for shape in shapes {
        let text = shape.text();
        let start = median_ms(|| Ok(open(&text)?.next_frame()))?;
        let mut driver = open(&text)?;
        let [results, _] = with_results(&mut driver, if shape.workloads > 100 { 3 } else { 20 });
        let editing = typing(
            &mut driver,
            &["+", "j", "4", "2", "m", "s", "<Enter>", "l", "-", "u"],
        );
        driver.wait_for_results().press("S");
        let simulating = typing(&mut driver, &["j", "l", "k", "h"]);
        driver.press("<Esc>:target w0.p99 <= 1s<Enter>:capacity w0.users<Enter>");
        let searching = typing(&mut driver, &["+", "j", "l", "-", "k", "h"]);
        println!(
            "| {shape} | {start:.0} ms | {results:.0} ms | {editing:.1} ms | {simulating:.1} ms | {searching:.1} ms |"
        );
    }
    Ok(())
}

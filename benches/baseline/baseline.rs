//! Times the textbook methods. The benchmark compiles this for the native CPU, which Kneepoint
//! itself is not.
//!
//! Input: the method, the users of each workload, and a line of demands for each workload.
//! Output: median milliseconds, peak kilobytes, and each workload's throughput.

mod textbook;

use std::{hint::black_box, time::Instant};

fn main() {
    let lines: Vec<_> = std::io::stdin().lines().map(Result::unwrap).collect();
    let demands: Vec<Vec<f64>> = lines[2..]
        .iter()
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect())
        .collect();
    let problem = textbook::Network {
        users: vec![lines[1].parse().unwrap(); demands.len()],
        think: vec![1.0; demands.len()],
        demands,
    };
    let solve = || {
        if lines[0] == "mva" {
            black_box(&problem).mva()
        } else {
            black_box(&problem).linearizer(1e-10)
        }
    };
    let start = Instant::now();
    let mut times = Vec::new();
    while times.len() < 5 || start.elapsed().as_millis() < 500 {
        let began = Instant::now();
        black_box(solve());
        times.push(began.elapsed());
    }
    times.sort();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    print!(
        "{} {}",
        times[times.len() / 2].as_secs_f64() * 1e3,
        peak.unwrap_or("0")
    );
    // The timed Linearizer stops early, to its own advantage. The comparison needs its fixed point.
    let answer = if lines[0] == "mva" {
        solve()
    } else {
        problem.linearizer(1e-15)
    };
    for throughput in answer.throughputs.iter() {
        print!(" {throughput}");
    }
}

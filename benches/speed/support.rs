//! Clocks, memory and generated models, shared by the benchmarks.

use std::{hint::black_box, time::Instant};

use anyhow::Result;

/// The median of repeated runs, in milliseconds: at least five, and as many as fit in half a
/// second.
pub fn median_ms<T>(mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    let mut times = Vec::new();
    while times.len() < 5 || start.elapsed().as_millis() < 500 && times.len() < 1_000 {
        let began = Instant::now();
        black_box(work()?);
        times.push(began.elapsed().as_secs_f64() * 1e3);
    }
    Ok(percentile(&mut times, 0.5))
}

pub fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// The most memory that this process has held, in megabytes. Only Linux tells.
pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(
        kilobytes
            .trim()
            .trim_end_matches(" kB")
            .parse::<f64>()
            .ok()?
            * 1024.0
            / 1e6,
    )
}

/// Workloads with the same number of users each, thinking for one second.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub workloads: usize,
    pub users: usize,
    pub centers: usize,
    pub servers: usize,
    /// Whether demands are scattered over two decades rather than in a regular pattern.
    pub uneven: bool,
}

impl Shape {
    pub const fn new(workloads: usize, users: usize, centers: usize) -> Self {
        Self {
            workloads,
            users,
            centers,
            servers: 1,
            uneven: false,
        }
    }

    /// In seconds.
    pub fn demand(self, workload: usize, center: usize) -> f64 {
        if !self.uneven {
            return (1 + (7 * workload + 3 * center) % 10) as f64 / 100.0;
        }
        // SplitMix64, so that the baseline needs no crate.
        let mut bits =
            ((workload * 10_007 + center + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (1e3 * 100f64.powf((bits >> 11) as f64 / (1u64 << 53) as f64)).round() / 1e6
    }

    pub fn text(self) -> String {
        let centers =
            (0..self.centers).map(|k| format!("(name: \"c{k}\", servers: {}),\n", self.servers));
        let workload = |c: usize| {
            let demands: String = (0..self.centers)
                .map(|k| format!("\"c{k}\": {}, ", self.demand(c, k)))
                .collect();
            format!(
                "(name: \"w{c}\", load: Terminal(users: {}, think: 1), demands: {{{demands}}}),\n",
                self.users
            )
        };
        let workloads: String = (0..self.workloads).map(workload).collect();
        format!(
            "(version: 1, centers: [\n{}], workloads: [\n{workloads}])",
            centers.collect::<String>()
        )
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let servers = if self.servers > 1 {
            format!(" of {} servers", self.servers)
        } else {
            String::new()
        };
        let uneven = if self.uneven { ", uneven" } else { "" };
        write!(
            f,
            "{} × {} users, {} centers{servers}{uneven}",
            self.workloads, self.users, self.centers
        )
    }
}

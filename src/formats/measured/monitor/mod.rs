//! Monitors: how busy each CPU and disk was, and other figures over time.

pub mod cloudwatch;
pub mod docker;
pub mod grafana;
pub mod iostat;
pub mod perfmon;
pub mod prometheus;
pub mod sadf;
pub mod sar;
pub mod vmstat;

mod conventions;
mod series;
mod utilizations;

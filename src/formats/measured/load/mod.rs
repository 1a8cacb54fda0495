//! Load tools, and the logs of the servers that they load.

pub mod access_log;
pub mod artillery;
pub mod gatling;
pub mod hey_csv;
pub mod jmeter;
pub mod k6;
pub mod locust;
pub mod pgbench;
pub mod report;
pub mod vegeta;

pub mod log;

/// In seconds, unless a time that was rounded to whole milliseconds is too short to mean much.
fn whole_milliseconds(time: f64) -> Option<f64> {
    (time >= 5.0).then_some(time / 1e3)
}

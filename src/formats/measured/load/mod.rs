//! Load tools, and the logs of the servers that they load.

pub mod ab;
pub mod access_log;
pub mod gatling;
pub mod hey;
pub mod jmeter_log;
pub mod jmeter_report;
pub mod k6;
pub mod locust;
pub mod pgbench;
pub mod sysbench;
pub mod vegeta;
pub mod wrk;

mod log;

use super::{Found, Observation, observation::Run};
use crate::formats::{ReadError, table::Remark};

/// The runs in `text`, each of which begins at a line with `marker`. `lacking` is what `read` needs.
fn runs(
    text: &str,
    marker: &str,
    lacking: &str,
    read: impl Fn(&str) -> Option<Run>,
) -> Result<Found, ReadError> {
    let mut runs = Vec::new();
    let mut unfinished = Vec::new();
    let mut line = 1 + text
        .split(marker)
        .next()
        .unwrap_or_default()
        .matches('\n')
        .count();
    for part in text.split(marker).skip(1) {
        match read(part).filter(|run| run.rate.is_finite() && run.requests > 0.0) {
            Some(run) => runs.push(run),
            None => unfinished.push(line),
        }
        line += part.matches('\n').count();
    }
    let Some(&first) = unfinished.first() else {
        return Ok(Observation::Runs(runs).into());
    };
    if runs.is_empty() {
        return Err(ReadError::on_line(
            first,
            format!("this run lacks {lacking}; check that it ran to its end"),
        ));
    }
    let text = format!(
        "Runs left out, since they lack {lacking}: {}, the first at line {first}.",
        unfinished.len()
    );
    Ok(Found::from(Observation::Runs(runs)).with([Remark::warning(text)]))
}

/// In seconds, unless a time that was rounded to whole milliseconds is too short to mean much.
fn whole_milliseconds(time: f64) -> Option<f64> {
    (time >= 5.0).then_some(time / 1e3)
}

/// For a load tool, anything but a success or a redirection. Zero stands for no answer.
fn is_failure(status: f64) -> bool {
    !(100.0..400.0).contains(&status)
}

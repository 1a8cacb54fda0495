//! JMeter: its results as CSV or XML, its aggregate reports, and its dashboard's statistics.

pub mod csv;
pub mod dashboard;
pub mod report;
pub mod xml;

mod samples;

use crate::formats::measured::observation::Run;

/// Each label's own rate covers only the time from its first request to its last.
fn share_rate(total: Run, labels: &mut [(String, Run)]) {
    for (_, run) in labels {
        run.rate = total.rate * run.requests / total.requests.max(1.0);
    }
}

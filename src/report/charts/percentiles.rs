//! The percentile lines over the mean on the chart of the response time.

use super::{Chart, Pick, line};
use crate::{
    analysis::curves::Curve,
    model::Metric,
    report::plot::{Role, Trace},
    solver::Accuracy,
};

/// The ones before it look like the mean, the bottleneck and a target.
const FIRST_COLOR: usize = 3;

/// The lines of one percentile.
pub(super) struct Lines {
    pub traces: Vec<Trace>,
    pub has_target: bool,
    /// At the present point.
    pub now: f64,
}

impl Chart<'_> {
    pub(super) fn percentiles(&self, main: &Curve) -> Vec<Lines> {
        let lines = |(index, metric): (usize, Metric)| {
            let pick = Pick::Percentile(index);
            let tails = main
                .readings()
                .filter_map(|(_, reading)| reading.percentiles.get(index));
            let mark = if Accuracy::worst(tails.map(|(_, tail)| tail.accuracy))?.is_exact() {
                ""
            } else {
                "~"
            };
            let label = format!("{mark}{}", metric.percentile()?);
            let mut traces = self.evidence(pick, metric);
            let has_target = traces.iter().any(|trace| trace.role == Role::Target);
            if !has_target {
                // Its dots could not be told from the mean's.
                traces.clear();
            }
            let of =
                |point: &crate::analysis::curves::Point| pick.of(point.reading.as_ref().ok()?);
            traces.push(line(main, Role::curve(FIRST_COLOR + index), label, of));
            let now = main
                .nearest(main.current)
                .and_then(|at| of(&main.points[at]));
            Some(Lines {
                traces,
                has_target,
                now: now.unwrap_or(0.0),
            })
        };
        self.request
            .percentile_results()
            .enumerate()
            .filter_map(lines)
            .collect()
    }
}

//! The periods of CloudWatch's metrics, which an export does not state and which may differ.

use super::Metric;
use crate::formats::{
    measured::monitor::{conventions::Measure, series},
    table::{Moment, Remark, Table},
};

/// CloudWatch's shortest usual period, for a single sample.
pub const USUAL: f64 = 60.0;

impl Metric {
    fn period(&self) -> Option<f64> {
        let gaps = self
            .points
            .windows(2)
            .map(|pair| pair[1].0.seconds - pair[0].0.seconds);
        gaps.reduce(f64::min)
    }

    /// The period of samples that may have gaps, if so many keep to it that it is no chance.
    fn evident_period(&self) -> Option<f64> {
        const ENOUGH: usize = 6;
        /// Those that people choose above a minute are multiples of this.
        const FIVE_MINUTES: f64 = 300.0;
        let period = self
            .period()
            .filter(|period| self.points.len() >= ENOUGH && period % FIVE_MINUTES == 0.0)?;
        let first = self.points[0].0.seconds;
        let keeps_to_it = |(time, _): &(Moment, f64)| (time.seconds - first) % period == 0.0;
        self.points.iter().all(keeps_to_it).then_some(period)
    }

    /// Adds up its counts within each `period` from `start`.
    fn sum_over(&mut self, start: Moment, period: f64) {
        for (time, _) in &mut self.points {
            *time = time.at(time.seconds - (time.seconds - start.seconds).rem_euclid(period));
        }
        self.points.dedup_by(|(time, count), (earlier, sum)| {
            let is_same = time.seconds == earlier.seconds;
            *sum += if is_same { *count } else { 0.0 };
            is_same
        });
    }
}

/// The period of each metric. Failures that are counted more finely than requests are first added up
/// over the periods of those.
pub fn settle(metrics: &mut [Metric]) -> Vec<Option<f64>> {
    let mut requests = metrics
        .iter()
        .filter(|metric| matches!(metric.measure(), Some(Measure::Requests(_))));
    let grid = requests.find_map(|metric| Some((metric.points[0].0, metric.period()?)));
    let period = |metric: &mut Metric| {
        if metric.measure() != Some(Measure::Failures) {
            return metric.period();
        }
        if let Some((start, period)) = grid {
            metric.sum_over(start, period);
        }
        // Failures have a sample only in the periods that had any.
        let of_requests = grid.map(|(_, period)| period);
        metric
            .evident_period()
            .or(of_requests)
            .or(metric.period())
            .or(Some(USUAL))
    };
    metrics.iter_mut().map(period).collect()
}

/// A mean of five minutes beside counts of one would hide how much a request costs, and pass for
/// five samples.
pub fn average_over_longest(table: &mut Table, metrics: &[Metric]) -> Option<Remark> {
    // These have a sample in every period, which failures and times need not.
    let is_regular = |metric: &&Metric| {
        matches!(
            metric.measure(),
            Some(Measure::Requests(_) | Measure::Cores(_) | Measure::CpuShare(_))
        )
    };
    let periods = metrics
        .iter()
        .filter(is_regular)
        .filter_map(|metric| Some((metric.period()?, metric)));
    let (period, coarsest) = periods.max_by(|a, b| a.0.total_cmp(&b.0))?;
    metrics
        .iter()
        .filter_map(Metric::period)
        .find(|&own| own < period)?;
    let ends = coarsest
        .points
        .iter()
        .map(|(start, _)| start.at(start.seconds + period));
    series::coarsen(table, ends.collect(), period);
    Some(Remark::note(format!(
        "`{}` has a sample only every {period} s, so the others are averaged over its periods.",
        coarsest.label
    )))
}

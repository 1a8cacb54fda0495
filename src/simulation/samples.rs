//! Percentiles and waits from the times that each replication saw, with their intervals.

use super::{Histogram, interval::half_width, tally::Tally};
use crate::{
    model::{CenterResult, Metric, PoolResult, WorkloadResult},
    solver::{Accuracy, Basis, ErrorBounds, Estimate, SojournDistribution, Solution},
};

/// With fewer times beyond a percentile, what makes them long may not have been seen at all.
const MIN_BEYOND: f64 = 20.0;

pub(super) struct Samples {
    responses: Vec<Sample>,
    /// Of the stations whose waits were timed.
    waits: Vec<Option<Sample>>,
    pool_waits: Vec<Sample>,
    operations: Vec<Sample>,
}

/// One kind of time, in each replication and in all together.
struct Sample {
    runs: Vec<Histogram>,
    all: Histogram,
}

impl Samples {
    pub fn of(runs: &[Tally], is_timed: &[bool]) -> Self {
        let sample = |of: &dyn Fn(&Tally) -> &Histogram| {
            let mut all = Histogram::default();
            runs.iter().for_each(|run| all.merge(of(run)));
            Sample {
                runs: runs.iter().map(|run| of(run).clone()).collect(),
                all,
            }
        };
        Self {
            responses: (0..runs[0].responses.len())
                .map(|c| sample(&|run| &run.responses[c]))
                .collect(),
            waits: (0..is_timed.len())
                .map(|k| is_timed[k].then(|| sample(&|run| &run.waits[k])))
                .collect(),
            operations: (0..runs[0].answers.len())
                .map(|o| sample(&|run| &run.answers[o]))
                .collect(),
            pool_waits: (0..runs[0].pool_waits.len())
                .map(|p| sample(&|run| &run.pool_waits[p]))
                .collect(),
        }
    }

    fn sample(&self, metric: Metric) -> Option<&Sample> {
        let is_enough = |sample: &&Sample| {
            metric
                .percentile()
                .is_none_or(|each| (1.0 - each.share()) * sample.all.total() >= MIN_BEYOND)
        };
        self.times(metric).filter(is_enough)
    }

    fn times(&self, metric: Metric) -> Option<&Sample> {
        match metric {
            Metric::Workload(c, WorkloadResult::Percentile(_)) => self.responses.get(c),
            // A run without a call would count as one in which calls take no time.
            Metric::Operation(o, _) if metric.is_tail() => self
                .operations
                .get(o)
                .filter(|sample| sample.runs.iter().all(|run| run.total() > 0.0)),
            Metric::Center(k, result) if result.is_wait() => self.waits.get(k)?.as_ref(),
            Metric::Pool(pool, PoolResult::WaitPercentile(_)) => self.pool_waits.get(pool),
            _ => None,
        }
    }
}

impl Sample {
    fn half_width(&self, figure: impl Fn(&Histogram) -> f64) -> f64 {
        half_width(&self.runs.iter().map(figure).collect::<Vec<_>>())
    }

    fn average(&self, figure: fn(&Histogram) -> f64) -> (f64, ErrorBounds) {
        let value = figure(&self.all);
        (
            value,
            ErrorBounds::of(value, value, self.half_width(figure)),
        )
    }

    /// Woodruff's interval: that of the share below the percentile, read back as times.
    fn percentile(&self, share: f64) -> (f64, ErrorBounds) {
        let value = self.all.percentile(share);
        let width = self.half_width(|run| run.share_below(value));
        let [[low, _], [_, high]] =
            [share - width, share + width].map(|each| self.all.bounds(each.clamp(0.0, 1.0)));
        (
            value,
            ErrorBounds::of(value, low.midpoint(high), (high - low) / 2.0),
        )
    }
}

impl SojournDistribution for Samples {
    fn basis(&self, _: &Solution, metric: Metric) -> Option<Basis> {
        self.sample(metric).map(|_| Basis::Simulated)
    }

    fn tail(&self, _: &Solution, metric: Metric) -> Option<Estimate> {
        let sample = self.sample(metric)?;
        let (value, bounds) = match (metric.percentile(), metric) {
            (Some(percentile), _) => sample.percentile(percentile.share()),
            (None, Metric::Center(_, CenterResult::WaitProbability)) => {
                sample.average(Histogram::share_positive)
            }
            (None, _) => sample.average(Histogram::mean),
        };
        Some(Accuracy::new(Basis::Simulated, bounds).of(value))
    }

    fn cdf(&self, _: &Solution, workload: usize, time: f64) -> Option<f64> {
        Some(self.responses.get(workload)?.all.share_below(time))
    }
}

//! The mean of a response time of which only some percentiles are known.

use crate::model::Percentile;

/// The spread that is assumed beside a single percentile, in logarithms for each logit: a p99 of
/// about three times the median.
const USUAL_SLOPE: f64 = 0.25;
/// Times have a floor, so below the median they spread this much less than above it.
const LOWER_SPREAD: f64 = 0.5;
const SLICES: usize = 200;

fn logit(share: f64) -> f64 {
    (share / (1.0 - share)).ln()
}

/// Joins the `known` times, which come in rising order, by straight lines on log-logistic axes, and
/// integrates that quantile function.
pub fn mean(known: impl Iterator<Item = (Percentile, f64)>) -> Option<f64> {
    let known = known.filter(|(_, time)| *time > 0.0 && time.is_finite());
    let known: Vec<_> = known
        .map(|(percentile, time)| (logit(percentile.share()), time.ln()))
        .collect();
    let first = *known.first()?;
    let time = |slice: usize| {
        let at = logit((slice as f64 + 0.5) / SLICES as f64);
        let above = known.partition_point(|(own, _)| *own < at);
        let from = above.saturating_sub(1).min(known.len().saturating_sub(2));
        let (start, logarithm) = known[from];
        let slope = known.get(from + 1).map_or(USUAL_SLOPE, |(end, upper)| {
            ((upper - logarithm) / (end - start)).max(0.0)
        });
        let below_floor = (at - first.0.min(0.0)).min(0.0);
        (logarithm + slope * (at - start - (1.0 - LOWER_SPREAD) * below_floor)).exp()
    };
    Some((0..SLICES).map(time).sum::<f64>() / SLICES as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::tests::assert_close;

    #[test]
    fn the_means_of_known_distributions_are_recovered() {
        let of = |quantile: fn(f64) -> f64| {
            mean(
                Percentile::USUAL
                    .map(|each| (each, quantile(each.share())))
                    .into_iter(),
            )
            .unwrap()
        };
        assert_close(of(|_| 0.2), 0.2, 1e-9);
        assert_close(of(|share| -(1.0 - share).ln()), 1.0, 0.12);
        assert_close(of(|share| 1.0 - (1.0 - share).ln()), 2.0, 0.05);
    }
}

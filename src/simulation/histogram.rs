//! Counts of response times in bins about 1% wide, in memory that does not grow with their number.

/// A bin is the exponent and the first six mantissa bits of an `f64`.
const SHIFT: u32 = 46;
/// Times below this count as this.
const SHORTEST: f64 = 1e-30;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram {
    first: usize,
    counts: Vec<u64>,
}

fn edge(bin: usize) -> f64 {
    Some(f64::from_bits((bin as u64) << SHIFT))
        .filter(|&time| time > 2.0 * SHORTEST)
        .unwrap_or(0.0)
}

impl Histogram {
    #[inline]
    pub(super) fn record(&mut self, time: f64) {
        self.add((time.max(SHORTEST).to_bits() >> SHIFT) as usize, 1);
    }

    #[inline]
    fn add(&mut self, bin: usize, count: u64) {
        if self.counts.is_empty() {
            self.first = bin;
        } else if bin < self.first {
            self.counts
                .splice(0..0, std::iter::repeat_n(0, self.first - bin));
            self.first = bin;
        }
        if bin - self.first >= self.counts.len() {
            self.counts.resize(bin - self.first + 1, 0);
        }
        self.counts[bin - self.first] += count;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (bin, &count) in (other.first..).zip(&other.counts) {
            self.add(bin, count);
        }
    }

    fn total(&self) -> f64 {
        self.counts.iter().sum::<u64>() as f64
    }

    /// The time that `share` of the requests stay within.
    pub fn percentile(&self, share: f64) -> f64 {
        let mut left = share * self.total();
        for (bin, &count) in (self.first..).zip(&self.counts) {
            if count > 0 && left <= count as f64 {
                return edge(bin) + (edge(bin + 1) - edge(bin)) * left / count as f64;
            }
            left -= count as f64;
        }
        0.0
    }

    /// The share of requests that took less than `time`.
    pub fn share_below(&self, time: f64) -> f64 {
        let part = |bin: usize| {
            if time > edge(bin) {
                ((time - edge(bin)) / (edge(bin + 1) - edge(bin))).min(1.0)
            } else {
                0.0
            }
        };
        (self.first..)
            .zip(&self.counts)
            .map(|(bin, &count)| part(bin) * count as f64)
            .sum::<f64>()
            / self.total().max(1.0)
    }
}

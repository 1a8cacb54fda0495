//! Counts of times in bins about 1% wide, in memory that does not grow with their number.

use crate::model::rounded;

/// A bin is the exponent and the first six mantissa bits of an `f64`.
const SHIFT: u32 = 46;
/// Of all times. No bin of a wide distribution holds so many.
const CROWDED: f64 = 0.03;
/// Times below this count as this.
const SHORTEST: f64 = 1e-30;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram {
    first: usize,
    bins: Vec<Bin>,
    /// Most waits are none, which the bins would have to stretch far for.
    zeros: u64,
    sum: f64,
}

/// Its ends are the times seen, so that a time which many requests share comes out as itself.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Bin {
    count: u64,
    least: f32,
    most: f32,
    /// How many took the least time, which without waiting and variation is many.
    at_least: u64,
}

impl Bin {
    const EMPTY: Self = Self {
        count: 0,
        least: f32::INFINITY,
        most: 0.0,
        at_least: 0,
    };

    #[inline]
    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.most = self.most.max(other.most);
        if other.least < self.least {
            self.least = other.least;
            self.at_least = other.at_least;
        } else if other.least == self.least {
            self.at_least += other.at_least;
        }
    }

    /// The time that `rank` of its requests stay within.
    fn time_at(self, rank: f64) -> f64 {
        let beyond =
            (rank - self.at_least as f64).max(0.0) / (self.count - self.at_least).max(1) as f64;
        let time = f64::from(self.least) + f64::from(self.most - self.least) * beyond;
        if time > 2.0 * SHORTEST {
            rounded(time, 6)
        } else {
            0.0
        }
    }
}

fn edge(bin: usize) -> f64 {
    let time = f64::from_bits((bin as u64) << SHIFT);
    if time > 2.0 * SHORTEST { time } else { 0.0 }
}

impl Histogram {
    #[inline]
    pub(super) fn record(&mut self, time: f64) {
        if time <= 0.0 {
            self.zeros += 1;
            return;
        }
        self.sum += time;
        // Single precision drops the rounding errors of the simulator's clock.
        let time = (time.max(SHORTEST) as f32).min(f32::MAX);
        let one = Bin {
            count: 1,
            least: time,
            most: time,
            at_least: 1,
        };
        self.add((f64::from(time).to_bits() >> SHIFT) as usize, one);
    }

    #[inline]
    fn add(&mut self, index: usize, bin: Bin) {
        if self.bins.is_empty() {
            self.first = index;
        } else if index < self.first {
            self.bins
                .splice(0..0, std::iter::repeat_n(Bin::EMPTY, self.first - index));
            self.first = index;
        }
        if index - self.first >= self.bins.len() {
            self.bins.resize(index - self.first + 1, Bin::EMPTY);
        }
        self.bins[index - self.first].merge(bin);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.zeros += other.zeros;
        self.sum += other.sum;
        for (index, &bin) in (other.first..).zip(&other.bins) {
            self.add(index, bin);
        }
    }

    pub(super) fn total(&self) -> f64 {
        (self.zeros + self.bins.iter().map(|bin| bin.count).sum::<u64>()) as f64
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum / self.total().max(1.0)
    }

    /// The share of the times that are above zero.
    pub(super) fn share_positive(&self) -> f64 {
        (self.total() - self.zeros as f64) / self.total().max(1.0)
    }

    /// The time that `share` of the requests stay within.
    pub fn percentile(&self, share: f64) -> f64 {
        self.bin_at(share)
            .map_or(0.0, |(bin, rank)| bin.time_at(rank))
    }

    /// The least and the most that it can be. In a crowded bin the times need not be spread evenly.
    pub(super) fn bounds(&self, share: f64) -> [f64; 2] {
        match self.bin_at(share) {
            Some((bin, rank))
                if bin.count as f64 > CROWDED * self.total() && rank > bin.at_least as f64 =>
            {
                [0.0, bin.count as f64].map(|rank| bin.time_at(rank))
            }
            _ => [self.percentile(share); 2],
        }
    }

    /// With the rank in it. `None` among the zeros.
    fn bin_at(&self, share: f64) -> Option<(Bin, f64)> {
        let mut left = Some(share * self.total() - self.zeros as f64).filter(|&left| left > 0.0)?;
        for &bin in &self.bins {
            if bin.count > 0 && left <= bin.count as f64 {
                return Some((bin, left));
            }
            left -= bin.count as f64;
        }
        None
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
        let bins = (self.first..).zip(&self.bins);
        let below: f64 = bins
            .map(|(index, bin)| part(index) * bin.count as f64)
            .sum();
        (self.zeros as f64 + below) / self.total().max(1.0)
    }
}

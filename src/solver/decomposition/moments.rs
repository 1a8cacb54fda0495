//! The first three moments of a holding time, and two exponential phases that match them.

use crate::model::Variability;

/// E[S], E[S²] and E[S³].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    pub mean: f64,
    second: f64,
    third: f64,
}

/// A time that is exponential with the mean `short` or the mean `long`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phases {
    pub short: f64,
    pub long: f64,
}

impl Moments {
    pub fn of_service(mean: f64, cv: f64) -> Self {
        let square = cv * cv;
        let third = match Variability::of(cv) {
            Variability::Hyperexponential { first } => {
                0.75 * (first.powi(-2) + (1.0 - first).powi(-2))
            }
            // As for a gamma distribution.
            Variability::Constant | Variability::Exponential | Variability::Erlang { .. } => {
                (1.0 + square) * (1.0 + 2.0 * square)
            }
        };
        let unit = Self {
            mean: 1.0,
            second: 1.0 + square,
            third,
        };
        unit.scaled(mean)
    }

    /// One of `parts`, drawn by their weights.
    pub fn mixture(parts: impl Iterator<Item = (f64, Self)>) -> Self {
        let mut sum = Self::default();
        let mut total = f64::MIN_POSITIVE;
        for (weight, part) in parts {
            total += weight;
            sum.mean += weight * part.mean;
            sum.second += weight * part.second;
            sum.third += weight * part.third;
        }
        Self {
            mean: sum.mean / total,
            second: sum.second / total,
            third: sum.third / total,
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            mean: self.mean * factor,
            second: self.second * factor.powi(2),
            third: self.third * factor.powi(3),
        }
    }

    /// The sum of a geometric number of these, or below one visit, of one by chance. If `is_counted`,
    /// the number is as near to its mean as a whole one can be.
    pub fn repeated(self, visits: f64, is_counted: bool) -> Self {
        let (pairs, triples) = if is_counted {
            let (whole, more) = (visits.floor(), visits.fract());
            let pairs = whole * (whole - 1.0);
            (
                pairs + 2.0 * more * whole,
                pairs * (whole - 2.0 + 3.0 * more),
            )
        } else {
            let again = (visits - 1.0).max(0.0);
            (2.0 * visits * again, 6.0 * visits * again * again)
        };
        Self {
            mean: visits * self.mean,
            second: visits * self.second + pairs * self.mean.powi(2),
            third: visits * self.third
                + 3.0 * pairs * self.mean * self.second
                + triples * self.mean.powi(3),
        }
    }

    /// This time and an independent `other`, one after the other.
    pub fn then(self, other: Self) -> Self {
        Self {
            mean: self.mean + other.mean,
            second: self.second + 2.0 * self.mean * other.mean + other.second,
            third: self.third
                + 3.0 * (self.second * other.mean + self.mean * other.second)
                + other.third,
        }
    }

    pub fn cv_squared(self) -> f64 {
        (self.second / self.mean.powi(2) - 1.0).max(0.0)
    }

    /// Whether it varies more than an exponential time does.
    fn is_spread(self) -> bool {
        self.mean > 0.0 && self.cv_squared() > 1.0 + 1e-9
    }

    /// The shorter mean of the two phases that match all three moments. It is negative where no
    /// such phases exist.
    fn matching_short(self) -> f64 {
        // With bₙ = E[Sⁿ] / n! in units of the mean, the two means are the roots of x² - sum·x + product.
        let unit = self.scaled(self.mean.recip());
        let b2 = unit.second / 2.0;
        let b3 = unit.third / 6.0;
        let sum = (b3 - b2) / (b2 - 1.0);
        let product = (b3 - b2 * b2) / (b2 - 1.0);
        self.mean * 0.5 * (sum - (sum * sum - 4.0 * product).max(0.0).sqrt())
    }

    /// The shortest mean that a phase should have on this time's account.
    pub fn least_phase(self) -> f64 {
        if !self.is_spread() {
            return self.mean;
        }
        match self.matching_short() {
            short if short > 0.0 => short,
            _ => 0.1 * self.mean,
        }
    }

    /// Matches two moments, and the third if that leaves the short phase at `least` or more. `None`
    /// if the time is too steady for two such phases.
    pub fn phases(self, least: f64) -> Option<Phases> {
        let short = self.matching_short().max(least);
        (self.is_spread() && short < self.mean).then(|| Phases {
            short,
            long: (self.second / 2.0 - self.mean * short) / (self.mean - short),
        })
    }
}

impl Phases {
    /// The chance of the long phase that gives this mean. It lies outside 0 to 1 for a mean outside
    /// the two, which is harmless in a mixture.
    pub fn probability_of_long(self, mean: f64) -> f64 {
        match (mean - self.short) / (self.long - self.short) {
            probability if probability.abs() < 1e-12 => 0.0,
            probability => probability,
        }
    }
}

//! Estimates the queue-length distribution of a load-dependent queue from its mean.
//!
//! The queue is taken as a birth-death process whose arrival rate falls, as the queue draws
//! requests from the rest of the network, the way that a balanced network's throughput would. One
//! free scale then matches the mean. Every term is positive, so this holds for any number of
//! servers.

use crate::{model::Service, solver::numerics::birth_death::Walk};

/// Far below the tolerance of the iteration that asks, so that the cut leaves no step in the stretch.
const FAINTEST_STATE: f64 = 1e-14;

/// The rest of the network, as a queue sees it.
#[derive(Clone, Copy, Debug)]
pub struct Surroundings {
    /// The most that the queue can hold. Need not be whole.
    population: f64,
    /// With x requests outside, arrivals are proportional to x / (1 + crowding·x).
    crowding: f64,
}

impl Surroundings {
    /// Arrivals that do not depend on the queue.
    pub const OPEN: Self = Self {
        population: 1e15,
        crowding: 1.0,
    };

    /// `outside` and `variance` describe the number of requests elsewhere.
    pub fn new(population: f64, outside: f64, variance: f64) -> Self {
        let outside = outside.max(1e-3);
        let crowding = (variance / outside - 1.0) / outside;
        Self {
            population,
            crowding: if crowding > 0.0 {
                crowding.min(10.0)
            } else {
                0.0
            },
        }
    }

    /// What an arriving request sees: everyone but itself.
    pub fn less_one(self) -> Self {
        Self {
            population: (self.population - 1.0).max(0.0),
            ..self
        }
    }

    fn arrivals(self, present: f64) -> f64 {
        let outside = (self.population - present).max(0.0);
        outside / (1.0 + self.crowding * outside)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Occupancy {
    /// The residence time over the demand, for a request that joins this queue.
    pub stretch: f64,
    /// Its derivative by the mean queue.
    pub slope: f64,
    pub empty: f64,
    /// The arrival scale that gives the mean; zero where no distribution was fitted.
    scale: f64,
}

/// Queues longer than this are nearly constant relative to their mean.
const FLUID_LENGTH: f64 = 5_000.0;

impl Occupancy {
    pub fn fit(service: &Service, mean: f64, surroundings: Surroundings) -> Self {
        let fluid = Self::fluid(service, mean);
        let last = service
            .settles_at()
            .map_or(f64::INFINITY, |last| last as f64);
        // Far from the bend in the rate the spread no longer matters. Fading it out keeps the
        // stretch smooth.
        let fade = |x: f64, from: f64| (2.0 - x / from).clamp(0.0, 1.0);
        let weight = fade(mean, FLUID_LENGTH)
            * if last.is_finite() {
                fade(mean - last, 60.0 + 12.0 * last.sqrt())
            } else {
                1.0
            };
        if weight == 0.0 || mean < 1e-12 || mean > surroundings.population * (1.0 - 1e-9) {
            return fluid;
        }
        let Some(fitted) = Self::matched(service, mean, surroundings, fluid.stretch) else {
            return fluid;
        };
        let blend = |fitted: f64, fluid: f64| fluid + weight * (fitted - fluid);
        let stretch = blend(fitted.stretch, fluid.stretch);
        let slope = blend(fitted.slope, fluid.slope);
        Self {
            stretch,
            slope,
            empty: weight * fitted.empty,
            scale: fitted.scale,
        }
    }

    /// As if the queue were always at its mean.
    fn fluid(service: &Service, mean: f64) -> Self {
        let stretch = |joined: u64| joined as f64 / service.rate(joined);
        // An iteration toward an overload can run away.
        let joined = mean.min(1e15) as u64 + 1;
        let slope = stretch(joined + 1) - stretch(joined);
        Self {
            stretch: stretch(joined) + slope * mean.fract(),
            slope,
            empty: (1.0 - mean).max(0.0),
            scale: 0.0,
        }
    }

    /// Newton's method on the logarithm of the scale, by which the mean's derivative is the
    /// variance.
    fn matched(
        service: &Service,
        mean: f64,
        surroundings: Surroundings,
        stretch: f64,
    ) -> Option<Self> {
        let mut scale = mean / stretch / surroundings.arrivals(mean).max(1e-6);
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..80 {
            let mut sums = [0.0; 5];
            let first = walk(
                service,
                surroundings,
                scale,
                mean,
                |present, weight, stretch, rescale| {
                    let offset = present - mean;
                    let terms = [1.0, offset, offset * offset, stretch, stretch * offset];
                    for (sum, term) in sums.iter_mut().zip(terms) {
                        *sum = *sum * rescale + weight * term;
                    }
                },
            );
            let [_, error, square, stretch, product] = sums.map(|sum| sum / sums[0]);
            let variance = (square - error * error).max(1e-300);
            if error * error < 1e-7 * variance {
                let slope = (product - stretch * error) / variance;
                return Some(Self {
                    stretch: stretch - slope * error,
                    slope,
                    empty: first / sums[0],
                    scale,
                });
            }
            if error > 0.0 {
                high = scale;
            } else {
                low = scale;
            }
            let newton = scale * (-error / variance).clamp(-2.0, 2.0).exp();
            scale = if newton > low && newton < high {
                newton
            } else {
                (low * high).sqrt()
            };
        }
        None
    }

    /// The distribution itself. Where none is fitted, all of it lies on the two lengths around the
    /// mean.
    pub fn distribution(service: &Service, mean: f64, surroundings: Surroundings) -> Vec<f64> {
        let scale = Self::fit(service, mean, surroundings).scale;
        if scale == 0.0 {
            let below = (mean as usize).min(1_000_000);
            return std::iter::repeat_n(0.0, below)
                .chain([1.0 - mean.fract(), mean.fract()])
                .collect();
        }
        let mut weights = Vec::<f64>::new();
        walk(
            service,
            surroundings,
            scale,
            mean,
            |_, weight, _, rescale| {
                if rescale != 1.0 {
                    for earlier in weights.iter_mut() {
                        *earlier *= rescale;
                    }
                }
                weights.push(weight);
            },
        );
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }
}

/// Calls `visit(present, weight, stretch, rescale)` for each queue length that matters, where
/// earlier weights must be multiplied by `rescale`. Returns the weight of the empty queue.
#[inline(always)]
fn walk(
    service: &Service,
    surroundings: Surroundings,
    scale: f64,
    mean: f64,
    mut visit: impl FnMut(f64, f64, f64, f64),
) -> f64 {
    let mut walk = Walk::from(0);
    let mut first = 1.0;
    let mut rescale = 1.0;
    // A falling rate has a second, collapsed mode at the far end. Stopping at the valley leaves it
    // out.
    let mut descending = false;
    for present in 0..(40.0 * (mean + 2.0)) as u64 {
        let slowness = service.rate(present + 1).recip();
        let n = present as f64;
        visit(n, walk.weight, (n + 1.0) * slowness, rescale);
        let ratio = scale * surroundings.arrivals(n) * slowness;
        rescale = walk.step(1, ratio).unwrap_or(1.0);
        first *= rescale;
        if walk.weight == 0.0
            || n > mean && (walk.has_faded(FAINTEST_STATE) || descending && ratio > 1.0)
        {
            break;
        }
        descending = ratio < 1.0;
    }
    first
}

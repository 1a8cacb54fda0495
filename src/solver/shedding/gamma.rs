//! A time of which the least value, the mean and the variance are known.

use statrs::function::gamma::{gamma_lr, gamma_ur};

/// A larger shape is as good as constant, and slow to evaluate.
const STEADIEST: f64 = 1e6;

/// A gamma distribution, after a constant time. Some take that time and no more.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    least: f64,
    at_least: f64,
    shape: f64,
    scale: f64,
}

impl Gamma {
    pub fn new(mean: f64, square: f64) -> Self {
        Self::after(0.0, 0.0, mean, square)
    }

    pub fn after(least: f64, at_least: f64, mean: f64, square: f64) -> Self {
        let least = least.min(mean);
        if mean - least <= 1e-12 * mean || at_least >= 1.0 {
            return Self {
                least: mean,
                at_least: 1.0,
                shape: 1.0,
                scale: 0.0,
            };
        }
        let rest = (mean - least) / (1.0 - at_least);
        let rest_square = (square - mean * mean + (mean - least).powi(2)) / (1.0 - at_least);
        let variance = (rest_square - rest * rest).max(f64::MIN_POSITIVE);
        let shape = (rest * rest / variance).clamp(1e-9, STEADIEST);
        Self {
            least,
            at_least,
            shape,
            scale: rest / shape,
        }
    }

    pub fn mean(&self) -> f64 {
        self.least + (1.0 - self.at_least) * self.shape * self.scale
    }

    pub fn variance(&self) -> f64 {
        (1.0 - self.at_least) * self.shape * self.scale.powi(2) * (1.0 + self.at_least * self.shape)
    }

    /// For those who take longer than the least: the chances of at most `time`, and of more, with `shape` in place of its own.
    fn split(&self, shape: f64, time: f64) -> [f64; 2] {
        let x = (time - self.least) / self.scale;
        if x > 1e12 {
            [1.0, 0.0]
        } else if x.is_nan() || x < 1e-14 {
            [0.0, 1.0]
        } else if x < shape {
            let within = gamma_lr(shape, x);
            [within, 1.0 - within]
        } else {
            let beyond = gamma_ur(shape, x);
            [1.0 - beyond, beyond]
        }
    }

    pub fn within(&self, time: f64) -> f64 {
        let prompt = if time >= self.least * (1.0 - 1e-12) {
            self.at_least
        } else {
            0.0
        };
        prompt + (1.0 - self.at_least) * self.split(self.shape, time)[0]
    }

    pub fn beyond(&self, time: f64) -> f64 {
        if time < self.least * (1.0 - 1e-12) {
            return 1.0;
        }
        (1.0 - self.at_least) * self.split(self.shape, time)[1]
    }

    /// The mean of those that take at most `time`.
    pub fn mean_within(&self, time: f64) -> f64 {
        let within = self.within(time);
        if within < 1e-200 {
            return time;
        }
        let rest = (self.mean() - self.least) * self.split(self.shape + 1.0, time)[0] / within;
        (self.least + rest).min(time)
    }
}

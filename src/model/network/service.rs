//! How fast a station works with a given number of requests present.

use std::sync::Arc;

/// How fast a station works with n requests present, as a multiple of its nominal rate.
#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    /// n.
    Delay,
    /// min(n, servers).
    Servers(u32),
    /// Entry n - 1; the last holds from there on.
    Table(Arc<[f64]>),
    /// The Universal Scalability Law, without end.
    Usl { contention: f64, coherency: f64 },
}

impl Service {
    pub fn rate(&self, present: u64) -> f64 {
        let n = present as f64;
        match self {
            _ if present == 0 => 0.0,
            Self::Delay => n,
            Self::Servers(servers) => n.min(f64::from(*servers)),
            Self::Table(rates) => rates[(present as usize).min(rates.len()) - 1],
            Self::Usl {
                contention,
                coherency,
            } => n / (1.0 + (n - 1.0) * (contention + coherency * n)),
        }
    }

    /// Whether it comes from a center's `speedup`, and so has no servers to count.
    pub fn is_speedup(&self) -> bool {
        match self {
            Self::Table(_) | Self::Usl { .. } => true,
            Self::Delay | Self::Servers(_) => false,
        }
    }

    /// The number present from which the rate no longer changes, if there is one.
    pub fn settles_at(&self) -> Option<u64> {
        match self {
            Self::Servers(servers) => Some((*servers).into()),
            Self::Table(rates) => Some(rates.len() as u64),
            Self::Delay | Self::Usl { .. } => None,
        }
    }

    /// The rate with a long queue, which is what an open workload must stay under.
    pub fn final_rate(&self) -> f64 {
        match (self, self.settles_at()) {
            (_, Some(present)) => self.rate(present),
            (Self::Usl { coherency, .. }, _) if *coherency > 0.0 => 0.0,
            _ => self.peak_rate(),
        }
    }

    /// The highest rate at any load, and infinity for a delay.
    pub fn peak_rate(&self) -> f64 {
        self.peak_rate_from(1)
    }

    /// The highest rate with `present` or more requests.
    pub fn peak_rate_from(&self, present: u64) -> f64 {
        let present = present.max(1);
        match self {
            Self::Delay => f64::INFINITY,
            Self::Servers(servers) => f64::from(*servers),
            Self::Table(rates) => rates[(present as usize).min(rates.len()) - 1..]
                .iter()
                .copied()
                .fold(0.0, f64::max),
            Self::Usl {
                contention,
                coherency: 0.0,
            } => contention.recip().max(self.rate(present)),
            Self::Usl {
                contention,
                coherency,
            } => {
                let peak = (((1.0 - contention).max(0.0) / coherency).sqrt() as u64).max(present);
                self.rate(peak).max(self.rate(peak + 1))
            }
        }
    }

    /// The fewest requests that give the highest rate, if more of them lower it.
    pub fn best_crowd(&self) -> Option<u64> {
        let last = match self {
            _ if !self.falls() => return None,
            Self::Usl {
                contention,
                coherency,
            } => ((1.0 - contention).max(0.0) / coherency).sqrt().min(1e6) as u64 + 1,
            Self::Delay | Self::Servers(_) | Self::Table(_) => self.settles_at()?,
        };
        (1..=last)
            .rev()
            .max_by(|&a, &b| self.rate(a).total_cmp(&self.rate(b)))
    }

    /// The least that a request's time here can be, as a multiple of its demand.
    pub fn least_stretch(&self) -> f64 {
        match self {
            Self::Table(rates) => (1..)
                .zip(rates.iter())
                .map(|(n, rate)| f64::from(n) / rate)
                .fold(f64::MAX, f64::min),
            Self::Delay | Self::Servers(_) | Self::Usl { .. } => 1.0,
        }
    }

    /// Whether the rate ever drops as more requests are present.
    pub fn falls(&self) -> bool {
        match self {
            Self::Table(rates) => rates
                .windows(2)
                .any(|pair| pair[1] < pair[0] * (1.0 - 1e-9)),
            Self::Usl {
                contention,
                coherency,
            } => *coherency > 0.0 || *contention > 1.0,
            Self::Delay | Self::Servers(_) => false,
        }
    }
}

//! The exact distribution of a wait in M/M/c/K with impatience, after Baccelli and Hebuterne (1981).
//!
//! One who would never leave waits v with a density in proportion to exp(-sv) Σ (λH(v))ʲ / j!,
//! over the j that may be waiting, where H(v) is how long a request waits on average if it would
//! be served after v.

use statrs::function::gamma::{gamma_ur, ln_gamma};

use crate::model::Admission;

const STEPS: usize = 1_000;
/// The logarithm of the density is followed this far down from its peak.
const DEPTH: f64 = 35.0;

#[derive(Clone, Copy, Debug)]
pub struct VirtualWait {
    /// Per second at one copy: arrivals, and services while all servers are busy.
    pub arrivals: f64,
    pub services: f64,
    pub admission: Admission,
}

impl VirtualWait {
    fn log_density(&self, wait: f64) -> f64 {
        let endured = match (self.admission.max_wait, self.admission.patience) {
            (Some(longest), _) => wait.min(longest),
            (None, Some(mean)) => -mean * (-wait / mean).exp_m1(),
            (None, None) => wait,
        };
        let x = self.arrivals * endured;
        let sum = match self.admission.queue_limit.map(|limit| limit as f64) {
            Some(limit) if x > 1e-12 && limit < x + 40.0 * x.sqrt() + 40.0 => {
                match gamma_ur(limit, x) {
                    share if share > 1e-250 => x + share.ln(),
                    _ => (limit - 1.0) * x.ln() - ln_gamma(limit) - (1.0 - (limit - 1.0) / x).ln(),
                }
            }
            _ => x,
        };
        sum - self.services * wait
    }

    /// The time beyond which this `share` of those who wait at all still wait.
    pub fn exceeded_by(&self, share: f64) -> f64 {
        let (mut end, mut peak) = (self.services.recip(), 0.0f64);
        while self.log_density(end) > peak - DEPTH && end < 1e100 {
            peak = peak.max(self.log_density(end));
            end *= 1.5;
        }
        let step = end / STEPS as f64;
        let logs: Vec<_> = (0..=STEPS)
            .map(|at| self.log_density(step * at as f64))
            .collect();
        let peak = logs.iter().copied().fold(peak, f64::max);
        // Within a step the density is taken to be exponential.
        let mut beyond = vec![0.0; STEPS + 1];
        for at in (0..STEPS).rev() {
            let fall = (logs[at + 1] - logs[at]).abs().max(1e-12);
            beyond[at] = beyond[at + 1]
                - (logs[at].max(logs[at + 1]) - peak).exp() * (-fall).exp_m1() / fall;
        }
        let excess = |at: usize| {
            let left = self
                .admission
                .patience
                .map_or(0.0, |mean| step * at as f64 / mean);
            (beyond[at] / beyond[0] / share).ln() - left
        };
        let at = (1..STEPS)
            .find(|&at| excess(at) <= 0.0)
            .unwrap_or(STEPS - 1);
        let time = step * (at as f64 - excess(at) / (excess(at) - excess(at - 1)));
        time.min(self.admission.max_wait.unwrap_or(f64::INFINITY))
            .max(0.0)
    }
}

//! Carries better solutions over to a quick one where requests can fail. Times and amounts move by
//! their ratio, and shares by their odds, since those differ by orders of magnitude along a curve.

use crate::solver::Means;

/// A calibration point in another state than the quick solution's says no more than this about its times.
const MAX_RATIO: f64 = 4.0;
const MAX_ODDS: f64 = 1e6;
/// A simulation that saw no loss has shown that they are at least as rare as this.
const UNSEEN: f64 = 1e-5;

/// How a quick solution differed from a better one, and how much that counts here.
pub struct Difference<'a> {
    pub rough: &'a Means,
    pub better: &'a Means,
    pub weight: f64,
}

impl Difference<'_> {
    fn amount(&self, value: &mut f64, rough: f64, better: f64) {
        if rough > 0.0 && better > 0.0 {
            *value *= (better / rough)
                .clamp(MAX_RATIO.recip(), MAX_RATIO)
                .powf(self.weight);
        }
    }

    fn share(&self, value: &mut f64, rough: f64, better: f64) {
        let better = if better > 0.0 {
            better
        } else {
            rough.min(UNSEEN)
        };
        let odds = |share: f64| share / (1.0 - share).max(1e-12);
        if rough > 0.0 && better > 0.0 {
            let moved = odds(*value)
                * (odds(better) / odds(rough))
                    .clamp(MAX_ODDS.recip(), MAX_ODDS)
                    .powf(self.weight);
            *value = moved / (1.0 + moved);
        }
    }

    fn rows(&self, own: &mut [Vec<f64>], rough: &[Vec<f64>], better: &[Vec<f64>]) {
        let theirs = rough.iter().flatten().zip(better.iter().flatten());
        for (value, (&rough, &better)) in own.iter_mut().flatten().zip(theirs) {
            self.amount(value, rough, better);
        }
    }

    pub fn apply(&self, means: &mut Means, is_open: impl Fn(usize) -> bool) {
        let (Some(own), Some(rough), Some(better)) =
            (&mut means.losses, &self.rough.losses, &self.better.losses)
        else {
            return;
        };
        self.rows(
            &mut means.residences,
            &self.rough.residences,
            &self.better.residences,
        );
        self.rows(&mut own.visits, &rough.visits, &better.visits);
        self.rows(&mut own.demands, &rough.demands, &better.demands);
        for (c, fate) in own.fates.iter_mut().enumerate() {
            let (rough, better) = (rough.fates[c], better.fates[c]);
            self.share(&mut fate.failed, rough.failed, better.failed);
            self.amount(
                &mut fate.response_time,
                rough.response_time,
                better.response_time,
            );
            let mut retries = fate.attempts - 1.0;
            self.amount(&mut retries, rough.attempts - 1.0, better.attempts - 1.0);
            fate.attempts = 1.0 + retries;
            if !is_open(c) {
                self.amount(
                    &mut means.throughputs[c],
                    self.rough.throughputs[c],
                    self.better.throughputs[c],
                );
            }
        }
        for (held, (&rough, &better)) in
            own.held.iter_mut().zip(rough.held.iter().zip(&better.held))
        {
            self.amount(held, rough, better);
        }
        let theirs = (rough.stations.iter().chain(&rough.pools))
            .zip(better.stations.iter().chain(&better.pools));
        for (shed, (rough, better)) in own.stations.iter_mut().chain(&mut own.pools).zip(theirs) {
            self.share(&mut shed.turned_away, rough.turned_away, better.turned_away);
            self.share(&mut shed.abandoned, rough.abandoned, better.abandoned);
        }
        for (pool, (rough, better)) in means
            .pools
            .iter_mut()
            .zip(self.rough.pools.iter().zip(&self.better.pools))
        {
            self.share(
                &mut pool.wait_probability,
                rough.wait_probability,
                better.wait_probability,
            );
            for (c, wait) in pool.waits.iter_mut().enumerate() {
                self.amount(wait, rough.waits[c], better.waits[c]);
            }
        }
    }
}

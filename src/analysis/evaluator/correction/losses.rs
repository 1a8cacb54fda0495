//! Carries better solutions over to a quick one where requests can fail. Times and amounts move by
//! their ratio, and shares by their odds, since those differ by orders of magnitude along a curve.

use crate::{model::Network, solver::Means};

/// A calibration point in another state than the quick solution's says no more than this about its times.
const MAX_RATIO: f64 = 4.0;
/// Where there is only one state, a time can be this far off: loss analysis ignores priorities.
const MAX_STRETCH: f64 = 100.0;
const MAX_ODDS: f64 = 1e6;
/// A simulation that saw no loss has shown that they are at least as rare as this.
const UNSEEN: f64 = 1e-5;

/// How a quick solution differed from a better one, and how much that counts here.
pub struct Difference<'a> {
    pub rough: &'a Means,
    pub better: &'a Means,
    pub weight: f64,
    pub network: &'a Network,
}

impl Difference<'_> {
    fn scale(&self, value: &mut f64, rough: f64, better: f64, most: f64) {
        if rough > 0.0 && better > 0.0 {
            *value *= (better / rough).clamp(most.recip(), most).powf(self.weight);
        }
    }

    fn amount(&self, value: &mut f64, rough: f64, better: f64) {
        self.scale(value, rough, better, MAX_RATIO);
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

    fn rows(&self, own: &mut [Vec<f64>], rough: &[Vec<f64>], better: &[Vec<f64>], most: f64) {
        let theirs = rough.iter().flatten().zip(better.iter().flatten());
        for (value, (&rough, &better)) in own.iter_mut().flatten().zip(theirs) {
            self.scale(value, rough, better, most);
        }
    }

    pub fn apply(&self, means: &mut Means) {
        let stretch = if self.network.can_storm() {
            MAX_RATIO
        } else {
            MAX_STRETCH
        };
        let (Some(own), Some(rough), Some(better)) =
            (&mut means.losses, &self.rough.losses, &self.better.losses)
        else {
            return;
        };
        self.rows(
            &mut means.residences,
            &self.rough.residences,
            &self.better.residences,
            stretch,
        );
        self.rows(&mut own.visits, &rough.visits, &better.visits, MAX_RATIO);
        self.rows(&mut own.demands, &rough.demands, &better.demands, MAX_RATIO);
        for (c, fate) in own.fates.iter_mut().enumerate() {
            let (rough, better) = (rough.fates[c], better.fates[c]);
            self.share(&mut fate.failed, rough.failed, better.failed);
            self.scale(
                &mut fate.response_time,
                rough.response_time,
                better.response_time,
                stretch,
            );
            let mut retries = fate.attempts - 1.0;
            self.amount(&mut retries, rough.attempts - 1.0, better.attempts - 1.0);
            fate.attempts = 1.0 + retries;
            if !self.network.classes[c].is_open() {
                self.scale(
                    &mut means.throughputs[c],
                    self.rough.throughputs[c],
                    self.better.throughputs[c],
                    stretch,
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

/// What the open requests that succeed ask of `station`, as a share of its capacity.
fn open_load(means: &Means, network: &Network, station: usize) -> f64 {
    let fates = means.losses.iter().flat_map(|losses| &losses.fates);
    let open = network
        .classes
        .iter()
        .zip(fates)
        .filter(|(class, _)| class.is_open());
    let work: f64 = open
        .map(|(class, fate)| class.rate() * (1.0 - fate.failed) * class.demands[station])
        .sum();
    work / network.stations[station].capacity()
}

/// That fewer failed at a lighter load must not let more through than a station can serve.
pub fn respect_capacities(corrected: &mut Means, rough: &Means, network: &Network) {
    for station in 0..network.stations.len() {
        // A call that nobody waits for can be shed while its request succeeds.
        let most = open_load(rough, network, station).max(1.0);
        let excess = open_load(corrected, network, station) / most;
        let fates = corrected
            .losses
            .iter_mut()
            .flat_map(|losses| &mut losses.fates);
        for (class, fate) in network.classes.iter().zip(fates) {
            if excess > 1.0 && class.is_open() && class.demands[station] > 0.0 {
                fate.failed = 1.0 - (1.0 - fate.failed) / excess;
            }
        }
    }
}

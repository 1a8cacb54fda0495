//! A profile cut into the stretches that a timeline reports on.

use super::{Figures, Point};
use crate::{
    analysis::Outcome,
    model::{Arrivals, Model, Network, Parameter, Profile},
};

const POINTS: f64 = 240.0;
/// In a profile of a few steps, even a short one is cut in this many.
const MIN_PER_STEP: usize = 6;
const FEW_STEPS: usize = 30;
/// There, the stretches after a short step grow by this factor, so that what it leaves shows.
const WIDENING: f64 = 1.1;
/// A step must be this share above the usual traffic to count as raised, since measured traffic
/// wavers. If the peak is hardly higher, it is half of the way there.
const RAISED: f64 = 0.15;

/// One factor on the traffic, and what it comes to by class.
pub struct Level {
    pub factor: f64,
    pub arrivals: Vec<Arrivals>,
}

pub struct Bin {
    pub start: f64,
    pub length: f64,
    pub level: usize,
}

pub struct Schedule {
    pub network: Network,
    /// By rising factor.
    pub levels: Vec<Level>,
    pub bins: Vec<Bin>,
    /// The level that the system is to come back to, and the one that it is at before the start.
    pub usual: usize,
    pub initial: usize,
    /// The bin after the last raised one, which may be past the end.
    pub calm_from: Option<usize>,
}

impl Schedule {
    /// `profile` is not empty.
    pub fn new(model: &Model, profile: &Profile) -> Outcome<Self> {
        let network = model.compile()?;
        let steps = profile.steps();
        let factors: Vec<_> = steps.iter().map(|step| step.factor.value()).collect();
        let usual = usual_factor(&factors);
        let mut distinct = [&factors[..], &[usual]].concat();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let level_of = |factor: f64| distinct.partition_point(|&other| other < factor);
        let level = |&factor: &f64| {
            let there = model.compile_with(&network, Parameter::Traffic, factor)?;
            Ok(Level {
                factor,
                arrivals: there.classes.iter().map(|class| class.arrivals).collect(),
            })
        };
        let (mut bins, mut start) = (Vec::<Bin>::new(), 0.0);
        let raised = usual + (RAISED * usual).min((distinct[distinct.len() - 1] - usual) / 2.0);
        let least = if steps.len() <= FEW_STEPS {
            MIN_PER_STEP
        } else {
            1
        };
        let width = profile.length() / POINTS;
        for step in steps {
            let (end, level) = (start + step.duration.value(), level_of(step.factor.value()));
            let widest = width.min(step.duration.value() / least as f64);
            while let Some(length) = bins.last().map(|last| WIDENING * last.length)
                && least > 1
                && length < widest
                && start + length + widest < end
            {
                let length = length.max(1e-6 * widest);
                bins.push(Bin {
                    start,
                    length,
                    level,
                });
                start += length;
            }
            let count = ((end - start) / widest).round().max(1.0) as usize;
            let length = ((end - start) / count as f64).max(1e-9 * widest);
            bins.extend((0..count).map(|nth| Bin {
                start: start + nth as f64 * length,
                length,
                level,
            }));
            start = end;
        }
        Ok(Self {
            levels: distinct.iter().map(level).collect::<Outcome<_>>()?,
            usual: level_of(usual),
            initial: level_of(usual.min(factors[0])),
            calm_from: bins
                .iter()
                .rposition(|bin| distinct[bin.level] > raised)
                .map(|last| last + 1),
            bins,
            network,
        })
    }

    pub fn start_of(&self, bin: usize) -> f64 {
        let end = || {
            self.bins
                .last()
                .map_or(0.0, |last| last.start + last.length)
        };
        self.bins.get(bin).map_or_else(end, |bin| bin.start)
    }

    pub fn network_at(&self, level: usize) -> Network {
        let mut network = self.network.clone();
        for (class, &arrivals) in network.classes.iter_mut().zip(&self.levels[level].arrivals) {
            class.arrivals = arrivals;
        }
        network
    }
}

impl Bin {
    pub fn point(&self, workloads: Vec<Figures>) -> Point {
        Point {
            time: crate::model::rounded(self.start + self.length / 2.0, 12),
            length: self.length,
            workloads,
        }
    }
}

/// That of the first step, or of the last if the profile starts at its peak. On the way to a peak
/// above today's traffic, any step up to that is usual too.
fn usual_factor(factors: &[f64]) -> f64 {
    let (first, last) = (factors[0], factors[factors.len() - 1]);
    let peak = factors.iter().copied().fold(0.0, f64::max);
    let start = if first == peak {
        first.min(last.max(1.0))
    } else {
        first
    };
    let ordinary = factors
        .iter()
        .copied()
        .filter(|&factor| factor <= 1.0 && peak > 1.0 + RAISED);
    ordinary.fold(start.max(last.min(1.0)), f64::max)
}

//! Finds the edge by the surrogate as it stands.
//!
//! It looks for a value that meets the targets, strides from it in the costly direction until one
//! does not, and closes in on the edge between them. It never assumes that all easier values meet
//! the targets too, so it is right when throughput falls with load and only a window does.

use super::{
    Closest, Edge, Finding, Side,
    probe::{Prober, Sample},
};
use crate::{
    analysis::{Outcome, TargetStatus, evaluator::Probe},
    model::{Relation, rounded},
};

/// A range that has a near end, such as a share's, is also tried at this many even steps.
const EVEN_STEPS: u32 = 20;
/// A walk ends at this many probes that tell nothing.
const MAX_UNKNOWN: usize = 3;

/// Neighbouring values, of which one meets the targets and one does not.
struct Bracket {
    good: Sample,
    bad: Sample,
}

impl Bracket {
    /// Whether the targets may hold beyond it too.
    fn is_open(&self) -> bool {
        self.bad.probe.is_unknown()
    }
}

impl Prober<'_> {
    /// `stride` is the first step away from `start`, as a share of it.
    pub fn find(&self, start: f64, stride: f64) -> Outcome<Finding> {
        let usual = Side::usual_for(self.parameter);
        self.open_end().clear();
        let mut seen = vec![self.probe(start, &[])?];
        let good = self.find_good(&mut seen, stride)?;
        if !good.met {
            return self.no_value(&good, &seen);
        }
        let first = self.bracket(&good, &seen, usual, stride)?;
        let second = if first.as_ref().is_none_or(Bracket::is_open) || self.may_have_window() {
            // Its other end is no nearer for having found this one before.
            self.bracket(&good, &seen, usual.opposite(), stride.max(0.25))?
        } else {
            None
        };
        // Where the methods give out on the easy side, no edge has been seen there.
        let edge = match (first, second.filter(|second| !second.is_open())) {
            (Some(first), Some(second)) if first.is_open() => {
                self.edge(second, usual.opposite(), None)
            }
            (Some(first), second) => {
                self.edge(first, usual, second.map(|second| second.good.value))
            }
            (None, Some(second)) => self.edge(second, usual.opposite(), None),
            (None, None) => None,
        };
        Ok(edge.map_or(Finding::EveryValue, |edge| Finding::Edge(Box::new(edge))))
    }

    /// The `best` of `seen` does not meet the targets. If nothing at all is known, that is an error.
    fn no_value(&self, best: &Sample, seen: &[Sample]) -> Outcome<Finding> {
        let closest = match &best.probe {
            Probe::Solved(solution) => Some(Closest {
                value: best.value,
                statuses: TargetStatus::all(self.targets, solution),
            }),
            Probe::Overloaded => None,
            Probe::Unknown(reason) => return Err(reason.clone().into()),
        };
        // Only on the easy side could one of those have done better.
        let sign = Side::usual_for(self.parameter).sign();
        let unsolved = seen
            .iter()
            .filter(|each| each.probe.is_unknown() && sign * (each.value - best.value) < 0.0);
        let distance = |value: &f64| (value - best.value).abs();
        Ok(Finding::NoValue {
            closest,
            unsolved: unsolved
                .map(|each| each.value)
                .min_by(|a, b| distance(a).total_cmp(&distance(b))),
        })
    }

    /// Less load never breaks an upper limit, so that need not be tried.
    fn may_have_window(&self) -> bool {
        let is_upper = |relation| matches!(relation, Relation::AtMost | Relation::Below);
        !(self.parameter.is_load()
            && self
                .targets
                .iter()
                .all(|target| is_upper(target.comparison)))
    }

    fn edge(
        &self,
        Bracket { good, bad }: Bracket,
        side: Side,
        other_end: Option<f64>,
    ) -> Option<Edge> {
        Some(Edge {
            side,
            value: good.value,
            solution: good.probe.solution()?.clone(),
            beyond: self.beyond(&bad),
            first_beyond: bad.value,
            other_end,
            error: 0.0,
            verified_to: None,
        })
    }

    /// A probe that meets the targets, or else the one that comes closest.
    fn find_good(&self, seen: &mut Vec<Sample>, stride: f64) -> Outcome<Sample> {
        let usual = Side::usual_for(self.parameter);
        let good = |seen: &[Sample]| seen.iter().find(|probe| probe.met).cloned();
        for side in [usual.opposite(), usual] {
            if good(seen).is_none() && (side != usual || self.may_have_window()) {
                seen.extend(self.walk(&seen[0], side, stride, true)?);
            }
        }
        if good(seen).is_none() && self.ends.1 <= 1.0 {
            for step in 1..EVEN_STEPS {
                seen.push(self.probe(self.ends.1 * f64::from(step) / f64::from(EVEN_STEPS), &[])?);
            }
        }
        good(seen).map_or_else(|| self.best_between(seen), Ok)
    }

    /// Probes from `from` toward one end, in strides that start at the share `stride` and grow, up
    /// to the first whose `met` is `wanted`.
    fn walk(
        &self,
        from: &Sample,
        side: Side,
        mut stride: f64,
        wanted: bool,
    ) -> Outcome<Vec<Sample>> {
        let end = if side == Side::Most {
            self.ends.1
        } else {
            self.ends.0
        };
        let least = f64::from(self.whole);
        let mut step = |at: f64| {
            let next = if side == Side::Most {
                (at * (1.0 + stride)).max(at + least)
            } else {
                (at / (1.0 + stride)).min(at - least)
            };
            stride *= if stride < 1.0 { 4.0 } else { 1.5 };
            next
        };
        let mut probes = Vec::<Sample>::new();
        loop {
            let last = probes.last().unwrap_or(from);
            // Further out, the methods that have given out would only take longer to do so again.
            let unknown = probes.iter().filter(|each| each.probe.is_unknown());
            if last.value == end
                || last.met == wanted
                || unknown.count() == MAX_UNKNOWN
                || side == Side::Most && self.sheds_all(last)
            {
                return Ok(probes);
            }
            let next = self.probe(step(last.value), &[last])?;
            probes.push(next);
        }
    }

    /// Looks between the neighbours of the best of `seen` for a window too narrow for the strides
    /// to have hit.
    fn best_between(&self, seen: &mut Vec<Sample>) -> Outcome<Sample> {
        loop {
            seen.sort_by(|a, b| a.value.total_cmp(&b.value));
            let better = |best: usize, at: usize| {
                if seen[at].margin > seen[best].margin + 1e-12 {
                    at
                } else {
                    best
                }
            };
            let best = (0..seen.len()).fold(0, better);
            if seen[best].met || best == 0 || best + 1 == seen.len() {
                return Ok(seen[best].clone());
            }
            let value = seen[best].value;
            let below = seen[best - 1].value - value;
            let above = seen[best + 1].value - value;
            let widest = if above >= -below { above } else { below };
            let narrow = if self.whole {
                1.0
            } else {
                1e-4f64.max(self.tolerance) * value
            };
            if widest.abs() <= narrow {
                return Ok(seen[best].clone());
            }
            let step = (0.45 * widest.abs()).max(f64::from(self.whole));
            seen.push(self.probe(value + step.copysign(widest), &[])?);
        }
    }

    /// The edge on one `side` of `good`, if there is one.
    fn bracket(
        &self,
        good: &Sample,
        seen: &[Sample],
        side: Side,
        stride: f64,
    ) -> Outcome<Option<Bracket>> {
        let distance = |probe: &Sample| (probe.value - good.value) * side.sign();
        let known = seen
            .iter()
            .filter(|probe| !probe.met && distance(probe) > 0.0);
        let mut path = vec![good.clone()];
        match known.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(bad) => path.push(bad.clone()),
            None => path.extend(self.walk(good, side, stride, false)?),
        }
        let bad = path.pop_if(|last| !last.met);
        if bad.is_none() && side == Side::usual_for(self.parameter) {
            self.open_end().clone_from(&path);
        }
        bad.zip(path.pop())
            .map(|(bad, good)| self.close_in(Bracket { good, bad }))
            .transpose()
    }

    /// Probes on both sides of where the margins say the edge is, and at thirds when that misses.
    fn close_in(&self, mut bracket: Bracket) -> Outcome<Bracket> {
        let mut has_missed = false;
        loop {
            let Bracket { good, bad } = &bracket;
            let gap = bad.value - good.value;
            let least = (self.tolerance_between(good, bad) * good.value).max(f64::from(self.whole));
            if gap.abs() <= least {
                return self.rounded_off(bracket);
            }
            let ahead = good.margin.max(0.0);
            let behind = -bad.margin.min(0.0);
            let (aim, spread) =
                if bad.probe.solution().is_some() && ahead + behind > 0.0 && !has_missed {
                    (
                        ahead / (ahead + behind),
                        (gap / good.value)
                            .abs()
                            .min(0.12)
                            .max(0.45 * least / gap.abs()),
                    )
                } else {
                    (0.5, 1.0 / 6.0)
                };
            let at = |share: f64| {
                let step = (share * gap.abs())
                    .min(gap.abs() - 0.51 * least)
                    .max(0.51 * least);
                good.value + step.copysign(gap)
            };
            let probes = if self.simulates() || bracket.is_open() {
                vec![self.probe(at(aim), &[good, bad])?]
            } else {
                self.probe_all(&[at(aim - spread), at(aim + spread)], &[good, bad])?
            };
            for probe in probes {
                if !probe.met {
                    bracket.bad = probe;
                    break;
                }
                bracket.good = probe;
            }
            has_missed = (bracket.bad.value - bracket.good.value).abs() > 0.51 * gap.abs();
        }
    }

    /// An edge that is a round number in theory should be reported as that number.
    fn rounded_off(&self, mut bracket: Bracket) -> Outcome<Bracket> {
        let value = bracket.good.value;
        let round = rounded(value, 7);
        if !self.whole && round != value && (round / value - 1.0).abs() < 2e-9 {
            let at_round = self.probe(round, &[&bracket.good, &bracket.bad])?;
            if at_round.met {
                bracket.good = at_round;
            }
        }
        Ok(bracket)
    }
}

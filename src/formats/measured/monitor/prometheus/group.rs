//! Series that are summed, without those that repeat the others.

use std::collections::BTreeMap;

use super::answer::Identity;
use crate::{
    formats::{
        measured::monitor::conventions::{Convention, Measure, REPLICAS},
        table::Remark,
    },
    model::printable,
};

/// A series with a value for each row, which for a counter is its rate.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub identity: &'a Identity,
    pub values: &'a [f64],
    pub convention: Option<&'static Convention>,
    /// Of its convention. The lowest is preferred.
    pub rank: usize,
}

impl<'a> Member<'a> {
    pub fn new(identity: &'a Identity, values: &'a [f64]) -> Self {
        let found = identity.convention();
        Self {
            identity,
            values,
            convention: found.map(|(_, convention)| convention),
            rank: found.map_or(usize::MAX, |(rank, _)| rank),
        }
    }

    pub fn measure(&self) -> Option<Measure> {
        self.convention.map(|convention| convention.measure)
    }
}

#[derive(Clone, Default)]
pub struct Group<'a>(pub Vec<Member<'a>>);

impl<'a> Group<'a> {
    /// The `members` that have a `key`, by that.
    pub fn by<K: Ord>(
        members: &[Member<'a>],
        key: impl Fn(&Member<'a>) -> Option<K>,
    ) -> BTreeMap<K, Self> {
        let mut groups = BTreeMap::<K, Self>::new();
        for (key, member) in members
            .iter()
            .filter_map(|member| Some((key(member)?, *member)))
        {
            groups.entry(key).or_default().0.push(member);
        }
        groups
    }

    pub fn without_repeats(mut self, remarks: &mut Vec<Remark>) -> Self {
        let own = self
            .0
            .first()
            .and_then(|first| first.convention)
            .map_or(&[][..], |each| each.repeats);
        for repeat in own.iter().chain(REPLICAS) {
            let value = |member: &Member<'a>| member.identity.label(&[repeat.label]);
            let mut kept: Vec<_> = self.0.iter().filter_map(value).collect();
            if kept.iter().any(|value| repeat.preferred.contains(value)) {
                kept = repeat.preferred.into();
            } else {
                kept.truncate(1);
            }
            let count = self.0.len();
            self.0
                .retain(|member| value(member).is_none_or(|value| kept.contains(&value)));
            let remark = Remark::note(format!(
                "Only the series whose `{}` is `{}` count, since the others report the same work again.",
                repeat.label,
                printable(&kept.join("` or `"))
            ));
            if self.0.len() < count && !remarks.contains(&remark) {
                remarks.push(remark);
            }
        }
        self
    }

    /// For each row. A series that has begun and not ended must be there, so that a gap is no drop.
    pub fn sum(&self, counts: impl Fn(&Identity) -> bool) -> Vec<f64> {
        let rows = self.0.first().map_or(0, |member| member.values.len());
        let mut sums = vec![None; rows];
        for Member {
            identity, values, ..
        } in &self.0
        {
            let present = || (0..rows).filter(|&row| values[row].is_finite());
            let counts = counts(identity);
            for row in
                present().next().unwrap_or(rows)..present().next_back().map_or(0, |last| last + 1)
            {
                *sums[row].get_or_insert(0.0) += if counts { values[row] } else { 0.0 };
            }
        }
        sums.into_iter()
            .map(|sum| sum.unwrap_or(f64::NAN))
            .collect()
    }

    pub fn total(&self) -> Vec<f64> {
        self.sum(|_| true)
    }
}

pub fn ratios(above: Vec<f64>, below: &[f64]) -> Vec<f64> {
    let ratio = |(above, &below): (f64, &f64)| if below > 0.0 { above / below } else { f64::NAN };
    above.into_iter().zip(below).map(ratio).collect()
}

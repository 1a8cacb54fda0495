//! Finding a cheap configuration by the quick figures. `proof.rs` then looks for a cheaper one.
//!
//! It starts from sizes in proportion to the work. It then measures what each knob does alone,
//! takes the cheapest combination as if those effects added up, and repeats that nearby. Last, it
//! trades one knob against another.

use std::sync::Arc;

use super::{
    additive::{self, Choice, Pick},
    space::{Group, Levels, Space, first_where, is_cheaper, moved},
    trials::{Reading, Trial, Trials, is_exact},
};
use crate::{analysis::Outcome, model::Target, solver};

/// The first sizes tried, as multiples of those that the work would fill.
const OPENING: [f64; 12] = [
    0.3,
    0.6,
    0.85,
    1.05,
    1.15,
    1.3,
    1.5,
    2.0,
    3.0,
    6.0,
    20.0,
    f64::MAX,
];
/// How far each round of combining looks, as a share of each size.
const REACHES: [f64; 7] = [0.5, 0.5, 0.3, 0.2, 0.1, 0.05, 0.0];
/// The miss of a configuration that meets the targets only by figures that a simulation could not
/// verify: less than that of any that really misses.
pub const UNVERIFIABLE: f64 = 1e-16;
const BATCH: usize = 16;
/// Seconds to look at a configuration that is known already.
const GLANCE: f64 = 1e-6;

/// A configuration, and how it stands to the targets.
#[derive(Clone, Debug)]
pub struct Rated {
    pub levels: Levels,
    pub price: f64,
    /// The sum over the targets that it misses, and zero if there are none.
    pub miss: f64,
    /// Of the tightest target.
    margin: f64,
}

pub struct Search<'t, 'a> {
    pub(super) trials: &'t mut Trials<'a>,
    pub(super) space: &'a Space,
    /// Those of the trials, perhaps with other limits.
    pub(super) targets: Vec<Target>,
    /// The share by which a figure that is not exact must stay within its limit.
    pub caution: f64,
    pub low: Levels,
    pub high: Levels,
    /// A knob and a level of it that the answer may not have.
    pub(super) banned: Option<(usize, usize)>,
    /// The cheapest that meets the targets, or else the one that comes closest.
    best: Option<Rated>,
    deadline: f64,
    glances: usize,
}

impl Rated {
    pub fn is_met(&self) -> bool {
        self.miss == 0.0
    }
}

impl<'t, 'a> Search<'t, 'a> {
    pub fn new(trials: &'t mut Trials<'a>) -> Self {
        let space = trials.space;
        Self {
            space,
            targets: trials.targets.to_vec(),
            trials,
            caution: 0.0,
            low: vec![0; space.knobs.len()],
            high: space.knobs.iter().map(|knob| knob.top()).collect(),
            banned: None,
            best: None,
            deadline: 0.0,
            glances: 0,
        }
    }

    pub fn best(&self) -> Option<&Rated> {
        self.best.as_ref()
    }

    pub fn met(&self) -> Option<Rated> {
        self.best.clone().filter(Rated::is_met)
    }

    /// What anything better must cost less than.
    pub(super) fn ceiling(&self) -> f64 {
        self.best
            .as_ref()
            .filter(|best| best.is_met())
            .map_or(f64::INFINITY, |best| best.price)
    }

    pub(super) fn allow(&mut self, seconds: f64) {
        self.glances = 0;
        self.deadline = self.trials.spent + seconds;
    }

    pub(super) fn has_time(&self) -> bool {
        self.trials.spent + GLANCE * (self.glances as f64) < self.deadline
    }

    /// Each figure of `trial` beside its target, as far on the bad side as caution puts it.
    fn judged(&self, trial: &Trial) -> Option<Vec<(&Target, f64)>> {
        let figures = trial
            .best()
            .figures()?
            .iter()
            .zip(self.trials.values(trial)?);
        let judged = self
            .targets
            .iter()
            .cycle()
            .zip(figures)
            .map(|(target, (figure, value))| {
                let caution = if trial.checked.is_some() || is_exact(figure) {
                    1.0
                } else {
                    1.0 + self.caution
                };
                (
                    target,
                    if target.is_a_ceiling() {
                        value * caution
                    } else {
                        value / caution
                    },
                )
            });
        Some(judged.collect())
    }

    pub fn rate(&self, levels: &Levels, trial: &Trial) -> Rated {
        // Worse than missing every target by far.
        let hopeless = 2.0 * (self.trials.cases.len() * self.targets.len()) as f64 + 2.0;
        let is_within =
            |flooded: &Levels| levels.iter().zip(flooded).all(|(own, other)| own <= other);
        let (mut miss, mut margin) = (0.0, f64::INFINITY);
        match (trial.best(), self.judged(trial)) {
            (Reading::Overloaded(share), _) => miss = hopeless + 1.0 - 1.0 / (1.0 + share),
            (_, None) => miss = hopeless + 2.0,
            _ if trial.checked.is_none() && self.trials.flooded.iter().any(is_within) => {
                miss = hopeless
            }
            (_, Some(judged)) => {
                for (target, value) in judged {
                    margin = margin.min(target.margin(value));
                    if !target.is_met_by(value) {
                        miss += (-target.margin(value)).max(1e-15);
                    }
                }
                if miss == 0.0 && trial.is_unverifiable() && !self.is_today(levels) {
                    miss = UNVERIFIABLE;
                }
            }
        }
        Rated {
            price: self.space.price(levels),
            levels: levels.clone(),
            miss,
            margin,
        }
    }

    fn is_today(&self, levels: &Levels) -> bool {
        self.space.today.as_ref() == Some(levels)
    }

    /// Of two that cost the same, no change is best, and then the most room.
    fn is_better(&self, new: &Rated, old: &Rated) -> bool {
        let is_today = |rated: &Rated| self.is_today(&rated.levels);
        if new.miss != old.miss {
            new.miss < old.miss
        } else if is_cheaper(new.price, old.price) || is_cheaper(old.price, new.price) {
            new.price < old.price
        } else {
            !is_today(old) && (is_today(new) || new.margin > old.margin)
        }
    }

    pub fn try_one(&mut self, levels: &Levels) -> Outcome<(Rated, Arc<Trial>)> {
        self.glances += 1;
        let trial = self.trials.get(levels)?;
        let rated = self.rate(levels, &trial);
        let is_banned = self
            .banned
            .is_some_and(|(knob, level)| levels[knob] == level);
        if !is_banned
            && self
                .best
                .as_ref()
                .is_none_or(|best| self.is_better(&rated, best))
        {
            self.best = Some(rated.clone());
        }
        Ok((rated, trial))
    }

    pub fn meets(&mut self, levels: &Levels) -> Outcome<bool> {
        Ok(self.try_one(levels)?.0.is_met())
    }

    /// Returns whether there was time for all.
    pub(super) fn try_all(&mut self, all: &[Levels]) -> Outcome<bool> {
        for batch in all.chunks(BATCH) {
            if !self.has_time() {
                return Ok(false);
            }
            self.trials.learn(batch)?;
            for levels in batch {
                self.try_one(levels)?;
            }
        }
        Ok(true)
    }

    pub fn run(&mut self, seconds: f64) -> Outcome<()> {
        self.skip_overloads()?;
        self.open()?;
        self.allow(seconds);
        self.approach()?;
        self.allow(seconds);
        self.combine(&REACHES)?;
        self.trim()?;
        self.allow(seconds / 2.0);
        while self.trade()? {
            self.trim()?;
        }
        // Once the counts fit closely, another type may pay that did not before.
        let mut before = f64::INFINITY;
        self.allow(seconds);
        while self
            .space
            .choices()
            .any(|choice| self.low[choice] < self.high[choice])
            && is_cheaper(self.ceiling(), before)
        {
            before = self.ceiling();
            self.combine(&REACHES[REACHES.len() / 2..])?;
            self.trim()?;
        }
        Ok(())
    }

    /// The least that a center needs for its open load does not depend on the other centers.
    fn skip_overloads(&mut self) -> Outcome<()> {
        let is_stable = |levels: &Levels| -> Outcome<bool> {
            self.trials.control.check()?;
            for network in self.trials.networks(levels) {
                if network?.is_none_or(|network| solver::check_stable(&network).is_err()) {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        if !is_stable(&self.high)? {
            return Ok(());
        }
        let networks: Vec<_> = self.trials.networks(&self.high).collect::<Outcome<_>>()?;
        let (mut low, mut floors) = (self.low.clone(), self.trials.floors.clone());
        for group in &self.space.groups {
            let Some((at, k)) = group
                .count
                .and_then(|at| Some((at, self.space.knobs[at].center()?)))
            else {
                continue;
            };
            // One that slows down under load may be stable behind a small pool.
            if networks
                .iter()
                .flatten()
                .any(|network| network.stations[k].service.falls())
            {
                continue;
            }
            let mut least = self.high[at];
            for level in group
                .choice
                .map_or(vec![0], |choice| self.allowed(choice).collect())
            {
                let high = group
                    .choice
                    .map_or(self.high.clone(), |choice| moved(&self.high, choice, level));
                let floor = match floors.get(&(at, level)) {
                    Some(&floor) => floor,
                    None => first_where(0, self.space.knobs[at].top(), |level| {
                        is_stable(&moved(&high, at, level))
                    })?,
                };
                floors.insert((at, level), floor);
                least = least.min(floor);
            }
            low[at] = low[at].max(least);
        }
        (self.low, self.trials.floors) = (low, floors);
        Ok(())
    }

    fn within(&self, levels: impl IntoIterator<Item = usize>) -> Levels {
        levels
            .into_iter()
            .enumerate()
            .map(|(at, level)| level.clamp(self.low[at], self.high[at]))
            .collect()
    }

    fn open(&mut self) -> Outcome<()> {
        if let Some(today) = &self.space.today {
            self.try_one(&self.within(today.iter().copied()))?;
        }
        for types in self.opening_types() {
            for multiple in OPENING {
                let mut levels = types.clone();
                for group in &self.space.groups {
                    let Some(count) = group.count else { continue };
                    let knob = &self.space.knobs[count];
                    // What is free should not hold the rest back.
                    let multiple = if knob.is_free {
                        (2.0 * multiple).max(2.0)
                    } else {
                        multiple
                    };
                    let capacity = group.choice.map_or(1.0, |choice| {
                        self.space.knobs[choice].offers[types[choice]].capacity
                    });
                    levels[count] =
                        knob.level_of(multiple * knob.need.max(f64::MIN_POSITIVE) / capacity);
                }
                let levels = self.within(levels);
                if !is_cheaper(self.space.price(&levels), self.ceiling()) {
                    break;
                }
                self.try_one(&levels)?;
            }
        }
        Ok(())
    }

    /// The levels of a knob up to `reach` away from `level`, ever further apart.
    pub(super) fn around(&self, knob: usize, level: usize, reach: usize) -> Vec<usize> {
        let offsets = std::iter::successors(Some(1), |offset| Some(offset + 1 + offset / 3));
        let offsets = offsets
            .take_while(|&offset| offset < reach)
            .chain([0, reach]);
        let both = offsets.flat_map(|offset| [level.saturating_sub(offset), level + offset]);
        let mut levels: Vec<_> = both
            .map(|level| level.clamp(self.low[knob], self.high[knob]))
            .collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// While nothing meets the targets, moves one group at a time to where they are missed least.
    fn approach(&mut self) -> Outcome<()> {
        while let Some(start) = self.best.clone().filter(|best| !best.is_met()) {
            for &group in &self.space.groups {
                let Some(Rated { levels, .. }) = self.best.clone().filter(|best| !best.is_met())
                else {
                    return Ok(());
                };
                self.try_all(&self.variants(&levels, group, |knob, _| self.high[knob]))?;
            }
            if self
                .best
                .as_ref()
                .is_some_and(|best| best.miss > 0.999 * start.miss)
            {
                break;
            }
        }
        Ok(())
    }

    fn combine(&mut self, reaches: &[f64]) -> Outcome<()> {
        let Some(Rated {
            levels: mut centre, ..
        }) = self.met()
        else {
            return Ok(());
        };
        for reach in reaches {
            let window = |&group: &Group| {
                self.variants(&centre, group, |_, level| {
                    ((reach * level as f64) as usize).max(2)
                })
            };
            let windows: Vec<_> = self.space.groups.iter().map(window).collect();
            let Some(Pick {
                levels: Some(proposal),
                ..
            }) = self.as_if_additive(&centre, &windows)?
            else {
                break;
            };
            if self.try_one(&proposal)?.1.quick.figures().is_some() {
                centre = proposal;
            }
        }
        Ok(())
    }

    /// The cheapest within `windows`, if each group did what it does alone at `centre`. Each window is
    /// `centre` with one group changed in several ways. `None` if time runs out.
    pub(super) fn as_if_additive(
        &mut self,
        centre: &Levels,
        windows: &[Vec<Levels>],
    ) -> Outcome<Option<Pick>> {
        if !self.try_all(&windows.concat())? {
            return Ok(None);
        }
        // How far each figure is past its limit, as a share of it. Checks would break the pattern.
        let excesses = |levels: &Levels| -> Option<Vec<f64>> {
            let quick = Trial {
                quick: self.trials.known.get(levels)?.quick.clone(),
                checked: None,
            };
            let excess = |(target, value): (&Target, f64)| {
                let over = (value - target.limit)
                    / if target.limit > 0.0 {
                        target.limit
                    } else {
                        1.0
                    };
                if target.is_a_ceiling() { over } else { -over }
            };
            Some(self.judged(&quick)?.into_iter().map(excess).collect())
        };
        let Some(here) = excesses(centre) else {
            return Ok(None);
        };
        let price = self.space.price(centre);
        let choice = |(place, levels): (usize, &Levels)| {
            let loads = excesses(levels)?
                .into_iter()
                .zip(&here)
                .map(|(there, here)| there - here);
            Some(Choice {
                level: place,
                price: self.space.price(levels) - price,
                loads: loads.collect(),
            })
        };
        let tables = windows
            .iter()
            .map(|window| window.iter().enumerate().filter_map(choice).collect());
        let room: Vec<_> = here.iter().map(|excess| 1e-12 - excess).collect();
        let pick = additive::cheapest(
            tables.collect(),
            &room,
            self.ceiling() * (1.0 - 1e-12) - price,
        );
        let combined = |places: Vec<usize>| {
            let mut levels = centre.clone();
            for ((group, window), place) in self.space.groups.iter().zip(windows).zip(places) {
                group
                    .knobs()
                    .for_each(|knob| levels[knob] = window[place][knob]);
            }
            levels
        };
        Ok(Some(Pick {
            levels: pick.levels.map(combined),
            ..pick
        }))
    }

    /// Lowers each count as far as it goes, the dearest first.
    fn trim(&mut self) -> Outcome<()> {
        let Some(Rated { mut levels, .. }) = self.met() else {
            return Ok(());
        };
        let mut order: Vec<_> = (0..levels.len())
            .filter(|&knob| {
                levels[knob] > self.low[knob] && self.space.knobs[knob].offers.is_empty()
            })
            .collect();
        let lowered = |knob: usize| self.space.price(&moved(&levels, knob, levels[knob] - 1));
        order.sort_by(|&a, &b| lowered(a).total_cmp(&lowered(b)));
        for knob in order {
            if self.meets(&moved(&levels, knob, levels[knob] - 1))? {
                levels[knob] = first_where(self.low[knob], levels[knob] - 1, |level| {
                    self.meets(&moved(&levels, knob, level))
                })?;
            }
        }
        Ok(())
    }

    /// Less of one knob for more of another. Returns whether that saved anything.
    fn trade(&mut self) -> Outcome<bool> {
        const MAX_KNOBS: usize = 60;
        let Some(Rated { levels, price, .. }) =
            self.met().filter(|best| best.levels.len() <= MAX_KNOBS)
        else {
            return Ok(false);
        };
        let knobs = &self.space.knobs;
        let is_dear = |levels: &Levels| Ok(!is_cheaper(self.space.price(levels), price));
        let is_traded = |knob: usize| !knobs[knob].is_free && knobs[knob].offers.is_empty();
        let mut trades = Vec::new();
        for less in
            (0..levels.len()).filter(|&knob| levels[knob] > self.low[knob] && is_traded(knob))
        {
            let lowered = moved(&levels, less, levels[less] - 1);
            let with_free = lowered
                .iter()
                .zip(knobs)
                .map(|(&level, knob)| if knob.is_free { 2 * level + 2 } else { level });
            let lowered = self.within(with_free);
            trades.push(lowered.clone());
            for more in (0..levels.len())
                .filter(|&knob| knob != less && levels[knob] < self.high[knob] && is_traded(knob))
            {
                let too_many = first_where(levels[more] + 1, self.high[more] + 1, |level| {
                    is_dear(&moved(&lowered, more, level))
                })?;
                let raised = moved(&lowered, more, (too_many - 1).max(levels[more] + 1));
                let too_high = first_where(self.low[less], levels[less], |level| {
                    is_dear(&moved(&raised, less, level))
                })?;
                trades.extend(
                    (too_high > self.low[less]).then(|| moved(&raised, less, too_high - 1)),
                );
            }
        }
        self.try_all(&trades)?;
        Ok(is_cheaper(self.ceiling(), price))
    }
}

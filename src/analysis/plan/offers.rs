//! Choosing among instance types. They have no order in which each is better than the last, so a
//! search tries each of them with about as many copies as would take the place of the present ones.

use super::{
    search::Search,
    space::{Group, Levels, moved},
};
use crate::{
    analysis::{Failure, Outcome},
    model::Model,
};

/// With more combinations of types, they are not gone through one by one.
const MAX_COMBINATIONS: usize = 1_024;

/// One copy of one type.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub price: f64,
    /// As a multiple of what a copy has today.
    pub capacity: f64,
    speed: f64,
}

impl Offer {
    /// Those `wanted` of center `k`, by rising capacity, each with its place in the center's list.
    /// `if_free` is the price of a server where the center has none.
    pub fn all(
        model: &Model,
        k: usize,
        wanted: Option<&[f64]>,
        if_free: f64,
    ) -> Outcome<Vec<(f64, Self)>> {
        let today = &model.centers[k];
        let mut offers = Vec::new();
        for (index, own) in today.types.iter().enumerate() {
            if wanted.is_some_and(|wanted| !wanted.contains(&(index as f64))) {
                continue;
            }
            let mut center = crate::model::Center::clone(today);
            center.use_type(index);
            let price = match center.price_of_a_copy(model.denomination()) {
                Some(price) if price > 0.0 => price,
                None if center.is_priced() => {
                    return Err(Failure::because(format!(
                        "the type {} of {} has no cost, so it would look free; give it one",
                        own.name, center.name
                    )));
                }
                None if model.cost().is_none() => own.servers.value(),
                Some(_) | None => if_free * own.servers.value(),
            };
            let capacity = own.capacity() / (today.servers.value() * today.speed.value());
            offers.push((
                index as f64,
                Self {
                    price,
                    capacity,
                    speed: own.speed.value(),
                },
            ));
        }
        offers.sort_by(|a, b| a.1.capacity.total_cmp(&b.1.capacity));
        Ok(offers)
    }
}

impl Search<'_, '_> {
    /// The levels that the knob `choice` may take.
    pub(super) fn allowed(&self, choice: usize) -> impl Iterator<Item = usize> + use<> {
        let banned = self.banned;
        (self.low[choice]..=self.high[choice]).filter(move |&level| banned != Some((choice, level)))
    }

    /// Leaves each center only the type that it has in `levels`.
    pub(super) fn keep_types(&mut self, levels: &[usize]) {
        for choice in self.space.choices() {
            (self.low[choice], self.high[choice]) = (levels[choice], levels[choice]);
        }
    }

    /// `levels` with `group` on the type at `level`, and with the fewest copies that do not overload.
    pub(super) fn least_on(&self, levels: &[usize], group: Group, level: usize) -> Levels {
        let mut levels = levels.to_vec();
        if let Some(choice) = group.choice {
            levels[choice] = level;
        }
        if let Some(count) = group.count {
            let floor = self
                .trials
                .floors
                .get(&(count, level))
                .copied()
                .unwrap_or(0);
            levels[count] = floor.clamp(self.low[count], self.high[count]);
        }
        levels
    }

    /// The types that a search starts from: the most capacity for the money, the fastest and the
    /// largest. Only the knobs that choose a type count in them.
    pub(super) fn opening_types(&self) -> Vec<Levels> {
        let merits: [fn(&Offer) -> f64; 3] = [
            |offer| offer.capacity / offer.price,
            |offer| offer.speed,
            |offer| offer.capacity,
        ];
        let best_by = |merit: fn(&Offer) -> f64| {
            let mut levels = self.low.clone();
            for choice in self.space.choices() {
                let merit = |&level: &usize| merit(&self.space.knobs[choice].offers[level]);
                levels[choice] = self
                    .allowed(choice)
                    .max_by(|a, b| merit(a).total_cmp(&merit(b)))
                    .unwrap_or(0);
            }
            levels
        };
        let mut all = merits.map(best_by).to_vec();
        all.dedup();
        all
    }

    /// `centre` with `group` changed in each way that is worth a try. `reach` says how far to look
    /// from a level of its count.
    pub(super) fn variants(
        &self,
        centre: &Levels,
        group: Group,
        reach: impl Fn(usize, usize) -> usize,
    ) -> Vec<Levels> {
        let around = |levels: &Levels, count: usize, level: usize| {
            let near = self.around(count, level, reach(count, level)).into_iter();
            near.map(|level| moved(levels, count, level))
                .collect::<Vec<_>>()
        };
        let mut all = Vec::new();
        match (group.choice, group.count) {
            (None, count) => all.extend(
                count
                    .into_iter()
                    .flat_map(|count| around(centre, count, centre[count])),
            ),
            (Some(choice), None) => all.extend(
                self.allowed(choice)
                    .map(|level| moved(centre, choice, level)),
            ),
            (Some(choice), Some(count)) => {
                let (offers, copies) = (&self.space.knobs[choice].offers, &self.space.knobs[count]);
                let (now, present) = (copies.values[centre[count]], offers[centre[choice]]);
                for level in self.allowed(choice) {
                    let least = self.least_on(centre, group, level);
                    let as_large =
                        copies.level_of(now * (present.capacity / offers[level].capacity));
                    let as_dear = copies.level_of(now * (present.price / offers[level].price));
                    let near = self
                        .around(count, as_dear, 2)
                        .into_iter()
                        .map(|level| moved(&least, count, level));
                    let both = around(&least, count, as_large.max(least[count]))
                        .into_iter()
                        .chain(near);
                    all.extend(both.filter(|levels| levels[count] >= least[count]));
                }
                all.sort_unstable();
                all.dedup();
            }
        }
        all
    }

    /// For each combination of types, the least and the most of every knob. `None` if they are too many.
    pub(super) fn boxes_by_type(&self) -> Option<Vec<[Levels; 2]>> {
        let mut boxes = vec![[self.low.clone(), self.high.clone()]];
        for &group in &self.space.groups {
            let Some(choice) = group.choice else { continue };
            let split = |[low, high]: [Levels; 2]| {
                self.allowed(choice).map(move |level| {
                    [
                        self.least_on(&low, group, level),
                        moved(&high, choice, level),
                    ]
                })
            };
            boxes = boxes.into_iter().flat_map(split).collect();
            if boxes.len() > MAX_COMBINATIONS {
                return None;
            }
        }
        Some(boxes)
    }
}

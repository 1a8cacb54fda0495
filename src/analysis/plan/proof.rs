//! Ruling out every cheaper configuration, or finding one.
//!
//! Trying them all assumes nothing. Where there are too many, whole boxes of them are ruled out by
//! their largest corner. That is a proof only where more of everything never hurts, which is false
//! with several closed workloads, pools, retries or a center that slows down.

use super::{
    search::Search,
    space::{Levels, first_where, is_cheaper, moved},
    trials::{Reading, Trial, surely_misses},
};
use crate::{
    analysis::Outcome,
    model::{Metric, Network, Target, WorkloadResult},
    solver,
};

const MAX_LISTED: f64 = 200_000.0;
/// With more, the boxes are too many to finish, and hardly ever hold anything cheaper.
const MAX_KNOBS_IN_BOXES: usize = 7;
/// Trying every configuration is worth this many times the allowance of the other stages.
const FOR_EVERY_ONE: f64 = 6.0;

/// What is known of the configurations that are cheaper than the best, or of all if none meets the targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// Each overloads, or misses a target by more than its figures may be off.
    Proven,
    /// Each misses a target, but some only by approximate figures.
    ByTheFigures,
    /// Some were not ruled out.
    BestFound,
}

/// What can be said of a model without solving it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Any,
    /// More of a count never makes a target harder to meet.
    Monotone,
    /// Each figure is also a sum of terms that depend on one center each.
    Additive,
}

impl Shape {
    fn of(network: &Network, target: &Target) -> Self {
        use WorkloadResult::{Percentile, ResponseTime, Throughput};
        let is_regular = solver::has_product_form(network)
            && network.pools.is_empty()
            && network
                .stations
                .iter()
                .all(|station| !station.service.falls());
        let is_alone = network
            .classes
            .iter()
            .filter(|class| class.is_active())
            .count()
            == 1;
        let is_lower = target.is_a_ceiling();
        match target.metric {
            _ if !is_regular => Self::Any,
            Metric::Workload(_, Percentile(_)) if network.users() == 0 && is_lower => {
                Self::Monotone
            }
            _ if network.users() == 0 && is_lower => Self::Additive,
            Metric::Workload(_, Throughput) | Metric::System(Throughput)
                if network.users() == 0 =>
            {
                Self::Additive
            }
            Metric::Workload(_, ResponseTime) | Metric::System(ResponseTime)
                if is_alone && is_lower =>
            {
                Self::Monotone
            }
            Metric::Workload(_, Throughput) | Metric::System(Throughput)
                if is_alone && !is_lower =>
            {
                Self::Monotone
            }
            _ => Self::Any,
        }
    }
}

impl Search<'_, '_> {
    /// Boxes are searched for `seconds`.
    pub fn prove(&mut self, seconds: f64, may_search_boxes: bool) -> Outcome<Proof> {
        let shape = self.shape()?;
        if shape == Shape::Additive
            && let Some(proof) = self.by_sums(seconds)?
        {
            return Ok(proof);
        }
        let by_all = self.by_trying_all(FOR_EVERY_ONE * seconds)?;
        let is_hopeless =
            !may_search_boxes || self.low.len() - self.space.choices().count() > MAX_KNOBS_IN_BOXES;
        if by_all.is_some() || is_hopeless && self.met().is_some() {
            return Ok(by_all.unwrap_or(Proof::BestFound));
        }
        self.allow(seconds / 2.0);
        let proof = self.by_boxes()?;
        Ok(if shape == Shape::Any {
            Proof::BestFound
        } else {
            proof
        })
    }

    fn shape(&self) -> Outcome<Shape> {
        let mut shape = if self.space.has_one_group_each() {
            Shape::Additive
        } else {
            Shape::Monotone
        };
        // The fewest servers are the likeliest to break product form.
        let most_types = self
            .space
            .choices()
            .map(|choice| self.space.knobs[choice].top())
            .max();
        let on_type = |level: usize| {
            let mut levels = self.low.clone();
            self.space.choices().for_each(|choice| {
                levels[choice] = level.clamp(self.low[choice], self.high[choice])
            });
            levels
        };
        let least: Vec<_> = (0..=most_types.unwrap_or(0)).map(on_type).collect();
        for network in least.iter().flat_map(|levels| self.trials.networks(levels)) {
            let Some(network) = network? else {
                return Ok(Shape::Any);
            };
            shape = self
                .targets
                .iter()
                .map(|target| Shape::of(&network, target))
                .fold(shape, Shape::min);
        }
        Ok(shape)
    }

    /// Whether `trial`, which does not meet the targets, could not.
    fn is_ruled_out(&self, trial: &Trial) -> bool {
        match trial.best() {
            Reading::Overloaded(_) => true,
            Reading::Unknown(_) => false,
            Reading::Figures(figures) => figures
                .iter()
                .zip(self.targets.iter().cycle())
                .any(|(figure, target)| surely_misses(*figure, target)),
        }
    }

    /// The highest level of `knob` at which `levels` would be an improvement, if there is one.
    fn affordable(&self, levels: &Levels, knob: usize, most: usize) -> Outcome<Option<usize>> {
        let is_dear = |level| {
            Ok(!is_cheaper(
                self.space.price(&moved(levels, knob, level)),
                self.ceiling(),
            ))
        };
        let first_dear = first_where(levels[knob], most + 1, is_dear)?;
        Ok((first_dear > levels[knob]).then(|| first_dear - 1))
    }

    /// A configuration that no cheaper one than `best` undercuts in any group, if it meets the targets.
    fn least_needed(&mut self, best: &Levels) -> Outcome<Levels> {
        let (mut low, high) = (self.low.clone(), self.high.clone());
        // No type is the best in every way, so with a choice of them the highest levels show nothing.
        let has_choices = self
            .space
            .choices()
            .any(|choice| low[choice] < high[choice]);
        for &group in &self.space.groups {
            match (group.choice, group.count) {
                (Some(choice), _) => {
                    let all = self
                        .allowed(choice)
                        .map(|level| self.least_on(&low, group, level));
                    low = all
                        .min_by(|a, b| self.space.price(a).total_cmp(&self.space.price(b)))
                        .unwrap_or(low);
                }
                (None, Some(count)) if !has_choices => {
                    low[count] = first_where(low[count], best[count], |level| {
                        self.meets(&moved(&high, count, level))
                    })?;
                }
                (None, _) => {}
            }
        }
        Ok(low)
    }

    fn by_sums(&mut self, seconds: f64) -> Outcome<Option<Proof>> {
        let Some(best) = self.met() else {
            return Ok(None);
        };
        let low = self.least_needed(&best.levels)?;
        let mut windows = Vec::new();
        for &group in &self.space.groups {
            let mut window = vec![best.levels.clone()];
            let starts = group.choice.map_or(vec![low.clone()], |choice| {
                self.allowed(choice)
                    .map(|level| self.least_on(&low, group, level))
                    .collect()
            });
            for start in starts {
                let mut levels = best.levels.clone();
                group.knobs().for_each(|knob| levels[knob] = start[knob]);
                let Some(count) = group.count else {
                    window.push(levels);
                    continue;
                };
                let most = self.affordable(&start, count, self.high[count])?;
                window.extend(
                    most.into_iter()
                        .flat_map(|most| start[count]..=most)
                        .map(|level| moved(&levels, count, level)),
                );
            }
            window.sort_unstable();
            window.dedup();
            windows.push(window);
        }
        if windows.iter().map(Vec::len).sum::<usize>() as f64 * self.trials.each() > 2.0 * seconds {
            return Ok(None);
        }
        self.allow(FOR_EVERY_ONE * seconds);
        let Some(pick) = self.as_if_additive(&best.levels, &windows)? else {
            return Ok(None);
        };
        let is_met = pick.levels.map(|levels| self.meets(&levels)).transpose()? != Some(false);
        Ok((pick.is_complete && is_met && self.trials.is_exact()).then_some(Proof::Proven))
    }

    /// Those cheaper than the best, the cheapest first. `None` if there are more than `most`.
    fn cheaper(&self, most: usize) -> Option<Vec<Levels>> {
        let mut all = Vec::new();
        let is_listed = |levels: &Levels| is_cheaper(self.space.price(levels), self.ceiling());
        for [low, high] in self.boxes_by_type()? {
            let mut levels = low.clone();
            'counting: while is_listed(&levels) {
                if all.len() == most {
                    return None;
                }
                all.push(levels.clone());
                for knob in 0..levels.len() {
                    levels[knob] += 1;
                    if levels[knob] <= high[knob] && is_listed(&levels) {
                        continue 'counting;
                    }
                    levels[knob] = low[knob];
                }
                break;
            }
        }
        all.sort_by(|a, b| self.space.price(a).total_cmp(&self.space.price(b)));
        Some(all)
    }

    fn by_trying_all(&mut self, seconds: f64) -> Outcome<Option<Proof>> {
        const BATCH: usize = 64;
        let most = (seconds / self.trials.each()).min(MAX_LISTED);
        let Some(all) = self.cheaper(most as usize) else {
            return Ok(None);
        };
        self.allow(2.0 * seconds);
        let mut proof = Proof::Proven;
        for batch in all.chunks(BATCH) {
            if !is_cheaper(self.space.price(&batch[0]), self.ceiling()) {
                break;
            } else if !self.try_all(batch)? {
                return Ok(None);
            }
            for levels in batch
                .iter()
                .filter(|levels| is_cheaper(self.space.price(levels), self.ceiling()))
            {
                match &*self.trials.known[levels] {
                    trial if self.is_ruled_out(trial) => {}
                    trial if matches!(trial.best(), Reading::Unknown(_)) => {
                        proof = Proof::BestFound
                    }
                    _ if proof == Proof::Proven => proof = Proof::ByTheFigures,
                    _ => {}
                }
            }
        }
        Ok(Some(proof))
    }

    fn by_boxes(&mut self) -> Outcome<Proof> {
        let Some(mut boxes) = self.boxes_by_type() else {
            return Ok(Proof::BestFound);
        };
        boxes.sort_by(|a, b| self.space.price(&b[0]).total_cmp(&self.space.price(&a[0])));
        let mut is_sure = true;
        'boxes: while let Some([mut low, mut high]) = boxes.pop() {
            let mut meets = |search: &mut Self, levels: &Levels| {
                let (rated, trial) = search.try_one(levels)?;
                is_sure &= rated.is_met() || search.is_ruled_out(&trial);
                Ok(rated.is_met())
            };
            if !self.has_time() {
                return Ok(Proof::BestFound);
            }
            for (knob, most) in high.iter_mut().enumerate() {
                let Some(level) = self.affordable(&low, knob, *most)? else {
                    continue 'boxes;
                };
                *most = level;
            }
            if !meets(self, &high)? {
                continue;
            }
            let before = low.clone();
            for (knob, level) in low.iter_mut().enumerate() {
                if *level < high[knob]
                    && self.has_time()
                    && !meets(self, &moved(&high, knob, *level))?
                {
                    *level = first_where(*level + 1, high[knob], |level| {
                        meets(self, &moved(&high, knob, level))
                    })?;
                }
            }
            let span = |&knob: &usize| self.space.price(&moved(&low, knob, high[knob]));
            let widest = (0..low.len())
                .filter(|&knob| low[knob] < high[knob])
                .max_by(|a, b| span(a).total_cmp(&span(b)));
            match widest {
                Some(_) if low != before => boxes.push([low, high]),
                Some(knob) => {
                    let middle = low[knob].midpoint(high[knob]);
                    boxes.push([moved(&low, knob, middle + 1), high.clone()]);
                    boxes.push([low, moved(&high, knob, middle)]);
                }
                None => {}
            }
        }
        Ok(if is_sure {
            Proof::Proven
        } else {
            Proof::ByTheFigures
        })
    }
}

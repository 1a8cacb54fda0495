//! The plans for other traffic and other targets. They rest on the quick figures, as corrected by the
//! checks of the plan itself.

use super::{
    search::Search,
    space::{Levels, is_cheaper},
    trials::Trials,
};
use crate::solver::numerics::root::Bracket;
use crate::{
    analysis::{Outcome, requirements::Case},
    model::{Dimension, Model, Parameter, Target, rounded},
};

const MAX_POINTS: usize = 16;
const MIN_POINTS: usize = 3;
/// About how many configurations one point takes, for each knob.
const TRIALS_PER_KNOB: f64 = 12.0;
/// The staircase spans these multiples of the traffic. A growth stretches it to `MONTHS`, within the most.
const MIN_TRAFFIC: f64 = 0.3;
const USUAL_TRAFFIC: f64 = 3.0;
const MAX_TRAFFIC: f64 = 8.0;
const MONTHS: f64 = 24.0;
const SHORTEST_STAIR: f64 = 1.01;
/// The other limits tried, by their distance from the least that can be reached, as a multiple of the target's own.
const LIMITS: [f64; 10] = [2.0, 0.5, 6.0, 0.25, 1.4, 0.7, 3.0, 0.35, 0.12, 12.0];

/// The knobs' values, and what the model costs with them: its servers, if it has no prices.
#[derive(Clone, Debug, PartialEq)]
pub struct Sizing {
    pub sizes: Vec<(Parameter, f64)>,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct Stair {
    pub sized: Sizing,
    /// The most traffic that it meets the targets with, as a multiple of what was planned for.
    pub up_to: f64,
}

/// Each stair keeps all that the one before it has, and so the plan's types.
#[derive(Clone, Debug)]
pub struct Staircase {
    pub stairs: Vec<Stair>,
    /// The plan's own.
    pub planned: usize,
    /// The traffic that is covered, in the same terms.
    pub from: f64,
    pub to: f64,
    /// Whether nothing was found for more traffic than the last stair's.
    pub is_dead_end: bool,
}

#[derive(Clone, Debug)]
pub struct ParetoPoint {
    /// The result of the target, in its worst case.
    pub time: f64,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct TradeOff {
    pub target: Target,
    /// The quickest first.
    pub points: Vec<ParetoPoint>,
}

/// Consecutive steps of the profile that need the same sizes.
#[derive(Clone, Debug)]
pub struct Shift {
    /// In seconds.
    pub start: f64,
    pub length: f64,
    /// The highest of their factors.
    pub traffic: f64,
    /// `None` if nothing was found to meet the targets.
    pub sized: Option<Sizing>,
}

#[derive(Clone, Debug)]
pub struct Roster {
    pub shifts: Vec<Shift>,
    /// The number of levels that the factors were rounded up to, if there were too many.
    pub rounded_to: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Outlook {
    pub staircase: Option<Staircase>,
    pub trade_off: Option<TradeOff>,
    pub roster: Option<Roster>,
    /// Whether every figure behind them is.
    pub is_exact: bool,
}

/// One knob's value in two sizings.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub parameter: Parameter,
    pub from: f64,
    pub to: f64,
}

/// How much more `new` is than `old`, without the error of rounding.
pub fn added_cost(old: f64, new: f64) -> f64 {
    rounded(new, 12) - rounded(old, 12)
}

impl Sizing {
    pub fn changes_from(&self, before: &Self) -> impl Iterator<Item = Change> {
        let both = self.sizes.iter().zip(&before.sizes);
        both.map(|(&(parameter, to), &(_, from))| Change {
            parameter,
            from,
            to,
        })
        .filter(|change| change.from != change.to)
    }
    pub fn of(model: &Model, sizes: Vec<(Parameter, f64)>) -> Outcome<Self> {
        let mut model = model.clone();
        model.resize(sizes.iter().copied())?;
        let size = sizes
            .iter()
            .find(|(parameter, _)| *parameter == Parameter::SIZE);
        let queues = model.centers.iter().filter(|center| {
            center.kind == crate::model::Kind::Queue && !(size.is_some() && model.is_sized(center))
        });
        let counts = queues.map(|center| center.all_servers());
        let counts = counts.chain(size.map(|(_, count)| *count));
        Ok(Self {
            cost: model.cost().unwrap_or_else(|| counts.sum()),
            sizes,
        })
    }
}

impl Roster {
    /// `None` if a shift has no plan.
    pub fn mean_cost(&self) -> Option<f64> {
        let total: Option<f64> = self
            .shifts
            .iter()
            .map(|shift| Some(shift.length * shift.sized.as_ref()?.cost))
            .sum();
        Some(total? / self.shifts.iter().map(|shift| shift.length).sum::<f64>())
    }

    /// Of the dearest shift.
    pub fn peak_cost(&self) -> Option<f64> {
        self.shifts.iter().try_fold(0.0, |most: f64, shift| {
            Some(most.max(shift.sized.as_ref()?.cost))
        })
    }
}

/// Looks out from one plan.
pub struct Surveyor<'t, 'a> {
    pub trials: &'t mut Trials<'a>,
    pub model: &'a Model,
    pub plan: &'a Levels,
    /// For each chart.
    pub seconds: f64,
    /// Whether it has, for other traffic than the plan's.
    pub has_approximated: std::cell::Cell<bool>,
}

impl Surveyor<'_, '_> {
    fn affordable_points(&self) -> usize {
        (self.seconds / (TRIALS_PER_KNOB * self.plan.len() as f64 * self.trials.each())) as usize
    }

    pub fn is_quick(&self) -> bool {
        self.affordable_points() >= MIN_POINTS
    }

    fn points(&self) -> usize {
        self.affordable_points().clamp(MIN_POINTS, MAX_POINTS)
    }

    fn sized(&self, levels: &Levels) -> Outcome<Sizing> {
        Sizing::of(self.model, self.trials.space.sizes(levels).collect())
    }

    fn finish(search: &mut Search, seconds: f64) -> Outcome<Option<Levels>> {
        search.run(seconds)?;
        search.prove(seconds / 4.0, false)?;
        Ok(search.met().map(|best| best.levels))
    }

    /// Traffic that the model cannot even be given has no plan.
    fn plan_for(&self, traffic: f64, confine: impl FnOnce(&mut Search)) -> Outcome<Option<Levels>> {
        self.plan_in(&vec![traffic; self.trials.cases.len()], confine)
    }

    /// For the first cases, each with its factor on the traffic.
    fn plan_in(
        &self,
        factors: &[f64],
        confine: impl FnOnce(&mut Search),
    ) -> Outcome<Option<Levels>> {
        self.at(factors, |search| {
            search.keep_types(self.plan);
            confine(search);
            Self::finish(search, self.seconds / self.points() as f64)
        })
    }

    fn at<T: Default>(
        &self,
        factors: &[f64],
        ask: impl FnOnce(&mut Search) -> Outcome<T>,
    ) -> Outcome<T> {
        let Ok(mut trials) = self.trials.with_traffic(factors) else {
            return Ok(T::default());
        };
        let answer = ask(&mut Search::new(&mut trials));
        self.has_approximated
            .update(|has| has || !trials.is_exact());
        answer
    }

    /// The most traffic that `levels` bear, from `borne` up to `most`, and the least that they do not.
    fn reach(&self, levels: &Levels, borne: f64, most: f64) -> Outcome<[f64; 2]> {
        let bears = |traffic: f64| {
            self.at(&vec![traffic; self.trials.cases.len()], |search| {
                search.meets(levels)
            })
        };
        if bears(most)? {
            return Ok([most; 2]);
        }
        let found = Bracket {
            holds: borne,
            fails: most,
        }
        .try_narrowed(1e-3, bears)?;
        Ok([found.holds, found.fails])
    }

    pub fn staircase(&self) -> Outcome<Staircase> {
        let to = self.model.parsed_growth()?.map_or(USUAL_TRAFFIC, |growth| {
            growth
                .factor_after(MONTHS)
                .clamp(USUAL_TRAFFIC, MAX_TRAFFIC)
        });
        let (mut stairs, from) = self.stairs_down()?;
        let planned = stairs.len();
        let stride = to.powf(1.0 / self.points() as f64);
        let (mut levels, mut traffic) = (self.plan.clone(), 1.0);
        let is_dead_end = loop {
            let [up_to, beyond] = self.reach(&levels, traffic, to)?;
            stairs.push(Stair {
                sized: self.sized(&levels)?,
                up_to,
            });
            if up_to >= to {
                break false;
            }
            let keep = |search: &mut Search| search.low = levels.clone();
            traffic = (traffic * stride).min(to).max(beyond);
            let mut next = self.plan_for(traffic, keep)?;
            // Stairs get ever dearer toward a limit that no knob moves, so one last is enough.
            let is_last = next.is_none();
            if is_last && traffic > beyond {
                traffic = beyond;
                next = self.plan_for(traffic, keep)?;
            }
            match next.filter(|next| *next != levels) {
                Some(next) if !is_last => levels = next,
                Some(next) => {
                    stairs.push(Stair {
                        sized: self.sized(&next)?,
                        up_to: self.reach(&next, traffic, to)?[0],
                    });
                    break true;
                }
                None => break true,
            }
        };
        // One that lasts next to no time is bought together with the next.
        let mut borne = stairs[planned].up_to;
        let later = stairs.split_off(planned + 1);
        for stair in later {
            if stair.up_to > SHORTEST_STAIR * borne || stair.up_to >= to {
                borne = stair.up_to;
                stairs.push(stair);
            }
        }
        Ok(Staircase {
            stairs,
            planned,
            from,
            to,
            is_dead_end,
        })
    }

    /// Those below the plan, and the least traffic that they were found for.
    fn stairs_down(&self) -> Outcome<(Vec<Stair>, f64)> {
        let (mut stairs, mut levels, mut from) = (Vec::new(), self.plan.clone(), 1.0);
        let points = self.points().div_ceil(2);
        for point in 1..=points {
            let traffic = 1.0 - (1.0 - MIN_TRAFFIC) * point as f64 / points as f64;
            let Some(fewer) = self.plan_for(traffic, |search| search.high = levels.clone())? else {
                break;
            };
            if fewer != levels {
                stairs.insert(
                    0,
                    Stair {
                        sized: self.sized(&fewer)?,
                        up_to: self.reach(&fewer, traffic, from)?[0],
                    },
                );
                levels = fewer;
            }
            from = traffic;
        }
        Ok((stairs, from))
    }

    /// For the first target on a time, with the others as they are.
    pub fn trade_off(&mut self) -> Outcome<Option<TradeOff>> {
        let targets = self.trials.targets;
        let is_on_a_time =
            |target: &Target| target.is_a_ceiling() && target.metric.dimension() == Dimension::Time;
        let Some(index) = targets.iter().position(is_on_a_time) else {
            return Ok(None);
        };
        let time_of = |trials: &mut Trials, levels: &Levels| -> Outcome<Option<f64>> {
            let trial = trials.get(levels)?;
            Ok(trials.values(&trial).and_then(|values| {
                values
                    .into_iter()
                    .skip(index)
                    .step_by(targets.len())
                    .reduce(f64::max)
            }))
        };
        let limit = targets[index].limit;
        let largest = Search::new(self.trials).high;
        let least = time_of(self.trials, &largest)?
            .filter(|&least| least < limit)
            .unwrap_or(0.0);
        let points = self.points();
        let mut plans = vec![self.plan.clone()];
        for multiple in LIMITS.into_iter().take(points) {
            let mut search = Search::new(self.trials);
            search.targets[index].limit = least + multiple * (limit - least);
            plans
                .iter()
                .try_for_each(|levels| search.try_one(levels).map(drop))?;
            plans.extend(Self::finish(&mut search, self.seconds / points as f64)?);
        }
        let mut all = Vec::new();
        for levels in &plans {
            let cost = self.sized(levels)?.cost;
            all.extend(time_of(self.trials, levels)?.map(|time| ParetoPoint { time, cost }));
        }
        all.sort_by(|a, b| a.time.total_cmp(&b.time));
        all.dedup_by(|slower, quicker| !is_cheaper(slower.cost, quicker.cost));
        Ok(Some(TradeOff {
            target: targets[index].clone(),
            points: all,
        }))
    }

    /// Each step of the profile is taken as a steady load.
    pub fn roster(&self) -> Outcome<Option<Roster>> {
        let steps = self.model.profile.steps();
        let mut factors = self.model.profile.levels();
        let Some(&peak) = factors.last() else {
            return Ok(None);
        };
        let most = 2 * self.points();
        let rounded_to = (factors.len() > most).then_some(most);
        if rounded_to.is_some() {
            factors = (1..=most)
                .map(|level| peak * (level as f64 / most as f64))
                .collect();
        }
        // The steps take the place of the cases that stand for the profile, which come last.
        let cases = &self.trials.cases;
        let steady = cases.partition_point(|case| case.situation.step.is_none());
        let is_required = steady < cases.len();
        let is_first = |case: &Case| case.situation.scenario == cases[0].situation.scenario;
        let has_other_profiles = !cases[steady..].iter().all(is_first);
        let planned = if is_required { peak } else { 1.0 };
        let mut plans = Vec::new();
        for &factor in &factors {
            // A required profile is not required on top of the other scenarios.
            let of_case = |case| match is_required && !is_first(case) {
                true => factor.min(1.0),
                false => factor,
            };
            let levels = if factor == planned && factor >= 1.0 && !has_other_profiles {
                Some(self.plan.clone())
            } else {
                let by_case: Vec<_> = cases[..steady].iter().map(of_case).collect();
                self.plan_in(&by_case, |_| {})?
            };
            plans.push(levels.map(|levels| self.sized(&levels)).transpose()?);
        }
        let (mut shifts, mut start) = (Vec::<Shift>::new(), 0.0);
        for step in steps {
            let (traffic, length) = (step.factor.value(), step.duration.value());
            let sized = &plans[factors.partition_point(|&factor| factor < traffic)];
            match shifts.last_mut() {
                Some(last) if last.sized == *sized => {
                    last.length += length;
                    last.traffic = last.traffic.max(traffic);
                }
                _ => shifts.push(Shift {
                    start,
                    length,
                    traffic,
                    sized: sized.clone(),
                }),
            }
            start += length;
        }
        Ok(Some(Roster { shifts, rounded_to }))
    }
}

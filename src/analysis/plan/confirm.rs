//! Verification has the last word on a plan. Each check corrects the quick figures, and the
//! search is made again, until the cheapest that it finds has been checked.

use super::{
    proof::Proof,
    search::{Rated, Search, UNVERIFIABLE},
    space::{Levels, is_cheaper},
    trials::{Reading, Trials, surely_misses},
};
use crate::{
    analysis::{
        Budget, Evaluator, Failure, Outcome, TargetStatus,
        evaluator::{Probe, Watch},
        requirements::Standing,
        uncertainty,
    },
    model::{Parameter, Target},
    solver::{Basis, Control, Solution},
};

const MAX_CHECKS: usize = 24;
/// Once a plan holds, the search for a cheaper one ends when this share of the allowance is spent.
const SHARE_FOR_SAVINGS: f64 = 0.4;
/// After this many that no simulation could verify, the cheapest of them stands, marked as such.
const MAX_UNVERIFIABLE: usize = 3;
/// Among too many configurations to try, some always lie a hair from the plan. Once that holds, another
/// must save this share to be simulated, or this to be solved.
const WORTH_SIMULATING: f64 = 0.03;
const WORTH_SOLVING: f64 = 0.002;
/// And it must miss by less than this margin, since a simulation nearby has corrected its figures.
const LIKELY: f64 = 0.005;
/// Until a plan holds, approximate figures must stay this share within their limits, and twice as far
/// after each simulation that refutes one. A plan on the very limit would fail every other time.
const CAUTION: f64 = 0.02;
/// A quick figure that nothing has bounded may meet its target if it misses by less than this
/// margin, which is a quarter of a time, or two thirds of a share of failures.
const NEAR: f64 = 0.13;
const NEAR_FOR_FAILURES: f64 = 0.5;

/// A configuration in every case.
#[derive(Clone, Debug)]
pub struct Judged {
    /// Of the knobs.
    pub sizes: Vec<(Parameter, f64)>,
    pub standings: Vec<Standing>,
}

impl Judged {
    pub(super) fn of(
        trials: &Trials,
        sizes: Vec<(Parameter, f64)>,
        evaluator: &Evaluator,
        watch: Watch,
        control: &Control,
    ) -> Outcome<Self> {
        let standings = trials
            .cases
            .iter()
            .map(|case| Standing::of(case, &sizes, evaluator, watch, control))
            .collect::<Outcome<_>>()?;
        Ok(Self { sizes, standings })
    }

    fn reading(&self, targets: &[Target]) -> Outcome<Reading> {
        let probe = |standing: &Standing| match standing.outcome.clone() {
            Ok(solution) => Ok(Probe::Solved(solution.into())),
            Err(Failure::Solve(error)) => Ok(Probe::of(Err(error))?),
            Err(failure) => Err(failure),
        };
        let probes: Outcome<Vec<_>> = self.standings.iter().map(probe).collect();
        Ok(Reading::of(targets, &probes?))
    }

    fn solutions(&self) -> impl Iterator<Item = &Solution> {
        self.standings.iter().flat_map(|standing| &standing.outcome)
    }

    /// Also if the simulation was too vague to be used.
    fn is_simulated(&self, targets: &[Target]) -> bool {
        self.solutions().any(|solution| {
            solution.tails.simulated.is_some()
                || !matches!(solution.accuracy().basis, Basis::Exact | Basis::Approximate)
                || Watch::targets(targets).needs_verifying(solution)
        })
    }

    /// Whether a case has more users than passed a test in which requests failed.
    pub fn may_fail(&self) -> bool {
        let mut models = self.standings.iter().flat_map(|standing| &standing.model);
        models.any(uncertainty::may_fail)
    }

    /// The first case that has no solution, and why.
    pub fn failure(&self) -> Option<(usize, &Failure)> {
        self.standings
            .iter()
            .enumerate()
            .find_map(|(case, standing)| Some((case, standing.outcome.as_ref().err()?)))
    }

    /// The case in which `target` fares worst, and how. `None` if one has no solution.
    pub fn worst(&self, target: &Target) -> Option<(usize, TargetStatus)> {
        if self.failure().is_some() {
            return None;
        }
        let all = self
            .solutions()
            .map(|solution| TargetStatus::of(target, solution))
            .enumerate();
        // A lost copy is paid for, and a scenario's other sizes are not the plan's.
        let counted = if target.metric == crate::model::Metric::Cost {
            1
        } else {
            usize::MAX
        };
        all.take(counted)
            .min_by(|(_, a), (_, b)| margin(a).total_cmp(&margin(b)))
    }

    /// The case that is nearest to missing one of `targets`.
    pub fn tightest(&self, targets: &[Target]) -> usize {
        let worst = targets.iter().filter_map(|target| self.worst(target));
        worst
            .min_by(|(_, a), (_, b)| margin(a).total_cmp(&margin(b)))
            .map_or(0, |(case, _)| case)
    }
}

fn margin(status: &TargetStatus) -> f64 {
    status
        .value()
        .map_or(1.0, |value| status.target.margin(value))
}

pub struct Confirmed {
    /// The plan, or else what comes closest.
    pub rated: Rated,
    pub judged: Judged,
    pub proof: Proof,
}

/// `seconds` are for each stage of each search. `today` is the first candidate, unless the ranges
/// leave it out.
pub fn confirmed(
    trials: &mut Trials,
    today: &Judged,
    seconds: f64,
    control: &Control,
) -> Outcome<Confirmed> {
    let mut best: Option<(Rated, Judged)> = None;
    if let Some(levels) = &trials.space.today {
        let mut search = Search::new(trials);
        record(&mut search, levels, today)?;
        let rated = search.try_one(levels)?.0;
        best = Some((rated, today.clone()));
    }
    let (mut checks, mut simulated, mut unverifiable) = (0, 0, 0);
    let mut caution = if best.as_ref().is_some_and(|(rated, _)| rated.is_met()) {
        0.0
    } else {
        CAUTION
    };
    let first = calibrate(trials, seconds, control)?;
    loop {
        control.report(1.0 - 0.6f64.powi(checks as i32));
        let mut search = Search::new(trials);
        search.caution = caution;
        if let Some((rated, _)) = &best {
            search.try_one(&rated.levels)?;
        }
        if let Some(levels) = &first {
            search.try_one(levels)?;
        }
        search.run(seconds / 8.0)?;
        let mut proof = search.prove(seconds, checks == 0)?;
        let mut wanted = search.best().cloned();
        // The search need not be made again while the checks bear the quick figures out.
        loop {
            let held = best
                .as_ref()
                .map(|(rated, _)| rated)
                .filter(|rated| rated.is_met());
            let is_worth = |rated: &Rated| {
                let saving = match (simulated, proof) {
                    (1.., Proof::BestFound) => WORTH_SIMULATING,
                    (0, Proof::BestFound) => WORTH_SOLVING,
                    (_, Proof::Proven | Proof::ByTheFigures) => 0.0,
                };
                search.trials.known[&rated.levels].checked.is_none()
                    && held.is_none_or(|held| is_cheaper(rated.price, held.price * (1.0 - saving)))
            };
            let is_likely =
                |rated: &Rated| proof != Proof::BestFound || simulated == 0 || rated.miss < LIKELY;
            let next = wanted
                .take()
                .filter(is_worth)
                .or_else(|| nearest_miss(&search, &is_worth).filter(is_likely));
            let allowed = if held.is_some() {
                SHARE_FOR_SAVINGS
            } else {
                1.0
            };
            let has_checks = checks < MAX_CHECKS
                && unverifiable < MAX_UNVERIFIABLE
                && search.trials.surrogate.share_spent() < allowed;
            let Some(Rated { levels, .. }) = next.filter(|_| has_checks) else {
                let (rated, judged) =
                    best.ok_or_else(|| Failure::because("no configuration could be solved"))?;
                if search.best().is_some_and(|found| {
                    found.is_met() && (!rated.is_met() || is_cheaper(found.price, rated.price))
                }) {
                    proof = Proof::BestFound;
                }
                return Ok(Confirmed {
                    rated,
                    judged,
                    proof,
                });
            };
            let judged = Judged::of(
                search.trials,
                search.space.sizes(&levels).collect(),
                &search.trials.surrogate.best(),
                Watch::verdict(search.trials.targets),
                control,
            )?;
            let is_news = record(&mut search, &levels, &judged)?;
            let rated = search.try_one(&levels)?.0;
            checks += 1;

            let is_simulated = judged.is_simulated(search.trials.targets);
            simulated += usize::from(is_simulated);
            unverifiable += usize::from(rated.miss == UNVERIFIABLE);
            let is_better = |old: &Rated| {
                rated.miss < old.miss || rated.miss == old.miss && rated.price < old.price
            };
            if best.as_ref().is_none_or(|(old, _)| is_better(old)) {
                best = Some((rated, judged));
            }
            let holds = best.as_ref().is_some_and(|(rated, _)| rated.is_met());
            let before = std::mem::replace(&mut caution, 0.0);
            if is_simulated && !holds {
                caution = (2.0 * before).max(CAUTION);
            }
            if is_news || caution != before && !search.trials.is_exact() {
                break;
            }
        }
    }
}

/// `levels` as a verification finds it, if it then meets the targets.
pub fn verified(
    trials: &mut Trials,
    levels: &Levels,
    control: &Control,
) -> Outcome<Option<Confirmed>> {
    let judged = Judged::of(
        trials,
        trials.space.sizes(levels).collect(),
        &trials.surrogate.best(),
        Watch::verdict(trials.targets),
        control,
    )?;
    let mut search = Search::new(trials);
    record(&mut search, levels, &judged)?;
    let rated = search.try_one(levels)?.0;
    Ok(rated.is_met().then_some(Confirmed {
        rated,
        judged,
        proof: Proof::BestFound,
    }))
}

/// The first search. A better solver corrects the quick one at what it finds, so that no simulation is spent on that.
fn calibrate(trials: &mut Trials, seconds: f64, control: &Control) -> Outcome<Option<Levels>> {
    let mut search = Search::new(trials);
    search.run(seconds)?;
    let Some(Rated { levels, .. }) = search.met() else {
        return Ok(None);
    };
    let evaluator = trials.surrogate.best().within(Budget::ANALYTIC);
    if !evaluator.only_simulates() && !trials.is_exact() {
        let solved = Judged::of(
            trials,
            trials.space.sizes(&levels).collect(),
            &evaluator,
            Watch::default(),
            control,
        )?;
        trials.correct_by(&levels, &solved.reading(trials.targets)?)?;
    }
    Ok(Some(levels))
}

/// Returns whether the check differs from the quick figures.
fn record(search: &mut Search, levels: &Levels, judged: &Judged) -> Outcome<bool> {
    let checked = judged.reading(search.trials.targets)?;
    let values = |reading: &Reading| {
        reading
            .figures()
            .map(|all| all.iter().map(|figure| figure.value).collect::<Vec<_>>())
    };
    let before = search.trials.get(levels)?;
    let is_news = values(&checked) != search.trials.values(&before);
    search.trials.record(levels, checked)?;
    Ok(is_news)
}

/// Of those that miss a target by less than their quick figures may be off, the one that misses least.
fn nearest_miss(search: &Search, is_worth: &dyn Fn(&Rated) -> bool) -> Option<Rated> {
    let trials = &search.trials;
    let near = trials.known.iter().filter_map(|(levels, trial)| {
        let mut all = trial
            .quick
            .figures()?
            .iter()
            .zip(trials.values(trial)?)
            .zip(trials.targets.iter().cycle());
        let may_meet = all.all(|((figure, value), target)| match figure.accuracy.bounds {
            Some(_) => !surely_misses(figure.accuracy.of(value), target),
            None if target.metric.is_about_failures() => target.margin(value) > -NEAR_FOR_FAILURES,
            None => target.margin(value) > -NEAR,
        });
        may_meet
            .then(|| search.rate(levels, trial))
            .filter(is_worth)
    });
    near.min_by(|a, b| a.miss.total_cmp(&b.miss).then(a.price.total_cmp(&b.price)))
}

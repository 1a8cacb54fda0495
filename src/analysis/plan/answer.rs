//! What follows from the sizes that a search has settled on: their room, or why they fall short.

use super::{
    Extent, Judged, Outlook, Pessimistic, Plan, PlanRequest, Sizing, outlook::Surveyor,
    trials::Trials,
};
use crate::analysis::{
    Budget, Evaluator, Outcome, Pace, Solved, Study, defaults::Otherwise, headroom::Headroom,
};
use crate::{
    model::TargetRow,
    solver::{Control, Overload, Resource},
};

/// A center or a pool that is this full holds the others back.
const CROWDED: f64 = 0.3;
/// A plan that bears less than this many times its traffic is tight, and gets a roomier one beside it.
const TIGHT: f64 = 1.1;

#[derive(Clone, Debug)]
pub enum Answer {
    Met(Box<Met>),
    Unmet(Box<Unmet>),
}

#[derive(Clone, Debug)]
pub struct Met {
    /// In the first case.
    pub solved: Solved,
    /// The case that is nearest to missing a target, and the room in it.
    pub tightest: usize,
    pub headroom: Headroom,
    /// Whether a simulation is still to verify it.
    pub is_provisional: bool,
    pub outlook: Outlook,
    /// Whether every figure that the search saw was exact.
    pub is_exact: bool,
    /// `None` unless the model was fitted with a limit.
    pub pessimistic: Option<Pessimistic>,
    /// The cheapest with another instance type somewhere.
    pub runner_up: Option<Sizing>,
    /// `None` unless the plan leaves little room.
    pub cushioned: Option<Cushioned>,
}

/// The plan with the usual margin.
#[derive(Clone, Debug)]
pub enum Cushioned {
    Takes(Sizing),
    NothingFound,
}

#[derive(Clone, Debug)]
pub struct Unmet {
    /// Whether each target that the closest misses was met by some other configuration.
    pub is_conflict: bool,
    /// What is fullest in the closest, if that is full enough to matter.
    pub held_by: Option<Resource>,
    /// What a targeted percentile of the closest would be without the default distributions.
    pub otherwise: Option<Otherwise>,
}

impl Cushioned {
    /// `None` if the plan whose `headroom` this is leaves enough room.
    fn of(study: &Study, request: &PlanRequest, headroom: &Headroom) -> Outcome<Option<Self>> {
        let margin = request.scope.requirements().margin.value();
        if headroom
            .factor()
            .is_none_or(|factor| factor * (1.0 + margin) >= TIGHT)
        {
            return Ok(None);
        }
        let roomier = request.beside(|scope| {
            scope.base.requirements.set_usual_margin();
            scope.limits_failures = true;
        });
        let control = study.control.part();
        let plan = Plan::of(
            &Study::new(study.model, study.evaluator.clone(), &control),
            &roomier,
        );
        control.check()?;
        Ok(Some(match plan {
            Ok(plan) if plan.met().is_some() => Self::Takes(plan.after),
            Ok(_) | Err(_) => Self::NothingFound,
        }))
    }
}

impl Met {
    pub(super) fn of(
        study: &Study,
        request: &PlanRequest,
        evaluator: &Evaluator,
        judged: &Judged,
        mut surveyor: Surveyor,
    ) -> Outcome<Self> {
        let brief = evaluator.within(Budget::PLAN_HEADROOM);
        let quick = brief.within(Budget::ANALYTIC);
        let solve = |case: usize| {
            let standing = &judged.standings[case];
            let solution = standing.outcome.clone()?;
            let model = standing.model.as_ref().unwrap_or(study.model);
            Study::new(model, study.evaluator.clone(), study.control).judge(
                &model.compile()?,
                solution,
                &quick,
                case == 0,
            )
        };
        let mut solved = solve(0)?;
        solved.otherwise = Otherwise::of_result(&solved.model, &solved.solution, study.control);
        let (targets, is_asked_for) = (surveyor.trials.targets, request.extent > Extent::Bare);
        let room_in = |case: usize| -> Outcome<(usize, Solved, Headroom)> {
            let mut own = if case == 0 {
                solved.clone()
            } else {
                solve(case)?
            };
            own.model.targets = targets
                .iter()
                .map(|target| TargetRow::new(&target.text))
                .collect();
            let headroom = match is_asked_for {
                true => Headroom::of(
                    &own.model,
                    Some(own.present()),
                    &brief,
                    &study.control.stage(0.8, 0.9),
                ),
                false => Headroom::default(),
            };
            Ok((case, own, headroom))
        };
        let (mut tightest, mut tight, mut headroom) = room_in(judged.tightest(targets))?;
        // The case that is nearest to a limit need not be the first to reach one.
        for case in 0..judged.standings.len() {
            let Some(factor) = headroom.factor() else {
                break;
            };
            if case != tightest
                && !judged.standings[case].bears(factor, targets, &quick, study.control)
            {
                let other = room_in(case)?;
                if other.2.factor().is_some_and(|own| own < factor) {
                    (tightest, tight, headroom) = other;
                }
            }
        }
        let is_between_keys = study.evaluator.pace == Pace::Keystroke;
        let is_exact = surveyor.trials.is_exact() && !study.model.is_from_a_fit();
        let mut outlook = Outlook::default();
        let with_charts = request.extent == Extent::WithCharts;
        if is_asked_for && (!is_between_keys || surveyor.is_quick()) {
            outlook.roster = surveyor.roster()?;
            if with_charts || study.model.growth.is_some() {
                outlook.staircase = Some(surveyor.staircase()?);
            }
            if with_charts {
                outlook.trade_off = surveyor.trade_off()?;
            }
        }

        outlook.is_exact =
            is_exact && surveyor.trials.is_exact() && !surveyor.has_approximated.get();
        Ok(Self {
            is_exact,
            pessimistic: if is_asked_for {
                Pessimistic::of(study, request, judged, solved.limits.end)?
            } else {
                None
            },
            runner_up: None,
            cushioned: Cushioned::of(study, request, &headroom)?,
            is_provisional: is_between_keys && (solved.awaits_check || tight.awaits_check),
            solved,
            tightest,
            headroom,
            outlook,
        })
    }
}

impl Unmet {
    pub(super) fn of(trials: &Trials, closest: &Judged, control: &Control) -> Self {
        let targets = trials.targets;
        let is_met_elsewhere = |index: usize| {
            let mut all = trials
                .known
                .values()
                .filter_map(|trial| trials.values(trial));
            all.any(|values| {
                values
                    .into_iter()
                    .skip(index)
                    .step_by(targets.len())
                    .all(|value| targets[index].is_met_by(value))
            })
        };
        let standing = &closest.standings[closest.tightest(targets)];
        let solution = standing.outcome.as_ref().ok();
        let otherwise = (standing.model.as_ref().zip(solution))
            .and_then(|(model, solution)| Otherwise::of_result(model, solution, control));
        let held_by = solution.and_then(|solution| {
            let centers = solution
                .centers
                .iter()
                .enumerate()
                .map(|(k, center)| (center.saturation, Resource::Center(k)));
            let pools = solution
                .pools
                .iter()
                .enumerate()
                .map(|(index, pool)| (pool.utilization, Resource::Pool(index)));
            centers
                .chain(pools)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(share, _)| *share > CROWDED)
                .map(|(_, resource)| resource)
        });
        let overloaded = closest.failure().and_then(|(case, failure)| {
            let network = closest.standings[case].model.as_ref()?.compile().ok()?;
            // Retries flood a center that would bear the first attempts.
            if let Some(Overload::Flooded { resource, .. }) = failure.overload() {
                let mut stations = network.stations.iter();
                return stations
                    .position(|each| each.name == *resource)
                    .map(Resource::Center);
            }
            let (k, share) = crate::solver::stable_share(&network)?;
            (share >= 1.0 - 1e-9).then_some(Resource::Center(k))
        });
        Self {
            is_conflict: (0..targets.len()).all(is_met_elsewhere),
            held_by: overloaded.or(held_by),
            otherwise,
        }
    }
}

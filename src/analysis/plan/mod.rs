//! The cheapest types, copies, servers and pool sizes that meet every target.
//!
//! `search` finds a cheap configuration by quick figures, `proof` rules out the cheaper ones where it
//! can, `confirm` has the answer verified, and `outlook` repeats the search for
//! other traffic and other targets. All budgets are estimates, so a model always gets the same plan.

mod additive;
mod answer;
mod confirm;
mod offers;
mod outlook;
mod pessimism;
mod proof;
mod request;
mod runner_up;
mod search;
mod space;
#[cfg(test)]
mod tests;
mod trials;

pub use answer::{Answer, Cushioned, Met, Unmet};
pub use confirm::Judged;
pub use outlook::{Change, Outlook, Roster, Shift, Sizing, Staircase, TradeOff, added_cost};
pub use pessimism::Pessimistic;
pub use proof::Proof;
pub use request::{Extent, PlanRequest, Varied};
pub use space::Knob;

use self::{
    outlook::Surveyor,
    space::Space,
    trials::{Reading, Trials},
};
use super::{
    Budget, Failure, Outcome, Study,
    advice::Upgrade,
    evaluator::{Ratios, Watch},
    requirements::{Audit, Case, Cases, Role},
    uncertainty::{self, Bias},
};
use crate::{
    model::{CenterField, Metric, Model, Parameter, Target},
    simulation::Events,
};

/// An open range of copies that ends too soon is made this many times as long, where trying is quick.
const STRETCH: f64 = 10.0;

/// With types to choose among, each stage of the search takes up to this many times as long.
const MAX_EFFORT: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Plan {
    /// As it is today.
    pub model: Model,
    pub targets: Vec<Target>,
    pub request: PlanRequest,
    /// The traffic after the required months, as a multiple of today's. The margin comes on top.
    pub growth: f64,
    /// Those that steered the search.
    pub cases: Vec<Case>,
    pub knobs: Vec<Knob>,
    /// Those whose range was left open, and has ended where more might have helped.
    pub cut_short: Vec<usize>,
    /// Of every case, required or not: as it is, and with the plan. `None` for a bare plan.
    pub audits: Option<[Audit; 2]>,
    pub before: Sizing,
    pub judged_before: Judged,
    /// What meets the targets, or else comes closest.
    pub after: Sizing,
    pub judged: Judged,
    pub answer: Answer,
    /// Whether the times stay within their targets by as much as the fit misses its measurements.
    pub has_margin: bool,
    pub proof: Proof,
    /// The configurations that were solved.
    pub tried: usize,
}

impl Plan {
    pub(super) fn of(study: &Study, request: &PlanRequest) -> Outcome<Self> {
        let targets = study.model.parsed_targets()?;
        // A plan on the very limit of a fitted model would fail every other time.
        let mut careful = uncertainty::with_margin(study.model, &targets, Bias::TooQuick);
        // The default distributions are no measurement to keep a margin from, and have their own note.
        let error = study.model.fit_error.as_ref();
        let has_percentiles = error.is_some_and(|error| error.percentiles.is_some());
        for (aim, target) in careful.iter_mut().zip(&targets) {
            if target.metric.is_tail() && !has_percentiles {
                aim.limit = target.limit;
            }
        }
        if careful != targets {
            let plan = Self::within(study, request, &careful, 1.0)?;
            if plan.has_margin {
                return Ok(plan);
            }
        }
        Self::within(study, request, &targets, 1.0)
    }

    /// `aims` are the model's targets, perhaps with tighter limits.
    fn within(
        study: &Study,
        request: &PlanRequest,
        aims: &[Target],
        stretch: f64,
    ) -> Outcome<Self> {
        let (scope, varied) = (&request.scope, request.all_varied(study.model));
        let everywhere =
            scope.cases(&varied.iter().map(|each| each.parameter).collect::<Vec<_>>())?;
        let model = &everywhere.model;
        let tolerances = if scope.limits_failures && !aims.is_empty() {
            &everywhere.tolerances[..]
        } else {
            &[]
        };
        let (targets, aims_alone) = ([&everywhere.targets, tolerances].concat(), aims);
        let aims = &[aims_alone, tolerances].concat()[..];
        // The cheapest plan meets a limit on the cost if any does.
        let mut steering = aims.to_vec();
        steering.retain(|target| !(target.metric == Metric::Cost && target.is_a_ceiling()));
        if steering.is_empty() {
            return Err(Failure::because(format!(
                "there is no target to plan for{}; add {}",
                if aims.is_empty() {
                    ""
                } else {
                    ", but for the cost"
                },
                Target::EXPECTED
            )));
        }
        require_results(model, &steering)?;
        let cases: Vec<_> = everywhere
            .all
            .iter()
            .filter(|case| case.role == Role::Required)
            .cloned()
            .collect();
        let space = Space::of(model, &varied, &cases, stretch)?;
        let seconds = Budget::PLAN_STAGE.at(study.evaluator.pace).seconds;
        let evaluator = study
            .evaluator
            .within(Budget::SOLUTION)
            .sharing(Budget::SERIES, cases.len());
        // The four stages of a search are shared among all the configurations.
        let each = (4.0 * seconds / (space.count() * cases.len() as f64)).clamp(
            Budget::LEAST_FOR_A_CONFIGURATION.seconds,
            Budget::FIRM_PROBE.seconds,
        );
        let surrogate = evaluator.within(Budget::PLAN_VERIFICATION).surrogate(
            Budget::seconds(each),
            Budget::VERIFICATIONS_OF_A_PLAN * cases.len() as Events,
            Ratios::new(cases.len() * steering.len()),
        );
        let types = space
            .choices()
            .map(|choice| space.knobs[choice].values.len())
            .max();
        let effort = (types.unwrap_or(1) as f64).min(MAX_EFFORT);
        let mut trials = Trials::new(&space, cases, &steering, surrogate, study.control.part());
        let today: Vec<_> = varied
            .iter()
            .filter_map(|each| Some((each.parameter, model.size_of(each.parameter)?)))
            .collect();
        // As `solve` judges it, so that the two agree on whether it meets the targets.
        let judged_before = Judged::of(
            &trials,
            today.clone(),
            &evaluator,
            Watch::targets(&targets),
            study.control,
        )?;
        let mut found = confirm::confirmed(
            &mut trials,
            &judged_before,
            effort * seconds,
            &study.control.stage(0.1, 0.8),
        )?;
        if let Reading::Unknown(reason) = trials.get(&found.rated.levels)?.best() {
            return Err(reason.clone().into());
        }
        let cut_short = space.cut_short(&found.rated.levels, found.rated.is_met());
        let lacks_copies = |&at: &usize| {
            let knob = &space.knobs[at];
            matches!(knob.parameter, Parameter::Center(_, CenterField::Copies))
                && !knob.is_free
                && knob.values.len() < 2_000
        };
        if stretch == 1.0 && cut_short.iter().any(lacks_copies) && trials.is_exact() {
            return Self::within(study, request, aims_alone, STRETCH);
        }
        if found.judged.failure().is_some() {
            // What still overloads with the most of everything is the obstacle.
            let most = space
                .knobs
                .iter()
                .map(|knob| (knob.parameter, knob.values[knob.top()]));
            let largest = Judged::of(
                &trials,
                most.collect(),
                &evaluator,
                Watch::verdict(&steering),
                study.control,
            )?;
            if largest
                .failure()
                .is_some_and(|(_, failure)| failure.is_overload())
            {
                found.judged = largest;
            }
        }

        let tried = trials.known.len();
        let mut runner_up = None;
        if found.rated.is_met() && request.extent > Extent::Bare {
            runner_up = runner_up::runner_up(
                &mut trials,
                &found.rated.levels,
                effort * seconds,
                &study.control.part(),
            )?;
            if let Some(other) = runner_up
                .as_mut()
                .filter(|other| space::is_cheaper(other.rated.price, found.rated.price))
            {
                std::mem::swap(other, &mut found);
            }
        }
        let is_met = |target: &Target| {
            found
                .judged
                .worst(target)
                .is_some_and(|(_, status)| status.is_met() != Some(false))
        };
        let has_margin = aims != targets && aims.iter().all(is_met);
        let answer = if aims.iter().all(is_met) {
            let surveyor = Surveyor {
                trials: &mut trials,
                model,
                plan: &found.rated.levels,
                seconds,
                has_approximated: false.into(),
            };
            Answer::Met(Box::new(Met {
                runner_up: runner_up
                    .map(|other| Sizing::of(model, other.judged.sizes))
                    .transpose()?,
                ..Met::of(study, request, &evaluator, &found.judged, surveyor)?
            }))
        } else {
            Answer::Unmet(Unmet::of(&trials, &found.judged, study.control).into())
        };
        Ok(Self {
            model: model.clone(),
            request: request.clone(),
            growth: scope.growth()?,
            audits: audits(study, request, &everywhere, [&judged_before, &found.judged])?,
            before: Sizing::of(model, today)?,
            judged_before,
            after: Sizing::of(model, found.judged.sizes.clone())?,
            judged: found.judged,
            cases: trials.cases,
            knobs: space.knobs.clone(),
            cut_short,
            targets,
            has_margin,
            answer,
            proof: match found.proof {
                Proof::Proven if model.is_from_a_fit() => Proof::ByTheFigures,
                proof => proof,
            },
            tried,
        })
    }

    pub fn met(&self) -> Option<&Met> {
        match &self.answer {
            Answer::Met(met) => Some(met),
            Answer::Unmet(_) => None,
        }
    }

    /// Whether it meets a target only by a figure that may be far off.
    pub fn is_unverified(&self) -> bool {
        let mut statuses = self
            .targets
            .iter()
            .filter_map(|target| self.judged.worst(target));
        self.met().is_some_and(|met| met.is_provisional)
            || statuses.any(|(_, status)| status.is_unverified())
    }

    pub fn is_met_today(&self) -> bool {
        if self.judged_before.may_fail() {
            return false;
        }
        let is_met = |target| {
            self.judged_before
                .worst(target)
                .is_some_and(|(_, status)| status.is_met() == Some(true))
        };
        self.targets.iter().all(is_met)
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.after.changes_from(&self.before)
    }

    /// The name of the center or the pool that a knob belongs to.
    pub fn owner(&self, knob: Parameter) -> &str {
        match knob {
            Parameter::Center(k, _) => &self.model.centers[k].name,
            Parameter::Pool(pool, _) => &self.model.pools[pool].name,
            _ => "the size",
        }
    }

    /// Whether steps of a profile are among the cases.
    pub fn covers_a_profile(&self) -> bool {
        self.cases.iter().any(|case| case.situation.step.is_some())
    }

    /// That of the cases, as a multiple of today's.
    pub fn traffic(&self) -> f64 {
        self.growth * (1.0 + self.request.scope.requirements().margin.value())
    }

    /// Whether it meets all that is required. The search sees only steady loads, and so no retry storm.
    pub fn holds(&self) -> bool {
        self.met().is_some()
            && !self.judged.may_fail()
            && (!self.request.scope.limits_failures
                || self.audits.iter().all(|[_, after]| after.is_met()))
    }

    /// The scenarios that give a varied size a value of their own, which `stands` or else is replaced.
    pub fn own_sizes(&self, stands: bool) -> impl Iterator<Item = (&str, Parameter)> {
        let others = self.whole_cases().filter(move |case| {
            case.sizes_stand == stands && case.situation.scenario != self.request.scope.required[0]
        });
        others.flat_map(|case| {
            let changes = case.deferred.iter().filter(|change| change.overrules);
            changes.map(|change| (&case.situation.name[..], change.parameter))
        })
    }

    /// The first case of each scenario.
    fn whole_cases(&self) -> impl Iterator<Item = &Case> {
        let steady = self
            .cases
            .partition_point(|case| case.situation.step.is_none());
        self.cases[..steady]
            .chunk_by(|a, b| a.situation.scenario == b.situation.scenario)
            .map(|cases| &cases[0])
    }

    /// As the changes of a scenario. `None` if there are none, or no plan.
    pub fn as_upgrade(&self) -> Option<Upgrade> {
        self.met()?;
        let mut changes = self.changes().map(|change| {
            (
                change.parameter,
                self.model.spell_size(change.parameter, change.to),
            )
        });
        let (parameter, value) = changes.next()?;
        Some(Upgrade {
            title: "Plan".into(),
            parameter,
            value,
            also: changes.collect(),
            effect: None,
            cost: None,
        })
    }
}

/// Without a figure to steer by, a search would take an overload for the closest that it can get.
fn require_results(model: &Model, targets: &[Target]) -> Outcome<()> {
    let network = model.compile()?;
    for target in targets.iter().filter(|target| target.metric.is_tail()) {
        if let Metric::Operation(o, _) = target.metric
            && network.used_operations().all(|(used, _)| used != o)
        {
            return Err(Failure::because(format!(
                "no workload leads to {}, so {} has no result; name it under Calls",
                model.operations[o].name, target.text
            )));
        }
    }
    Ok(())
}

/// `judged` has today's sizes and the plan's, in the cases that steered the search.
fn audits(
    study: &Study,
    request: &PlanRequest,
    cases: &Cases,
    judged: [&Judged; 2],
) -> Outcome<Option<[Audit; 2]>> {
    if request.extent == Extent::Bare {
        return Ok(None);
    }
    let control = study.control.part();
    let study = Study::new(study.model, study.evaluator.clone(), &control);
    let audit = |judged: &Judged, sizes: &[(Parameter, f64)]| {
        let known = judged.standings.iter().cloned().map(Some).collect();
        Audit::at(&study, &request.scope, cases, sizes, known)
    };
    let before = audit(judged[0], &[])?;
    let after = if judged[0].sizes == judged[1].sizes {
        before.clone()
    } else {
        audit(judged[1], &judged[1].sizes)?
    };
    Ok(Some([before, after]))
}

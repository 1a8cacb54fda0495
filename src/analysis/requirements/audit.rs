//! How the targets stand in each case.

use super::{Case, Cases, Role, Scope, Situation};
use crate::{
    analysis::{
        Budget, Evaluator, Failure, Outcome, Solved, Study, TargetStatus, Verdict,
        evaluator::{Watch, with_warnings},
        limits::Limits,
        timeline::{Recovery, Timeline},
        uncertainty,
    },
    model::{Metric, Model, Parameter, Target},
    solver::{Accuracy, Control, Overload, SolveError},
};

/// One case, solved.
#[derive(Clone, Debug)]
pub struct Standing {
    /// `None` if it has lost its only copy of a center.
    pub model: Option<Model>,
    pub outcome: Outcome,
}

/// What may be said of a case, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Met,
    /// Too close to call, unverified or unknown.
    Doubtful,
    Missed,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub situation: Situation,
    pub is_required: bool,
    /// Of each target, and then of each tolerance of failures.
    pub statuses: Outcome<Vec<TargetStatus>>,
    /// For the peak of a profile that leaves one.
    pub backlog: Option<Backlog>,
}

/// The requests that pile up over a profile, by the fluid timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Backlog {
    pub most: f64,
    /// When the profile ends, unless it has drained by then.
    pub left: Option<f64>,
    /// Whether retries keep it from ever draining.
    pub is_lasting: bool,
}

#[derive(Clone, Debug)]
pub struct Audit {
    /// The one in view, for the names of its rows.
    pub model: Model,
    /// The model's, and then the tolerances of failures.
    pub targets: Vec<Target>,
    /// How many of those decide whether the requirements are met.
    pub binding: usize,
    /// By scenario, with the profiles last.
    pub findings: Vec<Finding>,
    pub unspared: Vec<usize>,
    /// Scenarios, each with a count that its loss leaves as it is.
    pub void_losses: Vec<(String, Parameter)>,
    pub unjudged: usize,
}

impl Standing {
    /// Only a cancellation is an error.
    pub fn of(
        case: &Case,
        sizes: &[(Parameter, f64)],
        evaluator: &Evaluator,
        watch: Watch,
        control: &Control,
    ) -> Outcome<Self> {
        let solve = |model: &Model| {
            let solution = evaluator.solve_verified(&model.compile()?, watch, &control.part())?;
            Ok(with_warnings(model, solution))
        };
        let (model, outcome) = match case.sized(sizes.iter().copied()) {
            Ok(Some(model)) => {
                let outcome = solve(&model);
                (Some(model), outcome)
            }
            Ok(None) => (None, Err(SolveError::from(Overload::NoCopyLeft).into())),
            Err(failure) => (None, Err(failure)),
        };
        control.check()?;
        Ok(Self { model, outcome })
    }

    /// Whether it still meets `targets` with `factor` times its traffic.
    pub fn bears(
        &self,
        factor: f64,
        targets: &[Target],
        evaluator: &Evaluator,
        control: &Control,
    ) -> bool {
        let heavier = self
            .model
            .as_ref()
            .and_then(|model| model.with(Parameter::Traffic, factor).ok());
        let solution = heavier.and_then(|model| evaluator.solve(&model, &control.part()).ok());
        solution.is_some_and(|solution| {
            TargetStatus::all(targets, &solution)
                .iter()
                .all(|status| status.is_met() == Some(true))
        })
    }

    fn statuses(&self, targets: &[Target], control: &Control) -> Outcome<Vec<TargetStatus>> {
        let solution = self.outcome.as_ref().map_err(Failure::clone)?;
        // A budget is read in the money of the case itself.
        let own = |target: &Target| match (&self.model, target.metric) {
            (Some(model), Metric::Cost) => Target::parse(model, &target.text),
            _ => Ok(target.clone()),
        };
        let targets = &targets.iter().map(own).collect::<Result<Vec<_>, _>>()?;
        let mut statuses = match self.model.as_ref().filter(|model| model.is_from_a_fit()) {
            Some(model) => {
                let limits = Limits::of(model, &model.compile()?, solution, 0, control)?;
                uncertainty::statuses(model, targets, solution, limits.end, control)?
            }
            None => TargetStatus::all(targets, solution),
        };
        for status in statuses.iter_mut().filter(|_| solution.offered() == 0.0) {
            status.estimate.get_or_insert(Accuracy::EXACT.of(0.0));
        }
        Ok(statuses)
    }
}

impl Grade {
    pub fn of(status: &TargetStatus) -> Self {
        match status.verdict() {
            Verdict::Met => Self::Met,
            Verdict::ProbablyMissed | Verdict::Missed => Self::Missed,
            Verdict::ProbablyMet | Verdict::TooClose | Verdict::Unverified | Verdict::Unknown => {
                Self::Doubtful
            }
        }
    }
}

impl Finding {
    fn of(
        case: &Case,
        standing: &Standing,
        targets: &[Target],
        control: &Control,
    ) -> Outcome<Self> {
        let mut statuses = standing.statuses(targets, control);
        if case.situation.lost.is_some() || case.situation.step.is_some() {
            // What is paid is the same as in the whole case.
            statuses
                .iter_mut()
                .for_each(|all| all.retain(|status| status.target.metric != Metric::Cost));
        }
        let backlog = Backlog::of(case, standing, control);
        control.check()?;
        Ok(Self {
            situation: case.situation.clone(),
            is_required: case.role != Role::Optional,
            statuses,
            backlog,
        })
    }

    fn never_recovers(&self) -> bool {
        self.backlog.is_some_and(|backlog| backlog.is_lasting)
    }

    pub fn grade(&self) -> Grade {
        match &self.statuses {
            _ if self.never_recovers() => Grade::Missed,
            Ok(statuses) => statuses.iter().map(Grade::of).max().unwrap_or(Grade::Met),
            Err(failure) if failure.is_unknown() => Grade::Doubtful,
            Err(_) => Grade::Missed,
        }
    }

    /// The status that fares worst.
    pub fn worst(&self) -> Option<&TargetStatus> {
        let all = self.statuses.iter().flatten();
        all.max_by(|a, b| {
            a.severity()
                .partial_cmp(&b.severity())
                .unwrap_or(std::cmp::Ordering::Equal)
        })
    }

    /// Whether `holds` for each of `targets`.
    fn passes(&self, targets: &[Target], holds: impl Fn(&TargetStatus) -> bool) -> bool {
        let passes = |status: &TargetStatus| {
            targets
                .iter()
                .all(|target| target.text != status.target.text)
                || holds(status)
        };
        !self.never_recovers()
            && self
                .statuses
                .as_ref()
                .is_ok_and(|all| all.iter().all(passes))
    }
}

impl Backlog {
    /// Only an overload or a retry storm leaves one, so the timeline is followed only for those.
    fn of(case: &Case, standing: &Standing, control: &Control) -> Option<Self> {
        let model = standing.model.as_ref()?;
        let peak = model.profile.peak();
        case.situation
            .step
            .filter(|&step| step == peak && peak > 0.0)?;
        let is_overloaded = standing.outcome.as_ref().is_err_and(Failure::is_overload);
        if !is_overloaded && !model.compile().ok()?.can_storm() {
            return None;
        }
        let usual = model.with(Parameter::Traffic, peak.recip()).ok()?;
        let timeline = Timeline::of(&usual, &model.profile, 0, &control.part()).ok()?;
        let queued = || timeline.points.iter().map(|point| point.total().in_system);
        let is_lasting = timeline.recovery == Recovery::Never;
        let most = queued().fold(0.0, f64::max);
        let is_left = |&last: &f64| timeline.recovers_after().is_none() || last == most;
        (is_overloaded || is_lasting).then(|| Self {
            most,
            left: queued().next_back().filter(is_left),
            is_lasting,
        })
    }
}

impl Audit {
    /// `known` is the solution of one scenario at today's traffic, so that the two agree.
    pub fn of(
        study: &Study,
        scope: &Scope,
        known: Option<(Option<usize>, &Solved)>,
    ) -> Outcome<Self> {
        let cases = scope.cases(&[])?;
        let standing = |case: &Case| {
            let situation = &case.situation;
            let (_, solved) =
                known.filter(|(own, _)| *own == situation.scenario && situation.is_as_written())?;
            Some(Standing {
                model: Some(solved.model.clone()),
                outcome: Ok(solved.solution.clone()),
            })
        };
        let solved: Vec<_> = cases.all.iter().map(standing).collect();
        Self::at(study, scope, &cases, &[], solved)
    }

    /// With these `sizes`. `solved` has the standings that are known already, by case.
    pub fn at(
        study: &Study,
        scope: &Scope,
        cases: &Cases,
        sizes: &[(Parameter, f64)],
        solved: Vec<Option<Standing>>,
    ) -> Outcome<Self> {
        let targets = [&cases.targets[..], &cases.tolerances].concat();
        let count = cases.all.len();
        let of_required = study
            .evaluator
            .within(Budget::SOLUTION)
            .shared_by(count)
            .sharing(Budget::SERIES, count);
        let of_optional = of_required.for_headroom(None).within(Budget::OPTIONAL_CASE);
        let (mut findings, mut solved) = (Vec::new(), solved.into_iter());
        for (index, case) in cases.all.iter().enumerate() {
            let evaluator = if case.role == Role::Optional {
                &of_optional
            } else {
                &of_required
            };
            let standing = match solved.next().flatten() {
                Some(standing) => standing,
                None => Standing::of(
                    case,
                    sizes,
                    evaluator,
                    Watch::verdict(&targets),
                    study.control,
                )?,
            };
            findings.push(Finding::of(case, &standing, &targets, study.control)?);
            study.control.report((index + 1) as f64 / count as f64);
        }
        findings.sort_by_key(
            |Finding {
                 situation,
                 is_required,
                 ..
             }| {
                let Situation {
                    scenario,
                    step,
                    traffic,
                    ..
                } = *situation;
                (
                    !is_required,
                    step.is_some(),
                    scenario != scope.required[0],
                    scenario,
                    traffic != 1.0,
                )
            },
        );
        Ok(Self {
            model: cases.model.clone(),
            binding: if scope.limits_failures {
                targets.len()
            } else {
                cases.targets.len()
            },
            targets,
            findings,
            unspared: cases.unspared.clone(),
            void_losses: scope.void_losses(sizes)?,
            unjudged: cases.unjudged,
        })
    }

    pub fn required(&self) -> impl Iterator<Item = &Finding> + Clone {
        self.findings.iter().filter(|finding| finding.is_required)
    }

    /// Whether the requirements are met by the best estimates.
    pub fn is_met(&self) -> bool {
        self.required().all(|finding| self.is_met_in(finding))
    }

    pub fn is_met_in(&self, finding: &Finding) -> bool {
        finding.passes(&self.targets[..self.binding], |status| {
            status.is_met() == Some(true)
        })
    }

    /// Whether they are met by more than the figures may be off, and no loss that they ask for is
    /// passed over. Nothing can be done about a single copy that is fixed.
    pub fn is_surely_met(&self) -> bool {
        let is_sure = |status: &TargetStatus| Grade::of(status) == Grade::Met;
        self.void_losses.is_empty()
            && self.unspared.iter().all(|&k| self.model.centers[k].fixed)
            && self
                .required()
                .all(|finding| finding.passes(&self.targets[..self.binding], is_sure))
    }

    /// Whether an answer may be green: every case is met, required or not.
    pub fn is_clean(&self) -> bool {
        self.unjudged == 0
            && self.unspared.is_empty()
            && self.void_losses.is_empty()
            && self
                .findings
                .iter()
                .all(|finding| finding.grade() == Grade::Met)
    }

    /// Of the scenario called `name`, with its profile only if that is required.
    pub fn grade_of(&self, name: &str) -> Option<Grade> {
        let counts = |finding: &&Finding| {
            finding.situation.name == name
                && (finding.is_required || finding.situation.step.is_none())
        };
        self.findings
            .iter()
            .filter(counts)
            .map(Finding::grade)
            .max()
    }

    /// Whether a simulation may yet change a figure.
    pub fn is_provisional(&self) -> bool {
        let is_open = |finding: &Finding| match &finding.statuses {
            Ok(statuses) => statuses
                .iter()
                .any(|status| status.accuracy().is_none_or(|own| !own.is_exact())),
            Err(failure) => failure.is_unknown(),
        };
        self.findings.iter().any(is_open)
    }
}

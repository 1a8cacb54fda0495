//! The questions that can be asked of one model. The editor, the commands and the report all ask
//! them here.

use std::sync::Arc;

use super::{
    Budget, Evaluator, Outcome, Solved, Study, TargetStatus, Verdict,
    advice::{Advice, advise},
    capacity::{Capacity, Finding, Search},
    compare::{Alternative, Comparison},
    curves::{Curve, Request, curves},
    defaults::Otherwise,
    evaluator::Checks,
    headroom::{Forecast, Headroom},
    plan::{Plan, PlanRequest},
    requirements::{Audit, Scope},
    sensitivity::{Sensitivity, sensitivities},
    storm::Storm,
    sweep, tails_of,
    timeline::Timeline,
    uncertainty::EdgeRange,
    validation::{Check, validate},
};
use crate::{
    model::{Metric, Model, Network, Parameter, Percentile, Profile, Sweep, Target},
    solver::{Solution, bounds::Subject},
};

/// Upgrades are suggested unasked only up to this many pairs of a workload and a center.
const MAX_PAIRS_FOR_SUGGESTIONS: usize = 500;

const MAX_SUGGESTIONS: usize = 6;

/// How far a parameter can go within the targets.
#[derive(Clone, Debug)]
pub struct Searched {
    pub model: Model,
    pub targets: Vec<Target>,
    pub capacity: Capacity,
    /// Of a fitted model.
    pub edge_range: Option<EdgeRange>,
    /// When each target breaks, if the model grows and that was asked.
    pub forecasts: Vec<Forecast>,
    /// With the model as it is at the edge, if a spike would start one there.
    pub storm: Option<(Model, Storm)>,
    pub otherwise: Option<Otherwise>,
}

/// The solutions along a sweep.
pub struct Series {
    pub points: Vec<sweep::Point<Solution>>,
    /// The percentiles and waits that were checked along it.
    pub tails: Vec<Metric>,
}

/// The upgrades, and the inputs that matter most.
#[derive(Clone, Debug)]
pub struct Advised {
    pub model: Model,
    pub advice: Advice,
    pub sensitivities: Vec<Sensitivity>,
    pub otherwise: Option<Otherwise>,
}

/// The model against each of its measurements.
#[derive(Clone, Debug)]
pub struct Validated {
    pub model: Model,
    pub checks: Vec<Check>,
}

/// The model against its targets, wherever they are required.
pub struct Checked {
    /// Of the model in view. An error is an overload.
    pub solved: Outcome<Solved>,
    pub audit: Audit,
    pub scope: Scope,
}

impl Checked {
    /// By the best estimates.
    pub fn is_met(&self) -> bool {
        self.audit.is_met() && self.statuses().all(|status| status.is_met() == Some(true))
    }

    /// By more than the figures may be off.
    pub fn is_surely_met(&self) -> bool {
        self.audit.is_surely_met()
            && self
                .statuses()
                .all(|status| status.verdict() == Verdict::Met)
    }

    fn statuses(&self) -> impl Iterator<Item = &TargetStatus> {
        self.solved.iter().flat_map(|solved| &solved.targets)
    }
}

impl Study<'_> {
    /// The solution that a search or the advice starts from, which is `None` in overload. It is the
    /// one that `solve` gives, unless that takes an exact method seconds.
    fn starting_point(&self, evaluator: &Evaluator) -> Outcome<Option<Arc<Solved>>> {
        if self.known.is_some() && evaluator.options().is_some() {
            return Ok(self.known.clone());
        }
        match self.solve_by(&evaluator.within(Budget::STARTING_POINT), false) {
            Err(failure) if failure.is_overload() => Ok(None),
            solved => Ok(Some(Arc::new(solved?))),
        }
    }

    pub fn capacity(&self, parameter: Parameter) -> Outcome<Searched> {
        self.search(parameter, false)
    }

    /// Also says when the targets break, if the model grows and has a solution now.
    pub fn capacity_with_forecasts(&self, parameter: Parameter) -> Outcome<Searched> {
        self.search(parameter, self.model.growth.is_some())
    }

    fn search(&self, parameter: Parameter, with_forecasts: bool) -> Outcome<Searched> {
        let evaluator = &self.evaluator;
        let targets = self.model.parsed_targets()?;
        let start = if evaluator.options().is_some() {
            0.3
        } else {
            0.0
        };
        let control = self.control.stage(start, 1.0);
        let search = Search::new(self.model, parameter, &targets, evaluator, &control)?;
        // Without it the search goes on, since other values may have a solution.
        let solved = if with_forecasts || evaluator.options().is_some() {
            self.stage(0.0, start, |study| study.starting_point(evaluator))
                .unwrap_or_default()
        } else {
            None
        };
        let mut capacity = search.given(solved.as_deref().map(Solved::present)).run()?;
        if let Finding::Edge(edge) = &mut capacity.answer
            && edge.is_set_by_a_tail()
            && self.evaluator.lists_percentiles(self.model, 1)
        {
            edge.solution.list_percentiles();
        }
        let mut forecasts = Vec::new();
        if with_forecasts && let Some(solved) = &solved {
            let control = self.control.part();
            let headroom = if parameter == Parameter::growing(self.model) {
                Headroom {
                    capacity: Some(capacity.clone()),
                    growth: self.model.parsed_growth()?,
                    ..Headroom::default()
                }
            } else {
                Headroom::of(self.model, Some(solved.present()), evaluator, &control)
            };
            forecasts = headroom.forecasts(self.model, &solved.solution, evaluator, &control)?;
        }
        let otherwise = capacity.edge().and_then(|edge| {
            let target = edge.limit().filter(|target| target.metric.is_tail())?;
            Otherwise::of_edge(
                self.model,
                &targets,
                (parameter, edge),
                target,
                self.control,
            )
        });
        let there = capacity
            .edge()
            .map(|edge| self.model.with(parameter, edge.value))
            .transpose()?;
        let storm = match there {
            Some(there) => Storm::of(&there, &there.compile()?, self.control)
                .unwrap_or_default()
                .filter(|storm| storm.threatens())
                .map(|storm| (there, storm)),
            None => None,
        };
        let end = solved.and_then(|solved| solved.limits.end);
        Ok(Searched {
            edge_range: EdgeRange::of(self.model, &capacity, &targets, end, self.control)?,
            storm,
            otherwise,
            model: self.model.clone(),
            targets,
            capacity,
            forecasts,
        })
    }

    pub fn advice(&self, subject: Subject) -> Outcome<Advised> {
        let evaluator = &self.evaluator;
        let solved = self.stage(0.0, 0.3, |study| study.starting_point(evaluator))?;
        let advice = advise(
            self.model,
            solved.as_deref(),
            subject,
            evaluator,
            &self.control.stage(0.3, 1.0),
        )?;
        let sensitivities = match solved {
            Some(_) => sensitivities(self.model, subject, evaluator, self.control)?,
            None => Vec::new(),
        };
        Ok(Advised {
            model: self.model.clone(),
            otherwise: solved.and_then(|solved| self.otherwise(&solved)),
            advice,
            sensitivities,
        })
    }

    /// The best few upgrades, if there are any and they are quick to find.
    pub fn suggestions(&self, subject: Subject) -> Outcome<Option<Advised>> {
        if self.model.centers.len() * self.model.workloads.len() > MAX_PAIRS_FOR_SUGGESTIONS {
            return Ok(None);
        }
        let evaluator = self.evaluator.within(Budget::SUGGESTIONS);
        let solved = self.starting_point(&evaluator)?;
        let mut advice = advise(
            self.model,
            solved.as_deref(),
            subject,
            &evaluator,
            self.control,
        )?;
        if advice.upgrades.is_empty() {
            return Ok(None);
        }
        advice.upgrades.truncate(MAX_SUGGESTIONS);
        Ok(Some(Advised {
            model: self.model.clone(),
            advice,
            sensitivities: Vec::new(),
            otherwise: None,
        }))
    }

    /// With each workload's p99 if there is time for those, and whatever the targets are about.
    pub fn sweep(&self, along: &Sweep) -> Outcome<Series> {
        let mut tails = tails_of(&self.model.parsed_targets()?);
        let lists = self
            .evaluator
            .lists_percentiles(self.model, along.values.len());
        let mut checked = tails.clone();
        for w in (0..self.model.workloads.len()).filter(|_| lists) {
            if !tails
                .iter()
                .any(|tail| matches!(tail, Metric::Workload(own, _) if *own == w))
            {
                tails.push(Metric::percentile_of(w, Percentile::P99));
            }
            let usual = Percentile::USUAL.map(|each| Metric::percentile_of(w, each));
            let lacking: Vec<_> = usual
                .into_iter()
                .filter(|metric| !checked.contains(metric))
                .collect();
            checked.extend(lacking);
        }
        let keep = |_: &Network, mut solution: Solution| {
            if lists {
                solution.list_percentiles();
            }
            solution
        };
        let evaluator = &self.evaluator;
        let points = sweep::sweep(
            self.model,
            along,
            evaluator,
            Checks::thorough(&checked),
            self.control,
            keep,
        )?;
        Ok(Series { points, tails })
    }

    pub fn timeline(&self, profile: &Profile) -> Outcome<Timeline> {
        Timeline::of(
            self.model,
            profile,
            Budget::TIMELINE.at(self.evaluator.pace).events,
            self.control,
        )
    }

    /// `scope` is about the model. Its overload is an answer only where there are requirements.
    pub fn check(&self, scope: &Scope) -> Outcome<Checked> {
        let solved = match self.stage(0.0, 0.6, |study| study.solve_for_targets()) {
            Err(failure) if !(failure.is_overload() && scope.limits_failures) => {
                return Err(failure);
            }
            solved => solved,
        };
        let known = solved
            .as_ref()
            .ok()
            .map(|solved| (scope.required[0], solved));
        let audit = self.stage(0.6, 1.0, |study| Audit::of(study, scope, known))?;
        Ok(Checked {
            solved,
            audit,
            scope: scope.clone(),
        })
    }

    pub fn plan(&self, request: &PlanRequest) -> Outcome<Plan> {
        Plan::of(self, request)
    }

    pub fn validation(&self) -> Outcome<Validated> {
        let checks = validate(self.model, &self.evaluator, self.control)?;
        Ok(Validated {
            model: self.model.clone(),
            checks,
        })
    }

    /// A solution with the queue-length distribution of `center`, if any method gives it.
    pub fn distribution(&self, center: usize) -> Outcome {
        Evaluator::distribution(self.model, center, self.control)
    }

    /// `scenarios` are the model's own, and share one budget.
    pub fn comparison(&self, scenarios: &[Alternative]) -> Outcome<Comparison> {
        Comparison::of(
            scenarios,
            &self.evaluator.shared_by(scenarios.len()),
            self.control,
        )
    }

    /// `scenarios` are the model itself, and then those to draw over it.
    pub fn curves(&self, scenarios: &[Alternative], request: &Request) -> Outcome<Vec<Curve>> {
        let present = self.known.as_ref().map(|solved| &solved.solution);
        curves(scenarios, present, request, &self.evaluator, self.control)
    }
}

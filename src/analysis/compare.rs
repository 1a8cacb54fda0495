//! Scenarios or files side by side.

use super::{
    Budget, Evaluator, Failure, Outcome, TargetStatus, headroom::Headroom, limits::Present,
    requirements::Scope,
};
use crate::{model::Model, solver::Control};

/// Pairs of a workload and a center, in all the models together.
const MAX_PAIRS: usize = 5_000_000;
/// More scenarios than this are compared in a table only.
const MAX_OVERLAID: usize = 6;

/// A model under the name of its scenario or file.
#[derive(Clone, Debug, PartialEq)]
pub struct Alternative {
    pub name: String,
    pub model: Model,
}

/// The base model and each of its scenarios, with one of them in view.
#[derive(Clone, Debug)]
pub struct Scenarios {
    pub all: Vec<Alternative>,
    /// Index into `all`.
    shown: usize,
}

impl Scenarios {
    /// `shown` is `None` for the base model.
    pub fn of(base: &Model, shown: Option<usize>) -> Outcome<Self> {
        let scenarios: Vec<_> = base.base_and_scenarios().collect();
        let alternative = |(model, &scenario)| Alternative {
            name: base.scenario_name(scenario).into(),
            model,
        };
        let mut all: Vec<_> = base
            .in_each_scenario(&scenarios)?
            .into_iter()
            .zip(&scenarios)
            .map(alternative)
            .collect();
        let at = shown.map_or(0, |index| index + 1);
        all[at].model = base.in_scenario(shown)?;
        Ok(Self { all, shown: at })
    }

    /// Those of `scope`, with its settings.
    pub fn within(scope: &Scope) -> Outcome<Self> {
        let alternative = |scenario| {
            let case = scope.case(scenario, &[])?;
            Ok(Alternative {
                name: case.situation.name,
                model: case.model,
            })
        };
        let mut all = scope
            .base
            .base_and_scenarios()
            .map(alternative)
            .collect::<Outcome<Vec<_>>>()?;
        let shown = scope.required[0].map_or(0, |index| index + 1);
        let model = &mut all[shown].model;
        (model.scenarios, model.requirements) =
            (scope.base.scenarios.clone(), scope.requirements().clone());
        Ok(Self { all, shown })
    }

    pub fn shown(&self) -> &Alternative {
        &self.all[self.shown]
    }

    pub fn shows_base(&self) -> bool {
        self.shown == 0
    }

    /// The shown one, and then a few of the others.
    pub fn overlaid(&self) -> Vec<Alternative> {
        let others = (0..self.all.len()).filter(|&other| other != self.shown);
        [self.shown]
            .into_iter()
            .chain(others)
            .take(MAX_OVERLAID)
            .map(|at| self.all[at].clone())
            .collect()
    }
}

/// The results of one of the models compared.
#[derive(Clone, Debug)]
pub struct Compared {
    pub name: String,
    pub model: Model,
    pub outcome: Outcome,
    pub targets: Vec<TargetStatus>,
    /// Empty unless it has targets.
    pub headroom: Headroom,
}

/// The first is what the others are compared with.
#[derive(Clone, Debug)]
pub struct Comparison(pub Vec<Compared>);

impl Comparison {
    pub fn of(
        alternatives: &[Alternative],
        evaluator: &Evaluator,

        control: &Control,
    ) -> Outcome<Self> {
        let pairs = |each: &Alternative| each.model.centers.len() * each.model.workloads.len();
        if alternatives.iter().map(pairs).sum::<usize>() > MAX_PAIRS {
            return Err(Failure::because(
                "these models are too large to compare at once; choose fewer with --scenario",
            ));
        }
        let count = alternatives.len();
        let evaluator = evaluator.sharing(Budget::SERIES, count);
        let compared = |(index, Alternative { name, model }): (usize, &Alternative)| {
            let control = &control.stage(
                index as f64 / count as f64,
                (index + 1) as f64 / count as f64,
            );
            let outcome = model.compile().map_err(Failure::from).and_then(|network| {
                let mut solution =
                    evaluator.solve_compiled(model, &network, &control.stage(0.0, 0.6))?;
                if evaluator.lists_percentiles(model, 1) {
                    evaluator.add_percentiles(&network, &mut solution, &control.part())?;
                }
                Ok(solution)
            });
            control.check()?;
            let targets = match &outcome {
                Ok(solution) => {
                    TargetStatus::all(&model.parsed_targets().unwrap_or_default(), solution)
                }
                Err(_) => Vec::new(),
            };
            let solution = outcome.as_ref().ok();
            let searcher = evaluator
                .at(evaluator.pace)
                .for_headroom(solution)
                .sharing(Budget::SERIES, 3 * count);
            let present = solution.map(|solution| Present {
                solution,
                end: None,
            });
            let headroom = Headroom::of(model, present, &searcher, &control.stage(0.6, 1.0));

            Ok(Compared {
                name: name.clone(),
                model: model.clone(),
                outcome,
                targets,
                headroom,
            })
        };
        alternatives
            .iter()
            .enumerate()
            .map(compared)
            .collect::<Outcome<_>>()
            .map(Self)
    }
}

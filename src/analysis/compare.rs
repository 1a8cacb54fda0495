//! Scenarios or files side by side.

use super::{
    Effort, Engine, Failure, Outcome, TargetStatus,
    capacity::{Search, Side},
};
use crate::{
    model::{Model, Parameter},
    solver::Control,
};

/// Pairs of a workload and a center, in all the models together.
const MOST_PAIRS: usize = 5_000_000;
/// More scenarios than this are compared in a table only.
const MOST_OVERLAID: usize = 6;

/// A model under the name of its scenario or file.
#[derive(Clone, Debug)]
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
        let alternative = |scenario| {
            Ok(Alternative {
                name: base.scenario_name(scenario).into(),
                model: base.in_scenario(scenario)?,
            })
        };
        Ok(Self {
            all: base
                .base_and_scenarios()
                .map(alternative)
                .collect::<Outcome<_>>()?,
            shown: shown.map_or(0, |index| index + 1),
        })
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
            .take(MOST_OVERLAID)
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
    /// The most of its overall load that meets the targets, where all of them could be taken into
    /// account.
    pub capacity: Option<f64>,
}

/// The first is what the others are compared with.
#[derive(Clone, Debug)]
pub struct Comparison(pub Vec<Compared>);

impl Comparison {
    pub fn of(alternatives: &[Alternative], engine: &Engine, control: &Control) -> Outcome<Self> {
        let pairs = |each: &Alternative| each.model.centers.len() * each.model.workloads.len();
        if alternatives.iter().map(pairs).sum::<usize>() > MOST_PAIRS {
            return Err(Failure::because(
                "these models are too large to compare at once; choose fewer with --scenario",
            ));
        }
        let compared = |Alternative { name, model }: &Alternative| {
            let outcome = engine.solve(model, control);
            control.check()?;
            let targets = match &outcome {
                Ok(solution) => {
                    TargetStatus::all(&model.parsed_targets().unwrap_or_default(), solution)
                }
                Err(_) => Vec::new(),
            };
            let capacity = capacity(model, &Effort::for_aside(engine), control);
            Ok(Compared {
                name: name.clone(),
                model: model.clone(),
                outcome,
                targets,
                capacity,
            })
        };
        alternatives
            .iter()
            .map(compared)
            .collect::<Outcome<_>>()
            .map(Self)
    }
}

fn capacity(model: &Model, engine: &Engine, control: &Control) -> Option<f64> {
    let targets = engine.sort_targets(model).ok()?;
    if !targets.left_out.is_empty() {
        return None;
    }
    let search = Search::new(
        model,
        Parameter::overall_load(model),
        &targets.judged,
        engine,
        control,
    )
    .ok()?;
    let found = search.roughly().run().ok()?;
    Some(found.edge().filter(|edge| edge.side == Side::Most)?.value)
}

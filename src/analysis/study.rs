//! The questions that can be asked of one model. The editor, the commands and the report all ask
//! them here.

use std::sync::Arc;

use super::{
    Effort, Engine, Outcome, Pace, TargetStatus,
    advice::{Advice, advise},
    capacity::{Capacity, Search},
    compare::{Alternative, Comparison},
    curves::{Curve, Request, curves},
    outlook::{Headroom, Limits},
    sensitivity::{Sensitivity, sensitivities},
    validation::{Check, validate},
};
use crate::{
    model::{Model, Network, Parameter, Target},
    solver::{Choice, Control, Distributions, Options, Solution, bounds::Subject},
};

/// Upgrades are suggested unasked only up to this many pairs of a workload and a center.
const MOST_PAIRS_FOR_SUGGESTIONS: usize = 500;
const MOST_SUGGESTIONS: usize = 6;

/// Answers questions about one model, with a given effort.
pub struct Study<'a> {
    pub model: &'a Model,
    pub effort: Effort,
    pub control: &'a Control,
    /// The model's solution, if it has been found already.
    pub known: Option<Arc<Solved>>,
}

/// A solution, and what follows from it.
#[derive(Clone, Debug)]
pub struct Solved {
    pub model: Model,
    pub solution: Solution,
    pub limits: Limits,
    pub targets: Vec<TargetStatus>,
    /// Takes many more solves, so it is found separately.
    pub headroom: Headroom,
}

/// How far a parameter can go within the targets.
#[derive(Clone, Debug)]
pub struct Searched {
    pub model: Model,
    pub targets: Vec<Target>,
    pub capacity: Capacity,
    /// Only its forecasts are shown.
    pub growth: Headroom,
}

/// The upgrades, and the inputs that matter most.
#[derive(Clone, Debug)]
pub struct Advised {
    pub model: Model,
    pub advice: Advice,
    pub sensitivities: Vec<Sensitivity>,
}

/// The model against each of its measurements.
#[derive(Clone, Debug)]
pub struct Validated {
    pub model: Model,
    pub checks: Vec<Check>,
}

impl<'a> Study<'a> {
    pub fn new(model: &'a Model, effort: Effort, control: &'a Control) -> Self {
        Self {
            model,
            effort,
            control,
            known: None,
        }
    }

    /// The solution, without its headroom.
    pub fn solve(&self) -> Outcome<Solved> {
        self.solve_by(&self.effort.for_solution())
    }

    fn solve_by(&self, engine: &Engine) -> Outcome<Solved> {
        let network = self.model.compile()?;
        self.judge(
            &network,
            engine.solve_compiled(self.model, &network, self.control)?,
        )
    }

    /// Adds what follows from the solution of `network`, which is the model's.
    pub(super) fn judge(&self, network: &Network, solution: Solution) -> Outcome<Solved> {
        Ok(Solved {
            model: self.model.clone(),
            limits: Limits::of(self.model, network, &solution, self.control)?,
            targets: TargetStatus::all(&self.model.parsed_targets()?, &solution),
            solution,
            headroom: Headroom::default(),
        })
    }

    /// The known solution, or else a quick attempt, which tells why there is none.
    pub fn solved(&self) -> Outcome<Arc<Solved>> {
        if let Some(known) = &self.known {
            return Ok(known.clone());
        }
        let quick = Effort {
            pace: Pace::Keystroke,
            ..self.effort.clone()
        };
        self.solve_by(&quick.for_solution()).map(Arc::new)
    }

    /// A search that fails leaves the headroom unsaid rather than the model unsolved.
    pub fn headroom(&self, solution: Option<&Solution>) -> Headroom {
        Headroom::of(
            self.model,
            solution,
            &self.effort.for_headroom(),
            self.control,
        )
        .unwrap_or_default()
    }

    pub fn solve_with_headroom(&self) -> Outcome<Solved> {
        let solved = self.solve()?;
        Ok(Solved {
            headroom: self.headroom(Some(&solved.solution)),
            ..solved
        })
    }

    /// Solves so that every target can be judged.
    pub fn check(&self) -> Outcome<Solved> {
        match self.effort.for_targets(&self.model.parsed_targets()?) {
            // The headroom is found analytically, so it would leave out the very targets that are
            // simulated.
            simulator @ Engine::Simulation(_) => self.solve_by(&simulator),
            Engine::Analytic(_) => self.solve_with_headroom(),
        }
    }

    pub fn capacity(&self, parameter: Parameter) -> Outcome<Searched> {
        let targets = self.model.parsed_targets()?;
        let engine = self.effort.for_targets(&targets);
        let capacity =
            Search::new(self.model, parameter, &targets, &engine, self.control)?.run()?;
        Ok(Searched {
            model: self.model.clone(),
            targets,
            capacity,
            growth: Headroom::default(),
        })
    }

    /// Also says when the targets break, if the model grows and has a solution now.
    pub fn capacity_with_forecasts(&self, parameter: Parameter) -> Outcome<Searched> {
        let mut searched = self.capacity(parameter)?;
        let engine = self.effort.for_targets(&searched.targets);
        if self.model.growth.is_some()
            && let Ok(present) = engine.solve(self.model, self.control)
        {
            searched.growth = Headroom::of(self.model, Some(&present), &engine, self.control)?;
        }
        Ok(searched)
    }

    pub fn advice(&self, subject: Subject) -> Outcome<Advised> {
        let engine = self.effort.for_question();
        let advice = advise(self.model, subject, &engine, self.control)?;
        let sensitivities = match advice.present {
            Some(_) => sensitivities(self.model, subject, &engine, self.control)?,
            None => Vec::new(),
        };
        Ok(Advised {
            model: self.model.clone(),
            advice,
            sensitivities,
        })
    }

    /// The best few upgrades, if there are any and they are quick to find.
    pub fn suggestions(&self, subject: Subject) -> Outcome<Option<Advised>> {
        if self.model.centers.len() * self.model.workloads.len() > MOST_PAIRS_FOR_SUGGESTIONS {
            return Ok(None);
        }
        let mut advice = advise(
            self.model,
            subject,
            &self.effort.for_suggestions(),
            self.control,
        )?;
        if advice.upgrades.is_empty() {
            return Ok(None);
        }
        advice.upgrades.truncate(MOST_SUGGESTIONS);
        Ok(Some(Advised {
            model: self.model.clone(),
            advice,
            sensitivities: Vec::new(),
        }))
    }

    pub fn validation(&self) -> Outcome<Validated> {
        let checks = validate(self.model, &self.effort.for_question(), self.control)?;
        Ok(Validated {
            model: self.model.clone(),
            checks,
        })
    }

    /// A solution with the queue-length distribution of `center`, if any method gives it.
    pub fn distribution(&self, center: usize) -> Outcome {
        let distributions = Distributions::Of(vec![center]);
        let options = Options {
            distributions,
            ..Options::new(Choice::Auto, Options::PATIENT)
        };
        Engine::Analytic(options).solve(self.model, self.control)
    }

    /// `scenarios` are the model's own, and share one budget.
    pub fn comparison(&self, scenarios: &[Alternative]) -> Outcome<Comparison> {
        Comparison::of(
            scenarios,
            &self.effort.for_question().shared_by(scenarios.len()),
            self.control,
        )
    }

    /// `scenarios` are the model itself, and then those to draw over it.
    pub fn curves(&self, scenarios: &[Alternative], request: &Request) -> Outcome<Vec<Curve>> {
        curves(
            scenarios,
            request,
            &self.effort.for_curves(self.model),
            self.control,
        )
    }
}

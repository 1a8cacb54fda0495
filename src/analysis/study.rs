//! One model with the evaluator that solves it, and what follows from its solution. `questions.rs`
//! has what takes many solutions.

use std::sync::Arc;

use super::{
    Budget, Evaluator, Outcome, Pace, TargetStatus,
    defaults::{Crux, Otherwise},
    evaluator::Watch,
    headroom::Headroom,
    limits::{Limits, Present},
    requirements::tolerances,
    uncertainty,
};
use crate::{
    model::{Model, Network},
    solver::{Control, Solution},
};

/// Answers questions about one model.
pub struct Study<'a> {
    pub model: &'a Model,
    pub evaluator: Evaluator,
    pub control: &'a Control,
    /// The model's solution, if it has been found already.
    pub known: Option<Arc<Solved>>,
}

/// A solution, and what follows from it.
#[derive(Clone, Debug)]
pub struct Solved {
    pub model: Model,
    pub solution: Solution,
    /// Whether it has figures that a simulation should check, and none has.
    pub awaits_check: bool,
    pub limits: Limits,
    pub targets: Vec<TargetStatus>,
    /// Of the limits on failures that no target sets. Empty if nothing can fail.
    pub tolerances: Vec<TargetStatus>,

    /// Takes many more solves, so it is found separately.
    pub headroom: Headroom,
    /// Is found with the headroom.
    pub otherwise: Option<Otherwise>,
}

impl Solved {
    pub fn present(&self) -> Present<'_> {
        Present {
            solution: &self.solution,
            end: self.limits.end,
        }
    }
}

impl<'a> Study<'a> {
    pub fn new(model: &'a Model, evaluator: Evaluator, control: &'a Control) -> Self {
        Self {
            model,
            evaluator,
            control,
            known: None,
        }
    }

    /// The solution, without its headroom.
    pub fn solve(&self) -> Outcome<Solved> {
        self.solve_by(&self.evaluator.within(Budget::SOLUTION), true)
    }

    /// Likewise, without the percentiles that no target is about.
    pub fn solve_for_means(&self) -> Outcome<Solved> {
        self.solve_by(&self.evaluator.within(Budget::SOLUTION), false)
    }

    pub(super) fn solve_by(
        &self,
        evaluator: &Evaluator,
        with_percentiles: bool,
    ) -> Outcome<Solved> {
        let network = self.model.compile()?;
        let solution = evaluator.solve_compiled(self.model, &network, self.control);
        let solution = solution.map_err(|failure| uncertainty::explained(self.model, failure))?;
        self.judge(&network, solution, evaluator, with_percentiles)
    }

    /// Adds what follows from the solution of `network`, which is the model's.
    pub(super) fn judge(
        &self,
        network: &Network,
        mut solution: Solution,
        evaluator: &Evaluator,
        with_percentiles: bool,
    ) -> Outcome<Solved> {
        let mut shown = Vec::new();
        if with_percentiles && self.evaluator.lists_percentiles(self.model, 1) {
            evaluator.add_percentiles(network, &mut solution, self.control)?;
            solution.list_waits();
            shown.extend(solution.usual_percentiles());
        }
        let targets = self.model.parsed_targets()?;
        let watched = [Watch::results(&shown), Watch::targets(&targets)];
        let limits = Limits::of(
            self.model,
            network,
            &solution,
            evaluator.events(),
            self.control,
        )?;
        let tolerated = match network.can_fail() {
            true => tolerances(self.model, &targets).unwrap_or_default(),
            false => Vec::new(),
        };
        Ok(Solved {
            model: self.model.clone(),
            tolerances: TargetStatus::all(&tolerated, &solution),
            awaits_check: evaluator.verifies()
                && evaluator.events() == 0
                && watched
                    .iter()
                    .any(|watch| watch.would_gain(network, Ok(&solution))),
            targets: uncertainty::statuses(
                self.model,
                &targets,
                &solution,
                limits.end,
                self.control,
            )?,
            limits,
            solution,
            headroom: Headroom::default(),
            otherwise: None,
        })
    }

    /// The known solution, or else a quick attempt, which tells why there is none.
    pub fn solved(&self) -> Outcome<Arc<Solved>> {
        if let Some(known) = &self.known {
            return Ok(known.clone());
        }
        let quick = self.evaluator.at(Pace::Keystroke).within(Budget::SOLUTION);
        self.solve_by(&quick, true).map(Arc::new)
    }

    pub fn headroom(&self, solved: Option<&Solved>) -> Headroom {
        let evaluator = self
            .evaluator
            .for_headroom(solved.map(|solved| &solved.solution));
        Headroom::of(
            self.model,
            solved.map(Solved::present),
            &evaluator,
            self.control,
        )
    }

    /// What the percentile that matters most would be without the defaults that it rests on.
    pub fn otherwise(&self, solved: &Solved) -> Option<Otherwise> {
        Otherwise::of_result(self.model, &solved.solution, self.control)
    }

    /// The defaults on which a target turns.
    pub fn cruxes(&self, solved: Option<&Solved>) -> Vec<Crux> {
        let otherwise = solved
            .filter(|solved| !solved.targets.is_empty())
            .and_then(|solved| self.otherwise(solved));
        otherwise.map(|found| found.cruxes).unwrap_or_default()
    }

    pub fn solve_with_headroom(&self) -> Outcome<Solved> {
        self.with_headroom(self.stage(0.0, 0.6, |study| study.solve())?)
    }

    fn with_headroom(&self, solved: Solved) -> Outcome<Solved> {
        Ok(Solved {
            headroom: self.stage(0.6, 1.0, |study| study.headroom(Some(&solved))),
            otherwise: self.otherwise(&solved),
            ..solved
        })
    }

    /// Does `work` as the part of the progress from `start` to `end`.
    pub(super) fn stage<T>(&self, start: f64, end: f64, work: impl FnOnce(&Study) -> T) -> T {
        let control = self.control.stage(start, end);
        work(&Study {
            known: self.known.clone(),
            ..Study::new(self.model, self.evaluator.clone(), &control)
        })
    }

    /// Solves so that every target can be judged.
    pub(super) fn solve_for_targets(&self) -> Outcome<Solved> {
        if !self.evaluator.only_simulates() {
            let solved = self.stage(0.0, 0.6, |study| study.solve_for_means())?;
            if solved
                .targets
                .iter()
                .all(|status| !(status.target.metric.is_tail() && status.is_unverified()))
            {
                return self.with_headroom(solved);
            }
        }
        // Without a headroom, which would rest on other figures than the targets do.
        self.solve_by(
            &Evaluator::simulating(self.evaluator.settings.clone()),
            false,
        )
    }
}

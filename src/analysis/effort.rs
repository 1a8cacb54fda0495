//! How hard each kind of work is tried. Every budget that a front end needs is here.
//!
//! Budgets are estimated seconds for exact methods. What does not fit gets an approximation.

use std::time::Duration;

use super::Engine;
use crate::{
    model::{Discipline, Model, Target},
    simulation::Settings,
    solver::{Choice, Options},
};

/// How long the user is ready to wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Until the next key.
    Keystroke,
    /// They have stopped typing, and look at a quick answer meanwhile.
    Pause,
    /// They have asked, and wait for the answer.
    Command,
}

/// What the user has chosen about solving, and how long they wait.
#[derive(Clone, Debug, PartialEq)]
pub struct Effort {
    pub choice: Choice,
    pub pace: Pace,
    /// For whatever is simulated.
    pub settings: Settings,
    /// Whether to simulate even what could be solved.
    pub always_simulates: bool,
}

/// For a whole set of curves, between two keys.
const QUICK_CURVES: f64 = 0.05;
/// Without product form no pass is shared, so a curve would use all of a larger budget.
const QUICK_HARD_CURVES: f64 = 0.004;
/// For all the solves of one question, between two keys.
const QUICK_QUESTION: f64 = 0.1;
/// For each solve of a search whose answer is only an aside.
const ASIDE: f64 = 0.05;

impl Effort {
    pub fn command(choice: Choice) -> Self {
        Self {
            choice,
            pace: Pace::Command,
            settings: Settings::default(),
            always_simulates: false,
        }
    }

    /// For the editor, where even a simulation must be brief.
    pub fn live(choice: Choice, pace: Pace) -> Self {
        let settings = Settings {
            precision: 0.03,
            time_limit: Duration::from_secs(2),
            ..Settings::default()
        };
        Self {
            choice,
            pace,
            settings,
            always_simulates: false,
        }
    }

    /// Allows `quick` between two keys, and otherwise as long as is worth waiting for.
    fn engine(&self, quick: f64) -> Engine {
        if self.always_simulates {
            return Engine::Simulation(self.settings.clone());
        }
        let budget = match self.pace {
            Pace::Keystroke => quick,
            Pace::Pause | Pace::Command => Options::PATIENT,
        };
        Engine::Analytic(Options::new(self.choice, budget))
    }

    pub fn for_solution(&self) -> Engine {
        self.engine(Options::INSTANT)
    }

    pub fn for_curves(&self, model: &Model) -> Engine {
        let is_shared = model
            .centers
            .iter()
            .all(|center| center.discipline == Discipline::Ps);
        self.engine(if is_shared && model.pools.is_empty() {
            QUICK_CURVES
        } else {
            QUICK_HARD_CURVES
        })
    }

    /// For the many solves of a sweep, a comparison, a validation or the advice.
    pub fn for_question(&self) -> Engine {
        self.engine(QUICK_QUESTION)
    }

    /// For judging `targets`, which takes the simulator if one is about a percentile.
    pub fn for_targets(&self, targets: &[Target]) -> Engine {
        if targets
            .iter()
            .any(|target| target.metric.needs_simulation())
        {
            Engine::Simulation(self.settings.clone())
        } else {
            self.for_question()
        }
    }

    /// For the headroom that goes with a solution. It never simulates.
    pub fn for_headroom(&self) -> Engine {
        Engine::Analytic(match self.pace {
            Pace::Keystroke => Options::new(self.choice, Options::INSTANT),
            Pace::Pause => Options::new(self.choice, QUICK_QUESTION),
            Pace::Command => Options::new(Choice::Auto, ASIDE),
        })
    }

    /// For the upgrades that nobody has asked for.
    pub fn for_suggestions(&self) -> Engine {
        self.for_question().hurried(QUICK_QUESTION)
    }

    /// For the capacity of each model in a comparison, which is solved by `engine`.
    pub(super) fn for_aside(engine: &Engine) -> Engine {
        engine.hurried(ASIDE)
    }
}

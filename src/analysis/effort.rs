//! How hard each kind of work is tried. Every budget that a front end needs is here.
//!
//! Budgets are estimated seconds for exact methods, and events for the simulations that check an
//! approximation. No clock is read, so the same model always gets the same answer.

use std::time::Duration;

use super::Engine;
use crate::{
    model::{Discipline, Model},
    simulation::{Events, Settings},
    solver::{Choice, Options, Solution},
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

/// The usual percentiles are given unasked up to this many pairs of a workload and a center: between
/// two keys, and otherwise in about half a second.
const QUICK_PERCENTILES: usize = 200;
const MAX_PERCENTILES: usize = 20_000;

/// For checking one solution: up to two seconds on two cores.
const CHECK: Events = 32_000_000;
/// For percentiles that no target is about, where the means need no check.
pub(super) const UNASKED_PERCENTILES: Events = 10_000_000;
/// For each check of a search's answer, and each point that corrects a chart.
pub(super) const CONFIRMATION: Events = 5_000_000;
pub(super) const CHART_POINT: Events = 3_000_000;
/// For all the checks of a sweep, a comparison or a validation together.
const SERIES: Events = 120_000_000;
/// For all the runs of a timeline together.
const TIMELINE: Events = 20_000_000;
/// For each check of a plan, in each of its cases.
pub(super) const PLANNED: Events = 16_000_000;
/// For all the upgrades together.
pub(super) const UPGRADES: Events = 16_000_000;

/// For each stage of the search for a plan, by the solves' own estimates.
const QUICK_PLAN: f64 = 0.03;
const PLAN: f64 = 0.5;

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
            return self.simulator();
        }
        let budget = match self.pace {
            Pace::Keystroke => quick,
            Pace::Pause | Pace::Command => Options::PATIENT,
        };
        self.solver(self.choice, budget)
    }

    /// A method that the user has named runs alone.
    fn solver(&self, choice: Choice, budget: f64) -> Engine {
        let options = Options::new(choice, budget);
        match (choice, self.pace) {
            (Choice::Auto, Pace::Keystroke) => Engine::Checked(options, 0),
            (Choice::Auto, Pace::Pause | Pace::Command) => Engine::Checked(options, CHECK),
            (Choice::Exact | Choice::Use(_), _) => Engine::Analytic(options),
        }
    }

    /// Whether there is time for the usual percentiles of `solutions` solutions of `model`.
    pub fn lists_percentiles(&self, model: &Model, solutions: usize) -> bool {
        let most = match self.pace {
            Pace::Keystroke => QUICK_PERCENTILES,
            Pace::Pause | Pace::Command => MAX_PERCENTILES,
        };
        solutions * model.centers.len() * model.workloads.len() <= most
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

    pub fn for_timeline(&self) -> Events {
        if self.pace == Pace::Keystroke {
            0
        } else {
            TIMELINE
        }
    }

    pub(super) fn for_plan(&self) -> f64 {
        if self.pace == Pace::Keystroke {
            QUICK_PLAN
        } else {
            PLAN
        }
    }

    pub fn simulator(&self) -> Engine {
        Engine::Simulation(self.settings.clone())
    }

    /// For the headroom that goes with `solution`. An exact method may be hopeless at other loads, so
    /// `auto` stands in for it.
    pub fn for_headroom(&self, solution: Option<&Solution>) -> Engine {
        let is_exact =
            self.choice == Choice::Exact || solution.is_some_and(|solution| solution.exact);
        let choice = if is_exact { Choice::Auto } else { self.choice };
        self.solver(
            choice,
            match self.pace {
                Pace::Keystroke => Options::INSTANT,
                Pace::Pause | Pace::Command => Options::PATIENT,
            },
        )
    }

    /// For the upgrades that nobody has asked for.
    pub fn for_suggestions(&self) -> Engine {
        self.for_question().hurried(QUICK_QUESTION)
    }

    /// For each of `parts` checked solves in a series.
    pub(super) fn for_each_of(engine: &Engine, parts: usize) -> Engine {
        engine.briefer(SERIES / parts.max(1) as Events)
    }
}

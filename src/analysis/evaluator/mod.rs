//! From a model to a solution. The [`Evaluator`] owns what every question shares: the budgets, the
//! cache of simulations, and through a [`Surrogate`] the corrections of quick solutions.

mod budget;
mod cache;
mod correction;
mod series;
mod surrogate;
mod verify;

use std::{
    sync::{Arc, atomic::AtomicU64},
    time::Duration,
};

pub use budget::{Budget, Pace};
pub use cache::Cache;
pub use correction::{CalibrationPoints, NEAR, Ratios};
pub use series::{Checks, Series};
pub use surrogate::{Probe, Surrogate};
pub use verify::{Watch, needs_verifying};

use super::{Outcome, measured};
use crate::{
    model::{Model, Network},
    simulation::{self, Events, Settings},
    solver::{self, Choice, Control, Distributions, Options, Solution, SolveError},
};

/// The usual percentiles are given unasked up to this many pairs of a workload and a center: between
/// two keys, and otherwise in about half a second.
const QUICK_PERCENTILES: usize = 200;
const MAX_PERCENTILES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// A solver, and a simulation to verify it where it may be far off.
    Verified,
    Analytic,
    Simulated,
}

/// Solves as the user has chosen, within a budget. Its clones share one cache.
#[derive(Clone, Debug)]
pub struct Evaluator {
    pub choice: Choice,
    pub pace: Pace,
    /// For what is simulated without a solver.
    pub settings: Settings,
    mode: Mode,
    budget: Budget,
    cache: Cache,
    /// The events of its simulations so far, cached or not.
    spent: Arc<AtomicU64>,
}

impl Default for Evaluator {
    fn default() -> Self {
        Self::analytic(Choice::Auto)
    }
}

impl Evaluator {
    /// A method that the user has named runs alone.
    pub fn command(choice: Choice) -> Self {
        Self {
            choice,
            pace: Pace::Command,
            settings: Settings::default(),
            mode: match choice {
                Choice::Auto => Mode::Verified,
                Choice::Exact | Choice::Use(_) => Mode::Analytic,
            },
            budget: Budget::MOST,
            cache: Cache::default(),
            spent: Arc::default(),
        }
    }

    /// For the editor, where even a simulation must be brief.
    pub fn live(choice: Choice, pace: Pace, cache: &Cache) -> Self {
        let settings = Settings {
            precision: 0.03,
            time_limit: Duration::from_secs(2),
            ..Settings::default()
        };
        Self {
            settings,
            cache: cache.clone(),
            ..Self::command(choice).at(pace)
        }
    }

    /// A solver alone.
    pub fn analytic(choice: Choice) -> Self {
        Self {
            mode: Mode::Analytic,
            ..Self::command(choice)
        }
    }

    /// The simulator alone.
    pub fn simulating(settings: Settings) -> Self {
        Self {
            settings,
            mode: Mode::Simulated,
            ..Self::default()
        }
    }

    /// With the whole budget of another pace.
    pub fn at(&self, pace: Pace) -> Self {
        Self {
            pace,
            budget: Budget::MOST.at(pace),
            ..self.clone()
        }
    }

    /// With no more than `budget` for each solve.
    pub fn within(&self, budget: Budget) -> Self {
        Self {
            budget: self.budget.min(budget.at(self.pace)),
            ..self.clone()
        }
    }

    /// For each of `parts` solves that share this one's time for exact methods.
    pub fn shared_by(&self, parts: usize) -> Self {
        self.within(Budget::seconds(self.budget.seconds / parts.max(1) as f64))
    }

    /// For each of `parts` verifications that have `events` between them.
    pub fn sharing(&self, events: Events, parts: usize) -> Self {
        self.within(Budget::events(events / parts.max(1) as Events))
    }

    /// For the headroom that goes with `solution`. An exact method may be hopeless at other loads, so
    /// `auto` stands in for it.
    pub fn for_headroom(&self, solution: Option<&Solution>) -> Self {
        let is_exact = self.choice == Choice::Exact || solution.is_some_and(|each| each.exact);
        let Self { choice, mode, .. } =
            Self::command(if is_exact { Choice::Auto } else { self.choice });
        Self {
            choice,
            mode,
            ..self.within(Budget::SOLUTION)
        }
    }

    /// Its solvers' options, unless it only simulates.
    pub fn options(&self) -> Option<Options> {
        (!self.only_simulates()).then(|| Options::new(self.choice, self.budget.seconds))
    }

    pub fn only_simulates(&self) -> bool {
        self.mode == Mode::Simulated
    }

    /// Whether a simulation verifies its approximations, now or at a slower pace.
    pub fn verifies(&self) -> bool {
        self.mode == Mode::Verified
    }

    /// The events that it has for a verification.
    pub fn events(&self) -> Events {
        if self.verifies() {
            self.budget.events
        } else {
            0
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

    /// The solution, with a warning if the model lies outside its own measurements.
    pub fn solve(&self, model: &Model, control: &Control) -> Outcome {
        self.solve_compiled(model, &model.compile()?, control)
    }

    pub fn solve_compiled(&self, model: &Model, network: &Network, control: &Control) -> Outcome {
        let targets = model.parsed_targets()?;
        let solution = self.solve_verified(network, Watch::targets(&targets), control)?;
        Ok(with_warnings(model, solution))
    }

    /// For the means.
    pub fn solve_network(
        &self,
        network: &Network,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        self.solve_verified(network, Watch::default(), control)
    }

    /// The best solution within the budget, for the means and for what is watched.
    pub fn solve_verified(
        &self,
        network: &Network,
        watch: Watch,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        match self.options() {
            Some(options) => {
                let analytic = solver::solve(network, &options, control);
                self.verify(network, analytic, watch, control)
            }
            None => Ok(simulation::simulate(network, &self.settings, control)?.solution),
        }
    }

    /// A solver's solution with the queue-length distribution of `center`, if any method gives it.
    pub fn distribution(model: &Model, center: usize, control: &Control) -> Outcome {
        let options = Options {
            distributions: Distributions::Of(vec![center]),
            ..Options::default()
        };
        Ok(solver::solve(&model.compile()?, &options, control)?)
    }

    /// Gives `solution` the usual percentiles, verified if the budget allows.
    pub fn add_percentiles(
        &self,
        network: &Network,
        solution: &mut Solution,
        control: &Control,
    ) -> Result<(), SolveError> {
        let usual: Vec<_> = solution.usual_percentiles().collect();
        let is_not_worth_the_wait = self.pace == Pace::Command
            && solver::has_product_form(network)
            && simulation::events_to_settle(network, solution) > Budget::UNASKED_WARM_UP as f64;
        let budget = if is_not_worth_the_wait {
            Budget::ANALYTIC
        } else {
            Budget::UNASKED_PERCENTILES
        };
        self.within(budget)
            .verify_tails(network, solution, Watch::results(&usual), control)?;
        solution.list_percentiles();
        Ok(())
    }
}

/// Adds what only the model, and not its network, can tell.
pub fn with_warnings(model: &Model, mut solution: Solution) -> Solution {
    let warnings = [measured::extrapolation(model), added_to_disk(model)];
    solution.warnings.extend(warnings.into_iter().flatten());
    solution
}

/// A center that has just become a disk still has its old service time, which is easy to overlook.
fn added_to_disk(model: &Model) -> Option<String> {
    let has_time = |center: &str, workload: &crate::model::Workload| {
        workload
            .demands
            .iter()
            .any(|entry| *entry.key == *center && entry.value.service() > 0.0)
            || workload
                .route
                .iter()
                .any(|step| *step.center == *center && step.service.value() > 0.0)
    };
    let mut disks = model.centers.iter().filter(|center| center.disk.is_some());
    let disk = &disks
        .find(|disk| {
            model
                .workloads
                .iter()
                .any(|workload| has_time(&disk.name, workload))
        })?
        .name;
    Some(format!(
        "The service time given at {disk} is added to the disk's own times. For those alone, give \
         a count such as `6 visits`."
    ))
}

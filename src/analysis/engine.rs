//! From a model to a solution, by solving or by simulating.

use super::{
    effort::UNASKED_PERCENTILES,
    ladder::{self, Watch},
};
use crate::{
    model::{CapacityRange, Dimension, figures::brief},
    solver::Overload,
};
use crate::{
    model::{Metric, Model, ModelError, Network, WorkloadResult},
    simulation::{self, Events, Settings},
    solver::{self, Control, Options, Solution, SolveError, bounds::Subject},
};
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Engine {
    /// The whole ladder, with this many events for its simulation.
    Checked(Options, Events),
    /// A solver alone.
    Analytic(Options),
    Simulation(Settings),
}

/// Why a model has no solution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Fitted(#[from] FittedOverload),
    /// The data leaves something open, which on the command line `flags` settle.
    #[error("{fault}; {flags}")]
    Unclear { fault: String, flags: String },
}

/// An overload of a fitted model, which is an estimate like its capacity.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct FittedOverload {
    pub overload: Overload,
    pub capacity: CapacityRange,
    pub unit: Dimension,
    pub is_bought_by_size: bool,
}

impl FittedOverload {
    pub fn title(&self) -> String {
        format!("{}, by the fit's best estimate", self.overload.title())
    }
}

impl fmt::Display for FittedOverload {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (overload, rate) = (&self.overload, |value: f64| brief(value, self.unit));
        let (low, best) = (rate(self.capacity.low), rate(self.capacity.best));
        let high = match self.capacity.high {
            f64::INFINITY => "could be far more".into(),
            high => format!("may be up to {}", rate(high)),
        };
        write!(
            formatter,
            "{}: {}. {}",
            self.title(),
            overload.account(),
            overload.remedy()
        )?;
        write!(
            formatter,
            " The capacity is at least {low}, probably {best}, and {high}."
        )?;
        if self.is_bought_by_size {
            write!(formatter, " Set `size` for a larger system.")?;
        }
        Ok(())
    }
}

pub type Outcome<T = Solution> = Result<T, Failure>;

impl Failure {
    pub fn overload(&self) -> Option<&Overload> {
        match self {
            Self::Solve(SolveError::Overloaded(overload))
            | Self::Fitted(FittedOverload { overload, .. }) => Some(overload),
            Self::Model(_) | Self::Solve(_) | Self::Unclear { .. } => None,
        }
    }

    pub fn is_overload(&self) -> bool {
        self.overload().is_some()
    }

    /// The same failure for a reader who cannot give flags.
    pub fn without_flags(self) -> Self {
        match self {
            Self::Unclear { fault, .. } => Self::because(fault),
            Self::Model(_) | Self::Solve(_) | Self::Fitted(_) => self,
        }
    }

    pub fn because(message: impl Into<String>) -> Self {
        ModelError::new(message).into()
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::Analytic(Options::default())
    }
}

impl Engine {
    /// The solution, with a warning if the model lies outside its own measurements.
    pub fn solve(&self, model: &Model, control: &Control) -> Outcome {
        self.solve_compiled(model, &model.compile()?, control)
    }

    pub fn solve_compiled(&self, model: &Model, network: &Network, control: &Control) -> Outcome {
        let mut solution = self.solve_network(network, control)?;
        let watch = Watch {
            results: &[],
            targets: &model.parsed_targets()?,
        };
        watch.settle(network, &mut solution, self.events(), control)?;
        solution.warnings.extend(
            super::validation::extrapolation(model)
                .into_iter()
                .chain(added_to_disk(model)),
        );
        Ok(solution)
    }

    pub fn solve_network(
        &self,
        network: &Network,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        match self {
            Self::Checked(options, events) => ladder::climb(network, options, *events, control),
            Self::Analytic(options) => solver::solve(network, options, control),
            Self::Simulation(settings) => {
                Ok(simulation::simulate(network, settings, control)?.solution)
            }
        }
    }

    /// Gives `solution` the usual percentiles, by as much of the ladder as this engine has.
    pub fn add_percentiles(
        &self,
        network: &Network,
        solution: &mut Solution,
        control: &Control,
    ) -> Result<(), SolveError> {
        let usual: Vec<_> = solution.usual_percentiles().collect();
        let watch = Watch {
            results: &usual,
            targets: &[],
        };
        watch.settle(
            network,
            solution,
            self.events().min(UNASKED_PERCENTILES),
            control,
        )?;
        solution.list_percentiles();
        Ok(())
    }

    /// The same engine with at most `seconds` for an exact solve.
    pub fn hurried(&self, seconds: f64) -> Self {
        let hurried = |options: &Options| options.with_budget(options.budget.min(seconds));
        match self {
            Self::Checked(options, events) => Self::Checked(hurried(options), *events),
            Self::Analytic(options) => Self::Analytic(hurried(options)),
            Self::Simulation(_) => self.clone(),
        }
    }

    /// The same engine with at most `most` events for a check.
    pub fn briefer(&self, most: Events) -> Self {
        match self {
            Self::Checked(options, events) => Self::Checked(options.clone(), most.min(*events)),
            Self::Analytic(_) | Self::Simulation(_) => self.clone(),
        }
    }

    /// The engine for each of `parts` solves that share this one's time for exact methods.
    pub fn shared_by(&self, parts: usize) -> Self {
        self.hurried(self.options().map_or(0.0, |options| options.budget) / parts.max(1) as f64)
    }

    /// Its solvers' options, unless it only simulates.
    pub fn options(&self) -> Option<&Options> {
        match self {
            Self::Checked(options, _) | Self::Analytic(options) => Some(options),
            Self::Simulation(_) => None,
        }
    }

    /// The events that it has for a check.
    pub fn events(&self) -> Events {
        match self {
            Self::Checked(_, events) => *events,
            Self::Analytic(_) | Self::Simulation(_) => 0,
        }
    }
}

pub fn subject_metric(subject: Subject, result: WorkloadResult) -> Metric {
    match subject {
        Subject::Workload(w) => Metric::Workload(w, result),
        Subject::System => Metric::System(result),
    }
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

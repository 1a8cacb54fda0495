//! The contract between the methods and the code that chooses among them.

use std::sync::Arc;

use super::{Means, Options, ProductFormViolation, assumptions, closed::Closed};
use crate::{
    model::Network,
    solver::{Choice, Control, SojournDistribution, SolveError},
};

/// All that there is to know about one method.
pub struct Description {
    /// In JSON, and for `--method`.
    pub name: &'static str,
    /// In sentences.
    pub title: &'static str,
    /// Beside its name, where the user chooses.
    pub summary: &'static str,
    /// What it handles, when the choice is automatic.
    pub fitness: fn(&Problem) -> Fitness,
    /// What it would cost; or, to follow its title, why it cannot be used at all.
    pub cost: fn(&Problem) -> Result<Cost, &'static str>,
    pub run: fn(&Problem, &Control) -> Result<Found, SolveError>,
    pub traits: Traits,
}

/// How well a method suits a problem. The exact one is tried first, then the close ones, then the
/// last resort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fitness {
    Exact,
    /// An approximation that is used if there is time for it.
    Close,
    /// An approximation that is used whatever it costs.
    LastResort,
    Unsuited,
}

impl Fitness {
    /// This fitness if `suited`, and else none.
    pub fn only_if(self, suited: bool) -> Self {
        if suited { self } else { Self::Unsuited }
    }
}

/// Solves networks that differ from the problem's only in having fewer users.
pub type RunAll = fn(&Problem, &[Network], &Control) -> Result<Vec<Found>, SolveError>;

/// The ways in which a few methods differ from the rest.
pub struct Traits {
    /// Whether it solves any network as if that had product form.
    pub ignores_violations: bool,
    /// Whether it follows requests step by step. The simpler networks that other methods build have
    /// no routes.
    pub needs_routes: bool,
    /// Whether it covers limits, timeouts, balancers and calls, as no other does.
    pub follows_requests: bool,
    /// For a method that passes through all smaller populations anyway.
    pub run_all: Option<RunAll>,
    /// The seconds that it may take, given the budget for an exact answer.
    pub allowance: fn(f64) -> f64,
    pub size: fn(&Problem) -> Size,
}

/// What makes a problem large for a method.
pub struct Size {
    pub count: f64,
    pub counted: &'static str,
}

impl Traits {
    pub const USUAL: Self = Self {
        ignores_violations: false,
        needs_routes: false,
        follows_requests: false,
        run_all: None,
        allowance: |budget| budget,
        size: |problem| Size {
            count: problem.outline.lattice_size(),
            counted: "population combinations",
        },
    };
}

/// An estimate, made before anything is solved.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

impl Cost {
    /// No method may plan to use more. Two solves at once still fit in a gigabyte.
    const MEMORY: f64 = 256e6;
    /// A method that is asked for by name is refused beyond this many seconds.
    pub const HOPELESS: f64 = 900.0;

    pub fn fits(self, seconds: f64) -> bool {
        self.seconds <= seconds && self.bytes <= Self::MEMORY
    }
}

/// A network with what every method needs to know about it.
pub struct Problem<'a> {
    pub network: &'a Network,
    pub violations: Vec<ProductFormViolation>,
    /// Whether the network has no limits, timeouts, balancers or calls.
    pub is_plain: bool,
    /// Its closed part, enough to estimate a cost.
    pub outline: Closed,
    /// At how many populations a solution is wanted.
    pub populations: usize,
    pub options: &'a Options,
    pub inner: InnerSolver,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, options: &'a Options, inner: InnerSolver) -> Self {
        Self {
            network,
            violations: assumptions::violations(network),
            is_plain: network.is_plain(),
            outline: Closed::outline(network, &options.distributions),
            populations: 1,
            options,
            inner,
        }
    }

    pub fn has_product_form(&self) -> bool {
        self.violations.is_empty()
    }

    /// Whether a pool can fill.
    pub fn has_pool(&self) -> bool {
        self.violations
            .iter()
            .any(|violation| matches!(violation, ProductFormViolation::Pool(_)))
    }

    pub fn has_channel(&self) -> bool {
        self.violations
            .iter()
            .any(|violation| matches!(violation, ProductFormViolation::Channel(_)))
    }

    /// Whether every departure from product form, if there is any, is in how some station serves.
    pub fn violations_only_at_stations(&self) -> bool {
        self.violations
            .iter()
            .all(|violation| violation.station().is_some())
    }
}

/// What a method found.
pub struct Found {
    pub means: Means,
    pub exact: bool,
    /// The network with the demands that the method settled on, where it changed them.
    pub effective: Option<Network>,
    /// The distributions of its times, where it has its own.
    pub shapes: Option<Arc<dyn SojournDistribution>>,
    /// Whether no limit or timeout is ever reached, so that the plain network behaves alike.
    pub may_be_flattened: bool,
}

impl Found {
    pub fn new(means: Means, exact: bool) -> Self {
        Self {
            means,
            exact,
            effective: None,
            shapes: None,
            may_be_flattened: false,
        }
    }

    pub fn approximate(means: Means) -> Self {
        Self::new(means, false)
    }
}

/// Lets a method have a simpler network solved, without knowing which methods there are.
#[derive(Clone, Copy)]
pub struct InnerSolver(pub fn(&Problem, &Control) -> Result<Found, SolveError>);

impl InnerSolver {
    pub fn solve(
        self,
        network: &Network,
        options: &Options,
        control: &Control,
    ) -> Result<Means, SolveError> {
        Ok(self.find(network, options, control)?.means)
    }

    /// Also says whether the answer is exact.
    pub fn find(
        self,
        network: &Network,
        options: &Options,
        control: &Control,
    ) -> Result<Found, SolveError> {
        self.0(&Problem::new(network, options, self), &control.part())
    }

    /// The means as if the network had product form.
    pub fn solve_ignoring_violations(
        self,
        network: &Network,
        budget: f64,
        control: &Control,
    ) -> Result<Means, SolveError> {
        let options = Options::new(Choice::Auto, budget);
        let problem = Problem {
            violations: Vec::new(),
            ..Problem::new(network, &options, self)
        };
        Ok(self.0(&problem, &control.part())?.means)
    }
}

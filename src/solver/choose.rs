//! The one place that chooses a method. Choices rest on estimated costs, never on a clock, so they are repeatable.

use rayon::prelude::*;

use super::{
    Choice, Control, Distributions, Means, Method, Solution, SolveError, approximate,
    assumptions::{self, Breach},
    channel, check_stable,
    closed::Closed,
    convolution, corrected, epf, marie, markov, mva, open, pools,
};
use crate::model::{Arrivals, Network, plain, rounded};

#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub choice: Choice,
    /// The estimated seconds that `Auto` may spend on an exact answer.
    pub budget: f64,
    /// Only convolution gives them, so `Auto` uses it when any are wanted.
    pub distributions: Distributions,
}

impl Options {
    /// Short enough to fit between a key and its frame.
    pub const INSTANT: f64 = 0.008;
    /// Short enough to wait for.
    pub const PATIENT: f64 = 3.0;

    pub fn new(choice: Choice, budget: f64) -> Self {
        Self { choice, budget, distributions: Distributions::None }
    }

    pub fn with_budget(&self, budget: f64) -> Self {
        Self { budget, ..self.clone() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Choice::Auto, Self::PATIENT)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

impl Cost {
    /// No method may plan to use more. Two solves at once still fit in a gigabyte.
    const MEMORY: f64 = 256e6;
    /// A method that is asked for by name is refused beyond this many seconds.
    const HOPELESS: f64 = 900.0;

    fn fits(self, seconds: f64) -> bool {
        self.seconds <= seconds && self.bytes <= Self::MEMORY
    }
}

/// A network with what every method needs to know about it.
pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub breaches: Vec<Breach>,
    outline: Closed,
    pub options: &'a Options,
}

/// What a method found.
pub(super) struct Found {
    pub means: Means,
    pub exact: bool,
    /// The network with the demands that the method settled on, where it changed them.
    pub effective: Option<Network>,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, options: &'a Options) -> Self {
        Self {
            network,
            breaches: assumptions::breaches(network),
            outline: Closed::outline(network, &options.distributions),
            options,
        }
    }

    /// The exact method for this kind of network.
    fn exact_method(&self) -> Method {
        match self.breaches[..] {
            [] if mva::applies(&self.outline) && self.options.distributions == Distributions::None => Method::Mva,
            [] => Method::Convolution,
            _ if open::is_exact(self) => Method::OpenQueues,
            _ => Method::Markov,
        }
    }

    /// The methods that `Auto` considers, best first. The last is used whatever it costs.
    fn candidates(&self) -> Vec<Method> {
        let has = |test: fn(&Breach) -> bool| self.breaches.iter().any(test);
        let fallbacks: &[_] = match self.breaches[..] {
            [] if self.network.users() > approximate::LINEARIZER_USERS => &[Method::Schweitzer],
            [] => &[Method::Linearizer, Method::Schweitzer],
            _ if has(|breach| matches!(breach, Breach::Channel(_))) => &[Method::Channel],
            _ if has(|breach| matches!(breach, Breach::Pool(_))) => &[Method::Fesc],
            _ if self.network.users() == 0 => &[Method::OpenQueues],
            _ => &[Method::Marie, Method::Corrected],
        };
        [self.exact_method()].iter().chain(fallbacks).copied().collect()
    }

    /// What `method` would cost, or why it does not apply.
    fn cost(&self, method: Method, populations: usize) -> Result<Cost, SolveError> {
        let unsupported = |reason: &str| SolveError::Unsupported(format!("{} {reason}", method.title()));
        match method {
            Method::Mva if mva::applies(&self.outline) => Ok(mva::cost(&self.outline)),
            Method::Mva => Err(unsupported("cannot solve multi-server or speedup centers; use exact or convolution")),
            Method::Convolution => Ok(convolution::cost(&self.outline, populations)),
            Method::Schweitzer | Method::Linearizer => Ok(approximate::cost(&self.outline, method)),
            Method::Markov => markov::cost(self.network).map_err(unsupported),
            Method::Marie => marie::cost(self).map_err(unsupported),
            Method::Epf => epf::cost(self).map_err(unsupported),
            Method::Corrected | Method::OpenQueues if self.breaches.iter().any(|breach| breach.station().is_none()) => {
                Err(unsupported("cannot handle pools or channels; use auto"))
            }
            Method::OpenQueues if self.network.users() > 0 => {
                Err(unsupported("need every workload to be open; use auto"))
            }
            Method::Fesc if self.breaches.iter().any(|breach| matches!(breach, Breach::Channel(_))) => {
                Err(unsupported("cannot handle channels; use auto"))
            }
            Method::Corrected | Method::OpenQueues | Method::Fesc | Method::Channel => Ok(Cost::default()),
            Method::Simulation => Err(unsupported("is not a solver method; use simulate")),
        }
    }

    /// The methods to try in turn.
    fn plan(&self, allow_markov: bool) -> Result<Vec<Method>, SolveError> {
        let named = match self.options.choice {
            Choice::Use(method) => method,
            Choice::Exact => self.exact_method(),
            Choice::Auto => {
                let mut methods = self.candidates();
                let last = methods.pop();
                // An approximation is what there is when nothing better fits, so it gets more time.
                let seconds = |method| match method {
                    Method::Linearizer => self.options.budget.max((4.0 * self.options.budget).clamp(0.006, 0.03)),
                    Method::Marie => self.options.budget.max(0.002),
                    _ => self.options.budget,
                };
                methods.retain(|&method| {
                    (allow_markov || method != Method::Markov)
                        && self.cost(method, 1).is_ok_and(|cost| cost.fits(seconds(method)))
                });
                return Ok(methods.into_iter().chain(last).collect());
            }
        };
        let cost = self.cost(named, 1).map_err(|error| match self.options.choice {
            Choice::Exact => SolveError::Unsupported(format!(
                "no exact method covers this model, because {}; use auto, or simulate it",
                assumptions::describe(&self.breaches, self.network)
            )),
            _ => error,
        })?;
        if cost.fits(Cost::HOPELESS) { Ok(vec![named]) } else { Err(self.hopeless(named, cost)) }
    }

    fn hopeless(&self, method: Method, cost: Cost) -> SolveError {
        let figure = |value: f64| if value.is_finite() { plain(rounded(value, 2)) } else { "over 1e308".into() };
        let size = match method {
            Method::Markov => format!("about {} states", figure(markov::estimated_states(self.network))),
            Method::Linearizer => {
                format!("{} workloads at {} centers", self.outline.users.len(), self.outline.queues.len())
            }
            _ => format!("{} population combinations", figure(self.outline.lattice_size())),
        };
        let (title, seconds, megabytes) = (method.title(), figure(cost.seconds), figure((cost.bytes / 1e6).ceil()));
        SolveError::TooLarge(format!(
            "this model is too large for {title}: {size} would take {seconds} s and {megabytes} MB; use auto for a close approximation"
        ))
    }

    fn run(&self, method: Method, control: &Control) -> Result<Found, SolveError> {
        let approximately = |means| Found { means, exact: false, effective: None };
        match method {
            Method::Markov => {
                let seconds =
                    if self.options.choice == Choice::Auto { 2.0 * self.options.budget } else { Cost::HOPELESS };
                Ok(Found { means: markov::solve(self.network, seconds, control)?, exact: true, effective: None })
            }
            Method::Marie => marie::solve(self, control).map(approximately),
            Method::Epf => epf::solve(self, control).map(approximately),
            Method::Corrected => corrected::solve(self, control).map(approximately),
            Method::OpenQueues => {
                Ok(Found { means: open::solve(self, control)?, exact: open::is_exact(self), effective: None })
            }
            Method::Fesc => pools::solve(self, control).map(approximately),
            Method::Channel => channel::solve(self, control),
            _ => {
                let closed = Closed::new(self.network, &self.options.distributions, control)?;
                let mut found = self.product_form(&closed, method, std::slice::from_ref(self.network), control)?;
                found.pop().ok_or(SolveError::Cancelled)
            }
        }
    }

    /// `networks` differ from the problem's only in having fewer users.
    fn product_form(
        &self,
        closed: &Closed,
        method: Method,
        networks: &[Network],
        control: &Control,
    ) -> Result<Vec<Found>, SolveError> {
        let populations: Vec<_> = networks.iter().map(|network| closed.populations(network)).collect();
        let estimated = matches!(method, Method::Schweitzer | Method::Linearizer) && !closed.queues.is_empty();
        let answers = match method {
            _ if closed.queues.is_empty() => mva::solve(closed, &populations, control)?,
            Method::Mva => mva::solve(closed, &populations, control)?,
            Method::Convolution => convolution::solve(closed, &populations, control)?,
            _ => vec![approximate::solve(closed, method, control)?],
        };
        let finish = |(network, answer)| {
            let mut means = closed.means(network, answer, control)?;
            if estimated {
                means.respect_capacities(network);
            }
            let exact =
                closed.exact && !estimated && (self.breaches.is_empty() || assumptions::breaches(network).is_empty());
            Ok(Found { means, exact, effective: None })
        };
        networks.iter().zip(answers).map(finish).collect()
    }

    /// Runs the plan until a method succeeds.
    fn attempt(&self, allow_markov: bool, control: &Control) -> Result<(Method, Found), SolveError> {
        check_stable(self.network)?;
        let mut failure = SolveError::Cancelled;
        for method in self.plan(allow_markov)? {
            match self.run(method, control) {
                Ok(found) => return Ok((method, found)),
                Err(error @ (SolveError::Cancelled | SolveError::Overloaded(_))) => return Err(error),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    fn finish(
        &self,
        network: &Network,
        method: Method,
        found: Found,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        let network = found.effective.as_ref().unwrap_or(network);
        let mut solution = found.means.into_solution(network, method, found.exact)?;
        pools::rate_pools(network, &mut solution, control)?;
        let plain_method =
            matches!(method, Method::Mva | Method::Convolution | Method::Schweitzer | Method::Linearizer);
        if !found.exact && !self.breaches.is_empty() {
            let reasons = assumptions::describe(&self.breaches, self.network);
            solution.warnings.push(match plain_method {
                true => format!("Not exact: {} ignores that {reasons}.", method.title()),
                false => format!("Approximate, because {reasons}. Simulate to check it."),
            });
        } else if !found.exact
            && let Some(station) = network.stations.iter().find(|station| station.service.falls())
        {
            let name = &station.name;
            solution
                .warnings
                .push(format!("The speedup of {name} falls, so near a collapse this approximation can be far off."));
        }
        Ok(solution)
    }
}

pub fn solve(network: &Network, options: &Options, control: &Control) -> Result<Solution, SolveError> {
    // Whoever asks for convolution by name wants what only it gives.
    let with_distributions = Options { distributions: Distributions::All, ..options.clone() };
    let by_name = options.choice == Choice::Use(Method::Convolution) && options.distributions == Distributions::None;
    let problem =
        by_name.then(|| Problem::new(network, &with_distributions)).filter(|problem| problem.plan(true).is_ok());
    let problem = problem.unwrap_or_else(|| Problem::new(network, options));
    let solved =
        problem.attempt(true, control).and_then(|(method, found)| problem.finish(network, method, found, control));
    let ranked =
        problem.breaches.iter().find_map(|breach| if let Breach::Priorities(k) = *breach { Some(k) } else { None });
    match (solved, ranked) {
        (Err(SolveError::Failed(message)), Some(k)) => Err(SolveError::Failed(format!(
            "more urgent work may starve the rest, at {} or elsewhere: {message}",
            network.stations[k].name
        ))),
        (solved, _) => solved,
    }
}

/// For methods that build a simpler network and solve that. It has no routes, so the Markov chain is out.
pub(super) fn solve_inner(network: &Network, options: &Options, control: &Control) -> Result<Means, SolveError> {
    Ok(Problem::new(network, options).attempt(false, &control.part())?.1.means)
}

/// The means as if the network had product form.
pub(super) fn solve_ignoring_breaches(network: &Network, budget: f64, control: &Control) -> Result<Means, SolveError> {
    let options = Options::new(Choice::Auto, budget);
    let problem = Problem { breaches: Vec::new(), ..Problem::new(network, &options) };
    Ok(problem.attempt(false, &control.part())?.1.means)
}

/// For the benchmark that holds the estimates against the clock.
#[cfg(any(test, feature = "harness"))]
pub fn estimated_seconds(network: &Network, method: Method) -> Result<f64, SolveError> {
    Ok(Problem::new(network, &Options::default()).cost(method, 1)?.seconds)
}

/// Whether `options` would use a better method than the one that gave `solution`, or than one that gave none.
pub fn can_improve(network: &Network, solution: Option<&Solution>, options: &Options) -> bool {
    let best = || Problem::new(network, options).plan(true).ok()?.first().copied();
    match solution {
        Some(solution) => !solution.exact && best().is_some_and(|best| best != solution.method),
        None => options.choice == Choice::Auto && best() == Some(Method::Markov),
    }
}

/// Solves many networks, keeping what `keep` makes of each solution. The budget is for all of them.
/// Networks that differ only in their populations share one exact pass.
pub fn solve_all<T: Send>(
    networks: &[Network],
    options: &Options,
    control: &Control,
    keep: impl Fn(usize, Solution) -> T + Sync,
) -> Vec<Result<T, SolveError>> {
    if let Some(envelope) = envelope(networks) {
        let problem = Problem::new(&envelope, options);
        if let Some(method) = shared_method(&problem, networks) {
            let found = check_stable(&envelope)
                .and_then(|()| Closed::new(&envelope, &options.distributions, control))
                .and_then(|closed| problem.product_form(&closed, method, networks, control));
            let finish = |(index, found)| Ok(keep(index, problem.finish(&networks[index], method, found, control)?));
            return match found {
                Ok(found) => found.into_iter().enumerate().map(finish).collect(),
                Err(error) => networks.iter().map(|_| Err(error.clone())).collect(),
            };
        }
    }
    let each = options.with_budget(share_budget(networks, options));
    let done = std::sync::atomic::AtomicUsize::new(0);
    let solve_one = |(index, network)| {
        control.check()?;
        let solution = solve(network, &each, &control.part());
        control.report((done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1) as f64 / networks.len() as f64);
        Ok(keep(index, solution?))
    };
    // A few at a time, so that memory stays bounded however many cores there are.
    let at_once = networks.len().div_ceil(if options.budget > 0.2 { 2 } else { 64 }).max(1);
    let grouped = (0..networks.len().div_ceil(at_once)).into_par_iter().map(|start| {
        let indices = (start..networks.len()).step_by(networks.len().div_ceil(at_once));
        indices.map(|index| (index, solve_one((index, &networks[index])))).collect::<Vec<_>>()
    });
    let mut results: Vec<_> = grouped.flatten().collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The largest budget for each network that keeps their exact solves within the whole budget.
fn share_budget(networks: &[Network], options: &Options) -> f64 {
    let pairs = networks.first().map_or(0, |network| network.stations.len() * network.classes.len());
    if options.choice != Choice::Auto || pairs > 1_000 {
        return options.budget / networks.len().max(1) as f64;
    }
    let exact_seconds = |network| {
        let problem = Problem::new(network, options);
        problem.cost(problem.exact_method(), 1).map_or(0.0, |cost| cost.seconds)
    };
    let total: f64 = networks.iter().map(exact_seconds).sum();
    if total <= options.budget { options.budget } else { options.budget / networks.len() as f64 }
}

/// The network with each class's largest population, if the networks differ in nothing else.
fn envelope(networks: &[Network]) -> Option<Network> {
    let (first, rest) = networks.split_first().filter(|(_, rest)| !rest.is_empty())?;
    let mut envelope = first.clone();
    for other in rest {
        if !first.differs_only_in_users(other) {
            return None;
        }
        for (class, other) in envelope.classes.iter_mut().zip(&other.classes) {
            if let Arrivals::Closed { users, .. } = &mut class.arrivals {
                *users = other.users().max(*users);
            }
        }
    }
    Some(envelope)
}

fn shared_method(problem: &Problem, networks: &[Network]) -> Option<Method> {
    let (method, seconds) = match problem.options.choice {
        Choice::Use(method) => (method, Cost::HOPELESS),
        Choice::Exact => (problem.exact_method(), Cost::HOPELESS),
        Choice::Auto => (problem.exact_method(), problem.options.budget),
    };
    // Along a mix, the envelope of many classes can cost more than all the points together.
    let lattice = |network: &Network| network.classes.iter().map(|class| class.users() as f64 + 1.0).product::<f64>();
    let saves = lattice(problem.network) <= networks.iter().map(lattice).sum();
    let fits = || problem.cost(method, networks.len()).is_ok_and(|cost| cost.fits(seconds));
    (matches!(method, Method::Mva | Method::Convolution) && problem.breaches.is_empty() && saves && fits())
        .then_some(method)
}

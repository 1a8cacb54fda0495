//! How an answer is reached when the user has named no method.
//!
//! 1. An exact method, whenever one is quick.
//! 2. An approximation, which is unverified if there is no product form for it to rest on.
//! 3. For those, a simulation with a budget of events. The approximation stands if the two agree,
//!    and otherwise gives way to the simulated figures.
//!
//! Percentiles and waits take these steps on their own, since exact means do not make them exact.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use super::Evaluator;
use crate::{
    analysis::{TargetStatus, Verdict, agreement::GOOD, tails_of},
    model::{Metric, Network, Percentile, Target, WorkloadResult, figures::percent},
    simulation::{Events, Simulation, StoppingRule},
    solver::{self, Accuracy, Basis, Control, Reason, Solution, SolveError},
};

/// A simulation stops once its 95% intervals of the response times are this narrow.
const PRECISION: f64 = 0.02;
/// Formulas within their reach are far better than their bounds say, as a rule. A simulation must be
/// this precise to replace them, and takes about this many events to be so.
const SHARPER: f64 = 0.05;
const EVENTS_TO_SHARPEN: Events = 3_000_000;
/// A count of failures that a simulation may miss by chance.
const UNSEEN: f64 = 3.0;

/// What someone will read of a solution.
#[derive(Clone, Copy, Default)]
pub struct Watch<'a> {
    /// Percentiles and waits that must not stay unverified.
    results: &'a [Metric],
    /// Neither must the results of these.
    targets: &'a [Target],
    /// Whether a target that a formula's bounds leave too close to call is worth a simulation.
    decides_close_calls: bool,
    /// Whether the targets are all that matters, so that a simulation stops once they are clear.
    is_for_a_verdict: bool,
}

impl<'a> Watch<'a> {
    pub fn results(results: &'a [Metric]) -> Self {
        Self {
            results,
            ..Self::default()
        }
    }

    pub fn targets(targets: &'a [Target]) -> Self {
        Self {
            targets,
            decides_close_calls: true,
            ..Self::default()
        }
    }

    /// Only whether `targets` are met.
    pub fn verdict(targets: &'a [Target]) -> Self {
        Self {
            is_for_a_verdict: true,
            ..Self::targets(targets)
        }
    }

    /// At the edge of a load a target is always too close to call, which is told as the edge's error.
    pub fn at_an_edge(self) -> Self {
        Self {
            decides_close_calls: false,
            ..self
        }
    }

    /// Whether a simulation would add anything to the means of `analytic`, or to what is watched.
    pub fn would_gain(self, network: &Network, analytic: Result<&Solution, &SolveError>) -> bool {
        needs_verifying(network, analytic)
            || analytic.is_ok_and(|solution| self.needs_verifying(solution))
    }

    /// Whether a simulation would add anything to what is watched of `solution`.
    pub fn needs_verifying(self, solution: &Solution) -> bool {
        self.is_unchecked(solution) || self.undecided(solution).next().is_some()
    }

    fn is_unchecked(self, solution: &Solution) -> bool {
        let of_targets = self.targets.iter().map(|target| &target.metric);
        let mut all = self.results.iter().chain(of_targets);
        all.any(|&metric| solution.basis(metric) == Some(Basis::UNCHECKED))
    }

    /// The results on which a simulation might decide a target.
    fn undecided(self, solution: &Solution) -> impl Iterator<Item = Metric> {
        let is_open = move |target: &&Target| {
            self.decides_close_calls
                && target.metric.is_tail()
                && TargetStatus::of(target, solution).is_too_close()
                && error_of(solution, target.metric) > PRECISION
        };
        self.targets
            .iter()
            .filter(is_open)
            .map(|target| target.metric)
    }
}

/// Whether a simulation would add anything to the means of `analytic`.
pub fn needs_verifying(network: &Network, analytic: Result<&Solution, &SolveError>) -> bool {
    let is_open = analytic.map_or_else(SolveError::is_unknown, |solution| {
        solution.accuracy().basis == Basis::UNCHECKED
    });
    is_open && !solver::has_product_form(network)
}

impl Evaluator {
    /// The third step, for what the first two gave.
    pub fn verify(
        &self,
        network: &Network,
        analytic: Result<Solution, SolveError>,
        watch: Watch,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        if !self.verifies() {
            analytic
        } else if !needs_verifying(network, analytic.as_ref()) {
            let mut solution = analytic?;
            self.verify_tails(network, &mut solution, watch, control)?;
            Ok(solution)
        } else if self.events() == 0 {
            Ok(explained(analytic?, network))
        } else {
            compared(
                network,
                analytic,
                self.simulate(network, watch, control),
                watch,
            )
        }
    }

    /// The third step for what is watched. The means stay as they are.
    pub(super) fn verify_tails(
        &self,
        network: &Network,
        solution: &mut Solution,
        watch: Watch,
        control: &Control,
    ) -> Result<(), SolveError> {
        let is_wanted = match self.events() {
            // Where the means could not be verified, neither can these.
            _ if solution.accuracy().basis.is_unverifiable() => false,
            0 => false,
            1..EVENTS_TO_SHARPEN => watch.is_unchecked(solution),
            EVENTS_TO_SHARPEN.. => watch.needs_verifying(solution),
        };
        if is_wanted && let Ok(Some(simulation)) = self.simulate(network, watch, control) {
            sharpen(solution, &simulation, watch);
        }
        control.check()
    }

    fn simulate(
        &self,
        network: &Network,
        watch: Watch,
        control: &Control,
    ) -> Result<Option<Arc<Simulation>>, SolveError> {
        // One that lies far out needs enough requests beyond it.
        let mut far_out = tails_of(watch.targets);
        far_out.extend(watch.results);
        far_out.retain(|metric| metric.percentile() > Some(Percentile::P99));
        let rule = StoppingRule {
            events: self.events(),
            precision: PRECISION,
            tails: far_out,
            targets: watch.targets.into(),
            is_for_a_verdict: watch.is_for_a_verdict,
            seed: 1,
        };
        let measured = self.cache.measure(network, rule, control)?;
        self.spent.fetch_add(measured.events, Relaxed);
        measured.outcome
    }
}

/// The approximation if the simulation bears it out or cannot tell, and otherwise the simulation.
fn compared(
    network: &Network,
    analytic: Result<Solution, SolveError>,
    simulation: Result<Option<Arc<Simulation>>, SolveError>,
    watch: Watch,
) -> Result<Solution, SolveError> {
    let simulation = match simulation {
        Ok(Some(simulation)) => simulation,
        Err(error @ (SolveError::Cancelled | SolveError::Overloaded(_))) => return Err(error),
        Err(error) if analytic.is_err() => return Err(error),
        Err(SolveError::Metastable(tipping)) => {
            let mut healthy = unverified(analytic?, network, Reason::Metastable);
            healthy.warnings.push(tipping.to_string());
            return Ok(healthy);
        }
        Ok(None) | Err(_) => return Ok(unverified(analytic?, network, Reason::TooLarge)),
    };
    // Corrections are measured against the shapes that the quick method gives.
    let quick = analytic.as_ref().ok();
    let shapes = quick
        .filter(|quick| quick.method.follows_requests() || network.has_calls())
        .and_then(|quick| quick.tails.formulas.clone());
    let simulated = || {
        let mut solution = simulation.solution.clone();
        solution.tails.formulas = shapes.clone().or(solution.tails.formulas);
        solution
    };
    if !simulation.warmed_up {
        let better = match refutes(&simulation, quick, watch) {
            true => simulated(),
            false => analytic?,
        };
        return Ok(unverified(better, network, Reason::Unsettled));
    }
    let (mut solution, basis) = match analytic {
        Ok(approximation) if agrees(&approximation, &simulation) => {
            (approximation, Basis::Confirmed)
        }
        Ok(_) | Err(_) => (simulated(), Basis::Simulated),
    };
    solution.judge_by(basis, &simulation.half_widths, &simulation.solution);
    solution.tails.simulated = simulation.solution.tails.simulated.clone();
    Ok(explained(solution, network))
}

/// A run that has not settled understates the times, since it began empty. So it can show that a
/// target is missed, but never that one is met.
fn refutes(unsettled: &Simulation, quick: Option<&Solution>, watch: Watch) -> bool {
    let is_met = |target, quick| TargetStatus::of(target, quick).verdict() < Verdict::Unknown;
    watch.targets.iter().any(|target| {
        unsettled.exceeded.contains(&target.metric)
            && quick.is_none_or(|quick| is_met(target, quick))
    })
}

/// Takes the percentiles and waits of `simulation`, if they are better than the formulas'.
fn sharpen(solution: &mut Solution, simulation: &Simulation, watch: Watch) {
    let is_sharper = |metric: Metric| {
        let error = error_of(&simulation.solution, metric);
        error < error_of(solution, metric)
            && (error < SHARPER || solution.basis(metric) != Some(Basis::Approximate))
    };
    if simulation.warmed_up
        && (watch.is_unchecked(solution) || watch.undecided(solution).any(is_sharper))
    {
        solution.tails.simulated = simulation.solution.tails.simulated.clone();
        solution.tails.corrected.clear();
    }
}

/// A simulation that is itself vaguer than the gap cannot overrule the approximation.
fn agrees(approximation: &Solution, simulation: &Simulation) -> bool {
    simulation.half_widths.iter().all(|&(metric, half_width)| {
        let (Metric::Workload(w, result), Some(own), Some(found)) = (
            metric,
            approximation.value(metric),
            simulation.solution.value(metric),
        ) else {
            return true;
        };
        let is_near = (own - found).abs() <= half_width.max(GOOD * found);
        let workload = &simulation.solution.workloads[w];
        match result {
            // A workload without requests has no simulated time.
            WorkloadResult::ResponseTime => found == 0.0 && workload.offered == 0.0 || is_near,
            // Nor can a few failures be told from none.
            WorkloadResult::Failed => {
                is_near
                    || (own - found).abs() * workload.offered * simulation.simulated_seconds
                        < UNSEEN
            }
            WorkloadResult::Throughput if approximation.can_fail() => is_near,
            _ => true,
        }
    })
}

fn error_of(solution: &Solution, metric: Metric) -> f64 {
    solution
        .estimate(metric)
        .map_or(0.0, |estimate| estimate.accuracy.range().size())
}

fn unverified(mut solution: Solution, network: &Network, reason: Reason) -> Solution {
    solution.set_accuracy(Accuracy::unverified(reason));
    explained(solution, network)
}

/// `solution`, with a warning that says why it is not exact and how far off it may be.
pub(super) fn explained(mut solution: Solution, network: &Network) -> Solution {
    solution.warnings = network.warnings.clone();
    let accuracy = solution.accuracy();
    // That a simulation agrees with a fitted model says nothing of the real system.
    if solver::has_product_form(network) || accuracy.fit.is_some() && accuracy.basis.is_checked() {
        return solution;
    }
    let reasons = solver::describe_violations(network);
    let error = percent(accuracy.error().unwrap_or(0.0).max(0.001));
    let is_collapsed = solution
        .workloads
        .iter()
        .any(|workload| workload.hardly_succeeds());
    solution.warnings.push(match accuracy.basis {
        Basis::Exact | Basis::Approximate => return solution,
        Basis::Unverified(Reason::Unchecked) => format!("Provisional, because {reasons}."),
        Basis::Unverified(Reason::TooLarge) => format!(
            "Approximate, because {reasons}. It is too large for a quick simulation to check, so it \
             may be far off; simulate it for longer."
        ),
        Basis::Unverified(Reason::Unsettled) => format!(
            "Approximate, because {reasons}. A quick simulation did not settle, so it may be far \
             off; simulate it for longer."
        ),
        Basis::Unverified(Reason::Metastable) => format!(
            "Approximate, because {reasons}. The figures are those before a storm, and no simulation \
             could check them."
        ),
        Basis::Confirmed | Basis::Simulated if is_collapsed => format!(
            "Checked by simulation, because {reasons}. So few requests succeed that their times say little."
        ),
        Basis::Confirmed => format!(
            "Approximate, because {reasons}. A simulation confirms the response times within {error}."
        ),
        Basis::Simulated => format!("Simulated, because {reasons}. The response times are within {error}."),
        Basis::Corrected => format!("Approximate, because {reasons}. Checks at nearby values have corrected it."),
    });
    solution
}

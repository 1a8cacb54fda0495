//! How an answer is reached when the user has named no method.
//!
//! 1. An exact method, whenever one is quick.
//! 2. An approximation, which is provisional if there is no product form for it to rest on.
//! 3. For those, a simulation with a budget of events. The approximation stands if the two agree,
//!    and otherwise gives way to the simulated figures.
//!
//! Percentiles and waits climb it on their own, since exact means do not make them exact.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, PoisonError},
};

use super::{TargetStatus, effort::CONFIRMATION};
use crate::{
    model::{Metric, Network, Percentile, Target, WorkloadResult, figures::percent},
    simulation::{self, Budget, Events, Simulation},
    solver::{self, Accuracy, Basis, Control, Options, Reason, Solution, SolveError},
};

/// The simulation stops once its 95% intervals of the response times are this narrow.
const PRECISION: f64 = 0.02;
/// Formulas within their reach are far better than their doubt says, as a rule. A simulation must be
/// this precise to replace them.
const SHARPER: f64 = 0.05;
/// A count of failures that a simulation may miss by chance.
const UNSEEN: f64 = 3.0;
/// Simulations kept, since one question often needs the same model again, and so does an undo.
const REMEMBERED: usize = 24;
const MAX_PAIRS_REMEMBERED: usize = 2_000;

/// The best answer within both budgets. With no `events` it stops at the second step.
pub fn climb(
    network: &Network,
    options: &Options,
    events: Events,
    control: &Control,
) -> Result<Solution, SolveError> {
    check(
        network,
        solver::solve(network, options, control),
        events,
        control,
    )
}

/// Whether the third step would add anything to `analytic`.
pub fn needs_check(network: &Network, analytic: Result<&Solution, &SolveError>) -> bool {
    let is_open_to_doubt = match analytic {
        Ok(solution) => solution.accuracy().basis == Basis::UNCHECKED,
        Err(SolveError::Cancelled | SolveError::Overloaded(_) | SolveError::Metastable(_)) => false,
        Err(SolveError::TooLarge(_) | SolveError::Unsupported(_) | SolveError::Failed(_)) => true,
    };
    is_open_to_doubt && !solver::has_product_form(network)
}

/// The third step, for what the first two gave.
pub(super) fn check(
    network: &Network,
    analytic: Result<Solution, SolveError>,
    events: Events,
    control: &Control,
) -> Result<Solution, SolveError> {
    if !needs_check(network, analytic.as_ref()) {
        return analytic;
    }
    if events == 0 {
        return Ok(explained(analytic?, network));
    }
    let simulation = match simulate(network, events, Vec::new(), control) {
        Ok(Some(simulation)) if simulation.is_in_one_state => simulation,
        Err(error @ (SolveError::Cancelled | SolveError::Overloaded(_))) => return Err(error),
        Err(error) if analytic.is_err() => return Err(error),
        Err(SolveError::Metastable(message)) => {
            let mut healthy = unverified(analytic?, network, Reason::Metastable);
            healthy.warnings.push(message.to_string());
            return Ok(healthy);
        }
        Ok(_) | Err(_) => return Ok(unverified(analytic?, network, Reason::TooLarge)),
    };
    let shapes = analytic
        .as_ref()
        .ok()
        .filter(|quick| quick.method.follows_requests() || network.has_calls());
    let shapes = shapes.and_then(|quick| quick.tails.formulas.clone());
    let (mut solution, basis) = match analytic {
        _ if !simulation.warmed_up => return Ok(unverified(analytic?, network, Reason::Unsettled)),
        Ok(approximation) if agrees(&approximation, &simulation) => {
            (approximation, Basis::Confirmed)
        }
        Ok(_) | Err(_) => (simulation.solution.clone(), Basis::Simulated),
    };
    // Corrections are measured against the shapes that the quick method gives.
    solution.tails.formulas = shapes.or(solution.tails.formulas);
    solution.judge_by(basis, &simulation.half_widths, &simulation.solution);
    solution.tails.simulated = simulation.solution.tails.simulated.clone();
    Ok(explained(solution, network))
}

/// The percentiles and waits that someone will read.
#[derive(Clone, Copy, Default)]
pub struct Watch<'a> {
    /// These must not stay provisional.
    pub results: &'a [Metric],
    /// Neither must these, and they should not be too close to call.
    pub targets: &'a [Target],
}

/// The percentiles and waits that `targets` are about.
pub fn tails_of(targets: &[Target]) -> Vec<Metric> {
    let mut tails = Vec::new();
    for Target { metric, .. } in targets {
        if metric.is_tail() && !tails.contains(metric) {
            tails.push(*metric);
        }
    }
    tails
}

impl Watch<'_> {
    fn is_provisional(self, solution: &Solution) -> bool {
        let of_targets = self.targets.iter().map(|target| &target.metric);
        let mut all = self.results.iter().chain(of_targets);
        all.any(|&metric| solution.basis(metric) == Some(Basis::UNCHECKED))
    }

    /// The results on which a longer simulation might decide a target.
    fn undecided(self, solution: &Solution) -> Vec<Metric> {
        let is_open = |target: &&Target| {
            let status = || TargetStatus::of(target, solution);
            target.metric.is_tail()
                && status().is_too_close()
                && error_of(solution, target.metric) > PRECISION
        };
        self.targets
            .iter()
            .filter(is_open)
            .map(|target| target.metric)
            .collect()
    }

    /// Whether [`Self::settle`] would simulate.
    pub fn needs_check(self, solution: &Solution) -> bool {
        self.is_provisional(solution) || !self.undecided(solution).is_empty()
    }

    /// The third step for what is watched. The means stay as they are.
    pub fn settle(
        self,
        network: &Network,
        solution: &mut Solution,
        events: Events,
        control: &Control,
    ) -> Result<(), SolveError> {
        // One that lies far out needs enough requests beyond it.
        let mut far_out = tails_of(self.targets);
        far_out.extend(self.results);
        far_out.retain(|metric| {
            metric
                .percentile()
                .is_some_and(|each| each > Percentile::P99)
        });
        if events > 0
            && self.is_provisional(solution)
            && let Some(simulation) = settled(network, events, far_out, control)?
        {
            solution.tails.simulated = simulation.solution.tails.simulated.clone();
            solution.tails.corrected.clear();
        }
        if events < CONFIRMATION {
            return Ok(());
        }
        let undecided = self.undecided(solution);
        if undecided.is_empty() {
            return Ok(());
        }
        let Some(simulation) = settled(network, events, undecided.clone(), control)? else {
            return Ok(());
        };
        let is_sharper = |&metric: &Metric| {
            let doubt = error_of(&simulation.solution, metric);
            doubt < error_of(solution, metric)
                && (doubt < SHARPER || solution.basis(metric) != Some(Basis::Approximate))
        };
        if undecided.iter().any(is_sharper) {
            solution.tails.simulated = simulation.solution.tails.simulated.clone();
            solution.tails.corrected.clear();
        }
        Ok(())
    }
}

/// A simulation that has forgotten its start. Without one, the formulas stand with their doubt.
fn settled(
    network: &Network,
    events: Events,
    tails: Vec<Metric>,
    control: &Control,
) -> Result<Option<Arc<Simulation>>, SolveError> {
    let found = simulate(network, events, tails, control);
    control.check()?;
    Ok(found
        .ok()
        .flatten()
        .filter(|simulation| simulation.warmed_up))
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
        let is_near = (own - found).abs() <= half_width.max(super::agreement::GOOD * found);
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

struct Remembered {
    network: Network,
    budget: Budget,
    found: Option<Arc<Simulation>>,
}

fn simulate(
    network: &Network,
    events: Events,
    tails: Vec<Metric>,
    control: &Control,
) -> Result<Option<Arc<Simulation>>, SolveError> {
    static RECENT: Mutex<VecDeque<Remembered>> = Mutex::new(VecDeque::new());
    let recent = || RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    let budget = Budget {
        events,
        precision: PRECISION,
        tails,
        seed: 1,
    };
    let is_same = |known: &&Remembered| known.budget == budget && known.network == *network;
    if let Some(known) = recent().iter().find(is_same) {
        return Ok(known.found.clone());
    }
    let found = simulation::measure(network, &budget, control)?.map(Arc::new);
    if network.stations.len() * network.classes.len() <= MAX_PAIRS_REMEMBERED {
        let mut recent = recent();
        recent.truncate(REMEMBERED - 1);
        recent.push_front(Remembered {
            network: network.clone(),
            budget,
            found: found.clone(),
        });
    }
    Ok(found)
}

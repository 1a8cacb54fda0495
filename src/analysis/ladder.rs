//! How an answer is reached when the user has named no method.
//!
//! 1. An exact method, whenever one is quick.
//! 2. An approximation, which is provisional if there is no product form for it to rest on.
//! 3. For those, a simulation with a budget of events. The approximation stands if the two agree,
//!    and otherwise gives way to the simulated figures.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, PoisonError},
};

use crate::{
    model::{Metric, Network, WorkloadResult, plain, rounded},
    simulation::{self, Budget, Events, Simulation},
    solver::{self, Control, Options, Solution, SolveError},
};

/// An approximation stands if every response time is this near to the simulated one.
const AGREEMENT: f64 = 0.05;
/// The simulation stops once its 95% intervals of the response times are this narrow.
const PRECISION: f64 = 0.02;
/// Simulations kept, since one question often needs the same model again, and so does an undo.
const REMEMBERED: usize = 24;
const MOST_PAIRS_REMEMBERED: usize = 2_000;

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
        Ok(solution) => solution.error.is_none(),
        Err(SolveError::Cancelled | SolveError::Overloaded(_)) => false,
        Err(SolveError::TooLarge(_) | SolveError::Unsupported(_) | SolveError::Failed(_)) => true,
    };
    is_open_to_doubt && solver::departure(network).is_some()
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
        return Ok(explained(analytic?, network, Standing::Provisional));
    }
    let simulation = match simulate(network, events, control) {
        Ok(Some(simulation)) => simulation,
        Err(error @ (SolveError::Cancelled | SolveError::Overloaded(_))) => return Err(error),
        Err(error) if analytic.is_err() => return Err(error),
        Ok(None) | Err(_) => return Ok(explained(analytic?, network, Standing::Unchecked)),
    };
    let (mut solution, standing) = match analytic {
        Ok(approximation) if !simulation.warmed_up => (approximation, Standing::Unsettled),
        Ok(approximation) if agrees(&approximation, &simulation) => {
            (approximation, Standing::Confirmed)
        }
        Err(error) if !simulation.warmed_up => return Err(error),
        Ok(_) | Err(_) => (simulation.solution.clone(), Standing::Simulated),
    };
    solution.judge_by(&simulation.half_widths, &simulation.solution);
    Ok(explained(solution, network, standing))
}

/// A simulation that is itself vaguer than the gap cannot overrule the approximation.
fn agrees(approximation: &Solution, simulation: &Simulation) -> bool {
    simulation.half_widths.iter().all(|&(metric, half_width)| {
        let (Metric::Workload(_, WorkloadResult::ResponseTime), Some(own), Some(found)) = (
            metric,
            approximation.value(metric),
            simulation.solution.value(metric),
        ) else {
            return true;
        };
        // A workload without requests has no simulated time.
        found == 0.0 || (own - found).abs() <= half_width.max(AGREEMENT * found)
    })
}

/// How far up the ladder an answer without product form has come.
#[derive(Clone, Copy)]
pub(super) enum Standing {
    Provisional,
    Unchecked,
    Unsettled,
    Confirmed,
    Simulated,
    /// It was moved toward checked answers nearby.
    Corrected,
}

/// `solution`, with a warning that says why it is not exact and how far off it may be.
pub(super) fn explained(mut solution: Solution, network: &Network, standing: Standing) -> Solution {
    solution.warnings = network.warnings.clone();
    let Some(reasons) = solver::departure(network) else {
        return solution;
    };
    let error = plain(rounded(100.0 * solution.error.unwrap_or(0.0), 2));
    solution.warnings.push(match standing {
        Standing::Provisional => format!("Provisional, because {reasons}."),
        Standing::Unchecked => format!(
            "Approximate, because {reasons}. It is too large for a quick simulation to check, so it \
             may be far off; simulate it for longer."
        ),
        Standing::Unsettled => format!(
            "Approximate, because {reasons}. A quick simulation did not settle, so response times \
             may be off by {error}% or more; simulate it for longer."
        ),
        Standing::Confirmed => format!(
            "Approximate, because {reasons}. A simulation confirms the response times within {error}%."
        ),
        Standing::Simulated => format!("Simulated, because {reasons}. The response times are within {error}%."),
        Standing::Corrected => format!("Approximate, because {reasons}. Checks at nearby values have corrected it."),
    });
    solution
}

struct Remembered {
    network: Network,
    events: Events,
    found: Option<Arc<Simulation>>,
}

fn simulate(
    network: &Network,
    events: Events,
    control: &Control,
) -> Result<Option<Arc<Simulation>>, SolveError> {
    static RECENT: Mutex<VecDeque<Remembered>> = Mutex::new(VecDeque::new());
    let recent = || RECENT.lock().unwrap_or_else(PoisonError::into_inner);
    let is_same = |known: &&Remembered| known.events == events && known.network == *network;
    if let Some(known) = recent().iter().find(is_same) {
        return Ok(known.found.clone());
    }
    let found = simulation::measure(
        network,
        Budget {
            events,
            precision: PRECISION,
            seed: 1,
        },
        control,
    )?
    .map(Arc::new);
    if network.stations.len() * network.classes.len() <= MOST_PAIRS_REMEMBERED {
        let mut recent = recent();
        recent.truncate(REMEMBERED - 1);
        recent.push_front(Remembered {
            network: network.clone(),
            events,
            found: found.clone(),
        });
    }
    Ok(found)
}

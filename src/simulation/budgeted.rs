//! A simulation with a budget of events instead of a time limit, so that one model always gets one
//! answer.

use super::{
    Backlog, Figures, Halt, Layout, REPLICATIONS, Settings, Simulation,
    estimate::{MIN_COMPLETIONS, RARE_FAILURE, estimate, filling_time},
    replications, run_round,
};
use crate::{
    model::{Metric, Network, WorkloadResult},
    solver::{self, Control, Solution, SolveError},
};

/// A number of arrivals and completions of service. Two cores do about 20 million a second.
pub type Events = u64;

#[derive(Clone, Debug, PartialEq)]
pub struct Budget {
    pub events: Events,
    /// It stops early once every response time is known to within this share.
    pub precision: f64,
    /// Percentiles and waits that must be known as well as that too.
    pub tails: Vec<Metric>,
    pub seed: u64,
}
/// A last round that would add less than this share of the time is not worth its estimate.
const MIN_GROWTH: f64 = 1.2;
/// With fewer requests of a class in each replication, its interval means little.
const MIN_COMPLETIONS_TO_SETTLE: f64 = 20.0;

/// The best figures that `budget` buys, or `None` if it buys none. They are stopped by precision
/// only if the system has settled.
pub fn measure(
    network: &Network,
    budget: &Budget,
    control: &Control,
) -> Result<Option<Simulation>, SolveError> {
    solver::check_stable(network)?;
    let threads = Settings::default().threads;
    let layout = Layout::new(network, false)?;
    let mut replications = replications(&layout, budget.seed);
    let mut backlog = Backlog::new(network);
    let share = budget.events / REPLICATIONS as u64;
    // Rounds are planned to fit. This only stops one whose pace has changed.
    let carry_on = |events: u64| {
        control.check().map_err(Halt::Error)?;
        if events > 2 * share {
            Err(Halt::OutOfTime)
        } else {
            Ok(())
        }
    };
    let mut horizon = layout.first_horizon();
    let mut best = None;
    while horizon < 1e200 {
        match run_round(&mut replications, horizon, threads, &carry_on) {
            Ok(()) => backlog.check(&replications, horizon)?,
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::OutOfTime) => break,
        }
        best = estimate(&layout, &replications, Figures::ByLaws, control)?.or(best);
        let mut growth: f64 = 2.0;
        if let Some(found) = &mut best {
            found.warmed_up = has_settled(network, found);
            let of_tails = budget
                .tails
                .iter()
                .filter_map(|&metric| Some(found.solution.tail(metric)?.accuracy.range().size()));
            let error = of_tails
                .chain(errors_of_failures(found))
                .fold(found.solution.error.unwrap_or(f64::INFINITY), f64::max);
            if found.warmed_up && found.fewest_completions >= MIN_COMPLETIONS {
                if error <= budget.precision {
                    return Ok(best);
                }
                growth = (1.1 * error / budget.precision).powi(2).clamp(1.4, 2.0);
            }
        }
        let used: Events = replications.iter().map(|one| one.events).sum();
        control.report(used as f64 / budget.events as f64);
        growth = growth.min(budget.events as f64 / used.max(1) as f64);
        if growth < MIN_GROWTH {
            break;
        }
        horizon *= growth;
    }
    Ok(best.map(Simulation::cut_short))
}

/// A share of failures is far noisier than a mean, and is held to a looser precision.
fn errors_of_failures(found: &Simulation) -> impl Iterator<Item = f64> {
    const SLACK: f64 = 2.0;
    found
        .half_widths
        .iter()
        .filter_map(|&(metric, width)| match metric {
            Metric::Workload(w, WorkloadResult::Failed) => {
                Some(width / found.solution.workloads[w].failed.max(RARE_FAILURE / 10.0) / SLACK)
            }
            _ => None,
        })
}

/// Whether the time that was dropped was long enough to forget the empty start.
fn has_settled(network: &Network, found: &Simulation) -> bool {
    let solution = &found.solution;
    let spare = (1.0 - open_saturation(network, solution)).max(1e-9);
    let forgot = |(c, class): (usize, &crate::model::Class)| {
        let response = solution.workloads[c].response_time;
        // Everyone starts out thinking, which is nearly right if they seldom do anything else.
        let think = class.think();
        let of_users = if think > 0.0 {
            think * (300.0 * response / think).ln().clamp(0.0, 3.0)
        } else {
            0.0
        };
        // A queue near overload moves far more slowly than the requests in it.
        let waiting = (response - class.shortest()).max(0.0);
        let of_queues = if network.can_fail() {
            filling_time(network, solution, c)
        } else if class.is_open() {
            0.5 * waiting / spare
        } else {
            0.0
        };
        !class.is_active() || found.warm_up >= 3.0 * response + of_users + of_queues
    };
    found.is_in_one_state
        && found.fewest_completions >= MIN_COMPLETIONS_TO_SETTLE
        && network.classes.iter().enumerate().all(forgot)
}

/// The largest share of a center or pool that open classes use.
fn open_saturation(network: &Network, solution: &Solution) -> f64 {
    let at_centers = solver::stable_share(network).map_or(0.0, |(_, share)| share);
    if network.users() > 0 {
        return at_centers;
    }
    solution
        .pools
        .iter()
        .map(|pool| pool.saturation)
        .fold(at_centers, f64::max)
}

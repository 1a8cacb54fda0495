//! A simulation with a budget of events instead of a time limit, so that one model always gets one
//! answer.

use std::sync::Arc;

use super::{
    Backlog, Figures, Halt, Layout, REPLICATIONS, Settings, Simulation,
    estimate::{MIN_COMPLETIONS, RARE_FAILURE, estimate, fewest_ended, filling_time},
    replications, run_round,
};
use crate::{
    model::{Metric, Network, Target, WorkloadResult},
    solver::{self, Control, Solution, SolveError},
};

/// A number of arrivals and completions of service. Two cores do about 20 million a second.
pub type Events = u64;

/// When a simulation stops.
#[derive(Clone, Debug, PartialEq)]
pub struct StoppingRule {
    /// It may take [`TO_SETTLE`] times as many, if it has not settled by then but would.
    pub events: Events,
    /// It stops sooner once every response time is known to within this share.
    pub precision: f64,
    /// Percentiles and waits that must be known as well as that too.
    pub tails: Vec<Metric>,
    /// The result of each must be known as well as that, or else be clear of its limit.
    pub targets: Vec<Target>,
    /// Whether the targets are all that matters.
    pub is_for_a_verdict: bool,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub struct Measured {
    /// `None` if the events bought no figures.
    pub outcome: Result<Option<Arc<Simulation>>, SolveError>,
    /// All that it took, with the warm-up.
    pub events: Events,
}
/// A last round that would add less than this share of the time is not worth its estimate.
const MIN_GROWTH: f64 = 1.2;
/// With fewer requests of a class in each replication, its interval means little.
const MIN_COMPLETIONS_TO_SETTLE: f64 = 20.0;

/// A share of failures is far noisier than a mean, and is held to a precision this many times looser.
const FAILURE_SLACK: f64 = 4.0;
/// A run that has not settled spends at least one in so many of its events, since an overload takes
/// some rounds to show.
const EARLIEST_END: Events = 6;
/// Precision can be given up for speed, but a run that has not settled tells next to nothing.
const TO_SETTLE: Events = 3;
/// For a verdict, the other figures need only be within this many times the precision.
const VERDICT_SLACK: f64 = 5.0;

/// The best figures that the events buy. They stop by precision only if the system has settled.
pub fn measure(network: &Network, rule: &StoppingRule, control: &Control) -> Measured {
    let mut events = 0;
    let outcome = run(network, rule, &mut events, control).map(|found| found.map(Arc::new));
    Measured { outcome, events }
}

fn run(
    network: &Network,
    rule: &StoppingRule,
    used: &mut Events,
    control: &Control,
) -> Result<Option<Simulation>, SolveError> {
    solver::check_stable(network)?;
    let threads = Settings::default().threads;
    let layout = Layout::new(network, false)?;
    let mut replications = replications(&layout, rule.seed);
    let mut backlog = Backlog::new(network);
    let most = TO_SETTLE * rule.events;
    let share = most / REPLICATIONS as u64;
    // Rounds are planned to fit. This only stops one whose pace has changed.
    let carry_on = |events: u64| {
        control.check().map_err(Halt::Error)?;
        if events > share + share / 2 {
            Err(Halt::OutOfTime)
        } else {
            Ok(())
        }
    };
    let mut horizon = layout.first_horizon();
    let time_to_fill = network
        .classes
        .iter()
        .map(|class| 3.0 * class.shortest())
        .fold(0.0, f64::max);
    let mut best = None;
    while horizon < 1e200 {
        // How far a halted round got depends on the threads, so it is charged in full.
        *used = most;
        match run_round(&mut replications, horizon, threads, &carry_on) {
            Ok(()) => *used = replications.iter().map(|one| one.events).sum(),
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::OutOfTime) => break,
        }
        backlog.check(&replications, horizon)?;
        // The first rounds are too short to stop at, and take less time than their estimate.
        if *used >= rule.events / EARLIEST_END
            || fewest_ended(network, &replications) >= MIN_COMPLETIONS
        {
            best = estimate(&layout, &replications, Figures::ByLaws, control)?.or(best);
        }
        let (mut growth, mut allowed) = (2f64, rule.events);
        if let Some(found) = &mut best {
            let needed = warm_up_needed(network, &found.solution);
            found.warmed_up = found.is_in_one_state
                && found.fewest_completions >= MIN_COMPLETIONS_TO_SETTLE
                && found.warm_up >= needed;
            if found.warmed_up && found.fewest_completions >= MIN_COMPLETIONS {
                let error = rule.error_left(found);
                if error <= rule.precision {
                    return Ok(best);
                }
                growth = (1.1 * error / rule.precision).powi(2).clamp(1.4, 2.0);
            }
            if !found.warmed_up && found.is_in_one_state {
                allowed = most;
                let lacking = (needed / found.warm_up)
                    .max(MIN_COMPLETIONS_TO_SETTLE / found.fewest_completions);
                growth = growth.min(if *used < rule.events {
                    f64::INFINITY
                } else {
                    MIN_GROWTH * lacking
                });
            }
            found.exceeded = rule
                .targets
                .iter()
                .filter(|target| found.surely_exceeds(target))
                .map(|target| target.metric)
                .collect();
            let is_refuted = rule.is_for_a_verdict && !found.exceeded.is_empty();
            let within_reach = found.warm_up * most as f64 / *used as f64;

            let is_too_rare =
                found.fewest_completions * (most as f64) < MIN_COMPLETIONS_TO_SETTLE * *used as f64;
            // Even unsettled it may show that a target is missed, but not before it has filled.
            let may_refute = rule.is_for_a_verdict && horizon < time_to_fill && *used < rule.events;
            let is_hopeless = (needed > within_reach || is_too_rare) && !may_refute;
            if *used >= rule.events / EARLIEST_END && (is_refuted || is_hopeless) {
                break;
            }
        }
        control.report(*used as f64 / rule.events as f64);
        growth = growth.min(allowed as f64 / (*used).max(1) as f64);
        if growth < MIN_GROWTH {
            break;
        }
        horizon *= growth;
    }
    Ok(best.map(Simulation::cut_short))
}

impl StoppingRule {
    /// The largest error that is still to come down to the precision.
    fn error_left(&self, found: &Simulation) -> f64 {
        let solution = &found.solution;
        let of_means =
            errors_of_failures(found).fold(solution.error.unwrap_or(f64::INFINITY), f64::max);
        let slack = if self.is_for_a_verdict {
            VERDICT_SLACK
        } else {
            1.0
        };
        let open = self
            .targets
            .iter()
            .filter(|target| !found.is_clear_of(target));
        let error_of = |metric: Metric| {
            let error = solution.estimate(metric)?.accuracy.range().size();
            Some(
                error
                    / if metric.is_about_failures() {
                        FAILURE_SLACK
                    } else {
                        1.0
                    },
            )
        };
        let metrics = open
            .map(|target| target.metric)
            .chain(self.tails.iter().copied());
        metrics
            .filter_map(error_of)
            .fold(of_means / slack, f64::max)
    }
}

fn errors_of_failures(found: &Simulation) -> impl Iterator<Item = f64> {
    found
        .half_widths
        .iter()
        .filter_map(|&(metric, width)| match metric {
            Metric::Workload(w, WorkloadResult::Failed) => Some(
                width / found.solution.workloads[w].failed.max(RARE_FAILURE / 10.0) / FAILURE_SLACK,
            ),
            _ => None,
        })
}

/// About how many events a simulation would take to settle, if `solution` is right.
pub fn events_to_settle(network: &Network, solution: &Solution) -> f64 {
    let arrivals = solution.workloads.iter().map(|each| each.offered);
    let visits = solution.centers.iter().map(|each| each.throughput);
    // The warm-up is the first eighth of a run.
    let length = 8.0 * warm_up_needed(network, solution);
    REPLICATIONS as f64 * length * arrivals.chain(visits).sum::<f64>()
}

/// The time that must be dropped to forget the empty start.
fn warm_up_needed(network: &Network, solution: &Solution) -> f64 {
    let spare = (1.0 - open_saturation(network, solution)).max(1e-9);
    let needed = |(c, class): (usize, &crate::model::Class)| {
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
        3.0 * response + of_users + of_queues
    };
    let active = network
        .classes
        .iter()
        .enumerate()
        .filter(|(_, class)| class.is_active());
    active.map(needed).fold(0.0, f64::max)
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

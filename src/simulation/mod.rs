//! Discrete-event simulation of a [`Network`], with confidence intervals.
//!
//! A fixed number of independent replications each run on their own random stream, in rounds that
//! double the simulated time. The first eighth of every run is warm-up and is dropped. Nothing
//! depends on which thread runs which replication, so a seed always gives the same answer unless
//! the time limit cuts it short.

mod alarms;
mod backlog;
mod budgeted;
mod calendar;
pub mod course;
mod estimate;
mod flooded;
mod histogram;
mod interval;
mod layout;
mod line;
mod plan;
mod replication;
mod samples;
mod slab;
mod tally;
mod tipping;

#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub use budgeted::{Events, Measured, StoppingRule, events_to_settle, measure};
pub use estimate::{Simulation, StoppedBy};
pub use flooded::share_passed;
pub use histogram::Histogram;
pub use tally::Occupation;

use crate::{
    model::{Network, plain, rounded},
    solver::{self, Control, Failed, SolveError},
};
use backlog::Backlog;
use estimate::Figures;
use layout::Layout;
use replication::{Halt, Replication};

pub const REPLICATIONS: usize = 16;
/// The last three rounds are always kept. If each doubled the time, they are seven eighths of it.
const KEPT_ROUNDS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub seed: u64,
    /// The relative half-width at which to stop.
    pub precision: f64,
    pub time_limit: Duration,
    pub threads: usize,
    /// Whether to record time and completions at each queue length.
    pub observe: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            seed: 1,
            precision: 0.01,
            time_limit: Duration::from_secs(30),
            threads,
            observe: false,
        }
    }
}

pub fn simulate(
    network: &Network,
    settings: &Settings,
    control: &Control,
) -> Result<Simulation, SolveError> {
    solver::check_stable(network)?;
    let layout = Layout::new(network, settings.observe)?;
    let started = Instant::now();
    let mut replications = replications(&layout, settings.seed);
    let mut backlog = Backlog::new(network);
    let mut horizon = layout.first_horizon();
    let mut best = None::<Simulation>;
    loop {
        // Half-widths shrink with the square root of the time, which tells how far there is to go.
        let done = best
            .as_ref()
            .map_or(0.0, |best| (settings.precision / best.precision).powi(2));
        let so_far = started.elapsed().as_secs_f64().max(1e-6);
        let carry_on = |_: u64| {
            let elapsed = started.elapsed();
            let by_limit = elapsed.as_secs_f64() / settings.time_limit.as_secs_f64();
            control.report(
                (done * elapsed.as_secs_f64() / so_far / 2.0)
                    .max(by_limit)
                    .min(0.99)
                    .max(control.progress()),
            );
            control
                .check()
                .map_err(Halt::Error)
                .and(if elapsed < settings.time_limit {
                    Ok(())
                } else {
                    Err(Halt::OutOfTime)
                })
        };
        match run_round(&mut replications, horizon, settings.threads, &carry_on) {
            Ok(()) => backlog.check(&replications, horizon)?,
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::OutOfTime) => return out_of_time(best, settings),
        }
        best = estimate::estimate(&layout, &replications, Figures::Measured, control)?.or(best);
        if let Some(found) =
            best.take_if(|best| best.warmed_up && best.precision <= settings.precision)
        {
            return Ok(found);
        }
        horizon *= 2.0;
        if horizon > 1e200 {
            return out_of_time(best, settings);
        }
    }
}

/// Each on a random stream of its own.
fn replications<'a>(layout: &'a Layout, seed: u64) -> Vec<Replication<'a>> {
    let mut stream = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut replications = Vec::new();
    for _ in 0..REPLICATIONS {
        stream.jump();
        replications.push(Replication::new(layout, stream.clone()));
    }
    replications
}

/// `carry_on` is told the events that a replication has had so far.
fn run_round(
    replications: &mut [Replication],
    horizon: f64,
    threads: usize,
    carry_on: &(dyn Fn(u64) -> Result<(), Halt> + Sync),
) -> Result<(), Halt> {
    // Threads of its own leave the solvers' pool free for the editor.
    std::thread::scope(|scope| {
        let run = |share: &mut [Replication]| {
            share
                .iter_mut()
                .try_for_each(|one| one.run_until(horizon, carry_on))
        };
        let mut shares = replications.chunks_mut(REPLICATIONS.div_ceil(threads.max(1)));
        let own = shares.next();
        let others: Vec<_> = shares
            .map(|share| scope.spawn(move || run(share)))
            .collect();
        let first = own.map_or(Ok(()), run);
        others
            .into_iter()
            .map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .fold(first, Result::and)
    })
}

fn out_of_time(best: Option<Simulation>, settings: &Settings) -> Result<Simulation, SolveError> {
    let percent = |share: f64| plain(rounded(100.0 * share, 2));
    let limit = plain(rounded(settings.time_limit.as_secs_f64(), 3));
    let Some(mut found) = best.map(Simulation::cut_short) else {
        return Err(Failed::NoCompletions {
            seconds: settings.time_limit.as_secs_f64(),
        }
        .into());
    };

    found.solution.warnings.push(if found.warmed_up {
        format!(
            "Stopped at the time limit of {limit} s, at a precision of {}% and not {}%.",
            percent(found.precision),
            percent(settings.precision)
        )
    } else {
        format!(
            "Stopped at the time limit of {limit} s before reaching a steady state, so these \
             figures may be far off. The model may be overloaded."
        )
    });
    Ok(found)
}

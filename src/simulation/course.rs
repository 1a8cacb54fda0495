//! One run through traffic that changes, counted stretch by stretch.

use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};

use super::{Halt, Layout, Replication};
use crate::{
    model::{Arrivals, Network},
    solver::{Control, SolveError},
};

/// Runs go two at a time and not sixteen, so each may hold more.
const MAX_JOBS: usize = 1_000_000;

/// Some seconds of steady traffic.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub length: f64,
    /// By class.
    pub arrivals: &'a [Arrivals],
}

/// One class's requests in one stretch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub arrived: f64,
    pub succeeded: f64,
    pub failed: f64,
    /// The sum of the response times of those that succeeded.
    pub time: f64,
    /// The seconds that its jobs spent in the system.
    pub presence: f64,
}

/// A new least number of jobs in the system, and the seconds until then.
#[derive(Clone, Copy, Debug)]
pub struct Low {
    pub after: f64,
    pub jobs: usize,
}

pub struct Course {
    /// By stretch and then class.
    pub counts: Vec<Vec<Counts>>,
    /// Since the watched stretch began.
    pub lows: Vec<Low>,
    pub ends_in_a_storm: bool,
}

/// The backlog is watched from the stretch with the index `watched` on.
pub fn follow(
    network: &Network,
    stretches: &[Stretch],
    watched: usize,
    seed: u64,
    control: &Control,
) -> Result<Course, SolveError> {
    let layout = Layout::new(network, false)?.without_waits();
    let mut run = Replication::new(&layout, Xoshiro256PlusPlus::seed_from_u64(seed));
    run.most_jobs = MAX_JOBS;
    let (mut counts, mut time) = (Vec::new(), 0.0);
    for (index, stretch) in stretches.iter().enumerate() {
        if index == watched {
            run.watch_backlog();
        }
        run.change_arrivals(stretch.arrivals);
        time += stretch.length;
        if let Err(Halt::Error(error)) =
            run.run_until(time, &|_| control.check().map_err(Halt::Error))
        {
            return Err(error);
        }
        counts.extend(run.rounds.pop_back().map(|tally| {
            let classes = network.classes.len();
            let of_class = |c: usize| Counts {
                arrived: tally.arrivals[c],
                succeeded: tally.completions[c],
                failed: tally.failures[c],
                time: tally.responses[c].mean() * tally.completions[c],
                presence: tally.pool_waiting.iter().skip(c).step_by(classes).sum(),
            };
            let mut counts: Vec<_> = (0..classes).map(of_class).collect();
            for (stop, presence) in layout.stops.iter().zip(&tally.presence) {
                counts[stop.class].presence += presence;
            }
            counts
        }));
    }
    Ok(Course {
        counts,
        ends_in_a_storm: run.is_in_a_storm(),
        lows: run.lows(),
    })
}

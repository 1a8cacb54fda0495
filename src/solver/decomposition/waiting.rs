//! The waits at one queue, by the best chain that is quick enough.

use super::{
    moments::Phases,
    one_phase::{self, least_wait, steady_factor},
    queue::{Queue, Source, Supply, Waits},
    two_phase::Chain,
};
use crate::solver::{Control, SolveError};

/// Multiply-adds for one chain that need not be exact: about five milliseconds.
const MAX_WORK: f64 = 1.2e7;
/// A larger queue borrows its variability from one of this many servers.
const STAND_IN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    Quick,
    /// For Poisson arrivals, whatever it costs.
    Exact,
}

pub fn waits(queue: &Queue, care: Care, control: &Control) -> Result<Waits, SolveError> {
    let mut waits = first_come(queue, care, control)?;
    if queue
        .sources
        .iter()
        .any(|source| source.rank != queue.sources[0].rank)
    {
        rank(queue, &mut waits, control)?;
    }
    Ok(waits)
}

fn first_come(queue: &Queue, care: Care, control: &Control) -> Result<Waits, SolveError> {
    if let Some(phases) = queue.phases() {
        let chain = Chain::new(queue, phases);
        let found = if care == Care::Exact {
            chain.solve(usize::MAX, control)?
        } else {
            let chain = chain.trimmed();
            let reach = one_phase::solve(queue, 0.5 * (1.0 + queue.holding().cv_squared())).reach;
            let most_levels = (2.0 * MAX_WORK / chain.work(1)) as usize;
            if chain.work(reach) <= MAX_WORK {
                chain.solve(
                    if queue.is_open() {
                        usize::MAX
                    } else {
                        most_levels
                    },
                    control,
                )?
            } else {
                None
            }
        };
        if let Some(waits) = found {
            return Ok(waits);
        }
    }
    Ok(one_phase::solve(queue, variability(queue, control)?).waits)
}

/// The wait of Poisson arrivals at this load, over what it would be with exponential service.
fn variability(queue: &Queue, control: &Control) -> Result<f64, SolveError> {
    let load = queue.load(|_| true);
    let cv_squared = queue.holding().cv_squared();
    let heavy_traffic = 0.5 * (1.0 + cv_squared);
    Ok(match queue.phases() {
        Some(phases) => stand_in_factor(queue, phases, load, control)?.unwrap_or(heavy_traffic),
        None if cv_squared > 1.0 => heavy_traffic,
        None => steady_factor(queue.servers, load, cv_squared),
    })
}

/// Queues with the same (1 - load)·√servers behave alike (Halfin and Whitt).
fn stand_in_factor(
    queue: &Queue,
    phases: Phases,
    load: f64,
    control: &Control,
) -> Result<Option<f64>, SolveError> {
    let servers = queue.servers.min(STAND_IN);
    let spare = (1.0 - load) * (queue.servers as f64 / servers as f64).sqrt();
    let holding = queue.holding();
    let source = Source {
        supply: Supply::Open,
        flow: (1.0 - spare).clamp(0.2, 0.99) * servers as f64 / holding.mean,
        holding,
        rank: 0,
    };
    let small = Queue {
        servers,
        speeds: Vec::new(),
        sources: vec![source],
    };
    let exponential = one_phase::solve(&small, 1.0).waits.times[0];
    let varied = Chain::new(&small, phases).solve(usize::MAX, control)?;
    Ok(varied.map(|waits| waits.times[0] / exponential))
}

/// Shares the first-come waiting out by rank, without preemption.
///
/// Those of a rank or above wait as Cobham's formula says. The work that waits is the same in any
/// order, which leaves each rank's own part.
fn rank(queue: &Queue, waits: &mut Waits, control: &Control) -> Result<(), SolveError> {
    let mut queue = queue.clone();
    let flow_after = |source: &Source, wait: f64| source.flow_at(wait + source.holding.mean);
    for (source, &wait) in queue.sources.iter_mut().zip(&waits.times) {
        source.flow = flow_after(source, wait);
    }
    let held_up = |queue: &Queue, times: &[f64]| {
        let sources = queue.sources.iter().zip(times);
        sources
            .map(|(source, time)| source.work() * time)
            .sum::<f64>()
            / queue.capacity()
    };
    let total = held_up(&queue, &waits.times);
    let first_come_wait = total / queue.load(|_| true);
    let until_free =
        waits.delayed * variability(&queue, control)? * queue.holding().mean / queue.capacity();
    let mut ranks: Vec<_> = queue.sources.iter().map(|source| source.rank).collect();
    ranks.sort_unstable();
    ranks.dedup();
    let mut ahead = 0.0;
    for &rank in ranks.iter().rev() {
        let load = queue.load(|source| source.rank >= rank);
        let together = if rank == ranks[0] {
            total
        } else {
            load * (until_free / (1.0 - load).max(1e-9)).min(first_come_wait)
        };
        let by_order = (together - ahead).max(0.0) / queue.load(|source| source.rank == rank);
        let spare = 1.0 - queue.load(|source| source.rank > rank);
        let overloads = |wait: f64| {
            let own = queue.sources.iter().filter(|source| source.rank == rank);
            own.map(|source| flow_after(source, wait) * source.holding.mean)
                .sum::<f64>()
                > spare * queue.capacity()
        };
        let wait = if overloads(by_order) {
            least_wait(queue.holding().mean, overloads)
        } else {
            by_order
        };
        for (source, time) in queue.sources.iter_mut().zip(&mut waits.times) {
            if source.rank == rank {
                *time = wait;
                source.flow = flow_after(source, wait);
            }
        }
        ahead = together;
    }
    Ok(())
}

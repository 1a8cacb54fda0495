//! A queue as a birth-death chain whose waiting line is made more or less variable.
//!
//! While all servers are busy, the same amount is taken from the rates up and down. That keeps the
//! drift, and so every throughput, and for Poisson arrivals scales the M/M/c wait by `factor`.

use super::queue::{Queue, Tally, Waits, arrival_rates};
use crate::solver::numerics::{birth_death::Walk, root::Bracket};

/// States whose weight is below this share of the whole end the chain.
const FAINTEST_STATE: f64 = 1e-9;
/// And those above this share count as reached.
const REACHED: f64 = 1e-5;
const MAX_WAITING: usize = 200_000;
/// In a longer line some states stand for their neighbours, which costs under 0.1%.
const STEPS_PER_DOUBLING: usize = 1_024;
/// A line that must be this many times longer than its own fluctuations is treated as a fluid.
const FLUID: f64 = 3_000.0;

/// The waits, and how many requests were present in the last state that mattered.
pub struct Solved {
    pub waits: Waits,
    pub reach: usize,
}

pub fn solve(queue: &Queue, factor: f64) -> Solved {
    let mean = queue.holding().mean;
    let load = queue.load(|_| true) * queue.capacity();
    let shares: Vec<_> = queue
        .sources
        .iter()
        .map(|source| source.work() / load)
        .collect();
    let mut rates = vec![0.0; shares.len()];
    let mut age = 0.0;
    let mut tally = Tally::new(queue);
    let full = queue.capacity() / mean;
    if let Some(waiting) = fluid_line(queue).filter(|&line| line > FLUID * factor.max(1.0)) {
        let serving = |index: usize| shares[index] * queue.servers as f64;
        arrival_rates(&queue.sources, serving, waiting, &mut age, &mut rates);
        tally.add(1.0, queue.servers, waiting, &rates);
        return Solved {
            waits: tally.into_waits(),
            reach: usize::MAX,
        };
    }
    let is_open = queue.is_open();
    let mut walk = Walk::from(0);
    let mut births = 0.0;
    let mut reach = 0;
    let (mut present, mut stride) = (0, 1);
    while present <= queue.servers + MAX_WAITING {
        let serving = present.min(queue.servers);
        let waiting = (present - serving) as f64;
        arrival_rates(
            &queue.sources,
            |index| shares[index] * serving as f64,
            waiting,
            &mut age,
            &mut rates,
        );
        let mut up: f64 = rates.iter().sum();
        let mut down = serving as f64 * queue.speed(serving) / mean;
        if serving == queue.servers {
            let calmed = (1.0 - factor) * up.min(down);
            up -= calmed;
            down -= calmed;
        }
        if present > 0
            && let Some(factor) = walk.step(stride as u64, (births / down).powi(stride as i32))
        {
            tally.rescale(factor);
        }
        let weight = walk.weight;
        stride = ((present - serving) / STEPS_PER_DOUBLING).max(1);
        if serving == queue.servers && is_open {
            let line = up / (down - up);
            tally.add(weight * (1.0 + line), serving, line, &rates);
            break;
        }

        tally.add(weight * stride as f64, serving, waiting, &rates);
        births = up;
        if !walk.has_faded(REACHED) {
            reach = present;
        }
        // Where service slows with load, the weights can rise again further on.
        let is_falling = up < down.min(full);
        if walk.has_faded(FAINTEST_STATE) && is_falling || weight * up == 0.0 {
            break;
        }
        present += stride;
    }
    Solved {
        waits: tally.into_waits(),
        reach,
    }
}

/// The line at which the sources bring just what the servers can do, if they bring more without.
fn fluid_line(queue: &Queue) -> Option<f64> {
    let speed = queue.speed(queue.servers);
    let flows = |wait: f64| {
        let sources = queue.sources.iter();
        sources.map(move |source| {
            (
                source.flow_at(wait + source.holding.mean / speed),
                source.holding.mean,
            )
        })
    };
    let exceeds =
        |wait: f64| flows(wait).map(|(flow, mean)| flow * mean).sum::<f64>() > queue.capacity();
    if !exceeds(0.0) {
        return None;
    }
    let wait = least_wait(queue.holding().mean, exceeds);
    Some(wait * flows(wait).map(|(flow, _)| flow).sum::<f64>())
}

/// The shortest wait that `is_too_short` accepts, within many orders of magnitude of `scale`.
pub fn least_wait(scale: f64, is_too_short: impl Fn(f64) -> bool) -> f64 {
    Bracket {
        holds: 1e-12 * scale,
        fails: 1e18 * scale,
    }
    .narrowed(1e-13, is_too_short)
    .fails
}

/// The wait of steadier than exponential service over that of M/M/c, at the share `load` of the
/// capacity. It lies between M/M/c and Cosmetatos's approximation of M/D/c.
pub fn steady_factor(servers: usize, load: f64, cv_squared: f64) -> f64 {
    let c = servers as f64;
    let load = load.clamp(1e-3, 1.0);
    let lift = (1.0 - load) * (c - 1.0) * ((4.0 + 5.0 * c).sqrt() - 2.0) / (16.0 * load * c);
    let constant = (0.5 * (1.0 + lift)).min(1.0);
    cv_squared + (1.0 - cv_squared) * constant
}

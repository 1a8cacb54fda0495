//! The stationary distribution of a continuous-time Markov chain.

use crate::solver::{Control, SolveError};

/// For each state, the other states that it moves to and the rates.
type Transitions = [Vec<(u32, f64)>];

/// Elimination is used up to this many multiply-adds and this many stored numbers.
const ELIMINATION_WORK: f64 = 3e9;
const ELIMINATION_SIZE: usize = 16_000_000;
/// Transitions that iteration visits in a second, and before it gives up.
const ITERATION_PACE: f64 = 4e8;
const ITERATION_WORK: f64 = 8e9;

/// A rough time for a chain that is `users` deep. Iteration takes more sweeps the deeper it is.
pub(super) fn seconds(states: f64, users: f64) -> f64 {
    let band = 2.0 * states / users.max(1.0);
    let elimination = states * band * band;
    let iteration = (1e-6 * states * users).min(ITERATION_WORK / ITERATION_PACE);
    if elimination <= ELIMINATION_WORK {
        (2e-10 * elimination).min(iteration)
    } else {
        iteration
    }
}

/// `None` if it does not converge in about `seconds`.
pub(super) fn solve(
    transitions: &Transitions,
    seconds: f64,
    control: &Control,
) -> Result<Option<Vec<f64>>, SolveError> {
    let reach = |(from, row): (usize, &Vec<(u32, f64)>)| {
        row.iter().map(|&(to, _)| from.abs_diff(to as usize)).max()
    };
    let band = transitions
        .iter()
        .enumerate()
        .filter_map(reach)
        .max()
        .unwrap_or(0);
    let states = transitions.len();
    let small = (states * band * band) as f64 <= ELIMINATION_WORK
        && states * (2 * band + 1) <= ELIMINATION_SIZE;
    let mut weights = if small {
        Some(eliminate(transitions, band, control)?)
    } else {
        let work = (seconds * ITERATION_PACE).min(ITERATION_WORK);
        iterate(transitions, work as usize, control)?
    };
    if let Some(weights) = &mut weights {
        normalize(weights);
    }
    Ok(weights)
}

fn normalize(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    for weight in weights.iter_mut() {
        *weight /= total;
    }
}

/// Grassmann, Taksar and Heyman's elimination, which never subtracts. Breadth-first numbering keeps
/// it in a band.
fn eliminate(
    transitions: &Transitions,
    band: usize,
    control: &Control,
) -> Result<Vec<f64>, SolveError> {
    let states = transitions.len();
    let at = |from: usize, to: usize| from * (2 * band + 1) + band + to - from;
    let mut rates = vec![0.0; states * (2 * band + 1)];
    for (from, row) in transitions.iter().enumerate() {
        for &(to, rate) in row.iter() {
            rates[at(from, to as usize)] += rate;
        }
    }
    let mut leaving = vec![0.0; states];
    let mut root = 0;
    for state in (1..states).rev() {
        control.check()?;
        control.report(1.0 - state as f64 / states as f64);
        let first = state.saturating_sub(band);
        let (earlier, own) = rates.split_at_mut(at(state, first));
        let own = &own[..state - first];
        leaving[state] = own.iter().sum();
        // With no way back, all earlier states are transient.
        if leaving[state] <= 1e-300 {
            root = state;
            break;
        }
        let skip = own.iter().take_while(|&&rate| rate == 0.0).count();
        for from in first..state {
            let through = earlier[at(from, state)] / leaving[state];
            if through > 0.0 {
                for (rate, own) in earlier[at(from, first + skip)..]
                    .iter_mut()
                    .zip(&own[skip..])
                {
                    *rate += through * own;
                }
            }
        }
    }
    let mut weights = vec![0.0; states];
    weights[root] = 1.0;
    for state in root + 1..states {
        weights[state] = (state.saturating_sub(band)..state)
            .map(|from| weights[from] * rates[at(from, state)])
            .sum::<f64>()
            / leaving[state];
        if weights[state] > 1e100 {
            normalize(&mut weights[..=state]);
        }
    }
    Ok(weights)
}

/// Symmetric Gauss-Seidel, until the error left, extrapolated from the rate of convergence, is
/// negligible.
fn iterate(
    transitions: &Transitions,
    work: usize,
    control: &Control,
) -> Result<Option<Vec<f64>>, SolveError> {
    let states = transitions.len();
    let mut incoming = vec![Vec::new(); states];
    let leaving: Vec<f64> = transitions
        .iter()
        .map(|row| row.iter().map(|(_, rate)| rate).sum())
        .collect();
    for (from, row) in transitions.iter().enumerate() {
        for &(to, rate) in row.iter() {
            incoming[to as usize].push((from as u32, rate / leaving[to as usize].max(1e-300)))
        }
    }
    let mut weights = vec![1.0 / states as f64; states];
    let mut last = f64::INFINITY;
    for _ in 0..work / (2 * transitions.iter().map(Vec::len).sum::<usize>()) {
        control.check()?;
        let before = weights.clone();
        for state in (0..states).chain((0..states).rev()) {
            let balanced: f64 = incoming[state]
                .iter()
                .map(|&(from, share)| weights[from as usize] * share)
                .sum();
            // A little of the old value breaks the cycles that a periodic chain can fall into.
            weights[state] = 0.95 * balanced + 0.05 * weights[state];
        }
        normalize(&mut weights);
        let change: f64 = weights
            .iter()
            .zip(before)
            .map(|(new, old)| (new - old).abs())
            .sum();
        control.report(change.log10() / -12.0);
        if change < 1e-15 || change < last && change < 1e-10 * (1.0 - change / last) {
            return Ok(Some(weights));
        }
        last = change;
    }
    Ok(None)
}

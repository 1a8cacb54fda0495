//! Disks that share a channel, with rotational position sensing (Knadler 1991, section 3.2.4).
//!
//! Solves: any network with disks, by adding the expected retries to their demands and solving what
//! is left.
//! Assumes: each try finds the channel busy independently, so a disk retries (U - Uₖ) / (1 - U)
//! times, where U is the channel's utilization and Uₖ the disk's own part of it. Each retry costs
//! one rotation.
//! Costs: one solve for an open network, and about fifteen otherwise.

use crate::solver::Overload;
use crate::solver::numerics::root::Bracket;
use crate::{
    model::{Network, Station},
    solver::{
        Choice, Control, Options, SolveError,
        problem::{Cost, Description, Fitness, Found, Problem, Traits, stability::stable_share},
    },
};

pub const METHOD: Description = Description {
    name: "channel",
    title: "channel iteration",
    summary: "Approximate; disks that share a channel",
    fitness: |problem| Fitness::LastResort.only_if(problem.has_channel()),
    cost: |_| Ok(Cost::default()),
    run: solve,
    traits: Traits::USUAL,
};

const MAX_ROUNDS: usize = 300;

/// The network with the retries at `throughputs` in its demands. `None` if they would overload a
/// channel.
fn with_retries(network: &Network, throughputs: &[f64]) -> Option<Network> {
    let mut delays = vec![0.0; network.stations.len()];
    for channel in 0..network.channels.len() {
        let busy =
            Some(network.channel_utilization(throughputs, channel)).filter(|&busy| busy < 1.0)?;
        for k in network.disks_on(channel) {
            let own = network.channel_share(throughputs, k) / f64::from(network.stations[k].copies);
            delays[k] = (busy - own).max(0.0) / (1.0 - busy) * network.stations[k].drive?.rotation;
        }
    }
    let mut slowed = network.clone();
    for class in &mut slowed.classes {
        class.demands = (0..delays.len())
            .map(|k| class.demands[k] + class.visits[k] * delays[k])
            .collect();
    }
    Some(slowed)
}

fn solve(problem: &Problem, control: &Control) -> Result<Found, SolveError> {
    let network = problem.network;
    let options = Options::new(Choice::Auto, problem.options.budget / 15.0);
    let stations: std::sync::Arc<[_]> = network
        .stations
        .iter()
        .map(|station| Station {
            drive: None,
            ..station.clone()
        })
        .collect();
    let attempt = |throughputs: &[f64]| {
        let Some(effective) = with_retries(network, throughputs) else {
            return Err(channel_overload(network, throughputs));
        };
        let plain = Network {
            stations: stations.clone(),
            channels: Vec::new(),
            ..effective.clone()
        };
        Ok((problem.inner.solve(&plain, &options, control)?, effective))
    };
    let mut assumed: Vec<_> = network.classes.iter().map(|class| class.rate()).collect();
    let (mut means, mut effective) =
        attempt(&assumed).map_err(|error| with_true_limit(network, error))?;
    // More assumed throughput gives less, so full steps oscillate. Each step is cut to where the
    // secant says to stop.
    let mut relaxation = 0.5;
    for _ in 0..MAX_ROUNDS {
        let gaps: Vec<_> = means
            .throughputs
            .iter()
            .zip(&assumed)
            .map(|(found, assumed)| found - assumed)
            .collect();
        if gaps
            .iter()
            .zip(&means.throughputs)
            .all(|(gap, throughput)| gap.abs() <= 1e-8 * throughput)
        {
            return Ok(Found {
                effective: Some(effective),
                ..Found::approximate(means)
            });
        }
        let next: Vec<_> = assumed
            .iter()
            .zip(&gaps)
            .map(|(assumed, gap)| assumed + relaxation * gap)
            .collect();
        match attempt(&next) {
            Ok(solved) => {
                let weight = |c: usize| {
                    gaps[c]
                        / means.throughputs[c]
                            .max(f64::MIN_POSITIVE)
                            .powi(2)
                            .max(f64::MIN_POSITIVE)
                };
                let along = |gap: &dyn Fn(usize) -> f64| {
                    (0..gaps.len()).map(|c| weight(c) * gap(c)).sum::<f64>()
                };
                let left = along(&|c| solved.0.throughputs[c] - next[c]) / along(&|c| gaps[c]);
                relaxation = (relaxation / (1.0 - left).max(0.25)).clamp(1e-6, 1.0);
                (means, effective) = solved;
                assumed = next;
            }
            Err(SolveError::Overloaded(_)) if relaxation > 1e-9 => relaxation /= 2.0,
            Err(error) => return Err(error),
        }
    }
    Err(SolveError::not_converged(METHOD.title))
}

fn channel_overload(network: &Network, throughputs: &[f64]) -> SolveError {
    let loads = (0..network.channels.len())
        .map(|channel| (channel, network.channel_utilization(throughputs, channel)));
    let (channel, busy) = loads.fold(
        (0, 0.0),
        |worst, next| if next.1 > worst.1 { next } else { worst },
    );
    Overload::saturated(&network.channels[channel], busy, network.classes.iter()).into()
}

/// Retries shrink with the rate, so the limit that `error` quotes is off. Finds the real one by
/// bisection.
fn with_true_limit(network: &Network, error: SolveError) -> SolveError {
    let worst_at = |factor: f64| {
        let rates: Vec<_> = network
            .classes
            .iter()
            .map(|class| factor * class.rate())
            .collect();
        let (k, share) = stable_share(&with_retries(network, &rates)?)?;
        (factor * share < 1.0).then_some(k)
    };
    if !matches!(error, SolveError::Overloaded(_)) || worst_at(1.0).is_some() {
        return error;
    }
    let low = Bracket {
        holds: 0.0,
        fails: 1.0,
    }
    .narrowed(1e-14, |factor| worst_at(factor).is_some())
    .holds;
    worst_at(low).map_or(error, |k| {
        Overload::saturated(
            &network.stations[k].name,
            low.recip(),
            network.classes.iter(),
        )
        .into()
    })
}

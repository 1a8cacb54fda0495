//! How much gets through a network that is offered more than it can take.

use super::{Events, Halt, Layout, replications};
use crate::{
    model::Network,
    solver::{Control, SolveError},
};

/// The share of its arrivals that the worst served open class completes, in a run of about
/// `events`. It is near 1 unless the network is overloaded.
pub fn share_passed(
    network: &Network,
    events: Events,
    control: &Control,
) -> Result<f64, SolveError> {
    let layout = Layout::new(network, false)?;
    let mut run = replications(&layout, 1).swap_remove(0);
    let horizon = layout.time_for(events as f64);
    for time in [horizon / 8.0, horizon] {
        if let Err(Halt::Error(error)) =
            run.run_until(time, &|_| control.check().map_err(Halt::Error))
        {
            return Err(error);
        }
    }
    let Some(tally) = run.rounds.back() else {
        return Ok(1.0);
    };
    let shares = network
        .classes
        .iter()
        .zip(&tally.completions)
        .filter_map(|(class, completed)| {
            let offered = class.rate() * tally.duration;
            // Three standard deviations, so that chance alone does not look like a loss.
            (offered > 0.0).then(|| (completed + 3.0 * offered.sqrt()) / offered)
        });
    Ok(shares.fold(1.0, f64::min))
}

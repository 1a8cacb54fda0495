//! How many requests fail and why, and whether retries can make that last.

use super::{answer::Fact, terms::traffic};
use crate::{
    analysis::storm::Storm,
    model::{Model, Parameter, rounded},
    report::{Note, Tone, figures},
    solver::Solution,
};

/// Fewer failures than this are left to the table.
const NOTICEABLE: f64 = 1e-3;
const GRAVE: f64 = 0.01;

/// Only their cause, if their share is `said`.
pub fn failures(solution: &Solution, said: &[Fact]) -> Option<Note> {
    let failed = Some(solution.failed()).filter(|&failed| failed >= NOTICEABLE)?;
    let tone = if failed >= GRAVE {
        Tone::Bad
    } else {
        Tone::Warning
    };
    if said.contains(&Fact::Failures) {
        return Some(Tone::Plain.note(format!(
            "Those that fail are mostly {}.",
            main_cause(solution)?
        )));
    }
    let cause = main_cause(solution).map_or_else(String::new, |cause| format!(", mostly {cause}"));
    Some(tone.note(format!(
        "{} of requests fail{cause}.",
        figures::failures(failed)
    )))
}

/// What ends more than half of the attempts that fail, where the flows tell.
fn main_cause(solution: &Solution) -> Option<String> {
    let lost: f64 = solution
        .workloads
        .iter()
        .map(|each| each.offered * each.attempts - each.throughput)
        .sum();
    let of_centers = solution.centers.iter().map(|center| {
        let shares = [center.turned_away, center.abandoned];
        let arrivals = center.throughput / (1.0 - shares[0] - shares[1]).max(1e-12);
        (&center.name, shares.map(|share| share * arrivals))
    });
    // Of a pool, only the requests that use it are known, which is a bound on its arrivals.
    let of_pools = solution.pools.iter().map(|pool| {
        let arrivals = solution.offered() * solution.attempts();
        (
            &pool.name,
            [pool.turned_away, pool.abandoned].map(|share| share * arrivals),
        )
    });
    let causes: Vec<_> = (of_centers.chain(of_pools))
        .flat_map(|(name, [refused, left])| {
            [
                (refused, format!("turned away by {name}")),
                (left, format!("tired of waiting for {name}")),
            ]
        })
        .collect();
    if causes.iter().map(|(rate, _)| rate).sum::<f64>() < 0.5 * lost {
        return Some("timed out".into());
    }
    let mut major = causes.into_iter().filter(|(rate, _)| *rate > 0.5 * lost);
    let (rate, cause) = major.next()?;
    (major.next().is_none() && rate < 1.5 * lost).then_some(cause)
}

pub fn storm(model: &Model, storm: Storm) -> Note {
    let now = Parameter::growing(model).number(model).unwrap_or(1.0);
    let at = |factor: f64| traffic(model, rounded(factor * now, 3) / now.max(f64::MIN_POSITIVE));
    let (works, recovers) = (at(storm.works_up_to), at(storm.recovers_below));
    let (tone, start) = match storm {
        _ if storm.works_up_to < 1.0 => (Tone::Bad, "It is in a retry storm"),
        _ if storm.threatens() => (Tone::Bad, "A spike would start a retry storm"),
        _ => (Tone::Warning, "With more traffic it risks a retry storm"),
    };
    tone.note(format!(
        "{start}: it works up to {works} at best, but above about {recovers} it will not recover from a spike."
    ))
}

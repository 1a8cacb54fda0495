//! How many requests fail and why, and whether retries can make that last.

use super::{answer::Fact, terms::traffic};
use crate::{
    analysis::{
        TargetStatus,
        requirements::{TOLERATED_FAILURES, tolerances},
        storm::Storm,
    },
    model::{Metric, Model, Parameter, Target, rounded},
    report::{Note, Tone, figures},
    solver::Solution,
};

/// Fewer failures than this are left to the table.
const NOTICEABLE: f64 = 1e-3;
/// A workload that fails this many times as often as all together is named, since their share hides it.
const UNEVEN: f64 = 2.0;

/// More failures than are tolerated where no target limits them.
pub(super) struct Untolerated {
    /// In words, as in `12%`.
    pub share: String,
    /// As in `Checkout's requests`.
    pub whose: String,
    pub tolerance: Target,
}

impl Untolerated {
    /// The largest share among the `statuses` of tolerances.
    pub fn among<'a>(
        model: &Model,
        statuses: impl IntoIterator<Item = &'a TargetStatus>,
    ) -> Option<Self> {
        let (status, share) = statuses
            .into_iter()
            .filter(|status| status.is_met() == Some(false))
            .filter_map(|status| Some((status, status.value()?)))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Self {
            share: figures::failures(share),
            whose: whose(model, status.target.metric),
            tolerance: status.target.clone(),
        })
    }

    pub fn of(model: &Model, solution: &Solution) -> Option<Self> {
        let tolerated = tolerances(model, &model.parsed_targets().ok()?).ok()?;
        Self::among(model, &TargetStatus::all(&tolerated, solution))
    }
}

/// What `metric` counts the failures of.
pub(super) fn whose(model: &Model, metric: Metric) -> String {
    match metric {
        Metric::Workload(w, _) => format!("{}'s requests", model.workloads[w].name),
        Metric::Operation(o, _) => format!("the calls of {}", model.operations[o].name),
        _ => "requests".into(),
    }
}

/// Only their cause, if their share is `said`.
pub fn failures(solution: &Solution, said: &[Fact]) -> Option<Note> {
    let worst = (solution.workloads.iter())
        .max_by(|a, b| a.failed.total_cmp(&b.failed))
        .filter(|worst| worst.failed >= NOTICEABLE)?;
    let tone = if worst.failed >= TOLERATED_FAILURES {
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
    let mut text = format!(
        "{} of requests fail{cause}.",
        figures::failures(solution.failed())
    );
    if worst.failed >= UNEVEN * solution.failed() {
        let share = figures::failures(worst.failed);
        text += &format!(" Of {}'s, {share} do.", worst.name);
    }
    Some(tone.note(text))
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

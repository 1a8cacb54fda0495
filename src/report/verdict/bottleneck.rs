//! What saturates first.

use super::{
    answer::Fact,
    fitted::capacity_range_after,
    terms::{name_of, names_of, traffic},
};
use crate::{
    analysis::{
        headroom::NO_ROOM,
        limits::{End, Ending, Limits, Tier},
    },
    model::{CapacityRange, Model, Parameter},
    report::{
        Note, Tone,
        figures::{amount, brief, percent},
    },
    solver::Solution,
};

/// The bottleneck, and then whatever else the reader should know of it, less what is `said`.
pub fn limits(model: &Model, solution: &Solution, limits: &Limits, said: &[Fact]) -> Vec<Note> {
    let (Some(first), Some(end)) = (limits.tiers.first(), limits.end) else {
        let idle = solution
            .centers
            .iter()
            .all(|center| center.queue_length == 0.0);
        if let Some(range) = limits.capacity.filter(|_| !idle) {
            return capacity_range_after(model, range, said);
        }
        let has_no_load = model
            .workloads
            .iter()
            .all(|workload| workload.load.intensity() == 0.0);
        return vec![
            Tone::Plain.note(if has_no_load {
                "There is no load. Give a workload some users, jobs or arrivals."
            } else if idle
                && model
                    .workloads
                    .iter()
                    .any(|workload| workload.load.intensity() == 0.0)
            {
                "No center has any work: each workload lacks either a load or a demand."
            } else if idle {
                "No center has any work yet. Give a workload a demand at one."
            } else if solution.bottleneck().is_some() {
                "The traffic can saturate nothing: all its work is at delay centers."
            } else {
                "Nothing can saturate: all the work is at delay centers."
            }),
        ];
    };
    let mut notes = Vec::from_iter(bottleneck(model, limits, first, end, said));
    notes.extend(
        limits
            .capacity
            .into_iter()
            .flat_map(|range| capacity_range_after(model, range, said)),
    );
    notes.extend(limits.blame.map(|blame| root_cause(model, solution, blame)));
    notes.extend(knee(model, limits, end, said));
    if end.ending == Ending::Peak && !model.targets.is_empty() {
        let tone = if end.factor <= 1.0 {
            Tone::Warning
        } else {
            Tone::Plain
        };
        notes.push(tone.note(format!("The peak is at {}.", traffic(model, end.factor))));
    }
    notes.extend(misleading_utilization(model, solution, first));
    notes
}

/// A fit calls its center so where it knows no name.
pub(super) fn is_self_evident(names: &str) -> bool {
    names.eq_ignore_ascii_case("bottleneck")
}

fn bottleneck(
    model: &Model,
    limits: &Limits,
    first: &Tier,
    end: End,
    said: &[Fact],
) -> Option<Note> {
    let names = |tier: &Tier| names_of(model, &tier.resources);
    let (role, they, cap) = match first.resources.len() {
        1 => ("is the bottleneck", "it", "caps"),
        _ => ("are tied as the bottleneck", "they", "cap"),
    };
    let growing = model.growing_workloads();
    let what = match growing[..] {
        [only] if model.workloads.len() > 1 => {
            format!("the throughput of {}", model.workloads[only].name)
        }
        _ => "throughput".into(),
    };
    // Beside the headroom of the targets, the sum over a mix would be one figure too many.
    let has_figures = growing.len() == 1 || model.targets.is_empty();
    let about = if model.is_from_a_fit() { "about " } else { "" };
    let ceiling = format!("{about}{}", brief(end.throughput, model.traffic_unit()));
    let at_this_mix = if growing.len() > 1 {
        " at this mix"
    } else {
        ""
    };
    let own = names(first);
    let is_named = said.contains(&Fact::Bottleneck) || is_self_evident(&own);
    let has_ceiling = has_figures && !said.contains(&Fact::Capacity);
    let opening = match (end.ending == Ending::Peak, has_ceiling, is_named) {
        (true, _, true) => Some(format!(
            "{own} slows down under load: {what} peaks at {ceiling}, and falls beyond."
        )),
        (true, _, false) => Some(format!(
            "{own} {role}: {what} peaks at {ceiling}, and falls beyond."
        )),
        (false, true, true) => Some(format!("{own} {cap} {what} at {ceiling}{at_this_mix}.")),
        (false, true, false) => Some(format!(
            "{own} {role}: {they} {cap} {what} at {ceiling}{at_this_mix}."
        )),
        (false, false, true) => None,
        (false, false, false) => Some(format!("{own} {role}.")),
    };
    let start = if opening.is_some() {
        "Next"
    } else {
        "The next bottleneck"
    };
    let next = limits.tiers.get(1).map(|next| match next.ceiling {
        Some(ceiling) if has_figures => format!(
            "{start} would be {}, at {}.",
            names(next),
            brief(ceiling, model.traffic_unit())
        ),
        Some(_) | None => format!("{start} would be {}.", names(next)),
    });
    let sentences: Vec<_> = opening.into_iter().chain(next).collect();
    (!sentences.is_empty()).then(|| Tone::Plain.note(sentences.join(" ")))
}

fn root_cause(
    model: &Model,
    solution: &Solution,
    blame: crate::analysis::structure::Blame,
) -> Note {
    /// From this saturation on, more slots would only move the queue there.
    const FULL: f64 = 0.75;
    let (pool, center) = (
        &model.pools[blame.pool].name,
        &solution.centers[blame.center],
    );
    let (name, is_full) = (&center.name, center.saturation >= FULL);
    let start = match blame.on_calls {
        ..0.5 => format!("{pool} is often full with its holders' own work"),
        share => format!(
            "{pool} is often full, but its holders only wait for their calls {} of the time",
            percent(share)
        ),
    };
    let cause = match (is_full, blame.behind) {
        (true, _) => format!(
            "The root cause is {name}, {} full, so more slots would hardly help",
            percent(center.saturation)
        ),
        (false, Some(inner)) => format!(
            "The root cause is {}, whose slots are held at {name}",
            model.pools[inner].name
        ),
        (false, None) => {
            format!("Most of the time goes to {name}, which has room, so more slots would help")
        }
    };
    Tone::Warning.note(format!("{start}. {cause}."))
}

fn knee(model: &Model, limits: &Limits, end: End, said: &[Fact]) -> Option<Note> {
    let load = Parameter::growing(model);
    if !load.is_whole() || end.ending != Ending::Saturation {
        return None;
    }
    let knee = limits.knee?.round().max(1.0);
    let beyond_data = if limits.knee_extrapolated {
        " (extrapolated)"
    } else {
        ""
    };
    let at = format!("{}{beyond_data}", amount(model, load, knee));
    let has_warned =
        said.contains(&Fact::Room) || model.targets.is_empty() && end.factor < 1.0 + NO_ROOM;
    Some(if load.number(model)? < knee || has_warned {
        Tone::Plain.note(format!("The knee, where waiting takes off, is at {at}."))
    } else if limits.capacity.is_some_and(CapacityRange::is_wide) {
        Tone::Plain.note(format!(
            "The knee, where waiting takes off, is probably at {at}."
        ))
    } else {
        Tone::Warning.note(format!(
            "You are past the knee at {at}, so more mostly add waiting."
        ))
    })
}

/// A center that looks fuller than it is, as far as the traffic goes.
fn misleading_utilization(model: &Model, solution: &Solution, first: &Tier) -> Option<Note> {
    let mut centers = solution
        .centers
        .iter()
        .filter_map(|center| Some((center, center.utilization?)));
    if let Some((center, busy)) =
        centers.find(|(center, busy)| *busy > 0.5 && *busy > center.saturation + 0.1)
    {
        return Some(Tone::Quiet.note(format!(
            "{} is {} busy but only {} full, as it speeds up under load.",
            center.name,
            percent(busy),
            percent(center.saturation)
        )));
    }
    let busiest = *solution.bottlenecks().first()?;
    let has_batch = model.growing_workloads().len() < model.workloads.len();
    (has_batch && !first.resources.contains(&busiest)).then(|| {
        Tone::Quiet.note(format!(
            "{} is busier now, but with batch jobs, which do not grow.",
            name_of(model, busiest)
        ))
    })
}

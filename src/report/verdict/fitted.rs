//! What a fitted model knows of its capacity, and what it only assumes.

use super::answer::Fact;
use crate::{
    analysis::{
        capacity::{Capacity, Side},
        uncertainty::{self, EdgeRange},
    },
    model::{CapacityRange, Dimension, Model, Parameter, list},
    report::{
        Note, Tone,
        figures::{amount, brief, inward, short},
    },
};

/// What follows `Capacity is`.
pub fn capacity_in_full(range: CapacityRange, unit: Dimension) -> String {
    let [low, best, high] = [range.low, range.best, range.high].map(|rate| brief(rate, unit));
    if range.best.is_infinite() {
        format!("unknown: at least {low}")
    } else if range.high.is_infinite() {
        format!("at least {low}, probably {best}, and could be far more")
    } else if range.is_wide() {
        format!("at least {low}, probably {best}, and may be {high}")
    } else {
        format!("about {best} ({low} to {high})")
    }
}

/// The fullest wording and the shortest.
pub fn capacity_wordings(range: CapacityRange, unit: Dimension) -> [String; 2] {
    let [low, high] = [range.low, range.high].map(|rate| brief(rate, unit));
    let short = if range.best.is_infinite() {
        format!("{low} or more")
    } else if range.high.is_infinite() {
        format!("at least {low}")
    } else {
        format!("{low} to {high}")
    };
    [
        format!("Capacity is {}.", capacity_in_full(range, unit)),
        format!("Capacity: {short}."),
    ]
}

/// The range of the capacity, and what an untested size adds to it.
pub fn capacity_range(model: &Model, range: CapacityRange) -> Vec<Note> {
    capacity_range_after(model, range, &[])
}

/// Without the range itself, if that is `said`.
pub(super) fn capacity_range_after(
    model: &Model,
    range: CapacityRange,
    said: &[Fact],
) -> Vec<Note> {
    let rate = |rate: f64| brief(rate, model.traffic_unit());
    let [low, best, high] = [range.low, range.best, range.high].map(rate);
    let is_as_fitted = uncertainty::is_as_fitted(model, range);
    let text = match (is_as_fitted, range.best.is_finite(), range.high.is_finite()) {
        (_, false, _) => {
            format!("The measurements show no limit, but there may be one anywhere above {low}.")
        }
        (true, _, true) if range.is_wide() => {
            format!(
                "The measurements allow a capacity of {low} to {high}: at least {low}, probably {best}."
            )
        }
        (true, _, true) => format!("The measurements allow a capacity of {low} to {high}."),
        (true, _, false) => {
            format!("The measurements only show a capacity of at least {low}, probably {best}.")
        }
        (false, _, true) => {
            format!("As it is set now, its capacity may be anywhere from {low} to {high}.")
        }
        (false, _, false) => {
            format!("As it is set now, its capacity may be anywhere from {low} up.")
        }
    };
    let is_said = said.contains(&Fact::Capacity) && range.best.is_finite();
    let next = uncertainty::next_load(model, range)
        .filter(|_| is_as_fitted)
        .map(|next| {
            let aim = if is_said {
                ", to narrow the capacity"
            } else {
                ""
            };
            format!(
                "Test {} next{aim}.",
                amount(model, Parameter::intensity(model, 0), next)
            )
        });
    let sentences: Vec<_> = (!is_said).then_some(text).into_iter().chain(next).collect();
    let tone = if range.best.is_finite() {
        Tone::Plain
    } else {
        Tone::Warning
    };
    let note = (!sentences.is_empty()).then(|| tone.note(sentences.join(" ")));
    let others = unmodelled(model).into_iter().chain(untested_size(model));
    note.into_iter().chain(others).collect()
}

/// What the test showed and the model does not, and what the model shows and the test did not.
pub fn unmodelled(model: &Model) -> Vec<Note> {
    let tested = (model.fitted_capacity.as_ref()).and_then(|range| range.users.as_ref());
    let failures = tested.map(|tested| {
        let tone = if uncertainty::may_fail(model) { Tone::Bad } else { Tone::Plain };
        tone.note(format!(
            "In the test, requests failed at {} users and not at {}. The model does not show failures.",
            tested.failed, tested.passed
        ))
    });
    let times = model.has_made_up_times().then(|| {
        Tone::Warning.note("The test shows only the capacity, so the model's times are made up. For those, test several loads below it.")
    });
    failures.into_iter().chain(times).collect()
}

/// What the model assumes of a size that was not tested.
pub fn untested_size(model: &Model) -> Option<Note> {
    let size = model.size.as_ref().filter(|size| !size.is_tested())?;
    let (counts, now) = (size.tested_counts(), size.count.value());
    let tested = list(counts.iter().map(|&count| size.counted(count)));
    let assumption = match size.exponent(model.fitted_capacity.as_ref()) {
        _ if now < counts[0] => "capacity shrinks in proportion to the size".into(),
        _ if now < counts[counts.len() - 1] => "capacity grows evenly between them".into(),
        Some(..0.0) => "capacity stays level, though it fell at the largest of them".into(),
        Some(exponent @ 1.005..) => format!(
            "each doubling gives twice the capacity, where the last gave {} times",
            short(exponent.exp2(), 3)
        ),
        Some(exponent) => format!(
            "each doubling goes on giving {} times the capacity",
            short(exponent.clamp(0.0, 1.0).exp2(), 3)
        ),
        None => "capacity grows in proportion to the size".into(),
    };
    let known = match size.unit {
        Some(_) if counts.len() > 2 => format!(
            "It was tested with {} to {}",
            short(counts[0], 5),
            size.counted(counts[counts.len() - 1])
        ),
        Some(_) => format!("It was tested only with {tested}"),
        None => "It was tested at one size only".into(),
    };
    let idle = uncertainty::idle_measured_center(model).map(|name| {
        format!(" The limit is not at {name}, so a size that only adds to {name} will not help.")
    });
    let idle = idle.unwrap_or_default();
    Some(Tone::Warning.note(format!(
        "{known}, so this assumes that {assumption}.{idle} Test {} to narrow the range.",
        size.counted(now)
    )))
}

/// Where the edge that was `found` lies at the two ends of the range.
pub fn edge_range(model: &Model, found: &Capacity, range: Option<EdgeRange>) -> Option<Note> {
    let (parameter, edge, range) = (found.parameter, found.edge()?, range?);
    if [range.pessimistic, range.optimistic] == [Some(edge.value); 2] {
        return None;
    }
    let shown = |value: f64| {
        let value = inward(model, parameter, value, edge.side == Side::Most);
        amount(model, parameter, value)
    };
    let worst = range
        .pessimistic
        .map_or("they hold nowhere".into(), |value| {
            format!("it is {}", shown(value))
        });
    let best = range
        .optimistic
        .map_or("the measurements set no bound".into(), shown);
    Some(Tone::Plain.note(format!(
        "That edge is an estimate: at worst {worst}, and at best {best}."
    )))
}

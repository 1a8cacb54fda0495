//! Whether the targets hold, and how far.

use super::terms::loads;
use crate::{
    analysis::headroom::TOLERATED_FAILURES,
    analysis::{
        FitDoubt, TargetStatus,
        capacity::{Capacity, Edge, Finding, Side},
        uncertainty,
    },
    model::{Model, Parameter, list},
    report::{
        Note, Tone,
        figures::{amount, brief, inward, marked, percent, short},
    },
};

/// A smaller doubt about an edge is lost in its rounding.
const NOTICEABLE_DOUBT: f64 = 0.005;

/// The value that a target's result has.
pub fn figure(status: &TargetStatus) -> String {
    let (value, dimension) = (status.value.unwrap_or(0.0), status.target.dimension);
    if status.target.metric.is_about_failures() && dimension == crate::model::Dimension::Share {
        crate::report::figures::failures(value)
    } else if status.fit_doubt.is_some() {
        format!("~{}", brief(value, dimension))
    } else {
        marked(value, dimension, status.basis)
    }
}

/// Whether a target is met, and the figure that decides it.
pub fn target(status: &TargetStatus) -> Note {
    let Some(value) = status.value else {
        return Tone::Quiet.note("unknown");
    };
    let (figure, dimension) = (figure(status), status.target.dimension);
    let [low, high] = [status.doubt.low, status.doubt.high].map(|factor| match factor {
        f64::INFINITY => "overload".into(),
        _ => brief(factor * value, dimension),
    });
    let is_met = status.target.is_met_by(value);
    let figure = match status.fit_doubt {
        Some(FitDoubt::Omitted) if is_met => {
            return Tone::Plain.note(format!("probably met: {figure}"));
        }
        Some(FitDoubt::Omitted) => return Tone::Bad.note(format!("MISSED: {figure}")),
        Some(FitDoubt::MadeUp) => return Tone::Warning.note("not known: the test has no times"),
        Some(FitDoubt::Included) => format!("{figure} ({low} to {high})"),
        None if status.is_too_close() => format!("{low} to {high}"),
        None => figure,
    };
    if status.is_too_close() {
        Tone::Warning.note(format!("too close to call: {figure}"))
    } else if is_met {
        Tone::Good.note(format!("met: {figure}"))
    } else {
        Tone::Bad.note(format!("MISSED: {figure}"))
    }
}

pub fn capacity(model: &Model, capacity: &Capacity) -> Note {
    let name = capacity.parameter.name(model);
    match &capacity.answer {
        Finding::EveryValue if model.is_fitted() && capacity.parameter.is_load() => {
            Tone::Warning.note("The measurements cannot tell how far the targets hold: the model has no limit that breaks them.")
        }
        Finding::EveryValue => Tone::Good.note(format!("Every value of {name} meets the targets.")),
        Finding::NoValue(None) => Tone::Bad.note(format!(
            "No value of {name} meets the targets: the model is overloaded whatever it is."
        )),
        Finding::NoValue(Some((value, statuses))) => {
            let figure = |status: &TargetStatus| {
                let metric = status.target.metric;
                (
                    metric.name(model),
                    marked(
                        status.value.unwrap_or(0.0),
                        status.target.dimension,
                        status.basis,
                    ),
                )
            };
            let missed = statuses
                .iter()
                .filter(|status| status.is_met() == Some(false))
                .map(figure);
            // With several targets, one alone might come closer at the others' cost.
            let closest = if statuses.len() == 1 {
                list(missed.map(|(name, value)| format!("{name} gets no closer than {value}")))
            } else {
                let there = list(missed.map(|(name, value)| format!("{name} is {value}")));
                format!(
                    "they come closest at {}, where {there}",
                    amount(model, capacity.parameter, *value)
                )
            };
            Tone::Bad.note(format!("No value of {name} meets the targets: {closest}."))
        }
        Finding::Edge(edge) => {
            let beyond = match &edge.limit {
                Some(target) => format!("{} breaks", target.text),
                None if uncertainty::most_users_unfailed(model).is_some() => "requests may fail".into(),
                None => "the model overloads".into(),
            };
            let (tone, hold) = match tone(capacity, edge) {
                Tone::Good if model.is_from_a_fit() => (Tone::Plain, "probably hold"),
                tone if model.is_from_a_fit() => (tone, "probably hold"),
                tone => (tone, "hold"),
            };
            tone.note(format!(
                "The targets {hold} {}; then {beyond}.",
                reach(model, capacity, edge)
            ))
        }
    }
}

/// For the search that stands in for the targets where requests can fail.
pub fn of_failures(model: &Model, capacity: &Capacity) -> Note {
    match capacity.edge() {
        Some(edge) => tone(capacity, edge).note(format!(
            "Failures stay within {TOLERATED_FAILURES} {}.",
            reach(model, capacity, edge)
        )),
        None => Tone::Bad.note(format!(
            "Over {TOLERATED_FAILURES} of requests fail, even with far less traffic."
        )),
    }
}

fn tone(capacity: &Capacity, edge: &Edge) -> Tone {
    match edge.includes(capacity.current) {
        _ if (edge.value - capacity.current).abs() < edge.doubt * edge.value => Tone::Warning,
        true => Tone::Good,
        false => Tone::Bad,
    }
}

/// `up to 994 users, 0.6% below now`.
fn reach(model: &Model, capacity: &Capacity, edge: &Edge) -> String {
    let parameter = capacity.parameter;
    let is_most = edge.side == Side::Most;
    let shown = inward(model, parameter, edge.value, is_most);
    let mut value = amount(model, parameter, shown);
    // An overload sets in at its limit, and not beyond it.
    if edge.limit.is_none() && !parameter.is_whole() && (shown / edge.value - 1.0).abs() < 1e-7 {
        value = format!("just {} {value}", if is_most { "under" } else { "over" });
    }
    let other_end = edge
        .other_end
        .map(|end| amount(model, parameter, inward(model, parameter, end, !is_most)));
    let span = match (other_end, is_most) {
        (Some(other), _) if other == value => format!("only at {value}"),
        (Some(other), true) => format!("from {other} up to {value}"),
        (Some(other), false) => format!("from {other} down to {value}"),
        (None, true) => format!("up to {value}"),
        (None, false) => format!("down to {value}"),
    };
    let owner = if parameter.is_factor()
        || [Parameter::SIZE, Parameter::growing(model)].contains(&parameter)
    {
        String::new()
    } else {
        format!(" for {}", parameter.name(model))
    };
    let distance = match edge.value / capacity.current - 1.0 {
        _ if parameter.is_factor() => loads(model, parameter, shown),
        _ if capacity.current == 0.0
            || capacity.current.is_infinite()
            || edge.other_end.is_some() && !edge.includes(capacity.current) =>
        {
            String::new()
        }
        0.0 => ", just as now".into(),
        share if share > 9.0 => format!(", {} times as much as now", short(share + 1.0, 2)),
        share => format!(
            ", {} {} now",
            percent(share.abs()),
            if share > 0.0 { "above" } else { "below" }
        ),
    };
    let doubt = if edge.doubt > NOTICEABLE_DOUBT && !model.is_from_a_fit() {
        format!(", give or take {}", percent(edge.doubt))
    } else {
        String::new()
    };
    format!("{span}{owner}{distance}{doubt}")
}

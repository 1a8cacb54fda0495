//! Whether the targets hold, and how far.

use super::{
    answer::Fact,
    failures::{Untolerated, whose},
    terms::loads,
};
use crate::analysis::limits::fitted;
use crate::{
    analysis::{
        TargetStatus, Verdict,
        capacity::{Beyond, Capacity, Closest, Edge, Finding, Side},
        requirements::TOLERATED_FAILURES,
    },
    model::{Dimension, Metric, Model, Parameter, WorkloadResult, list, rounded},
    report::{
        Note, Tone,
        figures::{self, amount, brief, inward, marked, percent, short},
    },
    solver::{Estimate, FitError},
};

/// A smaller error of an edge is lost in its rounding.
pub(super) const NOTICEABLE_ERROR: f64 = 0.005;

const LIMIT_FAILURES: &str = "Add a target such as system.failed <= 1%.";

/// The value that a target's result has.
pub fn figure(status: &TargetStatus) -> String {
    let (metric, dimension) = (status.target.metric, status.target.dimension);
    let Some(Estimate { value, accuracy }) = status.estimate else {
        return "unknown".into();
    };
    if metric.is_about_failures() && dimension == Dimension::Share {
        figures::failures(value)
    } else if metric.is_tail() || accuracy.fit.is_some() || status.is_unverified() {
        marked(accuracy.of(value), dimension)
    } else {
        figures::precise(value, dimension)
    }
}

impl Verdict {
    pub fn tone(self) -> Tone {
        match self {
            Self::Met => Tone::Good,
            Self::ProbablyMet => Tone::Plain,
            Self::TooClose | Self::Unverified | Self::Unknown => Tone::Warning,
            Self::ProbablyMissed | Self::Missed => Tone::Bad,
        }
    }
}

/// Whether a target is met, and the figure that decides it.
pub fn target(status: &TargetStatus) -> Note {
    let Some(estimate) = status.estimate else {
        return Tone::Quiet.note("unknown");
    };
    let [low, high] = estimate.range().map(|end| match end {
        f64::INFINITY => "overload".into(),
        _ => brief(end, status.target.dimension),
    });
    let verdict = status.verdict();
    let figure = match (verdict, estimate.accuracy.fit) {
        (_, Some(FitError::Included)) => format!("{} ({low} to {high})", figure(status)),
        (Verdict::TooClose, _) => format!("{low} to {high}"),
        _ => figure(status),
    };
    verdict.tone().note(match verdict {
        Verdict::Met => format!("met: {figure}"),
        Verdict::ProbablyMet => format!("probably met: {figure}"),
        Verdict::TooClose => format!("too close to call: {figure}"),
        Verdict::Unverified => format!("unverified: {figure}"),
        Verdict::Unknown => "not known: the test has no times".into(),
        Verdict::ProbablyMissed => format!("probably MISSED: {figure}"),
        Verdict::Missed => format!("MISSED: {figure}"),
    })
}

pub fn capacity(model: &Model, capacity: &Capacity) -> Note {
    capacity_after(model, capacity, &[])
}

pub fn capacity_after(model: &Model, capacity: &Capacity, said: &[Fact]) -> Note {
    let name = capacity.parameter.name(model);
    match &capacity.answer {
        Finding::EveryValue => every_value(model, capacity, &name),
        Finding::NoValue { closest, unsolved } => {
            let why = closest.as_ref().map_or_else(
                || "the model is overloaded whatever it is".into(),
                |closest| at_the_closest(model, capacity.parameter, closest),
            );
            let but = unsolved.map_or_else(String::new, |value| {
                let value = amount(model, capacity.parameter, value);
                format!(" That is of the values that could be solved; {value} could not.")
            });
            Tone::Bad.note(format!("No value of {name} meets the targets: {why}.{but}"))
        }
        Finding::Edge(edge) => up_to_an_edge(model, capacity, edge, said),
    }
}

fn every_value(model: &Model, capacity: &Capacity, name: &str) -> Note {
    if model.is_fitted() && capacity.parameter.is_load() {
        Tone::Warning.note(
            "The measurements cannot tell how far the targets hold: the model has no limit that \
             breaks them.",
        )
    } else if capacity.rests_on_failures {
        Tone::Warning.note(format!(
            "No value of {name} was found to break the targets, since what is too much fails \
             instead. {LIMIT_FAILURES}"
        ))
    } else if capacity.is_end_unverified {
        Tone::Warning.note(format!(
            "No value of {name} was found to break the targets, but that is unverified."
        ))
    } else {
        Tone::Good.note(format!("Every value of {name} meets the targets."))
    }
}

fn at_the_closest(model: &Model, parameter: Parameter, closest: &Closest) -> String {
    let missed = closest
        .statuses
        .iter()
        .filter(|status| status.is_met() == Some(false))
        .map(|status| (status.target.metric.name(model), figure(status)));
    let is_only_the_cost = (closest.statuses.iter())
        .all(|status| status.target.metric == Metric::Cost || status.is_met() != Some(false));
    if is_only_the_cost && parameter.is_load() {
        list(missed.map(|(name, value)| format!("{name} is {value} at any load")))
    } else if closest.statuses.len() == 1 {
        // With several targets, one alone might come closer at the others' cost.
        list(missed.map(|(name, value)| format!("{name} gets no closer than {value}")))
    } else {
        let there = list(missed.map(|(name, value)| format!("{name} is {value}")));
        let value = amount(model, parameter, closest.value);
        format!("they come closest at {value}, where {there}")
    }
}

fn up_to_an_edge(model: &Model, capacity: &Capacity, edge: &Edge, said: &[Fact]) -> Note {
    let can_storm = || model.compile().is_ok_and(|network| network.can_storm());
    let beyond = match &edge.beyond {
        Beyond::Missed(target) => &format!("then {} breaks", target.text),
        Beyond::Overload if fitted::most_users_unfailed(model).is_some() => {
            "then requests may fail"
        }
        Beyond::Overload if can_storm() => "then the model overloads, or falls into a retry storm",
        Beyond::Overload => "then the model overloads",
        Beyond::Unknown => "beyond that, no method could solve the model",
    };
    let (tone, hold) = match tone(capacity, edge) {
        tone if edge.is_unverified() => (tone, "may hold"),
        Tone::Good if model.is_from_a_fit() => (Tone::Plain, "probably hold"),
        tone if model.is_from_a_fit() => (tone, "probably hold"),
        tone => (tone, "hold"),
    };
    let text = format!(
        "The targets {hold} {}; {beyond}.",
        reach(model, capacity, edge, said)
    );
    if capacity.rests_on_failures {
        Tone::Warning.note(format!(
            "{text} But most requests fail by then. {LIMIT_FAILURES}"
        ))
    } else if let Some(Untolerated {
        share,
        whose,
        tolerance,
    }) = Untolerated::of(model, &edge.solution)
    {
        Tone::Warning.note(format!(
            "{text} But {share} of {whose} fail by then. Add a target such as {}.",
            tolerance.text
        ))
    } else if capacity.is_end_unverified {
        let tone = if tone == Tone::Bad {
            tone
        } else {
            Tone::Warning
        };
        tone.note(format!(
            "{text} No other end was found, but that is unverified."
        ))
    } else {
        tone.note(text)
    }
}

/// For the search that stands in for the targets where requests can fail.
pub fn of_failures_after(model: &Model, capacity: &Capacity, said: &[Fact]) -> Note {
    let limit = match &capacity.answer {
        Finding::NoValue {
            closest: Some(closest),
            ..
        } => closest
            .statuses
            .iter()
            .find(|status| {
                status.target.metric.is_about_failures() && status.is_met() == Some(false)
            })
            .map(|status| &status.target),
        _ => capacity.edge().and_then(Edge::limit),
    };
    let tolerated = figures::exact(
        limit.map_or(TOLERATED_FAILURES, |limit| limit.limit),
        Dimension::Share,
    );
    let metric = limit.map_or(Metric::System(WorkloadResult::Failed), |limit| limit.metric);
    let Some(edge) = capacity.edge() else {
        return Tone::Bad.note(format!(
            "Over {tolerated} of {} fail, even with far less traffic.",
            whose(model, metric)
        ));
    };
    let of = match metric {
        Metric::Workload(w, _) => format!(" of {}", model.workloads[w].name),
        Metric::Operation(o, _) => format!(" of {}", model.operations[o].name),
        _ => String::new(),
    };
    tone(capacity, edge).note(format!(
        "Failures{of} stay within {tolerated} {}.",
        reach(model, capacity, edge, said)
    ))
}

fn tone(capacity: &Capacity, edge: &Edge) -> Tone {
    match edge.includes(capacity.current) {
        _ if (edge.value - capacity.current).abs() < edge.error * edge.value => Tone::Warning,
        true if edge.is_unverified() || edge.beyond == Beyond::Unknown => Tone::Warning,
        true => Tone::Good,
        false => Tone::Bad,
    }
}

/// `up to 994 users, 0.6% below now`. The distance is left out if it is `said`, or within the error.
fn reach(model: &Model, capacity: &Capacity, edge: &Edge, said: &[Fact]) -> String {
    let parameter = capacity.parameter;
    let is_most = edge.side == Side::Most;
    let shown = inward(model, parameter, edge.value, is_most);
    let mut value = amount(model, parameter, shown);
    // An overload sets in at its limit, and not beyond it.
    if edge.beyond == Beyond::Overload
        && !parameter.is_whole()
        && (shown / edge.value - 1.0).abs() < 1e-7
    {
        value = format!("just {} {value}", if is_most { "under" } else { "over" });
    }
    let other_end = edge
        .other_end
        .map(|end| amount(model, parameter, inward(model, parameter, end, !is_most)));
    let span = match (other_end, is_most) {
        (Some(other), _) if other == value => format!("only at {value}"),
        (Some(other), true) => format!("from {other} up to {value}"),
        (Some(other), false) => format!("from {other} down to {value}"),
        (None, true) if edge.beyond == Beyond::Unknown && !edge.is_unverified() => {
            format!("up to at least {value}")
        }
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
    let has_range =
        edge.error > NOTICEABLE_ERROR && !model.is_from_a_fit() && !edge.is_unverified();
    let distance = match edge.value / capacity.current - 1.0 {
        _ if parameter.is_factor() => loads(model, parameter, shown),
        _ if said.contains(&Fact::Room) => String::new(),
        _ if has_range && (edge.value - capacity.current).abs() < edge.error * edge.value => {
            String::new()
        }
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
    let error = if edge.is_unverified() {
        match edge.verified_to {
            Some(value) => format!(
                ", verified only to {}",
                amount(model, parameter, inward(model, parameter, value, is_most))
            ),
            None => ", unverified".into(),
        }
    } else if has_range {
        range_of(model, parameter, edge)
    } else {
        String::new()
    };
    format!("{span}{owner}{distance}{error}")
}

/// `, or somewhere from 448/s to 470/s`, unless the two ends would look alike.
fn range_of(model: &Model, parameter: Parameter, edge: &Edge) -> String {
    let [low, high] = [1.0 - edge.error, 1.0 + edge.error].map(|share| {
        let value = rounded(edge.value * share.max(0.0), 3);
        let value = if parameter.is_whole() {
            value.round()
        } else {
            value
        };
        match parameter.is_factor() {
            true => format!("{}×", short(value, 3)),
            false => brief(value, parameter.shown_in(model)),
        }
    });
    if low == high {
        String::new()
    } else {
        format!(", or somewhere from {low} to {high}")
    }
}

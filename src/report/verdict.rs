//! The results in plain words: what saturates first, at what load, and how much room is left.

use super::{
    Note, Tone,
    figures::{amount, brief, percent, precise, short},
};
use crate::{
    analysis::{
        TargetStatus,
        capacity::{Capacity, Finding, Side},
        outlook::{Forecast, Headroom, Horizon, Limits, Tier},
    },
    model::{Dimension, Growth, Model, Parameter, list},
    solver::Solution,
};

pub fn limits(model: &Model, solution: &Solution, limits: &Limits) -> Vec<Note> {
    let Some(first) = limits.tiers.first() else {
        let idle = solution
            .centers
            .iter()
            .all(|center| center.queue_length == 0.0);
        return vec![Tone::Plain.note(if idle {
            "No center has any work yet. Give a workload a demand at one."
        } else {
            "Nothing can saturate: all the work is at delay centers."
        })];
    };
    let names = |tier: &Tier| {
        list(
            tier.resources
                .iter()
                .map(|&resource| solution.name_of(resource)),
        )
    };
    let role = if first.resources.len() > 1 {
        "are tied as the bottleneck: they cap"
    } else {
        "is the bottleneck: it caps"
    };
    let ceiling = brief(first.ceiling, Dimension::Rate);
    let mix = if model.workloads.len() > 1 {
        " at this mix"
    } else {
        ""
    };
    let mut text = format!("{} {role} throughput at {ceiling}{mix}.", names(first));
    if let Some(next) = limits.tiers.get(1) {
        text += &format!(
            " Next would be {}, at {}.",
            names(next),
            brief(next.ceiling, Dimension::Rate)
        );
    }
    let tone = if first.saturation > 0.9 || limits.past_peak {
        Tone::Warning
    } else {
        Tone::Plain
    };
    let mut room = room(model, first, limits);
    if !solution.channels.is_empty() {
        room +=
            " Disks slow down as their channel fills, so the limit may come sooner; see the chart.";
    }
    if limits.falls && !limits.past_peak {
        room += " Beyond its peak, throughput falls.";
    }
    let misleading = solution
        .centers
        .iter()
        .filter_map(|center| Some((center, center.utilization?)));
    let explained = misleading
        .filter(|(center, busy)| *busy > 0.5 && *busy > center.saturation + 0.1)
        .take(1)
        .map(|(center, busy)| {
            let name = &center.name;
            let busy = percent(busy);
            let full = percent(center.saturation);
            Tone::Quiet.note(format!(
                "{name} is {busy} busy but only {full} full, as it speeds up under load."
            ))
        });
    [Tone::Plain.note(text), tone.note(room)]
        .into_iter()
        .chain(explained)
        .collect()
}

fn room(model: &Model, first: &Tier, limits: &Limits) -> String {
    if limits.past_peak {
        return "It is past its peak: more load now lowers throughput, and less would raise it."
            .into();
    }
    let growth = first.saturation.recip() - 1.0;
    let spare = match growth {
        ..0.005 => "There is no headroom, so more load only adds waiting.".to_owned(),
        ..9.0 => format!("Throughput has {} of headroom.", percent(growth)),
        _ => format!("Throughput can grow {}-fold.", short(growth + 1.0, 2)),
    };
    let load = Parameter::overall_load(model);
    let (Some(knee), Some(now)) = (limits.knee, load.number(model)) else {
        return spare;
    };
    if !load.is_whole() || limits.falls {
        return spare;
    }
    let at = format!(
        "{}{}",
        amount(model, load, knee.round().max(1.0)),
        if limits.knee_extrapolated {
            " (extrapolated)"
        } else {
            ""
        }
    );
    if now < knee.round() {
        format!("The knee, where waiting takes off, is at {at}. {spare}")
    } else if growth < 0.005 {
        format!("You are past the knee at {at}. {spare}")
    } else {
        format!("You are past the knee at {at}, so more mostly add waiting. {spare}")
    }
}

/// Whether a target is met, and the figure that decides it.
pub fn target(status: &TargetStatus) -> Note {
    let now = status
        .value
        .map(|value| precise(value, status.target.metric.dimension()))
        .unwrap_or_default();
    match status.is_met() {
        Some(true) => Tone::Good.note(format!("met: {now}")),
        Some(false) => Tone::Bad.note(format!("MISSED: {now}")),
        None => Tone::Quiet.note("needs simulation"),
    }
}

/// What a multiple of today's load comes to, for a few workloads.
fn loads(model: &Model, factor: f64) -> String {
    if model.workloads.len() > 3 {
        return String::new();
    }
    let Ok(scaled) = model.with(Parameter::Load, factor) else {
        return String::new();
    };
    let each = scaled
        .workloads
        .iter()
        .map(|workload| match workload.load.population() {
            Some(users) => format!(
                "{} {}",
                workload.name,
                brief(users.value(), Dimension::Count)
            ),
            None => format!(
                "{} {}",
                workload.name,
                brief(workload.load.intensity(), Dimension::Rate)
            ),
        });
    format!(" ({})", each.collect::<Vec<_>>().join(", "))
}

pub fn capacity(model: &Model, capacity: &Capacity) -> Note {
    capacity_within("targets", model, capacity)
}

/// `targets` are the words for those that the search took into account.
fn capacity_within(targets: &str, model: &Model, capacity: &Capacity) -> Note {
    let name = capacity.parameter.name(model);
    match &capacity.answer {
        Finding::EveryValue => {
            Tone::Good.note(format!("Every value of {name} meets the {targets}."))
        }
        Finding::NoValue(None) => Tone::Bad.note(format!(
            "No value of {name} meets the {targets}: the model is overloaded whatever it is."
        )),
        Finding::NoValue(Some((_, statuses))) => {
            let closest = |status: &TargetStatus| {
                let metric = status.target.metric;
                let value = precise(status.value.unwrap_or(0.0), metric.dimension());
                format!("{} gets no closer than {value}", metric.name(model))
            };
            let missed = statuses
                .iter()
                .filter(|status| status.is_met() == Some(false));
            Tone::Bad.note(format!(
                "No value of {name} meets the {targets}: {}.",
                list(missed.map(closest))
            ))
        }
        Finding::Edge(edge) => {
            let (direction, holds_now) = match edge.side {
                Side::Most => ("up to", edge.value >= capacity.current),
                Side::Least => ("down to", edge.value <= capacity.current),
            };
            let value = amount(model, capacity.parameter, edge.value);
            let is_evident = capacity.parameter == Parameter::overall_load(model);
            let owner = if is_evident {
                String::new()
            } else {
                format!(" for {name}")
            };
            let distance = distance(model, capacity, edge.value);
            let beyond = edge
                .limit
                .as_ref()
                .map_or("the model overloads".into(), |target| {
                    format!("{} breaks", target.text)
                });
            let tone = if holds_now { Tone::Good } else { Tone::Bad };
            tone.note(format!(
                "The {targets} hold {direction} {value}{owner}{distance}; then {beyond}."
            ))
        }
    }
}

/// How `value` of the searched parameter compares with the present one, to follow it in a sentence.
fn distance(model: &Model, capacity: &Capacity, value: f64) -> String {
    match value / capacity.current - 1.0 {
        _ if capacity.parameter == Parameter::Load => loads(model, value),
        _ if capacity.current == 0.0 => String::new(),
        0.0 => ", just as now".into(),
        share if share > 9.0 => format!(", {} times as much as now", short(share + 1.0, 2)),
        share => format!(
            ", {} {} now",
            percent(share.abs()),
            if share > 0.0 { "above" } else { "below" }
        ),
    }
}

fn forecast(growth: Growth, forecast: &Forecast) -> String {
    let (subject, breaks, broken) = match &forecast.target {
        Some(target) => (&target.text[..], "breaks", "is already missed"),
        None => ("the bottleneck", "is full", "is already full"),
    };
    match forecast.horizon {
        Horizon::Already => format!("{subject} {broken}"),
        Horizon::Never => format!("{subject} never breaks"),
        Horizon::In(periods) => {
            let count = short(periods, 2);
            format!(
                "{subject} {breaks} in {count} {}{}",
                growth.period,
                if count == "1" { "" } else { "s" }
            )
        }
    }
}

/// When growth breaks each target.
pub fn forecasts(headroom: &Headroom) -> Option<Note> {
    let growth = headroom.growth?;
    if headroom.forecasts.is_empty() {
        return None;
    }
    let events: Vec<_> = headroom
        .forecasts
        .iter()
        .map(|each| forecast(growth, each))
        .collect();
    Some(Tone::Plain.note(format!(
        "At {} more a {}, {}.",
        percent(growth.rate),
        growth.period,
        events.join("; ")
    )))
}

pub fn headroom(model: &Model, headroom: &Headroom) -> Vec<Note> {
    let reach = |found: &Capacity| {
        if headroom.left_out.is_empty() {
            return capacity(model, found);
        }
        let unchecked = list(headroom.left_out.iter().map(|target| &target.text));
        let Note { tone, text } = capacity_within("other targets", model, found);
        let tone = if tone == Tone::Good {
            Tone::Warning
        } else {
            tone
        };
        tone.note(format!(
            "Only a capacity search simulates {unchecked}, which may break sooner. {text}"
        ))
    };
    headroom
        .capacity
        .iter()
        .map(reach)
        .chain(forecasts(headroom))
        .collect()
}

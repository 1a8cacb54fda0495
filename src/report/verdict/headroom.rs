//! How far the traffic can grow, and for how long.

use super::{
    answer::Fact,
    capacity::{capacity_after, of_failures_after},
    terms::{loads, name_of, traffic},
};
use crate::{
    analysis::{
        Failure,
        capacity::Beyond,
        headroom::{Forecast, GivesWay, Headroom, Horizon, LITTLE_ROOM, NO_ROOM},
        limits::{End, Ending},
    },
    model::{Growth, Model, Parameter},
    report::{
        Note, Tone,
        figures::{percent, short},
        sentence,
    },
};

/// How much more `factor` times the traffic is, as `12%` or `30-fold`.
pub(super) fn increase(factor: f64) -> String {
    match factor - 1.0 {
        growth @ ..0.1 => percent(growth),
        // Rounded down, so that it is all there.
        growth @ ..9.0 => percent((100.0 * growth + 1e-6).floor() / 100.0),
        _ => format!("{}-fold", short(factor, 2)),
    }
}

/// To follow a figure in a sentence.
fn give_or_take(error: Option<f64>) -> String {
    error.map_or_else(String::new, |error| {
        format!(", give or take {}", percent(error))
    })
}

/// The headroom of a model without targets.
fn room(model: &Model, end: End) -> Note {
    let growth = end.factor - 1.0;
    let by = increase(end.factor);
    let to = match Parameter::growing(model) {
        parameter if parameter.is_factor() => loads(model, parameter, end.factor),
        _ => format!(", to {}", traffic(model, end.factor)),
    };
    let resource = name_of(model, end.resource);
    let error = give_or_take(end.error);
    let start = |word: &str| match model.is_from_a_fit() {
        true => format!("By the best estimate, {}", word.to_lowercase()),
        false => word.into(),
    };
    let [the, there, throughput, all] = ["The", "There", "Throughput", "Traffic"].map(start);
    let text = match end.ending {
        Ending::Saturation if end.spares_some && growth < NO_ROOM => {
            format!(
                "{the} work that needs {resource} has no headroom: more of it only adds waiting."
            )
        }
        Ending::Saturation if end.spares_some => {
            format!("{the} throughput of the work that needs {resource} can grow {by}.")
        }
        Ending::Saturation if growth < NO_ROOM => {
            format!("{there} is no headroom: more load only adds waiting.")
        }
        Ending::Saturation if growth < 9.0 => format!("{throughput} has {by} of headroom."),
        Ending::Saturation => format!("{throughput} can grow {by}."),
        Ending::Overload => format!("{all} can grow {by}{to}{error}; then {resource} overloads."),
        Ending::Shedding if growth < NO_ROOM => {
            let by_fit = if model.is_from_a_fit() {
                "By the best estimate, "
            } else {
                ""
            };
            format!("{by_fit}{resource} is full: more load only waits or fails.")
        }
        Ending::Shedding => format!("{throughput} can grow {by}; then {resource} is full."),
        Ending::Peak if growth > 0.0 => format!("{all} can grow {by}{to}; then throughput falls."),
        Ending::Peak if growth == 0.0 => {
            format!("{all} is at that peak: more would lower the throughput.")
        }
        Ending::Peak => format!(
            "{all} is past that peak, which is at {}: less would raise the throughput.",
            traffic(model, end.factor)
        ),
    };
    let tone = if growth < LITTLE_ROOM {
        Tone::Warning
    } else {
        Tone::Plain
    };
    tone.note(text)
}

/// What [`room`] says besides how much of it there is.
fn beyond_the_room(model: &Model, end: End) -> Option<Note> {
    let growing = Parameter::growing(model);
    let at = match growing.is_factor() {
        true => format!(
            "{}{}",
            traffic(model, end.factor),
            loads(model, growing, end.factor)
        ),
        false => traffic(model, end.factor),
    };
    let error = give_or_take(end.error);
    Some(Tone::Plain.note(match end.ending {
        Ending::Overload if growing.is_factor() || end.error.is_some() => {
            format!("It overloads at {at}{error}.")
        }
        Ending::Overload => "With more, requests pile up without end.".into(),
        Ending::Peak => format!("The peak is at {at}."),
        Ending::Saturation | Ending::Shedding => return None,
    }))
}

fn periods(growth: Growth, count: f64) -> String {
    let count = short(count, 2);
    format!(
        "{count} {}{}",
        growth.period,
        if count == "1" { "" } else { "s" }
    )
}

fn at_this_growth(growth: Growth, event: &str) -> Note {
    Tone::Plain.note(format!(
        "At {} more a {}, {event}.",
        percent(growth.rate),
        growth.period
    ))
}

/// When growth breaks each target.
pub fn forecasts(growth: Growth, forecasts: &[Forecast]) -> Option<Note> {
    let event = |forecast: &Forecast| {
        let target = &forecast.target.text;
        match forecast.horizon {
            Horizon::Already => format!("{target} is already missed"),
            Horizon::Never => format!("{target} never breaks"),
            Horizon::Unknown => format!("it is not known when {target} breaks"),
            Horizon::In(count) if forecast.beyond == Some(Beyond::Unknown) => {
                format!("{target} holds for at least {}", periods(growth, count))
            }
            Horizon::In(count) if forecast.beyond == Some(Beyond::Overload) => format!(
                "{target} holds until the model overloads, in {}",
                periods(growth, count)
            ),
            Horizon::In(count) => format!("{target} breaks in {}", periods(growth, count)),
        }
    };
    let events: Vec<_> = forecasts.iter().map(event).collect();
    (!events.is_empty()).then(|| at_this_growth(growth, &events.join("; ")))
}

pub fn unknown(failure: &Failure) -> Note {
    Tone::Warning.note(format!(
        "How far the traffic can grow is not known. {}",
        sentence(&failure.to_string())
    ))
}

/// How far the traffic can grow, what gives way then, and when.
pub fn headroom(model: &Model, headroom: &Headroom) -> Vec<Note> {
    headroom_after(model, headroom, &[])
}

/// Without the share by which it can grow, if that is `said`.
pub fn headroom_after(model: &Model, headroom: &Headroom, said: &[Fact]) -> Vec<Note> {
    let is_said = said.contains(&Fact::Room);
    let mut notes = Vec::from_iter(
        headroom
            .storm
            .map(|storm| super::failures::storm(model, storm)),
    );
    if let Some(failure) = &headroom.unknown {
        return vec![unknown(failure)];
    } else if headroom.is_storm_unknown {
        notes.push(Tone::Warning.note("No method could tell whether it recovers from a spike."));
    }
    match (&headroom.capacity, headroom.end) {
        // Room that the first spike takes away is no room.
        _ if headroom.limiting_storm().is_some() => {}
        (Some(found), _) if headroom.is_of_failures => {
            notes.push(of_failures_after(model, found, said))
        }
        (Some(found), _) => {
            notes.push(capacity_after(model, found, said));
            notes.extend(super::edge_range(model, found, headroom.edge_range));
        }
        (None, Some(end)) if is_said => notes.extend(beyond_the_room(model, end)),
        (None, Some(end)) => notes.push(room(model, end)),
        (None, None) => return notes,
    }
    if let (Some(growth), Some(Horizon::In(count))) = (headroom.growth, headroom.horizon())
        && count > 0.0
    {
        let verb = match headroom.gives_way() {
            Some(GivesWay::End(_)) if is_said => "the room lasts",
            Some(GivesWay::End(Ending::Saturation)) => "that lasts",
            Some(GivesWay::Unknown) => "that lasts at least",
            _ => "that is in",
        };
        notes.push(at_this_growth(
            growth,
            &format!("{verb} {}", periods(growth, count)),
        ));
    }
    notes
}

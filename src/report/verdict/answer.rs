//! The verdict in one line, as long as there is room for.

use super::{
    bottleneck::is_self_evident, capacity::NOTICEABLE_ERROR, elsewhere::Elsewhere,
    failures::Untolerated, fitted::capacity_wordings, headroom::increase, terms::names_of,
};
use crate::{
    analysis::{
        Failure, Solved, TargetStatus, Verdict,
        headroom::{GivesWay, Headroom, LITTLE_ROOM, NO_ROOM},
        limits::Ending,
        uncertainty,
    },
    model::{CapacityRange, Dimension, Metric, Model, WorkloadResult},
    report::{Note, Tone, figures, render::text::width, sentence},
    solver::Resource,
};

/// A few sentences, the most important first. Each has its wordings, from the fullest to the shortest.
pub struct Answer(Vec<(Fact, Vec<Note>)>);

/// What a sentence of the answer is about. The verdict below it does not say that again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Failures,
    Capacity,
    Room,
    Bottleneck,
    /// The cases besides the model in view that miss a target.
    Elsewhere,
    Other,
}

fn wordings<const N: usize>(tone: Tone, texts: [String; N]) -> Vec<Note> {
    texts.map(|text| tone.note(text)).into()
}

impl Answer {
    /// `before` is the solution from before the latest edit.
    pub fn of(
        solved: &Solved,
        targets: &[TargetStatus],
        headroom: Option<&Headroom>,
        elsewhere: Elsewhere,
        before: Option<&Solved>,
    ) -> Self {
        let is_missed = targets.iter().any(|status| status.is_met() == Some(false));
        let first_missed = targets
            .iter()
            .find(|status| status.verdict() >= Verdict::ProbablyMissed);
        let misses_on_failures = solved.model.workloads.len() == 1
            && first_missed.is_some_and(|status| {
                matches!(
                    status.target.metric,
                    Metric::Workload(_, WorkloadResult::Failed)
                        | Metric::System(WorkloadResult::Failed)
                )
            });
        let storm = headroom.and_then(storm);
        let room = headroom.filter(|_| storm.is_none() && !is_missed);
        let failures = failures(solved);
        let moved = before.and_then(|before| moved(before, solved));
        let is_met = !targets.is_empty()
            && targets
                .iter()
                .all(|status| status.verdict() == Verdict::Met);
        let is_sound =
            storm.is_none() && failures.is_none() && !matches!(elsewhere, Elsewhere::Pending);
        let standing = match elsewhere.caveat().filter(|_| is_met && failures.is_none()) {
            // A new bottleneck is the news of the edit, and the tabs and the summary name the rest.
            Some(caveat) if moved.is_some() => (Fact::Other, Some(vec![caveat.briefly()])),
            Some(caveat) => (Fact::Elsewhere, Some(caveat.after(&met(targets.len())))),
            None if misses_on_failures => (Fact::Failures, standing(solved, targets, is_sound)),
            None => (Fact::Other, standing(solved, targets, is_sound)),
        };
        let unmoved = bottleneck(solved).filter(|_| moved.is_none());
        let parts = [
            (Fact::Other, failed_in_the_test(solved)),
            standing,
            (Fact::Failures, failures),
            (Fact::Other, beyond_the_data(solved)),
            (Fact::Capacity, capacity(solved)),
            (Fact::Other, storm),
            (Fact::Bottleneck, moved),
            (
                Fact::Room,
                room.and_then(|headroom| self::room(solved, headroom, elsewhere)),
            ),
            (Fact::Bottleneck, unmoved),
        ];
        let present = parts
            .into_iter()
            .filter_map(|(fact, part)| Some((fact, part?)));
        Self(present.collect())
    }

    pub fn of_failure(model: &Model, failure: &Failure) -> Self {
        let next = |step: &str| {
            wordings(
                Tone::Plain,
                [
                    format!("No answer yet: add {step}."),
                    "No answer yet.".into(),
                ],
            )
        };

        let part = match (model.centers.len(), model.workloads.len()) {
            (0, _) => next("a center, a workload and a demand"),
            (_, 0) => next("a workload and a demand"),
            _ => no_answer(failure),
        };
        Self(vec![(Fact::Other, part)])
    }

    /// The sentences that fit whole, with a space between them. Later ones are shortened, and then
    /// left out, first.
    pub fn within(&self, mut room: usize) -> impl Iterator<Item = (Fact, &Note)> {
        self.0.iter().map_while(move |(fact, part)| {
            let note = part.iter().find(|note| width(&note.text) <= room)?;
            room = room.saturating_sub(width(&note.text) + 1);
            Some((*fact, note))
        })
    }
}

fn no_answer(failure: &Failure) -> Vec<Note> {
    let title = match failure {
        Failure::Fitted(fitted) => Some(fitted.title()),
        _ => failure.overload().map(|overload| overload.title().into()),
    };
    let texts = match title.zip(failure.overload()) {
        Some((title, overload)) => [
            format!("{title}: {}.", overload.account()),
            format!("{title}: {}.", overload.cause()),
            "Overloaded.".into(),
        ],
        None => [
            sentence(&failure.to_string()),
            "No answer: the summary says why.".into(),
            "No answer.".into(),
        ],
    };
    wordings(Tone::Bad, texts)
}

fn failed_in_the_test(solved: &Solved) -> Option<Vec<Note>> {
    let texts = ["By the test, requests may fail at this load.", "May fail."];
    uncertainty::may_fail(&solved.model).then(|| wordings(Tone::Bad, texts.map(Into::into)))
}

/// It is green only if it `is_sound` in every other way too.
fn standing(solved: &Solved, targets: &[TargetStatus], is_sound: bool) -> Option<Vec<Note>> {
    let missed: Vec<_> = targets
        .iter()
        .filter(|status| status.verdict() >= Verdict::ProbablyMissed)
        .collect();
    if let Some(first) = missed.first() {
        let text = &first.target.text;
        let figure = super::capacity::figure(first);
        let is_sure = missed
            .iter()
            .all(|status| status.verdict() == Verdict::Missed);
        let misses = if is_sure { "Misses" } else { "Probably misses" };
        let count = match (missed.len(), targets.len()) {
            (_, 1) => format!("{misses} the target"),
            (missed, all) => format!("{misses} {missed} of {all} targets"),
        };
        let named = if missed.len() > 1 {
            format!("{count}, such as {text}")
        } else {
            format!("{misses} {text}")
        };
        return Some(wordings(
            Tone::Bad,
            [
                format!("{named}: it is {figure}."),
                format!("{count}."),
                "Missed.".into(),
            ],
        ));
    }
    let open = targets.iter().rev().max_by_key(|status| status.verdict());
    if let Some(open) = open.filter(|open| open.verdict() != Verdict::Met) {
        let named = |word: &str| [format!("{word}: {}.", open.target.text), format!("{word}.")];
        let texts = match open.verdict() {
            Verdict::Unverified => ["Probably met, but unverified.", "Unverified."].map(Into::into),
            Verdict::Unknown => named("Not known"),
            _ => named("Too close to call"),
        };
        return Some(wordings(Tone::Warning, texts));
    }
    match (targets.len(), &solved.solution.workloads[..]) {
        (0, _) if solved.model.has_made_up_times() => None,
        (0, [only]) if only.throughput > 0.0 => {
            let time = figures::brief(only.response_time, Dimension::Time);
            let about = if solved.solution.is_fitted()
                || solved.solution.accuracy().basis.is_unverified()
            {
                "about "
            } else {
                ""
            };
            Some(wordings(
                Tone::Plain,
                [format!("A request takes {about}{time}.")],
            ))
        }
        (0, all) if all.iter().all(|workload| workload.offered == 0.0) => {
            Some(wordings(Tone::Plain, ["No requests are made.".into()]))
        }
        (0, _) => None,
        (count, _) => Some(wordings(
            if is_sound { Tone::Good } else { Tone::Plain },
            [format!("{}.", met(count)), "Met.".into()],
        )),
    }
}

fn met(targets: usize) -> String {
    match targets {
        1 => "Meets the target".into(),
        2 => "Meets both targets".into(),
        count => format!("Meets all {count} targets"),
    }
}

fn failures(solved: &Solved) -> Option<Vec<Note>> {
    let Untolerated { share, whose, .. } = Untolerated::among(&solved.model, &solved.tolerances)?;
    let texts = [
        format!("{share} of {whose} fail."),
        format!("{share} fail."),
    ];
    Some(wordings(Tone::Bad, texts))
}

fn capacity(solved: &Solved) -> Option<Vec<Note>> {
    let texts = capacity_wordings(solved.limits.capacity?, solved.model.traffic_unit());
    Some(wordings(Tone::Plain, texts))
}

/// A model without a limit says yes to any load.
fn beyond_the_data(solved: &Solved) -> Option<Vec<Note>> {
    if solved.limits.end.is_some() {
        return None;
    }
    crate::analysis::measured::extrapolation(&solved.model)?;
    Some(wordings(
        Tone::Warning,
        ["But this load was never measured.", "Unmeasured."].map(Into::into),
    ))
}

fn storm(headroom: &Headroom) -> Option<Vec<Note>> {
    let texts = ["It would not recover from a spike.", "Storm risk."];
    (headroom.storm?.threatens()).then(|| wordings(Tone::Bad, texts.map(Into::into)))
}

fn room(solved: &Solved, headroom: &Headroom, elsewhere: Elsewhere) -> Option<Vec<Note>> {
    let say = |tone: Tone, text: &str| Some(vec![tone.note(text)]);
    let factor = headroom.factor()?;
    let what = match headroom.gives_way()? {
        GivesWay::End(_) if headroom.capacity.is_none() && headroom.end?.spares_some => {
            return None;
        }
        GivesWay::Unknown if factor < 1.0 + NO_ROOM => {
            return say(Tone::Warning, "The room to grow is not known.");
        }
        GivesWay::Unknown => {
            return say(
                Tone::Warning,
                &format!("Traffic can grow at least {}.", increase(factor)),
            );
        }
        GivesWay::End(Ending::Saturation | Ending::Shedding) => "Throughput",
        GivesWay::End(Ending::Peak) if factor < 1.0 => {
            return say(Tone::Warning, "Traffic is past its peak.");
        }
        GivesWay::End(Ending::Overload | Ending::Peak) | GivesWay::Target(_) | GivesWay::Storm => {
            "Traffic"
        }
    };
    if solved.limits.capacity.is_some_and(CapacityRange::is_wide) {
        // The range has said how much room there may be, and one figure would hide that.
        return None;
    } else if factor < 1.0 + NO_ROOM {
        return say(Tone::Warning, "There is no room to grow.");
    }
    let edge = headroom
        .capacity
        .as_ref()
        .and_then(|capacity| capacity.edge());
    let is_rough = !solved.solution.accuracy().is_exact()
        || headroom.storm.is_some()
        || edge.is_some_and(|edge| edge.error > NOTICEABLE_ERROR);
    let can = if headroom.is_unverified() {
        "may"
    } else {
        "can"
    };
    let about = if is_rough { "about " } else { "" };
    let tone = if factor < 1.0 + LITTLE_ROOM {
        Tone::Warning
    } else {
        Tone::Plain
    };
    // Rounded as the verdict has it.
    let is_in_percent = headroom
        .capacity
        .as_ref()
        .is_some_and(|found| !found.parameter.is_factor())
        && factor < 10.0;
    let by = if is_in_percent {
        figures::percent(factor - 1.0)
    } else {
        increase(factor)
    };
    // A required scenario or loss may leave far less room than the model in view has.
    let proviso = if elsewhere.requires_changes() {
        " if nothing else changes"
    } else {
        ""
    };
    say(tone, &format!("{what} {can} grow {about}{by}{proviso}."))
}

fn moved(before: &Solved, solved: &Solved) -> Option<Vec<Note>> {
    let follow = |resource: &Resource| match *resource {
        Resource::Center(k) => before
            .model
            .follow_center(k, &solved.model)
            .map(Resource::Center),
        Resource::Pool(pool) => before
            .model
            .follow_pool(pool, &solved.model)
            .map(Resource::Pool),
    };
    let old: Vec<_> = before
        .limits
        .bottlenecks()
        .iter()
        .filter_map(follow)
        .collect();
    let new = solved.limits.bottlenecks();
    if old.is_empty() || new.iter().all(|each| old.contains(each)) {
        return None;
    }
    let [from, to] = [&old, new].map(|each| names_of(&solved.model, each));
    let texts = if old.iter().any(|each| new.contains(each)) {
        [
            format!("{to} are now tied as the bottleneck."),
            format!("Now tied: {to}."),
        ]
    } else {
        [
            format!("The bottleneck moved from {from} to {to}."),
            format!("New bottleneck: {to}."),
        ]
    };
    Some(wordings(Tone::Warning, texts))
}

fn bottleneck(solved: &Solved) -> Option<Vec<Note>> {
    let resources = Some(solved.limits.bottlenecks()).filter(|all| !all.is_empty())?;
    let names = Some(names_of(&solved.model, resources)).filter(|names| !is_self_evident(names))?;
    let role = if resources.len() > 1 {
        "are the bottlenecks"
    } else {
        "is the bottleneck"
    };
    Some(wordings(
        Tone::Plain,
        [format!("{names} {role}."), format!("Bottleneck: {names}.")],
    ))
}

//! Where the targets hold and where they do not, in words.

use super::failures::Untolerated;
use crate::{
    analysis::requirements::{Audit, Backlog, Finding, Grade, Scope, Situation},
    model::{Model, list, rounded},
    report::{
        Note, Tone,
        figures::{grouped, percent, short},
    },
};

impl Grade {
    pub fn tone(self) -> Tone {
        match self {
            Self::Met => Tone::Good,
            Self::Doubtful => Tone::Warning,
            Self::Missed => Tone::Bad,
        }
    }
}

impl Situation {
    /// `Sale day`, or `the profile`.
    fn place(&self) -> String {
        match (self.step, self.scenario) {
            (None, _) if self.keeps_own_sizes => format!("{} (at its own sizes)", self.name),
            (None, _) => self.name.clone(),
            (Some(_), None) => "the profile".into(),
            (Some(_), Some(_)) => format!("the profile of {}", self.name),
        }
    }

    /// What is lost in it, as in `one Web lost`.
    pub fn loss(&self, model: &Model) -> Option<String> {
        self.lost.map(|k| match &model.centers[k] {
            center if model.is_bought_by_size() && model.is_sized(center) => "one unit lost".into(),
            center => format!("one {} lost", center.name),
        })
    }

    /// Its title, and then `loss`.
    pub fn title_with(&self, loss: Option<String>) -> String {
        loss.map_or_else(|| self.title(), |loss| format!("{}, {loss}", self.title()))
    }

    /// `Sale day`, or `Base, profile at 3×`.
    pub fn title(&self) -> String {
        match self.step.map(|step| short(step, 3)) {
            None => self.place(),
            Some(step) => format!("{}, profile at {step}×", self.name),
        }
    }
}

/// `with 20% more traffic, and in Sale day and the profile`. The scenario called `here` is not named.
pub(super) fn places<'a>(
    model: &Model,
    findings: impl IntoIterator<Item = &'a Finding>,
    here: &str,
) -> String {
    let situations = findings.into_iter().map(|finding| &finding.situation);
    let (own, others): (Vec<_>, Vec<_>) =
        situations.partition(|each| each.name == here && each.step.is_none());
    let own = own.first().map(|first| {
        let more = (first.traffic != 1.0)
            .then(|| format!("{} more traffic", percent(first.traffic - 1.0)));
        match list(more.into_iter().chain(first.loss(model))) {
            stress if stress.is_empty() => "at today's traffic".into(),
            stress => format!("with {stress}"),
        }
    });
    let mut names = Vec::new();
    for name in others.into_iter().map(Situation::place) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    let others = (!names.is_empty()).then(|| format!("in {}", listed(names)));
    own.into_iter()
        .chain(others)
        .collect::<Vec<_>>()
        .join(", and ")
}

/// What is asked beyond the model in view, as in `Base and Sale day, with a 20% margin`.
pub fn demands(scope: &Scope) -> Option<String> {
    let requirements = scope.requirements();
    let names = scope
        .required
        .iter()
        .map(|&each| scope.base.scenario_name(each));
    let has_profile = requirements.profile && scope.base.has_any_profile();
    let places: Vec<_> = names.chain(has_profile.then_some("the profile")).collect();
    let (margin, months) = (requirements.margin.value(), requirements.months.value());
    let parts = [
        scope.growth().ok().filter(|_| months > 0.0).map(|growth| {
            let unit = if months == 1.0 { "month" } else { "months" };
            format!(
                "the traffic in {} {unit} ({} × today's)",
                short(months, 4),
                short(growth, 3)
            )
        }),
        (margin > 0.0).then(|| format!("a margin of {}% more traffic", short(100.0 * margin, 4))),
        requirements
            .spare_copy
            .then(|| "the loss of any one copy".into()),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    match parts.is_empty() {
        true => (places.len() > 1).then(|| listed(places)),
        false => Some(format!("{}, with {}", listed(places), list(parts))),
    }
}

/// A name with a comma gets quotes, or it would read as two.
fn listed<T: AsRef<str>>(names: Vec<T>) -> String {
    let quoted = |name: &str| {
        if name.contains(',') {
            format!("\"{name}\"")
        } else {
            name.into()
        }
    };
    list(names.iter().map(|name| quoted(name.as_ref())))
}

impl Backlog {
    fn in_words(self) -> String {
        let count = |count: f64| grouped(rounded(count, 2));
        match self.left {
            _ if self.is_lasting => "starts a retry storm that does not end".into(),
            Some(left) => format!("ends with about {} requests queued", count(left)),
            None => format!(
                "has about {} requests queued at its worst",
                count(self.most)
            ),
        }
    }
}

impl Audit {
    pub fn graded(&self, grade: Grade) -> impl Iterator<Item = &Finding> + Clone {
        self.findings
            .iter()
            .filter(move |finding| finding.grade() == grade)
    }

    /// The scenario in view.
    pub fn here(&self) -> &str {
        self.findings
            .first()
            .map_or("", |first| &first.situation.name)
    }

    pub fn places<'a>(&self, findings: impl IntoIterator<Item = &'a Finding>) -> String {
        places(&self.model, findings, self.here())
    }

    /// What piles up over each profile that misses.
    pub fn backlogs(&self) -> impl Iterator<Item = Note> {
        let same = |a: &Finding, b: &Finding| a.situation.place() == b.situation.place();
        self.findings.chunk_by(same).filter_map(|all| {
            let (finding, backlog) = all.iter().find_map(|each| Some((each, each.backlog?)))?;
            let Situation { traffic, .. } = finding.situation;
            let more = if traffic == 1.0 {
                String::new()
            } else {
                format!(", with {} more traffic,", percent(traffic - 1.0))
            };
            let tone = if finding.is_required {
                Tone::Bad
            } else {
                Tone::Warning
            };
            Some(tone.note(crate::report::sentence(&format!(
                "{}{more} {}",
                finding.situation.place(),
                backlog.in_words()
            ))))
        })
    }

    /// What it could not judge.
    pub fn gaps(&self) -> impl Iterator<Item = Note> {
        let names = list(self.unspared.iter().map(|&k| &self.model.centers[k].name));
        let unspared = (!names.is_empty()).then(|| {
            format!("It does not survive the loss of {names}, where there is only one copy.")
        });
        let unjudged = (self.unjudged > 0).then(|| {
            format!(
                "{} more scenarios were too many to judge.",
                grouped(self.unjudged as f64)
            )
        });
        let void = self.void_losses.iter().map(|(name, count)| format!("{name} takes nothing from {}, since so few round back up. It needs more of them to be a loss.", count.name(&self.model)));
        unspared
            .into_iter()
            .chain(void)
            .chain(unjudged)
            .map(|text| Tone::Warning.note(text))
    }

    /// The cases that are not required, and miss or may miss a target.
    pub fn unrequired_misses(&self) -> impl Iterator<Item = Note> {
        [(Grade::Missed, "missed"), (Grade::Doubtful, "in doubt")]
            .into_iter()
            .filter_map(|(grade, word)| {
                let places = self.places(self.graded(grade).filter(|finding| !finding.is_required));
                (!places.is_empty()).then(|| {
                    Tone::Warning.note(format!(
                        "Beyond what is required, a target is {word} {places}."
                    ))
                })
            })
    }

    /// The cases that miss a target, but for the model in view at today's traffic.
    pub fn misses_elsewhere(&self) -> Option<Note> {
        let missed = self
            .findings
            .iter()
            .skip(1)
            .filter(|finding| finding.grade() == Grade::Missed);
        let is_sure = missed
            .clone()
            .all(|finding| finding.worst().is_none_or(|status| !status.is_unverified()));
        let (places, is) = (
            self.places(missed),
            if is_sure { "is" } else { "is probably" },
        );
        (!places.is_empty()).then(|| {
            Tone::Warning.note(format!(
                "A target {is} missed {places}. `kneepoint check` has the figures."
            ))
        })
    }

    /// The failures that no target limits, in the cases that are required.
    pub fn untolerated_failures(&self) -> Option<Note> {
        let tolerances = &self.targets[self.binding..];
        let statuses = self
            .required()
            .flat_map(|finding| finding.statuses.iter().flatten());
        let of_tolerances = statuses.filter(|status| tolerances.contains(&status.target));
        let Untolerated {
            share,
            whose,
            tolerance,
        } = Untolerated::among(&self.model, of_tolerances)?;
        Some(Tone::Bad.note(format!(
            "But {share} of {whose} fail, and no target limits that. Add one, such as {}.",
            tolerance.text
        )))
    }
}

//! Whether a model meets its targets, wherever they are required.

use serde::Serialize;
use serde_json::json;

use super::{
    cases::{self, cases_json, requirements_json},
    headers,
    solution::{
        accuracy_json, capacity_json, edge_range_json, heading, headroom_json, otherwise_json,
        targets, targets_json,
    },
};
use crate::{
    analysis::{
        Checked, Solved, TargetStatus, Verdict,
        requirements::{Audit, Finding, Grade, Scope},
        uncertainty,
    },
    report::{Block, Cell, Note, Tone, Topic, figures, verdict},
    solver::Basis,
};

/// Of a terminal, or a comment.
const TARGET_COLUMNS: usize = 3;

/// Of the model in view alone.
fn standing(
    Solved {
        model,
        targets: statuses,
        ..
    }: &Solved,
) -> Note {
    let count = statuses.len();
    let missed = statuses
        .iter()
        .filter(|status| status.is_met() != Some(true))
        .count();
    let having = |verdict: Verdict| {
        statuses
            .iter()
            .filter(|status| status.verdict() == verdict)
            .count()
    };
    let (surely_missed, close) = (having(Verdict::Missed), having(Verdict::TooClose));
    let estimate = if missed == 0 {
        "all are met"
    } else {
        "not all are met"
    };
    let basis = statuses
        .iter()
        .filter_map(|status| Some(status.accuracy()?.basis))
        .max();
    match (surely_missed, close, basis) {
        (0, ..) if uncertainty::may_fail(model) => {
            Tone::Bad.note("By the test, requests may fail at this load.")
        }
        (0, ..) if having(Verdict::Unknown) > 0 => {
            Tone::Warning.note("Whether the targets are met is not known.")
        }
        (0, _, Some(Basis::Unverified(reason))) => Tone::Warning.note(format!(
            "The targets are unverified: {}. By the best estimate, {estimate}.",
            figures::reason(reason)
        )),
        (0, 0, _) => Tone::Good.note("Every target is met."),
        (0, ..) => Tone::Warning.note(format!(
            "Too close to call: {close} of {count} targets. By the best estimate, {estimate}."
        )),
        (_, 0, _) => Tone::Bad.note(format!("Targets missed: {missed} of {count}.")),
        _ => Tone::Bad.note(format!(
            "Targets missed: {surely_missed} of {count}; too close to call: {close}."
        )),
    }
}

impl Audit {
    /// Of the required cases.
    fn standing(&self) -> Note {
        let is_missed =
            |finding: &&Finding| finding.grade() == Grade::Missed && !self.is_met_in(finding);
        let missed = self.places(self.required().filter(is_missed));
        let doubtful = self.places(
            self.required()
                .filter(|finding| finding.grade() == Grade::Doubtful),
        );
        let estimate = if self.is_met() { "met" } else { "not met" };
        if !missed.is_empty() {
            Tone::Bad.note(format!(
                "The requirements are not met: a target is missed {missed}."
            ))
        } else if !doubtful.is_empty() {
            Tone::Warning.note(format!("Too close to call, or unverified, {doubtful}. By the best estimate, the requirements are {estimate}."))
        } else {
            Tone::Good.note("Every target is met wherever it is required.")
        }
    }

    /// The verdict, and what keeps it from being green. `here` is the verdict of the model in view.
    fn verdict(&self, scope: &Scope, here: Option<Note>) -> Vec<Note> {
        let is_alone = self.required().count() == 1 && !scope.limits_failures;
        let mut first = here
            .filter(|note| is_alone || note.tone == Tone::Bad && self.is_met())
            .unwrap_or_else(|| self.standing());
        let caveats = self
            .untolerated_failures()
            .into_iter()
            .chain(self.unrequired_misses())
            .chain(self.gaps());
        let mut notes: Vec<_> = caveats.collect();
        if first.tone == Tone::Good && !self.is_clean() {
            let reasons: Vec<_> = notes.drain(..).map(|note| note.text).collect();
            let start = if is_alone && self.findings.len() > 1 {
                format!("Every target is met in {}.", self.here())
            } else {
                first.text
            };
            first = Tone::Warning.note(format!("{start} {}", reasons.join(" ")).trim_end());
        }
        notes.insert(0, first);
        notes.extend(self.backlogs());
        notes.extend(
            verdict::demands(scope).map(|demands| {
                Tone::Plain.note(format!("The targets are required for {demands}."))
            }),
        );
        notes
    }

    /// The verdict, and the table of all the cases.
    pub fn blocks(&self, scope: &Scope, most_columns: usize) -> Vec<Block> {
        let notes = self.verdict(scope, None).into_iter().map(Block::Note);
        notes
            .chain([cases::table(&[("Now", self)], most_columns)])
            .collect()
    }
}

impl Topic for Checked {
    fn blocks(&self) -> Vec<Block> {
        let Self {
            solved,
            audit,
            scope,
        } = self;
        let verdict = audit
            .verdict(scope, solved.as_ref().ok().map(standing))
            .into_iter()
            .map(Block::Note);
        let table = || cases::table(&[("Now", audit)], TARGET_COLUMNS);
        let Solved {
            model,
            solution,
            targets: statuses,
            headroom,
            limits,
            otherwise,
            ..
        } = match solved {
            Ok(solved) => solved,
            Err(failure) => {
                let start = [heading(&audit.model, "overloaded".into())]
                    .into_iter()
                    .chain(verdict);
                return start
                    .chain([Tone::Bad.block(failure.to_string()), table()])
                    .collect();
            }
        };
        let range = limits
            .capacity
            .into_iter()
            .flat_map(|range| verdict::capacity_range(model, range));
        let room = verdict::headroom(model, headroom).into_iter().chain(range);
        let is_alone = audit.findings.len() == 1
            && audit.is_clean()
                == statuses
                    .iter()
                    .all(|status| Grade::of(status) == Grade::Met);
        let room = room.enumerate().map(|(at, note)| match at {
            0 if audit.findings.len() > 1 => {
                let (first, rest) = note.text.split_once(' ').unwrap_or_default();
                Tone::Plain.note(format!(
                    "In {} as it is, {} {rest}",
                    audit.here(),
                    first.to_lowercase()
                ))
            }
            _ => note,
        });
        [heading(model, figures::method_of(solution))]
            .into_iter()
            .chain(verdict)
            .chain(room.map(Block::Note))
            .chain(if is_alone {
                targets(statuses, "Now")
            } else {
                Some(table())
            })
            .chain(
                otherwise
                    .iter()
                    .flat_map(|each| each.notes(model))
                    .map(Block::Note),
            )
            .collect()
    }

    fn json(&self) -> impl Serialize {
        let mut fields = json!({"met": self.is_met()});
        if let Ok(solved @ Solved { solution, .. }) = &self.solved {
            fields["method"] = solution.method.name().into();
            fields["exact"] = solution.accuracy().is_exact().into();
            fields["error"] = json!(solution.error.filter(|_| !solution.is_fitted()));
            fields["accuracy"] = accuracy_json(solution.accuracy());
            fields["headroom"] = headroom_json(&solved.headroom);
            fields["targets"] = targets_json(&solved.targets);
            fields["otherwise"] = otherwise_json(&solved.model, solved.otherwise.as_ref());
            if solution.is_fitted() {
                fields["capacity"] = capacity_json(solved.limits.capacity);
                fields["edge_range"] = edge_range_json(solved.headroom.edge_range);
            }
        }
        let verdict = self
            .audit
            .verdict(&self.scope, self.solved.as_ref().ok().map(standing));
        fields["verdict"] = verdict
            .into_iter()
            .map(|note| note.text)
            .collect::<Vec<_>>()
            .join(" ")
            .into();
        fields["sure"] = self.is_surely_met().into();
        fields["requirements"] = requirements_json(&self.scope);
        fields["cases"] = cases_json(&self.audit);
        fields
    }

    /// The columns `where` and `traffic` are there only with requirements.
    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |status: &TargetStatus| {
            vec![
                Cell::text(&status.target.text),
                Cell::number(status.value()),
                Cell::number(status.target.limit),
                Cell::text(status.is_met() == Some(true)),
            ]
        };
        let mut names = headers(["target", "value", "limit", "met"]);
        let audit = &self.audit;
        if let (Ok(solved), false) = (&self.solved, self.scope.limits_failures) {
            return (
                names,
                solved
                    .targets
                    .iter()
                    .map(row)
                    .collect::<Vec<_>>()
                    .into_iter(),
            );
        }
        names.extend(headers(["where", "traffic"]));
        let unsolved = || {
            audit
                .targets
                .iter()
                .map(|target| TargetStatus {
                    target: target.clone(),
                    estimate: None,
                })
                .collect()
        };
        let mut rows = Vec::new();
        for Finding {
            situation,
            statuses,
            ..
        } in audit.required()
        {
            let place = vec![
                Cell::Text(situation.title_with(situation.loss(&audit.model))),
                Cell::number(situation.traffic),
            ];
            let statuses = statuses.clone().unwrap_or_else(|_| unsolved());
            rows.extend(
                statuses
                    .iter()
                    .map(|status| [row(status), place.clone()].concat()),
            );
        }
        (names, rows.into_iter())
    }
}

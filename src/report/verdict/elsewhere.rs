//! What keeps a model that meets its targets from being green: the cases in which it does not.

use super::cases::places;
use crate::{
    analysis::requirements::{Audit, Finding, Grade},
    report::{Note, Tone},
};

/// What is known of the cases besides the model in view.
#[derive(Clone, Copy)]
pub enum Elsewhere<'a> {
    /// There are none.
    Nothing,
    Pending,
    /// The requirements make no sense for the model.
    Unjudged,
    /// With the name of the scenario in view.
    Judged(&'a Audit, &'a str),
    /// The scenario in view proposes sizes, and every case is judged with them too.
    Resized {
        today: &'a Audit,
        resized: &'a Audit,
    },
}

pub struct Caveat {
    pub tone: Tone,
    /// What can follow "but", from the fullest to the shortest.
    clauses: Vec<String>,
    /// Whether the cases that miss are of today's sizes, and the proposed ones mend them all.
    is_mended: bool,
}

impl Elsewhere<'_> {
    /// `None` if every case is met, as far as is known.
    pub fn caveat(self) -> Option<Caveat> {
        let warning = |clause: &str| {
            Some(Caveat {
                tone: Tone::Warning,
                clauses: vec![clause.into()],
                is_mended: false,
            })
        };
        let (audit, here) = match self {
            Self::Nothing | Self::Pending => return None,
            Self::Unjudged => return warning("its requirements cannot be judged"),
            Self::Judged(audit, here) => (audit, here),
            Self::Resized { today, resized } => return Caveat::of_proposal(today, resized),
        };
        let worst = audit.findings.iter().map(|finding| finding.grade()).max()?;
        let not = match worst {
            Grade::Missed => "not",
            Grade::Doubtful => "perhaps not",
            Grade::Met if !audit.unspared.is_empty() => {
                return warning("a single copy has no spare");
            }
            Grade::Met if !audit.void_losses.is_empty() => {
                return warning("a loss rounds to nothing");
            }
            Grade::Met if audit.unjudged > 0 => return warning("not every scenario was judged"),
            Grade::Met => return None,
        };
        // The model in view meets its own targets, so only a limit on failures can be missed there.
        if audit
            .graded(worst)
            .any(|finding| finding.situation.name == here && finding.situation.is_as_written())
        {
            return warning(match worst {
                Grade::Missed => "too many requests fail",
                Grade::Met | Grade::Doubtful => "too many requests may fail",
            });
        }
        // A scenario that only tries something out is not at fault for the others.
        let is_grave = worst == Grade::Missed
            && audit.graded(worst).any(|finding| finding.is_required)
            && audit
                .required()
                .any(|finding| finding.situation.name == here);
        let [all, first] =
            [usize::MAX, 1].map(|most| places(&audit.model, audit.graded(worst).take(most), here));
        Some(Caveat {
            tone: if is_grave { Tone::Bad } else { Tone::Warning },
            clauses: vec![
                format!("{not} {}", all.replacen(", and in ", ", nor in ", 1)),
                format!("{not} {first} and elsewhere"),
            ],
            is_mended: false,
        })
    }

    /// Whether a case is required in which more has changed than the traffic's margin and growth.
    pub fn requires_changes(self) -> bool {
        let (Self::Judged(audit, _) | Self::Resized { resized: audit, .. }) = self else {
            return false;
        };
        audit.required().any(|Finding { situation, .. }| {
            situation.name != audit.here() || situation.step.is_some() || situation.lost.is_some()
        })
    }

    /// `note` without its green, unless the targets are met everywhere.
    pub fn tempered(self, note: Note) -> Note {
        let is_clean = !matches!(self, Self::Pending) && self.caveat().is_none();
        if note.tone == Tone::Good && !is_clean {
            Tone::Plain.note(note.text)
        } else {
            note
        }
    }
}

impl Caveat {
    fn of_proposal(today: &Audit, resized: &Audit) -> Option<Self> {
        let of = |audit: &Audit| Elsewhere::Judged(audit, audit.here()).caveat();
        let Some(mut caveat) = of(resized) else {
            return of(today).map(|caveat| Self {
                tone: Tone::Plain,
                is_mended: true,
                ..caveat
            });
        };
        // The tabs go on marking each scenario at its own sizes.
        for clause in &mut caveat.clauses {
            *clause = format!("at these sizes {clause}");
        }
        Some(caveat)
    }

    /// The wordings of a sentence that starts with `met`, from the fullest to the shortest.
    pub fn after(&self, met: &str) -> Vec<Note> {
        let mut texts = Vec::new();
        if self.is_mended {
            texts.push(format!("{met} everywhere at these sizes, unlike today's."));
        } else {
            texts.push(format!("{met} now, but {}.", self.clauses[0]));
            texts.extend((self.clauses.iter()).map(|clause| format!("Met now, but {clause}.")));
        }
        let notes = texts.into_iter().map(|text| self.tone.note(text));
        notes.chain([self.briefly()]).collect()
    }

    pub fn briefly(&self) -> Note {
        self.tone.note(match self.is_mended {
            true => "Met everywhere, unlike today.",
            false => "Met, but not everywhere.",
        })
    }
}

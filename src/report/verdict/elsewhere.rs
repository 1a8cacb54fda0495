//! What keeps a model that meets its targets from being green: the cases in which it does not.

use super::cases::places;
use crate::{
    analysis::requirements::{Audit, Grade},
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
}

pub struct Caveat {
    pub tone: Tone,
    /// What can follow "but", from the fullest to the shortest.
    clauses: Vec<String>,
}

impl Elsewhere<'_> {
    /// `None` if every case is met, as far as is known.
    pub fn caveat(self) -> Option<Caveat> {
        let warning = |clause: &str| {
            Some(Caveat {
                tone: Tone::Warning,
                clauses: vec![clause.into()],
            })
        };
        let (audit, here) = match self {
            Self::Nothing | Self::Pending => return None,
            Self::Unjudged => return warning("its requirements cannot be judged"),
            Self::Judged(audit, here) => (audit, here),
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
    /// The wordings of a sentence that starts with `met`, from the fullest to the shortest.
    pub fn after(&self, met: &str) -> Vec<Note> {
        let fullest = format!("{met} now, but {}.", self.clauses[0]);
        let shorter = self
            .clauses
            .iter()
            .map(|clause| format!("Met now, but {clause}."));
        let all = [fullest]
            .into_iter()
            .chain(shorter)
            .chain(["Met, but not everywhere.".into()]);
        all.map(|text| self.tone.note(text)).collect()
    }
}

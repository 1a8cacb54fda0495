//! Choices in everyday words, in place of the terms of queueing theory that the file uses.

use super::InputCell;
use crate::model::{CenterField, Model, Parameter};

/// One value of a choice.
pub struct Plain {
    /// As the file has it.
    term: &'static str,
    pub words: &'static str,
    pub effect: &'static str,
}

const fn plain(term: &'static str, words: &'static str, effect: &'static str) -> Plain {
    Plain {
        term,
        words,
        effect,
    }
}

const DISCIPLINES: &[Plain] = &[
    plain(
        "Ps",
        "shared",
        "All present share the servers, as threads share cores.",
    ),
    plain(
        "Fcfs",
        "in turn",
        "Each server finishes one request before it takes the next.",
    ),
    plain(
        "Lcfs",
        "newest first",
        "A new request interrupts the one being served.",
    ),
    plain(
        "Priority",
        "urgent interrupts",
        "A more urgent request interrupts the one being served.",
    ),
    plain(
        "Hol",
        "urgent first",
        "In turn, but a more urgent request goes to the head of the line.",
    ),
];

const BALANCES: &[Plain] = &[
    plain("Random", "random", "Each request goes to a copy at random."),
    plain(
        "RoundRobin",
        "round robin",
        "The copies get requests one after another.",
    ),
    plain(
        "LeastBusy",
        "least busy",
        "Each request goes to the copy with the fewest present.",
    ),
    plain(
        "TwoChoices",
        "two choices",
        "Each request goes to the less busy of two random copies.",
    ),
];

const LOADS: &[Plain] = &[
    plain(
        "terminal",
        "users",
        "Users who wait for each answer, pause, and ask again.",
    ),
    plain(
        "batch",
        "jobs",
        "A fixed number of jobs, each followed at once by the next.",
    ),
    plain(
        "open",
        "arrivals",
        "Requests that arrive at a rate, however slow the system is.",
    ),
];

impl InputCell {
    pub(super) fn plain_choices(self) -> &'static [Plain] {
        match self {
            Self::Parameter(Parameter::Center(_, CenterField::Discipline)) => DISCIPLINES,
            Self::Parameter(Parameter::Center(_, CenterField::Balance)) => BALANCES,
            Self::LoadKind(_) => LOADS,
            _ => &[],
        }
    }

    /// Its value, if it is such a choice.
    pub fn plain(self, model: &Model) -> Option<&'static Plain> {
        self.plain_choices()
            .iter()
            .find(|choice| choice.term == self.text(model))
    }

    /// The term that `typed` stands for, or else itself.
    pub(super) fn term(self, typed: &str) -> &str {
        let start = typed.trim().to_lowercase();
        let choices = self.plain_choices().iter();
        let mut meant = choices
            .clone()
            .filter(|choice| choice.words.starts_with(&start));
        let is_a_term = choices
            .clone()
            .any(|choice| choice.term.to_lowercase().starts_with(&start));
        match (meant.next(), meant.next()) {
            (Some(only), None) if !is_a_term => only.term,
            _ => typed,
        }
    }
}

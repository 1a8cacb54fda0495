//! Questions about the user's system, where a target turns on a default.

use crate::{
    analysis::defaults::{Asked, Crux, Otherwise, Reversal, Supposition},
    model::{Metric, Model, Parameter, list, rounded},
    report::{Note, Tone, figures},
    solver::{Basis, Estimate},
};

impl Otherwise {
    /// Each question, with the setting that answers it.
    pub fn notes(&self, model: &Model) -> impl Iterator<Item = Note> {
        self.cruxes.iter().map(|crux| {
            let (field, value) = crux.supposition.setting();
            let setting =
                |&k: &usize| format!("{}={value}", Parameter::Center(k, field).name(model));
            let settings = list(crux.centers.iter().map(setting));
            Tone::Warning.note(format!(
                "{} To say so, set {settings}.",
                crux.question(model)
            ))
        })
    }
}

impl Crux {
    /// With what follows from a yes.
    pub fn question(&self, model: &Model) -> String {
        let at = list(self.centers.iter().map(|&k| &model.centers[k].name));
        let question = match self.supposition {
            Supposition::InTurn => format!("Do requests wait their turn at {at}, as for a worker?"),
            Supposition::Cv(..1.0) => format!("Is the work at {at} the same for every request?"),
            Supposition::Cv(_) => {
                format!("Do a few requests need far more work at {at} than the rest?")
            }
        };
        format!("{question} If so, {}.", self.reversal.in_words(model))
    }
}

impl Reversal {
    fn in_words(&self, model: &Model) -> String {
        let Estimate { value, accuracy } = self.then;
        // Three digits even for a rough figure, since two could put it on the other side of today's.
        let word = match accuracy.basis {
            _ if accuracy.is_exact() => "",
            Basis::Unverified(_) => "roughly ",
            _ => "about ",
        };
        let (subject, figure) = match self.asked {
            Asked::Result(metric @ Metric::Workload(_, result)) if model.workloads.len() == 1 => (
                result.word().replace('_', " "),
                figures::brief(value, metric.shown_in(model)),
            ),
            Asked::Result(metric) => (
                metric.name(model),
                figures::brief(value, metric.shown_in(model)),
            ),
            Asked::Edge(parameter) => (
                "the answer".into(),
                figures::amount(
                    model,
                    parameter,
                    if parameter.is_whole() {
                        value
                    } else {
                        rounded(value, 3)
                    },
                ),
            ),
        };
        let is_close =
            self.then.range().map(|end| self.target.is_met_by(end)) != [self.would_be_met; 2];
        let is_sure = accuracy.is_exact()
            || matches!(self.asked, Asked::Result(_)) && accuracy.bounds.is_some() && !is_close;
        let is = if is_sure { "is" } else { "is probably" };
        let standing = if self.would_be_met { "met" } else { "missed" };
        match self.asked {
            Asked::Result(_) => {
                format!("{subject} is {word}{figure}, and its target {is} {standing}")
            }
            Asked::Edge(_) => format!(
                "{subject} is {word}{figure}, and {} {is} {standing} today",
                self.target.text
            ),
        }
    }
}

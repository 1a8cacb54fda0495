//! What an answer would be without the defaults that it rests on.

use crate::{
    analysis::defaults::{Asked, If, Otherwise},
    model::{Metric, Model, list, rounded},
    report::{Note, Tone, figures},
    solver::{Basis, Estimate},
};

impl Otherwise {
    fn tone(&self) -> Tone {
        if self.is_targeted {
            Tone::Warning
        } else {
            Tone::Quiet
        }
    }

    fn subject(&self, model: &Model) -> String {
        match self.asked {
            Asked::Result(Metric::Workload(_, result)) if model.workloads.len() == 1 => {
                result.word()
            }
            Asked::Result(metric) => metric.name(model),
            Asked::Edge(_) => "the answer".into(),
        }
    }

    fn figure(&self, model: &Model, Estimate { value, accuracy }: Estimate) -> String {
        let (word, value) = match accuracy.basis {
            _ if accuracy.is_exact() => ("", value),
            Basis::Unverified(_) => ("roughly ", rounded(value, 2)),
            _ => ("about ", value),
        };
        let figure = match self.asked {
            Asked::Result(metric) => figures::brief(value, metric.dimension()),
            Asked::Edge(parameter) => figures::amount(model, parameter, rounded(value, 3)),
        };
        format!("{word}{figure}")
    }

    pub fn if_in_turn(&self, model: &Model) -> Option<Note> {
        let If { centers, then } = self.in_turn.as_ref()?;
        let verb = if centers.len() == 1 {
            "serves"
        } else {
            "serve"
        };
        Some(self.tone().note(format!(
            "If {} {verb} requests in turn (Fcfs), not all at once, {} is {}.",
            names(model, centers),
            self.subject(model),
            self.figure(model, *then),
        )))
    }

    pub fn if_other_cv(&self, model: &Model) -> Option<Note> {
        let If { centers, then } = self.other_cv.as_ref()?;
        let lacking = match self.asked {
            Asked::Result(_) => "unknown",
            Asked::Edge(_) => "out of reach",
        };
        let [constant, uneven] =
            then.map(|other| other.map_or(lacking.into(), |other| self.figure(model, other)));
        Some(self.tone().note(format!(
            "If service times at {} are constant (cv 0), {} is {constant}; if very uneven (cv 2), {uneven}.",
            names(model, centers),
            self.subject(model),
        )))
    }

    pub fn notes(&self, model: &Model) -> impl Iterator<Item = Note> + use<> {
        self.if_in_turn(model)
            .into_iter()
            .chain(self.if_other_cv(model))
    }
}

fn names(model: &Model, centers: &[usize]) -> String {
    list(centers.iter().map(|&k| &model.centers[k].name))
}

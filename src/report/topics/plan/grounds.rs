//! How sure a plan is, and what it takes for granted.

use crate::{
    analysis::plan::{Plan, Proof},
    model::list,
    report::{Note, Tone, figures, verdict},
};

impl Plan {
    /// ` within the ranges`, or ` with up to 400 copies of Web`, where the claim goes no further.
    pub(super) fn bounds(&self) -> String {
        let end = |&at: &usize| {
            let knob = &self.knobs[at];
            self.sized(knob.parameter, knob.values[knob.top()])
        };
        let within = if self.knobs.iter().all(|knob| knob.is_open) {
            ""
        } else {
            " within the ranges"
        };
        match &self.cut_short[..] {
            [] => within.into(),
            ends => format!("{within} with up to {}", list(ends.iter().map(end))),
        }
    }

    /// What the plan rests on, in one note.
    pub fn basis(&self) -> Option<Note> {
        let Note { tone, text } = self.grounds().into_iter().next()?;
        let source = match self.model.measurements.len() {
            0 => "It rests on the demands as they were entered, which no measurement here checks."
                .into(),
            1 => "It rests on a model with one measurement of the real system.".into(),
            count => format!(
                "It rests on a model with {} measurements of the real system.",
                figures::grouped(count as f64)
            ),
        };
        let untested = self
            .met()
            .filter(|_| self.varies_size())
            .and_then(|met| verdict::untested_size(&met.solved.model));
        let sentences: Vec<_> = [source]
            .into_iter()
            .chain(untested.map(|note| note.text))
            .chain([text])
            .collect();
        Some(tone.note(sentences.join(" ")))
    }

    /// How sure it is, and then what was taken for granted.
    pub fn grounds(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        let Some(met) = self.met() else { return notes };
        let (best, rival) = if self.is_priced() {
            ("cheapest", "cheaper")
        } else {
            ("smallest", "smaller")
        };
        let within = self.bounds();
        let proof = match self.proof {
            Proof::Proven => {
                format!("Proven {best}: every {rival} choice{within} overloads or misses a target.")
            }
            Proof::ByTheFigures if self.has_margin => format!(
                "Every {rival} choice{within} misses a target, or meets it by less than the model misses its own measurements."
            ),
            Proof::ByTheFigures if self.model.is_from_a_fit() => format!(
                "By the best estimate, every {rival} choice{within} overloads or misses a target."
            ),
            Proof::ByTheFigures => format!(
                "The best found: every {rival} choice{within} misses a target, but some only by approximate figures."
            ),
            Proof::BestFound => format!(
                "The best found among {} choices, and not proven {best}.",
                figures::grouped(self.tried as f64)
            ),
        };
        let solution = self.judged.standings[met.tightest]
            .outcome
            .as_ref()
            .unwrap_or(&met.solved.solution);
        let tail = self
            .targets
            .iter()
            .find_map(|target| Some((target.metric, solution.tail(target.metric)?)))
            .filter(|_| !solution.is_fitted());
        let of_tail = tail.map(|(metric, tail)| {
            format!(
                "; {} {}",
                metric.name(&self.model),
                figures::accuracy(tail.accuracy)
            )
        });
        let method = format!(
            "Method: {}{}.",
            figures::method_of(solution),
            of_tail.unwrap_or_default()
        );
        notes.push(match met.is_provisional {
            true => Tone::Warning.note("A simulation is checking this plan, and may change it."),
            false if self.is_unverified() => Tone::Warning.note(format!(
                "No simulation has verified this plan; simulate it before you rely on it. {method}"
            )),
            false => Tone::Quiet.note(format!("{proof} {method}")),
        });
        let free: Vec<_> = self
            .knobs
            .iter()
            .filter(|knob| knob.is_free)
            .map(|knob| self.owner(knob.parameter))
            .collect();
        if !free.is_empty() {
            notes.push(Tone::Quiet.note(format!(
                "{} counted as free, and got no more than the targets need.",
                list(free)
            )));
        }
        if let Some((sizes, remedy)) = self.own_sizes_in_words(false) {
            let text = format!("The plan's sizes take the place of {sizes}. {remedy}");
            notes.push(Tone::Warning.note(text));
        }
        notes
    }
}

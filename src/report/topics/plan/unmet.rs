//! Why no plan meets the targets, and what to try.

use crate::{
    analysis::plan::{Plan, Proof, Unmet},
    model::{Dimension, Metric, Parameter, list},
    report::{Note, Tone, verdict},
    solver::Resource,
};

impl Plan {
    /// The obstacle may be something that the plan was not allowed to change.
    fn unvaried_pools(&self) -> Option<Note> {
        let is_varied = |pool: usize| {
            self.knobs
                .iter()
                .any(|knob| matches!(knob.parameter, Parameter::Pool(own, _) if own == pool))
        };
        let pools = self
            .model
            .pools
            .iter()
            .enumerate()
            .filter(|&(pool, _)| !is_varied(pool));
        let names: Vec<_> = pools
            .map(|(_, pool)| format!("{}.slots", pool.name))
            .collect();
        (!names.is_empty()).then(|| {
            Tone::Plain.note(format!(
                "The plan did not vary {}. Vary that too.",
                list(names)
            ))
        })
    }

    pub(super) fn why_not(&self, unmet: &Unmet) -> Vec<Note> {
        let nothing = match self.proof {
            Proof::BestFound => "Nothing was found that meets".into(),
            Proof::Proven | Proof::ByTheFigures => {
                format!("No choice of the varied sizes{} meets", self.bounds())
            }
        };
        if let Some((case, failure)) = self.judged.failure() {
            let cause = match failure.overload() {
                Some(overload) => format!("{}: {}.", overload.title(), overload.account()),
                None => crate::report::sentence(&failure.to_string()),
            };
            let text = format!(
                "{nothing} the targets, since even the closest has no steady state{}. {cause}",
                self.in_case(case)
            );
            let remedy = unmet
                .held_by
                .map_or_else(|| self.unvaried_pools(), |resource| self.held_by(resource));
            return [Tone::Bad.note(text)].into_iter().chain(remedy).collect();
        }
        let worst = self
            .targets
            .iter()
            .filter_map(|target| self.judged.worst(target));
        let missed: Vec<_> = worst
            .filter(|(_, status)| status.is_met() == Some(false))
            .collect();
        if let [(_, status)] = &missed[..]
            && status.target.metric == Metric::Cost
        {
            let text = format!(
                "{nothing} {}: the other targets take {}. {}",
                status.target.text,
                verdict::figure(status),
                self.what_to_change()
            );
            return vec![Tone::Bad.note(text)];
        }
        let texts = list(missed.iter().map(|(_, status)| &status.target.text));
        let closest =
            list(missed.iter().map(|(case, status)| {
                format!("{}{}", verdict::figure(status), self.in_case(*case))
            }));
        let together = match unmet.is_conflict {
            true if missed.len() == self.targets.len() => " at once",
            true => " together with the other targets",
            false => "",
        };
        let mut notes = vec![Tone::Bad.note(format!(
            "{nothing} {texts}{together}. The closest it gets is {closest}."
        ))];
        let is_on_a_time = missed.iter().any(|(_, status)| {
            status.target.metric.dimension() == Dimension::Time && status.target.is_a_ceiling()
        });
        let is_on_throughput = missed
            .iter()
            .any(|(_, status)| status.target.dimension.is_rate() && !status.target.is_a_ceiling());
        notes.extend(match unmet.held_by { _ if unmet.is_conflict => None,
            None if is_on_throughput => Some(Tone::Plain.note(
                "The workloads do not ask for that much. Raise their users or their rate to the load that you expect.",
            )),
            Some(resource) => self.held_by(resource),
            None => is_on_a_time.then(|| Tone::Plain.note("Hardly anyone waits there, and more servers only shorten waiting. The work itself must get quicker.")),
        });
        notes.extend(
            unmet
                .otherwise
                .iter()
                .flat_map(|found| found.notes(&self.model)),
        );
        notes
    }

    fn held_by(&self, resource: Resource) -> Option<Note> {
        let (name, owns): (_, &dyn Fn(Parameter) -> bool) = match resource {
            Resource::Center(k) => (&self.model.centers[k].name, &move |knob| match knob {
                Parameter::SIZE => self.model.is_sized(&self.model.centers[k]),
                _ => matches!(knob, Parameter::Center(own, _) if own == k),
            }),
            Resource::Pool(pool) => (
                &self.model.pools[pool].name,
                &move |knob| matches!(knob, Parameter::Pool(own, _) if own == pool),
            ),
        };
        let own = self
            .knobs
            .iter()
            .zip(&self.after.sizes)
            .filter(|(knob, _)| owns(knob.parameter))
            .min_by_key(|(knob, _)| knob.parameter.is_type());
        Some(Tone::Plain.note(match own {
            None if matches!(resource, Resource::Center(k) if self.model.centers[k].fixed) => {
                format!("{name} is the fullest there, and is fixed.")
            }
            None => format!("{name} is the fullest there, and was not varied. Vary it too."),
            Some((knob, &(_, size))) if size == knob.values[knob.top()] && !knob.is_open => {
                format!(
                    "{name} is the fullest there, with the {} at which its range ends.",
                    self.counted(knob.parameter, size)
                )
            }
            Some((knob, _)) if knob.parameter == Parameter::SIZE => {
                "By the tested sizes, a larger one adds too little capacity. Something that they share is the limit.".into()
            }
            Some(_) => return None,
        }))
    }
}

//! What a plan leaves unmet, and what its targets let through.

use crate::{
    analysis::{
        TargetStatus,
        plan::{Met, Plan},
        requirements::{Finding, Grade},
    },
    report::{Note, Tone, verdict},
};

/// A fitted model that is left fuller than this gets a warning.
const BRIMMING: f64 = 0.9;

impl Plan {
    /// The cases that the search did not have to meet, and that the plan does not.
    pub(super) fn left_unmet(&self) -> Vec<Note> {
        let Some([before, after]) = &self.audits else {
            return Vec::new();
        };
        let places = |is_meant: &dyn Fn(&Finding, &Finding) -> bool| {
            let both = before.findings.iter().zip(&after.findings);
            after.places(
                both.filter(|(old, new)| is_meant(old, new))
                    .map(|(_, new)| new),
            )
        };
        let is_missed = |finding: &Finding| finding.grade() == Grade::Missed;
        let parts = [
            (
                Tone::Bad,
                "It misses a target",
                places(&|_, new| new.is_required && !after.is_met_in(new)),
                "",
            ),
            (
                Tone::Bad,
                "It would break the targets",
                places(&|old, new| !new.is_required && is_missed(new) && !is_missed(old)),
                ", where they hold today",
            ),
            (
                Tone::Warning,
                "The targets are missed",
                places(&|old, new| !new.is_required && is_missed(new) && is_missed(old)),
                ", today and with this plan",
            ),
            (
                Tone::Warning,
                "The targets are in doubt",
                places(&|_, new| !new.is_required && new.grade() == Grade::Doubtful),
                "",
            ),
        ];
        let said = parts
            .into_iter()
            .filter(|(_, _, places, _)| !places.is_empty());
        let mut notes: Vec<_> = said
            .map(|(tone, start, places, end)| tone.note(format!("{start} {places}{end}.")))
            .collect();
        let can_be_required =
            |finding: &Finding| !finding.is_required && !finding.situation.keeps_own_sizes;
        let mut left = after
            .graded(Grade::Missed)
            .filter(|finding| can_be_required(finding));
        let lacks_only_the_profile = left.clone().all(|Finding { situation, .. }| {
            situation.step.is_some() && self.request.scope.required.contains(&situation.scenario)
        });
        let what = if lacks_only_the_profile {
            "the profile"
        } else {
            "it"
        };
        let remedy =
            (left.next()).map(|_| format!("To plan for that too, add {what} to the requirements."));
        if let Some(last) = notes.last_mut() {
            for sentence in after.backlogs().map(|note| note.text).chain(remedy) {
                last.text += &format!(" {sentence}");
            }
        }
        notes.extend(after.gaps());
        notes
    }

    /// What the targets let through.
    pub(super) fn risks(&self, met: &Met) -> Vec<Note> {
        let audits = self.audits.iter();
        let mut notes: Vec<_> = audits
            .filter_map(|[_, after]| after.untolerated_failures())
            .collect();
        let tightest = self.judged.standings[met.tightest].model.as_ref();
        let storm = met
            .headroom
            .storm
            .filter(|storm| storm.threatens())
            .zip(tightest);
        notes.extend(storm.map(|(storm, model)| verdict::storm(model, storm)));
        let is_close = self.worst_statuses().iter().any(TargetStatus::is_too_close);
        let has_margin = self.has_margin || self.request.scope.requirements().margin.value() > 0.0;
        if is_close && !self.is_unverified() && !has_margin && met.cushioned.is_none() {
            notes.push(Tone::Warning.note(
                "A target is met by less than its figure may be off. Require a margin to be sure.",
            ));
        }
        if self.after.cost > self.before.cost && self.is_met_today() && !self.has_margin {
            notes.push(
                Tone::Warning
                    .note("Today's sizes meet the targets for less, but lie outside the ranges."),
            );
        }

        notes
    }

    /// What the model's figures rest on, where that could change the purchase.
    pub(super) fn doubts(&self, met: &Met) -> Vec<Note> {
        let mut notes = Vec::new();
        let solution = &met.solved.solution;
        let fullest = solution
            .bottlenecks()
            .first()
            .copied()
            .filter(|&fullest| solution.saturation(fullest) > BRIMMING);
        if let Some(name) = fullest
            .map(|fullest| solution.name_of(fullest))
            .filter(|_| self.model.is_fitted() && self.traffic() == 1.0)
        {
            notes.push(Tone::Warning.note(format!(
                "So full, a small error in the fit is a large one in time. For a margin, add the target {name}.utilization <= 80%."
            )));
        }
        notes.extend(verdict::unmodelled(&met.solved.model));
        if self.varies_size() {
            notes.extend(verdict::untested_size(&met.solved.model));
        } else if self.model.is_fitted() && self.changes().next().is_some() {
            notes.push(Tone::Quiet.note("It assumes that each server adds as much as a measured one. Test the new size before you rely on it."));
        }
        let otherwise = met.solved.otherwise.as_ref();
        notes.extend(
            otherwise
                .into_iter()
                .flat_map(|found| found.notes(&self.model)),
        );
        notes
    }
}

//! A plan in sentences: what to change, what it costs and what it buys.

use crate::analysis::limits::fitted;
use crate::{
    analysis::{
        TargetStatus,
        headroom::{GivesWay, NO_ROOM},
        plan::{Answer, Cushioned, Met, Pessimistic, Plan, added_cost},
        requirements::Grade,
    },
    model::{Dimension, Metric, Requirements, list},
    report::{
        Note, Tone,
        figures::percent,
        verdict::{self, Fact},
    },
};

/// More changes than this are left to the table.
const MOST_TOLD: usize = 4;

impl Plan {
    /// All that is said before the tables.
    pub fn decision(&self) -> Vec<Note> {
        let mut notes = self.summary();
        if let Some(met) = self.met() {
            notes.extend(self.further(met));
        }

        notes
    }

    /// What a manager must know: the decision, what it leaves unmet, and its margin.
    pub fn summary(&self) -> Vec<Note> {
        let met = match &self.answer {
            Answer::Met(met) => met,
            Answer::Unmet(unmet) => {
                let mut notes = self.why_not(unmet);
                let pinned = self.own_sizes_in_words(true);
                notes.extend(pinned.map(|(sizes, remedy)| {
                    Tone::Warning.note(format!("No plan changes {sizes}. {remedy}"))
                }));
                notes.splice(1..1, self.scope().map(|text| Tone::Plain.note(text)));
                return notes;
            }
        };
        let risks: Vec<_> = self
            .left_unmet()
            .into_iter()
            .chain(self.risks(met))
            .collect();
        let is_clean = risks.is_empty()
            && met.cushioned.is_none()
            && self.audits.iter().all(|[_, after]| after.is_clean());
        let (tone, caveat) = match self.is_unverified() {
            true if met.is_provisional => (Tone::Warning, "Provisional: "),
            true => (Tone::Warning, "Unverified: "),
            false if !self.holds() => (Tone::Bad, "Not enough: "),
            false if is_clean => (Tone::Good, ""),
            false => (Tone::Warning, ""),
        };
        let leaves_misses = self
            .audits
            .iter()
            .any(|[_, after]| after.graded(Grade::Missed).next().is_some());
        let but = if leaves_misses {
            " But the targets are not met everywhere."
        } else {
            ""
        };
        let mut notes = vec![tone.note(format!(
            "{caveat}{} {}{but}",
            self.what_to_change(),
            self.what_it_costs()
        ))];
        let buys = self.what_it_buys();
        let alone = || {
            leaves_misses
                .then(|| format!("The plan is for {} alone.", self.cases[0].situation.name))
        };
        let sentences: Vec<_> = self
            .scope()
            .or_else(alone)
            .into_iter()
            .chain([buys.text])
            .collect();
        notes.push(buys.tone.note(sentences.join(" ")));
        notes.extend(risks);
        notes.push(self.what_limits_it(met));
        notes.extend(self.with_a_margin(met));
        notes.extend(self.at_the_low_end(met));
        notes
    }

    /// What an engineer should know as well.
    pub fn further(&self, met: &Met) -> Vec<Note> {
        let runner_up = met.runner_up.as_ref().map(|other| {
            let more = match added_cost(self.after.cost, other.cost) {
                _ if !self.is_priced() => String::new(),
                0.0 => ", the same".into(),
                more => format!(", {} more", self.money(more)),
            };
            Tone::Plain.note(format!(
                "The runner-up is {}{}{more}.",
                self.instead(other),
                self.which_costs(other)
            ))
        });
        runner_up.into_iter().chain(self.doubts(met)).collect()
    }

    fn with_a_margin(&self, met: &Met) -> Option<Note> {
        let margin = Requirements::USUAL_MARGIN;
        let is_past_it = met.headroom.is_of_failures && met.headroom.factor() < Some(1.0);
        let tight = if is_past_it { "too little" } else { "tight" };
        Some(Tone::Warning.note(match met.cushioned.as_ref()? {
            Cushioned::Takes(sizing) if *sizing == self.after => return None,
            Cushioned::Takes(sizing) => format!(
                "That is {tight}. A {margin} margin takes {}{}.",
                self.instead(sizing),
                self.which_costs(sizing)
            ),
            Cushioned::NothingFound => {
                format!("That is {tight}, and no plan was found with a {margin} margin.")
            }
        }))
    }

    pub(super) fn what_to_change(&self) -> String {
        let mut changes: Vec<_> = self.changes().map(|change| self.change(change)).collect();
        let mut owners: Vec<_> = self
            .changes()
            .map(|change| self.owner(change.parameter))
            .collect();
        changes.dedup();
        owners.dedup();
        match changes.len() {
            0 => "Change nothing.".into(),
            1..=MOST_TOLD => format!("Change {}.", list(changes)),
            _ => format!("Resize {}, as the table shows.", list(owners)),
        }
    }

    fn what_it_costs(&self) -> String {
        let (after, added) = (
            self.money(self.after.cost),
            added_cost(self.before.cost, self.after.cost),
        );
        let size = self.money(added.abs());
        let lacks_a_price = |center: &std::sync::Arc<crate::model::Center>| {
            center.is_priced() && center.price_of_a_copy(self.model.denomination()).is_none()
        };
        match (self.is_priced(), added) {
            (true, _) if self.model.centers.iter().any(lacks_a_price) => {
                format!("It costs {after}.")
            }
            (true, 0.0) => format!("It costs {after}, as now."),
            (true, 0.0..) => format!("It costs {after}, which is {size} more than now."),
            (true, _) => format!("It costs {after}, which saves {size}."),
            (false, _) if self.varies_size() && self.knobs.len() == 1 => {
                "That is the smallest that will do; set `cost` for its price.".into()
            }
            (false, _) => {
                let against = match added {
                    0.0 => "as now".into(),
                    0.0.. => format!("{size} more than now"),
                    _ => format!("{size} fewer than now"),
                };
                format!(
                    "No center has a cost, so this minimises servers: {after} in all, {against}."
                )
            }
        }
    }

    /// About the target that is missed most today, or else the first.
    fn what_it_buys(&self) -> Note {
        let is_timed = self
            .targets
            .iter()
            .any(|target| target.dimension == Dimension::Time);
        if is_timed && self.model.has_made_up_times() {
            return Tone::Warning.note("Whether that meets a target on time is not known.");
        }
        let what = if self.targets.len() > 1 {
            "every target"
        } else {
            "the target"
        };
        let start = if self.model.is_from_a_fit() {
            format!("By the best estimate, that meets {what}")
        } else if self.is_unverified() {
            format!("By a figure that may be far off, that meets {what}")
        } else {
            format!("That meets {what}")
        };
        let both = self
            .targets
            .iter()
            .filter(|target| target.metric != Metric::Cost)
            .filter_map(|target| {
                Some((
                    self.judged_before.worst(target).map(|(_, status)| status),
                    self.judged.worst(target)?.1,
                ))
            });
        let margin = |before: &Option<TargetStatus>| {
            before
                .as_ref()
                .and_then(|status| Some(status.target.margin(status.value()?).min(0.0)))
                .unwrap_or(0.0)
        };
        let Some((before, after)) = both.min_by(|a, b| margin(&a.0).total_cmp(&margin(&b.0)))
        else {
            return Tone::Plain.note(format!("{start}."));
        };
        let (name, figure) = (
            after.target.metric.name(&self.model),
            verdict::figure(&after),
        );
        let name = if self.cases.len() > 1 || self.traffic() != 1.0 {
            format!("at worst, {name}")
        } else {
            name
        };
        Tone::Plain.note(match before.as_ref().map(verdict::figure) {
            Some(before) if before == figure => format!("{start}: {name} is {figure}."),
            Some(before) => format!("{start}: {name} goes from {before} to {figure}."),
            None if self
                .judged_before
                .failure()
                .is_some_and(|(_, failure)| failure.is_overload()) =>
            {
                format!("{start} and ends the overload: {name} is {figure}.")
            }
            None => format!("{start}: {name} is {figure}."),
        })
    }

    /// The range of a fitted model's capacity with the plan, and what its low end would take.
    fn at_the_low_end(&self, met: &Met) -> Option<Note> {
        let range = met.solved.limits.capacity?;
        let range = format!(
            "Capacity is then {}.",
            verdict::capacity_in_full(range, self.model.traffic_unit())
        );
        Some(match met.pessimistic.as_ref()? {
            Pessimistic::Same => {
                Tone::Plain.note(format!("{range} The plan holds at the low end too."))
            }
            Pessimistic::Takes(sizing) => Tone::Warning.note(format!(
                "{range} To hold at the pessimistic end too takes {}{}.",
                self.instead(sizing),
                self.which_costs(sizing)
            )),
            Pessimistic::NothingFound => Tone::Warning.note(format!(
                "{range} At the pessimistic end, no size was found to meet the targets."
            )),
        })
    }

    fn what_limits_it(&self, met: &Met) -> Note {
        if self.judged.may_fail() {
            return Tone::Bad.note(
                "But it has more users for its size than passed the test, so requests may fail.",
            );
        } else if let Some(failure) = &met.headroom.unknown {
            return verdict::unknown(failure);
        }
        let Some(factor) = met
            .headroom
            .factor()
            .filter(|_| !met.headroom.is_of_failures)
        else {
            // The distance would be from the tightest case's traffic, and be read as from today's.
            let is_today = self.traffic() == 1.0 && met.tightest == 0;
            let said: &[Fact] = if is_today { &[] } else { &[Fact::Room] };
            return match &met.headroom.capacity {
                Some(found) if met.headroom.is_of_failures => {
                    verdict::of_failures_after(&met.solved.model, found, said)
                }
                Some(found) if found.has_no_limit() => {
                    Tone::Plain.note("No amount of traffic breaks a target.")
                }
                Some(found) => verdict::capacity_after(&met.solved.model, found, said),
                None => Tone::Warning.note("How far traffic can then grow is unknown."),
            };
        };
        let then = match met.headroom.gives_way() {
            Some(GivesWay::Target(target)) => format!("{} breaks", target.text),
            Some(GivesWay::Unknown) => "no method can solve the model".into(),
            Some(GivesWay::Storm) => "a spike would start a retry storm".into(),
            _ if fitted::most_users_unfailed(&met.solved.model).is_some() => {
                "requests may fail".into()
            }
            Some(GivesWay::End(_)) | None => "it overloads".into(),
        };
        let solution = self.judged.standings[met.tightest].outcome.as_ref().ok();
        let fullest = solution.and_then(|solution| {
            let fullest = *solution.bottlenecks().first()?;
            Some(format!(
                " {} is the fullest{}, at {}.",
                solution.name_of(fullest),
                if self.cases.len() > 1 { " there" } else { "" },
                percent(solution.saturation(fullest))
            ))
        });
        let edge = met
            .headroom
            .capacity
            .as_ref()
            .and_then(|found| found.edge());
        let unverified = edge.filter(|edge| edge.is_unverified());
        let (tone, can) = match unverified {
            Some(_) => (Tone::Warning, "may"),
            None => (Tone::Plain, "can"),
        };
        let caveat = match unverified
            .map(|edge| edge.verified_to.map(|to| to / edge.value * factor - 1.0))
        {
            Some(Some(room @ NO_ROOM..)) => format!(" Only {} is verified.", percent(room)),
            Some(_) => " That is unverified.".into(),
            None => String::new(),
        };
        let about = if met.is_exact { "" } else { "about " };
        let more = if self.traffic() == 1.0 { "" } else { " more" };
        let beyond = if self.traffic() == 1.0 {
            "to spare"
        } else {
            "beyond that"
        };
        let room = match factor - 1.0 {
            ..NO_ROOM if met.headroom.gives_way() == Some(GivesWay::Storm) => String::new(),
            ..NO_ROOM => format!(
                "It has no room {beyond}{}: with under 0.5% more traffic, {then}.",
                self.in_case(met.tightest)
            ),
            room => format!(
                "Traffic {can} then grow {about}{}{more} before {then}{}.{caveat}",
                percent(room),
                self.in_case(met.tightest)
            ),
        };
        tone.note(format!("{room}{}", fullest.unwrap_or_default()).trim())
    }

    /// What it was planned for, beyond the model as it is.
    fn scope(&self) -> Option<String> {
        Some(format!(
            "The plan is for {}.",
            verdict::demands(&self.request.scope)?
        ))
    }
}

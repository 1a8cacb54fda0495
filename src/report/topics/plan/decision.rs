//! A plan in sentences: what to change, what it costs and what it buys, and what that rests on.

use crate::analysis::limits::fitted;
use crate::{
    analysis::{
        TargetStatus,
        headroom::{GivesWay, NO_ROOM},
        plan::{Answer, Change, Met, Pessimistic, Plan, Proof},
    },
    model::{Dimension, Metric, Parameter, list, rounded},
    report::{
        Note, Tone,
        figures::{self, money, percent, short},
        verdict,
    },
};

/// More changes than this are left to the table.
const MOST_TOLD: usize = 4;
/// A fitted model that is left fuller than this gets a warning.
const BRIMMING: f64 = 0.9;

impl Plan {
    /// `4 copies`.
    pub(super) fn counted(&self, knob: Parameter, size: f64) -> String {
        figures::amount(&self.model, knob, size)
    }

    /// `Web from 3 to 4 copies`.
    pub(super) fn change(
        &self,
        Change {
            parameter,
            from,
            to,
        }: Change,
    ) -> String {
        let size = self
            .model
            .size
            .as_ref()
            .filter(|_| parameter == Parameter::SIZE);
        if let Some(size) = size {
            return match size.unit {
                Some(_) => format!("the size from {} to {}", short(from, 5), size.counted(to)),
                None => format!("the size to {}", size.counted(to)),
            };
        }
        format!(
            "{} from {} to {}",
            self.owner(parameter),
            figures::grouped(from),
            self.counted(parameter, to)
        )
    }

    pub(super) fn case_name(&self, case: usize) -> String {
        let case = &self.cases[case];
        let lost = case.lost.map(|k| match &self.model.centers[k] {
            center if self.varies_size() && self.model.is_sized(center) => "one unit lost".into(),
            center => format!("one {} lost", center.name),
        });
        let parts: Vec<_> = case.scenario.clone().into_iter().chain(lost).collect();
        if parts.is_empty() {
            "nothing lost".into()
        } else {
            parts.join(", ")
        }
    }

    /// ` (Sale day)`, where there are several cases.
    pub(super) fn in_case(&self, case: usize) -> String {
        if self.cases.len() > 1 {
            format!(" ({})", self.case_name(case))
        } else {
            String::new()
        }
    }

    /// The first lines of the report.
    pub fn decision(&self) -> Vec<Note> {
        let mut notes = match &self.answer {
            Answer::Met(met) => {
                let (tone, caveat) = match self.is_unverified() {
                    true if met.is_provisional => (Tone::Warning, "Provisional: "),
                    true => (Tone::Warning, "Unverified: "),
                    false => (Tone::Good, ""),
                };
                let mut notes = vec![tone.note(format!(
                    "{caveat}{} {}",
                    self.what_to_change(),
                    self.what_it_costs()
                ))];
                notes.push(self.what_it_buys());
                notes.extend(self.at_the_low_end(met));
                notes.push(self.what_limits_it(met));
                notes.extend(self.risks(met));
                notes
            }
            Answer::Unmet(unmet) => self.why_not(unmet),
        };
        notes.splice(1..1, self.scope());
        notes
    }

    pub(super) fn what_to_change(&self) -> String {
        match self.changes().count() {
            0 => "Change nothing.".into(),
            1..=MOST_TOLD => format!(
                "Change {}.",
                list(self.changes().map(|change| self.change(change)))
            ),
            _ => format!(
                "Resize {}, as the table shows.",
                list(self.changes().map(|change| self.owner(change.parameter)))
            ),
        }
    }

    fn what_it_costs(&self) -> String {
        let (after, added) = (
            money(self.after.cost),
            rounded(self.after.cost - self.before.cost, 10),
        );
        let size = money(added.abs());
        match (self.is_priced(), added) {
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
            Pessimistic::Takes(sizing) => {
                let changes = sizing.changes_from(&self.after);
                let sizes = list(changes.map(|change| self.sized(change.parameter, change.to)));
                let cost = self
                    .is_priced()
                    .then(|| format!(", which costs {}", money(sizing.cost)));
                Tone::Warning.note(format!(
                    "{range} To hold at the pessimistic end too takes {sizes}{}.",
                    cost.unwrap_or_default()
                ))
            }
            Pessimistic::NothingFound => Tone::Warning.note(format!(
                "{range} At the pessimistic end, no size was found to meet the targets."
            )),
        })
    }

    /// `4 copies of Web`, or `14 workers`.
    fn sized(&self, knob: Parameter, size: f64) -> String {
        match knob {
            Parameter::SIZE => self.counted(knob, size),
            _ => format!("{} of {}", self.counted(knob, size), self.owner(knob)),
        }
    }

    fn what_limits_it(&self, met: &Met) -> Note {
        if let Some(failure) = &met.headroom.unknown {
            return verdict::unknown(failure);
        }
        let Some(factor) = met
            .headroom
            .factor()
            .filter(|_| !met.headroom.is_of_failures)
        else {
            return match &met.headroom.capacity {
                Some(found) if met.headroom.is_of_failures => {
                    verdict::of_failures(&met.solved.model, found)
                }
                Some(found) if found.has_no_limit() => {
                    Tone::Plain.note("No amount of traffic breaks a target.")
                }
                Some(found) => verdict::capacity(&met.solved.model, found),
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
        let more = if self.traffic == 1.0 { "" } else { " more" };
        let room = match factor - 1.0 {
            ..NO_ROOM if met.headroom.gives_way() == Some(GivesWay::Storm) => String::new(),
            ..NO_ROOM => format!(
                "It has no room to spare{}: with under 0.5% more traffic, {then}.",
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

    /// What the targets let through.
    fn risks(&self, met: &Met) -> Vec<Note> {
        let mut notes = Vec::new();
        let solutions = self
            .judged
            .standings
            .iter()
            .flat_map(|standing| &standing.outcome);
        let failed = solutions
            .flat_map(|solution| &solution.workloads)
            .map(|workload| workload.failed)
            .fold(0.0, f64::max);
        if failed > verdict::NOTICEABLE_FAILURES
            && !self
                .targets
                .iter()
                .any(|target| target.metric.is_about_failures())
        {
            notes.push(Tone::Bad.note(format!(
                "But {} of a workload's requests fail, and no target limits that. Add one, such as system.failed <= 0.1%.",
                figures::failures(failed)
            )));
        }
        let tightest = self.judged.standings[met.tightest].model.as_ref();
        let storm = met
            .headroom
            .storm
            .filter(|storm| storm.threatens())
            .zip(tightest);
        notes.extend(storm.map(|(storm, model)| verdict::storm(model, storm)));
        let is_close = self.worst_statuses().iter().any(TargetStatus::is_too_close);
        if is_close && !self.is_unverified() && !self.has_margin {
            notes.push(Tone::Warning.note("A target is met by less than its figure may be off. For a margin, plan for a tighter one."));
        }
        if self.after.cost > self.before.cost && self.is_met_today() && !self.has_margin {
            notes.push(
                Tone::Warning
                    .note("Today's sizes meet the targets for less, but lie outside the ranges."),
            );
        }
        notes.extend(self.doubts(met));
        let peak = met
            .outlook
            .roster
            .as_ref()
            .and_then(|roster| roster.peak_cost());
        if let Some(peak) = peak.filter(|&peak| peak > self.after.cost) {
            let unit = if self.is_priced() { "" } else { " servers" };
            notes.push(Tone::Warning.note(format!("That is for the steady traffic. To meet the targets at the profile's peak takes {}{unit}.", money(peak))));
        }
        if !self.unspared.is_empty() {
            let names = list(self.unspared.iter().map(|&k| &self.model.centers[k].name));
            notes.push(Tone::Warning.note(format!("It does not survive the loss of {names}, of which there is one copy. Vary those copies too.")));
        }
        notes
    }

    /// What the model's figures rest on, where that could change the purchase.
    fn doubts(&self, met: &Met) -> Vec<Note> {
        let mut notes = Vec::new();
        let solution = &met.solved.solution;
        let fullest = solution
            .bottlenecks()
            .first()
            .copied()
            .filter(|&fullest| solution.saturation(fullest) > BRIMMING);
        if let Some(name) = fullest
            .map(|fullest| solution.name_of(fullest))
            .filter(|_| self.model.is_fitted())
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

    /// What it was planned for, beyond the model as it is.
    fn scope(&self) -> Option<Note> {
        let request = &self.request;
        let names = [&request.name]
            .into_iter()
            .chain(request.others.iter().map(|other| &other.name));
        let months = if request.months == 1.0 {
            "month"
        } else {
            "months"
        };
        let parts = [
            (!request.others.is_empty()).then(|| list(names)),
            (request.months > 0.0).then(|| {
                format!(
                    "the traffic in {} {months} ({} × today's)",
                    short(request.months, 4),
                    short(self.traffic, 3)
                )
            }),
            self.cases
                .iter()
                .any(|case| case.lost.is_some())
                .then(|| "the loss of any one copy".into()),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        (!parts.is_empty())
            .then(|| Tone::Plain.note(format!("That is for {}.", parts.join(", with "))))
    }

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

    /// How sure it is, and what was taken for granted.
    pub(super) fn grounds(&self) -> Vec<Note> {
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
        let overridden: Vec<_> = self
            .overridden()
            .map(|(name, knob)| format!("{} in {name}", knob.name(&self.model)))
            .collect();
        if !overridden.is_empty() {
            notes.push(Tone::Quiet.note(format!(
                "The plan's sizes take the place of {}.",
                list(overridden)
            )));
        }
        notes
    }
}

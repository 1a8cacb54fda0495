//! A plan in sentences: what to change, what it costs and what it buys, and what that rests on.

use crate::analysis::limits::fitted;
use crate::{
    analysis::{
        TargetStatus,
        headroom::{GivesWay, NO_ROOM},
        plan::{Answer, Change, Cushioned, Met, Pessimistic, Plan, Proof, Sizing},
        requirements::{Finding, Grade},
    },
    model::{CenterField, Dimension, Metric, Parameter, Requirements, list, rounded},
    report::{
        Note, Tone,
        figures::{self, percent, short},
        verdict,
    },
};

/// More changes than this are left to the table.
const MOST_TOLD: usize = 4;
/// A fitted model that is left fuller than this gets a warning.
const BRIMMING: f64 = 0.9;

impl Plan {
    pub(super) fn money(&self, amount: f64) -> String {
        figures::money(&self.model, amount)
    }

    /// `4`, or the name of a type.
    pub fn value(&self, knob: Parameter, size: f64) -> String {
        match self.model.type_of_size(knob, size) {
            Some(own) => own.name.to_string(),
            None if knob.is_type() => "none".into(),
            None => short(size, 6),
        }
    }

    /// `4 copies`, or `type fast`.
    pub(super) fn counted(&self, knob: Parameter, size: f64) -> String {
        match knob.is_type() {
            true => format!("type {}", self.value(knob, size)),
            false => figures::amount(&self.model, knob, size),
        }
    }

    /// The center that `knob` belongs to, as `3 × fast`, if its type is chosen.
    fn typed(&self, knob: Parameter, sizing: &Sizing) -> Option<String> {
        let Parameter::Center(k, _) = knob else {
            return None;
        };
        let size = |field| {
            sizing
                .sizes
                .iter()
                .find(|(own, _)| *own == Parameter::Center(k, field))
        };
        let &(choice, index) = size(CenterField::Type)?;
        let copies = size(CenterField::Copies)
            .map_or(self.model.centers[k].copies.value(), |(_, copies)| *copies);
        Some(match self.model.type_of_size(choice, index) {
            Some(own) => format!("{} × {}", figures::grouped(copies), own.name),
            None => self.counted(Parameter::Center(k, CenterField::Copies), copies),
        })
    }

    /// What `sizing` has in place of the plan's sizes, as in `4 copies of Web`.
    fn instead(&self, sizing: &Sizing) -> String {
        let sized = |change: Change| match self.typed(change.parameter, sizing) {
            Some(typed) => format!("{typed} for {}", self.owner(change.parameter)),
            None => self.sized(change.parameter, change.to),
        };
        let mut all: Vec<_> = sizing.changes_from(&self.after).map(sized).collect();
        all.dedup();
        list(all)
    }

    /// `, which costs 90`, or nothing without prices.
    fn which_costs(&self, sizing: &Sizing) -> String {
        match self.is_priced() {
            true => format!(", which costs {}", self.money(sizing.cost)),
            false => String::new(),
        }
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
        if let Some((from, to)) = self
            .typed(parameter, &self.before)
            .zip(self.typed(parameter, &self.after))
        {
            return format!("{} from {from} to {to}", self.owner(parameter));
        }
        format!(
            "{} from {} to {}",
            self.owner(parameter),
            figures::grouped(from),
            self.counted(parameter, to)
        )
    }

    pub(super) fn case_name(&self, case: usize) -> String {
        let situation = &self.cases[case].situation;
        let is_named = self.request.scope.required.len() > 1
            || self.cases.iter().any(|case| case.situation.step.is_some());
        let parts: Vec<_> = is_named
            .then(|| situation.title())
            .into_iter()
            .chain(situation.loss(&self.model))
            .collect();
        match parts.is_empty() {
            true if self.request.scope.requirements().spare_copy => "nothing lost".into(),
            true => situation.title(),
            false => parts.join(", "),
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

    /// All that is said before the tables.
    pub fn decision(&self) -> Vec<Note> {
        let Answer::Met(met) = &self.answer else {
            return self.summary();
        };
        let mut notes = self.summary();
        notes.extend(self.further(met));
        notes
    }

    /// What a manager must know: the decision, what it leaves unmet, and its margin.
    pub fn summary(&self) -> Vec<Note> {
        let met = match &self.answer {
            Answer::Met(met) => met,
            Answer::Unmet(unmet) => {
                let mut notes = self.why_not(unmet);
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
            " But the targets are then not met everywhere."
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
            let more = match rounded(other.cost - self.after.cost, 10) {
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
        Some(Tone::Warning.note(match met.cushioned.as_ref()? {
            Cushioned::Takes(sizing) if *sizing == self.after => return None,
            Cushioned::Takes(sizing) => format!(
                "That is tight. A {margin} margin takes {}{}.",
                self.instead(sizing),
                self.which_costs(sizing)
            ),
            Cushioned::NothingFound => {
                format!("That is tight, and no plan was found with a {margin} margin.")
            }
        }))
    }

    /// The cases that the search did not have to meet, and that the plan does not.
    fn left_unmet(&self) -> Vec<Note> {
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
        if let Some(last) = notes
            .last_mut()
            .filter(|_| after.graded(Grade::Missed).any(can_be_required))
        {
            last.text += " To plan for that too, add it to the requirements.";
        }
        notes.extend(after.backlogs().chain(after.gaps()));
        notes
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
            rounded(self.after.cost - self.before.cost, 10),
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
        for (name, knob) in self.rounded_away() {
            notes.push(Tone::Warning.note(format!("{name} takes nothing from {}, since so few round back up; give it a range that starts higher.", knob.name(&self.model))));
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

    /// What it was planned for, beyond the model as it is.
    fn scope(&self) -> Option<String> {
        Some(format!(
            "The plan is for {}.",
            verdict::demands(&self.request.scope)?
        ))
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
        let overridden: Vec<_> = self
            .overridden()
            .map(|(name, knob)| format!("{} in {name}", knob.name(&self.model)))
            .collect();
        if !overridden.is_empty() {
            notes.push(Tone::Warning.note(format!("The plan's sizes take the place of {}. To have a scenario follow the plan, write its change as a share, such as -33%.",
                list(overridden)
            )));
        }
        notes
    }
}

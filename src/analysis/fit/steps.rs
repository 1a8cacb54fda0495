//! Finds the steady steps in a timeline, without the ramps and warm-up between them.

use super::{
    mean, stretches,
    timeline::{Slice, Timeline, Users},
    times::Percentiles,
};
use crate::model::{
    Dimension,
    figures::{brief, grouped, percent},
    list,
};

/// Users within this share of each other are one level.
const LEVEL: f64 = 0.02;
/// Seconds that make a step, however long the others are.
const LONG_ENOUGH: f64 = 10.0;
const RAMP_PARTS: usize = 12;
/// The first of so many parts of a ramp counts as a light load, if the load that it leads to is `SLOWED`
/// times as slow.
const APPROACH_PARTS: usize = 3;
const SLOWED: f64 = 3.0;
/// Fewer requests show no drift.
const MIN_REQUESTS: f64 = 300.0;

/// One load and what it gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// `None` where requests were sent at a rate.
    pub users: Option<f64>,
    /// The requests a second that the tool aimed for, if it says.
    pub offered: Option<f64>,
    /// Of those that succeeded.
    pub throughput: f64,
    /// NaN if not measured.
    pub response: f64,
    pub percentiles: Percentiles,
    /// As a share of all requests.
    pub failed: f64,
    /// Its start and its end, if known.
    pub span: Option<(f64, f64)>,
}

#[derive(Debug, Default)]
pub struct Steps {
    pub steps: Vec<Step>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Step {
    fn of(slices: &[Slice]) -> Self {
        let total = Slice::total(slices);
        let users = mean(
            slices
                .iter()
                .filter_map(|slice| Some(slice.users?.middle())),
        );
        let is_level = total.users.is_some_and(is_level);
        Self {
            users: Some(if is_level { users.round() } else { users }).filter(|users| *users > 0.0),
            offered: (total.unsent > 0.0)
                .then(|| (total.requests() + total.unsent) / total.length()),
            throughput: total.succeeded / total.length(),
            response: total.time / total.succeeded,
            percentiles: Percentiles::UNKNOWN,
            failed: total.failed / total.requests(),
            span: Some((total.start, total.end)),
        }
    }

    /// From the first request to the last answer, for a run too short for whole slices.
    fn of_whole(slices: &[Slice]) -> Self {
        let total = Slice::total(slices);
        Self {
            throughput: total.succeeded / duration(&total),
            ..Self::of(slices)
        }
    }
}

fn duration(total: &Slice) -> f64 {
    Some(total.last_answered - total.first_sent)
        .filter(|&seconds| seconds > 0.0)
        .unwrap_or(total.length())
}

/// Whether too little of a run would be left without its start and its end.
fn is_brief(run: &[Slice]) -> bool {
    const SLICES: usize = 5;
    run.len() <= SLICES
        || duration(&Slice::total(run)) < (SLICES + 1) as f64 * run[0].length()
            && run.len() == SLICES + 1
}

fn is_level(users: Users) -> bool {
    users.most - users.fewest <= LEVEL * users.most
}

fn length(slices: &[Slice]) -> f64 {
    slices
        .last()
        .zip(slices.first())
        .map_or(0.0, |(last, first)| last.end - first.start)
}

fn seconds(value: f64) -> String {
    brief(value, Dimension::Time)
}

impl Steps {
    pub fn of(timeline: &Timeline) -> Self {
        let mut found = Self::default();
        let runs: Vec<_> = timeline.runs().collect();
        for (index, run) in runs.iter().enumerate() {
            match runs.len() {
                1 => found.notes.push(format!("{}.", facts(run))),
                2..=6 => found
                    .notes
                    .push(format!("Run {}: {}.", index + 1, facts(run))),
                count if index == 0 => found
                    .notes
                    .push(format!("{count} runs: {}.", facts(&timeline.slices))),
                _ => {}
            }
            let before = found.steps.len();
            found.add_run(run);
            found.keep_successes(run, before);
        }
        for step in &mut found.steps {
            if let Some((start, end)) = step.span {
                step.percentiles = timeline
                    .times
                    .between(start, end)
                    .among(step.throughput * (end - start));
            }
        }
        let used: f64 = found
            .steps
            .iter()
            .filter_map(|step| step.span)
            .map(|(start, end)| end - start)
            .sum();
        let left_out = runs.iter().map(|run| length(run)).sum::<f64>() - used;
        if left_out > 0.5 {
            found.notes.push(format!(
                "Left out as ramps, warm-up and ends: {}.",
                seconds(left_out)
            ));
        }
        found.warnings.dedup();
        found
    }

    /// The steps of a very short run, from `first` on, may miss all its successes.
    fn keep_successes(&mut self, run: &[Slice], first: usize) {
        let total = Slice::total(run);
        if total.succeeded == 0.0 || self.steps[first..].iter().any(|step| step.throughput > 0.0) {
            return;
        }
        self.steps.truncate(first);
        let whole = Step::of_whole(run);
        self.steps.push(Step {
            users: whole.users.filter(|_| total.users.is_some_and(is_level)),
            ..whole
        });
        self.warnings.push(format!(
            "Only {} of {} requests succeeded, and none at a steady load, so the whole run is one step. The test is too short to show more; hold each load for a minute or so.",
            grouped(total.succeeded),
            grouped(total.requests())
        ));
    }

    fn add_run(&mut self, run: &[Slice]) {
        let Some(users) = Slice::total(run).users else {
            return self.add_by_rate(run);
        };
        if is_level(users) && is_brief(run) {
            return self.steps.push(Step::of_whole(run));
        }
        let plateaus = plateaus(run);
        let steady: f64 = plateaus.iter().map(|plateau| length(plateau)).sum();
        let are_erratic = steady < 0.3 * length(run) && (turns(&middles(run)) > 6 || flickers(run));
        if are_erratic || plateaus.iter().any(|plateau| is_driven_by_rate(plateau)) {
            self.notes.push(
                "The number of users does not set the load, so that is taken as a rate.".into(),
            );
            let anonymous: Vec<_> = run
                .iter()
                .map(|slice| Slice {
                    users: None,
                    ..*slice
                })
                .collect();
            return self.add_by_rate(&anonymous);
        }
        // High up a slow ramp, one more user is within the tolerance of a level.
        let is_slow_ramp = plateaus.len() > RAMP_PARTS && steady < 0.7 * length(run);
        if is_slow_ramp || steady < (0.2 * length(run)).min(2.0 * LONG_ENOUGH) {
            return self.add_ramp(run);
        }
        if let [only] = plateaus[..] {
            self.add_approach(run, only);
        }
        let mut unsettled = Vec::new();
        for plateau in plateaus {
            let settled = settled(plateau, plateau.last() == run.last());
            // Failures count even where they came in a burst at the start.
            let mut step = Step::of(settled);
            step.failed = step.failed.max(Step::of(plateau).failed);
            unsettled.extend(step.users.filter(|_| drifts(settled)).map(grouped));
            self.steps.push(step);
        }
        if !unsettled.is_empty() {
            self.warnings.push(format!(
                "The response time was still changing at {} users. Hold each load for longer.",
                list(unsettled)
            ));
        }
    }

    /// One load shows no limit, but the ramp up to it does if requests were far quicker there.
    fn add_approach(&mut self, run: &[Slice], plateau: &[Slice]) {
        let held = Step::of(plateau);
        let is_below = |slice: &&Slice| slice.start < plateau[0].start;
        // The first slice is only partly filled.
        let rising = run
            .get(1..run.iter().take_while(is_below).count())
            .unwrap_or_default();
        let Some(start) = rising
            .get(..rising.len().div_ceil(APPROACH_PARTS))
            .filter(|start| !start.is_empty())
        else {
            return;
        };
        let early = Step::of(start);
        let has_few_users = early
            .users
            .zip(held.users)
            .is_some_and(|(early, held)| early < held / 2.0);
        let is_reliable = Slice::total(start).succeeded >= 30.0 && early.failed <= held.failed;
        if has_few_users && is_reliable && SLOWED * early.response < held.response {
            self.steps.push(Step {
                users: early.users.map(f64::round),
                ..early
            });
            self.warnings.push(format!(
                "Only one load was held. Requests took just {} early in the ramp, so that stands in for a light load, \
                 and the fit is rough. Hold three or more loads for a minute or so each.",
                seconds(early.response)
            ));
        }
    }

    fn add_ramp(&mut self, run: &[Slice]) {
        let level = |at: &usize| run[*at].users.map_or(0.0, Users::middle);
        let top = (0..run.len())
            .max_by(|a, b| level(a).total_cmp(&level(b)))
            .unwrap_or(0);
        // The first slice, and the run's last, are only partly filled.
        let end = (top + 1).min(run.len() - 1);
        let rising = run
            .get(1..end)
            .filter(|rising| rising.len() >= 2)
            .unwrap_or(run);
        let parts = rising.chunks(rising.len().div_ceil(RAMP_PARTS));
        self.steps.extend(parts.map(Step::of));
        self.warnings.push(
            "The load never held steady, so parts of the ramp stand in for steps, and the fit is rough. Hold each \
             load for a minute or so."
                .into(),
        );
    }

    /// Without users, a step is a stretch of much the same rate.
    fn add_by_rate(&mut self, run: &[Slice]) {
        if is_brief(run) {
            return self.steps.push(Step::of_whole(run));
        }
        let inner = &run[1..run.len() - 1];
        let mut found = stretches::of(inner);
        let is_held = |stretch: &&[Slice]| length(stretch) >= LONG_ENOUGH.min(0.3 * length(inner));
        // In a test the rest are ramps. In production the load never holds, and all of it counts.
        if found
            .iter()
            .copied()
            .filter(is_held)
            .map(length)
            .sum::<f64>()
            >= 0.7 * length(inner)
        {
            found.retain(is_held);
        }
        for stretch in found {
            // Its ends may reach into the neighbouring steps.
            let edge = if stretch.len() == inner.len() {
                0
            } else {
                stretch.len() / 15
            };
            self.steps.push(Step::of(after_warm_up(
                &stretch[edge..stretch.len() - edge],
            )));
        }
    }
}

/// Whether the same users sent at clearly different rates, and not because the system slowed them.
fn is_driven_by_rate(plateau: &[Slice]) -> bool {
    let mut found = stretches::of(plateau);
    found.retain(|stretch| length(stretch) >= LONG_ENOUGH && stretch.len() >= 3);
    found.sort_by(|a, b| stretches::rate(a).total_cmp(&stretches::rate(b)));
    let [lightest, .., heaviest] = found[..] else {
        return false;
    };
    stretches::rate(heaviest) > 1.3 * stretches::rate(lightest)
        && Step::of(lightest).response <= 1.1 * Step::of(heaviest).response
}

/// `2,827 requests, 1,013 failed, in 19.4 s: 146/s, 624 ms on average, with 8 to 196 users`.
fn facts(slices: &[Slice]) -> String {
    let total = Slice::total(slices);
    let mut text = format!("{} requests", grouped(total.requests()));
    if total.failed > 0.0 {
        text += &format!(
            ", {} failed ({}),",
            grouped(total.failed),
            percent(total.failed / total.requests())
        );
    }
    let rate = brief(total.requests() / duration(&total), Dimension::Rate);
    text += &format!(" in {}: {rate}", seconds(duration(&total)));
    let response = (total.time + total.failed_time) / total.requests();
    if response.is_finite() {
        text += &format!(", {} on average", seconds(response));
    }
    match total.users {
        Some(Users { fewest, most }) if fewest < most => {
            text + &format!(", with {} to {} users", grouped(fewest), grouped(most))
        }
        Some(Users { most, .. }) => {
            text + &format!(
                ", with {} user{}",
                grouped(most),
                if most == 1.0 { "" } else { "s" }
            )
        }
        None => text,
    }
}

/// The stretches of one level of users that are long enough to be meant as steps.
fn plateaus(run: &[Slice]) -> Vec<&[Slice]> {
    let mut found = Vec::new();
    let mut rest = run;
    while let Some(first) = rest.first() {
        let mut seen = first.users;
        let stays = |slice: &&Slice| {
            seen = seen.zip(slice.users).map(|(seen, own)| seen.spanning(own));
            seen.is_some_and(|seen| is_level(seen) && seen.fewest > 0.0)
        };
        let count = rest.iter().take_while(stays).count();
        found.push(&rest[..count]);
        rest = &rest[count.max(1)..];
    }
    found.retain(|plateau| plateau.len() >= 2 || length(plateau) >= LONG_ENOUGH);
    let longest = found
        .iter()
        .map(|plateau| length(plateau))
        .fold(0.0, f64::max);
    found.retain(|plateau| {
        let is_long = length(plateau) >= LONG_ENOUGH.max(0.05 * longest) && plateau.len() >= 3;
        is_long || length(plateau) >= 0.5 * longest
    });
    found
}

fn middles(run: &[Slice]) -> Vec<f64> {
    run.iter()
        .filter_map(|slice| Some(slice.users?.middle()))
        .collect()
}

/// How often the number of users changes direction.
pub fn turns(levels: &[f64]) -> usize {
    let changes = levels.windows(2).filter(|pair| pair[0] != pair[1]);
    let mut rises: Vec<_> = changes.map(|pair| pair[1] > pair[0]).collect();
    rises.dedup();
    rises.len()
}

/// Whether the users mostly rise and fall within a slice, as threads do that start for each request.
/// On a ramp, each slice takes up where the last one left off.
fn flickers(run: &[Slice]) -> bool {
    let overlaps = |pair: &&[Slice]| {
        let both = pair[0].users.zip(pair[1].users);
        both.is_some_and(|(a, b)| a.most.min(b.most) > a.fewest.max(b.fewest))
    };
    2 * run.windows(2).filter(overlaps).count() > run.len()
}

/// Without the slice in which the level was reached, any warm-up, and the run's last, partial slice.
fn settled(plateau: &[Slice], is_last: bool) -> &[Slice] {
    let start = usize::from(plateau.len() >= 3);
    let end = plateau.len() - usize::from(is_last && plateau.len() >= 4);
    after_warm_up(&plateau[start..end])
}

/// Drops the first tenths while they are clearly slower than the second half.
fn after_warm_up(slices: &[Slice]) -> &[Slice] {
    const MIN_PARTS: usize = 6;
    if slices.len() < MIN_PARTS {
        return slices;
    }
    let size = (slices.len() / 10).max(1);
    let parts: Vec<_> = slices.chunks_exact(size).map(Step::of).collect();
    let (early, late) = parts.split_at(parts.len() / 2);
    let is_slow = |slowness: fn(&Step) -> f64, part: &Step| {
        let usual = mean(late.iter().map(slowness));
        let spread = mean(late.iter().map(|step| (slowness(step) - usual).powi(2))).sqrt();
        slowness(part) > usual + (0.2 * usual).max(4.0 * spread)
    };
    let is_cold = |part: &&Step| {
        is_slow(|step| step.response, part) || is_slow(|step| step.throughput.recip(), part)
    };
    &slices[size * early.iter().take_while(is_cold).count()..]
}

/// Whether each third is clearly slower, or each quicker, than the one before.
fn drifts(slices: &[Slice]) -> bool {
    if slices.len() < 9 || Slice::total(slices).succeeded < MIN_REQUESTS {
        return false;
    }
    let thirds: Vec<_> = slices
        .chunks_exact(slices.len() / 3)
        .map(|part| Step::of(part).response)
        .collect();
    let ratios = [thirds[1] / thirds[0], thirds[2] / thirds[1]];
    ratios.iter().all(|&ratio| ratio > 1.15) || ratios.iter().all(|&ratio| ratio < 0.87)
}

//! The timeline as the mean of seeded simulations. Its recovery is that of the median run.

use rayon::prelude::*;

use super::{Figures, Point, Recovery, Runs, Unsimulated, fluid::Flow, schedule::Schedule};
use crate::{
    analysis::Outcome,
    simulation::{
        Events,
        course::{self, Course, Stretch},
    },
    solver::{Control, SolveError},
};

const MIN_RUNS: usize = 2;
const MAX_RUNS: usize = 64;
/// What a run spends on each stretch of each class, in events.
const EVENTS_PER_COUNT: f64 = 30.0;
/// Before the profile, each run has this many requests at the usual traffic, twice: to forget its
/// empty start, and to show what usual is.
const LEAD_REQUESTS: f64 = 1_000.0;
/// The stretches before the profile's own, and the one among them that shows what usual is.
const LEAD_IN: usize = 3;
const REFERENCE: usize = 1;

pub struct Simulated {
    pub points: Vec<Point>,
    pub recovery: Recovery,
    pub runs: Runs,
}

pub fn follow(
    schedule: &Schedule,
    flow: &Flow,
    events: Events,
    control: &Control,
) -> Outcome<Result<Simulated, Unsimulated>> {
    if events == 0 {
        return Ok(Err(Unsimulated::NotYet));
    }
    let (stretches, lead_events) = stretches(schedule, flow);
    let counts = stretches.len() * schedule.network.classes.len();
    let each = flow.events + lead_events + EVENTS_PER_COUNT * counts as f64;
    let count = ((events as f64 / each) as usize).min(MAX_RUNS) / MIN_RUNS * MIN_RUNS;
    if count == 0 {
        return Ok(Err(Unsimulated::TooManyEvents));
    }
    let watched = LEAD_IN + schedule.calm_from.unwrap_or(schedule.bins.len());
    let run =
        |seed: usize| course::follow(&schedule.network, &stretches, watched, seed as u64, control);
    let mut sums = vec![vec![Figures::default(); schedule.network.classes.len()]; stretches.len()];
    let mut courses = Vec::new();
    // Two at a time, so that memory stays bounded however many cores there are.
    for first in (0..count).step_by(MIN_RUNS) {
        control.report(first as f64 / count as f64);
        match (first..first + MIN_RUNS)
            .into_par_iter()
            .map(run)
            .collect::<Result<Vec<_>, _>>()
        {
            Ok(pair) => courses.extend(
                pair.into_iter()
                    .map(|course| add(&mut sums, course, &stretches, count)),
            ),
            Err(SolveError::Overloaded(_) | SolveError::TooLarge(_)) => {
                return Ok(Err(Unsimulated::TooManyRequests));
            }
            Err(error) => return Err(error.into()),
        }
    }
    let (recovery, runs) = recovery(schedule, flow, &courses);
    let points = schedule
        .bins
        .iter()
        .zip(sums.drain(LEAD_IN..))
        .map(|(bin, sums)| bin.point(sums));
    Ok(Ok(Simulated {
        points: points.collect(),
        recovery,
        runs,
    }))
}

/// With the events of those that lead in.
fn stretches<'a>(schedule: &'a Schedule, flow: &Flow) -> (Vec<Stretch<'a>>, f64) {
    let classes = &schedule.network.classes;
    let stay = flow.usual.in_system / flow.usual.offered.max(f64::MIN_POSITIVE);
    let think = classes
        .iter()
        .map(|class| class.think())
        .fold(0.0, f64::max);
    let counting = if flow.usual.offered > 0.0 {
        LEAD_REQUESTS / flow.usual.offered
    } else {
        1.0
    };
    // A system that is overloaded already has no state to reach, and starts empty.
    let length = if flow.is_usually_steady {
        counting.max(10.0 * stay + think)
    } else {
        1e-9 * counting
    };
    let at = |level: usize, length: f64| Stretch {
        length,
        arrivals: &schedule.levels[level].arrivals,
    };
    let lead = [schedule.usual, schedule.usual, schedule.initial].map(|level| at(level, length));
    let all = lead
        .into_iter()
        .chain(schedule.bins.iter().map(|bin| at(bin.level, bin.length)));
    let visits = classes
        .iter()
        .map(|class| class.visits.iter().sum::<f64>())
        .fold(0.0, f64::max);
    (
        all.collect(),
        LEAD_IN as f64 * length * flow.usual.offered * (2.0 + visits),
    )
}

/// What is kept of a run once its counts are added up.
struct Ending {
    usual_backlog: f64,
    course: Course,
}

fn add(
    sums: &mut [Vec<Figures>],
    mut course: Course,
    stretches: &[Stretch],
    runs: usize,
) -> Ending {
    let counts = std::mem::take(&mut course.counts);
    for ((sums, counts), stretch) in sums.iter_mut().zip(&counts).zip(stretches) {
        for (sum, counts) in sums.iter_mut().zip(counts) {
            let part = Figures {
                offered: counts.arrived,
                throughput: counts.succeeded,
                failures: counts.failed,
                time: counts.time,
                in_system: counts.presence,
            };
            *sum = sum.plus((stretch.length * runs as f64).recip(), part);
        }
    }
    let presence: f64 = counts[REFERENCE].iter().map(|counts| counts.presence).sum();
    Ending {
        usual_backlog: presence / stretches[REFERENCE].length,
        course,
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A run has recovered once its backlog is down to the usual mean, unless it ends in a storm.
fn recovery(schedule: &Schedule, flow: &Flow, endings: &[Ending]) -> (Recovery, Runs) {
    let usual = median(endings.iter().map(|ending| ending.usual_backlog).collect()).ceil() as usize;
    let was_well = flow.usual.failed() < 0.5;
    let time = |Ending { course, .. }: &Ending| {
        let low = course.lows.iter().find(|low| low.jobs <= usual);
        low.filter(|_| !(course.ends_in_a_storm && was_well))
            .map_or(f64::INFINITY, |low| low.after)
    };
    let times: Vec<_> = endings.iter().map(time).collect();
    let finite = || times.iter().copied().filter(|time| time.is_finite());
    let runs = Runs {
        count: endings.len(),
        recovered: finite().count(),
        range: finite()
            .reduce(f64::min)
            .zip(finite().reduce(f64::max))
            .map(<[f64; 2]>::from),
    };
    let recovery = match (schedule.calm_from, median(times.clone())) {
        (None, _) => Recovery::NotNeeded,
        (_, time) if time.is_finite() => Recovery::After(time),
        // A backlog that is late but draining looks like a storm too, and the fluid tells them apart.
        _ if flow.recovery == Recovery::Never => Recovery::Never,
        _ => Recovery::Pending,
    };
    (recovery, runs)
}

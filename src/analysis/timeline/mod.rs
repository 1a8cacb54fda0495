//! What happens over time when the traffic follows a profile, and whether the system recovers.
//!
//! A fluid model gives a picture at once, whatever the traffic. Seeded simulations replace it if
//! their events fit a budget.

mod bottleneck;
mod fluid;
mod measured;
mod schedule;
mod simulated;

use super::{Budget, Evaluator, Failure, Outcome};
use crate::{
    model::{Model, Profile},
    simulation::Events,
    solver::{Choice, Control},
};
pub use measured::{Imported, Span};
use schedule::Schedule;

/// The question that one key asks.
pub const USUAL_SPIKE: &str = "3x for 1min";

#[derive(Clone, Debug)]
pub struct Timeline {
    pub model: Model,
    pub profile: Profile,
    pub points: Vec<Point>,
    /// When the last raised step ends, if any is raised.
    pub calm_from: Option<f64>,
    pub recovery: Recovery,
    pub source: Source,
}

/// The means over a stretch of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Its middle.
    pub time: f64,
    pub length: f64,
    pub workloads: Vec<Figures>,
}

/// One workload's, or those of several together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    /// Requests per second: begun, and ended in success and in failure.
    pub offered: f64,
    pub throughput: f64,
    pub failures: f64,
    /// The sum of the successes' response times, per second.
    time: f64,
    pub in_system: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recovery {
    /// No step is above the usual traffic.
    NotNeeded,
    /// Seconds after the last raised step.
    After(f64),
    /// The profile ends first.
    Pending,
    /// Retries keep it down.
    Never,
}

/// Where the figures come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Fluid(Unsimulated),
    Simulation(Runs),
}

/// Why no simulation has replaced the fluid model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unsimulated {
    NotYet,
    TooManyEvents,
    TooManyRequests,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Runs {
    pub count: usize,
    /// Those that recovered, and the soonest and the latest that one did.
    pub recovered: usize,
    pub range: Option<[f64; 2]>,
}

impl Figures {
    /// The share of the requests that ended which failed.
    pub fn failed(self) -> f64 {
        self.failures / (self.failures + self.throughput).max(f64::MIN_POSITIVE)
    }

    /// `None` if no request succeeded.
    pub fn response_time(self) -> Option<f64> {
        (self.throughput > 1e-9 * self.offered).then(|| self.time / self.throughput)
    }

    /// These, with `weight` times the `other` ones.
    fn plus(self, weight: f64, other: Self) -> Self {
        Self {
            offered: self.offered + weight * other.offered,
            throughput: self.throughput + weight * other.throughput,
            failures: self.failures + weight * other.failures,
            time: self.time + weight * other.time,
            in_system: self.in_system + weight * other.in_system,
        }
    }
}

impl Point {
    pub fn total(&self) -> Figures {
        self.workloads
            .iter()
            .fold(Figures::default(), |sum, &each| sum.plus(1.0, each))
    }
}

impl Timeline {
    /// Simulates if that takes at most `events`.
    pub fn of(
        model: &Model,
        profile: &Profile,
        events: Events,
        control: &Control,
    ) -> Outcome<Self> {
        if profile.is_empty() {
            return Err(Failure::because(format!(
                "there is no profile to follow; give the model {}",
                Profile::EXPECTED
            )));
        }
        let schedule = Schedule::new(model, profile)?;
        let steady = Evaluator::command(Choice::Auto).within(Budget::STEADY_STATES);
        let flow = fluid::follow(&schedule, &steady.within(Budget::ANALYTIC), control)?;
        let (points, recovery, source) = match simulated::follow(&schedule, &flow, events, control)?
        {
            Ok(found) => (found.points, found.recovery, Source::Simulation(found.runs)),
            // The steady states are then all that it rests on, and are worth verifying.
            Err(reason) if events > 0 => {
                let flow = fluid::follow(&schedule, &steady, control)?;
                (flow.points, flow.recovery, Source::Fluid(reason))
            }
            Err(reason) => (flow.points, flow.recovery, Source::Fluid(reason)),
        };
        Ok(Self {
            model: model.clone(),
            profile: profile.clone(),
            points,
            calm_from: schedule.calm_from.map(|bin| schedule.start_of(bin)),
            recovery,
            source,
        })
    }

    /// In seconds; `None` if it does not within the profile.
    pub fn recovers_after(&self) -> Option<f64> {
        match self.recovery {
            Recovery::NotNeeded => Some(0.0),
            Recovery::After(time) => Some(time),
            Recovery::Pending | Recovery::Never => None,
        }
    }
}

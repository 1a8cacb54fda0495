//! How hard each kind of work is tried. Every budget is here.
//!
//! No clock is read, so the same model always gets the same answer.

use crate::{simulation::Events, solver::Options};

/// How long the user is ready to wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Until the next key. Nothing is simulated.
    Keystroke,
    /// They have stopped typing, and look at a quick answer meanwhile.
    Pause,
    /// They have asked, and wait for the answer.
    Command,
}

/// The most that one piece of work may cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    /// For an exact method, by its own estimate.
    pub seconds: f64,
    /// The same between two keys.
    quick_seconds: f64,
    /// For the simulation that verifies an approximation, once that has settled.
    pub events: Events,
}

impl Budget {
    /// What an evaluator starts with. Its events take under a second on two cores.
    pub(super) const MOST: Self = Self {
        seconds: Options::PATIENT,
        quick_seconds: 0.1,
        events: 10_000_000,
    };
    /// No simulation.
    pub const ANALYTIC: Self = Self::events(0);

    /// The model as it is.
    pub const SOLUTION: Self = Self::quick(Options::INSTANT);
    /// Percentiles that no target is about, where the means need no simulation.
    pub const UNASKED_PERCENTILES: Self = Self::events(1_500_000);
    /// With product form their formulas are seldom far off, so a command does not wait for a
    /// simulation that takes more than this to settle.
    pub const UNASKED_WARM_UP: Events = 500_000;
    /// A solution that is only where a question starts.
    pub const STARTING_POINT: Self = Self::seconds(0.6);
    /// All the points of a sweep, a comparison or a validation together.
    pub const SERIES: Events = 120_000_000;
    /// All the runs of a timeline together.
    pub const TIMELINE: Self = Self::events(20_000_000);
    /// The steady states of a timeline that is too long to simulate.
    pub const STEADY_STATES: Self = Self::seconds(0.02).and_events(8_000_000);
    /// A set of curves, with the events for each point that corrects them.
    pub const CURVES: Self = Self::quick(0.05).and_events(3_000_000);
    /// Without product form no pass is shared, so a curve would use all of a larger budget.
    pub const HARD_CURVES: Self = Self::quick(0.004).and_events(3_000_000);

    /// Each probe of a search while the edge is still far off.
    pub const ROUGH_PROBE: Self = Self::seconds(0.002);
    /// An exact method that is this quick finds the edge itself. A slower one verifies it.
    pub const FIRM_PROBE: Self = Self::seconds(0.03);
    /// A probe that no solver covers, and that is simulated instead.
    pub const SIMULATED_PROBE: Self = Self::events(1_000_000);
    /// A search has the events of this many.
    pub const SIMULATED_PROBES: Events = 16;
    /// Each verification of a search's answer.
    pub const VERIFICATION: Self = Self::seconds(0.6).and_events(3_000_000);
    /// A search simulates nothing more once it has used this many times the events of one
    /// verification.
    pub const VERIFICATIONS_IN_A_SEARCH: Events = 4;
    /// Likewise for one that nobody has asked for.
    pub const VERIFICATIONS_OF_A_HEADROOM: Events = 2;
    /// Each solve that finds a peak or an overload.
    pub const LIMIT_PROBE: Self = Self::seconds(0.004);
    /// Each run that is driven past an overload, to see where that is.
    pub const FLOODING: Self = Self::events(1_000_000);

    /// Each upgrade that the advice tries.
    pub const UPGRADE: Self = Self::seconds(0.06);
    /// All of them together.
    pub const UPGRADES: Events = 8_000_000;
    /// The upgrades that nobody has asked for.
    pub const SUGGESTIONS: Self = Self::seconds(Self::MOST.quick_seconds);
    /// The solution whose method the sensitivities are found by.
    pub const SENSITIVITY: Self = Self::seconds(0.02).and_events(0);

    /// Each stage of the search for a plan, by the solves' own estimates.
    pub const PLAN_STAGE: Self = Self {
        seconds: 0.5,
        ..Self::quick(0.03)
    };
    /// However many configurations share a stage, each gets this much.
    pub const LEAST_FOR_A_CONFIGURATION: Self = Self::seconds(5e-4);
    /// Each verification of a plan, in each of its cases.
    pub const PLAN_VERIFICATION: Self = Self::events(6_000_000);
    /// The search for a plan has the events of this many.
    pub const VERIFICATIONS_OF_A_PLAN: Events = 8;
    /// Each step toward a plan's headroom.
    pub const PLAN_HEADROOM: Self = Self::seconds(0.01).and_events(2_000_000);

    /// Each scenario that is judged without being required.
    pub const OPTIONAL_CASE: Self = Self::seconds(0.1).and_events(3_000_000);
    /// Figures that are an aside, and must not hold the answer up.
    pub const ASIDE: Self = Self::seconds(0.001);
    /// Each solve at an end of a fitted model's range.
    pub const RANGE_END: Self = Self::seconds(0.01);
    /// Each of the many candidates that a fit tries.
    pub const FIT_CANDIDATE: Self = Self::seconds(0.005);
    /// The fitted model against its measurements, while the fit may still change.
    pub const FIT_CHECK: Self = Self::seconds(0.2);
    /// The same for the errors that are reported.
    pub const FIT_REPORT: Self = Self::seconds(2.0);

    pub const fn seconds(seconds: f64) -> Self {
        Self {
            seconds,
            quick_seconds: seconds,
            events: Events::MAX,
        }
    }

    pub const fn events(events: Events) -> Self {
        Self::seconds(f64::INFINITY).and_events(events)
    }

    const fn quick(quick_seconds: f64) -> Self {
        Self {
            quick_seconds,
            ..Self::seconds(f64::INFINITY)
        }
    }

    const fn and_events(self, events: Events) -> Self {
        Self { events, ..self }
    }

    /// What it allows at `pace`.
    pub fn at(self, pace: Pace) -> Self {
        match pace {
            Pace::Keystroke => Self::seconds(self.quick_seconds).and_events(0),
            Pace::Pause | Pace::Command => self,
        }
    }

    pub(super) fn min(self, other: Self) -> Self {
        Self::seconds(self.seconds.min(other.seconds)).and_events(self.events.min(other.events))
    }
}

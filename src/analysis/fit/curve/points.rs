//! The loads that a curve is fitted to, and what they show without any model.

use crate::model::{
    Dimension,
    figures::{brief, short},
};

/// The last slope is taken over at least this ratio of requests in flight, so that noise between
/// close loads does not set it.
const SLOPE_SPAN: f64 = 1.45;
/// Loads that differ by less show nothing of a queue.
const MIN_SPREAD: f64 = 1.2;
/// An overloaded run that delivers less of the steady peak has collapsed.
const COLLAPSED: f64 = 0.9;
/// A collapse at this many times the last steady load does not show how high the curve went before it.
const LONG_STEP: f64 = 1.75;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Users(f64),
    /// That of the point's throughput.
    Rate,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub load: Load,
    /// Of the requests that succeeded.
    pub throughput: f64,
    /// The rate that was asked for. NaN where not measured, like the rest.
    pub offered: f64,
    pub response: f64,
    /// Those that the data has, in its order.
    pub percentiles: Vec<f64>,
    pub think: f64,
    pub failed: f64,
    /// The busy servers of each measured center.
    pub busy: Vec<f64>,
    pub rows: f64,
}

/// What is known of the users' pauses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Think {
    /// Each point has its own, which may all be the same.
    Given,
    /// One time that Little's law implies, and that the fit may refine.
    Implied(f64),
}

#[derive(Clone)]
pub struct Points {
    /// The steady loads, rising. Never empty.
    pub points: Vec<Point>,
    /// The loads that no steady model describes. They still bound the capacity.
    pub overloads: Vec<Point>,
    /// Whether even `points` fell behind their offered rates, so that their times are only a backlog.
    pub are_all_behind: bool,
    pub think: Think,
    /// Whether the throughputs were measured, and not worked out from the response times.
    pub has_throughput: bool,
    /// Whether the mean response times were measured, and not worked out from percentiles.
    pub has_means: bool,
}

impl Point {
    /// Its users, or else its rate.
    pub fn intensity(&self) -> f64 {
        match self.load {
            Load::Users(users) => users,
            Load::Rate => self.throughput,
        }
    }

    /// Its users, or else the rate that was sent.
    pub fn asked(&self) -> f64 {
        match self.load {
            Load::Users(users) => users,
            Load::Rate => self.offered.max(self.attempts()),
        }
    }

    pub fn describe(&self) -> String {
        self.describe_load(self.intensity())
    }

    pub fn describe_asked(&self) -> String {
        self.describe_load(self.asked())
    }

    fn describe_load(&self, amount: f64) -> String {
        match self.load {
            Load::Users(1.0) => "1 user".into(),
            Load::Users(_) => format!("{} users", short(amount, 5)),
            Load::Rate => brief(amount, Dimension::Rate),
        }
    }

    /// Requests per second, with those that failed.
    pub fn attempts(&self) -> f64 {
        self.throughput / (1.0 - self.failed)
    }

    /// The time from one of a user's successes to the next. The model has no failures, so the time
    /// spent on those counts as a pause.
    pub fn cycle(&self) -> f64 {
        self.intensity() / self.throughput
    }

    /// The mean number of requests in the system.
    fn in_flight(&self) -> f64 {
        match self.load {
            Load::Users(users) if self.response.is_nan() || self.think == 0.0 => users,
            Load::Users(_) | Load::Rate => self.throughput * self.response,
        }
    }

    pub fn forget_times(&mut self) {
        self.response = f64::NAN;
        self.percentiles.fill(f64::NAN);
    }

    pub fn average(group: &[Self]) -> Self {
        let weighted = |field: &dyn Fn(&Self) -> f64| {
            let present = || group.iter().filter(|point| field(point).is_finite());
            present()
                .map(|point| field(point) * point.rows)
                .sum::<f64>()
                / present().map(|point| point.rows).sum::<f64>()
        };
        let first = &group[0];
        let is_one_level = group.iter().all(|point| point.load == first.load);
        Self {
            load: if is_one_level {
                first.load
            } else {
                Load::Users(weighted(&Self::intensity))
            },
            throughput: weighted(&|point| point.throughput),
            offered: weighted(&|point| point.offered),
            response: weighted(&|point| point.response),
            percentiles: (0..first.percentiles.len())
                .map(|at| weighted(&|point| point.percentiles[at]))
                .collect(),
            think: if group.iter().all(|point| point.think == first.think) {
                first.think
            } else {
                weighted(&|point| point.think)
            },
            failed: weighted(&|point| point.failed),
            busy: (0..first.busy.len())
                .map(|k| weighted(&|point| point.busy[k]))
                .collect(),
            rows: group.iter().map(|point| point.rows).sum(),
        }
    }
}

pub fn highest_throughput<'a>(points: impl IntoIterator<Item = &'a Point>) -> f64 {
    let throughputs = points.into_iter().map(|point| point.throughput);
    throughputs.fold(0.0, f64::max)
}

impl Points {
    pub fn is_closed(&self) -> bool {
        self.points[0].load != Load::Rate
    }

    /// Of the steady loads.
    pub fn peak(&self) -> f64 {
        highest_throughput(&self.points)
    }

    /// The most that the system delivered, overloaded or not.
    pub fn sustained(&self) -> f64 {
        self.peak().max(highest_throughput(&self.overloads))
    }

    pub fn heaviest(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// Whether there is more to go by than one load.
    pub fn can_show_a_limit(&self) -> bool {
        self.heaviest().intensity() >= MIN_SPREAD * self.points[0].intensity()
            || !self.overloads.is_empty()
    }

    /// Whether the throughput declines after its peak, steadily enough not to be noise.
    pub fn falls(&self) -> bool {
        let peak = self.peak();
        let throughputs = self.points.iter().map(|point| point.throughput);
        let after: Vec<_> = throughputs.skip_while(|&x| x < peak).collect();
        let drops = after.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let enough = if after.len() > 3 { 0.95 } else { 0.9 };
        4 * drops >= 3 * (after.len() - 1) && after.last().is_some_and(|&last| last < enough * peak)
    }

    pub fn falls_from_the_first(&self) -> bool {
        self.falls() && self.points[0].throughput == self.peak() && self.points[0].intensity() > 1.0
    }

    /// As if the throughput had held its peak, which is all that the capacity depends on.
    pub fn without_the_fall(&self) -> Self {
        let mut held = self.clone();
        let peak = self.peak();
        let past_peak = held.points.iter_mut().skip_while(|p| p.throughput < peak);
        for point in past_peak.skip(1).filter(|_| self.falls()) {
            point.throughput = peak;
            point.forget_times();
        }
        held
    }

    /// The elasticity of throughput to the requests in flight, over their last doubling: 1 while it climbs
    /// in proportion, and 0 once it has levelled off.
    pub fn last_slope(&self) -> f64 {
        let has_times = self.points.iter().all(|point| point.response.is_finite());
        let crowd = |point: &Point| match point.load {
            Load::Users(users) if !has_times => users,
            Load::Users(_) | Load::Rate => point.in_flight(),
        };
        let is_telling = |point: &&Point| {
            let is_near =
                point.throughput > 0.0 && point.asked() < LONG_STEP * self.heaviest().asked();
            is_near || point.throughput > COLLAPSED * self.peak()
        };
        let overloads = || self.overloads.iter().filter(is_telling);
        let all = || self.points.iter().chain(overloads());
        let beyond = overloads().max_by(|a, b| crowd(a).total_cmp(&crowd(b)));
        let beyond = beyond.filter(|point| crowd(point) > crowd(self.heaviest()));
        let last = crowd(beyond.unwrap_or(self.heaviest()));
        let reached = |most: f64| highest_throughput(all().filter(|point| crowd(point) <= most));
        let far = all().map(crowd).filter(|&own| own * SLOPE_SPAN <= last);
        let base = far.reduce(f64::max).unwrap_or(crowd(&self.points[0]));
        if last <= base {
            return 1.0;
        }
        // Steps differ in length, so each is brought to a doubling along Amdahl's curve, on which
        // 1 / throughput is a straight line in 1 / requests.
        let at_the_end = (self.sustained() / reached(base) - 1.0) / (last / base - 1.0);
        (1.0 + at_the_end).log2().clamp(0.0, 1.0)
    }
}

//! How much of the y axis a chart shows, and whether its axes are logarithmic.

use super::Chart;
use crate::{
    analysis::curves::{Curve, Span},
    model::{Dimension, ModelError, choose},
    report::plot::{Plot, Role, Trace},
};

/// A time axis reaches this many times the present time, and this many times its target.
const ABOVE_NOW: f64 = 5.0;
const ABOVE_TARGET: f64 = 2.0;
/// Where the present point is off the chart, it reaches this many times the least time.
const ABOVE_LEAST: f64 = 16.0;
/// A time this far below the top of its axis would look like zero.
const FLAT: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    /// Linear, unless a time would lie flat on zero.
    #[default]
    Auto,
    Log,
    LogLog,
    Linear,
}

impl Scale {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Log, Self::LogLog, Self::Linear];
    pub const NAMES: [&str; 4] = ["auto", "log", "log-log", "linear"];

    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Ok(Self::ALL[choose(text, &Self::NAMES)?])
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Auto => "The axes are linear, unless a time would look like zero.",
            Self::Log => "The y axes are logarithmic.",
            Self::LogLog => "Both axes are logarithmic.",
            Self::Linear => "The axes are linear.",
        }
    }

    pub(super) fn apply(self, mut plot: Plot) -> Plot {
        let least = |keep: fn(Role) -> bool, axis: usize| {
            let values = points(&plot.traces, keep).map(|point| point[axis]);
            values.filter(|&value| value > 0.0).reduce(f64::min)
        };
        let is_flat = |time: f64| plot.y.dimension == Dimension::Time && FLAT * time < plot.y.high;
        let is_log = match self {
            Self::Auto => {
                least(|role| matches!(role, Role::Current | Role::Target), 1).is_some_and(is_flat)
            }
            Self::Log | Self::LogLog => plot.y.dimension != Dimension::Share,
            Self::Linear => false,
        };
        let [left, bottom] = [
            least(is_line, 0),
            least(|role| role >= Role::Extrapolated || role == Role::Target, 1),
        ];
        if let Some(bottom) = bottom.filter(|_| is_log) {
            plot.y.high *= 1.3;
            plot.y = plot.y.logarithmic(0.9 * bottom);
            // Only a vertical line, which is two points, starts from zero.
            let sloping = plot
                .traces
                .iter_mut()
                .filter(|trace| !trace.role.is_dots() && trace.points.len() > 2);
            for point in sloping.flat_map(|trace| &mut trace.points) {
                point.take_if(|[_, y]| *y <= 0.0);
            }
        }
        if let Some(left) = left.filter(|_| self == Self::LogLog) {
            plot.x = plot.x.logarithmic(left);
            for point in plot
                .traces
                .iter_mut()
                .filter(|trace| trace.role != Role::Target)
                .flat_map(|trace| &mut trace.points)
            {
                point.take_if(|[x, _]| *x <= 0.0);
            }
        }
        plot
    }
}

fn is_line(role: Role) -> bool {
    matches!(role, Role::Curve(_) | Role::Extrapolated)
}

fn points(traces: &[Trace], keep: impl Fn(Role) -> bool) -> impl Iterator<Item = [f64; 2]> {
    let kept = traces.iter().filter(move |trace| keep(trace.role));
    kept.flat_map(|trace| trace.points.iter().flatten().copied())
}

impl Chart<'_> {
    /// The top of the y axis. Near overload a time has no bound, and would flatten everything else.
    pub(super) fn height(&self, main: &Curve, traces: &[Trace], dimension: Dimension) -> f64 {
        if dimension == Dimension::Share {
            return 1.0;
        }
        let is_steep = |x: f64| {
            let share = main.nearest(x).and_then(|at| main.points[at].open_share);
            !dimension.is_rate() && share.is_some_and(|(_, share)| share > 0.94)
        };
        let highest =
            |keep: fn(Role) -> bool| points(traces, keep).map(|[_, y]| y).fold(0.0, f64::max);
        let gentle = points(traces, is_line).filter(|&[x, _]| !is_steep(x));
        let mut lines = gentle.map(|[_, y]| y).fold(0.0, f64::max);
        let (target, marks) = (highest(|role| role == Role::Target), highest(Role::is_dots));
        let mut all = self.curves.iter().flat_map(|curve| &curve.points);
        let overloads = all.any(|point| {
            point
                .reading
                .as_ref()
                .is_err_and(|failure| failure.is_overload())
        });
        // What matters is near the present point and the target, unless the user chose the range.
        let is_chosen =
            !matches!(self.request.span, Span::Automatic) && target == 0.0 && !overloads;
        if dimension == Dimension::Time
            && !is_chosen
            && !matches!(self.scale, Scale::Log | Scale::LogLog)
        {
            let now = highest(|role| role == Role::Current);
            let least = points(traces, is_line)
                .map(|[_, y]| y)
                .fold(f64::INFINITY, f64::min);
            let around = if now > 0.0 {
                ABOVE_NOW * now
            } else {
                ABOVE_LEAST * least
            };
            lines = lines.min(around.max(ABOVE_TARGET * target).max(marks));
        }
        let shown = lines.max(marks);
        let is_in_reach =
            target < 3.0 * shown || dimension == Dimension::Time && self.scale != Scale::Linear;
        1.05 * if is_in_reach {
            shown.max(1.1 * target)
        } else {
            shown
        }
    }
}

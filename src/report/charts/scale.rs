//! How much of the y axis a chart shows, and whether its axes are logarithmic.

use super::Chart;
use crate::{
    analysis::curves::{Curve, LOOSEST_FIT, Span},
    model::{Dimension, ModelError, choose},
    report::plot::{Axis, Plot, Role, Trace},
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

    /// The `held` axis while it still suits the `traces`, and else the `linear` one, on this scale.
    pub(super) fn y_axis(self, linear: Axis, traces: &[Trace], held: Option<&Axis>) -> Axis {
        let is_anchor = |role| matches!(role, Role::Current | Role::Target);
        let is_flat = |time: f64| linear.dimension == Dimension::Time && FLAT * time < linear.high;
        let is_log = match self {
            Self::Auto => least(traces, is_anchor, 1).is_some_and(is_flat),
            Self::Log | Self::LogLog => linear.dimension != Dimension::Share,
            Self::Linear => false,
        };
        let mut fitted = linear;
        if let Some(bottom) = least(
            traces,
            |role| role >= Role::Extrapolated || role == Role::Target,
            1,
        )
        .filter(|_| is_log)
        {
            fitted.high *= 1.3;
            fitted = fitted.logarithmic(0.9 * bottom);
        }
        let shows = |axis: &Axis, y: f64| (0.0..=1.0).contains(&axis.fraction(y));
        let suits = |held: &&Axis| {
            (&held.name, held.dimension) == (&fitted.name, fitted.dimension)
                && (held.is_log || held.high <= LOOSEST_FIT * fitted.high)
                && points(traces, is_anchor).all(|[_, y]| shows(held, y) || !shows(&fitted, y))
        };
        held.filter(suits).cloned().unwrap_or(fitted)
    }

    /// Makes the x axis logarithmic if asked, and leaves out what a logarithmic axis cannot show.
    pub(super) fn apply(self, mut plot: Plot) -> Plot {
        let left = least(&plot.traces, is_line, 0);
        if plot.y.is_log {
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

/// The least value above zero on the x axis, which is 0, or on the y axis.
fn least(traces: &[Trace], keep: impl Fn(Role) -> bool, axis: usize) -> Option<f64> {
    let values = points(traces, keep).map(|point| point[axis]);
    values.filter(|&value| value > 0.0).reduce(f64::min)
}

/// The top of an axis of throughput, raised from `high` to show the `asymptotes` that are near
/// enough to matter.
pub(super) fn with_room_for_ceilings(main: &Curve, asymptotes: &[Trace], high: f64) -> f64 {
    /// In multiples of the curve's own height.
    const NEAR: f64 = 1.5;
    /// Over the knee, so that the lines are seen to cross, and a tweak has room to raise them.
    const ABOVE_KNEE: f64 = 1.25;
    let height = |trace: &Trace| {
        let lowest = least(std::slice::from_ref(trace), |_| true, 1)?;
        match trace.role {
            Role::Knee | Role::Bottleneck => Some(ABOVE_KNEE * lowest),
            Role::Ceiling => Some(1.04 * lowest),
            _ => None,
        }
        .filter(|_| lowest < NEAR * high)
    };
    let offered = main
        .readings()
        .map(|(_, reading)| reading.offered.min(NEAR * high));
    asymptotes
        .iter()
        .filter_map(height)
        .chain(offered)
        .fold(high, f64::max)
}

impl Chart<'_> {
    /// The top of the y axis. Near overload a time has no bound, and would flatten everything else.
    pub(super) fn height(&self, main: &Curve, traces: &[Trace], dimension: Dimension) -> f64 {
        if dimension == Dimension::Share {
            return 1.0;
        }
        let is_steep = |x: f64| {
            let share = main
                .nearest(x / main.ruler.unit)
                .and_then(|at| main.points[at].open_share);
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
        let is_chosen = matches!(self.request.span, Span::Range(..) | Span::Values(_))
            && target == 0.0
            && !overloads;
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

//! One description of a chart, which the terminal and SVG both draw.

use super::figures::{short, time_unit};
use crate::{
    analysis::curves::round_step,
    model::{Dimension, rounded},
};

#[derive(Clone, Debug, PartialEq)]
pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    /// In the order of drawing: what matters most comes last.
    pub traces: Vec<Trace>,
    /// How the curves were computed.
    pub method: String,
    pub is_exact: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub dimension: Dimension,
    pub low: f64,
    /// Above `low`.
    pub high: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub role: Role,
    /// Empty for none.
    pub label: String,
    /// `None` is a gap.
    pub points: Vec<Option<[f64; 2]>>,
}

/// What a trace means, which decides how it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The area between two corners, in which the measurements put the capacity.
    Band,
    /// A center's asymptote, or the light-load line.
    Guide,
    /// Balanced-job or geometric bounds.
    Bound,
    /// A vertical line at a notable value, such as the knee.
    Landmark,
    Target,
    /// The bottleneck's asymptote.
    Bottleneck,
    /// The part of the first curve beyond the measurements.
    Extrapolated,
    /// The first is the main one.
    Curve(std::cmp::Reverse<usize>),
    Overloaded,
    /// Where a staircase steps up.
    Purchase,
    Measured,
    Simulated,
    /// The present operating point.
    Current,
}

impl Role {
    pub fn curve(index: usize) -> Self {
        Self::Curve(std::cmp::Reverse(index))
    }

    pub fn is_dots(self) -> bool {
        self >= Self::Overloaded
    }
}

impl Trace {
    pub fn new(
        role: Role,
        label: impl Into<String>,
        points: impl IntoIterator<Item = Option<[f64; 2]>>,
    ) -> Self {
        let finite =
            |point: Option<[f64; 2]>| point.filter(|[x, y]| x.is_finite() && y.is_finite());
        Self {
            role,
            label: label.into(),
            points: points.into_iter().map(finite).collect(),
        }
    }
}

impl Axis {
    pub fn new(name: impl Into<String>, dimension: Dimension, low: f64, high: f64) -> Self {
        let low = if low.is_finite() { low } else { 0.0 };
        let high = if high.is_finite() && high > low * (1.0 + 1e-9) {
            high
        } else {
            low + low.abs().max(1.0)
        };
        Self {
            name: name.into(),
            dimension,
            low,
            high,
        }
    }

    /// The unit that the ticks are in, and its size.
    pub fn unit(&self) -> (&'static str, f64) {
        match self.dimension {
            Dimension::Time if self.high < 7_200.0 => time_unit(self.high / 2.0),
            Dimension::Time => ("s", 1.0),
            Dimension::Rate => ("req/s", 1.0),
            Dimension::Share => ("%", 0.01),
            _ => ("", 1.0),
        }
    }

    pub fn title(&self) -> String {
        match self.unit().0 {
            "" => self.name.clone(),
            unit => format!("{}, {unit}", self.name),
        }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high.
    pub fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// The least round step that is at least `step`.
    pub fn round(&self, step: f64) -> f64 {
        round_step(step).max(if self.dimension == Dimension::Count {
            1.0
        } else {
            0.0
        })
    }

    /// The multiples of `step` on the axis, with their labels.
    pub fn ticks(&self, step: f64) -> Vec<(f64, String)> {
        let first = (self.low / step - 1e-9).ceil();
        let values = (0..200)
            .map(|i| rounded((first + f64::from(i)) * step, 12) + 0.0)
            .take_while(|&value| self.fraction(value) <= 1.0 + 1e-9);
        let label = |value: f64| match value / self.unit().1 {
            shown if (1e3..1e6).contains(&shown) && self.high / self.unit().1 >= 2e4 => {
                format!("{}k", short(shown / 1e3, 6))
            }
            shown => short(shown, 7),
        };
        values.map(|value| (value, label(value))).collect()
    }
}

impl Plot {
    fn to_unit(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.fraction(x), self.y.fraction(y)]
    }

    /// The visible parts of a line, in the unit square. A point between two gaps is a segment of no
    /// length.
    pub fn segments(&self, trace: &Trace) -> Vec<[[f64; 2]; 2]> {
        let runs = trace.points.split(Option::is_none).map(|run| {
            run.iter()
                .flatten()
                .map(|&point| self.to_unit(point))
                .collect::<Vec<_>>()
        });
        let pairs = |run: Vec<[f64; 2]>| {
            (usize::from(run.len() > 1)..run.len())
                .map(move |at| [run[at.saturating_sub(1)], run[at]])
        };
        runs.flat_map(pairs).filter_map(clip).collect()
    }

    /// The lower left and the upper right of a band's visible part, in the unit square.
    pub fn area(&self, trace: &Trace) -> Option<[[f64; 2]; 2]> {
        let [Some(from), Some(to)] = trace.points[..] else {
            return None;
        };
        let [from, to] = [from, to].map(|corner| self.to_unit(corner));
        let is_visible = (0..2).all(|axis| from[axis] < 1.0 && to[axis] > 0.0);
        is_visible.then(|| [from, to].map(|corner| corner.map(|share| share.clamp(0.0, 1.0))))
    }

    /// The visible points of a trace of dots, in the unit square.
    pub fn dots(&self, trace: &Trace) -> Vec<[f64; 2]> {
        trace
            .points
            .iter()
            .flatten()
            .filter_map(|&point| Some(clip([self.to_unit(point); 2])?[0]))
            .collect()
    }
}

/// Liang and Barsky's clipping, to the unit square.
fn clip([from, to]: [[f64; 2]; 2]) -> Option<[[f64; 2]; 2]> {
    const SLACK: f64 = 1e-9;
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        let run = Some(to[axis] - from[axis]).filter(|run| run.is_finite())?;
        if run == 0.0 && !(-SLACK..=1.0 + SLACK).contains(&from[axis]) {
            return None;
        } else if run != 0.0 {
            let low = (-SLACK - from[axis]) / run;
            let high = (1.0 + SLACK - from[axis]) / run;
            enter = enter.max(low.min(high));
            leave = leave.min(low.max(high));
        }
    }
    (enter <= leave).then(|| {
        [enter, leave]
            .map(|t| [0, 1].map(|axis| (from[axis] + t * (to[axis] - from[axis])).clamp(0.0, 1.0)))
    })
}

//! One description of a chart, which the terminal and SVG both draw.

use super::figures::{short, time_unit};
use crate::{
    analysis::curves::round_step,
    model::{Dimension, Period, rounded},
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
    /// For where a legend or ticks need the room.
    pub short_name: Option<String>,
    pub dimension: Dimension,
    pub low: f64,
    /// Above `low`.
    pub high: f64,
    /// Then `low` is above zero.
    pub is_log: bool,
    /// That of the ticks, and its size. It stays when the axis is stretched to fit.
    unit: (&'static str, f64),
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
    /// The asymptote of a center that is not the bottleneck.
    Ceiling,
    /// The light-load line, or another to compare the curve with.
    Guide,
    /// Balanced-job or geometric bounds.
    Bound,
    /// A vertical line at a notable value, such as a peak.
    Landmark,
    Target,
    /// The curve before the latest edit.
    Ghost,
    /// The bottleneck's asymptote.
    Bottleneck,
    /// The part of the first curve beyond the measurements.
    Extrapolated,
    /// The first is the main one.
    Curve(std::cmp::Reverse<usize>),
    Overloaded,
    /// Where the two asymptotes meet.
    Knee,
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

    /// Whether its label stands beside it. Several of these can be told apart only by their place.
    pub fn is_annotated(self) -> bool {
        matches!(self, Self::Landmark | Self::Purchase | Self::Current)
    }

    /// Whether its label is of use only beside it. In a legend, one such dot could not be told from
    /// the next.
    pub fn needs_its_place(self) -> bool {
        self.is_dots() && self.is_annotated()
    }

    /// Lower ranks come first in a legend, and stay when it lacks room.
    pub fn legend_rank(self) -> usize {
        match self {
            Self::Bottleneck => 0,
            Self::Ghost => 1,
            Self::Target => 2,
            // The main curve is what the title names.
            Self::Curve(index) if index.0 > 0 => 3,
            Self::Knee => 4,
            Self::Curve(_) => 5,
            Self::Measured | Self::Simulated | Self::Bound => 6,
            Self::Overloaded | Self::Band | Self::Extrapolated => 7,
            Self::Landmark | Self::Purchase | Self::Current => 8,
            Self::Guide => 9,
            Self::Ceiling => 10,
        }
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
            short_name: None,
            dimension,
            low,
            high,
            is_log: false,
            unit: unit(dimension, high / 2.0),
        }
    }

    /// From a round value below `least` on. Unchanged if that is not above zero.
    pub fn logarithmic(self, least: f64) -> Self {
        if !(least > 0.0 && least < self.high) {
            return self;
        }
        // No more decades than a screen can label.
        let least = least.max(1e-9 * self.high);
        let unit = unit(self.dimension, (least * self.high).sqrt());
        let decade = 10f64.powf((least / unit.1).log10().floor()) * unit.1;
        let low = [5.0, 2.0]
            .map(|step| step * decade)
            .into_iter()
            .find(|&low| low <= least)
            .unwrap_or(decade);
        Self {
            low,
            is_log: true,
            unit,
            ..self
        }
    }

    pub fn title(&self) -> String {
        self.titled(&self.name)
    }

    pub fn short_title(&self) -> String {
        self.titled(self.short_name.as_ref().unwrap_or(&self.name))
    }

    fn titled(&self, name: &str) -> String {
        let parts = [name, self.unit.0, if self.is_log { "log" } else { "" }];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high. A log axis has zero at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        match self.is_log {
            true if value <= 0.0 => 0.0,
            true => (value / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }

    pub fn value_at(&self, fraction: f64) -> f64 {
        if self.is_log {
            self.low * (self.high / self.low).powf(fraction)
        } else {
            self.low + fraction * (self.high - self.low)
        }
    }

    /// The least round step that is at least `step`.
    pub fn round(&self, step: f64) -> f64 {
        let least = if self.dimension == Dimension::Count {
            1.0
        } else {
            0.0
        };
        (round_step(step / self.unit.1) * self.unit.1).max(least)
    }

    /// Round values with their labels, at most about `most` of them.
    pub fn spread_ticks(&self, most: usize) -> Vec<(f64, String)> {
        if !self.is_log {
            return self.ticks(self.round((self.high - self.low) / most as f64));
        }
        let size = self.unit.1;
        let [first, last] = [self.low, self.high].map(|end| (end / size).log10().floor() as i32);
        let with = |(stride, steps): (usize, &[f64])| {
            let decades = (first..=last).filter(|power| power % stride as i32 == 0);
            let values = decades.flat_map(|power| {
                steps
                    .iter()
                    .map(move |step| step * 10f64.powi(power) * size)
            });
            values
                .filter(|&value| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value)))
                .collect::<Vec<_>>()
        };
        let densities = [
            (1, &[1.0, 2.0, 5.0][..]),
            (1, &[1.0, 3.0]),
            (1, &[1.0]),
            (2, &[1.0]),
            (3, &[1.0]),
        ];
        let values = densities
            .into_iter()
            .map(with)
            .find(|values| values.len() <= most);
        values
            .into_iter()
            .flatten()
            .map(|value| (value, self.label(value)))
            .collect()
    }

    fn label(&self, value: f64) -> String {
        match value / self.unit.1 {
            shown if (1e3..1e6).contains(&rounded(shown, 7)) && self.high / self.unit.1 >= 2e4 => {
                format!("{}k", short(shown / 1e3, 6))
            }
            shown => short(shown, 7),
        }
    }

    /// The multiples of `step` on the axis, with their labels.
    pub fn ticks(&self, step: f64) -> Vec<(f64, String)> {
        let first = (self.low / step - 1e-9).ceil();
        let values = (0..200)
            .map(|i| rounded((first + f64::from(i)) * step, 12) + 0.0)
            .take_while(|&value| self.fraction(value) <= 1.0 + 1e-9);
        values.map(|value| (value, self.label(value))).collect()
    }
}

/// That in which values like `typical` read best, and its size.
fn unit(dimension: Dimension, typical: f64) -> (&'static str, f64) {
    match dimension {
        Dimension::Time => time_unit(typical),
        Dimension::Rate => ("req/s", 1.0),
        Dimension::RatePer(period) => {
            let name = match period {
                Period::Minute => "req/min",
                Period::Hour => "req/h",
                Period::Day => "req/day",
            };
            (name, period.seconds().recip())
        }
        Dimension::Share => ("%", 0.01),
        _ => ("", 1.0),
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
